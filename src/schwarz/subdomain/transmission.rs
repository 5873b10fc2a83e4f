//! The impedance Z of the transmission condition on a subdomain's interface.
//!
//! Any Z gives the one-domain solution at convergence; it only sets how fast that is. The classical one is
//! the admittance Y of the element outside. It lets propagating waves through but reflects evanescent
//! ones whole, since their admittance is imaginary. An optimised Z has an imaginary part too, and damps them.
//!
//! For Maxwell no number can: evanescent TE and TM fields have admittances of opposite signs. There Z is always the
//! classical one, and the optimised condition scales those fields instead (`interface/slow`).

use faer::{Mat, MatMut};

use super::layout::Subdomain;
use crate::dg::Scheme;
use crate::linalg::{BlockMatrix, Scalar};
use crate::physics::Form;
use crate::schwarz::settings::Transmission;
use crate::vector::c64;

/// Z on all of a subdomain's data faces.
pub struct Impedance {
    diagonal: Vec<c64>,
}

/// Z/Y for the scalar equations, on a trace function of some degree m over a face of diameter h.
///
/// A wave with the surface wave number s > k has about the admittance −iYs/k. The constant function stands
/// for every s from 0 to about 1/h, and takes the geometric mean of their sizes; a higher one stands for s near
/// m^(3/2)/h. The phase lies between those of propagating and evanescent waves, 0° and −90°.
///
/// That argument gives the powers of kh and m. The offset, the phase and the two factors are empirical, and no record
/// is kept of the search for them. `docs/study.md` has the counts of steps that they give, against the classical
/// condition, and `tests/end_to_end/iterations.rs` checks the gain.
fn scalar_factor(degree: usize, kh: f64) -> c64 {
    0.4 + c64::cis(-65f64.to_radians()) * (0.7 / kh.sqrt() + 1.5 * (degree as f64).powf(1.5) / kh)
}

impl Impedance {
    pub fn new(subdomain: &Subdomain, scheme: &Scheme, transmission: Transmission) -> Self {
        let patch = &subdomain.patch;
        let form = scheme.form();
        let varies_with_degree = transmission == Transmission::Optimized && form != Form::Curl;
        let mut diagonal = Vec::new();
        for &facet in &subdomain.data_facets {
            let (cell, face) = patch.at(facet);
            let outside = patch.opposite(facet).map(|outside| patch.at(outside).0);
            // On a radiation boundary this makes g and w the incoming and outgoing characteristics.
            let y = outside
                .map_or_else(|| scheme.medium(cell).admittance(form), |cell| scheme.stabilization(cell));
            let Some(outside) = outside.filter(|_| varies_with_degree) else {
                diagonal.extend(std::iter::repeat_n(y, subdomain.trace_size(facet)));
                continue;
            };
            let k = scheme.physics.k0 * scheme.medium(outside).index(form).norm();
            let kh = k * cell.geometry.face_diameter(face);
            for degree in 0..=usize::from(cell.sides[face].order) {
                let functions = if form.dim() == 3 { degree + 1 } else { 1 };
                diagonal.extend(std::iter::repeat_n(y * scalar_factor(degree, kh), functions));
            }
        }
        Impedance { diagonal }
    }

    /// Adds Z trace to the first rows of `result`.
    pub fn add_product(&self, result: MatMut<c64>, trace: &Mat<c64>) {
        for (j, sums) in result.col_iter_mut().enumerate() {
            for ((sum, x), z) in sums.iter_mut().zip(trace.col_as_slice(j)).zip(&self.diagonal) {
                *sum += x * z;
            }
        }
    }

    /// Adds Z to the subdomain's matrix.
    pub fn add_to<T: Scalar>(&self, subdomain: &Subdomain, matrix: &mut BlockMatrix<T>) {
        let mut entries = self.diagonal.iter();
        for &facet in &subdomain.data_facets {
            let Some(block) = subdomain.block(facet) else { continue };
            let size = subdomain.trace_size(facet);
            let mut diagonal = Mat::zeros(size, size);
            for (i, &z) in entries.by_ref().take(size).enumerate() {
                diagonal[(i, i)] = T::from_c64(z);
            }
            matrix.add(block, block, diagonal.as_ref());
        }
    }
}
