//! The grid of ranks, and the row and column of it that each step belongs to.

/// As square as may be. Fewer ranks than it has rows are left over, and hold no factors.
#[derive(Clone, Copy)]
pub struct Grid {
    rows: usize,
    columns: usize,
    /// The least common multiple of the two.
    period: usize,
}

/// A place in the grid.
#[derive(Clone, Copy, PartialEq)]
pub struct Seat {
    pub row: usize,
    pub column: usize,
}

impl Grid {
    pub fn new(ranks: usize) -> Self {
        let rows = ranks.isqrt();
        let columns = ranks / rows;
        let mut period = rows;
        while !period.is_multiple_of(columns) {
            period += rows;
        }
        Grid { rows, columns, period }
    }

    /// A rank that is left over sits beyond the last row and the last column.
    pub fn seat(&self, rank: usize) -> Seat {
        if rank < self.rows * self.columns {
            Seat { row: rank / self.columns, column: rank % self.columns }
        } else {
            Seat { row: self.rows, column: self.columns }
        }
    }

    pub fn rank(&self, seat: Seat) -> usize {
        seat.row * self.columns + seat.column
    }

    /// Where a step's diagonal lies. Steps take the rows in turn, and the columns too. Those shift by one in each
    /// period, or else a square grid would have all diagonals on its own.
    pub fn of_step(&self, step: usize) -> Seat {
        Seat { row: step % self.rows, column: (step + step / self.period) % self.columns }
    }
}
