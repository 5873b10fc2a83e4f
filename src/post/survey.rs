//! One pass over the cells for probes, losses, errors and a picture.
//!
//! Recovering a cell's field costs a local solve, so it is done once, and only where something asks.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::loss::cell_losses;
use super::raster::{Covered, Raster};
use super::tally::{Pixel, Tally, accumulate};
use crate::Result;
use crate::analytic::Series;
use crate::dg::{Across, Cell, CellField, Samples, Scheme};
use crate::element::frame::metric;
use crate::element::grid::Grid;
use crate::linalg::squared_norms;
use crate::physics::Condition;
use crate::schwarz::Solved;
use crate::vector::{Point, distance, norm_sqr, sub};

/// The cells of one parallel task. The tasks do not depend on the threads, and so neither do the sums. Changing this
/// changes their rounding. It was not tuned.
const CELLS_PER_TASK: usize = 16;
/// The tasks whose tallies are held at once, which bounds their memory. It was not tuned.
const TASKS_PER_BATCH: usize = 4096;

/// The analytic solution that the error is measured against.
pub struct Exact {
    /// By column.
    pub series: Vec<Series>,
    /// By material: the layer of the series that it stands for.
    pub layers: Vec<usize>,
    pub center: Point,
    /// The series says nothing of the cells within this radius, which lie inside an impenetrable core.
    pub core_radius: f64,
}

impl Exact {
    fn covers(&self, cell: &Cell) -> bool {
        cell.faces().any(|vertex| distance(cell.geometry.vertex(vertex), self.center) > self.core_radius)
    }
}

/// A probe, in the element that holds it.
#[derive(Clone, Copy, Debug)]
pub struct ProbePoint {
    /// Among the case's probes.
    pub index: usize,
    /// Its reference coordinates.
    pub xi: Point,
}

/// Where to draw the first column, and which component of its u.
#[derive(Clone, Copy, Debug)]
pub struct Canvas {
    pub raster: Raster,
    pub component: usize,
}

/// What to measure of a block of solutions. Losses are always measured.
pub struct Survey<'a> {
    pub scheme: &'a Scheme,
    pub columns: usize,
    /// By element.
    pub probes: &'a FxHashMap<u32, Vec<ProbePoint>>,
    pub exact: Option<&'a Exact>,
    pub picture: Option<Canvas>,
    /// Whether to look for the greatest density of loss.
    pub wants_peaks: bool,
}

/// Some consecutive cells of a subdomain.
struct Task<'a> {
    part: &'a Solved<'a>,
    first: usize,
}

/// The points in space and the weights of a cell's quadrature, with the field there.
struct Quadrature {
    positions: Vec<Point>,
    weights: Vec<f64>,
    samples: Samples,
}

impl Quadrature {
    fn new(cell: &Cell, field: &CellField) -> Self {
        // The error's leading term has degree p + 1, and its square is integrated exactly.
        let grid = Grid::volume(cell.geometry.dim, 2 * usize::from(cell.order) + 2);
        let (positions, weights): (Vec<Point>, Vec<f64>) =
            (grid.map(&cell.geometry).into_iter().zip(&grid.weights))
                .map(|((x, jacobian), weight)| (x, weight * metric(jacobian).0))
                .unzip();
        Quadrature { positions, weights, samples: field.sample(grid) }
    }
}

