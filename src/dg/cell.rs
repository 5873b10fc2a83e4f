//! One element with all that the scheme needs to know of it, apart from the mesh.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::element::geometry::Geometry;
use crate::element::grid::{Grid, face_vertex};
use crate::element::lattice;
use crate::physics::Form;
use crate::vector::Point;

/// What lies on the other side of a face.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Across {
    /// Another cell of the same list, and the face's place in it.
    Cell { cell: u32, face: u8 },
    /// An entry of the case's boundaries. Each side of a sheet is a boundary of its own.
    Boundary(u32),
    /// A cell that the list does not hold.
    Beyond,
}

/// One face of a cell, as that cell sees it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Side {
    pub across: Across,
    /// The degree of the trace: the larger of the two elements' orders.
    pub order: u8,
    /// Whether a PML, which holds the scattered field, meets the total field here.
    pub seam: bool,
}

/// A vertex of a cell that lies on a sharp edge, corner or tip.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Corner {
    pub vertex: u8,
    /// See [`Features::exponent`](crate::mesh::Features::exponent).
    pub exponent: f32,
    /// Whether the cell touches the rim of a sheet in 3D.
    pub is_at_a_rim: bool,
}

/// An element's shape, order and surroundings, for all frequencies.
///
/// It does not refer to the mesh, so it can be sent to the rank that solves it. Face f is opposite vertex f.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cell {
    pub geometry: Geometry,
    /// The element's index in the mesh.
    pub index: u32,
    /// The element's number in the mesh file.
    pub number: u64,
    /// An entry of the case's materials.
    pub material: u32,
    /// What its loss is reported under.
    pub region: u32,
    /// The degree p of v and u.
    pub order: u8,
    pub pml: bool,
    /// Whether its vectors are mapped as gradients are: see [`super::covariant`].
    pub covariant: bool,
    pub corner: Option<Corner>,
    /// The relative change of its medium that errs about as much as the gap between its faces and the true shape.
    pub misfit: f32,
    /// Its [`super::Family`] of twins, if it has one.
    pub family: Option<u16>,
    /// Only the first `dim + 1` count.
    pub sides: [Side; 4],
}

impl Cell {
    pub fn faces(&self) -> Range<usize> {
        0..self.geometry.dim + 1
    }

    /// The number of basis functions of one component.
    pub fn modes(&self) -> usize {
        lattice::count(self.geometry.dim, self.order.into())
    }

    /// The Gauss points for curved shapes and varying coefficients. Degree 2p + 1 keeps the order of
    /// convergence; at low orders the map has the higher degree, and gets another point.
    pub fn volume_grid(&self) -> &'static Grid {
        let order = usize::from(self.order);
        Grid::volume(self.geometry.dim, 2 * order + if order > 4 { 1 } else { 3 })
    }

    /// The number of coefficients of v and u together.
    pub fn field_size(&self, form: Form) -> usize {
        (form.dim() + form.u_components()) * self.modes()
    }

    /// The number of coefficients of the trace on a face.
    pub fn trace_size(&self, form: Form, face: usize) -> usize {
        form.trace_components() * lattice::count(form.dim() - 1, self.sides[face].order.into())
    }

    /// A face's rows among the traces of all the cell's faces.
    pub fn trace_rows(&self, form: Form, face: usize) -> Range<usize> {
        let start = (0..face).map(|f| self.trace_size(form, f)).sum();
        start..start + self.trace_size(form, face)
    }

    pub fn total_trace_size(&self, form: Form) -> usize {
        self.trace_rows(form, form.dim()).end
    }

    pub fn face_vertices(&self, face: usize) -> impl Iterator<Item = Point> + Clone {
        (0..self.geometry.dim).map(move |i| self.geometry.vertex(face_vertex(face, i)))
    }
}
