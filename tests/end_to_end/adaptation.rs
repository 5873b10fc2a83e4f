//! Runs with an `accuracy`. `tests/python/test_accuracy.py` holds more of them against known answers.

use crate::estimates::{STRIP_WIDTH, estimate, strip};
use crate::support::*;
use crate::sweeps::{RESUME, kept};

pub fn strip_error(results: &Value) -> f64 {
    (real(&results["solutions"][0]["cross_sections"]["scattering"]) / STRIP_WIDTH - 1.0).abs()
}

fn passes(results: &Value) -> &[Value] {
    results["passes"].as_array().unwrap()
}

#[test]
fn the_passes_are_shown_and_the_last_mesh_gives_the_same_answer_again() {
    let folder = strip().order(2).with("accuracy", 1e-4).saved();
    let outcome = folder.schwell(&RUN).exits(0);
    let adapted = folder.json("out/results.json");
    assert_below(strip_error(&adapted), 2e-4, "the error");
    assert_eq!([&adapted["accuracy_reached"], &adapted["warnings"]], [&json!(true), &json!([])]);
    assert_eq!(passes(&adapted).last().unwrap()["trace_unknowns"], adapted["unknowns"]["trace"]);
    assert_mentions(&outcome.stderr, &["pass 1:", "pass 2:", "trace unknowns, estimated error"]);
    assert_mentions(&folder.read("out/report.html"), &["Passes", "Adaptation", "share of the error"]);

    // Into the folder that holds the input, which must survive, and then adapted further.
    folder.schwell(&["run", "out/case.adapted.json", "--output", "out"]).exits(0);
    let again = folder.json("out/results.json");
    assert_eq!(
        [&again["orders"], &again["unknowns"]["trace"]],
        [&adapted["orders"], &adapted["unknowns"]["trace"]]
    );
    assert_below(strip_error(&again) - strip_error(&adapted), 1e-6, "the change");
    let input = folder.read("out/adapted.msh");
    folder
        .schwell(&[
            "run",
            "out/case.adapted.json",
            "--output",
            "out",
            "--set",
            "accuracy=1e-6",
            "--set",
            "solver.tolerance=1e-8",
        ])
        .exits(0);
    assert_eq!(folder.read("out/adapted.msh"), input);
    assert!(folder.read("out/adapted-again.msh").len() > input.len());
}

#[test]
fn every_equation_adapts_with_several_excitations() {
    for kind in KINDS {
        let accuracy = kind.pick(1e-4, 2e-2);
        let case = kind.case().open().order(1).with("solver", Value::Null).with("reference", kind.series());
        let case = case
            .excited_by([kind.wave(), json!({"type": "monostatic", "phi": [0, 50]})])
            .with("accuracy", accuracy);
        let results = case.results();
        assert!(passes(&results).len() > 1, "{kind:?}");
        let solutions = results["solutions"].as_array().unwrap();
        assert!(solutions.iter().all(|solution| estimate(solution) <= accuracy));
        let fine = case.with("accuracy", Value::Null).order(kind.pick(8, 4)).solutions();
        assert_same(solutions, &fine, 2.0 * accuracy, kind);
    }
}

#[test]
fn straight_elements_can_be_refined_along_round_boundaries() {
    let on_the_outside = json!({"type": "point-source", "position": [0.87, 0.02]});
    let ring = Te.walled(json!({"type": "pec"})).automatic().with("mesh.order", 1);
    let layered = Te.layered("radial").automatic().with("mesh.order", 1).with("frequency", 2e9);
    for case in [ring.clone(), ring.with("reference", Value::Null).excited_by([on_the_outside]), layered] {
        let results = case.with("accuracy", 1e-5).results();
        assert!(real(&results["elements"]) > real(&passes(&results)[0]["elements"]), "{}", case.0);
    }
}

#[test]
fn a_sweep_keeps_its_mesh_and_writes_the_fields_of_the_last_passes() {
    let case = strip()
        .with("wavelength", json!([1, 0.95, 0.05]))
        .with("accuracy", 1e-3)
        .with("outputs.fields", true);
    let folder = case.saved();
    folder.schwell(&RUN).exits(0);
    let results = folder.json("out/results.json");
    let counts: Vec<usize> =
        passes(&results).chunk_by(|a, b| a["frequency"] == b["frequency"]).map(<[_]>::len).collect();
    assert!(counts[0] > 1 && counts[1] == 1 && counts[2] > 1, "{counts:?}");
    assert_eq!(folder.read("out/fields.pvd").matches("<DataSet").count(), 3);

    assert_eq!(kept(&folder.schwell(&RESUME).exits(0)), 3);
    assert_eq!(folder.json("out/results.json")["passes"], results["passes"]);
    let tighter = folder.schwell(&[&RESUME[..], &["--set", "accuracy=1e-5"]].concat()).exits(0);
    assert_mentions(&tighter.stderr, &["going on from the mesh"]);
    assert_below(strip_error(&folder.json("out/results.json")), 2e-5, "the error");
}

