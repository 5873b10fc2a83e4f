//! Real ranks under Open MPI's launcher. `MPIRUN` names it, if it is not `mpirun`.

use std::process::Command;

use crate::support::*;
use crate::{
    adaptation, bodies, decomposition, estimates, interpolation, many_waves, mistakes, open_boundaries,
    sweeps,
};

fn launcher(folder: &Folder, ranks: usize) -> Command {
    let mut command = folder.command(std::env::var_os("MPIRUN").unwrap_or("mpirun".into()));
    command.args(["--allow-run-as-root", "--oversubscribe", "--bind-to", "none"]);
    command.args(["--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"]);
    // Launchers that start together would race to make one session folder.
    command.env("TMPDIR", folder.path("")).args(["-n", &ranks.to_string()]);
    command
}

fn launch(folder: &Folder, ranks: usize, arguments: &[&str]) -> Outcome {
    Running::start(launcher(folder, ranks).arg(binary()).args(arguments)).finish()
}

#[track_caller]
fn results(case: &Case, ranks: usize) -> Value {
    let folder = case.saved();
    let outcome = launch(&folder, ranks, &RUN).exits(0);
    assert_eq!(outcome.stdout.matches("results.json").count(), 1, "one summary:\n{}", outcome.stdout);
    assert_eq!(outcome.stderr.matches("partitioning\n").count(), 1, "one log:\n{}", outcome.stderr);
    let results = folder.json("out/results.json");
    assert_eq!(results["ranks"], ranks);
    results
}

/// Asserts that ranks give the answer of one process, in nearly as many steps.
#[track_caller]
fn assert_like_one_process(case: &Case, ranks: &[usize]) {
    let case = case.with("solver.tolerance", 1e-8);
    let alone = case.results();
    let expected = alone["solutions"].as_array().unwrap();
    for &ranks in ranks {
        let results = results(&case, ranks);
        let what = (ranks, &case.0);
        let found = results["solutions"].as_array().unwrap();
        assert_same(found, expected, 1e-6, what);
        assert_eq!([&results["unknowns"], &results["warnings"]], [&alone["unknowns"], &alone["warnings"]]);
        for (found, expected) in found.iter().zip(expected) {
            let [many, one] = [found, expected].map(|solution| real(&solution["solver"]["iterations"]));
            assert!((many - one).abs() <= 2.0 + 0.15 * one, "{many} steps against {one}: {what:?}");
            assert_near(&[estimates::estimate(found)], &[estimates::estimate(expected)], 1e-3, what);
            if let Some(error) = expected.get("error") {
                assert_near(&reals(&found["error"]), &reals(error), 1e-3, what);
            }
        }
    }
}

#[test]
fn one_to_four_ranks_give_the_same_answer() {
    let settings = &decomposition::settings()[1];
    assert_like_one_process(&Tm.case().open().with("reference", Tm.series()).solver(settings), &[1, 2, 3, 4]);
    assert_like_one_process(&Maxwell.driven().open().solver(settings), &[3]);
}

#[test]
fn every_solver_option_works_on_ranks() {
    let kinds = [(Sound2, 2), (Sound3, 4), (Te, 3), (Tm, 4), (Te, 4), (Maxwell, 2)];
    for (settings, (kind, ranks)) in decomposition::settings().iter().zip(kinds) {
        let order = json!({"core": kind.pick(3, 1), "air": kind.pick(2, 1)});
        assert_like_one_process(&kind.driven().order(order).solver(settings), &[ranks]);
    }
}

#[test]
fn every_kind_of_problem_works_on_ranks() {
    let monostatic = json!({"type": "monostatic", "phi": {"start": 0, "stop": 330, "count": 34}});
    let cases = [
        Te.driven().open().with("discretization.flux", "centered"),
        Tm.layered("box").with("materials.core.density", 1000),
        Sound2.walled(json!({"type": "impedance", "impedance": [200, 100]})),
        open_boundaries::pair(Te, true).with("frequency", json!([2e8, 2.4e8])),
        Tm.case().order(2).excited_by([monostatic]),
        // A faint body, whose far field comes from the ranks that hold it, and a source with no far field.
        Te.case().open().with("materials.core", json!({"permittivity": [1.001, -0.001]})),
        Tm.driven()
            .open()
            .with("materials.air.permittivity", json!([1, -0.2]))
            .with("outputs.far_field", Value::Null),
    ];
    for case in cases {
        let solver =
            json!({"subdomains": 5, "overlap": 0, "colors": 2, "coarse_space": "none", "krylov": "gmres"});
        assert_like_one_process(&case.solver(&solver), &[3]);
    }
}

