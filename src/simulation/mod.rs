//! The pipeline: case, mesh, subdomains, and at each frequency factorise, iterate and measure.

mod absolute_values;
mod budget;
mod clock;
mod cost;
mod doubts;
mod far_field;
mod fields;
mod identity;
mod measure;
mod metals;
mod near_fields;
mod open_boundary;
mod places;
mod plan;
mod pml_extent;
mod pml_profile;
mod precision;
mod problem;
mod progress;
mod resolution;
mod round;
mod rounding;
mod run;
mod setup;
mod sites;
mod source_power;
mod verify;
mod views;
mod waves;
mod zone;

pub use problem::read_mesh;
pub use progress::{Progress, Silent};
pub use run::{Options, run, run_on};
pub use setup::Setup;
pub use verify::verify;
