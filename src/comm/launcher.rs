//! Finds out from the environment whether this process is one of several copies, and joins them.

use std::time::Duration;

use super::{Comm, Single, machine};
use crate::Result;
use crate::error::refuse;

/// What a launcher has told this copy.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Launch {
    launcher: &'static str,
    rank: usize,
    /// The number of copies, which not every launcher gives.
    size: Option<usize>,
}

/// Slurm numbers its batch, external and interactive steps from here up; `srun` steps stay below.
const SLURM_SPECIAL_STEPS: usize = 0xffff_fff0;

impl Launch {
    fn detect(variable: &dyn Fn(&str) -> Option<String>) -> Option<Launch> {
        let number = |name: &str| variable(name)?.trim().parse::<usize>().ok();
        let sized =
            |launcher, rank, size| Some(Launch { launcher, rank: number(rank)?, size: Some(number(size)?) });
        let rank_only = |launcher, rank| Some(Launch { launcher, rank: number(rank)?, size: None });
        // The shell of `srun --pty` has its step's variables, but a command typed there runs once.
        let srun =
            number("SLURM_STEP_ID").or(number("SLURM_STEPID")).is_none_or(|step| step < SLURM_SPECIAL_STEPS)
                && variable("SLURM_PTY_PORT").is_none();
        // mpirun starts its daemons through srun, so its own variables come before Slurm's.
        sized("Open MPI's launcher", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE")
            .or_else(|| sized("MVAPICH's launcher", "MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"))
            .or_else(|| sized("a PMI launcher (MPICH, Intel MPI or srun)", "PMI_RANK", "PMI_SIZE"))
            .or_else(|| variable("PMI_PORT").and(rank_only("MPICH's launcher", "PMI_ID")))
            .or_else(|| sized("Slurm's srun", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS").filter(|_| srun))
            .or_else(|| rank_only("a PMIx launcher", "PMIX_RANK").filter(|_| srun))
    }

    fn current() -> Option<Launch> {
        Launch::detect(&|name| std::env::var(name).ok())
    }

    /// Whether this copy can tell that there are others.
    fn is_several(self) -> bool {
        self.rank > 0 || self.size.is_some_and(|size| size > 1)
    }

    /// Whether it is the first copy that can tell.
    fn is_first(self) -> bool {
        self.rank == 0 || (self.size.is_none() && self.rank == 1)
    }

    fn describe(self) -> String {
        let count = self.size.map_or("several".into(), |size| size.to_string());
        format!("{} started {count} copies of schwell", self.launcher)
    }

    #[cfg(feature = "mpi")]
    fn join(self) -> Result<Box<dyn Comm>> {
        let world = super::mpi::World::new()?;
        if world.size() == 1 && self.is_several() {
            refuse!(
                "{}, but MPI sees each as the only one, so all would solve the whole case and overwrite each \
                 other's results. This build uses {}: start it with that library's own mpirun, or with srun and \
                 the matching --mpi option",
                self.describe(),
                super::mpi::library()
            );
        }
        Ok(Box::new(world))
    }

    #[cfg(not(feature = "mpi"))]
    fn join(self) -> Result<Box<dyn Comm>> {
        if self.is_several() {
            refuse!(
                "{}, but it was built without MPI, so all would solve the whole case and overwrite each other's \
                 results. Build it with `cargo build --release --features mpi`, or start one copy, which uses \
                 all the cores of its machine",
                self.describe()
            );
        }
        Ok(Box::new(Single))
    }
}

/// Whether this copy is the one to print an error that arises before there are ranks.
pub fn is_first_copy() -> bool {
    Launch::current().is_none_or(Launch::is_first)
}

/// The ranks of this run: those of MPI under a launcher, or else this process alone.
///
/// Call it once, on the main thread. Dropping the result is collective, and must come after the last
/// message is printed and before the process exits.
pub fn start() -> Result<Box<dyn Comm>> {
    let started = machine::memory_override().and_then(|_| match Launch::current() {
        Some(launch) if launch.size != Some(1) => launch.join(),
        _ => Ok(Box::new(Single)),
    });
    if started.is_err() && !is_first_copy() {
        // A launcher kills all copies when one fails: let the first have its say.
        std::thread::sleep(Duration::from_secs(1));
    }
    started
}

#[cfg(test)]
mod tests {
    use super::*;

    fn detect(environment: &str) -> Option<Launch> {
        let pairs: Vec<_> = environment.split(' ').filter_map(|pair| pair.split_once('=')).collect();
        Launch::detect(&|name| pairs.iter().find(|pair| pair.0 == name).map(|pair| pair.1.into()))
    }

    #[test]
    fn launchers_are_recognised() {
        let step = "SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=2 SLURM_STEP_ID=0";
        for (environment, expected) in [
            ("OMPI_COMM_WORLD_RANK=3 OMPI_COMM_WORLD_SIZE=8 PMIX_RANK=3", (3, Some(8))),
            ("PMI_RANK=0 PMI_SIZE=2", (0, Some(2))),
            ("PMI_PORT=node:1 PMI_ID=4", (4, None)),
            ("PMIX_RANK=2", (2, None)),
            (step, (1, Some(2))),
            (&format!("{step} PMIX_RANK=1"), (1, Some(2))),
            (&format!("{step} PMI_RANK=9 PMI_SIZE=16"), (9, Some(16))),
        ] {
            assert_eq!(
                detect(environment).map(|launch| (launch.rank, launch.size)),
                Some(expected),
                "{environment}"
            );
        }
    }

    #[test]
    fn an_allocation_alone_is_no_launch() {
        for environment in [
            "",
            "PMI_RANK= PMI_SIZE=",
            "SLURM_JOB_ID=7 SLURM_NTASKS=8 SLURM_PROCID=0",
            "SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=4 SLURM_STEP_ID=4294967290",
            "SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=4 SLURM_STEP_ID=0 SLURM_PTY_PORT=4000 PMIX_RANK=0",
        ] {
            assert_eq!(detect(environment), None, "{environment}");
        }
    }

    #[test]
    fn exactly_one_refused_copy_speaks() {
        for size in [Some(4), None] {
            let copies = (0..4).map(|rank| Launch { launcher: "", rank, size });
            assert_eq!(copies.filter(|copy| copy.is_several() && copy.is_first()).count(), 1);
        }
    }

    #[cfg(not(feature = "mpi"))]
    #[test]
    fn several_copies_need_mpi() {
        let error = detect("PMI_RANK=0 PMI_SIZE=2").unwrap().join().err().unwrap();
        assert_eq!(error.exit_status(), 2);
        assert!(error.to_string().contains("2 copies") && error.to_string().contains("--features mpi"));
    }
}
