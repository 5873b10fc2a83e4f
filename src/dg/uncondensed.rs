//! The matrix of an element in all its unknowns (v, u, λ), for any coefficients.

use faer::{Accum, Mat, MatMut};

use super::element::Sizes;
use super::{Element, covariant};
use crate::element::frame::metric;
use crate::element::reference::integrate;
use crate::linalg::{add_real, gemm};
use crate::physics::{Medium, Tensor};
use crate::vector::{I, ONE, ZERO, c64, complex};

impl Element<'_> {
    /// The lower triangle of [[A, C], [Cᵀ, Y]].
    pub(super) fn upwind_matrix(&self) -> Mat<c64> {
        let mut matrix = self.volume_matrix();
        for face in self.cell.faces() {
            self.add_upwind_face(matrix.as_mut(), face);
        }
        matrix
    }

    /// The terms that belong to no face.
    pub(super) fn volume_matrix(&self) -> Mat<c64> {
        let Sizes { nv, nu } = self.sizes();
        let operators = self.operators();
        let modes = operators.modes();
        let n = nv + nu + self.cell.total_trace_size(self.form);
        let mut matrix = Mat::zeros(n, n);
        self.add_masses(matrix.as_mut());
        for term in operators.terms {
            let block = matrix.submatrix_mut(nv + term.row * modes, term.column * modes, modes, modes);
            add_real(block, term.sign.into(), operators.derivative[term.axis].as_ref());
        }
        matrix
    }

    /// One face's Y EEᵀ, its rows −Fᵀ and −Y Eᵀ of Cᵀ, and the diagonal of its own λ.
    pub(super) fn add_upwind_face(&self, mut matrix: MatMut<c64>, face: usize) {
        let Sizes { nv, nu } = self.sizes();
        let rows = self.cell.trace_rows(self.form, face);
        let (trace, flow) = self.face_columns(face);
        let mut mass = Mat::zeros(nu, nu);
        gemm(mass.as_mut(), Accum::Replace, trace, trace.transpose(), 1.0);
        let first = nv + nu + rows.start;
        add_real(matrix.as_mut().submatrix_mut(nv, nv, nu, nu), self.y, mass.as_ref());
        add_real(matrix.as_mut().submatrix_mut(first, 0, rows.len(), nv), -ONE, flow.transpose());
        add_real(matrix.as_mut().submatrix_mut(first, nv, rows.len(), nu), -self.y, trace.transpose());
        for i in first..first + rows.len() {
            matrix[(i, i)] += self.face_admittance(face);
        }
    }

    /// −ik₀(b v, z) and ik₀(a u, w).
    fn add_masses(&self, mut matrix: MatMut<c64>) {
        let Element { scheme, cell, .. } = *self;
        let Sizes { nv, nu } = self.sizes();
        let k0 = scheme.physics.k0;
        let medium = scheme.medium(cell);
        let (a, b): (Vec<Tensor>, Vec<Tensor>) = match scheme.pml {
            Some(pml) if cell.pml => {
                let mut media = pml.media(self.form, k0, medium, &cell.geometry, cell.volume_grid());
                if media.iter().all(|medium| *medium == media[0]) {
                    media.truncate(1);
                }
                media.into_iter().map(|Medium { a, b }| (a, b)).unzip()
            }
            _ => (vec![medium.a], vec![medium.b]),
        };
        self.add_mass(matrix.as_mut().submatrix_mut(0, 0, nv, nv), -I * k0, &b);
        self.add_mass(matrix.submatrix_mut(nv, nv, nu, nu), I * k0, &a);
    }

    /// Adds the lower triangle of factor · (T w, w′), for one tensor T or one at each point of the volume grid.
    fn add_mass(&self, matrix: MatMut<c64>, factor: c64, tensors: &[Tensor]) {
        match tensors {
            _ if self.cell.covariant => self.add_covariant_mass(matrix, factor, tensors),
            [tensor] => self.add_constant_mass(matrix, factor, tensor),
            _ => self.add_varying_mass(matrix, factor, tensors),
        }
    }

    /// The basis is orthonormal, so each block is an entry of T times the identity.
    fn add_constant_mass(&self, mut matrix: MatMut<c64>, factor: c64, tensor: &Tensor) {
        let modes = self.cell.modes();
        for (i, j) in lower_pairs(matrix.nrows() / modes) {
            for m in 0..modes {
                matrix[(i * modes + m, j * modes + m)] += factor * tensor.entry(i, j);
            }
        }
    }

    fn add_varying_mass(&self, mut matrix: MatMut<c64>, factor: c64, tensors: &[Tensor]) {
        let cell = self.cell;
        let modes = cell.modes();
        let grid = cell.volume_grid();
        let values = self.operators().orthonormalizer.columns(grid.values(cell.order.into()));
        let volumes: Vec<f64> = (grid.map(&cell.geometry).into_iter().zip(&grid.weights))
            .map(|((_, jacobian), weight)| weight * metric(jacobian).0)
            .collect();
        for (i, j) in lower_pairs(matrix.nrows() / modes) {
            if tensors.iter().all(|tensor| tensor.entry(i, j) == ZERO) {
                continue;
            }
            for unit in [ONE, I] {
                let weight = |(tensor, volume): (&Tensor, &f64)| part(tensor.entry(i, j), unit) * volume;
                let weights: Vec<f64> = tensors.iter().zip(&volumes).map(weight).collect();
                let mass = integrate(values.as_ref(), &weights, values.as_ref());
                let block = matrix.as_mut().submatrix_mut(i * modes, j * modes, modes, modes);
                add_real(block, factor * unit, mass.as_ref());
            }
        }
    }

    /// The directions of the functions vary, so even a constant tensor needs quadrature.
    fn add_covariant_mass(&self, mut matrix: MatMut<c64>, factor: c64, tensors: &[Tensor]) {
        let orthonormalizer = &self.operators().orthonormalizer;
        for unit in [ONE, I] {
            let apply = |q: usize, x| tensors[q % tensors.len()].apply(complex(x)).map(|z| part(z, unit));
            let lower = covariant::mass(self.cell, apply);
            let mass = Mat::from_fn(lower.nrows(), lower.ncols(), |i, j| lower[(i.max(j), i.min(j))]);
            add_real(matrix.as_mut(), factor * unit, orthonormalizer.both_sides(mass.as_ref()).as_ref());
        }
    }
}

/// The real part of z for the unit 1, and its imaginary part for i. Each is integrated by real products.
fn part(z: c64, unit: c64) -> f64 {
    (z * unit.conj()).re
}

/// The rows and columns of a lower triangle.
fn lower_pairs(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(|i| (0..=i).map(move |j| (i, j)))
}
