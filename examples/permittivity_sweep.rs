//! How a cylinder's echo changes with its permittivity: `cargo run --release --example permittivity_sweep`.

use schwell::{Case, Options, Results};

fn main() -> schwell::Result<()> {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/cases/cylinder.json");
    println!("permittivity  monostatic width (m)  L2 error");
    for permittivity in [1.5, 2.0, 2.5, 3.0, 3.5, 4.0] {
        let case = Case::load(file, &[format!("materials.core.permittivity={permittivity}")])?;
        // With the default options nothing is written; set `output` to get the files of `schwell run`.
        let Results { solutions, warnings, .. } = schwell::run(&case, &Options::default())?;
        for warning in warnings {
            eprintln!("warning: {warning}");
        }
        for solution in solutions.iter().filter(|solution| solution.solver.converged) {
            let width = solution.monostatic.as_ref().and_then(|echo| echo.rcs);
            if let (Some(width), Some(error)) = (width, solution.error) {
                println!("{permittivity:12.1}  {width:20.4}  {:8.1e}", error.l2);
            }
        }
    }
    Ok(())
}
