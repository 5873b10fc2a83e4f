//! Progress on standard error: a bar on a terminal, plain lines in a log.

mod log;
mod pace;
mod status;
mod terminal;
#[cfg(test)]
mod tests;

pub use terminal::{Terminal, Verbosity};
