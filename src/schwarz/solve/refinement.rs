//! Iterative refinement: the outer loop that makes the true residual small, whatever the precision of the factors.
//!
//! Each round takes the double-precision residuals of the subdomains' equations and of the interface's, and
//! adds the correction that the Schwarz iteration finds for them. With double-precision factors one round is
//! enough, unless the Krylov method's own residual has drifted from the true one.
//!
//! The factors also *predict* the interface residual that a correction leaves. What the true residual has beyond
//! that is the *factor error*: it is due to their rounding, and is proportional to the size of the correction.
//!
//! The thresholds here are choices with the reasons given, and were not tuned. They decide how much work is done;
//! a solve counts as converged only by its residual.

use faer::Mat;
use rayon::prelude::*;

use super::answer::{Answer, Convergence, Halt, norms};
use crate::Error;
use crate::linalg::add_scaled;
use crate::schwarz::interface::iteration::{self, Aids};
use crate::schwarz::interface::right_hand_sides::RightHandSides;
use crate::schwarz::interface::system::{Interface, Residuals};
use crate::schwarz::settings::{Precision, Settings};
use crate::schwarz::watch::{self, Watch};
use crate::vector::{ONE, c64, relative};

/// A direct solve is expected to be exact, and a further round of it costs little.
const DIRECT_TOLERANCE: f64 = 1e-9;

/// Single precision has stalled if the factor error of a round is more than this share of the residual before
/// it. A round that iterates is costly, and must gain more than one that is a single solve.
const STALLED_ITERATIVE: f64 = 0.05;
const STALLED_DIRECT: f64 = 0.3;

/// A round that leaves more than this share of the residual has reached the level of rounding.
const NO_PROGRESS: f64 = 0.9;

/// The Krylov method aims at this share of the wanted residual, as its own can be a little below the true one.
const TARGET_MARGIN: f64 = 0.9;

/// A predicted residual is trusted if the estimated factor error is at most this share of the tolerance. The
/// estimate may then be many times too low and still not matter.
const TRUSTED_ERROR: f64 = 0.01;

/// The interface's right-hand side counts as at least this share of the loads.
const LEAST_SCALE: f64 = 1e-4;

/// The first round in mixed precision gets half of the steps, but at least this many.
const LEAST_FIRST_STEPS: usize = 100;

/// A solve under way. Its lists of numbers have an entry for each column, and are the same on all ranks.
pub struct Refinement<'a> {
    interface: Interface<'a>,
    aids: &'a Aids,
    settings: Settings,
    watch: &'a dyn Watch,
    /// It has no unknowns before the first round.
    answer: Answer,
    /// The count of steps at which the iteration gives up.
    last_step: usize,
    /// The norms of the subdomains' right-hand sides.
    load_norms: Vec<f64>,
    /// What interface residuals are relative to: about the norms of the interface system's right-hand side.
    scales: Vec<f64>,
}

/// What a round expects of the correction that it has added.
struct Prediction {
    /// The interface residual, by the factors that found the correction.
    residual: Mat<c64>,
    /// By column, the norm of the correction relative to that of the unknowns.
    correction_sizes: Vec<f64>,
}

impl<'a> Refinement<'a> {
    /// `convergence` has an entry for each column, with any steps that were spent before.
    pub fn new(
        interface: Interface<'a>,
        aids: &'a Aids,
        settings: Settings,
        convergence: Vec<Convergence>,
        watch: &'a dyn Watch,
    ) -> Self {
        let last_step = most_steps(&convergence) + settings.max_iterations;
        let data = Mat::zeros(interface.domain.interface_size(), convergence.len());
        let answer = Answer { unknowns: Vec::new(), data, convergence };
        Refinement {
            interface,
            aids,
            settings,
            watch,
            answer,
            last_step,
            load_norms: Vec::new(),
            scales: Vec::new(),
        }
    }

    pub fn run(mut self, loads: &RightHandSides) -> Result<Answer, Halt> {
        let mut residuals = self.true_residuals(loads)?;
        self.load_norms = self.norms(&residuals.inner);
        // The relative residuals before the round.
        let mut before = vec![1.0; loads.columns()];
        let mut first_factor_errors: Option<Vec<f64>> = None;
        loop {
            let prediction = self.correct(residuals)?;
            if self.is_mixed()
                && self.is_iterative()
                && let Some(errors) = &first_factor_errors
                && self.accept_prediction(&prediction, errors)
            {
                return Ok(self.answer);
            }
            residuals = self.true_residuals(loads)?;
            let factor_errors = self.record_residuals(&residuals, prediction);
            if self.is_mixed() && self.has_stalled(&before, &factor_errors) {
                return Err(Halt::Stalled(self.answer.convergence));
            }
            if self.answer.convergence.iter().any(|column| !column.residual.is_finite()) {
                let cause = "the solution is not finite: the problem is singular, or its numbers overflow";
                return Err(Error::Failure(cause.into()).into());
            }
            if !self.is_worth_another_round(&before) {
                return Ok(self.answer);
            }
            before = self.answer.convergence.iter().map(|column| column.residual).collect();
            first_factor_errors.get_or_insert(factor_errors);
        }
    }

