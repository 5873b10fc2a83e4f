//! The division of the mesh into subdomains, and of the subdomains among ranks and stages.

pub mod decomposition;
pub mod patch;
pub mod roster;
mod vertices;
