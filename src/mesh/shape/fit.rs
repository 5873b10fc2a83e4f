//! Curved edges and faces that follow a stratum, and how far they miss it.

use super::stratum::{Stratum, face_normal};
use crate::element::geometry::Geometry;
use crate::element::quadrature::Rule;
use crate::element::{blend, lattice};
use crate::vector::{Point, add, centroid, cross, distance, dot, norm, scale, sub};

/// How often the nodes of an edge are spaced evenly again.
const RESPACINGS: usize = 3;
/// What a gap that changes sign within a face counts for, beside its mean. It cancels only as far as the field is
/// constant there.
const OSCILLATING_SHARE: f64 = 0.2;

/// The side that a patch faces at a straight face whose vertices lie on it.
pub fn facing(patch: &Stratum, vertices: &[Point]) -> Point {
    let centroid = centroid(vertices);
    // On a crease the normal is that of the face's own side.
    let normal = |&vertex: &Point| patch.foot(add(vertex, scale(sub(centroid, vertex), 0.01)), None).normal;
    vertices.iter().map(normal).fold([0.0; 3], add)
}

/// Moves the inner nodes of an edge onto a stratum, at equal distances.
pub fn fit_edge(stratum: &Stratum, facing: Option<Point>, nodes: &mut [Point]) {
    let order = nodes.len() - 1;
    let [first, last] = [nodes[0], nodes[order]];
    for (n, node) in nodes.iter_mut().enumerate().take(order).skip(1) {
        let on_chord = add(first, scale(sub(last, first), n as f64 / order as f64));
        *node = if stratum.is_flat { on_chord } else { stratum.foot(*node, facing).point };
    }
    for _ in 0..if stratum.is_flat { 0 } else { RESPACINGS } {
        let curve = Geometry { dim: 1, order, nodes: nodes.to_vec() };
        let chords: Vec<f64> = nodes.windows(2).map(|pair| distance(pair[0], pair[1])).collect();
        let length: f64 = chords.iter().sum();
        for (n, node) in nodes.iter_mut().enumerate().take(order).skip(1) {
            let mut left = length * n as f64 / order as f64;
            let mut spacings = 0.0;
            for &chord in &chords {
                spacings += (left / chord.max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
                left -= chord;
            }
            *node = stratum.foot(curve.point([spacings / order as f64, 0.0, 0.0]), facing).point;
        }
    }
}

/// Places the inner nodes of a triangle from its edges, and moves them onto a patch.
pub fn fit_interior(patch: &Stratum, facing: Point, order: usize, nodes: &mut [Point]) {
    blend::interior(2, order, nodes);
    for (node, index) in nodes.iter_mut().zip(lattice::indices(2, order)) {
        if !patch.is_flat && !index[..3].contains(&0) {
            *node = patch.foot(*node, Some(facing)).point;
        }
    }
    if !patch.is_flat && order > 2 {
        center_on(patch, order, nodes);
    }
}

/// Moves the inner nodes of a triangle along its normal until its gap to a patch has no mean.
fn center_on(patch: &Stratum, order: usize, nodes: &mut [Point]) {
    let face = Geometry { dim: 2, order, nodes: nodes.to_vec() };
    let is_inner = |index: &lattice::Index| !index[..3].contains(&0);
    let bubble = lattice::indices(2, order).iter().map(|index| [f64::from(is_inner(index)), 0.0, 0.0]);
    let bubble = Geometry { dim: 2, order, nodes: bubble.collect() };
    let rule = Rule::new(2, order);
    let bubble_mean: f64 =
        rule.points.iter().zip(&rule.weights).map(|(&xi, weight)| 2.0 * weight * bubble.point(xi)[0]).sum();
    let shift = -Misfit::new(patch, &face).mean / bubble_mean;
    let (_, tangents) = face.map(lattice::center(2));
    for (node, _) in nodes.iter_mut().zip(lattice::indices(2, order)).filter(|(_, index)| is_inner(index)) {
        *node = add(*node, scale(face_normal(2, tangents), shift));
    }
}

/// The gap between a face and its patch.
#[derive(Clone, Copy, Debug, Default)]
pub struct Misfit {
    /// The even gap that would change a field about as much.
    pub effective: f64,
    /// Along the face's normal.
    pub mean: f64,
    pub greatest: f64,
    pub area: f64,
}

impl Misfit {
    pub fn new(patch: &Stratum, face: &Geometry) -> Self {
        let vertices: Vec<Point> = (0..=face.dim).map(|i| face.vertex(i)).collect();
        let facing = facing(patch, &vertices);
        let rule = Rule::new(face.dim, 9);
        let mut misfit = Misfit::default();
        let mut integral = 0.0;
        let mut square_integral = 0.0;
        for (&xi, weight) in rule.points.iter().zip(&rule.weights) {
            let (point, tangents) = face.map(xi);
            let stretch = norm(if face.dim == 2 { cross(tangents[0], tangents[1]) } else { tangents[0] });
            // Beyond a patch's border the foot lies sideways too, by as much as the face's edge misses its curve.
            let offset = sub(point, patch.foot(point, Some(facing)).point);
            let gap = norm(offset).copysign(dot(offset, face_normal(face.dim, tangents)));
            misfit.area += weight * stretch;
            misfit.greatest = misfit.greatest.max(gap.abs());
            integral += weight * stretch * gap;
            square_integral += weight * stretch * gap * gap;
        }
        misfit.mean = integral / misfit.area;
        misfit.effective = misfit.mean.abs() + OSCILLATING_SHARE * (square_integral / misfit.area).sqrt();
        misfit
    }
}
