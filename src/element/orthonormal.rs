//! From the reference basis to one that is orthonormal on the element or face itself.

use faer::{Accum, Mat, MatRef};

use crate::linalg::{add_weighted_rows, gemm_lower, mapped, product, vectorized, zeros};

/// The matrix C with φ = φ̂ C. It is upper triangular, so lower orders remain a prefix.
pub enum Orthonormalizer {
    /// Where the map is affine.
    Scale(f64),
    Matrix(Mat<f64>),
}

impl Orthonormalizer {
    /// C = L⁻ᵀ for the mass matrix L Lᵀ of the tabulated functions. Positive weights make it definite.
    pub fn new(values: MatRef<f64>, weights: &[f64]) -> Self {
        let mut weighted = zeros(values.nrows(), values.ncols());
        add_weighted_rows(weighted.as_mut(), weights, values);
        let mut mass = zeros(values.ncols(), values.ncols());
        gemm_lower(mass.as_mut(), Accum::Replace, values.transpose(), weighted.as_ref(), 1.0);
        Self::from_mass(mass)
    }

    /// The same from the lower triangle of the mass matrix, with zeros above it.
    pub fn from_mass(mass: Mat<f64>) -> Self {
        // Gram–Schmidt in the mass inner product: the column operations that make L of the mass matrix make
        // L⁻ᵀ of the identity. One lies below the diagonal and the other above, so they share a matrix.
        let mut both = mass;
        let n = both.ncols();
        let (mut lower, mut function) = (vec![0.0; n], vec![0.0; n]);
        vectorized(
            #[inline(always)]
            || {
                for j in 0..n {
                    let column = both.col_as_slice_mut(j);
                    let scale = 1.0 / column[j].sqrt();
                    column[j] = 1.0;
                    column.iter_mut().for_each(|entry| *entry *= scale);
                    lower.copy_from_slice(column);
                    column[j + 1..].fill(0.0);
                    function.copy_from_slice(column);
                    for k in j + 1..n {
                        let (weight, column) = (lower[k], both.col_as_slice_mut(k));
                        column[..=j].iter_mut().zip(&function).for_each(|(c, f)| *c -= weight * f);
                        column[k..].iter_mut().zip(&lower[k..]).for_each(|(c, l)| *c -= weight * l);
                    }
                }
            },
        );
        Orthonormalizer::Matrix(both)
    }

    /// x C: tabulated reference functions become orthonormal ones.
    pub fn columns(&self, x: MatRef<f64>) -> Mat<f64> {
        match self {
            Orthonormalizer::Scale(scale) => mapped(x, |entry| scale * entry),
            Orthonormalizer::Matrix(c) => product(x, c.as_ref()),
        }
    }

    /// Cᵀ x: integrals against the reference functions become those against the orthonormal ones.
    pub fn rows(&self, x: MatRef<f64>) -> Mat<f64> {
        match self {
            Orthonormalizer::Scale(_) => self.columns(x),
            Orthonormalizer::Matrix(c) => product(c.transpose(), x),
        }
    }

    /// Cᵀ x C: a bilinear form of the reference functions becomes that of the orthonormal ones.
    pub fn both_sides(&self, x: MatRef<f64>) -> Mat<f64> {
        self.rows(self.columns(x).as_ref())
    }

    /// C x: coefficients in the orthonormal basis become those in the reference basis.
    pub fn coefficients(&self, x: MatRef<f64>) -> Mat<f64> {
        match self {
            Orthonormalizer::Scale(_) => self.columns(x),
            Orthonormalizer::Matrix(c) => product(c.as_ref(), x),
        }
    }
}
