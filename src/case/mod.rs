//! From JSON to a validated problem. All units and conventions end here.
//!
//! `read` turns text into a `Spec`, the case as written. [`Case::load`] checks all that needs no mesh, at
//! every frequency, and [`Case::bind`] checks the rest. After that nothing can fail: [`Case::physics`]
//! gives the solver its coefficients, and [`Case::units`] takes its answers back to SI.

mod bind;
mod boundary;
mod digest;
mod excitation;
mod far_field;
mod geometry;
mod groups;
mod limits;
mod material;
mod mesh_source;
mod names;
mod read;
mod reference;
mod rules;
mod spec;
mod sweep;
#[cfg(test)]
mod tests;
mod units;

use std::ops::Range;
use std::path::{Path, PathBuf};

pub(crate) use bind::{Binding, Context, Region};
pub(crate) use boundary::Boundary;
pub(crate) use digest::Digests;
pub(crate) use far_field::Direction;
pub(crate) use material::Material;
pub(crate) use mesh_source::{MeshOrigin, SAVED_MESH};
pub(crate) use reference::{RADIUS_TOLERANCE, Reference};
use serde_json::Value;
pub(crate) use spec::{Convention, Equation, PmlShape};
pub(crate) use sweep::Sweep;
pub(crate) use units::{Quantities, Units};

use self::excitation::Excitation;
use self::geometry::Surroundings;
use self::mesh_source::MeshSource;
use self::read::{quantity, text};
use self::rules::{Need, Rules};
use self::spec::{Fraction, Length, Spec};
use self::units::LIGHT_SPEED;
use crate::dg::Flux;
use crate::error::{Error, Result, refuse};
use crate::geometry::Opening;
use crate::mesh::SharedMesh;
use crate::physics::Physics;
use crate::schwarz::Request;
use crate::vector::Point;

/// A problem to solve, checked as far as it can be without its mesh.
#[derive(Clone, Debug)]
pub struct Case {
    /// The file's name without its extension.
    pub(crate) name: String,
    pub(crate) path: Option<PathBuf>,
    pub(crate) equation: Equation,
    pub(crate) convention: Convention,
    /// In hertz.
    pub(crate) frequencies: Vec<f64>,
    pub(crate) mesh: MeshSource,
    pub(crate) accuracy: Option<f64>,
    pub(crate) sweep: Option<Sweep>,
    /// Whether to estimate the error.
    pub(crate) estimate: bool,
    pub(crate) flux: Flux,
    pub(crate) solver: Request,
    /// In the order of their names.
    pub(crate) materials: Vec<Material>,
    /// In the order of their names; then, if there is a PML, the absorbing condition behind it.
    pub(crate) boundaries: Vec<Boundary>,
    pub(crate) probes: Vec<Point>,
    pub(crate) far_field: Vec<Direction>,
    pub(crate) fields: bool,
    pub(crate) report: bool,
    pub(crate) reference: Option<Reference>,
    excitations: Vec<Excitation>,
    needs: Vec<Need>,
    /// With defaults filled in and paths made absolute.
    spec: Spec,
    /// The case as it was written, if this one has been [`enclosed`](Self::enclosed).
    stated: Option<Box<Case>>,
}

impl Case {
    /// Reads a case file and applies assignments such as `solver.tolerance=1e-8` to it.
    pub fn load(path: impl AsRef<Path>, sets: &[String]) -> Result<Case> {
        let path = path.as_ref();
        let base = path.parent().unwrap_or(Path::new(""));
        let case = text::bytes(path)
            .and_then(|bytes| Case::new(read::spec(&text::decode(&bytes), sets)?, base))
            .map_err(|error| error.at(path.display()))?;
        let name = path.file_stem().map_or(case.name, |stem| stem.to_string_lossy().into_owned());
        Ok(Case { name, path: Some(path.to_owned()), ..case })
    }

    /// Reads a case from text. Its paths are relative to the folder `base`.
    pub fn from_json(text: &str, base: impl AsRef<Path>) -> Result<Case> {
        Case::new(read::spec(text, &[])?, base.as_ref())
    }

