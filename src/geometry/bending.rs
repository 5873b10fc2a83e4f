//! Bends a straight mesh onto its shape, splitting the edges that keep an element from following.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::element::lattice::{self, MAX_SHAPE_ORDER};
use crate::mesh::{Edge, Mesh};
use crate::vector::distance;

/// After so many rounds of splitting, the shape gives way instead.
const ROUNDS: usize = 4;

pub fn bend(straight: Mesh) -> Mesh {
    let faces = |mesh: &Mesh| {
        mesh.backing.iter().flat_map(|backing| backing.patches.keys().copied()).collect::<Vec<_>>()
    };
    let mut mesh = straight.bisected(ear_edges(&straight));
    let mut outcome = mesh.try_to_follow(&faces(&mesh), MAX_SHAPE_ORDER);
    for _ in 0..ROUNDS {
        let Err(flawed) = &outcome else { break };
        let split = mesh.bisected(edges_to_split(&mesh, &faces(&mesh), flawed));
        let next = split.try_to_follow(&faces(&split), MAX_SHAPE_ORDER);
        // Splitting cannot help where a face itself folds, or two surfaces touch.
        if next.as_ref().is_err_and(|more| more.len() > flawed.len()) {
            break;
        }
        mesh = split;
        outcome = next;
    }
    let geometries = outcome.unwrap_or_else(|_| mesh.follow(&faces(&mesh), MAX_SHAPE_ORDER));
    mesh.set_geometries(MAX_SHAPE_ORDER, geometries);
    mesh.forget_insertions();
    mesh
}

/// An element with two faces on one round patch is flat where they meet, once they are curved. This gives the edge of
/// each that joins those faces.
fn ear_edges(mesh: &Mesh) -> BTreeSet<Edge> {
    let Some(backing) = &mesh.backing else { return BTreeSet::new() };
    let of_element = |element: usize| {
        let patch = |face: usize| backing.patches.get(&mesh.element_faces[element][face]);
        let is_round = |patch: &u32| !backing.shape.patches[*patch as usize].is_flat;
        let ends = lattice::edges(mesh.dim)
            .find(|&[i, j]| patch(i).is_some_and(is_round) && patch(i) == patch(j))?;
        Some(ends.map(|end| mesh.vertices(element)[end]))
    };
    (0..mesh.element_count()).filter_map(of_element).collect()
}

/// An inner edge between two vertices of the surfaces holds an element down, and its middle will be free to move. An
/// element without one is too large for the curvature.
fn edges_to_split(mesh: &Mesh, faces: &[u32], flawed: &[u32]) -> BTreeSet<Edge> {
    let mut on_surface: FxHashSet<Edge> = FxHashSet::default();
    for vertices in faces.iter().map(|&face| mesh.face_vertices(face as usize)) {
        on_surface.extend(lattice::edges(mesh.dim - 1).map(|ends| ends.map(|end| vertices[end])));
    }
    let held: FxHashSet<u32> = on_surface.iter().flatten().copied().collect();
    let rank = |ends: &Edge| match ends.iter().all(|vertex| held.contains(vertex)) {
        true if !on_surface.contains(ends) => 2,
        true => 1,
        false => 0,
    };
    let length = |ends: &Edge| distance(mesh.points[ends[0] as usize], mesh.points[ends[1] as usize]);
    let chosen = |&element: &u32| {
        let edges = lattice::edges(mesh.dim).map(|ends| ends.map(|end| mesh.vertices(element as usize)[end]));
        edges.max_by(|a, b| rank(a).cmp(&rank(b)).then(length(a).total_cmp(&length(b))))
    };
    flawed.iter().filter_map(chosen).collect()
}
