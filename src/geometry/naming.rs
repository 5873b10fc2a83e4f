//! The name of each piece and of each face that has its own, and what the case makes of them.

use std::collections::BTreeMap;

use super::contact::gap;
use super::import::Piece;
use super::scene::{Body, Pick, Role, Scene, Selection};
use crate::Result;
use crate::error::refuse;
use crate::text::{counted, printable};

/// Of one piece.
#[derive(Clone, Debug)]
pub struct Names {
    pub name: String,
    pub role: Role,
    /// By face of its body, for those that have one.
    pub faces: BTreeMap<u32, String>,
}

/// In the order of the pieces.
pub fn name_pieces(scene: &Scene, pieces: &[Piece]) -> Result<Vec<Names>> {
    let mut all = Vec::new();
    for pieces in pieces.chunk_by(|a, b| a.body == b.body) {
        let body = &scene.bodies[pieces[0].body];
        all.extend(name_body(scene, body, pieces).map_err(|error| error.at(&body.key))?);
    }
    Ok(all)
}

fn name_body(scene: &Scene, body: &Body, pieces: &[Piece]) -> Result<Vec<Names>> {
    let mut names = vec![&body.name; pieces.len()];
    for Selection { name, picks } in &body.solids {
        for pick in picks {
            let picked = pick_solids(scene, pieces, pick)
                .map_err(|error| error.at(format!("solids.{}", printable(name))))?;
            picked.into_iter().for_each(|piece| names[piece] = name);
        }
    }
    let mut faces = BTreeMap::new();
    for Selection { name, picks } in &body.faces {
        let key = format!("faces.{}", printable(name));
        if scene.roles.get(name) != Some(&Role::Wall) {
            refuse!(
                "{key}: a face is named to give it a condition, but \"boundaries\" has none of that name"
            );
        }
        for pick in picks {
            faces.insert(pick_face(pieces, pick).map_err(|error| error.at(&key))?, name.clone());
        }
    }
    let of_piece = |(piece, name): (&Piece, &String)| {
        let shown = printable(name);
        let role = match scene.roles.get(name) {
            None => refuse!(
                "\"{shown}\" is in neither \"materials\" nor \"boundaries\". Give it a medium in the first, or a condition \
                 such as {{\"type\": \"pec\"}} in the second"
            ),
            Some(Role::Region { .. }) if !piece.is_solid => refuse!(
                "\"{shown}\" has a material, but near {} it is an open surface and no solid, so it has no inside. Close \
                 it; or to make it a sheet, name it in \"boundaries\" instead",
                scene.describe_point(piece.facets.centroid(0))
            ),
            Some(&role) => role,
        };
        Ok(Names { name: name.clone(), role, faces: faces.clone() })
    };
    pieces.iter().zip(names).map(of_piece).collect()
}

/// A label is the whole of a name in the file, or one of the levels of an assembly in it.
fn pick_solids(scene: &Scene, pieces: &[Piece], pick: &Pick) -> Result<Vec<usize>> {
    let is_picked = |&index: &usize| {
        let piece = &pieces[index];
        match pick {
            Pick::Number(number) => *number == index + 1,
            Pick::Label(label) => {
                piece.label == *label || piece.label.split('/').any(|level| level.trim() == label)
            }
            Pick::At(point) => piece.is_solid && piece.facets.encloses(*point),
        }
    };
    let picked: Vec<usize> = (0..pieces.len()).filter(is_picked).collect();
    if picked.is_empty() {
        let wanted = match pick {
            Pick::Number(number) => format!("has the number {number}"),
            Pick::Label(label) => format!("is called \"{}\"", printable(label)),
            Pick::At(point) => format!("holds the point {}", scene.describe_point(*point)),
        };
        refuse!(
            "the body has {}, and none {wanted}; `schwell mesh` lists those of a file",
            counted(pieces.len(), "solid")
        );
    }
    Ok(picked)
}

fn pick_face(pieces: &[Piece], pick: &Pick) -> Result<u32> {
    let cells = || pieces.iter().flat_map(|piece| piece.facets.all().map(move |cell| (&piece.facets, cell)));
    let count = cells().map(|(facets, cell)| facets.faces[cell as usize] as usize + 1).max().unwrap_or(0);
    match *pick {
        Pick::Number(number) if number <= count => Ok(number as u32 - 1),
        Pick::Number(number) => refuse!(
            "the body has {}, and none has the number {number}; `schwell mesh` lists those of a file",
            counted(count, "face")
        ),
        Pick::Label(_) => refuse!("a face is picked by its number, or by a point on it such as [0, 0, 1]"),
        Pick::At(point) => {
            let gaps = cells().map(|(facets, cell)| (gap(facets, cell, point), facets.faces[cell as usize]));
            Ok(gaps.min_by(|(a, _), (b, _)| a.total_cmp(b)).map_or(0, |(_, face)| face))
        }
    }
}
