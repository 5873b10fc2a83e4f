//! Meshes of triangles and tetrahedra: reading and writing, faces, checks, point location and refinement.

mod adapted;
mod build;
mod builder;
pub mod builtin;
mod contact;
mod curved;
mod curving;
mod data;
mod describe;
mod faces;
mod features;
mod geo;
mod gmsh;
mod groups;
mod locator;
mod node_key;
mod pinched;
mod refine;
pub mod shape;
mod shared;
mod summary;
#[cfg(test)]
mod tests;
mod tree;
mod validity;

pub use self::builder::MeshBuilder;
pub use self::data::{Group, Mesh, NONE};
pub use self::describe::coordinates;
pub use self::features::{Edge, Faceting, Features, RIM_EXPONENT, Sharpness, Surface, edge};
pub use self::geo::{REPORT, Request, Simplex, Workshop, is_geo, mesh_geo};
pub use self::gmsh::{MAX_COORDINATE, MAX_NAME_BYTES};
pub use self::refine::{Cuts, Descent, GRADING};
pub use self::shared::Mesh as SharedMesh;
pub use self::tree::BoxTree;
