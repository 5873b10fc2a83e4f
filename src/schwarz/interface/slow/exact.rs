//! A block of Vᵀ(I − T) W for some electric potentials, factorised.
//!
//! Where ε changes sign that matrix is indefinite, and nearly singular on plasmons, which no diagonal can undo. Each
//! subdomain gives a dense *part* of it: the flux q that the data Z ∇φ drive into the subdomain, against ∇φ.

use std::collections::BTreeMap;

use faer::Mat;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::layout::{Layout, Slot};
use super::skeleton::{ELECTRIC, KINDS, Rows, Skeleton};
use crate::linalg::{BlockLu, BlockShare, Breakdown, add_real, add_scaled, real_product};
use crate::schwarz::interface::spread_lu;
use crate::schwarz::interface::system::Interface;
use crate::schwarz::subdomain::local::Local;
use crate::schwarz::watch::{self, Watch};
use crate::vector::{ONE, c64};
use crate::{Error, Result};

/// So many potentials are solved for at once. It bounds memory, and changes no result.
const BATCH: usize = 32;

/// A constant potential has no gradient, so the matrix is singular until its diagonal grows by this share.
const SHIFT: f64 = 1e-9;

/// The rows of one subdomain's part that lie in one block.
#[derive(Serialize, Deserialize)]
struct Piece {
    block: u32,
    /// Within the block.
    rows: Vec<u32>,
    columns: Vec<Slot>,
    /// Row by row.
    entries: Vec<c64>,
}

pub struct Exact {
    layout: Layout,
    factors: BlockLu,
}

/// Cuts a part whose rows and columns have these slots.
fn pieces(slots: &[Slot], part: &Mat<c64>) -> Vec<Piece> {
    let mut pieces = BTreeMap::new();
    for (&Slot { block, index }, row) in slots.iter().zip(part.row_iter()) {
        let empty = || Piece { block, rows: Vec::new(), columns: slots.to_vec(), entries: Vec::new() };
        let piece = pieces.entry(block).or_insert_with(empty);
        piece.rows.push(index);
        piece.entries.extend(row.iter());
    }
    pieces.into_values().collect()
}

/// The sum of the pieces of one block row, in the order of its columns.
fn block_row(block: u32, pieces: Vec<Piece>, sizes: &[usize]) -> Vec<Mat<c64>> {
    let zeros = |column: u32| Mat::<c64>::zeros(sizes[block as usize], sizes[column as usize]);
    let mut blocks = BTreeMap::from([(block, zeros(block))]);
    for Piece { rows, columns, entries, .. } in pieces {
        for (j, &column) in columns.iter().enumerate() {
            let sums = blocks.entry(column.block).or_insert_with(|| zeros(column.block));
            for (i, &index) in rows.iter().enumerate() {
                let factor = if column == (Slot { block, index }) { 1.0 + SHIFT } else { 1.0 };
                sums[(index as usize, column.index as usize)] += factor * entries[i * columns.len() + j];
            }
        }
    }
    blocks.into_values().collect()
}

fn unsolvable(breakdown: Breakdown) -> Error {
    Error::Failure(format!(
        "the potentials on the interfaces cannot be solved for: {breakdown}. Set solver.transmission to \"classical\""
    ))
}

