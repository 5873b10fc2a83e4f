//! How a solve ends.

use faer::{Accum, Mat, MatRef};
use rayon::prelude::*;

use crate::Error;
use crate::comm::Comm;
use crate::dg::add_perturbations;
use crate::linalg::{add_scaled, gemm, picked_columns, squared_norms};
use crate::schwarz::interface::domain::Domain;
use crate::vector::{ONE, ZERO, c64};

/// The rows that one thread combines at a time.
const COMBINED_ROWS: usize = 4096;

/// How the solve of one excitation went.
#[derive(Clone, Debug, Default)]
pub struct Convergence {
    pub converged: bool,
    /// Steps of the Krylov method, over all rounds.
    pub iterations: usize,
    /// Products with the interface operator, each a solve in every subdomain.
    pub applications: usize,
    /// The true relative residual: the greater of the interface's and the subdomains'.
    pub residual: f64,
    /// The relative interface residual at the start, and then by the Krylov method's recurrence after each step.
    pub history: Vec<f64>,
}

/// This rank's part of the solution for a block of excitations, a column for each.
pub struct Answer {
    /// By subdomain.
    pub unknowns: Vec<Mat<c64>>,
    /// The interface vector, less the incident wave's data on the radiation boundary.
    pub data: Mat<c64>,
    pub convergence: Vec<Convergence>,
}

/// The norm of each column of a vector whose parts are spread over subdomains and ranks. Collective.
pub fn norms<'m>(parts: impl IntoIterator<Item = &'m Mat<c64>>, columns: usize, comm: &dyn Comm) -> Vec<f64> {
    let mut sums = vec![ZERO; columns];
    for part in parts {
        for (sum, square) in sums.iter_mut().zip(squared_norms(part.as_ref())) {
            *sum += square;
        }
    }
    comm.sum(&mut sums);
    sums.iter().map(|sum| sum.re.sqrt()).collect()
}

impl Answer {
    pub fn zeros(domain: &Domain, columns: usize) -> Answer {
        let unknowns =
            domain.subdomains.iter().map(|subdomain| Mat::zeros(subdomain.symbolic.unknowns(), columns));
        Answer {
            unknowns: unknowns.collect(),
            data: Mat::zeros(domain.interface_size(), columns),
            convergence: vec![Convergence::default(); columns],
        }
    }

    /// The columns of at least one answer, side by side.
    pub fn joined(mut answers: Vec<Answer>) -> Answer {
        if answers.len() == 1 {
            return answers.remove(0);
        }
        let convergence: Vec<Convergence> =
            answers.iter().flat_map(|answer| answer.convergence.clone()).collect();
        let join = |part: &dyn Fn(&Answer) -> &Mat<c64>| {
            let mut whole = Mat::zeros(part(&answers[0]).nrows(), convergence.len());
            for (mut to, from) in whole.col_iter_mut().zip(answers.iter().map(part).flat_map(Mat::col_iter)) {
                to.copy_from(from);
            }
            whole
        };
        let unknowns = (0..answers[0].unknowns.len()).map(|n| join(&|answer| &answer.unknowns[n])).collect();
        Answer { unknowns, data: join(&|answer| &answer.data), convergence }
    }

    /// Adds to each column a multiple of one of another answer's.
    pub fn add_columns(&mut self, factor: c64, other: &Answer, columns: &[usize]) {
        let parts = self.unknowns.par_iter_mut().chain([&mut self.data]);
        parts.zip(other.unknowns.par_iter().chain([&other.data])).for_each(|(to, from)| {
            for (j, &column) in columns.iter().enumerate() {
                add_scaled(to.subcols_mut(j, 1), factor, from.subcols(column, 1));
            }
        });
    }

    /// Some of its columns, in the order given.
    pub fn picked(&self, columns: &[usize]) -> Answer {
        Answer {
            unknowns: self.unknowns.iter().map(|x| picked_columns(x.as_ref(), columns)).collect(),
            data: picked_columns(self.data.as_ref(), columns),
            convergence: columns.iter().map(|&column| self.convergence[column].clone()).collect(),
        }
    }

    /// Combinations of the columns of some answers, which have a row of `weights` each.
    pub fn combined(answers: &[&Answer], weights: MatRef<c64>, convergence: Vec<Convergence>) -> Answer {
        let combine = |part: &(dyn Fn(&Answer) -> &Mat<c64> + Sync)| {
            let mut sum = Mat::zeros(part(answers[0]).nrows(), weights.ncols());
            let mut chunks = Vec::new();
            let mut rest = sum.as_mut();
            while rest.nrows() > 0 {
                let rows = rest.nrows().min(COMBINED_ROWS);
                let (chunk, others) = rest.split_at_row_mut(rows);
                chunks.push(chunk);
                rest = others;
            }
            chunks.into_par_iter().enumerate().for_each(|(chunk, mut rows)| {
                let mut first = 0;
                for columns in answers.iter().copied().map(part) {
                    let own = columns.subrows(chunk * COMBINED_ROWS, rows.nrows());
                    gemm(rows.as_mut(), Accum::Add, own, weights.subrows(first, own.ncols()), ONE);
                    first += own.ncols();
                }
            });
            sum
        };
        let unknowns =
            (0..answers[0].unknowns.len()).map(|n| combine(&|answer| &answer.unknowns[n])).collect();
        Answer { unknowns, data: combine(&|answer| &answer.data), convergence }
    }

    /// Of each column's unknowns. Collective.
    pub fn norms(&self, comm: &dyn Comm) -> Vec<f64> {
        norms(&self.unknowns, self.convergence.len(), comm)
    }

    /// Adds multiples of a change to the last columns, as [`add_perturbations`] does.
    pub fn perturb(&mut self, change: &Answer) {
        for (x, change) in self.unknowns.iter_mut().zip(&change.unknowns) {
            add_perturbations(x, change.as_ref());
        }
        add_perturbations(&mut self.data, change.data.as_ref());
    }
}

/// Why a solve ended without an [`Answer`].
#[derive(Debug)]
pub enum Halt {
    /// Single-precision factors are too inaccurate for this problem. The steps taken so far come with it.
    Stalled(Vec<Convergence>),
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Halt::Failed(error)
    }
}
