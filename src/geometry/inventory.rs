//! The bodies in figures and in outline, by which a user sees a wrong unit or axis, and finds what to name.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::path::Path;

use super::facets::Facets;
use super::import::{self, Piece};
use super::naming::Names;
use super::scene::{Body, FileKind, Placement, Role, SHARP_ANGLE, Scene, Source};
use crate::Result;
use crate::element::geometry::bounds;
use crate::mesh::coordinates;
use crate::text::{counted, printable, significant};
use crate::vector::{Point, add, scale, sub};

/// The most solids, and the most faces of each, that are listed.
const LISTED: usize = 200;

/// The bodies, by name.
#[derive(Clone, Debug, Default)]
pub struct Inventory {
    /// A line for each.
    pub lines: Vec<String>,
    /// The flat facets of each, to draw. In 2D the third corner repeats the second.
    pub outlines: BTreeMap<String, Vec<[Point; 3]>>,
}

/// Such as `252 × 97.6 × 32.5`.
pub fn extent(dim: usize, [low, high]: [Point; 2]) -> String {
    sub(high, low)[..dim].iter().map(|&width| significant(width, 3)).collect::<Vec<_>>().join(" × ")
}

/// To about three digits of the size of a box.
fn position(dim: usize, x: Point, [low, high]: [Point; 2]) -> String {
    let step = 10f64.powf((1e-3 * sub(high, low).into_iter().fold(0.0, f64::max)).log10().floor());
    coordinates(x.map(|x| (x / step).round() * step), dim)
}

fn span(dim: usize, corners: [Point; 2]) -> String {
    format!("from {} to {}", position(dim, corners[0], corners), position(dim, corners[1], corners))
}

impl Inventory {
    /// `fine` are the facets that are left where bodies overlap, and `name_of` gives the name of each of their faces.
    pub fn new(
        scene: &Scene,
        pieces: &[Piece],
        names: &[Names],
        fine: &Facets,
        name_of: impl Fn(u32) -> Option<String>,
    ) -> Self {
        let mut by_name: BTreeMap<&String, Vec<usize>> = BTreeMap::new();
        names
            .iter()
            .enumerate()
            .for_each(|(piece, names)| by_name.entry(&names.name).or_default().push(piece));
        let line = |(name, own): (&String, Vec<usize>)| {
            let corners = bounds(own.iter().flat_map(|&piece| pieces[piece].facets.bounds()));
            let kind = match names[own[0]].role {
                Role::Region { .. } => "a region",
                Role::Wall if pieces[own[0]].is_solid => "a solid wall",
                Role::Wall => "a sheet",
            };
            let width = sub(corners[1], corners[0]).into_iter().fold(0.0, f64::max);
            format!(
                "{}: {kind}, {} {}, {} wavelengths across, {}",
                printable(name),
                extent(scene.dim, corners),
                scene.unit,
                significant(width * scene.wave_numbers[1] / TAU, 3),
                span(scene.dim, corners)
            )
        };
        let mut outlines: BTreeMap<String, Vec<[Point; 3]>> = BTreeMap::new();
        for cell in fine.all() {
            if let Some(name) = name_of(fine.faces[cell as usize]) {
                outlines.entry(name).or_default().push(fine.corners(cell));
            }
        }
        Inventory { lines: by_name.into_iter().map(line).collect(), outlines }
    }
}

/// The solids and faces of a file, with the numbers by which a case picks them.
pub fn describe_file(path: &Path, kind: FileKind) -> Result<String> {
    let body = Body {
        key: String::new(),
        name: String::new(),
        source: Source::File { path: path.to_owned(), kind },
        placement: Placement::default(),
        solids: Vec::new(),
        faces: Vec::new(),
        is_sheet: false,
        sharp_angle: SHARP_ANGLE.to_radians(),
        element_size: None,
    };
    let pieces = import::read(3, 1e-3, &[body])?.pieces;
    let whole = bounds(pieces.iter().flat_map(|piece| piece.facets.bounds()));
    let solids = pieces.iter().filter(|piece| piece.is_solid).count();
    let unit = if kind == FileKind::Step { "mm" } else { "in the file's unit" };
    let mut text = format!(
        "{} and {}, {} {unit}, {}\n",
        counted(solids, "solid"),
        counted(pieces.len() - solids, "sheet"),
        extent(3, whole),
        span(3, whole)
    );
    for (piece, number) in pieces.iter().zip(1..).take(LISTED) {
        let label =
            if piece.label.is_empty() { String::new() } else { format!(" \"{}\"", printable(&piece.label)) };
        let (noun, volume) = match piece.is_solid {
            true => ("solid", format!("volume {}, ", significant(piece.facets.volume(), 3))),
            false => ("sheet", String::new()),
        };
        text += &format!("\n{noun} {number}{label}: {volume}{}\n", span(3, piece.facets.bounds()));
        text += &describe_faces(&piece.facets, whole);
    }
    Ok(text)
}

fn describe_faces(facets: &Facets, whole: [Point; 2]) -> String {
    let mut by_face: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
    facets.all().for_each(|cell| by_face.entry(facets.faces[cell as usize]).or_default().push(cell));
    let line = |(face, cells): (&u32, &Vec<u32>)| {
        let area: f64 = cells.iter().map(|&cell| facets.area(cell)).sum();
        let centroid = cells
            .iter()
            .map(|&cell| scale(facets.centroid(cell), facets.area(cell) / area))
            .fold([0.0; 3], add);
        format!(
            "  face {}: area {}, centred on {}\n",
            face + 1,
            significant(area, 3),
            position(3, centroid, whole)
        )
    };
    let more = (by_face.len() > LISTED).then(|| format!("  and {} more\n", by_face.len() - LISTED));
    by_face.iter().take(LISTED).map(line).chain(more).collect()
}
