//! Meshes a `.geo` script by running the `gmsh` program, and says where the mesh is not what was asked for.

mod epilogue;
mod log;
mod parameters;
mod process;
mod remarks;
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
use self::script::Script;
pub use self::workshop::{Simplex, Workshop};
use super::data::Mesh;
use crate::element::lattice::MAX_SHAPE_ORDER;
use crate::error::refuse;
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
    log: Log,
    warnings: Vec<String>,
}

/// Whether a file is a script for Gmsh rather than a mesh, going by its name.
pub fn is_geo(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("geo"))
}

/// Without `dim`, the highest dimension of the geometry is meshed. `geometric_order` overrides the script's own.
pub fn mesh_geo(
    path: &Path,
    dim: Option<usize>,
    parameters: &[(String, f64)],
    geometric_order: Option<usize>,
) -> Result<Meshed> {
    run(path, dim, parameters, geometric_order, false).map_err(|error| error.at(path.display()))
}

/// The same, and with [`Meshed::fine`].
pub fn mesh_geo_with_shape(
    path: &Path,
    dim: Option<usize>,
    parameters: &[(String, f64)],
    geometric_order: Option<usize>,
) -> Result<Meshed> {
    run(path, dim, parameters, geometric_order, true).map_err(|error| error.at(path.display()))
}

fn run(
    path: &Path,
    dim: Option<usize>,
    parameters: &[(String, f64)],
    geometric_order: Option<usize>,
    wants_shape: bool,
) -> Result<Meshed> {
    if let Some(order) = geometric_order.filter(|order| !(1..=MAX_SHAPE_ORDER).contains(order)) {
        refuse!("the geometric order is {order}; it must be from 1 to {MAX_SHAPE_ORDER}");
    }
    let mut script = Script::read(path)?;
    parameters::check(&script, parameters)?;

    let unwritable = |error| Error::Failure(format!("cannot make a folder for Gmsh's mesh: {error}"));
    let scratch = tempfile::tempdir().map_err(unwritable)?;
    let epilogue = scratch.path().join("schwell-epilogue.geo");
    std::fs::write(&epilogue, epilogue::text(&script, dim, parameters, geometric_order, wants_shape))
        .map_err(unwritable)?;

    let mut gmsh = Gmsh::start(&arguments(path, &epilogue, parameters)?, scratch.path())?;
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
    warnings.extend(remarks::hidden_errors(&log, status)?);

    let bytes = std::fs::read(scratch.path().join(epilogue::MESH_FILE))
        .map_err(|error| Error::Failure(format!("cannot read Gmsh's mesh: {error}")))?;
    let fine = std::fs::read(scratch.path().join(epilogue::FINE_FILE)).ok().filter(|_| log.errors.is_empty());
    let fine = fine.and_then(|bytes| workshop::simplices(&bytes).ok());
    Ok(Meshed { bytes, fine, name: path.display().to_string(), dim, geometric_order, log, warnings })
}

fn arguments(script: &Path, epilogue: &Path, parameters: &[(String, f64)]) -> Result<Vec<OsString>> {
    let mut arguments = Vec::new();
    for file in [script, epilogue] {
        // Absolute paths cannot be taken for options.
        arguments.push(std::path::absolute(file).map_err(|error| Error::Input(error.to_string()))?.into());
    }
    for (name, value) in parameters {
        arguments.extend(["-setnumber", name, &format!("{value:e}")].map(OsString::from));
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
