//! The precisions that a run may take, and what rounding leaves of them.

use crate::case::Case;
use crate::physics::Form;
use crate::schwarz::Precision;
use crate::simulation::problem::Problem;

/// The one that the case asks for, or else those that are safe.
pub fn allowed_precisions(case: &Case, problem: &Problem) -> Vec<Precision> {
    match case.solver.precision {
        Some(precision) => vec![precision],
        None if single_is_safe(problem) => vec![Precision::Double, Precision::Mixed],
        None => vec![Precision::Double],
    }
}

/// Single precision loses about ε · stiffness² in each round of refinement; Maxwell's gradients make it so
/// from a lower stiffness on. Flat elements, and a few at a tip, may be several times stiffer.
pub fn single_is_safe(problem: &Problem) -> bool {
    let resolution = &problem.resolution;
    let limit = if problem.context.form == Form::Curl { 60.0 } else { 300.0 };
    resolution.worst_stiffness < limit
        && resolution.flat_stiffness < 4.0 * limit
        && resolution.corner_stiffness < 8.0 * limit
}

/// Several times the residual that solves on spheres were left with, from kR = 1e-5 to 1e-4.
fn noise(stiffness: f64) -> f64 {
    20.0 * f64::EPSILON * stiffness
}

/// See [`Settings::graded_noise`](crate::schwarz::Settings::graded_noise).
pub fn graded_noise(problem: &Problem) -> f64 {
    let resolution = &problem.resolution;
    if resolution.worst_stiffness > resolution.stiffness { noise(resolution.worst_stiffness) } else { 0.0 }
}

/// What rounding does to the iteration. [`Settings`](crate::schwarz::Settings) explains the three.
pub struct Rounding {
    pub single_gain: f64,
    pub noise: f64,
    pub harmless: f64,
}

impl Rounding {
    /// See [`Transmission::scales_potentials`](crate::schwarz::Transmission::scales_potentials).
    pub fn new(problem: &Problem, tolerance: f64, scales_potentials: bool) -> Self {
        let stiffness = problem.resolution.stiffness;
        // A residual is a current on the faces, and the charge that it leaves has a field 1/kh times as large. That
        // is taken to matter from a stiffness of 10⁴, where it makes an error of 1e-4 of the default tolerance. Scaled
        // potentials leave more of the residual in charges: at 8,000 a cross section was off by 200 tolerances.
        let matters_from = if scales_potentials { 100.0 } else { 1e4 };
        Rounding {
            single_gain: (1e-7 * stiffness.powi(2)).clamp(8e-7, 1e-3),
            noise: noise(stiffness),
            harmless: if stiffness > matters_from {
                tolerance * matters_from / stiffness
            } else {
                f64::INFINITY
            },
        }
    }
}
