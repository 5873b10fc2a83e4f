//! The steps of a sweep, as all ranks take them.

use std::sync::Arc;

use super::band::{Band, Station, station_at, stations};
use super::course::{Answered, Course, LEAST_SOLVES, Step};
use super::storage::{Loaded, Storage};
use crate::Result;
use crate::case::Case;
use crate::output::Finished;
use crate::simulation::clock::Phase;
use crate::simulation::estimate::differences;
use crate::simulation::measure::measure;
use crate::simulation::record::Record;
use crate::simulation::runtime::Runtime;
use crate::simulation::solver::Solver;
use crate::simulation::stages::{Block, Divided, Snapshot, Superposition, Term};
use crate::text::{human_bytes, human_frequency, percent};

/// From so many frequencies on, a sweep is likely to save at least half of the solves.
const WORTH_A_SWEEP: usize = 30;
/// The share of the free memory that the snapshots may take. Combinations of plane waves take most of the rest.
const MEMORY_SHARE: f64 = 0.4;

/// For a case that solves many frequencies one by one.
pub fn suggestion(case: &Case) -> Option<String> {
    let count = stations(case).len();
    (case.sweep.is_none() && count >= WORTH_A_SWEEP).then(|| {
        format!(
            "with \"sweep\": {{\"tolerance\": 1e-3}} in the case, a few of the {count} frequencies would be solved and the \
             rest interpolated"
        )
    })
}

/// The solves of a sweep on one mesh.
struct Samples {
    divided: Arc<Divided>,
    stations: Vec<Station>,
    snapshots: Vec<Snapshot>,
}

impl Samples {
    fn superposition<'a>(&'a self, station: usize, terms: &'a [Term]) -> Superposition<'a> {
        let frequency = self.stations[station].frequency;
        Superposition { divided: &self.divided, frequency, snapshots: &self.snapshots, terms, rival: None }
    }

    /// How many snapshots fit in the memory of every rank. Collective.
    fn room(&self, runtime: &Runtime) -> usize {
        let free = runtime.resources.own_memory.saturating_sub(self.divided.plan.peak_bytes) as f64;
        let room = (MEMORY_SHARE * free / Snapshot::bytes(&self.divided).max(1) as f64) as usize;
        runtime.comm.all_gather(room).into_iter().fold(usize::MAX, usize::min)
    }
}

/// A sweep that has solved and measured all that it can.
pub struct Sweep {
    samples: Samples,
    /// By station, on the first rank.
    answers: Vec<Option<Answered>>,
}

/// One that is under way.
struct Sampling<'a> {
    samples: Samples,
    /// See [`Samples::room`].
    room: usize,
    /// By excitation, the factor that gives the first snapshot a norm of 1, so that all count alike.
    factors: Vec<f64>,
    /// On the first rank.
    course: Option<Course>,
    runtime: &'a Runtime<'a>,
}

impl Sweep {
    /// `None` if the case has no `sweep`, or if its frequencies are as well solved one by one. Collective.
    pub fn run(solver: &mut Solver, record: &mut Record, runtime: &Runtime) -> Result<Option<Sweep>> {
        let case = solver.divided.case.clone();
        let Some(sweep) = case.sweep else { return Ok(None) };
        let samples =
            Samples { divided: solver.divided.clone(), stations: stations(&case), snapshots: Vec::new() };
        let mut wanted = vec![false; samples.stations.len()];
        for index in record.unsaved() {
            wanted[station_at(&samples.stations, case.frequencies[index])] = true;
        }
        if wanted.len() <= LEAST_SOLVES || !wanted.contains(&true) {
            return Ok(None);
        }
        let band = || Band::new(&case, &solver.divided.problem.context);
        let course = runtime.is_first().then(|| Course::new(band(), &case, sweep, wanted.clone()));
        let mut sampling =
            Sampling { room: samples.room(runtime), samples, factors: Vec::new(), course, runtime };
        sampling.resume(record);
        sampling.take_steps(solver, record)?;

        let Sampling { samples, room, course, .. } = sampling;
        let answers = course.map(Course::answers).unwrap_or_default();
        let left =
            answers.iter().zip(wanted).filter(|(answer, is_wanted)| *is_wanted && answer.is_none()).count();
        if left > 0 && samples.snapshots.len() >= room {
            record.warn(format!(
                "sweep: the memory holds only {room} solves of {} each, too few for the tolerance, so {left} more \
                 frequencies are solved one by one; run on more ranks, or divide the band or the excitations among runs",
                human_bytes(Snapshot::bytes(&samples.divided))
            ));
        }
        Ok(Some(Sweep { samples, answers }))
    }

    /// The results at the frequency with this index, unless it is still to be solved. `take` is handed each block of its
    /// fields. Collective.
    pub fn answer(
        &self,
        index: usize,
        take: Option<impl FnMut(Block) -> Result<()>>,
        runtime: &Runtime,
    ) -> Result<Option<Finished>> {
        let station = station_at(&self.samples.stations, self.samples.divided.case.frequencies[index]);
        let answer = self.answers.get(station).and_then(Option::as_ref);
        let Some(terms) = runtime.comm.broadcast(Some(answer.map(|answer| answer.terms.clone()))) else {
            return Ok(None);
        };
        if let Some(take) = take {
            runtime.begin("interpolating the fields", None)?;
            self.samples.superposition(station, &terms).blocks().try_for_each(take)?;
        }
        Ok(Some(answer.map(|answer| answer.finished.clone()).unwrap_or_default()))
    }
}

