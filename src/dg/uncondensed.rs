//! The matrix of an element in all its unknowns (v, u, λ), for any coefficients.

use faer::{Accum, Mat, MatMut};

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
        self.cell.faces().for_each(|face| self.add_upwind_face(matrix.as_mut(), face));
        matrix
    }

    /// The terms that belong to no face.
    pub(super) fn volume_matrix(&self) -> Mat<c64> {
        let (nv, nu) = self.sizes();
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

    pub(super) fn add_upwind_face(&self, mut matrix: MatMut<c64>, face: usize) {
        let ((nv, nu), rows) = (self.sizes(), self.cell.trace_rows(self.form, face));
        let (trace, flow) = self.face_columns(face);
        let mut mass = Mat::zeros(nu, nu);
        gemm(mass.as_mut(), Accum::Replace, trace, trace.transpose(), 1.0);
        let first = nv + nu + rows.start;
        add_real(matrix.as_mut().submatrix_mut(nv, nv, nu, nu), self.y, mass.as_ref());
        add_real(matrix.as_mut().submatrix_mut(first, 0, rows.len(), nv), -ONE, flow.transpose());
        add_real(matrix.as_mut().submatrix_mut(first, nv, rows.len(), nu), -self.y, trace.transpose());
        (first..first + rows.len()).for_each(|i| matrix[(i, i)] += self.face_admittance(face));
    }

    /// −ik₀(b v, z) and ik₀(a u, w).
    fn add_masses(&self, mut matrix: MatMut<c64>) {
        let (scheme, cell) = (self.scheme, self.cell);
        let (nv, nu) = self.sizes();
        let k0 = scheme.physics.k0;
        let medium = scheme.medium(cell);
        let (a, b): (Vec<Tensor>, Vec<Tensor>) = match scheme.pml {
            Some(pml) if cell.pml => {
                let media = pml.media(self.form, k0, medium, &cell.geometry, cell.volume_grid());
                media.into_iter().map(|Medium { a, b }| (a, b)).unzip()
            }
            _ => (vec![medium.a], vec![medium.b]),
        };
        self.add_mass(matrix.as_mut().submatrix_mut(0, 0, nv, nv), -I * k0, &b);
        self.add_mass(matrix.submatrix_mut(nv, nv, nu, nu), I * k0, &a);
    }

    /// Adds the lower triangle of factor · (T w, w′), for one tensor T or one at each point of the volume grid.
    fn add_mass(&self, mut matrix: MatMut<c64>, factor: c64, tensors: &[Tensor]) {
        let (cell, modes) = (self.cell, self.cell.modes());
        let orthonormalizer = &self.operators().orthonormalizer;
        // The real and the imaginary part of T are integrated in turn.
        let part = |z: c64, unit: c64| (z * unit.conj()).re;
        if cell.covariant {
            for unit in [ONE, I] {
                let apply = |q: usize, x| tensors[q % tensors.len()].apply(complex(x)).map(|z| part(z, unit));
                let lower = covariant::mass(cell, apply);
                let mass = Mat::from_fn(lower.nrows(), lower.ncols(), |i, j| lower[(i.max(j), i.min(j))]);
                add_real(matrix.as_mut(), factor * unit, orthonormalizer.both_sides(mass.as_ref()).as_ref());
            }
            return;
        }
        let blocks = (0..matrix.nrows() / modes).flat_map(|i| (0..=i).map(move |j| (i, j)));
        if let [tensor] = tensors {
            for (i, j) in blocks {
                (0..modes)
                    .for_each(|m| matrix[(i * modes + m, j * modes + m)] += factor * tensor.entry(i, j));
            }
            return;
        }
        let grid = cell.volume_grid();
        let values = orthonormalizer.columns(grid.values(cell.order.into()));
        let volumes: Vec<f64> = (grid.map(&cell.geometry).into_iter().zip(&grid.weights))
            .map(|((_, jacobian), weight)| weight * metric(jacobian).0)
            .collect();
        for (i, j) in blocks.filter(|&(i, j)| tensors.iter().any(|tensor| tensor.entry(i, j) != ZERO)) {
            for unit in [ONE, I] {
                let weights: Vec<f64> = tensors
                    .iter()
                    .zip(&volumes)
                    .map(|(tensor, volume)| part(tensor.entry(i, j), unit) * volume)
                    .collect();
                let block = matrix.as_mut().submatrix_mut(i * modes, j * modes, modes, modes);
                add_real(
                    block,
                    factor * unit,
                    integrate(values.as_ref(), &weights, values.as_ref()).as_ref(),
                );
            }
        }
    }
}
