//! A subdomain's matrix and right-hand side, from its elements.
//!
//! Elements are added in whatever order threads finish them. No entry has more than two terms, so the
//! sums are the same to the last bit.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

use faer::{Mat, MatRef};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::layout::{Subdomain, coupling};
use crate::Result;
use crate::dg::{Coupling, Element, Flux, Load, Scheme};
use crate::linalg::{BlockMatrix, Scalar, cast};
use crate::schwarz::division::patch::Facet;
use crate::schwarz::watch::{self, Watch};
use crate::vector::c64;

/// For each face whose flux is passed on from inside the overlap, its rows of a cell's matrix or load.
pub type FluxRows = FxHashMap<Facet, Mat<c64>>;

/// The right-hand side f of a subdomain.
pub struct Loads {
    pub rhs: Mat<c64>,
    /// The loads f_e on the faces whose flux is passed on, where they are not zero.
    pub fluxes: FluxRows,
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
}

fn unlock<T>(shared: Mutex<T>) -> T {
    shared.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner())
}

impl Subdomain {
    /// Does some work on each cell that is solved for, in parallel. Of several failures it gives that of the
    /// first cell, whichever thread meets it.
    fn for_each_element(
        &self,
        scheme: &Scheme,
        watch: &dyn Watch,
        work: impl Fn(usize, &Element) -> Result<()> + Sync,
    ) -> Result<()> {
        let visit = |index: usize| {
            watch::check(watch)?;
            work(index, &Element::new(scheme, &self.patch.cells[index]))
        };
        (0..self.patch.inside).into_par_iter().find_map_first(|index| visit(index).err()).map_or(Ok(()), Err)
    }

    /// Those of a cell's faces that are in the set, each with its rows among the cell's traces.
    fn faces_among(&self, set: &FxHashSet<Facet>, index: usize) -> Vec<(Facet, Range<usize>)> {
        let cell = &self.patch.cells[index];
        let faces = cell.faces().map(|face| (Facet::new(index, face), cell.trace_rows(self.form, face)));
        faces.filter(|(facet, _)| set.contains(facet)).collect()
    }

    /// The real operations of a factorisation that take about as long as assembling a cell. The factor gives the 19 µs
    /// of a tetrahedron of order 1 at 25 billion operations a second. It serves only to tell the time left.
    fn assembly_work(&self, index: usize) -> u64 {
        let cell = &self.patch.cells[index];
        200 * (cell.field_size(self.form) + cell.total_trace_size(self.form)).pow(2) as u64
    }

    /// What assembling and factorising report to a [`Watch`] in all.
    pub fn work(&self) -> u64 {
        (0..self.patch.inside).map(|index| self.assembly_work(index)).sum::<u64>()
            + self.symbolic.flops() as u64
    }

    /// K, without the transmission condition.
    pub fn assemble<T: Scalar>(
        &self,
        scheme: &Scheme,
        watch: &dyn Watch,
    ) -> Result<(BlockMatrix<T>, FluxRows)> {
        let matrix = Mutex::new(BlockMatrix::<T>::zeros(&self.symbolic));
        let fluxes = Mutex::new(FluxRows::default());
        let passed_on = self.patch.passed_on().collect();
        self.for_each_element(scheme, watch, |index, element| {
            watch.worked(self.assembly_work(index));
            if self.flux == Flux::Centered {
                self.add_centered(scheme, index, element, &matrix);
                return Ok(());
            }
            let faces = self.faces_among(&passed_on, index);
            if faces.is_empty() {
                return element.condense(&mut |local| self.add_cell(index, local, &matrix));
            }
            // These rows also serve the true residual, so they are in double precision.
            element.condense(&mut |local: MatRef<c64>| {
                self.add_cell(index, cast(local).as_ref(), &matrix);
                for (facet, rows) in &faces {
                    // Only the lower triangle of the cell's matrix is formed.
                    let entry =
                        |i: usize, j: usize| local[((rows.start + i).max(j), (rows.start + i).min(j))];
                    lock(&fluxes).insert(*facet, Mat::from_fn(rows.len(), local.ncols(), entry));
                }
            })
        })?;
        let mut matrix = unlock(matrix);
        // Where the fields are unknowns, a tensor's zeros stand on the diagonal.
        matrix.may_raise_pivots = self.flux == Flux::Centered;
        Ok((matrix, unlock(fluxes)))
    }

