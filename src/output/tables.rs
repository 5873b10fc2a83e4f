//! The CSV tables. A column that would be empty throughout is left out.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::results::{CrossSections, FarField, Field, Probe, Solution};
use super::units::Units;
use crate::text::printable;
use crate::vector::{Phasor, c64};

/// A solution, with the probe or the direction that the row is about.
#[derive(Clone, Copy)]
struct Row<'a> {
    solution: &'a Solution,
    probe: Option<&'a Probe>,
    far: Option<&'a FarField>,
}

type Cell<'a> = Box<dyn Fn(Row<'a>) -> Option<f64> + 'a>;

struct Column<'a> {
    header: String,
    /// Its number in a row, if it has one there.
    cell: Cell<'a>,
}

/// The columns that a table may have. Each finds its own cell in a [`Row`].
struct Table<'a> {
    columns: Vec<Column<'a>>,
}

/// Text that reads back as the same number. A whole number has no decimal point, unless it is so large that an
/// exponent is shorter.
fn exact(x: f64) -> String {
    if x.fract() == 0.0 && x.abs() < 1e15 { format!("{x}") } else { format!("{x:?}") }
}

impl<'a> Table<'a> {
    fn new() -> Self {
        let mut table = Table { columns: Vec::new() };
        table.column("frequency", "Hz", |row| Some(row.solution.frequency));
        table.column("excitation", "", |row| Some(row.solution.excitation as f64));
        table.column("converged", "", |row| Some(row.solution.solver.converged.into()));
        table
    }

