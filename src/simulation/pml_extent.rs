//! Where a PML begins and ends, from the mesh.

use super::open_boundary::Piece;
use super::round::{Round, TOLERANCE};
use crate::case::{Case, PmlShape};
use crate::dg::{Discretization, Extent, Pml, Profile};
use crate::element::geometry::bounds;
use crate::error::{Result, refuse};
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
    let vertices = |in_pml: bool| {
        let elements = mesh.elements().filter(move |&element| mesh.in_pml(element) == in_pml);
        elements
            .flat_map(|element| mesh.mesh.vertices(element as usize))
            .map(|&node| mesh.mesh.points[node as usize])
    };
    if vertices(false).next().is_none() {
        refuse!(
            "materials.{name}.pml: the whole mesh is PML; give the region inside the layer a material of its own"
        );
    }
    let of_extent = |extent: Extent| Pml { extent, reflection: layer.reflection, profile: Profile::Cubic };
    let outer = bounds(vertices(true).chain(vertices(false)));
    let slack = TOLERANCE * distance(outer[0], outer[1]);
    let misplaced = |x: Option<Point>, fault: &str, other: &str| match x {
        Some(x) => refuse!(
            "materials.{name}.pml: {fault}, but the node at {} does not. Mend the geometry, or try \"pml\": \"{other}\"",
            mesh.mesh.describe_point(x)
        ),
        None => Ok(()),
    };
    if layer.shape == PmlShape::Box {
        let inner = bounds(vertices(false));
        let is_inside =
            |x: &Point| (0..mesh.mesh.dim).all(|i| x[i] > inner[0][i] + slack && x[i] < inner[1][i] - slack);
        misplaced(
            vertices(true).find(is_inside),
            "a box PML must lie outside the axis-aligned box of the other regions",
            "radial",
        )?;
        // A side with no layer has no thickness at all, whatever the rounding of its nodes.
        let side = |end: usize, i: usize| {
            if (outer[end][i] - inner[end][i]).abs() < slack { inner[end][i] } else { outer[end][i] }
        };
        let outer = [0, 1].map(|end| std::array::from_fn(|i| side(end, i)));
        return Ok(Some(of_extent(Extent::Box { inner, outer })));
    }
    let surface: Vec<Point> = pieces.iter().flat_map(|piece| piece.vertices(mesh)).collect();
    let fit = Round::fit(mesh.mesh.dim, &surface);
    misplaced(
        fit.as_ref().err().copied(),
        "the inner surface of a radial PML must lie on one circle or sphere",
        "box",
    )?;
    let Round { center, radius } = fit.unwrap_or(Round { center: [0.0; 3], radius: 0.0 });
    let is_inside = |x: &Point| distance(*x, center) < radius - slack;
    misplaced(vertices(true).find(is_inside), "a radial PML must lie outside its inner surface", "box")?;
    // The layer is as thick as it is at its thinnest: up to the nearest face that lies wholly behind it.
    let behind = mesh
        .mesh
        .faces
        .iter()
        .enumerate()
        .filter(|(_, face)| face.is_exterior() && mesh.in_pml(face.elements[0]));
    let radii = behind.map(|(face, _)| distance(mesh.mesh.face_centroid(face), center));
    let outer = if pieces.iter().all(|piece| piece.encloses) {
        radii.fold(f64::MAX, f64::min)
    } else {
        radii.fold(0.0, f64::max)
    };
    if !(radius + slack..f64::MAX).contains(&outer) {
        refuse!(
            "materials.{name}.pml: the layer has no thickness outside its inner radius of {radius} {}",
            case.mesh.unit
        );
    }
    Ok(Some(of_extent(Extent::Radial { center, inner: radius, outer })))
}
