//! Coarse faces on a shape: as large as the wave and the curvature allow, and long where it bends only one way.
//!
//! It starts from the fine facets, and collapses, splits and flips edges until each has a *measure* of at most 1. That
//! counts both an edge's length and how far the normal turns along it. Faces that still miss the shape when curved,
//! or crowd another surface, are then split.

mod driver;
mod faults;
mod net;
mod operations;

pub use driver::remesh;
pub use net::Sizing;
