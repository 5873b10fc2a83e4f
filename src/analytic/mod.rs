//! Solutions in closed form or by separation of variables: point sources, layered cylinders and spheres,
//! and the exterior of circles and spheres.

mod exterior;
pub mod harmonics;
mod point_field;
mod radial;
mod sampler;
mod series;

pub use exterior::{Response, Shell};
pub use harmonics::Harmonics;
pub use point_field::{PointField, Pole};
pub use sampler::Sampler;
pub use series::{Layered, Series};
