//! Meshes for tests, as lists that are easy to spoil and to write in any of Gmsh's formats.

mod curved;
mod faults;
mod formats;
mod geo;
mod mutation;
mod netgen;

use proptest::test_runner::{Config, RngSeed};

use super::gmsh::{self, Kind};
use super::{Mesh, builtin};
use crate::vector::Point;
use crate::{Error, Result};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

#[derive(Clone, Debug)]
struct Cell {
    dim: usize,
    type_number: i64,
    entity: i64,
    groups: Vec<i64>,
    nodes: Vec<usize>,
}

#[derive(Clone, Debug, Default)]
struct Draft {
    points: Vec<Point>,
    cells: Vec<Cell>,
    names: Vec<(usize, i64, String)>,
}

/// A version of the format, and for binary files the width of a size and whether they are big-endian.
#[derive(Clone, Copy, Debug)]
struct Format(&'static str, Option<(usize, bool)>);

const TEXT: Format = Format("2.2", None);
const FORMATS: [Format; 11] = [
    TEXT,
    Format("2.2", Some((8, false))),
    Format("2.2", Some((8, true))),
    Format("4", None),
    Format("4", Some((8, false))),
    Format("4", Some((4, false))),
    Format("4.1", None),
    Format("4.1", Some((8, false))),
    Format("4.1", Some((8, true))),
    Format("4.1", Some((4, false))),
    Format("4.1", Some((4, true))),
];

struct Writer {
    bytes: Vec<u8>,
    format: Format,
}

impl Writer {
    fn text(&mut self, text: impl AsRef<str>) {
        self.bytes.extend(text.as_ref().as_bytes());
    }

    fn value(&mut self, text: impl std::fmt::Debug, little_endian: &[u8]) {
        match self.format.1 {
            None => self.text(format!("{text:?} ")),
            Some((_, false)) => self.bytes.extend(little_endian),
            Some((_, true)) => self.bytes.extend(little_endian.iter().rev()),
        }
    }

    fn ints(&mut self, values: &[i64]) {
        values.iter().for_each(|n| self.value(n, &n.to_le_bytes()[..4]));
    }

    fn sizes(&mut self, values: &[usize]) {
        let width = self.format.1.map_or(8, |binary| binary.0);
        values.iter().for_each(|&n| self.value(n, &(n as u64).to_le_bytes()[..width]));
    }

    fn number(&mut self, n: usize) {
        if self.format.0 == "4.1" { self.sizes(&[n]) } else { self.ints(&[n as i64]) }
    }

    fn reals(&mut self, values: &[f64]) {
        values.iter().for_each(|x| self.value(x, &x.to_le_bytes()));
    }

    fn end_record(&mut self) {
        self.text(if self.format.1.is_none() { "\n" } else { "" });
    }

    fn block(&mut self, dim: usize, entity: i64, sort: i64, count: usize) {
        self.ints(&if self.format.0 == "4.1" {
            [dim as i64, entity, sort]
        } else {
            [entity, dim as i64, sort]
        });
        self.sizes(&[count]);
        self.end_record();
    }

    fn header(&mut self, section: &str, blocks: usize, count: usize) {
        self.text(format!("${section}\n"));
        self.sizes(&[blocks, count, 1, count][..if self.format.0 == "4.1" { 4 } else { 2 }]);
        self.end_record();
    }
}

/// Node numbers are sparse, and large enough for both ways of looking them up.
fn node_number(index: usize) -> usize {
    1 + 3 * index + 1000 * (index / 20).pow(2)
}

impl Draft {
    fn new(text: &str) -> Draft {
        let contents = gmsh::parse(text.as_bytes()).unwrap();
        let mut cells = Vec::new();
        for (dim, all) in contents.cells.iter().enumerate() {
            for (n, vertices) in all.vertices.iter().enumerate() {
                let (kind, origin) = (all.kind.unwrap(), &contents.origins[all.origins[n] as usize]);
                let others = kind.nodes - dim - 1;
                let nodes = vertices[..=dim].iter().chain(&all.other_nodes[n * others..][..others]);
                let (nodes, groups) = (nodes.map(|&node| node as usize).collect(), origin.groups.clone());
                cells.push(Cell { dim, type_number: kind.number, entity: origin.entity, groups, nodes });
            }
        }
        let names = contents.names.into_iter().map(|((dim, number), name)| (dim, number, name)).collect();
        Draft { points: contents.points, cells, names }
    }

    fn cube(dim: usize, n: usize) -> Draft {
        Draft::new(&builtin::cube(dim, n))
    }

    fn layered(dim: usize, radii: &[f64], hollow: bool, n: usize, order: usize) -> Draft {
        Draft::new(&builtin::layered(dim, radii, hollow, n, order))
    }

    /// Simplices of one order, in no group.
    fn of(dim: usize, order: usize, points: &[Point], cells: &[&[usize]]) -> Draft {
        let type_number = Kind::simplex(dim, order).number;
        let cell =
            |nodes: &&[usize]| Cell { dim, type_number, entity: 1, groups: vec![], nodes: nodes.to_vec() };
        Draft { points: points.to_vec(), cells: cells.iter().map(cell).collect(), names: vec![] }
    }

    fn moved(mut self, map: impl Fn(Point) -> Point) -> Draft {
        self.points.iter_mut().for_each(|point| *point = map(*point));
        self
    }

    /// Both meshes, sharing no nodes. The other's entities and groups are numbered from 100.
    fn beside(mut self, other: Draft) -> Draft {
        for mut cell in other.cells {
            cell.nodes.iter_mut().for_each(|node| *node += self.points.len());
            cell.groups.iter_mut().chain([&mut cell.entity]).for_each(|number| *number += 100);
            self.cells.push(cell);
        }
        self.points.extend(other.points);
        self
    }

    fn write(&self, format: Format) -> Vec<u8> {
        let mut out = Writer { bytes: Vec::new(), format };
        let width = if format.0 == "4.1" { format.1.map_or(8, |binary| binary.0) } else { 8 };
        out.text(format!("$MeshFormat\n{} {} {width}\n", format.0, u8::from(format.1.is_some())));
        if format.1.is_some() {
            out.ints(&[1]);
        }
        out.text(format!("\n$EndMeshFormat\n$PhysicalNames\n{}\n", self.names.len()));
        self.names.iter().for_each(|(dim, number, name)| out.text(format!("{dim} {number} \"{name}\"\n")));
        out.text("$EndPhysicalNames\n");
        if format.0 == "2.2" {
            self.write_v2(&mut out)
        } else {
            self.write_v4(&mut out)
        }
        out.text("\n$EndElements\n");
        out.bytes
    }

    /// Nodes are written last first.
    fn write_nodes(&self, out: &mut Writer, parameters: usize) {
        let nodes = self.points.iter().enumerate().rev();
        let numbers_first = out.format.0 == "4.1";
        for (index, _) in nodes.clone().filter(|_| numbers_first) {
            out.number(node_number(index));
            out.end_record();
        }
        for (index, point) in nodes {
            if !numbers_first {
                out.number(node_number(index));
            }
            out.reals(point);
            out.reals(&[0.5; 2][..parameters]);
            out.end_record();
        }
        out.text("\n$EndNodes\n");
    }

    fn write_v2(&self, out: &mut Writer) {
        out.text(format!("$Nodes\n{}\n", self.points.len()));
        self.write_nodes(out, 0);
        let mut lines = Vec::new();
        for cell in &self.cells {
            lines.extend(
                (0..cell.groups.len().max(1)).map(|g| (cell, cell.groups.get(g).copied().unwrap_or(0))),
            );
        }
        out.text(format!("$Elements\n{}\n", lines.len()));
        for ((cell, group), number) in lines.into_iter().zip(1..) {
            match out.format.1 {
                None => out.ints(&[number, cell.type_number, 2, group, cell.entity]),
                Some(_) => out.ints(&[cell.type_number, 1, 2, number, group, cell.entity]),
            }
            cell.nodes.iter().for_each(|&node| out.number(node_number(node)));
            out.end_record();
        }
    }

    fn write_v4(&self, out: &mut Writer) {
        let entities: std::collections::BTreeMap<_, _> =
            self.cells.iter().map(|cell| ((cell.dim, cell.entity), &cell.groups)).collect();
        out.text("$Entities\n");
        out.sizes(&[0, 1, 2, 3].map(|dim| entities.keys().filter(|key| key.0 == dim).count()));
        for ((_, entity), groups) in entities {
            out.ints(&[entity]);
            out.reals(&[0.0; 6]);
            out.sizes(&[groups.len()]);
            out.ints(groups);
            out.sizes(&[0]);
            out.end_record();
        }
        out.text("\n$EndEntities\n");
        out.header("Nodes", 1, self.points.len());
        out.block(2, 1, 1, self.points.len());
        self.write_nodes(out, 2);
        let blocks = self.cells.chunk_by(|a, b| (a.entity, a.type_number) == (b.entity, b.type_number));
        out.header("Elements", blocks.clone().count(), self.cells.len());
        let mut number = 0;
        for block in blocks {
            out.block(block[0].dim, block[0].entity, block[0].type_number, block.len());
            for cell in block {
                number += 1;
                out.number(number);
                cell.nodes.iter().for_each(|&node| out.number(node_number(node)));
                out.end_record();
            }
        }
    }

    fn mesh(&self) -> Result<Mesh> {
        parse(&self.write(TEXT))
    }
}

fn parse(bytes: &[u8]) -> Result<Mesh> {
    Mesh::parse(bytes, "test.msh", None)
}

#[track_caller]
fn assert_refused<T>(outcome: Result<T>, words: &[&str]) {
    let Err(Error::Input(message)) = outcome else { panic!("not refused; expected {words:?}") };
    assert!(words.iter().all(|word| message.contains(word)), "expected {words:?} in: {message}");
}

/// The length, area or volume of a group.
#[track_caller]
fn measure(mesh: &Mesh, name: &str) -> f64 {
    mesh.summary().groups.iter().find(|(group, _)| group.name.as_deref() == Some(name)).unwrap().1.measure
}
