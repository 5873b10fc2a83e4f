//! The solver settings that a case leaves to `"auto"`: the quickest that should fit in memory.
//!
//! The thresholds here are round numbers that divide the runs of `benches/` and of the examples rightly. Near one
//! of them the two choices cost about the same.

use super::budget::refusal;
use super::cost::CostModel;
use super::precision::{Rounding, allowed_precisions, graded_noise};
use super::resources::Resources;
use crate::case::Case;
use crate::dg::Flux;
use crate::error::{Result, refuse};
use crate::physics::Form;
use crate::schwarz::{CoarseSpace, Krylov, Precision, Settings, Transmission};
use crate::simulation::problem::Problem;

/// More colours than this save no more steps.
const MOST_COLORS: usize = 8;
/// The steps of GMRES between restarts, where memory allows.
const LONGEST_BASIS: usize = 240;
/// Smaller subdomains than this are mostly interface.
const LEAST_ELEMENTS: usize = 60;
/// An iteration's cost is less certain than a direct solve's, so it must promise this much more speed.
const DIRECT_PREFERENCE: f64 = 1.3;
/// At a stiffness of 10 Maxwell's two conditions took about as many steps, and at about 40 the optimised one took half.
const STIFF: f64 = 20.0;
/// Below this many seconds, nothing is worth the risk of single precision or of an iteration.
const INSTANT: f64 = 0.05;
/// On fewer elements than this the exact forecast is quick enough to make, however hopeless the model's is.
const QUICK_TO_ANALYSE: usize = 50_000;

/// `fewest` is the least number of subdomains to consider, where the case leaves that open.
pub fn choose(case: &Case, problem: &Problem, resources: Resources, fewest: usize) -> Result<Settings> {
    let elements = problem.census.elements() as usize;
    let mut candidates = Vec::new();
    for count in subdomain_counts(case.solver.subdomains, elements, resources, fewest)? {
        for precision in allowed_precisions(case, problem) {
            candidates.push(settings(case, problem, resources, count, precision));
        }
    }
    let model = CostModel::new(problem, case.flux);
    let memory = resources.memory as f64;
    let cost = |settings: &Settings| {
        // Near the best time the choice hardly matters, so leave memory free rather than fill it.
        let crowding = 1.0 + (model.bytes(settings) / memory).powi(2);
        let doubt = if settings.subdomains > 1 { DIRECT_PREFERENCE } else { 1.0 };
        (model.seconds(settings, resources) * crowding * doubt).max(INSTANT)
    };
    let fitting = candidates.iter().filter(|settings| model.bytes(settings) <= 0.9 * memory);
    if let Some(&best) = fitting.min_by(|a, b| cost(a).total_cmp(&cost(b))) {
        return Ok(best);
    }
    // The exact forecast will decide, unless even the analysis that it needs would be a waste of time.
    let leanest =
        candidates.iter().min_by(|a, b| model.bytes(a).total_cmp(&model.bytes(b))).unwrap_or(&candidates[0]);
    let need = model.bytes(leanest) as u64 / resources.ranks as u64;
    let available = resources.memory / resources.ranks as u64;
    if need > 3 * available && elements > QUICK_TO_ANALYSE {
        return Err(refusal(need, available, problem, leanest, resources.ranks));
    }
    Ok(*leanest)
}

/// The number that is `given`, or else those to choose from, ascending: one for each rank, and multiples of the
/// number of threads that keep all of them busy at every stage of a sweep.
fn subdomain_counts(
    given: Option<usize>,
    elements: usize,
    resources: Resources,
    fewest: usize,
) -> Result<Vec<usize>> {
    let Resources { ranks, threads, .. } = resources;
    let least = given.unwrap_or(ranks);
    if least > elements {
        let key = if given.is_some() { "solver.subdomains" } else { "subdomains, one for each MPI rank" };
        refuse!("{key}: {least} are more than the mesh's {elements} elements; use fewer");
    }
    if least < ranks {
        refuse!(
            "solver.subdomains: found {least}, but each of the {ranks} MPI ranks needs one; raise it, make it \"auto\", or start fewer ranks"
        );
    }
    if given.is_some() {
        return Ok(vec![least]);
    }
    let next = |&each: &usize| Some((each + each / 4).next_multiple_of(MOST_COLORS));
    let for_each_thread = (1..MOST_COLORS).chain(std::iter::successors(Some(MOST_COLORS), next));
    let multiples = for_each_thread
        .map(|each| each * threads.next_multiple_of(ranks))
        .take_while(|count| count * LEAST_ELEMENTS <= elements)
        .filter(|&count| count > ranks);
    let mut counts: Vec<usize> = std::iter::once(ranks).chain(multiples).collect();
    let too_few = counts.partition_point(|&count| count < fewest);
    Ok(counts.split_off(too_few.min(counts.len() - 1)))
}

