//! One solid or one sheet of a body.

use crate::geometry::facets::Facets;

#[derive(Clone, Debug)]
pub struct Piece {
    /// An index into the scene's bodies.
    pub body: usize,
    /// The normals of a solid point out of it. The faces are numbered through the body, from 0.
    pub facets: Facets,
    pub is_solid: bool,
    /// Its name in its file, if it has one.
    pub label: String,
}
