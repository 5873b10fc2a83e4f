//! The solver settings that a case leaves to `"auto"`: the quickest that should fit in memory.

use super::budget::refuse_unless_fits;
use super::cost::Model;
use super::precision::allowed_precisions;
use super::problem::Problem;
use crate::case::Case;
use crate::dg::Flux;
use crate::error::{Result, refuse};
use crate::physics::Form;
use crate::schwarz::{CoarseSpace, Krylov, Precision, Settings, Transmission};

/// More colours than this save no more steps.
const MOST_COLORS: usize = 8;
/// The steps of GMRES between restarts, where memory allows.
const LONGEST_BASIS: usize = 240;
/// Smaller subdomains than this are mostly interface.
const LEAST_ELEMENTS: usize = 60;
/// An iteration's cost is less certain than a direct solve's, so it must promise this much more speed.
const DIRECT_PREFERENCE: f64 = 1.3;
/// Below this many seconds, nothing is worth the risk of single precision or of an iteration.
const INSTANT: f64 = 0.05;

/// All ranks together.
#[derive(Clone, Copy, Debug)]
pub struct Machine {
    pub ranks: usize,
    pub threads: usize,
    pub memory: u64,
}

/// `fewest` is the least number of subdomains to consider, where the case leaves that open.
pub fn choose(case: &Case, problem: &Problem, machine: Machine, fewest: usize) -> Result<Settings> {
    let (request, elements) = (case.solver, problem.elements() as usize);
    let (counts, least) = (subdomain_counts(elements, machine), request.subdomains.unwrap_or(machine.ranks));
    if least > elements {
        let key = if request.subdomains.is_some() {
            "solver.subdomains"
        } else {
            "subdomains, one for each MPI rank"
        };
        refuse!("{key}: {least} are more than the mesh's {elements} elements; use fewer");
    }
    if least < machine.ranks {
        refuse!(
            "solver.subdomains: found {least}, but each of the {} MPI ranks needs one; raise it, make it \"auto\", or start fewer ranks",
            machine.ranks
        );
    }
    let counts = match request.subdomains {
        Some(count) => vec![count],
        None => counts[counts.partition_point(|&count| count < fewest).min(counts.len() - 1)..].to_vec(),
    };
    let precisions = allowed_precisions(case, problem);
    let model = Model::new(problem, case.flux, machine.threads);
    let candidates = counts.iter().flat_map(|&count| {
        precisions.iter().map(move |&precision| settings(case, problem, machine, count, precision))
    });
    let candidates: Vec<Settings> = candidates.collect();
    let cost = |s: &Settings| {
        // Near the best time the choice hardly matters, so leave memory free rather than fill it.
        let crowding = 1.0 + (model.bytes(s) / machine.memory as f64).powi(2);
        (model.seconds(s) * crowding * if s.subdomains > 1 { DIRECT_PREFERENCE } else { 1.0 }).max(INSTANT)
    };
    let fitting = candidates.iter().filter(|s| model.bytes(s) <= 0.9 * machine.memory as f64);
    if let Some(&best) = fitting.min_by(|a, b| cost(a).total_cmp(&cost(b))) {
        return Ok(best);
    }
    // The exact forecast will decide, unless even the analysis that it needs would be a waste of time.
    let leanest =
        candidates.iter().min_by(|a, b| model.bytes(a).total_cmp(&model.bytes(b))).unwrap_or(&candidates[0]);
    let [need, available] =
        [model.bytes(leanest) as u64, machine.memory].map(|bytes| bytes / machine.ranks as u64);
    if need > 3 * available && elements > 50_000 {
        refuse_unless_fits(need, available, problem, leanest, machine.ranks)?;
    }
    Ok(*leanest)
}

/// In ascending order: one for each rank, and multiples of the number of threads that keep all of them busy
/// at every stage of a sweep.
fn subdomain_counts(elements: usize, machine: Machine) -> Vec<usize> {
    let longer = std::iter::successors(Some(MOST_COLORS), |&each| {
        Some((each + each / 4).next_multiple_of(MOST_COLORS))
    });
    let counts =
        (1..MOST_COLORS).chain(longer).map(|each| each * machine.threads.next_multiple_of(machine.ranks));
    let counts =
        counts.take_while(|count| count * LEAST_ELEMENTS <= elements).filter(|&count| count > machine.ranks);
    std::iter::once(machine.ranks).chain(counts).collect()
}

/// The other settings that go best with a number of subdomains.
fn settings(
    case: &Case,
    problem: &Problem,
    machine: Machine,
    subdomains: usize,
    precision: Precision,
) -> Settings {
    let (request, form, resolution) = (case.solver, problem.context.form, &problem.resolution);
    let cells = problem.elements() as f64 / subdomains as f64;
    // Overlap damps evanescent waves. It is cheap around many triangles, and needed far below a wavelength.
    let overlap = request.overlap.unwrap_or(match form.dim() {
        _ if subdomains == 1
            || case.flux == Flux::Centered
            || request.transmission == Some(Transmission::Optimized) =>
        {
            0
        }
        2 if cells >= 400.0 => 4,
        _ if resolution.stiffness > 100.0 => 2,
        _ => 0,
    });
    // Maxwell's optimised condition saves fewer steps than its fill costs.
    let transmission =
        if form != Form::Curl && overlap < 2 { Transmission::Optimized } else { Transmission::Classical };
    // Plane waves pay where there are many subdomains to cross, little loss on the way, and few enough
    // waves in each subdomain.
    let across =
        resolution.mean_phase * if form.dim() == 2 { 0.7 * cells.sqrt() } else { 0.5 * cells.cbrt() };
    let pays = match form {
        Form::Div { dim: 2 } => (16..=4096).contains(&subdomains) && across < 30.0,
        Form::Div { .. } => (48..=1024).contains(&subdomains) && across < 8.0,
        Form::Curl => (96..=512).contains(&subdomains) && across < 3.0,
    };
    let coarse_space =
        if pays && resolution.lossy_share < 0.5 { CoarseSpace::PlaneWaves } else { CoarseSpace::None };
    // With a given number of subdomains the iteration must not depend on the machine.
    let colors = match request.subdomains {
        Some(_) => (subdomains / 4).min(4),
        None => (subdomains / machine.threads).min(MOST_COLORS),
    };
    Settings {
        subdomains,
        transmission: request.transmission.unwrap_or(transmission),
        overlap,
        colors: request.colors.unwrap_or(colors).clamp(1, subdomains),
        coarse_space: request.coarse_space.unwrap_or(coarse_space),
        krylov: request.krylov.unwrap_or(Krylov::Gmres),
        restart: LONGEST_BASIS,
        precision,
        single_gain: (1e-7 * resolution.stiffness.powi(2)).clamp(8e-7, 1e-3),
        // Several times what solves on spheres were left with, from kR = 1e-5 to 1e-4.
        noise: 20.0 * f64::EPSILON * resolution.stiffness,
        // A residual is a current on the faces, and the charge that it leaves has a field 1/kh times as large. That
        // is taken to matter from a stiffness of 10⁴, where it makes an error of 1e-4 of the default tolerance.
        harmless: if resolution.stiffness > 1e4 {
            request.tolerance * 1e4 / resolution.stiffness
        } else {
            f64::INFINITY
        },
        tolerance: request.tolerance,
        max_iterations: request.max_iterations,
    }
}
