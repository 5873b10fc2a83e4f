//! The choices that define a Schwarz solve.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Transmission {
    Classical,
    Optimized,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum CoarseSpace {
    None,
    PlaneWaves,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Krylov {
    Bicgstab,
    BicgstabL,
    Gmres,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Precision {
    Double,
    Mixed,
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
    pub max_iterations: usize,
}
