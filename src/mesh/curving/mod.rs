//! Curved elements that are valid: those of a file mended, and those of a mesh with a shape bent to follow it.
//!
//! Both start from a valid mesh and a [`Draft`](draft::Draft) of it with other nodes. Where that inverts an element,
//! the nodes off the surfaces are moved; where that is not enough, the surfaces give way; and as a last resort the
//! nodes go back to where they were.

mod draft;
mod energy;
mod follow;
mod freedom;
mod mend;
mod untangle;

pub use mend::mend;
