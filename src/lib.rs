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

pub use error::{Error, Result};
