//! What the tests share: cases, runs of the program, and comparisons of its results.

#![allow(dead_code, unused_imports)]

mod case;
mod numbers;
mod program;

pub use case::*;
pub use numbers::*;
pub use program::*;
pub use serde_json::{Value, json};
