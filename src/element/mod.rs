//! The reference simplex: quadrature, orthonormal bases and curved maps.

pub mod basis;
pub mod bernstein;
pub mod blend;
#[cfg(test)]
mod curved_tests;
pub mod geometry;
mod jacobi;
pub mod lattice;
pub mod quadrature;
pub mod frame;
pub mod grid;
pub mod orthonormal;
pub mod reference;
