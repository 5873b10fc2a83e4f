//! The parts of the scripts that have Gmsh's OpenCASCADE kernel make bodies and cut them into facets.
//!
//! They hold numbers only. A user's file is copied beside the script under a name of ours.

use std::fmt::Write;

use crate::element::geometry::bounds;
use crate::geometry::facets::Facets;
use crate::geometry::scene::{Body, FileKind, Source, Turn};
use crate::mesh::REPORT;
use crate::vector::{Point, distance, scale, sub};

pub const START: &str = "SetFactory(\"OpenCASCADE\");\nGeometry.OCCTargetUnit = \"MM\";\n";
/// The size that shapes are made at, since the kernel's tolerances are absolute.
pub const WORKING_SIZE: f64 = 100.0;
/// The greatest angle between neighbouring facets, in radians. Rounded, they then miss a sphere by about 1e-6 of its
/// radius.
const FACET_ANGLE: f64 = 0.12;
/// In 2D, the segments to a full turn. They are then halved, so that even the shortest curve shows its curvature.
const SEGMENTS: usize = 128;

/// What Gmsh calls a solid and a face.
pub fn nouns(dim: usize) -> [&'static str; 2] {
    if dim == 3 { ["Volume", "Surface"] } else { ["Surface", "Curve"] }
}

/// The copy of the file of the body with this index.
pub fn file_name(index: usize, kind: FileKind) -> String {
    format!("body-{index}.{}", if kind == FileKind::Step { "step" } else { "brep" })
}

fn triple([x, y, z]: Point) -> String {
    format!("{x:e}, {y:e}, {z:e}")
}

/// Roughly that of a shape; `None` for a file.
pub fn size(source: &Source) -> Option<f64> {
    Some(match source {
        Source::File { .. } => return None,
        Source::Sphere { radius, .. } | Source::Circle { radius, .. } => 2.0 * radius,
        Source::Box { min, max } => distance(*min, *max),
        Source::Cylinder { start, end, radius } => distance(*start, *end).max(2.0 * radius),
        Source::Polygon(points) | Source::Polyline(points) => {
            let [low, high] = bounds(points.iter().copied());
            distance(low, high)
        }
    })
}

/// Makes the source of the body with this index, magnified. Its solids are then in `solids[]`, and the faces that
/// bound none in `sheets[]`.
pub fn create(dim: usize, index: usize, source: &Source, zoom: f64) -> String {
    let at = |point: &Point| triple(scale(*point, zoom));
    let statements = match source {
        Source::File { kind, .. } => {
            format!(
                "Geometry.OCCScaling = {zoom:e};\nread[] = ShapeFromFile(\"{}\");",
                file_name(index, *kind)
            )
        }
        Source::Sphere { center, radius } => {
            format!("Sphere(newv) = {{{}, {:e}}};", at(center), zoom * radius)
        }
        Source::Circle { center, radius } => format!("Disk(news) = {{{}, {:e}}};", at(center), zoom * radius),
        Source::Box { min, max } if dim == 3 => {
            format!("Box(newv) = {{{}, {}}};", at(min), at(&sub(*max, *min)))
        }
        Source::Box { min, max } => {
            let [width, height, _] = scale(sub(*max, *min), zoom);
            format!("Rectangle(news) = {{{}, {width:e}, {height:e}}};", at(min))
        }
        Source::Cylinder { start, end, radius } => {
            format!("Cylinder(newv) = {{{}, {}, {:e}}};", at(start), at(&sub(*end, *start)), zoom * radius)
        }
        Source::Polygon(points) => {
            let lines = chain(points, points.len(), zoom);
            format!(
                "{lines}ring = newll;\nCurve Loop(ring) = {{l:l + {}}};\nPlane Surface(news) = {{ring}};",
                points.len() - 1
            )
        }
        Source::Polyline(points) => chain(points, points.len() - 1, zoom),
    };
    let [solid, face] = nouns(dim);
    format!(
        "earlier_solids[] = {solid}{{:}};\nearlier_faces[] = {face}{{:}};\n{statements}\n\
         solids[] = {solid}{{:}};\nsolids[] -= earlier_solids[];\nsheets[] = {face}{{:}};\nsheets[] -= earlier_faces[];\n\
         For i In {{0:#solids[] - 1}}\n  sheets[] -= Abs(Boundary{{ {solid}{{solids[i]}}; }});\nEndFor\n"
    )
}

/// So many lines through the points, numbered from `l`.
fn chain(points: &[Point], lines: usize, zoom: f64) -> String {
    let mut text = String::from("p = newp;\nl = newl;\n");
    for (n, &point) in points.iter().enumerate() {
        let _ = writeln!(text, "Point(p + {n}) = {{{}}};", triple(scale(point, zoom)));
    }
    for n in 0..lines {
        let _ = writeln!(text, "Line(l + {n}) = {{p + {n}, p + {}}};", (n + 1) % points.len());
    }
    text
}

