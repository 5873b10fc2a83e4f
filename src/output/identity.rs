//! Tells the saved frequencies that a run may keep from those that it may not.

use super::results::Solution;

/// The version of a saved frequency, and of the layout of the VTU files it names. From 2 on, the fingerprint
/// leaves out the solver and the names of files.
pub(super) const SAVED_VERSION: u32 = 2;

#[derive(Clone, Debug)]
pub struct Identity {
    /// Stands for the mesh and the case, but not for how it is solved.
    pub fingerprint: String,
    /// Fingerprints that stood for the same problem in the first format, which covered the solver too.
    pub former: Vec<String>,
    /// What the residual of a solution must meet.
    pub tolerance: f64,
    /// What its estimated error must.
    pub accuracy: Option<f64>,
    /// What its interpolation error must. Without one, it must have been solved.
    pub sweep_tolerance: Option<f64>,
}

impl Identity {
    pub(super) fn owns(&self, fingerprint: &str) -> bool {
        self.fingerprint == fingerprint || self.former.iter().any(|former| former == fingerprint)
    }

    pub(super) fn accepts(&self, solution: &Solution) -> bool {
        let is_accurate = |accuracy: f64| solution.estimated_error.is_some_and(|error| error <= accuracy);
        let is_close = |error: f64| self.sweep_tolerance.is_some_and(|tolerance| error <= tolerance);
        self.accuracy.is_none_or(is_accurate)
            && solution.interpolation_error.is_none_or(is_close)
            && solution.solver.converged
            && solution.solver.residual <= self.tolerance
    }

    /// A record that a former fingerprint stands for this problem.
    pub(super) fn alias(&self, former: &str) -> String {
        format!("{} {former}", self.fingerprint)
    }

    /// Takes in such a record, if it is about this problem.
    pub(super) fn learn(&mut self, alias: &str) {
        if let Some((current, former)) = alias.trim().split_once(' ')
            && current == self.fingerprint
        {
            self.former.push(former.to_owned());
        }
    }
}

#[cfg(test)]
impl From<&str> for Identity {
    fn from(fingerprint: &str) -> Self {
        Identity {
            fingerprint: fingerprint.to_owned(),
            former: Vec::new(),
            tolerance: 1e-6,
            accuracy: None,
            sweep_tolerance: None,
        }
    }
}
