//! The library beyond `run`: meshes from arrays, fields after the solve, progress and cancellation.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use schwell::{Error, Fields, Mesh, MeshBuilder, Options, Progress, Results, Run, Silent, run_with};

use crate::support::*;

fn keeping_fields() -> Options {
    let mut options = Options::default();
    options.keep_fields = true;
    options
}

fn load(case: &Case) -> schwell::Case {
    schwell::Case::from_value(&case.0, ".").unwrap()
}

fn solve(case: &Case) -> Run {
    run_with(&load(case), &keeping_fields(), &Silent).unwrap()
}

fn message<T: std::fmt::Debug>(outcome: schwell::Result<T>) -> String {
    let error = outcome.unwrap_err();
    assert!(matches!(error, Error::Input(_)), "{error:?}");
    error.to_string()
}

/// The unit square in 2n² triangles of the region "air".
fn square(n: usize) -> Mesh {
    let points = (0..=n).flat_map(|j| (0..=n).map(move |i| [i as f64 / n as f64, j as f64 / n as f64]));
    let corners = (0..n).flat_map(|j| (0..n).map(move |i| j * (n + 1) + i));
    let cells = corners.flat_map(|c| [[c, c + 1, c + n + 2], [c, c + n + 2, c + n + 1]]);
    MeshBuilder::new(2, points).region("air", cells).build().unwrap()
}

/// A wave of 0.8 units along (3, 4)/5 through an empty mesh.
fn empty_space(convention: &str) -> Value {
    json!({
        "equation": "maxwell-tm",
        "wavelength": 0.8,
        "convention": convention,
        "mesh": {"unit": "mm"},
        "discretization": {"order": 6},
        "materials": {"air": {}},
        "boundaries": {"*": {"type": "absorbing"}},
        "excitations": [{"type": "plane-wave", "direction": [3, 4]}],
        "outputs": {"probes": [[0.3, 0.6]]},
    })
}

#[test]
fn a_mesh_from_arrays_carries_a_plane_wave_to_any_point() {
    for (convention, sign) in [("exp(+iwt)", -1.0), ("exp(-iwt)", 1.0)] {
        let case = schwell::Case::on_mesh(&empty_space(convention), &square(5), ".").unwrap();
        let fields = run_with(&case, &keeping_fields(), &Silent).unwrap().fields.remove(0);
        drop(case);
        // On the vertices and edges too.
        let points: Vec<[f64; 2]> =
            (0..21 * 21).map(|n| [(n % 21) as f64 / 20.0, (n / 21) as f64 / 20.0]).collect();
        let found = std::thread::scope(|scope| scope.spawn(|| fields.at(&points)).join()).unwrap().unwrap();
        let ez: Vec<Complex> = found.iter().map(|field| field.unwrap().e.unwrap()[2]).collect();
        let hx: Vec<Complex> = found.iter().map(|field| field.unwrap().h.unwrap()[0] * Z0 / 0.8).collect();
        let wave = |&[x, y]: &[f64; 2]| Complex::cis(sign * TAU / 0.8 * (0.6 * x + 0.8 * y));
        let exact: Vec<Complex> = points.iter().map(wave).collect();
        assert_near(&ez, &exact, 1e-4, convention);
        assert_near(&hx, &exact, 1e-4, convention);
    }
}

#[test]
fn a_run_on_a_mesh_in_memory_can_be_repeated_from_its_folder() {
    let folder = Folder::new();
    let mut options = Options::default();
    options.output = Some(folder.path("out"));
    let case = schwell::Case::on_mesh(&empty_space("exp(+iwt)"), &square(3), ".").unwrap();
    let results = schwell::run(&case, &options).unwrap();
    assert_eq!(Results::load(folder.path("out")).unwrap(), results);

    let again = ["run", "out/case.resolved.json", "--output", "out", "--resume"];
    assert_mentions(&folder.schwell(&again).exits(0).stderr, &["kept"]);
    // Its own input is not cleared away with the earlier run's files.
    for _ in 0..2 {
        folder.schwell(&again[..4]).exits(0);
    }
    let probes = |results: &Results| column(&json!(results.solutions[0].probes), "E");
    assert_near(
        &probes(&Results::load(folder.path("out")).unwrap()),
        &probes(&results),
        1e-9,
        "from the file",
    );
}

