//! The curves along which smooth patches meet, and the corners at which those end. In 2D each patch is such a curve.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::creases::{Faceting, SmoothFaces};
use crate::geometry::facets::Facets;
use crate::mesh::{Edge, edge};
use crate::vector::{angle_between, norm, sub};

#[derive(Clone, Debug)]
pub struct Curve {
    /// In order. A closed curve ends with its first.
    pub vertices: Vec<u32>,
    /// That on each of its sides; in 2D, itself.
    pub patches: Vec<u32>,
}

pub struct Skeleton {
    pub curves: Vec<Curve>,
    pub corners: FxHashSet<u32>,
}

/// `faceting` is by cell.
pub fn skeleton(
    facets: &Facets,
    smooth: &SmoothFaces,
    faceting: impl Fn(u32) -> Option<Faceting>,
) -> Skeleton {
    // For each segment of a curve, the cells beside it.
    let segments: BTreeMap<Edge, Vec<u32>> = if facets.dim == 2 {
        facets
            .all()
            .map(|cell| (edge(facets.vertices(cell)[0], facets.vertices(cell)[1]), vec![cell]))
            .collect()
    } else {
        let ridges = smooth.hinges.iter().filter(|hinge| smooth.ridges.contains(&hinge[0].side));
        ridges.map(|hinge| (hinge[0].side, hinge.iter().map(|wing| wing.cell).collect())).collect()
    };
    let patches = |segment: Edge| {
        let mut patches: Vec<u32> =
            segments[&segment].iter().map(|&cell| smooth.patch_of[cell as usize]).collect();
        patches.sort_unstable();
        patches
    };
    let mut neighbors: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
    for &[a, b] in segments.keys() {
        neighbors.entry(a).or_default().push(b);
        neighbors.entry(b).or_default().push(a);
    }
    let is_corner = |vertex: u32| {
        let [before, after] = neighbors[&vertex][..] else { return true };
        let [from, at, to] = [before, vertex, after].map(|vertex| facets.points[vertex as usize]);
        let [inwards, outwards] = [sub(at, from), sub(to, at)];
        let is_sharp =
            |rule: Faceting| rule.is_corner(angle_between(inwards, outwards), norm(inwards), norm(outwards));
        let rule = segments[&edge(before, vertex)].iter().find_map(|&cell| faceting(cell));
        patches(edge(before, vertex)) != patches(edge(vertex, after))
            || rule.map_or(facets.is_marked[vertex as usize], is_sharp)
    };
    let corners: FxHashSet<u32> = neighbors.keys().copied().filter(|&vertex| is_corner(vertex)).collect();

    let mut walked: FxHashSet<Edge> = FxHashSet::default();
    let mut curves = Vec::new();
    // What is left after starting from every corner are loops without one.
    let starts = neighbors.keys().filter(|vertex| corners.contains(vertex)).chain(neighbors.keys());
    for (&start, &second) in
        starts.flat_map(|start| neighbors[start].iter().map(move |second| (start, second)))
    {
        let mut vertices = vec![start];
        let mut next = second;
        while walked.insert(edge(vertices[vertices.len() - 1], next)) {
            let previous = vertices[vertices.len() - 1];
            vertices.push(next);
            if corners.contains(&next) {
                break;
            }
            next = neighbors[&next].iter().copied().find(|&other| other != previous).unwrap_or(previous);
        }
        if vertices.len() > 1 {
            curves.push(Curve { patches: patches(edge(start, second)), vertices });
        }
    }
    Skeleton { curves, corners }
}
