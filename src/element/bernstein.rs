//! Curved maps in the Bernstein basis, whose coefficients bound them, and the test for inversion.
//!
//! A polynomial of degree p on a simplex is Σ cₐ (p!/α!) λᵅ. Its values lie in the convex hull of the cₐ,
//! and at a vertex it equals that vertex's coefficient. The test bounds det J so, and bisects where the bounds do
//! not decide (Johnen, Remacle and Geuzaine, Geometrical validity of curvilinear finite elements, 2013).

use std::sync::OnceLock;

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::geometry::{Geometry, bounds, determinant, inverse};
use super::lattice::{self, Index, MAX_SHAPE_NODES, MAX_SHAPE_ORDER};
use crate::vector::{Point, add, cross, distance, dot, scale, sub};

/// A Jacobian below this share of its element's typical one counts as zero. It is well above the rounding of the
/// coefficients, and was not tuned.
const VANISHING: f64 = 1e-9;
/// The most bisections spent on one element. Only a Jacobian that grazes zero uses them up. Not tuned.
const BISECTIONS: usize = 2000;

/// p!/α!.
fn multinomial(index: Index) -> f64 {
    const FACTORIAL: [f64; 10] = [1.0, 1.0, 2.0, 6.0, 24.0, 120.0, 720.0, 5040.0, 40320.0, 362880.0];
    let index = index.map(usize::from);
    FACTORIAL[index.iter().sum::<usize>()] / index.iter().map(|&i| FACTORIAL[i]).product::<f64>()
}

/// An entry of the matrix from nodal values to coefficients.
struct Entry {
    coefficient: usize,
    node: usize,
    weight: f64,
}

/// That matrix. It is sparse because a coefficient on an edge or a face depends only on the nodes there.
fn conversion(dim: usize, order: usize) -> &'static [Entry] {
    type Entries = OnceLock<Vec<Entry>>;
    static TABLE: [[Entries; MAX_SHAPE_ORDER]; 2] =
        [const { [const { OnceLock::new() }; MAX_SHAPE_ORDER] }; 2];
    TABLE[dim - 2][order - 1].get_or_init(|| {
        let indices = lattice::indices(dim, order);
        let points = lattice::points(dim, order);
        let n = indices.len();
        let values = Mat::from_fn(n, n, |node, c| {
            let powers = lattice::barycentric(points[node]).into_iter().zip(indices[c]);
            multinomial(indices[c]) * powers.map(|(lambda, a)| lambda.powi(a.into())).product::<f64>()
        });
        let weights = values.partial_piv_lu().inverse();
        let mut entries = Vec::new();
        for node in 0..n {
            for coefficient in 0..n {
                let weight = weights[(coefficient, node)];
                // Anything less is a zero with rounding error.
                if weight.abs() > 1e-9 {
                    entries.push(Entry { coefficient, node, weight });
                }
            }
        }
        entries
    })
}

/// The coefficients of the map, in lattice order.
pub fn control_points(geometry: &Geometry) -> [Point; MAX_SHAPE_NODES] {
    let mut control = [[0.0; 3]; MAX_SHAPE_NODES];
    let nodes = &geometry.nodes;
    if geometry.is_affine() {
        control[..nodes.len()].copy_from_slice(nodes);
        return control;
    }
    for &Entry { coefficient, node, weight } in conversion(geometry.dim, geometry.order) {
        control[coefficient] = add(control[coefficient], scale(sub(nodes[node], nodes[0]), weight));
    }
    control.map(|offset| add(nodes[0], offset))
}

impl Geometry {
    /// The lowest and the highest corner of a box that holds the whole element: that around its control points.
    pub fn bounds(&self) -> [Point; 2] {
        bounds(control_points(self)[..self.nodes.len()].iter().copied())
    }
}

/// The coefficients of the Jacobian's columns, which have one degree less than the map.
fn jacobian(geometry: &Geometry) -> Vec<[Point; 3]> {
    let control = control_points(geometry);
    let raised = |mut index: Index, i: usize| {
        index[i] += 1;
        control[lattice::position(index)]
    };
    let column = |index: Index, k: usize| {
        if k < geometry.dim {
            scale(sub(raised(index, k + 1), raised(index, 0)), geometry.order as f64)
        } else {
            [0.0, 0.0, 1.0]
        }
    };
    let indices = lattice::indices(geometry.dim, geometry.order - 1);
    indices.iter().map(|&index| std::array::from_fn(|k| column(index, k))).collect()
}

/// The coefficients of the product of two polynomials, each given with its degree.
fn product<A: Copy, B: Copy>(
    dim: usize,
    (a, degree_a): (&[A], usize),
    (b, degree_b): (&[B], usize),
    multiply: impl Fn(A, B) -> Point,
) -> Vec<Point> {
    let indices = lattice::indices(dim, degree_a + degree_b);
    let mut result = vec![[0.0; 3]; indices.len()];
    let right: Vec<_> = lattice::indices(dim, degree_b).iter().map(|&j| (j, multinomial(j))).collect();
    for (&a, &i) in a.iter().zip(lattice::indices(dim, degree_a)) {
        let left = multinomial(i);
        for (&b, &(j, weight)) in b.iter().zip(&right) {
            let n = lattice::position(std::array::from_fn(|k| i[k] + j[k]));
            result[n] = add(result[n], scale(multiply(a, b), left * weight));
        }
    }
    result.into_iter().zip(indices).map(|(c, &index)| scale(c, 1.0 / multinomial(index))).collect()
}

