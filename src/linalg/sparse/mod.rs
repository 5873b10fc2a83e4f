//! Supernodal LDLᵀ of a complex symmetric matrix made of dense blocks.

mod factor;
mod matrix;
mod solve;
pub(super) mod supernodes;
mod symbolic;
#[cfg(test)]
mod tests;

pub use factor::Factor;
pub use matrix::BlockMatrix;
pub use symbolic::Symbolic;
