//! The mesh that all other code reads: elements, faces and groups.

use std::sync::{Arc, OnceLock};

use super::shape::{Backing, Misfit, Shape};
use super::tree::SearchTree;
use crate::element::geometry::{self, Geometry};
use crate::element::grid::{face_center, face_vertex};
use crate::element::lattice;
use crate::vector::Point;

/// Stands for the missing neighbour of an exterior face.
pub const NONE: u32 = u32::MAX;

/// A physical group of the mesh file.
#[derive(Clone, Debug, PartialEq)]
pub struct Group {
    pub dim: usize,
    pub number: i64,
    pub name: Option<String>,
}

/// A group of curves or surfaces that were meshed apart from the regions, in whole or in part.
#[derive(Clone, Debug)]
pub struct DetachedGroup {
    pub group: Group,
    /// It is among [`Mesh::warnings`] too.
    pub warning: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Face {
    /// The elements on its two sides; the second is [`NONE`] on the exterior.
    pub elements: [u32; 2],
    /// An index into [`Mesh::labels`].
    pub label: u32,
}

/// What a mesh was made from, which decides the advice in a message.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Provenance {
    #[default]
    Gmsh,
    Arrays,
}

impl Provenance {
    /// The one of two pieces of advice that applies.
    pub fn cure<'a>(self, for_gmsh: &'a str, for_arrays: &'a str) -> &'a str {
        match self {
            Provenance::Gmsh => for_gmsh,
            Provenance::Arrays => for_arrays,
        }
    }
}

/// A checked, conforming mesh, in the file's own unit of length.
///
/// The vertices of every element are sorted by their index in `points`, and face f is the one opposite vertex f.
/// Both elements of a face therefore see its vertices in the same order, and nothing depends on the
/// order in the file. The price is that a Jacobian may be negative throughout an element.
#[derive(Clone, Debug)]
pub struct Mesh {
    pub dim: usize,
    /// The elements' vertices, sorted by position along a skew direction. In 2D, z is zero.
    pub points: Vec<Point>,
    /// The number of each element in the file.
    pub numbers: Vec<u64>,
    /// For each element, an index into [`Mesh::labels`].
    pub element_labels: Vec<u32>,
    /// For each element, its `dim + 1` faces.
    pub element_faces: Vec<[u32; 4]>,
    pub faces: Vec<Face>,
    /// The distinct sets of indices into [`Mesh::groups`]. The first is empty.
    pub labels: Vec<Vec<u32>>,
    /// The groups that hold elements or faces, regions first, each kind by number.
    pub groups: Vec<Group>,
    /// The other groups: points, curves in 3D, and names that nothing in the mesh carries.
    pub unused_groups: Vec<Group>,
    /// The boundary groups with cells that lie on no element.
    pub detached_groups: Vec<DetachedGroup>,
    /// The geometric order of the file's elements.
    pub order: usize,
    /// For each element, the polynomial order that adaptation gave it. Empty if the mesh was not adapted.
    pub adapted_orders: Vec<u8>,
    /// Oddities of the file that do not stop it from being used.
    pub warnings: Vec<String>,
    /// Those of the warnings that tell of a region without elements.
    pub(super) gaps: Vec<String>,
    /// For each point, whether refinement added it. Empty if the mesh was not adapted.
    pub(super) inserted: Vec<bool>,
    /// For each element, indices into [`Mesh::points`], padded with [`NONE`].
    pub(super) element_vertices: Vec<[u32; 4]>,
    /// For each element, which run of `curved_nodes` is its own, or [`NONE`]. Empty at order 1.
    pub(super) curved_runs: Vec<u32>,
    /// The nodes of one curved element after another, each in the order of its lattice.
    pub(super) curved_nodes: Vec<Point>,
    /// For each element, its geometric entity, if faces have nodes of their own (tetrahedra above order 2), and
    /// else empty. A face between two entities keeps those nodes, so a written file has to tell them apart.
    pub(super) element_entities: Vec<i64>,
    /// The true shape of its surfaces, if that is known.
    pub backing: Option<Backing>,
    pub(super) provenance: Provenance,
    /// Made by the first call of [`Mesh::locator`].
    pub(super) search_tree: OnceLock<SearchTree>,
}

impl Face {
    pub fn is_exterior(&self) -> bool {
        self.elements[1] == NONE
    }
}

impl Mesh {
    pub fn element_count(&self) -> usize {
        self.element_vertices.len()
    }

    /// The indices into [`Mesh::points`] of an element's vertices, ascending.
    pub fn vertices(&self, e: usize) -> &[u32] {
        &self.element_vertices[e][..=self.dim]
    }

    pub fn is_adapted(&self) -> bool {
        !self.adapted_orders.is_empty()
    }

