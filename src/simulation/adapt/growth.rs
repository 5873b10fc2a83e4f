//! How much more work a pass may be than the one before. The work is that of [`Marking`](super::marking::Marking).

/// With the first, all passes together cost little over twice the last. Predictions that reach further than the second
/// are not to be trusted.
const USUAL: Growth = Growth { least: 1.9, most: 8.0 };
/// A pass may in any case grow to this work, which takes a fraction of a second.
const SLIGHT_WORK: f64 = 1e6;
/// One takes about two minutes with this. Beyond it, time and memory rise faster than the work does, so a step that
/// overshoots costs more than another pass.
const GREAT_WORK: f64 = 3.6e7;
const CAUTIOUS: Growth = Growth { least: 1.25, most: 2.0 };

#[derive(Clone, Copy)]
pub struct Growth {
    pub least: f64,
    pub most: f64,
}

impl Growth {
    /// After a pass of this work.
    pub fn after(work: f64) -> Self {
        let to_great = GREAT_WORK / work;
        Growth {
            least: (0.5 * to_great).clamp(CAUTIOUS.least, USUAL.least),
            most: to_great.clamp(CAUTIOUS.most, USUAL.most).max(SLIGHT_WORK / work),
        }
    }
}
