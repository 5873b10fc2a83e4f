//! The sums S(r̂) = Σ cⱼ exp(ik r̂·xⱼ) over many points, for all directions r̂ at once.
//!
//! About the centre of a ball of radius R that holds the points, S is a trigonometric polynomial in θ and φ of a
//! degree a little above kR. So its values on a grid of that degree determine it. Those of a few points are summed
//! directly. Those of two groups are interpolated to the finer grid of the ball around both, and added. For the
//! (kR)² points of a surface that costs (kR)³, where direct sums would cost (kR)⁴.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use faer::{Accum, Mat, MatMut, MatRef};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::comm::Comm;
use crate::element::geometry::bounds;
use crate::linalg::{gemm, product, zeros};
use crate::vector::{I, Point, ZERO, add, c64, distance, dot, scale, sub};

/// So many groups of points are summed directly. Fewer would spend more on interpolation than they save. The number
/// is a choice with no recorded tuning.
const LEAF_GROUPS: usize = 4;
/// With many channels, which share the cost of the sines, so are up to this many, if together they need a degree little above the greatest of their own.
const MANY_CHANNELS: usize = 48;
const MOST_LEAF_GROUPS: usize = 64;
const LEAF_DEGREE_RATIO: f64 = 1.5;

/// A ball that holds some points. Its radius sets the degree of their spectrum.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Ball {
    pub center: Point,
    pub radius: f64,
}

impl Ball {
    /// Beyond this degree n, the Bessel function Jₙ(kR) is below 1e-8, and below 1e-8 kR in a small ball.
    pub fn degree(&self, k: f64) -> usize {
        let size = k * self.radius;
        (size + 6.0 * size.cbrt()).ceil() as usize + 2
    }

    /// A ball that holds some others, if there are any. It need not be the smallest.
    pub fn around(balls: impl Iterator<Item = Ball> + Clone) -> Option<Ball> {
        let [low, high] = bounds(balls.clone().map(|ball| ball.center));
        let center = scale(add(low, high), 0.5);
        let radius = balls.map(|ball| distance(ball.center, center) + ball.radius).reduce(f64::max)?;
        Some(Ball { center, radius })
    }
}

/// Points, each with a coefficient c for every channel.
#[derive(Default)]
pub struct Terms {
    pub positions: Vec<Point>,
    /// By point, and then by channel.
    pub coefficients: Vec<c64>,
}

/// What all the spectra of one sum share.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub dim: usize,
    pub k: f64,
    /// How many sums there are.
    pub channels: usize,
}

/// The sums S of some points, as their values on a grid of directions.
///
/// The grid has `turn` even steps in φ, on each of `turn`/2 rings of constant θ (in 2D, on one). The phases are taken
/// about the ball's centre, which keeps the degree low wherever the ball lies.
#[derive(Clone, Debug)]
pub struct Spectrum {
    layout: Layout,
    ball: Ball,
    /// The number of grid angles in a whole turn. It is even.
    turn: usize,
    /// The sums about the ball's centre: by θ, then by φ, then by channel.
    values: Vec<c64>,
}

/// The unit vector at the angles θ from +z and φ from +x.
pub fn direction(theta: f64, phi: f64) -> Point {
    let (sin_theta, cos_theta) = if theta == FRAC_PI_2 { (1.0, 0.0) } else { theta.sin_cos() };
    [sin_theta * phi.cos(), sin_theta * phi.sin(), cos_theta]
}

/// Complex numbers as a real matrix with this many columns.
fn as_real(values: &[c64], columns: usize) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(bytemuck::cast_slice(values), 2 * values.len() / columns, columns)
}

fn as_real_mut(values: &mut [c64], columns: usize) -> MatMut<'_, f64> {
    let rows = 2 * values.len() / columns;
    MatMut::from_column_major_slice_mut(bytemuck::cast_slice_mut(values), rows, columns)
}

impl Spectrum {
    /// The sum over groups of points on all ranks, if there are any. Collective.
    ///
    /// Each group lies in its `ball`, and `terms` adds its points to a list. The order of the sums does not depend on
    /// the threads.
    pub fn of_groups<G: Send>(
        layout: Layout,
        groups: &mut [G],
        ball: impl Fn(&G) -> Ball + Sync,
        terms: impl Fn(&G, &mut Terms) -> Result<()> + Sync,
        comm: &dyn Comm,
    ) -> Result<Option<Spectrum>> {
        let own = comm.agree(Self::of_tree(layout, groups, &ball, &terms))?;
        let balls = comm.all_gather(own.as_ref().map(|own| own.ball));
        let Some(ball) = Ball::around(balls.iter().flatten().copied()) else { return Ok(None) };
        let mut whole = Spectrum::zero(layout, ball);
        if let Some(own) = &own {
            whole.add(own);
        }
        comm.sum(&mut whole.values);
        Ok(Some(whole))
    }

