//! What is to be meshed. Lengths are in the case's unit.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::enclosure::Opening;
use crate::mesh::coordinates;
use crate::vector::{Point, add, cross, dot, scale};

/// The names of the region around the bodies, of the sphere around that, and of a PML in its place.
pub const BACKGROUND: &str = "background";
pub const OUTER: &str = "outer";
pub const FRAME: &str = "pml";
/// In degrees: by default, facets of an STL file that meet at a greater kink have a sharp edge between them.
pub const SHARP_ANGLE: f64 = 25.0;

#[derive(Clone, Debug)]
pub struct Scene {
    pub dim: usize,
    pub unit: &'static str,
    /// In one unit.
    pub metres: f64,
    /// Where they overlap, the later one wins.
    pub bodies: Vec<Body>,
    /// Of the names that the case gives a material or a condition.
    pub roles: BTreeMap<String, Role>,
    /// The longest edge of an element in the background.
    pub element_size: f64,
    /// The least and the greatest of the background.
    pub wave_numbers: [f64; 2],
    /// The relative error that the case asks for, or can expect.
    pub accuracy: f64,
    pub probes: Vec<Point>,
    /// Where point sources lie.
    pub sources: Vec<Point>,
    pub excitations: usize,
    /// If the case has chosen one.
    pub opening: Option<Opening>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Region { element_size: f64 },
    Wall,
}

#[derive(Clone, Debug)]
pub struct Body {
    /// Such as `geometry.bodies[0]`, for messages.
    pub key: String,
    pub name: String,
    pub source: Source,
    pub placement: Placement,
    pub solids: Vec<Selection>,
    pub faces: Vec<Selection>,
    /// Whether it is only its surface, even if that is closed or nearly so.
    pub is_sheet: bool,
    /// In radians.
    pub sharp_angle: f64,
    pub element_size: Option<f64>,
}

#[derive(Clone, Debug)]
pub enum Source {
    File { path: PathBuf, kind: FileKind },
    Sphere { center: Point, radius: f64 },
    Circle { center: Point, radius: f64 },
    Box { min: Point, max: Point },
    Cylinder { start: Point, end: Point, radius: f64 },
    Polygon(Vec<Point>),
    Polyline(Vec<Point>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FileKind {
    Step,
    Brep,
    Stl,
}

/// Some solids or faces of a body, under a name of their own.
#[derive(Clone, Debug)]
pub struct Selection {
    pub name: String,
    pub picks: Vec<Pick>,
}

#[derive(Clone, Debug)]
pub enum Pick {
    /// From 1.
    Number(usize),
    /// A solid's name in its file.
    Label(String),
    /// The face that is nearest, or the solid that holds it.
    At(Point),
}

/// It scales and turns about the origin, and then moves.
#[derive(Clone, Debug)]
pub struct Placement {
    pub scale: Point,
    pub turns: Vec<Turn>,
    pub shift: Point,
}

#[derive(Clone, Copy, Debug)]
pub struct Turn {
    /// A unit vector.
    pub axis: Point,
    /// In radians, by the right-hand rule.
    pub angle: f64,
}

impl FileKind {
    /// By the extension.
    pub fn of(path: &Path) -> Option<FileKind> {
        match path.extension()?.to_str()?.to_lowercase().as_str() {
            "step" | "stp" => Some(FileKind::Step),
            "brep" | "brp" => Some(FileKind::Brep),
            "stl" => Some(FileKind::Stl),
            _ => None,
        }
    }
}

impl Default for Placement {
    fn default() -> Self {
        Placement { scale: [1.0; 3], turns: Vec::new(), shift: [0.0; 3] }
    }
}

impl Placement {
    pub fn apply(&self, x: Point) -> Point {
        let scaled = std::array::from_fn(|k| self.scale[k] * x[k]);
        // Rodrigues' formula.
        let turn = |x: Point, &Turn { axis, angle }: &Turn| {
            let (sin, cos) = angle.sin_cos();
            add(add(scale(x, cos), scale(cross(axis, x), sin)), scale(axis, dot(axis, x) * (1.0 - cos)))
        };
        add(self.turns.iter().fold(scaled, turn), self.shift)
    }
}

impl Body {
    pub fn file(&self) -> Option<&Path> {
        if let Source::File { path, .. } = &self.source { Some(path) } else { None }
    }

    pub fn is_stl(&self) -> bool {
        matches!(self.source, Source::File { kind: FileKind::Stl, .. })
    }

    /// Its key, and its file if it has one.
    pub fn place(&self) -> String {
        match self.file() {
            Some(file) if self.key.is_empty() => file.display().to_string(),
            Some(file) => format!("{}: {}", self.key, file.display()),
            None => self.key.clone(),
        }
    }
}

impl Scene {
    /// Such as `(1, 2.5, 0) mm`.
    pub fn describe_point(&self, point: Point) -> String {
        format!("{} {}", coordinates(point, self.dim), self.unit)
    }
}
