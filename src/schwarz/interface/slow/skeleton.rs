//! The data that the potentials on the interfaces stand for.
//!
//! A face's row of the interface system has the impedance Z of the cell outside it, and its other side has Z′. With n
//! out of the subdomain, the fields E = ∇φ and H = ∇ψ have the data
//!
//! ```text
//! W (φ, ψ) = Z ∇φ + n × ∇ψ,    V (φ, ψ) = (Z′ ∇φ + n × ∇ψ)/(Z + Z′).
//! ```
//!
//! (I − T) W and Vᵀ(I − T) vanish with k, and Vᵀ(I − T) W is about ik times the energies ∫ ε ∇φ·∇φ and ∫ μ ∇ψ·∇ψ of
//! the potentials' harmonic extensions. A sweep supplies the early rows by itself, so W is needed on the late ones only.

use std::sync::Arc;

use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;

use super::numbering::{Face, Numbering};
use super::potentials::Gradients;
use crate::dg::Scheme;
use crate::schwarz::interface::domain::Domain;
use crate::schwarz::subdomain::layout::Subdomain;
use crate::vector::c64;

/// Coefficients have a row for each potential, and for each vector in turn a column for ψ and one for φ. The modes of a
/// radiation boundary come in such pairs too.
pub const KINDS: usize = 2;
pub const MAGNETIC: usize = 0;
pub const ELECTRIC: usize = 1;

/// W and V on one face.
pub struct FaceData {
    pub gradients: Gradients,
    /// Z.
    pub outside: c64,
    /// Z′.
    inside: c64,
}

/// The rows of an interface vector that may be other than zero.
#[derive(Clone, Copy, PartialEq)]
pub enum Rows {
    Late,
    All,
}

/// W and V on this rank's subdomains.
pub struct Skeleton {
    pub numbering: Numbering,
    /// Laid out as [`Numbering::faces`].
    data: Vec<Vec<FaceData>>,
}

impl Skeleton {
    /// The memory that [`Skeleton::new`] will take.
    pub fn bytes(numbering: &Numbering, domain: &Domain) -> usize {
        let of_subdomain = |(subdomain, faces): (&Arc<Subdomain>, &Vec<Face>)| -> usize {
            // Columns are padded to whole vectors.
            let entries =
                |face: &Face| subdomain.trace_size(face.facet).next_multiple_of(8) * face.potentials.len();
            faces.iter().map(entries).sum()
        };
        KINDS
            * size_of::<f64>()
            * domain.subdomains.iter().zip(&numbering.faces).map(of_subdomain).sum::<usize>()
    }

    pub fn new(numbering: Numbering, domain: &Domain, scheme: &Scheme) -> Self {
        let of_subdomain = |s: usize| {
            let patch = &domain.subdomains[s].patch;
            let of_face = |face: &Face| {
                let [cell, other] = patch.beside(face.facet);
                FaceData {
                    gradients: Gradients::new(cell, face.facet.face.into(), face.order),
                    outside: scheme.stabilization(other),
                    inside: scheme.stabilization(cell),
                }
            };
            numbering.faces[s].par_iter().map(of_face).collect()
        };
        let data = (0..domain.subdomains.len()).into_par_iter().map(of_subdomain).collect();
        Skeleton { numbering, data }
    }

    /// Those of one subdomain that have some of these rows.
    pub fn faces(&self, subdomain: usize, rows: Rows) -> impl Iterator<Item = (&Face, &FaceData)> {
        let all = self.numbering.faces[subdomain].iter().zip(&self.data[subdomain]);
        all.filter(move |(face, _)| face.is_late || rows == Rows::All)
    }

    /// y += W c, on the late rows.
    pub fn add_data(&self, domain: &Domain, c: &Mat<c64>, y: MatMut<c64>) {
        domain.split_mut(y).into_par_iter().enumerate().for_each(|(s, share)| {
            for (j, y) in share.col_iter_mut().enumerate() {
                let y: &mut [c64] = y.try_as_col_major_mut().expect("a vector is contiguous").as_slice_mut();
                let [psi, phi] = [MAGNETIC, ELECTRIC].map(|kind| c.col_as_slice(KINDS * j + kind));
                for (face, FaceData { gradients, outside, .. }) in self.faces(s, Rows::Late) {
                    for (n, &place) in face.potentials.iter().enumerate() {
                        let magnetic = psi[place];
                        let electric = phi[place] * outside;
                        let columns =
                            gradients.rotated.col_as_slice(n).iter().zip(gradients.plain.col_as_slice(n));
                        for (y, (rotated, plain)) in y[face.first..].iter_mut().zip(columns) {
                            *y += magnetic * rotated + electric * plain;
                        }
                    }
                }
            }
        });
    }

    /// This rank's part of Vᵀr.
    pub fn moments(&self, domain: &Domain, r: MatRef<c64>, rows: Rows) -> Mat<c64> {
        let on_faces = |(s, share): (usize, MatRef<c64>)| {
            let mut moments: Vec<[c64; KINDS]> = Vec::new();
            for r in share.col_iter() {
                let r: &[c64] = r.try_as_col_major().expect("a vector is contiguous").as_slice();
                for (face, FaceData { gradients, outside, inside }) in self.faces(s, rows) {
                    let weight = (outside + inside).inv();
                    let along = |all: &Mat<f64>, n| -> c64 {
                        r[face.first..].iter().zip(all.col_as_slice(n)).map(|(r, entry)| r * entry).sum()
                    };
                    let both = |n| {
                        [along(&gradients.rotated, n) * weight, along(&gradients.plain, n) * weight * inside]
                    };
                    moments.extend((0..face.potentials.len()).map(both));
                }
            }
            moments
        };
        let parts: Vec<_> = domain.split(r).into_par_iter().enumerate().map(on_faces).collect();
        // In a fixed order, so that threads do not change the sums.
        let mut sums = Mat::<c64>::zeros(self.numbering.keys.len(), KINDS * r.ncols());
        for (s, moments) in parts.into_iter().enumerate() {
            let mut moments = moments.into_iter();
            for j in 0..r.ncols() {
                let places = self.faces(s, rows).flat_map(|(face, _)| &face.potentials);
                for (&place, [magnetic, electric]) in places.zip(&mut moments) {
                    sums[(place, KINDS * j + MAGNETIC)] += magnetic;
                    sums[(place, KINDS * j + ELECTRIC)] += electric;
                }
            }
        }
        sums
    }
}
