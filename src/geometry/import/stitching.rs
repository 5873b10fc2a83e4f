//! Closes the cracks between faces whose common border was cut into different segments.
//!
//! Where two border edges leave a vertex in nearly one direction, the longer is split at the end of the shorter. That
//! end is then common to both, and the same is done from there, as a zip closes.

use std::collections::BTreeMap;

use crate::geometry::facets::{Facets, Wing};
use crate::mesh::{Edge, edge};
use crate::vector::{angle_between, cross, norm, sub, unit};

/// The most by which two chords of one curve differ in direction, in radians.
const PARALLEL: f64 = 0.16;

/// Which borders may be joined.
#[derive(Clone, Copy, PartialEq)]
pub enum Borders {
    /// Those of different faces of a CAD model, between its vertices and within this distance of each other. Two of one
    /// face are the sides of a sharp corner.
    OfFaces(f64),
    /// Any that have a facet on one side only.
    Open,
}

struct Zip<'a> {
    facets: &'a mut Facets,
    borders: Borders,
    /// By border edge: its cells.
    cells: BTreeMap<Edge, Vec<u32>>,
    /// By vertex: the other ends of its border edges.
    ends: BTreeMap<u32, Vec<u32>>,
}

pub fn stitch(facets: &mut Facets, borders: Borders) {
    let face = |wing: &Wing| facets.faces[wing.cell as usize];
    let is_border = |hinge: &&[Wing]| match borders {
        _ if facets.dim == 2 => false,
        Borders::OfFaces(_) => hinge.len() == 1 || hinge.iter().any(|wing| face(wing) != face(&hinge[0])),
        Borders::Open => hinge.len() == 1,
    };
    let wings: Vec<Wing> = facets.hinges().iter().filter(is_border).flatten().copied().collect();
    let mut zip = Zip { facets, borders, cells: BTreeMap::new(), ends: BTreeMap::new() };
    wings.into_iter().for_each(|wing| zip.add(wing.side, wing.cell));
    let mut open: Vec<u32> = zip.ends.keys().copied().collect();
    while let Some(vertex) = open.pop() {
        if let Some([near, far]) = zip.overlap(vertex) {
            zip.split([vertex, far], near);
            open.extend([vertex, near]);
        }
    }
}

impl Zip<'_> {
    fn add(&mut self, side @ [a, b]: Edge, cell: u32) {
        let cells = self.cells.entry(side).or_default();
        if cells.is_empty() {
            self.ends.entry(a).or_default().push(b);
            self.ends.entry(b).or_default().push(a);
        }
        cells.push(cell);
    }

    /// The other ends of two edges from a vertex that are to be joined, the nearer first.
    fn overlap(&self, vertex: u32) -> Option<[u32; 2]> {
        let chord = |end: u32| sub(self.facets.points[end as usize], self.facets.points[vertex as usize]);
        let cells = |end: u32| &self.cells[&edge(vertex, end)];
        let face = |cell: &u32| self.facets.faces[*cell as usize];
        let are_apart = |first: &[u32], second: &[u32]| match self.borders {
            Borders::OfFaces(_) => first.iter().all(|a| second.iter().all(|b| face(a) != face(b))),
            Borders::Open => first.len() == 1 && second.len() == 1,
        };
        let is_one_curve = |near: u32, far: u32| match self.borders {
            Borders::OfFaces(reach) => {
                !self.facets.is_marked[near as usize] && norm(cross(chord(near), unit(chord(far)))) <= reach
            }
            Borders::Open => true,
        };
        let overlaps = |&[near, far]: &[u32; 2]| {
            norm(chord(near)) < norm(chord(far))
                && angle_between(chord(near), chord(far)) < PARALLEL
                && is_one_curve(near, far)
                && are_apart(cells(near), cells(far))
                && cells(far).iter().all(|&cell| !self.facets.vertices(cell).contains(&near))
        };
        let ends = &self.ends[&vertex];
        ends.iter().flat_map(|&near| ends.iter().map(move |&far| [near, far])).find(overlaps)
    }

    fn split(&mut self, [from, to]: [u32; 2], middle: u32) {
        for [own, other] in [[from, to], [to, from]] {
            self.ends.entry(own).or_default().retain(|&end| end != other);
        }
        for cell in self.cells.remove(&edge(from, to)).unwrap_or_default() {
            let whole = self.facets.cells[cell as usize];
            let moved = |old: u32| whole.map(|vertex| if vertex == old { middle } else { vertex });
            let added = self.facets.cells.len() as u32;
            self.facets.cells[cell as usize] = moved(to);
            self.facets.cells.push(moved(from));
            self.facets.faces.push(self.facets.faces[cell as usize]);
            for apex in whole.into_iter().filter(|&vertex| vertex != from && vertex != to) {
                let beside = self.cells.get_mut(&edge(to, apex)).into_iter().flatten();
                beside.filter(|own| **own == cell).for_each(|own| *own = added);
            }
            self.add(edge(from, middle), cell);
            self.add(edge(middle, to), added);
        }
    }
}
