//! The space outside the radiation boundary, as one more subdomain.
//!
//! It expands the outgoing characteristic w = Y γu + φv of the scattered field in the modes of each
//! circle or sphere, and returns the incoming one g = Y γu − φv.

use std::iter::StepBy;
use std::ops::Range;

use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;

use super::domain::Domain;
use super::high_modes::HighModes;
use super::shell_faces::{RadiationFace, fit_to_face, radiation_faces};
use crate::analytic::{Harmonics, Response, Shell, harmonics};
use crate::comm::Comm;
use crate::dg::FaceSpace;
use crate::element::orthonormal::Orthonormalizer;
use crate::linalg::{add_real, add_scaled, product, real_product, sum_over};
use crate::physics::Form;
use crate::schwarz::subdomain::layout::Subdomain;
use crate::vector::{ONE, c64, norm, sub, unit};

/// The moments ∫ Yₙ · η of the modes of one shell against the traces of consecutive radiation faces.
struct Panel {
    shell: usize,
    /// The first of its rows among those of the subdomain's radiation faces.
    first: usize,
    /// Whether the subdomain owns the faces. If not, they take in g but give no w.
    is_owned: bool,
    /// A row for each trace function, a column for each mode.
    moments: Mat<f64>,
}

/// The modes of each shell on this rank's radiation faces. They do not depend on the frequency; the [`Response`] of
/// each mode does.
pub struct Exterior {
    form: Form,
    pub shells: Vec<Shell>,
    /// By subdomain. No panel has both owned faces and others.
    panels: Vec<Vec<Panel>>,
    /// By shell, the modes that the panels lack.
    high: Vec<Option<HighModes>>,
}

/// The most faces in a panel: enough for a fast product, few enough to share among threads. Not tuned.
const PANEL_FACES: usize = 32;

/// The modes up to this degree carry nearly all of a field far below a wavelength, where that of degree n falls as
/// (kR)ⁿ. The degree is a generous choice that was not tuned.
const LOW_DEGREE: usize = 6;

/// From this degree on, a sphere's modes are several times more than a face's samples, and only the low ones are in panels.
const SAMPLED_DEGREE: usize = 22;

/// The shells with the degrees that their panels have.
fn in_panels(form: Form, shells: &[Shell]) -> Vec<Shell> {
    let is_sampled = |shell: &Shell| form.dim() == 3 && shell.degree >= SAMPLED_DEGREE;
    shells
        .iter()
        .map(|&shell| if is_sampled(&shell) { Shell { degree: LOW_DEGREE, ..shell } } else { shell })
        .collect()
}

/// The most panels whose products are held at once. It bounds memory, changes no result, and was not tuned.
const BATCH: usize = 64;

impl Exterior {
    /// Collective.
    pub fn new(domain: &Domain, form: Form, shells: &[Shell], comm: &dyn Comm) -> Self {
        let low = in_panels(form, shells);
        let modes: Vec<Harmonics> = low.iter().map(|shell| Harmonics::new(form, shell.degree)).collect();
        let panels = domain.subdomains.par_iter().map(|subdomain| panels(subdomain, &low, &modes)).collect();
        let high = |shell: usize| {
            let lowest = low[shell].degree + 1;
            (lowest <= shells[shell].degree).then(|| HighModes::new(domain, form, shells, shell, lowest))
        };
        let high = (0..shells.len()).map(high).collect();
        let mut exterior = Exterior { form, shells: shells.to_vec(), panels, high };
        for shell in 0..shells.len() {
            exterior.orthonormalize(shell, comm);
        }
        exterior
    }

    /// A shell's area over that of the unit sphere or circle, on which the modes are orthonormal.
    pub fn measure(&self, shell: usize) -> f64 {
        self.shells[shell].radius.powi(self.form.dim() as i32 - 1)
    }

