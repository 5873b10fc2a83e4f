//! One frequency on one mesh: solved, measured, and its error estimated.

use std::sync::Arc;

use super::estimate::{ErrorMap, Estimator};
use super::measure::{Views, doubts, measure};
use super::runtime::Runtime;
use super::stages::{Batch, Batches, Block, Divided, Factorized};
use crate::Result;
use crate::output::Finished;

pub struct Outcome {
    /// Only the first rank's holds solutions.
    pub finished: Finished,
    /// Empty if the error is not estimated.
    pub map: ErrorMap,
}

/// `take` is handed each block of fields once it is measured. Collective.
pub fn solve_frequency(
    divided: &Arc<Divided>,
    frequency: f64,
    mut views: Views,
    mut take: impl FnMut(Block) -> Result<()>,
    runtime: &Runtime,
) -> Result<Outcome> {
    let factorized = Factorized::new(divided.clone(), frequency, runtime)?;
    let mut finished = Finished::default();
    let mut estimator = Estimator::default();
    for batch in Batches::new(factorized, runtime) {
        let batch = batch?;
        runtime.begin("post-processing", None)?;
        match batch {
            Batch::Solved { block, perturbed } => {
                let mut measured = measure(perturbed.as_deref().unwrap_or(&block), views, runtime)?;
                if let Some(perturbed) = perturbed {
                    estimator.add(&perturbed, &mut measured.solutions, runtime.comm);
                }
                finished.append(measured);
                take(block)?;
            }
            Batch::Samples(perturbed) => {
                let mut measured = measure(&perturbed, views, runtime)?;
                estimator.add(&perturbed, &mut measured.solutions, runtime.comm);
                // Only these pictures have the map of the error.
                measured.views.retain(|view| view.picture.is_some() || view.pattern.is_some());
                finished.append(Finished { solutions: Vec::new(), ..measured });
                views = views.without_pictures();
            }
        }
    }
    let map = if divided.case.estimate {
        estimator.finish(&divided.case, &mut finished)
    } else {
        ErrorMap::default()
    };
    finished.warnings.extend(doubts(&finished.solutions, &divided.plan.settings()));
    Ok(Outcome { finished, map })
}