    /// The sum over this rank's groups, by halving them along their longest extent.
    fn of_tree<G: Send>(
        layout: Layout,
        groups: &mut [G],
        ball: &(impl Fn(&G) -> Ball + Sync),
        terms: &(impl Fn(&G, &mut Terms) -> Result<()> + Sync),
    ) -> Result<Option<Spectrum>> {
        let Some(around) = Ball::around(groups.iter().map(ball)) else { return Ok(None) };
        let own_degree = || groups.iter().map(|group| ball(group).degree(layout.k)).max().unwrap_or(0) as f64;
        let is_compact = groups.len() <= MOST_LEAF_GROUPS
            && around.degree(layout.k) as f64 <= LEAF_DEGREE_RATIO * own_degree();
        if groups.len() <= LEAF_GROUPS || (is_compact && layout.channels >= MANY_CHANNELS) {
            let gather = |some: &[G]| {
                let mut all = Terms::default();
                some.iter().try_for_each(|group| terms(group, &mut all)).map(|()| all)
            };
            return Self::of_terms(layout, around, groups.chunks(LEAF_GROUPS).map(gather)).map(Some);
        }
        let [low, high] = bounds(groups.iter().map(|group| ball(group).center));
        let extent = sub(high, low);
        let axis = (0..3).max_by(|&i, &j| extent[i].total_cmp(&extent[j])).unwrap_or(0);
        let middle = groups.len() / 2;
        groups.select_nth_unstable_by(middle, |a, b| ball(a).center[axis].total_cmp(&ball(b).center[axis]));
        let (left, right) = groups.split_at_mut(middle);
        let (left, right) = rayon::join(
            || Self::of_tree(layout, left, ball, terms),
            || Self::of_tree(layout, right, ball, terms),
        );
        let mut whole = Spectrum::zero(layout, around);
        for half in [left?, right?].iter().flatten() {
            whole.add(half);
        }
        Ok(Some(whole))
    }

    fn zero(layout: Layout, ball: Ball) -> Self {
        let turn = 2 * ball.degree(layout.k) + 2;
        let rings = if layout.dim == 2 { 1 } else { turn / 2 };
        Spectrum { layout, ball, turn, values: vec![ZERO; rings * turn * layout.channels] }
    }

    /// The direct sums. Opposite directions share their sines and cosines.
    fn of_terms(layout: Layout, ball: Ball, batches: impl Iterator<Item = Result<Terms>>) -> Result<Self> {
        let mut spectrum = Spectrum::zero(layout, ball);
        let thetas = spectrum.thetas();
        let phis = spectrum.phis();
        let half_turn = spectrum.turn / 2;
        let directions: Vec<Point> = thetas
            .iter()
            .flat_map(|&theta| phis[..half_turn].iter().map(move |&phi| direction(theta, phi)))
            .collect();
        let mut sums = vec![ZERO; 2 * directions.len() * layout.channels];
        for terms in batches {
            let Terms { positions, coefficients } = terms?;
            let offsets: Vec<Point> =
                positions.iter().map(|&x| scale(sub(x, ball.center), layout.k)).collect();
            // The cosines of all directions, and then their sines.
            let mut waves = zeros(offsets.len(), 2 * directions.len());
            for (d, &direction) in directions.iter().enumerate() {
                for (q, &offset) in offsets.iter().enumerate() {
                    let (sin, cos) = dot(direction, offset).sin_cos();
                    waves[(q, d)] = cos;
                    waves[(q, directions.len() + d)] = sin;
                }
            }
            let coefficients = as_real(&coefficients, offsets.len());
            gemm(as_real_mut(&mut sums, waves.ncols()), Accum::Add, coefficients, waves.as_ref(), 1.0);
        }
        let (even, odd) = sums.split_at(directions.len() * layout.channels);
        for (n, (even, odd)) in even.iter().zip(odd).enumerate() {
            let d = n / layout.channels;
            let channel = n % layout.channels;
            let ring = d / half_turn;
            let step = d % half_turn;
            let forward = ring * spectrum.turn + step;
            let backward = (thetas.len() - 1 - ring) * spectrum.turn + half_turn + step;
            spectrum.values[forward * layout.channels + channel] = even + I * odd;
            spectrum.values[backward * layout.channels + channel] = even - I * odd;
        }
        Ok(spectrum)
    }

    /// Adds a spectrum whose ball lies inside this one's.
    fn add(&mut self, other: &Spectrum) {
        let values = other.on_grid_about(self.ball.center, &self.thetas(), &self.phis());
        for (sum, value) in self.values.iter_mut().zip(values) {
            *sum += value;
        }
    }

    /// The θ of the rings. With their negatives, they are evenly spaced around a whole turn.
    fn thetas(&self) -> Vec<f64> {
        if self.layout.dim == 2 {
            return vec![FRAC_PI_2];
        }
        (0..self.turn / 2).map(|j| (j as f64 + 0.5) * TAU / self.turn as f64).collect()
    }

    fn phis(&self) -> Vec<f64> {
        (0..self.turn).map(|m| m as f64 * TAU / self.turn as f64).collect()
    }

    pub fn ball(&self) -> Ball {
        self.ball
    }

