//! The error of a solution's figures, from those of the same solution perturbed by its defect.
//!
//! `deviation` compares the figures, `map` shares the error among the cells, `causes` puts that into words, and
//! `estimator` takes the blocks of one frequency through all three.

mod causes;
mod deviation;
mod estimator;
mod map;

pub use causes::{TOLERABLE, cure, exclusions};
pub use deviation::{change, differences};
pub use estimator::{Estimator, capped, greatest};
pub use map::{ErrorMap, Share};
