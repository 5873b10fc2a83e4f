//! Has Gmsh fill the space between coarse faces with straight elements, and sorts those into regions.
//!
//! Gmsh gets one volume with all the bodies' faces embedded, so it need not know how they nest. The inside of a solid
//! wall is meshed too, and dropped.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::arrangement::{Fill, Sides};
use super::enclosure::Enclosure;
use super::facets::{Facets, Sets};
use super::scene::{BACKGROUND, FRAME, Scene};
use crate::element::geometry::bounds;
use crate::error::refuse;
use crate::mesh::shape::{Backing, Shape, face_normal, facing};
use crate::mesh::{Mesh, MeshBuilder, NONE, Simplex, Workshop};
use crate::vector::{Point, distance, dot, scale, sub};
use crate::{Error, Result};

/// The size that Gmsh works at, since some of its tolerances are absolute. It is reached by a power of 2, which
/// changes no digits.
const WORKING_SIZE: f64 = 128.0;
/// Gmsh's edges come out up to about this many times as long as the size that it is given.
const STRETCH: f64 = 1.15;

/// The coarse faces, and what is known of them.
pub struct Boundary<'a> {
    /// Their faces are the shape's patches.
    pub facets: &'a Facets,
    pub shape: Arc<Shape>,
    /// By patch.
    pub sides: &'a [Sides],
    pub enclosure: &'a Enclosure,
}

/// Points, each once.
#[derive(Default)]
struct Points {
    all: Vec<Point>,
    indices: FxHashMap<[u64; 3], u32>,
}

impl Points {
    fn index(&mut self, point: Point) -> u32 {
        // Adding zero clears the sign of a negative zero.
        *self.indices.entry(point.map(|x| (x + 0.0).to_bits())).or_insert_with(|| {
            self.all.push(point);
            self.all.len() as u32 - 1
        })
    }

    /// Ascending.
    fn cell(&mut self, corners: &[Point]) -> Vec<u32> {
        let mut cell: Vec<u32> = corners.iter().map(|&corner| self.index(corner)).collect();
        cell.sort_unstable();
        cell
    }
}

/// A straight mesh that knows its shape.
pub fn fill(scene: &Scene, boundary: &Boundary, element_size: f64) -> Result<Mesh> {
    let dim = scene.dim;
    let Filled { elements, faces } = run_gmsh(dim, boundary, element_size)?;
    let mut points = Points::default();
    let elements: Vec<Vec<u32>> =
        elements.iter().map(|element| points.cell(&element.corners[..=dim])).collect();
    let patches: BTreeMap<Vec<u32>, u32> =
        faces.iter().map(|(corners, patch)| (points.cell(&corners[..dim]), *patch)).collect();
    let mut regions = sort_into_regions(scene, boundary, &points.all, elements, &patches)?;
    if let Enclosure::Box(frame) = boundary.enclosure {
        regions
            .insert(FRAME.to_owned(), frame.elements().iter().map(|corners| points.cell(corners)).collect());
    }
    let mut walls: BTreeMap<String, Vec<Vec<u32>>> = BTreeMap::new();
    for (face, &patch) in &patches {
        if let Some(wall) = &boundary.sides[patch as usize].wall {
            walls.entry(wall.clone()).or_default().push(face.clone());
        }
    }
    let mut mesh = build(dim, &points.all, regions, walls)?;
    let patch = |face: usize| {
        let corners: Vec<Point> =
            mesh.face_vertices(face)[..dim].iter().map(|&vertex| mesh.points[vertex as usize]).collect();
        Some((face as u32, *patches.get(&points.cell(&corners))?))
    };
    let patches = (0..mesh.faces.len()).filter_map(patch).collect();
    mesh.backing = Some(Backing { shape: boundary.shape.clone(), patches });
    Ok(mesh)
}

struct Filled {
    elements: Vec<Simplex>,
    /// The corners of each, and its patch. Gmsh may have split some.
    faces: Vec<([Point; 4], u32)>,
}

/// A face as Gmsh gets it.
struct Given {
    vertices: Vec<u32>,
    /// [`NONE`] on a PML.
    patch: u32,
    is_outermost: bool,
}

