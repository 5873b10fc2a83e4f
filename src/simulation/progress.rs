//! How a run tells of its progress.

/// Hears what a run is doing. Only the first rank's is called.
pub trait Progress: Sync {
    /// A fact about the run, on one line.
    fn note(&self, _text: &str) {}

    fn warning(&self, _text: &str) {}

    /// A stage begins that will call [`Progress::advance`] this many times, or none.
    fn stage(&self, _name: &str, _steps: Option<usize>) {}

    fn advance(&self) {}

    /// The Krylov method has taken a step towards the tolerance.
    fn iteration(&self, _step: usize, _residual: f64, _tolerance: f64) {}
}

pub struct Silent;

impl Progress for Silent {}
