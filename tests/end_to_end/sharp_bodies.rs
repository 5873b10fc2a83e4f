//! Rims, tips and narrow gaps in a `geometry`.

use std::f64::consts::PI;

use crate::bodies::{ball, export, scene};
use crate::support::*;

/// The true and the estimated error of the echo of a tiny disc, seen face on.
fn errors_of_a_disc(kind: Kind, accuracy: Value) -> [f64; 2] {
    let disc = json!({"name": "disc", "shape": "circle", "center": [0, 0, 0], "radius": 1});
    let k: f64 = 0.02;
    let wave = match kind {
        Maxwell => json!({"type": "plane-wave", "direction": [0, 0, 1], "polarization": [1, 0, 0]}),
        _ => json!({"type": "plane-wave", "direction": [0, 0, 1]}),
    };
    let case =
        scene(kind, json!([disc]), &[], &["disc"]).excited_by([wave]).with("frequency", k * C0 / (2.0 * PI));
    let solution = case.with("accuracy", accuracy).solve();
    // Rayleigh's limits, from the polarisability 16a³/3 of a conductor and the capacitance 2a/π of a soft disc.
    let amplitude = if kind == Maxwell { 4.0 * k * k / (3.0 * PI) } else { 2.0 / PI };
    let found = (real(&solution["monostatic"]["rcs"]) / (4.0 * PI)).sqrt();
    [(found / amplitude - 1.0).abs(), real(&solution["estimated_error"])]
}

#[test]
fn the_error_at_the_rim_of_a_disc_is_estimated_and_removed() {
    for kind in [Sound3, Maxwell] {
        // The estimate is that of the cross section, which errs twice as much as the amplitude.
        let [error, estimate] = errors_of_a_disc(kind, Value::Null);
        assert!((0.6..3.0).contains(&(estimate / (2.0 * error))), "{kind:?}: {estimate} for {error}");
        let [error, _] = errors_of_a_disc(kind, json!(0.02));
        assert_below(2.0 * error, 0.02, kind);
    }
}

#[test]
fn the_tip_of_a_wall_gets_layers_and_double_precision() {
    let folder = Folder::new();
    export(&folder, "Cone(1) = {0, 0, 0, 0, 0, 2000, 500, 0};", "cone.step");
    let case = scene(Maxwell, json!([{"name": "cone", "file": "cone.step"}]), &[], &["cone"])
        .with("frequency", C0 / 1.5);
    folder.write("case.json", case.0.to_string());
    assert_mentions(&folder.schwell(&["check", "case.json"]).exits(0).stdout, &["precision double"]);
    let listing = folder.schwell(&["mesh", "case.json"]).exits(0).stdout;
    let edges = listing.lines().find_map(|line| line.strip_prefix("longest edge")).unwrap();
    assert_below(edges.split_whitespace().next().unwrap().parse().unwrap(), 0.02, "the shortest elements");
}

#[test]
fn a_narrow_gap_is_resolved_from_the_start() {
    let pair = json!([ball("a", &[-1.002, 0.0], 1.0), ball("a", &[1.002, 0.0], 1.0)]);
    let wave = json!({"type": "plane-wave", "direction": [0, 1]});
    let case = scene(Te, pair, &["a"], &[])
        .with("materials.a.permittivity", json!([-12, -1]))
        .with("frequency", C0 / 40.0)
        .excited_by([wave]);
    let [first, converged] = [Value::Null, json!(1e-5)]
        .map(|accuracy| reals(&case.with("accuracy", accuracy).solve()["cross_sections"]));
    assert_near(&first[..3], &converged[..3], 1e-2, "cross sections");
}
