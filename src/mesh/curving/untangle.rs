//! Moves the nodes around flawed elements so as to lessen their distortion.
//!
//! The displacement is a continuous polynomial of some degree in each element. Degree 2 is tried first: it is quick
//! to find, and keeps the maps smooth.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::draft::Draft;
use super::energy::distortion;
use super::freedom::{Freedom, Freedoms};
use crate::element::geometry::{Geometry, determinant, inverse};
use crate::element::lattice::{self, MAX_SHAPE_NODES};
use crate::linalg::descend;
use crate::mesh::node_key::{NodeKey, node_key, support};
use crate::vector::{Point, add, dot, scale, sub};

// None of these was tuned beyond mending the meshes of the tests in about a second.

/// Each round sets ε anew, descends, and tests the elements.
const ROUNDS: usize = 6;
const STEPS: usize = 40;
const FEW_MEMBERS: usize = 100;
/// ε is this share of the most negative determinant, and at least the second.
const SOFTNESS: f64 = 0.3;
const LEAST_EPSILON: f64 = 1e-3;
/// A node slides along a surface against this share of the stiffness with which it is held to it.
const SLIDING: f64 = 0.01;

/// What an attempt may do.
#[derive(Clone, Copy)]
struct Licence {
    degree: usize,
    /// That of the springs on the nodes of curved surfaces, per squared size of an element. `None` fixes them.
    stiffness: Option<f64>,
    /// The least Jacobian to settle for, as a share of the central one.
    least: f64,
}

/// A node of the displacement.
struct Handle {
    freedom: Freedom,
    /// The displacement for a unit of its unknowns.
    unit: f64,
    /// The longest edge of one of its elements.
    size: f64,
}

/// A point at which an element's distortion counts.
struct Sample {
    /// The Jacobian before the displacement, relative to the ideal.
    columns: [Point; 3],
    /// Those of the shape functions of the element's handles, in the ideal element.
    gradients: Vec<Point>,
}

struct Member {
    element: u32,
    /// Its nodes that may move, each as a place in its lattice and an index of a handle.
    handles: Vec<(usize, usize)>,
    samples: Vec<Sample>,
}

/// Elements whose distortion depends on some handles, and on no others.
struct Cluster<'a> {
    draft: &'a Draft<'a>,
    licence: Licence,
    handles: Vec<Handle>,
    members: Vec<Member>,
}

impl Draft<'_> {
    /// Moves the nodes that lie on no curved surface. It gives the elements that are still flawed.
    pub fn untangle(&mut self, flawed: Vec<u32>, least: f64) -> Vec<u32> {
        let flawed = self.untangle_quickly(flawed, least);
        self.attempt(&flawed, Licence { degree: self.order, stiffness: None, least })
    }

    /// The same by degree 2 alone.
    pub fn untangle_quickly(&mut self, flawed: Vec<u32>, least: f64) -> Vec<u32> {
        self.attempt(&flawed, Licence { degree: 2, stiffness: None, least })
    }

    /// The same with more and more elements, and then with ever softer surfaces.
    pub fn give_way(&mut self, mut flawed: Vec<u32>, least: f64) -> Vec<u32> {
        flawed = self.attempt(&self.ring(&flawed), Licence { degree: 2, stiffness: None, least });
        for stiffness in [1e5, 1e4, 1e3, 1e2] {
            flawed = self.attempt(&flawed, Licence { degree: self.order, stiffness: Some(stiffness), least });
        }
        flawed
    }

    /// Moves the nodes of the `core` elements.
    fn attempt(&mut self, core: &[u32], licence: Licence) -> Vec<u32> {
        let solve = |core: Vec<u32>| Cluster::new(self, &core, licence).solve();
        let moved: Vec<_> = self.clusters(core).into_par_iter().flat_map_iter(solve).collect();
        for (element, geometry) in moved {
            self.geometries[element as usize] = geometry;
        }
        self.flawed(&self.ring(core), licence.least)
    }

    /// Divides some elements into sets whose rings are apart.
    fn clusters(&self, core: &[u32]) -> Vec<Vec<u32>> {
        let mut left: FxHashSet<u32> = core.iter().copied().collect();
        let mut clusters = Vec::new();
        for &seed in core {
            let mut cluster = Vec::new();
            let mut front: Vec<u32> = left.take(&seed).into_iter().collect();
            while !front.is_empty() {
                cluster.extend_from_slice(&front);
                front = self.ring(&self.ring(&front));
                front.retain(|element| left.remove(element));
            }
            clusters.extend((!cluster.is_empty()).then_some(cluster));
        }
        clusters
    }
}

