//! Gmsh's output, sorted into errors, warnings, the script's own words and the epilogue's reports.

use std::collections::{BTreeMap, VecDeque};
use std::path::PathBuf;

use crate::text::printable;

/// The least verbosity at which Gmsh says which files it reads and which orders it sets.
pub const VERBOSITY: u8 = 4;
/// The epilogue starts each of its reports with this.
pub const REPORT: &str = "schwell-report: ";
const ERROR: &str = "Error   : ";
const FATAL: &str = "Fatal   : ";
const WARNING: &str = "Warning : ";
const INFO: &str = "Info    : ";
/// The line above and below a summary.
const RULE: &str = "------------------------------";
/// How many different messages of each kind are kept.
const MAX_MESSAGES: usize = 1000;
const LAST_LINES: usize = 8;

/// Warnings that say nothing of what is in the mesh: Gmsh's retries, and figures of quality. Schwell judges the
/// elements itself, after rebuilding the curved ones.
const CHATTER: [&str; 7] = [
    "ill-shaped tets are still in the mesh",
    "worst distortion",
    "intersections in the 1D mesh",
    "Splitting those edges and trying again",
    "Splitting all edges and trying again",
    "Gmsh aborted abnormally",
    // Debian's build says so of periodic surfaces, and meshes them all the same.
    "ANN support for finding closest nodes",
];
/// What marks a `Printf` as a complaint, in lower case.
const COMPLAINTS: [&str; 29] = [
    "abort",
    "aborted",
    "aborting",
    "attention",
    "bad",
    "can t",
    "cannot",
    "caution",
    "could not",
    "exceeds",
    "failed",
    "fatal",
    "ignored",
    "ignoring",
    "illegal",
    "impossible",
    "invalid",
    "must",
    "not allowed",
    "not fit",
    "not found",
    "not supported",
    "out of range",
    "too",
    "unable",
    "unsupported",
    "warn",
    "warning",
    "wrong",
];

/// How far Gmsh has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub enum Stage {
    #[default]
    Script,
    /// The epilogue tells what the script left behind.
    Reporting,
    Meshing,
    Saved,
}

/// What has been learnt from the lines that Gmsh has printed so far.
#[derive(Default)]
pub struct Log {
    pub stage: Stage,
    pub errors: Vec<String>,
    /// Without the harmless ones.
    pub warnings: Vec<String>,
    /// What the script printed that sounds like a complaint.
    pub complaints: Vec<String>,
    /// The last line that the script printed.
    pub last_words: Option<String>,
    /// The last lines of any kind.
    pub last_lines: VecDeque<String>,
    /// The files that the script read.
    pub files: Vec<PathBuf>,
    /// The values of the parameters after the script.
    pub parameters: BTreeMap<String, f64>,
    /// The order that the script last gave its mesh, or else its `Mesh.ElementOrder`.
    pub order: Option<usize>,
    /// The verbosity that the script left, if it is below ours. At 0 even errors are hidden.
    pub lowered_verbosity: Option<u8>,
    /// Whether the script came to the `EndIf` of each `If` that it entered.
    pub closed_every_if: bool,
    /// The number of a point that Gmsh had at another place than its kernel did.
    pub stale_point: Option<u64>,
    /// Refinement passes through order 2 of its own accord.
    is_refining: bool,
    /// Within the summary that follows a meshing and only counts its messages.
    is_summing_up: bool,
}

impl Log {
    pub fn take(&mut self, line: &str) {
        // A command that the script ran may have left its own line unfinished.
        let starts = [ERROR, FATAL, WARNING, INFO, REPORT].map(|prefix| Some((line.find(prefix)?, prefix)));
        let Some((at, prefix)) = starts.into_iter().flatten().min() else {
            self.remember(line);
            return self.take_print(line);
        };
        let text = line[at + prefix.len()..].trim();
        match prefix {
            REPORT => return self.take_report(text),
            INFO => self.take_info(text),
            _ if text == RULE => self.is_summing_up ^= true,
            _ if self.is_summing_up => {}
            WARNING => self.take_warning(text),
            _ => keep(&mut self.errors, &line[at..]),
        }
        self.remember(line);
    }

    fn remember(&mut self, line: &str) {
        if self.last_lines.len() == LAST_LINES {
            self.last_lines.pop_front();
        }
        self.last_lines.push_back(printable(line));
    }

