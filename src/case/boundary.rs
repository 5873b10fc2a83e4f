//! From `boundaries` to conditions on u and v.

use std::collections::BTreeMap;

use super::Material;
use super::limits::MAGNITUDE;
use super::names::child;
use super::rules::Rules;
use super::spec::{self, Equation};
use crate::error::{Result, refuse};
use crate::physics::Condition;

#[derive(Clone, Debug, PartialEq)]
pub struct Boundary {
    pub name: String,
    /// The highest degree of a radiation boundary's expansion.
    pub modes: Option<usize>,
    /// The same at every frequency.
    pub condition: Condition,
}

impl Boundary {
    pub(super) fn path(&self) -> String {
        child("boundaries", &self.name)
    }
}

pub fn read(
    specs: &BTreeMap<String, spec::Boundary>,
    materials: &[Material],
    rules: &Rules,
) -> Result<Vec<Boundary>> {
    let mut boundaries = Vec::new();
    for (name, &spec) in specs {
        let modes = if let spec::Boundary::Radiation { modes } = spec { modes.map(|m| m.0) } else { None };
        let condition = condition(&child("boundaries", name), spec, rules)?;
        boundaries.push(Boundary { name: name.clone(), modes, condition });
    }
    if let Some(layer) = materials.iter().find(|material| material.pml.is_some()) {
        if let Some(exact) = boundaries.iter().find(|boundary| boundary.condition == Condition::Radiation) {
            refuse!(
                "{}: a radiation boundary stands for all the space outside, so it cannot be combined with \
                 the PML of {}; keep one",
                exact.path(),
                layer.path()
            );
        }
        boundaries.push(Boundary {
            name: "behind the PML".into(),
            modes: None,
            condition: Condition::Absorbing,
        });
    }
    Ok(boundaries)
}

fn condition(path: &str, spec: spec::Boundary, rules: &Rules) -> Result<Condition> {
    use spec::Boundary::{Absorbing, Hard, Impedance, Pec, Pmc, Radiation, Soft};
    let foreign = |advice| Err(rules.foreign(&format!("{path}.type"), advice));
    match (spec, rules.equation) {
        (Absorbing {}, _) => Ok(Condition::Absorbing),
        (Radiation { .. }, _) => Ok(Condition::Radiation),
        (Pec {} | Pmc {}, Equation::Helmholtz) => {
            foreign("its walls are \"soft\" and \"hard\", not pec or pmc")
        }
        (Soft {}, Equation::Helmholtz) => Ok(Condition::Dirichlet),
        (Hard {}, Equation::Helmholtz) => Ok(Condition::Neumann),
        (Soft {} | Hard {}, _) => foreign("its walls are \"pec\" and \"pmc\", not soft or hard"),
        // For TE u is the magnetic field, so the walls change places and an impedance is inverted.
        (Pec {}, Equation::MaxwellTe) => Ok(Condition::Neumann),
        (Pmc {}, Equation::MaxwellTe) => Ok(Condition::Dirichlet),
        (Pec {}, _) => Ok(Condition::Dirichlet),
        (Pmc {}, _) => Ok(Condition::Neumann),
        (Impedance { impedance, allow_gain }, equation) => {
            let z = impedance.value(rules.convention) / equation.impedance();
            if z.norm() < 1.0 / MAGNITUDE {
                let wall = if equation.is_maxwell() { "pec" } else { "soft" };
                refuse!("{path}.impedance: a zero impedance is the boundary type \"{wall}\"; use that");
            }
            if z.re < 0.0 && !allow_gain && !rules.allow_gain {
                refuse!(
                    "{path}.impedance: the real part of {} is negative, so the surface has gain; change its \
                     sign, or set allow_gain if that is meant",
                    serde_json::json!(impedance)
                );
            }
            Ok(Condition::Admittance(if equation == Equation::MaxwellTe { z } else { z.inv() }))
        }
    }
}
