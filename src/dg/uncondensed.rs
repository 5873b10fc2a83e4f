//! The matrix of an element in all its unknowns (v, u, λ), for any coefficients.

use faer::{Accum, Mat, MatMut};

use super::Element;
use super::operators::volume_grid;
use crate::element::frame::metric;
use crate::element::reference::integrate;
use crate::linalg::{add_real, gemm};
use crate::physics::{Medium, Tensor};
use crate::vector::{I, ONE, ZERO, c64};

impl Element<'_> {
    /// The lower triangle of [[A, C], [Cᵀ, Y]].
    pub(super) fn upwind_matrix(&self) -> Mat<c64> {
        let mut matrix = self.volume_matrix();
        self.cell.faces().for_each(|face| self.add_upwind_face(matrix.as_mut(), face));
        matrix
    }

    /// The terms that belong to no face.
    pub(super) fn volume_matrix(&self) -> Mat<c64> {
        let ((nv, nu), modes) = (self.sizes(), self.cell.modes());
        let n = nv + nu + self.cell.total_trace_size(self.form);
        let mut matrix = Mat::zeros(n, n);
        self.add_masses(matrix.as_mut());
        for &(i, j, k, sign) in self.form.terms() {
            let block = matrix.submatrix_mut(nv + i * modes, j * modes, modes, modes);
            add_real(block, sign.into(), self.operators().derivative[k].as_ref());
        }
        matrix
    }

    pub(super) fn add_upwind_face(&self, mut matrix: MatMut<c64>, face: usize) {
        let ((nv, nu), rows) = (self.sizes(), self.cell.trace_rows(self.form, face));
        let trace = self.operators().trace.subcols(rows.start, rows.len());
        let flow = self.operators().flow.subcols(rows.start, rows.len());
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
        let (scheme, cell, modes) = (self.scheme, self.cell, self.cell.modes());
        let (ik, medium) = (I * scheme.physics.k0, scheme.medium(cell));
        let stretched = scheme.pml.filter(|_| cell.pml).map(|pml| {
            let grid = volume_grid(cell);
            let samples: Vec<(f64, Medium)> = (grid.map(&cell.geometry).into_iter().zip(&grid.weights))
                .map(|((x, jacobian), w)| (w * metric(jacobian).0, pml.medium(self.form, ik.im, medium, x)))
                .collect();
            (self.operators().orthonormalizer.columns(grid.values(cell.order.into())), samples)
        });
        let mut add = |first: usize, components: usize, factor: c64, tensor: fn(&Medium) -> &Tensor| {
            for (i, j) in (0..components).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                let mut block =
                    matrix.as_mut().submatrix_mut(first + i * modes, first + j * modes, modes, modes);
                let Some((values, samples)) = &stretched else {
                    (0..modes).for_each(|m| block[(m, m)] += factor * tensor(medium).entry(i, j));
                    continue;
                };
                let weights: Vec<c64> =
                    samples.iter().map(|(w, medium)| tensor(medium).entry(i, j) * w).collect();
                for unit in [ONE, I].into_iter().filter(|_| weights.iter().any(|&w| w != ZERO)) {
                    let part: Vec<f64> = weights.iter().map(|w| (w * unit.conj()).re).collect();
                    add_real(
                        block.as_mut(),
                        factor * unit,
                        integrate(values.as_ref(), &part, values.as_ref()).as_ref(),
                    );
                }
            }
        };
        add(0, self.form.dim(), -ik, |medium| &medium.b);
        add(self.sizes().0, self.form.u_components(), ik, |medium| &medium.a);
    }
}
