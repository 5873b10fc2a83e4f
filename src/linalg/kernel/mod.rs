//! The vector kernels, compiled for each instruction set and chosen at run time.
//!
//! They work on raw pointers: blocks are a few vectors long, so masked loads at their ends and the absence
//! of bounds checks and of packing are most of their speed. Kernels hold no closures, which would not
//! inherit the instruction set.
//!
//! A complex sum Σ a b is kept as the pair (re, im) = (Σ a Re b, Σ a Im b), which takes only real multiply-adds,
//! and is put together at the end as re + i · im.

mod diagonal;
mod negligible;
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
mod neon;
mod product;
mod stream;
mod sweep;
#[cfg(test)]
mod tests;
mod vector;

use faer::{c32, c64};

pub use diagonal::Diagonal;
pub use product::{Form, Product, Segment, Strided};
pub use sweep::{PanelRef, Run};

use super::Breakdown;

/// The widest panel. Pivots are chosen within a panel's diagonal block.
pub const MAX_WIDTH: usize = 64;

/// The two vectors of a dot product.
pub type Pair<'a, T> = (&'a [T], &'a [T]);
/// A vector and its weight.
pub type Term<'a, T> = (T, &'a [T]);

/// Defines the table of kernels, and `table!`, which fills it for one vector type.
macro_rules! kernels {
    ($($module:ident::$name:ident($($argument:ident: $kind:ty),*) $(-> $result:ty)?;)*) => {
        /// One instruction set's kernels. Each is documented where it is written.
        pub struct Kernels<T> {
            /// Complex numbers in a vector.
            pub lanes: usize,
            $(pub $name: unsafe fn($($kind),*) $(-> $result)?,)*
        }

        macro_rules! table {
            ($vector:ty, $attribute:meta) => {{
                type T = <$vector as vector::Vector>::T;
                $(
                    #[$attribute]
                    unsafe fn $name($($argument: $kind),*) $(-> $result)? {
                        unsafe { $module::$name::<$vector>($($argument),*) }
                    }
                )*
                &Kernels { lanes: <$vector as vector::Vector>::LANES, $($name),* }
            }};
        }
    };
}

kernels! {
    product::product(product: &Product<T>);
    product::scale_columns(to: Strided<T>, from: Strided<T>, rows: usize, scales: &[T]);
    negligible::drop_negligible(a: Strided<T>, rows: usize, scales: &[T]);
    diagonal::factorize(block: &mut Diagonal<T>) -> Result<(), Breakdown>;
    sweep::forward(panel: &PanelRef<T>, x: *mut T, work: *mut T);
    sweep::backward(panel: &PanelRef<T>, x: *mut T, work: *mut T);
    sweep::add_product(y: *mut T, a: Strided<T>, rows: usize, x: &[T]);
    sweep::add_transposed_product(y: &mut [T], a: Strided<T>, rows: usize, x: *const T);
    stream::dots(sums: &mut [T], pairs: &[Pair<T>], rows: std::ops::Range<usize>);
    stream::combine(y: &mut [T], beta: T, terms: &[Term<T>], start: usize);
}

macro_rules! available {
    ($name:ident, $scalar:ty, $avx512:ident, $avx2:ident, $neon:ident, $portable:ident) => {
        /// The kernels that this processor can run, fastest first.
        pub fn $name() -> Vec<&'static Kernels<$scalar>> {
            let mut tables: Vec<&'static Kernels<$scalar>> = Vec::new();
            #[cfg(target_arch = "x86_64")]
            if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
                if is_x86_feature_detected!("avx512f")
                    && is_x86_feature_detected!("avx512dq")
                    && is_x86_feature_detected!("avx512vl")
                {
                    tables.push(table!(
                        vector::x86::$avx512,
                        target_feature(enable = "avx512f,avx512dq,avx512vl")
                    ));
                }
                tables.push(table!(vector::x86::$avx2, target_feature(enable = "avx2,fma")));
            }
            #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
            tables.push(table!(neon::$neon, inline(never)));
            tables.push(table!(vector::$portable, inline(never)));
            tables
        }
    };
}
available!(single, c32, Avx512x32, Avx2x32, Neon32, Portable32);
available!(double, c64, Avx512x64, Avx2x64, Neon64, Portable64);
