//! The trace space of one face.

use faer::{Mat, MatRef};

use super::Cell;
use crate::element::frame::Frame;
use crate::element::grid::Grid;
use crate::element::orthonormal::Orthonormalizer;
use crate::linalg::real_product;
use crate::physics::{Form, State};
use crate::vector::{Phasor, Point, ZERO, add, c64, dot, scale};

/// A quadrature point of a face.
pub struct Sample {
    pub position: Point,
    pub weight: f64,
    pub frame: Frame,
}

/// The functions ψₘ t_c, numbered by c and then by m: polynomials orthonormal on the face, times the
/// frame's two tangents for Maxwell. Both elements of a face find the same ones.
pub struct FaceSpace {
    form: Form,
    /// The samples' places on the reference face.
    pub grid: &'static Grid,
    pub samples: Vec<Sample>,
    /// ψₘ at the samples.
    pub values: Mat<f64>,
}

/// t_c: the direction of component c of the trace, as a value of u.
pub fn trace_direction(form: Form, frame: &Frame, component: usize) -> Point {
    if form == Form::Curl { frame.tangents[component] } else { [1.0, 0.0, 0.0] }
}

impl FaceSpace {
    /// Exact to six degrees more than the mass matrix needs, for incident waves and curvature.
    fn degree(cell: &Cell, face: usize) -> usize {
        2 * usize::from(cell.sides[face].order) + 6
    }

    /// The places of a face's samples in its element.
    pub fn grid(cell: &Cell, face: usize) -> &'static Grid {
        Grid::face(cell.geometry.dim, face, Self::degree(cell, face))
    }

    pub fn new(form: Form, cell: &Cell, face: usize) -> Self {
        let (dim, order, grid) = (form.dim(), usize::from(cell.sides[face].order), Self::grid(cell, face));
        let samples: Vec<Sample> = (grid.map(&cell.geometry).into_iter().zip(&grid.weights))
            .map(|((position, jacobian), weight)| {
                let frame = Frame::new(dim, face, jacobian);
                Sample { position, weight: weight * frame.stretch, frame }
            })
            .collect();
        let grid = Grid::volume(dim - 1, Self::degree(cell, face));
        let reference = grid.values(order);
        let orthonormalizer = if cell.geometry.face_is_flat(face) {
            Orthonormalizer::Scale(1.0 / samples[0].frame.stretch.sqrt())
        } else {
            Orthonormalizer::new(reference, &samples.iter().map(|s| s.weight).collect::<Vec<_>>())
        };
        FaceSpace { form, grid, samples, values: orthonormalizer.columns(reference) }
    }

    pub fn size(&self) -> usize {
        self.form.trace_components() * self.values.ncols()
    }

    /// t_c at a sample.
    pub fn direction(&self, sample: usize, component: usize) -> Point {
        trace_direction(self.form, &self.samples[sample].frame, component)
    }

    /// The L² projections of `columns` functions, given by `value(column, sample)`.
    pub fn project(&self, columns: usize, value: impl Fn(usize, usize) -> Phasor) -> Mat<c64> {
        let (components, modes) = (self.form.trace_components(), self.values.ncols());
        let weighted = Mat::from_fn(self.samples.len(), components * columns, |q, n| {
            dot(value(n / components, q), self.direction(q, n % components)) * self.samples[q].weight
        });
        let moments = real_product(self.values.transpose(), weighted.as_ref());
        Mat::from_fn(self.size(), columns, |i, j| moments[(i % modes, j * components + i / modes)])
    }

    /// The projections of γu and of φv, for `columns` fields given by `field(column, position)`.
    pub fn traces(&self, columns: usize, field: impl Fn(usize, Point) -> State) -> (Mat<c64>, Mat<c64>) {
        let count = self.samples.len();
        let states: Vec<State> =
            (0..columns * count).map(|n| field(n / count, self.samples[n % count].position)).collect();
        let flow = |j: usize, q: usize| self.form.flow(states[j * count + q].v, self.samples[q].frame.normal);
        (self.project(columns, |j, q| states[j * count + q].u), self.project(columns, flow))
    }

    /// The functions with these coefficients, as `value(column, sample)`.
    pub fn evaluate(&self, coefficients: MatRef<c64>) -> impl Fn(usize, usize) -> Phasor + use<'_> {
        let modes = self.values.ncols();
        let components: Vec<Mat<c64>> = (0..self.form.trace_components())
            .map(|c| real_product(self.values.as_ref(), coefficients.subrows(c * modes, modes)))
            .collect();
        move |column, q| {
            components.iter().enumerate().fold([ZERO; 3], |sum, (c, values)| {
                add(sum, scale(crate::vector::complex(self.direction(q, c)), values[(q, column)]))
            })
        }
    }
}
