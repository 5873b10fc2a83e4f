//! Laying a case on its mesh, and checking both. Only the first rank does this.

mod census;
mod check;
mod facts;
mod misfit;
mod opening;
mod points;
mod resolution;
mod surfaces;

pub use check::check;
pub use facts::Problem;
pub use opening::Opening;
pub use points::Places;
