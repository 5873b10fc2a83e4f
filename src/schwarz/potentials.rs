//! Surface gradients of the continuous scalar functions on a subdomain's interface.
//!
//! A tangential field is TM where it is a gradient ∇φ, and TE where it is a rotated one, n × ∇φ. The
//! potentials φ have degree p + 1 and small supports: one face, the faces at one edge, or those at one
//! vertex. Each group is made orthonormal, so that V Vᵀ projects on it.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use faer::{Accum, Mat, MatRef};

use super::patch::{Facet, Patch};
use crate::element::frame::Frame;
use crate::element::grid::{Grid, basis};
use crate::element::lattice::{self, MAX_ORDER};
use crate::element::orthonormal::Orthonormalizer;
use crate::element::reference::integrate;
use crate::linalg::{add_scaled, gemm, product};
use crate::vector::{Point, cross, dot, sub};

/// The edges of a face, by its vertices.
const EDGES: [[usize; 2]; 3] = [[0, 1], [0, 2], [1, 2]];

/// The faces that support a group of potentials, each by its place in the interface, with the part of
/// it that the group belongs to.
pub type Star = Vec<(usize, Part)>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    Interior,
    Edge(usize),
    Vertex(usize),
}

/// Every group on some numbered faces. None reaches their rim, where nothing tells TE from TM.
pub fn stars(patch: &Patch, facets: impl Iterator<Item = (usize, Facet)>) -> Vec<Star> {
    type Key = [u64; 3];
    let (mut edges, mut vertices) = (BTreeMap::<[Key; 2], Star>::new(), BTreeMap::<Key, Star>::new());
    let mut stars = Vec::new();
    for (n, facet) in facets {
        let (cell, face) = patch.at(facet);
        let keys: Vec<Key> = cell.face_vertices(face).map(|x| x.map(f64::to_bits)).collect();
        for i in 0..3 {
            edges.entry(EDGES[i].map(|end| keys[end])).or_default().push((n, Part::Edge(i)));
            vertices.entry(keys[i]).or_default().push((n, Part::Vertex(i)));
        }
        stars.extend((cell.sides[face].order > 1).then(|| vec![(n, Part::Interior)]));
    }
    for (ends, star) in edges {
        if star.len() > 1 {
            stars.push(star);
        } else {
            ends.iter().for_each(|end| drop(vertices.remove(end)));
        }
    }
    stars.extend(vertices.into_values());
    stars
}

/// ∂φ/∂ξ₁, ∂φ/∂ξ₂ and φ in the trace basis of the reference face. The columns are the potentials of
/// the interior, then p for each edge, then one for each vertex.
fn reference(order: usize) -> &'static [Mat<f64>; 3] {
    static ALL: [OnceLock<[Mat<f64>; 3]>; MAX_ORDER + 1] = [const { OnceLock::new() }; _];
    ALL[order].get_or_init(|| {
        let potentials = |[x, y]: [f64; 2]| {
            let hat = [1.0 - x - y, x, y];
            let mut values = vec![0.0; interior_count(order)];
            if order > 1 {
                basis(2, order - 2).values([x, y, 0.0], &mut values);
            }
            values.iter_mut().for_each(|value| *value *= hat[0] * hat[1] * hat[2]);
            for [a, b] in EDGES {
                values.extend(
                    (0..order).map(|j| hat[a] * hat[b] * (j as f64 * (hat[b] - hat[a]).acos()).cos()),
                );
            }
            values.extend(hat);
            values
        };
        // Differences will do: Z need not be exact.
        const STEP: f64 = 1e-6;
        let grid = Grid::volume(2, 2 * order + 2);
        [([STEP, 0.0], -1.0), ([0.0, STEP], -1.0), ([0.0; 2], 1.0)].map(|([dx, dy], sign)| {
            let pairs: Vec<_> = grid
                .points
                .iter()
                .map(|p| (potentials([p[0] + dx, p[1] + dy]), potentials([p[0] - dx, p[1] - dy])))
                .collect();
            let scale = if sign < 0.0 { 0.5 / STEP } else { 0.5 };
            let table = Mat::from_fn(pairs.len(), pairs[0].0.len(), |q, j| {
                scale * (pairs[q].0[j] + sign * pairs[q].1[j])
            });
            integrate(grid.values(order), &grid.weights, table.as_ref())
        })
    })
}

