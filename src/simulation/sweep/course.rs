//! What the solves so far say about the next step of a sweep.
//!
//! It solves where the predicted error is greatest, until the traces meet the tolerance at every frequency. Then it has
//! the figures measured, beside those of a rival that is off by that error. Where they are too far apart, it solves on.

use serde::{Deserialize, Serialize};

use super::band::Band;
use super::surrogate::{Node, Prediction, Surrogate, neighbours};
use crate::case::{Case, Sweep};
use crate::output::Finished;
use crate::simulation::estimate::{TOLERABLE, capped, greatest};
use crate::simulation::stages::Term;
use crate::text::{human_frequency, percent};
use crate::vector::{c64, relative};

/// Nothing is predicted from fewer solves than the first, and nothing trusted with fewer than the second.
const LEAST_TO_PREDICT: usize = 3;
pub const LEAST_SOLVES: usize = 5;
/// A resonance that no solve has shown yet would turn a residual ρ into an error of ρ over their relative distance. The
/// tolerance must hold for one that is this near. A nearer one is found by its flanks, unless it is hardly excited.
const UNSEEN_DISTANCE: f64 = 0.01;
/// Its flanks would show in the error at the solves, which are about so many times as far from it. That is the better
/// bound where a medium is dispersive, as ρ takes that to fill the mesh.
const FLANK_RATIO: f64 = 10.0;
/// The rival errs as much as the interpolant, but not in the same way. Against solving every frequency, the figures were
/// off by up to about this many times their difference from the rival's.
const MARGIN: f64 = 2.0;
/// Traces are as good as solved ones if their error is within so many of the solves' residuals, or that of rounding.
const NOISE_IN_RESIDUALS: f64 = 3.0;
const ROUNDING: f64 = 1e-10;
/// An error of the mesh that is predicted to be too great, and this many times that of the solves around, is checked.
const PEAK: f64 = 2.0;

#[derive(Serialize, Deserialize)]
pub enum Step {
    Solve { station: usize },
    Measure { station: usize, terms: Vec<Term>, rival: Vec<Term>, left: usize },
    Stop,
}

/// The results at a station, and the snapshots that they are made of.
pub struct Answered {
    pub terms: Vec<Term>,
    pub finished: Finished,
}

/// What is known at a station.
enum State {
    Open,
    Solved { snapshot: usize, finished: Finished },
    Measured(Measured),
}

struct Measured {
    /// As it was then.
    prediction: Prediction,
    finished: Finished,
    /// By solution, how far its figures are from the rival's.
    differences: Vec<f64>,
}

pub struct Course {
    band: Band,
    sweep: Sweep,
    accuracy: Option<f64>,
    /// By station: whether its results are needed.
    wanted: Vec<bool>,
    states: Vec<State>,
    /// By station: how many times the error of the traces its figures were last found to have; at least 1.
    gains: Vec<f64>,
    /// The stations in the order in which they were solved.
    solved: Vec<usize>,
    /// Those that converged, by rising frequency.
    nodes: Vec<Node>,
    /// The greatest of theirs.
    residual: f64,
    /// By station; empty while there are too few nodes.
    predictions: Vec<Prediction>,
    /// The stations that were solved on an earlier mesh, and those that are to be measured; both with the next one last.
    to_repeat: Vec<usize>,
    to_measure: Vec<usize>,
}

impl Course {
    pub fn new(band: Band, case: &Case, sweep: Sweep, wanted: Vec<bool>) -> Self {
        Course {
            band,
            sweep,
            accuracy: case.accuracy,
            states: wanted.iter().map(|_| State::Open).collect(),
            gains: vec![1.0; wanted.len()],
            wanted,
            solved: Vec::new(),
            nodes: Vec::new(),
            residual: 0.0,
            predictions: Vec::new(),
            to_repeat: Vec::new(),
            to_measure: Vec::new(),
        }
    }

