//! The order in which a net is changed.

use rayon::prelude::*;

use super::faults::{Verdicts, faults};
use super::net::{Net, Sizing};
use crate::element::lattice;
use crate::geometry::contact::crossing;
use crate::geometry::facets::Facets;
use crate::geometry::surface::Surface;
use crate::mesh::{Edge, edge};
use crate::vector::Point;

// The counts are enough for the nets of the tests to settle, and were not tuned further.

/// The first measure below which edges are collapsed, the factor by which that grows, and the last.
const FIRST_LIMIT: f64 = 0.01;
const LIMIT_GROWTH: f64 = 1.6;
const LAST_LIMIT: f64 = 0.75;
const ROUNDS: usize = 8;
const MOST_SPLITTINGS: usize = 12;
/// Flips can go round in circles, since the triangles at a vertex may differ slightly in its normal.
const FLIPS_PER_EDGE: usize = 4;
/// Of splitting faulty faces. The last ones are only for those that cross.
const FAULT_ROUNDS: usize = 10;
const CROSSING_ROUNDS: usize = 6;
/// Faults may multiply the faces by this, or bring them to the second. What is left then is left to adaptation.
const FAULT_GROWTH: usize = 4;
const FEW_FACES: usize = 12_000;

/// Facets whose faces are the surface's patches; or a point where they cross, however small they are made.
pub fn remesh(surface: &Surface, sizing: &Sizing) -> Result<Facets, Point> {
    let mut net = Net::new(surface, sizing);
    let mut limit = FIRST_LIMIT;
    while limit < 0.5 {
        net.collapse_below(limit);
        limit *= LIMIT_GROWTH;
    }
    for _ in 0..ROUNDS {
        net.split_long();
        net.collapse_below(LAST_LIMIT);
        for vertex in (0..net.points.len() as u32).chain(0..net.points.len() as u32) {
            net.smooth(vertex);
        }
        net.flip_all();
    }
    net.split_long();
    net.split_ears();
    net.mend_overturned();

    let most_faces = (FAULT_GROWTH * net.facets().cells.len()).max(FEW_FACES);
    let mut verdicts = Verdicts::default();
    for round in 0.. {
        let facets = net.facets();
        let crossing = crossing(&facets);
        let is_over = round >= FAULT_ROUNDS || facets.cells.len() > most_faces;
        let unfit = if is_over { Vec::new() } else { faults(&net, &facets, &mut verdicts) };
        let is_hopeless = round == FAULT_ROUNDS + CROSSING_ROUNDS || facets.cells.len() > 4 * most_faces;
        if let Some(&cell) = crossing.first().filter(|_| is_hopeless) {
            return Err(facets.centroid(cell));
        }
        let edges: Vec<Edge> =
            crossing.iter().chain(&unfit).map(|&cell| net.greatest_edge(&facets, cell)).collect();
        if edges.is_empty() {
            break;
        }
        edges.into_iter().for_each(|ends| net.split(ends));
        net.flip_all();
        net.mend_overturned();
    }
    let facets = net.facets();
    Ok(facets.subset(facets.all()))
}

impl Net<'_> {
    /// By its measure, of a cell of the net's facets.
    fn greatest_edge(&self, facets: &Facets, cell: u32) -> Edge {
        let vertices = facets.vertices(cell);
        let edges = lattice::edges(facets.dim - 1).map(|[i, j]| edge(vertices[i], vertices[j]));
        edges.max_by(|&a, &b| self.measure(a).total_cmp(&self.measure(b))).unwrap_or_default()
    }

    /// Those of the edges whose measure is wanted, ascending by it.
    fn edges_by_measure(&self, is_wanted: impl Fn(f64) -> bool + Sync) -> Vec<Edge> {
        let measured = self.edges().into_par_iter().map(|ends| (self.measure(ends), ends));
        let mut wanted: Vec<(f64, Edge)> = measured.filter(|&(measure, _)| is_wanted(measure)).collect();
        wanted.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        wanted.into_iter().map(|(_, ends)| ends).collect()
    }

    fn collapse_below(&mut self, limit: f64) {
        let mut has_changed = false;
        for ends in self.edges_by_measure(|measure| measure < limit) {
            has_changed |= self.has_edge(ends) && self.collapse(ends);
        }
        if has_changed {
            self.flip_all();
        }
    }

    /// A disc with no vertex inside keeps two ears, whatever is flipped.
    fn split_ears(&mut self) {
        let chords: Vec<Edge> =
            self.triangles.iter().flatten().filter_map(|triangle| self.ear_chord(triangle)).collect();
        let first_new = self.points.len() as u32;
        for ends in chords {
            self.split(ends);
        }
        for _ in 0..if self.points.len() as u32 > first_new { ROUNDS } else { 0 } {
            (first_new..self.points.len() as u32).for_each(|vertex| self.smooth(vertex));
            self.flip_all();
        }
    }

    /// Where the surface bends within less than the finest edges, a split can leave a triangle that faces the wrong way.
    fn mend_overturned(&mut self) {
        let overturned = self.triangles.iter().flatten().filter(|triangle| self.quality(triangle) < 0.0);
        for vertices in overturned.map(|triangle| triangle.vertices).collect::<Vec<_>>() {
            vertices.into_iter().for_each(|vertex| self.smooth(vertex));
        }
        self.flip_all();
    }

    fn flip_all(&mut self) {
        let mut open = self.edges();
        let mut flips_left = FLIPS_PER_EDGE * open.len();
        while let Some(ends) = open.pop().filter(|_| flips_left > 0) {
            let apexes: Vec<u32> = self.wings(ends).1.iter().map(|wing| wing.apex(ends)).collect();
            if self.flip(ends) {
                flips_left -= 1;
                open.extend(apexes.into_iter().flat_map(|apex| ends.map(|end| edge(apex, end))));
            }
        }
    }

    fn split_long(&mut self) {
        for _ in 0..MOST_SPLITTINGS {
            let count = self.points.len();
            self.edges_by_measure(|measure| measure > 1.0)
                .into_iter()
                .rev()
                .for_each(|ends| self.split(ends));
            if self.points.len() == count {
                return;
            }
            self.flip_all();
            // Splitting slivers leaves short edges across them.
            self.collapse_below(0.25);
        }
    }
}
