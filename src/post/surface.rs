//! The far field and the outgoing power, from the scattered field on the open boundary.
//!
//! With the traces λ = γu and φ = φv there, u → F exp(−ikr)/r (2D: /√r) in the direction r̂, where
//!
//! ```text
//! F = ik C N,    N = ∮ [γ_r̂(φ)/Y + φ_r̂(φₙᵀλ)] exp(ik r̂·x) dS,    C = 1/4π  (2D: exp(−iπ/4)/√(8πk)).
//! ```
//!
//! This is the Stratton–Chu formula for Maxwell and the Kirchhoff formula for the scalar equations.

use std::f64::consts::PI;
use std::ops::Range;

use faer::Mat;
use rayon::prelude::*;

use crate::Result;
use crate::comm::Comm;
use crate::dg::Scheme;
use crate::linalg::{add_scaled, product, sum_over};
use crate::physics::{Form, Medium, PlaneWave};
use crate::schwarz::{ScatteredTraces, Solved};
use crate::vector::{
    I, ONE, Phasor, Point, add, c64, conj, dot, norm_sqr, perpendiculars, scale, spread_directions, unit,
};

/// Some quadrature points, with six weighted values for each column: φ, then φₙᵀλ.
struct Sheet {
    positions: Vec<Point>,
    currents: Mat<c64>,
}

/// This rank's part of a closed surface in a lossless medium. Its methods are collective.
pub struct Surface<'a> {
    comm: &'a dyn Comm,
    form: Form,
    k: f64,
    y: f64,
    sheets: Vec<Sheet>,
    /// ½ Re ∮ λ · conj(φ) over the whole surface, for each column.
    pub power: Vec<f64>,
}

fn sheet(form: Form, faces: &[ScatteredTraces]) -> (Sheet, Vec<c64>) {
    let columns = faces[0].trace.ncols();
    let positions: Vec<Point> =
        faces.iter().flat_map(|face| &face.space.samples).map(|sample| sample.position).collect();
    let (mut currents, mut power, mut row) =
        (Mat::zeros(positions.len(), 6 * columns), vec![c64::from(0.0); columns], 0);
    for ScatteredTraces { space, trace, flow } in faces {
        let (traces, flows) = (space.evaluate(trace.as_ref()), space.evaluate(flow.as_ref()));
        for (j, power) in power.iter_mut().enumerate() {
            *power += 0.5
                * trace
                    .col_as_slice(j)
                    .iter()
                    .zip(flow.col_as_slice(j))
                    .map(|(t, f)| t * f.conj())
                    .sum::<c64>();
            for (q, sample) in space.samples.iter().enumerate() {
                let values = [flows(j, q), form.flow_transposed(traces(j, q), sample.frame.normal)];
                (values.iter().flatten().zip(6 * j..))
                    .for_each(|(value, n)| currents[(row + q, n)] = value * sample.weight);
            }
        }
        row += space.samples.len();
    }
    (Sheet { positions, currents }, power)
}

impl<'a> Surface<'a> {
    pub fn new(
        solved: &[Solved],
        scheme: &Scheme,
        background: &Medium,
        columns: usize,
        comm: &'a dyn Comm,
    ) -> Result<Self> {
        let form = scheme.form();
        let faces: Vec<_> = solved
            .iter()
            .flat_map(|part| part.open_faces().into_iter().map(move |face| (part, face)))
            .collect();
        let sheets = faces.par_chunks(8).map(|faces| {
            Ok(sheet(
                form,
                &faces.iter().map(|(part, face)| part.scattered(*face)).collect::<Result<Vec<_>>>()?,
            ))
        });
        let (sheets, powers): (Vec<_>, Vec<_>) =
            comm.agree(sheets.collect::<Result<Vec<_>>>())?.into_iter().unzip();
        let mut power: Vec<c64> = (0..columns).map(|j| powers.iter().map(|power| power[j]).sum()).collect();
        comm.sum(&mut power);
        let (k, y) = (scheme.physics.k0 * background.index(form).re, background.admittance(form).re);
        Ok(Surface { comm, form, k, y, sheets, power: power.iter().map(|power| power.re).collect() })
    }

