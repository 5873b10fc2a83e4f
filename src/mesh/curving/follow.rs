//! Bends the faces of a mesh onto its shape, and the elements with them.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::draft::{BARELY_VALID, Draft};
use crate::element::geometry::Geometry;
use crate::element::{blend, lattice};
use crate::mesh::data::Mesh;
use crate::mesh::node_key::{NodeKey, node_key};
use crate::mesh::shape::{Backing, Ridges, Stratum, facing, fit_edge, fit_interior};
use crate::vector::{Point, add, scale, sub};

/// The least Jacobian to aim at, as a share of the central one.
const HEALTHY: f64 = 0.15;

/// Where the nodes of some faces belong.
type Targets = FxHashMap<NodeKey, Point>;

/// What a vertex or an edge is to lie on.
#[derive(Clone, Copy)]
struct Ground<'a> {
    stratum: &'a Stratum,
    /// `None` on a curve.
    facing: Option<Point>,
}

struct Follower<'a> {
    mesh: &'a Mesh,
    backing: &'a Backing,
    order: usize,
    ridges: Ridges,
    targets: Targets,
}

impl Mesh {
    /// The elements of this order that follow the shape on these faces; or those that no movement of the inner nodes
    /// makes healthy.
    pub fn try_to_follow(&self, faces: &[u32], order: usize) -> Result<Vec<Geometry>, Vec<u32>> {
        let (draft, flawed) = self.bent(faces, order);
        if flawed.is_empty() { Ok(draft.geometries) } else { Err(flawed) }
    }

    /// The same, but where the elements would be inverted they follow only as far as they can.
    pub fn follow(&self, faces: &[u32], order: usize) -> Vec<Geometry> {
        let (mut draft, flawed) = self.bent(faces, order);
        let flawed = draft.untangle(draft.flawed(&flawed, BARELY_VALID), HEALTHY);
        let flawed = draft.give_way(draft.flawed(&flawed, BARELY_VALID), BARELY_VALID);
        draft.retreat(flawed);
        draft.geometries
    }

    /// With the elements that are not healthy.
    fn bent(&self, faces: &[u32], order: usize) -> (Draft<'_>, Vec<u32>) {
        let targets = self.backing.as_ref().map(|backing| Follower::targets(self, backing, faces, order));
        let targets = targets.unwrap_or_default();
        let is_surface = |(face, index): (usize, u32)| {
            !self.is_inside_region(face)
                || self.backing.as_ref().is_some_and(|own| own.patch(index).is_some())
        };
        let is_surface = (0..self.faces.len()).zip(0..).map(is_surface).collect();
        let bend = |element: usize| bend(self, element, order, &targets);
        let bent: Vec<Option<Geometry>> = (0..self.element_count()).into_par_iter().map(bend).collect();
        let changed: Vec<u32> =
            (0..bent.len() as u32).filter(|&element| bent[element as usize].is_some()).collect();
        let geometries = bent
            .into_iter()
            .enumerate()
            .map(|(element, bent)| bent.unwrap_or_else(|| self.geometry(element)));
        let mut draft = Draft::new(self, order, geometries.collect(), is_surface);
        let flawed = draft.untangle_quickly(draft.flawed(&changed, HEALTHY), HEALTHY);
        (draft, flawed)
    }
}

impl<'a> Follower<'a> {
    fn targets(mesh: &'a Mesh, backing: &'a Backing, faces: &[u32], order: usize) -> Targets {
        let ridges = match mesh.dim {
            3 => backing.ridges(&mesh.points, |face| mesh.face_vertices(face as usize)),
            _ => Ridges::default(),
        };
        let mut follower = Follower { mesh, backing, order, ridges, targets: Targets::default() };
        let ground = |&face: &u32| Some((face, follower.ground(face)?));
        let grounds: Vec<(u32, Ground)> = faces.par_iter().filter_map(ground).collect();
        let edges = follower.edges(&grounds);
        follower.place_vertices(&edges);
        let on_edges: Vec<_> =
            edges.par_iter().flat_map_iter(|(&ends, edge)| follower.on_edge(ends, edge)).collect();
        follower.targets.extend(on_edges);
        if mesh.dim == 3 {
            let inside: Vec<_> =
                grounds.par_iter().flat_map_iter(|&(face, ground)| follower.on_face(face, ground)).collect();
            follower.targets.extend(inside);
        }
        follower.targets
    }

