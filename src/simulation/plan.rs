//! The solver settings that a case leaves to `"auto"`.

use super::problem::Problem;
use crate::case::Case;
use crate::dg::Flux;
use crate::error::{Result, refuse};
use crate::linalg::Method;
use crate::schwarz::{CoarseSpace, Precision, Settings, Transmission};
use crate::physics::Form;

/// All ranks together.
#[derive(Clone, Copy, Debug)]
pub struct Machine {
    pub ranks: usize,
    pub threads: usize,
    pub memory: u64,
}

pub fn choose(case: &Case, problem: &Problem, machine: Machine) -> Result<Settings> {
    let request = case.solver;
    let subdomains = request.subdomains.unwrap_or(machine.ranks);
    Ok(Settings {
        subdomains,
        transmission: request.transmission.unwrap_or(if problem.context.form == Form::Curl { Transmission::Classical } else { Transmission::Optimized }),
        overlap: request.overlap.unwrap_or(0),
        colors: request.colors.unwrap_or(1),
        coarse_space: request.coarse_space.unwrap_or(CoarseSpace::None),
        krylov: request.krylov.unwrap_or(crate::schwarz::Krylov::Gmres), restart: 240,
        precision: request.precision.unwrap_or(Precision::Double),
        tolerance: request.tolerance,
        max_iterations: request.max_iterations,
    })
}
