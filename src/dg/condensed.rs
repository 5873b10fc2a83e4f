//! The matrix of a uniform element once v is eliminated, with β = 1/(ik₀b):
//!
//! ```text
//! S = ik₀a + Y EEᵀ + β DDᵀ
//! −(Y E + β DF)ᵀ              Y + β FᵀF
//! ```
//!
//! Every product in it is real.

use faer::{Accum, Mat};

use super::Element;
use super::face::trace_direction;
use super::operators::flow_direction;
use crate::element::frame::{Frame, metric};
use crate::element::reference::Reference;
use crate::linalg::{Float, Scalar, gemm, gemm_lower, mapped, update, vectorized};
use crate::vector::{I, Point, c64, dot, scale};

/// The lower triangles of the real matrices that Y and β multiply in the matrix above.
struct Parts<R> {
    by_y: Mat<R>,
    by_beta: Mat<R>,
}

impl Element<'_> {
    /// The lower triangle of the whole matrix, or of S alone.
    pub(super) fn reduced_matrix<T: Scalar>(&self, with_traces: bool) -> Mat<T> {
        let nu = self.sizes().1;
        let n = nu + if with_traces { self.cell.total_trace_size(self.form) } else { 0 };
        let mut matrix = Mat::zeros(n, n);
        if self.cell.geometry.is_affine() {
            self.fill_straight(&mut matrix);
        } else {
            self.fill_curved(&mut matrix);
        }
        let mut shift = |rows: std::ops::Range<usize>, value: c64| {
            rows.for_each(|i| matrix[(i, i)] += T::from_c64(value));
        };
        shift(0..nu, I * self.scheme.physics.k0 * self.scheme.medium(self.cell).a.entry(0, 0));
        if with_traces {
            for face in self.cell.faces() {
                let rows = self.cell.trace_rows(self.form, face);
                shift(nu + rows.start..nu + rows.end, self.face_admittance(face));
            }
        }
        matrix
    }

    /// The products by GEMM, in the precision of the result.
    fn fill_curved<T: Scalar>(&self, matrix: &mut Mat<T>) {
        let operators = self.operators();
        let (modes, nu) = (operators.modes(), self.sizes().1);
        let (n, real) = (matrix.nrows(), <T::Float as Float>::from_f64);
        let cast = |x: &Mat<f64>| mapped(x.as_ref(), real);
        let derivative: Vec<_> = operators.derivative.iter().map(cast).collect();
        let trace = cast(&operators.trace);
        let mut parts = Parts { by_y: Mat::zeros(n, nu), by_beta: Mat::zeros(n, n) };
        gemm_lower(
            parts.by_y.subrows_mut(0, nu),
            Accum::Replace,
            trace.as_ref(),
            trace.transpose(),
            real(1.0),
        );
        for left in operators.terms {
            for right in
                operators.terms.iter().filter(|right| right.column == left.column && right.row <= left.row)
            {
                let block = parts.by_beta.submatrix_mut(left.row * modes, right.row * modes, modes, modes);
                let multiply = if left.row == right.row { gemm_lower } else { gemm };
                multiply(
                    block,
                    Accum::Add,
                    derivative[left.axis].as_ref(),
                    derivative[right.axis].transpose(),
                    real(left.sign * right.sign),
                );
            }
        }
        if n > nu {
            let flow = cast(&operators.flow);
            update(parts.by_y.subrows_mut(nu, n - nu), trace.transpose(), |entry, e| *entry = -e);
            for term in operators.terms {
                let block = parts.by_beta.submatrix_mut(nu, term.row * modes, n - nu, modes);
                gemm(
                    block,
                    Accum::Add,
                    flow.subrows(term.column * modes, modes).transpose(),
                    derivative[term.axis].transpose(),
                    real(-term.sign),
                );
            }
            let corner = parts.by_beta.submatrix_mut(nu, nu, n - nu, n - nu);
            gemm_lower(corner, Accum::Replace, flow.transpose(), flow.as_ref(), real(1.0));
        }
        let (factors, zeros) = ([self.y, self.beta()].map(|z| [real(z.re), real(z.im)]), vec![real(0.0); n]);
        vectorized(
            #[inline(always)]
            || {
                for j in 0..n {
                    let by_y = if j < nu { parts.by_y.col_as_slice(j) } else { &zeros };
                    combine(
                        &mut matrix.col_as_slice_mut(j)[j..],
                        factors,
                        &by_y[j..],
                        &parts.by_beta.col_as_slice(j)[j..],
                    );
                }
            },
        );
    }

    /// Every block as a combination of reference matrices: Dₖ = Σₘ ∂ξₘ/∂xₖ Rₘ, and on face f the blocks
    /// of E and F are √(face stretch/|det J|) T_f times a component of t_c or of r_c.
    fn fill_straight<T: Scalar>(&self, matrix: &mut Mat<T>) {
        let (form, cell, modes, nu) = (self.form, self.cell, self.cell.modes(), self.sizes().1);
        let (dim, components) = (form.dim(), form.trace_components());
        let reference = Reference::get(dim, cell.order.into());
        let products = reference.products();
        let jacobian = cell.geometry.map([0.0; 3]).1;
        let (volume, gradients) = metric(jacobian);
        let mut traces = Vec::with_capacity(8);
        for face in cell.faces() {
            let frame = Frame::new(dim, face, jacobian);
            let rows = cell.trace_rows(form, face);
            let root = (frame.stretch / volume).sqrt();
            traces.extend((0..components).map(|c| TraceComponent {
                face,
                first_row: nu + rows.start + c * rows.len() / components,
                t: scale(trace_direction(form, &frame, c), root),
                r: scale(flow_direction(form, &frame, c), root),
            }));
        }
        let with_traces = matrix.nrows() > nu;
        let terms_of = |row: usize| form.terms().iter().filter(move |term| term.row == row);
        let mut block = Combination::new(self.y, self.beta());
        for i in 0..form.u_components() {
            // Y EEᵀ + β DDᵀ, between the components i and j of u.
            for j in 0..=i {
                for (m, n) in (0..dim * dim).map(|pair| (pair / dim, pair % dim)) {
                    let mut weight = 0.0;
                    for left in terms_of(i) {
                        for right in terms_of(j).filter(|right| right.column == left.column) {
                            weight +=
                                left.sign * right.sign * gradients[m][left.axis] * gradients[n][right.axis];
                        }
                    }
                    block.by_beta.push((weight, &products.derivative_derivative[m][n]));
                }
                for (face, on_face) in traces.chunks(components).enumerate() {
                    let weight = on_face.iter().map(|trace| trace.t[i] * trace.t[j]).sum();
                    block.by_y.push((weight, &products.face_mass[face]));
                }
                block.write(matrix, i * modes, j * modes);
            }
            if !with_traces {
                continue;
            }
            // −(Y E + β DF)ᵀ.
            for trace in &traces {
                for (m, gradient) in gradients.iter().enumerate().take(dim) {
                    let weight: f64 =
                        terms_of(i).map(|term| term.sign * trace.r[term.column] * gradient[term.axis]).sum();
                    block.by_beta.push((-weight, &products.trace_derivative[trace.face][m]));
                }
                block.by_y.push((-trace.t[i], &products.trace_transposed[trace.face]));
                block.write(matrix, trace.first_row, i * modes);
            }
        }
        if with_traces {
            // β FᵀF.
            for (n, left) in traces.iter().enumerate() {
                for right in &traces[..=n] {
                    block.by_beta.push((dot(left.r, right.r), &products.trace_trace[left.face][right.face]));
                    block.write(matrix, left.first_row, right.first_row);
                }
            }
        }
    }
}