    fn ground(&self, face: u32) -> Option<Ground<'a>> {
        let stratum = self.backing.patch(face)?;
        let vertices = &self.mesh.face_vertices(face as usize)[..self.mesh.dim];
        let corners: Vec<Point> = vertices.iter().map(|&vertex| self.mesh.points[vertex as usize]).collect();
        Some(Ground { stratum, facing: Some(facing(stratum, &corners)) })
    }

    /// The edges of some faces, with their present nodes.
    fn edges(&self, faces: &[(u32, Ground<'a>)]) -> BTreeMap<[u32; 2], (Ground<'a>, Vec<Point>)> {
        let mut edges = BTreeMap::new();
        for &(face, ground) in faces {
            let vertices = self.mesh.face_vertices(face as usize);
            let nodes = self.mesh.face_geometry(face as usize).nodes_at(self.order);
            for [i, j] in lattice::edges(self.mesh.dim - 1) {
                let ends = [vertices[i], vertices[j]];
                let curve = self.ridges.get(&ends).map(|&curve| &self.backing.shape.curves[curve as usize]);
                let ground = curve.map_or(ground, |stratum| Ground { stratum, facing: None });
                let own = lattice::edge(self.order, i, j).map(|index| nodes[lattice::position(index)]);
                edges.entry(ends).or_insert((ground, own.collect()));
            }
        }
        edges
    }

    /// Those that refinement added are off the shape.
    fn place_vertices(&mut self, edges: &BTreeMap<[u32; 2], (Ground<'a>, Vec<Point>)>) {
        let mut grounds: BTreeMap<u32, Ground> = BTreeMap::new();
        for (ends, &(ground, _)) in edges {
            for &vertex in ends {
                grounds.entry(vertex).or_insert(ground);
            }
        }
        let mut curves: FxHashMap<u32, u32> = FxHashMap::default();
        for (ends, &curve) in &self.ridges {
            curves.extend(ends.map(|vertex| (vertex, curve)));
        }
        for (vertex, ground) in grounds {
            let mut point = self.mesh.points[vertex as usize];
            let curve = curves.get(&vertex).map(|&curve| &self.backing.shape.curves[curve as usize]);
            let Ground { stratum, facing } = curve.map_or(ground, |stratum| Ground { stratum, facing: None });
            if !stratum.is_flat {
                point = stratum.foot(point, facing).point;
            }
            self.targets.insert(self.vertex_key(vertex), point);
        }
    }

    fn vertex_key(&self, vertex: u32) -> NodeKey {
        node_key(&[vertex], [self.order as u8, 0, 0, 0])
    }

    fn on_edge(&self, ends: [u32; 2], (ground, nodes): &(Ground, Vec<Point>)) -> Vec<(NodeKey, Point)> {
        let mut nodes = nodes.clone();
        [nodes[0], nodes[self.order]] = ends.map(|vertex| self.targets[&self.vertex_key(vertex)]);
        // An edge in a flat patch may have been bent there, to make room.
        if !(ground.stratum.is_flat && ground.facing.is_some() && self.mesh.order > 1) {
            fit_edge(ground.stratum, ground.facing, &mut nodes);
        }
        lattice::indices(1, self.order).iter().map(|&index| node_key(&ends, index)).zip(nodes).collect()
    }

    fn on_face(&self, face: u32, ground: Ground) -> Vec<(NodeKey, Point)> {
        let vertices = self.mesh.face_vertices(face as usize);
        let keys = lattice::indices(2, self.order).iter().map(|&index| node_key(&vertices, index));
        let mut nodes: Vec<Point> =
            keys.clone().map(|key| self.targets.get(&key).copied().unwrap_or_default()).collect();
        fit_interior(ground.stratum, ground.facing.unwrap_or_default(), self.order, &mut nodes);
        keys.zip(nodes).collect()
    }
}

/// An element with its nodes at their targets, and the others moved along; `None` if it has no target.
fn bend(mesh: &Mesh, element: usize, order: usize, targets: &Targets) -> Option<Geometry> {
    let dim = mesh.dim;
    let vertices = mesh.vertices(element);
    let indices = lattice::indices(dim, order);
    let target = |place: usize| targets.get(&node_key(vertices, indices[place])).copied();
    (0..=dim).find_map(|i| target(lattice::vertex(order, i)))?;
    let nodes = mesh.geometry(element).nodes_at(order);
    let shift = |place: usize| target(place).map(|target| sub(target, nodes[place]));
    let linear = |place: usize| {
        let of_vertex = |i: usize| {
            scale(
                shift(lattice::vertex(order, i)).unwrap_or_default(),
                f64::from(indices[place][i]) / order as f64,
            )
        };
        (0..=dim).map(of_vertex).fold([0.0; 3], add)
    };
    let mut shifts: Vec<Point> =
        (0..nodes.len()).map(|place| shift(place).unwrap_or_else(|| linear(place))).collect();
    for face in (0..4).filter(|_| dim == 3) {
        if lattice::face(dim, order, face).any(|place| target(place).is_none()) {
            blend::face(order, &mut shifts, face);
        }
    }
    blend::interior(dim, order, &mut shifts);
    let moved =
        (0..nodes.len()).map(|place| target(place).unwrap_or_else(|| add(nodes[place], shifts[place])));
    Some(Geometry::new(dim, order, moved.collect()))
}
