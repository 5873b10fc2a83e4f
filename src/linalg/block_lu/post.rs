//! Matrices on their way between ranks, packed into one message for each peer.

use std::collections::BTreeMap;

use faer::{MatRef, c64};

/// Sends and receives messages, each listed with its peer, and returns when all are done.
pub type Exchange<'a> = &'a dyn Fn(&[(usize, Vec<c64>)], &mut [(usize, Vec<c64>)]);

/// One exchange in the making. A rank must expect another's matrices in the order in which that sends them. It may
/// send to itself.
pub struct Post {
    rank: usize,
    sends: BTreeMap<usize, Vec<c64>>,
    /// How many numbers each peer will send.
    expected: BTreeMap<usize, usize>,
}

/// Stands for a matrix that is expected.
#[derive(Clone, Copy)]
pub struct Ticket {
    from: usize,
    start: usize,
    rows: usize,
    columns: usize,
}

/// The messages that came, by peer.
pub struct Delivery(BTreeMap<usize, Vec<c64>>);

impl Post {
    pub fn new(rank: usize) -> Self {
        Post { rank, sends: BTreeMap::new(), expected: BTreeMap::new() }
    }

    pub fn send(&mut self, to: usize, matrix: MatRef<c64>) {
        let message = self.sends.entry(to).or_default();
        message.reserve(matrix.nrows() * matrix.ncols());
        for column in matrix.col_iter() {
            message.extend(column.iter());
        }
    }

    pub fn expect(&mut self, from: usize, rows: usize, columns: usize) -> Ticket {
        let length = self.expected.entry(from).or_default();
        let start = *length;
        *length += rows * columns;
        Ticket { from, start, rows, columns }
    }

    pub fn deliver(mut self, exchange: Exchange) -> Delivery {
        let own = self.sends.remove(&self.rank).unwrap_or_default();
        assert_eq!(own.len(), self.expected.remove(&self.rank).unwrap_or(0), "a rank expects what it sends");
        let sends: Vec<_> = self.sends.into_iter().collect();
        let mut receives: Vec<_> =
            self.expected.into_iter().map(|(from, length)| (from, vec![c64::ZERO; length])).collect();
        if !sends.is_empty() || !receives.is_empty() {
            exchange(&sends, &mut receives);
        }
        Delivery(receives.into_iter().chain([(self.rank, own)]).collect())
    }
}

impl Delivery {
    pub fn get(&self, Ticket { from, start, rows, columns }: Ticket) -> MatRef<'_, c64> {
        MatRef::from_column_major_slice(&self.0[&from][start..][..rows * columns], rows, columns)
    }
}
