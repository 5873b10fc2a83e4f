//! The whole mesh with a material and an order on every element: the source of [`Cell`]s.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::cell::Corner;
use super::{Across, Cell, Side};
use crate::mesh::{Features, Mesh, NONE, Sharpness};

/// The choices made for each element and face of a mesh.
///
/// Only the first rank has one, until it has sent each subdomain its cells.
pub struct Discretization {
    pub mesh: Arc<Mesh>,
    /// By element: an entry of the case's materials.
    pub material: Vec<u32>,
    /// By element.
    pub region: Vec<u32>,
    /// By element.
    pub order: Vec<u8>,
    /// By face: an entry of the case's boundaries, or [`NONE`].
    pub boundary: Vec<u32>,
    /// By material.
    pub is_pml: Vec<bool>,
    /// Whether the curved elements are covariant.
    pub covariant: bool,
    /// Of the walls and interfaces.
    pub features: Features,
    /// By element, for those that have one: see [`Cell::misfit`].
    pub misfits: FxHashMap<u32, f32>,
    /// By element, for those that have twins.
    pub family: FxHashMap<u32, u16>,
}

impl Discretization {
    pub fn elements(&self) -> std::ops::Range<u32> {
        0..self.order.len() as u32
    }

    pub fn in_pml(&self, element: u32) -> bool {
        self.is_pml[self.material[element as usize] as usize]
    }

    /// The mesh with these orders as its own, as it is saved.
    pub fn with_orders(&self) -> Cow<'_, Mesh> {
        if self.mesh.adapted_orders == self.order {
            return Cow::Borrowed(&self.mesh);
        }
        let mut mesh = Mesh::clone(&self.mesh);
        mesh.adapted_orders.clone_from(&self.order);
        Cow::Owned(mesh)
    }

    /// What lies across a face, with cells named by their index in the mesh.
    pub fn across(&self, element: u32, face: usize) -> Across {
        let shared = self.mesh.element_faces[element as usize][face];
        if self.boundary[shared as usize] != NONE {
            return Across::Boundary(self.boundary[shared as usize]);
        }
        let [first, second] = self.mesh.faces[shared as usize].elements;
        let cell = if first == element { second } else { first };
        let place = self.mesh.element_faces[cell as usize].iter().position(|&f| f == shared);
        Across::Cell { cell, face: place.expect("both elements of a face list it") as u8 }
    }

    /// The elements that exchange a flux with this one, each with the face between them.
    pub fn neighbors(&self, element: u32) -> impl Iterator<Item = (usize, u32)> {
        (0..=self.mesh.dim).filter_map(move |face| match self.across(element, face) {
            Across::Cell { cell, .. } => Some((face, cell)),
            _ => None,
        })
    }

    pub fn side(&self, element: u32, face: usize) -> Side {
        let across = if face <= self.mesh.dim { self.across(element, face) } else { Across::Beyond };
        let other = if let Across::Cell { cell, .. } = across { cell } else { element };
        Side {
            across,
            order: self.order[element as usize].max(self.order[other as usize]),
            seam: self.in_pml(element) != self.in_pml(other),
        }
    }

    /// An element as a cell whose neighbours are named by their index in the mesh.
    pub fn cell(&self, element: u32) -> Cell {
        let e = element as usize;
        let is_sharp = |&vertex: &u32| self.features.at(vertex) == Sharpness::Sharp;
        let corner = |vertex: usize| Corner {
            vertex: vertex as u8,
            exponent: self.features.exponent(&self.mesh, e) as f32,
            is_at_a_rim: self.features.touches_a_rim(&self.mesh, e),
        };
        Cell {
            geometry: self.mesh.geometry(e),
            index: element,
            number: self.mesh.numbers[e],
            material: self.material[e],
            region: self.region[e],
            order: self.order[e],
            pml: self.in_pml(element),
            covariant: self.covariant && !self.mesh.is_affine(e),
            corner: self.mesh.vertices(e).iter().position(is_sharp).map(corner),
            misfit: self.misfits.get(&element).copied().unwrap_or(0.0),
            family: self.family.get(&element).copied(),
            sides: std::array::from_fn(|face| self.side(element, face)),
        }
    }
}
