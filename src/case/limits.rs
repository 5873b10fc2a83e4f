//! Limits on what a case may hold, set well above real use.

/// Of a case file or a material table.
pub const FILE_BYTES: usize = 16 << 20;
pub const NESTING: usize = 32;
/// Values in one sweep, and excitations once sweeps are expanded.
pub const SWEEP: usize = 100_000;
pub const DIRECTIONS: usize = 1_000_000;
/// Entries of `materials`, of `boundaries` and of the other objects whose keys the user chooses.
pub const NAMES: usize = 10_000;
/// No number is larger, so that products of several stay finite.
pub const MAGNITUDE: f64 = 1e30;
