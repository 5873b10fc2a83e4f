//! The division of the mesh into subdomains.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::patch::{Facet, Link, Patch};
use super::roster::Roster;
use crate::dg::{Across, Discretization};
use crate::element::lattice;
use crate::linalg::{Graph, partition};
use crate::vector::{Point, add, scale};
use crate::{Error, Result};

/// A subdomain in the mesh's own numbering.
#[derive(Default)]
struct Outline {
    /// Owned elements, then the layers of overlap, then one of halo.
    elements: Vec<u32>,
    owned: usize,
    inside: usize,
    inflows: Vec<Link>,
    outflows: Vec<Link>,
}

pub struct Decomposition {
    outlines: Vec<Outline>,
}

impl Decomposition {
    /// Subdomains of equal work, numbered so that any run of consecutive ones is compact.
    pub fn new(mesh: &Discretization, subdomains: usize, overlap: usize) -> Result<Self> {
        let owner = compact_numbering(mesh, split(mesh, subdomains)?, subdomains);
        let mut owned = vec![Vec::new(); subdomains];
        let mut place = vec![0; owner.len()];
        for element in mesh.elements() {
            let list = &mut owned[owner[element as usize] as usize];
            place[element as usize] = list.len() as u32;
            list.push(element);
        }
        let grown: Vec<_> = owned.into_par_iter().map(|own| outline(mesh, own, &owner, overlap)).collect();
        let (mut outlines, sources): (Vec<_>, Vec<_>) = grown.into_iter().unzip();
        for (target, links) in sources.into_iter().enumerate() {
            for Link { peer, mut facets } in links {
                facets.iter_mut().for_each(|facet| facet.cell = place[facet.cell as usize]);
                outlines[peer as usize].outflows.push(Link { peer: target as u32, facets });
            }
        }
        Ok(Decomposition { outlines })
    }

    pub fn roster(&self, ranks: usize, colors: usize) -> Roster {
        let contacts =
            |outline: &Outline| outline.inflows.iter().map(|link| (link.peer, link.facets.len())).collect();
        Roster::new(&self.outlines.iter().map(contacts).collect::<Vec<_>>(), ranks, colors)
    }

    pub fn patch(&self, mesh: &Discretization, id: usize) -> Patch {
        let Outline { elements, owned, inside, inflows, outflows } = &self.outlines[id];
        let local: FxHashMap<u32, u32> = elements.iter().copied().zip(0..).collect();
        let cell = |&element: &u32| {
            let mut cell = mesh.cell(element);
            for side in &mut cell.sides {
                if let Across::Cell { cell, face } = side.across {
                    side.across =
                        local.get(&cell).map_or(Across::Beyond, |&cell| Across::Cell { cell, face });
                }
            }
            cell
        };
        let cells = elements.par_iter().with_min_len(256).map(cell).collect();
        Patch {
            id: id as u32,
            cells,
            owned: *owned,
            inside: *inside,
            inflows: inflows.clone(),
            outflows: outflows.clone(),
        }
    }
}

/// The owner of each element. Work grows with the size b of a face's block, as b² in an iteration and
/// as b³ in a factorisation.
fn split(mesh: &Discretization, subdomains: usize) -> Result<Vec<u32>> {
    if subdomains == 1 {
        return Ok(vec![0; mesh.order.len()]);
    }
    let edges: Vec<(u32, u32)> = (mesh.elements())
        .flat_map(|e| {
            mesh.neighbors(e).filter(move |&(_, other)| e < other).map(move |(_, other)| (e, other))
        })
        .collect();
    let work = |order: u8| (lattice::count(mesh.mesh.dim - 1, order.into()) as f64).powf(2.5);
    let least = work(mesh.order.iter().copied().min().unwrap_or(1));
    let weights: Vec<u32> =
        mesh.order.iter().map(|&order| (8.0 * work(order) / least).round() as u32).collect();
    partition(&Graph::from_edges(mesh.order.len(), &edges), &weights, subdomains).map_err(|error| {
        Error::Failure(format!(
            "the mesh cannot be divided: {error}. Give the first rank more memory, or use a coarser mesh"
        ))
    })
}

/// Renumbers subdomains by recursive bisection of their centres.
fn compact_numbering(mesh: &Discretization, mut owner: Vec<u32>, subdomains: usize) -> Vec<u32> {
    fn arrange(centers: &mut [(Point, usize)]) {
        if centers.len() > 1 {
            let [low, high] = crate::element::geometry::bounds(centers.iter().map(|center| center.0));
            let axis = (0..3).max_by(|&i, &j| (high[i] - low[i]).total_cmp(&(high[j] - low[j]))).unwrap_or(0);
            centers.sort_by(|a, b| a.0[axis].total_cmp(&b.0[axis]));
            let (first, second) = centers.split_at_mut(centers.len() / 2);
            arrange(first);
            arrange(second);
        }
    }
    let mut sums = vec![([0.0; 3], 0.0); subdomains];
    for (element, &id) in owner.iter().enumerate() {
        let (sum, count) = &mut sums[id as usize];
        *sum = add(*sum, mesh.mesh.points[mesh.mesh.vertices(element)[0] as usize]);
        *count += 1.0;
    }
    let mut centers: Vec<_> = sums.iter().map(|&(sum, count)| scale(sum, 1.0 / count)).zip(0..).collect();
    arrange(&mut centers);
    let mut number = vec![0; subdomains];
    centers.iter().zip(0..).for_each(|(&(_, old), new)| number[old] = new);
    owner.iter_mut().for_each(|id| *id = number[*id as usize]);
    owner
}

/// Grows the owned elements into a subdomain. Also gives its inflows as their sources see them.
fn outline(
    mesh: &Discretization,
    mut elements: Vec<u32>,
    owner: &[u32],
    overlap: usize,
) -> (Outline, Vec<Link>) {
    let owned = elements.len();
    let mut held: FxHashSet<u32> = elements.iter().copied().collect();
    let mut front = 0;
    let mut grow = |elements: &mut Vec<u32>, held: &mut FxHashSet<u32>, layers: usize| {
        for _ in 0..layers {
            let end = elements.len();
            if front == end {
                break;
            }
            for n in std::mem::replace(&mut front, end)..end {
                let beyond =
                    mesh.neighbors(elements[n]).map(|(_, other)| other).filter(|&other| held.insert(other));
                elements.extend(beyond);
            }
        }
    };
    grow(&mut elements, &mut held, overlap);
    let inside = elements.len();
    // By source, and then by the face's index in the mesh.
    let mut interface: BTreeMap<u32, BTreeMap<u32, [Facet; 2]>> = BTreeMap::new();
    for (n, &element) in elements.iter().enumerate() {
        for (face, &index) in mesh.mesh.element_faces[element as usize][..=mesh.mesh.dim].iter().enumerate() {
            if let Across::Cell { cell, face: other } = mesh.across(element, face)
                && !held.contains(&cell)
            {
                let facets = [Facet::new(n, face), Facet { cell, face: other }];
                interface.entry(owner[cell as usize]).or_default().insert(index, facets);
            }
        }
    }
    grow(&mut elements, &mut held, 1);
    let links = |end: usize| {
        interface
            .iter()
            .map(|(&peer, faces)| Link { peer, facets: faces.values().map(|f| f[end]).collect() })
            .collect()
    };
    (Outline { elements, owned, inside, inflows: links(0), outflows: Vec::new() }, links(1))
}
