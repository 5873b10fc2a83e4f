//! The normal and the curvature of the true surface at each corner of each triangle.
//!
//! A *fan* is the corners at a vertex that no ridge parts. Its normal is that of the paraboloid that best fits the
//! vertices around it.

use faer::Mat;
use faer::linalg::solvers::Solve;
use rayon::prelude::*;

use super::creases::{GREATEST_BULGE, SmoothFaces};
use crate::geometry::facets::{Facets, Sets};
use crate::vector::{
    Point, add, angle_between, cross, distance, dot, norm, perpendiculars, scale, sub, unit,
};

/// The most vertices of the second ring that a fit takes in.
const SECOND_RING: usize = 24;
/// Facets whose normals differ by less are one plane.
const FLAT: f64 = 1e-6;
/// The same for the normals of single facets, with the noise of single precision.
const ONE_PLANE: f64 = 1e-3;
/// A fan is a tip if the root mean square of its facets' angles to its normal is above this, in radians.
const TIP: f64 = 0.3;
/// The same at a vertex of a CAD model, whose facets are known to be fine.
const MARKED_TIP: f64 = 0.15;
/// The share that is added to the curvatures' diagonal of the normal equations. It keeps one at zero where the vertices
/// cannot tell it from a slope, as along a cylinder that has them only at its ends.
const DAMPING: f64 = 1e-4;
/// What keeps those equations regular.
const LEAST_DIAGONAL: f64 = 1e-12;

struct Fans<'a> {
    facets: &'a Facets,
    smooth: &'a SmoothFaces,
    /// The corners of each, as 3 × cell + place.
    corners: Vec<Vec<u32>>,
    by_corner: Vec<u32>,
}

/// The surface at a point.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bearing {
    /// Zero at the tip of a cone.
    pub normal: Point,
    /// The greater of the two, without its sign.
    pub curvature: f64,
}

/// By cell and corner. `is_stl` is by cell; a CAD model has tips only at its own vertices.
pub fn bearings(
    facets: &Facets,
    smooth: &SmoothFaces,
    is_stl: impl Fn(u32) -> bool + Sync,
) -> Vec<[Bearing; 3]> {
    let fans = Fans::new(facets, smooth);
    let bearing = |fan: u32| match facets.is_marked[fans.vertex(fan)] {
        true => fans.bearing(fan, MARKED_TIP),
        false if is_stl(fans.corners[fan as usize][0] / 3) => fans.bearing(fan, TIP),
        false => fans.bearing(fan, f64::INFINITY),
    };
    let by_fan: Vec<Bearing> = (0..fans.corners.len() as u32).into_par_iter().map(bearing).collect();
    fans.by_corner
        .as_chunks()
        .0
        .iter()
        .map(|of_cell: &[u32; 3]| of_cell.map(|fan| by_fan[fan as usize]))
        .collect()
}

impl<'a> Fans<'a> {
    fn new(facets: &'a Facets, smooth: &'a SmoothFaces) -> Self {
        let corner = |cell: u32, vertex: u32| {
            3 * cell + facets.vertices(cell).iter().take_while(|&&own| own != vertex).count() as u32
        };
        let mut sets = Sets::new(3 * facets.cells.len());
        for hinge in smooth.hinges.iter().filter(|hinge| !smooth.ridges.contains(&hinge[0].side)) {
            for vertex in hinge[0].side {
                sets.join(corner(hinge[0].cell, vertex), corner(hinge[1].cell, vertex));
            }
        }
        let corners = sets.into_lists();
        let mut by_corner = vec![0; 3 * facets.cells.len()];
        for (members, fan) in corners.iter().zip(0..) {
            members.iter().for_each(|&corner| by_corner[corner as usize] = fan);
        }
        Fans { facets, smooth, corners, by_corner }
    }

    fn vertex(&self, fan: u32) -> usize {
        self.facets.cells.as_flattened()[self.corners[fan as usize][0] as usize] as usize
    }

    fn point(&self, fan: u32) -> Point {
        self.facets.points[self.vertex(fan)]
    }

    /// Its own too.
    fn ring(&self, fan: u32) -> impl Iterator<Item = u32> {
        self.corners[fan as usize]
            .iter()
            .flat_map(|&corner| &self.by_corner[(corner - corner % 3) as usize..][..3])
            .copied()
    }

