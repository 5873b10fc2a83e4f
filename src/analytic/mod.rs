//! Solutions by separation of variables: layered cylinders and spheres, and the exterior of circles
//! and spheres.

mod exterior;
pub mod harmonics;
mod radial;
mod series;

pub use exterior::{Response, Shell};
pub use harmonics::Harmonics;
pub use series::{Layered, Series};
