//! `schwell init`: the examples of `cases/` and their meshes, carried in the program.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::error::{Error, Result, refuse};

#[derive(Clone)]
pub struct Example {
    pub name: &'static str,
    about: &'static str,
    case: &'static str,
    /// Files of `meshes/`, by name.
    meshes: &'static [(&'static str, &'static [u8])],
}

macro_rules! example {
    ($name:literal, [$($mesh:literal),+], $about:literal) => {
        Example {
            name: $name,
            about: $about,
            case: include_str!(concat!("../../cases/", $name, ".json")),
            meshes: &[$(($mesh, include_bytes!(concat!("../../meshes/", $mesh)))),+],
        }
    };
}

#[rustfmt::skip]
static EXAMPLES: [Example; 10] = [
    example!("cylinder", ["cylinder.msh", "cylinder.geo"], "2D: a dielectric cylinder, against its series"),
    example!("gold-wire", ["wire.msh", "wire.geo"], "2D: the spectrum of a gold wire in water"),
    example!("two-scatterers", ["pair.msh", "pair.geo"], "2D: two rods with no mesh between them"),
    example!("sphere", ["sphere.msh", "sphere.geo"], "3D: a dielectric sphere, against its series"),
    example!("pec-sphere", ["shell.msh", "shell.geo"], "3D: the bistatic RCS of a conducting sphere"),
    example!("pml-cube", ["cube.msh", "cube.geo"], "3D: the monostatic RCS of a cube in a PML box"),
    example!("dipole", ["sphere.msh", "sphere.geo"], "3D: a dipole in a dielectric lens"),
    example!("acoustic-sphere", ["shell.msh", "shell.geo"], "3D: sound on a rigid sphere"),
    example!("almond", ["almond.step"], "3D: the monostatic RCS of the NASA almond, from a STEP file (needs Gmsh)"),
    example!("head-open", ["head.geo"], "3D: SAR in a layered head (needs Gmsh)"),
];

impl ValueEnum for Example {
    fn value_variants<'a>() -> &'a [Self] {
        &EXAMPLES
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name).help(self.about))
    }
}

impl Example {
    /// Writes `case.json` and the meshes into a folder, all or none, and says what to do next.
    pub fn write(&self, folder: &Path) -> Result<String> {
        let case = self.case.replace("../meshes/", "");
        let files = [&[("case.json", case.as_bytes())], self.meshes].concat();
        if folder.exists() && !folder.is_dir() {
            refuse!("{} is a file; name a folder: schwell init {} DIR", folder.display(), self.name);
        }
        let paths: Vec<_> = files.iter().map(|(name, _)| folder.join(name)).collect();
        if let Some(taken) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
            refuse!(
                "{} exists already, so nothing was written; name another folder: schwell init {} DIR",
                taken.display(),
                self.name
            );
        }
        let failure = |path: &Path, error: io::Error| {
            Error::Failure(format!("cannot write {}: {error}", path.display()))
        };
        fs::create_dir_all(folder).map_err(|error| failure(folder, error))?;
        let mut created = Vec::new();
        for (path, (_, contents)) in paths.iter().zip(&files) {
            let file = File::create_new(path).inspect(|_| created.push(path));
            if let Err(error) = file.and_then(|mut file| file.write_all(contents)) {
                created.into_iter().for_each(|path| drop(fs::remove_file(path)));
                return Err(failure(path, error));
            }
        }
        let written: String = paths.iter().map(|path| format!("wrote {}\n", path.display())).collect();
        Ok(format!("{written}To solve it:  schwell run {}", shell_word(&paths[0].to_string_lossy())))
    }
}

/// A path as one word of a POSIX shell's command.
fn shell_word(path: &str) -> String {
    let path = if path.starts_with('-') { format!("./{path}") } else { path.to_owned() };
    let plain = path.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c));
    if plain { path } else { format!("'{}'", path.replace('\'', r"'\''")) }
}
