//! The impedance Z of the transmission condition on a subdomain's interface.
//!
//! Any Z gives the one-domain solution at convergence; it only sets how fast that is. The classical one is
//! the admittance Y of the element outside. It lets propagating waves through but reflects evanescent
//! ones whole, since their admittance is imaginary. An optimised Z leans towards that.
//!
//! For Maxwell no number can: evanescent TE and TM fields have admittances of opposite signs. There Z tells
//! them apart by their surface potentials, and leans each way on each.

use std::ops::Range;

use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;

use super::Transmission;
use super::patch::{Facet, Link, Patch};
use super::potentials::{self, FacePotentials, Star};
use super::subdomain::Subdomain;
use crate::dg::Scheme;
use crate::linalg::{BlockMatrix, Scalar, add_real, cast, product, update};
use crate::physics::Form;
use crate::vector::{ZERO, c64};

/// Z/Y − 1 on evanescent TM fields, whose admittance is capacitive, and on TE fields, whose admittance is
/// inductive. They are tuned, as is the surface wave number, in units of k, at which half of them applies.
/// Greater weights gain a little in lossless media, but lose more in lossy ones.
const TM_TE_WEIGHTS: [c64; 2] = [c64::new(-0.3, 0.3), c64::new(0.0, -0.9)];
const EVANESCENT: f64 = 0.4;

/// √Y V diag([`TM_TE_WEIGHTS`]) Vᵀ √Y on the faces of a star, for V = [∇φ, n × ∇φ].
struct Term {
    faces: Vec<usize>,
    vectors: Mat<f64>,
}

/// On the rows of all of a subdomain's ports: a diagonal, plus terms of low rank.
pub struct Impedance {
    diagonal: Vec<c64>,
    /// Each face's rows, and its √Y.
    faces: Vec<(Range<usize>, c64)>,
    terms: Vec<Term>,
}

/// The groups of interface faces that Z couples.
pub fn stars(patch: &Patch, form: Form, transmission: Transmission) -> Vec<Star> {
    if form != Form::Curl || transmission == Transmission::Classical {
        return Vec::new();
    }
    // Link by link: across links, the traces come from different neighbours and do not fit together.
    let mut faces = 0..0;
    let of_link = |link: &Link| {
        faces = faces.end..faces.end + link.facets.len();
        potentials::stars(patch, faces.clone().zip(link.facets.iter().copied()))
    };
    patch.inflows.iter().flat_map(of_link).collect()
}

/// Z/Y for the scalar equations, on a trace function of some degree m over a face of diameter h.
///
/// A wave with the surface wave number s > k has about the admittance −iYs/k. The constant function stands
/// for every s from 0 to about 1/h, and takes the geometric mean of their sizes; a higher one stands for s near
/// m^(3/2)/h. The phase lies between those of propagating and evanescent waves. The numbers are tuned.
fn scalar_factor(degree: usize, kh: f64) -> c64 {
    0.4 + c64::cis(-65f64.to_radians()) * (0.7 / kh.sqrt() + 1.5 * (degree as f64).powf(1.5) / kh)
}

impl Impedance {
    pub fn new(subdomain: &Subdomain, scheme: &Scheme, transmission: Transmission) -> Self {
        let (patch, form) = (&subdomain.patch, scheme.form());
        let wave_number = |facet: Facet| {
            let outside = patch.opposite(facet).unwrap_or(facet);
            scheme.physics.k0 * scheme.medium(patch.at(outside).0).index(form).norm()
        };
        let (mut diagonal, mut faces) = (Vec::new(), Vec::new());
        for &facet in &subdomain.port_facets {
            let (rows, (cell, face)) =
                (diagonal.len()..diagonal.len() + subdomain.trace_size(facet), patch.at(facet));
            let y = match patch.opposite(facet) {
                Some(outside) => scheme.stabilization(patch.at(outside).0),
                // On a radiation boundary this makes g and w the incoming and outgoing characteristics.
                None => scheme.medium(cell).admittance(form),
            };
            if transmission == Transmission::Optimized
                && form != Form::Curl
                && patch.opposite(facet).is_some()
            {
                let (order, kh) = (
                    usize::from(cell.sides[face].order),
                    wave_number(facet) * cell.geometry.face_diameter(face),
                );
                let of_degree = |m: usize| {
                    std::iter::repeat_n(y * scalar_factor(m, kh), if form.dim() == 3 { m + 1 } else { 1 })
                };
                diagonal.extend((0..=order).flat_map(of_degree));
            }
            diagonal.resize(rows.end, y);
            faces.push((rows, y.sqrt()));
        }
        let stars = stars(patch, form, transmission);
        let potentials: Vec<_> =
            (subdomain.port_facets.par_iter().take(if stars.is_empty() { 0 } else { usize::MAX }))
                .map(|&facet| FacePotentials::new(patch, facet, EVANESCENT * wave_number(facet)))
                .collect();
        let term = |star: &Star| Term {
            faces: star.iter().map(|&(face, _)| face).collect(),
            vectors: potentials::gradients(star, &potentials),
        };
        Impedance { diagonal, faces, terms: stars.par_iter().map(term).collect() }
    }

