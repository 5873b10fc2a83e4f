//! From the reference basis to one that is orthonormal on the element or face itself.

use faer::{Mat, MatRef};

use super::reference::integrate;
use crate::linalg::product;

/// The matrix C with φ = φ̂ C. It is upper triangular, so lower orders remain a prefix.
pub enum Orthonormalizer {
    /// Where the map is affine.
    Scale(f64),
    Matrix(Mat<f64>),
}

impl Orthonormalizer {
    /// C = L⁻ᵀ for the mass matrix L Lᵀ of the tabulated functions. Positive weights make it definite.
    pub fn new(values: MatRef<f64>, weights: &[f64]) -> Self {
        let mut lower = integrate(values, weights, values);
        let n = lower.nrows();
        // Gram–Schmidt in the mass inner product: the column operations that give L also give L⁻ᵀ.
        let mut inverse = Mat::<f64>::identity(n, n);
        let (mut column, mut function) = (vec![0.0; n], vec![0.0; n]);
        for j in 0..n {
            let scale = 1.0 / lower[(j, j)].sqrt();
            column.iter_mut().zip(lower.col_as_slice(j)).for_each(|(c, l)| *c = l * scale);
            inverse.col_as_slice_mut(j).iter_mut().for_each(|c| *c *= scale);
            function.copy_from_slice(inverse.col_as_slice(j));
            for k in j + 1..n {
                let weight = column[k];
                lower.col_as_slice_mut(k)[k..].iter_mut().zip(&column[k..]).for_each(|(l, c)| *l -= weight * c);
                inverse.col_as_slice_mut(k)[..=j].iter_mut().zip(&function).for_each(|(c, f)| *c -= weight * f);
            }
        }
        Orthonormalizer::Matrix(inverse)
    }

    /// x C: tabulated reference functions become orthonormal ones.
    pub fn columns(&self, x: MatRef<f64>) -> Mat<f64> {
        match self {
            Orthonormalizer::Scale(scale) => Mat::from_fn(x.nrows(), x.ncols(), |i, j| scale * x[(i, j)]),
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

    /// C x: coefficients in the orthonormal basis become those in the reference basis.
    pub fn coefficients(&self, x: MatRef<f64>) -> Mat<f64> {
        match self {
            Orthonormalizer::Scale(_) => self.columns(x),
            Orthonormalizer::Matrix(c) => product(c.as_ref(), x),
        }
    }
}
