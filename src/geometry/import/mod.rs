//! From a body to its pieces, each as fine facets in its place.

mod cad;
mod piece;
mod reading;
mod script;
mod shells;
mod stitching;
mod stl;

pub use cad::{DEFLECTION, fragments};
pub use piece::Piece;
pub use reading::{Imported, read};