    /// result += sign · Z trace.
    pub fn add_product(&self, mut result: MatMut<c64>, sign: f64, trace: &Mat<c64>) {
        let (mut image, mut along) = (Vec::new(), Vec::new());
        for j in 0..trace.ncols() {
            let trace = trace.col_as_slice(j);
            image.clear();
            image.extend(trace.iter().zip(&self.diagonal).map(|(x, z)| x * z));
            for term in &self.terms {
                let count = term.vectors.ncols();
                along.clear();
                along.resize(count, ZERO);
                term.each_part(&self.faces, |n, rows, root, vector| {
                    along[n] += root * trace[rows].iter().zip(vector).map(|(x, v)| x * v).sum::<c64>();
                });
                term.each_part(&self.faces, |n, rows, root, vector| {
                    let weight = root * along[n] * TM_TE_WEIGHTS[2 * n / count];
                    image[rows].iter_mut().zip(vector).for_each(|(x, v)| *x += weight * v);
                });
            }
            let image = MatRef::from_column_major_slice(&image, image.len(), 1);
            update(result.as_mut().submatrix_mut(0, j, image.nrows(), 1), image, |sum, x| *sum += x * sign);
        }
    }

    /// Adds Z to the subdomain's matrix.
    pub fn add_to<T: Scalar>(&self, subdomain: &Subdomain, matrix: &mut BlockMatrix<T>) {
        let blocks: Vec<usize> =
            subdomain.port_facets.iter().filter_map(|&facet| subdomain.block(facet)).collect();
        for ((rows, _), &block) in self.faces.iter().zip(&blocks) {
            let mut diagonal = Mat::zeros(rows.len(), rows.len());
            self.diagonal[rows.clone()]
                .iter()
                .enumerate()
                .for_each(|(i, &z)| diagonal[(i, i)] = T::from_c64(z));
            matrix.add(block, block, diagonal.as_ref());
        }
        for term in &self.terms {
            let parts: Vec<_> = term.parts(&self.faces).collect();
            for (n, &(a, left)) in parts.iter().enumerate() {
                for &(b, right) in &parts[..=n] {
                    let (mut block, half) = (Mat::zeros(left.nrows(), right.nrows()), left.ncols() / 2);
                    for (kind, weight) in TM_TE_WEIGHTS.iter().enumerate() {
                        let outer = product(
                            left.subcols(kind * half, half),
                            right.subcols(kind * half, half).transpose(),
                        );
                        add_real(block.as_mut(), weight * self.faces[a].1 * self.faces[b].1, outer.as_ref());
                    }
                    matrix.add(blocks[a], blocks[b], cast(block.as_ref()).as_ref());
                }
            }
        }
    }
}

impl Term {
    /// Each face with its rows of V.
    fn parts<'t>(
        &'t self,
        faces: &'t [(Range<usize>, c64)],
    ) -> impl Iterator<Item = (usize, MatRef<'t, f64>)> {
        self.faces.iter().scan(self.vectors.as_ref(), |rest, &face| {
            let part;
            (part, *rest) = rest.split_at_row(faces[face].0.len());
            Some((face, part))
        })
    }

    /// Visits each column of V on each face, with that face's rows and root.
    #[inline]
    fn each_part(
        &self,
        faces: &[(Range<usize>, c64)],
        mut visit: impl FnMut(usize, Range<usize>, c64, &[f64]),
    ) {
        for n in 0..self.vectors.ncols() {
            let mut rest = self.vectors.col_as_slice(n);
            for (rows, root) in self.faces.iter().map(|&face| &faces[face]) {
                visit(n, rows.clone(), *root, &rest[..rows.len()]);
                rest = &rest[rows.len()..];
            }
        }
    }
}
