//! From `materials` to the coefficients a and b.

mod kind;
mod matrix;
mod property;
mod table;

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use self::kind::Kind;
use self::matrix::Matrix;
use self::property::Property;
use super::limits::MAGNITUDE;
use super::names::child;
use super::rules::Rules;
use super::spec::{self, Coefficient, Complex, Equation, Model, PmlShape};
use super::units::{FLUID_DENSITY, FLUID_SPEED, LIGHT_SPEED, VACUUM_IMPEDANCE};
use crate::error::{Result, refuse};
use crate::physics::{Medium, Tensor};
use crate::vector::{I, ONE, ZERO, c64};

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
}

#[derive(Clone, Debug)]
enum Law {
    Maxwell {
        permittivity: Property,
        permeability: Property,
        conductivity: Property,
        loss_tangent: Option<f64>,
    },
    Fluid {
        speed: Property,
        density: Property,
    },
}

impl Law {
    fn properties(&self) -> Vec<&Property> {
        match self {
            Law::Maxwell { permittivity, permeability, conductivity, .. } => {
                vec![permittivity, permeability, conductivity]
            }
            Law::Fluid { speed, density } => vec![speed, density],
        }
    }

    /// Those of `all` at which the medium can differ.
    fn frequencies<'a>(&self, all: &'a [f64]) -> &'a [f64] {
        if self.properties().iter().any(|property| property.varies()) { all } else { &all[..1] }
    }

    /// ε(1 − i tan δ) − iσ/ωε₀ and μ; or ρ₀c₀²/ρc² and ρ/ρ₀, where c and the first ρ are those along x.
    fn coefficients(&self, frequency: f64) -> [Matrix; 2] {
        match self {
            Law::Maxwell { permittivity, permeability, conductivity, loss_tangent } => {
                let per_siemens = -I * VACUUM_IMPEDANCE * LIGHT_SPEED / (TAU * frequency);
                let conduction = conductivity.at(frequency).scaled(per_siemens);
                let mut permittivity = permittivity.at(frequency);
                if let Some(tangent) = loss_tangent {
                    permittivity = permittivity.scaled(c64::new(1.0, -tangent));
                }
                [permittivity.plus(&conduction), permeability.at(frequency)]
            }
            Law::Fluid { speed, density } => {
                let density = density.at(frequency).scaled(ONE / FLUID_DENSITY);
                let speed = speed.at(frequency).0[0][0] / FLUID_SPEED;
                [Matrix::scalar((density.0[0][0] * speed * speed).inv()), density]
            }
        }
    }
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
        let [first, second] = law.coefficients(frequency);
        let (a, b) = match equation {
            Equation::MaxwellTm => (Tensor::Scalar(first.0[2][2]), second.turned().tensor(2)),
            Equation::MaxwellTe => (Tensor::Scalar(second.0[2][2]), first.turned().tensor(2)),
            Equation::Maxwell | Equation::Helmholtz => (first.tensor(3), second.tensor(dim)),
        };
        Medium { a, b }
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
        let (shape, reflection) = match *pml {
            spec::Pml::Shape(shape) => (shape, spec::Pml::default_reflection()),
            spec::Pml::Full { shape, reflection } => (shape, reflection),
        };
        *pml = spec::Pml::Full { shape, reflection };
        Pml { shape, reflection: reflection.0 }
    });
    let density = match &spec.density {
        _ if !rules.equation.is_maxwell() => None,
        None => None,
        &Some(Coefficient::Scalar(Complex::Real(density))) if density >= 1.0 / MAGNITUDE => Some(density),
        Some(other) => {
            refuse!("{path}.density: expected a positive number in kg/m³; found {}", serde_json::json!(other))
        }
    };
    let law = law(&path, spec, rules)?;
    let mut warnings = Vec::new();
    if let Some(law) = &law {
        for property in law.properties() {
            warnings.extend(property.check_table(frequencies)?);
        }
        warnings.extend(doubled_loss(&path, spec, law, frequencies[0]));
        let allows_gain = spec.allow_gain || rules.allow_gain;
        for &frequency in law.frequencies(frequencies) {
            check_invertible(&path, law, frequency, rules)?;
            check_loss_tangent(&path, law, frequency, allows_gain, rules)?;
            if !allows_gain {
                check_passive(&path, law, frequency, rules)?;
            }
        }
    }
    Ok(Material { name: name.to_owned(), density, pml, warnings, law })
}

fn law(path: &str, spec: &mut spec::Material, rules: &mut Rules) -> Result<Option<Law>> {
    let maxwell = rules.equation.is_maxwell();
    let electric = [
        ("permittivity", spec.permittivity.is_some()),
        ("permeability", spec.permeability.is_some()),
        ("conductivity", spec.conductivity.is_some()),
        ("loss_tangent", spec.loss_tangent.is_some()),
    ];
    let electric = electric.into_iter().find_map(|(key, is_given)| is_given.then_some(key));
    match (maxwell, electric, &spec.speed) {
        (true, Some(_), Some(_)) => return Err(rules.foreign(&Kind::Speed.path(path), "remove it")),
        (true, None, Some(_)) => {
            return Err(rules.foreign(&Kind::Speed.path(path), "give permittivity and permeability"));
        }
        (false, Some(key), None) => return Err(rules.foreign(&child(path, key), "give speed and density")),
        (false, Some(key), Some(_)) => {
            return Err(rules
                .foreign(&child(path, key), "remove it; a fluid's loss is the imaginary part of its speed"));
        }
        (_, None, None) if spec.pml.is_some() && (maxwell || spec.density.is_none()) => return Ok(None),
        _ => {}
    }
    let mut read = |kind: Kind, value: &mut Option<Coefficient>| {
        *value = value.take().or(kind.default().map(|x| Coefficient::Scalar(Complex::Real(x))));
        match value {
            Some(value) => Property::read(kind, path, value, rules),
            None => refuse!(
                "{path}: the key \"{}\" is missing; \"helmholtz\" needs speed in m/s and density in kg/m³",
                kind.key()
            ),
        }
    };
    Ok(Some(if maxwell {
        Law::Maxwell {
            permittivity: read(Kind::Permittivity, &mut spec.permittivity)?,
            permeability: read(Kind::Permeability, &mut spec.permeability)?,
            conductivity: read(Kind::Conductivity, &mut spec.conductivity)?,
            loss_tangent: spec.loss_tangent,
        }
    } else {
        Law::Fluid {
            speed: read(Kind::Speed, &mut spec.speed)?,
            density: read(Kind::Density, &mut spec.density)?,
        }
    }))
}

