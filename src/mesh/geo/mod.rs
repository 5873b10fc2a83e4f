//! Meshes a `.geo` script by running the `gmsh` program, and says where the mesh is not what was asked for.

mod epilogue;
mod log;
mod parameters;
mod process;
mod remarks;
mod request;
mod saved_options;
mod script;
mod tokens;
mod variables;
mod workshop;

use std::ffi::OsString;
use std::path::Path;

pub use self::log::REPORT;
use self::log::{Log, Stage};
use self::process::Gmsh;
pub use self::request::Request;
use self::script::Script;
pub use self::workshop::{Simplex, Workshop};
use super::data::Mesh;
use super::gmsh;
use crate::element::lattice::MAX_SHAPE_ORDER;
use crate::error::refuse;
use crate::text::printable;
use crate::{Error, Result};

/// What Gmsh made of a script.
pub struct Meshed {
    /// A binary mesh file of version 4.1.
    pub bytes: Vec<u8>,
    /// By dimension, a finer and straight mesh of its surfaces, if that was wanted and could be made.
    pub fine: Option<[Vec<Simplex>; 4]>,
    /// The script's path, for messages.
    name: String,
    dim: Option<usize>,
    geometric_order: Option<usize>,
    picks_by_box: bool,
    log: Log,
    warnings: Vec<String>,
}

/// Whether a file is a script for Gmsh rather than a mesh, going by its name.
pub fn is_geo(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("geo"))
}

/// How Gmsh finds the box around an entity, for `In BoundingBox`.
#[derive(Clone, Copy, PartialEq)]
enum Boxes {
    /// Its own way, which around a spline can be twice too large.
    Loose,
    /// From facets, which can take many seconds.
    Tight,
}

pub fn mesh_geo(path: &Path, request: Request) -> Result<Meshed> {
    let with = |boxes| run(path, request, boxes).map_err(|error| error.at(path.display()));
    let first = with(Boxes::Loose)?;
    let Some(empty) = first.picks_by_box.then(|| first.empty_group(request.groups)).flatten() else {
        return Ok(first);
    };
    let mut second = with(Boxes::Tight)?;
    if second.empty_group(request.groups).is_some() {
        return Ok(first);
    }
    second.warnings.push(format!(
        "\"In BoundingBox\" found nothing for the group \"{}\", so it was meshed again with tight boxes. To save that \
         time, start the script with Geometry.OCCBoundsUseStl = 1;",
        printable(empty)
    ));
    Ok(second)
}

fn run(path: &Path, request: Request, boxes: Boxes) -> Result<Meshed> {
    let Request { dim, parameters, geometric_order, .. } = request;
    if let Some(order) = geometric_order.filter(|order| !(1..=MAX_SHAPE_ORDER).contains(order)) {
        refuse!("the geometric order is {order}; it must be from 1 to {MAX_SHAPE_ORDER}");
    }
    let mut script = Script::read(path)?;
    parameters::check(&script, parameters)?;

    let unwritable = |error| Error::Failure(format!("cannot make a folder for Gmsh's mesh: {error}"));
    let scratch = tempfile::tempdir().map_err(unwritable)?;
    let epilogue = scratch.path().join("schwell-epilogue.geo");
    std::fs::write(&epilogue, epilogue::text(&script, request)).map_err(unwritable)?;

    let mut gmsh = Gmsh::start(&arguments(path, &epilogue, parameters, boxes)?, scratch.path())?;
    let mut log = Log::default();
    // Whatever is wrong with the script itself is known before the meshing, which can take minutes.
    follow(&mut gmsh, &mut log, &script, Stage::Meshing)?;
    if log.lowered_verbosity.is_none() {
        log.files.retain(|file| file.file_name() != epilogue.file_name());
        script.complete(&log.files);
    }
    let mut warnings = saved_options::warnings(path);
    warnings.extend(remarks::early_stop(&script, &log));
    warnings.extend(remarks::cut_lines(&script));
    warnings.extend(parameters::effects(&script, parameters, &log.parameters)?);
    follow(&mut gmsh, &mut log, &script, Stage::Saved)?;
    for line in gmsh.lines() {
        log.take(&line);
    }
    let status = gmsh.wait()?;
    warnings.extend(remarks::stale_points(&log));
    warnings.extend(remarks::hidden_errors(&log, status)?);

    let bytes = std::fs::read(scratch.path().join(epilogue::MESH_FILE))
        .map_err(|error| Error::Failure(format!("cannot read Gmsh's mesh: {error}")))?;
    let fine = std::fs::read(scratch.path().join(epilogue::FINE_FILE)).ok().filter(|_| log.errors.is_empty());
    let fine = fine.and_then(|bytes| workshop::simplices(&bytes).ok());
    Ok(Meshed {
        bytes,
        fine,
        name: path.display().to_string(),
        dim,
        geometric_order,
        picks_by_box: script.picks_by_box,
        log,
        warnings,
    })
}

