//! The `schwell` program.

mod arguments;
mod check;
mod init;
mod mesh;
mod progress;
mod same_case;

use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use clap::{CommandFactory, Parser};

use self::arguments::{CaseArguments, Cli, Command, Threads};
use self::progress::{Terminal, Verbosity};
use crate::comm::{self, Comm, machine};
use crate::error::refuse;
use crate::geometry::FileKind;
use crate::mesh::is_geo;
use crate::simulation::{self, Discretized, Divided, Model, Options, Run, Runtime};
use crate::{Case, Error, Result, output};

/// The exit status of a run in which some solution did not converge, or did not reach the accuracy.
const FELL_SHORT: u8 = 3;

/// Runs the program with the process's arguments.
pub fn main() -> ExitCode {
    comm::machine::retain_freed_memory();
    let cli = Cli::try_parse().unwrap_or_else(|error| {
        if comm::is_first_copy() {
            error.exit();
        }
        wait_for_first_copy();
        std::process::exit(error.exit_code())
    });
    let comm = match comm::start() {
        Ok(comm) => comm,
        Err(error) if comm::is_first_copy() => return fail(&error),
        Err(error) => {
            wait_for_first_copy();
            return error.exit_status().into();
        }
    };
    // The other ranks would wait for ever for one that has panicked.
    let outcome =
        catch_unwind(AssertUnwindSafe(|| execute(cli.command, &*comm))).unwrap_or_else(|_| comm.abort(1));
    match outcome {
        Ok(status) => status.into(),
        Err(error) if comm.rank() == 0 => fail(&error),
        Err(error) => error.exit_status().into(),
    }
}

/// A launcher kills every copy as soon as one fails, so give the first the time to say why.
fn wait_for_first_copy() {
    std::thread::sleep(std::time::Duration::from_millis(500));
}

fn fail(error: &Error) -> ExitCode {
    let _ = writeln!(std::io::stderr(), "error: {error}");
    error.exit_status().into()
}

/// Prints a text and a newline. A reader that has gone, as in `schwell schema | head`, is no error.
fn print(text: impl std::fmt::Display) -> Result<()> {
    match writeln!(std::io::stdout(), "{}", text.to_string().trim_end()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::Failure(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

impl Threads {
    /// Collective.
    fn start(&self, comm: &dyn Comm) -> Result<()> {
        let share = machine::default_threads(comm);
        // This thread is one of them: it stays the one that calls MPI, and need not be woken after each loop.
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.count.map_or(share, usize::from))
            .use_current_thread()
            .build_global();
        comm.agree(pool.map_err(|error| Error::Failure(format!("cannot start the threads: {error}"))))
    }
}

impl CaseArguments {
    /// Starts the threads and reads the case. Collective.
    fn load(&self, comm: &dyn Comm) -> Result<Case> {
        self.threads.start(comm)?;
        let case =
            comm.agree(refuse_lookalikes(&self.case).and_then(|()| Case::load(&self.case, &self.sets)))?;
        same_case::check(&case, comm)?;
        Ok(case)
    }
}

/// Says what to give instead of an example's folder or a geometry.
fn refuse_lookalikes(case: &Path) -> Result<()> {
    let inside = case.join("case.json");
    if inside.is_file() {
        refuse!("{} is a folder; the case in it is {}", case.display(), inside.display());
    } else if is_geo(case) {
        refuse!("{} is a geometry; a case is a JSON file that names one in mesh.file", case.display());
    } else if FileKind::of(case).is_some() {
        refuse!("{} is a body; a case is a JSON file that names one in geometry.bodies", case.display());
    }
    Ok(())
}

fn execute(command: Command, comm: &dyn Comm) -> Result<u8> {
    let first = comm.rank() == 0;
    match command {
        Command::Run { case, output, resume, quiet } => {
            return run(case.load(comm)?, output, resume, quiet, comm);
        }
        Command::Check { case } => check(case.load(comm)?, comm)?,
        Command::Verify { threads } => {
            threads.start(comm)?;
            comm.agree(if first { simulation::verify(&|line| print(line)) } else { Ok(()) })?;
        }
        _ if !first => {}
        Command::Init { example, dir } => print(example.write(&dir.unwrap_or(example.name.into()))?)?,
        Command::Mesh { file, output } => print(mesh::describe(&file, output.as_deref())?)?,
        Command::Schema => print(format!("{:#}", Case::schema()))?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "schwell", &mut script);
            print(String::from_utf8_lossy(&script))?;
        }
    }
    Ok(0)
}

/// Takes a case through every stage short of assembly.
fn check(case: Case, comm: &dyn Comm) -> Result<()> {
    let terminal = Terminal::new(if comm.rank() == 0 { Verbosity::Status } else { Verbosity::Quiet });
    let runtime = Runtime::new(comm, &terminal);
    let model = Model::read(Arc::new(case), &runtime)?;
    let discretized = Discretized::new(&model, &runtime)?;
    let bodies = model.into_inventory().lines;
    let divided = Divided::new(discretized, false, &runtime)?;
    drop(terminal);
    if comm.rank() == 0 { print(check::describe(&divided, &bodies, comm.size())) } else { Ok(()) }
}

fn run(case: Case, output: Option<PathBuf>, resume: bool, quiet: bool, comm: &dyn Comm) -> Result<u8> {
    let folder = output.unwrap_or_else(|| Path::new("out").join(&case.name));
    let options = Options { output: Some(folder.clone()), resume, ..Options::default() };
    let is_first = comm.rank() == 0;
    let terminal = Terminal::new(if is_first && !quiet { Verbosity::Full } else { Verbosity::Quiet });
    let outcome = simulation::run_on(Arc::new(case), &options, &Runtime::new(comm, &terminal));
    drop(terminal);
    let Run { results, dimension, .. } = outcome?;
    comm.agree(if is_first && !quiet {
        print(output::summary(&results, dimension, &folder))
    } else {
        Ok(())
    })?;
    let converged = results.solutions.iter().all(|solution| solution.solver.converged);
    Ok(if comm.broadcast(Some(converged && results.accuracy_reached != Some(false))) {
        0
    } else {
        FELL_SHORT
    })
}
