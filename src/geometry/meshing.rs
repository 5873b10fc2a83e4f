//! The steps from a scene to its mesh, and the sizes that they work to.

use std::f64::consts::TAU;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::arrangement::{Arrangement, Fill, Sides, arrange};
use super::bending::bend;
use super::doubts::doubts;
use super::enclosure::{Enclosure, Needs, Opening, elements_in, round_facets};
use super::facets::{Facets, Sets};
use super::filling::{Boundary, fill};
use super::import::{self, Piece};
use super::inventory::{Inventory, extent};
use super::naming::{Names, name_pieces};
use super::necks::necks;
use super::remesh::{Sizing, remesh};
use super::scene::{BACKGROUND, OUTER, Role, Scene};
use super::surface::{Surface, Uncut};
use crate::element::geometry::bounds;
use crate::error::refuse;
use crate::mesh::Mesh;
use crate::text::{counted, human_count, significant};
use crate::vector::{Point, distance, sub};
use crate::{Error, Result};

/// The most that a body's normal turns along an edge, in radians; and the same for the open boundary, whose faces
/// must also resolve the modes of the near field.
const TURN: f64 = 1.1;
const OUTER_TURN: f64 = 0.8;
/// An edge is at most this share of its body's size.
const LONGEST_SHARE: f64 = 0.4;
/// The gap between the faces and the shape may take this share of the accuracy.
const SHAPE_SHARE: f64 = 0.3;
/// A finer accuracy is left to adaptation, in 2D and in 3D.
const FINEST_ACCURACY: [f64; 2] = [1e-8, 3e-5];
/// The elements that a face of a body adds.
const ELEMENTS_PER_FACE: f64 = 4.0;
/// A face that is this many times as far from the shape as was wanted has given way.
const GIVEN_WAY: f64 = 30.0;

pub struct Made {
    pub mesh: Mesh,
    pub opening: Opening,
    pub inventory: Inventory,
}

/// The bodies, once they are read and named.
struct Bodies<'a> {
    scene: &'a Scene,
    pieces: &'a [Piece],
    names: &'a [Names],
}

/// It refuses at once a scene that would need more elements than the most.
pub fn make(scene: &Scene, most_elements: f64) -> Result<Made> {
    let imported = import::read(scene.dim, scene.metres, &scene.bodies)?;
    let names = name_pieces(scene, &imported.pieces)?;
    let bodies = Bodies { scene, pieces: &imported.pieces, names: &names };
    let enclosure = bodies.enclosure(most_elements)?;
    let Arrangement { mut facets, mut sides } = arrange(scene, &imported, &names)?;
    let name_of = |face: u32| {
        let own = &sides[face as usize];
        own.wall.clone().or(own.piece.map(|piece| names[piece].name.clone()))
    };
    let inventory = Inventory::new(scene, &imported.pieces, &names, &facets, name_of);
    if let Enclosure::Sphere { center, radius } = enclosure {
        facets.append(round_facets(scene.dim, center, radius, sides.len() as u32));
        let back = Fill::Region(BACKGROUND.to_owned());
        sides.push(Sides {
            front: Fill::Nothing,
            back,
            wall: Some(OUTER.to_owned()),
            piece: None,
            faceting: None,
        });
    }
    let surface = surface(facets, &sides, &imported.pieces);
    let sides: Vec<Sides> =
        (0..surface.cells.len() as u32).map(|patch| sides[surface.face(patch) as usize].clone()).collect();
    let sizing = bodies.sizing(&surface, &sides);
    let coarse = remesh(&surface, &sizing).map_err(|point| {
        Error::Input(format!(
            "geometry: surfaces cross or nearly coincide at {}. A surface may intersect itself there. If a layer or a gap \
             is meant, it is too thin to mesh: close it, or give the body a condition in \"boundaries\"",
            scene.describe_point(point)
        ))
    })?;
    let is_wall = |&patch: &usize| sides[patch].wall.is_some();
    let tips: Vec<Point> = (0..sides.len()).filter(is_wall).flat_map(|patch| surface.tips(patch)).collect();
    let boundary =
        Boundary { facets: &coarse, shape: Arc::new(surface.shape), sides: &sides, enclosure: &enclosure };
    let straight = fill(scene, &boundary, scene.element_size)
        .map_err(|error| error.at("geometry: filling the space around the bodies"))?;
    let mut mesh = bend(straight, &tips);
    mesh.warnings.extend(doubts(scene, &imported.pieces));
    mesh.warnings.extend(given_way(scene, &mesh, &sizing));
    Ok(Made { mesh, opening: enclosure.opening(), inventory })
}

