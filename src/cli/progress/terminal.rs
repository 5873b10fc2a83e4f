//! The listener of the program. A thread of its own shows the status, so that no long step makes it silent.

use std::io::{IsTerminal, Write};
use std::ops::Range;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::log::Log;
use super::status::Status;
use crate::simulation::Progress;

/// How often the bar is drawn, or the log asked whether a line is due.
const TICK: Duration = Duration::from_millis(120);
/// The bar's length.
const WHOLE: u64 = 1000;

/// What is shown beside warnings.
#[derive(Clone, Copy, PartialEq)]
pub enum Verbosity {
    Quiet,
    /// Where the work stands. A log hears nothing of short work.
    Status,
    /// The notes and stages too.
    Full,
}

/// What the two threads share.
struct Display {
    /// It is hidden in a log.
    bar: ProgressBar,
    start: Instant,
    status: Mutex<Status>,
    log: Mutex<Log>,
}

/// The thread that shows the status, until `stop` is dropped.
struct Ticker {
    stop: Sender<()>,
    thread: JoinHandle<()>,
}

pub struct Terminal {
    verbosity: Verbosity,
    display: Arc<Display>,
    ticker: Option<Ticker>,
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Display {
    fn now(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    fn write(&self, text: &str) {
        let _ = self.bar.suspend(|| std::io::stderr().write_all(format!("{text}\n").as_bytes()));
    }

    fn tick(&self) {
        let now = self.now();
        if !self.bar.is_hidden() {
            return self.draw(now);
        }
        let report = lock(&self.log).report(&lock(&self.status), now);
        if let Some(line) = report {
            self.write(&line);
        }
    }

    /// The stage on one line, and the excitations and frequencies below it.
    fn draw(&self, now: f64) {
        let status = lock(&self.status);
        let share = status.share();
        let stage = status.stage.clone();
        let lines = [vec![status.of_stage(now)], status.of_laps(now)].concat();
        // A slow terminal must not hold up the threads that report.
        drop(status);
        let template =
            if share.is_some() { "{spinner} {prefix} {bar:20} {msg}" } else { "{spinner} {prefix}: {msg}" };
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner());
        self.bar.set_style(style);
        self.bar.set_prefix(stage);
        self.bar.set_message(lines.join("\n  "));
        self.bar.set_position((share.unwrap_or(0.0) * WHOLE as f64) as u64);
    }
}

impl Ticker {
    /// `None` if no thread is to be had. The run can do without.
    fn start(display: Arc<Display>) -> Option<Self> {
        let (stop, stopped) = channel();
        let run = move || {
            while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                display.tick();
            }
        };
        Some(Ticker { stop, thread: std::thread::Builder::new().spawn(run).ok()? })
    }
}

impl Terminal {
    pub fn new(verbosity: Verbosity) -> Self {
        let is_shown = verbosity != Verbosity::Quiet;
        let bar = if is_shown && std::io::stderr().is_terminal() {
            ProgressBar::new(WHOLE)
        } else {
            ProgressBar::hidden()
        };
        let display =
            Arc::new(Display { bar, start: Instant::now(), status: Mutex::default(), log: Mutex::default() });
        let ticker = if is_shown { Ticker::start(Arc::clone(&display)) } else { None };
        Terminal { verbosity, display, ticker }
    }

    /// Changes the status, at the present time.
    fn update(&self, change: impl FnOnce(&mut Status, f64)) {
        change(&mut lock(&self.display.status), self.display.now());
    }
}

impl Progress for Terminal {
    fn note(&self, text: &str) {
        let display = &self.display;
        if self.verbosity != Verbosity::Full {
            return;
        }
        let line = if display.bar.is_hidden() {
            lock(&display.log).line(text, display.now())
        } else {
            text.to_owned()
        };
        display.write(&line);
    }

    fn warning(&self, text: &str) {
        self.display.write(&format!("warning: {}", crate::text::printable(text)));
    }

    fn stage(&self, name: &str, _: Option<usize>) {
        self.update(|status, now| status.begin(name, now));
        let display = &self.display;
        if self.verbosity == Verbosity::Full && display.bar.is_hidden() {
            let announcement = lock(&display.log).announcement(name, display.now());
            announcement.inspect(|line| display.write(line));
        }
    }

    fn done(&self, share: f64) {
        self.update(|status, now| status.done(share, now));
    }

    fn iteration(&self, step: usize, residual: f64, tolerance: f64) {
        self.update(|status, now| status.iteration(step, residual, tolerance, now));
    }

    fn excitations(&self, in_hand: Range<usize>, count: usize) {
        self.update(|status, now| status.excitations(in_hand, count, now));
    }

    fn frequency(&self, index: usize, count: usize) {
        self.update(|status, now| status.frequency(index, count, now));
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if let Some(Ticker { stop, thread }) = self.ticker.take() {
            drop(stop);
            let _ = thread.join();
        }
        self.display.bar.finish_and_clear();
    }
}
