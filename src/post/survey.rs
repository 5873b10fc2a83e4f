//! One pass over the cells for probes, losses, errors and a picture.
//!
//! Recovering a cell's field costs a local solve, so it is done once, and only where something asks.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Raster;
use crate::Result;
use crate::analytic::Series;
use crate::dg::{Across, Cell, CellField, Scheme};
use crate::element::frame::metric;
use crate::element::grid::Grid;
use crate::linalg::squared_norms;
use crate::physics::{Condition, Medium, State};
use crate::schwarz::Solved;
use crate::vector::{Point, c64, conj, dot, norm_sqr, sub};

/// The analytic solution of each column, and the layer of it that each material stands for.
pub struct Exact {
    pub series: Vec<Series>,
    pub layers: Vec<usize>,
}

pub struct Survey<'a> {
    pub scheme: &'a Scheme,
    pub columns: usize,
    /// By element: each probe's index and reference coordinates.
    pub probes: &'a FxHashMap<u32, Vec<(usize, Point)>>,
    pub exact: Option<&'a Exact>,
    /// Where to draw the first column, and which component of its u.
    pub picture: Option<(Raster, usize)>,
}

/// The loss in a region, for each column.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Loss {
    pub volume: f64,
    pub power: Vec<f64>,
    pub peak_density: Vec<f64>,
}

/// What a survey found in some cells. A list by column is empty while all of it is zero.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    pub probes: BTreeMap<usize, Vec<State>>,
    /// By region.
    pub losses: BTreeMap<u32, Loss>,
    /// The power into each impedance boundary.
    pub wall_losses: BTreeMap<u32, Vec<f64>>,
    /// ∫ |u − exact|² and ∫ |exact|².
    pub error: [Vec<f64>; 2],
    /// Index, value and region.
    pub pixels: Vec<(u32, c64, u32)>,
}

fn combine(totals: &mut Vec<f64>, parts: impl IntoIterator<Item = f64>, join: fn(f64, f64) -> f64) {
    for (j, part) in parts.into_iter().enumerate() {
        match totals.get_mut(j) {
            Some(total) => *total = join(*total, part),
            None => totals.push(part),
        }
    }
}

fn accumulate(totals: &mut Vec<f64>, parts: impl IntoIterator<Item = f64>) {
    combine(totals, parts, |a, b| a + b);
}

impl Tally {
    pub fn merged(mut self, other: Tally) -> Tally {
        self.probes.extend(other.probes);
        for (region, loss) in other.losses {
            let total = self.losses.entry(region).or_default();
            total.volume += loss.volume;
            accumulate(&mut total.power, loss.power);
            combine(&mut total.peak_density, loss.peak_density, f64::max);
        }
        for (boundary, power) in other.wall_losses {
            accumulate(self.wall_losses.entry(boundary).or_default(), power);
        }
        self.error.iter_mut().zip(other.error).for_each(|(total, part)| accumulate(total, part));
        self.pixels.extend(other.pixels);
        self
    }
}

/// −½ k₀ Im(ū·a u + v̄·b v).
fn loss_density(k0: f64, medium: &Medium, State { u, v }: State) -> f64 {
    -0.5 * k0 * (dot(conj(u), medium.a.apply(u)) + dot(conj(v), medium.b.apply(v))).im
}

