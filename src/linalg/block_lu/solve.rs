//! The forward and backward sweeps. A step's unknowns are found where its diagonal is. They go along that column of
//! the grid to be multiplied, and the products come back along the rows.

use std::ops::Range;

use faer::linalg::solvers::Solve;
use faer::{Mat, MatRef, c64};
use rayon::prelude::*;

use super::factor::BlockLu;
use super::post::{Exchange, Post, Ticket};
use super::share::{Span, positions, unknowns};
use super::tiles::PIECE_BLOCKS;
use crate::linalg::products::{add_scaled, product};

/// A matrix that is expected for some rows of a vector.
struct Addressed {
    rows: Range<usize>,
    ticket: Ticket,
}

/// Some blocks of one step's A₂₁ or A₁₂.
struct Piece<'a> {
    step: usize,
    spans: &'a [Span],
}

impl Span {
    fn range(&self) -> Range<usize> {
        self.start..self.start + self.len
    }
}

/// Makes the exchange, and adds what comes to a vector, times a factor.
fn collect(post: Post, expected: Vec<Addressed>, factor: c64, vector: &mut Mat<c64>, exchange: Exchange) {
    let delivery = post.deliver(exchange);
    for Addressed { rows, ticket } in expected {
        add_scaled(vector.get_mut(rows, ..), factor, delivery.get(ticket));
    }
}

impl BlockLu {
    /// Solves for some `columns`. Each rank gives the blocks of the right-hand side that it is the home of, in ascending
    /// order. It gets a matrix for every block, which is empty unless one of its rows has that block as a column. All
    /// ranks must call it.
    pub fn solve(&self, given: &[Mat<c64>], columns: usize, exchange: Exchange) -> Vec<Mat<c64>> {
        let share = &self.share;
        // In the numbering of this rank's row of the grid: a step's unknowns where its diagonal is, and else a part
        // of what is to be added to them.
        let mut y = self.scatter(given, columns, exchange);
        // In that of its column: the unknowns that it multiplies.
        let mut x = Mat::zeros(unknowns(&share.columns), columns);
        for round in &share.pattern.rounds {
            self.forward(round.clone(), &mut y, &mut x, exchange);
        }
        x.fill(c64::ZERO);
        for round in share.pattern.rounds.iter().rev() {
            self.backward(round.clone(), &mut y, &mut x, exchange);
        }
        self.gather(y.as_ref(), exchange)
    }

    /// Carries the right-hand sides from their homes to the diagonals.
    fn scatter(&self, given: &[Mat<c64>], columns: usize, exchange: Exchange) -> Mat<c64> {
        let share = &self.share;
        let mut post = Post::new(share.rank);
        let own = (0..).zip(&share.homes).filter(|&(_, &home)| home == share.rank);
        for ((block, _), values) in own.zip(given).filter(|(_, values)| values.nrows() > 0) {
            assert_eq!(values.shape(), (share.pattern.size(block), columns));
            post.send(share.holder(block, block), values.as_ref());
        }
        let mut expected = Vec::new();
        for block in share.pattern.blocks().filter(|&block| share.holder(block, block) == share.rank) {
            let rows = share.span(&share.rows, block).range();
            expected.push(Addressed {
                ticket: post.expect(share.homes[block as usize], rows.len(), columns),
                rows,
            });
        }
        let mut y = Mat::zeros(unknowns(&share.rows), columns);
        collect(post, expected, c64::ONE, &mut y, exchange);
        y
    }

    /// Carries the solution from the diagonals to its readers.
    fn gather(&self, y: MatRef<c64>, exchange: Exchange) -> Vec<Mat<c64>> {
        let share = &self.share;
        let mut post = Post::new(share.rank);
        let mut tickets = vec![None; share.homes.len()];
        for block in share.pattern.blocks() {
            let holder = share.holder(block, block);
            for &reader in &share.readers[block as usize] {
                if holder == share.rank {
                    post.send(reader, y.get(share.span(&share.rows, block).range(), ..));
                }
                if reader == share.rank {
                    tickets[block as usize] = Some(post.expect(holder, share.pattern.size(block), y.ncols()));
                }
            }
        }
        let delivery = post.deliver(exchange);
        let received = |ticket| delivery.get(ticket).to_owned();
        tickets.into_iter().map(|ticket| ticket.map_or_else(|| Mat::zeros(0, y.ncols()), received)).collect()
    }

