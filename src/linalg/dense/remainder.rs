//! Elimination by LU with row exchanges, for the unknowns that LDLᵀ finds no safe pivots for.

use faer::linalg::solvers::{PartialPivLu, Solve};
use faer::{Accum, Mat, MatMut, c64};

use crate::linalg::Breakdown;
use crate::linalg::lu::checked_lu;
use crate::linalg::products::{mapped, update};
use crate::linalg::scalar::{Scalar, gemm_lower};

/// The factors of a leading block, in double precision.
#[derive(Clone, Debug)]
pub struct Remainder(PartialPivLu<c64>);

impl Remainder {
    /// Eliminates the first `k` unknowns of the symmetric matrix given by the lower triangle of `a`, and leaves
    /// A₂₂ − A₂₁ A₁₁⁻¹ A₂₁ᵀ in the trailing lower triangle.
    pub fn eliminate<T: Scalar>(a: MatMut<T>, k: usize) -> Result<Self, Breakdown> {
        let (a11, _, a21, a22) = a.split_at_mut(k, k);
        let lu = checked_lu(Mat::from_fn(k, k, |i, j| a11[(i.max(j), i.min(j))].to_c64()).as_ref())?;
        let a21 = mapped(a21.as_ref(), T::to_c64);
        let solved = lu.solve(a21.transpose());
        let mut product = Mat::zeros(a22.nrows(), a22.ncols());
        gemm_lower(product.as_mut(), Accum::Replace, a21.as_ref(), solved.as_ref(), c64::ONE);
        update(a22, product.as_ref(), |entry, product| *entry -= T::from_c64(product));
        Ok(Remainder(lu))
    }

    /// x ← A₁₁⁻¹ x.
    pub fn solve<T: Scalar>(&self, x: MatMut<T>) {
        let solved = self.0.solve(mapped(x.as_ref(), T::to_c64));
        update(x, solved.as_ref(), |entry, solved| *entry = T::from_c64(solved));
    }
}
