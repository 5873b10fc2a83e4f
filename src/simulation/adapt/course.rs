//! What the passes so far say about the next.
//!
//! The constants are round numbers with which the problems of `benches/battery` take two or three passes.

use crate::text::percent;

/// A pass aims this far below the accuracy, since falling just short costs a whole further pass.
const MARGIN: f64 = 0.5;
/// An error has stopped falling if so many passes have not halved it. One that is still large may first have to
/// find a resonance, and gets more.
const PATIENCE: usize = 3;
const PATIENCE_WHILE_LARGE: usize = 6;
const LARGE: f64 = 0.1;
/// The most that a pass's own evidence may raise the next estimate by.
const GREATEST_CORRECTION: f64 = 10.0;
/// The least share of the digits that a pass promised which the next is assumed to gain.
const LEAST_YIELD: f64 = 0.3;

#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    Reached,
    /// Refine so as to multiply the error by this.
    Refine(f64),
    /// With the reason.
    GiveUp(String),
}

/// The passes of one frequency.
pub struct Course {
    accuracy: f64,
    /// After each pass.
    errors: Vec<f64>,
    /// The factor by which the last refinement was predicted to lessen the error.
    pub promised: f64,
}

/// The factor for a pass's estimates. The figures `changed` from the pass before by about that pass's true error; if
/// that is more than it `estimated`, the estimate is too low for this problem.
pub fn correction(changed: f64, estimated: f64) -> f64 {
    if changed > estimated { (changed / estimated).min(GREATEST_CORRECTION) } else { 1.0 }
}

impl Course {
    pub fn new(accuracy: f64) -> Self {
        Course { accuracy, errors: Vec::new(), promised: 1.0 }
    }

    /// Infinite before the first pass.
    pub fn last_error(&self) -> f64 {
        self.errors.last().copied().unwrap_or(f64::INFINITY)
    }

    /// The last pass's error was at least what the next has `changed`.
    pub fn learn(&mut self, changed: f64) {
        if let Some(last) = self.errors.last_mut() {
            *last = last.max(changed);
        }
    }

    /// Takes in the error of another pass.
    pub fn judge(&mut self, error: f64) -> Verdict {
        let before = self.errors.last().copied();
        self.errors.push(error);
        if error <= self.accuracy {
            return Verdict::Reached;
        }
        let patience = if error > LARGE { PATIENCE_WHILE_LARGE } else { PATIENCE };
        if let Some(earlier) = self.errors.iter().rev().nth(patience)
            && error > 0.5 * earlier
        {
            return Verdict::GiveUp(format!(
                "{patience} passes have not halved the error from {}, as happens at the limit of rounding and at a \
                 singularity that no mesh resolves",
                percent(*earlier)
            ));
        }
        let gained = before
            .filter(|&before| before < 1.0 && self.promised < 1.0)
            .map(|before| (error / before).ln() / self.promised.ln());
        let wanted = MARGIN * self.accuracy / error;
        Verdict::Refine(wanted.powf(1.0 / gained.unwrap_or(1.0).clamp(LEAST_YIELD, 1.0)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn last_verdict(accuracy: f64, errors: &[f64]) -> Verdict {
        let mut course = Course::new(accuracy);
        errors.iter().map(|&error| course.judge(error)).collect::<Vec<_>>().pop().unwrap()
    }

    #[test]
    fn it_stops_at_the_accuracy_or_when_the_error_does() {
        assert_eq!(last_verdict(1e-3, &[0.1, 1e-3]), Verdict::Reached);
        assert!(matches!(last_verdict(1e-9, &[1e-6, 9e-7, 8e-7]), Verdict::Refine(_)));
        assert!(matches!(last_verdict(1e-9, &[1e-6, 9e-7, 8e-7, 7e-7]), Verdict::GiveUp(_)));
        // A resonance that has not been found yet.
        assert!(matches!(last_verdict(1e-2, &[1.0; 5]), Verdict::Refine(_)));
    }

    #[test]
    fn a_pass_that_gained_half_the_promised_digits_doubles_those_asked_next() {
        let mut course = Course::new(1e-3 / MARGIN);
        course.judge(0.1);
        course.promised = 0.01;
        let Verdict::Refine(goal) = course.judge(0.01) else { panic!("it stopped") };
        assert!((goal / 0.01 - 1.0).abs() < 1e-9, "{goal}");
    }
}