#[test]
fn the_tolerance_follows_the_accuracy_unless_it_is_given() {
    let tolerance = |case: Case| {
        let folder = case.saved();
        folder.schwell(&RUN).exits(0);
        real(&folder.json("out/case.adapted.json")["solver"]["tolerance"])
    };
    let case = strip().with("accuracy", 1e-4);
    assert_near(
        &[tolerance(case.clone()), tolerance(case.with("solver.tolerance", 3e-8))],
        &[1e-8, 3e-8],
        1e-12,
        "tolerances",
    );
}

#[test]
fn the_tolerance_yields_to_the_rounding_in_a_steeply_graded_mesh() {
    let results = strip().with("accuracy", 1e-7).results();
    assert_below(strip_error(&results), 2e-6, "the error, to the digits that are known");
}

#[test]
fn a_lack_of_memory_leaves_the_best_results_and_says_so() {
    let case = Maxwell.case().automatic().order(1).with("accuracy", 1e-6);
    let folder = case.saved();
    let limit = 60e6;
    Running::start(folder.command(binary()).args(RUN).env("SCHWELL_MEMORY", limit.to_string()))
        .finish()
        .exits(3);
    let results = folder.json("out/results.json");
    assert_eq!(results["accuracy_reached"], false);
    assert_mentions(&warnings(&results), &["estimated error is", "was not reached", "memory"]);
    assert_below(real(&results["peak_memory_bytes"]), 1.05 * limit, "the peak");
    assert_below(
        estimate(&results["solutions"][0]),
        0.5 * real(&passes(&results)[0]["estimated_error"]),
        "the estimate",
    );
    assert!(folder.path("out/spectrum.csv").exists());
}

#[test]
fn an_error_that_no_mesh_removes_ends_the_run_with_its_cause() {
    let leaking =
        Tm.layered("box").automatic().with("materials.layer.pml", json!({"shape": "box", "reflection": 0.5}));
    let outcome = leaking.with("accuracy", 1e-3).run().exits(3);
    assert_mentions(&outcome.stderr, &["was not reached", "behind the PML"]);
    assert_mentions(&outcome.stdout, &["NOT REACHED"]);
}

#[test]
fn an_interrupt_leaves_the_last_finished_pass_and_the_run_resumes_from_it() {
    let folder = Sound3.case().automatic().order(1).with("accuracy", 1e-3).saved();
    let mut running = Running::start(folder.command(binary()).args(RUN));
    running.wait_for(&folder.path("out/results.json"));
    signal(running.id(), libc::SIGTERM);
    assert_eq!(running.finish().status, None);
    let left = folder.json("out/results.json");
    assert_eq!(left["accuracy_reached"], false);
    assert_eq!(left["solutions"][0]["estimated_error"], passes(&left).last().unwrap()["estimated_error"]);

    assert_mentions(&folder.schwell(&RESUME).exits(0).stderr, &["going on from the mesh"]);
    let resumed = folder.json("out/results.json");
    assert_eq!(passes(&resumed)[0], passes(&left)[0]);
    assert_below(estimate(&resumed["solutions"][0]), 1e-3, "the estimate");
}

#[test]
fn the_junction_of_a_checkerboard_is_refined_as_deeply_as_its_contrast_needs() {
    let case =
        strip().on(&geometry("checkerboard")).with("wavelength", 3).with("materials.core.permittivity", 100);
    let case = case
        .with("boundaries", json!({"*": {"type": "radiation"}}))
        .with("excitations.0.direction", json!([5, 2]));
    let width = |solution: &Value| [real(&solution["cross_sections"]["scattering"])];
    let plain = case.solve();
    let [rough, fine] = [2e-2, 2e-3].map(|accuracy| case.with("accuracy", accuracy).solve());
    assert_near(&width(&rough), &width(&fine), 2.0 * 2e-2, "adapted");
    let error = difference(&width(&plain), &width(&fine));
    assert!(error > 0.1 && estimate(&plain) > error / 3.0, "{error} for {}", estimate(&plain));
}

#[test]
fn a_loose_tolerance_is_named_as_the_obstacle() {
    let case = strip().with("accuracy", 1e-6).solver(&json!({"tolerance": 1e-2, "subdomains": 4}));
    assert_mentions(&case.run().exits(3).stderr, &["was not reached", "lower solver.tolerance"]);
}

#[test]
fn the_corners_of_a_silver_square_near_their_critical_contrast_are_resolved() {
    let case =
        strip().with("mesh", json!({"file": geometry("square"), "unit": "nm"})).with("wavelength", 367.9);
    let case = case.with("materials.core.permittivity", json!([-2.740_749, -0.231_98]));
    let solution =
        case.with("boundaries", json!({"*": {"type": "radiation"}})).with("accuracy", 0.02).solve();
    // From NGSolve with 22 levels of refinement at the corners, good to 0.2%.
    for (key, width) in [("scattering", 1.320_85e-7), ("absorption", 1.273_32e-7)] {
        assert_near(&[real(&solution["cross_sections"][key])], &[width], 0.04, key);
    }
}