/// Makes a body in its place, magnified. `file_unit` is that of its source, in the case's.
pub fn place(dim: usize, index: usize, body: &Body, file_unit: f64, zoom: f64) -> String {
    // Gmsh's own scaling turns every surface into splines, so it is kept for what is not the same along all axes.
    let even = body.placement.scale[0];
    let mut text = create(dim, index, &body.source, zoom * file_unit * even);
    let mut moves = Vec::new();
    if body.placement.scale[..dim].iter().any(|&factor| factor != even) {
        moves.push(format!("Dilate{{{{0, 0, 0}}, {{{}}}}}", triple(scale(body.placement.scale, 1.0 / even))));
    }
    for Turn { axis, angle } in &body.placement.turns {
        moves.push(format!("Rotate{{{{{}}}, {{0, 0, 0}}, {angle:e}}}", triple(*axis)));
    }
    if body.placement.shift != [0.0; 3] {
        moves.push(format!("Translate{{{}}}", triple(scale(body.placement.shift, zoom))));
    }
    let [solid, face] = nouns(dim);
    for movement in moves {
        let _ = writeln!(text, "{movement}{{ {solid}{{solids[]}}; {face}{{sheets[]}}; }}");
    }
    text + "all_sheets[] += sheets[];\n"
}

/// Makes each facet a face, magnified.
pub fn triangles(facets: &Facets, zoom: f64) -> String {
    let mut text = String::from("p = newp;\nl = newl;\nring = newll;\ns = news;\n");
    for (n, &point) in facets.points.iter().enumerate() {
        let _ = writeln!(text, "Point(p + {n}) = {{{}}};", triple(scale(point, zoom)));
    }
    let mut lines = vec![Vec::new(); facets.cells.len()];
    for (n, hinge) in facets.hinges().iter().enumerate() {
        let [a, b] = hinge[0].side;
        let _ = writeln!(text, "Line(l + {n}) = {{p + {a}, p + {b}}};");
        hinge.iter().for_each(|wing| lines[wing.cell as usize].push(format!("l + {n}")));
    }
    // The kernel takes a number for a loop of its own with each face.
    for (n, lines) in lines.iter().enumerate() {
        let ring = format!("ring + {}", 2 * n);
        let _ = writeln!(
            text,
            "Curve Loop({ring}) = {{{}}};\nPlane Surface(s + {n}) = {{{ring}}};",
            lines.join(", ")
        );
    }
    text + &format!("all_sheets[] += {{s:s + {}}};\n", facets.cells.len() - 1)
}

/// Reports each solid with its name and its faces.
pub fn report_solids(dim: usize) -> String {
    let [solid, _] = nouns(dim);
    format!(
        "For i In {{0:#solids[] - 1}}\n  Printf(StrCat(\"{REPORT}solid \", StrReplace({solid}{{solids[i]}}, \"%\", \"%%\")));\n  \
         own[] = Abs(Boundary{{ {solid}{{solids[i]}}; }});\n  \
         For j In {{0:#own[] - 1}}\n    Printf(\"{REPORT}bounded-by %.0f\", own[j]);\n  EndFor\nEndFor\n"
    )
}

/// Reports the faces and the vertices, and saves facets that miss the faces by at most a share of the whole's size.
pub fn tessellate(dim: usize, deflection: f64, file: &str) -> String {
    let [_, face] = nouns(dim);
    let saving = if dim == 3 {
        format!(
            "If (GMSH_MAJOR_VERSION > 4 || GMSH_MINOR_VERSION > 11)\n  Mesh.StlLinearDeflectionRelative = 0;\nEndIf\n\
             Mesh.StlLinearDeflection = {deflection:e} * size;\nMesh.StlAngularDeflection = {FACET_ANGLE};\n\
             Mesh.StlOneSolidPerSurface = 1;\n"
        )
    } else {
        format!(
            "Mesh.MeshSizeFromCurvature = {SEGMENTS};\nMesh.MeshSizeMax = size / 16;\nMesh.MeshSizeMin = 1e-7 * size;\n\
             Mesh.MeshSizeFromPoints = 0;\nMesh 1;\nRefineMesh;\nMesh.SaveAll = 1;\nMesh.Binary = 1;\n"
        )
    };
    format!(
        "faces[] = {face}{{:}};\nFor i In {{0:#faces[] - 1}}\n  Printf(\"{REPORT}face %.0f\", faces[i]);\nEndFor\n\
         marks[] = Point{{:}};\nFor i In {{0:#marks[] - 1}}\n  x[] = Point{{marks[i]}};\n  \
         Printf(\"{REPORT}mark %.17g %.17g %.17g\", x[0], x[1], x[2]);\nEndFor\n\
         If (#faces[])\nb[] = BoundingBox {face}{{faces[]}};\n\
         size = Sqrt((b[3] - b[0])^2 + (b[4] - b[1])^2 + (b[5] - b[2])^2);\n{saving}Save \"{file}\";\nEndIf\n"
    )
}
