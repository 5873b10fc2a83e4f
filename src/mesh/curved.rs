//! The nodes of curved elements: taken from the file, with interior nodes rebuilt where that is safe.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::data::{Mesh, NONE};
use super::gmsh::{Cells, Contents, Kind};
use super::{contact, curving, validity};
use crate::Result;
use crate::element::geometry::{self, Geometry};
use crate::element::lattice;
use crate::element::{bernstein, blend};
use crate::error::refuse;
use crate::vector::{Point, cross, distance, dot, sub, unit};

/// Two elements agree on a face if its nodes differ by no more than this many times their rounding. It is a wide
/// margin that was not tuned.
const AGREEMENT: f64 = 1e3;

/// The elements as the file gives them.
pub struct Source<'a> {
    contents: &'a Contents,
    cells: &'a Cells,
    /// The file's cell for each element.
    kept: &'a [u32],
    vertex_of_node: &'a [u32],
    kind: Kind,
    /// For each permutation that sorts an element's vertices, the lattice position of each node that the file lists.
    positions: FxHashMap<[u8; 4], Vec<usize>>,
}

impl<'a> Source<'a> {
    pub fn new(
        contents: &'a Contents,
        cells: &'a Cells,
        kind: Kind,
        kept: &'a [u32],
        vertex_of_node: &'a [u32],
    ) -> Self {
        let indices = kind.indices();
        let mut positions = FxHashMap::default();
        // Of all 4⁴ lists of four vertices, the permutations are those that have each vertex.
        for code in 0..=u8::MAX {
            let rank = [0, 2, 4, 6].map(|shift| code >> shift & 3);
            if (0..4).all(|i| rank.contains(&i)) {
                let position =
                    |index: &lattice::Index| lattice::position(rank.map(|i| index[usize::from(i)]));
                positions.insert(rank, indices.iter().map(position).collect());
            }
        }
        Source { contents, cells, kept, vertex_of_node, kind, positions }
    }

    fn entity(&self, e: u32) -> i64 {
        self.contents.origins[self.cells.origins[self.kept[e as usize] as usize] as usize].entity
    }

    /// An element's nodes in lattice order, with those that an incomplete type lacks filled in.
    fn nodes(&self, mesh: &Mesh, e: usize) -> Vec<Point> {
        let dim = mesh.dim;
        let order = mesh.order;
        let cell = self.kept[e] as usize;
        let vertices = &self.cells.vertices[cell][..=dim];
        let others = self.kind.nodes - vertices.len();
        let mut rank = [0, 1, 2, 3];
        rank[..=dim].sort_unstable_by_key(|&i| self.vertex_of_node[vertices[usize::from(i)] as usize]);
        let mut nodes = vec![[0.0; 3]; lattice::count(dim, order)];
        let listed = vertices.iter().chain(&self.cells.other_nodes[cell * others..][..others]);
        for (&node, &position) in listed.zip(&self.positions[&rank]) {
            nodes[position] = self.contents.points[node as usize];
        }
        if self.kind.nodes < nodes.len() {
            rebuild(dim, order, &mut nodes, |_| true);
        }
        nodes
    }
}

/// Rebuilds an element's interior nodes, and those of the faces that are free to move.
fn rebuild(dim: usize, order: usize, nodes: &mut [Point], is_free: impl Fn(usize) -> bool) {
    if dim == 3 && order > 2 {
        for f in (0..4).filter(|&f| is_free(f)) {
            blend::face(order, nodes, f);
        }
    }
    blend::interior(dim, order, nodes);
}

/// Gives a straight mesh its curved elements, and mends those that are inverted. It says whether it had to.
pub fn attach(mesh: &mut Mesh, source: &Source) -> Result<bool> {
    let mut geometries: Vec<Geometry> = (0..mesh.element_count())
        .map(|e| Geometry::new(mesh.dim, mesh.order, source.nodes(mesh, e)))
        .collect();
    let is_surface: Vec<bool> = (0..mesh.faces.len()).map(|face| is_surface(mesh, source, face)).collect();
    let is_free = free_faces(mesh, &is_surface, &geometries)?;
    let inverted = rebuild_all(mesh, source, &mut geometries, is_free);
    let flawed = flawed(mesh, &geometries, inverted)?;
    let needs_mending = !flawed.is_empty();
    if needs_mending {
        // Faces that are curved so badly can overlap their neighbours, which says nothing of how the regions are joined.
        let warning = contact::check(mesh)?;
        mesh.warnings.extend(warning);
        let mended = curving::mend(mesh, geometries, flawed, is_surface);
        mesh.warnings.extend(mended.warning);
        geometries = mended.geometries;
    }
    mesh.set_geometries(mesh.order, geometries);
    if mesh.dim == 3 && mesh.order > 2 {
        mesh.element_entities = (0..mesh.element_count() as u32).map(|e| source.entity(e)).collect();
    }
    Ok(needs_mending)
}

