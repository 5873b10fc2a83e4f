//! From the contents of a file to a checked mesh.

use std::path::Path;
use std::sync::OnceLock;

use super::data::{Mesh, NONE, Provenance};
use super::describe::number;
use super::faces::{self, for_each_match};
use super::gmsh::{self, Cells, Contents, Kind};
use super::groups::{self, Labels};
use super::{adapted, contact, curved, pinched, validity};
use crate::Result;
use crate::element::geometry::bounds;
use crate::error::refuse;
use crate::vector::{Point, distance, dot, sub};

/// More would bury the other output.
const MAX_WARNINGS: usize = 20;
/// Triangles lie in one plane if their z differs by less than this share of the mesh's size. That allows for the
/// rounding of single precision, and was not tuned.
const PLANAR: f64 = 1e-7;
/// Vertices are sorted along (1, 1/ρ, 1/ρ²), where ρ is the plastic number. No mesh is aligned with that direction,
/// so their order survives rounding.
const SKEW: Point = [1.0, 0.754_877_666_246_692_7, 0.569_840_290_998_053_2];

impl Mesh {
    /// Reads and checks a Gmsh file, which must be of the expected dimension if one is given.
    pub fn read(path: impl AsRef<Path>, expected_dim: Option<usize>) -> Result<Mesh> {
        let path = path.as_ref();
        // The file's bytes are freed before the mesh is built.
        let contents = gmsh::load(path).and_then(|bytes| gmsh::parse(&bytes));
        contents.and_then(|contents| mesh(contents, expected_dim)).map_err(|error| error.at(path.display()))
    }

    /// As [`Mesh::read`], from a file's bytes. Errors start with `name`.
    pub fn parse(bytes: &[u8], name: &str, expected_dim: Option<usize>) -> Result<Mesh> {
        gmsh::parse(bytes).and_then(|contents| mesh(contents, expected_dim)).map_err(|error| error.at(name))
    }
}

/// Connects and checks the contents. Each check relies on those before it.
pub fn mesh(mut contents: Contents, expected_dim: Option<usize>) -> Result<Mesh> {
    let (dim, kind) = dimension(&contents, expected_dim)?;
    if kind.order > 1 {
        pinched::close(&mut contents, dim);
    }
    let mut labels = Labels::new(&contents)?;
    let cells = std::mem::take(&mut contents.cells[dim]);
    if dim == 2 {
        flatten(&mut contents.points, &cells, expected_dim, contents.provenance)?;
    }
    let (points, vertex_of_node) = vertices(&contents, &cells, dim);
    let sorted = |nodes: &[u32; 4]| {
        let mut vertices = nodes.map(|node| vertex_of_node.get(node as usize).copied().unwrap_or(NONE));
        vertices.sort_unstable();
        vertices
    };
    let mut mesh = Mesh {
        dim,
        points,
        numbers: cells.numbers.clone(),
        element_labels: cells.origins.iter().map(|&origin| labels.of_origin[origin as usize]).collect(),
        element_faces: Vec::new(),
        faces: Vec::new(),
        labels: labels.sets.clone(),
        groups: labels.groups.clone(),
        unused_groups: Vec::new(),
        detached_groups: Vec::new(),
        gaps: groups::gaps(&contents, &cells, dim),
        order: kind.order,
        adapted_orders: Vec::new(),
        inserted: Vec::new(),
        warnings: std::mem::take(&mut contents.warnings),
        element_vertices: cells.vertices.iter().map(sorted).collect(),
        curved_runs: Vec::new(),
        curved_nodes: Vec::new(),
        element_entities: Vec::new(),
        backing: None,
        provenance: contents.provenance,
        search_tree: OnceLock::new(),
    };
    mesh.warnings.extend_from_slice(&mesh.gaps);
    validity::distinct_vertices(&mesh)?;
    let kept = merge_repeats(&mut mesh, &cells, &contents, &mut labels)?;
    mesh.labels.clone_from(&labels.sets);
    faces::connect(&mut mesh)?;
    let tagged = &contents.cells[dim - 1];
    let keys: Vec<_> = tagged.vertices.iter().map(sorted).collect();
    faces::label(&mut mesh, tagged, &keys, &mut labels)?;
    drop(keys);
    mesh.labels = labels.sets;
    groups::prune(&mut mesh);
    warn_of_export_options(&mut mesh, kind);
    let is_mended = kind.order > 1
        && curved::attach(&mut mesh, &curved::Source::new(&contents, &cells, kind, &kept, &vertex_of_node))?;
    adapted::attach(&mut mesh, &contents, &vertex_of_node);
    drop((contents, cells));
    validity::orientation(&mesh)?;
    if mesh.warnings.len() > MAX_WARNINGS {
        let more = mesh.warnings.split_off(MAX_WARNINGS).len();
        mesh.warnings.push(format!("the mesh has {more} more warnings"));
    }
    let warning = if is_mended { contact::warning_once_mended(&mesh) } else { contact::check(&mesh)? };
    mesh.warnings.extend(warning);
    Ok(mesh)
}

