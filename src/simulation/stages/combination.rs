//! The solutions of many plane waves, from those of a few.

use std::ops::Range;

use faer::Mat;

use super::divided::Divided;
use crate::dg::Scheme;
use crate::linalg::picked_columns;
use crate::physics::{Source, Span};
use crate::schwarz::{Answer, Convergence};
use crate::simulation::problem::Problem;
use crate::simulation::runtime::Runtime;
use crate::vector::{Point, add, c64, middle, scale, spread_directions, sub};

/// Fewer waves are solved one by one, and more are taken so many at a time.
const LEAST_WAVES: usize = 12;
const MOST_WAVES: usize = 2048;
/// Combining pays if the pivots are at most this share of the waves, since they are solved more tightly.
const PAYING_SHARE: f64 = 0.7;
const MOST_PIVOTS: usize = 640;
/// The shares of the tolerance for what the combination lacks, and for what the pivots' solutions do.
const SPAN_SHARE: f64 = 0.1;
const PIVOT_SHARE: f64 = 0.8;
/// No combination is closer than rounding allows.
const FINEST: f64 = 1e-13;
/// The share of the free memory that the pivots' solutions may take, and the same for a block of combinations.
const MEMORY_SHARE: f64 = 0.3;
/// A block has at most so many, and takes so many times their memory with its far fields.
const MOST_COLUMNS: usize = 192;
const COPIES: f64 = 1.5;

/// Some consecutive excitations that are to be combined.
pub struct Combination {
    pub excitations: Range<usize>,
    span: Span,
    tolerance: f64,
    /// How many are measured at once.
    pub columns: usize,
}

impl Combination {
    /// Of the plane waves from the `first` excitation on; otherwise the excitations up to the next chance. Collective.
    pub fn starting_at(
        first: usize,
        divided: &Divided,
        scheme: &Scheme,
        runtime: &Runtime,
    ) -> Result<Self, Range<usize>> {
        let sources = &scheme.physics.sources;
        let field = |source: &Source| match source {
            Source::PlaneWave(wave) => {
                Some(wave.field(scheme.form(), scheme.physics.k0, scheme.background.as_ref()?))
            }
            _ => None,
        };
        let waves: Vec<_> = sources[first..].iter().take(MOST_WAVES).map_while(field).collect();
        if waves.len() < LEAST_WAVES {
            let is_a_chance = |&start: &usize| {
                sources
                    .get(start..start + LEAST_WAVES)
                    .is_some_and(|next| next.iter().all(|source| field(source).is_some()))
            };
            return Err(first..(first + 1..sources.len()).find(is_a_chance).unwrap_or(sources.len()));
        }
        let excitations = first..first + waves.len();
        let free = runtime.resources.own_memory.saturating_sub(divided.plan.peak_bytes) as f64;
        let room = MEMORY_SHARE * free / divided.plan.answer_bytes as f64;
        let room = runtime.comm.all_gather(room).into_iter().fold(f64::MAX, f64::min);
        let most = ((PAYING_SHARE * waves.len() as f64).min(room) as usize).min(MOST_PIVOTS);
        let settings = divided.plan.settings();
        let tolerance = (SPAN_SHARE * settings.tolerance.min(settings.harmless)).max(FINEST);
        let around = |count: usize| surrounding_points(&divided.problem, count);
        let span = Span::new(&waves, around, tolerance, most).ok_or(excitations.clone())?;
        let columns = ((room / COPIES) as usize).min(MOST_COLUMNS).max(divided.plan.columns);
        Ok(Combination { excitations, span, tolerance: settings.tolerance, columns })
    }

    /// As excitations.
    pub fn pivots(&self) -> Vec<usize> {
        self.span.pivots.iter().map(|pivot| self.excitations.start + pivot).collect()
    }

    /// That to which the pivots must be solved, for every combination to meet the case's.
    pub fn pivot_tolerance(&self) -> f64 {
        let gain =
            (0..self.excitations.len()).map(|wave| self.span.residual(wave, |_| 1.0)).fold(1.0, f64::max);
        PIVOT_SHARE * self.tolerance / gain
    }

    /// Whether rounding has kept the pivots from that, although the waves could each be solved well enough.
    pub fn falls_short(&self, pivots: &[&Answer]) -> bool {
        let columns = convergence(pivots);
        columns.iter().all(|column| column.residual <= self.tolerance)
            && (0..self.excitations.len())
                .any(|wave| self.span.residual(wave, |row| columns[row].residual) > self.tolerance)
    }

    /// The solutions of some of the excitations, from the blocks of the pivots' in their order. Each has the steps of the
    /// slowest pivot, and a bound for its residual.
    pub fn answer(&self, pivots: &[&Answer], excitations: &[usize]) -> Answer {
        let columns = convergence(pivots);
        let slowest =
            columns.iter().copied().max_by_key(|column| column.iterations).cloned().unwrap_or_default();
        let of_wave = |wave: usize| {
            let residual = self.span.residual(wave, |row| columns[row].residual);
            Convergence { converged: residual <= self.tolerance, residual, ..slowest.clone() }
        };
        let convergence = self.waves(excitations).into_iter().map(of_wave).collect();
        Answer::combined(pivots, self.weights(excitations).as_ref(), convergence)
    }

    /// With a row for each pivot, and a column for each of these excitations.
    pub fn weights(&self, excitations: &[usize]) -> Mat<c64> {
        picked_columns(self.span.weights.as_ref(), &self.waves(excitations))
    }

    fn waves(&self, excitations: &[usize]) -> Vec<usize> {
        excitations.iter().map(|excitation| excitation - self.excitations.start).collect()
    }
}

fn convergence<'a>(answers: &[&'a Answer]) -> Vec<&'a Convergence> {
    answers.iter().flat_map(|answer| &answer.convergence).collect()
}

/// On the radiation boundary, or else on the box around all but the PML.
fn surrounding_points(problem: &Problem, count: usize) -> Vec<Point> {
    let [low, high] = problem.bounds;
    let shells = &problem.opening.shells;
    let point = |(n, direction): (usize, Point)| {
        if let Some(shell) = shells.get(n % shells.len().max(1)) {
            return add(shell.center, scale(direction, shell.radius));
        }
        let longest = direction.iter().fold(0.0, |longest, x| x.abs().max(longest));
        add(middle(low, high), std::array::from_fn(|k| 0.5 * sub(high, low)[k] * direction[k] / longest))
    };
    spread_directions(problem.dim(), count).enumerate().map(point).collect()
}
