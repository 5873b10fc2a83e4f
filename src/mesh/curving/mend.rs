//! The inverted elements of a file, made valid.

use super::draft::{BARELY_VALID, Draft};
use crate::element::geometry::Geometry;
use crate::element::lattice;
use crate::mesh::data::Mesh;
use crate::mesh::shape::{Facet, Stratum};
use crate::text::{counted, percent, significant};
use crate::vector::{Point, distance};

/// The least Jacobian that moving the inner nodes aims at, as a share of the central one.
const HEALTHY: f64 = 0.1;
/// A surface that moves by less than this share of a face's size has kept its shape: no curved face follows its
/// surface much better.
const UNMOVED: f64 = 1e-5;

pub struct Mended {
    pub geometries: Vec<Geometry>,
    /// If a surface had to move.
    pub warning: Option<String>,
}

/// The point at which a face has moved farthest off the surface.
struct Departure {
    face: usize,
    point: Point,
    distance: f64,
    face_size: f64,
}

/// The mesh must be straight and valid. `inverted` are elements, and `is_surface` is by face.
pub fn mend(mesh: &Mesh, geometries: Vec<Geometry>, inverted: Vec<u32>, is_surface: Vec<bool>) -> Mended {
    let count = inverted.len();
    let mut draft = Draft::new(mesh, mesh.order, geometries, is_surface);
    let flawed = draft.untangle(inverted, HEALTHY);
    let flawed = draft.flawed(&flawed, BARELY_VALID);
    if flawed.is_empty() {
        return Mended { geometries: draft.geometries, warning: None };
    }
    let faces: Vec<usize> = (0..mesh.faces.len()).filter(|&face| draft.is_surface[face]).collect();
    let given: Vec<Geometry> = faces.iter().map(|&face| face_geometry(&draft, face)).collect();
    let flawed = draft.give_way(flawed, BARELY_VALID);
    draft.retreat(flawed);

    let surface = Stratum::new(given.iter().cloned().map(Facet::new).collect());
    let departure = |(&face, given): (&usize, &Geometry)| {
        let moved = face_geometry(&draft, face);
        let points =
            lattice::points(moved.dim, 8).iter().filter(|_| moved != *given).map(|&xi| moved.point(xi));
        let at = |point: Point| Departure {
            face,
            point,
            distance: distance(surface.foot(point, None).point, point),
            face_size: moved.longest_edge(),
        };
        let farthest = points.map(at).max_by(|a, b| a.distance.total_cmp(&b.distance))?;
        (farthest.distance > UNMOVED * farthest.face_size).then_some(farthest)
    };
    let departures: Vec<Departure> = faces.iter().zip(&given).filter_map(departure).collect();
    Mended { warning: warning(mesh, count, &departures), geometries: draft.geometries }
}

fn face_geometry(draft: &Draft, face: usize) -> Geometry {
    let element = draft.mesh.faces[face].elements[0] as usize;
    draft.geometries[element].face(draft.mesh.local_face(element, face))
}

fn warning(mesh: &Mesh, inverted: usize, departures: &[Departure]) -> Option<String> {
    let worst = departures.iter().max_by(|a, b| a.distance.total_cmp(&b.distance))?;
    let face = mesh.faces[worst.face];
    let surface = match face.label {
        0 => {
            format!("the surface of {}", mesh.describe_label(mesh.element_labels[face.elements[0] as usize]))
        }
        label => mesh.describe_label(label),
    };
    Some(format!(
        "to mend {}, the shape gave way on {}: most on {surface} at {}, by {} in the mesh's unit, which is {} of \
         the face there. If that matters, use smaller elements there",
        counted(inverted, "inverted curved element"),
        counted(departures.len(), "face"),
        mesh.describe_point(worst.point),
        significant(worst.distance, 2),
        percent(worst.distance / worst.face_size),
    ))
}