    /// y₁ ← A₁₁⁻¹ y₁, then y₂ −= A₂₁ y₁.
    fn forward(&self, round: Range<usize>, y: &mut Mat<c64>, x: &mut Mat<c64>, exchange: Exchange) {
        let share = &self.share;
        let mut post = Post::new(share.rank);
        let mut expected = Vec::new();
        for step in round.clone().filter(|&step| !share.rows[step].own.is_empty()) {
            let rows = share.rows[step].own.clone();
            let seat = share.grid.of_step(step);
            for &column in share.columns[step].source_lines.iter().filter(|&&line| line != seat.column) {
                if column == share.seat.column {
                    post.send(share.grid.rank(seat), y.get(rows.clone(), ..));
                } else if seat == share.seat {
                    let ticket = post.expect(share.in_column(column), rows.len(), y.ncols());
                    expected.push(Addressed { rows: rows.clone(), ticket });
                }
            }
        }
        collect(post, expected, c64::ONE, y, exchange);

        let solve =
            |step: usize| Some(self.diagonals[step].as_ref()?.solve(y.get(share.rows[step].own.clone(), ..)));
        let solved: Vec<_> = round.clone().into_par_iter().map(solve).collect();
        for (step, solved) in round.clone().zip(solved) {
            if let Some(solved) = solved {
                y.get_mut(share.rows[step].own.clone(), ..).copy_from(solved);
            }
        }
        self.spread(round.clone(), |step| &share.rows[step].target_lines, y, x, exchange);

        let holders = round.filter(|&step| !share.columns[step].own.is_empty());
        let pieces = pieces(holders, |step| &share.rows[step].later);
        let multiply = |&Piece { step, spans }: &Piece| {
            product(
                self.tiles[step].lower.get(positions(spans), ..),
                x.get(share.columns[step].own.clone(), ..),
            )
        };
        let products: Vec<_> = pieces.par_iter().map(multiply).collect();
        for (Piece { spans, .. }, product) in pieces.iter().zip(products) {
            for span in *spans {
                let part = product.subrows(span.position - spans[0].position, span.len);
                add_scaled(y.get_mut(span.range(), ..), -c64::ONE, part);
            }
        }
    }

    /// y₁ −= A₁₁⁻¹ A₁₂ y₂.
    fn backward(&self, round: Range<usize>, y: &mut Mat<c64>, x: &mut Mat<c64>, exchange: Exchange) {
        let share = &self.share;
        let holders = round.clone().filter(|&step| !share.rows[step].own.is_empty());
        let pieces = pieces(holders.clone(), |step| &share.columns[step].later);
        let multiply = |&Piece { step, spans }: &Piece| {
            let mut known = Mat::zeros(positions(spans).len(), x.ncols());
            for span in spans {
                known
                    .subrows_mut(span.position - spans[0].position, span.len)
                    .copy_from(x.get(span.range(), ..));
            }
            product(self.tiles[step].upper.get(.., positions(spans)), known.as_ref())
        };
        let products: Vec<_> = pieces.par_iter().map(multiply).collect();

        let mut products = pieces.iter().zip(products).peekable();
        let mut post = Post::new(share.rank);
        let mut expected = Vec::new();
        for step in holders {
            let seat = share.grid.of_step(step);
            let mut next = || products.next_if(|(piece, _)| piece.step == step).map(|(_, product)| product);
            if let Some(mut sum) = next() {
                while let Some(product) = next() {
                    sum += product;
                }
                post.send(share.grid.rank(seat), sum.as_ref());
            }
            if seat == share.seat {
                let rows = &share.rows[step].own;
                for &column in &share.columns[step].target_lines {
                    let ticket = post.expect(share.in_column(column), rows.len(), y.ncols());
                    expected.push(Addressed { rows: rows.clone(), ticket });
                }
            }
        }
        collect(post, expected, -c64::ONE, y, exchange);
        self.spread(round, |step| &share.rows[step].source_lines, y, x, exchange);
    }

    /// Adds the unknowns of a round's steps to x, which is zero there, in some rows of each step's column of the grid.
    fn spread<'s>(
        &self,
        round: Range<usize>,
        lines: impl Fn(usize) -> &'s [usize],
        y: &Mat<c64>,
        x: &mut Mat<c64>,
        exchange: Exchange,
    ) {
        let share = &self.share;
        let mut post = Post::new(share.rank);
        let mut expected = Vec::new();
        for step in round.filter(|&step| !share.columns[step].own.is_empty()) {
            let seat = share.grid.of_step(step);
            if seat == share.seat {
                for &row in lines(step) {
                    post.send(share.in_row(row), y.get(share.rows[step].own.clone(), ..));
                }
            }
            if lines(step).contains(&share.seat.row) {
                let rows = share.columns[step].own.clone();
                expected.push(Addressed {
                    ticket: post.expect(share.grid.rank(seat), rows.len(), y.ncols()),
                    rows,
                });
            }
        }
        collect(post, expected, c64::ONE, x, exchange);
    }
}

fn pieces<'s>(steps: impl Iterator<Item = usize>, spans: impl Fn(usize) -> &'s [Span]) -> Vec<Piece<'s>> {
    steps.flat_map(|step| spans(step).chunks(PIECE_BLOCKS).map(move |spans| Piece { step, spans })).collect()
}
