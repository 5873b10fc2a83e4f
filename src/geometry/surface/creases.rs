//! Which kinks between facets are sharp edges, and which only stand for curvature.

use rustc_hash::FxHashSet;

use crate::geometry::facets::{Facets, Hinges, Wing};
use crate::mesh::Edge;
use crate::vector::distance;

/// Facets that would miss a round surface by more than this share of the body's size are meant to be flat. A
/// cylinder of 24 sides is about there.
const GREATEST_SAG: f64 = 3e-3;
/// So are those of a patch that faces fewer ways than this, as a roof or a chamfer does.
const LEAST_DIRECTIONS: usize = 5;
/// A smaller kink, in radians, is the rounding of coordinates.
const FLAT_KINK: f64 = 1e-3;
/// So is the normal of a facet that is narrower than this share of the body's size.
const NEEDLE: f64 = 3e-6;

/// How to tell the sharp edges of an STL file. A CAD model has none within a face.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Faceting {
    /// In radians.
    pub sharp_angle: f64,
    /// Of the body.
    size: f64,
    /// Whether another body has cut the facets. The new vertices lie on them, not on the surface, so they stay flat.
    pub is_cut: bool,
}

pub struct SmoothFaces {
    pub hinges: Hinges,
    /// The cells of each.
    pub patches: Vec<Vec<u32>>,
    /// The sides across which the surface is not smooth, or ends.
    pub ridges: FxHashSet<Edge>,
}

/// How far an arc that turns by this kink, over the shorter of two spans, lies from its chord.
pub fn sag(kink: f64, first_span: f64, second_span: f64) -> f64 {
    kink * first_span.min(second_span) / 8.0
}

impl Faceting {
    pub fn new(sharp_angle: f64, size: f64) -> Self {
        Faceting { sharp_angle, size, is_cut: false }
    }

    /// For a kink between two facets or segments of these spans.
    pub fn is_sharp(self, kink: f64, first_span: f64, second_span: f64) -> bool {
        let is_told = first_span.min(second_span) > NEEDLE * self.size;
        let longer = first_span.max(second_span);
        is_told
            && (kink > self.sharp_angle.max(FLAT_KINK)
                || sag(kink, longer, longer) > GREATEST_SAG * self.size)
    }
}

/// `faceting` is by face.
pub fn smooth_faces(facets: &Facets, faceting: impl Fn(u32) -> Option<Faceting>) -> SmoothFaces {
    let hinges = facets.hinges();
    let face = |wing: &Wing| facets.faces[wing.cell as usize];
    let is_ridge = |hinge: &&[Wing]| match hinge {
        [first, second] if face(first) == face(second) && first.is_forward != second.is_forward => {
            let is_sharp = |rule: Faceting| {
                rule.is_sharp(facets.kink(first, second), facets.span(first), facets.span(second))
            };
            faceting(face(first)).is_some_and(is_sharp)
        }
        _ => true,
    };
    let mut ridges: FxHashSet<Edge> = hinges.iter().filter(is_ridge).map(|hinge| hinge[0].side).collect();
    let mut is_polyhedral = vec![false; facets.cells.len()];
    for cells in facets.components(&hinges, |wing, _| !ridges.contains(&wing.side)) {
        if faceting(facets.faces[cells[0] as usize]).is_some() && faces_few_ways(facets, &cells) {
            cells.into_iter().for_each(|cell| is_polyhedral[cell as usize] = true);
        }
    }
    for hinge in hinges.iter() {
        if let [first, second] = hinge
            && is_polyhedral[first.cell as usize]
            && let Some(rule) = faceting(face(first))
            && (Faceting { sharp_angle: 0.0, ..rule }).is_sharp(
                facets.kink(first, second),
                facets.span(first),
                facets.span(second),
            )
        {
            ridges.insert(first.side);
        }
    }
    let patches = facets.components(&hinges, |wing, _| !ridges.contains(&wing.side));
    SmoothFaces { hinges, patches, ridges }
}

fn faces_few_ways(facets: &Facets, cells: &[u32]) -> bool {
    let mut directions = Vec::new();
    for normal in cells.iter().map(|&cell| facets.normal(cell)) {
        if directions.iter().all(|&other| distance(other, normal) > FLAT_KINK) {
            directions.push(normal);
        }
        if directions.len() >= LEAST_DIRECTIONS {
            return false;
        }
    }
    true
}