impl Bodies<'_> {
    /// That of the elements in a piece, or beside it.
    fn element_size(&self, piece: usize) -> f64 {
        let given = self.scene.bodies[self.pieces[piece].body].element_size;
        let own = if let Role::Region { element_size } = self.names[piece].role {
            Some(element_size)
        } else {
            None
        };
        given.into_iter().chain(own).fold(self.scene.element_size, f64::min)
    }

    fn enclosure(&self, most_elements: f64) -> Result<Enclosure> {
        let Scene { dim, element_size, wave_numbers, excitations, .. } = *self.scene;
        let of_bodies = || self.pieces.iter().flat_map(|piece| &piece.facets.points);
        let points: Vec<Point> =
            of_bodies().chain(&self.scene.probes).chain(&self.scene.sources).copied().collect();
        let added = |(index, Piece { facets, .. }): (usize, &Piece)| {
            let size = self.element_size(index);
            let area: f64 = facets.all().map(|cell| facets.area(cell)).sum();
            let inside = if self.names[index].role == Role::Wall {
                0.0
            } else {
                elements_in(dim, facets.volume(), size)
            };
            inside + ELEMENTS_PER_FACE * area / (0.5 * size).powi(dim as i32 - 1)
        };
        let body_elements = self.pieces.iter().enumerate().map(added).sum();
        let needs = Needs { dim, points: &points, element_size, wave_numbers, excitations, body_elements };
        let enclosure = needs.enclosure(self.scene.opening);
        let elements = enclosure.elements(&needs) + body_elements;
        if elements <= most_elements {
            return Ok(enclosure);
        }
        let [bodies, all] = [bounds(of_bodies().copied()), bounds(points)];
        let width = |[low, high]: [Point; 2]| sub(high, low).into_iter().fold(0.0, f64::max);
        let (subject, corners, cure) = match width(all) > 2.0 * width(bodies) {
            true => (
                "the bodies with the probes and sources",
                all,
                "Bring those nearer, and use outputs.far_field for what is far away",
            ),
            false => (
                "the bodies",
                bodies,
                "Check geometry.unit, each body's scale and element_size, and the frequency",
            ),
        };
        refuse!(
            "geometry: {subject} are {} {}, or {} wavelengths across. That is too large: it would take about {} elements, \
             and the memory holds at most {}. {cure}",
            extent(dim, corners),
            self.scene.unit,
            significant(width(corners) * wave_numbers[1] / TAU, 3),
            significant(elements, 2),
            human_count(most_elements as u64)
        )
    }

    /// `sides` is by patch.
    fn sizing<'s>(&'s self, surface: &Surface, sides: &[Sides]) -> Sizing<'s> {
        let scene = self.scene;
        let accuracy = scene.accuracy.max(FINEST_ACCURACY[scene.dim - 2]);
        let sizes: Vec<f64> = self.pieces.iter().map(|piece| piece.facets.size()).collect();
        let mut sizing = Sizing {
            lengths: Vec::new(),
            turns: Vec::new(),
            gaps: Vec::new(),
            sources: &scene.sources,
            necks: necks(&surface.shape, parted_bodies(surface, sides)),
        };
        for (own, patch) in sides.iter().zip(&surface.shape.patches) {
            let of_fill = |fill: &Fill| match fill {
                Fill::Region(name) => match scene.roles.get(name) {
                    Some(&Role::Region { element_size }) => element_size,
                    _ => scene.element_size,
                },
                Fill::Nothing => f64::INFINITY,
            };
            let for_wave = of_fill(&own.front).min(of_fill(&own.back));
            let size = own.piece.map_or(patch.size(), |piece| sizes[piece]);
            let given = own.piece.map_or(f64::INFINITY, |piece| self.element_size(piece));
            sizing.lengths.push(for_wave.min(given).min(LONGEST_SHARE * size));
            sizing.turns.push(if own.piece.is_some() { TURN } else { OUTER_TURN });
            // A gap δ shifts a phase by about 2kδ, and changes a small body's volume by about 10δ over its size.
            let sensitivity = (2.0 * scene.wave_numbers[1] * scene.element_size / for_wave).max(10.0 / size);
            // The shape of an STL file is known no better than to a part of its facets' tolerance.
            let noise = own.faceting.map_or(0.0, |faceting| if faceting.is_cut { 1.0 } else { 0.3 })
                * surface.shape.rounding;
            sizing.gaps.push((SHAPE_SHARE * accuracy / sensitivity).max(noise));
        }
        sizing
    }
}

/// `sides` is by face.
fn surface(facets: Facets, sides: &[Sides], pieces: &[Piece]) -> Surface {
    let mut uncut = FxHashMap::default();
    for own in sides {
        if let Some((piece, faceting)) = own.piece.zip(own.faceting.filter(|faceting| faceting.is_cut)) {
            uncut.entry(piece).or_insert_with(|| Uncut::new(&pieces[piece].facets, faceting));
        }
    }
    Surface::new(facets, |face| sides[face as usize].faceting, |face| uncut.get(&sides[face as usize].piece?))
}

/// Whether two patches are of bodies, and no chain of surfaces joins them.
fn parted_bodies(surface: &Surface, sides: &[Sides]) -> impl Fn(usize, usize) -> bool + Sync {
    let mut joined = Sets::new(sides.len());
    let mut first_at = FxHashMap::default();
    for (cells, patch) in surface.cells.iter().zip(0..) {
        for &vertex in cells.iter().flat_map(|&cell| surface.facets.vertices(cell)) {
            joined.join(patch, *first_at.entry(vertex).or_insert(patch));
        }
    }
    let mut cluster = vec![0; sides.len()];
    for (patches, index) in joined.into_lists().into_iter().zip(0..) {
        patches.into_iter().for_each(|patch| cluster[patch as usize] = index);
    }
    move |i, j| cluster[i] != cluster[j] && sides[i].piece.is_some() && sides[j].piece.is_some()
}

fn given_way(scene: &Scene, mesh: &Mesh, sizing: &Sizing) -> Option<String> {
    let excess = |(&face, &patch): (&u32, &u32)| {
        let gap = mesh.misfit(face as usize)?.greatest;
        (gap > GIVEN_WAY * sizing.gaps[patch as usize]).then_some((face as usize, gap))
    };
    let far: Vec<(usize, f64)> = mesh.backing.as_ref()?.patches.par_iter().filter_map(excess).collect();
    let &(face, gap) = far.iter().max_by(|(_, a), (_, b)| a.total_cmp(b))?;
    let [low, high] = mesh.bounds();
    (gap > 1e-6 * distance(low, high)).then(|| {
        format!(
            "to keep the elements valid, the shape gave way on {}: most at {}, by {} {}. An estimated error includes that",
            counted(far.len(), "face"),
            scene.describe_point(mesh.face_centroid(face)),
            significant(gap, 2),
            scene.unit
        )
    })
}