    /// Makes the low modes of a shell orthonormal as the faces hold them.
    ///
    /// On a mesh they are so only to about 1e-5, and the exterior absorbs what is missing. Far below a wavelength it
    /// should reflect all but a share kR of each mode, so that would be an error of 1e-5/kR.
    fn orthonormalize(&mut self, shell: usize, comm: &dyn Comm) {
        let count = harmonics::count(self.form, self.shells[shell].degree.min(LOW_DEGREE));
        let mut gram = Mat::<c64>::zeros(count, count);
        for panel in self.panels.iter().flatten().filter(|panel| panel.shell == shell && panel.is_owned) {
            let low = panel.moments.subcols(0, count);
            add_real(gram.as_mut(), ONE / self.measure(shell), product(low.transpose(), low).as_ref());
        }
        sum_over(&mut gram, |values| comm.sum(values));
        // Only as far as the faces resolve the modes, which also keeps the matrix definite.
        let missing = |modes: usize| (0..modes).map(|n| (1.0 - gram[(n, n)].re).abs()).sum::<f64>();
        let resolved = (1..=count).take_while(|&modes| missing(modes) < 0.1).count();
        // Each kind of vector mode is made so on its own, or the first would gain a divergence.
        let kinds = self.form.trace_components();
        let entry =
            |i: usize, j: usize| if i >= j && (i - j).is_multiple_of(kinds) { gram[(i, j)].re } else { 0.0 };
        let orthonormalizer = Orthonormalizer::from_mass(Mat::from_fn(resolved, resolved, entry));
        self.panels.par_iter_mut().flatten().filter(|panel| panel.shell == shell).for_each(|panel| {
            let low = orthonormalizer.columns(panel.moments.subcols(0, resolved));
            panel.moments.subcols_mut(0, resolved).copy_from(low);
        });
    }

    /// The memory that [`Exterior::new`] will take, at most.
    pub fn bytes(domain: &Domain, form: Form, shells: &[Shell]) -> u64 {
        let low = in_panels(form, shells);
        let modes = low.iter().map(|shell| harmonics::count(form, shell.degree)).max().unwrap_or(0);
        let panels: usize =
            domain.subdomains.iter().map(|subdomain| 8 * modes * subdomain.radiation.len()).sum();
        let sampled = (0..shells.len()).filter(|&shell| low[shell].degree < shells[shell].degree);
        (panels + sampled.map(|shell| HighModes::bytes(domain, form, shells, shell)).sum::<usize>()) as u64
    }

    /// Adds to the radiation rows of `result` the exterior's answer to the outgoing rows of `data`.
    pub fn respond(
        &self,
        domain: &Domain,
        comm: &dyn Comm,
        response: &Response,
        data: MatRef<c64>,
        result: MatMut<c64>,
    ) {
        let mut outgoing = self.expand(domain, data, |subdomain| subdomain.outgoing.start);
        sum_over(&mut outgoing, |values| comm.sum(values));
        self.add_modes(domain, response.apply(outgoing.as_ref()).as_ref(), result);
    }

    /// Adds modes with these coefficients to the radiation rows of `result`.
    pub fn add_modes(&self, domain: &Domain, coefficients: MatRef<c64>, mut result: MatMut<c64>) {
        for (shell, high) in self.high_modes() {
            let modes = self.modes_of(shell);
            high.add_modes(domain, coefficients.subrows(modes.start, modes.len()), result.as_mut());
        }
        let on_faces = |panel: &Panel| {
            let first = self.modes_of(panel.shell).start;
            real_product(panel.moments.as_ref(), coefficients.subrows(first, panel.moments.ncols()))
        };
        let shares = domain.split_mut(result).into_par_iter();
        shares.zip(&domain.subdomains).zip(&self.panels).for_each(|((mut share, subdomain), panels)| {
            let answers: Vec<_> = panels.par_iter().map(on_faces).collect();
            for (panel, g) in panels.iter().zip(answers) {
                let rows = share.as_mut().subrows_mut(subdomain.radiation.start + panel.first, g.nrows());
                add_scaled(rows, ONE, g.as_ref());
            }
        });
    }

    /// Each with its shell.
    fn high_modes(&self) -> impl Iterator<Item = (usize, &HighModes)> {
        self.high.iter().enumerate().filter_map(|(shell, high)| Some((shell, high.as_ref()?)))
    }

    /// The places of a shell's modes among those of all shells.
    pub fn modes_of(&self, shell: usize) -> Range<usize> {
        let count = |shell: &Shell| harmonics::count(self.form, shell.degree);
        let start = self.shells[..shell].iter().map(count).sum();
        start..start + count(&self.shells[shell])
    }

    /// The number of all shells' modes.
    pub fn modes(&self) -> usize {
        self.shells.iter().map(|shell| harmonics::count(self.form, shell.degree)).sum()
    }

    /// The places of the modes of each shell, degree and kind. A sphere treats those alike.
    pub fn like_modes(&self) -> impl Iterator<Item = StepBy<Range<usize>>> {
        let kinds = self.form.trace_components();
        let mut groups = Vec::new();
        for (index, shell) in self.shells.iter().enumerate() {
            let first = self.modes_of(index).start;
            for modes in (0..=shell.degree).map(|degree| harmonics::of_degree(self.form, degree)) {
                groups.extend(
                    (0..kinds).map(|kind| (first + modes.start + kind..first + modes.end).step_by(kinds)),
                );
            }
        }
        groups.into_iter()
    }

