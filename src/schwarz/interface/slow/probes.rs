//! The diagonal of a matrix that is known only by its products.
//!
//! For a vector c of random phases, (A c)ᵢ/cᵢ is Aᵢᵢ and noise with no mean. See C. Bekas, E. Kokiopoulou and Y. Saad,
//! "An estimator for the diagonal of a matrix", Appl. Numer. Math. 57 (2007).

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

use crate::vector::{ZERO, c64};

/// A diagonal entry counts as at least this share of the root mean square of its samples. Where terms of opposite
/// signs cancel in it, its inverse would magnify the rest of its row.
const LEAST_SHARE: f64 = 0.5;

/// A phase that looks random, and is the same for the same key on every rank.
pub fn phase(key: impl Hash) -> c64 {
    let bits = FxBuildHasher.hash_one(key);
    // That hash is nearly linear, so its high bits are mixed in once more.
    let mixed = FxBuildHasher.hash_one(bits ^ (bits >> 29));
    c64::cis(f64::from(mixed as u32 >> 8))
}

/// The samples of one diagonal entry, or of several that are taken to be equal.
#[derive(Clone, Copy, Default)]
pub struct Samples {
    sum: c64,
    squares: f64,
    count: f64,
}

impl Samples {
    pub fn add(&mut self, sample: c64) {
        self.sum += sample;
        self.squares += sample.norm_sqr();
        self.count += 1.0;
    }

    /// Whether the standard error of their mean is over half its size, so that even its phase is in doubt.
    pub fn is_doubtful(&self) -> bool {
        let mean = (self.sum / self.count).norm_sqr();
        (self.squares / self.count - mean) / (self.count - 1.0) > 0.25 * mean
    }

    /// One over the entry, or zero if there is none to tell.
    pub fn inverse(&self) -> c64 {
        let size = (self.sum.norm() / self.count).max(LEAST_SHARE * (self.squares / self.count).sqrt());
        let inverse = self.sum.conj() / (self.sum.norm() * size);
        if inverse.is_finite() { inverse } else { ZERO }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_diagonal_is_found_beside_other_entries() {
        let diagonal = |i: usize| c64::new(2.0, i as f64 % 3.0 - 1.0);
        for i in 1..50usize {
            let mut samples = Samples::default();
            for probe in 0..400 {
                let c = |i: usize| phase((i, probe));
                samples.add((diagonal(i) * c(i) - c(i - 1) - c(i + 1)) / c(i));
            }
            assert!((samples.inverse() * diagonal(i) - 1.0).norm() < 0.15, "row {i}");
        }
    }

    #[test]
    fn an_entry_that_cancels_or_is_zero_is_not_magnified() {
        let mut samples = Samples::default();
        assert_eq!(samples.inverse(), ZERO);
        [1.0, -0.999].into_iter().for_each(|sample| samples.add(sample.into()));
        assert!(samples.inverse().norm() < 2.01);
    }
}
