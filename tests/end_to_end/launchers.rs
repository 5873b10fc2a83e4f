//! The variables of launchers and schedulers, set by hand.

use crate::support::*;

/// What the shell of `srun -n 4 --mpi=pmi2 --pty` has.
const SHELL: &str =
    "SLURM_PTY_PORT=1 SLURM_STEP_ID=0 SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=4 PMI_RANK=0 PMI_SIZE=4";

/// Runs the program in the place of a shell that has made these assignments, in which `$$` is its process.
fn run(folder: &Folder, assignments: &str) -> Outcome {
    let script = format!("export {assignments}; exec \"$@\"");
    Running::start(folder.command("sh").args(["-c", &script, "sh"]).arg(binary()).args(RUN)).finish()
}

#[test]
fn a_command_in_the_shell_of_srun_runs_alone() {
    let folder = Tm.case().order(1).saved();
    run(&folder, SHELL).exits(0);
    assert_eq!(folder.json("out/results.json")["ranks"], 1);
}

#[test]
fn mpi_can_be_turned_off() {
    let folder = Tm.case().order(1).saved();
    run(&folder, "SCHWELL_MPI=off PMI_RANK=1 PMI_SIZE=2").exits(0);
    assert_eq!(folder.json("out/results.json")["ranks"], 1);
    run(&folder, "SCHWELL_MPI=perhaps").fails(2, &["SCHWELL_MPI", "perhaps", "on, off or auto"]);
}

#[cfg(not(feature = "mpi"))]
#[test]
fn without_mpi_no_task_of_a_launcher_solves_the_case() {
    let folder = Tm.case().order(1).saved();
    run(&folder, &format!("{SHELL} SLURM_TASK_PID=$$")).fails(2, &["4 copies", "SCHWELL_MPI=off"]);
    run(&folder, "SLURM_PTY_PORT=1 SLURM_STEP_ID=0 SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=2 PMIX_RANK=1")
        .exits(2);
    run(&folder, "PALS_RANKID=0 PALS_LOCAL_SIZE=2").fails(2, &["PALS", "several copies"]);
    run(&folder, "SCHWELL_MPI=on").fails(2, &["SCHWELL_MPI", "--features mpi"]);
    assert!(!folder.path("out").exists());
}
