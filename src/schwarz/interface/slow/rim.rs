//! The skeleton's rim on a radiation boundary.
//!
//! A mode of that boundary is the gradient of a potential. It is slow only if the potential goes on continuously over
//! the interfaces that end there. So each mode has coefficients for the potentials of the rim's vertices and edges.

use faer::Mat;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::numbering::{Face, Numbering};
use super::potentials::{EDGES, Part, gegenbauer, parts};
use super::skeleton::KINDS;
use crate::analytic::{Harmonics, Shell, harmonics};
use crate::dg::Cell;
use crate::element::grid::{face_vertex, reference_vertex};
use crate::element::quadrature::gauss;
use crate::linalg::real_product;
use crate::physics::Form;
use crate::schwarz::interface::domain::Domain;
use crate::schwarz::interface::exterior::Exterior;
use crate::schwarz::interface::system::Interface;
use crate::vector::{ONE, Point, add, c64, distance, scale, sub};

const SCALAR: Form = Form::Div { dim: 3 };

/// A vertex is on a shell if it is nearer to it than this share of its face's diameter.
const NEAR: f64 = 0.02;

/// The rim on one shell.
pub struct Rim {
    /// The places of its potentials among the skeleton's.
    potentials: Vec<usize>,
    /// Among those of all shells.
    first_mode: usize,
    /// A row for each potential, and a column for each pair of modes.
    coefficients: Mat<f64>,
    /// Y.
    admittance: c64,
    /// See [`Exterior::measure`].
    measure: f64,
}

/// One potential, as one of its faces has it.
struct Member<'a> {
    place: usize,
    cell: &'a Cell,
    face: usize,
    part: Part,
}

/// The potentials R S/√(n(n + 1)) of a shell's pairs of modes.
struct Potentials<'a> {
    shell: &'a Shell,
    harmonics: Harmonics,
}

impl Potentials<'_> {
    fn at(&self, x: Point) -> Vec<f64> {
        let mut values = vec![0.0; harmonics::count(SCALAR, self.shell.degree)];
        self.harmonics.evaluate(sub(x, self.shell.center), &mut values);
        let scaled = |(index, value): (usize, &f64)| {
            let n = index.isqrt();
            value * self.shell.radius / ((n * (n + 1)) as f64).sqrt()
        };
        values.iter().enumerate().skip(1).map(scaled).collect()
    }

    /// Their values at a vertex, or on an edge the L² projection of what their linear interpolants leave.
    fn coefficients(&self, Member { cell, face, part, .. }: &Member) -> Vec<f64> {
        let corner = |i: usize| reference_vertex(face_vertex(*face, i));
        let (edge, rank) = match *part {
            Part::Edge { edge, rank } => (edge, rank),
            Part::Vertex(vertex) => return self.at(cell.geometry.point(corner(vertex))),
            Part::Interior(_) => unreachable!("an interface is no part of a radiation boundary"),
        };
        let [from, to] = EDGES[edge].map(corner);
        let on_edge = |s: f64| self.at(cell.geometry.point(add(scale(from, 1.0 - s), scale(to, s))));
        let [start, end] = [0.0, 1.0].map(on_edge);
        let mut moments = vec![0.0; start.len()];
        let mut mass = 0.0;
        for (s, weight) in gauss(rank + 5) {
            let bubble = s * (1.0 - s) * gegenbauer(rank, 2.0 * s - 1.0)[0];
            mass += weight * bubble * bubble;
            for (n, value) in on_edge(s).into_iter().enumerate() {
                moments[n] += weight * bubble * (value - (1.0 - s) * start[n] - s * end[n]);
            }
        }
        moments.into_iter().map(|moment| moment / mass).collect()
    }
}

