//! The scalar functions of degree p + 1 on a face, which join continuously with those of its neighbours.
//!
//! There is a hat for each vertex, p bubbles for each edge, and the rest vanish on all edges. Their energy in the volume
//! is about their H^½ norm on the face, in which they are nearly orthogonal. So scaling each alone is nearly a solve.

use std::sync::OnceLock;

use faer::{Accum, Mat, Side};

use crate::dg::{Cell, FaceSpace};
use crate::element::grid::{Grid, face_axis};
use crate::element::lattice::MAX_ORDER;
use crate::element::orthonormal::Orthonormalizer;
use crate::element::reference::integrate;
use crate::linalg::{gemm, product, zeros};
use crate::physics::Form;
use crate::vector::{Point, add, cross, dot, scale};

/// The edges of a face, by its vertices.
pub const EDGES: [[usize; 2]; 3] = [[0, 1], [0, 2], [1, 2]];

/// What a potential belongs to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    Vertex(usize),
    /// The bubble of the degree `rank + 2`.
    Edge {
        edge: usize,
        rank: usize,
    },
    Interior(usize),
}

/// Those of a face between elements whose lower order is p, in the order of the columns of [`Gradients`].
pub fn parts(order: usize) -> impl Iterator<Item = Part> {
    let edges = (0..3).flat_map(move |edge| (0..order).map(move |rank| Part::Edge { edge, rank }));
    (0..3).map(Part::Vertex).chain(edges).chain((0..order * (order - 1) / 2).map(Part::Interior))
}

/// The value and the slope of the Gegenbauer polynomial Cₙ^(5/2)(t). Times 1 − t², these are orthogonal on [−1, 1].
pub fn gegenbauer(n: usize, t: f64) -> [f64; 2] {
    let of_index = |alpha: f64, n: usize| {
        let (mut last, mut value) = (0.0, 1.0);
        for m in (0..n).map(|m| m as f64) {
            (last, value) =
                (value, (2.0 * (m + alpha) * t * value - (m + 2.0 * alpha - 1.0) * last) / (m + 1.0));
        }
        value
    };
    [of_index(2.5, n), n.checked_sub(1).map_or(0.0, |below| 5.0 * of_index(3.5, below))]
}

/// A function's value and its derivatives along the face's two axes, at one point.
type Jet = [f64; 3];

fn times(a: Jet, b: Jet) -> Jet {
    [a[0] * b[0], a[1] * b[0] + a[0] * b[1], a[2] * b[0] + a[0] * b[2]]
}

/// The three parts of [`Jet`] at the points of a grid, with a column for each of [`parts`].
fn tabulate(grid: &Grid, order: usize) -> [Mat<f64>; 3] {
    let inner = order.saturating_sub(2);
    let jet = |q: usize, part: Part| {
        let [x, y, _] = grid.points[q];
        let hats: [Jet; 3] = [[1.0 - x - y, -1.0, -1.0], [x, 1.0, 0.0], [y, 0.0, 1.0]];
        match part {
            Part::Vertex(vertex) => hats[vertex],
            Part::Edge { edge, rank } => {
                let [from, to] = EDGES[edge].map(|end| hats[end]);
                let t: Jet = std::array::from_fn(|n| to[n] - from[n]);
                let [value, slope] = gegenbauer(rank, t[0]);
                times(times(from, to), [value, slope * t[1], slope * t[2]])
            }
            Part::Interior(n) => {
                let slopes = grid.derivatives(inner);
                hats.into_iter()
                    .fold([grid.values(inner)[(q, n)], slopes[0][(q, n)], slopes[1][(q, n)]], times)
            }
        }
    };
    let parts: Vec<Part> = parts(order).collect();
    [0, 1, 2].map(|n| Mat::from_fn(grid.points.len(), parts.len(), |q, j| jet(q, parts[j])[n]))
}

/// The Gram matrix in the H^½ norm of an equilateral triangle. With X such that XᵀM X = I and XᵀA X = Λ, for the mass
/// and stiffness matrices, it is M X Λ^½ XᵀM.
fn half_norm(weights: &[f64], [values, along_x, along_y]: &[Mat<f64>; 3]) -> Mat<f64> {
    let inner = |left: &Mat<f64>, right: &Mat<f64>| integrate(left.as_ref(), weights, right.as_ref());
    let mass = inner(values, values);
    let mixed = inner(along_x, along_y) + inner(along_y, along_x);
    let stiffness = inner(along_x, along_x) + inner(along_y, along_y) - mixed * 0.5;
    let orthonormal = Orthonormalizer::from_mass(mass.clone());
    let eigen = orthonormal.both_sides(stiffness.as_ref()).self_adjoint_eigen(Side::Lower);
    let eigen = eigen.expect("a small symmetric matrix has eigenvectors");
    let mut root = product(eigen.U().transpose(), orthonormal.rows(mass.as_ref()).as_ref());
    for (mut row, value) in root.row_iter_mut().zip(eigen.S().column_vector().iter()) {
        row *= value.max(0.0).powf(0.25);
    }
    product(root.transpose(), root.as_ref())
}

