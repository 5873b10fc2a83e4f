//! A rough model of a solve's time and memory, for choosing between settings before the mesh is divided.
//!
//! The sizes are fits to the symbolic analysis of unstructured meshes, and the rates are those of one core
//! of a current server. Only their ratios decide anything.

use super::resources::Resources;
use crate::dg::Flux;
use crate::element::lattice;
use crate::physics::Form;
use crate::schwarz::{Precision, Settings};
use crate::simulation::problem::Problem;

/// Real operations per second in a double-precision factorisation.
const FLOPS: f64 = 30e9;
/// Bytes per second from memory to one core.
const CORE_BANDWIDTH: f64 = 12e9;
/// The cores of a node share its memory, and t of them get about tᵅ times as much as one. That is 1.6 for two, as
/// measured. The 18 for 64 is an extrapolation.
const SHARING: f64 = 0.7;
/// The factors of the potentials beside a plasma, and the work on them, as shares of a direct solve's. Measured on a
/// silver dimer, where the steps were also this many times those of a dielectric.
const PLASMA_ENTRIES: f64 = 0.2;
const PLASMA_OPERATIONS: f64 = 0.35;
const PLASMA_STEPS: f64 = 1.3;

pub struct CostModel {
    form: Form,
    elements: f64,
    /// The means over elements of b, b² and b³, for the size b of a block of the matrix.
    block_powers: [f64; 3],
    excitations: f64,
    stiffness: f64,
    /// How many times stiffer the thinnest elements are than the mesh at large.
    thinness: f64,
    radiates: bool,
    /// The iteration's length relative to that of a lossless, open problem.
    hardness: f64,
}

/// Each for one element of the mesh.
struct Sizes {
    factor_entries: f64,
    /// To compute the factors.
    operations: f64,
    matrix_entries: f64,
    interface_rows: f64,
}

fn block_size(form: Form, flux: Flux, order: u8) -> f64 {
    let dim = form.dim();
    match flux {
        Flux::Upwind => (form.trace_components() * lattice::count(dim - 1, order.into())) as f64,
        // A block for each element rather than each face, and a sparser graph.
        Flux::Centered => 0.8 * ((dim + form.u_components()) * lattice::count(dim, order.into())) as f64,
    }
}

/// Loss shortens the iteration; where waves can neither leave nor be absorbed it is far longer.
fn hardness(problem: &Problem) -> f64 {
    let lossy_share = problem.resolution.lossy_share;
    if lossy_share < 0.1 && !problem.opening.exists { 10.0 } else { 1.0 - 0.8 * lossy_share.min(0.6) }
}

impl CostModel {
    pub fn new(problem: &Problem, flux: Flux) -> Self {
        let form = problem.context.form;
        let elements = problem.census.elements() as f64;
        let resolution = &problem.resolution;
        let mean = |power| {
            let of_order =
                |(&order, &count): (&u8, &u64)| block_size(form, flux, order).powi(power) * count as f64;
            problem.census.orders.iter().map(of_order).sum::<f64>() / elements
        };
        CostModel {
            form,
            elements,
            block_powers: [1, 2, 3].map(mean),
            excitations: problem.sites.len() as f64,
            stiffness: resolution.worst_stiffness,
            thinness: (resolution.worst_stiffness.max(resolution.flat_stiffness) / resolution.stiffness)
                .max(1.0),
            radiates: !problem.opening.shells.is_empty(),
            hardness: hardness(problem),
        }
    }

    /// The faces on the surface of a subdomain.
    fn surface(&self, cells: f64) -> f64 {
        let compact = if self.form.dim() == 2 { 3.0 * cells.sqrt() } else { 4.0 * cells.powf(2.0 / 3.0) };
        compact.min(2.0 * cells)
    }

    fn sizes(&self, settings: &Settings) -> Sizes {
        let [b, b2, b3] = self.block_powers;
        let owned = self.elements / settings.subdomains as f64;
        let divided = f64::from(settings.subdomains > 1);
        let cells = (owned + divided * settings.overlap as f64 * self.surface(owned)).min(self.elements);
        let with_overlap = |for_one_cell: f64| for_one_cell * cells / owned;
        let interface_rows = divided * b * self.surface(cells) / owned;
        if self.form.dim() == 2 {
            Sizes {
                factor_entries: with_overlap((2.4 * cells.log2() - 9.8).max(5.0) * b2),
                operations: with_overlap(28.0 * cells.sqrt() * b3),
                matrix_entries: with_overlap(4.5 * b2),
                interface_rows,
            }
        } else {
            Sizes {
                factor_entries: with_overlap((2.1 * cells.powf(0.41)).max(8.0) * b2),
                operations: with_overlap(2.3 * cells.powf(1.13) * b3),
                matrix_entries: with_overlap(8.0 * b2),
                interface_rows,
            }
        }
    }

