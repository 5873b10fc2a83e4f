//! Flat facets that share their vertices: triangles in 3D, segments in 2D.

use std::f64::consts::{PI, TAU};

use rustc_hash::FxHashMap;

use crate::element::geometry::{Geometry, bounds};
use crate::mesh::shape::{Facet, Stratum, face_normal};
use crate::mesh::{Edge, NONE, edge};
use crate::vector::{Point, add, angle_between, cross, distance, dot, norm, scale, sub};

/// A facet on its own. In 2D its third corner repeats the second.
#[derive(Clone, Copy, Debug)]
pub struct Loose {
    pub corners: [Point; 3],
    pub face: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Facets {
    pub dim: usize,
    pub points: Vec<Point>,
    /// Indices into `points`. In 2D the third is [`NONE`].
    pub cells: Vec<[u32; 3]>,
    /// By cell: the face that it is part of. Each is smooth, but for the creases of an STL file.
    pub faces: Vec<u32>,
    /// By point: whether it is a vertex of a CAD model.
    pub is_marked: Vec<bool>,
}

/// A cell, seen from one of its sides: an edge in 3D; in 2D an end, given twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Wing {
    pub side: Edge,
    pub cell: u32,
    /// Two cells are oriented alike if this differs between them.
    pub is_forward: bool,
}

/// The wings of all sides.
pub struct Hinges(Vec<Wing>);

impl Hinges {
    /// Those of one side at a time.
    pub fn iter(&self) -> impl Iterator<Item = &[Wing]> {
        self.0.chunk_by(|a, b| a.side == b.side)
    }
}

/// Disjoint sets of indices.
pub struct Sets(Vec<u32>);

impl Sets {
    pub fn new(count: usize) -> Self {
        Sets((0..count as u32).collect())
    }

    fn root(&mut self, mut item: u32) -> u32 {
        while self.0[item as usize] != item {
            self.0[item as usize] = self.0[self.0[item as usize] as usize];
            item = self.0[item as usize];
        }
        item
    }

    pub fn join(&mut self, a: u32, b: u32) {
        let [a, b] = [self.root(a), self.root(b)];
        self.0[a.max(b) as usize] = a.min(b);
    }

    /// The members of each, ascending, in the order of their first.
    pub fn into_lists(mut self) -> Vec<Vec<u32>> {
        let mut lists: Vec<Vec<u32>> = vec![Vec::new(); self.0.len()];
        for item in 0..self.0.len() as u32 {
            lists[self.root(item) as usize].push(item);
        }
        lists.retain(|list| !list.is_empty());
        lists
    }
}

/// Finds earlier points within a tolerance.
struct Welder {
    tolerance: f64,
    points: Vec<Point>,
    /// By cube of a grid far coarser than the tolerance, so that most searches look into one.
    cubes: FxHashMap<[i64; 3], Vec<u32>>,
}

impl Welder {
    fn cube(&self, x: Point) -> [i64; 3] {
        x.map(|x| (x / (16.0 * self.tolerance) + 0.3).floor() as i64)
    }

    fn find(&self, x: Point) -> Option<u32> {
        let [low, high] = [-1.0, 1.0].map(|sign| self.cube(add(x, [sign * self.tolerance; 3])));
        let span = move |k: usize| low[k]..=high[k];
        let cubes = span(0).flat_map(|i| span(1).flat_map(move |j| span(2).map(move |k| [i, j, k])));
        let mut near = cubes.filter_map(|cube| self.cubes.get(&cube)).flatten().copied();
        near.find(|&index| distance(self.points[index as usize], x) <= self.tolerance)
    }

    fn index(&mut self, x: Point) -> u32 {
        self.find(x).unwrap_or_else(|| {
            self.cubes.entry(self.cube(x)).or_default().push(self.points.len() as u32);
            self.points.push(x);
            self.points.len() as u32 - 1
        })
    }
}

impl Facets {
    /// Joins corners that lie within a share of the whole's size, and drops the facets that this collapses.
    pub fn weld(dim: usize, loose: &[Loose], marks: &[Point], share: f64) -> Self {
        let [low, high] = bounds(loose.iter().flat_map(|facet| facet.corners));
        let tolerance = (share * distance(low, high)).max(f64::MIN_POSITIVE);
        let mut welder = Welder { tolerance, points: Vec::new(), cubes: FxHashMap::default() };
        let mut facets = Facets { dim, ..Facets::default() };
        for facet in loose {
            let [a, b, c] =
                std::array::from_fn(|i| if i < dim { welder.index(facet.corners[i]) } else { NONE });
            if a != b && b != c && c != a {
                facets.cells.push([a, b, c]);
                facets.faces.push(facet.face);
            }
        }
        facets.is_marked = vec![false; welder.points.len()];
        for vertex in marks.iter().filter_map(|&mark| welder.find(mark)) {
            facets.is_marked[vertex as usize] = true;
        }
        Facets { points: welder.points, ..facets }
    }

    pub fn all(&self) -> std::ops::Range<u32> {
        0..self.cells.len() as u32
    }

