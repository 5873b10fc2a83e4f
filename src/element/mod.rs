//! The reference simplex: quadrature, orthonormal bases and curved maps.

pub mod basis;
pub mod bernstein;
pub mod blend;
#[cfg(test)]
mod curved_tests;
pub mod frame;
pub mod geometry;
pub mod graded;
pub mod grid;
mod jacobi;
pub mod lattice;
pub mod nearest;
pub mod orthonormal;
pub mod quadrature;
pub mod reference;
