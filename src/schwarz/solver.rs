//! The factorised subdomains of one frequency, and the Krylov iteration on their interface.

use std::time::Instant;

use faer::Mat;

use super::coarse::Coarse;
use super::domain::Domain;
use super::exterior::Exterior;
use super::interface::Interface;
use super::local::Local;
use super::operator::{Deflated, LateRows};
use super::{CoarseSpace, Settings};
use crate::Result;
use crate::analytic::Response;
use crate::comm::{Comm, map_each};
use crate::dg::Scheme;
use crate::linalg::add_scaled;
use crate::linalg::krylov;
use crate::vector::{ONE, c64};

pub struct Solver<'a> {
    pub(super) interface: Interface<'a>,
    coarse: Option<Coarse>,
    pub(super) scheme: &'a Scheme,
    pub(super) settings: Settings,
    /// The share of the time of [`Solver::new`] that went to assembly; the rest is factorisation.
    pub assembly_share: f64,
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
        let locals = map_each(domain.subdomains.iter().collect(), |subdomain| {
            Local::new(subdomain, scheme, settings.transmission, settings.precision).inspect(|_| progress())
        });
        let locals = comm.agree(locals.into_iter().collect::<Result<Vec<_>>>())?;
        let [assembly, factorization] =
            [0, 1].map(|phase| locals.iter().map(|local| local.seconds[phase]).sum::<f64>());
        let assembly =
            start.elapsed().as_secs_f64() * assembly / (assembly + factorization).max(f64::MIN_POSITIVE);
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
        Ok(Solver {
            interface,
            coarse,
            scheme,
            settings,
            assembly_share: assembly / start.elapsed().as_secs_f64(),
        })
    }

    /// Frees the factors, after which nothing more can be solved.
    pub fn release(&mut self) {
        (self.interface.locals, self.coarse) = (Vec::new(), None);
    }

    /// Whether there is an interface system at all.
    pub(super) fn is_iterative(&self) -> bool {
        self.settings.subdomains > 1 || self.interface.exterior.is_some()
    }

    /// The y whose sweep leaves a residual d − (y − U g) within the targets.
    pub(super) fn iterate(
        &self,
        mut d: Mat<c64>,
        targets: &[f64],
        allowed: usize,
        progress: &mut dyn FnMut(usize, &[f64]),
    ) -> (Mat<c64>, Vec<krylov::Outcome>) {
        let interface = &self.interface;
        let Some(coarse) = &self.coarse else {
            let mut operator = LateRows { interface, runs: interface.domain.late_rows() };
            d = operator.pack(d.as_ref());
            let (y, outcomes) =
                krylov::solve(self.settings.method(), &mut operator, d.as_ref(), targets, allowed, progress);
            return (operator.unpack(y.as_ref()), outcomes);
        };
        let mut deflated = d.clone();
        coarse.deflate(interface, deflated.as_mut());
        let (mut y, outcomes) = krylov::solve(
            self.settings.method(),
            &mut Deflated { interface, coarse },
            deflated.as_ref(),
            targets,
            allowed,
            progress,
        );
        // What the projector removed from the residual is solved for in the coarse space.
        add_scaled(d.as_mut(), -ONE, y.as_ref());
        add_scaled(d.as_mut(), ONE, interface.sweep(y.clone(), None, false).late.as_ref());
        let c = coarse.coefficients(interface, d.as_ref());
        coarse.add(interface, y.as_mut(), ONE, c.as_ref(), true);
        (y, outcomes)
    }
}
