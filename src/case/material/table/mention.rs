//! Finds the units in a heading or in a line of prose.

use std::ops::Range;

use super::number::{Mark, Number};
use super::unit::{Dimension, Unit, is_among, is_unit, plain};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sort {
    Known(Unit),
    /// A unit that cannot be converted.
    Unknown,
    /// A power of ten, as in `tan δ × 10⁴`. Some authors mean that it has been applied, others that it must be.
    Scale,
    /// So much of a unit, as in `a film of 50 nm`, which says nothing of a column.
    Amount {
        number: f64,
        unit: Option<Unit>,
    },
}

#[derive(Clone, Debug)]
pub struct Mention<'a> {
    pub text: &'a str,
    pub span: Range<usize>,
    pub sort: Sort,
    /// Whether it may as well be a word or an index, as `in` and `m` may.
    pub is_doubtful: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Setting {
    Heading,
    Prose,
}

/// These are words of their own.
const OPERATORS: [char; 3] = ['/', '*', '×'];
/// The most words in a unit, as in `kg / m3`.
const LONGEST: usize = 3;

struct Words<'a> {
    text: &'a str,
    spans: Vec<Range<usize>>,
    setting: Setting,
}

pub fn mentions(text: &str, setting: Setting) -> Vec<Mention<'_>> {
    let words = Words { text, spans: spans(text), setting };
    let mut found = Vec::new();
    let mut next = 0;
    while next < words.spans.len() {
        let mention = words.unit(next).or_else(|| words.scale(next)).or_else(|| words.amount(next));
        next += 1;
        if let Some(mention) = mention {
            next += words.spans[next..].iter().take_while(|span| span.start < mention.span.end).count();
            found.push(mention);
        }
    }
    found
}

/// Where the words are. Web addresses hold none.
fn spans(text: &str) -> Vec<Range<usize>> {
    let is_break =
        |c: char| c.is_whitespace() || "()[]{},;:=_|\"'“”‘’<>".contains(c) || OPERATORS.contains(&c);
    let mut spans = Vec::new();
    let mut start = 0;
    for phrase in text.split_inclusive(char::is_whitespace) {
        if phrase.contains("://") {
            start += phrase.len();
            continue;
        }
        for piece in phrase.split_inclusive(is_break) {
            let word = piece.trim_end_matches(is_break);
            let length = word.trim_end_matches(['.', '!', '?']).len();
            if let Some(unit_start) = unit_after_name(&word[..length], piece.ends_with('/')) {
                spans.push(start..start + unit_start);
                spans.push(start + unit_start..start + length);
            } else if length > 0 {
                spans.push(start..start + length);
            }
            if piece.ends_with(OPERATORS) {
                spans.push(start + word.len()..start + piece.len());
            }
            start += piece.len();
        }
    }
    spans
}

/// Where the unit starts in a word such as `FreqGHz`, `frequency-MHz` or, before a bar, `density-g`.
fn unit_after_name(word: &str, is_before_bar: bool) -> Option<usize> {
    let names = "frequency freq wavelength lambda wl density rho speed velocity conductivity sigma";
    let starts = |name: &&str| word.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name));
    let rest = word[names.split(' ').find(starts)?.len()..].trim_start_matches(['-', '.']);
    (is_unit(rest) || (is_before_bar && !rest.is_empty())).then(|| word.len() - rest.len())
}

/// Whether the word is like `10^-4`, `10⁹`, `1e-3` or `E-4`.
fn is_power(word: &str) -> bool {
    let word = word.to_lowercase();
    let is_whole = |digits: &str| plain(digits).parse::<i8>().is_ok();
    match word.strip_prefix("10") {
        // Without a raised exponent, 10-20 is a range and 104 a number.
        Some(rest) if rest.starts_with(['-', '−']) => rest.chars().count() == 2 && is_whole(rest),
        Some(rest) => !rest.starts_with(|c: char| c.is_ascii_digit()) && is_whole(rest),
        None if word.starts_with("e-") => is_whole(&word[1..]),
        None => word.strip_prefix("1e").is_some_and(is_whole),
    }
}

/// Whether the word is like `1000`.
fn is_round(word: &str) -> bool {
    word.starts_with("10") && word.trim_end_matches('0') == "1"
}

