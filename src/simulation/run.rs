//! The driver: a case, frequency by frequency.

use std::path::PathBuf;
use std::sync::Arc;

use super::progress::{Progress, Silent};
use super::record::Record;
use super::runtime::Runtime;
use super::solver::Solver;
use super::stages::{Block, Discretized, Divided, Fields, Model};
use super::sweep::{Sweep, suggestion};
use crate::case::Case;
use crate::comm::Single;
use crate::error::{Error, Result, refuse};
use crate::output::Results;
use crate::text::human_frequency;

/// Where a run writes, and what it keeps.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The folder for `results.json` and the other files. Without one, nothing is written.
    pub output: Option<PathBuf>,
    /// Whether to keep the frequencies that an earlier run of the same case finished in that folder.
    pub resume: bool,
    /// Whether [`run_with`] gives the [`Fields`] of every solution. They hold the mesh, and 16 bytes for each trace
    /// unknown of each solution, which the memory forecast leaves out.
    pub keep_fields: bool,
}

/// What [`run_with`] gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    pub results: Results,
    /// With [`Options::keep_fields`], one for each of the solutions, in their order; otherwise none.
    pub fields: Vec<Fields>,
    /// Of the mesh: 2 or 3.
    pub dimension: usize,
}

/// Solves a case in this process, on the current rayon thread pool.
///
/// A solution that did not converge is no error: look at each one's `solver.converged`. Nor is an `accuracy` that was
/// not reached: look at [`Results::accuracy_reached`].
pub fn run(case: &Case, options: &Options) -> Result<Results> {
    Ok(run_with(case, options, &Silent)?.results)
}

/// As [`run`], with a listener that can cancel it, and with the fields if the options ask for them.
///
/// The frequencies that a cancelled run has finished are in its output folder, for [`Options::resume`].
pub fn run_with(case: &Case, options: &Options, progress: &dyn Progress) -> Result<Run> {
    run_on(Arc::new(case.clone()), options, &Runtime::new(&Single, progress))
}

/// Only the first rank's results hold solutions and times. Collective.
pub fn run_on(case: Arc<Case>, options: &Options, runtime: &Runtime) -> Result<Run> {
    if options.resume && options.keep_fields {
        refuse!(
            "resume and keep_fields are both set, but a resumed frequency has no fields to keep; unset one"
        );
    }
    let model = Model::read(case.clone(), runtime)?;
    let mut discretized = Discretized::new(&model, runtime)?;
    let mut record = Record::open(model, options.output.as_deref(), options.resume, runtime)?;
    if let Some(adapted) = record.resume_adaptation()? {
        discretized = Discretized::new(&adapted, runtime)?;
    }
    let keep_mesh = options.keep_fields || case.accuracy.is_some();
    let wants_fields = options.keep_fields || case.fields;
    let divided = Divided::new(discretized, keep_mesh, runtime)?;
    let mut solver = Solver::new(divided, wants_fields || case.sweep.is_some());
    record.begin(&solver.divided);
    suggestion(&case).inspect(|suggestion| runtime.progress.note(suggestion));

    let sweep = Sweep::run(&mut solver, &mut record, runtime)?;
    let mut fields = Vec::new();
    for (index, &frequency) in case.frequencies.iter().enumerate() {
        if record.resume(index)? {
            continue;
        }
        runtime.progress.frequency(index, case.frequencies.len());
        let at_frequency = |error: Error| error.at(format!("at {}", human_frequency(frequency)));
        let mut take = |record: &Record, block: Block| {
            record.write_fields(index, &block)?;
            if options.keep_fields {
                fields.extend(Fields::of_block(block));
            }
            Ok(())
        };
        let swept = sweep.as_ref().map_or(Ok(None), |sweep| {
            sweep.answer(index, wants_fields.then_some(|block| take(&record, block)), runtime)
        });
        let finished = match swept.map_err(at_frequency)? {
            Some(finished) => finished,
            None => {
                record.announce(index);
                solver.solve(index, &mut record, take, runtime).map_err(at_frequency)?
            }
        };
        record.add(index, finished)?;
    }
    Ok(Run { results: record.close(&solver.divided)?, fields, dimension: solver.divided.problem.dim() })
}