impl<'a> Cluster<'a> {
    fn new(draft: &'a Draft<'a>, core: &[u32], licence: Licence) -> Self {
        let mesh = draft.mesh;
        let ring = draft.ring(core);
        let freedoms = Freedoms::new(draft, &ring);
        let indices = lattice::indices(mesh.dim, licence.degree);
        let mut cluster = Cluster { draft, licence, handles: Vec::new(), members: Vec::new() };
        let mut by_key: BTreeMap<NodeKey, usize> = BTreeMap::new();
        for &element in core {
            let vertices = mesh.vertices(element as usize);
            let size = draft.geometries[element as usize].longest_edge();
            for &index in indices {
                let freedom = freedoms.of(support(vertices, index));
                let is_held = matches!(freedom, Freedom::OnSurface(_)) && licence.stiffness.is_none();
                if freedom != Freedom::Fixed && !is_held {
                    by_key.entry(node_key(vertices, index)).or_insert_with(|| {
                        cluster.handles.push(Handle { freedom, unit: 0.0, size });
                        cluster.handles.len() - 1
                    });
                }
            }
        }
        for element in ring {
            let vertices = mesh.vertices(element as usize);
            let handle = |(place, &index)| Some((place, *by_key.get(&node_key(vertices, index))?));
            let handles: Vec<_> = indices.iter().enumerate().filter_map(handle).collect();
            if !handles.is_empty() {
                let mut member = Member { element, handles, samples: Vec::new() };
                let points = lattice::points(mesh.dim, licence.degree.max(3) + 1);
                member.samples = points.iter().map(|&xi| cluster.sample(&member, xi)).collect();
                cluster.members.push(member);
            }
        }
        cluster.choose_units();
        cluster
    }

    fn sample(&self, member: &Member, xi: Point) -> Sample {
        let dim = self.draft.mesh.dim;
        let rows = inverse(self.draft.ideal(member.element));
        let (_, jacobian) = self.draft.geometries[member.element as usize].map(xi);
        let mut gradients = [[0.0; 3]; MAX_SHAPE_NODES];
        lattice::shape(dim, self.licence.degree, xi, &mut [0.0; MAX_SHAPE_NODES], &mut gradients);
        let combine = |vectors: [Point; 3], weights: Point| {
            (0..3).map(|k| scale(vectors[k], weights[k])).fold([0.0; 3], add)
        };
        Sample {
            columns: std::array::from_fn(|j| combine(jacobian, rows.map(|row| row[j]))),
            gradients: member.handles.iter().map(|&(place, _)| combine(rows, gradients[place])).collect(),
        }
    }

    /// So that the diagonal of the Hessian is about 1.
    fn choose_units(&mut self) {
        let mut diagonal: Vec<f64> = self.handles.iter().map(|handle| self.spring(handle)).collect();
        for member in &self.members {
            for sample in &member.samples {
                for (&(_, handle), &gradient) in member.handles.iter().zip(&sample.gradients) {
                    diagonal[handle] += dot(gradient, gradient);
                }
            }
        }
        for (handle, entry) in self.handles.iter_mut().zip(diagonal) {
            handle.unit = entry.sqrt().recip();
        }
    }

    fn spring(&self, handle: &Handle) -> f64 {
        let is_held = matches!(handle.freedom, Freedom::OnSurface(_));
        self.licence.stiffness.filter(|_| is_held).map_or(0.0, |stiffness| stiffness / handle.size.powi(2))
    }

    /// From a handle's unknowns to its displacement. It is symmetric, so it also takes a force to their gradient.
    fn scaled(handle: &Handle, x: Point) -> Point {
        let allowed = match handle.freedom {
            Freedom::InPlane(normal) => sub(x, scale(normal, dot(x, normal))),
            _ => x,
        };
        scale(allowed, handle.unit)
    }

    fn displacements(&self, x: &[f64]) -> Vec<Point> {
        self.handles.iter().zip(x.as_chunks().0).map(|(handle, &x)| Self::scaled(handle, x)).collect()
    }

