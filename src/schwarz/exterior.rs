//! The space outside the radiation boundary, as one more subdomain.
//!
//! It expands the outgoing characteristic w = Y γu + φv of the scattered field in the modes of each
//! circle or sphere, and returns the incoming one g = Y γu − φv.

use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;

use super::domain::Domain;
use super::subdomain::Subdomain;
use crate::analytic::{Harmonics, Response, Shell, harmonics};
use crate::comm::Comm;
use crate::dg::{Drive, FaceSpace, Scheme, Traces};
use crate::element::orthonormal::Orthonormalizer;
use crate::linalg::{add_real, add_scaled, product, real_product, sum_over};
use crate::physics::Form;
use crate::vector::{ONE, Point, ZERO, c64, cross, distance, norm, scale, sub, unit};

/// The moments ∫ Yₙ · η of the modes of one shell against the traces of consecutive radiation faces.
struct Panel {
    shell: usize,
    /// The first of its rows in the radiation port.
    first: usize,
    /// A row for each trace function, a column for each mode.
    moments: Mat<f64>,
}

/// The part that does not depend on the frequency.
pub struct Exterior {
    form: Form,
    pub shells: Vec<Shell>,
    /// By subdomain. No panel has both owned faces and others.
    panels: Vec<Vec<Panel>>,
}

/// The most faces in a panel: enough for a fast product, few enough to share among threads.
const PANEL_FACES: usize = 32;

/// The modes up to this degree carry nearly all of a field far below a wavelength.
const LOW_DEGREE: usize = 6;

impl Exterior {
    /// Collective.
    pub fn new(domain: &Domain, form: Form, shells: &[Shell], comm: &dyn Comm) -> Self {
        let modes: Vec<Harmonics> = shells.iter().map(|shell| Harmonics::new(form, shell.degree)).collect();
        let panels =
            domain.subdomains.par_iter().map(|subdomain| panels(subdomain, shells, &modes)).collect();
        let mut exterior = Exterior { form, shells: shells.to_vec(), panels };
        (0..shells.len()).for_each(|shell| exterior.orthonormalize(shell, domain, comm));
        exterior
    }

    /// The modes are orthonormal on the unit sphere.
    fn measure(&self, shell: usize) -> f64 {
        self.shells[shell].radius.powi(self.form.dim() as i32 - 1)
    }

