//! The `gmsh` program, running, and the lines that it prints.

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, ErrorKind, PipeReader, Read};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::time::{Duration, Instant};

use crate::{Error, Result};

/// The environment variable that names the program to run instead of `gmsh`.
const PROGRAM_VARIABLE: &str = "SCHWELL_GMSH";
/// A Gmsh built with MPI that saw these variables would take itself for one of our ranks, and hang or abort.
const LAUNCHER_PREFIXES: [&str; 13] = [
    "OMPI_", "OPAL_", "ORTE_", "PRTE_", "PMI_", "PMIX_", "HYDRA_", "HYDI_", "MPIR_", "I_MPI_", "MV2_",
    "SLURM_", "PALS_",
];
/// How long the messages that belong to an error may take to follow it. It is too short for the user to mind,
/// and was not tuned.
const MOMENT: Duration = Duration::from_millis(300);
const MAX_LINE_BYTES: u64 = 1 << 16;
const MAX_WAITING_LINES: usize = 1024;

/// Dropping it ends the program.
pub struct Gmsh {
    child: Child,
    lines: Receiver<String>,
}

impl Gmsh {
    /// Gmsh looks for its user's saved options in `home`.
    pub fn start(arguments: &[OsString], home: &Path) -> Result<Gmsh> {
        let program =
            std::env::var_os(PROGRAM_VARIABLE).filter(|name| !name.is_empty()).unwrap_or("gmsh".into());
        let mut command = Command::new(&program);
        command.args(arguments).env("GMSH_HOME", home).stdin(Stdio::null());
        for (name, _) in std::env::vars_os() {
            if LAUNCHER_PREFIXES.iter().any(|prefix| name.as_encoded_bytes().starts_with(prefix.as_bytes())) {
                command.env_remove(name);
            }
        }
        if let Some(search_path) = virtual_environment_path(Path::new(&program)) {
            command.env("PATH", search_path);
        }
        Gmsh::spawn(command).map_err(|error| {
            let cause =
                if error.kind() == ErrorKind::NotFound { "it was not found".into() } else { error.to_string() };
            Error::Failure(format!(
                "meshing a geometry or a .geo file needs Gmsh, but the program {program:?} could not be run: {cause}. Install \
                 it (apt install gmsh, brew install gmsh, pip install gmsh, or from gmsh.info), set \
                 {PROGRAM_VARIABLE} to its path, or give a .msh file instead"
            ))
        })
    }

    fn spawn(mut command: Command) -> io::Result<Gmsh> {
        // One pipe for both streams keeps the messages in order.
        let (reader, writer) = io::pipe()?;
        command.stdout(writer.try_clone()?).stderr(writer);
        let (sender, lines) = mpsc::sync_channel(MAX_WAITING_LINES);
        std::thread::Builder::new().spawn(move || forward(reader, &sender))?;
        Ok(Gmsh { child: command.spawn()?, lines })
    }

    /// The lines still to come, until Gmsh ends.
    pub fn lines(&self) -> impl Iterator<Item = String> {
        self.lines.iter()
    }

    /// Those of them that come within a moment.
    pub fn prompt_lines(&self) -> impl Iterator<Item = String> {
        let deadline = Instant::now() + MOMENT;
        std::iter::from_fn(move || {
            self.lines.recv_timeout(deadline.checked_duration_since(Instant::now())?).ok()
        })
    }

    pub fn wait(&mut self) -> Result<ExitStatus> {
        self.child.wait().map_err(|error| Error::Failure(format!("cannot wait for Gmsh: {error}")))
    }
}

impl Drop for Gmsh {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// The `gmsh` that pip installs runs whichever `python` is on the `PATH`, so its own must come first there.
fn virtual_environment_path(program: &Path) -> Option<OsString> {
    let folder = program.parent()?;
    if !folder.parent()?.join("pyvenv.cfg").is_file() {
        return None;
    }
    let inherited = std::env::var_os("PATH").unwrap_or_default();
    let folders = std::iter::once(std::path::absolute(folder).ok()?).chain(std::env::split_paths(&inherited));
    std::env::join_paths(folders).ok()
}

/// Sends the lines of a pipe, until it closes or nobody listens.
fn forward(pipe: PipeReader, sender: &SyncSender<String>) {
    let mut reader = BufReader::new(pipe);
    let mut bytes = Vec::new();
    while reader.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut bytes).is_ok_and(|count| count > 0) {
        // Progress meters end their lines with a carriage return.
        for line in String::from_utf8_lossy(&bytes).split('\r').map(str::trim) {
            if !line.is_empty() && sender.send(line.to_owned()).is_err() {
                return;
            }
        }
        bytes.clear();
    }
}
