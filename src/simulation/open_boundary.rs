//! The surfaces through which waves leave the mesh, and the circles or spheres among them.

use rustc_hash::FxHashMap;

use super::round::Round;
use crate::analytic::Shell;
use crate::case::{Case, Reference};
use crate::dg::{Across, Discretization, FaceSpace};
use crate::element::frame::Frame;
use crate::element::geometry::bounds;
use crate::element::grid::face_vertex;
use crate::error::{Result, refuse};
use crate::output::{human_frequency, significant};
use crate::physics::{Condition, Physics, Source};
use crate::vector::{Point, distance, dot, sub};

/// A connected part of the open boundary or of the inner surface of a PML.
pub struct Piece {
    /// Elements outside any PML, each with one of its faces.
    faces: Vec<(u32, usize)>,
    /// Whether it has no rim and the mesh lies inside it.
    pub encloses: bool,
    /// Whether it has no rim and the mesh lies outside it.
    lines_a_hole: bool,
}

fn face_nodes(mesh: &Discretization, (element, face): (u32, usize)) -> impl Iterator<Item = u32> + Clone {
    let vertices = mesh.mesh.vertices(element as usize);
    (0..mesh.mesh.dim).map(move |i| vertices[face_vertex(face, i)])
}

/// The pieces of the surface around the physical problem.
pub fn pieces(mesh: &Discretization, physics: &Physics) -> Vec<Piece> {
    let dim = mesh.mesh.dim;
    let is_open = |&(element, face): &(u32, usize)| match mesh.across(element, face) {
        Across::Boundary(entry) => physics.conditions[entry as usize].is_open(),
        Across::Cell { cell, .. } => mesh.in_pml(cell),
        Across::Beyond => false,
    };
    let has_pml = mesh.is_pml.contains(&true);
    let faces: Vec<(u32, usize)> = (mesh.elements().filter(|&element| !mesh.in_pml(element)))
        .flat_map(|element| (0..=dim).map(move |face| (element, face)))
        .filter(|&(element, face)| has_pml || mesh.mesh.neighbor(element as usize, face).is_none())
        .filter(is_open)
        .collect();
    // A ridge is an edge of a face in 3D, and an end of one in 2D.
    let ridges = |n: usize| {
        let nodes = face_nodes(mesh, faces[n]);
        (0..dim).map(move |skip| {
            let mut kept = nodes.clone().enumerate().filter(|(i, _)| *i != skip).map(|(_, node)| node);
            (kept.next(), kept.next())
        })
    };
    let mut at_ridge: FxHashMap<_, Vec<usize>> = FxHashMap::default();
    (0..faces.len()).for_each(|n| ridges(n).for_each(|ridge| at_ridge.entry(ridge).or_default().push(n)));
    let (mut seen, mut pieces) = (vec![false; faces.len()], Vec::new());
    for start in 0..faces.len() {
        if std::mem::replace(&mut seen[start], true) {
            continue;
        }
        let (mut members, mut next, mut closed) = (vec![start], 0, true);
        while let Some(&n) = members.get(next) {
            for around in ridges(n).map(|ridge| &at_ridge[&ridge]) {
                closed &= around.len() % 2 == 0;
                members.extend(around.iter().filter(|&&other| !std::mem::replace(&mut seen[other], true)));
            }
            next += 1;
        }
        let faces = members.into_iter().map(|n| faces[n]).collect();
        let mut piece = Piece { faces, encloses: false, lines_a_hole: false };
        piece.encloses = closed && piece.enclosed_volume(mesh) > 0.0;
        piece.lines_a_hole = closed && !piece.encloses;
        pieces.push(piece);
    }
    pieces
}

impl Piece {
    pub fn vertices(&self, mesh: &Discretization) -> Vec<Point> {
        self.faces
            .iter()
            .flat_map(|&face| face_nodes(mesh, face))
            .map(|node| mesh.mesh.points[node as usize])
            .collect()
    }

    /// Each face's first vertex and its frame, taken as straight.
    fn straight_faces(&self, mesh: &Discretization) -> impl Iterator<Item = (Point, Frame)> {
        self.faces.iter().map(|&(element, face)| {
            let vertices = mesh.mesh.vertices(element as usize);
            let point = |i: usize| mesh.mesh.points[vertices[i] as usize];
            let edges =
                [1, 2, 3].map(|i| if i < vertices.len() { sub(point(i), point(0)) } else { [0.0, 0.0, 1.0] });
            (point(face_vertex(face, 0)), Frame::new(mesh.mesh.dim, face, edges))
        })
    }

