//! The element that a probe or a source belongs to, also where the field jumps.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use crate::case::{Case, Context};
use crate::dg::{Across, Discretization, Place, curvature};
use crate::element::frame::Frame;
use crate::element::geometry::Geometry;
use crate::error::{Result, refuse};
use crate::mesh::NONE;
use crate::vector::{Point, scale};

/// Of a mesh with its case laid on it.
pub struct Places<'a> {
    pub case: &'a Case,
    pub context: &'a Context,
    pub mesh: &'a Discretization,
    /// By material, a digest of its medium.
    media: &'a [Option<u64>],
}

pub struct Located {
    pub place: Place,
    /// If the point is on an interface or a sheet: which, and the side that was taken.
    pub side: Option<String>,
}

/// An element with a face on which the field jumps, and which the point lies on.
struct Side {
    place: Place,
    face: usize,
    /// Into the element.
    normal: Point,
}

/// How far a point may be from a face and still be on it. A curved face stands for a surface that it misses by up to
/// h θ³/500, where θ is the angle that it turns through: so much does a parabola through three points of a circle.
/// Twice that allows for the inside of a triangle.
pub fn thickness(geometry: &Geometry, face: usize) -> f64 {
    let size = geometry.longest_edge();
    let turn = if geometry.face_is_flat(face) { 0.0 } else { curvature(geometry) * size };
    size * (1e-9 + (turn.powi(3) / 250.0).min(1e-3))
}

impl<'a> Places<'a> {
    pub fn new(
        case: &'a Case,
        context: &'a Context,
        mesh: &'a Discretization,
        media: &'a [Option<u64>],
    ) -> Self {
        Places { case, context, mesh, media }
    }

    /// Whether the equations are the same in two elements.
    pub fn same_medium(&self, a: u32, b: u32) -> bool {
        let medium = |element: u32| {
            (self.mesh.in_pml(element), self.media[self.mesh.material[element as usize] as usize])
        };
        medium(a) == medium(b)
    }

    pub fn region_name(&self, element: u32) -> &'a str {
        &self.context.regions[self.mesh.region[element as usize] as usize].name
    }

    /// The places of the case's probes, and a warning for each side of an interface that some were given to.
    pub fn probes(&self, warnings: &mut Vec<String>) -> Result<Vec<Place>> {
        let mut by_side: BTreeMap<String, Vec<usize>> = BTreeMap::new();
        let mut places = Vec::new();
        for (n, &point) in self.case.probes.iter().enumerate() {
            let located = self.locate(point, &|| format!("outputs.probes[{n}]"), "probe")?;
            if let Some(side) = located.side {
                by_side.entry(side).or_default().push(n);
            }
            places.push(located.place);
        }
        warnings.extend(by_side.into_iter().map(|(side, probes)| {
            format!(
                "outputs.probes[{}]{}: the probe at {} lies on {side}. For the other side, move it a little",
                probes[0],
                and_more(probes.len()),
                self.mesh.mesh.describe_point(self.case.probes[probes[0]])
            )
        }));
        Ok(places)
    }

    /// `None` outside the mesh.
    pub fn find(&self, point: Point) -> Option<Located> {
        let locator = self.mesh.mesh.locator();
        let near = locator.near(point);
        let sides = near.iter().flat_map(|&(element, _)| self.sides(element, point));
        if let Some(side) = sides.min_by(|a, b| self.precedence(a, b)) {
            return Some(Located { place: side.place, side: self.describe(&side) });
        }
        let (element, xi) = locator.best(&near)?;
        Some(Located { place: Place { element, xi }, side: None })
    }

    /// The same for a point that must lie in the physical problem. `path` and `noun` name it in an error.
    pub fn locate(&self, point: Point, path: &dyn Fn() -> String, noun: &str) -> Result<Located> {
        let mesh = &self.mesh.mesh;
        let Some(located) = self.find(point) else {
            let [low, high] = mesh.bounds().map(|corner| mesh.describe_point(corner));
            refuse!(
                "{}: the {noun} at {} is outside the mesh, which lies between {low} and {high}; coordinates are in {} ({})",
                path(),
                mesh.describe_point(point),
                self.case.mesh.unit_key(),
                self.case.mesh.unit
            );
        };
        if self.mesh.in_pml(located.place.element) {
            refuse!(
                "{}: the {noun} at {} lies in the PML, where the field has no physical meaning",
                path(),
                mesh.describe_point(point)
            );
        }
        Ok(located)
    }

    /// Those of one element.
    fn sides(&self, element: u32, point: Point) -> impl Iterator<Item = Side> {
        let mesh = &self.mesh.mesh;
        (0..=mesh.dim).filter(move |&face| self.field_jumps(element, face)).filter_map(move |face| {
            let geometry = mesh.geometry(element as usize);
            let nearest = geometry.nearest_on_face(face, point);
            (nearest.distance <= thickness(&geometry, face)).then(|| Side {
                place: Place { element, xi: nearest.xi },
                face,
                normal: scale(Frame::at(&geometry, face, nearest.xi).normal, -1.0),
            })
        })
    }

    /// Whether a face lies between two media or on a sheet.
    fn field_jumps(&self, element: u32, face: usize) -> bool {
        let mesh = &self.mesh.mesh;
        let is_wall = self.mesh.boundary[mesh.element_faces[element as usize][face] as usize] != NONE;
        mesh.neighbor(element as usize, face)
            .is_some_and(|other| is_wall || !self.same_medium(element, other))
    }

    /// Any region before a PML, the background medium before others, and then by name. Within one region, the
    /// side that faces +x, or else +y, or else +z. Nothing here depends on the numbering of the mesh.
    fn precedence(&self, a: &Side, b: &Side) -> Ordering {
        let key = |side: &Side| {
            let element = side.place.element;
            let medium = self.media[self.mesh.material[element as usize] as usize];
            let is_background =
                self.context.background.is_some_and(|background| self.media[background] == medium);
            let facing = side.normal.map(|component| -(1e6 * component).round());
            let centroid = self.mesh.mesh.geometry(element as usize).centroid();
            (self.mesh.in_pml(element), !is_background, self.region_name(element), facing, centroid)
        };
        key(a).partial_cmp(&key(b)).unwrap_or(Ordering::Equal)
    }

    /// `None` on the inner surface of a PML, where the physical field is continuous.
    fn describe(&self, side: &Side) -> Option<String> {
        let element = side.place.element;
        let own = self.region_name(element);
        match self.mesh.across(element, side.face) {
            Across::Cell { cell, .. } if !self.mesh.in_pml(cell) => Some(format!(
                "the interface between \"{own}\" and \"{}\", and is taken to be in \"{own}\"",
                self.region_name(cell)
            )),
            Across::Boundary(entry) => {
                let axis = (0..3).max_by(|&i, &j| side.normal[i].abs().total_cmp(&side.normal[j].abs()))?;
                Some(format!(
                    "the sheet \"{}\", and is taken to be on its {}{} side, in \"{own}\"",
                    self.case.boundaries[entry as usize].name,
                    if side.normal[axis] > 0.0 { '+' } else { '-' },
                    ["x", "y", "z"][axis]
                ))
            }
            _ => None,
        }
    }
}

/// What follows the name of the first of `count` things that one warning is about.
pub fn and_more(count: usize) -> String {
    if count > 1 { format!(" and {} more", count - 1) } else { String::new() }
}