    fn jacobian(member: &Member, sample: &Sample, displacements: &[Point]) -> [Point; 3] {
        let mut columns = sample.columns;
        for (&(_, handle), gradient) in member.handles.iter().zip(&sample.gradients) {
            columns = std::array::from_fn(|k| add(columns[k], scale(displacements[handle], gradient[k])));
        }
        columns
    }

    fn energy(&self, x: &[f64], epsilon: f64, gradient: &mut [f64]) -> f64 {
        let displacements = self.displacements(x);
        let of_member = |member: &Member| {
            let mut energy = 0.0;
            let mut forces = vec![[0.0; 3]; member.handles.len()];
            for sample in &member.samples {
                let found =
                    distortion(self.draft.mesh.dim, Self::jacobian(member, sample, &displacements), epsilon);
                energy += found.value;
                for (force, slope) in forces.iter_mut().zip(&sample.gradients) {
                    *force = (0..3).fold(*force, |sum, k| add(sum, scale(found.gradient[k], slope[k])));
                }
            }
            (energy, forces)
        };
        let by_member: Vec<_> = self.members.par_iter().with_min_len(32).map(of_member).collect();
        let mut energy = 0.0;
        let mut forces = vec![[0.0; 3]; self.handles.len()];
        for (member, (own_energy, own_forces)) in self.members.iter().zip(by_member) {
            energy += own_energy;
            for (&(_, handle), force) in member.handles.iter().zip(own_forces) {
                forces[handle] = add(forces[handle], force);
            }
        }
        for (n, (handle, &displacement)) in self.handles.iter().zip(&displacements).enumerate() {
            if let Freedom::OnSurface(normal) = handle.freedom {
                let sliding = if normal == [0.0; 3] { 1.0 } else { SLIDING };
                let strain = add(scale(normal, dot(displacement, normal)), scale(displacement, sliding));
                energy += 0.5 * self.spring(handle) * dot(strain, displacement);
                forces[n] = add(forces[n], scale(strain, self.spring(handle)));
            }
            gradient[3 * n..][..3].copy_from_slice(&Self::scaled(handle, forces[n]));
        }
        energy
    }

    fn moved(&self, member: &Member, displacements: &[Point]) -> Geometry {
        let Draft { mesh, order, .. } = *self.draft;
        let mut nodes = vec![[0.0; 3]; lattice::count(mesh.dim, self.licence.degree)];
        for &(place, handle) in &member.handles {
            nodes[place] = displacements[handle];
        }
        let shifts = Geometry { dim: mesh.dim, order: self.licence.degree, nodes }.nodes_at(order);
        let nodes =
            self.draft.nodes(member.element).into_iter().zip(shifts).map(|(node, shift)| add(node, shift));
        Geometry::new(mesh.dim, order, nodes.collect())
    }

    /// The members' new geometries. A flaw that lies between the samples becomes a sample.
    fn solve(mut self) -> Vec<(u32, Geometry)> {
        let mut x = vec![0.0; 3 * self.handles.len()];
        let mut fewest = usize::MAX;
        for _ in 0..ROUNDS {
            let displacements = self.displacements(&x);
            let least = |member: &Member| {
                let determinants = member.samples.iter().map(|at| Self::jacobian(member, at, &displacements));
                determinants.map(determinant).fold(0.0, f64::min)
            };
            let epsilon =
                (SOFTNESS * self.members.iter().map(least).fold(0.0, f64::min)).hypot(LEAST_EPSILON);
            descend(&mut x, STEPS, |x, gradient| self.energy(x, epsilon, gradient));
            let displacements = self.displacements(&x);
            let at_flaw = |member: &Member| {
                let flaw =
                    self.draft.flaw(member.element, &self.moved(member, &displacements), self.licence.least);
                flaw.map(|xi| self.sample(member, xi))
            };
            let further: Vec<Option<Sample>> = self.members.par_iter().map(at_flaw).collect();
            let flawed = further.iter().flatten().count();
            // A few flaws are cheap to go on with.
            if flawed == 0 || (flawed >= fewest && self.members.len() > FEW_MEMBERS) {
                break;
            }
            fewest = flawed;
            self.members.iter_mut().zip(further).for_each(|(member, sample)| member.samples.extend(sample));
        }
        let displacements = self.displacements(&x);
        self.members.iter().map(|member| (member.element, self.moved(member, &displacements))).collect()
    }
}
