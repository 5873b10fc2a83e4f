//! However the mesh is divided and shared, the answer is that of one domain.

use super::model::{DIRECT, Model, PLANAR, Solution};
use crate::comm::Single;
use crate::comm::threads::on_ranks;
use crate::physics::{Condition, Form};
use crate::schwarz::watch::Unwatched;
use crate::schwarz::{
    CoarseSpace, Convergence, Krylov, Precision, RightHandSides, Settings, Solver, Transmission,
};

const DIVIDED: Settings = Settings { subdomains: 4, ..DIRECT };

/// Every choice differs from the plainest one.
const ELABORATE: Settings = Settings {
    subdomains: 6,
    transmission: Transmission::Optimized,
    overlap: 1,
    colors: 2,
    coarse_space: CoarseSpace::PlaneWaves,
    precision: Precision::Mixed,
    ..DIRECT
};

/// Maxwell's optimised condition with all its parts.
const SCALED: Settings =
    Settings { transmission: Transmission::Optimized, colors: 2, has_plasma: true, ..DIVIDED };

/// The relative distance of the traces on the elements that `part` has.
fn distance(part: &Solution, whole: &Solution) -> f64 {
    let error: f64 =
        part.traces.iter().map(|(key, trace)| (trace - &whole.traces[key]).squared_norm_l2()).sum();
    let size: f64 = whole.traces.values().map(|trace| trace.squared_norm_l2()).sum();
    (error / size).sqrt()
}

fn steps(solution: &Solution) -> Vec<usize> {
    solution.convergence.iter().map(|column| column.iterations).collect()
}

fn assert_one_domain_answer(model: &Model, all_settings: &[Settings]) {
    let direct = model.solve(DIRECT, &Single);
    for settings in all_settings {
        let solution = model.solve(*settings, &Single);
        assert!(
            solution.convergence.iter().all(|column| column.converged && column.iterations > 0),
            "{settings:?}"
        );
        assert_eq!(solution.traces.len(), direct.traces.len());
        let error = distance(&solution, &direct);
        assert!(error < 1e-7, "{error:e} with {settings:?}");
    }
}

#[test]
fn any_overlap_and_transmission_give_the_one_domain_answer() {
    let optimized = Settings { transmission: Transmission::Optimized, ..DIVIDED };
    let all = [DIVIDED, optimized, Settings { overlap: 1, ..DIVIDED }, Settings { overlap: 2, ..optimized }];
    assert_one_domain_answer(&Model::absorbing(PLANAR), &all);
}

#[test]
fn colours_give_the_one_domain_answer() {
    let all =
        [Settings { colors: 2, krylov: Krylov::Bicgstab, ..DIVIDED }, Settings { colors: 4, ..DIVIDED }];
    assert_one_domain_answer(&Model::absorbing(PLANAR), &all);
}

#[test]
fn the_coarse_space_gives_the_one_domain_answer() {
    let deflated = Settings { coarse_space: CoarseSpace::PlaneWaves, ..DIVIDED };
    assert_one_domain_answer(&Model::absorbing(PLANAR), &[deflated, Settings { colors: 3, ..deflated }]);
}

#[test]
fn mixed_precision_gives_the_one_domain_answer() {
    assert_one_domain_answer(
        &Model::absorbing(PLANAR),
        &[Settings { precision: Precision::Mixed, ..DIVIDED }, ELABORATE],
    );
}

#[test]
fn an_exterior_gives_the_one_domain_answer() {
    assert_one_domain_answer(&Model::new(PLANAR, Condition::Radiation), &[DIVIDED, ELABORATE]);
}

#[test]
fn the_optimized_condition_for_maxwell_gives_the_one_domain_answer() {
    let settings = Settings { subdomains: 2, transmission: Transmission::Optimized, colors: 2, ..DIRECT };
    assert_one_domain_answer(&Model::absorbing(Form::Curl), &[settings]);
    let deflated = Settings { coarse_space: CoarseSpace::PlaneWaves, ..SCALED };
    assert_one_domain_answer(&Model::new(Form::Curl, Condition::Radiation), &[SCALED, deflated]);
}

fn assert_same_on_any_ranks(model: &Model, settings: Settings) {
    let alone = model.solve(settings, &Single);
    for ranks in 2..=3 {
        let parts = on_ranks(ranks, |comm| model.solve(settings, comm));
        assert_eq!(parts.iter().map(|part| part.traces.len()).sum::<usize>(), alone.traces.len());
        for part in &parts {
            assert_eq!(steps(part), steps(&alone), "{ranks} ranks");
            assert!(distance(part, &alone) < 1e-9, "{ranks} ranks");
        }
    }
}

#[test]
fn ranks_change_neither_the_answer_nor_the_steps_with_an_exterior() {
    let model = Model::new(PLANAR, Condition::Radiation);
    assert_same_on_any_ranks(&model, Settings { colors: 2, ..DIVIDED });
}

#[test]
fn ranks_change_neither_the_answer_nor_the_steps_with_overlap_and_a_coarse_space() {
    assert_same_on_any_ranks(&Model::absorbing(PLANAR), ELABORATE);
}

#[test]
fn ranks_change_neither_the_answer_nor_the_steps_with_scaled_potentials() {
    let model = Model::new(Form::Curl, Condition::Radiation);
    for has_plasma in [false, true] {
        assert_same_on_any_ranks(&model, Settings { has_plasma, ..SCALED });
    }
}

#[test]
fn the_limit_on_steps_is_counted_from_those_already_spent() {
    let model = Model::absorbing(PLANAR);
    let settings = Settings { max_iterations: 3, ..DIVIDED };
    let domain = model.domain(&settings, &Single);
    let solver = model.solver(&domain, settings, &Single, &Unwatched).unwrap();
    let spent = vec![Convergence { iterations: 10, ..Convergence::default() }; 2];
    let answer = solver
        .solve(&model.loads(&domain, &Single), solver.settings().tolerance, Some(spent), &Single, &Unwatched)
        .unwrap();
    assert!(answer.convergence.iter().all(|column| column.iterations == 13 && !column.converged));
}

/// A solver can be kept, and used from any thread.
const _: () = {
    const fn is_shareable<T: Send + Sync + 'static>() {}
    is_shareable::<(Solver, RightHandSides)>();
};
