//! The discontinuous Galerkin scheme on one element.
//!
//! With n out of the element, λ the trace on its faces and Y the stabilisation, for all w, z and η:
//!
//! ```text
//! −ik₀(b v, z) + (u, D z) − ⟨λ, φz⟩          = −(fᵥ, z)
//!  ik₀(a u, w) + (D v, w) + ⟨Y(γu − λ), γw⟩  =  (fᵤ, w)
//!  q = −⟨φv + Y(γu − λ), η⟩                  the flux into the element
//! ```
//!
//! The fluxes of a face's elements sum to zero. No product has a conjugate, so the matrices are complex
//! symmetric. With x = (v, u) the three lines read A x + C λ = fₓ and q = Cᵀx + Y λ − f_λ.
//!
//! This is the hybridisable DG method; for Maxwell see Nguyen, Peraire and Cockburn, "Hybridizable discontinuous
//! Galerkin methods for the time-harmonic Maxwell's equations", J. Comput. Phys. 230 (2011).
//!
//! A [`Discretization`] cuts the mesh into [`Cell`]s, which do not depend on the frequency. A [`Scheme`] holds what
//! does. An [`Element`] joins the two, takes its loads from a [`Drive`], and gives its solution as a [`CellField`].

mod cell;
mod centered;
mod condensed;
mod covariant;
mod defect;
mod degrees;
mod discretization;
mod drive;
mod element;
mod face;
mod family;
mod field;
mod interpolant;
mod load;
mod operators;
mod order;
mod pml;
mod scheme;
mod site;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod twins;
mod uncondensed;
mod upwind;

pub use cell::{Across, Cell, Side};
pub use centered::Coupling;
pub use defect::{ByField, Effect, Roughness};
pub use discretization::Discretization;
pub use drive::{Drive, PERTURBATIONS, add_perturbations};
pub use element::Element;
pub use face::{FaceSpace, Traces};
pub use family::Family;
pub use field::{CellField, Samples};
pub use load::Load;
pub use order::{curvature, interpolation_error, order_for};
pub use pml::{Extent, Pml, Profile};
pub use scheme::{Flux, Scheme};
pub use site::{Mirror, Place, Site, ZoneCell};
