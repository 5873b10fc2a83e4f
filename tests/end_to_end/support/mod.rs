//! What the tests share: cases, runs of the program, and comparisons of its results.

mod case;
mod grid;
mod numbers;
mod program;
mod stl;

pub use case::*;
pub use grid::*;
pub use numbers::*;
pub use program::*;
pub use serde_json::{Value, json};
pub use stl::*;
