//! The interface system as the Krylov methods see it.

use std::ops::Range;

use faer::{Mat, MatMut, MatRef};

use super::coarse::Coarse;
use super::interface::Interface;
use crate::linalg::{Operator, add_scaled};
use crate::vector::{ONE, c64};

/// y ↦ y − U g, on the rows that U reaches. The right-hand side is zero on the others, and so is every
/// Krylov vector; with several colours they are nearly half of all.
pub struct LateRows<'s, 'a> {
    pub interface: &'s Interface<'a>,
    pub runs: Vec<Range<usize>>,
}

impl LateRows<'_, '_> {
    /// Each run's first row in the whole vector and in the packed one, and its length.
    fn places(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        self.runs
            .iter()
            .scan(0, |end, run| Some((run.start, std::mem::replace(end, *end + run.len()), run.len())))
    }

    pub fn pack(&self, whole: MatRef<c64>) -> Mat<c64> {
        let mut packed = Mat::zeros(self.runs.iter().map(Range::len).sum(), whole.ncols());
        self.places()
            .for_each(|(from, to, rows)| packed.subrows_mut(to, rows).copy_from(whole.subrows(from, rows)));
        packed
    }

    pub fn unpack(&self, packed: MatRef<c64>) -> Mat<c64> {
        let mut whole = Mat::zeros(self.interface.domain.interface_size(), packed.ncols());
        self.places()
            .for_each(|(to, from, rows)| whole.subrows_mut(to, rows).copy_from(packed.subrows(from, rows)));
        whole
    }
}

impl Operator for LateRows<'_, '_> {
    fn apply(&mut self, y: MatRef<c64>, mut result: MatMut<c64>) {
        let late = self.interface.sweep(self.unpack(y), None, false).late;
        result.copy_from(y);
        for (from, to, rows) in self.places() {
            add_scaled(result.as_mut().subrows_mut(to, rows), -ONE, late.subrows(from, rows));
        }
    }

    fn sum(&self, values: &mut [c64]) {
        self.interface.comm.sum(values);
    }
}

/// y ↦ P (y − U g).
pub struct Deflated<'s, 'a> {
    pub interface: &'s Interface<'a>,
    pub coarse: &'s Coarse,
}

impl Operator for Deflated<'_, '_> {
    fn apply(&mut self, y: MatRef<c64>, mut result: MatMut<c64>) {
        let late = self.interface.sweep(y.to_owned(), None, false).late;
        result.copy_from(y);
        add_scaled(result.as_mut(), -ONE, late.as_ref());
        self.coarse.deflate(self.interface, result);
    }

    fn sum(&self, values: &mut [c64]) {
        self.interface.comm.sum(values);
    }
}