    /// Takes a case that a program has put together, as with [`json!`](crate::json). Its paths are relative to the
    /// folder `base`.
    pub fn from_value(case: &Value, base: impl AsRef<Path>) -> Result<Case> {
        Case::new(read::checked(case)?, base.as_ref())
    }

    /// The same for a mesh in memory, so the case has no `mesh.file`. It may have `mesh.unit`.
    ///
    /// A run that has an output folder saves the mesh there as `mesh.msh`, which its `case.resolved.json` names.
    pub fn on_mesh(case: &Value, mesh: &SharedMesh, base: impl AsRef<Path>) -> Result<Case> {
        let mut case = Case::from_value(&mesh_source::with_saved_mesh(case)?, base)?;
        case.mesh.origin = MeshOrigin::Memory(mesh.clone());
        case.spec.mesh.iter_mut().for_each(|mesh| mesh.file = SAVED_MESH.to_owned());
        Ok(case)
    }

    /// The JSON Schema of a case.
    pub fn schema() -> Value {
        read::schema::SCHEMA.clone()
    }

    fn new(mut spec: Spec, base: &Path) -> Result<Case> {
        let mut rules = Rules::new(&spec, base);
        spec.schema = None;
        let frequencies = frequencies(&spec, &rules)?;
        let keys = spec.materials.regions.keys().chain(spec.boundaries.keys()).cloned().collect();
        let given_mesh = spec
            .mesh
            .as_mut()
            .map(|mesh| MeshSource::new(mesh, base, spec.accuracy.is_some(), keys))
            .transpose()?;
        let materials = material::read(&mut spec.materials.regions, &frequencies, &mut rules)?;
        let boundaries = boundary::read(&spec.boundaries, &materials, frequencies[0], &rules)?;
        let excitations = excitation::read(&mut spec.excitations, &materials, &mut rules)?;
        let probes = spec.outputs.probes.iter().enumerate();
        let probes = probes.map(|(i, probe)| rules.point(&format!("outputs.probes[{i}]"), probe));
        let probes: Vec<Point> = probes.collect::<Result<_>>()?;
        let far_field = match &spec.outputs.far_field {
            Some(far_field) => far_field::read(far_field, &mut rules)?,
            None => Vec::new(),
        };
        let reference = spec.reference.as_ref();
        let reference =
            reference.map(|r| reference::read(r, &materials, &boundaries, &excitations, &mut rules));
        let reference = reference.transpose()?;
        let sweep = Sweep::read(&spec)?;
        let (flux, solver) = method(&mut spec, sweep)?;
        let estimate = spec.outputs.estimate.unwrap_or(true);
        if spec.accuracy.is_some() && !estimate {
            refuse!(
                "outputs.estimate: it is false, but \"accuracy\" works by that estimate; leave one of them out"
            );
        }
        let accuracy = spec.accuracy.map(|accuracy| accuracy.0);
        let mesh = match (given_mesh, &mut spec.geometry) {
            (Some(mesh), None) => mesh,
            (None, Some(bodies)) => {
                let around = Surroundings {
                    frequencies: &frequencies,
                    materials: &materials,
                    boundaries: &boundaries,
                    excitations: &excitations,
                    probes: &probes,
                    accuracy,
                };
                let scene = geometry::scene(bodies, &around, &rules)?;
                MeshSource { unit: scene.unit, origin: MeshOrigin::Geometry(scene) }
            }
            (Some(_), Some(_)) => refuse!("mesh and geometry are both given; keep one"),
            (None, None) => {
                refuse!(
                    "the key \"mesh\" is missing; it is an object with \"file\". Or give bodies in \"geometry\""
                )
            }
        };
        Ok(Case {
            name: "case".to_owned(),
            path: None,
            equation: spec.equation,
            convention: spec.convention,
            frequencies,
            mesh,
            accuracy,
            sweep,
            estimate,
            flux,
            solver,
            materials,
            boundaries,
            probes,
            far_field,
            fields: spec.outputs.fields,
            report: spec.outputs.report,
            reference,
            excitations,
            needs: rules.needs,
            spec,
            stated: None,
        })
    }

