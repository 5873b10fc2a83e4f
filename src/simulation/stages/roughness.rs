//! How well each cell resolves some solutions, and the sums of that over the mesh.

use serde::{Deserialize, Serialize};

use super::divided::Divided;
use crate::comm::Comm;
use crate::dg::{ByField, Cell, Effect, Roughness};

#[derive(Default)]
pub struct RoughnessTable {
    /// For each cell that this rank owns.
    pub rows: Vec<Row>,
    /// By column, over all ranks.
    pub totals: Vec<Totals>,
    /// By column: the change that its defect makes to the traces, relative to them.
    pub changes: Vec<f64>,
}

pub struct Row {
    /// By column.
    pub columns: Vec<Roughness>,
    /// See [`Problem::probe_weights`](crate::simulation::problem::Problem::probe_weights).
    pub probe_weight: f64,
}

/// Where a part of the error arises.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Origin {
    /// The polynomials of the cells at sharp edges, corners and tips.
    Edges,
    /// Those of a PML.
    Pml,
    /// Those of any other cell.
    Bulk,
    /// The wall behind a PML.
    Wall,
    /// The gap to the true shape.
    Shape,
}

pub const ORIGINS: usize = 5;

impl Origin {
    /// That of what a cell's polynomials lack.
    pub fn of_field(cell: &Cell) -> Self {
        match cell.corner {
            _ if cell.pml => Origin::Pml,
            Some(_) => Origin::Edges,
            None => Origin::Bulk,
        }
    }
}

/// See [`Roughness`].
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Totals {
    /// By [`Origin`].
    pub effects: [Effect; ORIGINS],
    /// The others leave a PML out.
    pub top_energy: f64,
    pub energy: f64,
    pub volume: f64,
    /// The integrals of the fields' squares.
    pub squares: ByField,
    /// Those of what they lack.
    pub missing: ByField,
    /// The sums over the probes of the squares of what the fields lack there.
    pub missing_at_probes: ByField,
}

impl Totals {
    /// Of all origins.
    pub fn power(&self) -> f64 {
        self.effects.iter().map(|effect| effect.power).sum()
    }

    fn of_cell(cell: &Cell, roughness: &Roughness, probe_weight: f64) -> Self {
        let mut totals = Totals::default();
        totals.effects[Origin::of_field(cell) as usize] = roughness.of_field;
        totals.effects[Origin::Wall as usize] = roughness.of_wall;
        totals.effects[Origin::Shape as usize] = roughness.of_shape;
        if !cell.pml {
            totals.top_energy = roughness.top_energy;
            totals.energy = roughness.energy;
            totals.volume = roughness.volume;
            totals.squares.add(roughness.volume, roughness.squares);
            totals.missing.add(roughness.volume, roughness.missing);
            totals.missing_at_probes.add(probe_weight, roughness.missing);
        }
        totals
    }

    fn plus(mut self, other: Totals) -> Self {
        self.effects.iter_mut().zip(other.effects).for_each(|(own, other)| own.add(other));
        self.top_energy += other.top_energy;
        self.energy += other.energy;
        self.volume += other.volume;
        self.squares.add(1.0, other.squares);
        self.missing.add(1.0, other.missing);
        self.missing_at_probes.add(1.0, other.missing_at_probes);
        self
    }
}

impl RoughnessTable {
    /// From the roughness of each owned cell in some number of columns. Collective.
    pub fn new(divided: &Divided, by_cell: Vec<Vec<Roughness>>, columns: usize, comm: &dyn Comm) -> Self {
        let mut own = vec![Totals::default(); columns];
        let mut rows = Vec::with_capacity(by_cell.len());
        for (cell, columns) in divided.domain.owned_cells().zip(by_cell) {
            let probe_weight = divided.problem.probe_weights.get(&cell.index).copied().unwrap_or(0.0);
            for (totals, roughness) in own.iter_mut().zip(&columns) {
                *totals = totals.plus(Totals::of_cell(cell, roughness, probe_weight));
            }
            rows.push(Row { columns, probe_weight });
        }
        let by_rank = comm.all_gather(own);
        let total =
            |column: usize| by_rank.iter().map(|own| own[column]).fold(Totals::default(), Totals::plus);
        RoughnessTable { rows, totals: (0..columns).map(total).collect(), changes: Vec::new() }
    }
}
