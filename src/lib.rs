//! Time-harmonic Maxwell and Helmholtz problems by high-order discontinuous Galerkin and Schwarz
//! domain decomposition.
//!
//! The library does what `schwell run` does, in one process. Read a [`Case`], give it to [`run`], and take
//! the figures from its [`Results`], which has a [`Solution`] for each frequency and excitation.
//!
//! ```
//! use schwell::{Case, Options};
//!
//! let text = r#"{
//!     "equation": "maxwell-tm",
//!     "frequency": "300 MHz",
//!     "mesh": {"file": "meshes/cylinder.msh", "unit": "m"},
//!     "materials": {"core": {"permittivity": 2.25}, "air": {}},
//!     "boundaries": {"outer": {"type": "radiation"}},
//!     "excitations": [{"type": "plane-wave", "direction": [1, 0]}]
//! }"#;
//! let case = Case::from_json(text, env!("CARGO_MANIFEST_DIR"))?;
//! let results = schwell::run(&case, &Options::default())?;
//!
//! let solution = &results.solutions[0];
//! assert!(solution.solver.converged);
//! // The series gives this cylinder a total scattering width of 4.861 m.
//! assert!(solution.cross_sections.is_some_and(|widths| (widths.scattering - 4.861).abs() < 0.01));
//! # Ok::<(), schwell::Error>(())
//! ```
//!
//! - **Input.** A case is JSON, described in `docs/case.md` and by [`Case::schema`]. [`Case::load`] reads a file
//!   and can change its keys, as `--set` does; `examples/permittivity_sweep.rs` uses that. [`Case::on_mesh`] needs no
//!   file at all, only a [`Mesh`] from a [`MeshBuilder`].
//! - **Output.** [`Results`] holds what `results.json` does, in SI, and [`Results::load`] reads a stored one. Nothing
//!   is printed, and no result is written unless [`Options::output`] names a folder. Read [`Results::warnings`].
//! - **Fields and progress.** [`run_with`] can keep the [`Fields`], to be evaluated anywhere afterwards, and tells a
//!   [`Progress`] what it is doing, which can cancel it. `docs/library.md` has examples.
//! - **Errors.** An [`Error`] is a whole message for the user. A solution that did not converge is not one:
//!   check [`SolverFigures::converged`].
//! - **Threads.** A run uses the current rayon pool, so `ThreadPool::install` or `RAYON_NUM_THREADS` limits it.
//!   Runs across MPI ranks need the `schwell` program, built with the feature `mpi`.

// Launchers, MPI and the summary serve only the program.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod analytic;
mod case;
#[cfg(feature = "cli")]
mod cli;
mod comm;
mod dg;
mod element;
mod error;
mod geometry;
mod linalg;
mod mesh;
mod output;
mod physics;
mod post;
mod schwarz;
mod simulation;
mod text;
mod vector;

pub use case::Case;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main;
pub use error::{Error, Result};
pub use mesh::{MeshBuilder, SharedMesh as Mesh};
pub use num_complex::Complex64;
pub use output::{
    CrossSections, ErrorNorms, FarField, Field, Pass, Phase, Probe, Results, Sar, Seconds, Solution,
    SolverFigures, Spread, Unknowns,
};
pub use serde_json::{self, Value, json};
pub use simulation::{Fields, Options, Progress, Run, Silent, run, run_with};

/// Has the examples of the manual compiled and run.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

/// What the benchmarks time. It may change in any release.
#[doc(hidden)]
pub mod benchmarked {
    pub use crate::linalg::{BlockMatrix, Buffer, Factor, Scalar, Symbolic, eliminate, gemm};
}
