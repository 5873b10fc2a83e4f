//! The solver of one frequency, and its answers.

pub mod answer;
pub mod defects;
mod refinement;
pub mod solution;
pub mod solver;
mod stored;
