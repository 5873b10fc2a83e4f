//! The vectors of aarch64, through `pulp`. NEON has no masks, so a mask is the number of lanes that it covers.

use bytemuck::cast;
use faer::{c32, c64};
use pulp::Simd;
use pulp::aarch64::Neon;

use super::vector::{Vector, vector};

/// A proof that the processor has NEON.
// SAFETY: this file is compiled only for targets that have it.
const NEON: Neon = unsafe { Neon::new_unchecked() };

macro_rules! neon {
    ($name:ident($register:ty): $lanes:literal x $scalar:ty, $real:ty;
     $splat:ident, $add:ident, $sub:ident, $mul:ident, $mul_add:ident, $swap:ident, $sum:ident) => {
        vector! { $name($register): $lanes x $scalar, usize, true;
            fn first(count: usize) -> usize { count }
            fn splat(value: $real) -> Self { Self(NEON.$splat(value)) }
            fn load(from: *const $scalar) -> Self { Self(from.cast::<$register>().read_unaligned()) }
            fn store(self, to: *mut $scalar) { to.cast::<$register>().write_unaligned(self.0) }
            // With at most two lanes, a mask covers all, none or just the first.
            fn load_masked(count: usize, from: *const $scalar) -> Self {
                if count == $lanes {
                    return Self::load(from);
                }
                let mut lanes = [<$scalar>::ZERO; $lanes];
                if count > 0 {
                    lanes[0] = *from;
                }
                Self(cast(lanes))
            }
            fn store_masked(self, count: usize, to: *mut $scalar) {
                if count == $lanes {
                    self.store(to);
                } else if count > 0 {
                    *to = cast::<_, [$scalar; $lanes]>(self.0)[0];
                }
            }
            fn select(self, count: usize, other: Self) -> Self {
                let mut lanes: [$scalar; $lanes] = cast(other.0);
                lanes[..count].copy_from_slice(&cast::<_, [$scalar; $lanes]>(self.0)[..count]);
                Self(cast(lanes))
            }
            fn add(self, other: Self) -> Self { Self(NEON.$add(self.0, other.0)) }
            fn sub(self, other: Self) -> Self { Self(NEON.$sub(self.0, other.0)) }
            fn mul(self, other: Self) -> Self { Self(NEON.$mul(self.0, other.0)) }
            fn mul_add(self, b: Self, c: Self) -> Self { Self(NEON.$mul_add(self.0, b.0, c.0)) }
            // i (re, im) = (−im, re).
            fn add_i(self, other: Self) -> Self {
                Self(NEON.$swap(other.0)).mul_add(Self(cast([<$scalar>::new(-1.0, 1.0); $lanes])), self)
            }
            fn parts(self) -> (Self, Self) {
                let mut re: [$scalar; $lanes] = cast(self.0);
                let mut im = re;
                for lane in 0..$lanes {
                    re[lane].im = re[lane].re;
                    im[lane].re = im[lane].im;
                }
                (Self(cast(re)), Self(cast(im)))
            }
            fn sum(self) -> $scalar { NEON.$sum(self.0) }
        }
    };
}

neon! { Neon32(pulp::f32x4): 2 x c32, f32;
    splat_f32s, add_f32s, sub_f32s, mul_f32s, mul_add_f32s, swap_re_im_c32s, reduce_sum_c32s
}
neon! { Neon64(pulp::f64x2): 1 x c64, f64;
    splat_f64s, add_f64s, sub_f64s, mul_f64s, mul_add_f64s, swap_re_im_c64s, reduce_sum_c64s
}