    /// A case with a geometry, completed by the open boundary that its mesh has.
    pub(crate) fn enclosed(&self, opening: Opening) -> Result<Case> {
        let mut spec = self.spec.clone();
        geometry::add_opening(&mut spec, opening);
        // Its paths are absolute by now.
        let case = Case::new(spec, Path::new(""))?;
        Ok(Case {
            name: self.name.clone(),
            path: self.path.clone(),
            stated: Some(Box::new(self.clone())),
            ..case
        })
    }

    /// The case in canonical form, with its defaults and absolute paths. It loads as the same case.
    pub(crate) fn resolved(&self) -> Value {
        let mut value = serde_json::json!(self.stated.as_deref().unwrap_or(self).spec);
        read::drop_nulls(&mut value);
        value
    }

    /// The resolved case that solves on an adapted mesh as it stands, from a file in the same folder.
    pub(crate) fn resolved_on(&self, adapted_mesh: &str, tolerance: f64) -> Value {
        let mut case = Case { stated: None, ..self.clone() };
        let file = adapted_mesh.to_owned();
        case.spec.mesh = Some(spec::Mesh { file, unit: self.spec.unit(), parameters: None, order: None });
        case.spec.geometry = None;
        case.spec.accuracy = None;
        case.spec.solver.tolerance = Some(Fraction(tolerance));
        case.spec.discretization.order = Default::default();
        case.resolved()
    }

    /// Of the case and the values in its tables, but not of the mesh.
    pub(crate) fn digests(&self) -> Digests {
        Digests::new(self.resolved(), &self.materials)
    }

    /// As the first format of saved runs knew it, had it the solver and the file names of the resolved case `earlier`.
    pub(crate) fn first_format_digest(&self, earlier: &Value) -> [u8; 32] {
        digest::first_format(self.resolved(), &self.materials, earlier)
    }

    /// What is in doubt in the case and its tables.
    fn warnings(&self) -> Vec<String> {
        self.materials.iter().flat_map(|material| material.warnings.clone()).collect()
    }

    /// In hertz.
    pub(crate) fn lowest_frequency(&self) -> f64 {
        self.frequencies.iter().copied().fold(f64::INFINITY, f64::min)
    }

    pub(crate) fn highest_frequency(&self) -> f64 {
        self.frequencies.iter().copied().fold(0.0, f64::max)
    }

    /// The entry, such as `excitations[1]`, that a source comes from. A monostatic sweep gives many sources.
    pub(crate) fn source_path(&self, source: usize) -> String {
        self.excitations[source].path()
    }

    /// The sources of the `monostatic` entry that a source belongs to, if it belongs to one.
    pub(crate) fn monostatic_entry(&self, source: usize) -> Option<Range<usize>> {
        let entry = self.excitations[source].entry;
        let start = self.excitations.partition_point(|excitation| excitation.entry < entry);
        let end = self.excitations.partition_point(|excitation| excitation.entry <= entry);
        matches!(self.spec.excitations[entry], spec::Excitation::Monostatic { .. }).then_some(start..end)
    }

    /// The problem at one of the case's frequencies.
    pub(crate) fn physics(&self, frequency: f64, context: &Context) -> Physics {
        let units = self.units(context);
        let medium =
            |index: usize| self.materials[index].medium(frequency, self.equation, context.form.dim());
        let source = |index: usize| context.background.filter(|_| self.materials[index].pml.is_some());
        let background = context.background.map(medium);
        Physics {
            form: context.form,
            k0: units.wave_number(frequency),
            media: (0..self.materials.len()).map(|index| medium(source(index).unwrap_or(index))).collect(),
            conditions: self
                .boundaries
                .iter()
                .map(|boundary| boundary.condition_at(frequency, self.equation))
                .collect(),
            sources: self.excitations.iter().map(|e| e.source(&units, background.as_ref())).collect(),
        }
    }

    pub(crate) fn units(&self, context: &Context) -> Units {
        Units::new(self.equation, context.form, self.convention, self.spec.unit().metres())
    }