/// Some of Gmsh's options lose what the user defined, yet give a usable file.
fn warn_of_export_options(mesh: &mut Mesh, kind: Kind) {
    if mesh.groups.is_empty() && !mesh.unused_groups.is_empty() {
        mesh.warnings.push(
            "groups are named but no element is in one. With Mesh.SaveAll, version 2.2 of the format loses them: \
             save without that option, or in version 4.1"
                .into(),
        );
    }
    if mesh.groups.iter().any(|group| group.name.as_ref().is_some_and(|name| name.starts_with("_part{"))) {
        mesh.warnings.push(
            "the groups have been split and renamed by partition: save the mesh in version 4.1, or with \
             Mesh.PartitionOldStyleMsh2 = 1"
                .into(),
        );
    }
    if mesh.dim == 3 && kind != Kind::simplex(3, kind.order) {
        mesh.warnings.push(
            "the tetrahedra have no nodes inside their faces, so curved surfaces are followed less closely than \
             their order allows: set Mesh.SecondOrderIncomplete = 0"
                .into(),
        );
    }
}

/// The dimension of the mesh and the type of its elements.
fn dimension(contents: &Contents, expected: Option<usize>) -> Result<(usize, Kind)> {
    let Some((dim, kind)) = (2..=3).rev().find_map(|dim| Some((dim, contents.cells[dim].kind?))) else {
        refuse!(
            "there are no triangles or tetrahedra. Mesh with `gmsh -2` or `gmsh -3`. Once there is any physical \
             group Gmsh saves only the elements in groups, so each region needs a Physical Surface (2D) or a \
             Physical Volume (3D)"
        );
    };
    let cells = &contents.cells[dim];
    match (dim, expected) {
        (3, Some(2)) => refuse!(
            "this is a 3D mesh, of {} tetrahedra, but the equation needs a 2D mesh of triangles. In 3D the \
             equations are \"maxwell\" and \"helmholtz\"",
            cells.numbers.len()
        ),
        (2, Some(3)) => refuse!(
            "there are {} triangles but no tetrahedra, and the equation needs a 3D mesh. {VOLUME_CURE}. For a 2D \
             problem the equations are \"maxwell-tm\", \"maxwell-te\" and \"helmholtz\"",
            cells.numbers.len()
        ),
        _ => {}
    }
    if let Some((other, element)) = cells.odd_one {
        refuse!(
            "element {} is a {kind}, but element {element} is a {other}. All must be of one type: set the order \
             of the whole mesh with Mesh.ElementOrder or SetOrder",
            cells.numbers[0]
        );
    }
    Ok((dim, kind))
}

const VOLUME_CURE: &str = "If it is the surface of a volume, define the Volume, put it in a Physical Volume \
                           (Gmsh saves only elements in groups) and mesh with `gmsh -3`";

/// Moves triangles that lie in a plane z = constant to z = 0.
fn flatten(
    points: &mut [Point],
    cells: &Cells,
    expected_dim: Option<usize>,
    provenance: Provenance,
) -> Result<()> {
    let nodes = cells.vertices.iter().flat_map(|vertices| &vertices[..3]).chain(&cells.other_nodes);
    let [low, high] = bounds(nodes.map(|&node| points[node as usize]));
    let tolerance = PLANAR * distance(low, high) + 16.0 * f64::EPSILON * high[2].abs();
    if sub(high, low)[2] > tolerance {
        if provenance == Provenance::Arrays {
            refuse!(
                "the cells run from z = {} to {}, where a 2D mesh has one z",
                number(low[2]),
                number(high[2])
            );
        }
        let is_upright = sub(high, low)[..2].iter().any(|&width| width <= tolerance);
        let cure = if is_upright || expected_dim.is_some() {
            "Rotate a 2D geometry into the xy plane. "
        } else {
            ""
        };
        refuse!(
            "this is a surface mesh: there are no tetrahedra, and the triangles run from z = {} to {} where a \
             2D mesh has one z. {cure}{VOLUME_CURE}",
            number(low[2]),
            number(high[2])
        );
    }
    for point in points {
        point[2] = 0.0;
    }
    Ok(())
}

