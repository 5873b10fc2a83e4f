//! The normals of an STL file that another body has cut. The new vertices lie on its flat facets, often close together,
//! so a fit through them would be noise.

use super::creases::{Faceting, smooth_faces};
use super::normals::{Bearing, bearings};
use crate::element::lattice;
use crate::geometry::facets::Facets;
use crate::mesh::shape::{Stratum, closest_on_simplex};
use crate::vector::{Point, add, centroid, dot, scale, unit};

/// A point with this weight of a tip is that tip.
const AT_A_TIP: f64 = 0.999;

/// The file's facets as they were.
pub struct Uncut<'a> {
    facets: &'a Facets,
    flat: Stratum,
    /// By cell and corner.
    bearings: Vec<[Bearing; 3]>,
}

impl<'a> Uncut<'a> {
    pub fn new(facets: &'a Facets, faceting: Faceting) -> Self {
        let smooth = smooth_faces(facets, |_| Some(faceting));
        Uncut { facets, flat: facets.flat_stratum(), bearings: bearings(facets, &smooth, |_| true) }
    }

    /// At the corners of a part of one of its facets, turned to the side of its `normal`.
    pub fn bearings(&self, corners: [Point; 3], normal: Point) -> [Bearing; 3] {
        let foot = self.flat.foot(centroid(&corners), None);
        let whole = self.facets.corners(foot.facet as u32);
        let own = self.bearings[foot.facet];
        let sign = dot(foot.normal, normal).signum();
        corners.map(|x| {
            let weights = lattice::barycentric(closest_on_simplex(&whole, x));
            if (0..3).any(|i| own[i].normal == [0.0; 3] && weights[i] > AT_A_TIP) {
                return Bearing::default();
            }
            let sum = (0..3).map(|i| scale(own[i].normal, weights[i])).fold([0.0; 3], add);
            Bearing {
                normal: scale(unit(if sum == [0.0; 3] { foot.normal } else { sum }), sign),
                curvature: (0..3).map(|i| weights[i] * own[i].curvature).sum(),
            }
        })
    }
}