    /// Some of the cells, with only the points that they use.
    pub fn subset(&self, cells: impl IntoIterator<Item = u32>) -> Self {
        let mut subset = Facets { dim: self.dim, ..Facets::default() };
        let mut index: FxHashMap<u32, u32> = FxHashMap::from_iter([(NONE, NONE)]);
        for cell in cells {
            let vertices = self.cells[cell as usize].map(|vertex| {
                *index.entry(vertex).or_insert_with(|| {
                    subset.points.push(self.points[vertex as usize]);
                    subset.is_marked.push(self.is_marked[vertex as usize]);
                    subset.points.len() as u32 - 1
                })
            });
            subset.cells.push(vertices);
            subset.faces.push(self.faces[cell as usize]);
        }
        subset
    }

    /// Takes in facets that share no point with these.
    pub fn append(&mut self, other: Facets) {
        let offset = self.points.len() as u32;
        self.cells.extend(other.cells.iter().map(|cell| cell.map(|vertex| vertex.saturating_add(offset))));
        self.points.extend(other.points);
        self.faces.extend(other.faces);
        self.is_marked.extend(other.is_marked);
    }

    pub fn vertices(&self, cell: u32) -> &[u32] {
        &self.cells[cell as usize][..self.dim]
    }

    pub fn loose(&self, cell: u32) -> Loose {
        Loose { corners: self.corners(cell), face: self.faces[cell as usize] }
    }

    /// In 2D the third repeats the second.
    pub fn corners(&self, cell: u32) -> [Point; 3] {
        std::array::from_fn(|i| self.points[self.cells[cell as usize][i.min(self.dim - 1)] as usize])
    }

    pub fn centroid(&self, cell: u32) -> Point {
        scale(self.corners(cell)[..self.dim].iter().copied().fold([0.0; 3], add), 1.0 / self.dim as f64)
    }

    pub fn normal(&self, cell: u32) -> Point {
        let [a, b, c] = self.corners(cell);
        face_normal(self.dim - 1, [sub(b, a), sub(c, a), [0.0; 3]])
    }

    /// In 2D, the length.
    pub fn area(&self, cell: u32) -> f64 {
        let [a, b, c] = self.corners(cell);
        if self.dim == 2 { distance(a, b) } else { 0.5 * norm(cross(sub(b, a), sub(c, a))) }
    }

    /// How far a wing reaches from its side.
    pub fn span(&self, wing: &Wing) -> f64 {
        let [a, b] = wing.side.map(|vertex| self.points[vertex as usize]);
        self.area(wing.cell) * if self.dim == 2 { 1.0 } else { 2.0 / distance(a, b) }
    }

    /// The angle between the normals of two wings of a side, had they the same orientation.
    pub fn kink(&self, first: &Wing, second: &Wing) -> f64 {
        let sign = if first.is_forward == second.is_forward { -1.0 } else { 1.0 };
        angle_between(self.normal(first.cell), scale(self.normal(second.cell), sign))
    }

    /// In 3D, with a facet for each cell.
    pub fn flat_stratum(&self) -> Stratum {
        Stratum::new(
            self.all().map(|cell| Facet::new(Geometry::new(2, 1, self.corners(cell).to_vec()))).collect(),
        )
    }

    pub fn flip(&mut self, cell: u32) {
        self.cells[cell as usize].swap(0, 1);
    }

    pub fn bounds(&self) -> [Point; 2] {
        bounds(self.points.iter().copied())
    }

    /// The diagonal of its box.
    pub fn size(&self) -> f64 {
        let [low, high] = self.bounds();
        distance(low, high)
    }

    pub fn hinges(&self) -> Hinges {
        let mut wings = Vec::with_capacity(self.dim * self.cells.len());
        for (&[a, b, c], cell) in self.cells.iter().zip(0..) {
            if self.dim == 2 {
                wings.extend([(a, false), (b, true)].map(|(end, is_forward)| Wing {
                    side: [end; 2],
                    cell,
                    is_forward,
                }));
            } else {
                let wing = |[from, to]: Edge| Wing { side: edge(from, to), cell, is_forward: from < to };
                wings.extend([[a, b], [b, c], [c, a]].map(wing));
            }
        }
        wings.sort_unstable();
        Hinges(wings)
    }

    /// The sets of cells that hang together by sides that have two wings and are `joined`.
    pub fn components(&self, hinges: &Hinges, joined: impl Fn(&Wing, &Wing) -> bool) -> Vec<Vec<u32>> {
        let mut sets = Sets::new(self.cells.len());
        for hinge in hinges.iter() {
            if let [first, second] = hinge
                && joined(first, second)
            {
                sets.join(first.cell, second.cell);
            }
        }
        sets.into_lists()
    }

    /// That which closed facets enclose; negative if their normals point inwards.
    pub fn volume(&self) -> f64 {
        let cone =
            |cell: u32| self.area(cell) * dot(self.normal(cell), sub(self.centroid(cell), self.points[0]));
        self.all().map(cone).sum::<f64>() / self.dim as f64
    }

    /// Whether closed facets wind around x. The solid angle of a triangle is by the formula of Van Oosterom and Strackee.
    pub fn encloses(&self, x: Point) -> bool {
        let turns = |cell: u32| {
            let [a, b, c] = self.corners(cell).map(|corner| sub(corner, x));
            if self.dim == 2 {
                return cross(a, b)[2].atan2(dot(a, b)) / TAU;
            }
            let [la, lb, lc] = [a, b, c].map(norm);
            let denominator = la * lb * lc + dot(a, b) * lc + dot(b, c) * la + dot(c, a) * lb;
            2.0 * dot(a, cross(b, c)).atan2(denominator) / (4.0 * PI)
        };
        self.all().map(turns).sum::<f64>().abs() > 0.5
    }
}
