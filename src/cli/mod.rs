//! The `schwell` program.

mod check;
mod progress;

use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, CommandFactory, Parser, Subcommand};

use self::progress::Terminal;
use crate::comm::{self, Comm, machine};
use crate::simulation::{self, Options, Progress, Silent};
use crate::{Case, Error, Result, output};

/// The exit status of a run in which some solution did not converge.
const NOT_CONVERGED: u8 = 3;

/// Time-harmonic Maxwell and Helmholtz solver: a Gmsh mesh and a JSON case in; fields, cross sections and
/// absorbed power out.
#[derive(Parser)]
#[command(
    name = "schwell",
    version,
    after_help = "To begin:  schwell init sphere && schwell run sphere/case.json\n\n\
                  Exit status: 0 done, 2 bad input, 3 not converged (results are still written), 1 anything else."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Args)]
struct CaseArguments {
    /// The case, a JSON file
    case: PathBuf,
    /// Overrides a key of the case, such as --set solver.tolerance=1e-8; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE")]
    sets: Vec<String>,
    /// Threads on each rank [default: this rank's share of the cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    /// Solves a case, on all ranks if started by an MPI launcher
    Run {
        #[command(flatten)]
        case: CaseArguments,
        /// The folder for the results [default: out/<case name>]
        #[arg(long, value_name = "DIR")]
        output: Option<PathBuf>,
        /// Keeps the frequencies that an earlier run of the same case finished in that folder
        #[arg(long)]
        resume: bool,
        /// Prints only warnings and errors
        #[arg(long)]
        quiet: bool,
    },
    /// Validates a case without solving it: groups, unknowns, points per wavelength, memory forecast
    Check {
        #[command(flatten)]
        case: CaseArguments,
    },
    /// Lists a mesh's groups and its quality
    Mesh {
        /// A Gmsh .msh file, or a .geo script for Gmsh to mesh
        file: PathBuf,
    },
    /// Prints the JSON Schema of a case
    Schema,
    /// Prints a shell's completion script, such as for: source <(schwell completions bash)
    Completions { shell: clap_complete::Shell },
}

/// Runs the program with the process's arguments.
pub fn main() -> ExitCode {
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
    let outcome = catch_unwind(AssertUnwindSafe(|| execute(cli.command, &*comm))).unwrap_or_else(|_| comm.abort(1));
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
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(Error::Failure(format!("cannot write to standard output: {error}"))),
        _ => Ok(()),
    }
}

impl CaseArguments {
    /// Reads the case and starts the threads. Collective.
    fn load(&self, comm: &dyn Comm) -> Result<Case> {
        let share = machine::default_threads(comm);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or(share, usize::from)).build_global();
        comm.agree(pool.map_err(|error| Error::Failure(format!("cannot start the threads: {error}"))))?;
        comm.agree(Case::load(&self.case, &self.sets))
    }
}

fn execute(command: Command, comm: &dyn Comm) -> Result<u8> {
    let first = comm.rank() == 0;
    match command {
        Command::Run { case, output, resume, quiet } => return run(&case.load(comm)?, output, resume, quiet, comm),
        Command::Check { case } => {
            let (case, terminal) = (case.load(comm)?, Terminal::new(true));
            let setup = simulation::Setup::check(&case, comm, if first { &terminal } else { &Silent })?;
            if first {
                print(check::describe(&case, &setup, comm.size()))?;
            }
        }
        _ if !first => {}
        Command::Mesh { file } => {
            let is_geo = file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("geo"));
            let (mesh, _) = simulation::read_mesh(&file, None, is_geo.then_some((&[], None)), || ())?;
            mesh.warnings.iter().for_each(|warning| Terminal::new(true).warning(warning));
            print(mesh.summary())?;
        }
        Command::Schema => print(format!("{:#}", Case::schema()))?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "schwell", &mut script);
            print(String::from_utf8_lossy(&script))?;
        }
    }
    Ok(0)
}

fn run(case: &Case, output: Option<PathBuf>, resume: bool, quiet: bool, comm: &dyn Comm) -> Result<u8> {
    let (folder, terminal) = (output.unwrap_or_else(|| Path::new("out").join(&case.name)), Terminal::new(quiet));
    let (options, first) = (Options { output: Some(folder.clone()), resume }, comm.rank() == 0);
    let results = simulation::run_on(case, &options, comm, if first { &terminal } else { &Silent });
    drop(terminal);
    let (results, dim) = results?;
    comm.agree(if first && !quiet { print(output::summary(&results, dim, &folder)) } else { Ok(()) })?;
    let converged = comm.broadcast(first.then(|| results.solutions.iter().all(|solution| solution.solver.converged)));
    Ok(if converged { 0 } else { NOT_CONVERGED })
}
