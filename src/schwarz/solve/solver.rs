//! The factorised subdomains of one frequency.

use std::sync::Arc;
use std::time::Instant;

use super::answer::{Answer, Convergence, Halt};
use super::refinement::Refinement;
use crate::Result;
use crate::analytic::Response;
use crate::comm::{Comm, map_each};
use crate::dg::Scheme;
use crate::schwarz::interface::coarse::Coarse;
use crate::schwarz::interface::domain::Domain;
use crate::schwarz::interface::exterior::Exterior;
use crate::schwarz::interface::iteration::Aids;
use crate::schwarz::interface::right_hand_sides::RightHandSides;
use crate::schwarz::interface::slow::scaling::Scaling;
use crate::schwarz::interface::system::Interface;
use crate::schwarz::settings::{CoarseSpace, Settings};
use crate::schwarz::subdomain::local::Local;
use crate::schwarz::watch::Watch;

/// This rank's factors at one frequency, which solve any number of blocks of excitations. They take most of the
/// memory of a run, and are freed when the solver is dropped.
pub struct Solver {
    domain: Arc<Domain>,
    scheme: Arc<Scheme>,
    settings: Settings,
    /// One for each of the domain's subdomains.
    locals: Vec<Local>,
    /// With its response at this frequency.
    exterior: Option<(Arc<Exterior>, Response)>,
    aids: Aids,
    assembly_share: f64,
}

impl Solver {
    /// Assembles and factorises. Collective.
    pub fn new(
        domain: Arc<Domain>,
        exterior: Option<Arc<Exterior>>,
        scheme: Arc<Scheme>,
        settings: Settings,
        comm: &dyn Comm,
        watch: &dyn Watch,
    ) -> Result<Self> {
        let start = Instant::now();
        watch.expect(domain.subdomains.iter().map(|subdomain| subdomain.work()).sum());
        let locals = map_each(domain.subdomains.iter().collect(), |subdomain| {
            Local::new(subdomain, &scheme, settings.transmission, settings.precision, watch)
                .inspect(|_| watch.subdomain_factorized())
        });
        let locals = comm.agree(locals.into_iter().collect::<Result<Vec<_>>>())?;
        let assembly_seconds = start.elapsed().as_secs_f64() * share_of_assembly(&locals);
        let exterior = match exterior.zip(scheme.background) {
            Some((exterior, medium)) => {
                let k = scheme.physics.k0 * medium.index(scheme.form());
                let response = Response::new(scheme.form(), k, &exterior.shells)?;
                Some((exterior, response))
            }
            None => None,
        };
        let mut solver =
            Solver { domain, scheme, settings, locals, exterior, aids: Aids::default(), assembly_share: 0.0 };
        solver.aids.scaling = Scaling::new(&solver.interface(comm), &settings, watch)?;
        if settings.coarse_space == CoarseSpace::PlaneWaves && settings.subdomains > 1 {
            solver.aids.coarse = Some(Coarse::new(&solver.interface(comm), watch)?);
        }
        solver.assembly_share = assembly_seconds / start.elapsed().as_secs_f64();
        Ok(solver)
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The share of the time of [`Solver::new`] that went to assembly; the rest is factorisation.
    pub fn assembly_share(&self) -> f64 {
        self.assembly_share
    }

    /// `spent` holds the steps of an earlier attempt that stalled, which are counted with these. Collective, on
    /// the ranks that made the solver.
    pub fn solve(
        &self,
        loads: &RightHandSides,
        tolerance: f64,
        spent: Option<Vec<Convergence>>,
        comm: &dyn Comm,
        watch: &dyn Watch,
    ) -> std::result::Result<Answer, Halt> {
        let convergence = spent.unwrap_or_else(|| vec![Convergence::default(); loads.columns()]);
        let settings = Settings { tolerance, ..self.settings };
        Refinement::new(self.interface(comm), &self.aids, settings, convergence, watch).run(loads)
    }

    /// A solution that is only as good as a loose tolerance, some number of steps and the factors' precision make
    /// it. Collective.
    pub fn solve_roughly(
        &self,
        loads: &RightHandSides,
        tolerance: f64,
        max_iterations: usize,
        comm: &dyn Comm,
        watch: &dyn Watch,
    ) -> Result<Answer> {
        let harmless = self.settings.harmless * tolerance / self.settings.tolerance;
        let settings = Settings { tolerance, harmless, max_iterations, ..self.settings };
        let convergence = vec![Convergence::default(); loads.columns()];
        Refinement::new(self.interface(comm), &self.aids, settings, convergence, watch).run_once(loads)
    }

    fn interface<'a>(&'a self, comm: &'a dyn Comm) -> Interface<'a> {
        let exterior = self.exterior.as_ref().map(|(exterior, response)| (&**exterior, response));
        Interface { domain: &self.domain, scheme: &self.scheme, comm, locals: &self.locals, exterior }
    }
}

/// Threads assemble some subdomains while they factorise others, so the wall time is shared out by this ratio.
fn share_of_assembly(locals: &[Local]) -> f64 {
    let assembly: f64 = locals.iter().map(|local| local.assembly_seconds).sum();
    let factorization: f64 = locals.iter().map(|local| local.factorization_seconds).sum();
    assembly / (assembly + factorization).max(f64::MIN_POSITIVE)
}
