//! From a block of fields to their records in the results.

use rustc_hash::FxHashMap;

use super::far_field::add_far_field;
use super::picture::add_error_shares;
use super::reference::exact_solutions;
use super::source_power::{Escaping, add_source_power};
use super::views::Views;
use crate::Result;
use crate::comm::Comm;
use crate::output::{ErrorNorms, Finished, Probe, Sar, Solution, SolverFigures};
use crate::post::{Canvas, Exact, ProbePoint, Survey, Tally};
use crate::simulation::clock::Phase;
use crate::simulation::runtime::Runtime;
use crate::simulation::stages::Block;

/// A solution for each column, perturbed or not, on the first rank. Collective.
pub fn measure(block: &Block, views: Views, runtime: &Runtime) -> Result<Finished> {
    let comm = runtime.comm;
    let exact = exact_solutions(block)?;
    let canvas = views.canvas(block);
    let tally = survey(block, exact.as_ref(), canvas, comm)?;
    let radiations = block.radiations(comm)?;
    let escaping = if radiations.is_empty() { Escaping::measure(block, comm)? } else { Escaping::default() };

    let mut finished = Finished { warnings: block.warnings.clone(), ..Finished::default() };
    finished.warnings.extend(escaping.warning);
    if runtime.is_first() {
        for column in 0..block.columns() {
            let radiation = radiations.get(column);
            let mut solution = in_the_mesh(block, column, &tally);
            if let Some(radiation) = radiation {
                add_far_field(block, column, radiation, &mut solution);
            }
            if let Some(watts) = solution.radiated_power.or(escaping.watts.get(column).copied()) {
                add_source_power(block, column, watts, &mut solution);
            }
            finished.solutions.push(solution);
            if column < block.solution_columns() {
                let series = exact.as_ref().map(|exact| &exact.series[column]);
                finished.views.extend(views.of_column(block, column, radiation, series, &tally));
            }
        }
    }
    runtime.clock.book(Phase::Output);
    Ok(finished)
}

/// The tally of the whole mesh, on the first rank. Collective.
fn survey(block: &Block, exact: Option<&Exact>, picture: Option<Canvas>, comm: &dyn Comm) -> Result<Tally> {
    let mut probes: FxHashMap<u32, Vec<ProbePoint>> = FxHashMap::default();
    for (index, place) in block.problem().probes.iter().enumerate() {
        probes.entry(place.element).or_default().push(ProbePoint { index, xi: place.xi });
    }
    let wants_peaks = block.case().materials.iter().any(|material| material.density.is_some());
    let survey = Survey {
        scheme: &block.scheme,
        columns: block.columns(),
        probes: &probes,
        exact,
        picture,
        wants_peaks,
    };
    let mut own = comm.agree(survey.run(&block.parts()))?;
    add_error_shares(block, &mut own.pixels);
    Ok(comm.gather(own).into_iter().reduce(Tally::merged).unwrap_or_default())
}

/// All of a solution but what its far field gives.
fn in_the_mesh(block: &Block, column: usize, tally: &Tally) -> Solution {
    let probe = |(&index, states): (&usize, &Vec<_>)| Probe {
        point: block.case().probes[index][..block.problem().dim()].to_vec(),
        field: block.in_si(states[column]),
    };
    let squares = tally.squared_error.get(column).zip(tally.squared_exact.get(column));
    let mut solution = Solution {
        frequency: block.frequency,
        excitation: block.excitation(column),
        solver: solver_figures(block, column),
        probes: tally.probes.iter().map(probe).collect(),
        error: squares.map(|(error, exact)| ErrorNorms { l2: (error / exact).sqrt() }),
        ..Solution::default()
    };
    add_losses(block, column, tally, &mut solution);
    solution
}

/// The absorbed power and the SAR.
fn add_losses(block: &Block, column: usize, tally: &Tally, solution: &mut Solution) {
    let case = block.case();
    let units = block.units();
    for (region, index) in block.problem().context.regions.iter().zip(0..) {
        let material = &case.materials[region.material];
        let loss = tally.losses.get(&index);
        if material.pml.is_none() {
            let watts = loss.map_or(0.0, |loss| units.power(loss.power[column]));
            solution.absorbed_power.insert(region.name.clone(), watts);
        }
        if let Some(density) = material.density {
            let sar = loss.map_or(Sar::default(), |loss| Sar {
                mean: units.power_density(loss.power[column] / loss.volume) / density,
                peak: units.power_density(loss.peak_density[column]) / density,
            });
            solution.sar.insert(region.name.clone(), sar);
        }
    }
    for (&entry, power) in &tally.wall_losses {
        let name = &case.boundaries[entry as usize].name;
        let is_a_region_too = solution.absorbed_power.contains_key(name);
        let key = if is_a_region_too { format!("{name} (boundary)") } else { name.clone() };
        solution.absorbed_power.insert(key, units.power(power[column]));
    }
}

fn solver_figures(block: &Block, column: usize) -> SolverFigures {
    let settings = &block.settings;
    let convergence = block.convergence(column);
    SolverFigures {
        converged: convergence.converged,
        subdomains: settings.subdomains,
        transmission: settings.transmission.name().to_owned(),
        overlap: settings.overlap,
        colors: settings.colors,
        coarse_space: settings.coarse_space.name().to_owned(),
        krylov: settings.krylov.name().to_owned(),
        precision: settings.precision.name().to_owned(),
        iterations: convergence.iterations,
        applications: convergence.applications,
        residual: convergence.residual,
        history: convergence.history.clone(),
    }
}
