//! Bends a straight mesh onto its shape, splitting the edges that keep an element from following.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::element::lattice::{self, MAX_SHAPE_ORDER};
use crate::mesh::{Cuts, Edge, Mesh};
use crate::vector::{Point, distance};

/// After so many rounds of splitting, the shape gives way instead.
const ROUNDS: usize = 6;
/// It does so at once if splitting makes the flawed elements more, and more than this.
const FEW_FLAWS: usize = 20;
/// The tip of a wall can hold nine tenths of the error of an echo. These layers remove that, for some dozens of elements.
const TIP_LAYERS: u8 = 2;

/// `tips` are those of walls.
pub fn bend(straight: Mesh, tips: &[Point]) -> Mesh {
    let mut mesh = graded(curved(straight.bisected(ear_edges(&straight))), tips);
    mesh.forget_insertions();
    mesh
}

fn faces_on_the_shape(mesh: &Mesh) -> Vec<u32> {
    mesh.backing.iter().flat_map(|backing| backing.patches.keys().copied()).collect()
}

/// Splitting cannot help where a face itself folds, or two surfaces touch. The shape then gives way on the mesh that had
/// the fewest flawed elements.
fn curved(mut mesh: Mesh) -> Mesh {
    let mut best: Option<(usize, Mesh)> = None;
    for _ in 0..=ROUNDS {
        let faces = faces_on_the_shape(&mesh);
        let flawed = match mesh.try_to_follow(&faces, MAX_SHAPE_ORDER) {
            Ok(geometries) => {
                mesh.set_geometries(MAX_SHAPE_ORDER, geometries);
                return mesh;
            }
            Err(flawed) => flawed,
        };
        let fewest = best.as_ref().map_or(usize::MAX, |&(count, _)| count);
        if flawed.len() > fewest.max(FEW_FLAWS) {
            break;
        }
        let split = mesh.bisected(edges_to_split(&mesh, &faces, &flawed));
        let before = std::mem::replace(&mut mesh, split);
        if flawed.len() < fewest {
            best = Some((flawed.len(), before));
        }
    }
    let mut mesh = best.map_or(mesh, |(_, best)| best);
    mesh.set_geometries(MAX_SHAPE_ORDER, mesh.follow(&faces_on_the_shape(&mesh), MAX_SHAPE_ORDER));
    mesh
}

/// With layers around the vertices at these points.
fn graded(mesh: Mesh, tips: &[Point]) -> Mesh {
    let mut cuts = Cuts::none(&mesh);
    for &tip in tips {
        let gap = |&vertex: &usize| distance(mesh.points[vertex], tip);
        let nearest = (0..mesh.points.len()).min_by(|a, b| gap(a).total_cmp(&gap(b)));
        nearest.into_iter().for_each(|vertex| cuts.layers[vertex] = TIP_LAYERS);
    }
    if tips.is_empty() { mesh } else { mesh.layered(&cuts) }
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