    /// Some of the channels.
    pub fn channels(&self, range: std::ops::Range<usize>) -> Spectrum {
        let values = self.values.chunks(self.layout.channels).flat_map(|all| &all[range.clone()]).copied();
        Spectrum {
            layout: Layout { channels: range.len(), ..self.layout },
            values: values.collect(),
            ..*self
        }
    }

    /// Combinations of some spectra of the same points, which have a row of `weights` each.
    pub fn combined(spectra: &[&Spectrum], weights: MatRef<c64>) -> Vec<Spectrum> {
        let first = spectra[0];
        let values = Mat::from_fn(first.values.len(), spectra.len(), |i, j| spectra[j].values[i]);
        let sums = product(values.as_ref(), weights);
        (0..sums.ncols()).map(|j| Spectrum { values: sums.col_as_slice(j).to_vec(), ..*first }).collect()
    }

    /// S at every pair of angles, by θ, then by φ, then by channel. In 2D the one θ is π/2.
    pub fn on_grid(&self, thetas: &[f64], phis: &[f64]) -> Vec<c64> {
        self.on_grid_about([0.0; 3], thetas, phis)
    }

    /// The same with the phases taken about some origin.
    fn on_grid_about(&self, origin: Point, thetas: &[f64], phis: &[f64]) -> Vec<c64> {
        let channels = self.layout.channels;
        let on_rings = if self.layout.dim == 2 { self.values.clone() } else { self.on_rings(thetas) };
        let weights = self.weights(0.0, 1.0, self.turn, phis);
        let shift = scale(sub(self.ball.center, origin), self.layout.k);
        let along_phi: Vec<f64> = phis.iter().map(|&phi| dot(direction(FRAC_PI_2, phi), shift)).collect();
        let mut values = vec![ZERO; thetas.len() * phis.len() * channels];
        let rings = values.chunks_mut(phis.len() * channels).zip(on_rings.chunks(self.turn * channels));
        for ((ring, own), theta) in rings.zip(thetas) {
            gemm(
                as_real_mut(ring, phis.len()),
                Accum::Replace,
                as_real(own, self.turn),
                weights.as_ref(),
                1.0,
            );
            let (sin, cos) = theta.sin_cos();
            for (values, along_phi) in ring.chunks_mut(channels).zip(&along_phi) {
                let phase = c64::cis(sin * along_phi + cos * shift[2]);
                for value in values {
                    *value *= phase;
                }
            }
        }
        values
    }

    /// The values at the grid's own φ on other rings. The direction (−θ, φ) is (θ, φ + π).
    fn on_rings(&self, thetas: &[f64]) -> Vec<c64> {
        let count = self.turn / 2;
        let first = PI / self.turn as f64;
        let own = as_real(&self.values, count);
        let mut values = vec![ZERO; thetas.len() * self.turn * self.layout.channels];
        let mut rings = as_real_mut(&mut values, thetas.len());
        gemm(rings.as_mut(), Accum::Replace, own, self.weights(first, 1.0, count, thetas).as_ref(), 1.0);
        let weights = self.weights(-first, -1.0, count, thetas);
        let half = own.nrows() / 2;
        for (to, from) in [(0, half), (half, 0)] {
            gemm(
                rings.as_mut().subrows_mut(to, half),
                Accum::Add,
                own.subrows(from, half),
                weights.as_ref(),
                1.0,
            );
        }
        values
    }

    /// The weight of the value at each of some grid angles (a row) in that at each other angle (a column). The grid
    /// angles go from `first` in steps of `sense` times the spacing.
    ///
    /// It is the Dirichlet kernel sin(n x)/(turn · sin x), for half their difference x and n = turn − 1.
    fn weights(&self, first: f64, sense: f64, count: usize, angles: &[f64]) -> Mat<f64> {
        let n = (self.turn - 1) as f64;
        let half_step = sense * PI / self.turn as f64;
        let powers = |start: f64, step: f64| -> Vec<c64> {
            let step = c64::cis(-step);
            std::iter::successors(Some(c64::cis(-start)), |power| Some(power * step)).take(count).collect()
        };
        // The sines come from products of exponentials, which costs far less than a call for each.
        let slow = powers(0.5 * first, half_step);
        let fast = powers(0.5 * n * first, n * half_step);
        let mut weights = zeros(count, angles.len());
        for (j, angle) in angles.iter().enumerate() {
            let own_slow = c64::cis(0.5 * angle);
            let own_fast = c64::cis(0.5 * n * angle);
            for (i, weight) in weights.col_as_slice_mut(j).iter_mut().enumerate() {
                let sine = (own_slow * slow[i]).im;
                let ratio = if sine.abs() > 1e-3 {
                    (own_fast * fast[i]).im / sine
                } else {
                    // Both sines are small here, and have lost digits.
                    let x = 0.5 * (angle - first) - i as f64 * half_step;
                    let x = x - PI * (x / PI).round();
                    if x == 0.0 { n } else { (n * x).sin() / x.sin() }
                };
                *weight = ratio / self.turn as f64;
            }
        }
        weights
    }
}