    /// It is a tip if its facets spread by more than `tip`.
    fn bearing(&self, fan: u32, tip: f64) -> Bearing {
        // A sliver's normal is noise, and the sine of its angle is small.
        let weighted = |&corner: &u32| {
            let corners = self.facets.corners(corner / 3);
            let [at, next, last] = [0, 1, 2].map(|step| corners[(corner as usize + step) % 3]);
            (
                self.smooth.normals[corner as usize / 3],
                angle_between(sub(next, at), sub(last, at)).sin().max(1e-12),
            )
        };
        let around: Vec<(Point, f64)> = self.corners[fan as usize].iter().map(weighted).collect();
        let sum = around.iter().map(|&(normal, weight)| scale(normal, weight)).fold([0.0; 3], add);
        if norm(sum) == 0.0 {
            return Bearing::default();
        }
        let mean = unit(sum);
        let squares: f64 =
            around.iter().map(|&(normal, weight)| weight * distance(normal, mean).powi(2)).sum();
        let spread = (squares / around.iter().map(|(_, weight)| weight).sum::<f64>()).sqrt();
        if spread > tip {
            return Bearing::default();
        }
        let offsets = self.neighborhood(fan);
        if offsets.iter().all(|&offset| dot(offset, mean).abs() <= FLAT * norm(offset)) {
            return Bearing { normal: mean, curvature: 0.0 };
        }
        let fitted = fit(&offsets, fit(&offsets, mean).normal);
        let normal = if distance(fitted.normal, mean) < TIP + spread { fitted.normal } else { mean };
        Bearing { normal: self.along_long_facets(fan, normal), ..fitted }
    }

    /// The near vertices can tilt a fit along a cylinder, most of all where that runs into a dome. Then a long edge would
    /// bulge, and the long facets tell the truth: the normal lies in the plane of theirs, or is their common one.
    fn along_long_facets(&self, fan: u32, normal: Point) -> Point {
        let corners = &self.corners[fan as usize];
        let longest_edge = |corner: u32| {
            let edges = self.facets.corners(corner / 3).map(|x| sub(x, self.point(fan)));
            edges.into_iter().max_by(|a, b| norm(*a).total_cmp(&norm(*b))).unwrap_or_default()
        };
        let tolerance = self.smooth.tolerances[self.smooth.patch_of[corners[0] as usize / 3] as usize];
        let bulges =
            |&&corner: &&u32| dot(longest_edge(corner), normal).abs() / 4.0 > GREATEST_BULGE * tolerance;
        let long: Vec<Point> =
            corners.iter().filter(bulges).map(|&corner| self.smooth.normals[corner as usize / 3]).collect();
        let Some(&first) = long.first() else { return normal };
        let axis = long
            .iter()
            .map(|&other| cross(first, other))
            .max_by(|a, b| norm(*a).total_cmp(&norm(*b)))
            .unwrap_or_default();
        if norm(axis) < ONE_PLANE {
            first
        } else {
            unit(sub(normal, scale(unit(axis), dot(unit(axis), normal))))
        }
    }

    /// The vertices of the first ring and the nearest of the second, relative to the fan's.
    fn neighborhood(&self, fan: u32) -> Vec<Point> {
        let distinct = |mut fans: Vec<u32>| {
            fans.sort_unstable();
            fans.dedup();
            fans.retain(|&other| other != fan);
            fans
        };
        let first = distinct(self.ring(fan).collect());
        let is_modest = |&&other: &&u32| self.corners[other as usize].len() <= SECOND_RING;
        let mut second =
            distinct(first.iter().filter(is_modest).flat_map(|&other| self.ring(other)).collect());
        second.retain(|other| first.binary_search(other).is_err());
        let offset = |other: u32| sub(self.point(other), self.point(fan));
        second.sort_by(|&a, &b| norm(offset(a)).total_cmp(&norm(offset(b))));
        first.into_iter().chain(second.into_iter().take(SECOND_RING)).map(offset).collect()
    }
}

/// Fits z = ax + by + cx² + dxy + ey² in the frame of a first guess. Each equation is divided by the distance squared,
/// so that the near vertices decide the slope.
fn fit(offsets: &[Point], guess: Point) -> Bearing {
    let [first, second] = perpendiculars(guess);
    let mut lengths: Vec<f64> = offsets.iter().map(|&offset| norm(offset)).collect();
    lengths.sort_by(f64::total_cmp);
    let typical = lengths[lengths.len() / 3];
    let mut matrix = Mat::from_fn(5, 5, |i, j| f64::from(i == j) * LEAST_DIAGONAL);
    let mut right = Mat::zeros(5, 1);
    for &offset in offsets {
        let [x, y, z] = [first, second, guess].map(|axis| dot(offset, axis) / typical);
        let weight = (x * x + y * y + z * z + 0.01).powi(-2);
        let row = [x, y, x * x, x * y, y * y];
        for i in 0..5 {
            right[(i, 0)] += weight * row[i] * z;
            (0..5).for_each(|j| matrix[(i, j)] += weight * row[i] * row[j]);
        }
    }
    (2..5).for_each(|i| matrix[(i, i)] *= 1.0 + DAMPING);
    let coefficients = matrix.partial_piv_lu().solve(&right);
    let [a, b, c, d, e] = std::array::from_fn(|i| coefficients[(i, 0)]);
    Bearing {
        normal: unit(sub(guess, add(scale(first, a), scale(second, b)))),
        curvature: ((c + e).abs() + (c - e).hypot(d)) / typical,
    }
}
