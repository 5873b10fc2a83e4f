//! Finds the element at a point, through a tree of bounding boxes.

use std::cmp::Ordering;
use std::ops::Range;

use super::Mesh;
use crate::element::bernstein;
use crate::element::geometry::{self, barycentric_gradients, depth};
use crate::element::lattice;
use crate::vector::{Point, distance, dot, norm, sub};

/// A point this far outside the mesh, relative to the element there, still counts as on its boundary. This covers
/// the distance between a curved face and the surface that it stands for.
const REACH: f64 = 1e-3;
/// Nor may it be further out than this in barycentric coordinates, which matters in thin elements.
const BARYCENTRIC_REACH: f64 = 0.05;
const LEAF_SIZE: usize = 8;

/// A box in the tree's own coordinates, rounded outwards.
#[derive(Clone, Copy, Default)]
struct Bounds {
    low: [f32; 3],
    high: [f32; 3],
}

impl Bounds {
    fn meets(&self, other: &Bounds) -> bool {
        (0..3).fold(true, |all, k| all & (self.low[k] <= other.high[k]) & (other.low[k] <= self.high[k]))
    }

    fn union(self, other: Bounds) -> Bounds {
        Bounds {
            low: std::array::from_fn(|k| self.low[k].min(other.low[k])),
            high: std::array::from_fn(|k| self.high[k].max(other.high[k])),
        }
    }
}

/// The barycentric coordinates of the straight simplex on an element's vertices.
pub(super) struct Frame {
    origin: Point,
    gradients: [Point; 4],
}

impl Frame {
    pub fn new(mesh: &Mesh, e: usize) -> Self {
        let vertex = |i: usize| mesh.points[mesh.vertices(e)[i] as usize];
        let columns =
            std::array::from_fn(
                |k| if k < mesh.dim { sub(vertex(k + 1), vertex(0)) } else { [0.0, 0.0, 1.0] },
            );
        Frame { origin: vertex(0), gradients: barycentric_gradients(mesh.dim, columns) }
    }

    pub fn at(&self, x: Point) -> [f64; 4] {
        lattice::barycentric(std::array::from_fn(|k| dot(self.gradients[k + 1], sub(x, self.origin))))
    }
}

/// A balanced binary tree over the elements. Node n has the children 2n + 1 and 2n + 2, each with half its range.
pub struct Locator<'a> {
    mesh: &'a Mesh,
    origin: Point,
    scale: f64,
    elements: Vec<(Bounds, u32)>,
    nodes: Vec<Bounds>,
    /// For each curved element, the least that each coordinate of its [`Frame`] can be within it.
    floors: Vec<[f64; 4]>,
}

impl<'a> Locator<'a> {
    pub(super) fn new(mesh: &'a Mesh) -> Self {
        let [low, high] = mesh.bounds();
        let count = mesh.element_count();
        let mut locator = Locator {
            mesh,
            origin: std::array::from_fn(|k| low[k].midpoint(high[k])),
            scale: 1.0 / distance(low, high),
            elements: Vec::with_capacity(count),
            nodes: vec![Bounds::default(); 2 * count.div_ceil(LEAF_SIZE).next_power_of_two()],
            floors: Vec::new(),
        };
        for e in 0..count {
            let [low, high] = if mesh.is_affine(e) {
                geometry::bounds(mesh.vertices(e).iter().map(|&v| mesh.points[v as usize]))
            } else {
                let (geometry, frame) = (mesh.geometry(e), Frame::new(mesh, e));
                let hull = &bernstein::control_points(&geometry)[..geometry.nodes.len()];
                let lower =
                    |floor: [f64; 4], lambda: [f64; 4]| std::array::from_fn(|i| floor[i].min(lambda[i]));
                locator.floors.push(hull.iter().map(|&x| frame.at(x)).fold([0.0; 4], lower));
                geometry::bounds(hull.iter().copied())
            };
            let margin = REACH * distance(low, high);
            let bounds = locator.scaled([low.map(|x| x - margin), high.map(|x| x + margin)]);
            locator.elements.push((bounds, e as u32));
        }
        locator.split(0, 0..count);
        locator
    }

    fn scaled(&self, [low, high]: [Point; 2]) -> Bounds {
        let scaled = |x: Point| sub(x, self.origin).map(|x| (x * self.scale) as f32);
        Bounds { low: scaled(low).map(f32::next_down), high: scaled(high).map(f32::next_up) }
    }

