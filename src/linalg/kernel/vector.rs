//! Vectors of interleaved complex numbers, one type for each instruction set and precision.

use crate::linalg::scalar::{Float, Scalar};

/// A register of `LANES` complex numbers. Arithmetic acts on the real and imaginary parts alike.
///
/// # Safety
/// Every method needs the type's instruction set, and pointers valid for the lanes that it touches.
pub trait Vector: Copy {
    type T: Scalar;
    type Mask: Copy;
    const LANES: usize;
    /// Whether there are 32 registers rather than 16.
    const MANY_REGISTERS: bool;

    /// The first `count ≤ LANES` lanes.
    unsafe fn first(count: usize) -> Self::Mask;
    unsafe fn splat(value: <Self::T as Scalar>::Float) -> Self;
    unsafe fn load(from: *const Self::T) -> Self;
    unsafe fn store(self, to: *mut Self::T);
    /// Zero outside the mask.
    unsafe fn load_masked(mask: Self::Mask, from: *const Self::T) -> Self;
    unsafe fn store_masked(self, mask: Self::Mask, to: *mut Self::T);
    /// `self` inside the mask, `other` outside.
    unsafe fn select(self, mask: Self::Mask, other: Self) -> Self;
    unsafe fn add(self, other: Self) -> Self;
    unsafe fn sub(self, other: Self) -> Self;
    unsafe fn mul(self, other: Self) -> Self;
    /// self · b + c.
    unsafe fn mul_add(self, b: Self, c: Self) -> Self;
    /// self + i · other.
    unsafe fn add_i(self, other: Self) -> Self;
    /// (re, re) and (im, im).
    unsafe fn parts(self) -> (Self, Self);
    unsafe fn sum(self) -> Self::T;

    #[inline(always)]
    unsafe fn zero() -> Self {
        unsafe { Self::splat(Float::ZERO) }
    }

    /// (re, re) and (im, im) of one number, in every lane.
    #[inline(always)]
    unsafe fn splat_parts(from: *const Self::T) -> (Self, Self) {
        let from = from.cast::<<Self::T as Scalar>::Float>();
        unsafe { (Self::splat(*from), Self::splat(*from.add(1))) }
    }

    /// The complex product with a number given by its parts.
    #[inline(always)]
    unsafe fn times(self, (re, im): (Self, Self)) -> Self {
        unsafe { self.mul(re).add_i(self.mul(im)) }
    }
}

/// Asks for the cache line at any address, valid or not, into the cache that `HINT` names.
#[inline(always)]
fn fetch<T, const HINT: i32>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<HINT>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Fetches a line that is needed soon into the first-level cache.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    fetch::<T, 3>(address);
}

/// Fetches a line that is far ahead into the second-level cache.
#[inline(always)]
pub fn stream<T>(address: *const T) {
    fetch::<T, 2>(address);
}

/// Implements [`Vector`] from one expression for each method.
macro_rules! vector {
    ($name:ident($register:ty): $lanes:literal x $scalar:ty, $mask:ty, $many:literal;
     $(fn $method:ident($($arguments:tt)*) $(-> $result:ty)? $body:block)*) => {
        #[derive(Clone, Copy)]
        pub struct $name($register);

        impl Vector for $name {
            type T = $scalar;
            type Mask = $mask;
            const LANES: usize = $lanes;
            const MANY_REGISTERS: bool = $many;
            $(
                #[inline(always)]
                #[allow(unused_unsafe, reason = "only some bodies use pointers or intrinsics")]
                unsafe fn $method($($arguments)*) $(-> $result)? { unsafe { $body } }
            )*
        }
    };
}
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
pub(super) use vector;

macro_rules! portable {
    ($name:ident, $scalar:ty, $real:ty) => {
        vector! { $name($scalar): 1 x $scalar, bool, false;
            fn first(count: usize) -> bool { count > 0 }
            fn splat(value: $real) -> Self { Self(<$scalar>::new(value, value)) }
            fn load(from: *const $scalar) -> Self { Self(*from) }
            fn store(self, to: *mut $scalar) { *to = self.0 }
            fn load_masked(mask: bool, from: *const $scalar) -> Self { if mask { Self(*from) } else { Self::zero() } }
            fn store_masked(self, mask: bool, to: *mut $scalar) { if mask { *to = self.0 } }
            fn select(self, mask: bool, other: Self) -> Self { if mask { self } else { other } }
            fn add(self, other: Self) -> Self { Self(self.0 + other.0) }
            fn sub(self, other: Self) -> Self { Self(self.0 - other.0) }
            fn mul(self, other: Self) -> Self { Self(<$scalar>::new(self.0.re * other.0.re, self.0.im * other.0.im)) }
            fn mul_add(self, b: Self, c: Self) -> Self { self.mul(b).add(c) }
            fn add_i(self, other: Self) -> Self { Self(<$scalar>::new(self.0.re - other.0.im, self.0.im + other.0.re)) }
            fn parts(self) -> (Self, Self) { (Self::splat(self.0.re), Self::splat(self.0.im)) }
            fn sum(self) -> $scalar { self.0 }
        }
    };
}
portable!(Portable32, faer::c32, f32);
portable!(Portable64, faer::c64, f64);

