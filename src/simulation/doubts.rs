//! The signs that a solution should not be trusted.

use crate::output::{Solution, human_frequency};
use crate::schwarz::Settings;

/// A greater imbalance of the cross sections than this is worth a warning.
const IMBALANCE: f64 = 0.02;

/// The solution with the greatest `fault`, if any has one, and how to name it and the others.
fn worst(
    solutions: &[Solution],
    fault: impl Fn(&Solution) -> Option<f64>,
) -> Option<(&Solution, f64, String)> {
    let faulty: Vec<_> = solutions.iter().filter_map(|solution| Some((solution, fault(solution)?))).collect();
    let &(solution, size) = faulty.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let others = if faulty.len() > 1 { format!(" (the worst of {})", faulty.len()) } else { String::new() };
    Some((
        solution,
        size,
        format!("{}, excitation {}{others}", human_frequency(solution.frequency), solution.excitation),
    ))
}

/// The warnings for the solutions of one frequency.
pub fn doubts(solutions: &[Solution], settings: &Settings) -> impl Iterator<Item = String> + use<> {
    let unconverged = worst(solutions, |s| (!s.solver.converged).then_some(s.solver.residual)).map(|(solution, residual, name)| {
        let iterations = solution.solver.iterations;
        let cure = if iterations >= settings.max_iterations {
            "raise solver.max_iterations, or use fewer subdomains or more overlap"
        } else {
            "rounding errors keep it from falling further, so raise solver.tolerance"
        };
        format!(
            "{name}: not converged: the residual is {residual:.1e} after {iterations} iterations, and the tolerance {:.1e}; {cure}",
            settings.tolerance
        )
    });
    let imbalance = |s: &Solution| {
        Some(s.cross_sections?.imbalance.abs()).filter(|&size| s.solver.converged && size > IMBALANCE)
    };
    let unbalanced = worst(solutions, imbalance).map(|(_, size, name)| {
        format!(
            "{name}: the forward amplitude and scattering plus absorption give extinctions {:.1}% apart, so the cross \
             sections may be off by as much; raise discretization.order or refine the mesh",
            100.0 * size
        )
    });
    unconverged.into_iter().chain(unbalanced)
}
