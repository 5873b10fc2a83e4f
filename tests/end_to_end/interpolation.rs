//! Runs with `sweep`, against the series and against solving every frequency.

use std::fs;

use schwell::{Options, Silent, run_with};

use crate::estimates::estimate;
use crate::support::*;
use crate::sweeps::RESUME;

/// A whispering-gallery resonance of the [`dense_rod`], 45 kHz wide.
const RESONANCE: f64 = 197.43e6;

/// Its 31 frequencies are 500 kHz apart, and the 20th is the resonance.
fn dense_rod() -> Case {
    let band = json!({"start": RESONANCE - 19.0 * 500e3, "stop": RESONANCE + 11.0 * 500e3, "count": 31});
    let case =
        Tm.case().open().with("materials.core", json!({"permittivity": 12.25})).with("frequency", band);
    case.with("outputs.probes", json!([[0.43, 0.215]])).with("solver", Value::Null).with("sweep", json!({}))
}

/// A cheap case that takes about ten solves.
pub fn small_sweep(kind: Kind) -> Case {
    let band = json!({"start": 1.2e8, "stop": 2.2e8, "count": 31});
    kind.driven().open().order(2).with("frequency", band).with("sweep.tolerance", 1e-3)
}

fn solutions(results: &Value) -> &[Value] {
    results["solutions"].as_array().unwrap()
}

fn solves(results: &Value) -> usize {
    real(&results["solved_frequencies"]) as usize
}

fn is_interpolated(solution: &Value) -> bool {
    solution["interpolated"] == true
}

/// How many solves a run made, and how many it took from an earlier one.
pub fn solved_and_kept(outcome: &Outcome) -> [usize; 2] {
    ["(solve ", "solve kept"].map(|words| outcome.stderr.matches(words).count())
}

/// Asserts that the results meet the case's tolerance, and estimate the error of the mesh about as solving would.
#[track_caller]
pub fn assert_like_solving(results: &Value, case: &Case) {
    let tolerance = real(&case.0["sweep"]["tolerance"]);
    let plain = case.with("sweep", Value::Null).solutions();
    assert_same(solutions(results), &plain, tolerance, &case.0);
    for (found, expected) in solutions(results).iter().zip(&plain).filter(|(found, _)| is_interpolated(found))
    {
        let of_interpolation = real(&found["interpolation_error"]);
        assert!(of_interpolation <= tolerance && found["solver"]["converged"] == true, "{found}");
        let ratio = (estimate(found) - of_interpolation) / estimate(expected);
        assert!((0.25..4.0).contains(&ratio), "the estimate is {ratio} of a solve's: {found}");
    }
}

#[test]
fn a_resonance_far_narrower_than_the_steps_is_found() {
    let case = dense_rod().order(5).with("reference", Tm.series());
    let results = case.results();
    assert!(solves(&results) <= 12, "{} solves", solves(&results));
    let height = |n: usize| field(&solutions(&results)[n])[2].norm();
    assert!(height(19) > 5.0 * height(18).max(height(20)), "{:?}", [18, 19, 20].map(height));
    for solution in solutions(&results) {
        assert_below(real(&solution["error"]["l2"]), 3e-3, &solution["frequency"]);
    }
}

