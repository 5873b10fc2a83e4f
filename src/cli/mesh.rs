//! `schwell mesh`: what is in a mesh, a script, a CAD file, or the mesh of a case.

use std::path::Path;

use super::progress::{Terminal, Verbosity};
use crate::case::MeshOrigin;
use crate::comm::{Single, machine};
use crate::error::refuse;
use crate::geometry::{FileKind, describe_file};
use crate::simulation::{Progress, mesh_stage, read_mesh};
use crate::{Case, Error, Result};

/// It saves the mesh as `output`, if that is given.
pub fn describe(file: &Path, output: Option<&Path>) -> Result<String> {
    if let Some(kind) = FileKind::of(file) {
        if output.is_some() {
            refuse!(
                "--output: {} is only a body; name it in a case's \"geometry\", and give that case",
                file.display()
            );
        }
        return describe_file(file, kind);
    }
    let is_case = file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
    let case = is_case.then(|| Case::load(file, &[])).transpose()?;
    let origin = case.as_ref().map_or(MeshOrigin::of_file(file.to_owned()), |case| case.mesh.origin.clone());
    if let Some(output) =
        output.filter(|output| output.extension().is_none_or(|extension| extension != "msh"))
    {
        refuse!("--output: {} does not end in .msh", output.display());
    }
    let dim = case.as_ref().and_then(|case| case.equation.dim());
    let terminal = Terminal::new(Verbosity::Status);
    terminal.stage(mesh_stage(&origin), None);
    let read = read_mesh(&origin, dim, machine::available_memory(&Single), || ());
    let read = read.map_err(|error| if is_case { error.at(file.display()) } else { error })?;
    read.mesh.warnings.iter().for_each(|warning| terminal.warning(warning));
    if let Some(output) = output {
        let unwritable = |error| Error::Failure(format!("cannot write {}: {error}", output.display()));
        std::fs::write(output, read.mesh.to_gmsh()).map_err(unwritable)?;
    }
    let bodies: String = read
        .inventory
        .iter()
        .flat_map(|inventory| &inventory.lines)
        .map(|line| format!("body {line}\n"))
        .collect();
    Ok(format!("{bodies}{}", read.mesh.summary()))
}