    /// The same error with the name of the case's file before it.
    pub(crate) fn blame(&self, error: Error) -> Error {
        match &self.path {
            Some(path) => error.at(path.display()),
            None => error,
        }
    }
}

fn frequencies(spec: &Spec, rules: &Rules) -> Result<Vec<f64>> {
    let (key, frequencies) = match (&spec.frequency, &spec.wavelength) {
        (Some(frequency), None) => ("frequency", frequency.values("frequency", |hertz| Ok(hertz.0))?),
        (None, Some(_)) if !rules.equation.is_maxwell() => {
            return Err(rules.foreign("wavelength", "it is a wavelength of light in vacuum; give frequency"));
        }
        (None, Some(wavelength)) => {
            let metres = wavelength.values("wavelength", |length| match length {
                Length::InMeshUnits(length) => Ok(length * rules.metres),
                Length::WithUnit(text) => {
                    quantity::with_unit(text, quantity::length_unit).map_err(|error| error.at("wavelength"))
                }
            })?;
            ("wavelength", metres.into_iter().map(|metres| LIGHT_SPEED / metres).collect())
        }
        (Some(_), Some(_)) => refuse!("frequency and wavelength are both given; keep one"),
        (None, None) => {
            refuse!("the key \"frequency\" is missing; it is hertz, or a string such as \"1.8 GHz\"")
        }
    };
    let range = 1.0 / limits::MAGNITUDE..=limits::MAGNITUDE;
    if let Some(frequency) = frequencies.iter().find(|frequency| !range.contains(frequency)) {
        refuse!(
            "{key}: expected a positive frequency, from {:e} to {:e} Hz; found {frequency:e} Hz",
            range.start(),
            range.end()
        );
    }
    Ok(frequencies)
}

/// Where the case gives neither a tolerance nor an accuracy.
const TOLERANCE: f64 = 1e-6;

/// The tolerance to solve to, and the loosest that will do. It fills in the default, unless that follows the accuracy or
/// the sweep.
fn tolerances(spec: &mut Spec, sweep: Option<Sweep>) -> [f64; 2] {
    // A resonance or a weak scatterer magnifies what the iteration leaves, so it stays far below the accuracy.
    let below = |error: f64, share: f64| [share, 1e-1].map(|share| (share * error).clamp(1e-11, 1e-5));
    let of_accuracy = spec.accuracy.map(|Fraction(accuracy)| below(accuracy, 1e-4));
    match (spec.solver.tolerance, of_accuracy, sweep) {
        (None, _, Some(sweep)) => {
            let otherwise = of_accuracy.unwrap_or([TOLERANCE; 2]);
            [0, 1].map(|n| below(sweep.tolerance, 1e-3)[n].min(otherwise[n]))
        }
        (None, Some(of_accuracy), None) => of_accuracy,
        _ => [spec.solver.tolerance.get_or_insert(Fraction(TOLERANCE)).0; 2],
    }
}

fn method(spec: &mut Spec, sweep: Option<Sweep>) -> Result<(Flux, Request)> {
    let [tolerance, loosest_tolerance] = tolerances(spec, sweep);
    let solver = &spec.solver;
    let request = Request {
        subdomains: solver.subdomains.given().map(|count| count.0),
        transmission: solver.transmission.given(),
        overlap: solver.overlap.given().map(|count| count.0),
        colors: solver.colors.given().map(|count| count.0),
        coarse_space: solver.coarse_space.given(),
        krylov: solver.krylov.given(),
        precision: solver.precision.given(),
        tolerance,
        loosest_tolerance,
        max_iterations: solver.max_iterations.0,
    };
    match (spec.discretization.flux, request.overlap) {
        (spec::Flux::Upwind, _) => Ok((Flux::Upwind, request)),
        (spec::Flux::Centered, None | Some(0)) => Ok((Flux::Centered, request)),
        (spec::Flux::Centered, Some(layers)) => refuse!(
            "solver.overlap: found {layers}, but the centered flux allows no overlap; make it 0, or use the upwind flux"
        ),
    }
}
