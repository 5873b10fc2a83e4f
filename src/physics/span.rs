//! Many plane waves as combinations of a few of them.
//!
//! Within a region of size R, the waves of one cut span only about 2kR dimensions. The *pivots* are chosen by
//! Gram–Schmidt with column pivoting on the waves' fields at points around the region, which makes this an
//! interpolative decomposition.

use faer::linalg::triangular_solve::solve_upper_triangular_in_place;
use faer::{Mat, Par};
use rayon::prelude::*;

use super::form::State;
use crate::vector::{Point, ZERO, c64};

/// There are at least this many points, and this many for each pivot, so that they tell the fields apart.
const LEAST_POINTS: usize = 200;
const POINTS_PER_PIVOT: usize = 4;

pub struct Span {
    /// Indices of waves.
    pub pivots: Vec<usize>,
    /// A row for each pivot, and a column for each wave.
    pub weights: Mat<c64>,
    /// By wave: what its combination lacks, relative to it.
    pub errors: Vec<f64>,
    /// By wave: the norm of its field.
    pub sizes: Vec<f64>,
}

fn inner(a: &[c64], b: &[c64]) -> c64 {
    a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}

fn length(a: &[c64]) -> f64 {
    a.iter().map(|a| a.norm_sqr()).sum::<f64>().sqrt()
}

impl Span {
    /// `around` gives about so many points that surround the region. It is `None` if more than the `most` pivots would be
    /// needed for the tolerance.
    pub fn new<F>(
        waves: &[F],
        around: impl Fn(usize) -> Vec<Point>,
        tolerance: f64,
        most: usize,
    ) -> Option<Span>
    where
        F: Fn(Point) -> State + Sync,
    {
        let mut count = LEAST_POINTS;
        loop {
            let span = Span::at(waves, &around(count), tolerance, most.min(count / POINTS_PER_PIVOT));
            if span.is_some() || count / POINTS_PER_PIVOT >= most {
                return span;
            }
            count *= 2;
        }
    }

    fn at(
        waves: &[impl Fn(Point) -> State + Sync],
        points: &[Point],
        tolerance: f64,
        most: usize,
    ) -> Option<Span> {
        let sampled = |wave: &_| {
            let states = points.iter().map(|&x| (wave as &dyn Fn(Point) -> State)(x));
            states.flat_map(|State { u, v }| u.into_iter().chain(v)).collect::<Vec<c64>>()
        };
        let mut rests: Vec<Vec<c64>> = waves.par_iter().map(sampled).collect();
        let sizes: Vec<f64> = rests.iter().map(|field| length(field)).collect();
        let mut errors = vec![1.0; waves.len()];
        let mut pivots = Vec::new();
        // The rows of R in the factorisation QR.
        let mut rows: Vec<Vec<c64>> = Vec::new();
        loop {
            let pivot = (0..waves.len()).max_by(|&a, &b| f64::total_cmp(&errors[a], &errors[b]))?;
            if errors[pivot] <= tolerance {
                break;
            }
            if pivots.len() == most {
                return None;
            }
            let size = length(&rests[pivot]);
            let direction: Vec<c64> = rests[pivot].iter().map(|entry| entry / size).collect();
            let remove = |rest: &mut Vec<c64>| {
                let part = inner(&direction, rest);
                rest.iter_mut().zip(&direction).for_each(|(entry, along)| *entry -= part * along);
                (part, length(rest))
            };
            let (row, lengths): (Vec<c64>, Vec<f64>) = rests.par_iter_mut().map(remove).unzip();
            errors = lengths.iter().zip(&sizes).map(|(rest, size)| rest / size).collect();
            pivots.push(pivot);
            rows.push(row);
        }
        let rank = pivots.len();
        let triangle = Mat::from_fn(rank, rank, |i, j| if i <= j { rows[i][pivots[j]] } else { ZERO });
        let mut weights = Mat::from_fn(rank, waves.len(), |i, j| rows[i][j]);
        solve_upper_triangular_in_place(triangle.as_ref(), weights.as_mut(), Par::Seq);
        Some(Span { pivots, weights, errors, sizes })
    }

    /// A bound on the relative residual of a wave's combination, from those of the pivots.
    pub fn residual(&self, wave: usize, of_pivot: impl Fn(usize) -> f64) -> f64 {
        let term = |(row, &pivot): (usize, &usize)| {
            self.weights[(row, wave)].norm() * self.sizes[pivot] * of_pivot(row)
        };
        self.pivots.iter().enumerate().map(term).sum::<f64>() / self.sizes[wave] + self.errors[wave]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::physics::{Form, Medium, PlaneWave};
    use crate::vector::{ONE, norm_sqr, scale, spread_directions, sub};

    #[test]
    fn a_few_waves_give_all_of_a_cut_throughout_a_ball() {
        let wave = |direction: Point| {
            PlaneWave { direction, amplitude: [ZERO, ZERO, 3.0 * ONE] }.field(
                Form::Curl,
                5.0,
                &Medium::isotropic(ONE, ONE),
            )
        };
        let waves: Vec<_> = spread_directions(2, 360).map(wave).collect();
        let on_sphere = |count: usize| spread_directions(3, count).collect();
        assert!(Span::new(&waves, on_sphere, 1e-8, 20).is_none());
        let span = Span::new(&waves, on_sphere, 1e-8, 180).unwrap();
        // J_n(5) falls below 1e-8 at n = 18, which leaves 35 harmonics.
        assert!((33..=41).contains(&span.pivots.len()), "{}", span.pivots.len());
        for (direction, n) in spread_directions(3, 50).zip(0..) {
            let x = scale(direction, n as f64 / 49.0);
            let take = |rest, (row, &pivot): (usize, &usize)| {
                sub(rest, scale(waves[pivot](x).u, span.weights[(row, 7 * n)]))
            };
            let rest = span.pivots.iter().enumerate().fold(waves[7 * n](x).u, take);
            assert!(norm_sqr(rest).sqrt() < 3.0 * 1e-7, "{rest:?} at {x:?}");
        }
    }
}
