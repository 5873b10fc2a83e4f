//! Meshes of triangles and tetrahedra: reading, faces, checks and partition.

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

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Face {
    /// The elements on its two sides; the second is [`NONE`] on the exterior.
    pub elements: [u32; 2],
    /// An index into [`Mesh::labels`].
    pub label: u32,
}

/// A checked, conforming mesh, in the file's own unit of length.
///
/// The vertices of every element are sorted by node index, and face f is the one opposite vertex f.
/// Both elements of a face therefore see its vertices in the same order, and nothing depends on the
/// order in the file. The price is that a Jacobian may be negative throughout an element.
#[derive(Clone, Debug)]
pub struct Mesh {
    pub dim: usize,
    /// In 2D, z is zero.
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
    pub groups: Vec<Group>,
}
