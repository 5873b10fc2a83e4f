//! Nested dissection of a planar subdomain by straight cuts.
//!
//! In the plane these are about as short as those of a graph partitioner, and far quicker to find. Unlike
//! minimum degree they give a balanced tree, which threads can share.

use super::patch::{Facet, Patch};
use crate::mesh::NONE;

/// The directions tried for each cut.
const DIRECTIONS: usize = 6;
/// Parts with more cells than this are divided in parallel.
const PARALLEL: usize = 512;

#[derive(Clone, Copy)]
struct Item {
    cell: u32,
    center: [f64; 2],
    /// The places of its neighbours in the same part, or [`NONE`].
    neighbors: [u32; 3],
}

/// Each face of the subdomain, from one of its sides, in the order to eliminate them in.
pub fn faces(patch: &Patch) -> Vec<Facet> {
    let item = |index: usize| {
        let neighbor = |face| patch.opposite(Facet::new(index, face)).filter(|&other| patch.is_inside(other));
        let center = [0, 1].map(|axis| (0..3).map(|i| patch.cells[index].geometry.vertex(i)[axis]).sum());
        Item {
            cell: index as u32,
            center,
            neighbors: [0, 1, 2].map(|face| neighbor(face).map_or(NONE, |other| other.cell)),
        }
    };
    let items: Vec<Item> = (0..patch.inside).map(item).collect();
    // A face on the rim meets only its own cell's other faces, so it adds no fill.
    let rim = items.iter().flat_map(|item| {
        (0..3).filter(|&face| item.neighbors[face] == NONE).map(|face| Facet::new(item.cell as usize, face))
    });
    let mut faces: Vec<Facet> = rim.collect();
    faces.extend(dissect(items));
    faces
}

/// The faces between the cells of a part: those within each half, and then those of the cut.
fn dissect(items: Vec<Item>) -> Vec<Facet> {
    let count = items.len();
    if count < 2 {
        return Vec::new();
    }
    let cuts = (0..DIRECTIONS).map(|n| best_cut(&items, std::f64::consts::PI * n as f64 / DIRECTIONS as f64));
    let (_, split, ranks) = cuts.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are directions");
    let (mut halves, mut cut) = ([vec![items[0]; split], vec![items[0]; count - split]], Vec::new());
    let place = |item: u32| {
        if (ranks[item as usize] as usize) < split {
            (0, ranks[item as usize])
        } else {
            (1, ranks[item as usize] - split as u32)
        }
    };
    for (mut item, (half, index)) in items.into_iter().zip((0..).map(place)) {
        for (face, neighbor) in
            item.neighbors.iter_mut().enumerate().filter(|(_, neighbor)| **neighbor != NONE)
        {
            let (other_half, other) = place(*neighbor);
            cut.extend((half < other_half).then(|| Facet::new(item.cell as usize, face)));
            *neighbor = if half == other_half { other } else { NONE };
        }
        halves[half][index as usize] = item;
    }
    let [first, second] = halves;
    let (mut faces, second) = if count > PARALLEL {
        rayon::join(|| dissect(first), || dissect(second))
    } else {
        (dissect(first), dissect(second))
    };
    faces.extend(second.into_iter().chain(cut));
    faces
}

/// Across one direction: the cost of the best cut, the cells before it, and each cell's rank along it.
fn best_cut(items: &[Item], angle: f64) -> (f64, usize, Vec<u32>) {
    let (sin, cos) = angle.sin_cos();
    let mut sorted: Vec<(f64, u32)> =
        items.iter().map(|item| cos * item.center[0] + sin * item.center[1]).zip(0..).collect();
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut ranks = vec![0; items.len()];
    sorted.iter().zip(0..).for_each(|(&(_, item), rank)| ranks[item as usize] = rank);
    let (mut best, mut length) = ((f64::INFINITY, 1), 0.0);
    for (rank, &(_, item)) in sorted[..items.len() - 1].iter().enumerate() {
        let neighbors = items[item as usize].neighbors.into_iter().filter(|&neighbor| neighbor != NONE);
        length += neighbors
            .map(|neighbor| if ranks[neighbor as usize] as usize > rank { 1.0 } else { -1.0 })
            .sum::<f64>();
        // Short, and not far from the middle.
        let cost = (length + 0.5) / ((rank + 1) * (items.len() - rank - 1)) as f64;
        if cost < best.0 && 4 * (rank + 1).min(items.len() - rank - 1) >= items.len() {
            best = (cost, rank + 1);
        }
    }
    (best.0, best.1, ranks)
}
