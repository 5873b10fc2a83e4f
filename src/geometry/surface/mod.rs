//! From flat facets whose vertices lie on a surface to that surface.
//!
//! `creases` finds the smooth patches, `skeleton` the curves and corners between them, `normals` the true normal at
//! each vertex, and `rounding` makes each facet a cubic that has those normals.

mod creases;
mod normals;
mod rounding;
mod skeleton;
mod uncut;

pub use creases::{Faceting, smooth_faces};
pub use rounding::Surface;
pub use uncut::Uncut;
