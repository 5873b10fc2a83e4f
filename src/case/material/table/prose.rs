//! What titles, comments and footers say about units.

use super::heading::{abscissa, is_tangent, symbols, words};
use super::lines::Line;
use super::mention::{Mention, Setting, mentions};
use super::unit::{Dimension, is_among};
use crate::case::material::kind::Kind;

/// What else the notes on a measurement give a unit for.
const OTHER_THINGS: &str = "thickness thick radius diameter size width height depth distance length roughness \
    resolution step spacing bandwidth accuracy error errors uncertainty tolerance temperature pressure humidity \
    concentration salinity content porosity attenuation absorption angle power";
/// These may stand between a name and its unit.
const LINKS: &str = "in is are of unit units given expressed measured values column d δ delta factor";

/// What a unit is said of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Subject {
    Named(Dimension),
    /// The table as a whole, as in `units: GHz, S/m`.
    Table,
    /// Something that no table holds.
    Other,
    Unsaid,
}

#[derive(Debug)]
pub struct Note<'a> {
    pub line: usize,
    pub mention: Mention<'a>,
    pub subject: Subject,
    /// Whether the unit follows its subject at once, as in `speed in knots`.
    pub is_direct: bool,
}

pub fn notes<'a>(prose: &[&Line<'a>], kind: Kind) -> Vec<Note<'a>> {
    let mut notes = Vec::new();
    for line in prose {
        let is_list =
            line.is_all_units() || words(line.text).take(2).any(|word| is_among(word, "unit units"));
        let mut start = 0;
        for mention in mentions(line.text, Setting::Prose) {
            if mention.is_doubtful && !line.is_all_units() {
                continue;
            }
            let before = line.text[start..mention.span.start].to_lowercase();
            start = mention.span.end;
            let unnamed = if is_list { Subject::Table } else { Subject::Unsaid };
            let subject = words(&before).rev().find_map(|word| subject(word, kind)).unwrap_or(unnamed);
            let nearest = words(&before).rev().find(|word| !is_among(word, LINKS));
            let is_direct = nearest.is_some_and(|word| self::subject(word, kind).is_some());
            notes.push(Note { line: line.number, mention, subject, is_direct });
        }
    }
    notes
}

fn subject(word: &str, kind: Kind) -> Option<Subject> {
    if is_among(word, OTHER_THINGS) {
        return Some(Subject::Other);
    }
    let is_named = |kind: &Kind| word != "c" && symbols(*kind).contains(&word);
    let dimension = match abscissa(word) {
        Some(column) => Dimension::of(column, kind),
        None if is_tangent(word) => Dimension::Ratio,
        None if is_among(word, "real imag imaginary loss") => Dimension::Of(kind),
        None if is_among(word, "n k") => Dimension::Index,
        None if word == "velocity" => Dimension::Of(Kind::Speed),
        None => Dimension::Of(Kind::ALL.into_iter().find(is_named)?),
    };
    Some(Subject::Named(dimension))
}

/// Whether the line speaks of a loss tangent.
pub fn names_tangent(line: &Line) -> bool {
    words(&line.text.to_lowercase()).any(is_tangent)
}

/// Whether the line speaks of a frequency or a wavelength, as a list of the columns does.
pub fn names_abscissa(line: &Line) -> bool {
    words(&line.text.to_lowercase()).any(|word| abscissa(word).is_some())
}
