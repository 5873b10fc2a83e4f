//! Which part of a shape each face and edge of a mesh stands for.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::fit::Misfit;
use super::strata::Shape;
use super::stratum::{Stratum, face_normal};
use crate::element::geometry::Geometry;
use crate::element::lattice;
use crate::vector::{Point, distance, dot};

/// An edge lies on a crease if its ends do, to within this share of its length.
const ON_CREASE: f64 = 1e-3;
/// A face belongs to no patch that is farther from it than this share of its size.
const ON_PATCH: f64 = 0.1;

#[derive(Clone, Debug)]
pub struct Backing {
    pub shape: Arc<Shape>,
    /// By face of the mesh, for those that lie on one.
    pub patches: BTreeMap<u32, u32>,
}

/// By the vertices of an edge, ascending: the curve that it lies on.
pub type Ridges = FxHashMap<[u32; 2], u32>;

impl Backing {
    /// Finds the patch of each of some curved faces, which must lie close to the shape already.
    pub fn by_position(shape: Arc<Shape>, faces: Vec<(u32, Geometry)>) -> Self {
        let found =
            faces.into_par_iter().filter_map(|(face, geometry)| Some((face, patch_of(&shape, &geometry)?)));
        Backing { patches: found.collect(), shape }
    }

    pub fn patch(&self, face: u32) -> Option<&Stratum> {
        self.patches.get(&face).map(|&patch| &self.shape.patches[patch as usize])
    }

    /// `None` for a face on no patch.
    pub fn misfit(&self, face: u32, geometry: impl FnOnce() -> Geometry) -> Option<Misfit> {
        self.patch(face).map(|patch| Misfit::new(patch, &geometry()))
    }

    /// In 3D. `vertices` gives those of a face, ascending.
    pub fn ridges(&self, points: &[Point], vertices: impl Fn(u32) -> [u32; 3]) -> Ridges {
        let mut beside: FxHashMap<[u32; 2], Vec<u32>> = FxHashMap::default();
        for (&face, &patch) in &self.patches {
            let [a, b, c] = vertices(face);
            for edge in [[a, b], [a, c], [b, c]] {
                beside.entry(edge).or_default().push(patch);
            }
        }
        let shape = &self.shape;
        let curve = |edge: [u32; 2], patches: &[u32]| {
            let ends = edge.map(|vertex| points[vertex as usize]);
            let patch = patches[0] as usize;
            if matches!(*patches, [first, second] if first == second) {
                let (crease, gap) = shape.curve_under(&shape.creases[patch], ends)?;
                (gap < ON_CREASE * distance(ends[0], ends[1])).then_some(crease)
            } else {
                shape.curve_under(&shape.borders[patch], ends).map(|(curve, _)| curve)
            }
        };
        beside.into_iter().filter_map(|(edge, patches)| Some((edge, curve(edge, &patches)?))).collect()
    }
}

/// The nearest by its nodes. The normal tells apart the patches that meet beside a very thin face.
fn patch_of(shape: &Shape, face: &Geometry) -> Option<u32> {
    let size = face.longest_edge();
    let (center, tangents) = face.map(lattice::center(face.dim));
    let normal = face_normal(face.dim, tangents);
    let score = |patch: &Stratum| {
        let gaps = face.nodes.iter().map(|&node| distance(patch.foot(node, None).point, node));
        let tilt = 1.0 - dot(patch.foot(center, None).normal, normal).abs();
        gaps.sum::<f64>() / face.nodes.len() as f64 + 0.1 * ON_PATCH * size * tilt
    };
    let near = shape.patches.iter().zip(0..).filter(|(patch, _)| patch.is_near(center, size));
    let (score, patch) =
        near.map(|(patch, index)| (score(patch), index)).min_by(|(a, _), (b, _)| a.total_cmp(b))?;
    (score < ON_PATCH * size).then_some(patch)
}
