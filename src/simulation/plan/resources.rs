//! The cores and the memory that a run has.

use crate::comm::{Comm, machine};

#[derive(Clone, Copy, Debug)]
pub struct Resources {
    pub ranks: usize,
    /// Over all ranks.
    pub threads: usize,
    /// The machines that the ranks are on.
    pub nodes: usize,
    /// The bytes of all ranks, if none had more than the poorest.
    pub memory: u64,
    /// The bytes of this rank.
    pub own_memory: u64,
}

impl Resources {
    /// Call it before the run has taken any memory. Collective.
    pub fn measure(comm: &dyn Comm) -> Self {
        let ranks = comm.size();
        let own_memory = machine::available_memory(comm);
        let least_memory = comm.all_gather(own_memory).into_iter().min().unwrap_or(0);
        Resources {
            ranks,
            threads: comm.all_gather(rayon::current_num_threads()).into_iter().sum(),
            nodes: comm
                .all_gather(comm.node()[0] == comm.rank())
                .into_iter()
                .filter(|&is_first| is_first)
                .count(),
            memory: least_memory.saturating_mul(ranks as u64),
            own_memory,
        }
    }
}
