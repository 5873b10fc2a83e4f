//! The solution inside one element.

use std::ops::Range;

use faer::{Mat, MatRef};

use super::drive::SingularPart;
use super::operators::straight_scale;
use super::{Cell, Drive, Element};
use crate::element::frame::{covariant, metric};
use crate::element::grid::{Grid, basis, basis_values};
use crate::element::orthonormal::Orthonormalizer;
use crate::linalg::{on_parts, real_product};
use crate::physics::{Form, Medium, State};
use crate::vector::{Point, ZERO, c64};

/// The solution in one cell for each excitation, ready to be read at any point.
///
/// It is a polynomial, plus the closed form of each point source whose zone holds the cell.
pub struct CellField<'a> {
    form: Form,
    cell: &'a Cell,
    /// In the reference basis: a column for each component of v and u, for each excitation.
    coefficients: Mat<c64>,
    singular_parts: Vec<SingularPart>,
    /// How many of the last columns are perturbed ones.
    perturbed: usize,
}

/// The field at some points, for each excitation.
pub struct Samples {
    form: Form,
    /// A row for each point, and the columns of [`CellField::coefficients`].
    values: Mat<c64>,
}

/// A multiple of the same entries, column by column, in columns of another length.
fn regrouped(x: MatRef<c64>, rows: usize, factor: f64) -> Mat<c64> {
    let mut result = Mat::zeros(rows, x.nrows() * x.ncols() / rows);
    // One length is a multiple of the other, so a run of the shorter lies in one column of each.
    let run = rows.min(x.nrows());
    for start in (0..x.nrows() * x.ncols()).step_by(run) {
        let from = x.col(start / x.nrows()).subrows(start % x.nrows(), run);
        for (to, from) in result.col_as_slice_mut(start / rows)[start % rows..].iter_mut().zip(from.iter()) {
            *to = factor * from;
        }
    }
    result
}

impl<'a> Element<'a> {
    /// The field whose coefficients in the element's own basis are x = (v, u).
    pub fn field(&self, x: MatRef<c64>, drive: Drive) -> CellField<'a> {
        CellField {
            form: self.form,
            cell: self.cell,
            coefficients: self.reference_coefficients(x),
            singular_parts: drive.singular_parts(self.scheme, self.cell),
            perturbed: drive.columns() - drive.unperturbed_columns(),
        }
    }

    /// The coefficients of x in the reference basis: a column for each component, for each column of x.
    pub(super) fn reference_coefficients(&self, x: MatRef<c64>) -> Mat<c64> {
        self.in_other_basis(x, self.cell.modes(), Orthonormalizer::coefficients)
    }

    /// The transpose of that: a load fₓ, from its integrals against the reference basis.
    pub(super) fn own_moments(&self, moments: MatRef<c64>) -> Mat<c64> {
        self.in_other_basis(moments, self.cell.field_size(self.form), Orthonormalizer::rows)
    }

    /// Applies a change of basis to each component, and gives the result in columns of this length.
    fn in_other_basis(
        &self,
        x: MatRef<c64>,
        rows: usize,
        change: fn(&Orthonormalizer, MatRef<f64>) -> Mat<f64>,
    ) -> Mat<c64> {
        if self.cell.geometry.is_affine() {
            return regrouped(x, rows, straight_scale(self.cell));
        }
        let operators = self.operators();
        let by_component = regrouped(x, operators.modes(), 1.0);
        let changed = on_parts(by_component.as_ref(), |parts| change(&operators.orthonormalizer, parts));
        regrouped(changed.as_ref(), rows, 1.0)
    }
}

