//! From `geometry.bodies` to checked bodies.

use std::collections::BTreeMap;

use crate::case::names::{child, list, quote};
use crate::case::read::text;
use crate::case::rules::{Rules, padded};
use crate::case::spec::{self, Picks, Positive, Rotation, Scale, Shape, Vector};
use crate::error::{Result, refuse};
use crate::geometry::{Body, FRAME, FileKind, OUTER, Pick, Placement, SHARP_ANGLE, Selection, Source, Turn};
use crate::mesh::{MAX_NAME_BYTES, coordinates};
use crate::vector::{Point, add, cross, distance, dot, norm, sub, unit};

/// The corners of a polygon lie in a plane to within this share of its size.
const PLANAR: f64 = 1e-9;

/// The dimension of the first vector of the bodies, for an equation that has either.
pub fn dimension(bodies: &[spec::Body]) -> Option<usize> {
    let of_body = |body: &spec::Body| {
        let mut vectors = [&body.center, &body.min, &body.start, &body.position].into_iter().flatten();
        let first = vectors.next().or(body.points.as_ref().and_then(|points| points.first()));
        let of_shape = match body.shape {
            Some(Shape::Sphere | Shape::Cylinder) => Some(3),
            _ => body
                .file
                .as_ref()
                .filter(|file| FileKind::of(file.as_ref()) == Some(FileKind::Stl))
                .map(|_| 3),
        };
        of_shape.or(first.map(|vector| vector.0.len()))
    };
    bodies.iter().find_map(of_body)
}

/// One entry of `bodies` while it is read.
struct Reader<'a> {
    key: String,
    dim: usize,
    spec: &'a spec::Body,
}

/// It also makes the path in `spec` absolute.
pub fn body(index: usize, spec: &mut spec::Body, dim: usize, rules: &Rules) -> Result<Body> {
    let key = format!("geometry.bodies[{index}]");
    if let Some(file) = &mut spec.file {
        *file = text::locate(&format!("{key}.file"), file, &rules.base)?.to_string_lossy().into_owned();
    }
    let reader = Reader { key, dim, spec };
    check_name(&format!("{}.name", reader.key), &spec.name)?;
    let body = Body {
        name: spec.name.clone(),
        source: reader.source()?,
        placement: reader.placement()?,
        solids: reader.selections("solids", &spec.solids)?,
        faces: reader.selections("faces", &spec.faces)?,
        is_sheet: spec.sheet.unwrap_or(false),
        sharp_angle: spec.sharp_angle.unwrap_or(SHARP_ANGLE).to_radians(),
        element_size: spec.element_size.map(|size| size.0),
        key: reader.key,
    };
    if spec.sharp_angle.is_some() && !body.is_stl() {
        refuse!("{}.sharp_angle: applies only to an STL file; other bodies know their edges", body.key);
    }
    Ok(body)
}

fn check_name(path: &str, name: &str) -> Result<()> {
    if name.is_empty()
        || name.trim() != name
        || name.contains(char::is_control)
        || name.len() > MAX_NAME_BYTES
    {
        refuse!(
            "{path}: a name has 1 to {MAX_NAME_BYTES} bytes, no control character and no space at its ends; found {}",
            quote(name)
        );
    }
    if [OUTER, FRAME, "*"].iter().any(|taken| taken.eq_ignore_ascii_case(name)) {
        refuse!(
            "{path}: {} is kept for the open boundary and for the rest; choose another name",
            quote(name)
        );
    }
    Ok(())
}