/// The other settings that go best with a number of subdomains.
fn settings(
    case: &Case,
    problem: &Problem,
    resources: Resources,
    subdomains: usize,
    precision: Precision,
) -> Settings {
    let request = case.solver;
    let overlap = request.overlap.unwrap_or_else(|| overlap(case, problem, subdomains));
    let transmission = request.transmission.unwrap_or_else(|| transmission(problem, subdomains, overlap));
    // With a given number of subdomains the iteration does not depend on the machine, unless ranks would be idle.
    let colors = match request.subdomains {
        Some(_) => (subdomains / resources.ranks.max(4)).min(4),
        None => (subdomains / resources.threads).min(MOST_COLORS),
    };
    let graded_noise = if precision == Precision::Double { graded_noise(problem) } else { 0.0 };
    // An interface between subdomains may pass through the thinnest elements.
    let reachable = if subdomains > 1 { graded_noise } else { 0.0 };
    let tolerance = reachable.clamp(request.tolerance, request.loosest_tolerance);
    let is_scaled = transmission.scales_potentials(problem.context.form, subdomains, overlap);
    let Rounding { single_gain, noise, harmless } = Rounding::new(problem, tolerance, is_scaled);
    // Far below a wavelength, plane waves beside scaled potentials took more steps than none.
    let coarse_space = if is_scaled { CoarseSpace::None } else { coarse_space(problem, subdomains) };
    Settings {
        subdomains,
        transmission,
        overlap,
        colors: request.colors.unwrap_or(colors).clamp(1, subdomains),
        coarse_space: request.coarse_space.unwrap_or(coarse_space),
        has_plasma: problem.resolution.has_plasma,
        krylov: request.krylov.unwrap_or(Krylov::Gmres),
        restart: LONGEST_BASIS,
        precision,
        single_gain,
        noise,
        graded_noise,
        harmless,
        tolerance,
        max_iterations: request.max_iterations,
    }
}

/// Maxwell's optimised condition pays once most fields on an interface are evanescent, and has no use with overlap.
fn transmission(problem: &Problem, subdomains: usize, overlap: usize) -> Transmission {
    let resolution = &problem.resolution;
    let pays = match problem.context.form {
        Form::Div { .. } => overlap < 2,
        Form::Curl => {
            subdomains > 1 && overlap == 0 && (resolution.stiffness > STIFF || resolution.has_plasma)
        }
    };
    if pays { Transmission::Optimized } else { Transmission::Classical }
}

/// Overlap damps evanescent waves. It is cheap around many triangles, and far below a wavelength it is needed by all
/// but Maxwell's optimised condition.
fn overlap(case: &Case, problem: &Problem, subdomains: usize) -> usize {
    let is_optimized = match case.solver.transmission {
        Some(transmission) => transmission == Transmission::Optimized,
        None => problem.context.form == Form::Curl,
    };
    let cells = problem.census.elements() as f64 / subdomains as f64;
    if subdomains == 1 || case.flux == Flux::Centered || is_optimized {
        0
    } else if problem.dim() == 2 && cells >= 400.0 {
        4
    } else if problem.resolution.stiffness > 100.0 {
        2
    } else {
        0
    }
}

/// Plane waves pay where there are many subdomains to cross, little loss on the way, and few enough waves in each.
fn coarse_space(problem: &Problem, subdomains: usize) -> CoarseSpace {
    let cells = problem.census.elements() as f64 / subdomains as f64;
    let cells_across = if problem.dim() == 2 { 0.7 * cells.sqrt() } else { 0.5 * cells.cbrt() };
    let phase_across = problem.resolution.mean_phase * cells_across;
    let pays = match problem.context.form {
        Form::Div { dim: 2 } => (16..=4096).contains(&subdomains) && phase_across < 30.0,
        Form::Div { .. } => (48..=2048).contains(&subdomains) && phase_across < 8.0,
        // Factorising the coarse problem takes as long as the square of their number, which only large ones repay.
        Form::Curl => {
            (96..=(2 * cells as usize).clamp(512, 2048)).contains(&subdomains) && phase_across < 3.0
        }
    };
    if pays && problem.resolution.lossy_share < 0.5 { CoarseSpace::PlaneWaves } else { CoarseSpace::None }
}
