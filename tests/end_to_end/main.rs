//! Tests of the whole program, through its command line and the files that it writes.
//!
//! `SCHWELL_BIN` names another build to test. The tests of `.geo` scripts need Gmsh.

mod support;

mod accuracy;
