//! The surfaces of all bodies together, each once, with what lies on its two sides.
//!
//! Bodies that touch or overlap are cut against each other by Gmsh. Of an STL file, only the facets at the contact go
//! there. Each face that comes back is then found again on the bodies, by its position.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;

use super::contact::touching;
use super::facets::{Facets, Loose};
use super::import::{DEFLECTION, Imported, Piece, fragments};
use super::naming::Names;
use super::scene::{BACKGROUND, Role, Scene};
use super::surface::{Faceting, Surface};
use crate::Result;
use crate::element::geometry::bounds;
use crate::element::lattice;
use crate::error::refuse;
use crate::mesh::shape::Stratum;
use crate::text::{human_count, printable};
use crate::vector::{Point, distance, dot, sub};

/// The most facets of STL files that may touch other bodies. Each becomes a face of its own in Gmsh.
const MAX_TOUCHING_FACETS: usize = 10_000;
/// An STL file touches what is within this share of its size.
const STL_REACH: f64 = 1e-6;
/// What Gmsh has cut is joined to the rest within this share of the size.
const WELD: f64 = 1e-6;
/// A point of one rounded facet lies on another if it is within this share of its length: a sixth of its bulge.
const ON_FACET: f64 = 2e-3;

/// What is on one side of a surface.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fill {
    Region(String),
    /// The inside of a solid wall, or the space beyond the open boundary.
    Nothing,
}

/// What a face of the arrangement parts.
#[derive(Clone, Debug, PartialEq)]
pub struct Sides {
    /// Where its normal points.
    pub front: Fill,
    pub back: Fill,
    /// The name of its condition, if it has one.
    pub wall: Option<String>,
    /// The piece whose surface it is; the last, if several.
    pub piece: Option<usize>,
    pub faceting: Option<Faceting>,
}

pub struct Arrangement {
    /// Their faces are indices into `sides`.
    pub facets: Facets,
    pub sides: Vec<Sides>,
}

/// A point of a surface.
#[derive(Clone, Copy)]
struct Sample {
    point: Point,
    normal: Point,
    /// How near another surface must be to be the same there.
    tolerance: f64,
}

/// Where a sample lies with respect to a piece.
#[derive(Clone, Copy, PartialEq)]
enum Position {
    Outside,
    Inside,
    /// With the piece's face, and whether their normals agree.
    On {
        face: u32,
        is_aligned: bool,
    },
}

/// The surface of a piece as Gmsh has it: round for a CAD model, flat facets for an STL file.
struct Skin {
    stratum: Stratum,
    /// By facet.
    faces: Vec<u32>,
}

struct Arranger<'a> {
    scene: &'a Scene,
    imported: &'a Imported,
    names: &'a [Names],
    boxes: Vec<[Point; 2]>,
    skins: Vec<OnceLock<Skin>>,
    cut_pieces: Vec<usize>,
    sides: Vec<Sides>,
    /// By the piece and its face: the indices of its sides.
    by_origin: BTreeMap<(usize, u32), Vec<u32>>,
}

pub fn arrange(scene: &Scene, imported: &Imported, names: &[Names]) -> Result<Arrangement> {
    let pieces = &imported.pieces;
    let mut arranger = Arranger {
        scene,
        imported,
        names,
        boxes: pieces.iter().map(|piece| piece.facets.bounds()).collect(),
        skins: pieces.iter().map(|_| OnceLock::new()).collect(),
        cut_pieces: Vec::new(),
        sides: Vec::new(),
        by_origin: BTreeMap::new(),
    };
    let contacts = arranger.contacts()?;
    let cut_bodies: BTreeSet<usize> = contacts.keys().map(|&piece| pieces[piece].body).collect();
    let mut facets = Facets { dim: scene.dim, ..Facets::default() };
    if !contacts.is_empty() {
        let blame = |error: crate::Error| {
            let keys: Vec<&str> = cut_bodies.iter().map(|&body| scene.bodies[body].key.as_str()).collect();
            error.at(format!("cutting {} against each other", keys.join(", ")))
        };
        facets.append(arranger.cut(&cut_bodies, &contacts).map_err(blame)?);
    }
    for (index, piece) in pieces.iter().enumerate().filter(|(_, piece)| !cut_bodies.contains(&piece.body)) {
        facets.append(arranger.sort_uncut(index, piece.facets.clone()));
    }
    arranger.refuse_hidden()?;
    Ok(Arrangement { facets, sides: arranger.sides })
}

