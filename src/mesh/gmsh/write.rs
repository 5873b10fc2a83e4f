//! Writes a mesh as a text file of version 4.1.
//!
//! That version lists an element once, however many groups it is in, and so keeps the elements' numbers. Groups
//! belong to entities there, so there is an entity for each label.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Write};

use rustc_hash::FxHashMap;

use super::kind::Kind;
use super::views;
use crate::element::lattice::{self, Index};
use crate::mesh::data::Mesh;
use crate::mesh::node_key::{NodeKey, node_key};
use crate::vector::Point;

impl Mesh {
    /// Writes a text `.msh` file that reads back as this mesh. Elements are positively oriented, and the faces in
    /// groups face out of their first element. Lines and triangles that lay on no element are left out.
    pub fn write_gmsh(&self, out: &mut dyn Write) -> io::Result<()> {
        let nodes = Nodes::new(self);
        let cells = cells(self);
        // Gmsh numbers the entities of each dimension apart, but numbering them through does no harm.
        let mut entities: BTreeMap<Entity, usize> = cells.iter().map(|cell| (cell.entity, 0)).collect();
        for (slot, number) in entities.values_mut().zip(1..) {
            *slot = number;
        }

        let mut out = BufWriter::new(out);
        writeln!(out, "$MeshFormat\n4.1 0 8\n$EndMeshFormat")?;
        write_names(&mut out, self)?;
        write_entities(&mut out, self, &entities)?;
        // All nodes are given to the last entity, which is a region.
        write_nodes(&mut out, &nodes.points, self.dim, entities.len())?;
        write_cells(&mut out, self, &cells, &nodes, &entities)?;
        views::write(&mut out, self)?;
        out.flush()
    }

