//! A rough model of a solve's time and memory, for choosing between settings before the mesh is divided.
//!
//! The sizes are fits to the symbolic analysis of unstructured meshes, and the rates are those of one core
//! of a current server. Only their ratios decide anything.

use super::problem::Problem;
use crate::dg::Flux;
use crate::element::lattice;
use crate::physics::Form;
use crate::schwarz::{Precision, Settings};

/// Real operations per second in a double-precision factorisation.
const FLOPS: f64 = 30e9;
/// Bytes per second from memory.
const BANDWIDTH: f64 = 12e9;

pub struct Model {
    dim: usize,
    elements: f64,
    /// The means over elements of b, b² and b³, for the size b of a block of the matrix.
    block: [f64; 3],
    excitations: f64,
    workers: f64,
    stiffness: f64,
    radiates: bool,
    /// The iteration's length relative to that of a lossless, open problem. Loss shortens it; where waves can
    /// neither leave nor be absorbed it is far longer.
    hardness: f64,
}

impl Model {
    pub fn new(problem: &Problem, flux: Flux, workers: usize) -> Self {
        let (form, elements) = (problem.context.form, problem.elements() as f64);
        let size = |order: u8| match flux {
            Flux::Upwind => (form.trace_components() * lattice::count(form.dim() - 1, order.into())) as f64,
            // A block for each element rather than each face, and a sparser graph.
            Flux::Centered => {
                0.8 * ((form.dim() + form.u_components()) * lattice::count(form.dim(), order.into())) as f64
            }
        };
        let mean = |power| {
            problem.orders.iter().map(|(&order, &count)| size(order).powi(power) * count as f64).sum::<f64>()
                / elements
        };
        Model {
            dim: form.dim(),
            elements,
            block: [1, 2, 3].map(mean),
            excitations: problem.sources.len() as f64,
            workers: workers as f64,
            stiffness: problem.resolution.stiffness,
            radiates: !problem.shells.is_empty(),
            hardness: match problem.resolution.lossy_share {
                lossy if lossy < 0.1 && !problem.open => 10.0,
                // The Schwarz method handles surface plasmons badly: beside gold it took three times the steps or more.
                _ if form == Form::Curl && problem.resolution.has_plasma => 4.0,
                lossy => 1.0 - 0.8 * lossy.min(0.6),
            },
        }
    }

    /// Per element of the mesh: entries of the factors, operations to compute them, entries of the matrices,
    /// and rows of the interface system.
    fn sizes(&self, settings: &Settings) -> [f64; 4] {
        let (owned, [b, b2, b3]) = (self.elements / settings.subdomains as f64, self.block);
        let surface = |cells: f64| {
            (if self.dim == 2 { 3.0 * cells.sqrt() } else { 4.0 * cells.powf(2.0 / 3.0) }).min(2.0 * cells)
        };
        let divided = f64::from(settings.subdomains > 1);
        let cells = (owned + divided * settings.overlap as f64 * surface(owned)).min(self.elements);
        let per_cell = match self.dim {
            2 => [(2.4 * cells.log2() - 9.8).max(5.0) * b2, 28.0 * cells.sqrt() * b3, 4.5 * b2],
            _ => [(2.1 * cells.powf(0.41)).max(8.0) * b2, 2.3 * cells.powf(1.13) * b3, 8.0 * b2],
        };
        let [factors, flops, matrices] = per_cell.map(|size| size * cells / owned);
        [factors, flops, matrices, divided * b * surface(cells) / owned]
    }

    /// About how often GMRES applies the interface operator.
    pub fn applications(&self, settings: &Settings) -> f64 {
        let digits = -settings.tolerance.log10() / 6.0;
        if settings.subdomains == 1 {
            return if self.radiates { 14.0 * digits } else { 0.0 };
        }
        let evanescent =
            (self.stiffness / 3.0).max(1.0).powf(0.4) / (1.0 + 0.4 * settings.overlap as f64).min(3.0);
        let stale = 1.0 + 0.9 / settings.colors as f64;
        18.0 * digits * (settings.subdomains as f64).powf(0.3) * evanescent * stale * self.hardness
    }

    /// The seconds that depend on the settings.
    pub fn seconds(&self, settings: &Settings) -> f64 {
        let ([factors, flops, _, interface], steps) = (self.sizes(settings), self.applications(settings));
        let (share, passes) = if settings.precision == Precision::Mixed { (0.5, 3.0) } else { (1.0, 1.0) };
        // The first column of a solve waits for memory, and the others for arithmetic.
        let solve = share * factors * (32.0 / BANDWIDTH + 16.0 * (self.excitations - 1.0) / FLOPS);
        let krylov =
            self.excitations * interface * (900.0 + 7.0 * steps.min(settings.restart as f64)) / BANDWIDTH;
        self.elements * (share * flops / FLOPS + (steps + passes) * solve + steps * krylov) / self.workers
    }

    /// The bytes on all ranks, for one excitation at a time and a short basis.
    pub fn bytes(&self, settings: &Settings) -> f64 {
        let [factors, _, matrices, interface] = self.sizes(settings);
        let stored = match settings.precision {
            Precision::Double => 16.0 * (factors + matrices),
            Precision::Mixed => 8.0 * factors + if 4.0 * matrices < factors { 16.0 * matrices } else { 0.0 },
        };
        self.elements * (stored + 16.0 * (10.0 * self.block[0] + 30.0 * interface) + 700.0)
    }
}
