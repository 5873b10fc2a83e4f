//! The settings of a run, from a modelled choice and an exact forecast of its memory.

use std::sync::atomic::{AtomicBool, Ordering};

use super::budget::{Budget, Fit};
use super::choice::choose;
use super::resources::Resources;
use crate::case::Case;
use crate::comm::{Comm, machine};
use crate::dg::Scheme;
use crate::schwarz::{Domain, Precision, Settings};
use crate::simulation::problem::Problem;
use crate::{Error, Result};

pub struct Plan {
    first: Settings,
    /// What to go on with if single-precision factors fail; `None` if that would not fit.
    in_double: Option<Settings>,
    /// Once set it stays so, as the next frequency is likely to fail alike. All ranks set it together.
    has_fallen_back: AtomicBool,
    /// How many excitations are solved at once.
    pub columns: usize,
    /// The greatest peak over ranks, if the iteration is as long as modelled. A longer one takes more, but still fits.
    pub peak_bytes: u64,
    /// Those of one solution on this rank.
    pub answer_bytes: u64,
    /// Over all ranks.
    pub interface_unknowns: u64,
    double_factor_bytes: u64,
}

impl Plan {
    /// The quickest settings that fit in memory, and the subdomains that `divide` made for them. The choice rests
    /// on a model, so where the exact forecast does not fit, it tries again with smaller subdomains. Collective.
    pub fn new(
        case: &Case,
        problem: &Problem,
        scheme: &Scheme,
        divide: impl Fn(&Settings) -> Result<Domain>,
        resources: Resources,
        comm: &dyn Comm,
    ) -> Result<(Plan, Domain)> {
        let with_at_least = |subdomains: usize| {
            choose(case, problem, resources, subdomains).map_err(|error| case.blame(error))
        };
        let mut settings = with_at_least(1)?;
        loop {
            let domain = divide(&settings)?;
            let budget = Budget::new(case, problem, &domain, scheme, &settings, resources.own_memory, comm);
            match budget.and_then(|budget| budget.fit(settings)) {
                Ok(fit) => return Ok((Plan::of_fit(fit, comm), domain)),
                Err(refusal) => {
                    let smaller = with_at_least(3 * settings.subdomains)?;
                    if smaller.subdomains <= settings.subdomains {
                        return Err(case.blame(refusal));
                    }
                    settings = smaller;
                }
            }
        }
    }

    /// Collective.
    fn of_fit(fit: Fit, comm: &dyn Comm) -> Plan {
        let over_ranks = |own: u64| comm.all_gather(own).into_iter();
        Plan {
            first: fit.settings,
            in_double: fit.in_double,
            has_fallen_back: AtomicBool::new(false),
            columns: fit.columns,
            peak_bytes: over_ranks(fit.expected_bytes.max(machine::peak_memory())).max().unwrap_or(0),
            answer_bytes: fit.footprint.answer_bytes(),
            interface_unknowns: over_ranks(fit.footprint.interface as u64).sum(),
            double_factor_bytes: over_ranks(fit.footprint.factor_bytes(Precision::Double)).sum(),
        }
    }

    /// Those in force.
    pub fn settings(&self) -> Settings {
        match self.in_double {
            Some(in_double) if self.has_fallen_back.load(Ordering::Relaxed) => in_double,
            _ => self.first,
        }
    }

    /// Over all ranks, in the precision in force.
    pub fn factor_bytes(&self) -> u64 {
        match self.settings().precision {
            Precision::Double => self.double_factor_bytes,
            Precision::Mixed => self.double_factor_bytes / 2,
        }
    }

    /// Turns to double precision for the rest of the run, and gives the warning that says so.
    pub fn fall_back(&self, cause: &str) -> Result<String> {
        if self.in_double.is_none() {
            return Err(Error::Failure(format!(
                "{cause} in single precision, and there is not the memory for double. Set solver.precision to \"double\" with \
                 more subdomains, or run on more ranks"
            )));
        }
        self.has_fallen_back.store(true, Ordering::Relaxed);
        Ok(format!("{cause} in single precision, so the run went on in double precision"))
    }
}
