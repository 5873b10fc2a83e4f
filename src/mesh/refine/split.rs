//! Which edges are split, and where.

use rustc_hash::FxHashSet;

use super::cuts::{Cuts, Descent};
use crate::element::lattice;
use crate::mesh::data::{Mesh, NONE};
use crate::mesh::features::{Edge, Features, edge};
use crate::vector::{Point, cross, distance, dot, norm, sub, unit};

/// The ratio of the thicknesses of two layers. Near this value, the error at a singularity falls fastest with the
/// unknowns: see Gui and Babuška, "The h, p and h-p versions of the finite element method in 1 dimension", Numer.
/// Math. 49 (1986).
pub const GRADING: f64 = 0.15;
/// Halving leaves the edges below this share of an element's longest, so a thin element is cut across its length.
const SHORT_EDGE: f64 = 0.5;

/// A ratio of lengths that takes a layer or two to bring about.
const SLENDER: f64 = 20.0;
/// An element along a ridge errs as its length times its thickness. One that touches the ridge only at a point errs
/// about (p + 1)² times less. So it is cut only if that product is above this many times the last layer's.
const BULKY: f64 = 14.0;
/// A vertex within this many times a layer's thickness of a ridge is near enough already. So the two edges of a thin
/// plate count as one, until the layers are thinner than the plate.
const NEAR: f64 = 1.5;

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
    /// By vertex: how many cuts lie between it and the parents' own size.
    depths: Vec<u8>,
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
        let graded: Vec<u32> =
            (0..self.points.len() as u32).filter(|&vertex| self.is_graded(vertex, layer)).collect();
        let chords = graded
            .iter()
            .flat_map(|&from| Star::new(self, from).far_spokes())
            .filter(|spoke| self.is_graded(spoke.to, layer));
        self.split_all(chords.collect(), 0.5);
        let outwards =
            graded.iter().flat_map(|&vertex| self.outwards(vertex, layer, corners.contains(&vertex)));
        self.split_all(outwards.filter(|spoke| !self.is_graded(spoke.to, layer)).collect(), GRADING);
    }

    /// The edges from a vertex that this layer cuts. On a ridge they are those that make its elements thin, and any
    /// others that are [`BULKY`].
    fn outwards(&self, from: u32, layer: u8, is_corner: bool) -> Vec<Spoke> {
        let star = Star::new(self, from);
        let layers_left = self.layers[from as usize] - layer;
        let mut spokes = star.far_spokes();
        let stands_alone = star.along.iter().all(|&end| !self.is_graded(end, layer));
        if stands_alone || (is_corner && layers_left > 1) {
            return spokes;
        }
        // Either end of a ridge's edge could cut the way to a vertex beside it. The nearer does.
        let is_thinning = |to: u32| {
            star.along.iter().any(|&end| {
                let is_left_to_the_end = self.is_graded(end, layer)
                    && !self.is_ridge(end, to)
                    && self.length(end, to) < self.length(from, to);
                !is_left_to_the_end && self.link([from, end]).any(|beside| beside == to)
            })
        };
        let longest = star.along.iter().map(|&end| self.length(from, end)).fold(0.0, f64::max);
        let last_section = longest * star.thickness * GRADING.powi(layers_left.into());
        let is_bulky = |to: u32| self.length(from, to) * star.offset(to) > BULKY * last_section;
        spokes.retain(|spoke| is_thinning(spoke.to) || is_bulky(spoke.to));
        spokes
    }

    /// Ascending.
    fn neighbors(&self, vertex: u32) -> Vec<u32> {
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
    fn link(&self, ends @ [a, b]: Edge) -> impl Iterator<Item = u32> {
        let parts = self.around[a as usize].iter().map(|&part| self.parts[part as usize].vertices);
        parts
            .filter(move |vertices| vertices.contains(&b))
            .flatten()
            .filter(move |vertex| !ends.contains(vertex))
    }

    fn length(&self, a: u32, b: u32) -> f64 {
        distance(self.points[a as usize], self.points[b as usize])
    }

    fn is_graded(&self, vertex: u32, layer: u8) -> bool {
        self.layers[vertex as usize] > layer
    }

    /// Whether a ridge from a corner is long beside the layers around it. A corner's error is the smaller, so it is cut
    /// later than its ridges.
    fn is_slender(&self, corner: u32, to: u32) -> bool {
        let across = self.neighbors(corner).into_iter().filter(|&end| !self.is_ridge(corner, end));
        self.length(corner, to)
            > SLENDER * across.map(|end| self.length(corner, end)).fold(f64::INFINITY, f64::min)
    }

    fn is_ridge(&self, a: u32, b: u32) -> bool {
        self.ridges.contains(&edge(a, b))
    }

    /// The wanted edges from the vertices that are to have more layers than `layer`.
    fn spokes(&self, layer: u8, is_wanted: impl Fn(Spoke) -> bool) -> Vec<Spoke> {
        let mut spokes = Vec::new();
        for from in (0..self.points.len() as u32).filter(|&vertex| self.is_graded(vertex, layer)) {
            let from_here = self.neighbors(from).into_iter().map(|to| Spoke { from, to });
            spokes.extend(from_here.filter(|&spoke| is_wanted(spoke)));
        }
        spokes
    }

    /// The longest go first, which leaves the best angles.
    fn split_all(&mut self, mut spokes: Vec<Spoke>, share: f64) {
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

/// The edges from a vertex.
struct Star<'a> {
    splitter: &'a Splitter<'a>,
    center: u32,
    /// The far ends of those on ridges, and of the others.
    along: Vec<u32>,
    across: Vec<u32>,
    /// How far the parts on those ridges reach from them.
    thickness: f64,
}

impl<'a> Star<'a> {
    fn new(splitter: &'a Splitter<'a>, center: u32) -> Self {
        let (along, across) =
            splitter.neighbors(center).into_iter().partition(|&to| splitter.is_ridge(center, to));
        let star = Star { splitter, center, along, across, thickness: 0.0 };
        let beside = star.along.iter().flat_map(|&end| splitter.link([center, end]));
        Star { thickness: beside.map(|vertex| star.offset(vertex)).fold(0.0, f64::max), ..star }
    }

    /// The least distance of a vertex from the ridges, taken as rays from the centre; infinite if there are none.
    fn offset(&self, vertex: u32) -> f64 {
        let from_center = |vertex: u32| {
            sub(self.splitter.points[vertex as usize], self.splitter.points[self.center as usize])
        };
        let x = from_center(vertex);
        let from_ray = |ray: Point| if dot(ray, x) > 0.0 { norm(cross(unit(ray), x)) } else { norm(x) };
        self.along.iter().map(|&end| from_ray(from_center(end))).fold(f64::INFINITY, f64::min)
    }

    /// Those that are not on a ridge, and end beyond the next layer.
    fn far_spokes(&self) -> Vec<Spoke> {
        let is_far = |&&to: &&u32| self.offset(to) > NEAR * GRADING * self.thickness;
        self.across.iter().filter(is_far).map(|&to| Spoke { from: self.center, to }).collect()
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
