//! The operator D and its traces on a surface.

use serde::{Deserialize, Serialize};

use crate::vector::{Phasor, Point, ZERO, c64, cross, dot, scale, sub};

/// Which first-order operator couples u and v.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Form {
    /// D v = −curl v on vectors u, in 3D.
    Curl,
    /// D v = div v on a scalar u, in `dim` dimensions.
    Div { dim: usize },
}

/// The values of u and v at a point, or of the sources fᵤ and fᵥ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct State {
    pub u: Phasor,
    pub v: Phasor,
}

impl Form {
    /// The dimension of space, which is also the number of components of v.
    pub fn dim(self) -> usize {
        match self {
            Form::Curl => 3,
            Form::Div { dim } => dim,
        }
    }

    pub fn u_components(self) -> usize {
        if self == Form::Curl { 3 } else { 1 }
    }

    pub fn trace_components(self) -> usize {
        if self == Form::Curl { 2 } else { 1 }
    }

    /// The terms (i, j, k, sign) of (D v)ᵢ = Σ sign · ∂vⱼ/∂xₖ.
    pub fn terms(self) -> &'static [(usize, usize, usize, f64)] {
        match self {
            Form::Curl => &[
                (0, 1, 2, 1.0),
                (0, 2, 1, -1.0),
                (1, 2, 0, 1.0),
                (1, 0, 2, -1.0),
                (2, 0, 1, 1.0),
                (2, 1, 0, -1.0),
            ],
            Form::Div { dim } => &[(0, 0, 0, 1.0), (0, 1, 1, 1.0), (0, 2, 2, 1.0)][..dim],
        }
    }

    /// The trace γu on a surface with unit normal n: the tangential part, or u itself.
    pub fn trace(self, u: Phasor, n: Point) -> Phasor {
        match self {
            Form::Curl => sub(u, scale(n, dot(u, n))),
            Form::Div { .. } => u,
        }
    }

    /// The flow φv through a surface with unit normal n: v × n, or v · n.
    pub fn flow(self, v: Phasor, n: Point) -> Phasor {
        match self {
            Form::Curl => cross(v, n),
            Form::Div { .. } => [dot(v, n), ZERO, ZERO],
        }
    }

    /// The transpose of [`Form::flow`]: n × u, or u n. A plane wave along n has v = Y · this.
    pub fn flow_transposed(self, u: Phasor, n: Point) -> Phasor {
        match self {
            Form::Curl => cross(n, u),
            Form::Div { .. } => scale(n, u[0]),
        }
    }
}

impl State {
    pub fn scaled(self, factor: c64) -> Self {
        State { u: scale(self.u, factor), v: scale(self.v, factor) }
    }
}
