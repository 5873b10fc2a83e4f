//! `sweep`: the solutions at many frequencies, from solves at a few.
//!
//! `band` has the frequencies and what the equations depend on there. `surrogate` predicts each solution and its error
//! from the solves so far, and `course` decides from that what to solve or to measure next. Those work on the first
//! rank, with sketches of the solutions. `sampling` has all ranks take the steps, and `storage` keeps them for `--resume`.

mod band;
mod course;
mod sampling;
mod storage;
mod surrogate;

pub use sampling::{Sweep, suggestion};
