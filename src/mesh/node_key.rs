//! A name for each node of a mesh of curved elements, on which all the elements that share it agree.

use super::data::NONE;
use crate::element::lattice::{Index, MAX_SHAPE_ORDER};

/// The vertices that a node lies between, each repeated as often as its barycentric index says, and padded with
/// [`NONE`].
pub type NodeKey = [u32; MAX_SHAPE_ORDER];

/// The vertices must be ascending.
pub fn node_key(vertices: &[u32], index: Index) -> NodeKey {
    let mut repeated =
        vertices.iter().zip(index).flat_map(|(&v, times)| std::iter::repeat_n(v, times.into()));
    std::array::from_fn(|_| repeated.next().unwrap_or(NONE))
}

/// The vertex, edge, face or element that a node lies inside: its vertices, each once.
pub fn support(vertices: &[u32], index: Index) -> NodeKey {
    node_key(vertices, index.map(|times| times.min(1)))
}
