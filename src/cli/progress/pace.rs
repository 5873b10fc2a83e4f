//! The time left, from the pace so far. Times are in seconds since the program began.

use std::ops::Range;

/// A pace is not told from a shorter time than this.
const SHORTEST_SPAN: f64 = 1.0;
/// A mark is kept once the span has grown by this factor, so that they stay few however long the work takes.
const MARK_GROWTH: f64 = 1.05;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeLeft {
    pub seconds: f64,
    /// Whether it leaves out work whose length is not known yet.
    pub is_least: bool,
}

/// The share of some work that was done at a time.
#[derive(Clone, Copy)]
struct Mark {
    time: f64,
    share: f64,
}

/// Work that is reported in small parts.
#[derive(Default)]
pub struct Pace {
    marks: Vec<Mark>,
    /// The greatest so far: threads report out of order, and a residual may rise.
    pub share: Option<f64>,
}

impl Pace {
    pub fn record(&mut self, share: f64, now: f64) {
        if share.is_nan() {
            return;
        }
        let share = share.clamp(self.share.unwrap_or(0.0), 1.0);
        self.share = Some(share);
        let is_due = match self.marks[..] {
            [first, .., last] => now - first.time > MARK_GROWTH * (last.time - first.time),
            _ => true,
        };
        if is_due {
            self.marks.push(Mark { time: now, share });
        }
    }

    /// At the pace of the later half of the time. The earlier half misleads: an iteration gains its first digits
    /// fastest, and a factorisation starts with its slowest operations. `None` if nothing was gained.
    pub fn seconds_left(&self, now: f64) -> Option<f64> {
        let share = self.share.filter(|&share| share < 1.0)?;
        let start = self.marks.first().filter(|first| now - first.time >= SHORTEST_SPAN)?.time;
        let middle = self.marks.iter().rfind(|mark| mark.time <= start.midpoint(now))?;
        let gain = share - middle.share;
        (gain > 0.0).then(|| (1.0 - share) * (now - middle.time) / gain)
    }
}

/// Like items, such as frequencies, that are taken some at a time.
pub struct Laps {
    /// Those in hand, among so many.
    pub items: Range<usize>,
    pub count: usize,
    /// When those in hand were begun.
    begun: f64,
    /// The earlier ones that were timed, and the seconds that they took together.
    timed: usize,
    spent: f64,
}

impl Laps {
    /// The earlier laps count if these items are the next of the same list.
    pub fn after(earlier: Option<Laps>, items: Range<usize>, count: usize, now: f64) -> Self {
        let mut laps = Laps { items, count, begun: now, timed: 0, spent: 0.0 };
        if let Some(earlier) = earlier.filter(|e| e.count == count && e.items.end <= laps.items.start) {
            laps.timed = earlier.timed + earlier.items.len();
            laps.spent = earlier.spent + now - earlier.begun;
        }
        laps
    }

    /// For all that are left, given what is known of the rest of this lap. Until a lap has been timed, each is taken
    /// to be at least as long as this one is known to be.
    pub fn time_left(&self, within_lap: f64, now: f64) -> TimeLeft {
        let in_hand = self.items.len() as f64;
        let later = self.count.saturating_sub(self.items.end) as f64;
        let in_lap = now - self.begun;
        if self.timed == 0 {
            return TimeLeft {
                seconds: within_lap + later * (in_lap + within_lap) / in_hand,
                is_least: true,
            };
        }
        let each = self.spent / self.timed as f64;
        TimeLeft { seconds: (in_hand * each - in_lap).max(within_lap) + later * each, is_least: false }
    }
}
