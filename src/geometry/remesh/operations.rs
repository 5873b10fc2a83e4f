//! The four local changes of a net. Each keeps its vertices on the shape, and its ridges on their curves.

use super::net::{Link, Net, Triangle};
use crate::mesh::Edge;
use crate::mesh::shape::Foot;
use crate::vector::{Point, add, centroid, distance, middle, scale, sub};

/// A collapse may leave triangles of this quality, or somewhat worse ones than it found.
const FAIR: f64 = 0.4;
const WORSENING: f64 = 0.3;
/// Below this quality a flip may lengthen its edge, if that turns little.
const SLIVER: f64 = 0.1;
/// So may a collapse lengthen an edge that is too long already, by this factor. The needles that an STL file has along
/// a cylinder thus merge before they are split.
const NEEDLE_GROWTH: f64 = 1.05;
/// Little is this share of what an edge may turn by. Long triangles that wind around a body would cross each other.
const LITTLE_TURN: f64 = 0.5;

impl Net<'_> {
    fn least_quality(&self, triangles: impl IntoIterator<Item = Triangle>) -> f64 {
        triangles.into_iter().map(|triangle| self.quality(&triangle)).fold(1.0, f64::min)
    }

    fn turns_little(&self, triangle: &Triangle, ends: Edge) -> bool {
        triangle.turn(ends) <= LITTLE_TURN * self.sizing.turns[triangle.patch as usize]
    }

    /// On a triangle's patch, for a point on or near its border. On a crease it is on the triangle's side.
    fn foot_near(&self, triangle: &Triangle, x: Point) -> Foot {
        let centroid = centroid(&triangle.vertices.map(|vertex| self.point(vertex)));
        let inside = add(x, scale(sub(centroid, x), 1e-3));
        self.shape().patches[triangle.patch as usize].foot(inside, Some(facing(triangle)))
    }

    /// Gives a vertex that has come to a foot the curvature there, and some of its triangles the normal.
    fn settle(&mut self, vertex: u32, foot: Foot, triangles: &mut [Triangle]) {
        self.points[vertex as usize] = foot.point;
        let mut curvature: f64 = 0.0;
        for triangle in triangles {
            let own = if self.links[vertex as usize].is_empty() {
                foot
            } else {
                self.foot_near(triangle, foot.point)
            };
            *triangle = triangle.moved(vertex, vertex, own.normal);
            curvature = curvature.max(self.surface.curvature(triangle.patch, own.facet));
        }
        self.curvatures[vertex as usize] = curvature;
    }

    /// In its middle, unless that would turn a triangle over, as it can a sliver.
    pub fn split(&mut self, ends @ [a, b]: Edge) {
        let (indices, wings) = self.wings(ends);
        let halfway = middle(self.point(a), self.point(b));
        let curve = self.curve(ends);
        let foot = match (curve, wings.first()) {
            (Some(curve), _) => self.shape().curves[curve as usize].foot(halfway, None),
            (None, Some(wing)) => {
                let facing = add(wing.normal_at(a), wing.normal_at(b));
                self.shape().patches[wing.patch as usize].foot(halfway, Some(facing))
            }
            (None, None) => return,
        };
        let least = 0.05 * distance(self.point(a), self.point(b));
        let mut others = wings.iter().map(|wing| wing.apex(ends)).chain(ends);
        if others.any(|vertex| {
            distance(self.point(vertex), foot.point)
                < if ends.contains(&vertex) { least } else { 1e-6 * least }
        }) {
            return;
        }
        let new = self.points.len() as u32;
        self.points.push(foot.point);
        self.is_corner.push(false);
        self.curvatures.push(0.0);
        self.around.push(Vec::new());
        self.links.push(Vec::new());
        if let Some(curve) = curve {
            self.unlink(ends);
            self.link([a, new], curve);
            self.link([new, b], curve);
        }
        let halves = |wing: &Triangle| ends.map(|end| wing.moved(end, new, wing.normal_at(end)));
        let mut halves: Vec<Triangle> = wings.iter().flat_map(halves).collect();
        self.settle(new, foot, &mut halves);
        if self.least_quality(halves.iter().copied()) >= self.least_quality(wings).min(0.0) {
            return self.replace(&indices, halves);
        }
        if let Some(curve) = curve {
            self.unlink([a, new]);
            self.unlink([new, b]);
            self.link(ends, curve);
        }
        self.points.pop();
        self.is_corner.pop();
        self.curvatures.pop();
        self.around.pop();
        self.links.pop();
    }

    /// Moves one end of an edge into the other, whichever leaves the better triangles, if either is allowed.
    pub fn collapse(&mut self, [a, b]: Edge) -> bool {
        let ways = [[a, b], [b, a]]
            .into_iter()
            .filter_map(|[gone, kept]| Some((gone, kept, self.collapsed(gone, kept)?)));
        let Some((gone, kept, (_, triangles))) = ways.max_by(|(.., (p, _)), (.., (q, _))| p.total_cmp(q))
        else {
            return false;
        };
        self.replace(&self.around[gone as usize].clone(), triangles);
        for Link { to, curve } in self.links[gone as usize].clone() {
            self.unlink([gone, to]);
            if to != kept {
                self.link([kept, to], curve);
            }
        }
        true
    }

    /// The triangles that would take the place of those around `gone`, after their least quality.
    fn collapsed(&self, gone: u32, kept: u32) -> Option<(f64, Vec<Triangle>)> {
        let ends = [gone, kept];
        let links = &self.links[gone as usize];
        if self.is_corner[gone as usize] || (!links.is_empty() && self.curve(ends).is_none()) {
            return None;
        }
        let (_, wings) = self.wings(ends);
        let mut triangles = Vec::new();
        for old in self.star(gone).filter(|triangle| triangle.slot(kept).is_none()) {
            // The wing on its side of any ridge knows the normal at the kept vertex.
            let unlikeness = |wing: &&Triangle| distance(wing.normal_at(gone), old.normal_at(gone));
            let alike = wings.iter().filter(|wing| wing.patch == old.patch);
            let new = old.moved(
                gone,
                kept,
                alike.min_by(|p, q| unlikeness(p).total_cmp(&unlikeness(q)))?.normal_at(kept),
            );
            for other in old.vertices.into_iter().filter(|&vertex| vertex != gone) {
                let is_apex = wings.iter().any(|wing| wing.apex(ends) == other);
                let longest = || match self.side_measure(&old, [gone, other]) {
                    ..=1.0 => 1.0,
                    before if self.turns_little(&new, [kept, other]) => NEEDLE_GROWTH * before,
                    before => before,
                };
                // An edge that exists already would pinch the surface.
                if !is_apex
                    && (self.side_measure(&new, [kept, other]) > longest() || self.has_edge([kept, other]))
                {
                    return None;
                }
            }
            let opposite = [kept, old.apex([gone, old.apex([gone; 2])])];
            if self
                .wings(opposite)
                .1
                .iter()
                .any(|wing| new.vertices.iter().all(|&vertex| wing.slot(vertex).is_some()))
            {
                return None;
            }
            triangles.push(new);
        }
        for &Link { to, curve } in links.iter().filter(|link| link.to != kept) {
            if self.has_edge([kept, to]) || self.ridge_measure(curve, [kept, to]) > 1.0 {
                return None;
            }
        }
        let before = self.least_quality(self.star(gone));
        let after = self.least_quality(triangles.iter().copied());
        (after >= FAIR.min(before - WORSENING * before.max(0.0))).then_some((after, triangles))
    }

    /// Takes the other diagonal of an edge's two triangles, if that makes them better.
    pub fn flip(&mut self, ends @ [a, b]: Edge) -> bool {
        let (indices, wings) = self.wings(ends);
        let [first, second] = wings[..] else { return false };
        let across @ [c, d] = [first.apex(ends), second.apex(ends)];
        if self.curve(ends).is_some() || c == d {
            return false;
        }
        let flipped = [first.moved(b, d, second.normal_at(d)), second.moved(a, c, first.normal_at(c))];
        let before = self.least_quality(wings);
        let is_short = self.side_measure(&flipped[0], across) <= self.side_measure(&first, ends).max(1.0)
            || (before < SLIVER && self.turns_little(&flipped[0], across));
        let is_better = is_short && self.least_quality(flipped) > before + 1e-6 && !self.has_edge(across);
        if is_better {
            self.replace(&indices, flipped);
        }
        is_better
    }

    /// Moves a vertex to where its edges' measures are more even, if its triangles gain by that.
    pub fn smooth(&mut self, vertex: u32) {
        let links = self.links[vertex as usize].clone();
        let star: Vec<Triangle> = self.star(vertex).collect();
        if self.is_corner[vertex as usize] || (links.is_empty() && star.is_empty()) {
            return;
        }
        let mut neighbors: Vec<u32> = star
            .iter()
            .flat_map(|triangle| triangle.vertices)
            .chain(links.iter().map(|link| link.to))
            .collect();
        neighbors.sort_unstable();
        neighbors.dedup();
        neighbors.retain(|&other| other != vertex);
        let measures: Vec<f64> = neighbors.iter().map(|&other| self.measure([vertex, other])).collect();
        let old = self.point(vertex);
        let mut pull = [0.0; 3];
        let mut stiffness = 0.0;
        for (&other, measure) in neighbors.iter().zip(&measures) {
            if links.is_empty() || self.curve([vertex, other]).is_some() {
                let weight = measure / distance(self.point(other), old);
                pull = add(pull, scale(sub(self.point(other), old), weight));
                stiffness += weight;
            }
        }
        let wanted = add(old, scale(pull, 0.7 / stiffness));
        let foot = match links.first() {
            Some(link) => self.shape().curves[link.curve as usize].foot(wanted, None),
            None => {
                self.shape().patches[star[0].patch as usize].foot(wanted, Some(star[0].normal_at(vertex)))
            }
        };
        let before = self.least_quality(star.iter().copied());
        let old_curvature = self.curvatures[vertex as usize];
        let mut moved = star.clone();
        self.settle(vertex, foot, &mut moved);
        let is_better = self.least_quality(moved.iter().copied()) >= before.min(0.7);
        self.replace(&self.around[vertex as usize].clone(), moved);
        let longest = measures.into_iter().fold(1.0, f64::max);
        if !is_better || neighbors.iter().any(|&other| self.measure([vertex, other]) > longest) {
            self.points[vertex as usize] = old;
            self.curvatures[vertex as usize] = old_curvature;
            self.replace(&self.around[vertex as usize].clone(), star);
        }
    }
}

fn facing(triangle: &Triangle) -> Point {
    triangle.normals.into_iter().fold([0.0; 3], add)
}