impl Survey<'_> {
    /// Surveys this rank's cells. A PML is no part of the physical problem, and is left out.
    pub fn run(&self, solved: &[Solved]) -> Result<Tally> {
        let mut tasks = Vec::new();
        for part in solved {
            tasks.extend((0..part.cells().len()).step_by(CELLS_PER_TASK).map(|first| Task { part, first }));
        }
        let mut total = Tally::default();
        for batch in tasks.chunks(TASKS_PER_BATCH) {
            let tallies: Vec<Tally> =
                batch.par_iter().map(|task| self.run_task(task)).collect::<Result<_>>()?;
            total = tallies.into_iter().fold(total, Tally::merged);
        }
        Ok(total)
    }

    fn run_task(&self, &Task { part, first }: &Task) -> Result<Tally> {
        let mut tally = Tally::default();
        for (index, cell) in part.cells().iter().enumerate().skip(first).take(CELLS_PER_TASK) {
            if !cell.pml {
                self.add_wall_losses(part, index, &mut tally);
                // A picture and the error against a reference show nothing of the perturbed columns.
                let has_figures =
                    !self.scheme.medium(cell).is_lossless() || self.probes.contains_key(&cell.index);
                let recover = || if has_figures { *part } else { part.unperturbed() }.field(index);
                self.visit(cell, recover, &mut tally)?;
            }
        }
        Ok(tally)
    }

    /// ½ Re y ∫ |λ|² on a cell's impedance walls.
    fn add_wall_losses(&self, part: &Solved, index: usize, tally: &mut Tally) {
        let cell = &part.cells()[index];
        for face in cell.faces() {
            if let Across::Boundary(entry) = cell.sides[face].across
                && let Some(Condition::Admittance(y)) = self.scheme.condition(cell, face)
            {
                let trace = part.trace(index, face);
                let powers = squared_norms(trace.as_ref()).map(|square| 0.5 * y.re * square);
                accumulate(tally.wall_losses.entry(entry).or_default(), powers);
            }
        }
    }

    /// Adds all that needs the field inside a cell. `recover` gives that field, and is called only if something does.
    pub(super) fn visit<'f>(
        &self,
        cell: &Cell,
        recover: impl FnOnce() -> Result<CellField<'f>>,
        tally: &mut Tally,
    ) -> Result<()> {
        let probes = self.probes.get(&cell.index);
        let covered: Covered =
            self.picture.map(|canvas| canvas.raster.pixels_in(&cell.geometry)).unwrap_or_default();
        let is_lossy = !self.scheme.medium(cell).is_lossless();
        let integrates = is_lossy || self.exact.is_some();
        if probes.is_none() && covered.indices.is_empty() && !integrates {
            return Ok(());
        }
        let field = recover()?;
        for probe in probes.into_iter().flatten() {
            let samples = field.sample_at(&[probe.xi]);
            tally.probes.insert(probe.index, (0..self.columns).map(|j| samples.at(j, 0)).collect());
        }
        if let Some(canvas) = self.picture {
            let values = field.component_at(&covered.points, canvas.component);
            let pixel = |(index, value)| Pixel {
                index,
                value,
                region: cell.region,
                element: cell.index,
                error_share: 0.0,
            };
            tally.pixels.extend(covered.indices.into_iter().zip(values).map(pixel));
        }
        if !integrates {
            return Ok(());
        }
        let quadrature = Quadrature::new(cell, &field);
        if let Some(exact) = self.exact
            && exact.covers(cell)
        {
            self.add_error(exact, cell, &quadrature, tally);
        }
        if is_lossy {
            let losses = cell_losses(
                self.scheme,
                cell,
                &field,
                &quadrature.samples,
                &quadrature.weights,
                self.wants_peaks,
            );
            tally.losses.entry(cell.region).or_default().add(
                quadrature.weights.iter().sum(),
                losses.iter().map(|loss| loss.power),
                losses.iter().map(|loss| loss.peak_density),
            );
        }
        Ok(())
    }

    fn add_error(&self, exact: &Exact, cell: &Cell, quadrature: &Quadrature, tally: &mut Tally) {
        let Quadrature { positions, weights, samples } = quadrature;
        let layer = exact.layers[cell.material as usize];
        let mut errors = vec![0.0; self.columns];
        let mut norms = vec![0.0; self.columns];
        for (j, series) in exact.series.iter().enumerate() {
            for (q, (&x, weight)) in positions.iter().zip(weights).enumerate() {
                let u = series.field(x, layer).u;
                errors[j] += weight * norm_sqr(sub(samples.at(j, q).u, u));
                norms[j] += weight * norm_sqr(u);
            }
        }
        accumulate(&mut tally.squared_error, errors);
        accumulate(&mut tally.squared_exact, norms);
    }
}
