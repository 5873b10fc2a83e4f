//! Tables as spreadsheets, instruments and databases of optical constants save them.

use super::property::Kind;
use super::table::Block;
use crate::case::names::quote;
use crate::case::read::quantity;
use crate::case::spec::Column;
use crate::error::{Error, Result, refuse};

struct Line {
    number: usize,
    cells: Vec<String>,
    is_comment: bool,
}

/// What a header line says. A column that it does not explain is `None`.
struct Header {
    columns: Vec<Option<Column>>,
}

/// `given` holds the columns that the case states, if it does.
pub fn read(text: &str, kind: Kind, given: Option<&[Column]>) -> Result<Vec<Block>> {
    let lines = lines(text)?;
    let comma = has_decimal_commas(&lines)?;
    let number =
        |cell: &str| if comma { quantity::real(&cell.replace(',', ".")) } else { quantity::real(cell) };
    let mut blocks: Vec<Block> = Vec::new();
    // Text after the rows: a footer, unless more rows follow it.
    let mut stray: Option<&Line> = None;
    for line in &lines {
        let place = |error: Error| error.at(format_args!("line {}", line.number));
        let has_rows = blocks.last().is_some_and(|block| !block.rows.is_empty());
        // A comment may be the header, or a sentence that has the same words in it.
        let is_header = |header: &Header| match line.is_comment {
            true => header.has_values() && !header.columns.contains(&None),
            false => header.has_values() || given.is_some(),
        };
        if let Some(header) = Header::read(&line.cells, kind).filter(is_header) {
            if !has_rows {
                blocks.pop();
            }
            let block = header.block(&line.cells, given).map_err(place)?;
            // A header that is repeated on each page starts nothing new.
            if blocks.last().is_none_or(|last| (&last.columns, &last.unit) != (&block.columns, &block.unit)) {
                blocks.push(block);
            }
            stray = None;
            continue;
        }
        let numbers = line.cells.iter().filter(|cell| number(cell).is_some()).count();
        if line.is_comment {
            continue;
        } else if numbers == 0 {
            stray = stray.or(Some(line).filter(|_| has_rows));
            continue;
        } else if let Some(Line { number, cells, .. }) = stray {
            refuse!("line {number}: expected numbers or a header; found {}", quote(&cells.join(" ")));
        }
        if let (true, Some(columns), 2..) = (blocks.is_empty(), given, numbers) {
            blocks.push(Block { columns: columns.to_vec(), unit: None, rows: Vec::new() });
        }
        // Anything else before the header is a title.
        if let Some(block) = blocks.last_mut() {
            block.rows.push(row(&line.cells, &block.columns, number).map_err(place)?);
        }
    }
    if blocks.is_empty() {
        refuse!(
            "found no header such as \"wavelength (nm),n,k\" or \"frequency (GHz),real,imag\" with rows of \
             numbers under it; add one, or give \"columns\" in the case"
        );
    }
    Ok(blocks)
}

fn row(cells: &[String], columns: &[Column], number: impl Fn(&str) -> Option<f64>) -> Result<Vec<f64>> {
    if cells.len() > columns.len() {
        refuse!(
            "{} cells for {} columns; with decimal commas, separate the cells by semicolons",
            cells.len(),
            columns.len()
        );
    }
    let value = |(i, &column): (usize, &Column)| {
        let cell = cells.get(i).map_or("", String::as_str);
        match number(cell) {
            _ if column == Column::Skip => Ok(0.0),
            Some(value) => Ok(value),
            None => {
                refuse!("expected a number for {} in column {}; found {}", column.name(), i + 1, quote(cell))
            }
        }
    };
    columns.iter().enumerate().map(value).collect()
}

