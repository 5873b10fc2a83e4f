//! Volume fields, streamed in bounded memory.
//!
//! Each solution goes to a VTU file of its own, in double precision. Those files are what survives an
//! interrupt, and `fields.h5` is copied from them at the end.

mod hdf5;
mod lagrange;
#[cfg(test)]
mod tests;
mod vtu;

use std::path::Path;

use serde::{Deserialize, Serialize};

pub(super) use self::hdf5::write_hdf5;
pub use self::vtu::FieldWriter;
pub(super) use self::vtu::write_collection;
use crate::vector::{Point, c64};

/// The subfolder that holds the VTU files.
pub(super) const FOLDER: &str = "fields";

/// A complex field, such as E.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Quantity {
    pub name: String,
    pub unit: String,
    /// 1 or 3.
    pub components: usize,
}

/// What the [`Piece`]s of one solution add up to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FieldLayout {
    pub dim: usize,
    pub quantities: Vec<Quantity>,
    /// The names that [`Piece::regions`] index.
    pub regions: Vec<String>,
    pub length_unit: String,
    /// "exp(+iwt)" or "exp(-iwt)".
    pub convention: String,
    pub cells: u64,
    pub points: u64,
}

/// Some cells of one solution. A cell may have either orientation.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Piece {
    /// Each cell's number in the mesh file.
    pub numbers: Vec<u64>,
    pub regions: Vec<u32>,
    pub orders: Vec<u8>,
    /// Cell after cell, the images of `element::lattice::points(dim, order)`, in the mesh's unit.
    pub points: Vec<Point>,
    /// Point after point, every component of every quantity, in the layout's order.
    pub values: Vec<c64>,
}

/// One solution's VTU file.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct FieldFile {
    pub frequency_index: usize,
    pub frequency: f64,
    pub excitation: usize,
    pub layout: FieldLayout,
}

impl FieldFile {
    pub fn key(&self) -> (usize, usize) {
        (self.frequency_index, self.excitation)
    }

    /// The path within the output folder.
    fn name(&self) -> String {
        format!("{FOLDER}/f{:04}-e{:04}.vtu", self.frequency_index, self.excitation)
    }

    pub fn is_whole(&self, dir: &Path) -> bool {
        vtu::Reader::open(dir, self).is_ok()
    }
}
