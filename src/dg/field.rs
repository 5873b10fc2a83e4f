//! The solution inside one element.

use faer::{Mat, MatRef};

use super::Element;
use super::operators::straight_scale;
use crate::element::grid::basis;
use crate::linalg::{mapped, on_parts, real_product};
use crate::physics::{Form, State};
use crate::vector::{Point, ZERO, c64};

/// Polynomials in the reference basis: a column for each component of v and u, for each excitation.
pub struct CellField {
    form: Form,
    order: usize,
    coefficients: Mat<c64>,
}

impl Element<'_> {
    /// The field whose coefficients in the element's own basis are x = (v, u).
    pub fn field(&self, x: MatRef<c64>) -> CellField {
        let modes = self.cell.modes();
        let components = x.nrows() / modes;
        let mut own = Mat::zeros(modes, components * x.ncols());
        (0..own.ncols()).for_each(|n| {
            own.col_mut(n).copy_from(x.col(n / components).subrows(n % components * modes, modes))
        });
        let coefficients = if self.cell.geometry.is_affine() {
            let scale = straight_scale(self.cell);
            mapped(own.as_ref(), |value| value * scale)
        } else {
            on_parts(own.as_ref(), |parts| self.operators().orthonormalizer.coefficients(parts))
        };
        CellField { form: self.form, order: self.cell.order.into(), coefficients }
    }
}

impl CellField {
    /// The first `columns` excitations where the basis has the given values (a row for each point), as
    /// `state(column, point)`.
    pub fn sample(&self, values: MatRef<f64>, columns: usize) -> impl Fn(usize, usize) -> State + use<> {
        let (nv, nu) = (self.form.dim(), self.form.u_components());
        let samples = real_product(values, self.coefficients.subcols(0, (nv + nu) * columns));
        move |column, point| {
            let take = |first: usize, count: usize| {
                std::array::from_fn(|c| {
                    if c < count { samples[(point, column * (nv + nu) + first + c)] } else { ZERO }
                })
            };
            State { v: take(0, nv), u: take(nv, nu) }
        }
    }

    /// The same at any reference points.
    pub fn sample_at(&self, points: &[Point], columns: usize) -> impl Fn(usize, usize) -> State + use<> {
        let basis = basis(self.form.dim(), self.order);
        let mut values = Mat::zeros(basis.count(), points.len());
        points.iter().enumerate().for_each(|(q, &xi)| basis.values(xi, values.col_as_slice_mut(q)));
        self.sample(values.transpose(), columns)
    }

    /// One component of the first excitation's u at some reference points.
    pub fn component_at(&self, points: &[Point], component: usize) -> Vec<c64> {
        basis(self.form.dim(), self.order)
            .series(self.coefficients.col_as_slice(self.form.dim() + component), points)
    }
}
