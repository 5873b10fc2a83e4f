//! The report's tables of numbers.

use std::collections::BTreeSet;

use super::card::card;
use super::contents::Report;
use super::measure::areas;
use super::selection::{selection, spread};
use crate::output::markup::escape;
use crate::output::results::{Pass, Results, Solution};
use crate::output::summary::{self, Line, absorbed, figure, setting, span};
use crate::output::units::Units;
use crate::text::{human_bytes, human_count, human_frequency, human_seconds, percent, significant};

/// The most rows in a table; the CSV files have them all.
const ROWS: usize = 50;

struct Row {
    cells: Vec<String>,
    /// Whether to mark it as a solution that did not converge.
    failed: bool,
}

/// A card of names and values, or nothing if there are none.
fn list(title: &str, note: &str, lines: &[Line]) -> String {
    let line = |(name, value): &Line| format!("<dt>{name}</dt><dd>{}</dd>", escape(value));
    let body: String = lines.iter().map(line).collect();
    if lines.is_empty() { body } else { card(title, note, &format!("<dl>{body}</dl>")) }
}

/// A card with a table, less its empty columns, or nothing if there are no rows.
fn table(title: &str, note: &str, headers: &[String], rows: &[Row]) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let is_used = |&column: &usize| rows.iter().any(|row| !row.cells[column].is_empty());
    let columns: Vec<usize> = (0..headers.len()).filter(is_used).collect();
    let elements = |tag: &str, cells: &[String]| -> String {
        columns.iter().map(|&column| format!("<{tag}>{}</{tag}>", escape(&cells[column]))).collect()
    };
    let mut html = format!("<tr>{}</tr>", elements("th", headers));
    for row in rows {
        let class = if row.failed { " class='bad'" } else { "" };
        html += &format!("<tr{class}>{}</tr>", elements("td", &row.cells));
    }
    card(title, note, &format!("<div class='scroll'><table>{html}</table></div>"))
}

fn range_note(solutions: &[Solution]) -> &'static str {
    if solutions.len() > 1 { "least to greatest over the solutions" } else { "" }
}

/// The physical results, beside the analytic ones, and by region.
pub fn answers(report: &Report) -> String {
    let solutions = &report.results.solutions;
    let lines = [summary::answers(solutions, report.dim), summary::accuracy(report.results)].concat();
    let results = list("Results", range_note(solutions), &lines);
    results + &against_analytic(report) + &absorption(report)
}

/// For a run of one solution that has analytic values.
fn against_analytic(report: &Report) -> String {
    let [solution] = &report.results.solutions[..] else { return String::new() };
    let Some(exact) = report.exact(solution) else { return String::new() };
    let mut rows = Vec::new();
    for measure in areas() {
        let Some(value) = (measure.computed)(solution) else { continue };
        let Some(analytic) = measure.analytic else { continue };
        let expected = analytic(exact);
        let mut cells = vec![measure.name.to_owned(), significant(value, 6)];
        if expected.abs() > 1e-10 * exact.extinction.abs() {
            cells.extend([significant(expected, 6), significant(value / expected - 1.0, 2)]);
        } else {
            // A lossless body's analytic absorption is rounding error, and no base for a ratio.
            cells.extend(["0".to_owned(), String::new()]);
        }
        rows.push(Row { cells, failed: false });
    }
    let headers = ["", "computed", "analytic", "relative difference"].map(String::from);
    table("Against the analytic solution", Units::of(report.dim).area, &headers, &rows)
}

/// A row for each region or boundary that absorbs.
fn absorption(report: &Report) -> String {
    let solutions = &report.results.solutions;
    let powers = solutions.iter().flat_map(|s| &s.absorbed_power);
    let names: BTreeSet<&String> = powers.filter(|&(_, &power)| power != 0.0).map(|(name, _)| name).collect();
    let range = |get: &dyn Fn(&Solution) -> Option<f64>| {
        span(solutions.iter().filter_map(get), &|x| significant(x, 4)).unwrap_or_default()
    };
    let mut rows = Vec::new();
    for name in names {
        let cells = vec![
            name.clone(),
            range(&|s| s.absorbed_power.get(name).copied()),
            range(&|s| Some(s.sar.get(name)?.mean)),
            range(&|s| Some(s.sar.get(name)?.peak)),
        ];
        rows.push(Row { cells, failed: false });
    }
    let power = format!("power ({})", Units::of(report.dim).power);
    let headers = ["", &power, "mean SAR (W/kg)", "peak SAR (W/kg)"].map(String::from);
    table("Absorption", range_note(solutions), &headers, &rows)
}