    /// Forgets all solves, since the mesh has changed. Their frequencies are still good choices.
    pub fn start_again(&mut self) {
        self.to_repeat.extend(self.solved.drain(..).rev());
        self.states.fill_with(|| State::Open);
        self.nodes.clear();
        self.residual = 0.0;
        self.predictions.clear();
    }

    /// Takes in the next snapshot.
    pub fn add_solve(&mut self, station: usize, sketch: Vec<c64>, finished: Finished) {
        let snapshot = self.solved.len();
        self.solved.push(station);
        let figures = || finished.solutions.iter().map(|solution| &solution.solver);
        if figures().all(|solver| solver.converged) {
            self.residual = figures().map(|solver| solver.residual).fold(self.residual, f64::max);
            let place = self.nodes.partition_point(|node| node.station < station);
            self.nodes.insert(place, Node { station, snapshot, sketch });
        }
        self.states[station] = State::Solved { snapshot, finished };
        if self.nodes.len() < LEAST_TO_PREDICT {
            return;
        }
        let surrogate = Surrogate::new(&self.band, &self.nodes);
        self.predictions = surrogate.predictions();
        // A measurement stands if it was good, and the new solve has not moved it by more than its error.
        let has_fallen = |&station: &usize| {
            let State::Measured(measured) = &self.states[station] else { return false };
            let moved = surrogate.distance(&self.predictions[station].terms, &measured.prediction.terms);
            moved > measured.prediction.error || !self.is_good(measured)
        };
        for station in (0..self.states.len()).filter(has_fallen).collect::<Vec<_>>() {
            self.states[station] = State::Open;
        }
    }

    /// Takes in the figures that a [`Step::Measure`] asked for.
    pub fn add_measurement(&mut self, station: usize, finished: Finished, differences: Vec<f64>) {
        let prediction = self.predictions[station].clone();
        let difference = differences.iter().copied().map(capped).fold(0.0, f64::max);
        self.gains[station] = relative(difference, prediction.error).max(1.0);
        let measured = Measured { prediction, finished, differences };
        if !self.is_good(&measured) && !self.is_at_limit() {
            self.to_measure.clear();
        }
        self.states[station] = State::Measured(measured);
    }

    /// `has_room` says whether another snapshot fits in the memory.
    pub fn next(&mut self, has_room: bool) -> Step {
        if self.to_measure.is_empty() {
            if let Some(station) = (has_room && !self.is_at_limit()).then(|| self.next_solve()).flatten() {
                return Step::Solve { station };
            }
            let is_due = |&station: &usize| {
                matches!(self.states[station], State::Open)
                    && !self.predictions.is_empty()
                    && (self.is_at_limit() || self.is_trusted(station) && !self.needs_check(station))
            };
            self.to_measure = self.unsolved().filter(is_due).collect();
            // The worst go first, since a failure may undo the measurements before it.
            let error = |station: usize| self.gains[station] * self.predictions[station].error;
            self.to_measure.sort_by(|&a, &b| error(a).total_cmp(&error(b)));
        }
        let left = self.to_measure.len();
        let Some(station) = self.to_measure.pop() else { return Step::Stop };
        let Prediction { terms, rival, .. } = self.predictions[station].clone();
        Step::Measure { station, terms, rival, left }
    }

    /// The greatest error that is predicted for the traces, once there are predictions.
    pub fn predicted_error(&self) -> Option<f64> {
        let predictions = self.unsolved().filter_map(|station| self.predictions.get(station));
        predictions.map(|prediction| capped(prediction.error)).reduce(f64::max)
    }

    fn is_at_limit(&self) -> bool {
        self.sweep.max_solves.is_some_and(|most| self.solved.len() >= most)
    }

    /// Of the stations that are wanted, by rising frequency.
    fn unsolved(&self) -> impl DoubleEndedIterator<Item = usize> {
        let is_solved = |station: usize| matches!(self.states[station], State::Solved { .. });
        (0..self.states.len()).filter(move |&station| self.wanted[station] && !is_solved(station))
    }

