//! The command line, and with it the help.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueHint};

use super::init::Example;

/// Time-harmonic Maxwell and Helmholtz solver.
/// A Gmsh mesh and a JSON case go in; fields, cross sections and absorbed power come out.
#[derive(Parser)]
#[command(
    name = "schwell",
    version,
    verbatim_doc_comment,
    after_help = "To begin:  schwell init sphere && schwell run sphere/case.json\n\n\
                  Exit status: 0 done, 2 bad input, 3 not converged or short of the accuracy (results are still \
                  written), 1 anything else."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Args)]
pub struct Threads {
    /// Threads in each process [default: its share of the cores]
    #[arg(long = "threads", value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub count: Option<u16>,
}

#[derive(Args)]
pub struct CaseArguments {
    /// The case, a JSON file
    #[arg(value_hint = ValueHint::FilePath)]
    pub case: PathBuf,
    /// Overrides a key of the case, such as discretization.order=3; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE", value_hint = ValueHint::Other)]
    pub sets: Vec<String>,
    #[command(flatten)]
    pub threads: Threads,
}

#[derive(Subcommand)]
pub enum Command {
    /// Solves a case, on all ranks if started by an MPI launcher
    #[command(after_help = "Examples:\n  \
        schwell run case.json\n  \
        schwell run case.json --set 'frequency=2.4 GHz' --set outputs.fields=true --output out/wifi\n  \
        mpirun -n 8 --bind-to none schwell run case.json\n\n\
        Open report.html in the output folder to see the results; results.json has every number.")]
    Run {
        #[command(flatten)]
        case: CaseArguments,
        /// The folder for the results [default: out/<the case file's name>]
        #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
        output: Option<PathBuf>,
        /// Keeps the frequencies that an earlier run of the same case finished in that folder; `solver` may differ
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
    /// Lists a mesh's groups and its quality, or the solids and faces of a CAD file
    Mesh {
        /// A Gmsh .msh file, a .geo script for Gmsh to run, a case, or a STEP, BREP or STL file
        #[arg(value_hint = ValueHint::FilePath)]
        file: PathBuf,
        /// Saves the mesh, as it would be solved on, in this .msh file
        #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
        output: Option<PathBuf>,
    },
    /// Writes a ready-to-run example and its mesh; it never overwrites a file
    #[command(arg_required_else_help = true)]
    Init {
        /// Which example
        #[arg(ignore_case = true)]
        example: Example,
        /// The folder to write in [default: the example's name]
        #[arg(value_hint = ValueHint::DirPath)]
        dir: Option<PathBuf>,
    },
    /// Checks this build against analytic solutions, and prints its errors and orders of convergence
    #[command(after_help = "The exit status is 1 if an error is too large, or an order is not p + 1 \
        to within 0.2 (3D: 0.5).")]
    Verify {
        #[command(flatten)]
        threads: Threads,
    },
    /// Prints the JSON Schema of a case
    #[command(after_help = "For completion in an editor, save it and name it in the case: \
        \"$schema\": \"schema.json\".")]
    Schema,
    /// Prints a shell's completion script
    #[command(after_help = "Example:\n  source <(schwell completions bash)")]
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
}
