//! Sparse LU of a matrix of dense blocks with any values, spread over ranks.
//!
//! The blocks are eliminated in *steps*, each of which has a dense block row and block column. The ranks form a grid.
//! Each step belongs to one row and one column of that grid, so the entries that couple two steps lie on one rank, and
//! a step's work and messages are shared by a whole line of ranks. This is the distribution of X. S. Li and
//! J. W. Demmel, "SuperLU_DIST", ACM Trans. Math. Software 29 (2003). Steps that do not depend on each other are
//! taken together, in *rounds*.

mod factor;
mod grid;
mod pattern;
mod post;
mod share;
mod solve;
#[cfg(test)]
mod tests;
mod tiles;

pub use factor::BlockLu;
pub use pattern::BlockPattern;
pub use share::BlockShare;
