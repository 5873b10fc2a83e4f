//! A value tabulated against frequency or wavelength.

use super::csv;
use super::property::Kind;
use crate::case::names::quote;
use crate::case::read::{quantity, text};
use crate::case::rules::Rules;
use crate::case::spec::{Column, Convention};
use crate::case::units::LIGHT_SPEED;
use crate::error::{Result, refuse};
use crate::vector::c64;

/// How far beyond its ends a table still counts as covering, relative: rounding in units, no more.
const ROUNDING: f64 = 1e-9;

/// Rows under one header. A file may hold n and k in two such blocks.
#[derive(Debug)]
pub struct Block {
    pub columns: Vec<Column>,
    /// As the header gives it.
    pub unit: Option<String>,
    /// Skipped cells hold zero.
    pub rows: Vec<Vec<f64>>,
}

/// One column against the frequency or wavelength.
#[derive(Clone, Debug)]
struct Curve {
    column: Column,
    by_wavelength: bool,
    /// Hertz or metres in one unit of the abscissa.
    unit: f64,
    /// By increasing abscissa, and never empty.
    points: Vec<[f64; 2]>,
}

#[derive(Clone, Debug)]
pub struct Table {
    /// The real part or n; then perhaps the imaginary part, the loss or k.
    curves: Vec<Curve>,
    convention: Convention,
}

impl Column {
    pub(super) fn is_abscissa(self) -> bool {
        matches!(self, Column::Frequency | Column::Wavelength)
    }

    pub(super) fn name(self) -> String {
        serde_json::json!(self).to_string()
    }
}

impl Table {
    /// Makes `file` absolute.
    pub fn read(
        kind: Kind,
        path: &str,
        file: Option<&mut String>,
        rows: Option<&[Vec<f64>]>,
        columns: Option<&[Column]>,
        unit: Option<&str>,
        rules: &Rules,
    ) -> Result<Table> {
        let (blocks, place, default_length) = match (file, rows, columns) {
            (Some(name), None, _) => {
                let file = text::locate(&format!("{path}.file"), name, &rules.base)?;
                *name = file.to_string_lossy().into_owned();
                let blocks =
                    text::bytes(&file).and_then(|bytes| csv::read(&text::decode(&bytes), kind, columns));
                (blocks, format!("{path}: {name}"), None)
            }
            (None, Some(rows), Some(columns)) => {
                if let Some(i) = rows.iter().position(|row| row.len() != columns.len()) {
                    refuse!(
                        "{path}.rows[{i}]: expected {} numbers, one for each column; found {:?}",
                        columns.len(),
                        rows[i]
                    );
                }
                let block = Block { columns: columns.to_vec(), unit: None, rows: rows.to_vec() };
                (Ok(vec![block]), path.to_owned(), Some(rules.metres))
            }
            (None, Some(_), None) => {
                refuse!(
                    "{path}: the key \"columns\" is missing; it is a list such as [\"wavelength\", \"n\", \"k\"]"
                )
            }
            _ => refuse!("{path}: a table takes either \"file\" or \"rows\""),
        };
        let table = blocks.and_then(|blocks| {
            let mut curves = Vec::new();
            for block in &blocks {
                curves.extend(block.curves(unit, default_length)?);
            }
            Table::new(kind, curves, rules.convention)
        });
        table.map_err(|error| error.at(place))
    }

    fn new(kind: Kind, mut curves: Vec<Curve>, convention: Convention) -> Result<Table> {
        use Column::{Imag, K, Loss, N, Real};
        curves.sort_by_key(|curve| curve.column as usize);
        let columns: Vec<Column> = curves.iter().map(|curve| curve.column).collect();
        let used = match (&columns[..], kind) {
            ([Real] | [Real, Imag], _) | ([N] | [N, K], Kind::Permittivity) => columns.len(),
            ([Real, Loss], _) if kind.is_relative() => 2,
            // The index says the same again.
            ([Real, Imag | Loss, N, K], Kind::Permittivity) => 2,
            _ => refuse!(
                "the values of a {} are \"real\", alone or with \"imag\"{}; found [{}]",
                kind.key(),
                match kind {
                    Kind::Permittivity => " or \"loss\", or else \"n\", alone or with \"k\"",
                    Kind::Permeability => " or \"loss\"",
                    _ => "",
                },
                columns.iter().map(|column| column.name()).collect::<Vec<_>>().join(", ")
            ),
        };
        curves.truncate(used);
        Ok(Table { curves, convention })
    }