/// The part of the subdomain with this place, for some of its potentials.
fn part(local: &Local, skeleton: &Skeleton, subdomain: usize, members: &[usize]) -> Mat<c64> {
    let member = |place: &usize| members.binary_search(place).ok();
    let mut part = Mat::zeros(members.len(), members.len());
    for first in (0..members.len()).step_by(BATCH) {
        let batch = first..members.len().min(first + BATCH);
        let mut g = Mat::zeros(local.subdomain.interface_size(), batch.len());
        for (face, data) in skeleton.faces(subdomain, Rows::All) {
            for (place, gradient) in face.potentials.iter().zip(data.gradients.plain.col_iter()) {
                if let Some(j) = member(place).filter(|j| batch.contains(j)) {
                    add_real(
                        g.submatrix_mut(face.first, j - first, gradient.nrows(), 1),
                        data.outside,
                        gradient.as_mat(),
                    );
                }
            }
        }
        let (_, outflow) = local.solve(g.as_ref(), None, false);
        // Without overlap, the messages have the faces of the inflows.
        let mut flux = g;
        for (message, rows) in outflow.messages.iter().zip(&local.subdomain.inflows) {
            flux.subrows_mut(rows.start, rows.len()).copy_from(&message.flux);
        }
        for (face, data) in skeleton.faces(subdomain, Rows::All) {
            let gradients = &data.gradients.plain;
            let moments = real_product(gradients.transpose(), flux.subrows(face.first, gradients.nrows()));
            for (place, moments) in face.potentials.iter().zip(moments.row_iter()) {
                if let Some(i) = member(place) {
                    add_scaled(part.submatrix_mut(i, first, 1, batch.len()), ONE, moments.as_mat());
                }
            }
        }
    }
    part
}

impl Exact {
    /// Collective.
    pub fn new(
        layout: Layout,
        share: BlockShare,
        skeleton: &Skeleton,
        interface: &Interface,
        watch: &dyn Watch,
    ) -> Result<Self> {
        let Interface { comm, locals, .. } = *interface;
        watch.stage("solving for the potentials beside the metal");
        watch.expect(locals.len() as u64);
        let of_subdomain = |s: usize| {
            watch::check(watch)?;
            let part = part(&locals[s], skeleton, s, &layout.members[s]);
            watch.worked(1);
            Ok(pieces(&layout.slots_of(s).collect::<Vec<_>>(), &part))
        };
        let pieces: Result<Vec<_>> =
            (0..locals.len()).into_par_iter().with_max_len(1).map(of_subdomain).collect();
        let mut by_rank = BTreeMap::<usize, Vec<Piece>>::new();
        for piece in comm.agree(pieces)?.into_iter().flatten() {
            by_rank.entry(layout.homes[piece.block as usize]).or_default().push(piece);
        }
        let mut take = |rank: usize| by_rank.remove(&rank).unwrap_or_default();
        let received = skeleton.numbering.shared.trade(|rank, _| take(rank), comm);
        let mut by_block: Vec<Vec<Piece>> = layout.own.clone().map(|_| Vec::new()).collect();
        for piece in take(comm.rank()).into_iter().chain(received.into_iter().flatten()) {
            by_block[(piece.block - layout.own.start) as usize].push(piece);
        }
        let row = |(block, pieces)| block_row(block, pieces, &layout.sizes);
        let rows = layout.own.clone().into_par_iter().zip(by_block).map(row).collect();
        watch.stage("factorising the potentials' problem");
        Ok(Exact { layout, factors: spread_lu::factorize(share, rows, comm, watch, unsolvable)? })
    }

    /// Whether it solves for a potential of this kind.
    pub fn has(&self, place: usize, kind: usize) -> bool {
        kind == ELECTRIC && self.layout.slots[place].is_some()
    }

    /// Adds to `c` the solution for some moments. Each potential's is added on one rank only. Collective.
    pub fn add_solution(&self, interface: &Interface, moments: &Mat<c64>, c: &mut Mat<c64>) {
        let Layout { sizes, own, .. } = &self.layout;
        let columns = moments.ncols() / KINDS;
        let mut given: Vec<Mat<c64>> =
            own.clone().map(|block| Mat::zeros(sizes[block as usize], columns)).collect();
        for (place, Slot { block, index }) in self.layout.owned() {
            for j in 0..columns {
                given[(block - own.start) as usize][(index as usize, j)] =
                    moments[(place, KINDS * j + ELECTRIC)];
            }
        }
        let solution =
            self.factors.solve(&given, columns, &|sends, receives| interface.comm.exchange(sends, receives));
        for (place, Slot { block, index }) in self.layout.owned() {
            for j in 0..columns {
                c[(place, KINDS * j + ELECTRIC)] += solution[block as usize][(index as usize, j)];
            }
        }
    }
}
