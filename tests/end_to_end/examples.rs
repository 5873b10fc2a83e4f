//! The examples as `schwell init` writes them, the tutorial as it stands, and `schwell verify`.
//!
//! The expected figures come from series summed with SciPy, apart from the program's own.

use std::fs;

use crate::support::*;

/// The entries of `cases/` that are too large for a test, and that the benchmarks run.
const BENCHMARKED: [&str; 3] = ["almond", "head-open", "study"];

/// A test of each example, from its changes to the case and a check of its solutions.
macro_rules! examples {
    ($($test:ident: $name:literal, $sets:expr, $check:expr;)+) => {
        const TESTED: &[&str] = &[$($name),+];
        $(#[test]
        fn $test() {
            let folder = Folder::new();
            let check: fn(&[Value]) = $check;
            folder.schwell(&["init", $name]).exits(0);
            check(&solve(&folder, concat!($name, "/case.json"), &$sets));
        })+
    };
}

fn solve(folder: &Folder, case: &str, sets: &[&str]) -> Vec<Value> {
    let sets = sets.iter().flat_map(|set| ["--set", set]);
    let arguments: Vec<&str> = ["run", case, "--output", "out"].into_iter().chain(sets).collect();
    let outcome = folder.schwell(&arguments).exits(0);
    assert!(arguments.len() > 4 || !outcome.stderr.contains("warning"), "as it stands:\n{}", outcome.stderr);
    folder.json("out/results.json")["solutions"].as_array().unwrap().clone()
}

#[track_caller]
fn assert_figure(solution: &Value, path: &str, expected: f64, bound: f64) {
    assert_near(&[real(solution.pointer(path).unwrap())], &[expected], bound, path);
}

#[track_caller]
fn assert_schwarz(solution: &Value) {
    let solver = &solution["solver"];
    assert!(solver["subdomains"] == 8 && real(&solver["iterations"]) > 1.0, "{solver}");
}

const SMALL: [&str; 1] = ["discretization.order=3"];

examples! {
    the_cylinder_matches_its_series: "cylinder", [], |s| {
        assert_schwarz(&s[0]);
        assert_figure(&s[0], "/cross_sections/scattering", 4.860_809, 1e-5);
        assert_below(real(&s[0]["error"]["l2"]), 1e-5, "error");
    };
    the_sphere_matches_its_series: "sphere", SMALL, |s| {
        assert_schwarz(&s[0]);
        assert_figure(&s[0], "/cross_sections/extinction", 2.736_109, 5e-3);
        assert_below(real(&s[0]["error"]["l2"]), 2e-2, "error");
    };
    the_conducting_sphere_has_mie_s_rcs: "pec-sphere", SMALL, |s| {
        // Both cuts end in the direction of the source.
        assert_figure(&s[0], "/far_field/36/rcs", 0.598_251, 2e-2);
        assert_figure(&s[0], "/far_field/73/rcs", 0.598_251, 2e-2);
    };
    the_rigid_sphere_scatters_as_its_series: "acoustic-sphere", SMALL, |s| {
        assert_figure(&s[0], "/cross_sections/scattering", 0.899_804, 5e-3);
    };
    the_gold_wire_resonates_at_510_nm: "gold-wire", [], |s| {
        let extinction = |solution: &&Value| real(&solution["cross_sections"]["extinction"]);
        let peak = s.iter().max_by(|a, b| extinction(a).total_cmp(&extinction(b))).unwrap();
        assert_figure(peak, "/frequency", C0 / 510e-9, 1e-9);
        assert_figure(peak, "/cross_sections/extinction", 202.583e-9, 1e-3);
    };
    the_two_rods_match_their_coupled_series: "two-scatterers", [], |s| {
        assert_figure(&s[0], "/cross_sections/extinction", 4.631_055, 1e-3);
        assert_figure(&s[0], "/monostatic/rcs", 0.202_165, 5e-3);
    };
    the_dipole_radiates_the_power_of_its_series: "dipole", [], |s| {
        assert_figure(&s[0], "/radiated_power", 0.050_472, 1e-2);
        let directivity = |n: usize| real(&s[0]["far_field"][n]["directivity"]);
        assert!(directivity(0) > 3.0 * directivity(36), "the beam is along +x");
    };
    the_cube_s_rcs_is_that_within_an_exact_boundary: "pml-cube", ["excitations.0.phi.count=3"], |s| {
        // A cube has no series: these figures are from a finer mesh inside a radiation boundary.
        for (solution, rcs) in s.iter().zip([2.353, 0.659, 2.353]) {
            assert_figure(solution, "/monostatic/rcs", rcs, 4e-2);
        }
    };
}