#[test]
fn a_table_with_kinks_takes_few_solves_and_gives_every_output() {
    let rows = json!([
        [100, -9, 3],
        [135, -7, 2],
        [150, -6.6, 2.6],
        [170, -4.5, 2.5],
        [190, -4.8, 3.4],
        [230, -4, 3]
    ]);
    let table =
        json!({"model": "table", "columns": ["frequency", "real", "loss"], "unit": "MHz", "rows": rows});
    // Out of order, and with three of the 41 twice.
    let frequencies: Vec<f64> = (0..44).map(|n| 1.2e8 + 2.5e6 * f64::from(n * 17 % 41)).collect();
    let case = small_sweep(Te).with("frequency", frequencies).with("outputs.report", true);
    let case = case.excited_by([Te.wave(), Te.source([0.9, -0.3, 0.0])]);
    let case = case.with("materials.core", json!({"permittivity": table, "density": 1000}));
    let folder = case.saved();
    let outcome = folder.schwell(&RUN).exits(0);
    let results = folder.json("out/results.json");
    assert!(solves(&results) <= 20, "{} solves", solves(&results));
    assert_eq!(solved_and_kept(&outcome), [solves(&results), 0]);
    assert_like_solving(&results, &case.with("outputs.report", false));

    let table = folder.read("out/spectrum.csv");
    let marks: Vec<&str> = table.lines().map(|line| line.rsplit(',').nth(1).unwrap()).collect();
    let expected =
        solutions(&results).iter().map(|solution| if is_interpolated(solution) { "1" } else { "0" });
    assert_eq!(marks, ["interpolated"].into_iter().chain(expected).collect::<Vec<_>>());
    assert_mentions(&outcome.stdout, &[&format!("{} solved, the others interpolated", solves(&results))]);
    assert_mentions(&folder.read("out/report.html"), &["the others interpolated"]);
}

#[test]
fn a_pml_many_waves_and_tetrahedra_are_interpolated() {
    let waves = json!({"type": "monostatic", "phi": {"start": 0, "stop": 330, "count": 16}});
    let cases = [
        (Sound2.layered("box").order(2).excited_by([Sound2.source([0.21, -0.33, 0.0])]), 2e8),
        (Tm.case().order(1).excited_by([waves]).with("solver.subdomains", 3), 1e8),
        (Maxwell.case(), 1e8),
    ];
    for (case, start) in cases {
        let case = case.with("frequency", json!({"start": start, "stop": 1.1 * start, "count": 9}));
        let case = case.with("sweep.tolerance", 1e-4);
        let results = case.results();
        assert!(solves(&results) <= 7, "{} solves: {}", solves(&results), case.0);
        assert_like_solving(&results, &case);
    }
}

#[test]
fn a_sweep_that_stops_short_says_so_and_goes_on_from_its_solves() {
    let case =
        small_sweep(Tm).excited_by([Tm.wave()]).with("outputs.fields", true).with("solver.subdomains", 3);
    let whole = case.results();
    let folder = case.saved();
    let outcome = folder.schwell(&[&RUN[..], &["--set", "sweep.max_solves=5"]].concat()).exits(3);
    assert_mentions(&outcome.stderr, &["not converged", "sweep.max_solves"]);
    let short = folder.json("out/results.json");
    assert_eq!(solves(&short), 5);
    for (found, right) in
        solutions(&short).iter().zip(solutions(&whole)).filter(|(found, _)| is_interpolated(found))
    {
        let error = real(&found["interpolation_error"]);
        assert_eq!(found["solver"]["converged"], error <= 1e-3);
        assert!(estimate(found) >= error);
        assert_near(&field(found), &field(right), 2.0 * error, &found["frequency"]);
    }

    // A file that was cut short costs its own solve, and a failure to write costs none.
    fs::write(folder.path("out/.schwell/0000.sample.bin"), "cut").unwrap();
    let blocked = folder.path("out/fields/f0020-e0000.vtu");
    fs::remove_file(&blocked).unwrap();
    fs::create_dir_all(blocked.join("in the way")).unwrap();
    let [solved, kept] = solved_and_kept(&folder.schwell(&RESUME).exits(1));
    assert!(kept == 4 && solved + kept <= solves(&whole) + 1, "{solved} solved and {kept} kept");
    fs::remove_dir_all(&blocked).unwrap();
    assert_eq!(solved_and_kept(&folder.schwell(&RESUME).exits(0)), [0, solved + kept]);
    assert_same(solutions(&folder.json("out/results.json")), solutions(&whole), 1e-3, "resumed");
    assert_eq!(folder.read("out/fields.pvd").matches(".vtu").count(), 31);
    assert!(!folder.path("out/.schwell/0030.sample.bin").exists());

    // Without the sweep, only what was solved is kept.
    folder.write("case.json", case.with("sweep", Value::Null).0.to_string());
    assert_mentions(&folder.schwell(&RESUME).exits(0).stderr, &["\"sweep\"", "31 frequencies"]);
    assert_eq!(solves(&folder.json("out/results.json")), 31);
}

