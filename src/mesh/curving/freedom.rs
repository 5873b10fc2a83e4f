//! How each node may move without changing the problem, or changing it least.

use rustc_hash::FxHashMap;

use super::draft::Draft;
use crate::element::geometry::{self, Geometry};
use crate::element::lattice;
use crate::mesh::data::NONE;
use crate::mesh::node_key::{NodeKey, support};
use crate::mesh::shape::face_normal;
use crate::vector::{Point, add, dot, norm, scale, sub, unit};

/// The cosine of the greatest angle between the chords of two faces of one smooth surface. Not tuned.
const SMOOTH: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Freedom {
    Free,
    /// In the plane with this normal.
    InPlane(Point),
    /// It lies on a curved surface with about this normal, or if that is zero on a ridge.
    OnSurface(Point),
    /// It is a vertex of a surface.
    Fixed,
}

/// A surface's face, as the nodes on it see it.
#[derive(Clone, Copy)]
struct Wing {
    normal: Point,
    is_planar: bool,
    /// Its own, and those of the regions beside it.
    labels: [u32; 3],
}

/// By the [`support`] of a node.
pub struct Freedoms {
    dim: usize,
    wings: FxHashMap<NodeKey, Vec<Wing>>,
}

impl Freedoms {
    /// It is right for the nodes that lie in none but these elements.
    pub fn new(draft: &Draft, elements: &[u32]) -> Self {
        let mesh = draft.mesh;
        let dim = mesh.dim;
        let mut faces: Vec<u32> = elements
            .iter()
            .flat_map(|&element| &mesh.element_faces[element as usize][..=dim])
            .copied()
            .collect();
        faces.sort_unstable();
        faces.dedup();
        let mut wings: FxHashMap<NodeKey, Vec<Wing>> = FxHashMap::default();
        for face in faces.into_iter().filter(|&face| draft.is_surface[face as usize]) {
            let wing = wing(draft, face as usize);
            let vertices = mesh.face_vertices(face as usize);
            for subset in 1..1u8 << dim {
                let index = std::array::from_fn(|i| subset >> i & 1);
                wings.entry(support(&vertices[..dim], index)).or_default().push(wing);
            }
        }
        Freedoms { dim, wings }
    }

    pub fn of(&self, support: NodeKey) -> Freedom {
        let Some(wings) = self.wings.get(&support) else { return Freedom::Free };
        let vertices = support.iter().filter(|&&vertex| vertex != NONE).count();
        match wings[..] {
            _ if vertices == 1 => Freedom::Fixed,
            [wing] if vertices == self.dim && wing.is_planar => Freedom::InPlane(wing.normal),
            [wing] if vertices == self.dim => Freedom::OnSurface(wing.normal),
            [first, second] if first.labels == second.labels => {
                let cosine = dot(first.normal, second.normal);
                if first.is_planar && second.is_planar && cosine.abs() > 1.0 - 1e-12 {
                    Freedom::InPlane(first.normal)
                } else if cosine.abs() > SMOOTH {
                    Freedom::OnSurface(unit(add(first.normal, scale(second.normal, cosine.signum()))))
                } else {
                    Freedom::OnSurface([0.0; 3])
                }
            }
            _ => Freedom::OnSurface([0.0; 3]),
        }
    }
}

fn wing(draft: &Draft, face: usize) -> Wing {
    let mesh = draft.mesh;
    let [element, other] = mesh.faces[face].elements;
    let own = draft.geometries[element as usize].face(mesh.local_face(element as usize, face));
    let Geometry { dim, order, ref nodes } = own;
    let edges = [1, dim, dim].map(|i| sub(nodes[lattice::vertex(order, i)], nodes[0]));
    let normal = face_normal(dim, edges);
    // The vertices of a flat patch of an STL file are in a plane only to single precision.
    let tolerance = geometry::rounding(dim, order, nodes).max(1e-7 * norm(edges[0]));
    let is_planar = nodes.iter().all(|&node| dot(sub(node, nodes[0]), normal).abs() <= tolerance);
    let [near, far] = [element, other].map(|e| mesh.element_labels.get(e as usize).copied().unwrap_or(NONE));
    Wing { normal, is_planar, labels: [mesh.faces[face].label, near.min(far), near.max(far)] }
}
