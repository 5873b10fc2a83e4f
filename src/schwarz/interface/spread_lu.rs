//! Setting up a block LU on all ranks. `fail` words an error for the matrix in hand.

use faer::Mat;

use crate::comm::Comm;
use crate::linalg::{BlockLu, BlockPattern, BlockShare, Breakdown, OutOfMemory};
use crate::schwarz::watch::Watch;
use crate::vector::c64;
use crate::{Error, Result};

/// This rank's part in a factorisation. Only the first rank is asked for the `couplings`, and orders the blocks, so that
/// all agree. Collective.
pub fn share(
    sizes: &[usize],
    couplings: impl FnOnce() -> Vec<Vec<u32>>,
    homes: Vec<usize>,
    comm: &dyn Comm,
    fail: impl FnOnce(OutOfMemory) -> Error,
) -> Result<BlockShare> {
    let pattern = (comm.rank() == 0).then(|| BlockPattern::new(sizes.to_vec(), couplings()));
    let pattern = comm.broadcast(comm.agree(pattern.transpose().map_err(fail))?);
    Ok(BlockShare::new(pattern, homes, comm.rank(), comm.size()))
}

/// From this rank's block rows. Collective.
pub fn factorize(
    share: BlockShare,
    rows: Vec<Vec<Mat<c64>>>,
    comm: &dyn Comm,
    watch: &dyn Watch,
    fail: impl FnOnce(Breakdown) -> Error,
) -> Result<BlockLu> {
    watch.expect(share.operations());
    let exchange = |sends: &[_], receives: &mut [_]| comm.exchange(sends, receives);
    comm.agree(BlockLu::new(share, rows, &exchange, &|work| watch.worked(work)).map_err(fail))
}
