//! Splits edges, and keeps track of the parts that this makes.

use rustc_hash::FxHashSet;

use super::cuts::{Cuts, Descent};
use crate::element::lattice;
use crate::mesh::data::{Mesh, NONE};
use crate::mesh::features::{Edge, Features, edge};
use crate::vector::{Point, distance};

/// The ratio of the thicknesses of two layers. Near this value, the error at a singularity falls fastest with the
/// unknowns: see Gui and Babuška, "The h, p and h-p versions of the finite element method in 1 dimension", Numer.
/// Math. 49 (1986).
pub const GRADING: f64 = 0.15;
/// Halving leaves the edges below this share of an element's longest, so a thin element is cut across its length.
const SHORT_EDGE: f64 = 0.5;

/// A simplex within an element of the given mesh.
#[derive(Clone, Copy)]
pub struct Part {
    /// Indices into [`Parts::points`], in no order, and padded with [`NONE`].
    pub vertices: [u32; 4],
    /// The barycentric coordinates of each in the parent.
    pub places: [[f64; 4]; 4],
    pub descent: Descent,
}

pub struct Parts {
    /// The mesh's own, and then the new ones.
    pub points: Vec<Point>,
    pub parts: Vec<Part>,
}

pub(super) struct Splitter<'a> {
    mesh: &'a Mesh,
    pub points: Vec<Point>,
    parts: Vec<Part>,
    /// By vertex: the parts that have it.
    around: Vec<Vec<u32>>,
    /// By vertex: see [`Cuts::layers`].
    pub layers: Vec<u8>,
    pub ridges: FxHashSet<Edge>,
    /// By vertex: how many cuts lie between it and the parents' own size.
    depths: Vec<u8>,
}

/// An edge, from the end that a share of its length is measured from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Spoke {
    pub from: u32,
    pub to: u32,
}

pub fn split(mesh: &Mesh, features: &Features, cuts: &Cuts) -> Parts {
    let mut splitter = Splitter::new(mesh, features, cuts);
    let halved = (0..mesh.element_count()).filter(|&element| cuts.halved[element]);
    splitter.split_all(halved.flat_map(|element| long_edges(mesh, element)).collect(), 0.5);
    for layer in 0..cuts.layers.iter().copied().max().unwrap_or(0) {
        splitter.grade(layer, &features.corners);
    }
    for part in &mut splitter.parts {
        let depths = part.vertices[..=mesh.dim].iter().map(|&vertex| splitter.depths[vertex as usize]);
        part.descent.depth = depths.min().unwrap_or(0);
    }
    Parts { points: splitter.points, parts: splitter.parts }
}

pub fn bisect(mesh: &Mesh, edges: impl IntoIterator<Item = Edge>) -> Parts {
    let mut splitter = Splitter::new(mesh, &Features::default(), &Cuts::none(mesh));
    splitter.split_all(edges.into_iter().map(|[from, to]| Spoke { from, to }).collect(), 0.5);
    Parts { points: splitter.points, parts: splitter.parts }
}

fn long_edges(mesh: &Mesh, element: usize) -> impl Iterator<Item = Spoke> {
    let vertices = mesh.vertices(element);
    let least = SHORT_EDGE * mesh.geometry(element).longest_edge();
    let all = lattice::edges(mesh.dim).map(|[i, j]| Spoke { from: vertices[i], to: vertices[j] });
    all.filter(move |spoke| {
        distance(mesh.points[spoke.from as usize], mesh.points[spoke.to as usize]) >= least
    })
}

impl<'a> Splitter<'a> {
    fn new(mesh: &'a Mesh, features: &Features, cuts: &Cuts) -> Self {
        let places = std::array::from_fn(|i| std::array::from_fn(|j| f64::from(i == j)));
        let whole = |(&vertices, parent)| Part { vertices, places, descent: Descent { parent, depth: 0 } };
        Splitter {
            mesh,
            points: mesh.points.clone(),
            parts: mesh.element_vertices.iter().zip(0..).map(whole).collect(),
            around: mesh.elements_by_vertex(),
            layers: cuts.layers.clone(),
            ridges: features.ridges.clone(),
            depths: cuts.layers.clone(),
        }
    }