/// The lines that hold anything, split by the separator that the rows of numbers use.
fn lines(text: &str) -> Result<Vec<Line>> {
    let is_number = |cell: &str| quantity::real(&cell.replace('"', "").replace(',', ".")).is_some();
    let rows = |is_separator: &dyn Fn(char) -> bool| {
        text.lines()
            .filter(|line| line.contains(is_separator) && line.split(is_separator).any(is_number))
            .count()
    };
    let counts = [';', '\t', '|', ','].map(|separator| (separator, rows(&|c| c == separator)));
    // Decimal commas split a row too, so any other separator that serves comes first.
    let most = counts.iter().fold(rows(&char::is_whitespace), |most, &(_, count)| most.max(count));
    let separator = counts.into_iter().find(|&(_, count)| 2 * count > most).map(|(separator, _)| separator);
    let mut splitter = ::csv::ReaderBuilder::new();
    splitter.has_headers(false).buffer_capacity(256).delimiter(separator.unwrap_or(',') as u8);
    let mut lines = Vec::new();
    for (index, line) in text.lines().enumerate() {
        let bare = line.trim_start().trim_start_matches(['#', '%', '!', '/']);
        // A spreadsheet's error values start like a comment.
        let is_error =
            ["N/A", "DIV/0!", "VALUE!", "REF!", "NUM!", "NAME?"].iter().any(|e| bare.starts_with(e));
        let is_comment = bare.len() < line.trim_start().len() && !is_error;
        let line = if is_comment { bare.trim_start() } else { line };
        let cells: Vec<String> = match separator {
            None => spaced(line),
            Some(separator) if !line.contains('"') => line.split(separator).map(String::from).collect(),
            Some(_) => match splitter.from_reader(line.as_bytes()).records().next().transpose() {
                Ok(record) => record.iter().flatten().map(String::from).collect(),
                Err(error) => refuse!("line {}: {error}", index + 1),
            },
        };
        let bare = |cell: &String| {
            let cell = cell.trim();
            cell.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).unwrap_or(cell).trim().to_owned()
        };
        let mut cells: Vec<String> = cells.iter().map(bare).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        if !cells.is_empty() {
            lines.push(Line { number: index + 1, cells, is_comment });
        }
    }
    Ok(lines)
}

/// Cells between spaces. A unit in brackets stays with its heading.
fn spaced(line: &str) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    for word in line.split_whitespace() {
        match cells.last_mut() {
            Some(heading) if word.starts_with(['(', '[']) => heading.push_str(word),
            _ => cells.push(word.to_owned()),
        }
    }
    cells
}

/// Whether the numbers have decimal commas. A comma that may separate thousands is refused.
fn has_decimal_commas(lines: &[Line]) -> Result<bool> {
    let cells =
        || lines.iter().filter(|l| !l.is_comment).flat_map(|l| l.cells.iter().map(|cell| (l.number, cell)));
    let commas =
        || cells().filter(|(_, c)| c.contains(',') && quantity::real(&c.replace(',', ".")).is_some());
    let Some((number, cell)) = commas().next() else { return Ok(false) };
    let is_grouped = |cell: &str| {
        let (whole, rest) = cell.trim_start_matches(['-', '+']).split_once(',').unwrap_or_default();
        (1..=3).contains(&whole.len()) && !whole.starts_with('0') && rest.len() == 3
    };
    let has_points = cells().any(|(_, cell)| cell.contains('.') && quantity::real(cell).is_some());
    if has_points || commas().all(|(_, cell)| is_grouped(cell)) {
        refuse!(
            "line {number}: the comma in {} may be decimal or separate thousands; write all numbers with a \
             decimal point and no separators",
            quote(cell)
        );
    }
    Ok(true)
}

impl Header {
    /// None unless a cell names the frequency or the wavelength.
    fn read(cells: &[String], kind: Kind) -> Option<Header> {
        cells.iter().find_map(|cell| abscissa(cell))?;
        let column = |cell: &String| abscissa(cell).map(|(column, _)| column).or_else(|| value(cell, kind));
        let is_words = cells.len() > 1 && cells.iter().all(|cell| quantity::real(cell).is_none());
        is_words.then(|| Header { columns: cells.iter().map(column).collect() })
    }

    fn has_values(&self) -> bool {
        self.columns.iter().flatten().any(|&column| !column.is_abscissa() && column != Column::Skip)
    }

