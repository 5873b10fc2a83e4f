//! A run in a few lines, for the terminal and for the report.

use std::collections::BTreeSet;
use std::path::Path;

use super::results::{Results, Solution, SolverFigures};
use super::units::{Units, decibels};
use crate::text::{
    counted, human_bytes, human_count, human_frequency, human_seconds, percent, printable, significant,
};

/// A name and its value.
pub type Line = (&'static str, String);

/// The text for standard output. Its length does not grow with the number of solutions.
pub fn summary(results: &Results, dim: usize, folder: &Path) -> String {
    let solutions = &results.solutions;
    let mut lines = problem(results);
    lines.extend(solver(solutions));
    lines.extend(answers(solutions, dim));
    lines.extend(accuracy(results));
    let time = human_seconds(results.seconds.total);
    let memory = human_bytes(results.peak_memory_bytes);
    lines.push(("cost", format!("{time} and {memory} on {}", processors(results))));
    if !results.warnings.is_empty() {
        lines.push(("warnings", format!("{}, listed in the report", results.warnings.len())));
    }
    lines.extend(failures(solutions).map(|which| ("NOT CONVERGED", which)));
    lines.push(("results", folder.join("results.json").display().to_string()));
    lines.push(("report", folder.join("report.html").display().to_string()));
    let width = lines.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    lines.iter().map(|(name, value)| format!("{name:width$}  {}\n", printable(value))).collect()
}

/// "a", or "a to b" if the values differ as shown; nothing if there are none.
pub fn span(values: impl IntoIterator<Item = f64>, show: &dyn Fn(f64) -> String) -> Option<String> {
    let values: Vec<f64> = values.into_iter().collect();
    let least = show(values.iter().copied().min_by(f64::total_cmp)?);
    let greatest = show(values.iter().copied().max_by(f64::total_cmp)?);
    Some(if least == greatest { least } else { format!("{least} to {greatest}") })
}

/// "3 GHz, excitation 0".
pub fn solution_name(frequency: f64, excitation: usize) -> String {
    format!("{}, excitation {excitation}", human_frequency(frequency))
}

/// The solutions that did not converge, if any: how many, and the first few.
pub fn failures(solutions: &[Solution]) -> Option<String> {
    const NAMED: usize = 3;
    let failed: Vec<&Solution> = solutions.iter().filter(|s| !s.solver.converged).collect();
    if failed.is_empty() {
        return None;
    }
    let mut names = Vec::new();
    for solution in failed.iter().take(NAMED) {
        let name = solution_name(solution.frequency, solution.excitation);
        names.push(match solution.interpolation_error {
            Some(error) => format!("{name} (interpolated to {})", percent(error)),
            None => format!("{name} (residual {})", significant(solution.solver.residual, 2)),
        });
    }
    if failed.len() > NAMED {
        names.push(format!("and {} more", failed.len() - NAMED));
    }
    Some(format!("{} of {}: {}", failed.len(), solutions.len(), names.join("; ")))
}

/// "2 threads", "4 ranks of 2 threads".
pub fn processors(results: &Results) -> String {
    match results.ranks {
        0 | 1 => counted(results.threads, "thread"),
        ranks => format!("{ranks} ranks of {}", counted(results.threads, "thread")),
    }
}

/// What was solved.
pub fn problem(results: &Results) -> Vec<Line> {
    let solutions = &results.solutions;
    let mut lines = Vec::new();
    if let Some(range) = span(solutions.iter().map(|s| s.frequency), &human_frequency) {
        let steps = solutions.chunk_by(|a, b| a.frequency == b.frequency).count();
        lines.push(("frequency", if steps > 1 { format!("{range}, {steps} frequencies") } else { range }));
    }
    let interpolation = solutions.iter().filter_map(|s| s.interpolation_error).reduce(f64::max);
    if let Some((solved, error)) = results.solved_frequencies.zip(interpolation) {
        lines.push(("sweep", format!("{solved} solved, the others interpolated to {}", percent(error))));
    }
    let excitations = solutions.iter().map(|s| s.excitation).collect::<BTreeSet<_>>().len();
    if excitations > 1 {
        lines.push(("excitations", human_count(excitations as u64)));
    }
    let orders = span(results.orders.keys().map(|&p| p.into()), &|p| p.to_string());
    let orders = orders.map(|orders| format!(" of order {orders}")).unwrap_or_default();
    lines.push(("elements", format!("{}{orders}", human_count(results.elements))));
    let unknowns = results.unknowns;
    let [field, trace, interface] = [unknowns.field, unknowns.trace, unknowns.interface].map(human_count);
    lines.push(("unknowns", format!("{field} field, {trace} trace, {interface} interface")));
    lines
}

/// The values that a setting took over the solutions.
pub fn setting(solutions: &[Solution], get: fn(&SolverFigures) -> String) -> String {
    let values: BTreeSet<String> = solutions.iter().map(|s| get(&s.solver)).collect();
    values.into_iter().collect::<Vec<_>>().join(" or ")
}

/// The range of one of the solver's figures over the solutions that were solved for.
pub fn figure(solutions: &[Solution], get: fn(&SolverFigures) -> f64) -> String {
    span(solutions.iter().filter(|s| !s.interpolated).map(|s| get(&s.solver)), &|x| significant(x, 2))
        .unwrap_or_default()
}

/// Whether every solution came from one factorisation, with no iteration.
pub fn is_direct(solutions: &[Solution]) -> bool {
    solutions.iter().all(|s| s.solver.subdomains <= 1 && s.solver.iterations == 0)
}

fn solver(solutions: &[Solution]) -> Option<Line> {
    let most = solutions.iter().map(|s| s.solver.subdomains).max()?;
    let method = if is_direct(solutions) {
        "direct".to_owned()
    } else {
        format!(
            "{} subdomain{}, {} {} steps",
            figure(solutions, |s| s.subdomains as f64),
            if most == 1 { "" } else { "s" },
            figure(solutions, |s| s.iterations as f64),
            setting(solutions, |s| s.krylov.clone()),
        )
    };
    Some(("solver", format!("{method}, residual {}", figure(solutions, |s| s.residual))))
}

/// The physical results, as ranges over the solutions.
pub fn answers(solutions: &[Solution], dim: usize) -> Vec<Line> {
    let units = Units::of(dim);
    let range = |get: fn(&Solution) -> Option<f64>, digits: usize, unit: &str| {
        let range = span(solutions.iter().filter_map(get), &|x| significant(x, digits))?;
        Some(format!("{range} {unit}").trim_end().to_owned())
    };
    let monostatic = range(|s| s.monostatic.as_ref()?.rcs, 5, units.area).map(|rcs| {
        let positive = |s: &Solution| s.monostatic.as_ref()?.rcs.filter(|&rcs| rcs > 0.0).map(decibels);
        range(positive, 4, units.area_db).map_or(rcs.clone(), |db| format!("{rcs} ({db})"))
    });
    let lines = [
        ("scattering", range(|s| Some(s.cross_sections?.scattering), 5, units.area)),
        ("absorption", range(|s| Some(s.cross_sections?.absorption), 5, units.area)),
        ("extinction", range(|s| Some(s.cross_sections?.extinction), 5, units.area)),
        ("imbalance", range(|s| Some(s.cross_sections?.imbalance), 2, "")),
        (if dim == 2 { "monostatic width" } else { "monostatic RCS" }, monostatic),
        ("source power", range(|s| s.source_power, 5, units.power)),
        ("Purcell factor", range(|s| s.purcell_factor, 4, "")),
        ("radiated power", range(|s| s.radiated_power, 5, units.power)),
        ("directivity", range(|s| s.directivity, 4, "")),
        ("absorbed power", range(absorbed, 5, units.power)),
        ("peak SAR", range(|s| s.sar.values().map(|sar| sar.peak).max_by(f64::total_cmp), 4, "W/kg")),
        ("L2 error", range(|s| Some(s.error?.l2), 3, "")),
    ];
    lines.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
}

/// The estimated error, what it leaves out, and how adaptation went.
pub fn accuracy(results: &Results) -> Vec<Line> {
    let errors = span(results.solutions.iter().filter_map(|solution| solution.estimated_error), &percent);
    let mut lines = Vec::from_iter(errors.map(|errors| ("estimated error", errors)));
    lines.extend(results.estimate_excludes.iter().map(|exclusion| ("not estimated", exclusion.clone())));
    let frequencies = results.passes.chunk_by(|a, b| a.frequency == b.frequency).count();
    let refinements = counted(results.passes.len() - frequencies, "refinement");
    lines.extend(results.accuracy_reached.map(|reached| {
        ("accuracy", format!("{} after {refinements}", if reached { "reached" } else { "NOT REACHED" }))
    }));
    lines
}

/// The power absorbed in all, if anything absorbs.
pub fn absorbed(solution: &Solution) -> Option<f64> {
    let powers = solution.absorbed_power.values();
    powers.clone().any(|&power| power != 0.0).then(|| powers.sum())
}
