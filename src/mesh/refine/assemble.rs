//! From the parts of the elements to a mesh.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use super::cuts::Descent;
use super::split::{Part, Parts};
use crate::element::geometry::Geometry;
use crate::element::lattice;
use crate::mesh::build::skew_height;
use crate::mesh::data::{Mesh, NONE};
use crate::mesh::faces;
use crate::mesh::shape::Backing;
use crate::vector::Point;

/// With the parent of each element.
pub fn mesh(coarse: &Mesh, mut parts: Parts, order: impl Fn(Descent) -> u8) -> (Mesh, Vec<u32>) {
    let former = sort(&mut parts);
    let Parts { points, parts } = parts;
    let parents = || parts.iter().map(|part| part.descent.parent as usize);
    let is_inserted = |&vertex: &usize| vertex >= coarse.points.len() || coarse.is_inserted(vertex as u32);
    let mut mesh = Mesh {
        dim: coarse.dim,
        points,
        numbers: (1..=parts.len() as u64).collect(),
        element_labels: parents().map(|parent| coarse.element_labels[parent]).collect(),
        element_faces: Vec::new(),
        faces: Vec::new(),
        labels: coarse.labels.clone(),
        groups: coarse.groups.clone(),
        unused_groups: coarse.unused_groups.clone(),
        detached_groups: coarse.detached_groups.clone(),
        order: coarse.order,
        adapted_orders: parts.iter().map(|part| order(part.descent)).collect(),
        warnings: coarse.warnings.clone(),
        gaps: coarse.gaps.clone(),
        inserted: former.iter().map(is_inserted).collect(),
        element_vertices: parts.iter().map(|part| part.vertices).collect(),
        curved_runs: Vec::new(),
        curved_nodes: Vec::new(),
        element_entities: parents()
            .filter_map(|parent| coarse.element_entities.get(parent).copied())
            .collect(),
        backing: None,
        provenance: coarse.provenance,
        search_tree: OnceLock::new(),
    };
    faces::connect(&mut mesh).expect("splitting edges keeps a mesh conforming");
    let mut patches = BTreeMap::new();
    for (part, own_faces) in parts.iter().zip(&mesh.element_faces) {
        for (f, &face) in own_faces[..=mesh.dim].iter().enumerate() {
            if let Some(whole) = parent_face(coarse, part, f) {
                mesh.faces[face as usize].label = coarse.faces[whole].label;
                let patch = coarse.backing.as_ref().and_then(|backing| backing.patches.get(&(whole as u32)));
                patches.extend(patch.map(|&patch| (face, patch)));
            }
        }
    }
    mesh.backing = coarse.backing.as_ref().map(|backing| Backing { shape: backing.shape.clone(), patches });
    if mesh.order > 1 {
        let geometries = parts.iter().map(|part| geometry(coarse, part, &mesh.points)).collect();
        mesh.set_geometries(mesh.order, geometries);
    }
    (mesh, parts.iter().map(|part| part.descent.parent).collect())
}

/// Puts the points, the vertices of each part and the parts in the order of a [`Mesh`]. Gives each point's former index.
fn sort(Parts { points, parts }: &mut Parts) -> Vec<usize> {
    let mut former: Vec<usize> = (0..points.len()).collect();
    former.sort_by(|&a, &b| skew_height(points[a]).total_cmp(&skew_height(points[b])));
    let mut index = vec![NONE; points.len()];
    for (new, &old) in former.iter().enumerate() {
        index[old] = new as u32;
    }
    *points = former.iter().map(|&old| points[old]).collect();
    for part in parts.iter_mut() {
        let vertices = part.vertices.map(|vertex| index.get(vertex as usize).copied().unwrap_or(NONE));
        let mut slots = [0, 1, 2, 3];
        slots.sort_by_key(|&slot| vertices[slot]);
        part.vertices = slots.map(|slot| vertices[slot]);
        part.places = slots.map(|slot| part.places[slot]);
    }
    parts.sort_by_key(|part| part.descent.parent);
    former
}

/// The face of the coarse mesh that a part's face f lies on, if any. A coordinate that is zero at both ends of an
/// edge is exactly so between them.
fn parent_face(coarse: &Mesh, part: &Part, f: usize) -> Option<usize> {
    let corners = 0..=coarse.dim;
    let lies_on = |&whole: &usize| corners.clone().all(|i| i == f || part.places[i][whole] == 0.0);
    let whole = corners.clone().find(lies_on)?;
    Some(coarse.element_faces[part.descent.parent as usize][whole] as usize)
}

/// The parent's map, restricted to a part.
fn geometry(coarse: &Mesh, part: &Part, points: &[Point]) -> Geometry {
    let Mesh { dim, order, .. } = *coarse;
    let vertices = part.vertices[..=dim].iter().map(|&vertex| points[vertex as usize]);
    let parent = coarse.geometry(part.descent.parent as usize);
    if parent.is_affine() {
        return Geometry::new(dim, 1, vertices.collect());
    }
    let node = |&xi: &Point| {
        let weights = lattice::barycentric(xi);
        parent.point(std::array::from_fn(|k| (0..=dim).map(|i| weights[i] * part.places[i][k + 1]).sum()))
    };
    let mut nodes: Vec<Point> = lattice::points(dim, order).iter().map(node).collect();
    for (i, vertex) in vertices.enumerate() {
        nodes[lattice::vertex(order, i)] = vertex;
    }
    Geometry::new(dim, order, nodes)
}