#[test]
fn every_case_is_run_by_a_test_or_a_benchmark() {
    let stem = |entry: fs::DirEntry| entry.path().file_stem().unwrap().to_str().unwrap().to_owned();
    for name in fs::read_dir(source("cases")).unwrap().map(Result::unwrap).map(stem) {
        assert!(TESTED.contains(&&*name) || BENCHMARKED.contains(&&*name), "nothing runs cases/{name}");
    }
}

#[test]
fn the_head_is_a_valid_case() {
    let folder = Folder::new();
    folder.schwell(&["init", "head-open", "a/b"]).exits(0);
    let check = folder.schwell(&["check", "a/b/case.json"]).exits(0);
    assert_mentions(&check.stdout, &["brain", "fluid", "skull", "skin", "radiation"]);
}

#[test]
fn the_almond_is_a_valid_case() {
    let folder = Folder::new();
    folder.schwell(&["init", "almond"]).exits(0);
    let check = folder.schwell(&["check", "almond/case.json"]).exits(0);
    assert_mentions(&check.stdout, &["252 × 97.6 × 32.5 mm", "2.95 wavelengths", "pml"]);
}

#[test]
fn init_never_overwrites() {
    let folder = Folder::new();
    folder.write("sphere.geo", "mine");
    folder.schwell(&["init", "sphere", "."]).fails(2, &["sphere.geo", "exists"]);
    folder.schwell(&["init", "sphere", "sphere.geo"]).fails(2, &["sphere.geo", "is a file"]);
    assert_eq!(folder.read("sphere.geo"), "mine");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 1);
}

#[test]
fn an_example_s_folder_or_geometry_is_not_taken_for_its_case() {
    let folder = Folder::new();
    folder.schwell(&["init", "cylinder"]).exits(0);
    folder.schwell(&["run", "cylinder"]).fails(2, &["cylinder/case.json"]);
    folder.schwell(&["check", "cylinder/cylinder.geo"]).fails(2, &["geometry", "mesh.file"]);
}

#[test]
fn init_lists_the_examples_and_quotes_the_next_command() {
    let folder = Folder::new();
    assert_mentions(&folder.schwell(&["init", "--help"]).exits(0).stdout, TESTED);
    folder.schwell(&["init", "spere"]).fails(2, &["similar", "'sphere'", "gold-wire"]);
    let written = folder.schwell(&["init", "cylinder", "it's here"]).exits(0);
    assert_mentions(&written.stdout, &[r"schwell run 'it'\''s here/case.json'"]);
}

#[test]
fn the_tutorial_s_files_give_the_rcs_that_it_states() {
    let text = fs::read_to_string(source("docs/tutorial.md")).unwrap();
    let folder = Folder::new();
    let (_, rest) = text.split_once("```json\n").unwrap();
    folder.write("can.json", rest.split_once("```").unwrap().0);
    assert_mentions(&folder.schwell(&["check", "can.json"]).exits(0).stdout, &["66 × 66 × 115 mm"]);
    let solutions = solve(&folder, "can.json", &["excitations.0.theta.count=2"]);
    let row = text.lines().find(|line| line.starts_with("| as it stands |")).unwrap().replace('−', "-");
    let stated: Vec<f64> = row.split('|').filter_map(|cell| cell.trim().parse().ok()).collect();
    let found: Vec<f64> = solutions.iter().map(|s| real(&s["monostatic"]["rcs_dbsm"])).collect();
    // Each version of Gmsh makes a slightly different mesh.
    assert_near(&found, &stated[..2], 0.01, "dBsm, end on and side on");
}

#[test]
fn the_error_has_order_p_plus_1_on_curved_meshes() {
    let table = Folder::new().schwell(&["verify"]).exits(0).stdout;
    let mut seen = Vec::new();
    for cells in table.lines().map(|line| line.split_whitespace().collect::<Vec<_>>()) {
        if let [equation, dim @ ("2D" | "3D"), _, _, _, p, coarse, fine, order, _] = cells[..] {
            let [p, coarse, fine, order] = [p, coarse, fine, order].map(|cell| cell.parse::<f64>().unwrap());
            let (refinement, slack) = if dim == "2D" { (2.0, 0.2) } else { (1.5, 0.5) };
            assert_below((coarse / fine).log(refinement) - (p + 1.0), slack, &cells);
            assert_below((coarse / fine).log(refinement) - order, 0.03, &cells);
            seen.push(format!("{equation} {dim} {p}"));
        }
    }
    for problem in ["maxwell-tm 2D", "maxwell-te 2D", "helmholtz 2D", "helmholtz 3D", "maxwell 3D"] {
        assert!((1..=4).all(|p| seen.contains(&format!("{problem} {p}"))), "{problem} in\n{table}");
    }
}
