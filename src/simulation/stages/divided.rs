//! The third stage: all that the frequencies share of the solver. Nothing in it is assembled.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::discretized::Discretized;
use crate::Result;
use crate::case::{Case, Units};
use crate::comm::{Comm, machine};
use crate::dg::{Discretization, Scheme};
use crate::schwarz::{Decomposition, Domain, Exterior, Patch, Roster, Settings, Subdomain, Watch};
use crate::simulation::clock::Phase;
use crate::simulation::plan::Plan;
use crate::simulation::problem::Problem;
use crate::simulation::runtime::Runtime;

pub struct Divided {
    pub case: Arc<Case>,
    pub problem: Problem,
    pub plan: Plan,
    /// This rank's subdomains.
    pub domain: Arc<Domain>,
    /// On the first rank, if it was to be kept.
    pub mesh: Option<Discretization>,
    exterior: OnceLock<Arc<Exterior>>,
}

impl Divided {
    /// Decides the settings and gives each rank its subdomains. The solver needs no more of the whole mesh, so that
    /// is freed unless it is to be kept. Collective.
    pub fn new(discretized: Discretized, keep_mesh: bool, runtime: &Runtime) -> Result<Self> {
        let Discretized { case, problem, mesh } = discretized;
        let scheme = problem.scheme(&case, case.highest_frequency());
        let divide = |settings: &Settings| {
            runtime.begin("partitioning", None)?;
            domain(mesh.as_ref(), &scheme, settings, runtime)
        };
        let (plan, domain) = Plan::new(&case, &problem, &scheme, divide, runtime.resources, runtime.comm)?;
        let mesh = mesh.filter(|_| keep_mesh);
        machine::release_freed_memory();
        runtime.clock.book(Phase::Mesh);
        Ok(Divided { case, problem, plan, domain: Arc::new(domain), mesh, exterior: OnceLock::new() })
    }

    pub fn units(&self) -> Units {
        self.case.units(&self.problem.context)
    }

    /// That of the radiation boundary, if there is one. It is made when first asked for. Collective.
    pub(super) fn exterior(&self, comm: &dyn Comm) -> Option<Arc<Exterior>> {
        let shells = &self.problem.opening.shells;
        if self.exterior.get().is_none() && !shells.is_empty() {
            let exterior = Exterior::new(&self.domain, self.problem.context.form, shells, comm);
            self.exterior.get_or_init(|| Arc::new(exterior));
        }
        self.exterior.get().cloned()
    }
}

/// This rank's subdomains, with the patterns of their matrices.
fn domain(
    mesh: Option<&Discretization>,
    scheme: &Scheme,
    settings: &Settings,
    runtime: &Runtime,
) -> Result<Domain> {
    let comm = runtime.comm;
    let (roster, patches) = distribute(mesh, settings, comm)?;
    // What METIS and the messages took would otherwise count as held in the forecast.
    machine::release_freed_memory();
    runtime.begin("ordering the unknowns", None)?;
    let watch = runtime.watch(settings.tolerance);
    watch.expect(patches.len() as u64);
    let subdomains =
        (patches.into_par_iter()).map(|patch| Subdomain::new(patch, scheme)).inspect(|_| watch.worked(1));
    Ok(Domain::new(comm.agree(subdomains.collect())?, roster, comm.rank()))
}

/// The first rank divides the mesh and sends each other rank its patches.
fn distribute(
    mesh: Option<&Discretization>,
    settings: &Settings,
    comm: &dyn Comm,
) -> Result<(Roster, Vec<Patch>)> {
    // METIS's peak is the first rank's, and comes on top of what checking the mesh has left.
    machine::release_freed_memory();
    let divided = mesh.map(|mesh| Decomposition::new(mesh, settings.subdomains, settings.overlap));
    let Some((mesh, decomposition)) = mesh.zip(comm.agree(divided.transpose())?) else {
        return Ok((comm.broadcast(None), comm.receive_value(0)));
    };
    let roster = comm.broadcast(Some(decomposition.roster(comm.size(), settings.colors)));
    let patches = |rank: usize| -> Vec<Patch> {
        roster.held_by(rank).into_par_iter().map(|id| decomposition.patch(mesh, id)).collect()
    };
    for rank in 1..comm.size() {
        comm.send_value(rank, &patches(rank));
    }
    let own = patches(0);
    Ok((roster, own))
}
