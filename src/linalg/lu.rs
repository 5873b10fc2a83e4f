//! Dense LU with partial pivoting that reports its breakdown.

use faer::linalg::solvers::PartialPivLu;
use faer::{MatRef, c64};

use super::Breakdown;

pub fn checked_lu(a: MatRef<c64>) -> Result<PartialPivLu<c64>, Breakdown> {
    let lu = PartialPivLu::new(a);
    for pivot in lu.U().diagonal().column_vector().iter() {
        if !pivot.is_finite() {
            return Err(Breakdown::NotFinite);
        }
        if *pivot == c64::ZERO {
            return Err(Breakdown::Zero);
        }
    }
    Ok(lu)
}
