//! The electric potentials that are solved for exactly, and their places in a matrix of dense blocks.
//!
//! A potential belongs to the first subdomain that has it, its *owner*. That has a block for each of its links, and one
//! for the potentials that lie where links meet.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::numbering::{Face, Numbering};
use crate::comm::Comm;
use crate::linalg::{BlockShare, OutOfMemory};
use crate::schwarz::division::patch::Facet;
use crate::schwarz::interface::domain::Domain;
use crate::schwarz::interface::spread_lu;
use crate::{Error, Result};

/// The subdomains may have so many such potentials each, in the mean. Each takes a solve, of which five take as long as
/// one step of the iteration, and on a silver dimer they saved over 200 steps.
const MOST_POTENTIALS: usize = 1500;

/// Their factors may have so many times the entries of the subdomains' own. A choice, not tuned.
const MOST_ENTRIES: usize = 3;

/// A potential's place in the matrix.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Slot {
    pub block: u32,
    pub index: u32,
}

pub struct Layout {
    /// For each of this rank's subdomains, the places of the potentials that it has, ascending.
    pub members: Vec<Vec<usize>>,
    /// By place.
    pub slots: Vec<Option<Slot>>,
    /// By block, on all ranks.
    pub sizes: Vec<usize>,
    /// The rank of each block.
    pub homes: Vec<usize>,
    /// The blocks of this rank.
    pub own: Range<u32>,
}

/// By place, whether a potential is on a face that touches the surface between two materials. Collective.
fn beside_surfaces(numbering: &Numbering, domain: &Domain, comm: &dyn Comm) -> Vec<bool> {
    let mut is_apart = vec![true; numbering.keys.len()];
    for (subdomain, faces) in domain.subdomains.iter().zip(&numbering.faces) {
        let patch = &subdomain.patch;
        let parts_materials = |&facet: &Facet| {
            let [cell, other] = patch.beside(facet);
            cell.material != other.material
        };
        let on_surface: FxHashSet<u32> = patch
            .facets(patch.owned)
            .filter(parts_materials)
            .flat_map(|facet| patch.corners(facet))
            .collect();
        for face in faces {
            if patch.corners(face.facet).iter().any(|vertex| on_surface.contains(vertex)) {
                face.potentials.iter().for_each(|&place| is_apart[place] = false);
            }
        }
    }
    numbering.shared.take_least(&mut is_apart, comm);
    is_apart.into_iter().map(|is_apart| !is_apart).collect()
}

/// Each potential of a subdomain with its block, counted from the subdomain's first.
fn blocks_within(numbering: &Numbering, domain: &Domain, subdomain: usize) -> BTreeMap<usize, u32> {
    let links = (1..).zip(&domain.subdomains[subdomain].patch.inflows);
    let link_blocks = links.flat_map(|(block, link)| std::iter::repeat_n(block, link.facets.len()));
    let mut blocks = BTreeMap::new();
    for (face, block) in numbering.faces[subdomain].iter().zip(link_blocks) {
        for &place in &face.potentials {
            let known = blocks.entry(place).or_insert(block);
            if *known != block {
                *known = 0;
            }
        }
    }
    blocks
}

impl Layout {
    /// That of the richest of three sets of potentials that is affordable, with this rank's part in factorising it.
    /// Plasmons live on the metal's surface, where they take every degree. Collective.
    pub fn choose(
        numbering: &Numbering,
        domain: &Domain,
        comm: &dyn Comm,
    ) -> Result<Option<(Self, BlockShare)>> {
        let is_beside = beside_surfaces(numbering, domain, comm);
        let keys = &numbering.keys;
        let sets: [&dyn Fn(usize) -> bool; 3] = [
            &|place| is_beside[place] || keys[place].is_within(2),
            &|place| keys[place].is_within(2),
            &|place| keys[place].is_within(1),
        ];
        let over_ranks = |own: usize| comm.all_gather(own).into_iter().sum::<usize>();
        let subdomain_entries =
            over_ranks(domain.subdomains.iter().map(|s| s.symbolic.factor_entries()).sum());
        for is_member in sets {
            let of_subdomain = |faces: &Vec<Face>| {
                let places = faces.iter().flat_map(|face| &face.potentials).copied();
                Vec::from_iter(places.filter(|&place| is_member(place)).collect::<BTreeSet<usize>>())
            };
            let members: Vec<_> = numbering.faces.iter().map(of_subdomain).collect();
            if over_ranks(members.iter().map(Vec::len).sum()) > MOST_POTENTIALS * domain.roster.count() {
                continue;
            }
            let layout = Layout::new(members, numbering, domain, comm);
            let share = layout.share(comm)?;
            if over_ranks(share.factor_entries()) <= MOST_ENTRIES * subdomain_entries {
                return Ok(Some((layout, share)));
            }
        }
        Ok(None)
    }

