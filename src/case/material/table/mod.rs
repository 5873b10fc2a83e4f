//! A value tabulated against frequency or wavelength.
//!
//! A file is cut into `lines`, whose `layout` has headers, rows and prose. The headers give the `columns`; they,
//! the prose and the `cells` give the units. That makes `block`s of plain numbers, and each column of those a `curve`.

mod block;
mod cells;
mod columns;
mod curve;
mod declared;
mod file;
mod heading;
mod layout;
mod lines;
mod mention;
mod number;
mod prose;
mod unit;

use self::block::{Block, Place, Row, used_columns};
use self::curve::Curve;
use self::declared::Stated;
use self::file::Request;
use self::unit::Dimension;
use super::kind::Kind;
use crate::case::read::text;
use crate::case::rules::Rules;
use crate::case::spec::{Column, Convention};
use crate::error::{Result, refuse};
use crate::vector::c64;

/// The keys of a table in the case.
pub struct Keys<'a> {
    pub file: Option<&'a mut String>,
    pub rows: Option<&'a [Vec<f64>]>,
    pub columns: Option<&'a [Column]>,
    pub unit: Option<&'a str>,
}

#[derive(Clone, Debug)]
pub struct Table {
    /// Its key in the case and its file, for messages.
    place: String,
    /// The real part or n; then perhaps the imaginary part, the loss, the loss tangent or k.
    curves: Vec<Curve>,
    convention: Convention,
    /// What was in doubt in the file.
    doubts: Vec<String>,
}

impl Table {
    /// Makes the name of the file absolute.
    pub fn read(kind: Kind, path: &str, keys: Keys, rules: &Rules) -> Result<Table> {
        let Keys { file, rows, columns, unit } = keys;
        let mut place = path.to_owned();
        let mut doubts = Vec::new();
        let blocks = match (file, rows, columns) {
            (Some(name), None, _) => {
                let file = text::locate(&format!("{path}.file"), name, &rules.base)?;
                *name = file.to_string_lossy().into_owned();
                place = format!("{path}: {name}");
                let request = Request { kind, columns, unit };
                text::bytes(&file)
                    .and_then(|bytes| file::read(&text::decode_table(&bytes), request, &mut doubts))
            }
            (None, Some(rows), Some(columns)) => {
                if let Some(i) = rows.iter().position(|row| row.len() != columns.len()) {
                    refuse!(
                        "{path}.rows[{i}]: expected {} numbers, one for each column; found {:?}",
                        columns.len(),
                        rows[i]
                    );
                }
                inline(rows, columns, unit, rules).map(|block| vec![block])
            }
            (None, Some(_), None) => refuse!(
                "{path}: the key \"columns\" is missing; it is a list such as [\"wavelength\", \"n\", \"k\"]"
            ),
            _ => refuse!("{path}: a table takes either \"file\" or \"rows\""),
        };
        let curves = blocks.and_then(|blocks| curves(&blocks, kind)).map_err(|error| error.at(&place))?;
        Ok(Table { place, curves, convention: rules.convention, doubts })
    }

    /// Checks that it has a value at each frequency, and gives its warnings.
    pub fn check(&self, frequencies: &[f64]) -> Result<Vec<String>> {
        let mut repeats = None;
        for curve in &self.curves {
            let checked = frequencies.iter().try_for_each(|&frequency| curve.check_range(frequency));
            let warning = checked.and_then(|()| curve.check_repeats(frequencies));
            repeats = repeats.or(warning.map_err(|error| error.at(&self.place))?);
        }
        Ok(self.doubts.iter().chain(&repeats).map(|doubt| format!("{}: {doubt}", self.place)).collect())
    }

    /// For exp(+iωt).
    pub fn at(&self, frequency: f64) -> c64 {
        let first = self.curves[0].at(frequency);
        let value = match self.curves.get(1).map(|curve| (curve.column, curve.at(frequency))) {
            None => first.into(),
            Some((Column::Imag, imag)) => self.convention.apply(c64::new(first, imag)),
            Some((Column::LossTangent, tangent)) => c64::new(first, -first * tangent),
            Some((_, loss)) => c64::new(first, -loss),
        };
        if self.curves[0].column == Column::N { value * value } else { value }
    }

    pub fn is_convention_free(&self) -> bool {
        self.curves.iter().any(|curve| matches!(curve.column, Column::Loss | Column::LossTangent | Column::K))
    }

    /// All that defines it.
    pub fn numbers(&self) -> Vec<f64> {
        self.curves.iter().flat_map(Curve::numbers).collect()
    }
}

/// The `rows` of the case.
fn inline(rows: &[Vec<f64>], columns: &[Column], unit: Option<&str>, rules: &Rules) -> Result<Block> {
    let used = used_columns(columns)?;
    let abscissa = columns[used[0]];
    let unit = match (unit, abscissa) {
        (Some(unit), Column::Wavelength) => Stated::by_case(unit, Dimension::Length)?.unit.factor,
        (Some(unit), _) => Stated::by_case(unit, Dimension::Frequency)?.unit.factor,
        (None, Column::Wavelength) => rules.metres,
        (None, _) => 1.0,
    };
    let row = |(index, numbers): (usize, &Vec<f64>)| Row {
        place: Place::Item(index),
        abscissa: numbers[used[0]],
        values: used[1..].iter().map(|&i| numbers[i]).collect(),
    };
    let columns = used[1..].iter().map(|&i| columns[i]).collect();
    Ok(Block { abscissa, unit, columns, rows: rows.iter().enumerate().map(row).collect() })
}

/// The one or two curves that make the value.
fn curves(blocks: &[Block], kind: Kind) -> Result<Vec<Curve>> {
    use Column::{Imag, K, Loss, LossTangent, N, Real};
    let mut curves = Vec::new();
    for block in blocks {
        curves.extend(Curve::all(block)?);
    }
    curves.sort_by_key(|curve| curve.column as usize);
    let columns: Vec<Column> = curves.iter().map(|curve| curve.column).collect();
    let used = match (&columns[..], kind) {
        ([Real] | [Real, Imag], _) | ([N] | [N, K], Kind::Permittivity) => columns.len(),
        ([Real, Loss | LossTangent], _) if kind.is_relative() => 2,
        // The index says the same again.
        ([Real, Imag | Loss, N, K], Kind::Permittivity) => 2,
        _ => refuse!(
            "the values of a {} are \"real\", alone or with \"imag\"{}; found [{}]",
            kind.key(),
            match kind {
                Kind::Permittivity => ", \"loss\" or \"loss_tangent\", or else \"n\", alone or with \"k\"",
                Kind::Permeability => ", \"loss\" or \"loss_tangent\"",
                _ => "",
            },
            columns.iter().map(|column| column.name()).collect::<Vec<_>>().join(", ")
        ),
    };
    curves.truncate(used);
    Ok(curves)
}
