//! Makes each facet a cubic, from the tangents at the ends of its edges.

use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::creases::{Faceting, GREATEST_BULGE, sag, smooth_faces};
use super::normals::{Bearing, bearings};
use super::skeleton::{Curve, Skeleton, skeleton};
use super::uncut::Uncut;
use crate::element::geometry::Geometry;
use crate::element::{blend, lattice};
use crate::geometry::facets::Facets;
use crate::mesh::shape::{Facet, Shape, Stratum};
use crate::mesh::{Edge, edge};
use crate::vector::{Point, add, angle_between, distance, dot, norm, scale, sub, unit};

/// Facets, and the shape that they stand for.
pub struct Surface {
    pub facets: Facets,
    pub shape: Shape,
    /// By patch: its cells, in the order of the shape's facets.
    pub cells: Vec<Vec<u32>>,
    /// In the order of the shape's.
    pub curves: Vec<Curve>,
    /// The vertices at which curves end, and tips.
    pub corners: FxHashSet<u32>,
    /// In 3D, by cell and corner.
    pub bearings: Vec<[Bearing; 3]>,
}

/// The nodes of a cubic, at thirds.
type Arc = [Point; 4];

impl Surface {
    pub fn of_cad(facets: Facets) -> Self {
        Surface::new(facets, |_| None, |_| None)
    }

    /// `faceting` and `uncut` are by face.
    pub fn new<'a>(
        facets: Facets,
        faceting: impl Fn(u32) -> Option<Faceting> + Sync,
        uncut: impl Fn(u32) -> Option<&'a Uncut<'a>>,
    ) -> Self {
        let smooth = smooth_faces(&facets, &faceting);
        let of_cell = |cell: u32| faceting(facets.faces[cell as usize]);
        let Skeleton { curves, mut corners } = skeleton(&facets, &smooth, of_cell);
        let arcs: Vec<Vec<Arc>> = curves.iter().map(|curve| curve_arcs(&facets, curve, &corners)).collect();
        let mut ridges: FxHashMap<Edge, Arc> = FxHashMap::default();
        for (curve, arcs) in curves.iter().zip(&arcs) {
            ridges.extend(
                curve
                    .vertices
                    .windows(2)
                    .zip(arcs)
                    .map(|(ends, &arc)| (edge(ends[0], ends[1]), directed(arc, ends[0], ends[1]))),
            );
        }
        let mut bearings = if facets.dim == 3 {
            bearings(&facets, &smooth, |cell| of_cell(cell).is_some())
        } else {
            Vec::new()
        };
        for (own, cell) in bearings.iter_mut().zip(0..) {
            if let Some(uncut) = uncut(facets.faces[cell as usize]) {
                *own = uncut.bearings(facets.corners(cell), smooth.normals[cell as usize]);
            }
        }
        for (vertices, bearings) in facets.cells.iter().zip(&bearings) {
            corners.extend((0..3).filter(|&i| bearings[i].normal == [0.0; 3]).map(|i| vertices[i]));
        }
        let rounder = Rounder { facets: &facets, ridges: &ridges, bearings: &bearings };
        let stratum = |(cells, &tolerance): (&Vec<u32>, &f64)| {
            let tolerance =
                if of_cell(cells[0]).is_some_and(|faceting| faceting.is_cut) { 0.0 } else { tolerance };
            Stratum::new(cells.par_iter().map(|&cell| rounder.facet(cell, tolerance)).collect())
        };
        let segment = |arc: Arc| Facet::new(Geometry::new(1, 3, arc.to_vec()));
        let is_stl = |(cells, _): &(&Vec<u32>, &f64)| of_cell(cells[0]).is_some();
        let mut shape = Shape {
            patches: smooth.patches.iter().zip(&smooth.tolerances).map(stratum).collect(),
            curves: arcs
                .into_iter()
                .map(|arcs| Stratum::new(arcs.into_iter().map(segment).collect()))
                .collect(),
            borders: vec![Vec::new(); smooth.patches.len()],
            creases: vec![Vec::new(); smooth.patches.len()],
            rounding: smooth
                .patches
                .iter()
                .zip(&smooth.tolerances)
                .filter(is_stl)
                .map(|(_, &sag)| sag)
                .fold(0.0, f64::max),
        };
        for (curve, index) in curves.iter().zip(0..) {
            curve.patches.iter().for_each(|&patch| shape.borders[patch as usize].push(index));
            if let [first, second] = curve.patches[..]
                && first == second
            {
                shape.creases[first as usize].push(index);
            }
        }
        Surface { facets, shape, cells: smooth.patches, curves, corners, bearings }
    }

    /// That of one of a patch's facets, in 3D.
    pub fn curvature(&self, patch: u32, facet: usize) -> f64 {
        self.bearings[self.cells[patch as usize][facet] as usize]
            .iter()
            .map(|bearing| bearing.curvature)
            .sum::<f64>()
            / 3.0
    }

    /// The points at which a patch is a cone, away from its curves.
    pub fn tips(&self, patch: usize) -> Vec<Point> {
        let on_curves: FxHashSet<u32> = self.shape.borders[patch]
            .iter()
            .flat_map(|&curve| &self.curves[curve as usize].vertices)
            .copied()
            .collect();
        let vertices = self.cells[patch].iter().flat_map(|&cell| self.facets.vertices(cell));
        let tips: BTreeSet<u32> = vertices
            .filter(|vertex| self.corners.contains(vertex) && !on_curves.contains(vertex))
            .copied()
            .collect();
        tips.into_iter().map(|vertex| self.facets.points[vertex as usize]).collect()
    }

    /// The face that a patch is part of.
    pub fn face(&self, patch: u32) -> u32 {
        self.facets.faces[self.cells[patch as usize][0] as usize]
    }
}

