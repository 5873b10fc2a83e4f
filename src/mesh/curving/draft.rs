//! The elements of a valid mesh with other nodes, which may invert some.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::element::geometry::{Geometry, determinant};
use crate::element::{bernstein, lattice};
use crate::mesh::data::Mesh;
use crate::mesh::node_key::{NodeKey, node_key};
use crate::vector::{Point, middle};

/// A Jacobian that falls below this share of its value at the centre is as bad as one that vanishes.
pub const BARELY_VALID: f64 = 0.01;
/// So often a node goes half way back, before it goes all the way.
const HALF_RETREATS: usize = 4;

pub struct Draft<'a> {
    /// It has the nodes to fall back on.
    pub mesh: &'a Mesh,
    pub order: usize,
    pub geometries: Vec<Geometry>,
    /// By face: whether it lies on a wall or between regions, so that moving it would change the problem.
    pub is_surface: Vec<bool>,
    /// By vertex: its elements.
    pub around: Vec<Vec<u32>>,
}

impl<'a> Draft<'a> {
    pub fn new(mesh: &'a Mesh, order: usize, geometries: Vec<Geometry>, is_surface: Vec<bool>) -> Self {
        Draft { mesh, order, geometries, is_surface, around: mesh.elements_by_vertex() }
    }

    pub fn nodes(&self, element: u32) -> Vec<Point> {
        self.geometries[element as usize].nodes_at(self.order)
    }

    pub fn set_nodes(&mut self, element: u32, nodes: Vec<Point>) {
        self.geometries[element as usize] = Geometry::new(self.mesh.dim, self.order, nodes);
    }

    /// The Jacobian that an element should stay close to.
    pub fn ideal(&self, element: u32) -> [Point; 3] {
        let (_, jacobian) = self.mesh.geometry(element as usize).map(lattice::center(self.mesh.dim));
        jacobian
    }

    /// A point at which the Jacobian of an element of this geometry is reversed, or below a share of the central one.
    pub fn flaw(&self, element: u32, geometry: &Geometry, least: f64) -> Option<Point> {
        let center = lattice::center(self.mesh.dim);
        let (_, jacobian) = geometry.map(center);
        let is_reversed = determinant(jacobian) * determinant(self.ideal(element)) <= 0.0;
        if is_reversed { Some(center) } else { bernstein::dip(geometry, least) }
    }

    /// Those of some elements that have a [`flaw`](Self::flaw).
    pub fn flawed(&self, elements: &[u32], least: f64) -> Vec<u32> {
        let is_flawed =
            |&element: &u32| self.flaw(element, &self.geometries[element as usize], least).is_some();
        elements.par_iter().copied().filter(is_flawed).collect()
    }

    /// Some elements and all that share a vertex with one, ascending.
    pub fn ring(&self, elements: &[u32]) -> Vec<u32> {
        let vertices = elements.iter().flat_map(|&element| self.mesh.vertices(element as usize));
        let mut ring: Vec<u32> =
            vertices.flat_map(|&vertex| &self.around[vertex as usize]).copied().collect();
        ring.sort_unstable();
        ring.dedup();
        ring
    }

    fn keys(&self, element: u32) -> impl Iterator<Item = NodeKey> + use<'a> {
        let vertices = self.mesh.vertices(element as usize);
        lattice::indices(self.mesh.dim, self.order).iter().map(|&index| node_key(vertices, index))
    }

    /// Takes the nodes of some flawed elements back towards the mesh's, and then those of any that this spoils.
    pub fn retreat(&mut self, mut flawed: Vec<u32>) {
        let mut restored = FxHashSet::default();
        for round in 0.. {
            flawed.retain(|element| !restored.contains(element));
            if flawed.is_empty() {
                return;
            }
            let goes_all_the_way = round >= HALF_RETREATS;
            let keys: FxHashSet<NodeKey> = flawed.iter().flat_map(|&element| self.keys(element)).collect();
            let ring = self.ring(&flawed);
            for &element in &ring {
                let mut nodes = self.nodes(element);
                let homes = self.mesh.geometry(element as usize).nodes_at(self.order);
                for ((node, home), key) in nodes.iter_mut().zip(homes).zip(self.keys(element)) {
                    if keys.contains(&key) {
                        *node = if goes_all_the_way { home } else { middle(*node, home) };
                    }
                }
                self.set_nodes(element, nodes);
            }
            if goes_all_the_way {
                restored.extend(flawed);
            }
            flawed = self.flawed(&ring, BARELY_VALID);
        }
    }
}