    /// Ascending.
    pub fn neighbors(&self, vertex: u32) -> Vec<u32> {
        let mut ends: Vec<u32> = self.around[vertex as usize]
            .iter()
            .flat_map(|&part| self.parts[part as usize].vertices)
            .collect();
        ends.sort_unstable();
        ends.dedup();
        ends.retain(|&end| end != vertex && end != NONE);
        ends
    }

    /// The other vertices of the parts that have an edge, some of them several times.
    pub fn link(&self, ends @ [a, b]: Edge) -> impl Iterator<Item = u32> {
        let parts = self.around[a as usize].iter().map(|&part| self.parts[part as usize].vertices);
        parts
            .filter(move |vertices| vertices.contains(&b))
            .flatten()
            .filter(move |vertex| !ends.contains(vertex))
    }

    pub fn length(&self, a: u32, b: u32) -> f64 {
        distance(self.points[a as usize], self.points[b as usize])
    }

    /// The longest go first, which leaves the best angles.
    pub fn split_all(&mut self, mut spokes: Vec<Spoke>, share: f64) {
        let length = |spoke: &Spoke| self.length(spoke.from, spoke.to);
        spokes.sort_by(|a, b| length(b).total_cmp(&length(a)).then(a.cmp(b)));
        for spoke in spokes {
            self.split_edge(spoke, share);
        }
    }

    /// It does nothing to an edge that has been split already.
    fn split_edge(&mut self, Spoke { from, to }: Spoke, share: f64) {
        let has_edge = |&part: &u32| self.parts[part as usize].vertices.contains(&to);
        let sharing: Vec<u32> = self.around[from as usize].iter().copied().filter(has_edge).collect();
        let Some(&first) = sharing.first() else { return };
        let middle = self.points.len() as u32;
        let first = self.parts[first as usize];
        let [_, xi @ ..] = first.between(from, to, share);
        self.points.push(self.mesh.geometry(first.descent.parent as usize).point(xi));
        self.around.push(Vec::new());
        let mut layers = 0;
        if self.ridges.remove(&edge(from, to)) {
            self.ridges.extend([edge(from, middle), edge(middle, to)]);
            layers = self.layers[from as usize].min(self.layers[to as usize]);
        }
        self.layers.push(layers);
        let depth = if share == GRADING { self.depths[to as usize] + 1 } else { 0 };
        self.depths.push(depth.max(layers));

        self.around[to as usize].retain(|part| !sharing.contains(part));
        for near in sharing {
            let whole = self.parts[near as usize];
            let place = whole.between(from, to, share);
            let far = self.parts.len() as u32;
            self.parts[near as usize] = whole.moved(to, middle, place);
            self.parts.push(whole.moved(from, middle, place));
            self.around[middle as usize].push(near);
            for &vertex in &self.parts[far as usize].vertices[..=self.mesh.dim] {
                self.around[vertex as usize].push(far);
            }
        }
    }
}

impl Part {
    fn slot(&self, vertex: u32) -> usize {
        self.vertices.iter().position(|&own| own == vertex).expect("a vertex of this part")
    }

    /// The place at a share of the way between two vertices.
    fn between(&self, from: u32, to: u32, share: f64) -> [f64; 4] {
        let [a, b] = [from, to].map(|vertex| self.places[self.slot(vertex)]);
        std::array::from_fn(|k| a[k] + share * (b[k] - a[k]))
    }

    /// With a new vertex in the place of an old one.
    fn moved(mut self, old: u32, new: u32, place: [f64; 4]) -> Part {
        let slot = self.slot(old);
        self.vertices[slot] = new;
        self.places[slot] = place;
        self
    }
}
