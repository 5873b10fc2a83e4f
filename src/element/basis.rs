//! The orthonormal polynomial basis of the reference simplex.

use std::ops::{Add, Mul, Sub};

use super::jacobi::Recurrence;
use crate::vector::{Point, c64};

/// The highest polynomial order.
pub const MAX_ORDER: usize = 10;

/// The dimension of the polynomials of degree `order` or less in `dim` variables.
pub fn polynomial_count(dim: usize, order: usize) -> usize {
    (1..=dim).fold(1, |count, k| count * (order + k) / k)
}

/// φᵢⱼₖ ∝ Qᵢ⁰ Qⱼ^(2i+1) Qₖ^(2i+2j+2), sorted by total degree: a lower order's basis is a prefix.
#[derive(Clone, Debug)]
pub struct Basis {
    dim: usize,
    order: usize,
    /// By α, then by n.
    steps: Vec<[Recurrence; MAX_ORDER + 1]>,
    /// The place and the normalising factor of each function, in the order of the loops over i, j, k.
    places: Vec<(usize, f64)>,
}

trait Number:
    Copy + From<f64> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Mul<f64, Output = Self>
{
}
impl Number for f64 {}
impl Number for c64 {}

impl Basis {
    pub fn new(dim: usize, order: usize) -> Self {
        let top = |axis: usize, used: usize| if axis < dim { order - used } else { 0 };
        let mut next: Vec<usize> =
            (0..=order).map(|n| if n == 0 { 0 } else { polynomial_count(dim, n - 1) }).collect();
        let mut places = Vec::new();
        for i in 0..=order {
            for j in 0..=top(1, i) {
                for k in 0..=top(2, i + j) {
                    let factors = [2 * i + 1, 2 * (i + j) + 2, 2 * (i + j + k) + 3];
                    places.push((next[i + j + k], (factors[..dim].iter().product::<usize>() as f64).sqrt()));
                    next[i + j + k] += 1;
                }
            }
        }
        let steps =
            (0..=2 * order + 2).map(|alpha| std::array::from_fn(|n| Recurrence::new(alpha, n))).collect();
        Basis { dim, order, steps, places }
    }

    pub fn count(&self) -> usize {
        self.places.len()
    }

    pub fn values(&self, xi: Point, values: &mut [f64]) {
        self.evaluate(xi, values);
    }

    /// ∂φ/∂ξ along one axis, as Im φ(ξ + iδ)/δ: exact to rounding, as nothing is subtracted.
    pub fn derivatives(&self, xi: Point, axis: usize, derivatives: &mut [f64]) {
        const STEP: f64 = 1e-30;
        let mut xi = xi.map(c64::from);
        xi[axis].im = STEP;
        let mut values = vec![c64::from(0.0); self.count()];
        self.evaluate(xi, &mut values);
        derivatives.iter_mut().zip(values).for_each(|(derivative, value)| *derivative = value.im / STEP);
    }

    fn evaluate<N: Number>(&self, xi: [N; 3], values: &mut [N]) {
        let one = N::from(1.0);
        let t = [one - xi[1] - xi[2], one - xi[2], one];
        let s = [xi[0] * 2.0 - t[0], xi[1] * 2.0 - t[1], xi[2] * 2.0 - one];
        // Yields `factor` · Qₙ^α on one axis, for every n that the order leaves room for.
        let run = |axis: usize, alpha: usize, used: usize, factor: N| {
            let count = if axis < self.dim { self.order - used + 1 } else { 1 };
            let (mut last, mut now) = (N::from(0.0), factor);
            self.steps[alpha][..count].iter().enumerate().map(move |(n, step)| {
                if n > 0 {
                    let next =
                        (s[axis] * step.s + t[axis] * step.t) * now - t[axis] * t[axis] * step.back * last;
                    (last, now) = (now, next);
                }
                (n, now)
            })
        };
        let mut index = 0;
        for (i, first) in run(0, 0, 0, one) {
            for (j, second) in run(1, 2 * i + 1, i, first) {
                for (_, third) in run(2, 2 * (i + j) + 2, i + j, second) {
                    let (place, norm) = self.places[index];
                    values[place] = third * norm;
                    index += 1;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::element::quadrature::Rule;

    #[test]
    fn the_basis_is_orthonormal() {
        for (dim, order) in [(1, 10), (2, 10), (3, 5)] {
            let (basis, rule) = (Basis::new(dim, order), Rule::new(dim, 2 * order));
            let n = polynomial_count(dim, order);
            let (mut gram, mut values) = (vec![0.0; n * n], vec![0.0; n]);
            for (&xi, weight) in rule.points.iter().zip(&rule.weights) {
                basis.values(xi, &mut values);
                (0..n * n).for_each(|m| gram[m] += weight * values[m / n] * values[m % n]);
            }
            for (m, entry) in gram.iter().enumerate() {
                assert!((entry - f64::from(m / n == m % n)).abs() < 1e-12, "dim {dim}, entry {m}: {entry}");
            }
        }
    }

    #[test]
    fn derivatives_match_differences() {
        let (basis, xi) = (Basis::new(3, 4), [0.2, 0.3, 0.1]);
        let [mut left, mut right, mut slopes] = [(); 3].map(|()| vec![0.0; basis.count()]);
        for axis in 0..3 {
            let shifted = |step: f64| std::array::from_fn(|k| xi[k] + if k == axis { step } else { 0.0 });
            basis.values(shifted(-1e-6), &mut left);
            basis.values(shifted(1e-6), &mut right);
            basis.derivatives(xi, axis, &mut slopes);
            assert!((0..basis.count()).all(|i| ((right[i] - left[i]) / 2e-6 - slopes[i]).abs() < 1e-6));
        }
    }
}