fn run_gmsh(dim: usize, boundary: &Boundary, element_size: f64) -> Result<Filled> {
    let mut points = Points::default();
    let facets = boundary.facets;
    let mut give = |corners: &[Point], patch: u32| Given {
        vertices: corners.iter().map(|&corner| points.index(corner)).collect(),
        patch,
        is_outermost: boundary.sides.get(patch as usize).is_none_or(|sides| sides.piece.is_none()),
    };
    let mut faces: Vec<Given> =
        facets.all().map(|cell| give(&facets.corners(cell)[..dim], facets.faces[cell as usize])).collect();
    if let Enclosure::Box(frame) = boundary.enclosure {
        faces.extend(frame.inner_faces().iter().map(|corners| give(corners, NONE)));
    }
    let [low, high] = bounds(points.all.iter().copied());
    let zoom = (WORKING_SIZE / distance(low, high)).log2().round().exp2();
    let points: Vec<Point> = points.all.iter().map(|&point| scale(point, zoom)).collect();

    let workshop = Workshop::new()?;
    let mut text = match dim {
        2 => plane_script(&points, &faces),
        _ => {
            workshop.write("faces.msh", surface_file(&points, &faces).as_bytes())?;
            volume_script(&faces)
        }
    };
    let _ = writeln!(text, "Mesh.MeshSizeMax = {:e};", zoom * element_size / STRETCH);
    let _ = writeln!(text, "Mesh {dim};\nMesh.SaveAll = 1;\nMesh.Binary = 1;\nSave \"filled.msh\";");
    workshop.run(&text, &mut Vec::new())?;
    let mut simplices = workshop.read_simplices("filled.msh")?;
    for simplex in simplices.iter_mut().flatten() {
        simplex.corners = simplex.corners.map(|corner| scale(corner, 1.0 / zoom));
    }
    let on_patch = |face: &Simplex| {
        let patch = if dim == 2 {
            faces.get(face.entity as usize - 1)?.patch
        } else {
            (face.entity as u32).wrapping_sub(2)
        };
        (patch != NONE).then_some((face.corners, patch))
    };
    let faces = simplices[dim - 1].iter().filter_map(on_patch).collect();
    let elements = std::mem::take(&mut simplices[dim]);
    if elements.is_empty() {
        return Err(Error::Failure("Gmsh made no elements".into()));
    }
    Ok(Filled { elements, faces })
}

/// The entity of a face in 3D. That on a PML is 1.
fn entity(face: &Given) -> u32 {
    face.patch.wrapping_add(2)
}

fn surface_file(points: &[Point], faces: &[Given]) -> String {
    let mut text = format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n", points.len());
    for ([x, y, z], number) in points.iter().zip(1..) {
        let _ = writeln!(text, "{number} {x:e} {y:e} {z:e}");
    }
    let _ = writeln!(text, "$EndNodes\n$Elements\n{}", faces.len());
    for (face, number) in faces.iter().zip(1..) {
        let [a, b, c] = [0, 1, 2].map(|i| face.vertices[i] + 1);
        let _ = writeln!(text, "{number} 2 2 0 {} {a} {b} {c}", entity(face));
    }
    text + "$EndElements\n"
}

fn volume_script(faces: &[Given]) -> String {
    let outermost = faces.iter().find(|face| face.is_outermost).map_or(1, entity);
    format!(
        "Merge \"faces.msh\";\ninner[] = Surface{{:}};\ninner[] -= {{{outermost}}};\n\
         Surface Loop(1) = {{{outermost}}};\nVolume(1) = {{1}};\nSurface{{inner[]}} In Volume{{1}};\n"
    )
}

