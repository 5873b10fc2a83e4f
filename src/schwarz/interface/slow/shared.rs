//! Sums of the values that several ranks hold for one thing.

use std::collections::BTreeMap;

use faer::MatMut;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::comm::Comm;
use crate::vector::{ZERO, c64};

/// For each other rank, ascending, the rows that this one has in common with it. Both list them in the same order.
pub struct Shared {
    peers: Vec<(usize, Vec<usize>)>,
}

impl Shared {
    /// `candidates` are the rows that another rank may have too, each with a key that is the same there. The first
    /// rank matches the keys. Collective.
    pub fn new<K: Ord + Serialize + DeserializeOwned>(candidates: Vec<(K, usize)>, comm: &dyn Comm) -> Self {
        let mut holders = Vec::new();
        for (rank, rows) in comm.gather(candidates).into_iter().enumerate() {
            holders.extend(rows.into_iter().map(|(key, row)| Holder { key, rank, row }));
        }
        if comm.rank() > 0 {
            return Shared { peers: comm.receive_value(0) };
        }
        holders.sort_unstable();
        let mut by_rank = vec![BTreeMap::<usize, Vec<usize>>::new(); comm.size()];
        for of_key in holders.chunk_by(|a, b| a.key == b.key) {
            for own in of_key {
                for other in of_key.iter().filter(|other| other.rank != own.rank) {
                    by_rank[own.rank].entry(other.rank).or_default().push(own.row);
                }
            }
        }
        let mut lists = by_rank.into_iter().map(Vec::from_iter);
        let peers = lists.next().unwrap_or_default();
        for (rank, list) in (1..).zip(lists) {
            comm.send_value(rank, &list);
        }
        Shared { peers }
    }

    /// Sends each peer a value that is made from its rank and the rows in common, and gives theirs. It waits for each
    /// peer in turn, so it is for setting up. Collective.
    pub fn trade<T: Serialize + DeserializeOwned>(
        &self,
        mut make: impl FnMut(usize, &[usize]) -> T,
        comm: &dyn Comm,
    ) -> Vec<T> {
        let with = |(rank, rows): &(usize, Vec<usize>)| {
            // The lower rank sends first, so no two wait for each other.
            let from_lower = (*rank < comm.rank()).then(|| comm.receive_value(*rank));
            comm.send_value(*rank, &make(*rank, rows));
            from_lower.unwrap_or_else(|| comm.receive_value(*rank))
        };
        self.peers.iter().map(with).collect()
    }

    /// Replaces each row's value by the least that any rank has. Collective.
    pub fn take_least<T: Copy + Ord + Serialize + DeserializeOwned>(
        &self,
        values: &mut [T],
        comm: &dyn Comm,
    ) {
        let received = self.trade(|_, rows| rows.iter().map(|&row| values[row]).collect::<Vec<T>>(), comm);
        for ((_, rows), others) in self.peers.iter().zip(received) {
            for (&row, other) in rows.iter().zip(others) {
                values[row] = values[row].min(other);
            }
        }
    }

    /// Adds the other ranks' values to this one's. Collective.
    pub fn sum(&self, mut values: MatMut<c64>, comm: &dyn Comm) {
        let columns = values.ncols();
        let entries = |rows: &[usize]| -> Vec<c64> {
            rows.iter().flat_map(|&row| values.as_ref().row(row).iter().copied()).collect()
        };
        let sends: Vec<_> = self.peers.iter().map(|(rank, rows)| (*rank, entries(rows))).collect();
        let mut receives: Vec<_> = sends.iter().map(|(rank, sent)| (*rank, vec![ZERO; sent.len()])).collect();
        comm.exchange(&sends, &mut receives);
        for ((_, rows), (_, received)) in self.peers.iter().zip(receives) {
            for (&row, others) in rows.iter().zip(received.chunks(columns)) {
                for (value, other) in values.as_mut().row_mut(row).iter_mut().zip(others) {
                    *value += other;
                }
            }
        }
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Holder<K> {
    key: K,
    rank: usize,
    row: usize,
}

#[cfg(test)]
mod tests {
    use faer::Mat;

    use super::*;
    use crate::comm::threads::on_ranks;

    #[test]
    fn each_rank_gets_the_sum_over_those_that_hold_a_key() {
        // Rank r holds the multiples of r + 1, in descending order.
        let keys = |rank: usize| (1..=12usize).rev().filter(move |key| key.is_multiple_of(rank + 1));
        let value = |rank: usize, key: usize, column: usize| c64::new((rank * key) as f64, column as f64);
        on_ranks(4, |comm| {
            let own: Vec<usize> = keys(comm.rank()).collect();
            let mut values = Mat::from_fn(own.len(), 2, |i, j| value(comm.rank(), own[i], j));
            Shared::new(own.iter().copied().zip(0..).collect(), comm).sum(values.as_mut(), comm);
            let holders = |key: usize| (0..4).filter(move |rank| key.is_multiple_of(rank + 1));
            let sum = |i: usize, j: usize| holders(own[i]).map(|rank| value(rank, own[i], j)).sum();
            assert_eq!(values, Mat::<c64>::from_fn(own.len(), 2, sum));
        });
    }
}
