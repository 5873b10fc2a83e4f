//! The report's tables of numbers.

use super::plots::{CROSS_SECTIONS, MONOSTATIC};
use super::{Report, figure as card, selection, spread};
use crate::output::summary::{self, Line, absorbed, figure, setting, span};
use crate::output::text::{Units, escape, significant};
use crate::output::{Solution, human_bytes, human_count, human_frequency, human_seconds};

/// The most rows in a table; the CSV files have them all.
const ROWS: usize = 50;

fn row(tag: &str, cells: &[String]) -> String {
    cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect()
}

/// A card of names and values, or nothing if there are none.
fn list(title: &str, note: &str, lines: &[Line]) -> String {
    let line = |(name, value): &Line| format!("<dt>{name}</dt><dd>{}</dd>", escape(value));
    let body: String = lines.iter().map(line).collect();
    if lines.is_empty() { body } else { card(title, note, &format!("<dl>{body}</dl>")) }
}

/// A card with a table, less its empty columns, or nothing if there are no rows. A row may be marked bad.
fn table(title: &str, note: &str, headers: &[String], rows: &[(bool, Vec<String>)]) -> String {
    let used = |&column: &usize| rows.iter().any(|(_, cells)| !cells[column].is_empty());
    let columns: Vec<usize> = (0..headers.len()).filter(used).collect();
    let pick = |cells: &[String]| columns.iter().map(|&column| cells[column].clone()).collect::<Vec<_>>();
    let line = |(bad, cells): &(bool, Vec<String>)| {
        format!("<tr{}>{}</tr>", if *bad { " class='bad'" } else { "" }, row("td", &pick(cells)))
    };
    let (head, body) = (row("th", &pick(headers)), rows.iter().map(line).collect::<String>());
    if rows.is_empty() {
        return body;
    }
    card(title, note, &format!("<div class='scroll'><table><tr>{head}</tr>{body}</table></div>"))
}

fn range_note(solutions: &[Solution]) -> &'static str {
    if solutions.len() > 1 { "least to greatest over the solutions" } else { "" }
}

/// The physical results, beside the analytic ones, and by region.
pub fn answers(report: &Report) -> String {
    let (units, solutions) = (Units::of(report.dim), &report.results.solutions);
    let mut html = list("Results", range_note(solutions), &summary::answers(solutions, report.dim));
    if let [solution] = &solutions[..]
        && let Some(exact) = report.exact(solution)
    {
        let rows = CROSS_SECTIONS.iter().chain([&MONOSTATIC]).filter_map(|(name, get, analytic)| {
            let (value, expected) = (get(solution)?, (*analytic)?(exact));
            // A lossless body's analytic absorption is rounding error, and no base for a ratio.
            let relative = expected.abs() > 1e-10 * exact.extinction.abs();
            let difference = if relative { significant(value / expected - 1.0, 2) } else { String::new() };
            let expected = if relative { expected } else { 0.0 };
            Some((false, vec![name.to_string(), significant(value, 6), significant(expected, 6), difference]))
        });
        let headers = ["", "computed", "analytic", "relative difference"].map(String::from);
        html += &table("Against the analytic solution", units.area, &headers, &rows.collect::<Vec<_>>());
    }
    let mut names: Vec<&String> = solutions.iter().flat_map(|s| s.absorbed_power.keys()).collect();
    names.sort();
    names.dedup();
    names.retain(|&name| solutions.iter().any(|s| s.absorbed_power.get(name).is_some_and(|&p| p != 0.0)));
    let region = |&name: &&String| {
        let range = |get: &dyn Fn(&Solution) -> Option<f64>| {
            span(solutions.iter().filter_map(get), &|x| significant(x, 4)).unwrap_or_default()
        };
        let power = range(&|s| s.absorbed_power.get(name).copied());
        let sar = [range(&|s| Some(s.sar.get(name)?.mean)), range(&|s| Some(s.sar.get(name)?.peak))];
        (false, [name.clone(), power].into_iter().chain(sar).collect())
    };
    let power = format!("power ({})", units.power);
    let headers = ["", &power, "mean SAR (W/kg)", "peak SAR (W/kg)"].map(String::from);
    html + &table(
        "Absorption",
        range_note(solutions),
        &headers,
        &names.iter().map(region).collect::<Vec<_>>(),
    )
}

