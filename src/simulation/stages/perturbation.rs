//! The solutions of a block, each moved by about its own discretisation error.

use super::block::{Block, Excitations};
use super::roughness::{RoughnessTable, Totals};
use crate::Result;
use crate::case::Case;
use crate::dg::PERTURBATIONS;
use crate::schwarz::{Defects, Solver};
use crate::simulation::clock::Phase;
use crate::simulation::problem::Problem;
use crate::simulation::runtime::Runtime;

/// The directions of a `monostatic` entry share one estimate, which is taken from about so many of them, and from at
/// least one in [`LONGEST_STRIDE`]. That is prime, so as not to fall in step with a body's symmetry.
const SAMPLES: usize = 8;
const LONGEST_STRIDE: usize = 13;
/// The least steps that the change may take, however few the solution took.
const LEAST_STEPS: usize = 30;
/// The bounds of its tolerance. With 24 subdomains, a far tighter one moved the estimates of `benches/battery` by under
/// 10% in most problems, and one of 0.1 began to miss resonances.
const LOOSEST: f64 = 0.05;
const TIGHTEST: f64 = 3e-3;
/// Beyond this stiffness it is tightened further. A choice, not tuned.
const STIFF: f64 = 100.0;

pub fn is_sampled(case: &Case, excitation: usize) -> bool {
    case.monostatic_entry(excitation).is_none_or(|entry| {
        let stride = entry.len().div_ceil(SAMPLES).min(LONGEST_STRIDE);
        (excitation - entry.start).is_multiple_of(stride)
    })
}

/// Most of a defect stays where it arises. The part that travels, and so changes the figures, is about as small beside
/// it as the field's highest degree is beside the field, so the tolerance follows that.
fn tolerance(totals: &Totals) -> f64 {
    let travelling = if totals.energy > 0.0 { (totals.top_energy / totals.energy).sqrt() } else { 1.0 };
    (3.0 * travelling).clamp(TIGHTEST, LOOSEST)
}

/// Far below a wavelength a residual leaves charges whose field is 1/kh times as large. A probe may moreover read a
/// field that is itself only kh times the other, as E beside a coil.
fn tightening(problem: &Problem) -> f64 {
    let share = (STIFF / problem.resolution.stiffness).min(1.0);
    if problem.probes.is_empty() { share } else { share * share }
}

/// The block's columns, and then the perturbed ones; `None` if it has none to perturb. The `solver` is the one that
/// made the block. Collective.
pub fn perturb(block: &Block, solver: &Solver, runtime: &Runtime) -> Result<Option<Block>> {
    let comm = runtime.comm;
    let sampled: Vec<usize> =
        (0..block.columns()).filter(|&column| is_sampled(block.case(), block.excitation(column))).collect();
    if sampled.is_empty() {
        return Ok(None);
    }
    runtime.begin("estimating the error", None)?;
    let Defects { loads, roughness } = Defects::new(
        &block.answer.picked(&sampled),
        &block.divided.domain,
        &block.scheme,
        block.excitations.picked(&sampled).drive(),
        comm,
        &runtime.watch(block.settings.tolerance),
    )?;
    let mut roughness = RoughnessTable::new(&block.divided, roughness, sampled.len(), comm);
    let tolerance = roughness.totals.iter().map(tolerance).fold(1.0, f64::min);
    let tolerance = (tolerance * tightening(block.problem())).max(block.settings.tolerance);
    let steps =
        sampled.iter().map(|&column| block.convergence(column).iterations).fold(LEAST_STEPS, usize::max);
    let change = solver.solve_roughly(&loads, tolerance, steps, comm, &runtime.watch(tolerance))?;
    drop(loads);
    let sizes = block.answer.norms(comm);
    roughness.changes =
        change.norms(comm).iter().zip(&sampled).map(|(change, &column)| change / sizes[column]).collect();

    let columns: Vec<usize> = (0..block.columns()).chain(sampled.repeat(PERTURBATIONS.len())).collect();
    let mut answer = block.answer.picked(&columns);
    answer.perturb(&change);
    let excitations = Excitations { perturbed: sampled, ..block.excitations.picked(&columns) };
    let mut perturbed =
        Block::new(block.divided.clone(), block.frequency, block.scheme.clone(), excitations, answer);
    perturbed.roughness = roughness;
    perturbed.warnings.clone_from(&block.warnings);
    runtime.clock.book(Phase::Estimate);
    Ok(Some(perturbed))
}