#[test]
fn one_mesh_is_adapted_for_the_whole_band() {
    let case = dense_rod().order(2).with("accuracy", 0.01);
    let folder = case.saved();
    let outcome = folder.schwell(&[&RUN[..], &["--set", "sweep.max_solves=5"]].concat());
    assert_mentions(&outcome.stderr, &["the mesh has changed"]);
    assert_eq!(solved_and_kept(&folder.schwell(&RESUME).exits(0))[1], 5);
    let results = folder.json("out/results.json");
    assert!(results["accuracy_reached"] == true && solves(&results) <= 12, "{} solves", solves(&results));
    let picked = [3, 18, 19, 20, 25].map(|n| solutions(&results)[n].clone());
    let frequencies = picked.each_ref().map(|solution| solution["frequency"].clone());
    let fine = dense_rod().order(6).with("frequency", json!(frequencies)).results();
    assert!(!solutions(&fine).iter().any(is_interpolated) && solves(&fine) == 5);
    assert_same(&picked, solutions(&fine), 0.015, "against a fine mesh");
}

#[test]
fn the_library_gives_interpolated_fields() {
    let case = small_sweep(Sound2).excited_by([Sound2.wave()]).with("outputs.estimate", false);
    let mut options = Options::default();
    options.keep_fields = true;
    let run =
        |case: &Case| run_with(&schwell::Case::from_value(&case.0, ".").unwrap(), &options, &Silent).unwrap();
    let [swept, plain] = [&case, &case.with("sweep", Value::Null)].map(run);
    assert!(swept.results.solved_frequencies < Some(15) && swept.fields.len() == 31);
    let pressures = |fields: &schwell::Fields| -> Vec<Complex> {
        let values = fields.at([[0.2, 0.3], [-1.0, 0.4], [0.0, -1.3]]).unwrap();
        values.iter().map(|value| value.unwrap().u.unwrap()).collect()
    };
    for (found, expected) in swept.fields.iter().zip(&plain.fields) {
        assert_near(&pressures(found), &pressures(expected), 1e-3, found);
    }
}

#[test]
fn without_the_memory_for_its_solves_a_sweep_solves_every_frequency() {
    let waves = json!({"type": "monostatic", "phi": {"start": 0, "stop": 357, "count": 120}});
    let case = small_sweep(Tm).order(1).excited_by([waves]).with("frequency.count", 6);
    let case = case.with("outputs", json!({"report": false, "estimate": false}));
    let plain = case.with("sweep", Value::Null).results();
    let folder = case.saved();
    let limit =
        real(&plain["forecast_memory_bytes"]) + 5.0 * 120.0 * 16.0 * real(&plain["unknowns"]["trace"]);
    let mut command = folder.command(binary());
    Running::start(command.args(RUN).args(["--threads", "1"]).env("SCHWELL_MEMORY", format!("{limit:.0}")))
        .finish()
        .exits(0);
    let results = folder.json("out/results.json");
    assert_mentions(&warnings(&results), &["the memory holds only", "one by one"]);
    let echoes = |results: &Value| -> Vec<f64> {
        solutions(results).iter().map(|solution| real(&solution["monostatic"]["rcs"])).collect()
    };
    assert_near(&echoes(&results), &echoes(&plain), 1e-6, "the echoes");
}

#[test]
fn a_tolerance_that_cannot_be_met_is_refused() {
    let case = small_sweep(Tm);
    case.with("solver.tolerance", 0.01).run().fails(2, &["case.json", "sweep.tolerance", "solver.tolerance"]);
    case.with("sweep.tolerance", 0).run().fails(2, &["sweep.tolerance"]);
    case.with("sweep.max_solves", 2).run().fails(2, &["sweep.max_solves"]);
}
