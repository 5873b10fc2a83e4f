//! Dense and block sparse complex symmetric factorisations, graph partitions, Krylov methods and rational
//! interpolation.
//!
//! Every result is bitwise independent of the number of threads.

mod block_lu;
mod breakdown;
mod buffer;
mod dense;
mod descent;
mod graph;
mod kernel;
pub mod krylov;
mod lu;
mod metis;
#[cfg(target_os = "linux")]
mod pages;
mod panel;
mod partition;
mod products;
mod rational;
mod scalar;
mod sketch;
mod sparse;
#[cfg(test)]
mod testing;
mod thin;

pub use block_lu::{BlockLu, BlockPattern, BlockShare};
pub use breakdown::Breakdown;
pub use buffer::Buffer;
pub use dense::{Pivots, eliminate, solve_leading};
pub use descent::descend;
pub use graph::Graph;
pub use krylov::{Method, Operator};
pub use metis::OutOfMemory;
pub use partition::partition;
pub use products::*;
pub use rational::{Fit, Interpolant, LEAST_SIZE, Parameter, coordinates};
pub use scalar::{Float, Scalar, gemm, gemm_lower};
pub use sketch::add_to_sketch;
pub use sparse::{BlockMatrix, Factor, Symbolic};
pub use thin::{product_with_parts, real_product};
