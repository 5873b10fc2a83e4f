//! What is measured of a solution, in the units of [`crate::physics`].

mod currents;
mod far_field;
mod loss;
mod raster;
mod spectrum;
mod survey;
mod tally;
#[cfg(test)]
mod tests;

pub use currents::{Currents, Emitters};
pub use far_field::FarField;
pub use raster::Raster;
pub use survey::{Canvas, Exact, ProbePoint, Survey};
pub use tally::{Pixel, Tally};
