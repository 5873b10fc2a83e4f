//! Which charts a run gets, and what goes on them.

use std::collections::BTreeMap;

use super::chart::{COLORS, Chart, Curve, Scale};
use super::{Exact, Pattern, PatternKind, Report, View, selection, spread};
use crate::output::summary::absorbed;
use crate::output::text::{Units, frequency_unit};
use crate::output::{FarField, Solution, human_frequency};

/// A quantity of a solution, and its analytic counterpart.
pub type Measure = (&'static str, fn(&Solution) -> Option<f64>, Option<fn(Exact) -> f64>);

pub const CROSS_SECTIONS: [Measure; 3] = [
    ("scattering", |s| Some(s.cross_sections?.scattering), Some(|e| e.scattering)),
    ("absorption", |s| Some(s.cross_sections?.absorption), Some(|e| e.absorption)),
    ("extinction", |s| Some(s.cross_sections?.extinction), Some(|e| e.extinction)),
];
pub const MONOSTATIC: Measure = ("monostatic", |s| s.monostatic.as_ref()?.rcs, Some(|e| e.monostatic));
const PURCELL: Measure = ("Purcell factor", |s| s.purcell_factor, None);
const POWERS: [Measure; 3] = [
    ("source", |s| s.source_power, None),
    ("radiated", |s| s.radiated_power, None),
    ("absorbed", absorbed, None),
];
const ERROR: Measure = ("error", |s| Some(s.error?.l2), None);

/// The curve of a measure through solutions, each at its abscissa.
fn curve(report: &Report, name: String, (_, get, exact): Measure, along: &[(f64, &Solution)]) -> Curve {
    let mut curve = Curve { name, ..Curve::default() };
    let mut along = along.to_vec();
    along.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (x, solution) in along {
        // A solution that did not converge leaves a gap.
        curve.points.extend(get(solution).map(|y| [x, if solution.solver.converged { y } else { f64::NAN }]));
        curve.exact.extend(exact.and_then(|get| Some([x, get(report.exact(solution)?)])));
    }
    curve
}

/// The name of a lone curve, or else how many of the candidates are shown.
fn note(curves: &[Curve], shown: usize, candidates: usize) -> String {
    if let [only] = curves { only.name.clone() } else { selection(shown, candidates) }
}

/// Bistatic RCS or directivity against angle: a chart for each kind of cut.
pub fn patterns(report: &Report) -> Vec<Chart> {
    let units = Units::of(report.dim);
    let mut cuts: BTreeMap<(bool, &str), Vec<(&View, &Pattern)>> = BTreeMap::new();
    for (view, pattern) in report.views.iter().filter_map(|view| Some((view, view.pattern.as_ref()?))) {
        cuts.entry((pattern.kind == PatternKind::Rcs, &pattern.label)).or_default().push((view, pattern));
    }
    let cuts: Vec<_> = cuts.into_iter().collect();
    let chart = |((is_rcs, label), patterns): &((bool, &str), Vec<(&View, &Pattern)>)| {
        let curve = |(view, pattern): &(&View, &Pattern)| {
            let points = |values: &[f64]| pattern.angles.iter().zip(values).map(|(&x, &y)| [x, y]).collect();
            let exact = pattern.exact.as_deref().map(points).unwrap_or_default();
            Curve {
                name: report.name(view.frequency, view.excitation),
                points: points(&pattern.values),
                exact,
            }
        };
        let curves: Vec<Curve> = spread(patterns, 4).map(curve).collect();
        let (title, y_label) = match is_rcs {
            true => (format!("Bistatic {}", units.rcs), format!("{} ({})", units.rcs, units.area_db)),
            false => ("Directivity".to_owned(), "directivity (dB)".to_owned()),
        };
        let note = note(&curves, curves.len(), patterns.len());
        Chart { title, note, x_label: format!("{label} (°)"), y_label, scale: Scale::Decibels, curves }
    };
    spread(&cuts, 4).map(chart).collect()
}

/// The angle that a set of directions sweeps, if they lie on a cone about z or in a plane through z.
fn swept_angle(directions: &[&FarField]) -> Option<(&'static str, Vec<f64>)> {
    const SAME: f64 = 1e-6;
    let spans = |angles: &[f64]| angles.iter().any(|angle| (angle - angles[0]).abs() > SAME);
    let (mut phi, mut theta): (Vec<f64>, Vec<f64>) = directions.iter().map(|d| (d.phi, d.theta)).unzip();
    if !spans(&theta) {
        // Unwrapped, so that a sweep across the branch cut stays in one piece.
        for i in 1..phi.len() {
            phi[i] -= 360.0 * ((phi[i] - phi[i - 1]) / 360.0 * (1.0 - SAME)).round();
        }
        let turn = if phi.iter().any(|&angle| angle > 360.0 + SAME) { 360.0 } else { 0.0 };
        phi.iter_mut().for_each(|angle| *angle -= turn);
        return spans(&phi).then_some(("φ of the source (°)", phi));
    }
    let off_axis = |d: &&&FarField| d.theta.to_radians().sin().abs() > SAME;
    let plane = directions.iter().find(off_axis).map_or(0.0, |d| d.phi);
    for (theta, direction) in theta.iter_mut().zip(directions).filter(|(_, d)| off_axis(d)) {
        let (sin, cos) = (direction.phi - plane).to_radians().sin_cos();
        if sin.abs() > SAME {
            return None;
        }
        *theta *= cos.signum();
    }
    Some(("θ of the source (°)", theta))
}

/// Monostatic RCS against the direction of the source, if there are several.
pub fn monostatic(report: &Report) -> Option<Chart> {
    let units = Units::of(report.dim);
    let lit: Vec<&Solution> = report.results.solutions.iter().filter(|s| s.monostatic.is_some()).collect();
    let sweeps: Vec<_> = lit.chunk_by(|a, b| a.frequency == b.frequency).filter(|s| s.len() > 2).collect();
    let first = sweeps.first()?;
    let directions: Vec<&FarField> = first.iter().filter_map(|s| s.monostatic.as_ref()).collect();
    let (x_label, angles) = swept_angle(&directions)
        .unwrap_or_else(|| ("excitation", first.iter().map(|s| s.excitation as f64).collect()));
    let curve = |sweep: &&[&Solution]| {
        let along: Vec<_> = angles.iter().copied().zip(sweep.iter().copied()).collect();
        curve(report, human_frequency(sweep[0].frequency), MONOSTATIC, &along)
    };
    let curves: Vec<Curve> = spread(&sweeps, 4).map(curve).collect();
    Some(Chart {
        title: format!("Monostatic {}", units.rcs),
        note: note(&curves, curves.len(), sweeps.len()),
        x_label: x_label.to_owned(),
        y_label: format!("{} ({})", units.rcs, units.area_db),
        scale: Scale::Decibels,
        curves,
    })
}

/// Cross sections, RCS, powers and the error against frequency, if there are several.
pub fn spectra(report: &Report) -> Vec<Chart> {
    let (units, solutions) = (Units::of(report.dim), &report.results.solutions);
    let (unit, size) = frequency_unit(solutions.iter().map(|s| s.frequency).fold(0.0, f64::max));
    let mut sweeps: BTreeMap<usize, Vec<(f64, &Solution)>> = BTreeMap::new();
    for solution in solutions {
        sweeps.entry(solution.excitation).or_default().push((solution.frequency / size, solution));
    }
    let chart = |title: &str, y_label: String, scale: Scale, measures: &[Measure]| {
        let measured = |sweep: &[(f64, &Solution)], m: &Measure| sweep.iter().any(|(_, s)| m.1(s).is_some());
        let having: Vec<_> =
            sweeps.iter().filter(|(_, s)| s.len() > 1 && measures.iter().any(|m| measured(s, m))).collect();
        let shown: Vec<_> = spread(&having, COLORS / measures.len()).collect();
        let mut curves = Vec::new();
        for (excitation, sweep) in &shown {
            for measure in measures.iter().filter(|m| measured(sweep, m)) {
                let suffix =
                    if sweeps.len() > 1 { format!(", excitation {excitation}") } else { String::new() };
                curves.push(curve(report, format!("{}{suffix}", measure.0), *measure, sweep));
            }
        }
        // The title says all there is to say of a lone measure of a lone excitation.
        let is_plain = measures.len() == 1 && sweeps.len() == 1;
        let note = if is_plain { String::new() } else { note(&curves, shown.len(), having.len()) };
        Chart {
            title: title.to_owned(),
            note,
            x_label: format!("frequency ({unit})"),
            y_label,
            scale,
            curves,
        }
    };
    let rcs = format!("{} ({})", units.rcs, units.area_db);
    vec![
        chart("Cross sections", format!("cross section ({})", units.area), Scale::Linear, &CROSS_SECTIONS),
        chart(&format!("Monostatic {}", units.rcs), rcs, Scale::Decibels, &[MONOSTATIC]),
        chart("Power", format!("power ({})", units.power), Scale::Linear, &POWERS),
        chart("Purcell factor", "Purcell factor".to_owned(), Scale::Linear, &[PURCELL]),
        chart("Error against the reference", "relative L2 error".to_owned(), Scale::Logarithmic, &[ERROR]),
    ]
}

/// Residual histories: those that failed first, then an even choice from the quickest to the slowest.
pub fn convergence(report: &Report) -> Chart {
    let iterated = report.results.solutions.iter().filter(|s| s.solver.history.len() > 1);
    let (mut converged, failed): (Vec<_>, Vec<_>) = iterated.partition(|s| s.solver.converged);
    converged.sort_by_key(|s| s.solver.iterations);
    let mut shown: Vec<&Solution> = spread(&failed, COLORS - converged.len().min(2)).copied().collect();
    shown.extend(spread(&converged, COLORS - shown.len()));
    let curve = |s: &&Solution| {
        let points = s.solver.history.iter().enumerate().map(|(step, &r)| [step as f64, r]).collect();
        Curve { name: report.name(s.frequency, s.excitation), points, exact: Vec::new() }
    };
    let curves: Vec<Curve> = shown.iter().map(curve).collect();
    Chart {
        title: "Convergence".to_owned(),
        note: note(&curves, shown.len(), converged.len() + failed.len()),
        x_label: "step".to_owned(),
        y_label: "relative residual".to_owned(),
        scale: Scale::Logarithmic,
        curves,
    }
}
