//! The true shape of a script's surfaces, from a finer mesh of them.

use super::facets::{Facets, Loose};
use super::surface::Surface;
use crate::mesh::Simplex;
use crate::mesh::shape::Shape;
use crate::vector::Point;

/// The simplices are by dimension, and their entities are the script's. `None` if there are no faces.
pub fn shape_of(dim: usize, simplices: &[Vec<Simplex>; 4]) -> Option<Shape> {
    let loose = |face: &Simplex| Loose {
        corners: std::array::from_fn(|i| face.corners[i.min(dim - 1)]),
        face: face.entity as u32,
    };
    let faces: Vec<Loose> = simplices[dim - 1].iter().map(loose).collect();
    let marks: Vec<Point> = simplices[0].iter().map(|point| point.corners[0]).collect();
    (!faces.is_empty()).then(|| Surface::of_cad(Facets::weld(dim, &faces, &marks, 1e-12)).shape)
}
