//! Interior nodes of curved elements, placed from their edges and faces.
//!
//! Full order of convergence needs the k-th derivatives of the map to shrink like hᵏ. Gmsh's own interior
//! nodes break this and cost half an order. It holds for
//!
//! ```text
//! x = Σ λᵢvᵢ + Σ λᵢλⱼ φᵢⱼ(λⱼ − λᵢ) + Σ λᵢλⱼλₖ ψᵢⱼₖ
//! ```
//!
//! where φᵢⱼ is the polynomial that gives edge ij its shape, and ψᵢⱼₖ does so for a tetrahedron's face.

use super::lattice::{self, Index};
use crate::vector::{Point, add, scale, sub};

/// The vertex and edge terms at one node of a simplex.
fn from_edges(dim: usize, order: usize, nodes: &[Point], index: Index) -> Point {
    let p = order as f64;
    let lambda = index.map(|a| f64::from(a) / p);
    let offset = |n: usize| sub(nodes[n], nodes[0]);
    let vertex = |i: usize| offset(lattice::vertex(order, i));
    let mut x = [0.0; 3];
    for j in 1..=dim {
        x = add(x, scale(vertex(j), lambda[j]));
        for i in 0..j {
            // λⱼ − λᵢ has this value on the edge itself at `along` node spacings from vertex i.
            let along = 0.5 * p * (1.0 + lambda[j] - lambda[i]);
            for m in 1..order {
                let mut on_edge = [0; 4];
                (on_edge[i], on_edge[j]) = ((order - m) as u8, m as u8);
                let t = m as f64 / p;
                let chord = add(scale(vertex(i), 1.0 - t), scale(vertex(j), t));
                let others = (1..order).filter(|&n| n != m).map(|n| n as f64);
                let lagrange: f64 = others.map(|n| (along - n) / (m as f64 - n)).product();
                let weight = lambda[i] * lambda[j] * lagrange / (t * (1.0 - t));
                x = add(x, scale(sub(offset(lattice::position(on_edge)), chord), weight));
            }
        }
    }
    add(nodes[0], x)
}

/// The positions and indices of the nodes strictly inside a simplex.
fn interior(dim: usize, order: usize) -> impl Iterator<Item = (usize, Index)> {
    let nodes = lattice::indices(dim, order).iter().copied().enumerate();
    nodes.filter(move |(_, index)| !index[..=dim].contains(&0))
}

/// Places the interior nodes of a triangle from its edges.
pub fn triangle(order: usize, nodes: &mut [Point]) {
    for (n, index) in interior(2, order) {
        nodes[n] = from_edges(2, order, nodes, index);
    }
}

/// Places the interior nodes of a tetrahedron's face f from its edges. The result depends on the face alone,
/// to the last bit, so the element on its other side gets the same.
pub fn face(order: usize, nodes: &mut [Point], f: usize) {
    let mut own: Vec<Point> = lattice::face(3, order, f).map(|n| nodes[n]).collect();
    triangle(order, &mut own);
    for (n, x) in lattice::face(3, order, f).zip(own) {
        nodes[n] = x;
    }
}

/// Places the interior node of a tetrahedron from its faces. Up to order 4 there is at most one, the centroid.
pub fn tetrahedron(order: usize, nodes: &mut [Point]) {
    for (center, index) in interior(3, order) {
        let mut x = from_edges(3, order, nodes, index);
        // ψ is linear, so at the centroid it is the mean over the face's three nodes. There λᵢλⱼλₖ is 1/32,
        // and here 1/64: each node's departure from the edge terms counts for a sixth.
        for (n, &on_face) in lattice::indices(3, order).iter().enumerate() {
            if on_face.iter().filter(|&&a| a == 0).count() == 1 {
                x = add(x, scale(sub(nodes[n], from_edges(3, order, nodes, on_face)), 1.0 / 6.0));
            }
        }
        nodes[center] = x;
    }
}
