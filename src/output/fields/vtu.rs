//! VTK's XML unstructured grid, with raw arrays appended.
//!
//! The layout fixes where every array lies, so pieces go straight to their places and can be read back
//! without parsing. Cells share no points, since the field is discontinuous.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::lagrange::Renumbering;
use super::{FieldFile, FieldLayout, Piece};
use crate::output::Folder;
use crate::output::atomic::Draft;
use crate::output::text::escape;
use crate::vector::{Point, c64};
use crate::{Error, Result};

const FOOTER: &[u8] = b"\n</AppendedData>\n</VTKFile>\n";
const LAGRANGE_TRIANGLE: u8 = 69;
const LAGRANGE_TETRAHEDRON: u8 = 71;

/// An array of the file; the number is that of a quantity.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Array {
    Points,
    Connectivity,
    /// One past each cell's last point.
    Ends,
    Types,
    Element,
    Region,
    Order,
    Real(usize),
    Imaginary(usize),
    Magnitude(usize),
}

/// Where things lie in the file.
struct Plan {
    header: String,
    /// For each array: its start after the header, the bytes in a row, and the number of rows.
    arrays: BTreeMap<Array, [u64; 3]>,
    /// The bytes between the header and the footer.
    data: u64,
}

/// The arrangements that releases have written. A resumed run reads either.
#[derive(Clone, Copy, PartialEq)]
enum Arrangement {
    /// Marked as version 2.2, with the data in the order of the header.
    First,
    /// One that meshio reads too.
    Current,
}

/// One of VTK's types of number.
#[derive(Clone, Copy)]
struct Number {
    name: &'static str,
    bytes: u64,
}

const REAL: Number = Number { name: "Float64", bytes: 8 };
const LONG: Number = Number { name: "Int64", bytes: 8 };
const BYTE: Number = Number { name: "UInt8", bytes: 1 };

/// What the header says of an array.
struct Declaration {
    array: Array,
    /// The XML element that holds it.
    section: &'static str,
    name: String,
    number: Number,
    components: usize,
    rows: u64,
}

/// In the order of the header.
fn declarations(layout: &FieldLayout) -> Vec<Declaration> {
    let FieldLayout { cells, points, quantities, .. } = layout;
    let mut all = Vec::new();
    let mut declare = |array, section, name: &str, number, components, &rows: &u64| {
        all.push(Declaration { array, section, name: escape(name), number, components, rows });
    };
    declare(Array::Points, "Points", "points", REAL, 3, points);
    declare(Array::Connectivity, "Cells", "connectivity", LONG, 1, points);
    declare(Array::Ends, "Cells", "offsets", LONG, 1, cells);
    declare(Array::Types, "Cells", "types", BYTE, 1, cells);
    declare(Array::Element, "CellData", "element", Number { name: "UInt64", bytes: 8 }, 1, cells);
    declare(Array::Region, "CellData", "region", Number { name: "UInt32", bytes: 4 }, 1, cells);
    declare(Array::Order, "CellData", "order", BYTE, 1, cells);
    for (q, quantity) in quantities.iter().enumerate() {
        let name = &quantity.name;
        declare(Array::Real(q), "PointData", &format!("{name}_re"), REAL, quantity.components, points);
        declare(Array::Imaginary(q), "PointData", &format!("{name}_im"), REAL, quantity.components, points);
        declare(Array::Magnitude(q), "PointData", &format!("{name}_abs"), REAL, 1, points);
    }
    all
}

