//! The estimate of one frequency, block by block.

use super::causes::chief_cause;
use super::deviation::{Deviation, Relative, Surroundings, errors, groups};
use super::map::{ColumnError, ErrorMap};
use crate::case::Case;
use crate::comm::Comm;
use crate::dg::ByField;
use crate::output::{Finished, Solution};
use crate::physics::State;
use crate::simulation::stages::Block;
use crate::vector::ZERO;

/// The estimate stops here: a figure may be wrong altogether.
const GREATEST_ERROR: f64 = 1.0;

#[derive(Default)]
pub struct Estimator {
    /// On the first rank.
    deviations: Vec<Deviation>,
    map: ErrorMap,
    /// The greatest error so far, with its cause on the first rank.
    worst: f64,
    cause: Option<String>,
}

/// Among some solutions; zero if none has an estimate.
pub fn greatest(solutions: &[Solution]) -> f64 {
    solutions.iter().filter_map(|solution| solution.estimated_error).fold(0.0, f64::max)
}

/// What is not a number counts as the greatest.
pub fn capped(error: f64) -> f64 {
    error.min(GREATEST_ERROR)
}

fn surroundings(block: &Block, sample: usize) -> Surroundings {
    let totals = block.roughness.totals[sample];
    let in_si = |squares: ByField, factor: f64| {
        let [u, v] = [squares.u, squares.v].map(|square| [(factor * square).sqrt().into(), ZERO, ZERO]);
        block.in_si(State { u, v })
    };
    // A case that has a far field, and asks for nothing in the mesh, has no interest in the field there.
    let case = block.case();
    let field_matters = case.fields
        || case.reference.is_some()
        || block.problem().opening.far_medium(&block.scheme).is_none();
    let field_error = (totals.missing.u / totals.squares.u).sqrt().hypot(block.roughness.changes[sample]);
    Surroundings {
        field_error: if field_matters && totals.squares.u > 0.0 { field_error } else { 0.0 },
        typical: in_si(totals.squares, 1.0 / totals.volume),
        missing_at_probes: in_si(totals.missing_at_probes, 1.0),
        is_unscattered: block.problem().unscattered[block.excitation(block.excitations.perturbed[sample])],
    }
}

impl Estimator {
    /// Takes the perturbed ones out of the solutions that were measured of a block. Collective.
    pub fn add(&mut self, block: &Block, solutions: &mut Vec<Solution>, comm: &dyn Comm) {
        let column_errors = comm.broadcast((comm.rank() == 0).then(|| self.compare(block, solutions)));
        for (sample, &error) in column_errors.iter().enumerate() {
            self.map.add(block, sample, error);
        }
        let whole = |sample: &usize| column_errors[*sample].greatest();
        let worst = (0..column_errors.len()).max_by(|a, b| whole(a).total_cmp(&whole(b)));
        if let Some(sample) = worst.filter(|sample| whole(sample) > self.worst) {
            self.worst = whole(&sample);
            self.cause = chief_cause(block, sample, column_errors[sample], comm);
        }
    }

    /// The errors of the perturbed columns, as far as this block alone can tell.
    fn compare(&mut self, block: &Block, solutions: &mut Vec<Solution>) -> Vec<ColumnError> {
        let sampled = &block.excitations.perturbed;
        let perturbed = solutions.split_off(block.solution_columns());
        let deviation = |(sample, &column): (usize, &usize)| {
            let others: Vec<&Solution> = perturbed.iter().skip(sample).step_by(sampled.len()).collect();
            Deviation::new(&solutions[column], &others, &surroundings(block, sample))
        };
        let deviations: Vec<Deviation> = sampled.iter().enumerate().map(deviation).collect();
        let errors = groups(block.case(), solutions, &deviations).into_iter().flat_map(|group| group.errors);
        let column_error = |(Relative { echo, others }, deviation): (Relative, &Deviation)| {
            let share = if deviation.at_probes > 0.0 { capped(deviation.at_probes / others) } else { 0.0 };
            let at_probes = share * capped(others);
            ColumnError { of_echo: capped(echo), travelled: capped(others) - at_probes, at_probes }
        };
        let column_errors = errors.zip(&deviations).map(column_error).collect();
        self.deviations.extend(deviations);
        column_errors
    }

    /// Gives each solution of the frequency its estimate, which is no less than what the iteration left.
    pub fn finish(self, case: &Case, finished: &mut Finished) -> ErrorMap {
        let errors = errors(case, &finished.solutions, &self.deviations);
        for (solution, error) in finished.solutions.iter_mut().zip(errors) {
            solution.estimated_error = Some(capped(error.max(solution.solver.residual)));
        }
        finished.error_cause = self.cause;
        self.map
    }
}
