//! The reference simplex: quadrature, orthonormal bases and curved maps.

pub mod basis;
mod jacobi;
pub mod quadrature;
