//! What the text of a `.geo` script tells, with those that it includes, without running it.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::tokens::{Token, is_identifier, tokens, unquoted};
use super::variables::{Place, Variables};
use crate::{Error, Result};

const MAX_SCRIPT_BYTES: u64 = 256 << 20;
const MAX_INCLUDES: usize = 200;

/// The findings of one pass over the tokens of a script and of those that it includes.
#[derive(Default)]
pub struct Script {
    pub variables: Variables,
    /// Whether some included script could not be followed.
    pub is_partial: bool,
    /// Whether it changes a finished mesh, which meshing again would undo.
    pub edits_mesh: bool,
    /// Whether it refines, or sets `Mesh.ElementOrder`, after it last gives its mesh an order.
    pub order_is_pending: bool,
    pub uses_opencascade: bool,
    /// Whether it has an `In BoundingBox`.
    pub picks_by_box: bool,
    /// Each `Abort` that is sure to cut a file short.
    pub aborts: Vec<Place>,
    pub conditional_aborts: Vec<Place>,
    pub exits: Vec<Place>,
    /// Each last line of which Gmsh runs only the first statement.
    pub cut_lines: Vec<Place>,
    /// The script itself is the first.
    files: Vec<PathBuf>,
    /// How many `If` and `Macro` blocks are open at the present token.
    depth: usize,
}

impl Script {
    pub fn read(path: &Path) -> Result<Script> {
        let mut script = Script::default();
        script.scan(path).map_err(|error| Error::Input(format!("cannot read the geometry: {error}")))?;
        Ok(script)
    }

    /// Adds the scripts whose names were computed, given all the files that Gmsh read.
    pub fn complete(&mut self, files: &[PathBuf]) {
        if !self.is_partial {
            return;
        }
        // Where they were included is not known, so nothing in them counts as certain.
        self.depth = 1;
        let mut all_read = true;
        for file in files.iter().filter(|file| may_be_script(file)) {
            all_read &= self.scan(file).is_ok();
        }
        self.is_partial = !all_read;
    }

    /// Such as "line 3 or line 7 of parts.geo".
    pub fn describe(&self, places: &[Place]) -> String {
        let describe = |place: &Place| match place.file {
            0 => format!("line {}", place.line),
            file => format!("line {} of {}", place.line, self.files[file].display()),
        };
        places.iter().take(8).map(describe).collect::<Vec<_>>().join(" or ")
    }

    fn scan(&mut self, path: &Path) -> std::io::Result<()> {
        let canonical = path.canonicalize()?;
        if self.files.contains(&canonical) {
            return Ok(());
        } else if !canonical.is_file() || self.files.len() > MAX_INCLUDES {
            return Err(std::io::Error::other("it is not a regular file"));
        }
        let mut bytes = Vec::new();
        std::fs::File::open(&canonical)?.take(MAX_SCRIPT_BYTES).read_to_end(&mut bytes)?;
        let file = self.files.len();
        self.files.push(canonical);
        let text = String::from_utf8_lossy(&bytes);
        self.cut_lines.extend(cut_line(&text).map(|line| Place { file, line }));
        let mut tokens = tokens(&text);
        while let Some(token) = tokens.next() {
            let place = Place { file, line: token.line };
            if token.text == "Abort" && self.depth == 0 {
                if tokens.any(|token| token.text != ";") {
                    self.aborts.push(place);
                }
                break;
            }
            // After a file that could not be followed, any variable may have been read already.
            self.variables.take(token, place, self.depth > 0 || self.is_partial);
            self.take_command(token, place, path);
        }
        Ok(())
    }

    fn take_command(&mut self, token: Token, place: Place, path: &Path) {
        match token.text {
            "If" | "Macro" | "Function" => self.depth += 1,
            "EndIf" | "Return" => self.depth = self.depth.saturating_sub(1),
            "Abort" => self.conditional_aborts.push(place),
            "\"OpenCASCADE\"" => self.uses_opencascade = true,
            "BoundingBox" if token.previous == "In" => self.picks_by_box = true,
            "Exit" => self.exits.push(place),
            "Include" | "Merge" => match unquoted(token.next).map(Path::new) {
                Some(name) if token.text == "Merge" && !may_be_script(name) => {}
                Some(name) => self.is_partial |= self.scan(&path.with_file_name("").join(name)).is_err(),
                None => self.is_partial = true,
            },
            "Mesh" if token.previous == "Coherence" => self.edits_mesh = true,
            "Mesh" if token.next != "." => self.order_is_pending = false,
            "ElementOrder" if token.previous == "." && token.next == "=" => self.order_is_pending = true,
            "SetOrder" => {
                self.edits_mesh = true;
                self.order_is_pending = false;
            }
            "RefineMesh" => {
                self.edits_mesh = true;
                self.order_is_pending = true;
            }
            "OptimizeMesh" | "RecombineMesh" | "TransformMesh" | "AdaptMesh" | "PartitionMesh" => {
                self.edits_mesh = true;
            }
            _ => {}
        }
    }
}

/// Gmsh stops after the first statement that ends on a last line with no line break. This gives that line's number,
/// if another statement follows.
fn cut_line(text: &str) -> Option<usize> {
    let last_line = 1 + text.matches('\n').count();
    let mut open_brackets = 0;
    let is_followed = |token: Token| {
        open_brackets += match token.text {
            "{" | "(" | "[" => 1,
            "}" | ")" | "]" => -1,
            _ => 0,
        };
        let ends_a_block = token.text == "}" && matches!(token.previous, ";" | "{");
        let ends_a_statement = open_brackets == 0 && (token.text == ";" || ends_a_block);
        token.line == last_line && ends_a_statement && is_identifier(token.next)
    };
    tokens(text).any(is_followed).then_some(last_line)
}

/// Scripts may have any ending, but these are the data that they merge.
fn may_be_script(file: &Path) -> bool {
    const DATA: [&str; 18] = [
        "bdf", "brep", "cgns", "iges", "igs", "med", "mesh", "msh", "msh2", "msh4", "ply", "pos", "step",
        "stl", "stp", "unv", "vtk", "xao",
    ];
    !file.extension().is_some_and(|ending| DATA.iter().any(|data| ending.eq_ignore_ascii_case(data)))
}
