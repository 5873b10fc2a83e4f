//! What the rest of a case asks of the mesh of its bodies.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use super::bodies::{body, dimension};
use crate::case::boundary::Boundary;
use crate::case::excitation::Excitation;
use crate::case::groups::REST;
use crate::case::material::Material;
use crate::case::names::{child, list, quote, suggestion};
use crate::case::rules::Rules;
use crate::case::spec::{self, Auto, Count, Orders, PmlShape};
use crate::case::units::Units;
use crate::error::{Result, refuse};
use crate::geometry::{BACKGROUND, Body, FRAME, OUTER, Opening, Role, Scene};
use crate::physics::Source;
use crate::vector::{Point, c64};

/// The longest edge, in wavelengths. The automatic order is then mostly 4, which costs less than more elements would.
const WAVELENGTHS: f64 = 0.52;
/// A metal's field dies out before it oscillates, so its elements are at most this many times smaller than the
/// background's.
const METAL_REFINEMENT: f64 = 3.0;
/// What the shape is meshed for if the case states no accuracy.
const USUAL_ACCURACY: f64 = 3e-3;
/// What a PML reflects, as a share of the accuracy. It is small, since a grazing wave comes back far stronger.
const REFLECTION_SHARE: f64 = 0.02;
const PML_ORDER: usize = 4;

/// The parts of a case that have been read.
pub struct Surroundings<'a> {
    pub frequencies: &'a [f64],
    pub materials: &'a [Material],
    pub boundaries: &'a [Boundary],
    pub excitations: &'a [Excitation],
    pub probes: &'a [Point],
    pub accuracy: Option<f64>,
}

/// It also makes the paths in `spec` absolute.
pub fn scene(spec: &mut spec::Geometry, around: &Surroundings, rules: &Rules) -> Result<Scene> {
    let dim = rules
        .equation
        .dim()
        .or(dimension(&spec.bodies))
        .or(rules.needs.first().map(|need| need.dim))
        .unwrap_or(3);
    if let Some(need) = rules.needs.iter().find(|need| need.dim != dim) {
        refuse!("{}", need.message);
    }
    let bodies = spec.bodies.iter_mut().enumerate().map(|(index, spec)| body(index, spec, dim, rules));
    let bodies: Vec<Body> = bodies.collect::<Result<_>>()?;
    let form = rules.equation.form(dim);
    let units = Units::new(rules.equation, form, rules.convention, rules.metres);
    let wave_numbers = |material: &Material| {
        let at = |&frequency: &f64| {
            units.wave_number(frequency) * material.medium(frequency, rules.equation, dim).index(form)
        };
        around.frequencies.iter().map(at).collect::<Vec<_>>()
    };
    let Some(background) =
        entry(around.materials, |material| &material.name, BACKGROUND).or(rest(around.materials))
    else {
        refuse!(
            "materials: the key \"{BACKGROUND}\" is missing; it is the medium around the bodies, and {{}} is vacuum"
        );
    };
    let outside: Vec<f64> = wave_numbers(background).iter().map(|k| k.norm()).collect();
    let [least, greatest] =
        [outside.iter().copied().fold(f64::MAX, f64::min), outside.iter().copied().fold(0.0, f64::max)];
    let longest = spec.element_size.map_or(f64::INFINITY, |size| size.0);
    let element_size = |material: &Material| {
        let resolved = |k: c64| {
            if k.im.abs() > 0.6 * k.norm() { k.norm().min(METAL_REFINEMENT * greatest) } else { k.norm() }
        };
        longest.min(
            WAVELENGTHS * TAU / wave_numbers(material).into_iter().map(resolved).fold(greatest, f64::max),
        )
    };
    let position = |excitation: &Excitation| {
        if let Source::Point { position, .. } = excitation.si { Some(position) } else { None }
    };
    Ok(Scene {
        dim,
        unit: spec.unit.name(),
        metres: rules.metres,
        roles: roles(&bodies, around, element_size)?,
        bodies,
        element_size: element_size(background),
        wave_numbers: [least, greatest],
        accuracy: around.accuracy.unwrap_or(USUAL_ACCURACY),
        probes: around.probes.to_vec(),
        sources: around.excitations.iter().filter_map(position).collect(),
        excitations: around.excitations.len(),
        opening: opening(around)?,
    })
}

/// The one with a name, or else with that name in another letter case.
fn entry<'a, T>(entries: &'a [T], key: impl Fn(&T) -> &String, name: &str) -> Option<&'a T> {
    let loosely = |entry: &&T| key(entry).trim().to_lowercase() == name.to_lowercase();
    entries.iter().find(|entry| key(entry) == name).or_else(|| entries.iter().find(loosely))
}

fn rest(materials: &[Material]) -> Option<&Material> {
    materials.iter().find(|material| material.name == REST)
}

