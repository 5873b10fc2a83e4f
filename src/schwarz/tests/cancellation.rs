//! A cancelled solver stops at once, and all its ranks stop together.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::model::{DIRECT, Model, PLANAR};
use crate::Error;
use crate::comm::Single;
use crate::comm::threads::on_ranks;
use crate::schwarz::watch::Unwatched;
use crate::schwarz::{CoarseSpace, Halt, Precision, Settings, Watch};

const DIVIDED: Settings = Settings { subdomains: 4, ..DIRECT };
const NEVER: usize = usize::MAX;

/// Counts what it hears, and cancels after some polls or from some step on.
#[derive(Default)]
struct Canceller {
    allowed_polls: usize,
    last_step: usize,
    polls: AtomicUsize,
    step: AtomicUsize,
    factorized: AtomicUsize,
}

impl Canceller {
    fn after_polls(allowed_polls: usize) -> Self {
        Canceller { allowed_polls, last_step: NEVER, ..Canceller::default() }
    }

    fn at_step(last_step: usize) -> Self {
        Canceller { allowed_polls: NEVER, last_step, ..Canceller::default() }
    }
}

impl Watch for Canceller {
    fn subdomain_factorized(&self) {
        self.factorized.fetch_add(1, SeqCst);
    }

    fn step(&self, step: usize, _: f64) {
        self.step.store(step, SeqCst);
    }

    fn is_cancelled(&self) -> bool {
        self.polls.fetch_add(1, SeqCst) >= self.allowed_polls || self.step.load(SeqCst) >= self.last_step
    }
}

#[test]
fn assembly_and_factorisation_stop_where_they_are() {
    let model = Model::absorbing(PLANAR);
    let elements = model.mesh.elements().len();
    // On one thread the polls come in order: one at the start, one for each element, one for each panel.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for precision in [Precision::Double, Precision::Mixed] {
        let settings = Settings { precision, ..DIRECT };
        let domain = model.domain(&settings, &Single);
        let attempt = |allowed_polls| {
            let watch = Canceller::after_polls(allowed_polls);
            let error = pool.install(|| model.solver(&domain, settings, &Single, &watch).err());
            (error, watch)
        };
        let (error, whole) = attempt(NEVER);
        assert_eq!((error, whole.factorized.into_inner()), (None, 1));
        let in_factorisation = elements + 3;
        assert!(whole.polls.into_inner() > in_factorisation + 5);
        for allowed_polls in [0, elements / 2, in_factorisation] {
            let (error, watch) = attempt(allowed_polls);
            assert_eq!((error, watch.factorized.into_inner()), (Some(Error::Cancelled), 0));
            assert!(watch.polls.into_inner() <= allowed_polls + 3);
        }
    }
}

#[test]
fn a_single_rank_stops_at_the_step() {
    let model = Model::absorbing(PLANAR);
    for coarse_space in [CoarseSpace::None, CoarseSpace::PlaneWaves] {
        let settings = Settings { coarse_space, ..DIVIDED };
        let domain = model.domain(&settings, &Single);
        let solver = model.solver(&domain, settings, &Single, &Unwatched).unwrap();
        let loads = model.loads(&domain, &Single);
        let watch = Canceller::at_step(3);
        assert!(matches!(
            solver.solve(&loads, solver.settings().tolerance, None, &Single, &watch),
            Err(Halt::Failed(Error::Cancelled))
        ));
        assert_eq!(watch.step.into_inner(), 3);
        // The solver is none the worse for it.
        assert!(
            solver.solve(&loads, solver.settings().tolerance, None, &Single, &Unwatched).unwrap().convergence
                [0]
            .converged
        );
    }
}

#[test]
fn one_rank_s_cancellation_stops_all() {
    let model = Model::absorbing(PLANAR);
    let settings = Settings { coarse_space: CoarseSpace::PlaneWaves, ..DIVIDED };
    on_ranks(3, |comm| {
        let on_last_rank = |count: usize| if comm.rank() == 2 { count } else { NEVER };
        let domain = model.domain(&settings, comm);
        let in_assembly = Canceller::after_polls(on_last_rank(5));
        assert_eq!(model.solver(&domain, settings, comm, &in_assembly).err(), Some(Error::Cancelled));

        let solver = model.solver(&domain, settings, comm, &Unwatched).unwrap();
        let in_iteration = Canceller::at_step(on_last_rank(3));
        let outcome =
            solver.solve(&model.loads(&domain, comm), solver.settings().tolerance, None, comm, &in_iteration);
        assert!(matches!(outcome, Err(Halt::Failed(Error::Cancelled))));
    });
}
