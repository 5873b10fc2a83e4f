//! Memory: what is forecast, what is taken, and how the automatic settings answer a limit.

use crate::support::*;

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
    let case = Maxwell.case().order(4).with("solver", Value::Null);
    let (folder, free) = (case.saved(), case.results());
    let limit = 0.75 * real(&free["peak_memory_bytes"]);
    Running::start(folder.command(binary()).args(RUN).env("SCHWELL_MEMORY", format!("{:.0}MB", limit / 1e6)))
        .finish()
        .exits(0);
    let limited = folder.json("out/results.json");
    assert_below(real(&limited["peak_memory_bytes"]), 1.05 * limit, "the peak");
    assert_near(&field(&limited["solutions"][0]), &field(&free["solutions"][0]), 1e-4, "the field");
}
