//! The PML of a problem far smaller than a wavelength, and the walls that run into it.

use super::pieces::MeshFace;
use crate::case::Case;
use crate::dg::{Across, Discretization, Mirror, Pml, Profile};
use crate::element::frame::Frame;
use crate::element::grid::face_center;
use crate::physics::{Condition, Physics};
use crate::text::{human_frequency, significant};
use crate::vector::{Point, distance, dot, sub};

/// A layer is graded if k times its inner radius is less. There the cubic one, an element thick, errs by 1%.
const GRADED_BELOW: f64 = 1.5;
/// A face of a graded layer's inner surface should be shorter than this times its distance from the centre. With
/// faces twice as long, a coated sphere's absorption was off by 7%.
const LONGEST_FACE: f64 = 1.5;
/// A wall whose admittance is this many times the background's, or as many times less, mirrors as a perfect one, to
/// within about 2%.
const NEARLY_PERFECT: f64 = 100.0;

/// A boundary face of the layer that is not behind it.
struct Wall {
    condition: Condition,
    point: Point,
    /// Out of the mesh.
    normal: Point,
    is_flat: bool,
}

/// A PML in its mesh.
pub struct Layer<'a> {
    pub case: &'a Case,
    pub mesh: &'a Discretization,
    pub physics: &'a Physics,
    pub pml: Pml,
}

impl Layer<'_> {
    /// The profile for the least wave number k of the background. Scaling must carry each wall into itself, so a
    /// ground plane can run into a graded layer, but the two walls of a guide cannot.
    pub fn profile(&self, k: f64, warnings: &mut Vec<String>) -> Profile {
        let sides = self.pml.extent.sides(self.mesh.mesh.dim);
        let radius = sides.iter().map(|side| side.radius).fold(0.0, f64::max);
        if k * radius >= GRADED_BELOW {
            return self.pml.profile;
        }
        let center = self.pml.extent.center();
        let meets_center =
            |wall: &Wall| wall.is_flat && dot(sub(wall.point, center), wall.normal).abs() < 1e-4 * radius;
        if self.walls().all(|wall| meets_center(&wall)) {
            if !self.case.estimate {
                warnings.extend(self.coarse_surface_warning());
            }
            return Profile::Graded;
        }
        // Along a duct the near field dies out before it reaches the layer.
        let ends_a_duct = sides.iter().all(|side| side.axis.is_some() && side.axis == sides[0].axis);
        if !ends_a_duct {
            warnings.push(format!(
                "at {} the PML is only {} wavelengths from the centre, and the walls that run into it do not all meet \
                 there, so it reflects the near field, which can change every result; move it outwards and compare",
                human_frequency(self.case.lowest_frequency()),
                significant(k * radius / std::f64::consts::TAU, 2)
            ));
        }
        self.pml.profile
    }

    /// The planes whose images close the open surface of a graded layer: all its walls, if they are perfect, at right
    /// angles, and have the whole mesh before them. Otherwise there are none.
    pub fn mirrors(&self, background: usize) -> Vec<Mirror> {
        let own = self.physics.media[background].admittance(self.physics.form).norm();
        let mut mirrors: Vec<Mirror> = Vec::new();
        for Wall { condition, point, normal, .. } in self.walls() {
            let is_dirichlet = match condition {
                Condition::Dirichlet => true,
                Condition::Neumann => false,
                Condition::Admittance(y) if y.norm() > NEARLY_PERFECT * own => true,
                Condition::Admittance(y) if y.norm() * NEARLY_PERFECT < own => false,
                _ => return Vec::new(),
            };
            if mirrors.iter().all(|mirror| dot(mirror.normal, normal).abs() < 1e-6) {
                mirrors.push(Mirror { point, normal, is_dirichlet });
            } else if !mirrors
                .iter()
                .any(|mirror| dot(mirror.normal, normal) > 1.0 - 1e-9 && mirror.is_dirichlet == is_dirichlet)
            {
                return Vec::new();
            }
        }
        // A dent or a cavity in a wall may lie behind it; the layer may not.
        let in_layer = self.mesh.elements().filter(|&element| self.mesh.in_pml(element));
        let mut centroids = in_layer.map(|element| self.mesh.mesh.geometry(element as usize).centroid());
        let is_before_all =
            |x: Point| mirrors.iter().all(|mirror| dot(sub(x, mirror.point), mirror.normal) < 0.0);
        if centroids.all(is_before_all) { mirrors } else { Vec::new() }
    }

    /// The faces of the layer's elements.
    fn faces(&self) -> impl Iterator<Item = MeshFace> {
        let elements = self.mesh.elements().filter(|&element| self.mesh.in_pml(element));
        elements.flat_map(|element| (0..=self.mesh.mesh.dim).map(move |face| MeshFace { element, face }))
    }

    fn walls(&self) -> impl Iterator<Item = Wall> {
        self.faces().filter_map(|MeshFace { element, face }| {
            let Across::Boundary(entry) = self.mesh.across(element, face) else { return None };
            let geometry = self.mesh.mesh.geometry(element as usize);
            let nodes = geometry.face_nodes(face);
            let vertices =
                (0..=geometry.dim).filter(|&vertex| vertex != face).map(|vertex| geometry.vertex(vertex));
            let is_behind = self.pml.extent.is_behind(geometry.dim, vertices);
            let normal = Frame::at(&geometry, face, face_center(geometry.dim, face)).normal;
            // A flat wall can have curved edges.
            let size = geometry.face_diameter(face);
            let is_flat = nodes.iter().all(|&x| dot(sub(x, nodes[0]), normal).abs() < 1e-6 * size);
            (!is_behind).then(|| Wall {
                condition: self.physics.conditions[entry as usize],
                point: nodes[0],
                normal,
                is_flat,
            })
        })
    }

    fn coarse_surface_warning(&self) -> Option<String> {
        let mesh = &self.mesh.mesh;
        let center = self.pml.extent.center();
        let is_too_long = |&MeshFace { element, face }: &MeshFace| {
            let across = self.mesh.across(element, face);
            let is_inner = matches!(across, Across::Cell { cell, .. } if !self.mesh.in_pml(cell));
            let geometry = mesh.geometry(element as usize);
            let middle = geometry.point(face_center(mesh.dim, face));
            is_inner && geometry.face_diameter(face) > LONGEST_FACE * distance(middle, center)
        };
        let MeshFace { element, face } = self.faces().find(is_too_long)?;
        Some(format!(
            "the inner surface of the PML has faces {} {} long, too long for the near field that crosses it; make them about \
             half as long as they are far from the centre",
            significant(mesh.geometry(element as usize).face_diameter(face), 2),
            self.case.mesh.unit
        ))
    }
}
