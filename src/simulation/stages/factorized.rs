//! The fourth stage: the problem at one frequency, ready to solve for any excitations.

use std::sync::Arc;

use super::block::{Block, Excitations};
use super::divided::Divided;
use super::perturbation::perturb;
use crate::dg::Scheme;
use crate::schwarz::{Answer, Halt, Precision, RightHandSides, Solver};
use crate::simulation::clock::Phase;
use crate::simulation::runtime::Runtime;
use crate::{Error, Result};

/// Where single-precision factors fail, it factorises again in double precision, and the next block warns of that.
pub struct Factorized {
    pub(super) divided: Arc<Divided>,
    frequency: f64,
    pub(super) scheme: Arc<Scheme>,
    /// `None` once the factors have been freed.
    solver: Option<Solver>,
    warnings: Vec<String>,
}

impl Factorized {
    /// Assembles and factorises. Collective.
    pub fn new(divided: Arc<Divided>, frequency: f64, runtime: &Runtime) -> Result<Self> {
        let scheme = Arc::new(divided.problem.scheme(&divided.case, frequency));
        let mut factorized = Factorized { divided, frequency, scheme, solver: None, warnings: Vec::new() };
        factorized.solver(runtime)?;
        Ok(factorized)
    }

    fn solver(&mut self, runtime: &Runtime) -> Result<&mut Solver> {
        let solver = match self.solver.take() {
            Some(solver) => solver,
            None => self.factorize(runtime)?,
        };
        Ok(self.solver.insert(solver))
    }

    fn factorize(&mut self, runtime: &Runtime) -> Result<Solver> {
        let Divided { domain, plan, .. } = &*self.divided;
        let exterior = self.divided.exterior(runtime.comm);
        runtime.clock.book(Phase::Assembly);
        loop {
            runtime.begin("assembling and factorising", Some(domain.subdomains.len()))?;
            let settings = plan.settings();
            let watch = runtime.watch(settings.tolerance);
            match Solver::new(
                domain.clone(),
                exterior.clone(),
                self.scheme.clone(),
                settings,
                runtime.comm,
                &watch,
            ) {
                Ok(solver) => {
                    let share = solver.assembly_share();
                    runtime
                        .clock
                        .book_shares(&[(Phase::Assembly, share), (Phase::Factorization, 1.0 - share)]);
                    return Ok(solver);
                }
                Err(Error::Failure(_)) if settings.precision == Precision::Mixed => {
                    self.warnings.push(plan.fall_back("the factorisation broke down")?);
                }
                Err(error) => return Err(error),
            }
        }
    }

    /// Some of the case's own.
    pub(super) fn excitations(&self, numbers: &[usize]) -> Excitations {
        Excitations::new(numbers, &self.scheme, &self.divided.problem)
    }

    /// It makes them again if they are needed.
    pub(super) fn free_factors(&mut self) {
        self.solver = None;
    }

    /// Solves for some excitations together, to the plan's tolerance unless another is given. Collective.
    pub(super) fn answer(
        &mut self,
        excitations: &Excitations,
        tolerance: Option<f64>,
        runtime: &Runtime,
    ) -> Result<Answer> {
        let comm = runtime.comm;
        let mut spent = None;
        loop {
            self.solver(runtime)?;
            runtime.begin("solving", None)?;
            let loads = RightHandSides::new(&self.divided.domain, &self.scheme, excitations.drive(), comm)?;
            let solver = self.solver(runtime)?;
            let tolerance = tolerance.unwrap_or(solver.settings().tolerance);
            let outcome = solver.solve(&loads, tolerance, spent, comm, &runtime.watch(tolerance));
            runtime.clock.book(Phase::Iteration);
            match outcome {
                Ok(answer) => return Ok(answer),
                Err(Halt::Failed(error)) => return Err(error),
                Err(Halt::Stalled(steps)) => {
                    spent = Some(steps);
                    self.solver = None;
                    self.warnings.push(self.divided.plan.fall_back("iterative refinement stalled")?);
                }
            }
        }
    }

    /// With the warnings so far.
    pub(super) fn block(&mut self, excitations: Excitations, answer: Answer) -> Block {
        let mut block = self.unreported_block(excitations, answer);
        block.warnings = std::mem::take(&mut self.warnings);
        block
    }

    pub(super) fn unreported_block(&self, excitations: Excitations, answer: Answer) -> Block {
        Block::new(self.divided.clone(), self.frequency, self.scheme.clone(), excitations, answer)
    }

    /// See [`perturb`]. Collective.
    pub(super) fn perturb(&mut self, block: &Block, runtime: &Runtime) -> Result<Option<Block>> {
        perturb(block, self.solver(runtime)?, runtime)
    }
}