/// What the vertices of a mesh are sorted by.
pub fn skew_height(point: Point) -> f64 {
    dot(point, SKEW)
}

/// The nodes that are vertices of elements, by position, and each node's index among them.
fn vertices(contents: &Contents, cells: &Cells, dim: usize) -> (Vec<Point>, Vec<u32>) {
    let mut is_vertex = vec![false; contents.points.len()];
    for &node in cells.vertices.iter().flat_map(|nodes| &nodes[..=dim]) {
        is_vertex[node as usize] = true;
    }
    let mut nodes: Vec<usize> = (0..contents.points.len()).filter(|&node| is_vertex[node]).collect();
    // This order fixes the frames and Gauss points of curved elements, which therefore do not depend on how the
    // file numbers its nodes.
    let height = |node: usize| skew_height(contents.points[node]);
    nodes.sort_by(|&a, &b| height(a).total_cmp(&height(b)));
    let mut vertex_of_node = vec![NONE; contents.points.len()];
    for (vertex, &node) in nodes.iter().enumerate() {
        vertex_of_node[node] = vertex as u32;
    }
    (nodes.iter().map(|&node| contents.points[node]).collect(), vertex_of_node)
}

/// Whether cell b, which has the vertices of the earlier cell a, only lists that element for another group.
fn is_repeat(contents: &Contents, cells: &Cells, a: usize, b: usize) -> bool {
    let [first, second] = [a, b].map(|e| &contents.origins[cells.origins[e] as usize]);
    // Converters that have no entities put the group's number in the entity's place.
    let same_entity = first.entity == second.entity || [first, second].iter().all(|o| o.groups == [o.entity]);
    // If one group names an entity twice, Gmsh writes each of its elements twice in a row.
    let is_explained = first.groups != second.groups || (b == a + 1 && !first.groups.is_empty());
    contents.repeats_elements && same_entity && is_explained
}

/// Makes one element of those that version 2 lists once for each group, and returns the cells that are left.
fn merge_repeats(
    mesh: &mut Mesh,
    cells: &Cells,
    contents: &Contents,
    labels: &mut Labels,
) -> Result<Vec<u32>> {
    let mut is_kept = vec![true; mesh.element_count()];
    let mut merged = Vec::new();
    let all = 0..mesh.element_count() as u32;
    let key = |e: u32| mesh.element_vertices[e as usize];
    for_each_match(mesh.points.len(), all, key, |_, same| {
        if same.len() == 1 {
            return Ok(());
        }
        for pair in same.windows(2) {
            let [a, b] = [pair[0], pair[1]].map(|e| e as usize);
            if !is_repeat(contents, cells, a, b) {
                refuse!(
                    "two elements overlap, being duplicates with the same vertices:{}\nA region is meshed twice. \
                     Remove the copy, or fragment the geometry (BooleanFragments, or Coherence)",
                    mesh.list_elements(&[a, b])
                );
            }
            is_kept[b] = false;
        }
        let first = same[0] as usize;
        let origins = same.iter().map(|&e| cells.origins[e as usize]);
        merged.push((first, labels.union(origins, mesh.numbers[first])?));
        Ok(())
    })?;
    let kept: Vec<u32> = (0..is_kept.len() as u32).filter(|&e| is_kept[e as usize]).collect();
    if !merged.is_empty() {
        fn select<T: Copy>(all: &[T], kept: &[u32]) -> Vec<T> {
            kept.iter().map(|&e| all[e as usize]).collect()
        }
        for (e, label) in merged {
            mesh.element_labels[e] = label;
        }
        mesh.numbers = select(&mesh.numbers, &kept);
        mesh.element_labels = select(&mesh.element_labels, &kept);
        mesh.element_vertices = select(&mesh.element_vertices, &kept);
    }
    Ok(kept)
}
