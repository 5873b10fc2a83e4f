//! From `materials` to the coefficients a and b.

mod checks;
mod kind;
mod law;
mod matrix;
mod property;
mod table;

use std::collections::BTreeMap;

use self::law::{Coefficients, Law};
use self::property::Property;
use super::limits::MAGNITUDE;
use super::names::child;
use super::rules::Rules;
use super::spec::{self, Coefficient, Complex, Equation, PmlShape};
use crate::dg::Profile;
use crate::error::{Result, refuse};
use crate::physics::{Medium, Tensor};
use crate::vector::ONE;

/// One entry of `materials`, checked at every frequency of the case.
#[derive(Clone, Debug)]
pub struct Material {
    pub name: String,
    /// In kg/m³, for SAR.
    pub density: Option<f64>,
    pub pml: Option<Pml>,
    /// What is in doubt in its tables.
    pub(super) warnings: Vec<String>,
    /// None for a PML that leaves its medium to the region that it touches.
    law: Option<Law>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pml {
    pub shape: PmlShape,
    pub reflection: f64,
    pub profile: Profile,
}

impl Material {
    pub fn path(&self) -> String {
        child("materials", &self.name)
    }

    pub(super) fn has_medium(&self) -> bool {
        self.law.is_some()
    }

    /// The reference medium if it has none of its own.
    pub(super) fn medium(&self, frequency: f64, equation: Equation, dim: usize) -> Medium {
        let Some(law) = &self.law else { return Medium::isotropic(ONE, ONE) };
        let Coefficients { a, b } = law.coefficients(frequency);
        match equation {
            Equation::MaxwellTm => Medium { a: Tensor::Scalar(a.zz()), b: b.turned().tensor(2) },
            // u is the magnetic field, so ε and μ change places.
            Equation::MaxwellTe => Medium { a: Tensor::Scalar(b.zz()), b: a.turned().tensor(2) },
            Equation::Maxwell | Equation::Helmholtz => Medium { a: a.tensor(3), b: b.tensor(dim) },
        }
    }

    pub(super) fn is_isotropic(&self, frequency: f64, equation: Equation, dim: usize) -> bool {
        self.medium(frequency, equation, dim).is_isotropic()
    }

    /// Every number in its tables.
    pub(super) fn tabulated(&self) -> impl Iterator<Item = f64> {
        self.law.iter().flat_map(Law::properties).flat_map(Property::tabulated)
    }
}

pub fn read(
    specs: &mut BTreeMap<String, spec::Material>,
    frequencies: &[f64],
    rules: &mut Rules,
) -> Result<Vec<Material>> {
    specs.iter_mut().map(|(name, spec)| material(name, spec, frequencies, rules)).collect()
}

fn material(
    name: &str,
    spec: &mut spec::Material,
    frequencies: &[f64],
    rules: &mut Rules,
) -> Result<Material> {
    let path = child("materials", name);
    let pml = spec.pml.as_mut().map(|pml| {
        let (shape, reflection, profile) = match *pml {
            spec::Pml::Shape(shape) => (shape, spec::Pml::default_reflection(), None),
            spec::Pml::Full { shape, reflection, profile } => (shape, reflection, profile),
        };
        *pml = spec::Pml::Full { shape, reflection, profile };
        let profile =
            if profile == Some(spec::PmlProfile::Linear) { Profile::Linear } else { Profile::Cubic };
        Pml { shape, reflection: reflection.0, profile }
    });
    let density = match &spec.density {
        _ if !rules.equation.is_maxwell() => None,
        None => None,
        &Some(Coefficient::Scalar(Complex::Real(density))) if density >= 1.0 / MAGNITUDE => Some(density),
        Some(other) => {
            refuse!("{path}.density: expected a positive number in kg/m³; found {}", serde_json::json!(other))
        }
    };
    let law = law::read(&path, spec, rules)?;
    let warnings = match &law {
        Some(law) => checks::check(&path, spec, law, frequencies, rules)?,
        None => Vec::new(),
    };
    Ok(Material { name: name.to_owned(), density, pml, warnings, law })
}
