//! Tells the headers of a file from its rows and from its titles, comments and footers.

use super::columns;
use super::heading::{Heading, Name};
use super::lines::Line;
use super::number::Number;
use super::unit::is_unit;
use crate::case::material::kind::Kind;
use crate::case::names::quote;
use crate::case::spec::Column;
use crate::error::{Result, refuse};

/// Rows under one header. A file may hold n and k in two of these.
pub struct Section<'a> {
    pub columns: Vec<Column>,
    /// The lines above the rows that have a cell for each column: the header, and a row of units.
    pub head: Vec<&'a Line<'a>>,
    pub rows: Vec<&'a Line<'a>>,
}

pub struct Layout<'a> {
    pub sections: Vec<Section<'a>>,
    /// All other lines.
    pub prose: Vec<&'a Line<'a>>,
}

struct Reader<'a, 'g> {
    kind: Kind,
    given: Option<&'g [Column]>,
    layout: Layout<'a>,
    /// The text since the last row.
    pending: Vec<&'a Line<'a>>,
}

impl<'a> Layout<'a> {
    /// `given` holds the columns that the case states, if it does.
    pub fn read(lines: &'a [Line<'a>], kind: Kind, given: Option<&[Column]>) -> Result<Layout<'a>> {
        let layout = Layout { sections: Vec::new(), prose: Vec::new() };
        let mut reader = Reader { kind, given, layout, pending: Vec::new() };
        let mut header = None;
        for line in lines {
            // A comment may be the header, but it does not outrank a line that is no comment.
            let is_outranked = line.is_comment && header.is_some_and(|header: &Line| !header.is_comment);
            if !is_outranked && reader.is_header(line) {
                header = Some(line);
                reader.pending.push(line);
            } else if reader.is_row(line, header) {
                reader.add_row(line, header.take())?;
            } else {
                reader.pending.push(line);
            }
        }
        reader.finish(header)
    }
}

fn headings<'a>(line: &'a Line, kind: Kind) -> Vec<Heading<'a>> {
    line.cells.iter().map(|cell| Heading::read(cell, kind)).collect()
}

