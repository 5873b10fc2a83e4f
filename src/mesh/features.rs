//! The edges, corners and tips of the walls and interfaces, where a field can be singular.
//!
//! Beside a wedge that leaves it the angle θ, a field varies as r^α, with α = π/θ between walls of one kind and π/2θ
//! between unlike ones. Its gradient is infinite if α < 1.

use std::collections::BTreeMap;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::data::Mesh;
use crate::element::frame::Frame;
use crate::element::geometry::Geometry;
use crate::element::grid::{face_vertex, reference_vertex};
use crate::vector::{Point, add, angle_between, distance, dot, scale, sub, unit};

/// The α at the rim of a sheet. Only where media alternate around a junction is it known to be less.
pub const RIM_EXPONENT: f64 = 0.5;
/// A wedge with a smaller α is sharp. It is that of a kink of 27°, which the facets of a round body seldom reach.
const SHARP_EXPONENT: f64 = 0.87;
/// Two faces that meet at a smaller kink are one smooth surface. Flat faces agree to rounding, but those of a curved
/// surface only as well as the polynomials follow it.
const FLAT_KINK: f64 = 0.05 * PI / 180.0;
const CURVED_KINK: f64 = 3.0 * PI / 180.0;
/// A greater kink is taken to be meant, and not to come from faceting a round body.
const FLAT_FACET_KINK: f64 = 50.0 * PI / 180.0;
const CURVED_FACET_KINK: f64 = 10.0 * PI / 180.0;
/// A body is faceted if it has slight kinks that face so many ways. A chamfer or a roof has fewer.
const FACET_DIRECTIONS: usize = 6;
/// The cosine of the least turn of a ridge at a corner, and of the least spread of the normals at a tip.
const CORNER_COSINE: f64 = 0.5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sharpness {
    #[default]
    Smooth,
    /// In 2D, a corner whose singularity shows only at a high accuracy.
    Blunt,
    Sharp,
}

/// What a face is part of.
#[derive(Clone, Copy, Debug)]
pub enum Surface {
    /// Walls with the same condition have the same number.
    Wall(usize),
    /// With the ratio, from 1 up, by which the field's normal gradient jumps across it. For E in the TM case it is 1.
    Interface { contrast: f64 },
}

impl Surface {
    fn is_like(self, other: Surface) -> bool {
        match (self, other) {
            (Surface::Wall(own), Surface::Wall(other)) => own == other,
            (Surface::Interface { .. }, Surface::Interface { .. }) => true,
            _ => false,
        }
    }

    fn contrast(self) -> Option<f64> {
        if let Surface::Interface { contrast } = self { Some(contrast) } else { None }
    }
}

/// The ends of an edge of the mesh, ascending.
pub type Edge = [u32; 2];

pub fn edge(a: u32, b: u32) -> Edge {
    [a.min(b), a.max(b)]
}

#[derive(Clone, Debug, Default)]
pub struct Features {
    /// By vertex; those that are absent are smooth.
    vertices: FxHashMap<u32, Sharpness>,
    /// By vertex, the α of those where it is below [`RIM_EXPONENT`].
    exponents: FxHashMap<u32, f64>,
    /// In 3D, the edges of the mesh along sharp wedges.
    pub(super) ridges: FxHashSet<Edge>,
    /// In 3D, the vertices on the rims of sheets.
    rims: FxHashSet<u32>,
    /// In 3D, the vertices at which ridges end, meet or turn.
    pub(super) corners: FxHashSet<u32>,
    pub faceting: Faceting,
}

/// The signs that the surfaces of a mesh only stand for smooth ones.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Faceting {
    /// Whether one looks like a round one made of facets.
    pub has_facets: bool,
    /// The root mean square of the slight kinks between curved faces, in radians; zero if the true shape is known.
    pub curved_kink: f64,
    /// How far the facets of an STL file were rounded, as a share of the mesh's size.
    pub rounding: f64,
}

/// A face of a surface, seen from one of its sides: an edge in 3D, an end in 2D.
#[derive(Clone, Copy)]
struct Wing {
    kind: Surface,
    /// Into the face, at right angles to that side.
    inwards: Point,
    /// Out of the face's first element.
    normal: Point,
    is_exterior: bool,
    is_flat: bool,
}

/// Two wings that share a side.
struct Wedge(Wing, Wing);

