//! From the text of a file to lines of cells.

use super::number::Number;
use super::unit::{is_among, is_placeholder, is_unit};
use crate::error::{Result, refuse};

#[derive(Debug)]
pub struct Line<'a> {
    pub number: usize,
    /// Without the sign of a comment.
    pub text: &'a str,
    /// The last is not empty.
    pub cells: Vec<String>,
    pub is_comment: bool,
    /// `None` for spaces.
    pub separator: Option<char>,
}

impl Line<'_> {
    /// How many cells hold a number and nothing more.
    pub fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| Number::is_bare(cell)).count()
    }

    /// Whether it is like `GHz,-,S/m`.
    pub fn is_all_units(&self) -> bool {
        !Number::is_bare(&self.cells[0])
            && self.cells.iter().all(|cell| is_placeholder(cell) || is_unit(cell))
            && self.cells.iter().any(|cell| is_unit(cell))
    }
}

/// The lines that hold anything.
pub fn lines(text: &str) -> Result<Vec<Line<'_>>> {
    let separator = separator(text);
    let mut splitter = csv::ReaderBuilder::new();
    splitter.has_headers(false).buffer_capacity(256).delimiter(separator.unwrap_or(',') as u8);
    let mut lines = Vec::new();
    for (index, line) in text.lines().enumerate() {
        let comment = comment(line);
        let text = comment.unwrap_or(line);
        let cells: Vec<String> = match separator {
            None => spaced(text),
            Some(separator) if !text.contains('"') => text.split(separator).map(String::from).collect(),
            Some(_) => match splitter.from_reader(text.as_bytes()).records().next().transpose() {
                Ok(record) => record.iter().flatten().map(String::from).collect(),
                Err(error) => refuse!("line {}: {error}", index + 1),
            },
        };
        let mut cells: Vec<String> = cells.iter().map(|cell| unquoted(cell)).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        if !cells.is_empty() {
            lines.push(Line { number: index + 1, text, cells, is_comment: comment.is_some(), separator });
        }
    }
    if separator.is_none() {
        join_headings(&mut lines);
    }
    Ok(lines)
}

/// The text of a line that is a comment.
fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start();
    let bare = line.trim_start_matches(['#', '%', '!', '/']);
    // A spreadsheet's error values start like a comment.
    let is_error = ["N/A", "DIV/0!", "VALUE!", "REF!", "NUM!", "NAME?"].iter().any(|e| bare.starts_with(e));
    (bare.len() < line.len() && !is_error).then(|| bare.trim_start())
}

fn unquoted(cell: &str) -> String {
    let cell = cell.trim();
    cell.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).unwrap_or(cell).trim().to_owned()
}

/// The separator that the rows of numbers use, or `None` for spaces.
fn separator(text: &str) -> Option<char> {
    let is_number = |cell: &str| Number::read(&cell.replace('"', "")).is_some();
    let splits = |line: &str, is_separator: &dyn Fn(char) -> bool| {
        line.contains(is_separator) && line.split(is_separator).any(is_number)
    };
    // Commas cut `0,5 0,8` too, but leave two numbers in one cell.
    let is_two_numbers =
        |cell: &str| cell.trim().contains(' ') && cell.split_whitespace().all(Number::is_bare);
    let rows = |separator: char| {
        let has_decimal_commas = |line: &str| separator == ',' && line.split(',').any(is_two_numbers);
        text.lines().filter(|line| splits(line, &|c| c == separator) && !has_decimal_commas(line)).count()
    };
    // Decimal commas split a row too, so any other separator that serves comes first.
    let counts = [';', '\t', '|', ','].map(|separator| (separator, rows(separator)));
    let spaced_rows = text.lines().filter(|line| splits(line, &char::is_whitespace)).count();
    let most = counts.iter().fold(spaced_rows, |most, &(_, count)| most.max(count));
    counts.into_iter().find(|&(_, count)| 2 * count > most).map(|(separator, _)| separator)
}

/// Cells between spaces. What is in quotes or brackets stays together, and a unit in brackets with its heading.
fn spaced(line: &str) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    let mut closer = None;
    for word in line.split_whitespace() {
        let is_bracketed = |text: &str| text.starts_with(['(', '[']);
        match cells.last_mut() {
            Some(cell)
                if closer.is_some() || (is_bracketed(word) && !is_bracketed(cell) && !is_unit(cell)) =>
            {
                cell.push(' ');
                cell.push_str(word);
            }
            _ => cells.push(word.to_owned()),
        }
        closer = match (closer, word.chars().next()) {
            (Some(closer), _) => Some(closer),
            (None, Some('(')) => Some(')'),
            (None, Some('[')) => Some(']'),
            (None, Some('"')) => Some('"'),
            _ => None,
        };
        closer.take_if(|closer| word.ends_with(*closer) || (*closer != '"' && word.contains(*closer)));
    }
    cells
}

/// Between spaces, a heading such as `loss tangent` has fallen into several cells.
fn join_headings(lines: &mut [Line]) {
    let width = lines.iter().rfind(|line| !line.is_comment && line.numbers() > 1).map_or(0, Line::numbers);
    for line in lines.iter_mut().filter(|line| line.cells.len() > width && line.numbers() == 0) {
        let between_gaps = line.text.split("  ").map(unquoted).filter(|cell| !cell.is_empty());
        let between_gaps: Vec<String> = between_gaps.collect();
        line.cells = if between_gaps.len() == width { between_gaps } else { phrases(&line.cells) };
    }
}

fn phrases(words: &[String]) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    let mut previous = "";
    for word in words {
        let first = word.split(' ').next().unwrap_or_default();
        let continues = is_among(previous, "tan tg relative dielectric dissipation photon vacuum sound in /")
            || is_among(first, "tangent in /")
            || (is_among(previous, "loss") && is_among(first, "tan"))
            || (is_unit(word) && !is_unit(previous) && !is_placeholder(previous));
        match cells.last_mut() {
            Some(cell) if continues => *cell = format!("{cell} {word}"),
            _ => cells.push(word.clone()),
        }
        previous = word;
    }
    cells
}
