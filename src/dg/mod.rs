//! The discontinuous Galerkin scheme on one element.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Flux {
    Upwind,
    Centered,
}
