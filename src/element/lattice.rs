//! Equispaced nodes of the reference simplex and their Lagrange polynomials.
//!
//! The reference simplex has the vertices 0, e₁, e₂, e₃, so its barycentric coordinates are
//! λ = (1 − Σξ, ξ₁, ξ₂, ξ₃). Face f lies opposite vertex f and lists its vertices in ascending order.
//! Nodes run with ξ₁ fastest and ξ₃ slowest. Those on a face, taken in that order, are therefore the
//! face's own lattice.

use std::sync::OnceLock;

use crate::vector::Point;

/// The finest lattice.
pub const MAX_ORDER: usize = 10;
/// The highest order of [`shape`], and so of a curved element.
pub const MAX_SHAPE_ORDER: usize = 4;
/// The most nodes that a curved element has.
pub const MAX_SHAPE_NODES: usize = count(3, MAX_SHAPE_ORDER);

/// A node's barycentric coordinates times the order. Entries past the dimension are zero.
pub type Index = [u8; 4];

struct Lattice {
    indices: Vec<Index>,
    points: Vec<Point>,
    /// The positions of the nodes on each face.
    faces: [Vec<usize>; 4],
}

fn lattice(dim: usize, order: usize) -> &'static Lattice {
    static TABLE: [[OnceLock<Lattice>; MAX_ORDER + 1]; 3] =
        [const { [const { OnceLock::new() }; MAX_ORDER + 1] }; 3];
    TABLE[dim - 1][order].get_or_init(|| {
        let p = order as u8;
        let mut indices = Vec::new();
        for k in 0..=if dim > 2 { p } else { 0 } {
            for j in 0..=if dim > 1 { p - k } else { 0 } {
                indices.extend((0..=p - k - j).map(|i| [p - i - j - k, i, j, k]));
            }
        }
        let points = indices.iter().map(|a| [a[1], a[2], a[3]].map(|i| f64::from(i) / f64::from(p.max(1))));
        let faces = std::array::from_fn(|f| (0..indices.len()).filter(|&n| indices[n][f] == 0).collect());
        Lattice { points: points.collect(), faces, indices }
    })
}

/// The number of nodes, which is the dimension of the polynomials of that degree.
pub const fn count(dim: usize, order: usize) -> usize {
    match dim {
        1 => order + 1,
        2 => (order + 1) * (order + 2) / 2,
        _ => (order + 1) * (order + 2) * (order + 3) / 6,
    }
}

/// The reference coordinates of the nodes. Order 1 gives the vertices.
pub fn points(dim: usize, order: usize) -> &'static [Point] {
    &lattice(dim, order).points
}

/// The barycentric indices of the nodes.
pub fn indices(dim: usize, order: usize) -> &'static [Index] {
    &lattice(dim, order).indices
}

/// Where a node stands in its lattice, in any dimension.
pub fn position(index: Index) -> usize {
    let [rest, i, j, k] = index.map(usize::from);
    // The orders of the node's row, a lattice in 1D, and of its layer, one in 2D.
    let row = rest + i;
    let layer = rest + i + j;
    // The nodes in earlier layers, those in earlier rows of this layer, and those before it in its row.
    count(3, layer + k) - count(3, layer) + count(2, layer) - count(2, row) + i
}

/// The position of vertex i.
pub fn vertex(order: usize, i: usize) -> usize {
    if i == 0 { 0 } else { count(i, order) - 1 }
}

/// The positions of the nodes on face f, in the order of the face's own lattice.
pub fn face(dim: usize, order: usize, f: usize) -> impl Iterator<Item = usize> {
    lattice(dim, order).faces[f].iter().copied()
}

/// The pairs of vertices of a simplex.
pub fn edges(dim: usize) -> impl Iterator<Item = [usize; 2]> + Clone {
    (1..=dim).flat_map(|j| (0..j).map(move |i| [i, j]))
}

/// The nodes on an edge, from vertex i to vertex j.
pub fn edge(order: usize, i: usize, j: usize) -> impl Iterator<Item = Index> {
    (0..=order as u8).map(move |along| {
        let mut index = [0; 4];
        index[i] = order as u8 - along;
        index[j] = along;
        index
    })
}