#[test]
fn the_defaults_use_every_rank_and_record_the_spread() {
    let case = Te.case().open().with("outputs.report", true);
    let results = results(&case.with("solver", Value::Null), 4);
    assert_same(results["solutions"].as_array().unwrap(), &case.solutions(), 1e-4, "defaults");
    assert!(
        real(&results["solutions"][0]["solver"]["subdomains"]) >= 4.0
            && real(&results["bytes_exchanged"]) > 0.0
    );
    let cores = std::thread::available_parallelism().unwrap().get();
    assert!(real(&results["threads"]) <= cores.div_ceil(4) as f64, "ranks share the cores");
    for phase in ["mesh", "assembly", "factorization", "iteration", "output"] {
        for spread in ["seconds", "memory_bytes"].map(|key| &results["phases"][phase][key]) {
            assert!(
                0.0 < real(&spread["min"]) && real(&spread["min"]) <= real(&spread["max"]),
                "{phase}: {spread}"
            );
        }
    }
}

#[test]
fn all_ranks_fall_back_to_double_precision_together() {
    let case = Tm.case().with("frequency", 1e3).with("solver.tolerance", 1e-6);
    let results = results(&case.solver(&json!({"subdomains": 4, "precision": "mixed"})), 3);
    assert_eq!(warnings(&results).matches("went on in double").count(), 1);
    assert_near(&field(&results["solutions"][0]), &field(&case.solve()), 1e-5, "fall back");
}

#[test]
fn other_commands_print_once() {
    let folder = Tm.case().with("solver.subdomains", 4).saved();
    assert_eq!(
        launch(&folder, 3, &["check", "case.json"]).exits(0).stdout.matches("The case is valid").count(),
        1
    );
    assert_eq!(launch(&folder, 2, &["schema"]).exits(0).stdout, folder.schwell(&["schema"]).stdout);
}

#[test]
fn bad_input_ends_all_ranks_with_one_message() {
    let case = Tm.case().with("solver.subdomains", 4);
    launch(&case.saved(), 3, &["run", "case.json", "--quite"]).fails(2, &["--quite"]);
    launch(&case.with("solver.krylov", "cg").saved(), 3, &RUN).fails(2, &["solver.krylov"]);
    launch(&case.with("mesh.file", "absent.msh").saved(), 3, &RUN).fails(2, &["absent.msh"]);
    launch(&case.with("outputs.probes", json!([[9, 9]])).saved(), 2, &RUN).fails(2, &["outside the mesh"]);
}

#[test]
fn ranks_that_read_different_cases_or_tables_stop() {
    let table = json!({"model": "table", "file": "table.csv"});
    let case = Tm.case().with("solver.subdomains", 4).with("materials.core.permittivity", table);
    let folder = Folder::new();
    // Each rank has a folder of its own, as on nodes that share no disk.
    let give = |rank: usize, case: &Case, permittivity: f64| {
        std::fs::create_dir_all(folder.path(&format!("node-{rank}"))).unwrap();
        folder.write(&format!("node-{rank}/case.json"), case.0.to_string());
        folder.write(&format!("node-{rank}/table.csv"), format!("f,eps\n1e8,{permittivity}\n1e9,2"));
    };
    let run = || {
        let on_own_node = "cd node-$OMPI_COMM_WORLD_RANK && exec \"$@\"";
        let mut command = launcher(&folder, 3);
        Running::start(command.args(["sh", "-c", on_own_node, "sh"]).arg(binary()).args(RUN)).finish()
    };
    for rank in 0..3 {
        give(rank, &case, 2.0);
    }
    run().exits(0);
    give(2, &case, 2.5);
    run().fails(2, &["tables differ", "rank 2"]);
    give(1, &case.with("solver.tolerance", 1e-3), 2.0);
    run().fails(2, &["case differs", "rank 1"]);
}

#[test]
fn a_variable_forces_mpi_on_or_off() {
    let folder = Tm.case().with("solver.subdomains", 4).saved();
    let ranks = |choice: &str, script: &str| {
        let mut command = launcher(&folder, 2);
        command
            .env("SCHWELL_MPI", choice)
            .args(["sh", "-c", script, "sh"])
            .arg(binary())
            .args(["run", "case.json"]);
        Running::start(&mut command).finish().exits(0);
        folder.json("out-0/results.json")["ranks"].clone()
    };
    let apart = "exec \"$@\" --output out-$OMPI_COMM_WORLD_RANK";
    assert_eq!(ranks("off", apart), 1);
    assert_eq!(folder.json("out-1/results.json")["ranks"], 1);
    // These variables hide the launcher from schwell, but not from MPI.
    let hidden = "export OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=1; exec \"$@\" --output out-0";
    assert_eq!(ranks("on", hidden), 2);
}

#[test]
fn more_ranks_than_subdomains_are_solved_or_refused() {
    let case = Tm.driven().open().with("outputs.fields", true).with("outputs.report", true);
    for solver in [json!({"subdomains": 1}), json!({"subdomains": 2, "coarse_space": "plane-waves"})] {
        let folder = case.solver(&solver).saved();
        mistakes::assert_solved_or_refused(&case, &folder, launch(&folder, 3, &RUN));
    }
}

