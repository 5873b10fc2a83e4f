//! Which rank holds each subdomain, and at which stage of a sweep it is solved.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// The passes of exchanging colours. Each can only help, and the number is a choice that was not tuned.
const PASSES: usize = 4;

/// The duty roster of all subdomains, which every rank holds: who solves each (its rank), and when (its colour).
///
/// A sweep has a stage for each colour. The subdomains of one colour are solved together, with the newest data of
/// the earlier colours.
///
/// Each run of `stages` consecutive subdomains has every colour once, so that every rank has work at
/// every stage. The colours do not depend on the number of ranks or threads; nor, then, does the
/// iteration.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Roster {
    /// By subdomain.
    colors: Vec<u32>,
    pub stages: usize,
    ranks: usize,
}

/// A subdomain that another takes data from, over this many faces.
#[derive(Clone, Copy)]
pub struct Contact {
    pub peer: u32,
    pub faces: usize,
}

impl Roster {
    /// `contacts` has a list for each subdomain.
    pub fn new(contacts: &[Vec<Contact>], ranks: usize, stages: usize) -> Self {
        let count = contacts.len();
        let mut colors: Vec<u32> = (0..count).map(|id| (id % stages) as u32).collect();
        // Neighbours of one colour trade stale data, so exchange colours within a run while that helps.
        let stale_faces = |colors: &[u32], id: usize| -> usize {
            let alike = contacts[id].iter().filter(|contact| colors[contact.peer as usize] == colors[id]);
            alike.map(|contact| contact.faces).sum()
        };
        for _ in 0..PASSES {
            for a in 0..count {
                for b in a - a % stages..a {
                    let before = stale_faces(&colors, a) + stale_faces(&colors, b);
                    colors.swap(a, b);
                    if stale_faces(&colors, a) + stale_faces(&colors, b) >= before {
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

    /// Whether the data from `source` reach `target` only after that has been solved in the same sweep.
    pub fn is_late(&self, source: u32, target: u32) -> bool {
        self.color(source) >= self.color(target)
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
        let ring = [[1, 2], [0, 3], [0, 3], [1, 2]];
        let contacts = ring.map(|peers| peers.map(|peer| Contact { peer, faces: 1 }).to_vec());
        let roster = Roster::new(&contacts, 1, 2);
        for (id, peers) in (0..).zip(ring) {
            assert!(peers.iter().all(|&peer| roster.color(peer) != roster.color(id)));
        }
    }
}
