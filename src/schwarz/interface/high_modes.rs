//! The higher modes of a large sphere, taken through their values at the faces' samples.
//!
//! A moment for each mode and trace function would take memory and time as (kR)⁴. These take (kR)³.

use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;

use super::domain::Domain;
use super::shell_faces::{RadiationFace, fit_to_face, radiation_faces};
use crate::analytic::{Sampler, Shell};
use crate::dg::FaceSpace;
use crate::linalg::{add_scaled, real_product};
use crate::physics::Form;
use crate::schwarz::subdomain::layout::Subdomain;
use crate::vector::{ONE, Point, ZERO, c64, dot, norm, sub};

struct SampledFace {
    face: RadiationFace,
    /// A row for each trace function, and a column for each of the [`Sampler`]'s components at each sample.
    moments: Mat<f64>,
    /// The place of its first column among those of all faces.
    first: usize,
}

/// Those of one shell, on this rank's faces.
pub struct HighModes {
    sampler: Sampler,
    /// By subdomain.
    faces: Vec<Vec<SampledFace>>,
}

/// See [`SampledFace::moments`]. `offsets` lead from the shell's centre to the samples.
fn face_moments(form: Form, space: &FaceSpace, offsets: &[Point], radius: f64) -> Mat<f64> {
    let components = Sampler::components(form);
    let functions = space.values.ncols();
    let mut moments = Mat::zeros(space.size(), components * offsets.len());
    for (q, (sample, &offset)) in space.samples.iter().zip(offsets).enumerate() {
        let fields = if form == Form::Curl {
            let fit = |psi| fit_to_face(psi, sample.frame.normal, radius / norm(offset));
            let [south, east] = Sampler::tangents(offset).map(fit);
            vec![south[0], east[0], south[1], east[1]]
        } else {
            vec![[1.0, 0.0, 0.0]]
        };
        for (component, &field) in fields.iter().enumerate() {
            let column = moments.col_as_slice_mut(q * components + component);
            for (c, entries) in column.chunks_mut(functions).enumerate() {
                let along = sample.weight * dot(field, space.direction(q, c));
                entries
                    .iter_mut()
                    .zip(space.values.row(q).iter())
                    .for_each(|(entry, value)| *entry = along * value);
            }
        }
    }
    space.orthonormal_rows(moments)
}

impl HighModes {
    /// The memory that [`HighModes::new`] will take.
    pub fn bytes(domain: &Domain, form: Form, shells: &[Shell], shell: usize) -> usize {
        let mut samples = 0;
        let mut entries = 0;
        for subdomain in &domain.subdomains {
            for face in radiation_faces(subdomain, shells).iter().filter(|face| face.shell == shell) {
                let (cell, side) = subdomain.patch.at(face.facet);
                let count = FaceSpace::grid(cell, side).points.len();
                samples += count;
                entries += count * Sampler::components(form) * face.rows.len().next_multiple_of(8);
            }
        }
        size_of::<f64>() * entries + Sampler::bytes(form, shells[shell].degree, samples)
    }

    /// From the `lowest` degree up.
    pub fn new(domain: &Domain, form: Form, shells: &[Shell], shell: usize, lowest: usize) -> Self {
        let Shell { center, radius, degree } = shells[shell];
        let of_subdomain = |subdomain: &Subdomain| -> Vec<(SampledFace, Vec<Point>)> {
            let sampled = |face: RadiationFace| {
                let (cell, side) = subdomain.patch.at(face.facet);
                let space = FaceSpace::new(form, cell, side);
                let offsets: Vec<Point> =
                    space.samples.iter().map(|sample| sub(sample.position, center)).collect();
                (
                    SampledFace { face, moments: face_moments(form, &space, &offsets, radius), first: 0 },
                    offsets,
                )
            };
            radiation_faces(subdomain, shells)
                .into_par_iter()
                .filter(|face| face.shell == shell)
                .map(sampled)
                .collect()
        };
        let all: Vec<_> = domain.subdomains.par_iter().map(|subdomain| of_subdomain(subdomain)).collect();
        let mut directions = Vec::new();
        let mut place = |(face, offsets): (SampledFace, Vec<Point>)| {
            let first = Sampler::components(form) * directions.len();
            directions.extend(offsets);
            SampledFace { first, ..face }
        };
        let faces = all.into_iter().map(|faces| faces.into_iter().map(&mut place).collect()).collect();
        HighModes { sampler: Sampler::new(form, [lowest, degree], &directions), faces }
    }

    /// Adds the modes with these coefficients, one for each of the shell's, to the radiation rows of `result`.
    pub fn add_modes(&self, domain: &Domain, coefficients: MatRef<c64>, result: MatMut<c64>) {
        for (coefficients, result) in coefficients.col_iter().zip(result.col_iter_mut()) {
            let values = self.sampler.sum(&coefficients.iter().copied().collect::<Vec<_>>());
            let on_face = |SampledFace { moments, first, .. }: &SampledFace| {
                let values =
                    MatRef::from_column_major_slice(&values[*first..][..moments.ncols()], moments.ncols(), 1);
                real_product(moments.as_ref(), values)
            };
            let shares = domain.split_mut(result.as_mat_mut()).into_par_iter();
            shares.zip(&domain.subdomains).zip(&self.faces).for_each(|((mut share, subdomain), faces)| {
                let data: Vec<_> = faces.par_iter().with_min_len(16).map(on_face).collect();
                for (SampledFace { face, .. }, g) in faces.iter().zip(data) {
                    let rows =
                        share.as_mut().subrows_mut(subdomain.radiation.start + face.rows.start, g.nrows());
                    add_scaled(rows, ONE, g.as_ref());
                }
            });
        }
    }

    /// The moments of one vector's data on the owned faces, against each of the shell's modes. `first_row` tells where
    /// the data start in a subdomain's share.
    pub fn moments(
        &self,
        domain: &Domain,
        data: MatRef<c64>,
        first_row: fn(&Subdomain) -> usize,
    ) -> Vec<c64> {
        let mut on_faces = Vec::new();
        for ((subdomain, faces), share) in domain.subdomains.iter().zip(&self.faces).zip(domain.split(data)) {
            on_faces.extend(faces.iter().map(|face| (face, share, first_row(subdomain))));
        }
        let at_samples =
            |(SampledFace { face, moments, .. }, share, first): (&SampledFace, MatRef<c64>, usize)| {
                if !face.is_owned {
                    return vec![ZERO; moments.ncols()];
                }
                let data = share.subrows(first + face.rows.start, face.rows.len());
                real_product(moments.transpose(), data).col_as_slice(0).to_vec()
            };
        let values: Vec<Vec<c64>> = on_faces.into_par_iter().with_min_len(16).map(at_samples).collect();
        self.sampler.moments(&values.concat())
    }
}