/// The size of the problem, the solver's settings and the cost.
pub fn run(report: &Report) -> String {
    let (results, solutions) = (report.results, &report.results.solutions);
    let mut problem = summary::problem(results);
    if results.orders.len() > 1 {
        let counts = results.orders.iter().map(|(order, &count)| format!("{order}: {}", human_count(count)));
        problem.push(("by order", counts.collect::<Vec<_>>().join("; ")));
    }
    let mut solver = vec![("subdomains", figure(solutions, |s| s.subdomains as f64))];
    if !summary::is_direct(solutions) {
        solver.extend([
            ("transmission", setting(solutions, |s| s.transmission.clone())),
            ("overlap", figure(solutions, |s| s.overlap as f64)),
            ("colours", figure(solutions, |s| s.colors as f64)),
            ("coarse space", setting(solutions, |s| s.coarse_space.clone())),
            ("Krylov method", setting(solutions, |s| s.krylov.clone())),
            ("steps", figure(solutions, |s| s.iterations as f64)),
            ("applications", figure(solutions, |s| s.applications as f64)),
        ]);
    }
    solver.push(("precision", setting(solutions, |s| s.precision.clone())));
    solver.push(("residual", figure(solutions, |s| s.residual)));
    solver.retain(|(_, value)| !value.is_empty());

    let seconds = results.seconds;
    let times = [
        ("total time", seconds.total),
        ("Gmsh", seconds.meshing),
        ("mesh", seconds.mesh),
        ("assembly", seconds.assembly),
        ("factorisation", seconds.factorization),
        ("iteration", seconds.iteration),
        ("output", seconds.output),
    ];
    let sizes = [
        (if results.ranks > 1 { "peak memory of a rank" } else { "peak memory" }, results.peak_memory_bytes),
        ("forecast", results.forecast_memory_bytes),
        ("factors", results.factor_bytes),
        ("sent between ranks", results.bytes_exchanged),
    ];
    let times = times.into_iter().filter(|&(_, t)| t > 0.0).map(|(name, t)| (name, human_seconds(t)));
    let sizes = sizes.into_iter().filter(|&(_, n)| n > 0).map(|(name, n)| (name, human_bytes(n)));
    let cost: Vec<Line> = times.chain(sizes).collect();
    list("Solver", "", &solver)
        + &list("Problem", "", &problem)
        + &list("Cost", &summary::processors(results), &cost)
}

/// A row for each solution of a sweep. If there are too many, those that failed come before the others.
pub fn solutions(report: &Report) -> String {
    let (units, solutions) = (Units::of(report.dim), &report.results.solutions);
    if solutions.len() < 2 {
        return String::new();
    }
    let (converged, failed): (Vec<usize>, Vec<usize>) =
        (0..solutions.len()).partition(|&i| solutions[i].solver.converged);
    let mut shown: Vec<usize> = spread(&failed, ROWS).copied().collect();
    shown.extend(spread(&converged, ROWS - shown.len()));
    shown.sort_unstable();
    let has_several_excitations = solutions.iter().any(|s| s.excitation > 0);
    let mut headers = ["frequency", "excitation", "source θ (°)", "source φ (°)"].map(String::from).to_vec();
    let measures = || CROSS_SECTIONS.iter().chain([&MONOSTATIC]);
    headers.extend(measures().map(|measure| format!("{} ({})", measure.0, units.area)));
    headers.extend(["source power", "radiated", "absorbed"].map(|name| format!("{name} ({})", units.power)));
    headers.extend(["Purcell factor", "L2 error", "steps", "residual", ""].map(String::from));
    let row = |&i: &usize| {
        let (s, solver) = (&solutions[i], &solutions[i].solver);
        let number = |x: Option<f64>, digits| x.map(|x| significant(x, digits)).unwrap_or_default();
        let mut cells = vec![human_frequency(s.frequency), s.excitation.to_string()];
        let source = s.monostatic.as_ref().filter(|_| has_several_excitations);
        cells.push(number(source.filter(|_| report.dim == 3).map(|source| source.theta), 5));
        cells.push(number(source.map(|source| source.phi), 5));
        cells.extend(measures().map(|measure| number(measure.1(s), 5)));
        cells.extend([s.source_power, s.radiated_power, absorbed(s)].map(|power| number(power, 5)));
        cells.extend([number(s.purcell_factor, 4), number(s.error.map(|e| e.l2), 2)]);
        cells.extend([solver.iterations.to_string(), significant(solver.residual, 2)]);
        cells.push(if solver.converged { "" } else { "not converged" }.to_owned());
        (!solver.converged, cells)
    };
    let mut note = selection(shown.len(), solutions.len());
    if !note.is_empty() {
        note += "; spectrum.csv has them all";
    }
    table("Solutions", &note, &headers, &shown.iter().map(row).collect::<Vec<_>>())
}
