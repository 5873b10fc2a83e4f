//! Fitting a run into the memory that there is, before taking it.

use serde::{Deserialize, Serialize};

use super::cost::Model;
use super::fields::PIECE_POINTS;
use super::problem::Problem;
use crate::analytic::Response;
use crate::case::Case;
use crate::comm::{Comm, machine};
use crate::dg::{Family, Scheme};
use crate::error::{Result, refuse};
use crate::linalg::Method;
use crate::output::human_bytes;
use crate::schwarz::{Domain, Exterior, Footprint, Krylov, Precision, Settings};

/// More excitations at once than this gain no speed.
const MOST_COLUMNS: usize = 32;
/// Measured bytes: of the code and tables that only solving touches, of the report's picture, and of each point in a
/// piece of the fields.
const TABLES: u64 = 2 << 20;
const PICTURE: u64 = 6 << 20;
const FIELD_POINT: u64 = 350;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Budget {
    /// How many excitations are solved at once.
    pub columns: usize,
    /// The greatest peak over ranks.
    pub forecast: u64,
    /// Whether there is room to fall back from mixed precision to double.
    pub double_fits: bool,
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
        let need = |settings: &Settings, columns: usize| {
            held + TABLES + footprint.bytes(settings.precision, settings.method(), columns, steps).max(output)
        };
        let fits = |settings: &Settings, columns: usize| {
            comm.all_gather(need(settings, columns) <= available).into_iter().all(|fits| fits)
        };
        let excitations = problem.sources.len();
        let mut columns = excitations.div_ceil(excitations.div_ceil(MOST_COLUMNS));
        while !fits(settings, columns) {
            match settings.method() {
                _ if columns > 1 => columns = columns.div_ceil(2),
                Method::Gmres { restart } if restart > 30 => settings.restart = restart / 2,
                _ if settings.precision == Precision::Double && case.solver.precision.is_none() => {
                    settings.precision = Precision::Mixed
                }
                Method::Gmres { .. } if case.solver.krylov.is_none() => settings.krylov = Krylov::Bicgstab,
                _ => break,
            }
        }
        let forecast = need(settings, columns);
        comm.agree(refuse_unless_fits(forecast, available, settings, comm.size()))?;
        let double_fits = fits(&Settings { precision: Precision::Double, ..*settings }, columns);
        let ranks = comm.all_gather([
            forecast.max(machine::peak_memory()),
            footprint.factor_bytes(Precision::Double),
            footprint.interface as u64,
        ]);
        let [factor_bytes, interface] = [1, 2].map(|n| ranks.iter().map(|rank| rank[n]).sum());
        Ok(Budget {
            columns,
            forecast: ranks.iter().map(|rank| rank[0]).max().unwrap_or(0),
            double_fits,
            factor_bytes,
            interface,
        })
    }
}

pub fn refuse_unless_fits(need: u64, available: u64, settings: &Settings, ranks: usize) -> Result<()> {
    if need <= available {
        return Ok(());
    }
    let cures = [
        (true, format!("more subdomains than {} (smaller ones have smaller factors)", settings.subdomains)),
        (
            settings.precision == Precision::Double,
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
