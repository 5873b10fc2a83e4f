//! Rows of numbers whose meaning and units are settled.

use std::fmt;

use crate::case::spec::Column;
use crate::error::{Result, refuse};

#[derive(Debug)]
pub struct Block {
    /// The frequency or the wavelength.
    pub abscissa: Column,
    /// Hertz or metres in one unit of the abscissa.
    pub unit: f64,
    /// What the values of a row are.
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
}

#[derive(Debug)]
pub struct Row {
    pub place: Place,
    pub abscissa: f64,
    /// In the units of a case.
    pub values: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Line(usize),
    /// An index into the case's `rows`.
    Item(usize),
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Place::Line(line) => write!(out, "line {line}"),
            Place::Item(index) => write!(out, "rows[{index}]"),
        }
    }
}

/// The index of the first frequency or wavelength, and then those of the values.
pub fn used_columns(columns: &[Column]) -> Result<Vec<usize>> {
    let Some(abscissa) = columns.iter().position(|column| column.is_abscissa()) else {
        refuse!("no column is \"frequency\" or \"wavelength\"");
    };
    let values = (0..columns.len()).filter(|&i| columns[i].is_value());
    Ok(std::iter::once(abscissa).chain(values).collect())
}
