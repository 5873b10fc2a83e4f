//! The command line: what each command prints, writes and returns.

use crate::support::*;

#[test]
fn a_run_writes_its_files_and_keeps_its_streams_apart() {
    let folder = Tm.case().with("outputs.report", Value::Null).with("solver.subdomains", 4).saved();
    let outcome = folder.schwell(&["run", "case.json"]).exits(0);
    assert_mentions(&outcome.stdout, &["4 subdomains", "scattering", "out/case/results.json"]);
    assert_mentions(&outcome.stderr, &["factorising", "solving"]);
    assert!(!outcome.stderr.contains(['\x1b', '\r']), "a log gets plain lines");
    for name in ["report.html", "spectrum.csv", "probes.csv", "far_field.csv"] {
        assert!(folder.read(&format!("out/case/{name}")).lines().count() > 1, "{name}");
    }
    assert!(!folder.path("out/case/fields.h5").exists());

    let results = folder.json("out/case/results.json");
    assert_eq!([&results["version"], &results["ranks"], &results["elements"]], [1, 1, 423]);
    // Three components of ten coefficients in each triangle, and four on each of the (3 × 423 + 41)/2 edges.
    assert_eq!([&results["unknowns"]["field"], &results["unknowns"]["trace"]], [423 * 30, 655 * 4]);
    assert!(real(&results["unknowns"]["interface"]) > 0.0 && real(&results["peak_memory_bytes"]) > 1e6);
    let phases = ["meshing", "mesh", "assembly", "factorization", "iteration", "output"];
    let sum: f64 = phases.iter().map(|phase| real(&results["seconds"][phase])).sum();
    assert!(sum > 0.0 && sum <= 1.001 * real(&results["seconds"]["total"]), "{}", results["seconds"]);
}

#[test]
fn the_resolved_case_gives_the_same_results() {
    let folder = Te.driven().with("frequency", "0.2 GHz").with("solver", Value::Null).order("auto").saved();
    folder.schwell(&RUN).exits(0);
    folder.schwell(&["run", "out/case.resolved.json", "--output", "again"]).exits(0);
    assert_eq!(folder.json("again/results.json")["solutions"], folder.json("out/results.json")["solutions"]);
}

#[test]
fn quiet_leaves_only_warnings() {
    let folder = Tm.case().saved();
    let outcome = folder.schwell(&["run", "case.json", "--quiet"]).exits(0);
    assert_eq!([outcome.stdout, outcome.stderr], ["", ""]);
    let outcome = folder.schwell(&["run", "case.json", "--quiet", "--set", "frequency=1.2 GHz"]).exits(0);
    assert!(outcome.stdout.is_empty() && !outcome.stderr.is_empty());
    assert!(outcome.stderr.lines().all(|line| line.starts_with("warning: ")), "{}", outcome.stderr);
}

#[test]
fn set_is_the_same_as_editing_the_case() {
    let folder = Tm.case().saved();
    let sets = [
        "frequency=150 MHz",
        "excitations[0].direction=[0,1]",
        "materials.core.permeability=null",
        "solver.subdomains=3",
    ];
    let arguments: Vec<&str> =
        RUN.into_iter().chain(sets.into_iter().flat_map(|set| ["--set", set])).collect();
    folder.schwell(&arguments).exits(0);
    let edited = Tm.case().with("frequency", 1.5e8).with("excitations.0.direction", json!([0, 1]));
    let edited = edited.with("materials.core.permeability", Value::Null).with("solver.subdomains", 3);
    assert_same(
        folder.json("out/results.json")["solutions"].as_array().unwrap(),
        &edited.solutions(),
        1e-7,
        sets,
    );
    folder
        .schwell(&["run", "case.json", "--set", "solver.tolerence=1e-3"])
        .fails(2, &["tolerence", "tolerance"]);
}

#[test]
fn check_describes_a_case_and_writes_nothing() {
    let folder = Tm.case().open().saved();
    let words = [
        "core: 109 elements",
        "points per wavelength",
        "outer: 41 faces",
        "12,690 field",
        "2,620 trace",
        "forecast",
    ];
    assert_mentions(&folder.schwell(&["check", "case.json"]).exits(0).stdout, &words);
    assert!(!folder.path("out").exists());
    folder.schwell(&["check", "case.json", "--set", "materials.air=null"]).fails(2, &["no material", "air"]);
}

