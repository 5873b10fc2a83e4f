//! Which edges are split, and where.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cuts::{Cuts, Descent};
use crate::mesh::data::{Mesh, NONE};
use crate::mesh::features::{Edge, Features, edge};
use crate::vector::{Point, distance};

/// The ratio of the thicknesses of two layers. Near this value, the error at a singularity falls fastest with the
/// unknowns: see Gui and Babuška, "The h, p and h-p versions of the finite element method in 1 dimension", Numer.
/// Math. 49 (1986).
pub const GRADING: f64 = 0.15;
/// Halving leaves the edges below this share of an element's longest, so a thin element is cut across its length.
const SHORT_EDGE: f64 = 0.5;

/// A ratio of lengths that takes a layer or two to bring about.
const SLENDER: f64 = 20.0;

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

struct Splitter<'a> {
    mesh: &'a Mesh,
    points: Vec<Point>,
    parts: Vec<Part>,
    /// By vertex: the parts that have it.
    around: Vec<Vec<u32>>,
    /// By vertex: see [`Cuts::layers`].
    layers: Vec<u8>,
    ridges: FxHashSet<Edge>,
    /// By vertex, for those on a layer: the vertex that it was cut off around.
    centers: FxHashMap<u32, u32>,
}

/// An edge, from the end that a share of its length is measured from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Spoke {
    from: u32,
    to: u32,
}

pub fn split(mesh: &Mesh, features: &Features, cuts: &Cuts) -> Parts {
    let mut splitter = Splitter::new(mesh, features, cuts);
    let halved = (0..mesh.element_count()).filter(|&element| cuts.halved[element]);
    splitter.split_all(halved.flat_map(|element| long_edges(mesh, element)).collect(), 0.5);
    for layer in 0..cuts.layers.iter().copied().max().unwrap_or(0) {
        splitter.grade(layer, &features.corners);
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
    let all = (1..vertices.len())
        .flat_map(move |j| (0..j).map(move |i| Spoke { from: vertices[i], to: vertices[j] }));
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
            centers: FxHashMap::default(),
        }
    }

    /// Cuts one more layer off around the vertices that are to have more than `layer`.
    fn grade(&mut self, layer: u8, corners: &FxHashSet<u32>) {
        // The field varies little along a ridge, but for its corners.
        let along_ridges = |splitter: &Self, to_a_corner: bool| {
            splitter.spokes(layer, |Spoke { from, to }| {
                let ends_at_a_corner = corners.contains(&to) && splitter.is_graded(to, layer);
                corners.contains(&from)
                    && splitter.is_ridge(from, to)
                    && (!splitter.is_graded(to, layer) || splitter.is_slender(from, to))
                    && ends_at_a_corner == to_a_corner
            })
        };
        self.split_all(along_ridges(self, true), 0.5);
        self.split_all(along_ridges(self, false), GRADING);
        // An edge that joins two such vertices cannot be graded towards both.
        let chords =
            self.spokes(layer, |Spoke { from, to }| self.is_graded(to, layer) && !self.is_ridge(from, to));
        self.split_all(chords, 0.5);
        let outwards = self.spokes(layer, |spoke| {
            !self.is_ridge(spoke.from, spoke.to) && !self.is_last_diagonal(spoke, layer)
        });
        self.split_all(outwards, GRADING);
        for n in 0..self.parts.len() {
            let vertices = self.parts[n].vertices;
            if vertices[..=self.mesh.dim].iter().any(|&vertex| self.is_graded(vertex, layer)) {
                self.parts[n].descent.depth = layer + 1;
            }
        }
    }

    /// A diagonal runs along a ridge, to the layer of the next vertex. Cutting those multiplies the elements. Left whole,
    /// their elements touch the ridge at a point and err far less than the last layer does.
    fn is_last_diagonal(&self, Spoke { from, to }: Spoke, layer: u8) -> bool {
        let is_last = !self.is_graded(from, layer + 1);
        is_last && self.centers.get(&to).is_some_and(|&center| center != from && self.is_ridge(from, center))
    }

    fn is_graded(&self, vertex: u32, layer: u8) -> bool {
        self.layers[vertex as usize] > layer
    }

    /// Whether a ridge from a corner is long beside the layers around it. A corner's error is the smaller, so it is cut
    /// later than its ridges.
    fn is_slender(&self, corner: u32, to: u32) -> bool {
        let length = |to: u32| distance(self.points[corner as usize], self.points[to as usize]);
        let ends = self.around[corner as usize].iter().flat_map(|&part| self.parts[part as usize].vertices);
        let across = ends.filter(|&end| end != corner && end != NONE && !self.is_ridge(corner, end));
        length(to) > SLENDER * across.map(length).fold(f64::INFINITY, f64::min)
    }

    fn is_ridge(&self, a: u32, b: u32) -> bool {
        self.ridges.contains(&edge(a, b))
    }

    /// The wanted edges from the vertices that are to have more layers than `layer`. An edge may come several times.
    fn spokes(&self, layer: u8, is_wanted: impl Fn(Spoke) -> bool) -> Vec<Spoke> {
        let mut spokes = Vec::new();
        for from in (0..self.points.len() as u32).filter(|&vertex| self.is_graded(vertex, layer)) {
            let ends = self.around[from as usize].iter().flat_map(|&part| self.parts[part as usize].vertices);
            let from_here = ends.filter(|&to| to != from && to != NONE).map(|to| Spoke { from, to });
            spokes.extend(from_here.filter(|&spoke| is_wanted(spoke)));
        }
        spokes
    }

    /// The longest go first, which leaves the best angles.
    fn split_all(&mut self, mut spokes: Vec<Spoke>, share: f64) {
        let length =
            |spoke: &Spoke| distance(self.points[spoke.from as usize], self.points[spoke.to as usize]);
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
        } else if share == GRADING {
            self.centers.insert(middle, from);
        }
        self.layers.push(layers);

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
