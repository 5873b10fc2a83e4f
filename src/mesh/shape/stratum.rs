//! One patch or curve of a shape, and its nearest point to another.

use crate::element::geometry::{Geometry, bounds};
use crate::element::lattice;
use crate::mesh::tree::BoxTree;
use crate::vector::{Point, add, cross, distance, dot, middle, norm, scale, sub, unit};

/// A patch is flat, and a curve straight, to within this share of its size. It allows for single precision.
const FLAT: f64 = 3e-7;
/// Of the Gauss–Newton steps towards a foot. What they leave moves it only along the surface.
const MOST_STEPS: usize = 12;
const FINAL_STEP: f64 = 1e-7;

/// A curved segment or triangle in space.
#[derive(Clone, Debug)]
pub struct Facet {
    pub geometry: Geometry,
    /// At its vertices. Those of a sliver's own map would be noise.
    pub normals: [Point; 3],
}

/// The point of a stratum that is nearest to another.
#[derive(Clone, Copy, Debug)]
pub struct Foot {
    pub point: Point,
    /// Meaningless on a curve in 3D.
    pub normal: Point,
    pub facet: usize,
}

#[derive(Clone, Debug)]
pub struct Stratum {
    pub facets: Vec<Facet>,
    /// By facet.
    bulges: Vec<f64>,
    tree: BoxTree,
    pub bounds: [Point; 2],
    /// Whether its triangles lie in a plane, or its segments on a line.
    pub is_flat: bool,
}

/// The unit normal of a triangle with these tangents, or that on the right of a segment in the xy plane.
pub fn face_normal(face_dim: usize, [first, second, _]: [Point; 3]) -> Point {
    let area = cross(first, if face_dim == 2 { second } else { [0.0, 0.0, 1.0] });
    scale(area, 1.0 / norm(area).max(f64::MIN_POSITIVE))
}