#[test]
fn a_case_on_a_mesh_in_memory_is_checked_as_any_other() {
    let on_square = |case: &Value| schwell::Case::on_mesh(case, &square(2), ".");
    let case = Case(empty_space("exp(+iwt)"));
    assert_mentions(&message(on_square(&case.with("mesh.file", "a.msh").0)), &["mesh.file", "memory"]);
    assert_mentions(&message(on_square(&case.with("mesh", 3).0)), &["mesh"]);
    assert_mentions(&message(on_square(&json!([]))), &["object"]);
    assert_mentions(&message(schwell::Case::from_value(&case.0, ".")), &["mesh", "file"]);
    let run = |case: Case| schwell::run(&on_square(&case.0)?, &Options::default());
    assert_mentions(&message(run(case.with("materials", json!({"glass": {}})))), &["glass", "air"]);
    assert!(run(case.with("mesh", Value::Null)).is_ok());
}

/// The fields give what the results do, at the probes and in the far directions.
fn assert_repeats_results(kind: Kind, case: &Case) {
    let Run { results, fields, dimension, .. } = solve(case);
    assert_eq!(dimension, kind.dim());
    assert_eq!(fields.len(), results.solutions.len());
    for (fields, solution) in fields.iter().zip(&results.solutions) {
        assert_eq!((fields.frequency(), fields.excitation()), (solution.frequency, solution.excitation));
        let found = fields.at(solution.probes.iter().map(|probe| &probe.point)).unwrap();
        let expected: Vec<_> = solution.probes.iter().map(|probe| probe.field).collect();
        assert_near(&complexes(&json!(found)), &complexes(&json!(expected)), 1e-10, kind);
        let found = fields.far_field(kind.directions().iter().map(reals)).unwrap();
        assert_near(&reals(&json!(found)), &reals(&json!(solution.far_field)), 1e-10, kind);
    }
}

#[test]
fn kept_fields_repeat_the_probes_and_the_far_field() {
    for kind in [Te, Sound2, Maxwell] {
        let case = kind.driven().open().with("solver.subdomains", 3);
        let frequency = C0 / kind.wavelength();
        // The last probe lies on the surface of the core.
        let mut probes = case.0["outputs"]["probes"].as_array().unwrap().clone();
        probes.push(kind.point([0.0, kind.radius(), 0.0]));
        let case = case.with("outputs.probes", probes);
        assert_repeats_results(kind, &kind.pick(case.with("frequency", [frequency, 0.7 * frequency]), case));
    }
}

#[test]
fn more_waves_than_are_solved_at_once_keep_their_order() {
    let waves = json!({"type": "monostatic", "phi": (0..40).map(|n| 9 * n).collect::<Vec<_>>()});
    assert_repeats_results(Tm, &Tm.case().order(1).excited_by([waves]));
}

#[test]
fn there_is_no_field_outside_the_mesh_or_in_a_pml() {
    let fields = solve(&Tm.layered("box").order(2)).fields.remove(0);
    let along_x: Vec<[f64; 2]> = (0..400).map(|n| [0.01 * n as f64, 0.0]).collect();
    let found = fields.at(&along_x).unwrap();
    let first_missing = found.iter().position(Option::is_none).unwrap();
    assert!(found[first_missing..].iter().all(Option::is_none));
    let probe = |n: usize| Tm.layered("box").order(1).with("outputs.probes", json!([along_x[n]])).run();
    probe(first_missing - 1).exits(0);
    probe(first_missing).fails(2, &["PML"]);
    assert_eq!(fields.at([[1e300, -1e300]]).unwrap(), [None]);
    assert_eq!(fields.at([[0.0; 2]; 0]).unwrap(), []);
}

#[test]
fn bad_points_and_directions_are_refused() {
    let fields: Fields = solve(&Tm.case().order(1)).fields.remove(0);
    assert_mentions(&message(fields.at([[0.0, 0.0], [0.1, f64::NAN]])), &["points[1]", "finite"]);
    assert_mentions(&message(fields.at([[0.1]])), &["points[0]", "2 coordinates"]);
    assert_mentions(&message(fields.at([[0.1, 0.1, 0.1]])), &["points[0]", "2D"]);
    assert_eq!(fields.at([[0.1, 0.1, 0.0]]), fields.at([[0.1, 0.1]]));
    assert_mentions(&message(fields.far_field([[0.0, 0.0]])), &["directions[0]", "zero"]);
    assert_eq!(fields.far_field([[1e-320, 0.0]]), fields.far_field([[1e300, 0.0]]));

    let cavity =
        Tm.case().order(1).with("boundaries.outer.type", "pec").with("outputs.far_field", Value::Null);
    let fields = solve(&cavity.excited_by([Tm.current("core")])).fields.remove(0);
    assert_mentions(&message(fields.far_field([[1.0, 0.0]])), &["far field", "radiation boundary"]);

    let mut options = keeping_fields();
    options.resume = true;
    assert_mentions(&message(run_with(&load(&cavity), &options, &Silent)), &["resume", "keep_fields"]);
}

/// Takes down what it hears, and cancels when it has been asked so many times.
struct Listener {
    heard: Mutex<Vec<String>>,
    asked: AtomicUsize,
    patience: usize,
}