    /// N, by column and then by direction.
    fn integrals(&self, directions: &[Point], columns: Range<usize>) -> Vec<Vec<Phasor>> {
        let (k, sheets, form, width) = (self.k, &self.sheets, self.form, 6 * columns.len());
        // The sheets are summed in a fixed order, whatever the number of threads.
        let sum = |parts: Vec<Mat<c64>>, rows: usize| {
            parts.into_iter().fold(Mat::zeros(rows, width), |mut sum, part| {
                add_scaled(sum.as_mut(), ONE, part.as_ref());
                sum
            })
        };
        let mut sums = Mat::zeros(directions.len(), width);
        for (n, directions) in directions.chunks(64).enumerate() {
            let on_sheet = |sheet: &Sheet| {
                let phase = |d: usize, q: usize| c64::cis(k * dot(directions[d], sheet.positions[q]));
                let phases = Mat::from_fn(directions.len(), sheet.positions.len(), phase);
                product(phases.as_ref(), sheet.currents.subcols(6 * columns.start, width))
            };
            let on_sheets = |sheets: &[Sheet]| sum(sheets.iter().map(on_sheet).collect(), directions.len());
            let parts = sheets.par_chunks(sheets.len().div_ceil(64).max(1)).map(on_sheets).collect();
            sums.subrows_mut(64 * n, directions.len()).copy_from(sum(parts, directions.len()));
        }
        sum_over(&mut sums, |values| self.comm.sum(values));
        let integral = |j: usize, d: usize| {
            let [flow, trace] = [0, 3].map(|first| std::array::from_fn(|c| sums[(d, 6 * j + first + c)]));
            add(scale(form.trace(flow, directions[d]), 1.0 / self.y), form.flow(trace, directions[d]))
        };
        (0..columns.len()).map(|j| (0..directions.len()).map(|d| integral(j, d)).collect()).collect()
    }

    /// F, by column and then by direction.
    pub fn amplitudes(&self, directions: &[Point], columns: Range<usize>) -> Vec<Vec<Phasor>> {
        let spreading = if self.form.dim() == 3 {
            ONE / (4.0 * PI)
        } else {
            c64::cis(-PI / 4.0) / (8.0 * PI * self.k).sqrt()
        };
        let mut integrals = self.integrals(directions, columns);
        integrals.iter_mut().flatten().for_each(|n| *n = scale(*n, I * self.k * spreading));
        integrals
    }

    pub fn column_amplitudes(&self, directions: &[Point], column: usize) -> Vec<Phasor> {
        self.amplitudes(directions, column..column + 1).swap_remove(0)
    }

    /// The power taken from an incident wave, by the optical theorem.
    pub fn extinguished_power(&self, wave: &PlaneWave, column: usize) -> f64 {
        let forward = self.integrals(&[wave.direction], column..column + 1)[0][0];
        -0.5 * self.y * dot(conj(wave.amplitude), forward).re
    }

    /// The power per unit area of a plane wave, or per unit solid angle of a far field.
    pub fn intensity(&self, amplitude: Phasor) -> f64 {
        0.5 * self.y * norm_sqr(amplitude)
    }

    /// The greatest F, from a search over all directions that then closes in on the best one. The
    /// sources lie within `radius` of some point, which bounds how narrow a lobe can be.
    pub fn strongest(&self, column: usize, radius: f64) -> Phasor {
        let (dim, lobes) = (self.form.dim(), self.k * radius + 4.0);
        let count = if dim == 2 { 16.0 * lobes } else { 8.0 * lobes * lobes };
        let best = |directions: Vec<Point>| {
            let amplitudes = self.column_amplitudes(&directions, column);
            let found =
                directions.into_iter().zip(amplitudes).max_by(|a, b| norm_sqr(a.1).total_cmp(&norm_sqr(b.1)));
            found.unwrap_or_default()
        };
        let (mut found, mut step) = (best(spread_directions(dim, count as usize).collect()), 0.5 / lobes);
        for _ in 0..5 {
            let [first, second] = perpendiculars(found.0);
            let offsets = (-2..=2).flat_map(|i| (-2..=2).map(move |j| (f64::from(i), f64::from(j))));
            let around = offsets.filter(|(_, j)| dim == 3 || *j == 0.0);
            found = best(
                around
                    .map(|(i, j)| unit(add(found.0, add(scale(first, i * step), scale(second, j * step)))))
                    .collect(),
            );
            step /= 3.0;
        }
        found.1
    }
}
