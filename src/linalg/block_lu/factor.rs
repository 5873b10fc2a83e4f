//! The numeric factorisation. It is right-looking, and each entry takes its updates in the order of the steps.

use std::ops::Range;

use faer::linalg::solvers::{PartialPivLu, Solve};
use faer::{Mat, c64};
use rayon::prelude::*;

use super::pattern::Step;
use super::post::{Exchange, Post, Ticket};
use super::share::BlockShare;
use super::tiles::{Frame, Source, Tiles};
use crate::linalg::Breakdown;
use crate::linalg::lu::checked_lu;

/// A₁₁⁻¹ A₁₂ is found in pieces of so many columns, which may go to different threads. The value was not tuned.
const PIECE_COLUMNS: usize = 256;

/// One rank's share of a block LU factorisation with partial pivoting inside the diagonals of its steps.
pub struct BlockLu {
    pub(super) share: BlockShare,
    /// By step.
    pub(super) tiles: Vec<Tiles>,
    /// By step, the factors of A₁₁ where this rank holds them.
    pub(super) diagonals: Vec<Option<PartialPivLu<c64>>>,
}

/// A step of which this rank has entries to update, with the tickets for the factors that others hold.
struct Awaited {
    step: usize,
    lower: Option<Ticket>,
    upper: Option<Ticket>,
}

fn frame(share: &BlockShare, step: usize) -> Frame<'_> {
    Frame { rows: &share.rows[step], columns: &share.columns[step] }
}

impl BlockLu {
    /// Factorises a matrix, of which each rank gives the block rows that it is the home of: in ascending order, each
    /// with the blocks that the pattern lists. `worked` is told the operations of each round, on all ranks.
    ///
    /// All ranks must call it. One that meets a breakdown goes on to the end, so that no other is left waiting, and
    /// the others do not hear of it.
    pub fn new(
        share: BlockShare,
        rows: Vec<Vec<Mat<c64>>>,
        exchange: Exchange,
        worked: &dyn Fn(u64),
    ) -> Result<Self, Breakdown> {
        let is_finite = rows.iter().flatten().all(|block| block.is_all_finite());
        let mut outcome = if is_finite { Ok(()) } else { Err(Breakdown::NotFinite) };
        let tiles = load(&share, rows, exchange);
        let mut lu = BlockLu { diagonals: Vec::with_capacity(tiles.len()), share, tiles };
        for round in lu.share.pattern.rounds.clone() {
            outcome = outcome.and(lu.divide(round.clone(), exchange));
            lu.update(round.clone(), exchange);
            worked(lu.share.pattern.steps[round].iter().map(Step::operations).sum());
        }
        outcome.map(|()| lu)
    }

    /// Factorises the A₁₁ of a round's steps, and turns A₁₂ into A₁₁⁻¹ A₁₂. Each rank that has columns of that
    /// factorises a copy of A₁₁, which is quicker than waiting for the factors.
    fn divide(&mut self, round: Range<usize>, exchange: Exchange) -> Result<(), Breakdown> {
        let share = &self.share;
        let mut post = Post::new(share.rank);
        let mut tickets = Vec::new();
        for step in round.clone() {
            let Tiles { diagonal, upper, .. } = &self.tiles[step];
            let seat = share.grid.of_step(step);
            if seat == share.seat {
                for &column in share.columns[step].target_lines.iter().filter(|&&line| line != seat.column) {
                    post.send(share.in_column(column), diagonal.as_ref());
                }
            }
            let needs_copy = seat.row == share.seat.row && seat != share.seat && upper.ncols() > 0;
            tickets
                .push(needs_copy.then(|| post.expect(share.grid.rank(seat), upper.nrows(), upper.nrows())));
        }
        let delivery = post.deliver(exchange);

        let divide = |(tiles, ticket): (&mut Tiles, Option<Ticket>)| {
            let own = std::mem::replace(&mut tiles.diagonal, Mat::new());
            let diagonal = ticket.map_or(own.as_ref(), |ticket| delivery.get(ticket));
            if diagonal.nrows() == 0 || diagonal.ncols() == 0 {
                return Ok(None);
            }
            let lu = checked_lu(diagonal)?;
            let mut pieces = Vec::new();
            let mut rest = tiles.upper.as_mut();
            while rest.ncols() > 0 {
                let count = rest.ncols().min(PIECE_COLUMNS);
                let (piece, tail) = rest.split_at_col_mut(count);
                pieces.push(piece);
                rest = tail;
            }
            pieces.into_par_iter().for_each(|piece| lu.solve_in_place(piece));
            Ok(ticket.is_none().then_some(lu))
        };
        let results: Vec<Result<_, Breakdown>> =
            self.tiles[round].par_iter_mut().zip(tickets).map(divide).collect();
        let breakdown = results.iter().find_map(|result| result.as_ref().err().copied());
        self.diagonals.extend(results.into_iter().map(Result::unwrap_or_default));
        breakdown.map_or(Ok(()), Err)
    }

