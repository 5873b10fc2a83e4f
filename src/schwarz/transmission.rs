//! The impedance Z of the transmission condition on one link.
//!
//! Any Z gives the one-domain solution at convergence; it only sets how fast that is.

use std::ops::Range;

use faer::{Accum, Mat, MatMut, MatRef};

use super::Transmission;
use super::local::Message;
use super::patch::{Facet, Patch};
use crate::Result;
use crate::dg::Scheme;
use crate::linalg::{BlockMatrix, Scalar, add_scaled, cast, gemm};
use crate::physics::Form;
use crate::vector::{ONE, ZERO, c64};

/// A multiple of the identity on each face, plus dense blocks between faces.
pub struct Impedance {
    /// Each face's rows in the link, and its multiple.
    faces: Vec<(Range<usize>, c64)>,
    /// Block (a, b) with a ≥ b. Its transpose stands at (b, a).
    blocks: Vec<(usize, usize, Mat<c64>)>,
}

/// The pairs of distinct faces of a link that Z couples.
pub fn pattern(_patch: &Patch, _facets: &[Facet], _form: Form, _transmission: Transmission) -> Vec<(usize, usize)> {
    Vec::new()
}

impl Impedance {
    fn diagonal(patch: &Patch, facets: &[Facet], form: Form, value: impl Fn(Facet) -> c64) -> Self {
        let faces = facets.iter().scan(0, |end, &facet| {
            let (cell, face) = patch.at(facet);
            let start = *end;
            *end += cell.trace_size(form, face);
            Some((start..*end, value(facet)))
        });
        Impedance { faces: faces.collect(), blocks: Vec::new() }
    }

    pub fn new(patch: &Patch, facets: &[Facet], scheme: &Scheme, transmission: Transmission) -> Result<Self> {
        let form = scheme.form();
        let value = |facet: Facet| {
            let (outside, face) = patch.at(patch.opposite(facet).expect("the halo surrounds the interface"));
            let medium = scheme.medium(outside);
            let y = medium.stabilization(form);
            if transmission == Transmission::Classical || form == Form::Curl {
                return y;
            }
            // The geometric mean of the admittances of a propagating wave and of the most evanescent one
            // that the face can carry, at a phase between theirs.
            let kh = scheme.physics.k0 * medium.index(form).norm() * outside.face_diameter(face);
            y * c64::new(0.45, -0.45) * ((f64::from(outside.sides[face].order) + 1.0) / kh).sqrt()
        };
        Ok(Self::diagonal(patch, facets, form, value))
    }

    /// The background's admittance, which makes g and w the incoming and outgoing characteristics.
    pub fn radiation(patch: &Patch, facets: &[Facet], scheme: &Scheme) -> Self {
        let y = scheme.background.map_or(ZERO, |medium| medium.admittance(scheme.form()));
        Self::diagonal(patch, facets, scheme.form(), |_| y)
    }

    /// result += factor · Z trace.
    pub fn add_product(&self, mut result: MatMut<c64>, factor: c64, trace: MatRef<c64>) {
        for run in self.faces.chunk_by(|a, b| a.1 == b.1) {
            let (first, size) = (run[0].0.start, run[run.len() - 1].0.end - run[0].0.start);
            add_scaled(result.as_mut().subrows_mut(first, size), factor * run[0].1, trace.subrows(first, size));
        }
        for (a, b, block) in &self.blocks {
            let mut multiply = |to: usize, block: MatRef<c64>, from: usize| {
                let result = result.as_mut().subrows_mut(self.faces[to].0.start, block.nrows());
                gemm(result, Accum::Add, block, trace.subrows(self.faces[from].0.start, block.ncols()), factor);
            };
            multiply(*a, block.as_ref(), *b);
            if a != b {
                multiply(*b, block.transpose(), *a);
            }
        }
    }

    /// g = Z λ − q.
    pub fn data(&self, message: &Message) -> Mat<c64> {
        let mut g = Mat::zeros(message.flux.nrows(), message.flux.ncols());
        self.add_data(g.as_mut(), message);
        g
    }

    pub fn add_data(&self, mut g: MatMut<c64>, message: &Message) {
        self.add_product(g.as_mut(), ONE, message.trace.as_ref());
        add_scaled(g, -ONE, message.flux.as_ref());
    }

    /// Adds Z to a matrix in which the link's faces have these blocks.
    pub fn add_to<T: Scalar>(&self, matrix: &mut BlockMatrix<T>, blocks: &[usize]) {
        for ((rows, value), &block) in self.faces.iter().zip(blocks) {
            let identity = Mat::from_fn(rows.len(), rows.len(), |i, j| T::from_c64(if i == j { *value } else { ZERO }));
            matrix.add(block, block, identity.as_ref());
        }
        for (a, b, block) in &self.blocks {
            matrix.add(blocks[*a], blocks[*b], cast(block.as_ref()).as_ref());
        }
    }
}
