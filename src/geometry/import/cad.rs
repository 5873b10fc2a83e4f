//! Has Gmsh cut CAD files and simple shapes into facets, each on its own or all against each other.
//!
//! These are the facets that its kernel makes for an STL file. Their vertices lie on the true surface, and they take a
//! second where Gmsh's own surface meshers can take minutes or fail.

use super::stitching::{Borders, stitch};
use super::{script, stl};
use crate::error::refuse;
use crate::geometry::facets::{Facets, Loose};
use crate::geometry::scene::{Body, FileKind, Scene, Source};
use crate::mesh::{REPORT, Workshop};
use crate::vector::{Point, scale};
use crate::{Error, Result};

/// The facets miss the true surface by at most about this share of a body's size.
pub const DEFLECTION: f64 = 2e-4;
/// Faces that are closer than this share of the whole's size are one. It allows for single precision.
const FUZZ: f64 = 3e-7;

#[derive(Default)]
pub struct Tessellation {
    /// Their faces count from 0.
    pub facets: Vec<Loose>,
    /// The vertices of the model.
    pub marks: Vec<Point>,
    pub solids: Vec<Solid>,
    /// Gmsh's number of each face, ascending.
    tags: Vec<i64>,
}

pub struct Solid {
    pub label: String,
    pub faces: Vec<u32>,
}

/// The unit in which Gmsh makes a body's source, in the case's. It converts a STEP file to millimetres.
fn source_unit(body: &Body, metres: f64) -> f64 {
    if matches!(body.source, Source::File { kind: FileKind::Step, .. }) { 1e-3 / metres } else { 1.0 }
}

fn facet_file(dim: usize, index: usize) -> String {
    format!("facets-{index}.{}", if dim == 3 { "stl" } else { "msh" })
}

fn copy_file(workshop: &Workshop, index: usize, body: &Body) -> Result<()> {
    let Source::File { path, kind } = &body.source else { return Ok(()) };
    let bytes =
        std::fs::read(path).map_err(|error| Error::Input(format!("cannot read the file: {error}")))?;
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(1024)]).into_owned();
    // The kernel's readers can crash or hang on other files.
    match kind {
        FileKind::Step if !start.contains("ISO-10303-21") => {
            refuse!(
                "this is no STEP file: it does not start with ISO-10303-21. If it is compressed, unpack it"
            )
        }
        FileKind::Step if !String::from_utf8_lossy(&bytes).contains("END-ISO-10303-21") => {
            refuse!("the file is cut short: it does not end with END-ISO-10303-21")
        }
        FileKind::Brep if !start.contains("CASCADE Topology") => {
            refuse!("this is no BREP file in OpenCASCADE's text format")
        }
        _ => workshop
            .write(&script::file_name(index, *kind), bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&bytes)),
    }
}

/// For each of these bodies, in the case's unit and not yet placed.
pub fn tessellate(dim: usize, metres: f64, bodies: &[&Body]) -> Result<Vec<Tessellation>> {
    if bodies.is_empty() {
        return Ok(Vec::new());
    }
    let workshop = Workshop::new()?;
    let zoom = |body: &Body| script::size(&body.source).map_or(1.0, |size| script::WORKING_SIZE / size);
    let mut text = String::new();
    for (index, body) in bodies.iter().enumerate() {
        copy_file(&workshop, index, body).map_err(|error| error.at(body.place()))?;
        text += &format!("Delete All;\n{}Printf(\"{REPORT}body\");\n", script::START);
        text += &script::create(dim, index, &body.source, zoom(body));
        text += &script::report_solids(dim);
        text += &script::tessellate(dim, DEFLECTION, &facet_file(dim, index));
    }
    let mut reports = Vec::new();
    let outcome = workshop.run(&text, &mut reports);
    let by_body: Vec<&[String]> = reports.split(|report| report == "body").skip(1).collect();
    outcome
        .map_err(|error| error.at(bodies[by_body.len().saturating_sub(1).min(bodies.len() - 1)].place()))?;
    let collect = |(index, (body, reports)): (usize, (&&Body, &[String]))| {
        let factor = source_unit(body, metres) / zoom(body);
        Tessellation::read(dim, &workshop, index, reports, factor).map_err(|error| error.at(body.place()))
    };
    bodies.iter().zip(by_body).enumerate().map(collect).collect()
}