/// Component c of the trace on one face of a straight element.
struct TraceComponent {
    face: usize,
    first_row: usize,
    /// t_c and r_c, each times √(face stretch/|det J|).
    t: Point,
    r: Point,
}

/// entries = Y e + β g, for real e and g and the parts of Y and β.
#[inline(always)]
fn combine<T: Scalar>(
    entries: &mut [T],
    [y, beta]: [[T::Float; 2]; 2],
    by_y: &[T::Float],
    by_beta: &[T::Float],
) {
    for ((entry, &e), &g) in entries.iter_mut().zip(by_y).zip(by_beta) {
        *entry = T::from_parts(y[0] * e + beta[0] * g, y[1] * e + beta[1] * g);
    }
}

/// Y Σ wᵢMᵢ + β Σ wⱼNⱼ, for real matrices of one shape.
struct Combination<'a> {
    factors: [c64; 2],
    by_y: Vec<(f64, &'a Mat<f64>)>,
    by_beta: Vec<(f64, &'a Mat<f64>)>,
}

impl Combination<'_> {
    fn new(y: c64, beta: c64) -> Self {
        Combination { factors: [y, beta], by_y: Vec::with_capacity(4), by_beta: Vec::with_capacity(9) }
    }

    /// Writes the block that starts at (row, column), leaving out most of what lies above the diagonal, and
    /// empties the lists.
    fn write<T: Scalar>(&mut self, matrix: &mut Mat<T>, row: usize, column: usize) {
        let (rows, columns) = self.by_beta[0].1.shape();
        let [y, beta] = self.factors;
        vectorized(
            #[inline(always)]
            || {
                for j in 0..columns {
                    let entries = &mut matrix.col_as_slice_mut(column + j)[row..row + rows];
                    let mut first = if row == column { j - j % 8 } else { 0 };
                    // In runs of a fixed length, whose sums stay in registers.
                    while first + 8 <= rows {
                        write_run::<T, 8>(entries, first, [y, beta], [&self.by_y, &self.by_beta], j);
                        first += 8;
                    }
                    while first + 2 <= rows {
                        write_run::<T, 2>(entries, first, [y, beta], [&self.by_y, &self.by_beta], j);
                        first += 2;
                    }
                    if first < rows {
                        write_run::<T, 1>(entries, first, [y, beta], [&self.by_y, &self.by_beta], j);
                    }
                }
            },
        );
        self.by_y.clear();
        self.by_beta.clear();
    }
}

/// N entries of column j of a [`Combination`], from row `first`.
#[inline(always)]
fn write_run<T: Scalar, const N: usize>(
    entries: &mut [T],
    first: usize,
    [y, beta]: [c64; 2],
    terms: [&[(f64, &Mat<f64>)]; 2],
    j: usize,
) {
    let mut sums = [[0.0; N]; 2];
    for (sum, terms) in sums.iter_mut().zip(terms) {
        for (weight, term) in terms {
            sum.iter_mut()
                .zip(&term.col_as_slice(j)[first..first + N])
                .for_each(|(sum, x)| *sum += weight * x);
        }
    }
    for (n, entry) in entries[first..first + N].iter_mut().enumerate() {
        *entry = T::from_c64(y * sums[0][n] + beta * sums[1][n]);
    }
}
