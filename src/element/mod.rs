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