fn arguments(
    script: &Path,
    epilogue: &Path,
    parameters: &[(String, f64)],
    boxes: Boxes,
) -> Result<Vec<OsString>> {
    let mut arguments = Vec::new();
    for file in [script, epilogue] {
        // Absolute paths cannot be taken for options.
        arguments.push(std::path::absolute(file).map_err(|error| Error::Input(error.to_string()))?.into());
    }
    for (name, value) in parameters {
        arguments.extend(["-setnumber", name, &format!("{value:e}")].map(OsString::from));
    }
    if boxes == Boxes::Tight {
        arguments.extend(["-string", "Geometry.OCCBoundsUseStl = 1;"].map(OsString::from));
    }
    // The epilogue meshes and saves, so Gmsh is only to run the files, which is what "-" says.
    arguments.extend(["-nopopup", "-v", &log::VERBOSITY.to_string(), "-"].map(OsString::from));
    Ok(arguments)
}

/// Reads Gmsh's messages until it reaches a stage. Gmsh goes on after an error, so this does not wait for it.
fn follow(gmsh: &mut Gmsh, log: &mut Log, script: &Script, goal: Stage) -> Result<()> {
    for line in gmsh.lines() {
        log.take(&line);
        if log.stage >= goal || !log.errors.is_empty() {
            break;
        }
    }
    if !log.errors.is_empty() {
        // The line of the script often comes only with the second message.
        let stage = log.stage;
        for line in gmsh.prompt_lines() {
            log.take(&line);
            if log.stage != stage {
                break;
            }
        }
        return Err(remarks::errors(log));
    }
    if log.stage < goal {
        return Err(remarks::sudden_end(script, log, gmsh.wait()?));
    }
    Ok(())
}

impl Meshed {
    /// The first of these names whose group has no elements.
    fn empty_group<'a>(&self, names: &'a [String]) -> Option<&'a String> {
        let contents = gmsh::parse(&self.bytes).ok()?;
        let has_elements = |&(dim, number): &(usize, i64)| {
            contents.origins.iter().any(|origin| origin.dim == dim && origin.groups.contains(&number))
        };
        names
            .iter()
            .find(|&name| contents.names.iter().any(|(group, own)| own == name && !has_elements(group)))
    }

    /// Reads and checks the mesh. Its warnings include those about the script.
    pub fn read(&self) -> Result<Mesh> {
        let name = &self.name;
        let outcome = Mesh::parse(&self.bytes, &format!("the mesh of {name}"), self.dim);
        let mut warnings = self.warnings.clone();
        warnings.extend(remarks::warnings(&self.log, outcome.as_ref().ok()));
        let mut mesh = outcome.map_err(|error| {
            let notes: String = warnings.iter().map(|warning| format!("\nnote: {warning}")).collect();
            Error::Input(format!("{error}{notes}"))
        })?;
        remarks::refuse_empty_regions(&self.log, &mesh).map_err(|error| error.at(name))?;
        warnings.extend(remarks::lost_order(&self.log, &mesh, self.geometric_order));
        mesh.warnings.splice(0..0, warnings.iter().map(|warning| format!("{name}: {warning}")));
        Ok(mesh)
    }
}