    /// This rank's part of the coefficients, in the modes of all shells, of w or of g. `first_row` tells where those
    /// start in a subdomain's share.
    pub fn expand(&self, domain: &Domain, data: MatRef<c64>, first_row: fn(&Subdomain) -> usize) -> Mat<c64> {
        let mut owned = Vec::new();
        for ((subdomain, panels), share) in domain.subdomains.iter().zip(&self.panels).zip(domain.split(data))
        {
            for panel in panels.iter().filter(|panel| panel.is_owned) {
                owned.push((panel, share.subrows(first_row(subdomain) + panel.first, panel.moments.nrows())));
            }
        }
        let mut coefficients = Mat::zeros(self.modes(), data.ncols());
        for batch in owned.chunks(BATCH) {
            let parts: Vec<_> =
                batch.par_iter().map(|(panel, w)| real_product(panel.moments.transpose(), *w)).collect();
            // In a fixed order, so that threads do not change the sums.
            for ((panel, _), part) in batch.iter().zip(parts) {
                let rows = coefficients.subrows_mut(self.modes_of(panel.shell).start, part.nrows());
                add_scaled(rows, ONE / self.measure(panel.shell), part.as_ref());
            }
        }
        for (shell, high) in self.high_modes() {
            for j in 0..data.ncols() {
                let moments = high.moments(domain, data.subcols(j, 1), first_row);
                let sums = &mut coefficients.col_as_slice_mut(j)[self.modes_of(shell)];
                sums.iter_mut().zip(moments).for_each(|(sum, moment)| *sum += moment / self.measure(shell));
            }
        }
        coefficients
    }
}

fn panels(subdomain: &Subdomain, shells: &[Shell], modes: &[Harmonics]) -> Vec<Panel> {
    let form = subdomain.form;
    let faces = radiation_faces(subdomain, shells);
    let alike = faces.chunk_by(|a, b| a.shell == b.shell && a.is_owned == b.is_owned);
    let runs: Vec<_> = alike.flat_map(|run| run.chunks(PANEL_FACES)).collect();
    let panel = |run: &[RadiationFace]| {
        let RadiationFace { shell, is_owned, .. } = run[0];
        let first = run[0].rows.start;
        let count = harmonics::count(form, shells[shell].degree);
        let mut moments = Mat::zeros(run[run.len() - 1].rows.end - first, count);
        for RadiationFace { facet, rows, .. } in run {
            let (cell, face) = subdomain.patch.at(*facet);
            let on_face =
                face_moments(form, &FaceSpace::new(form, cell, face), &shells[shell], &modes[shell]);
            moments.subrows_mut(rows.start - first, rows.len()).copy_from(on_face);
        }
        Panel { shell, first, is_owned, moments }
    };
    runs.into_par_iter().map(panel).collect()
}

/// ∫ Yₙ · η over one face, with a row for each trace function η and a column for each mode Yₙ.
fn face_moments(form: Form, space: &FaceSpace, shell: &Shell, modes: &Harmonics) -> Mat<f64> {
    let count = harmonics::count(form, shell.degree);
    let width = form.u_components();
    let mut values = vec![0.0; count * width];
    // For each component of the trace, that of each mode at each sample, times the sample's weight.
    let mut along = vec![Mat::zeros(count, space.samples.len()); form.trace_components()];
    for (q, sample) in space.samples.iter().enumerate() {
        let offset = sub(sample.position, shell.center);
        modes.evaluate(unit(offset), &mut values);
        if form == Form::Curl {
            let ratio = shell.radius / norm(offset);
            for pair in values.chunks_mut(6) {
                let fitted = fit_to_face([pair[3], pair[4], pair[5]], sample.frame.normal, ratio);
                pair.copy_from_slice(fitted.as_flattened());
            }
        }
        for (c, along) in along.iter_mut().enumerate() {
            let direction = space.direction(q, c);
            for (entry, mode) in along.col_as_slice_mut(q).iter_mut().zip(values.chunks(width)) {
                *entry = sample.weight * mode.iter().zip(direction).map(|(y, t)| y * t).sum::<f64>();
            }
        }
    }
    let mut moments = Mat::zeros(space.size(), count);
    for (c, along) in along.iter().enumerate() {
        let block = product(space.values.transpose(), along.transpose());
        moments.subrows_mut(c * block.nrows(), block.nrows()).copy_from(block);
    }
    space.orthonormal_rows(moments)
}