#[cfg(target_arch = "x86_64")]
pub mod x86 {
    use std::arch::x86_64::*;

    use faer::{c32, c64};

    use super::Vector;

    vector! { Avx512x32(__m512): 8 x c32, u16, true;
        fn first(count: usize) -> u16 { ((1u32 << (2 * count)) - 1) as u16 }
        fn splat(value: f32) -> Self { Self(_mm512_set1_ps(value)) }
        fn load(from: *const c32) -> Self { Self(_mm512_loadu_ps(from.cast())) }
        fn store(self, to: *mut c32) { _mm512_storeu_ps(to.cast(), self.0) }
        fn load_masked(mask: u16, from: *const c32) -> Self { Self(_mm512_maskz_loadu_ps(mask, from.cast())) }
        fn store_masked(self, mask: u16, to: *mut c32) { _mm512_mask_storeu_ps(to.cast(), mask, self.0) }
        fn select(self, mask: u16, other: Self) -> Self { Self(_mm512_mask_blend_ps(mask, other.0, self.0)) }
        fn add(self, other: Self) -> Self { Self(_mm512_add_ps(self.0, other.0)) }
        fn sub(self, other: Self) -> Self { Self(_mm512_sub_ps(self.0, other.0)) }
        fn mul(self, other: Self) -> Self { Self(_mm512_mul_ps(self.0, other.0)) }
        fn mul_add(self, b: Self, c: Self) -> Self { Self(_mm512_fmadd_ps(self.0, b.0, c.0)) }
        fn add_i(self, other: Self) -> Self {
            Self(_mm512_fmaddsub_ps(self.0, _mm512_set1_ps(1.0), _mm512_permute_ps::<0xb1>(other.0)))
        }
        fn parts(self) -> (Self, Self) { (Self(_mm512_moveldup_ps(self.0)), Self(_mm512_movehdup_ps(self.0))) }
        fn sum(self) -> c32 {
            Avx2x32(_mm256_add_ps(_mm512_castps512_ps256(self.0), _mm512_extractf32x8_ps::<1>(self.0))).sum()
        }
    }

    vector! { Avx512x64(__m512d): 4 x c64, u8, true;
        fn first(count: usize) -> u8 { ((1u32 << (2 * count)) - 1) as u8 }
        fn splat(value: f64) -> Self { Self(_mm512_set1_pd(value)) }
        fn load(from: *const c64) -> Self { Self(_mm512_loadu_pd(from.cast())) }
        fn store(self, to: *mut c64) { _mm512_storeu_pd(to.cast(), self.0) }
        fn load_masked(mask: u8, from: *const c64) -> Self { Self(_mm512_maskz_loadu_pd(mask, from.cast())) }
        fn store_masked(self, mask: u8, to: *mut c64) { _mm512_mask_storeu_pd(to.cast(), mask, self.0) }
        fn select(self, mask: u8, other: Self) -> Self { Self(_mm512_mask_blend_pd(mask, other.0, self.0)) }
        fn add(self, other: Self) -> Self { Self(_mm512_add_pd(self.0, other.0)) }
        fn sub(self, other: Self) -> Self { Self(_mm512_sub_pd(self.0, other.0)) }
        fn mul(self, other: Self) -> Self { Self(_mm512_mul_pd(self.0, other.0)) }
        fn mul_add(self, b: Self, c: Self) -> Self { Self(_mm512_fmadd_pd(self.0, b.0, c.0)) }
        fn add_i(self, other: Self) -> Self {
            Self(_mm512_fmaddsub_pd(self.0, _mm512_set1_pd(1.0), _mm512_permute_pd::<0x55>(other.0)))
        }
        fn parts(self) -> (Self, Self) { (Self(_mm512_movedup_pd(self.0)), Self(_mm512_permute_pd::<0xff>(self.0))) }
        fn sum(self) -> c64 {
            Avx2x64(_mm256_add_pd(_mm512_castpd512_pd256(self.0), _mm512_extractf64x4_pd::<1>(self.0))).sum()
        }
    }

