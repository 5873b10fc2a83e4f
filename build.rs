//! Compiles the error handling that METIS is linked with.

fn main() {
    const SOURCE: &str = "src/linalg/metis/errors.c";
    println!("cargo::rerun-if-changed={SOURCE}");
    // As a whole archive it is linked before METIS asks for these symbols, so METIS's own are never taken.
    cc::Build::new().file(SOURCE).link_lib_modifier("+whole-archive").compile("schwell_metis_errors");
}
