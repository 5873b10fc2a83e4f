//! Warnings of bodies that are valid, but probably not what was meant.

use std::f64::consts::TAU;

use super::import::Piece;
use super::scene::{FileKind, Scene, Source};
use crate::element::geometry::bounds;
use crate::text::significant;
use crate::vector::sub;

/// A body of three wavelengths is this many if its file is in metres and read as millimetres.
const TINY: f64 = 3e-3;

pub fn doubts(scene: &Scene, pieces: &[Piece]) -> Vec<String> {
    let mut warnings = Vec::new();
    let [low, high] = bounds(pieces.iter().flat_map(|piece| piece.facets.bounds()));
    let wavelengths = sub(high, low).into_iter().fold(0.0, f64::max) * scene.wave_numbers[1] / TAU;
    let has_no_unit =
        |source: &Source| matches!(source, Source::File { kind, .. } if *kind != FileKind::Step);
    if wavelengths < TINY
        && let Some(body) = scene.bodies.iter().find(|body| has_no_unit(&body.source))
    {
        warnings.push(format!(
            "{}: the bodies are only {} wavelengths across. This file states no unit, and was read in {}; if that is \
             wrong, set geometry.unit or its scale",
            body.place(),
            significant(wavelengths, 2),
            scene.unit
        ));
    }
    for (index, body) in scene.bodies.iter().enumerate().filter(|(_, body)| body.is_stl() && !body.is_sheet) {
        if pieces.iter().any(|piece| piece.body == index && !piece.is_solid) {
            warnings.push(format!(
                "{}: its surface is open, so it is solved as a thin sheet with the field on both sides. If it is to be \
                 a solid, close it; if not, add \"sheet\": true",
                body.place()
            ));
        }
    }
    warnings
}