impl Plan {
    fn new(file: &FieldFile, arrangement: Arrangement) -> Self {
        let FieldLayout { cells, points, quantities, .. } = &file.layout;
        let declarations = declarations(&file.layout);
        let mut in_data_order: Vec<&Declaration> = declarations.iter().collect();
        if arrangement == Arrangement::Current {
            // meshio takes the arrays in the order of their data, finds each as the first with that offset, and
            // changes the offset. One that it has changed must not come before a later match.
            in_data_order.reverse();
        }
        let mut arrays = BTreeMap::new();
        let mut data = 0;
        for declared in in_data_order {
            let row_bytes = declared.number.bytes * declared.components as u64;
            // Each array follows its length in bytes, a u64.
            arrays.insert(declared.array, [data + 8, row_bytes, declared.rows]);
            data += 8 + row_bytes * declared.rows;
        }
        // meshio reads no version above 1.0. The later ones change only hexahedra, polyhedra and ghost cells.
        let version = if arrangement == Arrangement::Current { "1.0" } else { "2.2" };
        let mut header = format!(
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"{version}\" \
             byte_order=\"LittleEndian\" header_type=\"UInt64\">\n<UnstructuredGrid>\n<FieldData>\n\
             <DataArray Name=\"frequency\" type=\"Float64\" NumberOfTuples=\"1\" format=\"ascii\">{:e}</DataArray>\n\
             <DataArray Name=\"excitation\" type=\"Int64\" NumberOfTuples=\"1\" format=\"ascii\">{}</DataArray>\n\
             </FieldData>\n<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{cells}\">\n",
            file.frequency, file.excitation
        );
        let first = quantities.first().map(|quantity| escape(&quantity.name)).unwrap_or_default();
        for run in declarations.chunk_by(|a, b| a.section == b.section) {
            let section = run[0].section;
            header += &match section {
                "PointData" => format!("<PointData Scalars=\"{first}_abs\">\n"),
                _ => format!("<{section}>\n"),
            };
            for Declaration { array, name, number, components, .. } in run {
                let [start, ..] = arrays[array];
                header += &format!(
                    "<DataArray Name=\"{name}\" type=\"{}\" NumberOfComponents=\"{components}\" \
                     format=\"appended\" offset=\"{}\"/>\n",
                    number.name,
                    start - 8
                );
            }
            header += &format!("</{section}>\n");
        }
        header += "</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_";
        Plan { header, arrays, data }
    }

    fn position(&self, array: Array, row: u64) -> u64 {
        let [start, row_bytes, _] = self.arrays[&array];
        self.header.len() as u64 + start + row * row_bytes
    }

    fn footer(&self) -> u64 {
        self.header.len() as u64 + self.data
    }
}

/// Takes the pieces of one solution. Dropped unfinished, it leaves no file.
pub struct FieldWriter<'a> {
    folder: &'a Folder,
    file: FieldFile,
    plan: Plan,
    draft: Draft,
    renumberings: BTreeMap<u8, Renumbering>,
    /// Written so far.
    cells: u64,
    points: u64,
}

impl<'a> FieldWriter<'a> {
    pub(in crate::output) fn new(folder: &'a Folder, file: FieldFile) -> Result<Self> {
        let plan = Plan::new(&file, Arrangement::Current);
        let draft = folder.draft(&file.name())?;
        Ok(FieldWriter { folder, file, plan, draft, renumberings: BTreeMap::new(), cells: 0, points: 0 })
    }

    fn failure(&self, cause: impl std::fmt::Display) -> Error {
        self.folder.failure(&self.file.name(), cause)
    }

    fn write_at(&self, position: u64, bytes: &[u8]) -> Result<()> {
        let mut file = &self.draft.file;
        file.seek(SeekFrom::Start(position)).and_then(|_| file.write_all(bytes)).map_err(|e| self.failure(e))
    }

    fn put<T: Pod>(&self, array: Array, row: u64, values: &[T]) -> Result<()> {
        self.write_at(self.plan.position(array, row), cast_slice(values))
    }

