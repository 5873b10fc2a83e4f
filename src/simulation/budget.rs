//! Fitting a run into the memory that there is, before taking it.

use serde::{Deserialize, Serialize};

use super::cost::Model;
use super::fields::PIECE_POINTS;
use super::precision::{allowed_precisions, single_is_safe};
use super::problem::Problem;
use crate::analytic::Response;
use crate::case::Case;
use crate::comm::{Comm, machine};
use crate::dg::{Family, Scheme};
use crate::error::{Result, refuse};
use crate::output::human_bytes;
use crate::schwarz::{Domain, Exterior, Footprint, Krylov, Precision, Settings};

/// More excitations at once than this gain no speed.
const MOST_COLUMNS: usize = 32;
/// GMRES with a shorter basis than this converges poorly, unless it needs fewer steps anyway.
const SHORT_BASIS: usize = 30;
/// A basis is cut to a multiple of this, so that small changes in the free memory seldom change the iteration.
const BASIS_STEP: usize = 10;
/// Measured bytes: of the code and tables that only solving touches, of the report's picture, and of each point in a
/// piece of the fields.
const TABLES: u64 = 2 << 20;
const PICTURE: u64 = 6 << 20;
const FIELD_POINT: u64 = 350;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Budget {
    /// How many excitations are solved at once.
    pub columns: usize,
    /// The greatest peak over ranks, if the iteration is as long as modelled. A longer one takes more, but still fits.
    pub forecast: u64,
    /// If there is room to fall back from mixed precision to double: the steps of GMRES between restarts after that.
    pub double_restart: Option<usize>,
    /// Over all ranks: the factors in double precision, and the rows of the interface system.
    pub factor_bytes: u64,
    pub interface: u64,
}

impl Budget {
    /// Gives up speed until the run fits on every rank: first columns, then the length of GMRES's basis,
    /// then whatever else the case leaves open. Collective.
    pub fn new(
        case: &Case,
        problem: &Problem,
        (domain, scheme): (&Domain, &Scheme),
        settings: &mut Settings,
        available: u64,
        comm: &dyn Comm,
    ) -> Result<Self> {
        let footprint = Footprint::new(domain, scheme, settings, comm)?;
        let (form, shells) = (scheme.form(), &problem.shells);
        let held = machine::resident_memory()
            + Exterior::bytes(domain, form, shells)
            + Response::bytes(form, shells);
        let held = held + problem.twins.iter().map(|model| Family::bytes(model, form) as u64).sum::<u64>();
        let output = u64::from(case.report) * PICTURE
            + u64::from(case.fields) * FIELD_POINT * problem.modes().min(PIECE_POINTS as u64);
        let steps = Model::new(problem, case.flux, 1).applications(settings) as usize;
        let demand = Demand { footprint, held: held + TABLES, output, steps, available, comm };
        let excitations = problem.sources.len();
        let mut columns = excitations.div_ceil(excitations.div_ceil(MOST_COLUMNS));
        while columns > 1 && !demand.fits(settings, columns) {
            columns = columns.div_ceil(2);
        }
        let may_mix = allowed_precisions(case, problem).contains(&Precision::Mixed);
        let fitted = loop {
            let fitted = demand.shorten_basis(settings, columns);
            if demand.fits(&fitted, columns) {
                break fitted;
            } else if settings.precision == Precision::Double && may_mix {
                settings.precision = Precision::Mixed;
            } else if settings.krylov == Krylov::Gmres && case.solver.krylov.is_none() {
                settings.krylov = Krylov::Bicgstab;
            } else {
                break fitted;
            }
        };
        let in_double =
            demand.shorten_basis(&Settings { precision: Precision::Double, ..*settings }, columns);
        let double_restart = demand.fits(&in_double, columns).then_some(in_double.restart);
        *settings = fitted;
        comm.agree(refuse_unless_fits(
            demand.greatest(settings, columns),
            available,
            problem,
            settings,
            comm.size(),
        ))?;
        let forecast = demand.expected(settings, columns);
        let ranks = comm.all_gather([
            forecast.max(machine::peak_memory()),
            footprint.factor_bytes(Precision::Double),
            footprint.interface as u64,
        ]);
        let [factor_bytes, interface] = [1, 2].map(|n| ranks.iter().map(|rank| rank[n]).sum());
        Ok(Budget {
            columns,
            forecast: ranks.iter().map(|rank| rank[0]).max().unwrap_or(0),
            double_restart,
            factor_bytes,
            interface,
        })
    }

    /// The run's settings in the precision that it has come to.
    pub fn in_precision(&self, settings: Settings, precision: Precision) -> Settings {
        match self.double_restart {
            Some(restart) if precision == Precision::Double => Settings { precision, restart, ..settings },
            _ => Settings { precision, ..settings },
        }
    }
}

/// The bytes that one rank needs, by the settings and the number of columns.
struct Demand<'a> {
    footprint: Footprint,
    /// What is held whatever the settings.
    held: u64,
    /// What writing takes, once the factors are freed.
    output: u64,
    /// The modelled length of the iteration.
    steps: usize,
    available: u64,
    comm: &'a dyn Comm,
}

impl Demand<'_> {
    fn after(&self, steps: usize, settings: &Settings, columns: usize) -> u64 {
        self.held + self.footprint.bytes(settings, columns, steps).max(self.output)
    }

    fn expected(&self, settings: &Settings, columns: usize) -> u64 {
        // In mixed precision the first round, which is the longest, takes about four fifths of the steps.
        let longest = if settings.precision == Precision::Mixed { 4 * self.steps / 5 } else { self.steps };
        self.after(longest.min(settings.max_iterations), settings, columns)
    }

    /// However long the iteration takes: the model can be wrong severalfold, as near a resonance.
    fn greatest(&self, settings: &Settings, columns: usize) -> u64 {
        self.after(settings.max_iterations, settings, columns)
    }

    /// Whether the greatest need is met on every rank. Collective.
    fn fits(&self, settings: &Settings, columns: usize) -> bool {
        self.comm.all_gather(self.greatest(settings, columns) <= self.available).into_iter().all(|fits| fits)
    }

    /// The settings with the longest basis that fits, or else the shortest of any use. Collective.
    fn shorten_basis(&self, settings: &Settings, columns: usize) -> Settings {
        let shortest = self.steps.clamp(BASIS_STEP, SHORT_BASIS);
        let mut settings = *settings;
        while settings.restart >= shortest + BASIS_STEP && !self.fits(&settings, columns) {
            settings.restart -= BASIS_STEP;
        }
        settings
    }
}

pub fn refuse_unless_fits(
    need: u64,
    available: u64,
    problem: &Problem,
    settings: &Settings,
    ranks: usize,
) -> Result<()> {
    if need <= available {
        return Ok(());
    }
    let cures = [
        (true, format!("more subdomains than {} (smaller ones have smaller factors)", settings.subdomains)),
        (
            settings.precision == Precision::Double && single_is_safe(problem),
            "solver.precision \"mixed\" (less than half the memory)".to_owned(),
        ),
        (settings.overlap > 0, "solver.overlap 0".to_owned()),
        (true, "a lower order or a coarser mesh".to_owned()),
        (true, format!("MPI ranks on {} times the memory", need.div_ceil(available.max(1)))),
    ];
    let cures: Vec<String> = cures.into_iter().filter(|cure| cure.0).map(|cure| cure.1).collect();
    refuse!(
        "this run needs about {} of memory{}, and {} is available. It may fit with {}",
        human_bytes(need),
        if ranks > 1 { " on one rank" } else { "" },
        human_bytes(available),
        cures.join("; ")
    )
}
