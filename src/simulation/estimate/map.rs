//! The estimated error, shared among the cells.

use serde::{Deserialize, Serialize};

use crate::comm::Comm;
use crate::dg::{ByField, Cell, Effect};
use crate::simulation::stages::{Block, ORIGINS, Origin, Totals};

/// In a PML a field and the adjoint of any figure both run outwards, so their product cancels as the echo's does. This
/// share of the power is taken to be left in any case, as about 3 to 13% was around a plate and an almond.
const LEAST_COHERENCE: f64 = 0.05;

/// The estimated error of one perturbed column.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct ColumnError {
    /// That of a plane wave's echo.
    pub of_echo: f64,
    /// Of the other figures: what arises anywhere, and travels to where they are taken.
    pub travelled: f64,
    /// And what arises in the elements that hold probes.
    pub at_probes: f64,
}

impl ColumnError {
    pub fn greatest(self) -> f64 {
        self.of_echo.max(self.travelled + self.at_probes)
    }

    /// By [`Origin`]: the greater of its parts in the error of the echo, and in what travels to the other figures.
    fn by_origin(self, totals: &Totals) -> [f64; ORIGINS] {
        let echoes: f64 = totals.effects.iter().map(|effect| effect.echo.norm()).sum();
        let mut powers = totals.effects.map(|effect| effect.power);
        for origin in [Origin::Pml, Origin::Wall] {
            let Effect { power, echo } = totals.effects[origin as usize];
            powers[origin as usize] = echo.norm().max(LEAST_COHERENCE * power);
        }
        std::array::from_fn(|n| {
            let in_echo = self.of_echo * fraction(totals.effects[n].echo.norm(), echoes);
            in_echo.max(self.travelled * fraction(powers[n], powers.iter().sum()))
        })
    }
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

/// The parts of each of this rank's cells in a perturbed column's error. Those of one origin share it by their powers.
pub fn parts(block: &Block, column: usize, error: ColumnError) -> impl Iterator<Item = (&Cell, Parts)> {
    let totals @ Totals { effects, squares, missing_at_probes, .. } = block.roughness.totals[column];
    let by_origin = error.by_origin(&totals);
    let part = move |origin: Origin, effect: Effect| {
        by_origin[origin as usize] * fraction(effect.power, effects[origin as usize].power)
    };
    let relative = move |missing: ByField| fraction(missing.u, squares.u) + fraction(missing.v, squares.v);
    block.cells().zip(&block.roughness.rows).map(move |(cell, row)| {
        let roughness = &row.columns[column];
        let at_probes = fraction(row.probe_weight * relative(roughness.missing), relative(missing_at_probes));
        let parts = Parts {
            travelled: part(Origin::of_field(cell), roughness.of_field),
            at_probes: error.at_probes * at_probes,
            at_wall: part(Origin::Wall, roughness.of_wall),
            of_shape: part(Origin::Shape, roughness.of_shape),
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
        let by_origin = error.by_origin(&block.roughness.totals[column]);
        self.from_walls = self.from_walls.max(by_origin[Origin::Wall as usize]);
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
