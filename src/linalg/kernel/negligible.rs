//! Keeps denormal numbers, which slow products severalfold, out of the factors and the solves.
//!
//! Two things lead to them, above all in single precision: couplings that decay through a lossy medium or a PML,
//! and the products of rounding errors that stand where an element's matrix has a zero. The processor can flush
//! them, but Rust code must not run in that mode. So what is about to be multiplied first loses the parts
//! below [`Float::NEGLIGIBLE`] times its scale: the pivot for a column of the matrix, and 1 for the entries of L and for
//! right-hand sides. A product of two such numbers is then zero or normal.

use super::product::Strided;
use super::vector::Vector;
use crate::linalg::scalar::{Float, Scalar};

type Real<V> = <<V as Vector>::T as Scalar>::Float;

/// Rounds to multiples of about [`Float::NEGLIGIBLE`] times a scale, as (x + offset) − offset. Unlike products, sums
/// take denormal numbers at full speed.
#[derive(Clone, Copy)]
pub struct Sieve<V> {
    offset: V,
}

impl<V: Vector> Sieve<V> {
    #[inline(always)]
    pub unsafe fn new(scale: Real<V>) -> Self {
        Self { offset: unsafe { V::splat(offset(scale)) } }
    }

    /// For numbers of order 1.
    #[inline(always)]
    pub unsafe fn unit() -> Self {
        unsafe { Self::new(Float::ONE) }
    }

    #[inline(always)]
    pub unsafe fn pass(self, x: V) -> V {
        unsafe { x.add(self.offset).sub(self.offset) }
    }
}

/// The number whose last digit is negligible beside `scale`.
#[inline(always)]
fn offset<R: Float>(scale: R) -> R {
    scale * (R::NEGLIGIBLE / R::EPSILON)
}

/// [`Sieve::unit`] for one number.
#[inline(always)]
pub fn without_negligible<T: Scalar>(x: T) -> T {
    let offset = T::from_parts(offset(Float::ONE), offset(Float::ONE));
    (x + offset) - offset
}

/// Drops from each column j what is negligible beside scales(j).
#[inline(always)]
pub unsafe fn drop_negligible<V: Vector>(a: Strided<V::T>, rows: usize, scales: &[V::T]) {
    unsafe {
        let whole = rows - rows % V::LANES;
        let rest = V::first(rows - whole);
        for (j, scale) in scales.iter().enumerate() {
            let sieve = Sieve::<V>::new(scale.magnitude());
            let mut i = 0;
            while i < whole {
                sieve.pass(V::load(a.at(i, j))).store(a.at(i, j));
                i += V::LANES;
            }
            if whole < rows {
                sieve.pass(V::load_masked(rest, a.at(whole, j))).store_masked(rest, a.at(whole, j));
            }
        }
    }
}
