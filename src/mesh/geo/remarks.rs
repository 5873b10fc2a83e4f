//! What to tell the user of a run of Gmsh, in Gmsh's own words where it has any.

use std::process::ExitStatus;

use super::log::{Log, Stage};
use super::script::Script;
use crate::error::refuse;
use crate::mesh::data::Mesh;
use crate::{Error, Result};

/// How many messages of one kind are shown.
const SHOWN: usize = 8;

/// Each on a line of its own.
pub fn quote<'a>(lines: impl IntoIterator<Item = &'a String>) -> String {
    lines.into_iter().take(SHOWN).map(|line| format!("\n  {line}")).collect()
}

pub fn errors(log: &Log) -> Error {
    let notes: String = warnings(log, None).iter().map(|warning| format!("\nnote: {warning}")).collect();
    Error::Input(format!("Gmsh could not mesh it:{}{notes}", quote(&log.errors)))
}

/// Why Gmsh ended with neither a mesh nor an error.
pub fn sudden_end(script: &Script, log: &Log, status: ExitStatus) -> Error {
    let has_exited = log.stage == Stage::Script && status.code().is_some() && !script.exits.is_empty();
    if has_exited {
        return Error::Input(format!(
            "the script ends Gmsh with Exit ({}), so there is no mesh{}. Schwell meshes and saves after the \
             script: remove the Exit, or give the .msh file that the script saves",
            script.describe(&script.exits),
            last_words(log)
        ));
    }
    let cause = match status.success() {
        true => "ended without writing a mesh",
        false => "crashed, ran out of memory or could not start",
    };
    Error::Failure(format!("Gmsh {cause} ({status}){}", quote(&log.last_lines)))
}

/// Gmsh's status tells of errors that it was told not to print, but that of the Gmsh from PyPI never does.
pub fn hidden_errors(log: &Log, status: ExitStatus) -> Result<Option<String>> {
    const CURE: &str = "remove its setting of General.Verbosity or General.Terminal";
    if log.lowered_verbosity != Some(0) {
        return Ok(None);
    }
    if !status.success() && log.errors.is_empty() {
        refuse!("Gmsh failed ({status}), but the script hides its messages; to see them, {CURE}");
    }
    Ok(Some(format!("the script hides Gmsh's errors, so the mesh may be wrong without notice: {CURE}")))
}

/// The warning of a script that did not run to its end.
pub fn early_stop(script: &Script, log: &Log) -> Option<String> {
    let mut places = script.aborts.clone();
    if !log.closed_every_if {
        places.extend(&script.conditional_aborts);
    }
    if places.is_empty() {
        return None;
    }
    Some(format!(
        "the script stops early with Abort ({}), so the mesh lacks whatever comes after that{}",
        script.describe(&places),
        last_words(log)
    ))
}

pub fn cut_lines(script: &Script) -> Option<String> {
    (!script.cut_lines.is_empty()).then(|| {
        format!(
            "Gmsh runs only the first statement of a last line that has no line break ({}), so the mesh lacks the \
             others; end the file with a line break",
            script.describe(&script.cut_lines)
        )
    })
}

pub fn stale_points(log: &Log) -> Option<String> {
    log.stale_point.map(|point| {
        format!(
            "Gmsh mistook its point {point} for an earlier one of that number, which a leftover curve kept alive. The \
             points were numbered anew, so any sizes set on them are lost. To avoid that, \
             delete surfaces with Recursive Delete"
        )
    })
}

fn last_words(log: &Log) -> String {
    log.last_words.as_ref().map_or(String::new(), |words| format!("; it last printed \"{words}\""))
}

/// Gmsh's warnings and the script's complaints. The mesh gives names to the groups in them.
pub fn warnings(log: &Log, mesh: Option<&Mesh>) -> Vec<String> {
    let mut warnings = Vec::new();
    for (speaker, messages) in [("the script says", &log.complaints), ("Gmsh warns", &log.warnings)] {
        for message in messages.iter().take(SHOWN) {
            let group = mesh.and_then(|mesh| group_name(message, mesh)).unwrap_or_default();
            warnings.push(format!("{speaker}: {message}{group}"));
        }
        if messages.len() > SHOWN {
            let more = messages.len() - SHOWN;
            warnings.push(format!("{speaker} {more} more times; run gmsh on the script to see all"));
        }
    }
    warnings
}

/// The name for a message that ends like "in physical surface 3", since scripts seldom number their groups.
fn group_name(message: &str, mesh: &Mesh) -> Option<String> {
    let (_, group) = message.rsplit_once(" in physical ")?;
    let (noun, number) = group.split_once(' ')?;
    let dim = ["point", "curve", "surface", "volume"].iter().position(|&known| known == noun)?;
    let number: i64 = number.parse().ok()?;
    let mut groups = mesh.groups.iter().chain(&mesh.unused_groups);
    let group = groups.find(|group| group.dim == dim && group.number == number && group.name.is_some())?;
    Some(format!(" ({group})"))
}

/// Gmsh failed on a part that the script puts into the mesh. Some versions call that an error, others a warning.
pub fn refuse_empty_regions(log: &Log, mesh: &Mesh) -> Result<()> {
    let reports: Vec<&String> =
        log.warnings.iter().filter(|warning| warning.to_lowercase().contains("no elements")).collect();
    if !reports.is_empty() && !mesh.gaps.is_empty() {
        refuse!("Gmsh could not mesh all of it:{}{}", quote(reports), quote(&mesh.gaps));
    }
    Ok(())
}

pub fn lost_order(log: &Log, mesh: &Mesh, geometric_order: Option<usize>) -> Option<String> {
    let found = mesh.order;
    match (geometric_order, log.order) {
        (Some(asked), _) if asked != found => {
            Some(format!("mesh.order is {asked}, but Gmsh made elements of order {found}"))
        }
        (None, Some(asked)) if asked > found => Some(format!(
            "the script asks for order {asked}, but the elements have order {found}: meshing or refining undoes \
             an earlier SetOrder. End the script with Mesh.ElementOrder = {asked}; or set mesh.order in the case"
        )),
        _ => None,
    }
}