    fn next_solve(&mut self) -> Option<usize> {
        while let Some(station) = self.to_repeat.pop() {
            if matches!(self.states[station], State::Open) {
                return Some(station);
            }
        }
        let unsolved: Vec<usize> = self.unsolved().collect();
        // Nothing is extrapolated. The top goes first, as it is likely to need the finest mesh.
        let (&lowest, &highest) = unsolved.first().zip(unsolved.last())?;
        if self.nodes.last().is_none_or(|node| node.station < highest) {
            return Some(highest);
        } else if self.nodes[0].station > lowest {
            return Some(lowest);
        } else if self.predictions.is_empty() {
            return Some(unsolved[unsolved.len() / 2]);
        }
        let greatest_by = |size: &dyn Fn(usize) -> f64, stations: Vec<usize>| {
            stations.into_iter().max_by(|&a, &b| size(a).total_cmp(&size(b)))
        };
        if unsolved.iter().all(|&station| self.is_trusted(station)) {
            let doubtful = unsolved.into_iter().filter(|&station| self.needs_check(station)).collect();
            return greatest_by(&|station| self.mesh_error(station, greatest_estimate), doubtful);
        }
        // The change by the latest solve is greatest beside it, so only the model tells where to go next.
        let urgency = |station: usize| {
            let prediction = &self.predictions[station];
            (self.gains[station] * prediction.modelled).max(prediction.residual / UNSEEN_DISTANCE)
        };
        greatest_by(&urgency, unsolved)
    }

    /// The error of a solution whose figures are at this `difference` from its rival's.
    fn error(&self, prediction: &Prediction, difference: f64) -> f64 {
        let of_figures = MARGIN * difference;
        let noise = (NOISE_IN_RESIDUALS * self.residual).max(ROUNDING);
        // A figure that the noise of a solve moves so far is zero but for noise, as the field at a probe on a wall.
        let is_null = prediction.error <= noise && of_figures > self.sweep.tolerance;
        let seen = capped(prediction.error).max(if is_null { 0.0 } else { capped(of_figures) });
        if unseen(prediction) <= self.sweep.tolerance { seen } else { seen.max(capped(unseen(prediction))) }
    }

    fn is_good(&self, measured: &Measured) -> bool {
        let error = |&difference: &f64| self.error(&measured.prediction, difference);
        measured.differences.iter().map(error).all(|error| error <= self.sweep.tolerance)
    }

    /// Whether the interpolant meets the tolerance at a station, as far as is known.
    fn is_trusted(&self, station: usize) -> bool {
        if let State::Measured(measured) = &self.states[station] {
            return self.is_good(measured);
        }
        self.nodes.len() >= LEAST_SOLVES
            && self.error(&self.predictions[station], 0.0) <= self.sweep.tolerance
    }

    /// The solves on either side of a station.
    fn around(&self, station: usize) -> [Neighbour<'_>; 2] {
        neighbours(&self.nodes, station).map(|n| {
            let station = self.nodes[n].station;
            let State::Solved { finished, .. } = &self.states[station] else {
                unreachable!("a node is solved")
            };
            Neighbour { station, finished }
        })
    }

    /// The error that the mesh leaves at a station, from an `estimate` of each solve around it. A mesh shifts the
    /// resonances, so its error follows the sensitivity to the frequency, and their ratio is interpolated.
    fn mesh_error(&self, station: usize, estimate: impl Fn(&Finished) -> f64) -> f64 {
        let [below, above] = self.around(station);
        let frequency = |station: usize| self.band.stations[station].frequency;
        let sensitivity = |station: usize| self.predictions[station].sensitivity;
        let ratio = |solve: &Neighbour| estimate(solve.finished) / sensitivity(solve.station);
        let width = frequency(above.station) - frequency(below.station);
        let share = ((frequency(station) - frequency(below.station)) / width).clamp(0.0, 1.0);
        let error = sensitivity(station) * ((1.0 - share) * ratio(&below) + share * ratio(&above));
        capped(error.max(estimate(below.finished).min(estimate(above.finished))))
    }