    /// Collective.
    fn new(members: Vec<Vec<usize>>, numbering: &Numbering, domain: &Domain, comm: &dyn Comm) -> Self {
        let counts: Vec<usize> = domain.subdomains.iter().map(|s| 1 + s.patch.inflows.len()).collect();
        let by_rank = comm.all_gather(counts.iter().sum::<usize>());
        let homes: Vec<usize> =
            (0..comm.size()).flat_map(|rank| std::iter::repeat_n(rank, by_rank[rank])).collect();
        let first = by_rank[..comm.rank()].iter().sum::<usize>() as u32;

        // Blocks ascend with their owners, so of all the claims to a potential the owner's is the least.
        let mut claims = vec![u32::MAX; numbering.keys.len()];
        let mut end = first;
        for (s, places) in members.iter().enumerate() {
            let blocks = blocks_within(numbering, domain, s);
            for &place in places {
                claims[place] = claims[place].min(end + blocks[&place]);
            }
            end += counts[s] as u32;
        }
        numbering.shared.take_least(&mut claims, comm);

        // In the order of the keys, which does not depend on the ranks.
        let mut owned: Vec<usize> =
            (0..claims.len()).filter(|&place| (first..end).contains(&claims[place])).collect();
        owned.sort_unstable_by_key(|&place| numbering.keys[place]);
        let mut sizes = vec![0; (end - first) as usize];
        let mut indices = vec![u32::MAX; claims.len()];
        for place in owned {
            let size = &mut sizes[(claims[place] - first) as usize];
            indices[place] = *size as u32;
            *size += 1;
        }
        numbering.shared.take_least(&mut indices, comm);
        let slot = |(block, index)| (block != u32::MAX).then_some(Slot { block, index });
        let slots = claims.into_iter().zip(indices).map(slot).collect();
        Layout { members, slots, sizes: comm.all_gather(sizes).concat(), homes, own: first..end }
    }

    /// Those of one subdomain's members.
    pub fn slots_of(&self, subdomain: usize) -> impl Iterator<Item = Slot> {
        self.members[subdomain].iter().filter_map(|&place| self.slots[place])
    }

    /// The places and slots of the potentials that this rank owns.
    pub fn owned(&self) -> impl Iterator<Item = (usize, Slot)> {
        let slots = self.slots.iter().enumerate().filter_map(|(place, slot)| Some((place, (*slot)?)));
        slots.filter(|(_, slot)| self.own.contains(&slot.block))
    }

    /// This rank's part in the factorisation. Collective.
    fn share(&self, comm: &dyn Comm) -> Result<BlockShare> {
        let blocks = |s: usize| self.slots_of(s).map(|slot| slot.block).collect::<BTreeSet<u32>>();
        let cliques = comm.gather((0..self.members.len()).map(blocks).collect::<Vec<_>>());
        let couplings = || {
            let mut rows: Vec<BTreeSet<u32>> =
                (0..self.sizes.len() as u32).map(|block| [block].into()).collect();
            for clique in cliques.iter().flatten() {
                for &block in clique {
                    rows[block as usize].extend(clique);
                }
            }
            rows.into_iter().map(Vec::from_iter).collect()
        };
        let unordered = |error: OutOfMemory| {
            Error::Failure(format!(
                "the potentials on the interfaces cannot be ordered: {error}. Set solver.transmission to \"classical\""
            ))
        };
        spread_lu::share(&self.sizes, couplings, self.homes.clone(), comm, unordered)
    }
}
