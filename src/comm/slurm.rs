//! Tells a task of `srun` from a command that merely has inherited the variables of one.
//!
//! The shell of `srun --pty` is task 0 of its step, and a command typed there runs once. But an `srun` typed there
//! hands `SLURM_PTY_PORT` on to its own tasks, so that variable alone settles nothing.

use super::environment::{Environment, Process};

/// Slurm numbers its batch, external and interactive steps from here up; `srun` steps stay below.
const SPECIAL_STEPS: usize = 0xffff_fff0;

/// Whether this process runs alone, whatever the variables of its step say.
pub fn runs_alone(environment: &dyn Environment) -> bool {
    let step = environment.number("SLURM_STEP_ID").or(environment.number("SLURM_STEPID"));
    if step.is_some_and(|step| step >= SPECIAL_STEPS) {
        return true;
    }
    // Only task 0 gets the terminal.
    let is_later_task = environment.number("SLURM_PROCID").is_some_and(|task| task > 0);
    if !environment.has("SLURM_PTY_PORT") || is_later_task {
        return false;
    }
    let own = environment.own_process();
    let task = environment.number("SLURM_TASK_PID");
    if task == Some(own.id) {
        return false;
    }
    match task.and_then(|id| environment.process(id)) {
        // A job that is submitted from the shell inherits its variables too.
        Some(Process { has_terminal, is_batch_script, .. }) => has_terminal || is_batch_script,
        // The shell is the first step of its job, so a later step without a terminal was started from it.
        None => own.has_terminal || step.is_none_or(|step| step == 0),
    }
}