/// The faces of some of the scene's bodies and of some facets, in their places, cut wherever they meet. Together they
/// have about this size.
pub fn fragments(scene: &Scene, bodies: &[usize], facets: &[Facets], size: f64) -> Result<Tessellation> {
    let dim = scene.dim;
    let workshop = Workshop::new()?;
    let zoom = script::WORKING_SIZE / size;
    let mut text = format!("{}all_sheets[] = {{}};\n", script::START);
    for &index in bodies {
        let body = &scene.bodies[index];
        copy_file(&workshop, index, body)?;
        text += &script::place(dim, index, body, source_unit(body, scene.metres), zoom);
    }
    text.extend(facets.iter().map(|facets| script::triangles(facets, zoom)));
    let [solid, face] = script::nouns(dim);
    text += &format!(
        "Geometry.ToleranceBoolean = {:e};\nBooleanFragments{{ {solid}{{:}}; {face}{{all_sheets[]}}; Delete; }}{{}}\n",
        FUZZ * script::WORKING_SIZE
    );
    text += &script::tessellate(dim, DEFLECTION, &facet_file(dim, 0));
    let mut reports = Vec::new();
    workshop.run(&text, &mut reports)?;
    Tessellation::read(dim, &workshop, 0, &reports, 1.0 / zoom)
}

impl Tessellation {
    fn read(dim: usize, workshop: &Workshop, index: usize, reports: &[String], factor: f64) -> Result<Self> {
        let mut made = Tessellation::default();
        let reports = reports.iter().map(|report| report.split_once(' ').unwrap_or((report, "")));
        made.tags = reports
            .clone()
            .filter(|(kind, _)| *kind == "face")
            .filter_map(|(_, tag)| tag.parse().ok())
            .collect();
        made.tags.sort_unstable();
        for (kind, rest) in reports {
            let numbers: Vec<f64> = rest.split(' ').filter_map(|word| word.parse().ok()).collect();
            match (kind, &numbers[..]) {
                ("solid", _) => made.solids.push(Solid { label: rest.to_owned(), faces: Vec::new() }),
                ("bounded-by", &[tag]) => {
                    let face = made.face(tag as i64);
                    made.solids.last_mut().into_iter().for_each(|solid| solid.faces.extend(face));
                }
                ("mark", &[x, y, z]) => made.marks.push([x, y, z]),
                _ => {}
            }
        }
        if made.tags.is_empty() {
            let what = if dim == 3 { "solid and no surface" } else { "surface and no curve" };
            refuse!("it holds no {what}; export the body as a solid");
        }
        // The kernel cuts each face on its own, and may cut a border finer for the second face than for the first.
        let mut facets = Facets::weld(
            dim,
            &made.read_facets(dim, workshop, &facet_file(dim, index))?,
            &made.marks,
            3.0 * FUZZ,
        );
        let reach = 3.0 * DEFLECTION * facets.size();
        stitch(&mut facets, Borders::OfFaces(reach));
        facets.points.iter_mut().chain(&mut made.marks).for_each(|point| *point = scale(*point, factor));
        made.facets = facets.all().map(|cell| facets.loose(cell)).collect();
        Ok(made)
    }

    fn face(&self, tag: i64) -> Option<u32> {
        self.tags.binary_search(&tag).ok().map(|face| face as u32)
    }

    fn read_facets(&self, dim: usize, workshop: &Workshop, file: &str) -> Result<Vec<Loose>> {
        if dim == 2 {
            let [_, segments, ..] = workshop.read_simplices(file)?;
            let loose = segments.into_iter().filter_map(|segment| {
                let [a, b, ..] = segment.corners;
                Some(Loose { corners: [a, b, b], face: self.face(segment.entity)? })
            });
            return Ok(loose.collect());
        }
        // There is a solid in the file for each face, in their order.
        let faces = stl::parse(&workshop.read(file)?)?;
        if faces.len() != self.tags.len() || faces.iter().any(|face| face.triangles.is_empty()) {
            refuse!(
                "Gmsh could not cut all its faces into facets; heal the model in a CAD program, or export it as STL"
            );
        }
        let of_face = |(solid, face): (stl::Solid, u32)| {
            solid.triangles.into_iter().map(move |corners| Loose { corners, face })
        };
        Ok(faces.into_iter().zip(0..).flat_map(of_face).collect())
    }
}