#[test]
fn a_breakdown_on_one_rank_ends_all_with_one_message() {
    let mesh = Folder::new();
    launch(&mistakes::overflowing(&mesh).with("solver.subdomains", 4).saved(), 4, &RUN)
        .fails(1, &["factorisation"]);
}

#[test]
fn a_lack_of_memory_ends_all_ranks_with_one_message() {
    let folder = Maxwell.case().order(5).with("solver.subdomains", 2).saved();
    let mut command = launcher(&folder, 2);
    Running::start(command.env("SCHWELL_MEMORY", "200MB").arg(binary()).args(RUN))
        .finish()
        .fails(2, &["memory"]);
}

#[test]
fn a_write_that_fails_ends_all_ranks_with_one_message() {
    let folder = sweeps::long_sweep().saved();
    launch(&folder, 3, &["run", "case.json", "--output", "case.json/out"]).fails(1, &["case.json/out"]);
    std::fs::create_dir_all(folder.path("out/fields/f0001-e0000.vtu/in the way")).unwrap();
    launch(&folder, 3, &RUN).fails(1, &["f0001-e0000.vtu"]);
}

#[test]
fn a_run_that_does_not_converge_has_status_3_and_results() {
    let folder = Tm.case().solver(&json!({"subdomains": 6, "max_iterations": 2})).saved();
    assert_eq!(launch(&folder, 3, &RUN).exits(3).stderr.matches("not converged").count(), 1);
    assert_eq!(folder.json("out/results.json")["solutions"][0]["solver"]["converged"], false);
}

#[test]
fn a_killed_rank_ends_the_run_and_other_ranks_resume_it() {
    let folder = sweeps::long_sweep().saved();
    let note_process = "echo $$ > rank-$OMPI_COMM_WORLD_RANK; exec \"$@\"";
    let mut running =
        Running::start(launcher(&folder, 3).args(["sh", "-c", note_process, "sh"]).arg(binary()).args(RUN));
    running.wait_for(&folder.path(sweeps::SECOND_FREQUENCY));
    let processes = [0, 1, 2].map(|rank| folder.read(&format!("rank-{rank}")).trim().parse::<u32>().unwrap());
    signal(processes[1], libc::SIGKILL);
    assert_mentions(&running.finish().exits(128 + libc::SIGKILL).stderr, &["rank 1"]);
    for process in processes {
        let status = std::fs::read_to_string(format!("/proc/{process}/status"));
        assert!(status.is_err() || status.is_ok_and(|text| text.contains("zombie")), "a rank lives on");
    }

    assert!((2..40).contains(&sweeps::kept(&launch(&folder, 2, &sweeps::RESUME).exits(0))));
    let resumed = folder.json("out/results.json");
    assert_same(resumed["solutions"].as_array().unwrap(), &sweeps::long_sweep().solutions(), 1e-6, "resumed");
}

#[test]
fn ranks_interpolate_and_other_ranks_go_on_from_their_solves() {
    let case = interpolation::small_sweep(Te).with("solver.subdomains", 5).with("frequency.count", 16);
    let case = case.excited_by([Te.wave(), Te.current("core")]);
    let folder = case.saved();
    launch(&folder, 3, &[&RUN[..], &["--set", "sweep.max_solves=5"]].concat()).exits(3);
    assert_eq!(interpolation::solved_and_kept(&launch(&folder, 2, &sweeps::RESUME).exits(0))[1], 5);
    interpolation::assert_like_solving(&folder.json("out/results.json"), &case);
}

#[test]
fn ranks_adapt_and_give_up_together() {
    let strip = estimates::strip().with("outputs", json!({"probes": [[0.3, 0.1]], "fields": true}));
    let adapted = results(&strip.with("accuracy", 1e-4), 3);
    assert_below(adaptation::strip_error(&adapted), 2e-4, "the error");

    let folder = Maxwell.case().automatic().order(1).with("accuracy", 1e-6).saved();
    let mut command = launcher(&folder, 2);
    let outcome =
        Running::start(command.arg(binary()).args(RUN).env("SCHWELL_MEMORY", "100e6")).finish().exits(3);
    assert_mentions(&outcome.stderr, &["was not reached", "memory"]);
}

#[test]
fn ranks_share_a_geometry_and_combine_waves_alike() {
    let case = bodies::scene(Tm, json!([bodies::ball("rod", &[0.0; 2], 1.0)]), &["rod"], &[]);
    let waves = many_waves::radar(Tm, 49).0["excitations"].clone();
    let case = case.with("excitations", waves).with("outputs.probes", json!([[0.3, 0.2]]));
    assert_like_one_process(&case.with("solver.subdomains", 4), &[2]);
}
