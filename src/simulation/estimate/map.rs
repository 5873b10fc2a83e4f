//! The estimated error, shared among the cells.

use serde::{Deserialize, Serialize};

use crate::comm::Comm;
use crate::dg::{ByField, Cell};
use crate::simulation::stages::{Block, Totals};

/// The estimated error of one perturbed column.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct ColumnError {
    /// What arises anywhere, and travels to where the figures are taken.
    pub travelled: f64,
    /// What arises in the elements that hold probes.
    pub at_probes: f64,
}

/// One cell's part of the error of one column.
#[derive(Clone, Copy)]
pub struct Parts {
    pub travelled: f64,
    pub at_probes: f64,
    /// From the wall behind a PML.
    pub at_wall: f64,
    /// From the gap to the true shape.
    pub of_shape: f64,
    /// See [`crate::dg::Roughness::decay`].
    decay: f64,
}

/// What refining one element can remove.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Share {
    pub error: f64,
    /// The factor by which one more degree is expected to lessen it.
    pub decay: f64,
    /// A further error, which only halving it lessens.
    pub of_shape: f64,
}

/// For each cell of this rank, by its element: the greatest share that it has in any excitation's error.
#[derive(Default)]
pub struct ErrorMap {
    shares: Vec<(u32, Share)>,
    /// The greatest error that comes from behind a PML, over all ranks. No refinement removes it.
    pub from_walls: f64,
}

fn fraction(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}

/// The parts of each of this rank's cells in a perturbed column's error.
pub fn parts(block: &Block, column: usize, error: ColumnError) -> impl Iterator<Item = (&Cell, Parts)> {
    let Totals { power, squares, missing_at_probes, .. } = block.roughness.totals[column];
    let relative = move |missing: ByField| fraction(missing.u, squares.u) + fraction(missing.v, squares.v);
    block.cells().zip(&block.roughness.rows).map(move |(cell, row)| {
        let roughness = &row.columns[column];
        let at_probes = fraction(row.probe_weight * relative(roughness.missing), relative(missing_at_probes));
        let parts = Parts {
            travelled: error.travelled * fraction(roughness.power, power),
            at_probes: error.at_probes * at_probes,
            at_wall: error.travelled * fraction(roughness.wall_power, power),
            of_shape: error.travelled * fraction(roughness.shape_power, power),
            decay: roughness.decay,
        };
        (cell, parts)
    })
}

impl Parts {
    /// What travels goes as the energy that is missing, but what a probe lacks as the root of that.
    fn share(self) -> Share {
        let decay = if self.at_probes > self.travelled { self.decay.sqrt() } else { self.decay };
        Share { error: self.travelled + self.at_probes, decay, of_shape: self.of_shape }
    }
}

impl ErrorMap {
    pub fn add(&mut self, block: &Block, column: usize, error: ColumnError) {
        let totals = block.roughness.totals[column];
        self.from_walls = self.from_walls.max(error.travelled * fraction(totals.wall_power, totals.power));
        if self.shares.is_empty() {
            self.shares = block.cells().map(|cell| (cell.index, Share::default())).collect();
        }
        for ((_, greatest), (_, parts)) in self.shares.iter_mut().zip(parts(block, column, error)) {
            let share = parts.share();
            let of_shape = share.of_shape.max(greatest.of_shape);
            *greatest = Share { of_shape, ..if share.error > greatest.error { share } else { *greatest } };
        }
    }

    /// By element on the first rank, and empty on the others. Collective.
    pub fn gather(&self, comm: &dyn Comm) -> Vec<Share> {
        let mut all = comm.gather(self.shares.clone()).concat();
        all.sort_unstable_by_key(|&(element, _)| element);
        all.into_iter().map(|(_, share)| share).collect()
    }
}
