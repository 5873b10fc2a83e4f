//! The loop that takes one frequency to the accuracy.

use std::sync::Arc;
use std::time::Instant;

use super::course::{Course, Verdict, correction};
use super::growth::Growth;
use super::marking::Marking;
use crate::output::Pass;
use crate::simulation::estimate::{capped, change, greatest};
use crate::simulation::frequency::{Outcome, solve_frequency};
use crate::simulation::record::Record;
use crate::simulation::runtime::Runtime;
use crate::simulation::stages::{Block, Discretized, Divided, Model};
use crate::text::{human_bytes, human_count, percent};
use crate::{Error, Result};

/// A refinement that does not fit in the memory is tried again smaller, down to this growth.
const LEAST_WORTHWHILE_GROWTH: f64 = 1.2;
/// Refining stops once what it cannot remove is above the accuracy, and this share of the error.
const RULING_SHARE: f64 = 0.5;

/// Each frequency starts from the mesh that the one before it ended on.
pub struct Adaptation {
    accuracy: f64,
    /// The error that it refines to if it can; at most the accuracy.
    aim: f64,
    /// Whether the fields of the last pass are wanted.
    keeps_blocks: bool,
    /// The greatest error at which an earlier frequency had to give up. Later ones do not try to get far below it, as
    /// each would only grow the mesh in vain.
    floor: f64,
    /// Why it gave up.
    reason: Option<String>,
    /// The [`correction`] that the latest pass took.
    correction: f64,
}

/// A pass that has been solved.
pub struct SolvedPass {
    pub divided: Arc<Divided>,
    pub outcome: Outcome,
    /// If they are wanted.
    pub blocks: Vec<Block>,
    /// The greatest estimate, before any [`correction`].
    own_estimate: f64,
    converged: bool,
    /// The greatest.
    residual: f64,
    seconds: f64,
}

impl SolvedPass {
    fn correct(&mut self, factor: f64) {
        let solutions = &mut self.outcome.finished.solutions;
        for error in solutions.iter_mut().filter_map(|solution| solution.estimated_error.as_mut()) {
            *error = capped(factor * *error);
        }
    }

    /// What keeps any finer mesh from taking this pass's error to the accuracy. The PML's share is only a guess
    /// while other errors are great, so it counts once refining has failed to halve the error from `before`.
    fn obstacle(&self, error: f64, before: f64, accuracy: f64) -> Option<&'static str> {
        let rules = |part: f64| error > accuracy && part > accuracy.max(RULING_SHARE * error);
        if !self.converged {
            Some("the iteration did not converge")
        } else if rules(self.residual) {
            Some("the iteration's own residual is greater; lower solver.tolerance")
        } else if rules(self.outcome.map.from_walls) && error > 0.5 * before {
            Some("the PML reflects more than that")
        } else {
            None
        }
    }
}

impl Adaptation {
    pub fn new(accuracy: f64, aim: f64, keeps_blocks: bool) -> Self {
        Adaptation { accuracy, aim, keeps_blocks, floor: 0.0, reason: None, correction: 1.0 }
    }

    /// The last pass of the frequency with this index. One that fails leaves the pass before it as the last. Collective.
    pub fn solve(
        &mut self,
        start: Arc<Divided>,
        index: usize,
        record: &mut Record,
        runtime: &Runtime,
    ) -> Result<SolvedPass> {
        let mut course = Course::new(self.aim.max(2.0 * self.floor));
        let mut last = self.pass(start, index, Instant::now(), record, runtime)?;
        // What earlier passes found of the estimate on this mesh still holds, also after resuming.
        let earlier = record.last_estimate(last.divided.case.frequencies[index]);
        last.correct(earlier.map_or(self.correction, |earlier| correction(earlier, last.own_estimate)));
        loop {
            let error = runtime.comm.broadcast(Some(greatest(&last.outcome.finished.solutions)));
            let verdict = last
                .obstacle(error, course.last_error(), self.accuracy)
                .map_or_else(|| course.judge(error), |reason| Verdict::GiveUp(reason.into()));
            let census = &last.divided.problem.census;
            let pass = Pass {
                frequency: last.divided.case.frequencies[index],
                elements: census.elements(),
                trace_unknowns: census.trace_unknowns,
                estimated_error: error,
                seconds: last.seconds,
            };
            let goes_on = matches!(verdict, Verdict::Refine(_));
            record.add_pass(pass, &last.divided, goes_on.then_some(&last.outcome.finished.solutions))?;
            let reason = match verdict {
                Verdict::Reached if error <= self.accuracy => return Ok(last),
                Verdict::Reached => self.reason.clone().unwrap_or_default(),
                Verdict::GiveUp(reason) => reason,
                Verdict::Refine(goal) => match self.next(&last, index, goal, &mut course, record, runtime) {
                    Ok(next) => {
                        last = next;
                        continue;
                    }
                    Err(Error::Cancelled) => return Err(Error::Cancelled),
                    Err(obstacle) => obstacle.to_string(),
                },
            };
            let cause = last.outcome.finished.error_cause.take().unwrap_or_default();
            last.outcome.finished.error_cause = Some(format!(
                "The accuracy of {} was not reached: {reason}. {cause}",
                percent(self.accuracy)
            ));
            if last.converged {
                self.floor = self.floor.max(error);
                self.reason = Some(reason);
            }
            return Ok(last);
        }
    }

