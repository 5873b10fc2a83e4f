//! The pipeline. Its [`stages`] lead from a case to its fields, [`measure`] takes figures and pictures from
//! those, [`estimate`] finds their error, and [`record`] keeps them. [`run`] is the loop over the frequencies, and
//! [`adapt`] that over the meshes of one. [`sweep`] interpolates between a few frequencies.

mod adapt;
mod clock;
mod estimate;
mod frequency;
mod identity;
mod measure;
mod plan;
mod problem;
mod progress;
mod record;
mod run;
mod runtime;
mod solver;
mod stages;
mod sweep;
#[cfg(feature = "cli")]
mod verify;

pub use progress::{Progress, Silent};
pub use record::forecast;
pub use run::{Options, Run, run, run_on, run_with};
pub use runtime::Runtime;
pub use stages::{Discretized, Divided, Fields, Model, mesh_stage, read_mesh};
#[cfg(feature = "cli")]
pub use verify::verify;
