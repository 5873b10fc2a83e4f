//! What `schwell check` prints.

use crate::Case;
use crate::output::{human_bytes, human_count, human_frequency, printable, significant};
use crate::simulation::Setup;

pub fn describe(case: &Case, setup: &Setup, ranks: usize) -> String {
    let (problem, settings, results) = (&setup.problem, &setup.settings, setup.results(ranks));
    let [lowest, highest] = [case.lowest_frequency(), case.highest_frequency()].map(human_frequency);
    let count = case.frequencies.len();
    let orders: Vec<String> = results
        .orders
        .iter()
        .map(|(order, count)| format!("{} of order {order}", human_count(*count)))
        .collect();
    let mut lines = vec![
        ("equation", format!("{} in {}D", case.equation.name(), problem.context.form.dim())),
        ("frequency", if count == 1 { lowest } else { format!("{count} from {lowest} to {highest}") }),
        ("excitations", problem.sources.len().to_string()),
        ("elements", orders.join(", ")),
    ];
    for (region, figures) in problem
        .context
        .regions
        .iter()
        .zip(&problem.resolution.regions)
        .filter(|(_, figures)| figures.elements > 0)
    {
        lines.push((
            "region",
            format!(
                "{}: {} elements, {:.1} points per wavelength (least {:.1})",
                region.name,
                human_count(figures.elements),
                figures.mean_points_per_wavelength,
                figures.least_points_per_wavelength
            ),
        ));
    }
    for (boundary, faces) in
        case.boundaries.iter().zip(&problem.boundary_faces).filter(|(_, faces)| **faces > 0)
    {
        lines.push(("boundary", format!("{}: {} faces", boundary.name, human_count(*faces))));
    }
    for shell in &problem.shells {
        lines.push((
            "radiation",
            format!(
                "radius {} {}, modes up to degree {}",
                significant(shell.radius, 4),
                case.mesh.unit,
                shell.degree
            ),
        ));
    }
    let [field, trace, interface] =
        [results.unknowns.field, results.unknowns.trace, results.unknowns.interface].map(human_count);
    lines.push(("unknowns", format!("{field} field, {trace} trace, {interface} interface")));
    lines.push((
        "solver",
        format!(
            "subdomains {}, transmission {}, overlap {}, colors {}, coarse_space {}, krylov {}, precision {}",
            settings.subdomains,
            settings.transmission.name(),
            settings.overlap,
            settings.colors,
            settings.coarse_space.name(),
            settings.krylov.name(),
            settings.precision.name()
        ),
    ));
    let each = if ranks > 1 { " on the fullest rank" } else { "" };
    let (forecast, factors) = (human_bytes(results.forecast_memory_bytes), human_bytes(results.factor_bytes));
    lines.push(("memory", format!("forecast {forecast}{each}; the factors take {factors}")));
    let table: String =
        lines.iter().map(|(label, text)| format!("{label:<12} {}\n", printable(text))).collect();
    format!("{table}The case is valid.")
}