    /// Whether refinement added a vertex. It then lies on the elements' surfaces, which are only near the true ones.
    pub fn is_inserted(&self, vertex: u32) -> bool {
        self.inserted.get(vertex as usize) == Some(&true)
    }

    /// For a mesh whose added vertices have all been moved onto the true surfaces.
    pub fn forget_insertions(&mut self) {
        self.inserted.clear();
    }

    /// Whether an element's map is affine.
    pub fn is_affine(&self, e: usize) -> bool {
        self.curved_runs.get(e).is_none_or(|&run| run == NONE)
    }

    pub fn geometry(&self, e: usize) -> Geometry {
        if self.is_affine(e) {
            let nodes = self.vertices(e).iter().map(|&v| self.points[v as usize]).collect();
            return Geometry { dim: self.dim, order: 1, nodes };
        }
        let count = lattice::count(self.dim, self.order);
        let nodes = self.curved_nodes[self.curved_runs[e] as usize * count..][..count].to_vec();
        Geometry { dim: self.dim, order: self.order, nodes }
    }

    /// The element on the other side of an element's face f.
    pub fn neighbor(&self, e: usize, f: usize) -> Option<u32> {
        let [first, second] = self.faces[self.element_faces[e][f] as usize].elements;
        let other = if first as usize == e { second } else { first };
        (other != NONE).then_some(other)
    }

    /// Which of an element's faces a face of the mesh is.
    pub fn local_face(&self, e: usize, face: usize) -> usize {
        self.element_faces[e].iter().position(|&own| own as usize == face).expect("a face of this element")
    }

    /// The indices into [`Mesh::points`] of a face's vertices, ascending. In 2D the last is [`NONE`].
    pub fn face_vertices(&self, face: usize) -> [u32; 3] {
        let e = self.faces[face].elements[0] as usize;
        let f = self.local_face(e, face);
        std::array::from_fn(|i| self.element_vertices[e][face_vertex(f, i)])
    }

    /// A face, as a segment or a triangle in space.
    pub fn face_geometry(&self, face: usize) -> Geometry {
        let e = self.faces[face].elements[0] as usize;
        self.geometry(e).face(self.local_face(e, face))
    }

    /// Whether a face is in no group, and has elements of the same groups on both sides.
    pub fn is_inside_region(&self, face: usize) -> bool {
        let Face { elements: [a, b], label } = self.faces[face];
        b != NONE && label == 0 && self.element_labels[a as usize] == self.element_labels[b as usize]
    }

    /// Takes a shape that its curved surfaces lie close to as their true one.
    pub fn find_on(&mut self, shape: Arc<Shape>) {
        let surfaces = (0..self.faces.len()).filter(|&face| !self.is_inside_region(face));
        let faces = surfaces.map(|face| (face as u32, self.face_geometry(face))).collect();
        self.backing = Some(Backing::by_position(shape, faces));
    }

    /// How far a face is from the true shape; `None` if that is not known.
    pub fn misfit(&self, face: usize) -> Option<Misfit> {
        self.backing.as_ref()?.misfit(face as u32, || self.face_geometry(face))
    }

    pub(super) fn elements_by_vertex(&self) -> Vec<Vec<u32>> {
        let mut around = vec![Vec::new(); self.points.len()];
        for e in 0..self.element_count() {
            for &vertex in self.vertices(e) {
                around[vertex as usize].push(e as u32);
            }
        }
        around
    }

    /// Gives each element a geometry, which is straight or of this order. Its vertices move with it.
    pub fn set_geometries(&mut self, order: usize, geometries: Vec<Geometry>) {
        let count = lattice::count(self.dim, order);
        self.order = order;
        self.curved_runs.clear();
        self.curved_nodes.clear();
        self.search_tree = OnceLock::new();
        for (e, geometry) in geometries.into_iter().enumerate() {
            for i in 0..=self.dim {
                self.points[self.element_vertices[e][i] as usize] = geometry.vertex(i);
            }
            if geometry.is_affine() {
                self.curved_runs.push(NONE);
            } else {
                self.curved_runs.push((self.curved_nodes.len() / count) as u32);
                self.curved_nodes.extend(geometry.nodes);
            }
        }
    }

    /// The lowest and the highest corner of the box around all nodes.
    pub fn bounds(&self) -> [Point; 2] {
        geometry::bounds(self.points.iter().chain(&self.curved_nodes).copied())
    }

    /// The point in the middle of a face, on the face itself if that is curved.
    pub fn face_centroid(&self, face: usize) -> Point {
        let e = self.faces[face].elements[0] as usize;
        self.geometry(e).point(face_center(self.dim, self.local_face(e, face)))
    }
}
