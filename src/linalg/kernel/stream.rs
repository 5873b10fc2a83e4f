//! Operations on long vectors of equal length.

use super::vector::{Vector, prefetch};
use crate::linalg::scalar::Scalar;

/// How far ahead `x` is fetched, in bytes.
const AHEAD: usize = 2048;

/// Σ conj(x) y.
#[inline(always)]
pub unsafe fn dot<V: Vector>(x: &[V::T], y: &[V::T]) -> V::T {
    assert_eq!(x.len(), y.len());
    unsafe {
        let (mut re, mut im) = (V::zero(), V::zero());
        let mut i = 0;
        while i < x.len() {
            let mask = V::first(V::LANES.min(x.len() - i));
            prefetch(x.as_ptr().add(i).wrapping_byte_add(AHEAD));
            let (x_re, x_im) = V::load_masked(mask, x.as_ptr().add(i)).parts();
            let y = V::load_masked(mask, y.as_ptr().add(i));
            (re, im) = (y.mul_add(x_re, re), y.mul_add(x_im, im));
            i += V::LANES;
        }
        re.add_i(V::zero().sub(im)).sum()
    }
}

/// y = β y + α x.
#[inline(always)]
pub unsafe fn combine<V: Vector>(y: &mut [V::T], beta: V::T, alpha: V::T, x: &[V::T]) {
    assert_eq!(x.len(), y.len());
    unsafe {
        let scaled = beta != <V::T as Scalar>::ONE;
        let (alpha, beta) = (V::splat_parts(&alpha), V::splat_parts(&beta));
        let mut i = 0;
        while i < x.len() {
            let (mask, to) = (V::first(V::LANES.min(x.len() - i)), y.as_mut_ptr().add(i));
            prefetch(x.as_ptr().add(i).wrapping_byte_add(AHEAD));
            let old = V::load_masked(mask, to);
            let old = if scaled { old.times(beta) } else { old };
            old.add(V::load_masked(mask, x.as_ptr().add(i)).times(alpha)).store_masked(mask, to);
            i += V::LANES;
        }
    }
}
