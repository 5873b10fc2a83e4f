//! The whole solve at one frequency: factorise, iterate, and correct by the true residual.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;

use super::coarse::Coarse;
use super::domain::Domain;
use super::exterior::{Exterior, incident_data};
use super::interface::Interface;
use super::local::Local;
use super::{CoarseSpace, Precision, Settings};
use crate::analytic::Response;
use crate::comm::Comm;
use crate::dg::{Drive, Scheme};
use crate::linalg::krylov::{self, Operator};
use crate::linalg::{add_scaled, squared_norms};
use crate::vector::{ONE, c64};
use crate::{Error, Result};

/// The most that one round of iteration is asked to gain with single-precision factors.
const SINGLE_PRECISION_GAIN: f64 = 8e-7;

/// How the solve of one excitation went.
#[derive(Clone, Debug, Default)]
pub struct Convergence {
    pub converged: bool,
    pub iterations: usize,
    pub applications: usize,
    pub residual: f64,
    pub history: Vec<f64>,
}

/// The solution for a block of excitations, a column for each.
pub struct Answer {
    /// By subdomain.
    pub unknowns: Vec<Mat<c64>>,
    /// The interface vector, less the incident wave's data on the radiation boundary.
    pub data: Mat<c64>,
    pub convergence: Vec<Convergence>,
}

/// Why a solve ended without an [`Answer`].
pub enum Halt {
    /// Single-precision factors are too rough for this problem. The steps taken so far come with it.
    Stalled(Vec<Convergence>),
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Halt::Failed(error)
    }
}

pub struct Solver<'a> {
    interface: Interface<'a>,
    coarse: Option<Coarse>,
    scheme: &'a Scheme,
    settings: Settings,
    /// The share of the time of [`Solver::new`] that went to assembly; the rest is factorisation.
    pub assembly_share: f64,
}

/// Maps items with no more of them in hand at once than there are threads, which bounds the memory of
/// their workspaces. A thread that finds none left helps with the others.
fn map_bounded<'a, T: Sync, R: Send>(items: &'a [T], work: impl Fn(&'a T) -> R + Sync) -> Vec<R> {
    let (next, done) = (AtomicUsize::new(0), Mutex::new(Vec::new()));
    rayon::broadcast(|_| {
        loop {
            let n = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(n) else { break };
            let result = work(item);
            done.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).push((n, result));
        }
    });
    let mut done = done.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner());
    done.sort_by_key(|(n, _)| *n);
    done.into_iter().map(|(_, result)| result).collect()
}

impl<'a> Solver<'a> {
    /// Assembles and factorises. `progress` hears of each finished subdomain.
    pub fn new(
        domain: &'a Domain,
        exterior: Option<&'a Exterior>,
        scheme: &'a Scheme,
        settings: Settings,
        comm: &'a dyn Comm,
        progress: &(dyn Fn() + Sync),
    ) -> Result<Self> {
        let start = Instant::now();
        let locals = map_bounded(&domain.subdomains, |subdomain| {
            Local::new(subdomain, scheme, settings.transmission, settings.precision).inspect(|_| progress())
        });
        let locals = comm.agree(locals.into_iter().collect::<Result<Vec<_>>>())?;
        let [assembly, factorization] = [0, 1].map(|phase| locals.iter().map(|local| local.seconds[phase]).sum::<f64>());
        let assembly = start.elapsed().as_secs_f64() * assembly / (assembly + factorization).max(f64::MIN_POSITIVE);
        let exterior = match exterior.zip(scheme.background) {
            Some((exterior, medium)) => {
                let k = scheme.physics.k0 * medium.index(scheme.form());
                Some((exterior, Response::new(scheme.form(), k, &exterior.shells)?))
            }
            None => None,
        };
        let interface = Interface { domain, comm, locals, exterior };
        let two_level = settings.coarse_space == CoarseSpace::PlaneWaves && settings.subdomains > 1;
        let coarse = two_level.then(|| Coarse::new(&interface, scheme)).transpose()?;
        Ok(Solver { interface, coarse, scheme, settings, assembly_share: assembly / start.elapsed().as_secs_f64() })
    }

    /// Frees the factors, after which nothing more can be solved.
    pub fn release(&mut self) {
        (self.interface.locals, self.coarse) = (Vec::new(), None);
    }