    /// By straight faces; in 2D, its length.
    pub fn area(&self, mesh: &Discretization) -> f64 {
        self.straight_faces(mesh).map(|(_, frame)| frame.stretch).sum::<f64>() / (mesh.mesh.dim - 1) as f64
    }

    /// A multiple of ∮ x·n: negative around a hole.
    fn enclosed_volume(&self, mesh: &Discretization) -> f64 {
        let origin = mesh.mesh.points[mesh.mesh.vertices(self.faces[0].0 as usize)[0] as usize];
        self.straight_faces(mesh).map(|(x, frame)| frame.stretch * dot(sub(x, origin), frame.normal)).sum()
    }

    pub fn hole_warning(&self, case: &Case, mesh: &Discretization) -> Option<String> {
        if !self.lines_a_hole {
            return None;
        }
        let [low, high] = bounds(self.vertices(mesh)).map(|corner| mesh.mesh.describe_point(corner));
        Some(format!(
            "{}: this open boundary lines a hole in the mesh, between {low} and {high}. Incident waves pass through the hole as \
             if nothing were there, and there are no cross sections and no far field, which need an open boundary around \
             everything. If a body belongs there, put it in a physical group, or make its surface a wall",
            case.boundaries[self.boundary(mesh)?].path()
        ))
    }

    /// The entry of the case's boundaries on its first face.
    fn boundary(&self, mesh: &Discretization) -> Option<usize> {
        match mesh.across(self.faces[0].0, self.faces[0].1) {
            Across::Boundary(entry) => Some(entry as usize),
            _ => None,
        }
    }
}

/// The circles or spheres of a radiation boundary. `physics` is that of the shortest background wave,
/// whose wave number is k.
pub fn shells(
    case: &Case,
    mesh: &Discretization,
    pieces: &[Piece],
    (physics, scatterers, k): (&Physics, &[Point], f64),
    warnings: &mut Vec<String>,
) -> Result<Vec<Shell>> {
    let dim = mesh.mesh.dim;
    let (shape, unit) = (if dim == 2 { "circle" } else { "sphere" }, case.mesh.unit);
    let radiating = pieces.iter().filter_map(|piece| {
        piece
            .boundary(mesh)
            .filter(|&entry| physics.conditions[entry] == Condition::Radiation)
            .map(|entry| (piece, entry))
    });
    let mut found = Vec::new();
    for (piece, entry) in radiating {
        let name = &case.boundaries[entry].name;
        let cure =
            "For any other shape, surround the problem with a PML region (\"pml\": \"box\" in its material)";
        let vertices = piece.vertices(mesh);
        let round = match Round::fit(dim, &vertices) {
            Ok(round) if piece.encloses => round,
            Ok(_) => refuse!(
                "boundaries.{name}: a radiation boundary must be a whole {shape} with the mesh inside it. {cure}"
            ),
            Err(node) => refuse!(
                "boundaries.{name}: a radiation boundary must be a {shape}, and the node at {} is not on one with the others. {cure}",
                mesh.mesh.describe_point(node)
            ),
        };
        // Between its nodes the boundary may be a polygon. Its mean radius is the better one.
        let (mut area, mut moment, mut sag, mut resolved) = (0.0, 0.0, 0.0f64, 0.0);
        for &(element, face) in &piece.faces {
            let cell = mesh.cell(element);
            for sample in FaceSpace::new(physics.form, &cell, face).samples {
                let r = distance(sample.position, round.center);
                (area, moment, sag) =
                    (area + sample.weight, moment + sample.weight * r, sag.max((r - round.radius).abs()));
                resolved +=
                    sample.weight * (2.0 * f64::from(cell.order) + 4.0) / cell.geometry.face_diameter(face);
            }
        }
        if sag > 0.1 * round.radius {
            refuse!(
                "boundaries.{name}: a radiation boundary must be a {shape}, and its faces stray {sag:.3} {unit} from the one of \
                 radius {:.3} {unit} through its nodes. If it is one, mesh it finer or with curved elements (gmsh -order 3). {cure}",
                round.radius
            );
        }
        if k * sag > 0.05 {
            warnings.push(format!(
                "the radiation boundary \"{name}\" strays {sag:.3} {unit} from its {shape}, which limits the accuracy; mesh it with \
                 curved elements (gmsh -order 3)"
            ));
        }
        let shell = Shell {
            center: round.center,
            radius: moment / area,
            degree: (round.radius * resolved / area) as usize,
        };
        found.push((shell, entry));
    }

    let mut shells = Vec::new();
    for (n, &(shell, entry)) in found.iter().enumerate() {
        let name = &case.boundaries[entry].name;
        // Mode n falls off like nearnessⁿ between whatever makes it and this boundary.
        let inside = scatterers
            .iter()
            .map(|&x| distance(x, shell.center) / shell.radius)
            .filter(|&ratio| ratio < 1.001);
        let mut nearness = inside.fold(0.0, f64::max);
        for (_, (other, _)) in found.iter().enumerate().filter(|(m, _)| *m != n) {
            let reach = distance(shell.center, other.center) - other.radius;
            if reach <= shell.radius {
                refuse!(
                    "boundaries.{name}: the {shape}s of a radiation boundary must lie apart, but two of them touch or nest"
                );
            }
            nearness = nearness.max(shell.radius / reach);
        }
        let degree = case.boundaries[entry]
            .modes
            .unwrap_or_else(|| degree(dim, k * shell.radius, nearness, shell.degree));
        if nearness.powi(degree as i32) > 0.3 || (degree as f64) < k * shell.radius {
            warnings.push(format!(
                "the radiation boundary \"{name}\" has modes up to degree {degree}, which may be too few for what lies near it; \
                 move it outwards, or raise its \"modes\" and compare"
            ));
        }
        shells.push(Shell { degree, ..shell });
    }
    Ok(shells)
}

