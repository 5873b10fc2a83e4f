//! Where a run stands, in words. It reads no clock: each call is given the seconds since the program began.

use std::ops::Range;

use super::pace::{Laps, Pace, TimeLeft};

#[derive(Default)]
pub struct Status {
    /// Empty before the first.
    pub stage: String,
    begun: f64,
    /// Of an iteration.
    latest_step: Option<Step>,
    pace: Pace,
    excitations: Option<Laps>,
    frequencies: Option<Laps>,
}

struct Step {
    number: usize,
    residual: f64,
}

/// "40 s", "12 min", "2 h 10 min": no finer than an estimate can be.
fn roughly(seconds: f64) -> String {
    let minutes = (seconds / 60.0).round() as u64;
    match minutes {
        0..2 => format!("{:.0} s", seconds.max(1.0)),
        2..60 => format!("{minutes} min"),
        60..600 => format!("{} h {} min", minutes / 60, minutes % 60),
        _ => format!("{:.0} h", seconds / 3600.0),
    }
}

fn in_words(TimeLeft { seconds, is_least }: TimeLeft) -> String {
    format!("{} {} left", if is_least { "at least" } else { "about" }, roughly(seconds))
}

impl Status {
    pub fn begin(&mut self, stage: &str, now: f64) {
        stage.clone_into(&mut self.stage);
        self.begun = now;
        self.latest_step = None;
        self.pace = Pace::default();
    }

    pub fn done(&mut self, share: f64, now: f64) {
        self.pace.record(share, now);
    }

    /// The work of an iteration is the digits that it has to gain.
    pub fn iteration(&mut self, number: usize, residual: f64, tolerance: f64, now: f64) {
        self.latest_step = Some(Step { number, residual });
        self.pace.record(residual.ln() / tolerance.ln(), now);
    }

    pub fn excitations(&mut self, items: Range<usize>, count: usize, now: f64) {
        let earlier = self.excitations.take();
        self.excitations = (!items.is_empty()).then(|| Laps::after(earlier, items, count, now));
    }

    pub fn frequency(&mut self, index: usize, count: usize, now: f64) {
        self.frequencies = Some(Laps::after(self.frequencies.take(), index..index + 1, count, now));
    }

    /// Of the stage's work, if that is known.
    pub fn share(&self) -> Option<f64> {
        self.pace.share
    }

    /// How far the stage is, and its time left; or else how long it has taken.
    pub fn of_stage(&self, now: f64) -> String {
        let time = match self.pace.seconds_left(now) {
            Some(seconds) => in_words(TimeLeft { seconds, is_least: false }),
            None => format!("{} so far", roughly(now - self.begun)),
        };
        match (&self.latest_step, self.pace.share) {
            (Some(Step { number, residual }), _) => format!("step {number}, residual {residual:.1e}, {time}"),
            (None, Some(share)) => format!("{:.0}%, {time}", (100.0 * share).floor()),
            (None, None) => time,
        }
    }

    /// The same for the excitations and for the frequencies, where they take several laps.
    pub fn of_laps(&self, now: f64) -> Vec<String> {
        let mut within = self.pace.seconds_left(now).unwrap_or(0.0);
        let mut texts = Vec::new();
        for (laps, noun) in [(&self.excitations, "excitation"), (&self.frequencies, "frequency")] {
            let Some(laps) = laps.as_ref().filter(|laps| laps.items.len() < laps.count) else { continue };
            let left = laps.time_left(within, now);
            within = left.seconds;
            let Range { start, end } = laps.items;
            let items = if end == start + 1 {
                format!("{noun} {end}")
            } else {
                format!("{noun}s {} to {end}", start + 1)
            };
            texts.push(format!("{items} of {}, {}", laps.count, in_words(left)));
        }
        texts
    }
}
