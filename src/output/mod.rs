//! The files a run writes.

mod results;

pub use results::*;
