//! What the report is about.

use super::bodies::Outlines;
use super::view::{Exact, View};
use crate::output::results::{Results, Solution};
use crate::output::summary::solution_name;
use crate::text::human_frequency;

/// What the page is made from.
pub struct Report<'a> {
    pub title: &'a str,
    /// As in the case: "maxwell-tm".
    pub equation: &'a str,
    pub dim: usize,
    pub length_unit: &'a str,
    pub results: &'a Results,
    pub views: &'a [View],
    /// Empty unless the case has a geometry.
    pub bodies: &'a Outlines,
}

impl Report<'_> {
    /// A solution's name in captions and legends.
    pub(super) fn name(&self, frequency: f64, excitation: usize) -> String {
        let solutions = &self.results.solutions;
        let several = solutions.iter().any(|s| s.excitation != excitation);
        let name = if several { solution_name(frequency, excitation) } else { human_frequency(frequency) };
        let failed =
            |s: &Solution| (s.frequency, s.excitation) == (frequency, excitation) && !s.solver.converged;
        if solutions.iter().any(failed) { name + " (not converged)" } else { name }
    }

    /// A solution's analytic cross sections.
    pub(super) fn exact(&self, solution: &Solution) -> Option<Exact> {
        let same =
            |view: &&View| (view.frequency, view.excitation) == (solution.frequency, solution.excitation);
        self.views.iter().find(same)?.exact
    }
}
