//! The division of the mesh into subdomains.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::patch::{Facet, Link, Patch};
use super::roster::{Contact, Roster};
use super::vertices::cut_at_walls;
use crate::dg::{Across, Discretization};
use crate::element::geometry::bounds;
use crate::element::lattice;
use crate::linalg::{Graph, partition};
use crate::vector::{Point, add, scale};
use crate::{Error, Result};

/// A [`Patch`] with elements of the mesh in place of cells.
struct Outline {
    /// Owned elements, then the layers of overlap, then one of halo.
    elements: Vec<u32>,
    owned: usize,
    inside: usize,
    inflows: Vec<Link>,
    outflows: Vec<Link>,
}

/// All subdomains in outline. Only the first rank has it, and makes the patches from it one by one.
pub struct Decomposition {
    outlines: Vec<Outline>,
    /// By element, see [`Patch::vertices`].
    vertices: Vec<[u32; 4]>,
}

impl Decomposition {
    /// Subdomains of equal work, numbered so that any run of consecutive ones is compact.
    pub fn new(mesh: &Discretization, subdomains: usize, overlap: usize) -> Result<Self> {
        let owner = compact_numbering(mesh, split(mesh, subdomains)?, subdomains);
        let mut owned = vec![Vec::new(); subdomains];
        // Each element's place among those of its owner.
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
                for facet in &mut facets {
                    facet.cell = place[facet.cell as usize];
                }
                outlines[peer as usize].outflows.push(Link { peer: target as u32, facets });
            }
        }
        let has_skeleton = mesh.mesh.dim == 3 && subdomains > 1 && overlap == 0;
        let vertices = if has_skeleton { cut_at_walls(mesh) } else { Vec::new() };
        Ok(Decomposition { outlines, vertices })
    }

    pub fn roster(&self, ranks: usize, colors: usize) -> Roster {
        let contact = |link: &Link| Contact { peer: link.peer, faces: link.facets.len() };
        let contacts = |outline: &Outline| outline.inflows.iter().map(contact).collect();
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
            vertices: elements[..*owned]
                .iter()
                .filter_map(|&e| self.vertices.get(e as usize))
                .copied()
                .collect(),
            owned: *owned,
            inside: *inside,
            inflows: inflows.clone(),
            outflows: outflows.clone(),
        }
    }
}

/// The owner of each element. Work grows with the size b of a face's block, as b² in an iteration and
/// as b³ in a factorisation, so an element weighs b^2.5. That is the mean of the two, and was not tuned.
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
    // Weights are whole numbers, so the least is 8 to keep their ratios.
    let weights: Vec<u32> =
        mesh.order.iter().map(|&order| (8.0 * work(order) / least).round() as u32).collect();
    partition(&Graph::from_edges(mesh.order.len(), &edges), &weights, subdomains).map_err(|error| {
        Error::Failure(format!(
            "the mesh cannot be divided: {error}. Give the first rank more memory, or use a coarser mesh"
        ))
    })
}

/// The mean position of a subdomain's elements.
struct Center {
    position: Point,
    subdomain: usize,
}

/// Renumbers subdomains by recursive bisection of their centres.
fn compact_numbering(mesh: &Discretization, owner: Vec<u32>, subdomains: usize) -> Vec<u32> {
    let mut sums = vec![[0.0; 3]; subdomains];
    let mut counts = vec![0.0; subdomains];
    for (element, &id) in owner.iter().enumerate() {
        let vertex = mesh.mesh.points[mesh.mesh.vertices(element)[0] as usize];
        sums[id as usize] = add(sums[id as usize], vertex);
        counts[id as usize] += 1.0;
    }
    let center =
        |subdomain: usize| Center { position: scale(sums[subdomain], 1.0 / counts[subdomain]), subdomain };
    let mut centers: Vec<Center> = (0..subdomains).map(center).collect();
    bisect(&mut centers);
    let mut number = vec![0; subdomains];
    for (new, center) in (0..).zip(&centers) {
        number[center.subdomain] = new;
    }
    owner.into_iter().map(|id| number[id as usize]).collect()
}

/// Sorts along the longest side of the bounding box, and then each half in the same way.
fn bisect(centers: &mut [Center]) {
    if centers.len() > 1 {
        let [low, high] = bounds(centers.iter().map(|center| center.position));
        let axis = (0..3).max_by(|&i, &j| (high[i] - low[i]).total_cmp(&(high[j] - low[j]))).unwrap_or(0);
        centers.sort_by(|a, b| a.position[axis].total_cmp(&b.position[axis]));
        let (first, second) = centers.split_at_mut(centers.len() / 2);
        bisect(first);
        bisect(second);
    }
}

/// A set of elements that grows layer by layer.
struct Layers {
    elements: Vec<u32>,
    held: FxHashSet<u32>,
    /// Where the outermost layer starts in `elements`.
    front: usize,
}

impl Layers {
    /// Adds some layers of neighbours, or as many as the mesh has.
    fn grow(&mut self, mesh: &Discretization, layers: usize) {
        for _ in 0..layers {
            let outermost = self.front..self.elements.len();
            if outermost.is_empty() {
                break;
            }
            self.front = outermost.end;
            for n in outermost {
                for (_, other) in mesh.neighbors(self.elements[n]) {
                    if self.held.insert(other) {
                        self.elements.push(other);
                    }
                }
            }
        }
    }
}

/// A face of a subdomain's interface, from both sides.
struct Crossing {
    /// With the cell's place in the subdomain.
    inner: Facet,
    /// With the element's index in the mesh.
    outer: Facet,
}

/// Grows the owned elements into a subdomain. Also gives its inflows as their sources see them.
fn outline(mesh: &Discretization, elements: Vec<u32>, owner: &[u32], overlap: usize) -> (Outline, Vec<Link>) {
    let owned = elements.len();
    let mut layers = Layers { held: elements.iter().copied().collect(), elements, front: 0 };
    layers.grow(mesh, overlap);
    let inside = layers.elements.len();
    // By source, and then by the face's index in the mesh.
    let mut interface: BTreeMap<u32, BTreeMap<u32, Crossing>> = BTreeMap::new();
    for (n, &element) in layers.elements.iter().enumerate() {
        for (face, &index) in mesh.mesh.element_faces[element as usize][..=mesh.mesh.dim].iter().enumerate() {
            if let Across::Cell { cell, face: other } = mesh.across(element, face)
                && !layers.held.contains(&cell)
            {
                let crossing = Crossing { inner: Facet::new(n, face), outer: Facet { cell, face: other } };
                interface.entry(owner[cell as usize]).or_default().insert(index, crossing);
            }
        }
    }
    // The halo.
    layers.grow(mesh, 1);
    let links = |side: fn(&Crossing) -> Facet| {
        interface
            .iter()
            .map(|(&peer, faces)| Link { peer, facets: faces.values().map(side).collect() })
            .collect()
    };
    let inflows = links(|crossing| crossing.inner);
    let outline = Outline { elements: layers.elements, owned, inside, inflows, outflows: Vec::new() };
    (outline, links(|crossing| crossing.outer))
}
