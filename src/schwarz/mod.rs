//! Schwarz domain decomposition in substructured form.
//!
//! Subdomain i solves (Kᵢ + Z) λ = fᵢ + gᵢ, with an impedance Z on its interface. With e the element
//! just outside an interface face, the data there are g = Z λ − (K_e λ_e − f_e), taken from the solution
//! of the subdomain that owns e. This one rule covers any Z and any overlap, and its fixed point is the
//! one-domain solution.
//!
//! Each folder uses only those before it:
//!
//! - `division` divides the mesh into patches, and shares them among ranks;
//! - `subdomain` assembles and solves the equations of one patch;
//! - `interface` passes data between subdomains, and solves for those data;
//! - `solve` refines the whole solution until its true residual is small, and reads fields off it.

mod division;
mod interface;
mod memory;
mod settings;
mod solve;
mod subdomain;
#[cfg(test)]
mod tests;
mod watch;

pub use division::decomposition::Decomposition;
pub use division::patch::Patch;
pub use division::roster::Roster;
pub use interface::domain::Domain;
pub use interface::exterior::Exterior;
pub use interface::right_hand_sides::RightHandSides;
pub use interface::slow::scaling::Scaling;
pub use memory::Footprint;
pub use settings::*;
pub use solve::answer::{Answer, Convergence, Halt};
pub use solve::defects::Defects;
pub use solve::solution::{OpenFace, Solved};
pub use solve::solver::Solver;
pub use subdomain::layout::Subdomain;
pub use watch::Watch;
