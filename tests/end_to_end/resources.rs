//! Memory: what is forecast, what is taken, and how the automatic settings answer a limit.

use crate::support::*;

/// Runs a saved case with so many bytes of memory.
fn run_within(folder: &Folder, limit: f64) -> Outcome {
    Running::start(folder.command(binary()).args(RUN).env("SCHWELL_MEMORY", format!("{limit:.0}"))).finish()
}

fn iterations(results: &Value) -> f64 {
    real(&results["solutions"][0]["solver"]["iterations"])
}

#[test]
fn the_forecast_is_within_a_fifth_of_the_peak() {
    let rows = [
        (Maxwell.case().order(3), json!({"subdomains": 1, "precision": "double"})),
        (Maxwell.case().open().order(4), json!({"subdomains": 8, "precision": "mixed"})),
        (Maxwell.case().order(2), json!({"subdomains": 6, "overlap": 2, "coarse_space": "plane-waves"})),
        (Sound3.case().order(5), json!({"subdomains": 4, "krylov": "bicgstab"})),
    ];
    for (case, settings) in rows {
        let results = case.solver(&settings).results();
        let ratio = real(&results["forecast_memory_bytes"]) / real(&results["peak_memory_bytes"]);
        assert!((0.8..1.2).contains(&ratio), "{settings}: the forecast is {ratio} of the peak");
    }
}

#[test]
fn mixed_precision_takes_about_half_the_memory() {
    let [double, mixed] = ["double", "mixed"].map(|precision| {
        let results =
            Maxwell.case().order(4).solver(&json!({"subdomains": 3, "precision": precision})).results();
        real(&results["peak_memory_bytes"])
    });
    assert!(mixed < 0.6 * double, "{mixed} against {double}");
}

#[test]
fn the_automatic_settings_stay_within_a_memory_limit() {
    let case = Maxwell.case().order(3).with("solver", Value::Null);
    let free = case.results();
    let limit = 0.75 * real(&free["peak_memory_bytes"]);
    let folder = case.saved();
    run_within(&folder, limit).exits(0);
    let limited = folder.json("out/results.json");
    assert_below(real(&limited["peak_memory_bytes"]), 1.05 * limit, "the peak");
    assert_near(&field(&limited["solutions"][0]), &field(&free["solutions"][0]), 1e-4, "the field");
}

#[test]
fn an_iteration_far_longer_than_modelled_stays_within_a_memory_limit() {
    // Waves ring in the dense core, which the model of the iteration's length does not see.
    let waves = (0..8).map(|n| json!({"type": "plane-wave", "direction": [1, n]}));
    let case = Tm.case().order(4).with("materials.core", json!({"permittivity": 30})).excited_by(waves);
    let case = case.solver(&json!({"subdomains": 64, "transmission": "classical", "colors": 1, "coarse_space": "none", "tolerance": 1e-3}));
    let free = case.results();
    let limit = 1.1 * real(&free["forecast_memory_bytes"]);
    assert!(real(&free["peak_memory_bytes"]) > 1.1 * limit, "the model has become right for this case");
    let folder = case.saved();
    run_within(&folder, limit).exits(0);
    let limited = folder.json("out/results.json");
    assert_below(real(&limited["peak_memory_bytes"]), limit, "the peak");
    // Fewer excitations at once leave room for the whole basis.
    assert_eq!(iterations(&limited), iterations(&free));
}

#[test]
fn a_basis_is_cut_to_the_memory_that_there_is() {
    let case = Tm.case().order(6).with("materials.core", json!({"permittivity": 30}));
    let case = case.solver(&json!({"subdomains": 300, "transmission": "classical", "colors": 1, "coarse_space": "none", "tolerance": 1e-2, "max_iterations": 5000}));
    let solve = |limit: f64| {
        let folder = case.saved();
        run_within(&folder, limit).exits(0);
        folder.json("out/results.json")
    };
    let free = solve(1e12);
    let limit = real(&free["forecast_memory_bytes"]);
    let limited = solve(limit);
    assert_below(real(&limited["peak_memory_bytes"]), 1.05 * limit, "the peak");
    assert_eq!(limited["solutions"][0]["solver"]["krylov"], "gmres");
    assert!(iterations(&limited) > iterations(&free), "GMRES did not restart");
}

#[test]
fn a_lack_of_memory_does_not_make_a_stiff_problem_take_single_precision() {
    let stiff = Tm.case().order(8).with("frequency", 1e5).with("solver.precision", Value::Null);
    let limit = 0.85 * real(&stiff.results()["forecast_memory_bytes"]);
    let refusal = run_within(&stiff.saved(), limit).fails(2, &["of memory"]);
    assert!(!refusal.stderr.contains("mixed"), "{}", refusal.stderr);
}