impl Survey<'_> {
    /// Surveys this rank's cells. A PML is no part of the physical problem, and is left out.
    pub fn run(&self, solved: &[Solved]) -> Result<Tally> {
        const CHUNK: usize = 16;
        let chunks: Vec<_> = solved
            .iter()
            .flat_map(|part| (0..part.cells().len()).step_by(CHUNK).map(move |first| (part, first)))
            .collect();
        let mut total = Tally::default();
        for batch in chunks.chunks(4096) {
            let survey = |&(part, first): &(&Solved, usize)| {
                let mut tally = Tally::default();
                let cells = part.cells().iter().enumerate().skip(first).take(CHUNK);
                cells
                    .filter(|(_, cell)| !cell.pml)
                    .try_for_each(|(index, cell)| self.visit(part, index, cell, &mut tally))?;
                Ok(tally)
            };
            total = batch
                .par_iter()
                .map(survey)
                .collect::<Result<Vec<_>>>()?
                .into_iter()
                .fold(total, Tally::merged);
        }
        Ok(total)
    }

    fn visit(&self, part: &Solved, index: usize, cell: &Cell, tally: &mut Tally) -> Result<()> {
        for face in cell.faces() {
            if let (Across::Boundary(entry), Some(Condition::Admittance(y))) =
                (cell.sides[face].across, self.scheme.condition(cell, face))
            {
                let trace = part.trace(index, face);
                accumulate(
                    tally.wall_losses.entry(entry).or_default(),
                    squared_norms(trace.as_ref()).map(|square| 0.5 * y.re * square),
                );
            }
        }
        let probes = self.probes.get(&cell.index);
        let (pixels, pixel_points) =
            self.picture.map(|(raster, _)| raster.pixels_in(&cell.geometry)).unwrap_or_default();
        let integrates = self.exact.is_some() || !self.scheme.medium(cell).is_lossless();
        if probes.is_none() && pixels.is_empty() && !integrates {
            return Ok(());
        }
        let field = part.field(index)?;
        for &(probe, xi) in probes.into_iter().flatten() {
            let state = field.sample_at(&[xi], self.columns);
            tally.probes.insert(probe, (0..self.columns).map(|j| state(j, 0)).collect());
        }
        if let Some((_, component)) = self.picture {
            let values = field.component_at(&pixel_points, component);
            tally
                .pixels
                .extend(pixels.into_iter().zip(values).map(|(pixel, value)| (pixel, value, cell.region)));
        }
        if integrates {
            self.integrate(cell, &field, tally);
        }
        Ok(())
    }

    fn integrate(&self, cell: &Cell, field: &CellField, tally: &mut Tally) {
        let (dim, order, medium) = (cell.geometry.dim, usize::from(cell.order), self.scheme.medium(cell));
        // The error's leading term has degree p + 1, and its square is integrated exactly.
        let grid = Grid::volume(dim, 2 * order + 2);
        let points = grid.map(&cell.geometry).into_iter().zip(&grid.weights);
        let points: Vec<(Point, f64)> =
            points.map(|((x, jacobian), w)| (x, w * metric(jacobian).0)).collect();
        let state = field.sample(grid.values(order), self.columns);
        if let Some(exact) = self.exact {
            let layer = exact.layers[cell.material as usize];
            let squares = |(j, series): (usize, &Series)| {
                points.iter().enumerate().fold((0.0, 0.0), |(error, norm), (q, &(x, weight))| {
                    let u = series.field(x, layer).u;
                    (error + weight * norm_sqr(sub(state(j, q).u, u)), norm + weight * norm_sqr(u))
                })
            };
            let (errors, norms): (Vec<f64>, Vec<f64>) = exact.series.iter().enumerate().map(squares).unzip();
            accumulate(&mut tally.error[0], errors);
            accumulate(&mut tally.error[1], norms);
        }
        if !medium.is_lossless() {
            let density = |state: State| loss_density(self.scheme.physics.k0, medium, state);
            // The peak is usually on a surface. Corners are left out, as a polynomial's error is greatest there.
            let faces = cell.faces().map(|face| Grid::face(dim, face, 2 * order));
            let faces: Vec<_> = faces
                .map(|grid| (grid.points.len(), field.sample(grid.values(order), self.columns)))
                .collect();
            let power = |j: usize| {
                points.iter().enumerate().map(|(q, (_, weight))| weight * density(state(j, q))).sum()
            };
            let peak = |j: usize| {
                let on_faces = faces.iter().flat_map(|(count, state)| (0..*count).map(move |q| state(j, q)));
                (0..points.len()).map(|q| state(j, q)).chain(on_faces).map(density).fold(f64::MIN, f64::max)
            };
            let loss = tally.losses.entry(cell.region).or_default();
            loss.volume += points.iter().map(|(_, weight)| weight).sum::<f64>();
            accumulate(&mut loss.power, (0..self.columns).map(power));
            combine(&mut loss.peak_density, (0..self.columns).map(peak), f64::max);
        }
    }
}