    /// Whether only a solve can tell if the mesh is good enough at a station.
    fn needs_check(&self, station: usize) -> bool {
        let [below, above] = self.around(station).map(|solve| greatest(&solve.finished.solutions));
        let around = below.max(above);
        let predicted = self.mesh_error(station, greatest_estimate);
        match self.accuracy.map(|accuracy| accuracy - self.sweep.tolerance) {
            Some(limit) if around <= limit => predicted > limit,
            limit => predicted > limit.unwrap_or(TOLERABLE).max(PEAK * around),
        }
    }

    /// By station. There is none where it is not wanted, or where the memory did not allow for the tolerance.
    pub fn answers(mut self) -> Vec<Option<Answered>> {
        let mut answers: Vec<Option<Answered>> = Vec::new();
        for station in 0..self.states.len() {
            let stands = matches!(&self.states[station], State::Measured(measured) if self.is_good(measured) || self.is_at_limit());
            answers.push(stands.then(|| self.interpolated(station)).flatten());
        }
        for (answer, state) in answers.iter_mut().zip(self.states) {
            if let State::Solved { snapshot, finished } = state {
                *answer = Some(Answered { terms: vec![Term { snapshot, weight: c64::ONE }], finished });
            }
        }
        warn_of_shortfall(&mut answers, &self.sweep);
        answers
    }

    /// Takes the figures that were measured at a station, and adds what is known of their errors.
    fn interpolated(&mut self, station: usize) -> Option<Answered> {
        let State::Measured(Measured { prediction, mut finished, differences }) =
            std::mem::replace(&mut self.states[station], State::Open)
        else {
            return None;
        };
        for (n, (solution, difference)) in finished.solutions.iter_mut().zip(differences).enumerate() {
            let error = self.error(&prediction, difference);
            solution.interpolated = true;
            solution.interpolation_error = Some(error);
            solution.solver.converged = error <= self.sweep.tolerance;
            solution.solver.residual = self.residual;
            let estimate = |solve: &Finished| solve.solutions[n].estimated_error;
            if self.around(station).iter().all(|solve| estimate(solve.finished).is_some()) {
                let of_mesh = self.mesh_error(station, |solve| estimate(solve).unwrap_or_default());
                solution.estimated_error = Some(capped(of_mesh + error));
            }
        }
        let [below, above] = self.around(station).map(|solve| solve.finished);
        let worse = if greatest_estimate(below) > greatest_estimate(above) { below } else { above };
        finished.error_cause.clone_from(&worse.error_cause);
        Some(Answered { terms: prediction.terms, finished })
    }
}

struct Neighbour<'a> {
    station: usize,
    finished: &'a Finished,
}

fn greatest_estimate(finished: &Finished) -> f64 {
    greatest(&finished.solutions)
}

/// The error that a resonance at [`UNSEEN_DISTANCE`] would cause.
fn unseen(prediction: &Prediction) -> f64 {
    (prediction.residual / UNSEEN_DISTANCE).min(FLANK_RATIO * prediction.error)
}

/// Gives the worst frequency one warning for all that miss the tolerance.
fn warn_of_shortfall(answers: &mut [Option<Answered>], sweep: &Sweep) {
    let error = |finished: &Finished| {
        finished.solutions.iter().filter_map(|solution| solution.interpolation_error).fold(0.0, f64::max)
    };
    let all = answers.iter_mut().flatten().map(|answer| &mut answer.finished);
    let short: Vec<&mut Finished> = all.filter(|finished| error(finished) > sweep.tolerance).collect();
    let count = short.len();
    if let Some(worst) = short.into_iter().max_by(|a, b| error(a).total_cmp(&error(b))) {
        worst.warnings.push(format!(
            "{}: not converged: the interpolation may be off by {} (the worst of {count}), and the tolerance is {}; raise \
             sweep.max_solves, and go on with --resume",
            human_frequency(worst.solutions[0].frequency),
            percent(error(worst)),
            percent(sweep.tolerance)
        ));
    }
}