fn is_surface(mesh: &Mesh, source: &Source, face: usize) -> bool {
    let [a, b] = mesh.faces[face].elements;
    !mesh.is_inside_region(face) || source.entity(a) != source.entity(b)
}

/// The elements to mend: those that are `inverted` somewhere, and those that curving has turned over altogether.
/// Mending falls back on the straight mesh, so it refuses one that is folded.
fn flawed(mesh: &Mesh, geometries: &[Geometry], mut inverted: Vec<usize>) -> Result<Vec<u32>> {
    // A straight element can only be flat, which the check of orientations reports.
    inverted.retain(|&e| !geometries[e].is_affine());
    let is_turned = |&e: &usize| {
        !geometries[e].is_affine() && geometries[e].is_positive() != mesh.geometry(e).is_positive()
    };
    let turned: Vec<usize> = (0..geometries.len()).filter(is_turned).collect();
    if !inverted.is_empty() {
        validity::orientation(mesh)?;
    } else if turned.is_empty() || validity::orientation(mesh).is_err() {
        // Thin curved layers can be valid where their chords cross.
        return Ok(Vec::new());
    }
    let all: BTreeSet<u32> = inverted.into_iter().chain(turned).map(|e| e as u32).collect();
    Ok(all.into_iter().collect())
}

/// For each face, whether its interior nodes may move: it lies inside a region, or in a plane. Refuses a face whose
/// two elements give it different nodes.
fn free_faces(mesh: &Mesh, is_surface: &[bool], from_file: &[Geometry]) -> Result<Vec<bool>> {
    let Mesh { dim, order, .. } = *mesh;
    let mut is_free = Vec::with_capacity(mesh.faces.len());
    for (index, face) in mesh.faces.iter().enumerate() {
        let [a, b] = face.elements;
        let is_curved = |e: u32| e != NONE && !from_file[e as usize].is_affine();
        if !is_curved(a) && !is_curved(b) {
            is_free.push(true);
            continue;
        }
        let nodes = |e: u32| from_file[e as usize].face(mesh.local_face(e as usize, index)).nodes_at(order);
        let own = nodes(a);
        let tolerance = AGREEMENT * geometry::rounding(dim - 1, order, &own);
        if b != NONE && own.iter().zip(nodes(b)).any(|(&x, y)| distance(x, y) > tolerance) {
            let cure = mesh.provenance.cure(
                "Raise the order of the whole mesh at once, after fragmenting the geometry (BooleanFragments). \
                 If another program wrote the file, check that it lists nodes in Gmsh's order",
                "Check that they share all nodes of that side, and list them in Gmsh's order",
            );
            refuse!(
                "two neighbours share the vertices of a side but curve it differently, which leaves a gap or \
                 an overlap:{}\n{cure}",
                mesh.list_elements(&[a as usize, b as usize])
            );
        }
        is_free.push(!is_surface[index] || (dim == 3 && is_planar(order, &own)));
    }
    Ok(is_free)
}

/// Rebuilds the curved elements, and returns those that are inverted even with the file's nodes.
///
/// An element that rebuilding inverts goes back to the file's nodes. Its faces go with it, so its neighbours are
/// built again. Each element goes back at most once.
fn rebuild_all(
    mesh: &Mesh,
    source: &Source,
    geometries: &mut [Geometry],
    mut is_free: Vec<bool>,
) -> Vec<usize> {
    let Mesh { dim, order, .. } = *mesh;
    let mut is_restored = vec![false; mesh.element_count()];
    let mut inverted = Vec::new();
    let mut pending: Vec<usize> = (0..mesh.element_count()).filter(|&e| !geometries[e].is_affine()).collect();
    while let Some(e) = pending.pop() {
        if is_restored[e] {
            continue;
        }
        let faces = mesh.element_faces[e];
        let mut nodes = source.nodes(mesh, e);
        rebuild(dim, order, &mut nodes, |f| is_free[faces[f] as usize]);
        geometries[e] = Geometry::new(dim, order, nodes);
        if bernstein::inversion(&geometries[e]).is_none() {
            continue;
        }
        is_restored[e] = true;
        geometries[e] = Geometry::new(dim, order, source.nodes(mesh, e));
        if bernstein::inversion(&geometries[e]).is_some() {
            inverted.push(e);
        }
        for (f, &face) in faces[..=dim].iter().enumerate() {
            if std::mem::take(&mut is_free[face as usize]) {
                pending.extend(mesh.neighbor(e, f).map(|other| other as usize));
            }
        }
    }

    inverted
}

/// Whether a triangle lies in a plane. Its interior nodes can then move without leaving their surface.
fn is_planar(order: usize, nodes: &[Point]) -> bool {
    let edge = |i: usize| sub(nodes[lattice::vertex(order, i)], nodes[0]);
    let normal = unit(cross(edge(1), edge(2)));
    let tolerance = geometry::rounding(2, order, nodes);
    nodes.iter().all(|&node| dot(sub(node, nodes[0]), normal).abs() <= tolerance)
}
