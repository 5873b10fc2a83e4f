//! Solves frequencies in any order, on a mesh that grows if the case has an `accuracy`.

use std::sync::Arc;

use super::adapt::Adaptation;
use super::frequency::solve_frequency;
use super::record::Record;
use super::runtime::Runtime;
use super::stages::{Block, Divided};
use crate::Result;
use crate::output::Finished;

pub struct Solver {
    /// The mesh of the latest solve.
    pub divided: Arc<Divided>,
    adaptation: Option<Adaptation>,
}

impl Solver {
    /// `wants_blocks` says whether anything is done with the blocks of fields.
    pub fn new(divided: Divided, wants_blocks: bool) -> Self {
        let case = &divided.case;
        let adaptation = case.accuracy.map(|accuracy| {
            let aim = case.sweep.map_or(accuracy, |sweep| sweep.aim_of_solves(accuracy));
            Adaptation::new(accuracy, aim, wants_blocks)
        });
        Solver { divided: Arc::new(divided), adaptation }
    }

    /// Solves the frequency with this index, and hands `take` each block of its fields. Collective.
    pub fn solve(
        &mut self,
        index: usize,
        record: &mut Record,
        mut take: impl FnMut(&Record, Block) -> Result<()>,
        runtime: &Runtime,
    ) -> Result<Finished> {
        let Some(adaptation) = &mut self.adaptation else {
            let frequency = self.divided.case.frequencies[index];
            let take = |block| take(record, block);
            return Ok(
                solve_frequency(&self.divided, frequency, record.views(index), take, runtime)?.finished
            );
        };
        // Which pass is the last is known only afterwards, so its blocks come all at once.
        let last = adaptation.solve(self.divided.clone(), index, record, runtime)?;
        self.divided = last.divided;
        last.blocks.into_iter().try_for_each(|block| take(record, block))?;
        Ok(last.outcome.finished)
    }
}