    /// Adds the lower triangle of a cell's matrix.
    fn add_cell<T: Scalar>(&self, index: usize, local: MatRef<T>, matrix: &Mutex<BlockMatrix<T>>) {
        let blocks = self.blocks_of(index);
        let is_condensed = self.field_unknowns(index) == 0;
        let mut matrix = lock(matrix);
        for (n, (i, rows)) in blocks.clone().enumerate() {
            for (j, columns) in blocks.clone().take(n + 1) {
                // Where the fields are unknowns they come first, and two traces meet only through them.
                if is_condensed || j == i || columns.start == 0 {
                    matrix.add(i, j, local.submatrix(rows.start, columns.start, rows.len(), columns.len()));
                }
            }
        }
    }

    /// Adds a cell's matrix for the centred flux, and its couplings with the fields of earlier neighbours.
    fn add_centered<T: Scalar>(
        &self,
        scheme: &Scheme,
        index: usize,
        element: &Element,
        matrix: &Mutex<BlockMatrix<T>>,
    ) {
        let coupling = |face| coupling(&self.patch, scheme, Facet::new(index, face));
        self.add_cell(index, cast(element.centered_matrix(coupling).as_ref()).as_ref(), matrix);
        for face in self.patch.cells[index].faces() {
            if coupling(face) == Coupling::Average
                && let Some(other) = self.patch.opposite(Facet::new(index, face))
                && (other.cell as usize) < index
            {
                let (cell, other_face) = self.patch.at(other);
                let block = element.centered_block(face, &Element::new(scheme, cell), other_face);
                lock(matrix).add(index, other.cell as usize, cast(block.as_ref()).as_ref());
            }
        }
    }

    /// K x for the upwind flux in double precision, by solving each element's local problem anew.
    pub fn apply_elements(&self, scheme: &Scheme, x: &Mat<c64>, watch: &dyn Watch) -> Result<Mat<c64>> {
        let product = Mutex::new(Mat::zeros(x.nrows(), x.ncols()));
        self.for_each_element(scheme, watch, |index, element| {
            let traces = self.gather_cell(index, x.as_ref());
            let flux = element.apply(traces.as_ref())?;
            self.scatter_cell(index, flux.as_ref(), lock(&product).as_mut());
            Ok(())
        })?;
        Ok(unlock(product))
    }

    /// From the load that `load` gives for each cell that is solved for.
    pub fn loads(
        &self,
        scheme: &Scheme,
        columns: usize,
        watch: &dyn Watch,
        load: impl Fn(usize, &Element) -> Result<Load> + Sync,
    ) -> Result<Loads> {
        let rhs = Mat::zeros(self.symbolic.unknowns(), columns);
        let loads = Mutex::new(Loads { rhs, fluxes: FluxRows::default() });
        let passed_on = self.patch.passed_on().collect();
        self.for_each_element(scheme, watch, |index, element| {
            let load = load(index, element)?;
            let local = match self.flux {
                Flux::Upwind => element.condensed_load(load)?,
                Flux::Centered => element.whole_load(load),
            };
            if let Some(local) = local {
                let mut loads = lock(&loads);
                self.scatter_cell(index, local.as_ref(), loads.rhs.as_mut());
                for (facet, rows) in self.faces_among(&passed_on, index) {
                    loads.fluxes.insert(facet, local.subrows(rows.start, rows.len()).to_owned());
                }
            }
            Ok(())
        })?;
        Ok(unlock(loads))
    }
}