/// Enough modes for every propagating wave and for near fields, but none that the faces cannot resolve.
fn degree(dim: usize, kr: f64, nearness: f64, resolved: usize) -> usize {
    let propagating = kr + 4.0 * kr.cbrt() + 8.0;
    // A mode costs little on a circle, but on a sphere their number grows with the degree's square.
    let (decay, most): (f64, f64) = if dim == 2 { (1e-8, 400.0) } else { (1e-2, propagating + 12.0) };
    let near = (decay.ln() / nearness.min(0.999).ln()).min(most);
    propagating.max(near).min((resolved as f64).max(kr + 4.0)).ceil() as usize
}

/// Points of whatever is not empty background: other media, walls and sources.
pub fn scatterers(mesh: &Discretization, physics: &Physics, background: usize) -> Vec<Point> {
    let mut differs: Vec<bool> =
        physics.media.iter().map(|medium| *medium != physics.media[background]).collect();
    let mut points = Vec::new();
    for source in &physics.sources {
        match *source {
            Source::Point { position, .. } => points.push(position),
            Source::Volume { material, .. } => differs[material] = true,
            Source::PlaneWave(_) => {}
        }
    }
    let mut marked = vec![false; mesh.mesh.points.len()];
    for element in mesh.elements() {
        for face in 0..=mesh.mesh.dim {
            let entry = mesh.boundary[mesh.mesh.element_faces[element as usize][face] as usize];
            let is_wall =
                physics.conditions.get(entry as usize).is_some_and(|condition| !condition.is_open());
            if is_wall || differs[mesh.material[element as usize] as usize] {
                face_nodes(mesh, (element, face)).for_each(|node| marked[node as usize] = true);
            }
        }
    }
    points.extend(mesh.mesh.points.iter().zip(marked).filter(|(_, marked)| *marked).map(|(point, _)| *point));
    points
}

/// For an absorbing boundary around the box `bounds`, if it lies so deep in the near field of the longest wave, whose
/// wave number is k, that it acts as a wall.
pub fn near_field_warning(case: &Case, [low, high]: [Point; 2], k: f64) -> Option<String> {
    let width = sub(high, low).into_iter().fold(0.0, f64::max);
    let is_meant =
        matches!(&case.reference, Some(Reference::Layered(layered)) if layered.truncation.is_some());
    (k * width < 1.0 && !is_meant).then(|| {
        format!(
            "at {} the absorbing boundary is only {} wavelengths across. It reflects near fields as a wall does, which can \
             change every result; use \"radiation\" on a circle or sphere, or a PML",
            human_frequency(case.lowest_frequency()),
            significant(k * width / std::f64::consts::TAU, 2)
        )
    })
}