impl Wedge {
    /// By how much the surface bends.
    fn kink(&self) -> f64 {
        angle_between(self.0.inwards, scale(self.1.inwards, -1.0))
    }

    fn is_flat(&self) -> bool {
        self.0.is_flat && self.1.is_flat
    }

    fn is_smooth(&self) -> bool {
        self.0.kind.is_like(self.1.kind) && self.kink() < if self.is_flat() { FLAT_KINK } else { CURVED_KINK }
    }

    fn is_between_facets(&self) -> bool {
        let most = if self.is_flat() { FLAT_FACET_KINK } else { CURVED_FACET_KINK };
        self.0.kind.is_like(self.1.kind) && !self.is_smooth() && self.kink() < most
    }

    fn sharpness(&self) -> Sharpness {
        let Wedge(first, second) = self;
        let narrow = PI - self.kink();
        let is_hollow = first.is_exterior && second.is_exterior && dot(first.normal, second.inwards) < 0.0;
        let angle = if is_hollow { narrow } else { TAU - narrow };
        let exponent = if first.kind.is_like(second.kind) { PI } else { FRAC_PI_2 } / angle;
        if self.is_smooth() || exponent > 1.99 {
            Sharpness::Smooth
        } else if exponent < SHARP_EXPONENT {
            Sharpness::Sharp
        } else {
            Sharpness::Blunt
        }
    }

    /// The way that the kink points, in steps of about a degree.
    fn facing(&self) -> [i8; 3] {
        unit(add(self.0.inwards, self.1.inwards)).map(|x| (50.0 * x).round() as i8)
    }
}

/// The inwards direction and the normal of a face, in the middle of its side between the element's vertices a and b.
/// In 2D they are the same vertex.
fn directions(geometry: &Geometry, face: usize, [a, b]: [usize; 2], opposite: usize) -> (Point, Point) {
    let middle = scale(add(reference_vertex(a), reference_vertex(b)), 0.5);
    let (_, jacobian) = geometry.map(middle);
    let towards = |vertex: usize| {
        let step = sub(reference_vertex(vertex), middle);
        (0..3).map(|k| scale(jacobian[k], step[k])).fold([0.0; 3], add)
    };
    let mut inwards = towards(opposite);
    if a != b {
        let along = unit(towards(b));
        inwards = sub(inwards, scale(along, dot(inwards, along)));
    }
    (unit(inwards), Frame::new(geometry.dim, face, jacobian).normal)
}

impl Features {
    /// `surface` is `None` for a face that the field crosses smoothly.
    pub fn find(mesh: &Mesh, surface: impl Fn(usize) -> Option<Surface>) -> Self {
        let dim = mesh.dim;
        let mut features = Features::default();
        let mut sides: BTreeMap<Edge, Vec<Wing>> = BTreeMap::new();
        let mut first_normals = FxHashMap::default();
        let mut tips = FxHashSet::default();
        for (index, face) in mesh.faces.iter().enumerate() {
            let Some(kind) = surface(index) else { continue };
            let element = face.elements[0] as usize;
            let local = mesh.local_face(element, index);
            let geometry = mesh.geometry(element);
            let vertices = mesh.vertices(element);
            let is_flat = geometry.face_is_flat(local);
            let corner = |i: usize| face_vertex(local, i % dim);
            for i in 0..dim {
                let ends = [corner(i + 1), corner(i + dim - 1)];
                let (inwards, normal) = directions(&geometry, local, ends, corner(i));
                let wing = Wing { kind, inwards, normal, is_exterior: face.is_exterior(), is_flat };
                sides.entry(edge(vertices[ends[0]], vertices[ends[1]])).or_default().push(wing);
                // The tip of a cone lies on no ridge, but its faces' normals differ there.
                if dim == 3 && !is_flat && kind.contrast() != Some(1.0) {
                    let normal = Frame::at(&geometry, local, reference_vertex(corner(i))).normal;
                    let first = *first_normals.entry(vertices[corner(i)]).or_insert(normal);
                    if dot(first, normal).abs() < CORNER_COSINE {
                        tips.insert(vertices[corner(i)]);
                    }
                }
            }
        }
        let mut curved_kinks = Vec::new();
        let mut facings = FxHashSet::default();
        for (side, wings) in sides {
            if let Some(exponent) = checkerboard_exponent(&wings).filter(|&exponent| exponent < RIM_EXPONENT)
            {
                features.exponents.extend(side.map(|vertex| (vertex, exponent)));
            }
            // One wing is the rim of a sheet, and three are a junction.
            let wedge = if let [first, second] = wings[..] { Some(Wedge(first, second)) } else { None };
            // The estimate sees how far curved faces are from a shape that is known.
            if let Some(wedge) = wedge.as_ref().filter(|wedge| wedge.is_flat() || mesh.backing.is_none()) {
                facings.extend(wedge.is_between_facets().then(|| wedge.facing()));
                curved_kinks.extend((!wedge.is_flat() && wedge.is_smooth()).then(|| wedge.kink()));
            }
            // The normals differ along a hollow edge too, which is no tip.
            if wedge.as_ref().is_some_and(|wedge| wedge.kink() > FLAT_FACET_KINK) {
                for vertex in &side {
                    tips.remove(vertex);
                }
            }
            let mut sharpness = wedge.map_or(Sharpness::Sharp, |wedge| wedge.sharpness());
            if wings.iter().all(|wing| wing.kind.contrast() == Some(1.0)) {
                sharpness = sharpness.min(Sharpness::Blunt);
            }
            if dim == 2 {
                features.mark(side[0], sharpness);
            } else if sharpness == Sharpness::Sharp {
                features.ridges.insert(side);
                features.rims.extend(side.into_iter().filter(|_| wings.len() == 1));
                side.into_iter().for_each(|vertex| features.mark(vertex, sharpness));
            }
        }
        tips.into_iter().for_each(|vertex| features.mark(vertex, Sharpness::Sharp));
        features.faceting.has_facets = facings.len() >= FACET_DIRECTIONS;
        features.faceting.curved_kink = (curved_kinks.iter().map(|kink| kink * kink).sum::<f64>()
            / curved_kinks.len().max(1) as f64)
            .sqrt();
        if let Some(backing) = &mesh.backing {
            let [low, high] = mesh.bounds();
            features.faceting.rounding = backing.shape.rounding / distance(low, high);
        }
        features.corners = corners(mesh, &features.ridges);
        features
    }