    // An AVX2 mask carries its count, because masked stores are slow on some processors.
    vector! { Avx2x32(__m256): 4 x c32, (__m256i, usize), false;
        fn first(count: usize) -> Self::Mask {
            (_mm256_cmpgt_epi64(_mm256_set1_epi64x(count as i64), _mm256_setr_epi64x(0, 1, 2, 3)), count)
        }
        fn splat(value: f32) -> Self { Self(_mm256_set1_ps(value)) }
        fn load(from: *const c32) -> Self { Self(_mm256_loadu_ps(from.cast())) }
        fn store(self, to: *mut c32) { _mm256_storeu_ps(to.cast(), self.0) }
        fn load_masked(mask: Self::Mask, from: *const c32) -> Self { Self(_mm256_maskload_ps(from.cast(), mask.0)) }
        fn store_masked(self, mask: Self::Mask, to: *mut c32) {
            if mask.1 == Self::LANES { self.store(to) } else { _mm256_maskstore_ps(to.cast(), mask.0, self.0) }
        }
        fn select(self, mask: Self::Mask, other: Self) -> Self {
            Self(_mm256_blendv_ps(other.0, self.0, _mm256_castsi256_ps(mask.0)))
        }
        fn add(self, other: Self) -> Self { Self(_mm256_add_ps(self.0, other.0)) }
        fn sub(self, other: Self) -> Self { Self(_mm256_sub_ps(self.0, other.0)) }
        fn mul(self, other: Self) -> Self { Self(_mm256_mul_ps(self.0, other.0)) }
        fn mul_add(self, b: Self, c: Self) -> Self { Self(_mm256_fmadd_ps(self.0, b.0, c.0)) }
        fn add_i(self, other: Self) -> Self { Self(_mm256_addsub_ps(self.0, _mm256_permute_ps::<0xb1>(other.0))) }
        fn parts(self) -> (Self, Self) { (Self(_mm256_moveldup_ps(self.0)), Self(_mm256_movehdup_ps(self.0))) }
        fn sum(self) -> c32 {
            let half = _mm_add_ps(_mm256_castps256_ps128(self.0), _mm256_extractf128_ps::<1>(self.0));
            bytemuck::cast::<__m128, [c32; 2]>(_mm_add_ps(half, _mm_movehl_ps(half, half)))[0]
        }
    }

    vector! { Avx2x64(__m256d): 2 x c64, (__m256i, usize), false;
        fn first(count: usize) -> Self::Mask {
            (_mm256_cmpgt_epi64(_mm256_set1_epi64x(count as i64), _mm256_setr_epi64x(0, 0, 1, 1)), count)
        }
        fn splat(value: f64) -> Self { Self(_mm256_set1_pd(value)) }
        fn load(from: *const c64) -> Self { Self(_mm256_loadu_pd(from.cast())) }
        fn store(self, to: *mut c64) { _mm256_storeu_pd(to.cast(), self.0) }
        fn load_masked(mask: Self::Mask, from: *const c64) -> Self { Self(_mm256_maskload_pd(from.cast(), mask.0)) }
        fn store_masked(self, mask: Self::Mask, to: *mut c64) {
            if mask.1 == Self::LANES { self.store(to) } else { _mm256_maskstore_pd(to.cast(), mask.0, self.0) }
        }
        fn select(self, mask: Self::Mask, other: Self) -> Self {
            Self(_mm256_blendv_pd(other.0, self.0, _mm256_castsi256_pd(mask.0)))
        }
        fn add(self, other: Self) -> Self { Self(_mm256_add_pd(self.0, other.0)) }
        fn sub(self, other: Self) -> Self { Self(_mm256_sub_pd(self.0, other.0)) }
        fn mul(self, other: Self) -> Self { Self(_mm256_mul_pd(self.0, other.0)) }
        fn mul_add(self, b: Self, c: Self) -> Self { Self(_mm256_fmadd_pd(self.0, b.0, c.0)) }
        fn add_i(self, other: Self) -> Self { Self(_mm256_addsub_pd(self.0, _mm256_permute_pd::<0x5>(other.0))) }
        fn parts(self) -> (Self, Self) { (Self(_mm256_movedup_pd(self.0)), Self(_mm256_permute_pd::<0xf>(self.0))) }
        fn sum(self) -> c64 {
            bytemuck::cast(_mm_add_pd(_mm256_castpd256_pd128(self.0), _mm256_extractf128_pd::<1>(self.0)))
        }
    }
}