    /// Makes the low modes of a shell orthonormal as the faces hold them.
    ///
    /// On a mesh they are so only to about 1e-5, and the exterior absorbs what is missing. Far below a wavelength it
    /// should reflect all but a share kR of each mode, so that would be an error of 1e-5/kR.
    fn orthonormalize(&mut self, shell: usize, domain: &Domain, comm: &dyn Comm) {
        let count = harmonics::count(self.form, self.shells[shell].degree.min(LOW_DEGREE));
        let mut gram = Mat::<c64>::zeros(count, count);
        for (subdomain, panels) in domain.subdomains.iter().zip(&self.panels) {
            for panel in
                panels.iter().filter(|panel| panel.shell == shell && panel.first < subdomain.outgoing.len())
            {
                let low = panel.moments.subcols(0, count);
                add_real(gram.as_mut(), ONE / self.measure(shell), product(low.transpose(), low).as_ref());
            }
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
        let modes = shells.iter().map(|shell| harmonics::count(form, shell.degree)).max().unwrap_or(0);
        domain.subdomains.iter().map(|subdomain| (8 * modes * subdomain.radiation.len()) as u64).sum()
    }

    /// Adds to the radiation ports of `result` the exterior's answer to the outgoing rows of `data`.
    pub fn respond(
        &self,
        domain: &Domain,
        comm: &dyn Comm,
        response: &Response,
        data: MatRef<c64>,
        result: MatMut<c64>,
    ) {
        let counts = self.shells.iter().map(|shell| harmonics::count(self.form, shell.degree));
        let starts: Vec<usize> =
            counts.clone().scan(0, |end, count| Some(std::mem::replace(end, *end + count))).collect();
        let mut outgoing = Mat::zeros(counts.sum(), data.ncols());
        let shares = domain.split(data);
        let owned = (domain.subdomains.iter().zip(&self.panels).zip(&shares)).flat_map(
            |((subdomain, panels), share)| {
                let rows = &subdomain.outgoing;
                let panels = panels.iter().filter(|panel| panel.first < rows.len());
                panels.map(|panel| (panel, share.subrows(rows.start + panel.first, panel.moments.nrows())))
            },
        );
        // In batches, so that few partial sums are held at once; they are added in a fixed order.
        for batch in owned.collect::<Vec<_>>().chunks(64) {
            let parts: Vec<_> =
                batch.par_iter().map(|(panel, w)| real_product(panel.moments.transpose(), *w)).collect();
            for ((panel, _), part) in batch.iter().zip(parts) {
                add_scaled(
                    outgoing.subrows_mut(starts[panel.shell], part.nrows()),
                    ONE / self.measure(panel.shell),
                    part.as_ref(),
                );
            }
        }
        sum_over(&mut outgoing, |values| comm.sum(values));
        let incoming = response.apply(outgoing.as_ref());
        (domain.split_mut(result).into_par_iter().zip(&domain.subdomains).zip(&self.panels)).for_each(
            |((mut share, subdomain), panels)| {
                let answer = |panel: &Panel| {
                    real_product(
                        panel.moments.as_ref(),
                        incoming.subrows(starts[panel.shell], panel.moments.ncols()),
                    )
                };
                for (panel, g) in panels.iter().zip(panels.par_iter().map(answer).collect::<Vec<_>>()) {
                    add_scaled(
                        share.as_mut().subrows_mut(subdomain.radiation.start + panel.first, g.nrows()),
                        ONE,
                        g.as_ref(),
                    );
                }
            },
        );
    }
}

/// Replaces each pair of modes r̂ × Ψ and Ψ by n × ∇S and ∇S, with the gradient on the face itself, which lies at 1/`ratio`
/// of the shell's radius. The first kind then has no divergence on the mesh. Far below a wavelength it carries large
/// currents, and any divergence would pile up charge.
fn fit_to_face(values: &mut [f64], normal: Point, ratio: f64) {
    for pair in values.chunks_mut(6) {
        let gradient = scale([pair[3], pair[4], pair[5]], ratio);
        pair[..3].copy_from_slice(&cross(normal, gradient));
        pair[3..].copy_from_slice(&gradient);
    }
}

fn panels(subdomain: &Subdomain, shells: &[Shell], modes: &[Harmonics]) -> Vec<Panel> {
    let (patch, form) = (&subdomain.patch, subdomain.form);
    let mut end = 0;
    let faces: Vec<_> = (subdomain.radiation_facets().iter())
        .map(|&facet| {
            let (cell, face) = patch.at(facet);
            let vertex = cell.face_vertices(face).next().unwrap_or_default();
            let gap = |shell: &Shell| (distance(vertex, shell.center) - shell.radius).abs();
            let shell =
                (0..shells.len()).min_by(|&a, &b| gap(&shells[a]).total_cmp(&gap(&shells[b]))).unwrap_or(0);
            let first = end;
            end += subdomain.trace_size(facet);
            (facet, shell, first..end)
        })
        .collect();
    let is_owned = |first: usize| first < subdomain.outgoing.len();
    let runs = faces.chunk_by(|a, b| a.1 == b.1 && is_owned(a.2.start) == is_owned(b.2.start));
    let runs: Vec<_> = runs.flat_map(|run| run.chunks(PANEL_FACES)).collect();
    let panel = |run: &[(super::patch::Facet, usize, std::ops::Range<usize>)]| {
        let (shell, first) = (run[0].1, run[0].2.start);
        let (count, width) = (harmonics::count(form, shells[shell].degree), form.u_components());
        let mut moments = Mat::zeros(run[run.len() - 1].2.end - first, count);
        let mut values = vec![0.0; count * width];
        for (facet, _, rows) in run {
            let space = FaceSpace::new(form, patch.at(*facet).0, facet.face.into());
            let mut along = vec![Mat::zeros(count, space.samples.len()); form.trace_components()];
            for (q, sample) in space.samples.iter().enumerate() {
                let offset = sub(sample.position, shells[shell].center);
                modes[shell].evaluate(unit(offset), &mut values);
                if form == Form::Curl {
                    fit_to_face(&mut values, sample.frame.normal, shells[shell].radius / norm(offset));
                }
                for (c, along) in along.iter_mut().enumerate() {
                    let direction = space.direction(q, c);
                    for (entry, mode) in along.col_as_slice_mut(q).iter_mut().zip(values.chunks(width)) {
                        *entry = sample.weight * mode.iter().zip(direction).map(|(y, t)| y * t).sum::<f64>();
                    }
                }
            }
            let mut on_face = Mat::zeros(space.size(), count);
            for (c, along) in along.iter().enumerate() {
                let block = product(space.values.transpose(), along.transpose());
                on_face.subrows_mut(c * block.nrows(), block.nrows()).copy_from(block);
            }
            moments.subrows_mut(rows.start - first, rows.len()).copy_from(space.orthonormal_rows(on_face));
        }
        Panel { shell, first, moments }
    };
    runs.into_par_iter().map(panel).collect()
}

/// The interface vector that holds the incident wave's g and w on the radiation boundary.
pub fn incident_data(domain: &Domain, scheme: &Scheme, drive: Drive) -> Mat<c64> {
    let mut data = Mat::zeros(domain.interface_size(), drive.columns());
    let y = scheme.background.map_or(ZERO, |medium| medium.admittance(scheme.form()));
    domain.split_mut(data.as_mut()).into_par_iter().zip(&domain.subdomains).for_each(
        |(mut share, subdomain)| {
            let mut first = 0;
            for &facet in subdomain.radiation_facets().iter().filter(|_| drive.has_incident_wave()) {
                let space = FaceSpace::new(scheme.form(), subdomain.patch.at(facet).0, facet.face.into());
                let Traces { trace, flow } = space.traces(drive.columns(), drive.incident(scheme));
                for (port, sign) in [(&subdomain.radiation, -ONE), (&subdomain.outgoing, ONE)] {
                    if first < port.len() {
                        let mut rows = share.as_mut().subrows_mut(port.start + first, space.size());
                        add_scaled(rows.as_mut(), y, trace.as_ref());
                        add_scaled(rows, sign, flow.as_ref());
                    }
                }
                first += space.size();
            }
        },
    );
    data
}
