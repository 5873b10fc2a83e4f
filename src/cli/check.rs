//! What `schwell check` prints.

use crate::output::Results;
use crate::schwarz::Settings;
use crate::simulation::{Divided, forecast};
use crate::text::{human_bytes, human_count, human_frequency, printable, significant};

/// Lines of a label and a text.
#[derive(Default)]
struct Table(String);

impl Table {
    fn line(&mut self, label: &str, text: &str) {
        self.0 += &format!("{label:<12} {}\n", printable(text));
    }
}

/// `bodies` has a line for each of a geometry's.
pub fn describe(divided: &Divided, bodies: &[String], ranks: usize) -> String {
    let results = forecast(divided, ranks);
    let mut table = Table::default();
    add_problem(&mut table, divided);
    bodies.iter().for_each(|body| table.line("body", body));
    add_groups(&mut table, divided);
    add_cost(&mut table, &divided.plan.settings(), &results);
    table.0 + "The case is valid."
}

fn add_problem(table: &mut Table, Divided { case, problem, .. }: &Divided) {
    let lowest = human_frequency(case.lowest_frequency());
    let highest = human_frequency(case.highest_frequency());
    let count = case.frequencies.len();
    let of_order = |(order, &count)| format!("{} of order {order}", human_count(count));
    table.line("equation", &format!("{} in {}D", case.equation.name(), problem.dim()));
    table.line("frequency", &if count == 1 { lowest } else { format!("{count} from {lowest} to {highest}") });
    table.line("excitations", &problem.sites.len().to_string());
    table.line("elements", &problem.census.orders.iter().map(of_order).collect::<Vec<_>>().join(", "));
}

fn add_groups(table: &mut Table, Divided { case, problem, .. }: &Divided) {
    for (region, figures) in problem.context.regions.iter().zip(&problem.resolution.regions) {
        if figures.elements > 0 {
            let text = format!(
                "{}: {} elements, {:.1} points per wavelength (least {:.1})",
                region.name,
                human_count(figures.elements),
                figures.mean_points_per_wavelength,
                figures.least_points_per_wavelength
            );
            table.line("region", &text);
        }
    }
    for (boundary, &faces) in case.boundaries.iter().zip(&problem.census.boundary_faces) {
        if faces > 0 {
            table.line("boundary", &format!("{}: {} faces", boundary.name, human_count(faces)));
        }
    }
    for shell in &problem.opening.shells {
        let radius = significant(shell.radius, 4);
        table.line(
            "radiation",
            &format!("radius {radius} {}, modes up to degree {}", case.mesh.unit, shell.degree),
        );
    }
}

fn add_cost(table: &mut Table, settings: &Settings, results: &Results) {
    let unknowns = results.unknowns;
    let [field, trace, interface] = [unknowns.field, unknowns.trace, unknowns.interface].map(human_count);
    table.line("unknowns", &format!("{field} field, {trace} trace, {interface} interface"));
    let solver = format!(
        "subdomains {}, transmission {}, overlap {}, colors {}, coarse_space {}, krylov {}, precision {}",
        settings.subdomains,
        settings.transmission.name(),
        settings.overlap,
        settings.colors,
        settings.coarse_space.name(),
        settings.krylov.name(),
        settings.precision.name()
    );
    table.line("solver", &solver);
    let each = if results.ranks > 1 { " on the fullest rank" } else { "" };
    let peak = human_bytes(results.forecast_memory_bytes);
    table.line(
        "memory",
        &format!("forecast {peak}{each}; the factors take {}", human_bytes(results.factor_bytes)),
    );
}
