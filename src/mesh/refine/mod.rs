//! Local refinement, without a mesher.
//!
//! Its one step is to split an edge in all the elements that share it, which keeps the mesh conforming. A part of a
//! curved element takes that element's map, so the shape of the mesh does not change. If the true shape is known,
//! the faces of the elements that were halved are then bent onto it.

mod assemble;
mod cuts;
mod layers;
mod split;
#[cfg(test)]
mod tests;

use super::data::{Mesh, NONE};
use super::features::{Edge, Features};
pub use cuts::{Cuts, Descent};
pub use split::GRADING;

impl Mesh {
    /// The refined mesh, with the polynomial order that `order` gives each element.
    pub fn refined(&self, features: &Features, cuts: &Cuts, order: impl Fn(Descent) -> u8) -> Mesh {
        let (mut mesh, parents) = assemble::mesh(self, split::split(self, features, cuts), order);
        let Some(backing) = &mesh.backing else { return mesh };
        // The layers at a ridge can be thinner than the gap to the shape, so they keep their parent's map.
        let is_halved = |&face: &u32| {
            let mut elements =
                mesh.faces[face as usize].elements.into_iter().filter(|&element| element != NONE);
            elements.any(|element| cuts.halved[parents[element as usize] as usize])
        };
        let faces: Vec<u32> = backing.patches.keys().copied().filter(is_halved).collect();
        if !faces.is_empty() {
            mesh.set_geometries(mesh.order, mesh.follow(&faces, mesh.order));
        }
        mesh
    }

    /// With layers around some vertices on no ridge, and with no orders.
    pub fn layered(&self, cuts: &Cuts) -> Mesh {
        let mut mesh = self.refined(&Features::default(), cuts, |_| 0);
        mesh.adapted_orders.clear();
        mesh
    }

    /// With these edges halved, and the shape of its elements kept.
    pub fn bisected(&self, edges: impl IntoIterator<Item = Edge>) -> Mesh {
        let (mut mesh, _) = assemble::mesh(self, split::bisect(self, edges), |_| 0);
        mesh.adapted_orders.clear();
        mesh
    }
}
