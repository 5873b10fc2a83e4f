//! Refuses parts of a mesh that touch or overlap without sharing nodes.
//!
//! Once no element is folded over its neighbour, the number of elements that cover a point changes only across
//! exterior faces. Any overlap, and any hidden wall, therefore has an exterior face with mesh on its outside.

use super::data::{Mesh, NONE};
use super::locator::{self, Frame, Locator};
use crate::element::geometry::{Geometry, barycentric_gradients, bounds, depth};
use crate::element::grid::face_center;
use crate::element::lattice;
use crate::vector::{Point, add, norm, scale, sub, unit};
use crate::{Error, Result};

/// A gap below this share of a face's size is no gap, and an overlap below it is rounding. It lies between
/// the rounding of coordinates and the thinnest gap that is meant, and was not tuned.
const CONTACT: f64 = 1e-6;
/// The search stops after this many candidates for each element. Meshes need a few, or some hundreds if they are
/// very stretched; without a limit, long slivers across a mesh would take quadratic time. The limit leaves
/// a margin over that, and was not tuned.
const WORK_PER_ELEMENT: usize = 2000;

/// An element that a face touches or overlaps, and where.
struct Contact {
    other: usize,
    place: Point,
}

/// What is kept from one exterior face to the next.
struct Search<'a> {
    mesh: &'a Mesh,
    locator: Locator<'a>,
    /// The elements that the last search of the tree found.
    candidates: Vec<usize>,
    /// How many candidates there have been.
    work: usize,
    /// For each vertex that has been looked at, an element that touches it without owning it, or [`NONE`].
    touching: Vec<Option<u32>>,
    has_exterior_face: Vec<bool>,
}

enum Finding {
    Nothing,
    Unfinished,
    Touching { elements: [usize; 2], place: Point },
}

/// Checks every exterior face. The result is a warning if that could not be finished.
pub fn check(mesh: &Mesh) -> Result<Option<String>> {
    match search(mesh) {
        Finding::Nothing => Ok(None),
        Finding::Unfinished => {
            Ok(Some("the elements are so stretched that the search for overlaps was left unfinished".into()))
        }
        Finding::Touching { elements, place } => Err(hidden_wall(mesh, elements, place)),
    }
}

/// For a mesh that passed the check while it was straight, and has been mended since.
pub fn warning_once_mended(mesh: &Mesh) -> Option<String> {
    let Finding::Touching { place, .. } = search(mesh) else { return None };
    Some(format!(
        "the mended surface overlaps itself at {}, so the shape is wrong there; use smaller elements",
        mesh.describe_point(place)
    ))
}

fn search(mesh: &Mesh) -> Finding {
    let exterior = || mesh.faces.iter().enumerate().filter(|(_, face)| face.is_exterior());
    // A tree of its own, so that a mesh in which nothing is ever located does not hold one.
    let tree = locator::search_tree(mesh);
    let mut search = Search {
        mesh,
        locator: Locator::new(mesh, &tree),
        candidates: Vec::new(),
        work: 0,
        touching: vec![None; mesh.points.len()],
        has_exterior_face: vec![false; mesh.element_count()],
    };
    for (_, face) in exterior() {
        search.has_exterior_face[face.elements[0] as usize] = true;
    }
    for (index, face) in exterior() {
        let e = face.elements[0] as usize;
        if let Some(Contact { other, place }) = search.contact(e, mesh.local_face(e, index)) {
            return Finding::Touching { elements: [e, other], place };
        }
        if search.work > WORK_PER_ELEMENT * (mesh.element_count() + 10_000) {
            return Finding::Unfinished;
        }
    }
    Finding::Nothing
}

fn hidden_wall(mesh: &Mesh, elements: [usize; 2], place: Point) -> Error {
    let kind = if mesh.dim == 2 { "Surface" } else { "Volume" };
    let for_gmsh = format!(
        "fragment the geometry before meshing, with `BooleanFragments{{ {kind}{{:}}; Delete; }}{{}}` or \
         `Coherence;` in a .geo file, or occ.fragment in Gmsh's API"
    );
    Error::Input(format!(
        "two parts of the mesh touch or overlap at {} without sharing nodes:{}\nThe faces between them would act \
         as a hidden wall. Make the regions share their common boundary: {}",
        mesh.describe_point(place),
        mesh.list_elements(&elements),
        mesh.provenance.cure(&for_gmsh, "cells that meet must list the same points there"),
    ))
}

