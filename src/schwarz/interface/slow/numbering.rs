//! Which potentials the interfaces of a rank's subdomains have. Nothing here depends on the frequency.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::potentials::{EDGES, Part, parts};
use super::shared::Shared;
use crate::comm::Comm;
use crate::mesh::NONE;
use crate::schwarz::division::patch::Facet;
use crate::schwarz::interface::domain::Domain;

/// What names a potential on every rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Key {
    /// Those of its vertex, edge or face, and then [`NONE`].
    vertices: [u32; 3],
    /// Its place among the potentials of that.
    rank: u8,
}

impl Key {
    fn new(corners: [u32; 3], part: Part) -> Self {
        match part {
            Part::Vertex(vertex) => Key { vertices: [corners[vertex], NONE, NONE], rank: 0 },
            Part::Edge { edge, rank } => {
                let [from, to] = EDGES[edge].map(|end| corners[end]);
                Key { vertices: [from, to, NONE], rank: rank as u8 }
            }
            Part::Interior(rank) => Key { vertices: corners, rank: rank as u8 },
        }
    }

    /// Whether it is one of those that span about the polynomials of this degree, which is at most 2.
    pub fn is_within(self, degree: usize) -> bool {
        self.rank == 0 && self.vertices[degree] == NONE
    }
}

/// One face of a subdomain's interface.
pub struct Face {
    pub facet: Facet,
    /// The lower of its two cells' orders.
    pub order: u8,
    /// For each of [`parts`], its place among this rank's potentials.
    pub potentials: Vec<usize>,
    /// The first of its rows in the subdomain's share of an interface vector.
    pub first: usize,
    /// See [`Domain::late_rows`].
    pub is_late: bool,
}

pub struct Numbering {
    /// By subdomain, in the order of their rows.
    pub faces: Vec<Vec<Face>>,
    /// By place.
    pub keys: Vec<Key>,
    pub shared: Shared,
}

impl Numbering {
    /// The subdomains must not overlap. Collective.
    pub fn new(domain: &Domain, comm: &dyn Comm) -> Self {
        let roster = &domain.roster;
        let mut keys = Vec::new();
        let mut places = FxHashMap::<Key, usize>::default();
        let mut place_of = |key: Key| {
            *places.entry(key).or_insert_with(|| {
                keys.push(key);
                keys.len() - 1
            })
        };
        let mut faces = Vec::new();
        let mut beside_other_ranks = Vec::new();
        for subdomain in &domain.subdomains {
            let patch = &subdomain.patch;
            let mut of_subdomain = Vec::new();
            let mut first = 0;
            for link in &patch.inflows {
                let is_late = roster.is_late(link.peer, patch.id);
                for &facet in &link.facets {
                    let [cell, other] = patch.beside(facet);
                    let order = cell.order.min(other.order);
                    let corners = patch.corners(facet);
                    let potentials: Vec<_> =
                        parts(order.into()).map(|part| place_of(Key::new(corners, part))).collect();
                    if roster.rank(link.peer) != comm.rank() {
                        beside_other_ranks.extend_from_slice(&potentials);
                    }
                    of_subdomain.push(Face { facet, order, potentials, first, is_late });
                    first += subdomain.trace_size(facet);
                }
            }
            faces.push(of_subdomain);
        }
        beside_other_ranks.sort_unstable();
        beside_other_ranks.dedup();
        let candidates = beside_other_ranks.into_iter().map(|place| (keys[place], place)).collect();
        Numbering { faces, shared: Shared::new(candidates, comm), keys }
    }
}
