//! The faces that make up the circles and spheres of a radiation boundary.

use std::ops::Range;

use crate::analytic::Shell;
use crate::schwarz::division::patch::Facet;
use crate::schwarz::subdomain::layout::Subdomain;
use crate::vector::{Point, cross, distance, scale};

pub struct RadiationFace {
    pub facet: Facet,
    pub shell: usize,
    /// Among those of the subdomain's radiation faces.
    pub rows: Range<usize>,
    pub is_owned: bool,
}

/// Each radiation face of a subdomain, on the shell that is nearest to it.
pub fn radiation_faces(subdomain: &Subdomain, shells: &[Shell]) -> Vec<RadiationFace> {
    let mut faces = Vec::new();
    let mut first = 0;
    for &facet in subdomain.radiation_facets() {
        let (cell, face) = subdomain.patch.at(facet);
        let vertex = cell.face_vertices(face).next().unwrap_or_default();
        let gap = |shell: usize| (distance(vertex, shells[shell].center) - shells[shell].radius).abs();
        let shell = (0..shells.len()).min_by(|&a, &b| gap(a).total_cmp(&gap(b))).unwrap_or(0);
        let end = first + subdomain.trace_size(facet);
        faces.push(RadiationFace {
            facet,
            shell,
            rows: first..end,
            is_owned: first < subdomain.outgoing.len(),
        });
        first = end;
    }
    faces
}

/// In place of a pair of modes r̂ × Ψ and Ψ, gives n × ∇S and ∇S, with the gradient on the face itself, which lies at
/// 1/`ratio` of the shell's radius. The first kind then has no divergence on the mesh. Far below a wavelength it carries
/// large currents, and any divergence would pile up charge.
pub fn fit_to_face(psi: Point, normal: Point, ratio: f64) -> [Point; 2] {
    let gradient = scale(psi, ratio);
    [cross(normal, gradient), gradient]
}
