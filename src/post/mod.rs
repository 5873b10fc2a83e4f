//! What is measured of a solution, in the units of [`crate::physics`].

mod raster;
mod surface;
mod survey;

pub use raster::Raster;
pub use surface::Surface;
pub use survey::{Exact, Survey, Tally};