    /// The norm of each column of a vector whose parts are spread over subdomains and ranks.
    fn norms<'m>(&self, columns: usize, parts: impl IntoIterator<Item = &'m Mat<c64>>) -> Vec<f64> {
        let mut sums = vec![c64::from(0.0); columns];
        for part in parts {
            sums.iter_mut().zip(squared_norms(part.as_ref())).for_each(|(sum, square)| *sum += square);
        }
        self.interface.comm.sum(&mut sums);
        sums.iter().map(|sum| sum.re.sqrt()).collect()
    }

    /// Solves in rounds. Each takes the double-precision residuals of the subdomains' equations and of
    /// the interface's, and adds the correction that the Schwarz iteration finds for them. One round is
    /// enough with double-precision factors, unless the Krylov method's own residual has drifted.
    ///
    /// `spent` holds the steps of an earlier attempt. `progress` hears each step and its worst residual.
    pub fn solve(
        &self,
        drive: Drive,
        spent: Option<Vec<Convergence>>,
        progress: &dyn Fn(usize, f64),
    ) -> std::result::Result<Answer, Halt> {
        let (interface, scheme, m) = (&self.interface, self.scheme, drive.columns());
        let Settings { tolerance, max_iterations, precision, .. } = self.settings;
        let (domain, mixed) = (interface.domain, precision == Precision::Mixed);
        let loads = domain.subdomains.par_iter().map(|subdomain| subdomain.loads(scheme, drive)).collect::<Result<Vec<_>>>();
        let loads = interface.comm.agree(loads)?;
        let incident = incident_data(domain, scheme, drive);
        let mut answer = Answer {
            unknowns: Vec::new(),
            data: Mat::zeros(incident.nrows(), m),
            convergence: spent.unwrap_or_else(|| vec![Convergence::default(); m]),
        };
        let budget = max_iterations + answer.convergence.iter().map(|c| c.iterations).max().unwrap_or(0);
        let (mut inner, mut r) = interface.residuals(scheme, &loads, incident.as_ref(), answer.data.as_ref(), None)?;
        let drive_size = self.norms(m, &inner);
        let relative = |size: f64, scale: f64| if size == 0.0 { 0.0 } else { size / scale };
        // What each column's interface residual is relative to, and how far the true residuals strayed
        // from the predicted ones in the first round.
        let (mut scale, mut roughness) = (Vec::new(), vec![f64::INFINITY; m]);
        let mut before = vec![1.0; m];
        for round in 0.. {
            let mut y = r;
            let mut outer = Mat::zeros(y.nrows(), m);
            let iterative = self.settings.subdomains > 1 || interface.exterior.is_some();
            let d = if iterative { interface.sweep(y.as_ref(), Some(&inner), false).late } else { outer.clone() };
            let d_size = self.norms(m, [&d]);
            if round == 0 {
                // Where next to nothing reaches the interface, rounding errors would be all of d.
                scale = d_size.iter().zip(&drive_size).map(|(d, f)| d.max(1e-4 * f)).collect();
                (answer.convergence.iter_mut().zip(&d_size).zip(&scale)).for_each(|((c, &d), &scale)| c.history.push(relative(d, scale)));
            }
            let taken = answer.convergence.iter().map(|c| c.iterations).max().unwrap_or(0);
            let mut exhausted = false;
            if iterative {
                let floor = if mixed { SINGLE_PRECISION_GAIN } else { 0.0 };
                let targets: Vec<f64> = (0..m).map(|j| (0.9 * tolerance * scale[j]).max(floor * d_size[j])).collect();
                // Rough factors can keep the iteration from converging at all, so look up half way.
                let allowed = if mixed && round == 0 { (budget - taken).div_ceil(2).max(100).min(budget - taken) } else { budget - taken };
                let mut report = |step: usize, residuals: &[f64]| {
                    progress(taken + step, residuals.iter().zip(&scale).map(|(&r, &s)| relative(r, s)).fold(0.0, f64::max));
                };
                let outcomes;
                (outer, outcomes) = self.iterate(d, &targets, allowed, &mut report);
                for ((c, outcome), &scale) in answer.convergence.iter_mut().zip(outcomes).zip(&scale) {
                    c.iterations += outcome.iterations;
                    c.applications += outcome.applications;
                    c.history.extend(outcome.history.iter().map(|&residual| relative(residual, scale)));
                    exhausted |= c.iterations >= budget;
                }
            }
            add_scaled(y.as_mut(), ONE, outer.as_ref());
            let mut sweep = interface.sweep(y.as_ref(), Some(&inner), true);
            drop((y, inner));
            add_scaled(sweep.late.as_mut(), -ONE, outer.as_ref());
            let predicted: Vec<f64> = self.norms(m, [&sweep.late]).iter().zip(&scale).map(|(&r, &s)| relative(r, s)).collect();
            add_scaled(answer.data.as_mut(), ONE, sweep.g.as_ref());
            let step = self.norms(m, &sweep.solutions);
            if round == 0 {
                answer.unknowns = sweep.solutions;
            } else {
                answer.unknowns.iter_mut().zip(sweep.solutions).for_each(|(x, step)| add_scaled(x.as_mut(), ONE, step.as_ref()));
            }

            // The factors' error in a correction is as much smaller as the correction is. Where that
            // leaves it negligible, the predicted residual is the true one and another pass is saved.
            let size = self.norms(m, &answer.unknowns);
            let doubt: Vec<f64> = (0..m).map(|j| roughness[j] * relative(step[j], size[j])).collect();
            if mixed && (0..m).all(|j| doubt[j] <= 0.01 * tolerance && predicted[j] + doubt[j] <= tolerance) {
                answer.convergence.iter_mut().enumerate().for_each(|(j, c)| (c.converged, c.residual) = (true, predicted[j] + doubt[j]));
                break;
            }
            (inner, r) = interface.residuals(scheme, &loads, incident.as_ref(), answer.data.as_ref(), Some(&answer.unknowns))?;
            let mut strayed = sweep.late;
            add_scaled(strayed.as_mut(), -ONE, r.as_ref());
            let [inner_size, r_size, stray] = [self.norms(m, &inner), self.norms(m, [&r]), self.norms(m, [&strayed])];
            let data_size = self.norms(m, [&answer.data]);
            let (mut stalled, mut stuck) = (false, false);
            for (j, c) in answer.convergence.iter_mut().enumerate() {
                let local = relative(inner_size[j], drive_size[j].max(data_size[j]));
                let worst = |interface: f64| if local.is_nan() || interface.is_nan() { f64::INFINITY } else { local.max(interface) };
                let defect = worst(relative(stray[j], scale[j]));
                c.residual = worst(relative(r_size[j], scale[j]));
                c.converged = c.residual <= tolerance;
                if round == 0 {
                    roughness[j] = defect;
                }
                if !c.converged {
                    stalled |= defect > 0.05 * before[j];
                    stuck |= c.residual > 0.9 * before[j];
                }
                before[j] = c.residual;
            }
            if mixed && stalled {
                return Err(Halt::Stalled(answer.convergence));
            }
            if answer.convergence.iter().any(|c| !c.residual.is_finite()) {
                return Err(Error::Failure("the solution is not finite: the problem is singular, or its numbers overflow".into()).into());
            }
            if exhausted || stuck || answer.convergence.iter().all(|c| c.converged) {
                break;
            }
        }
        Ok(answer)
    }

    /// The y whose sweep leaves a residual d − (y − U g) within the targets.
    fn iterate(
        &self,
        mut d: Mat<c64>,
        targets: &[f64],
        allowed: usize,
        progress: &mut dyn FnMut(usize, &[f64]),
    ) -> (Mat<c64>, Vec<krylov::Outcome>) {
        let interface = &self.interface;
        let Some(coarse) = &self.coarse else {
            return krylov::solve(self.settings.method(), &mut Deflated(self), d.as_ref(), targets, allowed, progress);
        };
        let mut deflated = d.clone();
        coarse.deflate(interface, deflated.as_mut());
        let (mut y, outcomes) = krylov::solve(self.settings.method(), &mut Deflated(self), deflated.as_ref(), targets, allowed, progress);
        // What the projector removed from the residual is solved for in the coarse space.
        add_scaled(d.as_mut(), -ONE, y.as_ref());
        add_scaled(d.as_mut(), ONE, interface.sweep(y.as_ref(), None, false).late.as_ref());
        let c = coarse.coefficients(interface, d.as_ref());
        coarse.add(interface, y.as_mut(), ONE, c.as_ref(), true);
        (y, outcomes)
    }
}

/// y ↦ P (y − U g).
struct Deflated<'s, 'a>(&'s Solver<'a>);

impl Operator for Deflated<'_, '_> {
    fn apply(&mut self, y: MatRef<c64>, mut result: MatMut<c64>) {
        let Solver { interface, coarse, .. } = self.0;
        let late = interface.sweep(y, None, false).late;
        result.copy_from(y);
        add_scaled(result.as_mut(), -ONE, late.as_ref());
        if let Some(coarse) = coarse {
            coarse.deflate(interface, result);
        }
    }

    fn sum(&self, values: &mut [c64]) {
        self.0.interface.comm.sum(values);
    }
}