    fn mark(&mut self, vertex: u32, sharpness: Sharpness) {
        if sharpness > self.at(vertex) {
            self.vertices.insert(vertex, sharpness);
        }
    }

    pub fn at(&self, vertex: u32) -> Sharpness {
        self.vertices.get(&vertex).copied().unwrap_or_default()
    }

    pub fn touches_a_rim(&self, mesh: &Mesh, element: usize) -> bool {
        mesh.vertices(element).iter().any(|vertex| self.rims.contains(vertex))
    }

    /// The α to reckon with in an element that has a sharp vertex.
    pub fn exponent(&self, mesh: &Mesh, element: usize) -> f64 {
        mesh.vertices(element)
            .iter()
            .filter_map(|vertex| self.exponents.get(vertex).copied())
            .fold(RIM_EXPONENT, f64::min)
    }

    /// That of an element's sharpest vertex.
    pub fn of_element(&self, mesh: &Mesh, element: usize) -> Sharpness {
        mesh.vertices(element).iter().map(|&vertex| self.at(vertex)).max().unwrap_or_default()
    }
}

/// Where four interfaces or more meet, α = (4/π) arctan(1/√c), as between squares of two media of the contrast c. For c
/// it takes the fourth greatest contrast, which is small unless the media alternate.
fn checkerboard_exponent(wings: &[Wing]) -> Option<f64> {
    let mut contrasts: Vec<f64> = wings.iter().filter_map(|wing| wing.kind.contrast()).collect();
    contrasts.sort_by(|a, b| b.total_cmp(a));
    contrasts.get(3).map(|contrast| 4.0 / PI * contrast.sqrt().recip().atan())
}

fn corners(mesh: &Mesh, ridges: &FxHashSet<Edge>) -> FxHashSet<u32> {
    let mut leaving: FxHashMap<u32, Vec<Point>> = FxHashMap::default();
    for &[a, b] in ridges {
        let direction = unit(sub(mesh.points[b as usize], mesh.points[a as usize]));
        leaving.entry(a).or_default().push(direction);
        leaving.entry(b).or_default().push(scale(direction, -1.0));
    }
    let runs_on = |directions: &[Point]| matches!(*directions, [a, b] if dot(a, b) < -CORNER_COSINE);
    leaving.into_iter().filter(|(_, directions)| !runs_on(directions)).map(|(vertex, _)| vertex).collect()
}
