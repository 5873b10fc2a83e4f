//! Partial LDLᵀ of a dense complex symmetric (not Hermitian) matrix.

use std::ops::Range;

use faer::{MatMut, MatRef};

use super::Breakdown;
use super::buffer::{Scratch, odd_stride};
use super::kernel::{Form, PanelRef, Product, Run, Segment, Strided};
use super::panel::{CONSECUTIVE, Rows, column_groups, factorize_diagonal, square_len};
use super::scalar::Scalar;

/// Columns in a panel.
const WIDTH: usize = 16;
/// Columns of the Schur complement updated at a time.
const SCHUR_WIDTH: usize = 48;
/// Columns of L applied at a time.
const DEPTH: usize = 96;

/// The exchanges that [`eliminate`] made.
#[derive(Clone, Debug)]
pub struct Pivots {
    eliminated: usize,
    /// As far as the last panel that has any, so usually empty.
    exchanges: Vec<u8>,
}

/// Eliminates the first `k` unknowns of the symmetric matrix given by the lower triangle of the
/// column-major `a`, and leaves their Schur complement in the trailing lower triangle.
///
/// The strict upper triangle is work space: its values do not matter, and are overwritten. The whole
/// leading k × k square is what [`solve_leading`] needs.
pub fn eliminate<T: Scalar>(a: MatMut<T>, k: usize) -> Result<Pivots, Breakdown> {
    let n = a.nrows();
    assert!(a.ncols() == n && k <= n && (n <= 1 || a.row_stride() == 1), "a square column-major matrix");
    let a = Strided { start: a.as_ptr_mut(), stride: a.col_stride() };
    let mut result = Pivots { eliminated: k, exchanges: Vec::new() };
    Scratch::with(|Scratch { values, rows, .. }| {
        let square = square_len::<T>(WIDTH);
        let [square, multiplier, pivots, scaled] =
            values.split([square, square, k, odd_stride::<T>(SCHUR_WIDTH) * DEPTH]);
        for start in (0..k).step_by(WIDTH) {
            let end = k.min(start + WIDTH);
            let exchanges = &mut [0; WIDTH][..end - start];
            // SAFETY: all rows and columns are below n, and `a` is borrowed uniquely.
            unsafe {
                update(a, n, start..end, &pivots[..start], scaled, rows);
                let pivots = &mut pivots[start..end];
                let diagonal =
                    factorize_diagonal(a.from(start, start), [square, multiplier], pivots, exchanges)?;
                (start..end).for_each(|j| diagonal.store_column(j - start, a.at(start, j)));
                diagonal.divide(a.from(end, start), a.from(end, start), n - end, rows);
            }
            if exchanges.iter().any(|&distance| distance != 0) {
                result.exchanges.resize(start, 0);
                result.exchanges.extend_from_slice(exchanges);
            }
        }
        for start in (k..n).step_by(SCHUR_WIDTH) {
            // SAFETY: as above.
            unsafe { update(a, n, start..n.min(start + SCHUR_WIDTH), &pivots[..k], scaled, rows) };
        }
        Ok(result)
    })
}

/// Subtracts L D Lᵀ, for the columns of L that have `pivots`, from some later `columns`.
unsafe fn update<T: Scalar>(
    a: Strided<T>,
    n: usize,
    columns: Range<usize>,
    pivots: &[T],
    scaled: &mut [T],
    rows: &mut Vec<Segment>,
) {
    if pivots.is_empty() {
        return;
    }
    let kernels = T::kernels();
    let scaled = Strided::new(scaled.as_mut_ptr(), odd_stride::<T>(columns.len()));
    rows.clear();
    Segment::cover(rows, kernels.lanes, 0, 0, n - columns.start);
    let depth = pivots.len().div_ceil(pivots.len().div_ceil(DEPTH));
    for (chunk, pivots) in pivots.chunks(depth).enumerate() {
        let l = a.from(columns.start, chunk * depth);
        unsafe {
            (kernels.scale_columns)(scaled, l, columns.len(), pivots);
            (kernels.product)(&Product {
                form: Form::Lower,
                next_b: None,
                c: a.from(columns.start, columns.start),
                rows,
                columns: &CONSECUTIVE[..columns.len()],
                a: l,
                depth: pivots.len(),
                b: scaled.start,
                b_strides: [scaled.stride, 1],
            });
        }
    }
}

/// Solves in place with the leading k × k block of a matrix that [`eliminate`] has been through.
pub fn solve_leading<T: Scalar>(a: MatRef<T>, pivots: &Pivots, rhs: MatMut<T>) {
    let k = pivots.eliminated;
    assert!(rhs.nrows() == k && a.nrows() >= k && a.ncols() >= k && (k <= 1 || a.row_stride() == 1));
    let a = Strided { start: a.as_ptr().cast_mut(), stride: a.col_stride() };
    let step = |x: &mut Rows<T>, forward: bool, start: usize| {
        let end = k.min(start + WIDTH);
        let panel = PanelRef {
            local: start,
            exchanges: pivots.exchanges.get(start..end).unwrap_or(&[0; WIDTH][..end - start]),
            triangle: a.from(start, start),
            below: a.from(end, start),
            height: k - end,
            runs: &[Run { start: end as u32, local: end as u32, len: (k - end) as u32 }],
        };
        // SAFETY: the panel lies in the leading block, and `x` has its k rows.
        unsafe { x.sweep(forward, k, std::iter::once(panel)) };
    };
    column_groups(rhs, |rhs| {
        Scratch::with(|scratch| {
            let stride = Rows::<T>::stride_for(rhs.ncols());
            let [values] = scratch.values.split([k * stride]);
            let mut x = Rows { values, stride };
            x.load(rhs.as_ref());
            (0..k).step_by(WIDTH).for_each(|start| step(&mut x, true, start));
            (0..k).step_by(WIDTH).rev().for_each(|start| step(&mut x, false, start));
            x.store(rhs);
        })
    });
}

#[cfg(test)]
mod tests;
