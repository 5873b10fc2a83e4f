//! Triangles and ridges on a shape, while they are changed. In 2D there are only ridges.

use crate::geometry::facets::Facets;
use crate::geometry::necks::Neck;
use crate::geometry::surface::Surface;
use crate::mesh::shape::{Shape, face_normal};
use crate::mesh::{Edge, NONE, edge};
use crate::vector::{Point, add, cross, distance, dot, middle, norm, relative, scale, sub};

/// Curvature makes no edge shorter than this share of its patch's or curve's size. It ends the refinement at a tip.
const FINEST: f64 = 1e-3;
/// Where a surface bends only one way, an edge is no longer than this many radii, or this share of its patch's size.
const GREATEST_ASPECT: f64 = 8.0;
const LEAST_FOR_ASPECT: f64 = 0.02;
/// An edge is no longer than this many times its distance from a point source.
const NEAR_SOURCE: f64 = 1.5;
/// And the same for a neck, with its width added in quadrature.
const NEAR_NECK: f64 = 1.1;
/// The least cosine of the angle between a triangle's normal and the surface's at its corners.
const LEAST_ALIGNMENT: f64 = 0.45;
/// The quality of a triangle with two sides on one smooth curve, which is flat at that corner once it is curved.
const EAR: f64 = 0.02;
const AT_A_TIP: f64 = 0.5;
/// A quality is at most this many times the sine of the widest angle in space. The measures alone can make a fair
/// triangle of three points on a line, if the normals there are noisy.
const PER_SINE: f64 = 6.0;

/// How large the faces may be.
pub struct Sizing<'a> {
    /// By patch: the longest edge.
    pub lengths: Vec<f64>,
    /// By patch: the most that the normal may turn along an edge, in radians.
    pub turns: Vec<f64>,
    /// By patch: the greatest [effective gap](crate::mesh::shape::Misfit) to the shape.
    pub gaps: Vec<f64>,
    pub sources: &'a [Point],
    pub necks: Vec<Neck>,
}

#[derive(Clone, Copy, Debug)]
pub struct Triangle {
    pub vertices: [u32; 3],
    /// The patch's at each; zero at a tip.
    pub normals: [Point; 3],
    pub patch: u32,
}

/// An edge from a vertex along a curve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Link {
    pub to: u32,
    pub curve: u32,
}

pub struct Net<'a> {
    pub surface: &'a Surface,
    pub sizing: &'a Sizing<'a>,
    pub points: Vec<Point>,
    pub is_corner: Vec<bool>,
    /// By vertex: the greatest on any of its patches.
    pub curvatures: Vec<f64>,
    /// `None` for those that have gone.
    pub triangles: Vec<Option<Triangle>>,
    /// By vertex: its triangles.
    pub around: Vec<Vec<u32>>,
    /// By vertex.
    pub links: Vec<Vec<Link>>,
}

impl Triangle {
    pub fn slot(&self, vertex: u32) -> Option<usize> {
        self.vertices.iter().position(|&own| own == vertex)
    }

    pub fn normal_at(&self, vertex: u32) -> Point {
        self.slot(vertex).map_or([0.0; 3], |slot| self.normals[slot])
    }

    /// About the angle between the normals at two of its vertices; zero towards a tip.
    pub fn turn(&self, ends: Edge) -> f64 {
        let normals = ends.map(|vertex| self.normal_at(vertex));
        if normals.contains(&[0.0; 3]) { 0.0 } else { distance(normals[0], normals[1]) }
    }

    /// The vertex that is neither of two.
    pub fn apex(&self, ends: Edge) -> u32 {
        self.vertices.into_iter().find(|vertex| !ends.contains(vertex)).unwrap_or(NONE)
    }

    /// With another vertex in the place of one.
    pub fn moved(mut self, old: u32, new: u32, normal: Point) -> Triangle {
        if let Some(slot) = self.slot(old) {
            self.vertices[slot] = new;
            self.normals[slot] = normal;
        }
        self
    }
}

