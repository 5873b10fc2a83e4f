//! From bodies to a curved mesh of them and of the space around.
//!
//! Every body becomes fine flat facets ([`import`]). Where bodies meet, their surfaces are cut and sorted by what lies
//! on each side ([`arrangement`]). The facets are rounded into the true shape ([`surface`]), on which coarse faces are
//! laid ([`remesh`]). Gmsh fills the space between those with straight elements ([`filling`]), which are then bent onto
//! the shape ([`bending`]).

mod arrangement;
mod bending;
mod contact;
mod doubts;
mod enclosure;
mod facets;
mod filling;
mod import;
mod inventory;
mod meshed;
mod meshing;
mod naming;
mod necks;
mod remesh;
mod scene;
mod surface;

pub use enclosure::Opening;
pub use inventory::{Inventory, describe_file};
pub use meshed::shape_of;
pub use meshing::{Made, make};
pub use scene::{
    BACKGROUND, Body, FRAME, FileKind, OUTER, Pick, Placement, Role, SHARP_ANGLE, Scene, Selection, Source,
    Turn,
};
