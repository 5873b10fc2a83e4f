//! Time-harmonic Maxwell and Helmholtz problems by high-order discontinuous Galerkin and Schwarz
//! domain decomposition.
#![allow(dead_code, unused_imports)]

mod analytic;
mod case;
mod cli;
mod comm;
mod dg;
mod element;
mod error;
mod linalg;
mod mesh;
mod output;
mod physics;
mod post;
mod schwarz;
mod simulation;
mod vector;

pub use case::Case;
#[doc(hidden)]
pub use cli::main;
pub use error::{Error, Result};
pub use output::{CrossSections, ErrorNorms, FarField, Field, Phase, Probe, Results, Sar, Seconds, Solution, SolverFigures, Spread, Unknowns};
pub use simulation::{Options, run};

/// What the benchmarks time. It may change in any release.
#[doc(hidden)]
pub mod benchmarked {
    pub use crate::linalg::{BlockMatrix, Buffer, Factor, Scalar, Symbolic, eliminate, gemm};
}
