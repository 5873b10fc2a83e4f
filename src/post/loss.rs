//! The power that one cell absorbs.

use crate::dg::{Cell, CellField, Samples, Scheme};
use crate::element::frame::metric;
use crate::element::graded::Grading;
use crate::element::grid::Grid;
use crate::physics::State;
use crate::vector::{Point, conj, dot};

/// A cell is beside a point source if it is nearer to it than this share of its longest edge. Its loss density then
/// shows the singularity more than the body. Up to twice as far, its power needs a graded rule. Neither was tuned.
const BESIDE_A_SOURCE: f64 = 0.25;

/// The loss in a cell, for one excitation.
#[derive(Clone, Copy, Debug, Default)]
pub struct CellLoss {
    pub power: f64,
    pub peak_density: f64,
}

/// −½ k₀ Im(ū·a u + v̄·b v).
fn density(scheme: &Scheme, cell: &Cell, State { u, v }: State) -> f64 {
    let medium = scheme.medium(cell);
    -0.5 * scheme.physics.k0 * (dot(conj(u), medium.a.apply(u)) + dot(conj(v), medium.b.apply(v))).im
}

/// The weighted sum of that over the points, for one column.
fn power(scheme: &Scheme, cell: &Cell, samples: &Samples, column: usize, weights: &[f64]) -> f64 {
    -0.5 * scheme.physics.k0 * samples.imaginary_energy(column, scheme.medium(cell), weights)
}

/// The greatest density for each column that is not perturbed, among the samples `inside` and on the faces.
fn peaks(scheme: &Scheme, cell: &Cell, field: &CellField, inside: &Samples) -> Vec<f64> {
    // The peak is usually on a surface. Corners are left out, as a polynomial's error is greatest there.
    let unperturbed = field.unperturbed();
    let on_face = |face| unperturbed.sample(Grid::face(cell.geometry.dim, face, 2 * usize::from(cell.order)));
    let on_faces: Vec<Samples> = cell.faces().map(on_face).collect();
    let peak = |j: usize| {
        let states = on_faces
            .iter()
            .chain([inside])
            .flat_map(|samples| (0..samples.points()).map(move |q| samples.at(j, q)));
        states.map(|state| density(scheme, cell, state)).fold(f64::MIN, f64::max)
    };
    (0..on_faces[0].columns()).map(peak).collect()
}

/// The loss for each column, from the field's `samples` at quadrature points with these `weights`.
///
/// A cell beside a point source adds nothing to the peak. Nor does it to the power, where that is infinite.
pub fn cell_losses(
    scheme: &Scheme,
    cell: &Cell,
    field: &CellField,
    samples: &Samples,
    weights: &[f64],
    wants_peaks: bool,
) -> Vec<CellLoss> {
    let loss = |j: usize| CellLoss { power: power(scheme, cell, samples, j, weights), peak_density: 0.0 };
    let mut losses: Vec<CellLoss> = (0..samples.columns()).map(loss).collect();
    if wants_peaks {
        losses
            .iter_mut()
            .zip(peaks(scheme, cell, field, samples))
            .for_each(|(loss, peak)| loss.peak_density = peak);
    }
    let size = cell.geometry.longest_edge();
    for part in field.singular_parts() {
        let source = part.field.source();
        let gap = cell.geometry.nearest(source).distance;
        let loss = &mut losses[part.column];
        if gap < BESIDE_A_SOURCE * size {
            *loss = CellLoss::default();
            if !part.field.has_finite_loss() {
                continue;
            }
        }
        if gap < 2.0 * BESIDE_A_SOURCE * size {
            loss.power = singular_power(scheme, cell, &field.column(part.column), source);
        }
    }
    losses
}

/// The loss of a field of one column, by a rule that crowds towards its source.
fn singular_power(scheme: &Scheme, cell: &Cell, field: &CellField, source: Point) -> f64 {
    let geometry = &cell.geometry;
    // The grading and the degree are choices with no recorded tuning.
    let grading = Grading { singular_point: source, ratio: 1.5, finest: 4e-3 * geometry.longest_edge() };
    let rule = grading.rule(geometry.dim, 7, |xi| geometry.point(xi));
    // In chunks, which bound the size of the table of the basis.
    let of_chunk = |(points, weights): (&[Point], &[f64])| {
        let samples = field.sample_at(points);
        let term = |q: usize| {
            let (_, jacobian) = geometry.map(points[q]);
            let (volume, _) = metric(jacobian);
            weights[q] * volume * density(scheme, cell, samples.at(0, q))
        };
        (0..points.len()).map(term).sum::<f64>()
    };
    rule.points.chunks(1024).zip(rule.weights.chunks(1024)).map(of_chunk).sum()
}