    /// One round, with no check of what it leaves.
    pub fn run_once(mut self, loads: &RightHandSides) -> crate::Result<Answer> {
        let residuals = self.true_residuals(loads)?;
        self.load_norms = self.norms(&residuals.inner);
        self.correct(residuals)?;
        Ok(self.answer)
    }

    /// Whether there is an interface system at all.
    fn is_iterative(&self) -> bool {
        self.settings.subdomains > 1 || self.interface.exterior.is_some()
    }

    fn is_mixed(&self) -> bool {
        self.settings.precision == Precision::Mixed
    }

    fn true_residuals(&self, loads: &RightHandSides) -> crate::Result<Residuals> {
        let Answer { unknowns, data, .. } = &self.answer;
        let unknowns = if unknowns.is_empty() { None } else { Some(&unknowns[..]) };
        self.interface.residuals(loads, data.as_ref(), unknowns, self.watch)
    }

    /// Whether the factors are too inaccurate for some column to converge in a few more rounds.
    fn has_stalled(&self, before: &[f64], factor_errors: &[f64]) -> bool {
        let share = if self.is_iterative() { STALLED_ITERATIVE } else { STALLED_DIRECT };
        let mut columns = self.answer.convergence.iter().enumerate();
        columns.any(|(j, column)| !column.converged && factor_errors[j] > share * before[j])
    }

    /// Whether steps are left, and some column is short of its aim but still improving.
    fn is_worth_another_round(&self, before: &[f64]) -> bool {
        let tolerance = self.settings.tolerance;
        let aim = if self.is_iterative() { tolerance } else { tolerance.min(DIRECT_TOLERANCE) };
        let mut columns = self.answer.convergence.iter().zip(before);
        let improving =
            columns.any(|(column, before)| column.residual > aim && column.residual < NO_PROGRESS * before);
        improving && most_steps(&self.answer.convergence) < self.last_step
    }