    /// Passes A₂₁ along the rows of the grid and A₁₁⁻¹ A₁₂ along its columns, and subtracts their products from the
    /// later steps.
    fn update(&mut self, round: Range<usize>, exchange: Exchange) {
        let share = &self.share;
        let (done, later) = self.tiles.split_at_mut(round.end);
        let mut post = Post::new(share.rank);
        let awaited: Vec<_> =
            round.clone().filter_map(|step| pass_on(share, step, &done[step], &mut post)).collect();
        let delivery = post.deliver(exchange);

        let source = |&Awaited { step, lower, upper }: &Awaited| Source {
            frame: frame(share, step),
            lower: lower.map_or(done[step].lower.as_ref(), |ticket| delivery.get(ticket)),
            upper: upper.map_or(done[step].upper.as_ref(), |ticket| delivery.get(ticket)),
        };
        let mut sources: Vec<Vec<Source>> = later.iter().map(|_| Vec::new()).collect();
        for awaited in &awaited {
            for target in share.pattern.targets(awaited.step) {
                sources[target - round.end].push(source(awaited));
            }
        }
        let targets = (round.end..).zip(later).zip(sources).filter(|(_, sources)| !sources.is_empty());
        targets.collect::<Vec<_>>().into_par_iter().with_max_len(1).for_each(|((step, tiles), sources)| {
            let mut work = Vec::new();
            for source in &sources {
                tiles.update(frame(share, step), source, &mut work);
            }
        });
    }
}

/// Posts what other ranks need of this one's tiles of a step, and expects what this one needs of theirs.
fn pass_on(share: &BlockShare, step: usize, tiles: &Tiles, post: &mut Post) -> Option<Awaited> {
    let Frame { rows, columns } = frame(share, step);
    let seat = share.grid.of_step(step);
    let holds_lower = seat.column == share.seat.column;
    let holds_upper = seat.row == share.seat.row;
    if holds_lower && !rows.later.is_empty() {
        for &column in columns.target_lines.iter().filter(|&&line| line != seat.column) {
            post.send(share.in_column(column), tiles.lower.as_ref());
        }
    }
    if holds_upper && !columns.later.is_empty() {
        for &row in rows.target_lines.iter().filter(|&&line| line != seat.row) {
            post.send(share.in_row(row), tiles.upper.as_ref());
        }
    }
    if rows.later.is_empty() || columns.later.is_empty() {
        return None;
    }
    let width = share.pattern.steps[step].width;
    let lower = (!holds_lower).then(|| post.expect(share.in_column(seat.column), rows.later_len(), width));
    let upper = (!holds_upper).then(|| post.expect(share.in_row(seat.row), width, columns.later_len()));
    Some(Awaited { step, lower, upper })
}

/// A block of the matrix on its way to this rank.
struct Arrival {
    row: u32,
    column: u32,
    ticket: Ticket,
}

/// Carries the blocks of the matrix from their homes into the tiles.
fn load(share: &BlockShare, rows: Vec<Vec<Mat<c64>>>, exchange: Exchange) -> Vec<Tiles> {
    let pattern = &share.pattern;
    let mut post = Post::new(share.rank);
    let mut given = rows.into_iter().flatten();
    let mut arrivals = Vec::new();
    for (row, (columns, &home)) in (0..).zip(pattern.couplings.iter().zip(&share.homes)) {
        for &column in columns {
            let block = (home == share.rank).then(|| given.next().expect("a home gives all its blocks"));
            let height = pattern.size(row);
            let width = pattern.size(column);
            if height == 0 || width == 0 {
                continue;
            }
            let holder = share.holder(row, column);
            if let Some(block) = block {
                assert_eq!(block.shape(), (height, width), "a block has the size of its place");
                post.send(holder, block.as_ref());
            }
            if holder == share.rank {
                arrivals.push(Arrival { row, column, ticket: post.expect(home, height, width) });
            }
        }
    }
    let delivery = post.deliver(exchange);
    let steps = (0..pattern.steps.len()).into_par_iter();
    let mut tiles: Vec<_> = steps.map(|step| Tiles::zeros(frame(share, step))).collect();
    for Arrival { row, column, ticket } in arrivals {
        let step = pattern.step_of(row).min(pattern.step_of(column));
        let rows = [share.span(&share.rows, row)];
        let columns = [share.span(&share.columns, column)];
        tiles[step].add(frame(share, step), &rows, &columns, delivery.get(ticket));
    }
    tiles
}
