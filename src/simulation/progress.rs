//! How a run tells of its progress, and is told to stop.

use std::ops::Range;

/// Hears what a run is doing, and can cancel it. The methods may be called from any of the run's threads.
///
/// The texts are for people, and may change between releases.
pub trait Progress: Sync {
    /// A fact about the run, on one line.
    fn note(&self, _text: &str) {}

    /// One of [`Results::warnings`](crate::Results::warnings), as soon as it is known.
    fn warning(&self, _text: &str) {}

    /// A stage begins. If it has a number of `steps`, it will call [`Progress::advance`] so many times.
    fn stage(&self, _name: &str, _steps: Option<usize>) {}

    /// A step of the present stage is done.
    fn advance(&self) {}

    /// This share of the present stage's work is done, from 0 to 1. Only stages that can count their work tell it, up
    /// to a thousand times. Calls from different threads may overtake each other.
    fn done(&self, _share: f64) {}

    /// The work on a frequency begins. `index` counts from 0, and passes over those that an earlier run finished.
    fn frequency(&self, _index: usize, _count: usize) {}

    /// The work on some of `count` excitations begins. An empty range says that none is in hand. Where plane waves are
    /// combinations of a few, those few are counted first, then those that the error is estimated from, and then all.
    fn excitations(&self, _in_hand: Range<usize>, _count: usize) {}

    /// The Krylov method has taken a step. The residual is the worst among the excitations in hand.
    fn iteration(&self, _step: usize, _residual: f64, _tolerance: f64) {}

    /// Once this is true, the run ends with [`Error::Cancelled`](crate::Error::Cancelled). It is asked for every
    /// element that is assembled, so it should do no more than read a flag.
    fn is_cancelled(&self) -> bool {
        false
    }
}

/// Hears nothing, and never cancels.
#[derive(Clone, Copy, Debug, Default)]
pub struct Silent;

impl Progress for Silent {}
