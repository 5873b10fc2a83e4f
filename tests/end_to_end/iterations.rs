//! What the transmission conditions, overlap, colours and the coarse space do to the iteration's length.

use std::f64::consts::TAU;

use crate::support::*;

/// Operator applications, from the plain parallel iteration with some settings changed.
fn applications(case: &Case, settings: &Value) -> f64 {
    let plain = json!({
        "subdomains": 8, "transmission": "classical", "overlap": 0, "colors": 1, "coarse_space": "none",
        "krylov": "gmres", "precision": "double", "tolerance": 1e-6,
    });
    real(&case.solver(&plain).solver(settings).solve()["solver"]["applications"])
}

/// A lossless cylinder or sphere on a few thousand straight elements.
fn finely_meshed(kind: Kind) -> Case {
    let script = source(kind.pick("meshes/cylinder.geo", "meshes/sphere.geo"));
    let (core, air) = kind.pick((0.06, 0.08), (0.15, 0.2));
    let mesh = json!({"file": script, "order": 1, "parameters": {"core_size": core, "air_size": air}});
    kind.case().with("mesh", mesh).with("materials.core", json!({"permittivity": 2.25}))
}

#[test]
fn the_optimized_condition_needs_fewer_applications() {
    for (kind, order, share) in [(Tm, 4, 0.7), (Te, 4, 0.7), (Sound3, 3, 0.9), (Maxwell, 2, 0.9)] {
        let case = kind.case().order(order);
        let [classical, optimized] =
            ["classical", "optimized"].map(|name| applications(&case, &json!({"transmission": name})));
        assert!(optimized < share * classical, "{kind:?}, order {order}: {optimized} against {classical}");
    }
}

/// The case at kR = 1e-3, with the automatic choices for some number of subdomains.
fn tiny(case: &Case, subdomains: usize) -> Case {
    let case = case.with("frequency", C0 * 1e-3 / (TAU * Maxwell.radius())).with("reference", Value::Null);
    case.with("solver", json!({"subdomains": subdomains})).with("outputs.estimate", false)
}

#[test]
fn far_below_a_wavelength_few_steps_give_the_one_domain_answer_on_any_number_of_subdomains() {
    let sphere = |permittivity: [f64; 2]| {
        Maxwell.case().open().with("materials.core", json!({"permittivity": permittivity}))
    };
    let bodies = [
        ("glass", sphere([4.0, -0.1]), &[8, 64][..]),
        ("silver", sphere([-4.3, -0.2]).order(2), &[16]),
        ("a conductor", Maxwell.walled(json!({"type": "pec"})), &[16]),
    ];
    for (name, case, counts) in bodies {
        let direct = tiny(&case, 1).with("solver.tolerance", 1e-9).solve();
        for &count in counts {
            let divided = tiny(&case, count).solve();
            assert_below(real(&divided["solver"]["applications"]), 100.0, (name, count));
            let [found, expected] = [&divided, &direct].map(|one| real(&one["cross_sections"]["scattering"]));
            assert_below((found / expected - 1.0).abs(), 2e-5, (name, count));
        }
    }
}

#[test]
fn a_radiation_boundary_around_one_subdomain_takes_few_steps() {
    for kind in KINDS {
        let case = kind.case().open().order(kind.pick(4, 2)).with("solver.tolerance", 1e-6);
        assert_below(real(&case.solve()["solver"]["applications"]), 6.0, kind);
    }
}

#[test]
fn overlap_and_colors_each_shorten_the_iteration() {
    for kind in [Tm, Maxwell] {
        let case = kind.case().order(kind.pick(3, 1));
        let plain = applications(&case, &json!({}));
        for settings in [json!({"overlap": 2}), json!({"colors": 4})] {
            let shorter = applications(&case, &settings);
            assert!(shorter < 0.7 * plain, "{kind:?}, {settings}: {shorter} against {plain}");
        }
    }
}

#[test]
fn the_coarse_space_keeps_the_count_flat_from_8_to_128_subdomains() {
    for kind in [Tm, Maxwell] {
        let case = finely_meshed(kind).order(kind.pick(2, 1));
        let growth = |space: &str| {
            let settings = |count| json!({"subdomains": count, "coarse_space": space, "transmission": kind.pick("optimized", "classical")});
            applications(&case, &settings(128)) / applications(&case, &settings(8))
        };
        let with = growth("plane-waves");
        let without = growth("none");
        assert!(with < 1.5 && without > 1.5, "{kind:?}: the count grows {with} times, and {without} without");
    }
}
