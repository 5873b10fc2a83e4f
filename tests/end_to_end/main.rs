//! Tests of the whole program, through its command line and the files that it writes.
//!
//! `SCHWELL_BIN` names another build to test. The tests of `.geo` scripts need Gmsh, and fail without
//! it; `SCHWELL_GMSH` names another than the one on the `PATH`.

mod support;

mod accuracy;
mod adaptation;
mod bodies;
mod commands;
mod decomposition;
mod estimates;
mod examples;
mod far_field;
mod interpolation;
mod iterations;
mod launchers;
mod library;
mod many_waves;
mod media;
mod metals;
mod mistakes;
#[cfg(feature = "mpi")]
mod mpi;
mod open_boundaries;
mod point_sources;
mod probes;
mod released_api;
mod resources;
mod resuming;
mod scripts;
mod sharp_bodies;
mod small_bodies;
mod sources;
mod stl_bodies;
mod stored_runs;
mod sweeps;
mod tables;