/// Each face is a line, with its number.
fn plane_script(points: &[Point], faces: &[Given]) -> String {
    let mut text = String::from("Geometry.AutoCoherence = 0;\n");
    for ([x, y, _], number) in points.iter().zip(1..) {
        let _ = writeln!(text, "Point({number}) = {{{x:e}, {y:e}, 0}};");
    }
    let mut ends: BTreeMap<u32, Vec<(u32, i64)>> = BTreeMap::new();
    let mut inner = Vec::new();
    for (face, number) in faces.iter().zip(1i64..) {
        let [a, b] = [face.vertices[0], face.vertices[1]];
        let _ = writeln!(text, "Line({number}) = {{{}, {}}};", a + 1, b + 1);
        if face.is_outermost {
            ends.entry(a).or_default().push((b, number));
            ends.entry(b).or_default().push((a, -number));
        } else {
            inner.push(number.to_string());
        }
    }
    // The outermost lines in order, each with the sign of its direction.
    let mut ring: Vec<i64> = Vec::new();
    let mut vertex = ends.keys().next().copied().unwrap_or(0);
    while let Some((next, line)) =
        ends.remove(&vertex).into_iter().flatten().find(|&(_, line)| ring.last() != Some(&-line))
    {
        ring.push(line);
        vertex = next;
    }
    let ring: Vec<String> = ring.iter().map(i64::to_string).collect();
    text + &format!(
        "Transfinite Curve{{1:{}}} = 2;\nCurve Loop(1) = {{{}}};\nPlane Surface(1) = {{1}};\nCurve{{{}}} In Surface{{1}};\n",
        faces.len(),
        ring.join(", "),
        inner.join(", ")
    )
}

/// Elements that no patch parts have the same fill, which any patch beside one of them tells.
fn sort_into_regions(
    scene: &Scene,
    boundary: &Boundary,
    points: &[Point],
    elements: Vec<Vec<u32>>,
    patches: &BTreeMap<Vec<u32>, u32>,
) -> Result<BTreeMap<String, Vec<Vec<u32>>>> {
    let mut sets = Sets::new(elements.len());
    let mut first_beside: FxHashMap<Vec<u32>, u32> = FxHashMap::default();
    let mut told: Vec<Vec<&Fill>> = vec![Vec::new(); elements.len()];
    for (element, index) in elements.iter().zip(0..) {
        for &apex in element {
            let face: Vec<u32> = element.iter().copied().filter(|&vertex| vertex != apex).collect();
            let Some(&patch) = patches.get(&face) else {
                sets.join(index, *first_beside.entry(face).or_insert(index));
                continue;
            };
            let corners: Vec<Point> = face.iter().map(|&vertex| points[vertex as usize]).collect();
            let normal =
                face_normal(scene.dim - 1, [1, scene.dim - 1, 0].map(|i| sub(corners[i], corners[0])));
            let front = dot(normal, facing(&boundary.shape.patches[patch as usize], &corners));
            let sides = &boundary.sides[patch as usize];
            let is_in_front = front * dot(normal, sub(points[apex as usize], corners[0])) > 0.0;
            told[index as usize].push(if is_in_front { &sides.front } else { &sides.back });
        }
    }
    let background = Fill::Region(BACKGROUND.to_owned());
    let mut regions: BTreeMap<String, Vec<Vec<u32>>> = BTreeMap::new();
    for members in sets.into_lists() {
        let mut fills = members
            .iter()
            .flat_map(|&element| told[element as usize].iter().map(move |&fill| (element, fill)));
        let fill = fills.next().map_or(&background, |(_, fill)| fill);
        if let Some((element, _)) = fills.find(|(_, other)| *other != fill) {
            refuse!(
                "the surfaces do not agree on what lies at {}. A surface there may cross itself or be open, or two may \
                 nearly coincide",
                scene.describe_point(points[elements[element as usize][0] as usize])
            );
        }
        if let Fill::Region(name) = fill {
            regions
                .entry(name.clone())
                .or_default()
                .extend(members.iter().map(|&element| elements[element as usize].clone()));
        }
    }
    Ok(regions)
}

/// The groups get their names afterwards, since those may hold any character.
fn build(
    dim: usize,
    points: &[Point],
    regions: BTreeMap<String, Vec<Vec<u32>>>,
    walls: BTreeMap<String, Vec<Vec<u32>>>,
) -> Result<Mesh> {
    let mut builder = MeshBuilder::new(dim, points);
    let mut names = Vec::new();
    for (is_region, groups) in [(true, regions), (false, walls)] {
        for (name, cells) in groups {
            let cells = cells
                .into_iter()
                .map(|cell| cell.into_iter().map(|vertex| vertex as usize).collect::<Vec<_>>());
            let number = names.len().to_string();
            builder =
                if is_region { builder.region(&number, cells) } else { builder.boundary(&number, cells) };
            names.push(name);
        }
    }
    let mut mesh = Arc::unwrap_or_clone(builder.build()?.0);
    for group in &mut mesh.groups {
        group.name = Some(names[group.number as usize - 1].clone());
    }
    Ok(mesh)
}
