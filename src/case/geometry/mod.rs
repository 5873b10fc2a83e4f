//! From `geometry` to a scene that can be meshed.

mod bodies;
mod scene;

pub use scene::{Surroundings, add_opening, scene};
