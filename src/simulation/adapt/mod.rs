//! `accuracy`: solving, estimating and refining in turn.
//!
//! `passes` is that loop, `course` decides after each pass whether to go on and what to aim for, and `marking` where
//! to refine and to raise the order.

mod course;
mod growth;
mod marking;
mod passes;

pub use passes::Adaptation;
