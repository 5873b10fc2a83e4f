//! A folder in which Gmsh runs a script of our own.

use tempfile::TempDir;

use super::log::{Log, REPORT, VERBOSITY};
use super::process::Gmsh;
use super::remarks::quote;
use crate::mesh::gmsh;
use crate::vector::Point;
use crate::{Error, Result};

/// It is removed when dropped.
pub struct Workshop(TempDir);

/// A point, line, triangle or tetrahedron of a mesh file.
pub struct Simplex {
    /// Padded with the origin.
    pub corners: [Point; 4],
    pub entity: i64,
}

/// Those of a mesh file, by dimension.
pub fn simplices(bytes: &[u8]) -> Result<[Vec<Simplex>; 4]> {
    let contents = gmsh::parse(bytes)?;
    Ok(contents.cells.each_ref().map(|cells| {
        let simplex = |(vertices, &origin): (&[u32; 4], &u32)| Simplex {
            corners: vertices.map(|vertex| contents.points.get(vertex as usize).copied().unwrap_or_default()),
            entity: contents.origins[origin as usize].entity,
        };
        cells.vertices.iter().zip(&cells.origins).map(simplex).collect()
    }))
}

fn failure(error: std::io::Error) -> Error {
    Error::Failure(format!("cannot use a temporary folder for Gmsh's files: {error}"))
}

impl Workshop {
    pub fn new() -> Result<Self> {
        tempfile::tempdir().map(Workshop).map_err(failure)
    }

    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        std::fs::write(self.0.path().join(name), bytes).map_err(failure)
    }

    pub fn read(&self, name: &str) -> Result<Vec<u8>> {
        std::fs::read(self.0.path().join(name)).map_err(failure)
    }

    /// By dimension.
    pub fn read_simplices(&self, name: &str) -> Result<[Vec<Simplex>; 4]> {
        simplices(&self.read(name)?)
    }

    /// Runs a script up to its first error, and adds what it prints after [`REPORT`] to the `reports`.
    pub fn run(&self, script: &str, reports: &mut Vec<String>) -> Result<()> {
        const DONE: &str = "done";
        self.write("script.geo", format!("{script}\nPrintf(\"{REPORT}{DONE}\");\n").as_bytes())?;
        let file = self.0.path().join("script.geo");
        let options = ["-nopopup", "-v", &VERBOSITY.to_string(), "-"].map(Into::into);
        let mut gmsh = Gmsh::start(&[&[file.into()][..], &options].concat(), self.0.path())?;
        let mut log = Log::default();
        for line in gmsh.lines() {
            match line.split_once(REPORT) {
                Some((_, report)) => reports.push(report.to_owned()),
                None => log.take(&line.replace(&*self.0.path().to_string_lossy(), "")),
            }
            if !log.errors.is_empty() {
                return Err(Error::Input(format!("Gmsh failed:{}", quote(&log.errors))));
            }
        }
        let status = gmsh.wait()?;
        if reports.pop_if(|report| report == DONE).is_none() {
            return Err(Error::Failure(format!(
                "Gmsh crashed or ran out of memory ({status}){}",
                quote(&log.last_lines)
            )));
        }
        Ok(())
    }
}