impl Listener {
    fn new(patience: usize) -> Self {
        Listener { heard: Mutex::default(), asked: AtomicUsize::new(0), patience }
    }

    fn hear(&self, text: &str) {
        self.heard.lock().unwrap().push(text.to_owned());
    }

    fn count(&self, text: &str) -> usize {
        self.heard.lock().unwrap().iter().filter(|heard| heard.contains(text)).count()
    }
}

impl Progress for Listener {
    fn note(&self, text: &str) {
        self.hear(text);
    }

    fn warning(&self, text: &str) {
        self.hear(text);
    }

    fn stage(&self, name: &str, steps: Option<usize>) {
        self.hear(&format!("{name} {steps:?}"));
    }

    fn advance(&self) {
        self.hear("an advance");
    }

    fn done(&self, share: f64) {
        self.hear(&format!("done {share:.3}"));
    }

    fn frequency(&self, index: usize, count: usize) {
        self.hear(&format!("lap: frequency {index} of {count}"));
    }

    fn excitations(&self, in_hand: Range<usize>, count: usize) {
        self.hear(&format!("lap: {in_hand:?} of {count}"));
    }

    fn iteration(&self, _: usize, _: f64, _: f64) {
        self.hear("an iteration");
    }

    fn is_cancelled(&self) -> bool {
        self.asked.fetch_add(1, Ordering::Relaxed) >= self.patience
    }
}

#[test]
fn a_listener_hears_the_stages_the_steps_and_the_warnings() {
    let case = Tm.case().order(1).solver(&json!({"subdomains": 5, "max_iterations": 7}));
    let case = case.with("outputs.estimate", false);
    let listener = Listener::new(usize::MAX);
    let Run { results, fields, .. } = run_with(&load(&case), &Options::default(), &listener).unwrap();
    assert!(fields.is_empty());
    assert_eq!(listener.count("factorising Some(5)"), 1);
    assert_eq!(listener.count("an advance"), 5);
    assert_eq!(listener.count("an iteration"), 7);
    assert!(results.warnings.concat().contains("not converged"));
    assert!(results.warnings.iter().all(|warning| listener.count(warning) == 1));
}

#[test]
fn a_listener_hears_counted_work_from_start_to_end_and_each_lap() {
    let sources = (0..34).map(|n| Tm.source([0.2, 0.005 * f64::from(n), 0.0]));
    let case =
        Tm.case().order(1).with("frequency", [1e8, 2e8]).with("excitations", sources.collect::<Vec<_>>());
    let case =
        case.solver(&json!({"subdomains": 5, "coarse_space": "plane-waves"})).with("outputs.estimate", false);
    let listener = Listener::new(usize::MAX);
    run_with(&load(&case), &Options::default(), &listener).unwrap();
    let heard = listener.heard.into_inner().unwrap();
    for stage in ["ordering", "assembling and factorising", "making the coarse", "factorising the coarse"] {
        let later = heard.iter().skip_while(|text| !text.starts_with(stage)).skip(1);
        let reports = later.filter(|text| *text != "an advance").map_while(|text| text.strip_prefix("done "));
        let mut shares: Vec<&str> = reports.collect();
        shares.sort_unstable();
        assert_eq!([shares[0], shares[shares.len() - 1]], ["0.000", "1.000"], "{stage}");
    }
    let laps: Vec<&str> = heard.iter().filter_map(|text| text.strip_prefix("lap: ")).collect();
    let of_frequency = |first| [first, "0..17 of 34", "17..34 of 34", "0..0 of 0"];
    assert_eq!(laps, ["frequency 0 of 2", "frequency 1 of 2"].map(of_frequency).concat());
}

#[test]
fn a_run_can_be_cancelled_at_any_time_and_then_resumed() {
    let case = load(&Tm.case().order(1).with("frequency", [1e8, 1.5e8, 2e8]).with("solver.subdomains", 3));
    let whole = Listener::new(usize::MAX);
    let expected = run_with(&case, &Options::default(), &whole).unwrap().results;
    let polls = whole.asked.into_inner();
    let mut kept = Vec::new();
    for tenths in 0..10 {
        let folder = Folder::new();
        let mut options = Options::default();
        options.output = Some(folder.path("out"));
        let outcome = run_with(&case, &options, &Listener::new(polls * tenths / 10));
        assert_eq!(outcome.unwrap_err(), Error::Cancelled, "after {tenths} tenths");
        options.resume = true;
        let listener = Listener::new(usize::MAX);
        assert_eq!(run_with(&case, &options, &listener).unwrap().results.solutions, expected.solutions);
        kept.push(listener.count("kept from"));
    }
    kept.dedup();
    assert_eq!(kept, [0, 1, 2]);
}
