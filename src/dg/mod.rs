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

mod cell;
mod centered;
mod condensed;
mod discretization;
mod element;
mod face;
mod field;
mod load;
mod operators;
mod order;
mod pml;
mod twins;
mod uncondensed;

pub use cell::{Across, Cell, Side};
pub use centered::Coupling;
pub use discretization::Discretization;
pub use element::{Element, Scheme};
pub use face::FaceSpace;
pub use field::CellField;
pub use load::{Drive, Place};
pub use order::{automatic_order, interpolation_error};
pub use pml::Pml;
use serde::{Deserialize, Serialize};
pub use twins::Family;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Flux {
    Upwind,
    Centered,
}