/// The barycentric coordinates of a reference point.
pub fn barycentric(xi: Point) -> [f64; 4] {
    [1.0 - xi[0] - xi[1] - xi[2], xi[0], xi[1], xi[2]]
}

/// The centroid of the reference simplex.
pub fn center(dim: usize) -> Point {
    std::array::from_fn(|k| if k < dim { 1.0 / (dim + 1) as f64 } else { 0.0 })
}

/// The Lagrange polynomial of each node at ξ, and its gradient.
///
/// That of node α is Πᵢ ℓ(αᵢ, λᵢ), where ℓ(m, λ) = Π_{j<m} (pλ − j)/(j + 1).
pub fn shape(dim: usize, order: usize, xi: Point, values: &mut [f64], gradients: &mut [Point]) {
    let p = order as f64;
    let lambda = barycentric(std::array::from_fn(|k| if k < dim { xi[k] } else { 0.0 }));
    let mut factor = [[1.0; MAX_SHAPE_ORDER + 1]; 4];
    let mut slope = [[0.0; MAX_SHAPE_ORDER + 1]; 4];
    for i in 0..=dim {
        for j in 0..order {
            let weight = 1.0 / (j + 1) as f64;
            let term = (p * lambda[i] - j as f64) * weight;
            slope[i][j + 1] = slope[i][j] * term + factor[i][j] * p * weight;
            factor[i][j + 1] = factor[i][j] * term;
        }
    }
    let in_dim = |k: usize| if k < dim { 1.0 } else { 0.0 };
    for (n, index) in indices(dim, order).iter().enumerate() {
        let l: [f64; 4] = std::array::from_fn(|i| factor[i][usize::from(index[i])]);
        let d: [f64; 4] = std::array::from_fn(|i| slope[i][usize::from(index[i])]);
        let low = l[0] * l[1];
        let high = l[2] * l[3];
        // ∂/∂ξₖ = ∂/∂λₖ − ∂/∂λ₀.
        let by_lambda_0 = d[0] * l[1] * high;
        values[n] = low * high;
        gradients[n] = [
            l[0] * d[1] * high - by_lambda_0,
            (low * d[2] * l[3] - by_lambda_0) * in_dim(1),
            (low * l[2] * d[3] - by_lambda_0) * in_dim(2),
        ];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_vertices_and_faces_agree_with_the_indices() {
        for dim in 1..=3 {
            for order in 1..=MAX_ORDER {
                let all = indices(dim, order);
                assert_eq!(all.len(), count(dim, order));
                assert!(all.iter().enumerate().all(|(n, &index)| position(index) == n));
                for i in 0..=dim {
                    assert_eq!(points(dim, order)[vertex(order, i)], points(dim, 1)[i]);
                    if dim > 1 {
                        let without = |n: usize| [&all[n][..i], &all[n][i + 1..], &[0]].concat();
                        let on_face: Vec<_> = face(dim, order, i).map(without).collect();
                        assert_eq!(on_face, indices(dim - 1, order));
                    }
                }
            }
        }
    }

    #[test]
    fn shape_functions_reproduce_polynomials_and_their_gradients() {
        for dim in 1..=3 {
            for order in 1..=MAX_SHAPE_ORDER {
                let a: Point = std::array::from_fn(|k| if k < dim { [0.7, -1.3, 0.4][k] } else { 0.0 });
                let linear = |x: Point| 0.5 + crate::vector::dot(a, x);
                let xi = [0.21, 0.33, 0.17];
                let mut values = [0.0; MAX_SHAPE_NODES];
                let mut gradients = [[0.0; 3]; MAX_SHAPE_NODES];
                shape(dim, order, xi, &mut values, &mut gradients);
                let p = order as i32;
                let sum = |weight: &dyn Fn(usize) -> f64| -> f64 {
                    points(dim, order).iter().enumerate().map(|(n, &x)| linear(x).powi(p) * weight(n)).sum()
                };
                assert!((sum(&|n| values[n]) - linear(xi).powi(p)).abs() < 1e-13);
                for (k, a) in a.iter().enumerate() {
                    let exact = f64::from(p) * a * linear(xi).powi(p - 1);
                    assert!((sum(&|n| gradients[n][k]) - exact).abs() < 1e-12);
                }
            }
        }
    }
}