/// A row for each pass of adaptation.
pub fn passes(report: &Report) -> String {
    let passes = &report.results.passes;
    let row = |pass: &Pass| {
        let cells = [
            human_frequency(pass.frequency),
            human_count(pass.elements),
            human_count(pass.trace_unknowns),
            percent(pass.estimated_error),
            human_seconds(pass.seconds),
        ];
        Row { cells: cells.to_vec(), failed: false }
    };
    let rows: Vec<Row> = spread(passes, ROWS).map(row).collect();
    let headers = ["frequency", "elements", "trace unknowns", "estimated error", "time"].map(String::from);
    table("Passes", &selection(rows.len(), passes.len()), &headers, &rows)
}

/// The solver's settings, the size of the problem and the cost.
pub fn run(report: &Report) -> String {
    let results = report.results;
    list("Solver", "", &solver(&results.solutions))
        + &list("Problem", "", &problem(results))
        + &list("Cost", &summary::processors(results), &cost(results))
}

fn problem(results: &Results) -> Vec<Line> {
    let mut problem = summary::problem(results);
    if results.orders.len() > 1 {
        let counts = results.orders.iter().map(|(order, &count)| format!("{order}: {}", human_count(count)));
        problem.push(("by order", counts.collect::<Vec<_>>().join("; ")));
    }
    problem
}

fn solver(solutions: &[Solution]) -> Vec<Line> {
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
    solver
}

fn cost(results: &Results) -> Vec<Line> {
    let seconds = results.seconds;
    let times = [
        ("total time", seconds.total),
        ("Gmsh", seconds.meshing),
        ("mesh", seconds.mesh),
        ("assembly", seconds.assembly),
        ("factorisation", seconds.factorization),
        ("iteration", seconds.iteration),
        ("error estimate", seconds.estimate),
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
    times.chain(sizes).collect()
}

/// A row for each solution of a sweep. If there are too many, those that failed come before the others.
pub fn solutions(report: &Report) -> String {
    let units = Units::of(report.dim);
    let solutions = &report.results.solutions;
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
    headers.extend(areas().map(|measure| format!("{} ({})", measure.name, units.area)));
    headers.extend(["source power", "radiated", "absorbed"].map(|name| format!("{name} ({})", units.power)));
    headers
        .extend(["Purcell factor", "estimated error", "L2 error", "steps", "residual", ""].map(String::from));
    let rows: Vec<Row> =
        shown.iter().map(|&i| solution_row(&solutions[i], report.dim, has_several_excitations)).collect();
    let mut note = selection(shown.len(), solutions.len());
    if !note.is_empty() {
        note += "; spectrum.csv has them all";
    }
    table("Solutions", &note, &headers, &rows)
}

/// The cells under the headers of [`solutions`]. The direction of the source is given if it tells solutions apart.
fn solution_row(solution: &Solution, dim: usize, with_source: bool) -> Row {
    let number = |x: Option<f64>, digits| x.map(|x| significant(x, digits)).unwrap_or_default();
    let source = if with_source { solution.monostatic.as_ref() } else { None };
    let theta = if dim == 3 { source.map(|source| source.theta) } else { None };
    let phi = source.map(|source| source.phi);
    let powers = [solution.source_power, solution.radiated_power, absorbed(solution)];
    let solver = &solution.solver;

    let mut cells = vec![human_frequency(solution.frequency), solution.excitation.to_string()];
    cells.extend([number(theta, 5), number(phi, 5)]);
    cells.extend(areas().map(|measure| number((measure.computed)(solution), 5)));
    cells.extend(powers.map(|power| number(power, 5)));
    cells.extend([
        number(solution.purcell_factor, 4),
        solution.estimated_error.map(percent).unwrap_or_default(),
        number(solution.error.map(|error| error.l2), 2),
    ]);
    let steps = if solution.interpolated { "interpolated".to_owned() } else { solver.iterations.to_string() };
    cells.extend([steps, significant(solver.residual, 2)]);
    cells.push(if solver.converged { "" } else { "not converged" }.to_owned());
    Row { cells, failed: !solver.converged }
}