/// It refuses a key that names no body.
fn roles(
    bodies: &[Body],
    around: &Surroundings,
    element_size: impl Fn(&Material) -> f64,
) -> Result<BTreeMap<String, Role>> {
    let Surroundings { materials, boundaries, .. } = *around;
    let of_solids = bodies
        .iter()
        .flat_map(|body| [&body.name].into_iter().chain(body.solids.iter().map(|solid| &solid.name)));
    let of_faces = bodies.iter().flat_map(|body| body.faces.iter().map(|face| &face.name));
    let mut names: Vec<String> = of_solids.chain(of_faces).cloned().chain([BACKGROUND.to_owned()]).collect();
    names.sort();
    names.dedup();
    let keys = materials.iter().map(|material| ("materials", &material.name, FRAME));
    let stated = boundaries.iter().filter(|boundary| !boundary.is_implied);
    for (section, key, own) in keys.chain(stated.map(|boundary| ("boundaries", &boundary.name, OUTER))) {
        if key != REST && key != own && entry(&names, |name| name, key.trim()).is_none() {
            let near = suggestion(key, names.iter().map(String::as_str));
            let known = list(names.iter().map(|name| quote(name)), "and");
            refuse!("{}: no body has this name{near}; the geometry has {known}", child(section, key));
        }
    }
    let mut roles = BTreeMap::new();
    for name in names {
        let region = |material: &Material| Role::Region { element_size: element_size(material) };
        let role = match (
            entry(materials, |material| &material.name, &name),
            entry(boundaries, |boundary| &boundary.name, &name),
        ) {
            (Some(material), Some(boundary)) => refuse!(
                "{} and {} both name one body; keep the first for a region, or the second for a wall. Single faces of a \
                 region can be walls: see \"faces\"",
                material.path(),
                boundary.path()
            ),
            (Some(material), None) if material.pml.is_some() => {
                refuse!(
                    "{}.pml: a geometry gets its PML from the key \"{FRAME}\", not from a body",
                    material.path()
                )
            }
            (None, Some(boundary)) if boundary.condition.is_open() => {
                refuse!(
                    "{}: an open condition belongs to the key \"{OUTER}\", not to a body",
                    boundary.path()
                )
            }
            (Some(material), None) => Some(region(material)),
            (None, Some(_)) => Some(Role::Wall),
            (None, None) => rest(materials)
                .map(region)
                .or(boundaries.iter().any(|boundary| boundary.name == REST).then_some(Role::Wall)),
        };
        roles.extend(role.map(|role| (name, role)));
    }
    Ok(roles)
}

/// A key `outer` among the boundaries asks for a sphere, and a key `pml` among the materials for a box.
fn opening(around: &Surroundings) -> Result<Option<Opening>> {
    let outer = around.boundaries.iter().find(|boundary| boundary.name == OUTER);
    match (outer, around.materials.iter().find(|material| material.name == FRAME)) {
        (None, None) => Ok(None),
        (Some(_), None) => Ok(Some(Opening::Radiation)),
        (None, Some(layer)) if layer.pml.is_some_and(|pml| pml.shape == PmlShape::Box) => {
            Ok(Some(Opening::Pml))
        }
        (None, Some(layer)) => {
            refuse!("{}: around a geometry this is a box, so it must be {{\"pml\": \"box\"}}", layer.path())
        }
        (Some(outer), Some(layer)) => {
            refuse!("{} and {} are two open boundaries; keep one", outer.path(), layer.path())
        }
    }
}

/// Adds the entry for an open boundary, unless the case has one.
pub fn add_opening(spec: &mut spec::Spec, opening: Opening) {
    match opening {
        Opening::Radiation => {
            spec.boundaries.entry(OUTER.to_owned()).or_insert(spec::Boundary::Radiation { modes: None });
        }
        Opening::Pml => {
            let accuracy = spec.accuracy.map_or(USUAL_ACCURACY, |accuracy| accuracy.0.min(0.01));
            let pml = spec::Pml::Full {
                shape: PmlShape::Box,
                reflection: spec::Fraction(REFLECTION_SHARE * accuracy),
                profile: None,
            };
            let layer = spec::Material { pml: Some(pml), ..spec::Material::default() };
            let layer = spec.materials.regions.entry(FRAME.to_owned()).or_insert(layer);
            if let Some(spec::Pml::Full { profile, .. }) = &mut layer.pml {
                profile.get_or_insert(spec::PmlProfile::Linear);
            }
            // The automatic order goes by the longest edge, which in the layer's boxes is a diagonal.
            let order = (FRAME.to_owned(), Auto::Given(Count(PML_ORDER)));
            match &mut spec.discretization.order {
                Orders::ByRegion(orders) if !orders.contains_key(FRAME) && !orders.contains_key(REST) => {
                    orders.extend([order])
                }
                orders @ Orders::Everywhere(Auto::Auto(_)) => *orders = Orders::ByRegion([order].into()),
                _ => {}
            }
        }
    }
}