/// Turns an arc from a to b into one from the lesser of the two, or back.
fn directed(mut arc: Arc, a: u32, b: u32) -> Arc {
    if a > b {
        arc.reverse();
    }
    arc
}

/// The cubic from a to b with these unit tangents. A missing one is the other's mirror image. The handles have the
/// length that best fits a circle.
fn arc([a, b]: [Point; 2], tangents: [Option<Point>; 2], tolerance: f64) -> Arc {
    let tangents = tangents.map(|tangent| tangent.filter(|tangent| norm(*tangent).is_finite()));
    let chord = sub(b, a);
    let along = unit(chord);
    let mirrored = |tangent: Point| sub(scale(along, 2.0 * dot(tangent, along)), tangent);
    let start = tangents[0].or(tangents[1].map(mirrored)).unwrap_or(along);
    let end = tangents[1].unwrap_or(mirrored(start));
    let bulge = norm(chord) * (distance(start, along) + distance(end, along)) / 8.0;
    let [start, end] = if bulge <= GREATEST_BULGE * tolerance { [start, end] } else { [along; 2] };
    let handle = norm(chord) / (3.0 * (angle_between(start, end) / 4.0).cos().powi(2));
    let controls = [scale(start, handle), sub(chord, scale(end, handle)), chord];
    let at = |weights: [f64; 3]| (0..3).fold(a, |sum, i| add(sum, scale(controls[i], weights[i] / 27.0)));
    [a, at([12.0, 6.0, 1.0]), at([6.0, 12.0, 8.0]), b]
}

/// The tangent at a vertex is that of the circle through it and its neighbours.
fn curve_arcs(facets: &Facets, curve: &Curve, corners: &FxHashSet<u32>) -> Vec<Arc> {
    let points: Vec<Point> = curve.vertices.iter().map(|&vertex| facets.points[vertex as usize]).collect();
    let chords: Vec<Point> = points.windows(2).map(|ends| sub(ends[1], ends[0])).collect();
    let beside = |n: usize| {
        let is_smooth = !corners.contains(&curve.vertices[n]);
        is_smooth.then(|| [chords[(n + chords.len() - 1) % chords.len()], chords[n % chords.len()]])
    };
    let own_sag = |[before, after]: [Point; 2]| sag(angle_between(before, after), norm(before), norm(after));
    let tolerance = (0..points.len()).filter_map(beside).map(own_sag).fold(0.0, f64::max);
    let tangent = |n: usize| {
        let [before, after] = beside(n)?;
        let ratio = norm(after) / norm(before);
        Some(unit(add(scale(before, ratio), scale(after, 1.0 / ratio))))
    };
    (0..chords.len())
        .map(|n| arc([points[n], points[n + 1]], [tangent(n), tangent(n + 1)], tolerance))
        .collect()
}

struct Rounder<'a> {
    facets: &'a Facets,
    ridges: &'a FxHashMap<Edge, Arc>,
    bearings: &'a [[Bearing; 3]],
}

impl Rounder<'_> {
    fn facet(&self, cell: u32, tolerance: f64) -> Facet {
        let dim = self.facets.dim - 1;
        let vertices = self.facets.vertices(cell);
        let corners = self.facets.corners(cell);
        let mut nodes = vec![[0.0; 3]; lattice::count(dim, 3)];
        for [i, j] in lattice::edges(dim) {
            let chord = sub(corners[j], corners[i]);
            let tangent = |corner: usize| {
                let normal = self.bearings[cell as usize][corner].normal;
                (normal != [0.0; 3]).then(|| unit(sub(chord, scale(normal, dot(chord, normal)))))
            };
            let own = match self.ridges.get(&edge(vertices[i], vertices[j])) {
                Some(&ridge) => directed(ridge, vertices[i], vertices[j]),
                None => arc([corners[i], corners[j]], [tangent(i), tangent(j)], tolerance),
            };
            lattice::edge(3, i, j).zip(own).for_each(|(index, node)| nodes[lattice::position(index)] = node);
        }
        if dim == 1 {
            return Facet::new(Geometry::new(dim, 3, nodes));
        }
        blend::interior(dim, 3, &mut nodes);
        let normals = self.bearings[cell as usize]
            .map(|Bearing { normal, .. }| if normal == [0.0; 3] { self.facets.normal(cell) } else { normal });
        Facet { geometry: Geometry::new(dim, 3, nodes), normals }
    }
}