    fn take_print(&mut self, line: &str) {
        if self.stage != Stage::Script {
            return;
        }
        self.last_words = Some(printable(line));
        if is_complaint(line) {
            keep(&mut self.complaints, line);
        }
    }

    fn take_info(&mut self, text: &str) {
        self.is_summing_up = false;
        if self.stage != Stage::Script {
            return;
        }
        if let Some(file) = text.strip_prefix("Reading '").and_then(|rest| rest.strip_suffix("'...")) {
            if self.files.len() < MAX_MESSAGES && !self.files.iter().any(|known| known.as_os_str() == file) {
                self.files.push(file.into());
            }
        } else if text.starts_with("Refining mesh") {
            self.is_refining = true;
        } else if text.starts_with("Done refining mesh") {
            self.is_refining = false;
        } else if let Some(rest) = text.strip_prefix("Meshing order ")
            && !self.is_refining
        {
            self.order = rest.split(' ').next().and_then(|order| order.parse().ok());
        }
    }

    fn take_warning(&mut self, text: &str) {
        let is_wanted = match self.stage {
            Stage::Script | Stage::Meshing => !CHATTER.iter().any(|chatter| text.contains(chatter)),
            Stage::Reporting => {
                self.closed_every_if |= text.ends_with("Orphan EndIf");
                false
            }
            // By now the geometry holds the epilogue's own entities.
            Stage::Saved => text.starts_with("Skipping unknown"),
        };
        if is_wanted {
            keep(&mut self.warnings, text);
        }
    }

    fn take_report(&mut self, text: &str) {
        match text.split(' ').collect::<Vec<_>>()[..] {
            ["reporting"] => self.stage = Stage::Reporting,
            ["meshing"] => self.stage = Stage::Meshing,
            ["saved"] => self.stage = Stage::Saved,
            ["verbosity", level] => {
                self.lowered_verbosity = level.parse().ok().filter(|&level| level < VERBOSITY)
            }
            ["stale", point] => self.stale_point = point.parse().ok(),
            ["order", order] => self.order = self.order.or(order.parse().ok()),
            ["parameter", name, value] => {
                self.parameters.insert(name.into(), value.parse().unwrap_or(f64::NAN));
            }
            _ => {}
        }
    }
}

fn keep(messages: &mut Vec<String>, text: &str) {
    let text = printable(text);
    if messages.len() < MAX_MESSAGES && !messages.contains(&text) {
        messages.push(text);
    }
}

fn is_complaint(line: &str) -> bool {
    let lower = line.to_lowercase();
    let words: Vec<&str> =
        lower.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty()).collect();
    // Elsewhere in a line, or with a value, an error is as likely a figure: "chord error 0.01".
    let is_figure = lower.split_once("error").is_some_and(|(_, rest)| rest.trim_start().starts_with('='));
    let is_error = line.contains("ERROR") || (words.first() == Some(&"error") && !is_figure);
    let spaced = format!(" {} ", words.join(" "));
    is_error || COMPLAINTS.iter().any(|complaint| spaced.contains(&format!(" {complaint} ")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn complaints_are_told_from_figures() {
        for line in
            ["Error: no gap", "*** ERROR ***", "The gap is too small!", "r must be > 0", "Can't fit it"]
        {
            assert!(is_complaint(line), "{line}");
        }
        for line in ["radius = 2", "chord error 0.01", "error = 1e-3", "tool radius 3", "too_fine = 0"] {
            assert!(!is_complaint(line), "{line}");
        }
    }

    #[test]
    fn chatter_summaries_and_repeats_are_dropped() {
        let mut log = Log::default();
        let warnings = [
            "3 ill-shaped tets are still in the mesh",
            "No elements in volume 5",
            RULE,
            "Mesh generation error summary",
            "    2 warnings",
            RULE,
            "No elements in volume 5",
            "Unknown surface 7",
        ];
        for text in warnings {
            log.take(&format!("{WARNING}{text}"));
        }
        log.take("unfinishedError   : 'a.geo', line 1: syntax error");
        assert_eq!(log.warnings, ["No elements in volume 5", "Unknown surface 7"]);
        assert_eq!(log.errors, ["Error   : 'a.geo', line 1: syntax error"]);
    }
}
