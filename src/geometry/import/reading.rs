//! All the bodies of a scene, as pieces.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::cad::{self, Tessellation};
use super::piece::Piece;
use super::shells::{Shell, shells};
use super::stl;
use crate::error::refuse;
use crate::geometry::facets::Loose;
use crate::geometry::scene::Body;
use crate::geometry::surface::{Faceting, smooth_faces};
use crate::vector::Point;
use crate::{Error, Result};

/// A longer STL file has more than the most facets, even as text.
const MAX_STL_BYTES: u64 = 400 * stl::MAX_FACETS as u64;

pub struct Imported {
    /// Body by body, the solids first.
    pub pieces: Vec<Piece>,
    /// By body: how its facets are to be read, if they are those of an STL file.
    pub faceting: Vec<Option<Faceting>>,
}

/// Facets of one body that belong together, not yet placed.
struct Part {
    label: String,
    facets: Vec<Loose>,
}

/// `metres` are those in the case's unit.
pub fn read(dim: usize, metres: f64, bodies: &[Body]) -> Result<Imported> {
    let in_cad: Vec<&Body> = bodies.iter().filter(|body| !body.is_stl()).collect();
    let mut tessellations = cad::tessellate(dim, metres, &in_cad)?.into_iter();
    let mut imported = Imported { pieces: Vec::new(), faceting: Vec::new() };
    for (index, body) in bodies.iter().enumerate() {
        let pieces = match body.file().filter(|_| body.is_stl()) {
            Some(file) => stl_parts(file).and_then(|parts| pieces(dim, index, body, parts, &[])),
            None => {
                let tessellation = tessellations.next().unwrap_or_default();
                pieces(dim, index, body, cad_parts(&tessellation), &tessellation.marks)
            }
        };
        let mut pieces = pieces.map_err(|error| error.at(body.place()))?;
        let size = pieces.iter().map(|piece| piece.facets.size()).fold(0.0, f64::max);
        let faceting = body.is_stl().then(|| Faceting::new(body.sharp_angle, size));
        if let Some(faceting) = faceting {
            number_faces(&mut pieces, faceting);
        }
        imported.pieces.extend(pieces);
        imported.faceting.push(faceting);
    }
    Ok(imported)
}

/// The solids of a text file stand for bodies in some programs and for faces in others, so only those that are closed
/// are kept apart.
fn stl_parts(file: &Path) -> Result<Vec<Part>> {
    let unreadable = |error| Error::Input(format!("cannot read the file: {error}"));
    if std::fs::metadata(file).map_err(unreadable)?.len() > MAX_STL_BYTES {
        refuse!("the file is longer than the limit of {} MB; export it as binary", MAX_STL_BYTES / 1_000_000);
    }
    let part = |solid: stl::Solid| Part {
        label: solid.name,
        facets: solid.triangles.into_iter().map(|corners| Loose { corners, face: 0 }).collect(),
    };
    let parts: Vec<Part> =
        stl::parse(&std::fs::read(file).map_err(unreadable)?)?.into_iter().map(part).collect();
    let is_closed = |part: &Part| {
        shells(3, &part.facets, &[], false).is_ok_and(|all| all.iter().all(|shell| shell.is_solid))
    };
    if parts.len() == 1 || parts.iter().all(is_closed) {
        return Ok(parts);
    }
    Ok(vec![Part { label: String::new(), facets: parts.into_iter().flat_map(|part| part.facets).collect() }])
}

/// Each solid, and then the faces that bound none.
fn cad_parts(tessellation: &Tessellation) -> Vec<Part> {
    let having = |is_wanted: &dyn Fn(u32) -> bool| {
        tessellation.facets.iter().copied().filter(|facet| is_wanted(facet.face)).collect()
    };
    let mut bounding = FxHashSet::default();
    let mut parts = Vec::new();
    for solid in &tessellation.solids {
        let faces: FxHashSet<u32> = solid.faces.iter().copied().collect();
        parts.push(Part { label: solid.label.clone(), facets: having(&|face| faces.contains(&face)) });
        bounding.extend(faces);
    }
    parts.push(Part { label: String::new(), facets: having(&|face| !bounding.contains(&face)) });
    parts
}

fn pieces(dim: usize, index: usize, body: &Body, parts: Vec<Part>, marks: &[Point]) -> Result<Vec<Piece>> {
    let place = |x: Point| body.placement.apply(x);
    let marks: Vec<Point> = marks.iter().copied().map(place).collect();
    let mut pieces = Vec::new();
    for Part { label, mut facets } in parts.into_iter().filter(|part| !part.facets.is_empty()) {
        facets.iter_mut().for_each(|facet| facet.corners = facet.corners.map(place));
        for Shell { facets, is_solid } in shells(dim, &facets, &marks, body.is_sheet)? {
            if dim == 2 && facets.points.iter().any(|point| point[2].abs() > 1e-7 * facets.size()) {
                refuse!("it does not lie in the plane z = 0, as a body must in 2D");
            }
            pieces.push(Piece { body: index, facets, is_solid, label: label.clone() });
        }
    }
    if pieces.is_empty() {
        refuse!("it has no facets, or none with an area");
    }
    pieces.sort_by_key(|piece| !piece.is_solid);
    Ok(pieces)
}

/// The faces of an STL file are what its sharp edges enclose.
fn number_faces(pieces: &mut [Piece], faceting: Faceting) {
    let mut face = 0;
    for piece in pieces {
        for cells in smooth_faces(&piece.facets, |_| Some(faceting)).patches {
            cells.into_iter().for_each(|cell| piece.facets.faces[cell as usize] = face);
            face += 1;
        }
    }
}