    /// The same in memory.
    pub fn to_gmsh(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.write_gmsh(&mut bytes).expect("writing to memory cannot fail");
        bytes
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entity {
    dim: usize,
    label: u32,
    /// From [`Mesh::element_entities`].
    original: Option<i64>,
}

/// An element, or a face in a group.
struct Cell {
    number: u64,
    entity: Entity,
    element: u32,
    /// Which of the element's vertices it has, in the order in which they are written.
    corners: [u8; 4],
}

/// The faces in groups, numbered on from the highest element, and then the elements in their order.
fn cells(mesh: &Mesh) -> Vec<Cell> {
    let dim = mesh.dim;
    let is_positive = |e: usize| mesh.geometry(e).is_positive();
    let highest = mesh.numbers.iter().copied().max().unwrap_or(0);
    let mut cells = Vec::new();
    for (index, face) in mesh.faces.iter().enumerate().filter(|(_, face)| face.label != 0) {
        let element = face.elements[0];
        let f = mesh.local_face(element as usize, index) as u8;
        let mut corners = [0, 1, 2, 3].map(|i| if i < f { i } else { i + 1 });
        // The boundary of a positive simplex is Σ (−1)ᶠ (face f).
        if is_positive(element as usize) != f.is_multiple_of(2) {
            corners.swap(0, 1);
        }
        let entity = Entity { dim: dim - 1, label: face.label, original: None };
        cells.push(Cell { number: highest + 1 + cells.len() as u64, entity, element, corners });
    }
    cells.sort_by_key(|cell| cell.entity);
    for (e, &number) in mesh.numbers.iter().enumerate() {
        let corners = if is_positive(e) { [0, 1, 2, 3] } else { [1, 0, 2, 3] };
        let entity =
            Entity { dim, label: mesh.element_labels[e], original: mesh.element_entities.get(e).copied() };
        cells.push(Cell { number, entity, element: e as u32, corners });
    }
    cells
}

/// The nodes of the file: the mesh's vertices, and then the others.
struct Nodes {
    points: Vec<Point>,
    /// Indices into `points` of those that are not vertices.
    others: FxHashMap<NodeKey, usize>,
}

impl Nodes {
    fn new(mesh: &Mesh) -> Self {
        let mut nodes = Nodes { points: mesh.points.clone(), others: FxHashMap::default() };
        if mesh.order == 1 {
            return nodes;
        }
        // Curved elements go first: theirs are the nodes that must keep their bits.
        let (straight, curved): (Vec<_>, Vec<_>) =
            (0..mesh.element_count()).partition(|&e| mesh.is_affine(e));
        let reference_points = lattice::points(mesh.dim, mesh.order);
        for e in curved.into_iter().chain(straight) {
            let geometry = mesh.geometry(e);
            for (n, &index) in lattice::indices(mesh.dim, mesh.order).iter().enumerate() {
                if vertex_at(index).is_some() {
                    continue;
                }
                nodes.others.entry(node_key(mesh.vertices(e), index)).or_insert_with(|| {
                    let point = if mesh.is_affine(e) {
                        geometry.point(reference_points[n])
                    } else {
                        geometry.nodes[n]
                    };
                    nodes.points.push(point);
                    nodes.points.len() - 1
                });
            }
        }
        nodes
    }

    /// The number in the file of a node of the element with these vertices.
    fn number(&self, vertices: &[u32], index: Index) -> usize {
        1 + match vertex_at(index) {
            Some(i) => vertices[i] as usize,
            None => self.others[&node_key(vertices, index)],
        }
    }
}

/// Which vertex a node is, if it is one.
fn vertex_at(index: Index) -> Option<usize> {
    let order: u8 = index.iter().sum();
    index.iter().position(|&share| share == order)
}

fn write_names(out: &mut impl Write, mesh: &Mesh) -> io::Result<()> {
    let groups = mesh.groups.iter().chain(&mesh.unused_groups);
    let lines: Vec<String> = groups
        .filter_map(|group| Some(format!("{} {} \"{}\"\n", group.dim, group.number, group.name.as_ref()?)))
        .collect();
    writeln!(out, "$PhysicalNames\n{}\n{}$EndPhysicalNames", lines.len(), lines.concat())
}

fn write_entities(out: &mut impl Write, mesh: &Mesh, entities: &BTreeMap<Entity, usize>) -> io::Result<()> {
    let [curves, surfaces, volumes] = [1, 2, 3].map(|dim| entities.keys().filter(|e| e.dim == dim).count());
    writeln!(out, "$Entities\n0 {curves} {surfaces} {volumes}")?;
    let corners: String = mesh.bounds().as_flattened().iter().map(|x| format!(" {x:?}")).collect();
    for (entity, number) in entities {
        let groups = &mesh.labels[entity.label as usize];
        write!(out, "{number}{corners} {}", groups.len())?;
        for &group in groups {
            write!(out, " {}", mesh.groups[group as usize].number)?;
        }
        // It has no bounding entities.
        writeln!(out, " 0")?;
    }
    writeln!(out, "$EndEntities")
}

fn write_nodes(out: &mut impl Write, points: &[Point], dim: usize, entity: usize) -> io::Result<()> {
    let count = points.len();
    writeln!(out, "$Nodes\n1 {count} 1 {count}\n{dim} {entity} 0 {count}")?;
    for number in 1..=count {
        writeln!(out, "{number}")?;
    }
    // These are the shortest decimals that read back to the same bits.
    for [x, y, z] in points {
        writeln!(out, "{x:?} {y:?} {z:?}")?;
    }
    writeln!(out, "$EndNodes")
}

/// Each run of cells of one entity is a block, so that the elements keep their order.
fn write_cells(
    out: &mut impl Write,
    mesh: &Mesh,
    cells: &[Cell],
    nodes: &Nodes,
    entities: &BTreeMap<Entity, usize>,
) -> io::Result<()> {
    let blocks = cells.chunk_by(|a, b| a.entity == b.entity);
    let lowest = cells.iter().map(|cell| cell.number).min().unwrap_or(0);
    let highest = cells.iter().map(|cell| cell.number).max().unwrap_or(0);
    writeln!(out, "$Elements\n{} {} {lowest} {highest}", blocks.clone().count(), cells.len())?;
    for block in blocks {
        let entity = block[0].entity;
        let kind = Kind::simplex(entity.dim, mesh.order);
        let indices = kind.indices();
        writeln!(out, "{} {} {} {}", entity.dim, entities[&entity], kind.number, block.len())?;
        for cell in block {
            write!(out, "{}", cell.number)?;
            for in_cell in &indices {
                let mut in_element = [0; 4];
                for (&corner, &share) in cell.corners[..=entity.dim].iter().zip(in_cell) {
                    in_element[usize::from(corner)] = share;
                }
                write!(out, " {}", nodes.number(mesh.vertices(cell.element as usize), in_element))?;
            }
            writeln!(out)?;
        }
    }
    writeln!(out, "$EndElements")
}
