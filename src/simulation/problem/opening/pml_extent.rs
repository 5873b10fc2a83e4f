//! Where a PML begins and ends, from the mesh.

use super::pieces::Piece;
use super::round::{Round, TOLERANCE};
use crate::case::{Case, PmlShape};
use crate::dg::{Discretization, Extent, Pml};
use crate::element::geometry::bounds;
use crate::error::{Error, Result, refuse};
use crate::vector::{Point, distance};

/// The PML of all the regions that the case marks as one. `pieces` include its inner surface. Its
/// profile is left for [`super::pml_profile`].
pub fn pml(case: &Case, mesh: &Discretization, pieces: &[Piece]) -> Result<Option<Pml>> {
    let mut marked = case.materials.iter().filter_map(|material| Some((&material.name, material.pml?)));
    let Some((name, layer)) = marked.next() else { return Ok(None) };
    if let Some((other, _)) = marked.find(|(_, pml)| *pml != layer) {
        refuse!(
            "materials.{other}.pml: differs from materials.{name}.pml; all PML regions form one layer, so give them the same"
        );
    }
    let nodes = Nodes { mesh, name };
    if nodes.vertices(false).next().is_none() {
        refuse!(
            "materials.{name}.pml: the whole mesh is PML; give the region inside the layer a material of its own"
        );
    }
    let extent = match layer.shape {
        PmlShape::Box => nodes.box_extent()?,
        PmlShape::Radial => nodes.radial_extent(pieces, case.mesh.unit)?,
    };
    Ok(Some(Pml { extent, reflection: layer.reflection, profile: layer.profile }))
}

/// The vertices of a mesh that has a PML, but for those that refinement added.
struct Nodes<'a> {
    mesh: &'a Discretization,
    /// The key of the PML among the materials.
    name: &'a str,
}

impl Nodes<'_> {
    fn vertices(&self, in_pml: bool) -> impl Iterator<Item = Point> {
        let mesh = self.mesh;
        let elements = mesh.elements().filter(move |&element| mesh.in_pml(element) == in_pml);
        elements
            .flat_map(|element| mesh.mesh.vertices(element as usize))
            .filter(|&&node| !mesh.mesh.is_inserted(node))
            .map(|&node| mesh.mesh.points[node as usize])
    }

    fn outer_box(&self) -> [Point; 2] {
        bounds(self.vertices(true).chain(self.vertices(false)))
    }

    /// How far a node may be from where it should be.
    fn slack(&self) -> f64 {
        let [low, high] = self.outer_box();
        TOLERANCE * distance(low, high)
    }

    fn misplaced(&self, node: Point, rule: &str, other_shape: &str) -> Error {
        Error::Input(format!(
            "materials.{}.pml: {rule}, but the node at {} does not. Mend the geometry, or try \"pml\": \"{other_shape}\"",
            self.name,
            self.mesh.mesh.describe_point(node)
        ))
    }

    fn box_extent(&self) -> Result<Extent> {
        let slack = self.slack();
        let inner = bounds(self.vertices(false));
        let [low, high] = inner;
        let is_inside =
            |x: &Point| (0..self.mesh.mesh.dim).all(|i| x[i] > low[i] + slack && x[i] < high[i] - slack);
        if let Some(node) = self.vertices(true).find(is_inside) {
            let rule = "a box PML must lie outside the axis-aligned box of the other regions";
            return Err(self.misplaced(node, rule, "radial"));
        }
        // A side with no layer has no thickness at all, whatever the rounding of its nodes.
        let outer = self.outer_box();
        let side = |end: usize, i: usize| {
            if (outer[end][i] - inner[end][i]).abs() < slack { inner[end][i] } else { outer[end][i] }
        };
        Ok(Extent::Box { inner, outer: [0, 1].map(|end| std::array::from_fn(|i| side(end, i))) })
    }

    fn radial_extent(&self, pieces: &[Piece], unit: &str) -> Result<Extent> {
        let mesh = self.mesh;
        let slack = self.slack();
        let surface: Vec<Point> = pieces.iter().flat_map(|piece| piece.vertices(mesh)).collect();
        let Round { center, radius } = Round::fit(mesh.mesh.dim, &surface).map_err(|node| {
            self.misplaced(node, "the inner surface of a radial PML must lie on one circle or sphere", "box")
        })?;
        if let Some(node) = self.vertices(true).find(|&x| distance(x, center) < radius - slack) {
            return Err(self.misplaced(node, "a radial PML must lie outside its inner surface", "box"));
        }
        // The layer is as thick as it is at its thinnest: up to the nearest face that lies wholly behind it.
        let faces = mesh.mesh.faces.iter().enumerate();
        let behind = faces.filter(|(_, face)| face.is_exterior() && mesh.in_pml(face.elements[0]));
        let radii = behind.map(|(face, _)| distance(mesh.mesh.face_centroid(face), center));
        let outer = if pieces.iter().all(|piece| piece.encloses) {
            radii.fold(f64::MAX, f64::min)
        } else {
            radii.fold(0.0, f64::max)
        };
        if !(radius + slack..f64::MAX).contains(&outer) {
            refuse!(
                "materials.{}.pml: the layer has no thickness outside its inner radius of {radius} {unit}",
                self.name
            );
        }
        Ok(Extent::Radial { center, inner: radius, outer })
    }
}