    /// Appends the cells of a piece.
    pub fn add(&mut self, piece: &Piece) -> Result<()> {
        let layout = &self.file.layout;
        let stride: usize = layout.quantities.iter().map(|quantity| quantity.components).sum();
        let mut points = 0;
        for &order in piece.orders.iter().filter(|&&order| order > 0) {
            points += self
                .renumberings
                .entry(order)
                .or_insert_with(|| Renumbering::new(layout.dim, order))
                .points();
        }
        let cells = piece.orders.len();
        if piece.orders.contains(&0)
            || [piece.numbers.len(), piece.regions.len()] != [cells; 2]
            || [piece.points.len(), piece.values.len()] != [points, points * stride]
            || self.cells + cells as u64 > layout.cells
            || self.points + points as u64 > layout.points
        {
            return Err(self.failure("a piece of the field does not fit its layout"));
        }

        // The piece's point at each of the file's.
        let mut source = Vec::with_capacity(points);
        let mut ends = Vec::with_capacity(cells);
        for order in &piece.orders {
            let (renumbering, first) = (&self.renumberings[order], source.len());
            source.extend(renumbering.of(&piece.points[first..]).iter().map(|i| first + i));
            ends.push(self.points + source.len() as u64);
        }
        let kind = if layout.dim == 2 { LAGRANGE_TRIANGLE } else { LAGRANGE_TETRAHEDRON };
        self.put(Array::Ends, self.cells, &ends)?;
        self.put(Array::Types, self.cells, &vec![kind; cells])?;
        self.put(Array::Element, self.cells, &piece.numbers)?;
        self.put(Array::Region, self.cells, &piece.regions)?;
        self.put(Array::Order, self.cells, &piece.orders)?;
        let row = self.points;
        self.put(Array::Points, row, &source.iter().map(|&i| piece.points[i]).collect::<Vec<Point>>())?;
        self.put(Array::Connectivity, row, &(row..row + points as u64).collect::<Vec<u64>>())?;
        let mut first = 0;
        for (q, quantity) in layout.quantities.iter().enumerate() {
            let values = source.iter().map(|&i| &piece.values[i * stride + first..][..quantity.components]);
            let part = |of: fn(&c64) -> f64| values.clone().flatten().map(of).collect::<Vec<f64>>();
            self.put(Array::Real(q), row, &part(|z| z.re))?;
            self.put(Array::Imaginary(q), row, &part(|z| z.im))?;
            let magnitude = |v: &[c64]| v.iter().map(|z| z.norm_sqr()).sum::<f64>().sqrt();
            self.put(Array::Magnitude(q), row, &values.map(magnitude).collect::<Vec<f64>>())?;
            first += quantity.components;
        }
        self.cells += cells as u64;
        self.points += points as u64;
        Ok(())
    }

    /// Completes the file and puts it on the disk.
    pub fn finish(self) -> Result<()> {
        let FieldLayout { cells, points, .. } = self.file.layout;
        if (self.cells, self.points) != (cells, points) {
            let arrived = format!("{} of {cells} cells and {} of {points} points", self.cells, self.points);
            return Err(self.failure(format!("only {arrived} arrived")));
        }
        self.write_at(0, self.plan.header.as_bytes())?;
        for (&array, [_, row_bytes, rows]) in &self.plan.arrays {
            self.write_at(self.plan.position(array, 0) - 8, &(row_bytes * rows).to_le_bytes())?;
        }
        self.write_at(self.plan.footer(), FOOTER)?;
        self.folder.publish(self.draft, &self.file.name(), true)?;
        self.folder.add_fields(self.file);
        Ok(())
    }
}

/// Reads back a file that [`FieldWriter`] wrote.
pub struct Reader {
    file: File,
    plan: Plan,
}

impl Reader {
    /// Fails unless the file has the header and the footer that were written, in their places.
    pub(in crate::output) fn open(dir: &Path, file: &FieldFile) -> io::Result<Self> {
        let path = dir.join(file.name());
        let open = |arrangement| {
            let reader = Reader { file: File::open(&path)?, plan: Plan::new(file, arrangement) };
            for (position, expected) in [(0, reader.plan.header.as_bytes()), (reader.plan.footer(), FOOTER)] {
                let mut found = vec![0; expected.len()];
                reader.read_at(position, &mut found)?;
                if found != expected {
                    return Err(io::Error::other("it has changed since it was written"));
                }
            }
            Ok(reader)
        };
        open(Arrangement::Current)
            .or_else(|_| open(Arrangement::First))
            .map_err(|cause| io::Error::other(format!("reading {}: {cause}", path.display())))
    }

    fn read_at(&self, position: u64, bytes: &mut [u8]) -> io::Result<()> {
        let mut file = &self.file;
        file.seek(SeekFrom::Start(position))?;
        file.read_exact(bytes)
    }

    /// `count` rows of an array, from `row` on.
    pub fn rows<T: Pod>(&self, array: Array, row: usize, count: usize) -> io::Result<Vec<T>> {
        let [_, row_bytes, _] = self.plan.arrays[&array];
        let mut values = vec![T::zeroed(); count * row_bytes as usize / size_of::<T>()];
        self.read_at(self.plan.position(array, row as u64), cast_slice_mut(&mut values))?;
        Ok(values)
    }
}

/// Writes the collection that ParaView opens, with a solution's number as its time step.
pub(in crate::output) fn write_collection(out: &mut dyn Write, files: &[FieldFile]) -> io::Result<()> {
    writeln!(out, "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>")?;
    for (number, file) in files.iter().enumerate() {
        writeln!(out, "<DataSet timestep=\"{number}\" part=\"0\" file=\"{}\"/>", file.name())?;
    }
    writeln!(out, "</Collection>\n</VTKFile>")
}
