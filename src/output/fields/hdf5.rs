//! `fields.h5`, copied block by block from the VTU files. docs/results.md gives the layout.

use std::collections::BTreeSet;
use std::io;
use std::path::Path;

use rust_hdf5::{Complex64, H5Dataset, H5File, H5Group, H5Type, VarLenUnicode};

use super::vtu::{Array, Reader};
use super::{FieldFile, FieldLayout, lagrange};
use crate::output::text::printable;

/// The version of the layout.
const VERSION: u32 = 1;
/// The rows copied at a time.
const BLOCK: usize = 1 << 15;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// Writes the solutions in `files`, which lie under `dir`, to `path`.
pub(in crate::output) fn write_hdf5(path: &Path, dir: &Path, files: &[FieldFile]) -> Outcome<()> {
    // Nobody else knows this file's name yet, and cluster file systems often refuse locks.
    let h5 = H5File::options().no_locking().create(path)?;
    h5.set_attr_string("format", "schwell-fields")?;
    h5.set_attr_numeric("version", &VERSION)?;
    let (meshes, solutions) = (h5.create_group("meshes")?, h5.create_group("solutions")?);
    // Orders chosen per element change with the frequency, and the points with them.
    let mut distinct: Vec<(&FieldLayout, Vec<u8>)> = Vec::new();
    for (number, file) in files.iter().enumerate() {
        let (layout, reader) = (&file.layout, Reader::open(dir, file)?);
        if number == 0 {
            h5.set_attr_string("convention", &layout.convention)?;
        }
        let fingerprint = mesh_fingerprint(&reader, layout)?;
        let known = distinct.iter().position(|(l, f)| *l == layout && *f == fingerprint);
        let mesh = known.unwrap_or(distinct.len());
        if known.is_none() {
            write_mesh(&meshes.create_group(&mesh.to_string())?, &reader, layout)?;
            distinct.push((layout, fingerprint));
        }
        let group = solutions.create_group(&number.to_string())?;
        group.create_soft_link("mesh", &format!("/meshes/{mesh}"))?;
        write_solution(&group, &reader, file)?;
    }
    h5.create_soft_link("mesh", "/meshes/0")?;
    Ok(h5.close_no_sync()?)
}

fn blocks(rows: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..rows).step_by(BLOCK).map(move |row| (row, BLOCK.min(rows - row)))
}

/// A hash of the cells' numbers and orders, which within one run determine the points.
fn mesh_fingerprint(reader: &Reader, layout: &FieldLayout) -> io::Result<Vec<u8>> {
    use sha2::{Digest, Sha256};
    let mut hash = Sha256::new();
    for (row, count) in blocks(layout.cells as usize) {
        hash.update(reader.rows::<u8>(Array::Element, row, count)?);
        hash.update(reader.rows::<u8>(Array::Order, row, count)?);
    }
    Ok(hash.finalize().to_vec())
}

/// A dataset filled from `read(first row, rows)`. One column makes it one-dimensional.
fn dataset<T: H5Type>(
    group: &H5Group,
    name: &str,
    [rows, columns]: [usize; 2],
    read: &dyn Fn(usize, usize) -> io::Result<Vec<T>>,
) -> Outcome<H5Dataset> {
    let rank = if columns == 1 { 1 } else { 2 };
    let dataset = group.new_dataset::<T>().shape(&[rows, columns][..rank]).create(name)?;
    for (row, count) in blocks(rows) {
        dataset.write_slice(&[row, 0][..rank], &[count, columns][..rank], &read(row, count)?)?;
    }
    Ok(dataset)
}

fn set_units(dataset: &H5Dataset, units: &str) -> Outcome<()> {
    Ok(dataset.new_attr::<VarLenUnicode>().shape(()).create("units")?.write_string(units)?)
}

fn write_mesh(group: &H5Group, reader: &Reader, layout: &FieldLayout) -> Outcome<()> {
    let (dim, cells, points) = (layout.dim, layout.cells as usize, layout.points as usize);
    group.set_attr_numeric("dimension", &(dim as u32))?;
    let coordinates = dataset::<f64>(group, "points", [points, 3], &|i, n| reader.rows(Array::Points, i, n))?;
    set_units(&coordinates, &layout.length_unit)?;
    dataset::<i64>(group, "offsets", [cells + 1, 1], &|row, count| match row {
        0 => Ok([vec![0], reader.rows(Array::Ends, 0, count - 1)?].concat()),
        _ => reader.rows(Array::Ends, row - 1, count),
    })?;
    dataset::<u64>(group, "element", [cells, 1], &|i, n| reader.rows(Array::Element, i, n))?;
    dataset::<u32>(group, "region", [cells, 1], &|i, n| reader.rows(Array::Region, i, n))?;
    dataset::<u8>(group, "order", [cells, 1], &|i, n| reader.rows(Array::Order, i, n))?;
    let names: Vec<String> = layout.regions.iter().map(|name| printable(name)).collect();
    group.write_vlen_strings("region_names", &names.iter().map(String::as_str).collect::<Vec<_>>())?;

    let mut orders = BTreeSet::new();
    for (row, count) in blocks(cells) {
        orders.extend(reader.rows::<u8>(Array::Order, row, count)?);
    }
    let lattices = group.create_group("lattice")?;
    for order in orders {
        let nodes = lagrange::nodes(dim, order);
        dataset::<u8>(&lattices, &order.to_string(), [nodes.len(), dim + 1], &|row, count| {
            Ok(nodes[row..row + count].iter().flat_map(|node| &node[..=dim]).copied().collect())
        })?;
    }
    Ok(())
}

fn write_solution(group: &H5Group, reader: &Reader, file: &FieldFile) -> Outcome<()> {
    group.set_attr_numeric("frequency", &file.frequency)?;
    group.set_attr_string("frequency_units", "Hz")?;
    group.set_attr_numeric("excitation", &(file.excitation as u64))?;
    for (q, quantity) in file.layout.quantities.iter().enumerate() {
        let shape = [file.layout.points as usize, quantity.components];
        let values = dataset(group, &quantity.name, shape, &|row, count| {
            let real = reader.rows(Array::Real(q), row, count)?;
            let imaginary = reader.rows(Array::Imaginary(q), row, count)?;
            Ok(real.into_iter().zip(imaginary).map(|(re, im)| Complex64 { re, im }).collect())
        })?;
        set_units(&values, &quantity.unit)?;
    }
    Ok(())
}