/// ∂φ/∂s₁ and ∂φ/∂s₂ on the reference face, in its basis of this order.
fn reference(order: usize) -> &'static [Mat<f64>; 2] {
    static ALL: [OnceLock<[Mat<f64>; 2]>; MAX_ORDER + 1] = [const { OnceLock::new() }; _];
    ALL[order].get_or_init(|| {
        let grid = Grid::volume(2, 2 * order + 2);
        let tables = tabulate(grid, order);
        let gram = half_norm(&grid.weights, &tables);
        // The interior functions are made orthonormal, and the others orthogonal to them. That keeps their edges.
        let outer = 3 + 3 * order;
        let inner = gram.nrows() - outer;
        let orthonormal = Orthonormalizer::from_mass(gram.submatrix(outer, outer, inner, inner).to_owned());
        let along = orthonormal.rows(gram.submatrix(outer, 0, inner, outer));
        [1, 2].map(|axis| {
            let mut slopes = integrate(grid.values(order), &grid.weights, tables[axis].as_ref());
            let (others, mut interior) = slopes.split_at_col_mut(outer);
            interior.copy_from(orthonormal.columns(interior.as_ref()));
            gemm(others, Accum::Add, interior.as_ref(), along.as_ref(), -1.0);
            slopes
        })
    })
}

/// The moments of a face's potentials against its trace functions, with a column for each of [`parts`].
pub struct Gradients {
    /// Of ∇φ.
    pub plain: Mat<f64>,
    /// Of n × ∇φ, with n out of the cell.
    pub rotated: Mat<f64>,
}

impl Gradients {
    pub fn new(cell: &Cell, face: usize, order: u8) -> Self {
        let space = FaceSpace::new(Form::Curl, cell, face);
        let values = FaceSpace::reference_values(cell, face, order);
        let coordinates: Vec<_> = space.samples.iter().map(|s| surface_gradients(face, s.jacobian)).collect();
        let moments = |vector: &dyn Fn(usize, Point) -> Point| {
            let mut sum = zeros(space.size(), parts(order.into()).count());
            for (axis, slopes) in reference(order.into()).iter().enumerate() {
                let along = space.moments(values, |q, t| dot(vector(q, coordinates[q][axis]), t));
                gemm(sum.as_mut(), Accum::Add, along.as_ref(), slopes.as_ref(), 1.0);
            }
            sum
        };
        Gradients {
            plain: moments(&|_, gradient| gradient),
            rotated: moments(&|q, gradient| cross(space.samples[q].frame.normal, gradient)),
        }
    }
}

/// ∇s₁ and ∇s₂ for a face's own coordinates, within the face.
fn surface_gradients(face: usize, jacobian: [Point; 3]) -> [Point; 2] {
    let push = |axis: Point| (0..3).fold([0.0; 3], |sum, m| add(sum, scale(jacobian[m], axis[m])));
    let [first, second] = [0, 1].map(|axis| push(face_axis(face, axis)));
    let area = cross(first, second);
    [cross(second, area), cross(area, first)].map(|dual| scale(dual, 1.0 / dot(area, area)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::element::lattice;

    #[test]
    fn the_potentials_span_the_polynomials_and_vanish_on_the_edges_of_others() {
        for order in 1..=MAX_ORDER {
            assert_eq!(parts(order).count(), lattice::count(2, order + 1));
            let nodes = Grid::nodes(2, order);
            let [values, ..] = tabulate(nodes, order);
            for (q, &[x, y, _]) in nodes.points.iter().enumerate() {
                let is_zero = [1.0 - x - y, x, y].map(|hat| hat.abs() < 1e-12);
                for (j, part) in parts(order).enumerate() {
                    let vanishes = match part {
                        Part::Vertex(vertex) => is_zero[vertex],
                        Part::Edge { edge, .. } => EDGES[edge].iter().any(|&end| is_zero[end]),
                        Part::Interior(_) => is_zero.contains(&true),
                    };
                    assert!(!vanishes || values[(q, j)].abs() < 1e-10, "{part:?} of order {order}");
                }
            }
            // Only the constant has no gradient.
            let [along_x, along_y] = reference(order);
            let stiffness = along_x.transpose() * along_x + along_y.transpose() * along_y;
            let eigenvalues = stiffness.self_adjoint_eigenvalues(Side::Lower).unwrap();
            assert!(eigenvalues[0].abs() < 1e-9 && eigenvalues[1] > 1e-4, "order {order}: {eigenvalues:?}");
        }
    }
}
