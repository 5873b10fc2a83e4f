//! Progress and cancellation.
//!
//! Ranks need not hear of a cancellation at the same moment, and a rank that left alone would leave the others
//! waiting for its messages. So several ranks act on it only in work whose errors pass through `Comm::agree`:
//! assembly, factorisation and the residuals of each round of refinement. A single rank also acts on it at each
//! Krylov step.

use crate::comm::Comm;
use crate::{Error, Result};

/// Hears of a solver's work, and can stop it.
pub trait Watch: Sync {
    /// Called once for each of this rank's subdomains, from any thread.
    fn subdomain_factorized(&self) {}

    /// A stage begins within the one that the caller has announced.
    fn stage(&self, _name: &str) {}

    /// The stage in hand will take so much work, in any unit.
    fn expect(&self, _work: u64) {}

    /// Some of that is done. Called often, from any thread.
    fn worked(&self, _work: u64) {}

    /// Called after each Krylov step, with the worst relative residual of the excitations.
    fn step(&self, _step: usize, _residual: f64) {}

    /// Polled often, from any thread.
    fn is_cancelled(&self) -> bool {
        false
    }
}

/// Hears nothing and never cancels.
pub struct Unwatched;

impl Watch for Unwatched {}

/// Fails if the work is cancelled. With several ranks, the result must pass through `Comm::agree`.
pub fn check(watch: &dyn Watch) -> Result<()> {
    if watch.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
}

/// The watch to [`check`] where errors are not agreed: only a single rank may be stopped there.
pub fn if_alone<'w>(watch: &'w dyn Watch, comm: &dyn Comm) -> &'w dyn Watch {
    if comm.size() == 1 { watch } else { &Unwatched }
}
