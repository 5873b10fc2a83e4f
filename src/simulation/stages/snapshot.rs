//! The solutions of one frequency as they are kept for interpolation, and the blocks that are made of them.

use std::sync::Arc;

use faer::Mat;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::block::{Block, Excitations};
use super::divided::Divided;
use super::perturbation::is_sampled;
use crate::comm::Comm;
use crate::linalg::add_to_sketch;
use crate::schwarz::Answer;
use crate::vector::{ZERO, c64};

/// The length of a sketch. It keeps the norms in a space of n dimensions to about √(n/length).
const SKETCH_LENGTH: usize = 768;

/// This rank's traces of all excitations at one frequency.
pub struct Snapshot {
    pub answer: Answer,
}

/// A multiple of one of some snapshots.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Term {
    pub snapshot: usize,
    pub weight: c64,
}

/// The solution at a frequency, as a sum of snapshots.
pub struct Superposition<'a> {
    pub divided: &'a Arc<Divided>,
    pub frequency: f64,
    pub snapshots: &'a [Snapshot],
    pub terms: &'a [Term],
    /// Another sum, which differs from it by about its error.
    pub rival: Option<&'a [Term]>,
}

impl Snapshot {
    /// Those that one takes on this rank.
    pub fn bytes(divided: &Divided) -> u64 {
        divided.plan.answer_bytes * divided.problem.sites.len() as u64
    }

    /// The blocks have all the excitations, in order.
    pub fn of_blocks(blocks: Vec<Block>) -> Self {
        Snapshot { answer: Answer::joined(blocks.into_iter().map(|block| block.answer).collect()) }
    }

    /// A short vector that is linear in the snapshot, and has about its norm once each column is multiplied by its
    /// factor. Collective.
    pub fn sketch(&self, divided: &Divided, factors: &[f64], comm: &dyn Comm) -> Vec<c64> {
        let parts = self.answer.unknowns.par_iter().zip(&divided.domain.subdomains);
        let of_part = |unknowns: &Mat<c64>, id: u32| {
            let mut sketch = vec![ZERO; SKETCH_LENGTH];
            for (column, &factor) in factors.iter().enumerate() {
                let seed = u64::from(id) << 32 | column as u64;
                add_to_sketch(&mut sketch, factor, unknowns.col_as_slice(column), seed);
            }
            sketch
        };
        let parts: Vec<Vec<c64>> =
            parts.map(|(unknowns, subdomain)| of_part(unknowns, subdomain.patch.id)).collect();
        let mut sum: Vec<c64> = (0..SKETCH_LENGTH).map(|n| parts.iter().map(|part| part[n]).sum()).collect();
        comm.sum(&mut sum);
        sum
    }
}

impl Superposition<'_> {
    /// All the excitations, a block at a time. The rival's columns are those that the error is estimated from.
    pub fn blocks(&self) -> impl Iterator<Item = Block> {
        let Divided { case, problem, plan, .. } = &**self.divided;
        let scheme = Arc::new(problem.scheme(case, self.frequency));
        let count = problem.sites.len();
        (0..count).step_by(plan.columns).map(move |first| {
            let own: Vec<usize> = (first..count.min(first + plan.columns)).collect();
            let mut answers = vec![self.sum(self.terms, &own)];
            let mut compared = Vec::new();
            if let Some(rival) = self.rival {
                compared.extend(own.iter().filter(|&&number| is_sampled(case, number)));
                answers.push(self.sum(rival, &compared));
            }
            let excitations = Excitations::new(&[&own[..], &compared].concat(), &scheme, problem);
            let answer = Answer::joined(answers);
            let mut block =
                Block::new(self.divided.clone(), self.frequency, scheme.clone(), excitations, answer);
            block.rivals = compared.len();
            block
        })
    }

    fn sum(&self, terms: &[Term], columns: &[usize]) -> Answer {
        let mut sum = Answer::zeros(&self.divided.domain, columns.len());
        for term in terms {
            sum.add_columns(term.weight, &self.snapshots[term.snapshot].answer, columns);
        }
        sum
    }
}
