//! Fitting a run into the memory that there is, before taking it.

use super::cost::CostModel;
use super::precision::{allowed_precisions, single_is_safe};
use crate::analytic::Response;
use crate::case::Case;
use crate::comm::{Comm, machine};
use crate::dg::{Family, Scheme};
use crate::error::{Error, Result};
use crate::output::PIECE_POINTS;
use crate::schwarz::{Domain, Exterior, Footprint, Krylov, Precision, Scaling, Settings};
use crate::simulation::problem::Problem;
use crate::text::human_bytes;

/// More excitations at once than this gain no speed: the solves are then bound by arithmetic, not by memory.
const MOST_COLUMNS: usize = 32;
/// GMRES with a shorter basis than this converges poorly, unless it needs fewer steps anyway. It is the customary
/// restart length, and was not tuned.
const SHORT_BASIS: usize = 30;
/// A basis is cut to a multiple of this, so that small changes in the free memory seldom change the iteration.
const BASIS_STEP: usize = 10;
/// Measured bytes: of the code and tables that only solving touches, of the report's picture, and of each point in a
/// piece of the fields.
const TABLES: u64 = 2 << 20;
const PICTURE: u64 = 6 << 20;
const FIELD_POINT: u64 = 350;

/// The bytes that one rank has, and those that it needs by the settings and the number of columns.
pub struct Budget<'a> {
    case: &'a Case,
    problem: &'a Problem,
    comm: &'a dyn Comm,
    available: u64,
    footprint: Footprint,
    /// What is held whatever the settings.
    held: u64,
    /// What writing takes, once the factors are freed.
    output: u64,
    /// The modelled length of the iteration.
    steps: usize,
}

/// Settings that fit on every rank.
pub struct Fit {
    pub settings: Settings,
    /// The same in double precision, if they fit so too.
    pub in_double: Option<Settings>,
    pub columns: usize,
    /// This rank's.
    pub footprint: Footprint,
    pub expected_bytes: u64,
}

impl<'a> Budget<'a> {
    /// For the subdomains that were made with `settings`. Collective.
    pub fn new(
        case: &'a Case,
        problem: &'a Problem,
        domain: &Domain,
        scheme: &Scheme,
        settings: &Settings,
        available: u64,
        comm: &'a dyn Comm,
    ) -> Result<Self> {
        let footprint = Footprint::new(domain, scheme, settings, comm)?;
        let form = scheme.form();
        let shells = &problem.opening.shells;
        let exterior = Exterior::bytes(domain, form, shells) + Response::bytes(form, shells);
        let scaling = Scaling::bytes(domain, form, shells, settings, comm)?;
        let twins: u64 = problem.twins.iter().map(|model| Family::bytes(model, form) as u64).sum();
        let picture = if case.report { PICTURE } else { 0 };
        let piece = if case.fields { FIELD_POINT * problem.census.modes.min(PIECE_POINTS) } else { 0 };
        Ok(Budget {
            case,
            problem,
            comm,
            available,
            footprint,
            held: machine::resident_memory() + exterior + scaling + twins + TABLES,
            output: picture + piece,
            steps: CostModel::new(problem, case.flux).applications(settings) as usize,
        })
    }

    /// Gives up speed until the run fits on every rank: first columns, then the length of GMRES's basis,
    /// then whatever else the case leaves open. Collective.
    pub fn fit(&self, mut wanted: Settings) -> Result<Fit> {
        let excitations = self.problem.sites.len();
        let mut columns = excitations.div_ceil(excitations.div_ceil(MOST_COLUMNS));
        while columns > 1 && !self.fits(&wanted, columns) {
            columns = columns.div_ceil(2);
        }
        let may_mix = allowed_precisions(self.case, self.problem).contains(&Precision::Mixed);
        let settings = loop {
            let shortened = self.shorten_basis(wanted, columns);
            if self.fits(&shortened, columns) {
                break shortened;
            } else if wanted.precision == Precision::Double && may_mix {
                wanted.precision = Precision::Mixed;
            } else if wanted.krylov == Krylov::Gmres && self.case.solver.krylov.is_none() {
                wanted.krylov = Krylov::Bicgstab;
            } else {
                break shortened;
            }
        };
        let need = self.greatest(&settings, columns);
        let refused = || refusal(need, self.available, self.problem, &settings, self.comm.size());
        self.comm.agree(if need <= self.available { Ok(()) } else { Err(refused()) })?;
        let in_double = self.shorten_basis(Settings { precision: Precision::Double, ..wanted }, columns);
        Ok(Fit {
            settings,
            in_double: self.fits(&in_double, columns).then_some(in_double),
            columns,
            footprint: self.footprint,
            expected_bytes: self.expected(&settings, columns),
        })
    }

    fn after(&self, steps: usize, settings: &Settings, columns: usize) -> u64 {
        // The estimate solves while the solution and a copy of it are held.
        let solutions =
            if self.case.estimate { 2 * columns as u64 * self.footprint.answer_bytes() } else { 0 };
        self.held + solutions + self.footprint.bytes(settings, columns, steps).max(self.output)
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
    fn shorten_basis(&self, mut settings: Settings, columns: usize) -> Settings {
        let shortest = self.steps.clamp(BASIS_STEP, SHORT_BASIS);
        while settings.restart >= shortest + BASIS_STEP && !self.fits(&settings, columns) {
            settings.restart -= BASIS_STEP;
        }
        settings
    }
}

/// For a run that needs more bytes on a rank than are available there.
pub fn refusal(need: u64, available: u64, problem: &Problem, settings: &Settings, ranks: usize) -> Error {
    let mut cures =
        vec![format!("more subdomains than {} (smaller ones have smaller factors)", settings.subdomains)];
    if settings.precision == Precision::Double && single_is_safe(problem) {
        cures.push("solver.precision \"mixed\" (less than half the memory)".to_owned());
    }
    if settings.overlap > 0 {
        cures.push("solver.overlap 0".to_owned());
    }
    cures.push("a lower order or a coarser mesh".to_owned());
    cures.push(format!("MPI ranks on {} times the memory", need.div_ceil(available.max(1))));
    Error::Input(format!(
        "this run needs about {} of memory{}, and {} is available. It may fit with {}",
        human_bytes(need),
        if ranks > 1 { " on one rank" } else { "" },
        human_bytes(available),
        cures.join("; ")
    ))
}
