//! The coarse faces that are not good enough once they are curved.

use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::net::Net;
use crate::element::geometry::Geometry;
use crate::element::lattice::{self, MAX_SHAPE_ORDER};
use crate::geometry::facets::Facets;
use crate::mesh::shape::{Facet, Misfit, Stratum, facing, fit_edge, fit_interior};
use crate::vector::{Point, add, cross, distance, dot, norm, scale, sub};

/// A face's Jacobian may fall to this share of its mean.
const LEAST_JACOBIAN: f64 = 0.2;
/// One that bulges by less than this many times the allowed gap may fold, as at the very tip of a body. It is flattened
/// with its elements.
const SLIGHT_BULGE: f64 = 6.0;
/// A face crowds a surface that lies behind it within about twice this share of its bulge, where no valid element would
/// fit between the two.
const CROWDING: f64 = 0.7;
/// A point of the shape may be this many times as far from the faces as their effective gap.
const PEAK_GAP: f64 = 12.0;
/// About how many points of a patch are tried for that.
const SAMPLES: usize = 4000;

/// By cell of the net's facets: the face that follows the shape.
fn curved(net: &Net, facets: &Facets, cell: u32) -> Geometry {
    let order = MAX_SHAPE_ORDER;
    let dim = facets.dim - 1;
    let patch = &net.shape().patches[facets.faces[cell as usize] as usize];
    let corners = &facets.corners(cell)[..=dim];
    let facing = facing(patch, corners);
    let mut nodes = Geometry { dim, order: 1, nodes: corners.to_vec() }.nodes_at(order);
    for [i, j] in lattice::edges(dim) {
        let places: Vec<usize> = lattice::edge(order, i, j).map(lattice::position).collect();
        let mut own: Vec<Point> = places.iter().map(|&place| nodes[place]).collect();
        match net.curve([i, j].map(|end| facets.vertices(cell)[end])) {
            Some(curve) => fit_edge(&net.shape().curves[curve as usize], None, &mut own),
            None => fit_edge(patch, Some(facing), &mut own),
        }
        places.into_iter().zip(own).for_each(|(place, node)| nodes[place] = node);
    }
    if dim == 2 {
        fit_interior(patch, facing, order, &mut nodes);
    }
    Geometry::new(dim, order, nodes)
}

/// What is known of the faces that earlier rounds had, by their patch and the bits of their corners.
#[derive(Default)]
pub struct Verdicts(FxHashMap<(u32, [[u64; 3]; 3]), Verdict>);

struct Verdict {
    face: Geometry,
    is_unfit: bool,
}

impl Verdict {
    fn new(net: &Net, facets: &Facets, cell: u32) -> Self {
        let patch = facets.faces[cell as usize] as usize;
        let stratum = &net.shape().patches[patch];
        let tolerance = net.sizing.gaps[patch];
        let face = curved(net, facets, cell);
        let is_unfit = !face.is_affine()
            && (Misfit::new(stratum, &face).effective > tolerance
                || (is_folded(&face, facets.normal(cell))
                    && Facet::new(face.clone()).bulge() > SLIGHT_BULGE * tolerance)
                || crowds(net, stratum, facets, cell));
        Verdict { face, is_unfit }
    }
}

/// The cells of a net's facets that should be split.
pub fn faults(net: &Net, facets: &Facets, Verdicts(known): &mut Verdicts) -> Vec<u32> {
    let key = |cell: u32| (facets.faces[cell as usize], facets.corners(cell).map(|x| x.map(f64::to_bits)));
    let new: Vec<u32> = facets.all().filter(|&cell| !known.contains_key(&key(cell))).collect();
    let changed: BTreeSet<u32> = new.iter().map(|&cell| facets.faces[cell as usize]).collect();
    known.par_extend(new.into_par_iter().map(|cell| (key(cell), Verdict::new(net, facets, cell))));
    let mut unfit: Vec<u32> = facets.all().filter(|&cell| known[&key(cell)].is_unfit).collect();
    let mut by_patch = vec![Vec::new(); net.shape().patches.len()];
    facets.all().for_each(|cell| by_patch[facets.faces[cell as usize] as usize].push(cell));
    for patch in changed.into_iter().map(|patch| patch as usize) {
        let cells = &by_patch[patch];
        let faces = cells.iter().map(|&cell| &known[&key(cell)].face);
        let missing = missing_features(&net.shape().patches[patch], faces, PEAK_GAP * net.sizing.gaps[patch]);
        unfit.extend(missing.into_iter().map(|face| cells[face]));
    }
    unfit
}

fn is_folded(face: &Geometry, normal: Point) -> bool {
    let jacobian = |&xi: &Point| {
        let (_, [first, second, _]) = face.map(xi);
        dot(cross(first, if face.dim == 2 { second } else { [0.0, 0.0, 1.0] }), normal)
    };
    let jacobians: Vec<f64> = lattice::points(face.dim, 6).iter().map(jacobian).collect();
    let mean = jacobians.iter().sum::<f64>() / jacobians.len() as f64;
    jacobians.iter().any(|&jacobian| jacobian < LEAST_JACOBIAN * mean)
}

/// It looks from a point between the face and its chord.
fn crowds(net: &Net, patch: &Stratum, facets: &Facets, cell: u32) -> bool {
    let centroid = facets.centroid(cell);
    let on_patch = patch.foot(centroid, Some(facing(patch, &facets.corners(cell)[..facets.dim]))).point;
    let depth = scale(sub(centroid, on_patch), CROWDING);
    let lookout = add(on_patch, depth);
    let reach = 0.97 * norm(depth);
    let is_within_reach = |other: &Stratum| {
        other.is_near(lookout, reach) && distance(other.foot(lookout, None).point, lookout) < reach
    };
    !patch.is_flat && reach > 1e-6 * patch.size() && net.shape().patches.iter().any(is_within_reach)
}

/// The indices of the faces that are nearest to points of a patch which lie far from all of them, as a small bump does.
fn missing_features<'a>(
    patch: &Stratum,
    faces: impl Iterator<Item = &'a Geometry>,
    tolerance: f64,
) -> Vec<usize> {
    if patch.is_flat {
        return Vec::new();
    }
    let coarse = Stratum::new(faces.cloned().map(Facet::new).collect());
    let nearest = |facet: &Facet| {
        let point = facet.geometry.vertex(0);
        let foot = coarse.foot(point, None);
        (distance(foot.point, point) > tolerance).then_some(foot.facet)
    };
    patch.facets.par_iter().step_by(1 + patch.facets.len() / SAMPLES).filter_map(nearest).collect()
}