/// The reference coordinates of the point of a straight segment or triangle that is nearest to x.
pub fn closest_on_simplex(corners: &[Point], x: Point) -> Point {
    let along = |a: Point, b: Point| {
        let edge = sub(b, a);
        (dot(sub(x, a), edge) / dot(edge, edge).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
    };
    let [a, b, c] = *corners else { return [along(corners[0], corners[1]), 0.0, 0.0] };
    let [first, second, offset] = [b, c, x].map(|point| sub(point, a));
    let area = cross(first, second);
    let s = dot(cross(offset, second), area) / dot(area, area);
    let t = dot(cross(first, offset), area) / dot(area, area);
    if s >= 0.0 && t >= 0.0 && s + t <= 1.0 {
        return [s, t, 0.0];
    }
    let gap = |[s, t, _]: Point| distance(add(scale(first, s), scale(second, t)), offset);
    let across = along(b, c);
    let on_edges = [[along(a, b), 0.0, 0.0], [0.0, along(a, c), 0.0], [1.0 - across, across, 0.0]];
    on_edges.into_iter().min_by(|&p, &q| gap(p).total_cmp(&gap(q))).unwrap_or_default()
}

impl Facet {
    /// With the normals of its own map.
    pub fn new(geometry: Geometry) -> Self {
        let normal = |i: usize| {
            let (_, tangents) = geometry.map(lattice::points(geometry.dim, 1)[i.min(geometry.dim)]);
            face_normal(geometry.dim, tangents)
        };
        Facet { normals: std::array::from_fn(normal), geometry }
    }

    fn corners(&self) -> [Point; 3] {
        std::array::from_fn(|i| self.geometry.vertex(i.min(self.geometry.dim)))
    }

    fn straight_point(&self, xi: Point) -> Point {
        let [a, b, c] = self.corners();
        add(a, add(scale(sub(b, a), xi[0]), scale(sub(c, a), xi[1])))
    }

    pub fn normal(&self, xi: Point) -> Point {
        let weights = lattice::barycentric(xi);
        let sum = (0..3).map(|i| scale(self.normals[i], weights[i])).fold([0.0; 3], add);
        scale(sum, 1.0 / norm(sum).max(f64::MIN_POSITIVE))
    }

    /// A bound on its distance from the straight one on its vertices: twice the greatest at a node.
    pub fn bulge(&self) -> f64 {
        let Geometry { dim, order, nodes } = &self.geometry;
        let gaps = nodes.iter().zip(lattice::points(*dim, *order));
        2.0 * gaps.map(|(&node, &xi)| distance(node, self.straight_point(xi))).fold(0.0, f64::max)
    }

    /// Each step goes to the nearest point of the straight facet that touches this one at the last.
    fn closest(&self, x: Point, mut xi: Point) -> Point {
        let dim = self.geometry.dim;
        for _ in 0..if self.geometry.is_affine() { 0 } else { MOST_STEPS } {
            let (point, tangents) = self.geometry.map(xi);
            let origin = (0..dim).fold(point, |origin, k| sub(origin, scale(tangents[k], xi[k])));
            let next =
                closest_on_simplex(&[origin, add(origin, tangents[0]), add(origin, tangents[1])][..=dim], x);
            let step = distance(next, xi);
            xi = next;
            if step < FINAL_STEP {
                break;
            }
        }
        xi
    }
}

impl Stratum {
    /// There must be a facet.
    pub fn new(facets: Vec<Facet>) -> Self {
        let bulges: Vec<f64> = facets.iter().map(Facet::bulge).collect();
        let padded = |(facet, &bulge): (&Facet, &f64)| {
            let [low, high] = bounds(facet.corners());
            [sub(low, [bulge; 3]), add(high, [bulge; 3])]
        };
        let whole = bounds(facets.iter().flat_map(|facet| facet.geometry.nodes.iter().copied()));
        let tree = BoxTree::new(whole, facets.iter().zip(&bulges).map(padded));
        Stratum { is_flat: is_flat(&facets, whole), facets, bulges, tree, bounds: whole }
    }

    pub fn size(&self) -> f64 {
        distance(self.bounds[0], self.bounds[1])
    }

    /// With `facing`, facets whose normal points against that are passed over, as is the far side of a thin body.
    pub fn foot(&self, x: Point, facing: Option<Point>) -> Foot {
        let mut best: Option<Foot> = None;
        let mut least = f64::INFINITY;
        self.tree.nearest(x, |index| {
            let facet = &self.facets[index];
            let dim = facet.geometry.dim;
            let start = closest_on_simplex(&facet.corners()[..=dim], x);
            let may_be_nearer = distance(facet.straight_point(start), x) - self.bulges[index] < least;
            if may_be_nearer && facing.is_none_or(|facing| dot(facet.normal(start), facing) > 0.0) {
                let xi = facet.closest(x, start);
                let point = facet.geometry.point(xi);
                if best.is_none() || distance(point, x) < least {
                    least = distance(point, x);
                    best = Some(Foot { point, normal: facet.normal(xi), facet: index });
                }
            }
            least
        });
        match best {
            None if facing.is_some() => self.foot(x, None),
            // Only a point that is not a number finds no facet.
            _ => best.unwrap_or(Foot {
                point: self.facets[0].geometry.nodes[0],
                normal: self.facets[0].normals[0],
                facet: 0,
            }),
        }
    }

    /// Whether a point of it may lie within this distance of x.
    pub fn is_near(&self, x: Point, reach: f64) -> bool {
        let [low, high] = self.bounds;
        (0..3).all(|k| low[k] - reach <= x[k] && x[k] <= high[k] + reach)
    }
}

/// It spans the line or the plane by nodes that lie far apart.
fn is_flat(facets: &[Facet], [low, high]: [Point; 2]) -> bool {
    let origin = facets[0].geometry.nodes[0];
    let mut offsets: Vec<Point> =
        facets.iter().flat_map(|facet| &facet.geometry.nodes).map(|&node| sub(node, origin)).collect();
    for _ in 0..facets[0].geometry.dim {
        let longest = offsets.iter().copied().max_by(|&a, &b| dot(a, a).total_cmp(&dot(b, b)));
        let axis = unit(longest.unwrap_or_default());
        offsets.iter_mut().for_each(|offset| *offset = sub(*offset, scale(axis, dot(*offset, axis))));
    }
    let tolerance = FLAT * (distance(low, high) + norm(middle(low, high)).min(10.0 * distance(low, high)));
    offsets.iter().all(|&offset| norm(offset) <= tolerance)
}