impl Arranger<'_> {
    fn piece(&self, index: usize) -> &Piece {
        &self.imported.pieces[index]
    }

    fn is_stl(&self, piece: usize) -> bool {
        self.imported.faceting[self.piece(piece).body].is_some()
    }

    /// How far the true surface of a piece may be from its facets.
    fn reach(&self, piece: usize) -> f64 {
        let [low, high] = self.boxes[piece];
        distance(low, high) * if self.is_stl(piece) { STL_REACH } else { 3.0 * DEFLECTION }
    }

    fn boxes_meet([low, high]: [Point; 2], [other_low, other_high]: [Point; 2], reach: f64) -> bool {
        (0..3).all(|k| low[k] <= other_high[k] + reach && other_low[k] <= high[k] + reach)
    }

    /// By piece, for those that have any: the cells that touch another piece.
    fn contacts(&self) -> Result<BTreeMap<usize, BTreeSet<u32>>> {
        let count = self.boxes.len();
        let mut contacts: BTreeMap<usize, BTreeSet<u32>> = BTreeMap::new();
        for (own, other) in (0..count).flat_map(|own| (0..count).map(move |other| (own, other))) {
            let reach = self.reach(own) + self.reach(other);
            if own != other && Self::boxes_meet(self.boxes[own], self.boxes[other], reach) {
                for cell in touching(&self.piece(own).facets, &self.piece(other).facets, reach) {
                    self.refuse_crack([own, other], cell)?;
                    contacts.entry(own).or_default().insert(cell);
                }
            }
        }
        Ok(contacts)
    }

    /// Open pieces of one STL file that touch at a cell of the first are the parts of a broken surface.
    fn refuse_crack(&self, pieces @ [own, _]: [usize; 2], cell: u32) -> Result<()> {
        let [first, second] = pieces.map(|piece| self.piece(piece));
        let body = &self.scene.bodies[first.body];
        if self.is_stl(own)
            && first.body == second.body
            && !first.is_solid
            && !second.is_solid
            && !body.is_sheet
        {
            refuse!(
                "{}: the surface has cracks, so it is not watertight: parts of it touch without sharing their vertices, as \
                 near {}. Repair it or export it again; or if it is meant as thin walls, add \"sheet\": true",
                body.place(),
                self.scene.describe_point(first.facets.centroid(cell))
            );
        }
        Ok(())
    }

    /// The facets of these bodies.
    fn cut(&mut self, bodies: &BTreeSet<usize>, contacts: &BTreeMap<usize, BTreeSet<u32>>) -> Result<Facets> {
        let pieces: Vec<usize> =
            (0..self.boxes.len()).filter(|&piece| bodies.contains(&self.piece(piece).body)).collect();
        let [low, high] = bounds(pieces.iter().flat_map(|&piece| self.boxes[piece]));
        self.cut_pieces.clone_from(&pieces);
        let mut loose = Vec::new();
        let mut touching = Vec::new();
        for &piece in &pieces {
            if self.is_stl(piece) {
                let facets = &self.imported.pieces[piece].facets;
                let (near, far): (Vec<u32>, Vec<u32>) = facets
                    .all()
                    .partition(|cell| contacts.get(&piece).is_some_and(|near| near.contains(cell)));
                touching.extend((!near.is_empty()).then(|| facets.subset(near)));
                let far = self.sort_uncut(piece, facets.subset(far));
                loose.extend(far.all().map(|cell| far.loose(cell)));
            }
        }
        let count: usize = touching.iter().map(|facets| facets.cells.len()).sum();
        if count > MAX_TOUCHING_FACETS {
            refuse!(
                "{} facets of STL files touch another body, more than the limit of {}. Give these bodies as STEP files; \
                 or for a coating, let the first body fill the whole and the second lie inside it",
                human_count(count as u64),
                human_count(MAX_TOUCHING_FACETS as u64)
            );
        }
        let in_cad: Vec<usize> =
            bodies.iter().copied().filter(|&body| !self.scene.bodies[body].is_stl()).collect();
        let made = fragments(self.scene, &in_cad, &touching, distance(low, high))?;
        let facets = Facets::weld(self.scene.dim, &made.facets, &made.marks, 1e-9);
        loose.extend(self.sort_cut(Surface::of_cad(facets), distance(low, high))?);
        Ok(Facets::weld(self.scene.dim, &loose, &made.marks, WELD))
    }

    /// Facets of one piece that no other touches, without those that part nothing.
    fn sort_uncut(&mut self, piece: usize, mut facets: Facets) -> Facets {
        let mut kept = Vec::new();
        let faces = facets.faces.clone();
        for cells in
            facets.components(&facets.hinges(), |a, b| faces[a.cell as usize] == faces[b.cell as usize])
        {
            let sample = Sample {
                point: facets.corners(cells[0])[0],
                normal: facets.normal(cells[0]),
                tolerance: 0.0,
            };
            let own = Position::On { face: faces[cells[0] as usize], is_aligned: true };
            let position =
                |other: usize| if other == piece { own } else { self.inside_or_out(other, sample) };
            let positions: Vec<Position> = (0..self.boxes.len()).map(position).collect();
            if let Some(face) = self.face(&positions) {
                cells.iter().for_each(|&cell| facets.faces[cell as usize] = face);
                kept.extend(cells);
            }
        }
        facets.subset(kept)
    }

    /// The same for what Gmsh has cut, of about this size.
    fn sort_cut(&mut self, surface: Surface, size: f64) -> Result<Vec<Loose>> {
        let mut kept = Vec::new();
        for (cells, patch) in surface.cells.iter().zip(&surface.shape.patches) {
            let area = |&n: &usize| surface.facets.area(cells[n]);
            let largest = (0..cells.len()).max_by(|a, b| area(a).total_cmp(&area(b))).unwrap_or(0);
            let facet = &patch.facets[largest];
            let center = lattice::center(facet.geometry.dim);
            let tolerance =
                (ON_FACET * facet.geometry.longest_edge()).clamp(WELD * size, 0.25 * DEFLECTION * size);
            let sample =
                Sample { point: facet.geometry.point(center), normal: facet.normal(center), tolerance };
            let alignment = |position: &Position| {
                if let Position::On { is_aligned, .. } = *position { Some(is_aligned) } else { None }
            };
            // A face of a few facets cannot be rounded, and is found only with a wider tolerance.
            let found = [1.0, 8.0, 64.0].into_iter().find_map(|widening| {
                let sample = Sample { tolerance: widening * tolerance, ..sample };
                let positions: Vec<Position> =
                    (0..self.boxes.len()).map(|piece| self.position(piece, sample)).collect();
                Some((positions.iter().rev().find_map(alignment)?, positions))
            });
            let Some((is_aligned, mut positions)) = found else {
                refuse!(
                    "Gmsh made a face at {} that lies on none of them. Move a body slightly, so that they overlap clearly",
                    self.scene.describe_point(sample.point)
                );
            };
            for position in &mut positions {
                if let Position::On { is_aligned: own, .. } = position {
                    *own = *own == is_aligned;
                }
            }
            let Some(face) = self.face(&positions) else { continue };
            for &cell in cells {
                let [a, b, c] = surface.facets.corners(cell);
                kept.push(Loose { corners: if is_aligned { [a, b, c] } else { [b, a, c] }, face });
            }
        }
        Ok(kept)
    }

    fn skin(&self, piece: usize) -> &Skin {
        self.skins[piece].get_or_init(|| {
            let facets = &self.piece(piece).facets;
            if self.is_stl(piece) {
                return Skin { stratum: facets.flat_stratum(), faces: facets.faces.clone() };
            }
            let Surface { shape, cells, .. } = Surface::of_cad(facets.clone());
            Skin {
                stratum: Stratum::new(shape.patches.into_iter().flat_map(|patch| patch.facets).collect()),
                faces: cells.concat().into_iter().map(|cell| facets.faces[cell as usize]).collect(),
            }
        })
    }

    fn is_near(&self, piece: usize, sample: Sample) -> bool {
        Self::boxes_meet(self.boxes[piece], [sample.point; 2], self.reach(piece) + sample.tolerance)
    }

    /// For a sample that is clear of the piece's surface.
    fn inside_or_out(&self, piece: usize, sample: Sample) -> Position {
        let Piece { facets, is_solid, .. } = self.piece(piece);
        let is_inside = *is_solid && self.is_near(piece, sample) && facets.encloses(sample.point);
        if is_inside { Position::Inside } else { Position::Outside }
    }

    fn position(&self, piece: usize, sample: Sample) -> Position {
        if !self.is_near(piece, sample) {
            return Position::Outside;
        }
        let skin = self.skin(piece);
        let foot = skin.stratum.foot(sample.point, None);
        let gap = distance(foot.point, sample.point);
        let height = dot(sub(sample.point, foot.point), foot.normal);
        let cosine = dot(foot.normal, sample.normal);
        // Beyond a face's rim, the way to it is not along its normal.
        let is_over_it = (gap * gap - height * height).max(0.0).sqrt() <= 0.3 * gap.max(sample.tolerance);
        if gap <= sample.tolerance && cosine.abs() > 0.9 && is_over_it {
            Position::On { face: skin.faces[foot.facet], is_aligned: cosine > 0.0 }
        } else if gap < self.reach(piece) && is_over_it && self.piece(piece).is_solid {
            if height < 0.0 { Position::Inside } else { Position::Outside }
        } else {
            self.inside_or_out(piece, sample)
        }
    }

    /// The last solid that holds the front or the back of a surface with these positions.
    fn holder(&self, positions: &[Position], is_front: bool) -> Option<usize> {
        (0..positions.len()).rev().find(|&piece| match positions[piece] {
            Position::On { is_aligned, .. } => self.piece(piece).is_solid && is_aligned != is_front,
            position => position == Position::Inside,
        })
    }

    /// The index of the sides of a surface with these positions; `None` if it parts nothing.
    fn face(&mut self, positions: &[Position]) -> Option<u32> {
        let holders = [true, false].map(|is_front| self.holder(positions, is_front));
        let [front, back] = holders.map(|holder| match holder.map(|piece| &self.names[piece]) {
            None => Fill::Region(BACKGROUND.to_owned()),
            Some(Names { role: Role::Wall, .. }) => Fill::Nothing,
            Some(names) => Fill::Region(names.name.clone()),
        });
        // A later solid that holds both sides hides it.
        let first_visible =
            positions.iter().rposition(|&position| position == Position::Inside).map_or(0, |piece| piece + 1);
        let mut visible = (first_visible..positions.len()).rev().filter_map(|piece| match positions[piece] {
            Position::On { face, .. } => Some((piece, face)),
            _ => None,
        });
        let condition = |(piece, face): (usize, u32)| {
            let Names { name, role, faces } = &self.names[piece];
            let is_wall =
                *role == Role::Wall && (!self.piece(piece).is_solid || holders.contains(&Some(piece)));
            faces.get(&face).or(is_wall.then_some(name)).cloned()
        };
        let wall = visible.clone().find_map(condition);
        let origin @ (piece, _) = visible.next()?;
        if front == back && (wall.is_none() || front == Fill::Nothing) {
            return None;
        }
        let mut faceting = self.imported.faceting[self.piece(piece).body];
        faceting.iter_mut().for_each(|faceting| faceting.is_cut = self.cut_pieces.contains(&piece));
        let sides = Sides { front, back, wall, piece: Some(piece), faceting };
        let known = self.by_origin.entry(origin).or_default();
        known.iter().copied().find(|&face| self.sides[face as usize] == sides).or_else(|| {
            known.push(self.sides.len() as u32);
            self.sides.push(sides);
            known.last().copied()
        })
    }

    fn refuse_hidden(&self) -> Result<()> {
        let shows = |name: &String| {
            let fill = Fill::Region(name.clone());
            self.sides
                .iter()
                .any(|sides| sides.wall.as_ref() == Some(name) || sides.front == fill || sides.back == fill)
        };
        for (piece, names) in self.imported.pieces.iter().zip(self.names) {
            if let Some(name) =
                [&names.name].into_iter().chain(names.faces.values()).find(|name| !shows(name))
            {
                refuse!(
                    "{}: nothing is left of \"{}\". Where bodies overlap the later one wins, so list a coating before \
                     its core, and a sheet after the body that it lies in",
                    self.scene.bodies[piece.body].key,
                    printable(name)
                );
            }
        }
        Ok(())
    }
}
