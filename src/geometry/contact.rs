//! Where flat facets cross or touch.

use rayon::prelude::*;

use super::facets::Facets;
use crate::element::geometry::bounds;
use crate::element::lattice;
use crate::mesh::BoxTree;
use crate::mesh::shape::closest_on_simplex;
use crate::vector::{Point, add, cross, distance, dot, scale, sub};

/// The distance from x to a cell.
pub fn gap(facets: &Facets, cell: u32, x: Point) -> f64 {
    let corners @ [a, b, c] = facets.corners(cell);
    let [s, t, _] = closest_on_simplex(&corners[..facets.dim], x);
    distance(add(a, add(scale(sub(b, a), s), scale(sub(c, a), t))), x)
}

/// Whether a segment passes through a cell, or within a tolerance of it, from one side to the other.
fn pierces([from, to]: [Point; 2], facets: &Facets, cell: u32, tolerance: f64) -> bool {
    let origin = facets.corners(cell)[0];
    let [before, after] = [from, to].map(|end| dot(sub(end, origin), facets.normal(cell)));
    let noise = 1e-9 * distance(from, to);
    let is_across = before.min(after) < -noise && before.max(after) > noise;
    is_across
        && gap(facets, cell, add(from, scale(sub(to, from), before / (before - after)))) <= tolerance + noise
}

/// The distance between two segments if their nearest points lie within both.
fn skew_gap([a, b]: [Point; 2], [c, d]: [Point; 2]) -> Option<f64> {
    let [first, second, offset] = [sub(b, a), sub(d, c), sub(c, a)];
    let normal = cross(first, second);
    let [s, t] = [second, first].map(|other| dot(cross(offset, other), normal) / dot(normal, normal));
    let is_within = (0.0..=1.0).contains(&s) && (0.0..=1.0).contains(&t);
    is_within.then(|| distance(scale(first, s), add(offset, scale(second, t))))
}

/// With the vertices at their ends.
fn edges(facets: &Facets, cell: u32) -> impl Iterator<Item = ([u32; 2], [Point; 2])> {
    lattice::edges(facets.dim - 1).map(move |ends| {
        let vertices = ends.map(|i| facets.vertices(cell)[i]);
        (vertices, vertices.map(|vertex| facets.points[vertex as usize]))
    })
}

/// Finds the cells that are near a box.
struct Finder(BoxTree);

impl Finder {
    fn new(facets: &Facets) -> Self {
        Finder(BoxTree::new(facets.bounds(), facets.all().map(|cell| bounds(facets.corners(cell)))))
    }

    fn near(&self, corners: [Point; 3], reach: f64) -> impl Iterator<Item = u32> {
        let [low, high] = bounds(corners);
        let mut found = Vec::new();
        self.0.candidates([sub(low, [reach; 3]), add(high, [reach; 3])], &mut found);
        found.into_iter().map(|cell| cell as u32)
    }
}

/// The cells of `own` that come within a tolerance of `other`.
pub fn touching(own: &Facets, other: &Facets, tolerance: f64) -> Vec<u32> {
    let finder = Finder::new(other);
    let reaches = |from: &Facets, cell: u32, to: &Facets, target: u32| {
        edges(from, cell).any(|(_, ends)| {
            ends.iter().any(|&end| gap(to, target, end) <= tolerance)
                || pierces(ends, to, target, tolerance)
                || edges(to, target)
                    .any(|(_, others)| skew_gap(ends, others).is_some_and(|gap| gap <= tolerance))
        })
    };
    let touches = |&cell: &u32| {
        finder
            .near(own.corners(cell), tolerance)
            .any(|near| reaches(own, cell, other, near) || reaches(other, near, own, cell))
    };
    own.all().into_par_iter().filter(touches).collect()
}

/// The cells that cross another, ascending.
pub fn crossing(facets: &Facets) -> Vec<u32> {
    let finder = Finder::new(facets);
    let passes = |cell: u32, target: u32| {
        let is_apart =
            |vertices: [u32; 2]| vertices.iter().all(|vertex| !facets.vertices(target).contains(vertex));
        edges(facets, cell).any(|(vertices, ends)| is_apart(vertices) && pierces(ends, facets, target, 0.0))
    };
    let crosses = |&cell: &u32| {
        finder.near(facets.corners(cell), 0.0).any(|near| passes(cell, near) || passes(near, cell))
    };
    facets.all().into_par_iter().filter(crosses).collect()
}
