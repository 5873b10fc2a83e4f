//! Closes the edges of no length that Gmsh leaves in a curved mesh at the pole of a surface.
//!
//! The ends of such an edge become one vertex, and the cells that have it are dropped. Their neighbours then meet, and
//! take the same nodes where they do.

use rustc_hash::FxHashMap;

use super::data::NONE;
use super::gmsh::{Cells, Contents};
use super::node_key::{NodeKey, node_key};
use crate::element::lattice;
use crate::vector::distance;

/// An edge has no length if it is below this share of its element's longest.
const NO_LENGTH: f64 = 1e-9;

/// The elements must all be of one curved type.
pub fn close(contents: &mut Contents, dim: usize) {
    let merged = merged_vertices(contents, dim);
    if merged.is_empty() {
        return;
    }
    let order = contents.cells[dim].kind.map(|kind| kind.order);
    let mut nodes = FxHashMap::default();
    // The faces go first, so that the nodes which are kept are those on the surfaces.
    for dim in [dim - 1, dim] {
        let cells = &mut contents.cells[dim];
        let has_nodes = cells.odd_one.is_none() && cells.kind.map(|kind| kind.order) == order;
        *cells = closed(cells, dim, &merged, has_nodes.then_some(&mut nodes));
    }
}

/// For each end of such an edge, the vertex that it becomes. It is empty if no element would be left.
fn merged_vertices(contents: &Contents, dim: usize) -> FxHashMap<u32, u32> {
    let mut merged: FxHashMap<u32, u32> = FxHashMap::default();
    let mut is_any_whole = false;
    for vertices in &contents.cells[dim].vertices {
        let edges = lattice::edges(dim).map(|ends| ends.map(|end| vertices[end]));
        let length = |[a, b]: [u32; 2]| distance(contents.points[a as usize], contents.points[b as usize]);
        let least = NO_LENGTH * edges.clone().map(length).fold(0.0, f64::max);
        let mut pinched = edges.filter(|&ends| ends[0] != ends[1] && length(ends) < least).peekable();
        is_any_whole |= pinched.peek().is_none();
        for ends in pinched {
            let [kept, gone] = ends.map(|end| *merged.entry(end).or_insert(end));
            merged.values_mut().filter(|vertex| **vertex == gone).for_each(|vertex| *vertex = kept);
        }
    }
    if is_any_whole { merged } else { FxHashMap::default() }
}

/// `nodes` has the node that was first found at each place beside a merged vertex. Without it, only the vertices count.
fn closed(
    cells: &Cells,
    dim: usize,
    merged: &FxHashMap<u32, u32>,
    mut nodes: Option<&mut FxHashMap<NodeKey, u32>>,
) -> Cells {
    let indices = cells.kind.map_or(Vec::new(), |kind| kind.indices()[dim + 1..].to_vec());
    let mut kept = Cells { kind: cells.kind, odd_one: cells.odd_one, ..Cells::default() };
    for (cell, given) in cells.vertices.iter().enumerate() {
        let vertices = given.map(|vertex| merged.get(&vertex).copied().unwrap_or(vertex));
        let is_touched = given.iter().any(|vertex| merged.contains_key(vertex));
        if is_touched && lattice::edges(dim).any(|[i, j]| vertices[i] == vertices[j]) {
            continue;
        }
        kept.numbers.push(cells.numbers[cell]);
        kept.origins.push(cells.origins[cell]);
        kept.vertices.push(vertices);
        let Some(nodes) = &mut nodes else { continue };
        let mut rank = [0, 1, 2, 3];
        rank.sort_by_key(|&slot| if slot <= dim { vertices[slot] } else { NONE });
        for (&node, index) in cells.other_nodes[cell * indices.len()..].iter().zip(&indices) {
            let key = node_key(&rank.map(|slot| vertices[slot]), rank.map(|slot| index[slot]));
            kept.other_nodes.push(if is_touched { *nodes.entry(key).or_insert(node) } else { node });
        }
    }
    kept
}
