//! What one rank holds of each step, and which ranks it works with there.

use std::ops::Range;

use super::grid::{Grid, Seat};
use super::pattern::{BlockPattern, Step};

/// A block's rows, or columns, in a matrix that leaves others out.
#[derive(Clone, Copy)]
pub(super) struct Span {
    /// The first of them in the rank's numbering.
    pub start: usize,
    /// The first of them in the matrix.
    pub position: usize,
    pub len: usize,
}

/// The rows of a matrix that consecutive spans cover.
pub(super) fn positions(spans: &[Span]) -> Range<usize> {
    match (spans.first(), spans.last()) {
        (Some(first), Some(last)) => first.position..last.position + last.len,
        _ => 0..0,
    }
}

/// A step as a row of the grid sees it, or likewise a column. That *line* numbers the unknowns of its own steps in the
/// order of elimination.
#[derive(Default)]
pub(super) struct Side {
    /// The step's unknowns. Empty if it belongs to another line.
    pub own: Range<usize>,
    /// This line's among the later blocks that the step is coupled to.
    pub later: Vec<Span>,
    /// The lines of the steps that update it, and of those that it updates.
    pub source_lines: Vec<usize>,
    pub target_lines: Vec<usize>,
}

impl Side {
    pub fn later_len(&self) -> usize {
        positions(&self.later).len()
    }
}

/// Each step's side on one `line`, for the line that each step belongs to.
fn sides(pattern: &BlockPattern, line: usize, line_of: impl Fn(usize) -> usize) -> Vec<Side> {
    let mut sides = Vec::with_capacity(pattern.steps.len());
    let mut next = 0;
    for (index, step) in pattern.steps.iter().enumerate() {
        let width = if line_of(index) == line { step.width } else { 0 };
        sides.push(Side { own: next..next + width, ..Side::default() });
        next += width;
    }
    for (index, step) in pattern.steps.iter().enumerate() {
        let mut position = 0;
        for &block in step.later.iter().filter(|&&block| line_of(pattern.step_of(block)) == line) {
            let place = pattern.places[block as usize];
            let start = sides[place.step].own.start + place.offset;
            let len = pattern.size(block);
            sides[index].later.push(Span { start, position, len });
            position += len;
        }
        for target in pattern.targets(index) {
            insert(&mut sides[index].target_lines, line_of(target));
            insert(&mut sides[target].source_lines, line_of(index));
        }
    }
    sides
}

/// Adds to an ascending set.
fn insert(set: &mut Vec<usize>, member: usize) {
    if let Err(place) = set.binary_search(&member) {
        set.insert(place, member);
    }
}

/// One rank's part in a factorisation.
pub struct BlockShare {
    pub(super) pattern: BlockPattern,
    /// For each block, the rank that gives its row of the matrix and of the right-hand sides.
    pub(super) homes: Vec<usize>,
    /// For each block, the ranks that get its solution: the homes of the rows that it is a column of.
    pub(super) readers: Vec<Vec<usize>>,
    pub(super) rank: usize,
    pub(super) grid: Grid,
    pub(super) seat: Seat,
    /// By step.
    pub(super) rows: Vec<Side>,
    pub(super) columns: Vec<Side>,
}

impl BlockShare {
    /// That of one of some `ranks`. `homes` has for each block the rank that gives its rows.
    pub fn new(pattern: BlockPattern, homes: Vec<usize>, rank: usize, ranks: usize) -> Self {
        let grid = Grid::new(ranks);
        let seat = grid.seat(rank);
        let mut readers = vec![Vec::new(); homes.len()];
        for (columns, &home) in pattern.couplings.iter().zip(&homes) {
            for &column in columns {
                insert(&mut readers[column as usize], home);
            }
        }
        let rows = sides(&pattern, seat.row, |step| grid.of_step(step).row);
        let columns = sides(&pattern, seat.column, |step| grid.of_step(step).column);
        BlockShare { pattern, homes, readers, rank, grid, seat, rows, columns }
    }

    /// The complex multiply-adds of the factorisation, on all ranks.
    pub fn operations(&self) -> u64 {
        self.pattern.steps.iter().map(Step::operations).sum()
    }

    /// The numbers that it keeps. The LU of a diagonal takes two squares.
    pub fn factor_entries(&self) -> usize {
        let entries = |(rows, columns): (&Side, &Side)| {
            (2 * rows.own.len() + rows.later_len()) * columns.own.len() + rows.own.len() * columns.later_len()
        };
        self.rows.iter().zip(&self.columns).map(entries).sum()
    }

    /// The most numbers in its messages at one time: those of the matrix, or those of a round.
    pub fn message_entries(&self) -> usize {
        let pattern = &self.pattern;
        let mut matrix = 0;
        for row in pattern.blocks() {
            for &column in &pattern.couplings[row as usize] {
                let gives = self.homes[row as usize] == self.rank;
                let takes = self.holder(row, column) == self.rank;
                // The giver has the block itself, and a copy in a message.
                let copies = 2 * usize::from(gives) + usize::from(takes && !gives);
                matrix += copies * pattern.size(row) * pattern.size(column);
            }
        }
        let of_step = |step: usize| {
            let rows = &self.rows[step];
            let columns = &self.columns[step];
            // A holder sends a copy to each other line that needs one, and those receive one.
            let copies = |side: &Side, line: usize| {
                let needs = usize::from(side.target_lines.contains(&line));
                if side.own.is_empty() { needs } else { side.target_lines.len() - needs }
            };
            let lower = copies(columns, self.seat.column) * rows.later_len();
            let upper = copies(rows, self.seat.row) * columns.later_len();
            pattern.steps[step].width * (lower + upper)
        };
        pattern.rounds.iter().map(|round| round.clone().map(of_step).sum()).fold(matrix, usize::max)
    }

    /// The numbers that a solve takes for each right-hand side.
    pub fn vector_entries(&self) -> usize {
        unknowns(&self.rows) + unknowns(&self.columns)
    }

    /// The rank that holds a block of the matrix.
    pub(super) fn holder(&self, row: u32, column: u32) -> usize {
        let [row, column] = [row, column].map(|block| self.grid.of_step(self.pattern.step_of(block)));
        self.grid.rank(Seat { row: row.row, column: column.column })
    }

    /// The rank in this one's row of the grid, and in a given column.
    pub(super) fn in_column(&self, column: usize) -> usize {
        self.grid.rank(Seat { column, ..self.seat })
    }

    /// The rank in this one's column of the grid, and in a given row.
    pub(super) fn in_row(&self, row: usize) -> usize {
        self.grid.rank(Seat { row, ..self.seat })
    }

    /// A block in the numbering of `sides`, as the whole of a matrix.
    pub(super) fn span(&self, sides: &[Side], block: u32) -> Span {
        let place = self.pattern.places[block as usize];
        Span { start: sides[place.step].own.start + place.offset, position: 0, len: self.pattern.size(block) }
    }
}

/// Those that a line numbers.
pub(super) fn unknowns(sides: &[Side]) -> usize {
    sides.last().map_or(0, |side| side.own.end)
}
