//! The true shape of the surfaces of a mesh, as facets far finer than its faces.
//!
//! A *patch* is a smooth piece of surface (in 2D, of curve). In 3D patches meet along *curves*.

mod backing;
mod fit;
mod strata;
mod stratum;

pub use backing::{Backing, Ridges};
pub use fit::{Misfit, facing, fit_edge, fit_interior};
pub use strata::Shape;
pub use stratum::{Facet, Foot, Stratum, closest_on_simplex, face_normal};
