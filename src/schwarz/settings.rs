//! The choices that define a Schwarz solve.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::linalg::Method;
use crate::physics::Form;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Transmission {
    Classical,
    Optimized,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum CoarseSpace {
    None,
    PlaneWaves,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Krylov {
    Bicgstab,
    BicgstabL,
    Gmres,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Precision {
    Double,
    Mixed,
}

impl Transmission {
    /// Whether the iteration scales the potentials on the interfaces, which is the optimised condition for Maxwell.
    pub fn scales_potentials(self, form: Form, subdomains: usize, overlap: usize) -> bool {
        self == Transmission::Optimized && form == Form::Curl && subdomains > 1 && overlap == 0
    }

    /// As a case spells it.
    pub fn name(self) -> &'static str {
        match self {
            Transmission::Classical => "classical",
            Transmission::Optimized => "optimized",
        }
    }
}

impl CoarseSpace {
    /// As a case spells it.
    pub fn name(self) -> &'static str {
        match self {
            CoarseSpace::None => "none",
            CoarseSpace::PlaneWaves => "plane-waves",
        }
    }
}

impl Krylov {
    /// As a case spells it.
    pub fn name(self) -> &'static str {
        match self {
            Krylov::Bicgstab => "bicgstab",
            Krylov::BicgstabL => "bicgstab-l",
            Krylov::Gmres => "gmres",
        }
    }
}

impl Precision {
    /// As a case spells it.
    pub fn name(self) -> &'static str {
        match self {
            Precision::Double => "double",
            Precision::Mixed => "mixed",
        }
    }
}

/// What a case asks for; `None` is `"auto"`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Request {
    pub subdomains: Option<usize>,
    pub transmission: Option<Transmission>,
    pub overlap: Option<usize>,
    /// The stages of one Gauss–Seidel sweep over the subdomains; 1 solves them all at once.
    pub colors: Option<usize>,
    pub coarse_space: Option<CoarseSpace>,
    pub krylov: Option<Krylov>,
    pub precision: Option<Precision>,
    pub tolerance: f64,
    /// How far the tolerance may be loosened on a mesh whose rounding errors would not let it be met.
    pub loosest_tolerance: f64,
    pub max_iterations: usize,
}

/// The same with every choice made.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Settings {
    pub subdomains: usize,
    pub transmission: Transmission,
    pub overlap: usize,
    pub colors: usize,
    pub coarse_space: CoarseSpace,
    /// Whether some medium has a permittivity whose real part is negative, at any frequency.
    pub has_plasma: bool,
    pub krylov: Krylov,
    /// The most steps of GMRES between restarts.
    pub restart: usize,
    pub precision: Precision,
    /// How far one round of iteration can usefully reduce the residual with single-precision factors.
    pub single_gain: f64,
    /// The residual that rounding leaves in double precision, relative to the loads.
    pub noise: f64,
    /// The like of that for the subdomains' own equations on a graded mesh, and otherwise zero. It lies on the faces
    /// of the thinnest elements, where it does no harm.
    pub graded_noise: f64,
    /// The interface residual that leaves an error of about the tolerance in the field, relative to the loads.
    pub harmless: f64,
    pub tolerance: f64,
    pub max_iterations: usize,
}

impl Settings {
    /// See [`Transmission::scales_potentials`].
    pub fn scales_potentials(&self, form: Form) -> bool {
        self.transmission.scales_potentials(form, self.subdomains, self.overlap)
    }

    pub fn method(&self) -> Method {
        match self.krylov {
            Krylov::Bicgstab => Method::Bicgstab,
            Krylov::BicgstabL => Method::BicgstabL(4),
            Krylov::Gmres => Method::Gmres { restart: self.restart },
        }
    }
}