impl Reader<'_> {
    fn point(&self, key: &str, Vector(x): &Vector) -> Result<Point> {
        if x.len() != self.dim {
            refuse!(
                "{}.{key}: {x:?} has {} coordinates, but the problem is in {}D",
                self.key,
                x.len(),
                self.dim
            );
        }
        Ok(padded(x))
    }

    fn needed<'v, T>(&self, key: &str, value: &'v Option<T>) -> Result<&'v T> {
        let Some(value) = value else { refuse!("{}: the key {} is missing", self.key, quote(key)) };
        Ok(value)
    }

    /// Refuses the keys of other shapes.
    fn allow(&self, what: &str, own: &[&str]) -> Result<()> {
        let spec::Body { center, radius, min, max, start, end, points, .. } = self.spec;
        let vectors = [("center", center), ("min", min), ("max", max), ("start", start), ("end", end)];
        let others = [("radius", radius.is_some()), ("points", points.is_some())];
        let mut given = vectors.map(|(key, value)| (key, value.is_some())).into_iter().chain(others);
        if let Some((key, _)) = given.find(|(key, is_given)| *is_given && !own.contains(key)) {
            let keys = list(own.iter().map(|key| quote(key)), "and");
            refuse!("{}.{key}: does not apply to {what}, which takes {keys}", self.key);
        }
        Ok(())
    }

    fn source(&self) -> Result<Source> {
        match (&self.spec.file, self.spec.shape) {
            (Some(file), None) => self.file(file),
            (None, Some(shape)) => self.shape(shape),
            (Some(_), Some(_)) => refuse!("{}: file and shape are both given; keep one", self.key),
            (None, None) => refuse!("{}: give it a \"file\" or a \"shape\"", self.key),
        }
    }

    fn file(&self, file: &str) -> Result<Source> {
        self.allow("a file", &["position", "rotation", "scale"])?;
        match FileKind::of(file.as_ref()) {
            None => refuse!(
                "{}.file: {} is not a .step, .stp, .brep or .stl file. A .msh or .geo file belongs in mesh.file",
                self.key,
                quote(file)
            ),
            Some(FileKind::Stl) if self.dim == 2 => {
                refuse!("{}.file: an STL file is a body in 3D, but the problem is in 2D", self.key)
            }
            Some(kind) => Ok(Source::File { path: file.into(), kind }),
        }
    }

    fn shape(&self, shape: Shape) -> Result<Source> {
        let Reader { key, dim, spec } = self;
        let point = |name: &str, value: &Option<Vector>| self.point(name, self.needed(name, value)?);
        let radius = || self.needed("radius", &spec.radius).map(|radius| radius.0);
        match (shape, dim) {
            (Shape::Sphere | Shape::Cylinder, 2) => {
                refuse!("{key}.shape: the problem is in 2D, where a round body is a \"circle\"")
            }
            (Shape::Polyline, 3) => refuse!(
                "{key}.shape: a polyline is a sheet in 2D; in 3D use \"polygon\" or a thin \"cylinder\""
            ),
            (Shape::Sphere | Shape::Circle, _) => {
                self.allow("a sphere or a circle", &["center", "radius"])?;
                let center =
                    spec.center.as_ref().map_or(Ok([0.0; 3]), |center| self.point("center", center))?;
                let radius = radius()?;
                Ok(if shape == Shape::Sphere {
                    Source::Sphere { center, radius }
                } else {
                    Source::Circle { center, radius }
                })
            }
            (Shape::Box, _) => {
                self.allow("a box", &["min", "max"])?;
                let [min, max] = [point("min", &spec.min)?, point("max", &spec.max)?];
                if let Some(axis) = (0..*dim).find(|&k| max[k] - min[k] <= 1e-6 * distance(min, max)) {
                    let sheet = if *dim == 2 { "polyline" } else { "polygon" };
                    refuse!(
                        "{key}: along {}, max must be above min by a millionth of the box or more; found {} and {}. A sheet \
                         of no thickness is a \"{sheet}\"",
                        ["x", "y", "z"][axis],
                        max[axis],
                        min[axis]
                    );
                }
                Ok(Source::Box { min, max })
            }
            (Shape::Cylinder, _) => {
                self.allow("a cylinder", &["start", "end", "radius"])?;
                let [start, end] = [point("start", &spec.start)?, point("end", &spec.end)?];
                if distance(start, end) <= 1e-6 * radius()? {
                    refuse!(
                        "{key}: start and end are the same point; a disc of no thickness is a \"circle\""
                    );
                }
                Ok(Source::Cylinder { start, end, radius: radius()? })
            }
            (Shape::Polygon, _) => self.polygon().map(Source::Polygon),
            (Shape::Polyline, _) => self.points(2).map(Source::Polyline),
        }
    }

    /// At least so many, without those that repeat the one before.
    fn points(&self, least: usize) -> Result<Vec<Point>> {
        self.allow("a polygon or a polyline", &["points"])?;
        let given = self.needed("points", &self.spec.points)?.iter().enumerate();
        let mut points =
            given.map(|(n, point)| self.point(&format!("points[{n}]"), point)).collect::<Result<Vec<_>>>()?;
        points.dedup();
        if points.len() < least {
            refuse!("{}.points: it needs {least} different points, and has {}", self.key, points.len());
        }
        Ok(points)
    }

    fn polygon(&self) -> Result<Vec<Point>> {
        let mut points = self.points(3)?;
        let origin = points[0];
        points.pop_if(|last| *last == origin);
        let count = points.len();
        let side = |n: usize| [points[n], points[(n + 1) % count]];
        let size = points.iter().map(|&point| distance(point, origin)).fold(0.0, f64::max);
        let areas = (0..count).map(|n| cross(sub(side(n)[0], origin), sub(side(n)[1], origin)));
        let widest = areas.clone().max_by(|&a, &b| norm(a).total_cmp(&norm(b))).unwrap_or_default();
        if norm(widest) <= PLANAR * size * size {
            refuse!("{}.points: they lie on one line, so the polygon has no area", self.key);
        }
        let normal = unit(widest);
        if let Some(n) =
            points.iter().position(|&point| dot(sub(point, origin), normal).abs() > PLANAR * size)
        {
            refuse!(
                "{}.points: the polygon is not flat, as at {}. Give more digits, or draw it in a plane of the axes and use \
                 \"rotation\"",
                self.key,
                coordinates(points[n], 3)
            );
        }
        let straddles = |[a, b]: [Point; 2], ends: [Point; 2]| {
            ends.map(|end| dot(cross(sub(b, a), sub(end, a)), normal)).into_iter().product::<f64>() < 0.0
        };
        let mut pairs = (0..count).flat_map(|n| (0..n).map(move |m| (m, n)));
        if let Some((m, n)) = pairs.find(|&(m, n)| straddles(side(m), side(n)) && straddles(side(n), side(m)))
        {
            refuse!(
                "{}.points: the sides that start at points {m} and {n} cross; list the corners in order around it",
                self.key
            );
        }
        Ok(points)
    }

    fn placement(&self) -> Result<Placement> {
        let key = &self.key;
        let scale = match &self.spec.scale {
            None => [1.0; 3],
            Some(Scale::Even(Positive(factor))) => [*factor; 3],
            Some(Scale::ByAxis(factors)) if factors.0.iter().all(|&factor| factor > 0.0) => {
                add(self.point("scale", factors)?, [0.0, 0.0, f64::from(self.dim == 2)])
            }
            Some(Scale::ByAxis(factors)) => {
                refuse!("{key}.scale: expected positive factors; found {:?}", factors.0)
            }
        };
        let turn = |turn: &spec::Turn| {
            let axis = turn.axis.unwrap_or([0.0, 0.0, 1.0]);
            if !norm(axis).is_normal() || (self.dim == 2 && axis[..2] != [0.0; 2]) {
                refuse!(
                    "{key}.rotation: the axis is {axis:?}; it must not be zero, and in 2D must be along z"
                );
            }
            Ok(Turn { axis: unit(axis), angle: turn.angle.to_radians() })
        };
        let turns = match &self.spec.rotation {
            None => &[],
            Some(Rotation::One(turn)) => std::slice::from_ref(turn),
            Some(Rotation::Several(turns)) => &turns[..],
        };
        let shift =
            self.spec.position.as_ref().map_or(Ok([0.0; 3]), |position| self.point("position", position))?;
        Ok(Placement { scale, turns: turns.iter().map(turn).collect::<Result<_>>()?, shift })
    }

    fn selections(&self, section: &str, given: &Option<BTreeMap<String, Picks>>) -> Result<Vec<Selection>> {
        let selection = |(name, picks): (&String, &Picks)| {
            let path = child(section, name);
            check_name(&format!("{}.{path}", self.key), name)?;
            let pick = |pick: &spec::Pick| match pick {
                spec::Pick::Number(number) => Ok(Pick::Number(number.0)),
                spec::Pick::Label(label) => Ok(Pick::Label(label.clone())),
                spec::Pick::At { at } => self.point(&path, at).map(Pick::At),
            };
            let picks = match picks {
                Picks::Number(number) => vec![Pick::Number(number.0)],
                Picks::Label(label) => vec![Pick::Label(label.clone())],
                Picks::Several(picks) => picks.iter().map(pick).collect::<Result<_>>()?,
            };
            Ok(Selection { name: name.clone(), picks })
        };
        given.iter().flatten().map(selection).collect()
    }
}
