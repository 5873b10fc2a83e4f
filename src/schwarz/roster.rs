//! Which rank holds each subdomain, and at which stage of a sweep it is solved.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// The subdomains of one colour are solved together, with the newest data of the earlier colours.
///
/// Each run of `stages` consecutive subdomains has every colour once, so that every rank has work at
/// every stage. The colours do not depend on the number of ranks or threads; nor, then, does the
/// iteration.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Roster {
    colors: Vec<u32>,
    pub stages: usize,
    ranks: usize,
}

impl Roster {
    /// `contacts` lists, for each subdomain, its sources and how many faces it has from each.
    pub fn new(contacts: &[Vec<(u32, usize)>], ranks: usize, stages: usize) -> Self {
        let count = contacts.len();
        let mut colors: Vec<u32> = (0..count).map(|id| (id % stages) as u32).collect();
        // Neighbours of one colour trade stale data, so exchange colours within a run while that helps.
        let stale = |colors: &[u32], id: usize| -> usize {
            contacts[id]
                .iter()
                .filter(|(peer, _)| colors[*peer as usize] == colors[id])
                .map(|(_, faces)| faces)
                .sum()
        };
        for _ in 0..4 {
            for a in 0..count {
                for b in a - a % stages..a {
                    let before = stale(&colors, a) + stale(&colors, b);
                    colors.swap(a, b);
                    if stale(&colors, a) + stale(&colors, b) >= before {
                        colors.swap(a, b);
                    }
                }
            }
        }
        Roster { colors, stages, ranks }
    }

    pub fn count(&self) -> usize {
        self.colors.len()
    }

    pub fn color(&self, id: u32) -> usize {
        self.colors[id as usize] as usize
    }

    /// The subdomains of a rank: consecutive, and therefore neighbours.
    pub fn held_by(&self, rank: usize) -> Range<usize> {
        (rank * self.count()).div_ceil(self.ranks)..((rank + 1) * self.count()).div_ceil(self.ranks)
    }

    pub fn rank(&self, id: u32) -> usize {
        id as usize * self.ranks / self.count()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_subdomain_has_one_rank_and_every_rank_some() {
        for (count, ranks) in [(7, 3), (4, 4), (9, 2), (128, 5)] {
            let roster = Roster::new(&vec![Vec::new(); count], ranks, 1);
            let held: Vec<_> =
                (0..ranks).flat_map(|rank| roster.held_by(rank).map(move |id| (id, rank))).collect();
            assert_eq!(held, (0..count).map(|id| (id, roster.rank(id as u32))).collect::<Vec<_>>());
            assert!((0..ranks).all(|rank| roster.held_by(rank).len() >= count / ranks));
        }
    }

    #[test]
    fn neighbours_get_different_colours_where_they_can() {
        let path = [vec![(1, 1), (2, 1)], vec![(0, 1), (3, 1)], vec![(0, 1), (3, 1)], vec![(1, 1), (2, 1)]];
        let roster = Roster::new(&path, 1, 2);
        assert!(
            (0..4).all(|id| path[id].iter().all(|&(peer, _)| roster.color(peer) != roster.color(id as u32)))
        );
    }
}