    fn split(&mut self, node: usize, range: Range<usize>) {
        let elements = &mut self.elements[range.clone()];
        if elements.len() <= LEAF_SIZE {
            self.nodes[node] = elements.iter().map(|item| item.0).reduce(Bounds::union).unwrap_or_default();
            return;
        }
        // A sample is enough to choose the axis along which the elements are most spread.
        let center = |item: &(Bounds, u32), k: usize| item.0.low[k] + item.0.high[k];
        let sample = elements.iter().step_by(1 + elements.len() / 64);
        let [low, high] =
            geometry::bounds(sample.map(|item| std::array::from_fn(|k| center(item, k).into())));
        let axis = (0..3).max_by(|&j, &k| (high[j] - low[j]).total_cmp(&(high[k] - low[k]))).unwrap_or(0);
        let middle = range.start.midpoint(range.end);
        elements
            .select_nth_unstable_by(middle - range.start, |a, b| center(a, axis).total_cmp(&center(b, axis)));
        self.split(2 * node + 1, range.start..middle);
        self.split(2 * node + 2, middle..range.end);
        self.nodes[node] = self.nodes[2 * node + 1].union(self.nodes[2 * node + 2]);
    }

    /// Replaces `found` by the elements that may meet a box, in ascending order.
    pub(super) fn candidates(&self, corners: [Point; 2], found: &mut Vec<usize>) {
        found.clear();
        self.descend(0, 0..self.elements.len(), &self.scaled(corners), found);
        found.sort_unstable();
    }

    fn descend(&self, node: usize, range: Range<usize>, bounds: &Bounds, found: &mut Vec<usize>) {
        if !self.nodes[node].meets(bounds) {
            return;
        }
        if range.len() <= LEAF_SIZE {
            found.extend(
                self.elements[range].iter().filter(|item| item.0.meets(bounds)).map(|item| item.1 as usize),
            );
        } else {
            let middle = range.start.midpoint(range.end);
            self.descend(2 * node + 1, range.start..middle, bounds, found);
            self.descend(2 * node + 2, middle..range.end, bounds, found);
        }
    }

    /// The reference coordinates of x in an element, if it is inside or no further than `reach` beyond any face.
    pub(super) fn within(&self, e: usize, x: Point, reach: f64) -> Option<Point> {
        let (mesh, frame) = (self.mesh, Frame::new(self.mesh, e));
        let is_beyond = |lambda: [f64; 4], floor: [f64; 4], gradients: [Point; 4]| {
            (0..=mesh.dim).any(|i| lambda[i] < floor[i] && floor[i] - lambda[i] > reach * norm(gradients[i]))
        };
        let lambda = frame.at(x);
        let xi = if mesh.is_affine(e) {
            (!is_beyond(lambda, [0.0; 4], frame.gradients)).then_some([lambda[1], lambda[2], lambda[3]])?
        } else if is_beyond(lambda, self.floors[mesh.curved_runs[e] as usize], frame.gradients) {
            return None;
        } else {
            let geometry = mesh.geometry(e);
            let gradients = |xi: Point| barycentric_gradients(mesh.dim, geometry.map(xi).1);
            geometry.invert(x).filter(|&xi| !is_beyond(lattice::barycentric(xi), [0.0; 4], gradients(xi)))?
        };
        (depth(mesh.dim, xi) > -BARYCENTRIC_REACH).then_some(xi)
    }

    /// The elements that hold a point or all but reach it, each with the point's reference coordinates. In 2D, z
    /// is ignored.
    pub fn near(&self, mut point: Point) -> Vec<(u32, Point)> {
        point[self.mesh.dim..].fill(0.0);
        let mut candidates = Vec::new();
        self.candidates([point; 2], &mut candidates);
        let within =
            |e: usize| Some((e as u32, self.within(e, point, REACH * self.mesh.geometry(e).longest_edge())?));
        candidates.into_iter().filter_map(within).collect()
    }

    /// The element at a point, and the point's reference coordinates in it.
    ///
    /// A point that several elements share goes to the one whose centre lies furthest along x, then y, then z,
    /// which does not depend on their numbers. A point just outside the mesh goes to the nearest element, with
    /// coordinates that are as much outside the simplex.
    pub fn locate(&self, point: Point) -> Option<(u32, Point)> {
        let rank = |&(e, xi): &(u32, Point)| {
            (depth(self.mesh.dim, xi).min(-1e-10), self.mesh.geometry(e as usize).centroid())
        };
        self.near(point).into_iter().max_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(Ordering::Equal))
    }
}
