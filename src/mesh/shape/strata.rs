//! The patches and curves of a shape, and how they meet.

use super::stratum::Stratum;
use crate::vector::{Point, distance, middle};

#[derive(Debug)]
pub struct Shape {
    pub patches: Vec<Stratum>,
    pub curves: Vec<Stratum>,
    /// By patch: the curves around it.
    pub borders: Vec<Vec<u32>>,
    /// By patch: the curves that have it on both sides, as a crease has that fades out.
    pub creases: Vec<Vec<u32>>,
    /// The greatest distance between it and the facets of an STL file that it was made from.
    pub rounding: f64,
}

impl Shape {
    /// The one among some curves that an edge runs along, and how far its ends are from that.
    pub(super) fn curve_under(&self, curves: &[u32], [a, b]: [Point; 2]) -> Option<(u32, f64)> {
        let gap = |curve: u32, x: Point| distance(self.curves[curve as usize].foot(x, None).point, x);
        let at_ends = |curve: u32| gap(curve, a) + gap(curve, b);
        // The ends decide, unless two curves share both.
        let score = |curve: u32| at_ends(curve) + 0.01 * gap(curve, middle(a, b));
        let scored = curves.iter().map(|&curve| (curve, score(curve)));
        scored.min_by(|(_, a), (_, b)| a.total_cmp(b)).map(|(curve, _)| (curve, at_ends(curve)))
    }
}
