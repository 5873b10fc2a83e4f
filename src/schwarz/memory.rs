//! The memory that a solve will take, known from the symbolic analysis.

use super::domain::Domain;
use super::{CoarseSpace, Precision, Settings, plane_waves};
use crate::comm::Comm;
use crate::dg::{Flux, Scheme};
use crate::linalg::{BlockLu, Method};

/// The sizes of one rank's subdomains, in complex numbers.
#[derive(Clone, Copy, Debug, Default)]
pub struct Footprint {
    factors: usize,
    matrices: usize,
    /// The greatest matrices and the greatest workspaces, as many as are factorised at once.
    matrices_in_hand: usize,
    workspaces: usize,
    unknowns: usize,
    pub interface: usize,
    /// Rows of element matrices kept for the overlap, and dense impedances.
    rows: usize,
    /// W, T W, and the factors of E.
    coarse: usize,
    centered: bool,
}

const DOUBLE: usize = 16;

fn entry_size(precision: Precision) -> usize {
    if precision == Precision::Mixed { DOUBLE / 2 } else { DOUBLE }
}

impl Footprint {
    /// Collective.
    pub fn new(domain: &Domain, scheme: &Scheme, settings: &Settings, comm: &dyn Comm) -> Self {
        let each = |size: &dyn Fn(&super::Subdomain) -> usize| domain.subdomains.iter().map(size).collect::<Vec<_>>();
        let total = |size: &dyn Fn(&super::Subdomain) -> usize| each(size).iter().sum();
        let in_hand = |size: &dyn Fn(&super::Subdomain) -> usize| {
            let mut sizes = each(size);
            sizes.sort_unstable();
            sizes.iter().rev().take(rayon::current_num_threads()).sum()
        };
        let mut coarse = 0;
        if settings.coarse_space == CoarseSpace::PlaneWaves {
            let columns = each(&|subdomain| plane_waves::most_columns(subdomain, scheme));
            let links = domain.subdomains.iter().flat_map(|s| s.patch.inflows.iter().map(|link| (s.patch.id, link.peer)));
            let (sizes, edges): (Vec<_>, Vec<_>) = comm.all_gather((columns.clone(), links.collect::<Vec<_>>())).into_iter().unzip();
            let vectors: usize = domain.subdomains.iter().zip(columns).map(|(s, m)| 2 * m * s.radiation().rows.start).sum();
            coarse = vectors + BlockLu::forecast(&sizes.concat(), &edges.concat()).0;
        }
        Footprint {
            factors: total(&|s| s.symbolic.factor_entries()),
            matrices: total(&|s| s.symbolic.matrix_entries()),
            matrices_in_hand: in_hand(&|s| s.symbolic.matrix_entries()),
            workspaces: in_hand(&|s| s.symbolic.workspace_entries()),
            unknowns: total(&|s| s.symbolic.unknowns()),
            interface: domain.interface_size(),
            rows: total(&|s| s.kept_entries()),
            coarse,
            centered: scheme.flux == Flux::Centered,
        }
    }

    pub fn factor_bytes(&self, precision: Precision) -> u64 {
        (self.factors * entry_size(precision)) as u64
    }

    /// The peak over factorising and solving for `columns` excitations at once, if the Krylov method
    /// takes about `steps` steps.
    pub fn bytes(&self, precision: Precision, method: Method, columns: usize, steps: usize) -> u64 {
        let entry = entry_size(precision);
        let keeps_matrices = precision == Precision::Double || self.centered;
        let kept = self.factors * entry + DOUBLE * (self.rows + if keeps_matrices { self.matrices } else { 0 });
        let factorising = entry * (self.workspaces + if keeps_matrices { 0 } else { self.matrices_in_hand });
        let krylov = if let Method::Gmres { .. } = method { method.vectors().min(steps + 4) } else { method.vectors() };
        // Loads, residuals, unknowns and their correction; and the solver's own interface vectors.
        let solving = DOUBLE * (self.coarse + columns * (4 * self.unknowns + (krylov + 8) * self.interface));
        (kept + factorising.max(solving)) as u64
    }
}
