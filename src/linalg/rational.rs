//! Rational interpolation of the solutions x(θ) of a linear system whose matrix is Σₖ θₖAₖ.
//!
//! The combination x = Σⱼ cⱼxⱼ of solutions at nodes θⱼ, with Σⱼ cⱼ = 1, leaves at θ the residual
//!
//! ```text
//! Σₖ Aₖ Σⱼ cⱼ (θₖ − θₖⱼ) xⱼ.
//! ```
//!
//! So the weights minimise ρ² = Σₖ ‖Σⱼ cⱼ (θₖ − θₖⱼ) xⱼ‖²/sₖ², where sₖ is the size of θₖ. That takes nothing but the
//! solutions. With one parameter, cⱼ = qⱼ/(θ − θⱼ) makes it a barycentric formula with the least ‖Σⱼ qⱼxⱼ‖: minimal
//! rational interpolation, but with the q chosen anew at each θ. With n + 1 nodes it is exact for n poles.

use faer::{Mat, MatRef, c64};

/// Each solution gets a component of this relative size that no other has, so that they are never dependent. It must
/// be above the size at which faer's QR takes a column for dependent, and leaves a zero on the diagonal.
const RIDGE: f64 = 1e-11;
/// Stands for the size of a solution that is zero.
pub const LEAST_SIZE: f64 = 1e-100;

/// One θₖ, and its size sₖ.
#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub value: c64,
    pub size: f64,
}

pub struct Interpolant<'a> {
    nodes: Vec<&'a [Parameter]>,
    /// The [`coordinates`] of the solutions.
    triangle: Mat<c64>,
}

pub struct Fit {
    /// The cⱼ.
    pub weights: Vec<c64>,
    /// ρ.
    pub residual: f64,
}

/// The columns in an orthonormal basis of their span: the R of their QR factorisation.
pub fn coordinates(columns: MatRef<c64>) -> Mat<c64> {
    columns.qr().thin_R().to_owned()
}

impl<'a> Interpolant<'a> {
    /// `solutions` has a column for each node.
    pub fn new(nodes: Vec<&'a [Parameter]>, solutions: MatRef<c64>) -> Self {
        let (rows, count) = solutions.shape();
        let mut padded = Mat::zeros(rows + count, count);
        padded.subrows_mut(0, rows).copy_from(solutions);
        for j in 0..count {
            padded[(rows + j, j)] = (RIDGE * solutions.col(j).norm_l2().max(LEAST_SIZE)).into();
        }
        Interpolant { nodes, triangle: coordinates(padded.as_ref()) }
    }

    pub fn at(&self, point: &[Parameter]) -> Fit {
        let count = self.nodes.len();
        let gap = |k: usize, j: usize| (point[k].value - self.nodes[j][k].value) / point[k].size;
        let gaps = Mat::from_fn(point.len(), count, gap);
        if let Some(node) = (0..count).find(|&j| gaps.col(j).norm_max() == 0.0) {
            return Fit { weights: (0..count).map(|j| f64::from(j == node).into()).collect(), residual: 0.0 };
        }
        // ρ = ‖T c‖, where T has a block of rows for each parameter. A single block is triangular as it is.
        let entry = |i: usize, j: usize| gaps[(i / count, j)] * self.triangle[(i % count, j)];
        let blocks = Mat::from_fn(point.len() * count, count, entry);
        let triangle = if point.len() == 1 { blocks } else { coordinates(blocks.as_ref()) };
        // With y = T⁻ᴴ1, the least ρ is 1/‖y‖, at c = ρ² T⁻¹y.
        let mut y = Mat::<c64>::ones(count, 1);
        triangle.adjoint().solve_lower_triangular_in_place(y.as_mut());
        let residual = y.norm_l2().recip();
        triangle.solve_upper_triangular_in_place(y.as_mut());
        Fit { weights: y.col(0).iter().map(|y| y * residual * residual).collect(), residual }
    }
}

#[cfg(test)]
mod tests {
    use faer::linalg::solvers::Solve;
    use proptest::prelude::*;

    use super::*;
    use crate::linalg::testing::{Random, assert_close, config};

    /// Asserts that the solutions at evenly spaced t from 1 to 2 give that at another.
    fn assert_exact(
        solve: impl Fn(f64) -> Mat<c64>,
        parameters: impl Fn(f64) -> Vec<f64>,
        count: usize,
        t: f64,
    ) {
        let point = |t: f64| -> Vec<Parameter> {
            parameters(t).into_iter().map(|value| Parameter { value: value.into(), size: 1.0 }).collect()
        };
        let nodes: Vec<f64> = (0..count).map(|j| 1.0 + j as f64 / (count - 1) as f64).collect();
        let points: Vec<_> = nodes.iter().map(|&t| point(t)).collect();
        let columns: Vec<_> = nodes.iter().map(|&t| solve(t)).collect();
        let solutions = Mat::from_fn(columns[0].nrows(), count, |i, j| columns[j][(i, 0)]);
        let interpolant = Interpolant::new(points.iter().map(Vec::as_slice).collect(), solutions.as_ref());
        for t in [t, nodes[1]] {
            let weights = interpolant.at(&point(t)).weights;
            let found = &solutions * MatRef::from_column_major_slice(&weights, count, 1);
            assert_close(found.as_ref(), solve(t).as_ref(), 1e-6);
        }
    }

    proptest! {
        #![proptest_config(config(48))]

        #[test]
        fn one_node_more_than_poles_gives_the_top_of_a_narrow_peak(seed: u64, count in 1..7_usize) {
            let mut random = Random(seed);
            let residues = random.matrix(12, count);
            let places = random.matrix(count, 1);
            let pole = |n: usize| c64::new(1.5 + 0.5 * places[(n, 0)].re, 1e-5);
            let solve = |t: f64| &residues * Mat::from_fn(count, 1, |n, _| (t - pole(n)).inv());
            assert_exact(solve, |t| vec![t], count + 1, pole(0).re);
        }

        #[test]
        fn a_parameter_with_a_kink_is_followed(seed: u64, t in 1.0..2.0_f64) {
            let mut random = Random(seed);
            let [first, second] = [4.0, 0.0].map(|shift| random.symmetric(3, shift));
            let load = random.matrix(3, 1);
            let parameters = |t: f64| vec![t, (t - 1.4).abs() + (t - 1.75).abs()];
            let solve = |t: f64| {
                let theta = parameters(t);
                let entry = |i, j| first[(i, j)] * theta[0] + second[(i, j)] * theta[1];
                Mat::from_fn(3, 3, entry).partial_piv_lu().solve(&load)
            };
            assert_exact(solve, parameters, 14, t);
        }
    }
}