/// The potentials whose vertices are all on the shell, each once.
fn members<'a>(numbering: &Numbering, domain: &'a Domain, shell: &Shell) -> Vec<Member<'a>> {
    let mut seen = FxHashSet::default();
    let mut members = Vec::new();
    for (subdomain, faces) in domain.subdomains.iter().zip(&numbering.faces) {
        for Face { facet, order, potentials, .. } in faces {
            let (cell, face) = subdomain.patch.at(*facet);
            let reach = NEAR * cell.geometry.face_diameter(face);
            let is_near = |x: Point| (distance(x, shell.center) - shell.radius).abs() < reach;
            let on_shell: Vec<bool> = cell.face_vertices(face).map(is_near).collect();
            for (part, &place) in parts(usize::from(*order)).zip(potentials) {
                let is_on_rim = match part {
                    Part::Vertex(vertex) => on_shell[vertex],
                    Part::Edge { edge, .. } => EDGES[edge].iter().all(|&end| on_shell[end]),
                    Part::Interior(_) => false,
                };
                if is_on_rim && seen.insert(place) {
                    members.push(Member { place, cell, face, part });
                }
            }
        }
    }
    members
}

impl Rim {
    /// The memory that [`Rim::new`] will take.
    pub fn bytes(numbering: &Numbering, domain: &Domain, shell: &Shell) -> usize {
        size_of::<f64>() * members(numbering, domain, shell).len() * harmonics::count(SCALAR, shell.degree)
    }

    pub fn new(numbering: &Numbering, interface: &Interface, exterior: &Exterior, index: usize) -> Self {
        let shell = &exterior.shells[index];
        let members = members(numbering, interface.domain, shell);
        let potentials = Potentials { shell, harmonics: Harmonics::new(SCALAR, shell.degree) };
        let rows: Vec<_> = members.par_iter().map(|member| potentials.coefficients(member)).collect();
        let modes = exterior.modes_of(index);
        Rim {
            potentials: members.iter().map(|member| member.place).collect(),
            first_mode: modes.start,
            coefficients: Mat::from_fn(rows.len(), modes.len() / KINDS, |i, j| rows[i][j]),
            admittance: interface.scheme.background.map_or(ONE, |medium| medium.admittance(Form::Curl)),
            measure: exterior.measure(index),
        }
    }

    /// The entry among the modes' coefficients for a pair of modes and a column of the potentials'.
    fn entry(&self, pair: usize, column: usize) -> (usize, usize) {
        (self.first_mode + KINDS * pair + column % KINDS, column / KINDS)
    }

    /// Continues W. On the boundary a mode's data are n × ∇ψ, or ∇φ without the factor Y.
    pub fn add_to_potentials(&self, modes: &Mat<c64>, potentials: &mut Mat<c64>) {
        let pairs =
            Mat::from_fn(self.coefficients.ncols(), potentials.ncols(), |i, j| modes[self.entry(i, j)]);
        let on_rim = real_product(self.coefficients.as_ref(), pairs.as_ref());
        let factors = [ONE, self.admittance.inv()];
        for j in 0..on_rim.ncols() {
            for (&place, value) in self.potentials.iter().zip(on_rim.col_as_slice(j)) {
                potentials[(place, j)] += factors[j % KINDS] * value;
            }
        }
    }

    /// Continues Vᵀ. On the boundary Z = Z′ = Y, and a mode's coefficient is its moment over the measure.
    pub fn add_to_modes(&self, potentials: &Mat<c64>, modes: &mut Mat<c64>) {
        let on_rim = Mat::from_fn(self.potentials.len(), potentials.ncols(), |i, j| {
            potentials[(self.potentials[i], j)]
        });
        let pairs = real_product(self.coefficients.transpose(), on_rim.as_ref());
        let factors = [self.admittance, ONE].map(|factor| 2.0 * factor / self.measure);
        for j in 0..pairs.ncols() {
            for (pair, value) in pairs.col_as_slice(j).iter().enumerate() {
                modes[self.entry(pair, j)] += factors[j % KINDS] * value;
            }
        }
    }
}