impl<'a> Reader<'a, '_> {
    /// The headings of a line of words, one of which names the frequency or the wavelength.
    fn candidate(&self, line: &'a Line) -> Option<Vec<Heading<'a>>> {
        if line.cells.len() < 2 || line.numbers() > 0 {
            return None;
        }
        let headings = headings(line, self.kind);
        let has_abscissa = headings.iter().any(|heading| heading.column().is_some_and(Column::is_abscissa));
        has_abscissa.then_some(headings)
    }

    fn is_header(&self, line: &'a Line) -> bool {
        let Some(headings) = self.candidate(line) else { return false };
        let has_values = headings.iter().any(|heading| heading.column().is_some_and(Column::is_value));
        if !line.is_comment {
            return has_values || self.given.is_some();
        }
        // A comment may also be a sentence that has the same words in it.
        let fits = self.given.is_none_or(|given| given.len() == headings.len());
        has_values && fits && headings.iter().all(|heading| heading.name != Name::Unknown)
    }

    fn is_row(&self, line: &Line, header: Option<&Line>) -> bool {
        if line.is_comment || line.is_all_units() {
            return false;
        }
        let has_begun = header.is_some() || !self.layout.sections.is_empty();
        let is_all_amounts =
            line.cells.len() > 1 && line.cells.iter().all(|cell| Number::read(cell).is_some());
        let amounts = line.cells.iter().filter(|cell| Number::read(cell).is_some()).count();
        match self.given {
            _ if has_begun => line.numbers() > 0 || amounts > 1,
            Some(given) => line.numbers() > 1 || is_all_amounts || (amounts > 1 && fills(line, given)),
            // Anything before the header is a title.
            None => false,
        }
    }

    fn add_row(&mut self, row: &'a Line, header: Option<&'a Line>) -> Result<()> {
        let pending = std::mem::take(&mut self.pending);
        let known = self.layout.sections.last().map(|section| section.head.clone());
        let is_repeat = |line: &Line| known.iter().flatten().any(|known| known.cells == line.cells);
        // A header that is repeated on each page starts nothing new.
        if known.is_none() || header.is_some_and(|header| !is_repeat(header)) {
            self.begin_section(&pending, header)?;
        } else {
            for line in pending.into_iter().filter(|line| !is_repeat(line)) {
                let is_page_title = header.is_some_and(|header| line.number < header.number);
                if !line.is_comment && (header.is_none() || (line.is_all_units() && !is_page_title)) {
                    let found = quote(&line.cells.join(" "));
                    refuse!("line {}: expected numbers or a header; found {found}", line.number);
                }
                self.layout.prose.push(line);
            }
        }
        if let Some(section) = self.layout.sections.last_mut() {
            section.rows.push(row);
        }
        Ok(())
    }

    fn begin_section(&mut self, above: &[&'a Line], header: Option<&'a Line>) -> Result<()> {
        let columns = match (self.given, header) {
            (None, Some(header)) => self.columns(header)?,
            (given, _) => given.unwrap_or_default().to_vec(),
        };
        // Without a header that is understood, the last line of text stands for one.
        let top =
            header.or_else(|| above.iter().rfind(|line| !line.is_comment && !line.is_all_units()).copied());
        let mut head = Vec::new();
        for &line in above {
            let is_header = header.is_some_and(|header| header.number == line.number);
            let is_full = line.cells.len() == columns.len();
            let is_under = !line.is_comment && top.is_some_and(|top| line.number >= top.number);
            let has_unit = line.cells.len() > 1 && line.cells.iter().any(|cell| is_unit(cell));
            // Between spaces an empty cell does not show, so the place of a unit in a short line says nothing.
            let is_aligned = is_full || (line.separator.is_some() && line.cells.len() < columns.len());
            let is_head = (is_under && is_full) || (has_unit && is_aligned && line.is_all_units());
            if is_header || is_head {
                head.push(line);
                if self.given.is_some() {
                    columns::check_agreement(&headings(line, self.kind), &columns, self.kind)
                        .map_err(|error| error.at(format_args!("line {}", line.number)))?;
                }
            }
            // The headings of a header that is too long may have slipped off their columns.
            if !(is_header || is_head) || line.cells.len() > columns.len() {
                self.layout.prose.push(line);
            }
        }
        self.layout.sections.push(Section { columns, head, rows: Vec::new() });
        Ok(())
    }

    fn columns(&self, header: &Line) -> Result<Vec<Column>> {
        columns::from_headings(&headings(header, self.kind), self.kind)
            .map_err(|error| error.at(format_args!("line {}", header.number)))
    }

    fn finish(mut self, header: Option<&Line>) -> Result<Layout<'a>> {
        let last = self.layout.sections.last();
        if let Some(header) = header
            && last.is_none_or(|last| last.head.iter().all(|known| known.cells != header.cells))
        {
            refuse!("line {}: the header has no rows of numbers under it", header.number);
        }
        if last.is_none() {
            if self.given.is_some() {
                refuse!(
                    "found no rows of numbers, with cells between commas, semicolons, tabs, bars or spaces"
                );
            }
            // The line just above the numbers was meant for a header, if it names a frequency or wavelength.
            let mut above = self.pending.iter().take_while(|line| line.is_comment || line.numbers() < 2);
            if let Some(meant) = above.find(|line| !line.is_comment && self.candidate(line).is_some()) {
                self.columns(meant)?;
            }
            refuse!(
                "found no header such as \"wavelength (nm),n,k\" or \"frequency (GHz),real,imag\" with rows of \
                 numbers under it; add one, or give \"columns\" in the case"
            );
        }
        self.layout.prose.append(&mut self.pending);
        Ok(self.layout)
    }
}

/// Whether the line has a number for each column that is not skipped.
fn fills(line: &Line, columns: &[Column]) -> bool {
    let has_number = |i: usize| line.cells.get(i).is_some_and(|cell| Number::read(cell).is_some());
    columns.iter().enumerate().all(|(i, &column)| column == Column::Skip || has_number(i))
}