/// A table of tissue gives one loss twice, as a conductivity and as a loss tangent, and the two would add.
fn doubled_loss(path: &str, spec: &spec::Material, law: &Law, frequency: f64) -> Option<String> {
    fn file(value: &Option<Coefficient>) -> Option<&str> {
        match value {
            Some(Coefficient::Model(Model::Table { file, .. })) => file.as_deref(),
            _ => None,
        }
    }
    let Law::Maxwell { permittivity, .. } = law else { return None };
    let is_one_file = file(&spec.permittivity)? == file(&spec.conductivity)?;
    (is_one_file && !permittivity.at(frequency).is_real()).then(|| {
        format!(
            "{path}: the permittivity has a loss from the same file as the conductivity, and the two add; if \
             they are one loss, remove the conductivity"
        )
    })
}

fn check_loss_tangent(path: &str, law: &Law, frequency: f64, allows_gain: bool, rules: &Rules) -> Result<()> {
    let Law::Maxwell { permittivity, loss_tangent: Some(tangent), .. } = law else { return Ok(()) };
    let real = permittivity.at(frequency);
    if *tangent != 0.0 && !real.is_real() {
        refuse!(
            "{path}.loss_tangent: the permittivity, {}, has a loss of its own; give the loss in one of the two",
            permittivity.show(frequency, rules)
        );
    }
    if !allows_gain && !real.scaled(c64::new(0.0, -tangent)).is_passive() {
        refuse!(
            "{path}.loss_tangent: {tangent} with the permittivity {} has gain; in both time conventions a lossy \
             medium's has the sign of its permittivity. Set allow_gain if gain is meant",
            permittivity.show(frequency, rules)
        );
    }
    Ok(())
}

fn check_invertible(path: &str, law: &Law, frequency: f64, rules: &mut Rules) -> Result<()> {
    let [a, b] = law.coefficients(frequency);
    if matches!(law, Law::Fluid { .. }) && b.is_invertible(0..3) {
        let path = Kind::Density.path(path);
        if !b.is_invertible(0..1) {
            refuse!(
                "{path}: its xx entry is zero, and so is the bulk modulus ρxx × speed²; give a small ρxx and the speed that goes with it"
            );
        }
        if !b.is_invertible(0..2) {
            rules.need(3, || format!("{path}: it is singular in the xy plane and so needs 3D"))?;
        }
    }
    let checks = match law {
        Law::Maxwell { .. } => [(Kind::Permittivity, a), (Kind::Permeability, b)],
        Law::Fluid { .. } => [(Kind::Density, b), (Kind::Speed, a)],
    };
    for (kind, matrix) in checks {
        // In 2D the block of the plane and the zz entry each stand alone.
        let blocks: &[_] = match rules.equation.dim() {
            Some(2) => &[0..2, 2..3],
            _ => &[0..3, 0..3],
        };
        if !blocks.iter().all(|block| matrix.is_invertible(block.clone())) {
            refuse!(
                "{}: at {frequency:e} Hz it is zero, singular or out of range, and the equations have no \
                 unique solution; give a small value in place of zero, and damping to a resonance",
                kind.path(path)
            );
        }
    }
    if let Law::Fluid { speed, .. } = law
        && speed.at(frequency).0[0][0].re < 0.0
    {
        refuse!(
            "{}: expected a positive speed; found {}",
            Kind::Speed.path(path),
            speed.show(frequency, rules)
        );
    }
    Ok(())
}

/// Each value is checked on its own, so that conductivity cannot hide a permittivity of the wrong sign.
fn check_passive(path: &str, law: &Law, frequency: f64, rules: &Rules) -> Result<()> {
    // The density first: the compressibility depends on it.
    for property in law.properties().into_iter().rev() {
        let (coefficient, loss_sign) = match property.kind {
            Kind::Conductivity => (property.at(frequency).scaled(-I), 0.0),
            Kind::Speed => (law.coefficients(frequency)[0], 1.0),
            _ => (property.at(frequency), -1.0),
        };
        if coefficient.is_passive() {
            continue;
        }
        let cure = match rules.convention.apply(c64::new(0.0, loss_sign)) {
            _ if property.is_convention_free() => "its parameters or its loss are negative".to_owned(),
            ZERO => "a passive conductivity has a positive real part".to_owned(),
            sign => format!(
                "in the time convention {} its loss is a {} imaginary part. Change that sign or the case's \
                 \"convention\"",
                rules.convention.name(),
                if sign.im < 0.0 { "negative" } else { "positive" }
            ),
        };
        refuse!(
            "{}: {} has gain; {cure}. Set allow_gain if gain is meant",
            property.kind.path(path),
            property.show(frequency, rules)
        );
    }
    Ok(())
}
