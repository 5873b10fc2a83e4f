//! What every stage works with but does not keep: the ranks, their resources, the listener and the clock.

use std::cell::RefCell;
use std::sync::atomic::{AtomicU64, Ordering};

use rustc_hash::FxHashSet;

use super::clock::Clock;
use super::plan::Resources;
use super::progress::{Progress, Silent};
use crate::comm::Comm;
use crate::schwarz::Watch;
use crate::{Error, Result};

pub struct Runtime<'a> {
    pub comm: &'a dyn Comm,
    /// Silent on all ranks but the first.
    pub progress: &'a dyn Progress,
    pub(super) resources: Resources,
    pub(super) clock: Clock,
    warned: RefCell<FxHashSet<String>>,
}

impl<'a> Runtime<'a> {
    /// Starts the clock. The threads must be running. Collective.
    pub fn new(comm: &'a dyn Comm, progress: &'a dyn Progress) -> Self {
        let progress = if comm.rank() == 0 { progress } else { &Silent };
        Runtime {
            comm,
            progress,
            clock: Clock::start(),
            resources: Resources::measure(comm),
            warned: RefCell::default(),
        }
    }

    pub fn is_first(&self) -> bool {
        self.comm.rank() == 0
    }

    /// Announces a stage, unless the run has been cancelled. Collective.
    pub fn begin(&self, stage: &str, steps: Option<usize>) -> Result<()> {
        self.check().map(|()| self.progress.stage(stage, steps))
    }

    /// Announces that a step of the stage is done, likewise.
    pub fn advance(&self) -> Result<()> {
        self.check().map(|()| self.progress.advance())
    }

    fn check(&self) -> Result<()> {
        self.comm.agree(if self.progress.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) })
    }

    /// Tells the listener a warning, unless it has heard that one, as from an earlier pass.
    pub fn warn(&self, warning: &str) {
        if self.warned.borrow_mut().insert(warning.to_owned()) {
            self.progress.warning(warning);
        }
    }

    /// Has the first rank alone do some work, and all ranks hear if it fails. Collective.
    pub fn on_first<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        self.comm.agree(self.is_first().then(work).transpose())
    }

    /// The listener, as a solver with this tolerance sees it.
    pub fn watch(&self, tolerance: f64) -> impl Watch {
        SolverProgress { progress: self.progress, tolerance, expected: 0.into(), worked: 0.into() }
    }
}

/// The listener hears of a stage's work in so many parts.
const PARTS: u64 = 1000;

struct SolverProgress<'a> {
    progress: &'a dyn Progress,
    tolerance: f64,
    /// The stage's work, and how much of it is done.
    expected: AtomicU64,
    worked: AtomicU64,
}

impl Watch for SolverProgress<'_> {
    fn subdomain_factorized(&self) {
        self.progress.advance();
    }

    fn stage(&self, name: &str) {
        self.progress.stage(name, None);
    }

    fn expect(&self, work: u64) {
        self.expected.store(work, Ordering::Relaxed);
        self.worked.store(0, Ordering::Relaxed);
        self.progress.done(0.0);
    }

    fn worked(&self, work: u64) {
        let expected = self.expected.load(Ordering::Relaxed).max(1);
        let parts = |work: u64| (work as f64 / expected as f64 * PARTS as f64) as u64;
        let before = self.worked.fetch_add(work, Ordering::Relaxed);
        if parts(before + work) > parts(before) {
            self.progress.done((before + work) as f64 / expected as f64);
        }
    }

    fn step(&self, step: usize, residual: f64) {
        self.progress.iteration(step, residual, self.tolerance);
    }

    fn is_cancelled(&self) -> bool {
        self.progress.is_cancelled()
    }
}
