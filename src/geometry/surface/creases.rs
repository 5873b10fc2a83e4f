//! Which kinks between facets are sharp edges, and which only stand for curvature.

use rustc_hash::FxHashSet;

use crate::geometry::facets::{Facets, Hinges, Wing};
use crate::mesh::Edge;
use crate::vector::{Point, angle_between, distance};

/// Facets that would miss a round surface by more than this share of the body's size are meant to be flat. A
/// cylinder of 24 sides is about there.
const GREATEST_SAG: f64 = 3e-3;
/// So are those of a patch that faces fewer ways than this, as a roof or a chamfer does.
const LEAST_DIRECTIONS: usize = 5;
/// An edge stays straight if it would bulge by more than this many times what the kinks of its patch or curve tell of
/// the facets' tolerance. So a flat side stays flat beside a fillet.
pub const GREATEST_BULGE: f64 = 6.0;
/// A kink is part of a facet's curvature if it is within this many times the others around that facet.
const RUNNING_IN: f64 = 1.5;
/// A smaller kink, in radians, is the rounding of coordinates.
const FLAT_KINK: f64 = 1e-3;
/// So is the normal of a facet that is narrower than this share of the body's size.
const NEEDLE: f64 = 3e-6;
/// Three points nearly on a line tell as little, if they are narrower than this share of the size and one of their
/// angles has a sine below the second.
const SLIVER: f64 = 3e-4;
const SLIVER_SINE: f64 = 0.2;
/// Such a facet takes the normal of a neighbour that is within the first of these distances of its own. So a row of
/// slivers takes that of its own face.
const LIKENESSES: [f64; 4] = [0.01, 0.1, 0.5, 2.0];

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
    /// By cell.
    pub patch_of: Vec<u32>,
    /// By patch: about how far its facets lie from the surface.
    pub tolerances: Vec<f64>,
    /// The sides across which the surface is not smooth, or ends.
    pub ridges: FxHashSet<Edge>,
    /// By cell. A facet of an STL file that is too narrow to tell has a neighbour's.
    pub normals: Vec<Point>,
}

/// How far an arc that turns by this kink, over the shorter of two spans, lies from its chord.
pub fn sag(kink: f64, first_span: f64, second_span: f64) -> f64 {
    kink * first_span.min(second_span) / 8.0
}

impl Faceting {
    pub fn new(sharp_angle: f64, size: f64) -> Self {
        Faceting { sharp_angle, size, is_cut: false }
    }

    /// For a kink between two segments of these lengths.
    pub fn is_corner(self, kink: f64, first: f64, second: f64) -> bool {
        first.min(second) > NEEDLE * self.size && self.is_sharp(kink, first.max(second))
    }

    /// For a kink that would be rounded over this span.
    fn is_sharp(self, kink: f64, span: f64) -> bool {
        kink > self.sharp_angle.max(FLAT_KINK) || sag(kink, span, span) > GREATEST_SAG * self.size
    }

    fn tells_its_normal(self, facets: &Facets, cell: u32) -> bool {
        let [a, b, c] = facets.corners(cell);
        let mut sides = [distance(a, b), distance(b, c), distance(c, a)];
        sides.sort_by(f64::total_cmp);
        let width = 2.0 * facets.area(cell) / sides[2];
        width > NEEDLE * self.size && (width > SLIVER * self.size || width > SLIVER_SINE * sides[0])
    }
}