    /// `began` is when the work on its mesh did. Collective.
    fn pass(
        &self,
        divided: Arc<Divided>,
        index: usize,
        began: Instant,
        record: &Record,
        runtime: &Runtime,
    ) -> Result<SolvedPass> {
        let mut blocks = Vec::new();
        let keep = |block| {
            blocks.extend(self.keeps_blocks.then_some(block));
            Ok(())
        };
        let outcome =
            solve_frequency(&divided, divided.case.frequencies[index], record.views(index), keep, runtime)?;
        let solutions = &outcome.finished.solutions;
        let converged =
            runtime.comm.broadcast(Some(solutions.iter().all(|solution| solution.solver.converged)));
        let residual = runtime
            .comm
            .broadcast(Some(solutions.iter().map(|solution| solution.solver.residual).fold(0.0, f64::max)));
        let own_estimate = greatest(solutions);
        Ok(SolvedPass {
            divided,
            outcome,
            blocks,
            own_estimate,
            converged,
            residual,
            seconds: began.elapsed().as_secs_f64(),
        })
    }

    /// The pass after `last`. An error is the reason why there is none. Collective.
    fn next(
        &mut self,
        last: &SolvedPass,
        index: usize,
        goal: f64,
        course: &mut Course,
        record: &Record,
        runtime: &Runtime,
    ) -> Result<SolvedPass> {
        let began = Instant::now();
        let (divided, promised) = refine(last, last.divided.case.frequencies[index], goal, runtime)?;
        course.promised = promised;
        runtime.progress.note(&format!(
            "next, {} trace unknowns; about {} of memory",
            human_count(divided.problem.census.trace_unknowns),
            human_bytes(divided.plan.peak_bytes)
        ));
        let mut next = self
            .pass(Arc::new(divided), index, began, record, runtime)
            .map_err(|error| error.at("on a finer mesh"))?;
        if !next.converged {
            let cure = "raise solver.max_iterations, or solver.tolerance if it is near rounding";
            return Err(Error::Failure(format!("on a finer mesh the iteration did not converge; {cure}")));
        }
        let Divided { case, problem, .. } = &*next.divided;
        let solutions = &next.outcome.finished.solutions;
        let changed = change(case, &last.outcome.finished.solutions, solutions, &problem.unscattered);
        self.correction = correction(changed, last.own_estimate);
        next.correct(self.correction);
        course.learn(runtime.comm.broadcast(Some(capped(changed))));
        Ok(next)
    }
}

/// The next mesh, ready to be solved on, and the factor by which it is predicted to lessen the error. Collective.
fn refine(last: &SolvedPass, frequency: f64, goal: f64, runtime: &Runtime) -> Result<(Divided, f64)> {
    let comm = runtime.comm;
    let Divided { case, problem, mesh, .. } = &*last.divided;
    runtime.begin("refining", None)?;
    let shares = last.outcome.map.gather(comm);
    let physics = case.physics(frequency, &problem.context);
    let marking = mesh.as_ref().map(|mesh| Marking::new(mesh, &physics, &shares, goal));
    let mut growth = Growth::after(comm.broadcast(marking.as_ref().map(Marking::present_work)));
    let mut obstacle =
        Error::Failure("the elements that hold the error cannot be refined any further".into());
    while growth.most >= LEAST_WORTHWHILE_GROWTH {
        let refined = marking.as_ref().and_then(|marking| marking.refine(growth));
        let Some([promised, grown]) =
            comm.broadcast(Some(refined.as_ref().map(|refined| [refined.promised, refined.growth])))
        else {
            break;
        };
        let model = Model::on(case.clone(), refined.map(|refined| refined.mesh));
        let discretized = Discretized::new(&model, runtime).map_err(|error| error.at("on a finer mesh"))?;
        match Divided::new(discretized, true, runtime) {
            Ok(divided) => return Ok((divided, promised)),
            Err(Error::Input(_)) => {
                obstacle = Error::Failure(
                    "a finer mesh does not fit in the memory; run on more ranks, or ask for less".into(),
                );
                growth = Growth { least: 1.0, most: grown.sqrt() };
            }
            Err(error) => return Err(error),
        }
    }
    Err(obstacle)
}
