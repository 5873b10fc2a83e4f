//! Meshes a `.geo` script by running the `gmsh` program.

use std::ffi::OsStr;
use std::io::ErrorKind;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use super::describe::printable;
use super::script::{Names, Use};
use crate::element::lattice::MAX_SHAPE_ORDER;
use crate::error::refuse;
use crate::{Error, Result};

/// The environment variable that names the program to run instead of `gmsh`.
const PROGRAM_VARIABLE: &str = "SCHWELL_GMSH";
/// A Gmsh built with MPI that saw these variables would take itself for one of our ranks, and hang or abort.
const LAUNCHER_PREFIXES: [&str; 13] = [
    "OMPI_", "OPAL_", "ORTE_", "PRTE_", "PMI_", "PMIX_", "HYDRA_", "HYDI_", "MPIR_", "I_MPI_", "MV2_",
    "SLURM_", "PALS_",
];
/// Gmsh prints this before the name of a parameter that the script overwrote.
const OVERWRITTEN: &str = "overwritten parameter ";

/// Meshes a script into a binary file of version 4.1, which appears only if Gmsh succeeds.
///
/// Without `dim`, the highest dimension of the geometry is meshed. `geometric_order` overrides the script's own.
pub fn mesh_geo(
    path: &Path,
    dim: Option<usize>,
    parameters: &[(String, f64)],
    geometric_order: Option<usize>,
    output: &Path,
) -> Result<()> {
    let program = std::env::var_os(PROGRAM_VARIABLE).filter(|name| !name.is_empty()).unwrap_or("gmsh".into());
    run(&program, path, dim, parameters, geometric_order, output).map_err(|error| error.at(path.display()))
}

pub(super) fn run(
    program: &OsStr,
    path: &Path,
    dim: Option<usize>,
    parameters: &[(String, f64)],
    geometric_order: Option<usize>,
    output: &Path,
) -> Result<()> {
    let epilogue = epilogue(&Names::read(path)?, parameters, geometric_order)?;
    let unwritable =
        |error: std::io::Error| Error::Failure(format!("cannot write {}: {error}", output.display()));
    // Absolute paths cannot be taken for options.
    let script = std::path::absolute(path).map_err(|error| Error::Input(error.to_string()))?;
    let folder = std::path::absolute(output).map_err(unwritable)?.with_file_name("");
    let scratch = tempfile::Builder::new().prefix(".meshing").tempdir_in(folder).map_err(unwritable)?;
    let (settings, mesh) = (scratch.path().join("settings.geo"), scratch.path().join("mesh.msh"));
    std::fs::write(&settings, epilogue).map_err(unwritable)?;

    let mut command = Command::new(program);
    command.args([&script, &settings]).arg(format!("-{}", dim.unwrap_or(3)));
    for (name, value) in parameters {
        command.args(["-setnumber", name, &format!("{value:e}")]);
    }
    command.args(["-nopopup", "-v", "2", "-format", "msh41", "-o"]).arg(&mesh).stdin(Stdio::null());
    for (name, _) in std::env::vars_os() {
        if LAUNCHER_PREFIXES.iter().any(|prefix| name.as_encoded_bytes().starts_with(prefix.as_bytes())) {
            command.env_remove(name);
        }
    }
    let outcome = command.output().map_err(|error| {
        let cause = if error.kind() == ErrorKind::NotFound { "it was not found".into() } else { error.to_string() };
        Error::Failure(format!(
            "meshing a .geo file needs Gmsh, but the program {program:?} could not be run: {cause}. Install it \
             (apt install gmsh, brew install gmsh, pip install gmsh, or from gmsh.info), set {PROGRAM_VARIABLE} \
             to its path, or give a .msh file instead"
        ))
    })?;
    judge(&outcome)?;
    if !mesh.is_file() {
        refuse!("Gmsh ended without writing a mesh. If the script has an Exit or Abort command, remove it");
    }
    std::fs::rename(mesh, output).map_err(unwritable)
}

/// A script to run after the user's. Options on the command line would lose to those that the user's script sets.
fn epilogue(names: &Names, parameters: &[(String, f64)], geometric_order: Option<usize>) -> Result<String> {
    let mut text = String::from("Mesh.MshFileVersion = 4.1;\nMesh.Binary = 1;\nMesh.Format = 1;\n");
    match geometric_order {
        Some(order @ 1..=MAX_SHAPE_ORDER) => text += &format!("Mesh.ElementOrder = {order};\n"),
        Some(order) => refuse!("the geometric order is {order}; it must be from 1 to {MAX_SHAPE_ORDER}"),
        None => {}
    }
    for (name, value) in parameters {
        let first_use = names.find(name)?;
        if !value.is_finite() {
            refuse!("the parameter \"{name}\" is {value}; it must be finite");
        } else if first_use == Use::Assignment {
            text += &format!("If ({name} != {value:e})\n  Error(\"{OVERWRITTEN}{name}\");\nEndIf\n");
        }
    }
    Ok(text)
}

/// Gmsh writes a mesh even after an error, so its status and its messages decide.
fn judge(outcome: &Output) -> Result<()> {
    let log = [&outcome.stderr, &outcome.stdout].map(|bytes| String::from_utf8_lossy(bytes)).join("\n");
    let lines: Vec<&str> = log.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    let errors: Vec<&str> =
        lines.iter().copied().filter(|l| l.starts_with("Error") || l.starts_with("Fatal")).collect();
    if outcome.status.success() && errors.is_empty() {
        return Ok(());
    }
    if let Some((_, name)) = errors.first().and_then(|line| line.split_once(OVERWRITTEN)) {
        refuse!(
            "the script sets \"{name}\" itself, so the value given for it would be ignored. Make its own value a \
             default: DefineConstant[ {name} = ... ];"
        );
    }
    let quote =
        |lines: &[&str]| lines.iter().map(|line| format!("\n  {}", printable(line))).collect::<String>();
    if errors.is_empty() {
        let last = quote(&lines[lines.len().saturating_sub(8)..]);
        return Err(Error::Failure(format!(
            "Gmsh crashed, ran out of memory or could not start ({}){last}",
            outcome.status
        )));
    }
    // After the errors themselves comes a summary that repeats the first.
    let shown = errors.iter().take(8).take_while(|line| !line.contains("-----")).count();
    refuse!("Gmsh could not mesh it:{}", quote(&errors[..shown.max(1)]))
}