/// `faceting` is by face.
pub fn smooth_faces(facets: &Facets, faceting: impl Fn(u32) -> Option<Faceting>) -> SmoothFaces {
    let hinges = facets.hinges();
    let face = |wing: &Wing| facets.faces[wing.cell as usize];
    let is_within_a_face =
        |first: &Wing, second: &Wing| face(first) == face(second) && first.is_forward != second.is_forward;
    let is_told = |cell: u32| {
        faceting(facets.faces[cell as usize]).is_none_or(|rule| rule.tells_its_normal(facets, cell))
    };
    let normals = lent_normals(facets, &hinges, is_within_a_face, facets.all().map(is_told).collect());
    let kink = |first: &Wing, second: &Wing| {
        angle_between(normals[first.cell as usize], normals[second.cell as usize])
    };
    // By cell: the kinks at its sides, by the vertex opposite.
    let mut kinks = vec![[0.0; 3]; facets.cells.len()];
    let slot = |wing: &Wing| {
        facets.cells[wing.cell as usize].iter().take_while(|vertex| wing.side.contains(vertex)).count()
    };
    for hinge in hinges.iter() {
        if let [first, second] = hinge
            && faceting(face(first)).is_some_and(|rule| kink(first, second) <= rule.sharp_angle)
        {
            hinge.iter().for_each(|wing| kinks[wing.cell as usize][slot(wing)] = kink(first, second));
        }
    }
    let is_sharp = |rule: Faceting, first: &Wing, second: &Wing| {
        let [short, long] =
            if facets.span(first) < facets.span(second) { [first, second] } else { [second, first] };
        let others = (1..3).map(|step| kinks[short.cell as usize][(slot(short) + step) % 3]);
        // Where a cylinder runs into a fillet or a dome, the short facets take all of the turn.
        let runs_in = kink(first, second) <= RUNNING_IN * others.fold(0.0, f64::max);
        rule.is_sharp(kink(first, second), facets.span(if runs_in { short } else { long }))
    };
    let is_ridge = |hinge: &&[Wing]| match hinge {
        [first, second] if is_within_a_face(first, second) => {
            faceting(face(first)).is_some_and(|rule| is_sharp(rule, first, second))
        }
        _ => true,
    };
    let mut ridges: FxHashSet<Edge> = hinges.iter().filter(is_ridge).map(|hinge| hinge[0].side).collect();
    let mut is_polyhedral = vec![false; facets.cells.len()];
    for cells in facets.components(&hinges, |wing, _| !ridges.contains(&wing.side)) {
        if faceting(facets.faces[cells[0] as usize]).is_some() && faces_few_ways(&normals, &cells) {
            cells.into_iter().for_each(|cell| is_polyhedral[cell as usize] = true);
        }
    }
    for hinge in hinges.iter() {
        if let [first, second] = hinge
            && is_polyhedral[first.cell as usize]
            && let Some(rule) = faceting(face(first))
            && is_sharp(Faceting { sharp_angle: 0.0, ..rule }, first, second)
        {
            ridges.insert(first.side);
        }
    }
    let patches = facets.components(&hinges, |wing, _| !ridges.contains(&wing.side));
    SmoothFaces::new(facets, hinges, patches, ridges, normals)
}

impl SmoothFaces {
    fn new(
        facets: &Facets,
        hinges: Hinges,
        patches: Vec<Vec<u32>>,
        ridges: FxHashSet<Edge>,
        normals: Vec<Point>,
    ) -> Self {
        let mut patch_of = vec![0; facets.cells.len()];
        for (cells, patch) in patches.iter().zip(0..) {
            cells.iter().for_each(|&cell| patch_of[cell as usize] = patch);
        }
        let mut tolerances = vec![0.0; patches.len()];
        for hinge in hinges.iter().filter(|hinge| !ridges.contains(&hinge[0].side)) {
            let own = sag(facets.kink(&hinge[0], &hinge[1]), facets.span(&hinge[0]), facets.span(&hinge[1]));
            let tolerance = &mut tolerances[patch_of[hinge[0].cell as usize] as usize];
            *tolerance = own.max(*tolerance);
        }
        SmoothFaces { hinges, patches, patch_of, tolerances, ridges, normals }
    }
}

/// By cell: its own if that is told, and else the likest of its neighbours'. A sharp edge then passes along one side of
/// a needle, and a sliver on a smooth surface has none.
fn lent_normals(
    facets: &Facets,
    hinges: &Hinges,
    are_joined: impl Fn(&Wing, &Wing) -> bool,
    mut is_told: Vec<bool>,
) -> Vec<Point> {
    let mut normals: Vec<Point> = facets.all().map(|cell| facets.normal(cell)).collect();
    let mut pairs = Vec::new();
    for hinge in hinges.iter() {
        if let [first, second] = hinge
            && are_joined(first, second)
        {
            let [a, b] = [first.cell as usize, second.cell as usize];
            pairs.extend([[a, b], [b, a]].into_iter().filter(|&[own, _]| !is_told[own]));
        }
    }
    for allowed in LIKENESSES {
        loop {
            let unlikeness = |&[own, other]: &[usize; 2]| distance(normals[own], normals[other]);
            let is_open =
                |pair: &&[usize; 2]| !is_told[pair[0]] && is_told[pair[1]] && unlikeness(pair) <= allowed;
            let mut open: Vec<[usize; 2]> = pairs.iter().filter(is_open).copied().collect();
            if open.is_empty() {
                break;
            }
            open.sort_by(|a, b| unlikeness(b).total_cmp(&unlikeness(a)));
            for [own, other] in open {
                normals[own] = normals[other];
                is_told[own] = true;
            }
            pairs.retain(|&[own, _]| !is_told[own]);
        }
    }
    normals
}

fn faces_few_ways(normals: &[Point], cells: &[u32]) -> bool {
    let mut directions = Vec::new();
    for normal in cells.iter().map(|&cell| normals[cell as usize]) {
        if directions.iter().all(|&other| distance(other, normal) > FLAT_KINK) {
            directions.push(normal);
        }
        if directions.len() >= LEAST_DIRECTIONS {
            return false;
        }
    }
    true
}
