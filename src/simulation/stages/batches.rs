//! The case's own excitations, solved block by block.

use std::ops::Range;
use std::sync::Arc;

use super::block::{Blend, Block, Pivots};
use super::combination::Combination;
use super::factorized::Factorized;
use super::perturbation::is_sampled;
use crate::Result;
use crate::simulation::clock::Phase;
use crate::simulation::runtime::Runtime;

/// Some of the case's excitations, solved.
pub enum Batch {
    Solved {
        block: Block,
        /// The same with perturbed columns too, if the error is to be estimated from them.
        perturbed: Option<Box<Block>>,
    },
    /// Only for the estimate, with perturbed columns. The excitations come again in later batches.
    Samples(Block),
}

/// Consecutive excitations that are solved alike.
struct Stretch {
    /// Those that are left.
    excitations: Range<usize>,
    /// Those that are left to estimate the error from, if they are combined.
    samples: Vec<usize>,
    /// How many samples there were at first.
    sample_count: usize,
    /// `None` if each excitation is solved itself.
    combined: Option<Combined>,
}

struct Combined {
    combination: Combination,
    pivots: Arc<Pivots>,
}

impl Combined {
    fn block(&self, numbers: &[usize], factorized: &mut Factorized, runtime: &Runtime) -> Block {
        let answer = self.combination.answer(&self.pivots.answers(), numbers);
        let mut block = factorized.block(factorized.excitations(numbers), answer);
        block.blend = Some(Blend { pivots: self.pivots.clone(), weights: self.combination.weights(numbers) });
        runtime.clock.book(Phase::Iteration);
        block
    }
}

/// The factors are freed before the last batch is given, so that measuring it may have their memory. Each step is
/// collective.
pub struct Batches<'a> {
    factorized: Option<Factorized>,
    stretch: Stretch,
    runtime: &'a Runtime<'a>,
}

impl<'a> Batches<'a> {
    pub fn new(factorized: Factorized, runtime: &'a Runtime<'a>) -> Self {
        Batches { factorized: Some(factorized), stretch: Stretch::uncombined(0..0), runtime }
    }
}

impl Stretch {
    fn uncombined(excitations: Range<usize>) -> Self {
        Stretch { excitations, samples: Vec::new(), sample_count: 0, combined: None }
    }

    fn starting_at(first: usize, factorized: &mut Factorized, runtime: &Runtime) -> Result<Self> {
        let combination =
            match Combination::starting_at(first, &factorized.divided, &factorized.scheme, runtime) {
                Ok(combination) => combination,
                Err(excitations) => return Ok(Stretch::uncombined(excitations)),
            };
        let pivots = combination.pivots();
        let excitations = combination.excitations.clone();
        runtime.progress.note(&format!(
            "{} plane waves are combinations of {}",
            excitations.len(),
            pivots.len()
        ));
        let width = even_width(pivots.len(), factorized.divided.plan.columns);
        let solve = |(first, some): (usize, &[usize])| {
            runtime.progress.excitations(first..first + some.len(), pivots.len());
            let excitations = factorized.excitations(some);
            let answer = factorized.answer(&excitations, Some(combination.pivot_tolerance()), runtime)?;
            Ok(factorized.unreported_block(excitations, answer))
        };
        let blocks = (0..).step_by(width).zip(pivots.chunks(width)).map(solve);
        let pivots = Arc::new(Pivots::new(blocks.collect::<Result<_>>()?));
        let combined =
            (!combination.falls_short(&pivots.answers())).then_some(Combined { combination, pivots });
        let case = &factorized.divided.case;
        let is_sample =
            |&excitation: &usize| combined.is_some() && case.estimate && is_sampled(case, excitation);
        let samples: Vec<_> = excitations.clone().filter(is_sample).collect();
        Ok(Stretch { sample_count: samples.len(), samples, excitations, combined })
    }

    fn next_batch(&mut self, factorized: &mut Factorized, runtime: &Runtime) -> Result<Batch> {
        let width = factorized.divided.plan.columns;
        let all = factorized.scheme.physics.sources.len();
        let mut take = |count: usize| {
            let first = self.excitations.start;
            let taken: Vec<_> = self.excitations.by_ref().take(count).collect();
            runtime.progress.excitations(first..first + taken.len(), all);
            taken
        };
        let Some(combined) = &self.combined else {
            let excitations = factorized.excitations(&take(width));
            let answer = factorized.answer(&excitations, None, runtime)?;
            let block = factorized.block(excitations, answer);
            let perturbed = if block.case().estimate { factorized.perturb(&block, runtime)? } else { None };
            return Ok(Batch::Solved { block, perturbed: perturbed.map(Box::new) });
        };
        // The samples go first, since nothing after them needs the factors.
        if !self.samples.is_empty() {
            let first = self.sample_count - self.samples.len();
            let samples: Vec<usize> = self.samples.drain(..even_width(self.samples.len(), width)).collect();
            runtime.progress.excitations(first..first + samples.len(), self.sample_count);
            let block = combined.block(&samples, factorized, runtime);
            return Ok(Batch::Samples(factorized.perturb(&block, runtime)?.unwrap_or(block)));
        }
        if combined.combination.excitations.end == all {
            factorized.free_factors();
        }
        let block = combined.block(&take(combined.combination.columns), factorized, runtime);
        Ok(Batch::Solved { block, perturbed: None })
    }
}

/// That of the fewest even blocks that hold so many columns, and are no wider than the `widest`.
fn even_width(count: usize, widest: usize) -> usize {
    count.div_ceil(count.div_ceil(widest))
}

impl Iterator for Batches<'_> {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Result<Batch>> {
        let Some(mut factorized) = self.factorized.take() else {
            self.runtime.progress.excitations(0..0, 0);
            return None;
        };
        if self.stretch.excitations.is_empty() {
            match Stretch::starting_at(self.stretch.excitations.end, &mut factorized, self.runtime) {
                Ok(stretch) => self.stretch = stretch,
                Err(error) => return Some(Err(error)),
            }
        }
        let batch = self.stretch.next_batch(&mut factorized, self.runtime);
        if batch.is_ok() && self.stretch.excitations.start < factorized.scheme.physics.sources.len() {
            self.factorized = Some(factorized);
        }
        Some(batch)
    }
}