impl Sampling<'_> {
    /// Takes in the solves of an earlier run. Collective.
    fn resume(&mut self, record: &Record) {
        let divided = self.samples.divided.clone();
        let storage = Storage::new(record.sample_files(), &divided, self.runtime.comm);
        let loaded = storage.map(|storage| storage.load(self.room)).unwrap_or_default();
        for Loaded { index, snapshot, finished } in loaded {
            let frequency = divided.case.frequencies[index];
            self.runtime
                .progress
                .note(&format!("{}: solve kept from the earlier run", human_frequency(frequency)));
            self.add(station_at(&self.samples.stations, frequency), snapshot, finished);
        }
    }

    /// Collective.
    fn take_steps(&mut self, solver: &mut Solver, record: &mut Record) -> Result<()> {
        let runtime = self.runtime;
        let mut is_measuring = false;
        loop {
            let has_room = self.samples.snapshots.len() < self.room;
            let step = runtime.comm.broadcast(self.course.as_mut().map(|course| course.next(has_room)));
            runtime.clock.book(Phase::Iteration);
            let (station, outcome) = match step {
                Step::Solve { station } => {
                    is_measuring = false;
                    (station, self.solve(station, solver, record))
                }
                Step::Measure { station, terms, rival, left } => {
                    if !std::mem::replace(&mut is_measuring, true) {
                        runtime.begin("interpolating", Some(left))?;
                    }
                    (station, self.measure(station, &terms, &rival, record))
                }
                Step::Stop => return Ok(()),
            };
            let frequency = self.samples.stations[station].frequency;
            outcome.map_err(|error| error.at(format!("at {}", human_frequency(frequency))))?;
        }
    }

    /// Collective.
    fn solve(&mut self, station: usize, solver: &mut Solver, record: &mut Record) -> Result<()> {
        let runtime = self.runtime;
        let Station { frequency, index } = self.samples.stations[station];
        let error = self.course.as_ref().and_then(Course::predicted_error);
        let state = error.map(|error| format!("; the interpolation is within about {}", percent(error)));
        let number = self.samples.snapshots.len() + 1;
        runtime.progress.note(&format!(
            "{} (solve {number}{})",
            human_frequency(frequency),
            state.unwrap_or_default()
        ));

        let mut blocks = Vec::new();
        let keep = |_: &Record, block| {
            blocks.push(block);
            Ok(())
        };
        let finished = solver.solve(index, record, keep, runtime)?;
        let snapshot = Snapshot::of_blocks(blocks);
        if !Arc::ptr_eq(&solver.divided, &self.samples.divided) {
            self.start_again(solver.divided.clone());
        }
        if let Some(storage) = Storage::new(record.sample_files(), &solver.divided, runtime.comm)
            && let Err(error) = storage.save(index, self.samples.snapshots.len(), &snapshot, &finished)
        {
            // The results take far less room, and may yet be written.
            runtime.progress.warning(&format!("{error}; --resume would solve this frequency again"));
        }
        runtime.clock.book(Phase::Output);
        self.add(station, snapshot, finished);
        Ok(())
    }

    /// Solutions on different meshes cannot be combined. Collective.
    fn start_again(&mut self, divided: Arc<Divided>) {
        if !self.samples.snapshots.is_empty() {
            self.runtime.progress.note("the mesh has changed, so the earlier frequencies are solved again");
        }
        self.samples.snapshots.clear();
        self.samples.divided = divided;
        self.room = self.samples.room(self.runtime);
        self.course.iter_mut().for_each(Course::start_again);
    }

    /// Collective.
    fn add(&mut self, station: usize, snapshot: Snapshot, finished: Finished) {
        let comm = self.runtime.comm;
        if self.samples.snapshots.is_empty() {
            let factor = |norm: f64| if norm.is_normal() { norm.recip() } else { 1.0 };
            self.factors = snapshot.answer.norms(comm).into_iter().map(factor).collect();
        }
        let sketch = snapshot.sketch(&self.samples.divided, &self.factors, comm);
        self.samples.snapshots.push(snapshot);
        if let Some(course) = &mut self.course {
            course.add_solve(station, sketch, finished);
        }
    }

    /// Collective.
    fn measure(&mut self, station: usize, terms: &[Term], rival: &[Term], record: &Record) -> Result<()> {
        let views = record.views(self.samples.stations[station].index);
        let mut finished = Finished::default();
        let mut rivals = Vec::new();
        let superposition =
            Superposition { rival: Some(rival), ..self.samples.superposition(station, terms) };
        for block in superposition.blocks() {
            let mut measured = measure(&block, views, self.runtime)?;
            rivals.extend(measured.solutions.drain(block.solution_columns().min(measured.solutions.len())..));
            finished.append(measured);
        }
        if let Some(course) = &mut self.course {
            let Divided { case, problem, .. } = &*self.samples.divided;
            let differences = differences(case, &finished.solutions, &rivals, &problem.unscattered);
            course.add_measurement(station, finished, differences);
        }
        self.runtime.advance()
    }
}
