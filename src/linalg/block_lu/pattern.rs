//! The order of elimination, in steps and rounds. It is the same for any number of ranks.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::linalg::graph::Graph;
use crate::linalg::metis::OutOfMemory;
use crate::linalg::sparse::supernodes::supernodes;

/// A supernode is cut between blocks into steps of about this many unknowns: wide enough for fast products,
/// yet leaving several steps to share among threads and ranks. The value was not tuned.
const STEP_WIDTH: usize = if cfg!(test) { 48 } else { 192 };

/// Blocks that are eliminated together.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Step {
    pub own: Vec<u32>,
    /// The later blocks that they are coupled to, in the order of elimination.
    pub later: Vec<u32>,
    /// The unknowns in `own` and in `later`.
    pub width: usize,
    height: usize,
}

impl Step {
    fn entries(&self) -> usize {
        self.width * (self.width + 2 * self.height)
    }

    /// Complex multiply-adds: w³/3 for the LU of A₁₁, w²h for A₁₁⁻¹ A₁₂ and w h² for the update.
    pub fn operations(&self) -> u64 {
        let width = self.width as u64;
        let height = self.height as u64;
        width * (width * width / 3 + width * height + height * height)
    }
}

/// Where a block is eliminated.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Place {
    pub step: usize,
    /// Of its first unknown, among those of the step.
    pub offset: usize,
}

/// The blocks of a matrix and of its factors.
#[derive(Clone, Serialize, Deserialize)]
pub struct BlockPattern {
    pub(super) sizes: Vec<usize>,
    /// For each block row, the columns of its blocks.
    pub(super) couplings: Vec<Vec<u32>>,
    /// By block. Those of empty blocks mean nothing.
    pub(super) places: Vec<Place>,
    pub(super) steps: Vec<Step>,
    /// Runs of steps of which none updates another.
    pub(super) rounds: Vec<Range<usize>>,
}

impl BlockPattern {
    /// `couplings` lists for each block row the columns of its blocks, that on the diagonal included. Sizes may be
    /// zero, and a block that is listed twice is a sum.
    pub fn new(sizes: Vec<usize>, couplings: Vec<Vec<u32>>) -> Result<Self, OutOfMemory> {
        assert_eq!(sizes.len(), couplings.len());
        let steps = steps(&sizes, &couplings)?;
        let mut leveled: Vec<_> = levels(&steps, &places(&steps, &sizes)).into_iter().zip(steps).collect();
        leveled.sort_by_key(|(level, _)| *level);
        let (levels, mut steps): (Vec<_>, Vec<_>) = leveled.into_iter().unzip();
        let places = places(&steps, &sizes);
        for step in &mut steps {
            step.later.sort_unstable_by_key(|&block| places[block as usize]);
        }
        Ok(BlockPattern { rounds: rounds(&steps, &levels), sizes, couplings, places, steps })
    }

    /// The steps that a step updates, ascending.
    pub(super) fn targets(&self, step: usize) -> Vec<usize> {
        let mut targets: Vec<_> = self.steps[step].later.iter().map(|&block| self.step_of(block)).collect();
        targets.dedup();
        targets
    }

    pub(super) fn step_of(&self, block: u32) -> usize {
        self.places[block as usize].step
    }

    pub(super) fn size(&self, block: u32) -> usize {
        self.sizes[block as usize]
    }

    /// The blocks that have unknowns.
    pub(super) fn blocks(&self) -> impl Iterator<Item = u32> {
        (0..self.sizes.len() as u32).filter(|&block| self.size(block) > 0)
    }
}

/// The steps in an order that keeps the fill small. Empty blocks are left out.
fn steps(sizes: &[usize], couplings: &[Vec<u32>]) -> Result<Vec<Step>, OutOfMemory> {
    let rows = (0..).zip(couplings);
    let edges: Vec<_> = rows.flat_map(|(row, columns)| columns.iter().map(move |&j| (row, j))).collect();
    let kept: Vec<u32> = (0..sizes.len() as u32).filter(|&block| sizes[block as usize] > 0).collect();
    let kept_sizes: Vec<usize> = kept.iter().map(|&block| sizes[block as usize]).collect();
    let mut steps = Vec::new();
    for node in supernodes(&Graph::from_edges(sizes.len(), &edges).induced(&kept), &kept_sizes, &|| None)? {
        let mut rest: Vec<u32> = node.blocks.iter().chain(&node.below).map(|&i| kept[i as usize]).collect();
        let mut height = node.width + node.height;
        while rest.len() > node.below.len() {
            let mut count = 0;
            let mut width = 0;
            while width < STEP_WIDTH && count < rest.len() - node.below.len() {
                width += sizes[rest[count] as usize];
                count += 1;
            }
            height -= width;
            let own = rest.drain(..count).collect();
            steps.push(Step { own, later: rest.clone(), width, height });
        }
    }
    Ok(steps)
}

fn places(steps: &[Step], sizes: &[usize]) -> Vec<Place> {
    let mut places = vec![Place::default(); sizes.len()];
    for (step, Step { own, .. }) in steps.iter().enumerate() {
        let mut offset = 0;
        for &block in own {
            places[block as usize] = Place { step, offset };
            offset += sizes[block as usize];
        }
    }
    places
}

/// For each step, the length of the longest chain of updates that ends in it.
fn levels(steps: &[Step], places: &[Place]) -> Vec<usize> {
    let mut levels = vec![0; steps.len()];
    for (source, Step { later, .. }) in steps.iter().enumerate() {
        for &block in later {
            let target = places[block as usize].step;
            levels[target] = levels[target].max(levels[source] + 1);
        }
    }
    levels
}

/// Cuts the steps where the level changes. The ranks hold copies of a round's factors while they work on it, so it is
/// also cut before it has more entries than two of the largest step.
fn rounds(steps: &[Step], levels: &[usize]) -> Vec<Range<usize>> {
    let most = 2 * steps.iter().map(Step::entries).max().unwrap_or(0);
    let mut rounds: Vec<Range<usize>> = Vec::new();
    let mut entries = 0;
    for (index, step) in steps.iter().enumerate() {
        entries += step.entries();
        match rounds.last_mut() {
            Some(round) if levels[round.start] == levels[index] && entries <= most => round.end += 1,
            _ => {
                rounds.push(index..index + 1);
                entries = step.entries();
            }
        }
    }
    rounds
}