    pub fn check_range(&self, frequency: f64) -> Result<()> {
        for curve in &self.curves {
            let (x, low, high) =
                (curve.abscissa(frequency), curve.points[0][0], curve.points[curve.points.len() - 1][0]);
            if x < low * (1.0 - ROUNDING) || x > high * (1.0 + ROUNDING) {
                let (what, unit) =
                    if curve.by_wavelength { ("wavelength", "m") } else { ("frequency", "Hz") };
                let [x, low, high] = [x, low, high].map(|value| value * curve.unit);
                refuse!(
                    "the {what} {x:.6e} {unit} is outside the table, which runs from {low:.6e} to {high:.6e} \
                     {unit} and is never extrapolated; check its unit"
                );
            }
        }
        Ok(())
    }

    /// For exp(+iωt).
    pub fn at(&self, frequency: f64) -> c64 {
        let first = self.curves[0].at(frequency);
        let value = match self.curves.get(1) {
            None => first.into(),
            Some(curve) if curve.column == Column::Imag => {
                self.convention.apply(c64::new(first, curve.at(frequency)))
            }
            Some(curve) => c64::new(first, -curve.at(frequency)),
        };
        if self.curves[0].column == Column::N { value * value } else { value }
    }

    pub fn is_convention_free(&self) -> bool {
        self.curves.iter().any(|curve| matches!(curve.column, Column::Loss | Column::K))
    }

    /// All that defines it.
    pub fn numbers(&self) -> Vec<f64> {
        let head = |c: &Curve| [c.column as u8 as f64, f64::from(c.by_wavelength), c.unit];
        self.curves
            .iter()
            .flat_map(|c| head(c).into_iter().chain(c.points.iter().flatten().copied()))
            .collect()
    }
}

impl Block {
    fn curves(&self, unit: Option<&str>, default_length: Option<f64>) -> Result<Vec<Curve>> {
        let Some(abscissa) = self.columns.iter().position(|column| column.is_abscissa()) else {
            refuse!("no column is \"frequency\" or \"wavelength\"");
        };
        let by_wavelength = self.columns[abscissa] == Column::Wavelength;
        let factor = if by_wavelength { quantity::length_unit } else { quantity::frequency_unit };
        let unit = match (unit, self.unit.as_deref()) {
            (Some(given), Some(header))
                if factor(header).is_ok_and(|x| factor(given).is_ok_and(|y| x != y)) =>
            {
                refuse!("the header gives the unit {}, but the case gives {}", quote(header), quote(given))
            }
            (Some(given), _) => factor(given)?,
            (None, Some(header)) if header.contains(char::REPLACEMENT_CHARACTER) => {
                refuse!(
                    "the header's unit is in an unknown encoding; save the file as UTF-8, or set \"unit\""
                )
            }
            (None, Some(header)) => factor(header).map_err(|e| e.at("set \"unit\", or mend the header"))?,
            (None, None) if !by_wavelength => 1.0,
            (None, None) => match default_length {
                Some(metres) => metres,
                None => refuse!("the wavelengths have no unit; add one such as \"unit\": \"um\" to the case"),
            },
        };
        if self.rows.is_empty() {
            refuse!("the table has no rows of numbers");
        }
        if let Some(row) = self.rows.iter().find(|row| row[abscissa] < 0.0) {
            refuse!("the {} {} is negative", self.columns[abscissa].name(), row[abscissa]);
        }
        let values = self.columns.iter().enumerate().filter(|(_, c)| !c.is_abscissa() && **c != Column::Skip);
        let curve = |(i, &column): (usize, &Column)| {
            let mut points: Vec<[f64; 2]> = self.rows.iter().map(|row| [row[abscissa], row[i]]).collect();
            points.sort_by(|a, b| a[0].total_cmp(&b[0]));
            points.dedup();
            if let Some([[x, a], [_, b]]) = points.array_windows().find(|[a, b]| a[0] == b[0]) {
                refuse!("two rows at {x} give {} as {a} and as {b}; keep one", column.name());
            }
            Ok(Curve { column, by_wavelength, unit, points })
        };
        values.map(curve).collect()
    }
}

impl Curve {
    fn abscissa(&self, frequency: f64) -> f64 {
        (if self.by_wavelength { LIGHT_SPEED / frequency } else { frequency }) / self.unit
    }

    fn at(&self, frequency: f64) -> f64 {
        let x = self.abscissa(frequency);
        let above = self.points.partition_point(|point| point[0] <= x);
        let ([x0, y0], [x1, y1]) =
            (self.points[above.max(1) - 1], self.points[above.min(self.points.len() - 1)]);
        if x0 == x1 { y0 } else { y0 + (y1 - y0) * (x - x0) / (x1 - x0) }
    }
}