#[test]
fn mesh_lists_the_groups_of_a_mesh_or_a_script() {
    let folder = Folder::new();
    let list = |path: std::path::PathBuf| folder.schwell(&["mesh", path.to_str().unwrap()]);
    // The core's area is 0.36π, and the wall's length π.
    assert_mentions(
        &list(source("meshes/cylinder.msh")).exits(0).stdout,
        &["core", "109 triangles", "1.13097", "quality"],
    );
    assert_mentions(&list(geometry("ring")).exits(0).stdout, &["wall", "3.14159"]);
    list(folder.path("absent.msh")).fails(2, &["absent.msh"]);
}

#[test]
fn a_script_needs_gmsh_and_its_time_is_kept_apart() {
    let folder = Tm.walled(json!({"type": "pec"})).saved();
    folder.schwell(&RUN).exits(0);
    assert!(real(&folder.json("out/results.json")["seconds"]["meshing"]) > 0.0);
    let mut command = folder.command(binary());
    Running::start(command.args(RUN).env("SCHWELL_GMSH", folder.path("absent")))
        .finish()
        .fails(1, &["Gmsh", "not found"]);
    folder.write("bad.geo", "Circle(1) = {;\n");
    folder
        .schwell(&["run", "case.json", "--set", "mesh.file=bad.geo"])
        .fails(2, &["bad.geo", "syntax error"]);
}

#[test]
fn schema_help_and_completions_are_printed() {
    let folder = Folder::new();
    let schema: Value = serde_json::from_str(&folder.schwell(&["schema"]).exits(0).stdout).unwrap();
    assert!(Tm.case().0.as_object().unwrap().keys().all(|key| schema["properties"][key].is_object()));
    assert_mentions(
        &folder.schwell(&["--help"]).exits(0).stdout,
        &["run", "check", "mesh", "schema", "Exit status"],
    );
    assert_mentions(&folder.schwell(&["--version"]).exits(0).stdout, &[env!("CARGO_PKG_VERSION")]);
    for shell in ["bash", "zsh", "fish"] {
        assert_mentions(
            &folder.schwell(&["completions", shell]).exits(0).stdout,
            &["schwell", "resume", "threads"],
        );
    }
}

#[test]
fn a_bad_command_line_or_file_has_status_2() {
    let folder = Folder::new();
    folder.write("cut.json", "{\"equation\": \"maxwell\",\n \"frequency\": [1e9,");
    folder.schwell(&["solve"]).fails(2, &["solve"]);
    folder.schwell(&["run", "cut.json", "--threads", "0"]).fails(2, &["--threads"]);
    folder.schwell(&["run", "absent.json"]).fails(2, &["absent.json"]);
    folder.schwell(&["run", "cut.json"]).fails(2, &["cut.json", "line 2"]);
    assert!(!folder.path("out").exists());
}

#[test]
fn an_unwritable_folder_is_found_before_solving() {
    // Permissions do not stop root, but a file in the way does.
    let folder = Tm.case().saved();
    let outcome = folder
        .schwell(&["run", "case.json", "--output", "case.json/out"])
        .fails(1, &["case.json/out", "--output"]);
    assert!(!outcome.stderr.contains("factorising"));
}

#[test]
fn a_run_that_will_not_fit_is_refused_with_a_cure() {
    let folder = Maxwell.case().order(5).saved();
    let within = |memory: &str| {
        Running::start(folder.command(binary()).args(RUN).env("SCHWELL_MEMORY", memory)).finish()
    };
    let outcome = within("200MB").fails(2, &["memory", "200 MB", "subdomains", "mixed"]);
    assert!(!outcome.stderr.contains("factorising"));
    within("plenty").fails(2, &["SCHWELL_MEMORY", "plenty"]);
}

#[cfg(not(feature = "mpi"))]
#[test]
fn without_mpi_several_copies_are_refused_and_one_says_why() {
    let folder = Tm.case().saved();
    let launchers = [
        ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
        ("PMI_RANK", "PMI_SIZE"),
        ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
    ];
    for (rank_name, size_name) in launchers {
        let copy = |rank, size| {
            Running::start(folder.command(binary()).args(RUN).env(rank_name, rank).env(size_name, size))
        };
        let [first, second, alone] = [copy("0", "2"), copy("1", "2"), copy("0", "1")];
        first.finish().fails(2, &["2 copies", "--features mpi"]);
        assert_eq!(second.finish().exits(2).stderr, "");
        alone.finish().exits(0);
    }
}