    fn block(self, cells: &[String], given: Option<&[Column]>) -> Result<Block> {
        use Column::{Imag, K, Loss, Skip};
        let columns = if let Some(given) = given {
            // The case may settle the sign of an imaginary part; it may not call n a wavelength.
            let clash = |(i, found): (usize, &Option<Column>)| match (found.unwrap_or(Skip), *given.get(i)?) {
                (Skip, _) | (_, Skip) | (Imag, Loss) | (Loss, Imag) => None,
                (found, stated) => (found != stated).then_some((i, stated)),
            };
            if let Some((i, stated)) = self.columns.iter().enumerate().find_map(clash) {
                refuse!(
                    "column {} is headed {}, but \"columns\" calls it {}",
                    i + 1,
                    quote(&cells[i]),
                    stated.name()
                );
            }
            given.to_vec()
        } else {
            // Where no column gives the loss, an unknown one may.
            let has_loss = self.columns.iter().any(|column| matches!(column, Some(Imag | Loss | K)));
            if let Some(i) = self.columns.iter().position(|column| column.is_none() && !has_loss) {
                refuse!(
                    "the heading {} is unknown; say what each column holds with \"columns\" in the case, \
                     where \"skip\" ignores one",
                    quote(&cells[i])
                );
            }
            self.columns.iter().map(|column| column.unwrap_or(Skip)).collect()
        };
        // The unit belongs to the column that will be used.
        let used = columns.iter().position(|column| column.is_abscissa()).and_then(|i| cells.get(i));
        let unit = used.and_then(|cell| abscissa(cell)).and_then(|(_, unit)| unit);
        Ok(Block { columns, unit, rows: Vec::new() })
    }
}

/// Reads `wavelength (nm)`, `freq_GHz`, `f / MHz`, `Photon energy [eV]` and the like.
fn abscissa(cell: &str) -> Option<(Column, Option<String>)> {
    let mut words =
        cell.split(|c: char| c.is_whitespace() || "()[]_,/".contains(c)).filter(|w| !w.is_empty());
    let name =
        words.by_ref().map(str::to_lowercase).find(|word| !["photon", "vacuum"].contains(&word.as_str()))?;
    let (column, default) = match name.as_str() {
        "frequency" | "freq" | "freq." | "f" => (Column::Frequency, None),
        "energy" => (Column::Frequency, Some("eV".to_owned())),
        "wavelength" | "wl" | "lambda" | "λ" => (Column::Wavelength, None),
        _ => return None,
    };
    let unit = match words.collect::<Vec<_>>()[..] {
        [] => default,
        ["in", unit] => Some(unit.to_owned()),
        ref unit => Some(unit.join("/")),
    };
    Some((column, unit))
}

/// Reads `n`, `eps_re`, `Im(ε)`, `mu''`, `speed (m/s)` and the like.
fn value(cell: &str, kind: Kind) -> Option<Column> {
    let (symbols, unit): (&[&str], _) = match kind {
        Kind::Permittivity => (&["permittivity", "epsilon", "eps", "ε", "ϵ"], "relative"),
        Kind::Permeability => (&["permeability", "mu", "μ", "µ"], "relative"),
        Kind::Conductivity => (&["conductivity", "sigma", "σ"], "s/m"),
        Kind::Speed => (&["speed", "c"], "m/s"),
        Kind::Density => (&["density", "rho", "ρ"], "kg/m3"),
    };
    let cell = cell.to_lowercase().replace('³', "3").replace(['″', '"', '”'], "''").replace(['′', '’'], "'");
    let bare: String = cell.replace(unit, "").chars().filter(|&c| c.is_alphanumeric() || c == '\'').collect();
    let symbol = symbols.iter().find(|symbol| bare.contains(*symbol));
    match (symbol.map_or(bare.clone(), |symbol| bare.replacen(symbol, "", 1)).as_str(), symbol.is_some()) {
        ("", false) => Some(Column::Skip),
        ("n", false) => Some(Column::N),
        ("k" | "κ" | "kappa", false) => Some(Column::K),
        ("re" | "real", _) | ("" | "r" | "'" | "r'" | "1", true) => Some(Column::Real),
        ("im" | "imag" | "imaginary", _) | ("i", true) => Some(Column::Imag),
        ("loss", _) | ("''" | "r''" | "2", true) => Some(Column::Loss),
        _ => None,
    }
}
