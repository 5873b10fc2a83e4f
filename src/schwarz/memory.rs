//! The memory that a solve will take, known from the symbolic analysis.

use super::interface::coarse::share_of_factors;
use super::interface::domain::Domain;
use super::interface::plane_waves;
use super::settings::{CoarseSpace, Precision, Settings};
use super::subdomain::layout::Subdomain;
use crate::Result;
use crate::comm::Comm;
use crate::dg::{FaceSpace, Scheme};
use crate::linalg::Method;

/// The sizes of one rank's subdomains, in complex numbers.
#[derive(Clone, Copy, Debug, Default)]
pub struct Footprint {
    factors: usize,
    matrices: usize,
    /// Those that are kept even beside single-precision factors.
    small_matrices: usize,
    /// The greatest of the other matrices, as many as are factorised at once.
    matrices_in_hand: usize,
    /// The greatest workspaces, as many again.
    workspaces: usize,
    unknowns: usize,
    /// The rows of an interface vector.
    pub interface: usize,
    /// The rows of a Krylov vector.
    iterated: usize,
    /// Rows of element matrices kept for the overlap.
    rows: usize,
    coarse: CoarseSizes,
    /// For each excitation, an allowance for finding the far field: six values at each quadrature point of the open
    /// boundary. The far field is summed through spectra, so this is an estimate and not a count of what is held.
    far_field: usize,
}

/// The bytes of a complex number in double precision.
const DOUBLE: usize = 16;

fn entry_size(precision: Precision) -> usize {
    if precision == Precision::Mixed { DOUBLE / 2 } else { DOUBLE }
}

/// One rank's part of the coarse space, in complex numbers.
#[derive(Clone, Copy, Debug, Default)]
struct CoarseSizes {
    /// W, T W, and its share of the factors of E.
    kept: usize,
    /// The messages while E is factorised.
    messages: usize,
    /// The vectors of a solve with E, for each excitation.
    vectors: usize,
}

impl CoarseSizes {
    /// Collective.
    fn new(domain: &Domain, scheme: &Scheme, comm: &dyn Comm) -> Result<Self> {
        let columns = domain.subdomains.iter().map(|subdomain| plane_waves::most_columns(subdomain, scheme));
        let sizes = comm.all_gather(columns.collect::<Vec<_>>()).concat();
        let mut waves = 0;
        for subdomain in &domain.subdomains {
            // W and the outgoing data; and the traces and fluxes that come in, for the columns of their source.
            waves +=
                sizes[subdomain.patch.id as usize] * (subdomain.radiation.start + subdomain.outgoing.len());
            for (link, rows) in subdomain.patch.inflows.iter().zip(&subdomain.inflows) {
                waves += 2 * sizes[link.peer as usize] * rows.len();
            }
        }
        let share = share_of_factors(domain, &sizes, comm)?;
        Ok(CoarseSizes {
            kept: waves + share.factor_entries(),
            messages: share.message_entries(),
            vectors: share.vector_entries(),
        })
    }
}

/// The quadrature points on the open faces that a subdomain owns.
fn open_points(subdomain: &Subdomain, scheme: &Scheme) -> usize {
    let patch = &subdomain.patch;
    let faces = patch.facets(patch.owned).map(|facet| patch.at(facet));
    let open = faces.filter(|&(cell, face)| scheme.is_open(cell, face));
    open.map(|(cell, face)| FaceSpace::grid(cell, face).points.len()).sum()
}

impl Footprint {
    /// Collective.
    pub fn new(domain: &Domain, scheme: &Scheme, settings: &Settings, comm: &dyn Comm) -> Result<Self> {
        type Size<'a> = &'a dyn Fn(&Subdomain) -> usize;
        let each = |size: Size| domain.subdomains.iter().map(|subdomain| size(subdomain)).collect::<Vec<_>>();
        let total = |size: Size| each(size).iter().sum();
        // Each thread factorises one subdomain at a time.
        let in_hand = |size: Size| {
            let mut sizes = each(size);
            sizes.sort_unstable();
            sizes.iter().rev().take(rayon::current_num_threads()).sum()
        };
        let is_small = |subdomain: &Subdomain| subdomain.keeps_matrix(Precision::Mixed);
        let coarse = match settings.coarse_space {
            CoarseSpace::PlaneWaves => CoarseSizes::new(domain, scheme, comm)?,
            CoarseSpace::None => CoarseSizes::default(),
        };
        let iterated = if coarse.kept > 0 {
            domain.interface_size()
        } else {
            domain.late_rows().iter().map(|run| run.len()).sum()
        };
        Ok(Footprint {
            factors: total(&|s| s.symbolic.factor_entries()),
            matrices: total(&|s| s.symbolic.matrix_entries()),
            small_matrices: total(&|s| if is_small(s) { s.symbolic.matrix_entries() } else { 0 }),
            matrices_in_hand: in_hand(&|s| if is_small(s) { 0 } else { s.symbolic.matrix_entries() }),
            workspaces: in_hand(&|s| s.symbolic.workspace_entries()),
            unknowns: total(&|s| s.symbolic.unknowns()),
            interface: domain.interface_size(),
            iterated,
            rows: total(&|s| s.kept_entries()),
            coarse,
            far_field: total(&|s| 6 * open_points(s, scheme)),
        })
    }

    pub fn factor_bytes(&self, precision: Precision) -> u64 {
        (self.factors * entry_size(precision)) as u64
    }

    /// Those of one column of a solution.
    pub fn answer_bytes(&self) -> u64 {
        (DOUBLE * (self.unknowns + self.interface)) as u64
    }

    /// The peak over factorising and solving for `columns` excitations at once, if the longest round
    /// of the Krylov method takes `steps` steps.
    pub fn bytes(&self, settings: &Settings, columns: usize, steps: usize) -> u64 {
        let precision = settings.precision;
        let entry = entry_size(precision);
        let keeps_matrices = precision == Precision::Double;
        let kept = self.factors * entry
            + DOUBLE * (self.rows + if keeps_matrices { self.matrices } else { self.small_matrices });
        let factorising = entry * (self.workspaces + if keeps_matrices { 0 } else { self.matrices_in_hand });
        let method = match settings.method() {
            Method::Gmres { restart } => Method::Gmres { restart: restart.min(steps) },
            method => method,
        };
        let krylov = method.vectors() * self.iterated + method.coefficients();
        // Loads, residuals, unknowns and eight interface vectors; and beside them either
        // the Krylov vectors, or a correction and the far field.
        let column = 3 * self.unknowns + 8 * self.interface + krylov.max(self.unknowns + self.far_field);
        let CoarseSizes { kept: coarse, messages, vectors } = self.coarse;
        let solving = DOUBLE * (coarse + messages.max(columns * (column + vectors)));
        (kept + factorising.max(solving)) as u64
    }
}
