//! The edges whose splitting cuts a layer off around sharp vertices and along ridges.

use rustc_hash::FxHashSet;

use super::split::{GRADING, Splitter, Spoke};
use crate::mesh::features::edge;
use crate::vector::{Point, cross, dot, norm, sub, unit};

/// A ratio of lengths that takes a layer or two to bring about.
const SLENDER: f64 = 20.0;
/// An element along a ridge errs as its length times its thickness. One that touches the ridge only at a point errs
/// about (p + 1)² times less. So it is cut only if that product is above this many times the last layer's.
const BULKY: f64 = 14.0;
/// A vertex within this many times a layer's thickness of a ridge is near enough already. So the two edges of a thin
/// plate count as one, until the layers are thinner than the plate.
const NEAR: f64 = 1.5;

impl Splitter<'_> {
    /// Cuts one more layer off around the vertices that are to have more than `layer`.
    pub(super) fn grade(&mut self, layer: u8, corners: &FxHashSet<u32>) {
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