/// The coefficients of det J, and its degree.
fn determinant_coefficients(dim: usize, degree: usize, columns: &[[Point; 3]]) -> (Vec<f64>, usize) {
    let normal = product(dim, (columns, degree), (columns, degree), |a, b| cross(a[0], b[1]));
    // In 2D the third column is the constant e_z.
    let third_degree = if dim == 3 { degree } else { 0 };
    let volume =
        product(dim, (&normal, 2 * degree), (columns, third_degree), |n, c| [dot(n, c[2]), 0.0, 0.0]);
    (volume.iter().map(|c| c[0]).collect(), 2 * degree + third_degree)
}

/// A polynomial on a part of the reference simplex.
struct Piece {
    corners: [Point; 4],
    coefficients: Vec<f64>,
    /// The least coefficient, which the polynomial does not fall below.
    lower_bound: f64,
}

impl Piece {
    fn new(corners: [Point; 4], coefficients: Vec<f64>) -> Piece {
        let lower_bound = coefficients.iter().copied().fold(f64::INFINITY, f64::min);
        Piece { corners, coefficients, lower_bound }
    }

    /// The half in which corner j has moved to the middle of the edge from i, by de Casteljau's rule.
    fn half(&self, dim: usize, degree: usize, i: usize, j: usize) -> Piece {
        let mut coefficients = self.coefficients.clone();
        for level in 1..=degree as u8 {
            let previous = coefficients.clone();
            for (n, &index) in lattice::indices(dim, degree).iter().enumerate() {
                if index[j] >= level {
                    let mut toward = index;
                    toward[j] -= 1;
                    toward[i] += 1;
                    coefficients[n] = 0.5 * (previous[n] + previous[lattice::position(toward)]);
                }
            }
        }
        let mut corners = self.corners;
        corners[j] = scale(add(corners[i], corners[j]), 0.5);
        Piece::new(corners, coefficients)
    }
}

/// A reference point at which det J vanishes or has not the sign that it has at the centroid, if there is one.
pub fn inversion(geometry: &Geometry) -> Option<Point> {
    dip(geometry, VANISHING)
}

/// A reference point at which det J is at most this share of its value at the centroid, if there is one.
pub fn dip(geometry: &Geometry, least: f64) -> Option<Point> {
    let dim = geometry.dim;
    let center = lattice::center(dim);
    let (_, typical) = geometry.map(center);
    let reference = determinant(typical);
    if !reference.is_normal() {
        return Some(center);
    }

    // Most elements need no more than this: J is a convex combination of its coefficients. If each of them, relative
    // to the central J, is within r < 1 of the identity in the Frobenius norm, the determinant is above (1 − r)^1.5.
    let radius = 0.995 * (1.0 - least.powf(1.0 / 1.5));
    let columns = jacobian(geometry);
    let rows = inverse(typical);
    let departure = |c: &[Point; 3]| -> f64 {
        (0..dim).map(|k| rows.map(|row| dot(row, sub(c[k], typical[k])))).map(|d| dot(d, d)).sum()
    };
    if columns.iter().all(|c| departure(c) < radius * radius) {
        return None;
    }

    let (coefficients, degree) = determinant_coefficients(dim, geometry.order - 1, &columns);
    let corners = std::array::from_fn(|i| lattice::points(3, 1)[i]);
    let whole = Piece::new(corners, coefficients.iter().map(|c| c / reference).collect());
    low_point(dim, degree, whole, least)
}

/// A point at which a polynomial is at most `least`, if bisection finds one.
fn low_point(dim: usize, degree: usize, whole: Piece, least: f64) -> Option<Point> {
    let mut open = vec![whole];
    for _ in 0..BISECTIONS {
        // Taking the lowest bound first leads straight to a negative value, if there is one.
        let worst = (0..open.len()).min_by(|&a, &b| open[a].lower_bound.total_cmp(&open[b].lower_bound))?;
        let piece = open.swap_remove(worst);
        if piece.lower_bound > least {
            return None;
        }
        if let Some(i) = (0..=dim).find(|&i| piece.coefficients[lattice::vertex(degree, i)] <= least) {
            return Some(piece.corners[i]);
        }
        let length = |&(i, j): &(usize, usize)| distance(piece.corners[i], piece.corners[j]);
        let edges = (1..=dim).flat_map(|j| (0..j).map(move |i| (i, j)));
        let (i, j) = edges.max_by(|a, b| length(a).total_cmp(&length(b)))?;
        open.extend([piece.half(dim, degree, i, j), piece.half(dim, degree, j, i)]);
    }
    None
}
