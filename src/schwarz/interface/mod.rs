//! The system for the data g on all interfaces, and the iteration that solves it.

pub mod coarse;
pub mod domain;
pub mod exterior;
mod high_modes;
pub mod iteration;
pub mod plane_waves;
pub mod right_hand_sides;
mod shell_faces;
pub mod slow;
mod spread_lu;
pub mod system;