    /// Every header starts with a word of ours, so a spreadsheet never takes a user's name for a formula.
    /// Some spreadsheets also split at semicolons, so a space is put after each.
    fn column(&mut self, name: &str, unit: &str, cell: impl Fn(Row<'a>) -> Option<f64> + 'a) {
        let name = printable(name).replace(';', "; ");
        let header = if unit.is_empty() { name } else { format!("{name} ({})", unit.replace('²', "^2")) };
        self.columns.push(Column { header, cell: Box::new(cell) });
    }

    fn complex(&mut self, name: &str, unit: &str, cell: impl Fn(Row<'a>) -> Option<c64> + Copy + 'a) {
        self.column(&format!("{name}_re"), unit, move |row| Some(cell(row)?.re));
        self.column(&format!("{name}_im"), unit, move |row| Some(cell(row)?.im));
    }

    /// The angles and the radar cross sections of a row's direction.
    fn scattering(&mut self, prefix: &str, units: Units) {
        type Get = fn(&FarField) -> Option<f64>;
        let columns: [(&str, &str, Get); 8] = [
            ("theta", "deg", |far| Some(far.theta)),
            ("phi", "deg", |far| Some(far.phi)),
            ("rcs", units.area, |far| far.rcs),
            ("rcs_dbsm", units.area_db, |far| far.rcs_dbsm),
            ("rcs_theta", units.area, |far| far.rcs_theta),
            ("rcs_theta_dbsm", units.area_db, |far| far.rcs_theta_dbsm),
            ("rcs_phi", units.area, |far| far.rcs_phi),
            ("rcs_phi_dbsm", units.area_db, |far| far.rcs_phi_dbsm),
        ];
        for (name, unit, get) in columns {
            self.column(&format!("{prefix}{name}"), unit, move |row| get(row.far?));
        }
    }

    fn write(mut self, out: &mut dyn Write, rows: &[Row<'a>]) -> io::Result<()> {
        if rows.iter().any(|row| row.solution.interpolated) {
            self.column("interpolated", "", |row| Some(row.solution.interpolated.into()));
        }
        // It comes last, so that the other columns keep their places.
        self.column("estimated_error", "", |row| row.solution.estimated_error);
        if !rows.is_empty() {
            self.columns.retain(|column| rows.iter().any(|&row| (column.cell)(row).is_some()));
        }
        let mut csv = csv::Writer::from_writer(out);
        csv.write_record(self.columns.iter().map(|column| &column.header))?;
        for &row in rows {
            let cells = self.columns.iter().map(|column| (column.cell)(row));
            csv.write_record(cells.map(|cell| cell.map(exact).unwrap_or_default()))?;
        }
        csv.flush()
    }
}

const AXES: [&str; 3] = ["x", "y", "z"];

/// A row for each probe of each solution.
pub fn probes(out: &mut dyn Write, solutions: &[Solution], length_unit: &str) -> io::Result<()> {
    let mut table = Table::new();
    for (i, axis) in AXES.iter().enumerate() {
        table.column(axis, length_unit, move |row| row.probe?.point.get(i).copied());
    }
    table.complex("u", "Pa", |row| row.probe?.field.u);
    type Get = fn(&Field) -> Option<Phasor>;
    let vectors: [(&str, &str, Get); 3] =
        [("E", "V/m", |f| f.e), ("H", "A/m", |f| f.h), ("velocity_", "m/s", |f| f.velocity)];
    for (name, unit, get) in vectors {
        for (i, axis) in AXES.iter().enumerate() {
            table.complex(&format!("{name}{axis}"), unit, move |row| Some(get(&row.probe?.field)?[i]));
        }
    }
    let rows = solutions.iter().flat_map(|solution| {
        solution.probes.iter().map(move |p| Row { solution, probe: Some(p), far: None })
    });
    table.write(out, &rows.collect::<Vec<_>>())
}

/// A row for each direction of each solution.
pub fn far_field(out: &mut dyn Write, solutions: &[Solution], dim: usize) -> io::Result<()> {
    let mut table = Table::new();
    for (i, axis) in AXES.iter().enumerate() {
        table.column(&format!("direction_{axis}"), "", move |row| row.far?.direction.get(i).copied());
    }
    table.scattering("", Units::of(dim));
    table.column("directivity", "", |row| row.far?.directivity);
    let electric = if dim == 2 { "V/m^0.5" } else { "V" };
    let acoustic = if dim == 2 { "Pa m^0.5" } else { "Pa m" };
    // E has two components, and the pressure one.
    let of_e = |row: Row| <[c64; 2]>::try_from(&row.far?.amplitude[..]).ok();
    let of_pressure = |row: Row| <[c64; 1]>::try_from(&row.far?.amplitude[..]).ok();
    table.complex("amplitude_theta", electric, move |row| of_e(row).map(|[theta, _]| theta));
    table.complex("amplitude_phi", electric, move |row| of_e(row).map(|[_, phi]| phi));
    table.complex("amplitude", acoustic, move |row| of_pressure(row).map(|[pressure]| pressure));
    let rows = solutions.iter().flat_map(|solution| {
        solution.far_field.iter().map(move |f| Row { solution, probe: None, far: Some(f) })
    });
    table.write(out, &rows.collect::<Vec<_>>())
}

/// A row for each solution.
pub fn spectrum(out: &mut dyn Write, solutions: &[Solution], dim: usize) -> io::Result<()> {
    let units = Units::of(dim);
    let mut table = Table::new();
    type Get = fn(CrossSections) -> f64;
    let sections: [(&str, &str, Get); 4] = [
        ("scattering", units.area, |c| c.scattering),
        ("absorption", units.area, |c| c.absorption),
        ("extinction", units.area, |c| c.extinction),
        ("imbalance", "", |c| c.imbalance),
    ];
    for (name, unit, get) in sections {
        table.column(name, unit, move |row| row.solution.cross_sections.map(get));
    }
    table.scattering("monostatic_", units);
    table.column("radiated_power", units.power, |row| row.solution.radiated_power);
    table.column("directivity", "", |row| row.solution.directivity);
    table.column("source_power", units.power, |row| row.solution.source_power);
    table.column("purcell_factor", "", |row| row.solution.purcell_factor);
    for name in solutions.iter().flat_map(|s| s.absorbed_power.keys()).collect::<BTreeSet<_>>() {
        let power = move |row: Row| row.solution.absorbed_power.get(name).copied();
        table.column(&format!("absorbed_power {name}"), units.power, power);
    }
    for name in solutions.iter().flat_map(|s| s.sar.keys()).collect::<BTreeSet<_>>() {
        table.column(&format!("sar_mean {name}"), "W/kg", move |row| Some(row.solution.sar.get(name)?.mean));
        table.column(&format!("sar_peak {name}"), "W/kg", move |row| Some(row.solution.sar.get(name)?.peak));
    }
    table.column("error_l2", "", |row| Some(row.solution.error?.l2));
    table.column("iterations", "", |row| Some(row.solution.solver.iterations as f64));
    table.column("applications", "", |row| Some(row.solution.solver.applications as f64));
    table.column("residual", "", |row| Some(row.solution.solver.residual));
    let rows =
        solutions.iter().map(|solution| Row { solution, probe: None, far: solution.monostatic.as_ref() });
    table.write(out, &rows.collect::<Vec<_>>())
}