impl<'a> Net<'a> {
    pub fn new(surface: &'a Surface, sizing: &'a Sizing) -> Self {
        let count = surface.facets.points.len();
        let mut net = Net {
            surface,
            sizing,
            points: surface.facets.points.clone(),
            is_corner: (0..count as u32).map(|vertex| surface.corners.contains(&vertex)).collect(),
            curvatures: vec![0.0; count],
            triangles: Vec::new(),
            around: vec![Vec::new(); count],
            links: vec![Vec::new(); count],
        };
        for (cells, patch) in surface.cells.iter().zip(0..).filter(|_| surface.facets.dim == 3) {
            for &cell in cells {
                let vertices = surface.facets.cells[cell as usize];
                let bearings = surface.bearings[cell as usize];
                net.add(Triangle { vertices, normals: bearings.map(|bearing| bearing.normal), patch });
                for (vertex, bearing) in vertices.into_iter().zip(bearings) {
                    net.curvatures[vertex as usize] = bearing.curvature.max(net.curvatures[vertex as usize]);
                }
            }
        }
        for (own, curve) in surface.curves.iter().zip(0..) {
            own.vertices.windows(2).for_each(|ends| net.link([ends[0], ends[1]], curve));
        }
        net
    }

    pub fn shape(&self) -> &'a Shape {
        &self.surface.shape
    }

    pub fn point(&self, vertex: u32) -> Point {
        self.points[vertex as usize]
    }

    pub fn add(&mut self, triangle: Triangle) {
        for vertex in triangle.vertices {
            self.around[vertex as usize].push(self.triangles.len() as u32);
        }
        self.triangles.push(Some(triangle));
    }

    /// Puts others in the place of some triangles.
    pub fn replace(&mut self, old: &[u32], new: impl IntoIterator<Item = Triangle>) {
        for &index in old {
            for vertex in self.triangles[index as usize].take().into_iter().flat_map(|gone| gone.vertices) {
                self.around[vertex as usize].retain(|&own| own != index);
            }
        }
        let mut free = old.iter();
        for triangle in new {
            let Some(&index) = free.next() else {
                self.add(triangle);
                continue;
            };
            triangle.vertices.into_iter().for_each(|vertex| self.around[vertex as usize].push(index));
            self.triangles[index as usize] = Some(triangle);
        }
    }

    pub fn link(&mut self, [a, b]: Edge, curve: u32) {
        self.links[a as usize].push(Link { to: b, curve });
        self.links[b as usize].push(Link { to: a, curve });
    }

    pub fn unlink(&mut self, [a, b]: Edge) {
        self.links[a as usize].retain(|link| link.to != b);
        self.links[b as usize].retain(|link| link.to != a);
    }

    /// The curve that an edge lies on.
    pub fn curve(&self, [a, b]: Edge) -> Option<u32> {
        self.links[a as usize].iter().find(|link| link.to == b).map(|link| link.curve)
    }

    pub fn star(&self, vertex: u32) -> impl Iterator<Item = Triangle> + Clone {
        self.around[vertex as usize].iter().filter_map(|&index| self.triangles[index as usize])
    }

    /// The indices of the triangles that have an edge, and the triangles.
    pub fn wings(&self, [a, b]: Edge) -> (Vec<u32>, Vec<Triangle>) {
        // A fan can have thousands at its centre.
        let [few, many] =
            if self.around[a as usize].len() <= self.around[b as usize].len() { [a, b] } else { [b, a] };
        let indexed = self.around[few as usize].iter().copied().zip(self.star(few));
        indexed.filter(|(_, triangle)| triangle.vertices.contains(&many)).unzip()
    }

    pub fn has_edge(&self, ends: Edge) -> bool {
        self.curve(ends).is_some() || !self.wings(ends).0.is_empty()
    }

    /// Ascending.
    pub fn edges(&self) -> Vec<Edge> {
        let sides = self
            .triangles
            .iter()
            .flatten()
            .flat_map(|&Triangle { vertices: [a, b, c], .. }| [edge(a, b), edge(b, c), edge(c, a)]);
        let ridges = self
            .links
            .iter()
            .zip(0..)
            .flat_map(|(links, from)| links.iter().map(move |link| edge(from, link.to)));
        let mut edges: Vec<Edge> = sides.chain(ridges).collect();
        edges.sort_unstable();
        edges.dedup();
        edges
    }

    /// The measure of an edge on a patch, along which something turns by an angle.
    fn combined(&self, patch: u32, size: f64, ends: Edge, turn: f64) -> f64 {
        let [a, b] = ends.map(|vertex| self.point(vertex));
        let length = distance(a, b);
        let curvature = ends.map(|vertex| self.curvatures[vertex as usize]).iter().sum::<f64>() / 2.0;
        let for_aspect = (GREATEST_ASPECT / curvature).max(LEAST_FOR_ASPECT * size);
        let away = |x: Point| distance(x, middle(a, b));
        let near_sources = self.sizing.sources.iter().map(|&source| NEAR_SOURCE * away(source));
        let near_necks = self.sizing.necks.iter().map(|neck| NEAR_NECK * away(neck.center).hypot(neck.width));
        let for_near_fields =
            near_sources.chain(near_necks).fold(f64::INFINITY, f64::min).max(3.0 * FINEST * size);
        let longest = self.sizing.lengths[patch as usize].min(for_aspect).min(for_near_fields);
        let turn = turn / self.sizing.turns[patch as usize] * (length / (FINEST * size)).min(1.0);
        ((length / longest).powi(2) + turn * turn).sqrt()
    }

    /// That of the side of a triangle between two of its vertices.
    pub fn side_measure(&self, triangle: &Triangle, ends: Edge) -> f64 {
        let size = self.shape().patches[triangle.patch as usize].size();
        self.combined(triangle.patch, size, ends, triangle.turn(ends))
    }

    /// That of a chord of a curve. An arc that turns by φ lies φ/9 of its length from its chord's thirds.
    pub fn ridge_measure(&self, curve: u32, ends: Edge) -> f64 {
        let stratum = &self.shape().curves[curve as usize];
        let [a, b] = ends.map(|vertex| self.point(vertex));
        let sag = |share: f64| {
            let x = add(a, scale(sub(b, a), share));
            distance(stratum.foot(x, None).point, x)
        };
        let turn =
            if stratum.is_flat { 0.0 } else { 9.0 * sag(1.0 / 3.0).max(sag(2.0 / 3.0)) / distance(a, b) };
        let patches = self.surface.curves[curve as usize].patches.iter();
        patches.map(|&patch| self.combined(patch, stratum.size(), ends, turn)).fold(0.0, f64::max)
    }

    pub fn measure(&self, ends: Edge) -> f64 {
        let on_curve = self.curve(ends).map_or(0.0, |curve| self.ridge_measure(curve, ends));
        self.wings(ends).1.iter().map(|triangle| self.side_measure(triangle, ends)).fold(on_curve, f64::max)
    }

    /// 1 if its measures are equal, 0 if they make it flat, and negative if it does not face as the surface does.
    pub fn quality(&self, triangle: &Triangle) -> f64 {
        let [a, b, c] = triangle.vertices;
        let squares = [[a, b], [b, c], [c, a]].map(|ends| self.side_measure(triangle, ends).powi(2));
        let sum: f64 = squares.iter().sum();
        // By Heron's formula, 16 area² = (Σ l²)² − 2 Σ l⁴.
        let shape = (3.0 * (sum * sum - 2.0 * dot(squares, squares))).max(0.0).sqrt() / sum;
        // The measures of the edges to a tip lack their turn, so they make no triangle.
        let shape = if triangle.normals.contains(&[0.0; 3]) { shape.max(AT_A_TIP) } else { shape };
        let sides = [[a, b], [b, c], [c, a]].map(|[from, to]| sub(self.point(to), self.point(from)));
        let area = cross(sides[0], sides[1]);
        let [x, y, z] = sides.map(norm);
        let shape = shape.min(PER_SINE * relative(norm(area), (x * y).min(y * z).min(z * x)));
        let normal = face_normal(2, sides);
        let known = triangle.normals.into_iter().filter(|&own| own != [0.0; 3]);
        let alignment = known.map(|own| dot(own, normal)).fold(1.0, f64::min);
        let quality = shape.min(2.0 * (alignment - LEAST_ALIGNMENT));
        if self.ear_chord(triangle).is_some() { quality.min(EAR) } else { quality }
    }

    /// The third side of a triangle that has two on one smooth curve.
    pub fn ear_chord(&self, triangle: &Triangle) -> Option<Edge> {
        let is_ear = |&slot: &usize| {
            let vertex = triangle.vertices[slot] as usize;
            let links = &self.links[vertex];
            !self.is_corner[vertex]
                && !links.is_empty()
                && links.iter().all(|link| triangle.vertices.contains(&link.to))
        };
        let slot = (0..3).find(is_ear)?;
        Some(edge(triangle.vertices[(slot + 1) % 3], triangle.vertices[(slot + 2) % 3]))
    }

    /// Its triangles, or in 2D its ridges. Their faces are the patches, and all points are kept.
    pub fn facets(&self) -> Facets {
        let dim = self.surface.facets.dim;
        let segment = |ends: Edge| {
            Some(([ends[0], ends[1], NONE], self.surface.curves[self.curve(ends)? as usize].patches[0]))
        };
        let (cells, faces) = match dim {
            2 => self.edges().into_iter().filter_map(segment).unzip(),
            _ => self.triangles.iter().flatten().map(|triangle| (triangle.vertices, triangle.patch)).unzip(),
        };
        Facets { dim, points: self.points.clone(), cells, faces, is_marked: self.is_corner.clone() }
    }
}
