//! The lines of a log, and when one is due. Times are in seconds since the program began.

use std::collections::HashSet;

use super::status::Status;

/// The longest silence.
const INTERVAL: f64 = 5.0;
/// After so long it is `LATE_INTERVAL`, which keeps the log of a day to a few thousand lines.
const LATE: f64 = 3600.0;
const LATE_INTERVAL: f64 = 30.0;

#[derive(Default)]
pub struct Log {
    last_line: f64,
    /// The stages so far. A sweep repeats them, and only their first turn is announced.
    stages: HashSet<String>,
}

impl Log {
    pub fn line(&mut self, text: &str, now: f64) -> String {
        self.last_line = now;
        format!("[{now:7.2} s] {text}")
    }

    pub fn announcement(&mut self, stage: &str, now: f64) -> Option<String> {
        self.stages.insert(stage.to_owned()).then(|| self.line(stage, now))
    }

    /// Where the run stands, if the log has been silent for too long.
    pub fn report(&mut self, status: &Status, now: f64) -> Option<String> {
        let interval = if now < LATE { INTERVAL } else { LATE_INTERVAL };
        if status.stage.is_empty() || now - self.last_line < interval {
            return None;
        }
        let mut parts = vec![format!("{}: {}", status.stage, status.of_stage(now))];
        parts.extend(status.of_laps(now));
        Some(self.line(&parts.join("; "), now))
    }
}