fn interior_count(order: usize) -> usize {
    if order > 1 { lattice::count(2, order - 2) } else { 0 }
}

fn orthonormal(columns: MatRef<f64>) -> Mat<f64> {
    Orthonormalizer::new(columns, &vec![1.0; columns.nrows()]).columns(columns)
}

/// The potentials of one face, taken as flat.
pub struct FacePotentials {
    order: usize,
    /// The two components of ∇φ above κφ. Those of the interior are orthonormal, and the others
    /// orthogonal to them.
    columns: Mat<f64>,
    /// n · (t₁ × t₂).
    handedness: f64,
}

impl FacePotentials {
    /// The term κφ in the norm makes V Vᵀ weigh a surface wave number s by s²/(s² + κ²).
    pub fn new(patch: &Patch, facet: Facet, kappa: f64) -> Self {
        let (cell, face) = patch.at(facet);
        let order = usize::from(cell.sides[face].order);
        let frame =
            Frame::new(3, face, [1, 2, 3].map(|i| sub(cell.geometry.vertex(i), cell.geometry.vertex(0))));
        let corners: Vec<Point> = cell.face_vertices(face).collect();
        // In the frame, the face has the corners (0, 0), (a, 0) and (b, c).
        let [a, b, c] = [(1, 0), (2, 0), (2, 1)]
            .map(|(corner, t)| dot(sub(corners[corner], corners[0]), frame.tangents[t]));
        let [along_first, along_second, value] = reference(order);
        let modes = value.nrows();
        let mut columns = Mat::zeros(3 * modes, value.ncols());
        for (block, factor, part) in [
            (0, 1.0 / a, along_first),
            (1, -b / (a * c), along_first),
            (1, 1.0 / c, along_second),
            (2, kappa, value),
        ] {
            add_scaled(
                columns.subrows_mut(block * modes, modes),
                factor * frame.stretch.sqrt(),
                part.as_ref(),
            );
        }
        let (mut interior, rest) = columns.split_at_col_mut(interior_count(order));
        let unit = orthonormal(interior.as_ref());
        let along = product(unit.transpose(), rest.as_ref());
        gemm(rest, Accum::Add, unit.as_ref(), along.as_ref(), -1.0);
        interior.copy_from(unit);
        FacePotentials {
            order,
            columns,
            handedness: dot(frame.normal, cross(frame.tangents[0], frame.tangents[1])).signum(),
        }
    }

    fn of(&self, part: Part) -> MatRef<'_, f64> {
        let interior = interior_count(self.order);
        match part {
            Part::Interior => self.columns.subcols(0, interior),
            Part::Edge(edge) => self.columns.subcols(interior + edge * self.order, self.order),
            Part::Vertex(vertex) => self.columns.subcols(interior + 3 * self.order + vertex, 1),
        }
    }
}

/// [∇φ, n × ∇φ] for a star's orthonormal potentials φ, with the rows of its faces' traces in turn.
pub fn gradients(star: &Star, faces: &[FacePotentials]) -> Mat<f64> {
    let parts: Vec<MatRef<f64>> = star.iter().map(|&(n, part)| faces[n].of(part)).collect();
    let count = parts.iter().map(|part| part.ncols()).min().unwrap_or(0);
    let modes: usize = parts.iter().map(|part| part.nrows() / 3).sum();
    let (mut stacked, mut first) = (Mat::zeros(3 * modes, count), 0);
    for part in &parts {
        stacked.subrows_mut(first, part.nrows()).copy_from(part.subcols(0, count));
        first += part.nrows();
    }
    let (unit, mut both, mut first) = (orthonormal(stacked.as_ref()), Mat::zeros(2 * modes, 2 * count), 0);
    for (part, &(n, _)) in parts.iter().zip(star) {
        let (modes, sign) = (part.nrows() / 3, faces[n].handedness);
        for (to, column, factor, from) in
            [(0, 0, 1.0, 0), (1, 0, 1.0, 1), (0, count, -sign, 1), (1, count, sign, 0)]
        {
            let block = both.submatrix_mut(2 * first + to * modes, column, modes, count);
            add_scaled(block, factor, unit.subrows(3 * first + from * modes, modes));
        }
        first += modes;
    }
    both
}
