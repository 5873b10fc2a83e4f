//! One rank's entries of a step, and their updates.

use faer::{Accum, Mat, MatMut, MatRef, c64};

use super::share::{Side, Span, positions};
use crate::linalg::scalar::gemm;

/// Products are taken in pieces of so many blocks, which stay in the cache and may go to different threads. The value
/// was not tuned.
pub const PIECE_BLOCKS: usize = if cfg!(test) { 3 } else { 24 };

/// Each of the three is empty on the ranks that hold none of it.
pub struct Tiles {
    /// A₁₁, until it is factorised.
    pub diagonal: Mat<c64>,
    /// Some rows of A₂₁.
    pub lower: Mat<c64>,
    /// Some columns of A₁₂, and then of A₁₁⁻¹ A₁₂.
    pub upper: Mat<c64>,
}

/// The rows and columns that a rank has of a step.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub rows: &'a Side,
    pub columns: &'a Side,
}

/// A step that has been eliminated.
pub struct Source<'a> {
    pub frame: Frame<'a>,
    pub lower: MatRef<'a, c64>,
    pub upper: MatRef<'a, c64>,
}

/// Some of a source's spans: those that are a target's own, and those after them.
struct Parts<'a> {
    own: &'a [Span],
    later: &'a [Span],
}

impl<'a> Parts<'a> {
    fn new(source: &'a Side, target: &Side) -> Self {
        let [first, end] =
            [target.own.start, target.own.end].map(|at| source.later.partition_point(|span| span.start < at));
        Parts { own: &source.later[first..end], later: &source.later[end..] }
    }
}

/// Where a span lies in the tiles of a step.
fn position_in(side: &Side, span: &Span) -> usize {
    if span.start < side.own.end {
        return span.start - side.own.start;
    }
    let found = side.later.binary_search_by_key(&span.start, |later| later.start);
    side.later[found.expect("a step has the rows of all that updates it")].position
}

impl Tiles {
    pub fn zeros(Frame { rows, columns }: Frame) -> Self {
        Tiles {
            diagonal: Mat::zeros(rows.own.len(), columns.own.len()),
            lower: Mat::zeros(rows.later_len(), columns.own.len()),
            upper: Mat::zeros(rows.own.len(), columns.later_len()),
        }
    }

    /// Adds `values`, which has these spans in turn. The rows are all the step's own or all later, and so are the
    /// columns.
    pub fn add(&mut self, frame: Frame, rows: &[Span], columns: &[Span], values: MatRef<c64>) {
        let tile = if rows[0].start >= frame.rows.own.end {
            &mut self.lower
        } else if columns[0].start >= frame.columns.own.end {
            &mut self.upper
        } else {
            &mut self.diagonal
        };
        let row_positions: Vec<_> = rows.iter().map(|span| position_in(frame.rows, span)).collect();
        let column_positions = columns.iter().flat_map(|span| {
            let first = position_in(frame.columns, span);
            first..first + span.len
        });
        let values = values.try_as_col_major().expect("products and messages are stored by column");
        for (from, to) in column_positions.enumerate() {
            let from = values.col(from).as_slice();
            let to = tile.col_as_slice_mut(to);
            for (span, &position) in rows.iter().zip(&row_positions) {
                let from = &from[span.position - rows[0].position..][..span.len];
                for (sum, value) in to[position..].iter_mut().zip(from) {
                    *sum += value;
                }
            }
        }
    }

    /// Subtracts an earlier step's A₂₁ A₁₁⁻¹ A₁₂. `work` grows as needed.
    pub fn update(&mut self, frame: Frame, source: &Source, work: &mut Vec<c64>) {
        let rows = Parts::new(source.frame.rows, frame.rows);
        let columns = Parts::new(source.frame.columns, frame.columns);
        // This step's A₁₁, A₂₁ and A₁₂.
        for (rows, columns) in [(rows.own, columns.own), (rows.later, columns.own), (rows.own, columns.later)]
        {
            for columns in columns.chunks(PIECE_BLOCKS) {
                let upper = source.upper.get(.., positions(columns));
                for rows in rows.chunks(PIECE_BLOCKS) {
                    let lower = source.lower.get(positions(rows), ..);
                    let len = lower.nrows() * upper.ncols();
                    work.resize(work.len().max(len), c64::ZERO);
                    let mut product =
                        MatMut::from_column_major_slice_mut(&mut work[..len], lower.nrows(), upper.ncols());
                    gemm(product.as_mut(), Accum::Replace, lower, upper, -c64::ONE);
                    self.add(frame, rows, columns, product.as_ref());
                }
            }
        }
    }
}
