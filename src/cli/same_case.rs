//! Each rank reads the case for itself, and a stale copy on one node would give a wrong answer without a sign.

use crate::case::{Case, Digests};
use crate::comm::Comm;
use crate::{Error, Result};

/// Refuses a case that is not the same on all ranks. Collective.
pub fn check(case: &Case, comm: &dyn Comm) -> Result<()> {
    if comm.size() == 1 {
        return Ok(());
    }
    let own = case.digests();
    let first: Digests = comm.broadcast(Some(own));
    let differs = |what: &str, cure: &str| {
        let rank = comm.rank();
        Err(case.blame(Error::Input(format!("{what} between rank 0 and rank {rank}; {cure}"))))
    };
    comm.agree(if own == first {
        Ok(())
    } else if own.problem == first.problem && own.solver == first.solver {
        differs("the values in the material tables differ", "give every node the same copy of each table")
    } else {
        differs(
            "the case differs",
            "give every node the same copy of it, and every rank the same --set options",
        )
    })
}
