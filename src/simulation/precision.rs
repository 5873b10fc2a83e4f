//! The precisions that a run may take.

use super::problem::Problem;
use crate::case::Case;
use crate::physics::Form;
use crate::schwarz::Precision;

/// The one that the case asks for, or else those that are safe.
pub fn allowed_precisions(case: &Case, problem: &Problem) -> Vec<Precision> {
    match case.solver.precision {
        Some(precision) => vec![precision],
        None if single_is_safe(problem) => vec![Precision::Double, Precision::Mixed],
        None => vec![Precision::Double],
    }
}

/// Single precision loses about ε · stiffness² in each round of refinement; Maxwell's gradients make it so
/// from a lower stiffness on.
pub fn single_is_safe(problem: &Problem) -> bool {
    problem.resolution.stiffness < if problem.context.form == Form::Curl { 60.0 } else { 300.0 }
}