    fn norms<'m>(&self, parts: impl IntoIterator<Item = &'m Mat<c64>>) -> Vec<f64> {
        norms(parts, self.answer.convergence.len(), self.interface.comm)
    }

    /// The norms of an interface residual, relative to the right-hand side's.
    fn relative_norms(&self, residual: &Mat<c64>) -> Vec<f64> {
        all_relative(&self.norms([residual]), &self.scales)
    }

    /// Adds the correction for these residuals.
    ///
    /// A sweep from the residuals alone leaves the late data d. The Krylov method finds the z with z − U g(z) = d,
    /// and a second sweep, with z added, gives the correction. What its late data lack of z is the new residual.
    fn correct(&mut self, residuals: Residuals) -> crate::Result<Prediction> {
        let Residuals { inner, interface: mut y } = residuals;
        let is_first = self.answer.unknowns.is_empty();
        let d = if self.is_iterative() {
            self.interface.sweep(y.clone(), Some(&inner), false).late
        } else {
            y.clone()
        };
        let d_norms = self.norms([&d]);
        if is_first {
            self.set_scales(&d_norms);
        }
        let z = if self.is_iterative() { self.iterate(d, &d_norms, is_first)? } else { d };
        add_scaled(y.as_mut(), ONE, z.as_ref());
        let mut sweep = self.interface.sweep(y, Some(&inner), true);
        add_scaled(sweep.late.as_mut(), -ONE, z.as_ref());

        add_scaled(self.answer.data.as_mut(), ONE, sweep.g.as_ref());
        let correction_norms = self.norms(&sweep.solutions);
        if is_first {
            self.answer.unknowns = sweep.solutions;
        } else {
            let parts = self.answer.unknowns.par_iter_mut().zip(sweep.solutions);
            parts.for_each(|(x, correction)| add_scaled(x.as_mut(), ONE, correction.as_ref()));
        }
        let correction_sizes = all_relative(&correction_norms, &self.norms(&self.answer.unknowns));
        Ok(Prediction { residual: sweep.late, correction_sizes })
    }

    /// Takes the scales from the interface system's first right-hand side d, and starts the histories.
    fn set_scales(&mut self, d_norms: &[f64]) {
        // Where next to nothing reaches the interface, rounding errors would be all of d.
        let least = (self.settings.noise / self.settings.tolerance).clamp(LEAST_SCALE, 1.0);
        self.scales = d_norms.iter().zip(&self.load_norms).map(|(d, f)| d.max(least * f)).collect();
        let fresh = self.answer.convergence.iter_mut().filter(|column| column.history.is_empty());
        for (column, residual) in fresh.zip(all_relative(d_norms, &self.scales)) {
            column.history.push(residual);
        }
    }

    /// The residual norms at which the Krylov method stops in this round.
    fn targets(&self, d_norms: &[f64]) -> Vec<f64> {
        let Settings { tolerance, single_gain, noise, harmless, .. } = self.settings;
        let gain = if self.is_mixed() { single_gain } else { 0.0 };
        let target = |j: usize| {
            // The noise is a generous bound, and the Krylov method's own residual falls below it.
            let wanted = (tolerance * self.scales[j]).min(harmless.max(0.1 * noise) * self.load_norms[j]);
            (TARGET_MARGIN * wanted).max(gain * d_norms[j])
        };
        (0..d_norms.len()).map(target).collect()
    }

    /// Runs the Krylov method as far as is useful in one round, and keeps its counts.
    fn iterate(&mut self, d: Mat<c64>, d_norms: &[f64], is_first: bool) -> crate::Result<Mat<c64>> {
        let taken = most_steps(&self.answer.convergence);
        let left = self.last_step - taken;
        // Inaccurate factors can keep the iteration from converging at all. Stopping half way shows that in time.
        let allowed = if self.is_mixed() && is_first {
            left.div_ceil(2).max(LEAST_FIRST_STEPS).min(left)
        } else {
            left
        };
        let stopper = watch::if_alone(self.watch, self.interface.comm);
        let mut progress = |step: usize, norms: &[f64]| {
            self.watch.step(taken + step, all_relative(norms, &self.scales).into_iter().fold(0.0, f64::max));
            watch::check(stopper)
        };
        let method = self.settings.method();
        let targets = self.targets(d_norms);
        let (z, outcomes) =
            iteration::solve(&self.interface, self.aids, method, d, &targets, allowed, &mut progress)?;
        for ((column, outcome), &scale) in self.answer.convergence.iter_mut().zip(outcomes).zip(&self.scales)
        {
            column.iterations += outcome.iterations;
            column.applications += outcome.applications;
            column.history.extend(outcome.history.iter().map(|&norm| relative(norm, scale)));
        }
        Ok(z)
    }

    /// Ends the solve on the predicted residuals if they are safely within the tolerance, which saves the pass
    /// over the elements that the true ones take.
    ///
    /// The first round's correction was the whole solution, and its factor error was measured. A later correction
    /// that is s times as large as the solution has about s times that error. The residual that is recorded is
    /// the predicted one plus this estimate.
    fn accept_prediction(&mut self, prediction: &Prediction, first_factor_errors: &[f64]) -> bool {
        let tolerance = self.settings.tolerance;
        let predicted = self.relative_norms(&prediction.residual);
        let error = |j: usize| first_factor_errors[j] * prediction.correction_sizes[j];
        let bound = |j: usize| predicted[j] + error(j);
        let is_safe =
            (0..predicted.len()).all(|j| error(j) <= TRUSTED_ERROR * tolerance && bound(j) <= tolerance);
        if is_safe {
            for (j, column) in self.answer.convergence.iter_mut().enumerate() {
                column.converged = true;
                column.residual = bound(j);
            }
        }
        is_safe
    }

    /// Records the true residuals, and gives each column's factor error. Exact factors would leave no residual in
    /// the subdomains, and the predicted one on the interface.
    fn record_residuals(&mut self, residuals: &Residuals, prediction: Prediction) -> Vec<f64> {
        let mut unpredicted = prediction.residual;
        add_scaled(unpredicted.as_mut(), -ONE, residuals.interface.as_ref());
        let interface = self.relative_norms(&residuals.interface);
        let unpredicted = self.relative_norms(&unpredicted);
        let inner_norms = self.norms(&residuals.inner);
        let data_norms = self.norms([&self.answer.data]);
        let mut factor_errors = Vec::new();
        for (j, column) in self.answer.convergence.iter_mut().enumerate() {
            let mut inner = relative(inner_norms[j], self.load_norms[j].max(data_norms[j]));
            if inner < self.settings.graded_noise {
                inner = inner.min(self.settings.tolerance);
            }
            column.residual = worse(inner, interface[j]);
            column.converged = column.residual <= self.settings.tolerance;
            factor_errors.push(worse(inner, unpredicted[j]));
        }
        factor_errors
    }
}

fn most_steps(columns: &[Convergence]) -> usize {
    columns.iter().map(|column| column.iterations).max().unwrap_or(0)
}

fn all_relative(sizes: &[f64], scales: &[f64]) -> Vec<f64> {
    sizes.iter().zip(scales).map(|(&size, &scale)| relative(size, scale)).collect()
}

/// The greater of two residuals; infinite if either is not a number.
fn worse(a: f64, b: f64) -> f64 {
    if a.is_nan() || b.is_nan() { f64::INFINITY } else { a.max(b) }
}