    /// About how often GMRES applies the interface operator.
    pub fn applications(&self, settings: &Settings) -> f64 {
        // Relative to the six of the default tolerance.
        let digits = -settings.tolerance.log10() / 6.0;
        if settings.subdomains == 1 {
            return if self.radiates { 6.0 * digits } else { 0.0 };
        }
        let mut evanescent =
            (self.stiffness / 3.0).max(1.0).powf(0.4) / (1.0 + 0.4 * settings.overlap as f64).min(3.0);
        if settings.scales_potentials(self.form) {
            // The frequency does not count then. That thin elements do is a caution, and was not measured.
            evanescent = evanescent.min(1.6 * self.thinness.powf(0.4));
            evanescent *= if settings.has_plasma { PLASMA_STEPS } else { 1.0 };
        } else if self.form == Form::Curl && settings.has_plasma {
            // Beside gold, surface plasmons took three times the steps or more.
            evanescent *= 4.0;
        }
        let stale_data = 1.0 + 0.9 / settings.colors as f64;
        18.0 * digits * (settings.subdomains as f64).powf(0.3) * evanescent * stale_data * self.hardness
    }

    /// The seconds that depend on the settings.
    pub fn seconds(&self, settings: &Settings, resources: Resources) -> f64 {
        let Sizes { factor_entries, operations, interface_rows, .. } = self.sizes(settings);
        let threads = resources.threads as f64;
        // For each core.
        let bandwidth = CORE_BANDWIDTH * (threads / resources.nodes as f64).powf(SHARING - 1.0);
        let steps = self.applications(settings);
        let is_mixed = settings.precision == Precision::Mixed;
        let entry_cost = if is_mixed { 0.5 } else { 1.0 };
        let rounds = if is_mixed { 3.0 } else { 1.0 };
        // The first column of a solve waits for memory, and the others for arithmetic.
        let further_column = entry_cost * factor_entries * 16.0 / FLOPS;
        let solve =
            entry_cost * factor_entries * 32.0 / bandwidth + (self.excitations - 1.0) * further_column;
        let basis = steps.min(settings.restart as f64);
        let krylov = self.excitations * interface_rows * (900.0 + 7.0 * basis) / bandwidth;
        let mut seconds = entry_cost * operations / FLOPS + (steps + rounds) * solve + steps * krylov;
        if let Some(direct) = self.plasma_sizes(settings) {
            // A subdomain has a potential for about four rows of its interface, and is solved for each.
            let potentials = 0.25 * interface_rows * self.elements / settings.subdomains as f64;
            let factorization = PLASMA_OPERATIONS * direct.operations / FLOPS;
            let solve = PLASMA_ENTRIES * direct.factor_entries * 16.0 / bandwidth;
            seconds += potentials * further_column + factorization + steps * solve;
        }
        self.elements * seconds / threads
    }

    /// Those of a direct solve, if the iteration solves for the potentials beside a plasma.
    fn plasma_sizes(&self, settings: &Settings) -> Option<Sizes> {
        let is_solved = settings.has_plasma && settings.scales_potentials(self.form);
        is_solved.then(|| self.sizes(&Settings { subdomains: 1, ..*settings }))
    }

    /// The bytes on all ranks, for one excitation at a time and a short basis.
    pub fn bytes(&self, settings: &Settings) -> f64 {
        let Sizes { factor_entries, matrix_entries, interface_rows, .. } = self.sizes(settings);
        let stored = match settings.precision {
            Precision::Double => 16.0 * (factor_entries + matrix_entries),
            Precision::Mixed if 4.0 * matrix_entries < factor_entries => {
                8.0 * factor_entries + 16.0 * matrix_entries
            }
            Precision::Mixed => 8.0 * factor_entries,
        };
        let vectors = 16.0 * (10.0 * self.block_powers[0] + 30.0 * interface_rows);
        let cell = 700.0;
        // Where they would take far more than the subdomains' factors, fewer potentials are solved for.
        let plasma = self.plasma_sizes(settings).map_or(0.0, |direct| PLASMA_ENTRIES * direct.factor_entries);
        self.elements * (stored + vectors + cell + 16.0 * plasma.min(3.0 * factor_entries))
    }
}