impl Search<'_> {
    /// An element that is in contact with exterior face f of element e.
    fn contact(&mut self, e: usize, f: usize) -> Option<Contact> {
        let mesh = self.mesh;
        let geometry = mesh.geometry(e);
        let gap = CONTACT * geometry.longest_edge() + 16.0 * f64::EPSILON * norm(geometry.vertex(0));
        let vertices: Vec<u32> = lattice::face(mesh.dim, 1, f).map(|i| mesh.vertices(e)[i]).collect();
        self.covering(e, f, &geometry, gap)
            .or_else(|| self.touching_vertices(&vertices, gap))
            .or_else(|| if geometry.face_is_flat(f) { self.crossed_by_edges(e, &vertices) } else { None })
    }

    /// Looks at points just outside the face: at its middle, and towards each corner.
    fn covering(&mut self, e: usize, f: usize, geometry: &Geometry, gap: f64) -> Option<Contact> {
        let dim = self.mesh.dim;
        let center = face_center(dim, f);
        let towards = |i: usize| add(scale(center, 0.3), scale(lattice::points(dim, 1)[i], 0.7));
        for xi in [center].into_iter().chain(lattice::face(dim, 1, f).map(towards)) {
            let (place, columns) = geometry.map(xi);
            let outside = sub(place, scale(unit(barycentric_gradients(dim, columns)[f]), gap));
            self.gather([outside; 2]);
            for &other in &self.candidates {
                if other != e && self.locator.within(other, outside, 1e-3 * gap).is_some() {
                    return Some(Contact { other, place });
                }
            }
        }
        None
    }

    /// Two meshes of one curved surface can leave slivers of void between them, but the vertices of the convex
    /// side all lie on the other. A single vertex that touches is only a point of tangency.
    fn touching_vertices(&mut self, vertices: &[u32], gap: f64) -> Option<Contact> {
        let mesh = self.mesh;
        for &vertex in vertices {
            if self.touching[vertex as usize].is_some() {
                continue;
            }
            let place = mesh.points[vertex as usize];
            self.gather([place; 2]);
            let mut found = NONE;
            for &other in self.candidates.iter().filter(|&&other| !mesh.vertices(other).contains(&vertex)) {
                let Some(xi) = self.locator.within(other, place, gap) else { continue };
                if depth(mesh.dim, xi) > CONTACT {
                    return Some(Contact { other, place });
                }
                found = other as u32;
            }
            self.touching[vertex as usize] = Some(found);
        }
        if vertices.iter().any(|&vertex| self.touching[vertex as usize] == Some(NONE)) {
            return None;
        }
        let first = vertices[0] as usize;
        Some(Contact { other: self.touching[first]? as usize, place: mesh.points[first] })
    }

    /// Slender parts can cross between all the points that the other tests look at.
    fn crossed_by_edges(&mut self, e: usize, vertices: &[u32]) -> Option<Contact> {
        let mesh = self.mesh;
        let point = |i: usize| mesh.points[vertices[i] as usize];
        self.gather(bounds((0..mesh.dim).map(point)));
        for &other in &self.candidates {
            if other == e || !self.has_exterior_face[other] || !mesh.is_affine(other) {
                continue;
            }
            let frame = Frame::new(mesh, other);
            let mut edges = (1..mesh.dim).flat_map(|j| (0..j).map(move |i| (i, j)));
            if let Some(place) = edges.find_map(|(i, j)| crossing(mesh.dim, &frame, point(i), point(j))) {
                return Some(Contact { other, place });
            }
        }
        None
    }

    fn gather(&mut self, corners: [Point; 2]) {
        self.locator.candidates(corners, &mut self.candidates);
        self.work += self.candidates.len();
    }
}

/// A point of the segment from a to b that is well inside a straight element, if there is one. Each
/// barycentric coordinate is linear along the segment, and cuts off the part where it is below [`CONTACT`].
fn crossing(dim: usize, frame: &Frame, a: Point, b: Point) -> Option<Point> {
    let mut enter = 0.0f64;
    let mut leave = 1.0f64;
    for (start, end) in frame.at(a).into_iter().zip(frame.at(b)).take(dim + 1) {
        let t = (CONTACT - start) / (end - start);
        match (start > CONTACT, end > CONTACT) {
            (false, false) => return None,
            (false, true) => enter = enter.max(t),
            (true, false) => leave = leave.min(t),
            (true, true) => {}
        }
    }
    (enter < leave).then(|| add(a, scale(sub(b, a), enter.midpoint(leave))))
}
