//! The analytic solution that a case names, and whether the mesh is really that problem.

use super::bind::{Binder, Binding};
use super::excitation::Excitation;
use super::names::{find_key, quote};
use super::rules::Rules;
use super::{Boundary, Material, spec};
use crate::error::{Result, refuse};
use crate::mesh::NONE;
use crate::physics::Condition;
use crate::vector::{Point, distance};

/// How far a vertex may be from a stated radius, relative.
pub const RADIUS_TOLERANCE: f64 = 1e-5;

#[derive(Clone, Debug, PartialEq)]
pub enum Reference {
    PlaneWave,
    Layered(Layered),
}

/// Concentric cylinders or spheres in the background medium.
#[derive(Clone, Debug, PartialEq)]
pub struct Layered {
    pub center: Point,
    /// From the inside.
    pub layers: Vec<Layer>,
    pub core: Option<Core>,
    /// The radius of the absorbing boundary; `None` for the open problem.
    pub truncation: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layer {
    /// An index into the case's `materials`.
    pub material: usize,
    /// The outer radius.
    pub radius: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Core {
    /// An index into the case's `boundaries`: a wall or an impedance.
    pub boundary: usize,
    pub radius: f64,
}

pub(super) fn read(
    spec: &spec::Reference,
    materials: &[Material],
    boundaries: &[Boundary],
    excitations: &[Excitation],
    rules: &mut Rules,
) -> Result<Reference> {
    if let Some(other) = excitations.iter().find(|excitation| !excitation.is_plane_wave()) {
        refuse!("reference: the analytic solutions are for plane waves, and {} is not one", other.path());
    }
    let spec::Reference::Layered { center, layers, core, truncation } = spec else {
        return Ok(Reference::PlaneWave);
    };
    let center = center.as_ref().map_or(Ok([0.0; 3]), |center| rules.point("reference.center", center))?;
    let mut layered = Layered { center, layers: Vec::new(), core: None, truncation: truncation.map(|r| r.0) };
    if let Some(core) = core {
        const PATH: &str = "reference.core.boundary";
        let keys: Vec<&str> = boundaries.iter().map(|boundary| boundary.name.as_str()).collect();
        let boundary = find_key(PATH, &core.boundary, "boundaries", &keys)?;
        if boundaries[boundary].condition.is_open() {
            refuse!(
                "{PATH}: {} is an open boundary, but a core is a wall or an impedance",
                quote(&core.boundary)
            );
        }
        layered.core = Some(Core { boundary, radius: core.radius.0 });
    }
    let keys: Vec<&str> = materials.iter().map(|material| material.name.as_str()).collect();
    let mut inner = layered.core.map_or(0.0, |core| core.radius);
    for (i, spec::Layer { region, radius: spec::Positive(radius) }) in layers.iter().enumerate() {
        let path = format!("reference.layers[{i}]");
        let material = find_key(&format!("{path}.region"), region, "materials", &keys)?;
        if materials[material].pml.is_some() {
            refuse!("{path}.region: {} is a PML; list only the scatterer's layers", quote(region));
        }
        if *radius <= inner {
            refuse!("{path}.radius: {radius} is not beyond {inner}; list the layers from the inside out");
        }
        layered.layers.push(Layer { material, radius: *radius });
        inner = *radius;
    }
    match layered.truncation {
        Some(radius) if radius < inner => {
            refuse!("reference.truncation: {radius} is inside the scatterer, whose radius is {inner}")
        }
        _ if inner == 0.0 => {
            refuse!(
                "reference: give \"layers\" or a \"core\"; with no scatterer, use the type \"plane-wave\""
            )
        }
        _ => Ok(Reference::Layered(layered)),
    }
}

impl Reference {
    pub(super) fn check(&self, binder: &Binder, binding: &Binding) -> Result<()> {
        // A plane wave has been found to need one.
        let Some(background) = binding.context.background else { return Ok(()) };
        let materials = &binder.case.materials;
        match self {
            Reference::PlaneWave => {
                let differs = |m: usize| materials[m].pml.is_none() && !binder.same_medium(m, background);
                match binding.context.regions.iter().find(|region| differs(region.material)) {
                    Some(region) => refuse!(
                        "reference: a plane wave is the solution only in one medium, but {} differs from {}",
                        materials[region.material].path(),
                        materials[background].path()
                    ),
                    None => Ok(()),
                }
            }
            Reference::Layered(layered) => {
                layered.check_elements(binder, binding, background)?;
                layered.check_faces(binder, binding)
            }
        }
    }
}

impl Layered {
    /// The least and greatest distance from the centre to the vertices of an element, but for `skipped`.
    fn span(&self, binder: &Binder, element: usize, skipped: Option<usize>) -> [f64; 2] {
        let mesh = binder.mesh;
        let radii = (0..=mesh.dim).filter(|&v| Some(v) != skipped);
        let radii = radii.map(|v| distance(mesh.points[mesh.vertices(element)[v] as usize], self.center));
        radii.fold([f64::INFINITY, 0.0], |[low, high], r| [low.min(r), high.max(r)])
    }

    /// Whether an element lies inside the core, which may be meshed if a sheet closes around it.
    fn is_in_core(&self, binder: &Binder, element: u32) -> bool {
        let [_, farthest] = self.span(binder, element as usize, None);
        self.core.is_some_and(|core| farthest <= core.radius * (1.0 + RADIUS_TOLERANCE))
    }

    /// Every element must lie within a shell of its own medium.
    fn check_elements(&self, binder: &Binder, binding: &Binding, background: usize) -> Result<()> {
        let materials = &binder.case.materials;
        if let Some(i) = self.layers.iter().position(|layer| !binder.is_isotropic(layer.material)) {
            refuse!("reference.layers[{i}].region: the series holds only for isotropic media");
        }
        let outside = Layer { material: background, radius: f64::INFINITY };
        let mut inner = self.core.map_or(0.0, |core| core.radius);
        let shell =
            |layer: &Layer| (layer.material, std::mem::replace(&mut inner, layer.radius), layer.radius);
        let shells: Vec<(usize, f64, f64)> = self.layers.iter().chain([&outside]).map(shell).collect();
        let mut extents = vec![[f64::INFINITY, 0.0]; materials.len()];
        let mut stray = None;
        for (element, &own) in binding.material.iter().enumerate() {
            let (own, [low, high]) = (own as usize, self.span(binder, element, None));
            extents[own] = [low.min(extents[own][0]), high.max(extents[own][1])];
            let medium = if materials[own].pml.is_some() { background } else { own };
            let fits = |&(material, inner, outer): &(usize, f64, f64)| {
                low >= inner * (1.0 - RADIUS_TOLERANCE)
                    && high <= outer * (1.0 + RADIUS_TOLERANCE)
                    && binder.same_medium(medium, material)
            };
            if stray.is_none() && !self.is_in_core(binder, element as u32) && !shells.iter().any(fits) {
                stray = Some((element, own, low, high));
            }
        }
        if let Some((element, own, low, high)) = stray {
            refuse!(
                "reference: the radii contradict the mesh. Element {} of {} lies at {low:.6} to {high:.6} from \
                 the centre, which is not within a layer of its medium; that region spans {:.6} to {:.6}. \
                 Check \"center\", and give the radii in mesh.unit",
                binder.mesh.numbers[element],
                materials[own].path(),
                extents[own][0],
                extents[own][1]
            );
        }
        let reach = extents.iter().fold(0.0, |reach, extent| extent[1].max(reach));
        match self.layers.iter().position(|layer| layer.radius > reach * (1.0 + RADIUS_TOLERANCE)) {
            Some(i) => {
                refuse!("reference.layers[{i}].radius: it is beyond the mesh, which ends at {reach:.6}")
            }
            None => Ok(()),
        }
    }

    /// Every wall must be the core, and a truncation must be the absorbing boundary.
    fn check_faces(&self, binder: &Binder, binding: &Binding) -> Result<()> {
        let (mesh, case) = (binder.mesh, binder.case);
        let is_layer =
            |element: u32| case.materials[binding.material[element as usize] as usize].pml.is_some();
        let is_exact = case.boundaries.iter().any(|boundary| boundary.condition == Condition::Radiation);
        if self.truncation.is_some() && (is_exact || case.materials.iter().any(|m| m.pml.is_some())) {
            refuse!(
                "reference.truncation: it is the radius of an \"absorbing\" boundary; remove it for open space"
            );
        }
        for (f, (face, &key)) in mesh.faces.iter().zip(&binding.boundary).enumerate() {
            let sides = face.elements.iter().filter(|&&element| element != NONE);
            let in_core = sides.clone().filter(|&&element| self.is_in_core(binder, element)).count();
            if in_core == sides.count() {
                continue;
            }
            if in_core > 0 && key == NONE {
                refuse!(
                    "reference.core: the inside of the core is meshed, and no wall closes it at {}",
                    mesh.describe_point(mesh.face_centroid(f))
                );
            }
            if key == NONE || is_layer(face.elements[0]) {
                continue;
            }
            let boundary = &case.boundaries[key as usize];
            let (path, radius) = match (boundary.condition.is_open(), self.truncation, self.core) {
                (true, None, _) => continue,
                (true, Some(radius), _) => ("truncation", radius),
                (false, _, Some(core)) if case.boundaries[core.boundary].condition == boundary.condition => {
                    ("core.radius", core.radius)
                }
                _ => refuse!(
                    "reference: {} scatters too, but it is not the reference's \"core\"",
                    boundary.path()
                ),
            };
            let element = face.elements[0] as usize;
            let span = self.span(binder, element, Some(mesh.local_face(element, f)));
            if let Some(found) = span.iter().find(|r| (*r - radius).abs() > RADIUS_TOLERANCE * radius) {
                refuse!(
                    "reference.{path}: {radius} contradicts the mesh, where {} has a vertex at {found:.6} from the centre",
                    boundary.path()
                );
            }
        }
        Ok(())
    }
}