impl CellField<'_> {
    pub fn sample(&self, grid: &Grid) -> Samples {
        self.evaluate(grid.values(self.cell.order.into()), || grid.map(&self.cell.geometry))
    }

    /// The same at any reference points.
    pub fn sample_at(&self, points: &[Point]) -> Samples {
        let values = basis_values(self.form.dim(), self.cell.order.into(), points);
        self.evaluate(values.as_ref(), || points.iter().map(|&xi| self.cell.geometry.map(xi)).collect())
    }

    /// One component of the first excitation's u at some reference points.
    pub fn component_at(&self, points: &[Point], component: usize) -> Vec<c64> {
        if self.needs_map() {
            let samples = self.column(0).sample_at(points);
            return (0..points.len()).map(|q| samples.at(0, q).u[component]).collect();
        }
        let coefficients = self.coefficients.col_as_slice(self.form.dim() + component);
        basis(self.form.dim(), self.cell.order.into()).series(coefficients, points)
    }

    pub fn singular_parts(&self) -> &[SingularPart] {
        &self.singular_parts
    }

    /// The same field for one of the excitations.
    pub fn column(&self, column: usize) -> Self {
        self.columns(column..column + 1)
    }

    /// The same field without the perturbed columns.
    pub fn unperturbed(&self) -> Self {
        self.columns(0..self.coefficients.ncols() / self.components() - self.perturbed)
    }

    fn components(&self) -> usize {
        self.form.dim() + self.form.u_components()
    }

    fn columns(&self, range: Range<usize>) -> Self {
        let components = self.components();
        let own = self.singular_parts.iter().filter(|part| range.contains(&part.column));
        CellField {
            coefficients: self
                .coefficients
                .subcols(range.start * components, range.len() * components)
                .to_owned(),
            singular_parts: own
                .map(|part| SingularPart { column: part.column - range.start, ..part.clone() })
                .collect(),
            perturbed: 0,
            ..*self
        }
    }

    /// Whether the values depend on the element's map, and not on the reference coordinates alone.
    fn needs_map(&self) -> bool {
        self.cell.covariant || !self.singular_parts.is_empty()
    }

    /// From the values of the basis at some points, and the element's map there.
    fn evaluate(&self, basis: MatRef<f64>, map: impl FnOnce() -> Vec<(Point, [Point; 3])>) -> Samples {
        let mut samples =
            Samples { form: self.form, values: real_product(basis, self.coefficients.as_ref()) };
        if !self.needs_map() {
            return samples;
        }
        for (q, (x, jacobian)) in map().into_iter().enumerate() {
            if self.cell.covariant {
                let (_, gradients) = metric(jacobian);
                for column in 0..samples.columns() {
                    let State { u, v } = samples.at(column, q);
                    samples.set(column, q, State { u: covariant(gradients, u), v: covariant(gradients, v) });
                }
            }
            for part in &self.singular_parts {
                samples.set(part.column, q, samples.at(part.column, q).plus(part.field.at(x)));
            }
        }
        samples
    }
}

impl Samples {
    fn components(&self) -> usize {
        self.form.dim() + self.form.u_components()
    }

    pub fn columns(&self) -> usize {
        self.values.ncols() / self.components()
    }

    pub fn points(&self) -> usize {
        self.values.nrows()
    }

    pub fn at(&self, column: usize, point: usize) -> State {
        let dim = self.form.dim();
        let first = column * self.components();
        let take = |first: usize, count: usize| {
            std::array::from_fn(|c| if c < count { self.values[(point, first + c)] } else { ZERO })
        };
        State { v: take(first, dim), u: take(first + dim, self.form.u_components()) }
    }

    /// The weighted sum over the points of Im(ū · a u + v̄ · b v). As a and b are symmetric, only their imaginary parts count.
    pub fn imaginary_energy(&self, column: usize, medium: &Medium, weights: &[f64]) -> f64 {
        let dim = self.form.dim();
        let first = column * self.components();
        let mut sum = 0.0;
        for (tensor, first, count) in
            [(medium.b, first, dim), (medium.a, first + dim, self.form.u_components())]
        {
            for (i, j) in (0..count).flat_map(|i| (0..count).map(move |j| (i, j))) {
                let factor = tensor.entry(i, j).im;
                if factor != 0.0 {
                    let [left, right] = [i, j].map(|c| self.values.col_as_slice(first + c));
                    let terms = left
                        .iter()
                        .zip(right)
                        .zip(weights)
                        .map(|((x, y), weight)| weight * (x.conj() * y).re);
                    sum += factor * terms.sum::<f64>();
                }
            }
        }
        sum
    }

    fn set(&mut self, column: usize, point: usize, State { u, v }: State) {
        let first = column * self.components();
        let values = v[..self.form.dim()].iter().chain(&u[..self.form.u_components()]);
        for (c, &value) in values.enumerate() {
            self.values[(point, first + c)] = value;
        }
    }
}
