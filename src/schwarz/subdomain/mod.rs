//! One subdomain: its unknowns, its matrix with the transmission condition, and its solves.

pub mod assembly;
mod dissection;
pub mod layout;
pub mod local;
pub mod message;
pub mod transmission;