impl<'a> Words<'a> {
    /// Empty beyond either end.
    fn word(&self, index: usize, offset: isize) -> &'a str {
        let span = index.checked_add_signed(offset).and_then(|index| self.spans.get(index));
        span.map_or("", |span| &self.text[span.clone()])
    }

    fn before(&self, index: usize) -> &'a str {
        self.text[..self.spans[index].start].trim_end()
    }

    fn mention(&self, span: Range<usize>, sort: Sort) -> Mention<'a> {
        Mention { text: &self.text[span.clone()], span, sort, is_doubtful: false }
    }

    /// The longest unit that starts at this word.
    fn unit(&self, index: usize) -> Option<Mention<'a>> {
        let start = self.spans[index].start;
        let ends = self.spans[index..].iter().take(LONGEST).rev().map(|span| span.end);
        let is_whole = |text: &str| !text.starts_with(OPERATORS) && !text.ends_with(OPERATORS);
        // In `c / (m/s)` the unit starts within the brackets.
        let is_one_phrase = |text: &str| !text.contains(['(', ')', '[', ']', ',', ';']);
        let span = ends.map(|end| start..end).find(|span| {
            let text = &self.text[span.clone()];
            is_whole(text) && is_one_phrase(text) && is_unit(text)
        })?;
        let unit = Unit::read(&self.text[span.clone()]);
        // In `speed / mm/µs` the first bar parts the name from its unit.
        if unit.is_none() && self.word(index, 1) == "/" && self.word(index, 3) == "/" {
            return None;
        }
        let mention = self.mention(span, unit.map_or(Sort::Unknown, Sort::Known));
        let is_last = self.spans.last().is_some_and(|last| last.end == mention.span.end);
        if mention.text.eq_ignore_ascii_case("in") && !is_last {
            return None;
        }
        let is_introduced =
            self.before(index).ends_with(['(', '[', '/', ':', '=']) || self.word(index, -1) == "in";
        let is_length = unit.is_some_and(|unit| unit.dimension == Dimension::Length);
        let may_be_other = is_among(mention.text, "m in")
            || (is_length && mention.text.contains(|c: char| c.is_ascii_uppercase()))
            || (mention.text == "%" && self.setting == Setting::Prose);
        Some(Mention { is_doubtful: may_be_other && !is_introduced, ..mention })
    }

    fn precedes_unit(&self, index: usize) -> bool {
        index + 1 < self.spans.len() && self.unit(index + 1).is_some()
    }

    fn scale(&self, index: usize) -> Option<Mention<'a>> {
        let word = self.word(index, 0);
        let ends_in_digit = |text: &str| text.ends_with(|c: char| c.is_ascii_digit());
        let is_product = match word.rsplit_once(['x', 'X']) {
            Some((factor, power)) => {
                let factor = if factor.is_empty() { self.word(index, -1) } else { factor };
                (is_power(power) || is_round(power)) && !ends_in_digit(factor)
            }
            None => {
                let is_multiplied = is_among(self.word(index, -1), "x × * / times by");
                (is_power(word) || is_round(word)) && is_multiplied && !ends_in_digit(self.word(index, -2))
            }
        };
        let is_introduced = self.before(index).ends_with(['(', '['])
            || self.word(index, -1) == "in"
            || (self.word(index, -1) == "of" && is_among(self.word(index, -2), "unit units"));
        let is_thousands = is_round(word) && word.len() > 3;
        let is_scale = match self.setting {
            Setting::Heading => is_power(word) || (is_thousands && is_introduced),
            // Prose also counts things, as in `(1000 points)`.
            Setting::Prose => {
                is_introduced && (is_power(word) || (is_thousands && self.precedes_unit(index)))
            }
        };
        (is_product || is_scale).then(|| self.mention(self.spans[index].clone(), Sort::Scale))
    }

    /// A number and its unit, with or without a space between.
    fn amount(&self, index: usize) -> Option<Mention<'a>> {
        // Of a range such as 1-10 GHz, the end will do.
        let word = self.word(index, 0);
        let last = word.rsplit(['-', '–', '~', '±', '@']).next()?;
        let number = Number::read(word).or_else(|| Number::read(last))?;
        let value = number.value(Mark::Point)?;
        let span = self.spans[index].clone();
        if let Some(unit) = number.unit {
            return Some(self.mention(span, Sort::Amount { number: value, unit: Unit::read(unit) }));
        }
        let is_adjacent = self.text[span.end..self.spans.get(index + 1)?.start].trim().is_empty();
        if !is_adjacent {
            return None;
        }
        let unit = self.unit(index + 1)?;
        Some(
            self.mention(
                span.start..unit.span.end,
                Sort::Amount { number: value, unit: Unit::read(unit.text) },
            ),
        )
    }
}
