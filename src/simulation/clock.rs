//! Time and memory by phase.

use std::time::Instant;

use crate::comm::{Comm, machine};
use crate::output::{Phase as Figures, Results, Seconds, Spread};

#[derive(Clone, Copy)]
pub enum Phase {
    Meshing,
    Mesh,
    Assembly,
    Factorization,
    Iteration,
    Output,
}

/// The keys of the phases in the results, and last that of their total.
const NAMES: [&str; 7] = ["meshing", "mesh", "assembly", "factorization", "iteration", "output", "total"];

pub struct Clock {
    start: Instant,
    last: Instant,
    /// The seconds in each phase, and the peak memory at its latest end.
    phases: [(f64, u64); 7],
}

impl Clock {
    pub fn start() -> Self {
        let now = Instant::now();
        Clock { start: now, last: now, phases: Default::default() }
    }

    /// Books the time since the last call to a phase.
    pub fn book(&mut self, phase: Phase) {
        self.share(&[(phase, 1.0)]);
    }

    /// The same, in shares to phases that ran side by side.
    pub fn share(&mut self, shares: &[(Phase, f64)]) {
        let (now, peak) = (Instant::now(), machine::peak_memory());
        let seconds = (now - std::mem::replace(&mut self.last, now)).as_secs_f64();
        for &(phase, share) in shares {
            let entry = &mut self.phases[phase as usize];
            *entry = (entry.0 + share * seconds, peak);
        }
    }

    /// Puts the figures so far in the first rank's results. Collective.
    pub fn record(&mut self, comm: &dyn Comm, results: &mut Results) {
        self.phases[6] = (self.start.elapsed().as_secs_f64(), machine::peak_memory());
        let ranks = comm.gather((self.phases, comm.bytes_sent()));
        if ranks.is_empty() {
            return;
        }
        let [meshing, mesh, assembly, factorization, iteration, output, total] =
            self.phases.map(|phase| phase.0);
        results.seconds = Seconds { total, meshing, mesh, assembly, factorization, iteration, output };
        for (n, name) in NAMES.into_iter().enumerate() {
            let (seconds, bytes) =
                (ranks.iter().map(|rank| rank.0[n].0), ranks.iter().map(|rank| rank.0[n].1));
            let figures = Figures {
                seconds: Spread {
                    min: seconds.clone().fold(f64::MAX, f64::min),
                    max: seconds.fold(0.0, f64::max),
                },
                memory_bytes: Spread { min: bytes.clone().min().unwrap_or(0), max: bytes.max().unwrap_or(0) },
            };
            results.phases.insert(name.to_owned(), figures);
        }
        results.peak_memory_bytes = results.phases["total"].memory_bytes.max;
        results.bytes_exchanged = ranks.iter().map(|rank| rank.1).sum();
    }
}
