//! Schwarz domain decomposition in substructured form.

mod settings;

pub use settings::*;
