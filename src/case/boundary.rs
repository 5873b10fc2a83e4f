//! From `boundaries` to conditions on u and v.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use super::limits::MAGNITUDE;
use super::material::Material;
use super::names::child;
use super::rules::Rules;
use super::spec::{self, Equation};
use super::units::{LIGHT_SPEED, conduction_loss};
use crate::error::{Result, refuse};
use crate::physics::{Condition, Form, Medium};
use crate::vector::{I, ONE, c64};

/// One entry of `boundaries`.
#[derive(Clone, Debug, PartialEq)]
pub struct Boundary {
    pub name: String,
    /// The highest degree of a radiation boundary's expansion.
    pub modes: Option<usize>,
    /// At the case's first frequency. Only that of a conductor differs at the others, and only in its admittance.
    pub condition: Condition,
    pub conductor: Option<Conductor>,
    /// Whether it is the condition behind a PML, which the case does not state.
    pub is_implied: bool,
}

/// A half-space of metal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conductor {
    /// In S/m.
    conductivity: f64,
    permeability: c64,
}

impl Conductor {
    /// The metal's ε = 1 − iσ/(ωε₀) and μ.
    fn medium(&self, frequency: f64) -> Medium {
        let loss = conduction_loss(self.conductivity, frequency);
        Medium::isotropic(c64::new(1.0, -loss), self.permeability)
    }

    /// 1/|Im k|, in metres.
    pub fn skin_depth(&self, frequency: f64) -> f64 {
        LIGHT_SPEED / (TAU * frequency * self.medium(frequency).index(Form::Curl).im.abs())
    }

    fn condition(&self, frequency: f64, equation: Equation) -> Condition {
        impedance_condition(self.medium(frequency).admittance(Form::Curl).inv(), equation)
    }
}

/// For an impedance relative to Z₀. For TE u is the magnetic field, so the impedance is its admittance.
fn impedance_condition(z: c64, equation: Equation) -> Condition {
    Condition::Admittance(if equation == Equation::MaxwellTe { z } else { z.inv() })
}

impl Boundary {
    pub(super) fn condition_at(&self, frequency: f64, equation: Equation) -> Condition {
        self.conductor.map_or(self.condition, |conductor| conductor.condition(frequency, equation))
    }

    pub fn path(&self) -> String {
        child("boundaries", &self.name)
    }
}

/// In the order of their names; then, if there is a PML, the absorbing condition behind it.
pub fn read(
    specs: &BTreeMap<String, spec::Boundary>,
    materials: &[Material],
    first_frequency: f64,
    rules: &Rules,
) -> Result<Vec<Boundary>> {
    let mut boundaries = Vec::new();
    for (name, &spec) in specs {
        let modes = if let spec::Boundary::Radiation { modes } = spec { modes.map(|m| m.0) } else { None };
        let path = child("boundaries", name);
        let conductor = conductor(&path, spec, rules)?;
        let condition = match conductor {
            Some(conductor) => conductor.condition(first_frequency, rules.equation),
            None => condition(&path, spec, rules)?,
        };
        boundaries.push(Boundary { name: name.clone(), modes, condition, conductor, is_implied: false });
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
            conductor: None,
            is_implied: true,
        });
    }
    Ok(boundaries)
}

/// `None` unless it is a conductor in a case of Maxwell's equations.
fn conductor(path: &str, spec: spec::Boundary, rules: &Rules) -> Result<Option<Conductor>> {
    let spec::Boundary::Conductor { conductivity, permeability: given } = spec else { return Ok(None) };
    let permeability = given.map_or(ONE, |value| value.value(rules.convention));
    if permeability.re < 1.0 / MAGNITUDE || permeability.im > 0.0 {
        refuse!(
            "{path}.permeability: {} is not that of a passive metal; its real part must be positive, and its imaginary \
             part zero or, in {}, {}",
            serde_json::json!(given),
            rules.convention.name(),
            if rules.convention.apply(I) == I { "negative" } else { "positive" }
        );
    }
    Ok(rules.equation.is_maxwell().then_some(Conductor { conductivity: conductivity.0, permeability }))
}

fn condition(path: &str, spec: spec::Boundary, rules: &Rules) -> Result<Condition> {
    use spec::Boundary::{Absorbing, Conductor, Hard, Impedance, Pec, Pmc, Radiation, Soft};
    let foreign = |advice| Err(rules.foreign(&format!("{path}.type"), advice));
    match (spec, rules.equation) {
        (Absorbing {}, _) => Ok(Condition::Absorbing),
        (Radiation { .. }, _) => Ok(Condition::Radiation),
        (Conductor { .. }, _) => foreign("its lossy wall is \"impedance\", not conductor"),
        (Pec {} | Pmc {}, Equation::Helmholtz) => {
            foreign("its walls are \"soft\" and \"hard\", not pec or pmc")
        }
        (Soft {}, Equation::Helmholtz) => Ok(Condition::Dirichlet),
        (Hard {}, Equation::Helmholtz) => Ok(Condition::Neumann),
        (Soft {} | Hard {}, _) => foreign("its walls are \"pec\" and \"pmc\", not soft or hard"),
        // For TE u is the magnetic field, so the walls change places.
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
            Ok(impedance_condition(z, equation))
        }
    }
}
