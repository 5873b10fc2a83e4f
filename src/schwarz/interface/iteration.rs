//! The Krylov iteration on the interface system, with or without a coarse space.

use std::ops::Range;

use faer::{Mat, MatMut, MatRef};

use super::coarse::{Coarse, Couplings};
use super::slow::scaling::Scaling;
use super::slow::skeleton::Rows;
use super::system::Interface;
use crate::linalg::krylov::{self, Outcome, Progress};
use crate::linalg::{Method, Operator, add_scaled};
use crate::vector::{ONE, ZERO, c64};
use crate::{Error, Result};

/// What shortens the iteration.
#[derive(Default)]
pub struct Aids {
    pub scaling: Option<Scaling>,
    pub coarse: Option<Coarse>,
}

/// The y whose sweep leaves a residual d − (y − U g) within the targets. The last three arguments are those of
/// [`krylov::solve`].
pub fn solve(
    interface: &Interface,
    aids: &Aids,
    method: Method,
    mut d: Mat<c64>,
    targets: &[f64],
    max_iterations: usize,
    progress: Progress<Error>,
) -> Result<(Mat<c64>, Vec<Outcome>)> {
    let scaling = aids.scaling.as_ref();
    let Some(coarse) = &aids.coarse else {
        let mut operator = LateRows::new(interface, scaling);
        d = operator.pack(d.as_ref());
        let (z, outcomes) =
            krylov::solve(method, &mut operator, d.as_ref(), targets, max_iterations, progress)?;
        return Ok((operator.scaled(z.as_ref()), outcomes));
    };
    let mut deflated = d.clone();
    coarse.deflate(interface, deflated.as_mut());
    let mut operator = Deflated { interface, scaling, coarse };
    let (z, outcomes) =
        krylov::solve(method, &mut operator, deflated.as_ref(), targets, max_iterations, progress)?;
    let mut y = operator.scaled(z.as_ref());
    // What the projector removed from the residual is solved for in the coarse space.
    add_scaled(d.as_mut(), -ONE, y.as_ref());
    add_scaled(d.as_mut(), ONE, interface.sweep(y.clone(), None, false).late.as_ref());
    let c = coarse.coefficients(interface, d.as_ref());
    coarse.add(interface, y.as_mut(), ONE, c.as_ref(), Couplings::Early);
    Ok((y, outcomes))
}

/// z ↦ y − U g for y = M z, on the rows that U reaches. The right-hand side is zero on the others, and so is every
/// Krylov vector; with several colours they are nearly half of all.
struct LateRows<'a> {
    interface: &'a Interface<'a>,
    scaling: Option<&'a Scaling>,
    runs: Vec<Run>,
    /// The rows of a packed vector.
    size: usize,
}

/// Consecutive late rows.
struct Run {
    /// The first of them in the whole interface vector.
    whole: usize,
    /// The first of them in the vector of late rows alone.
    packed: usize,
    len: usize,
}

impl<'a> LateRows<'a> {
    fn new(interface: &'a Interface<'a>, scaling: Option<&'a Scaling>) -> Self {
        let mut runs = Vec::new();
        let mut size = 0;
        for Range { start, end } in interface.domain.late_rows() {
            runs.push(Run { whole: start, packed: size, len: end - start });
            size += end - start;
        }
        LateRows { interface, scaling, runs, size }
    }

    fn pack(&self, whole: MatRef<c64>) -> Mat<c64> {
        let mut packed = Mat::zeros(self.size, whole.ncols());
        self.add_packed(packed.as_mut(), ONE, whole);
        packed
    }

    fn add_packed(&self, mut packed: MatMut<c64>, factor: c64, whole: MatRef<c64>) {
        for run in &self.runs {
            add_scaled(
                packed.as_mut().subrows_mut(run.packed, run.len),
                factor,
                whole.subrows(run.whole, run.len),
            );
        }
    }

    /// M z, as a whole interface vector.
    fn scaled(&self, packed: MatRef<c64>) -> Mat<c64> {
        let mut whole = Mat::zeros(self.interface.domain.interface_size(), packed.ncols());
        for run in &self.runs {
            whole.subrows_mut(run.whole, run.len).copy_from(packed.subrows(run.packed, run.len));
        }
        if let Some(scaling) = self.scaling {
            scaling.apply(self.interface, whole.as_mut(), Rows::Late);
        }
        whole
    }
}

impl Operator for LateRows<'_> {
    fn apply(&mut self, z: MatRef<c64>, mut result: MatMut<c64>) {
        let y = self.scaled(z);
        result.fill(ZERO);
        self.add_packed(result.as_mut(), ONE, y.as_ref());
        self.add_packed(result, -ONE, self.interface.sweep(y, None, false).late.as_ref());
    }

    fn sum(&self, values: &mut [c64]) {
        self.interface.comm.sum(values);
    }
}

/// z ↦ P (y − U g) for y = M z.
struct Deflated<'a> {
    interface: &'a Interface<'a>,
    scaling: Option<&'a Scaling>,
    coarse: &'a Coarse,
}

impl Deflated<'_> {
    /// M z.
    fn scaled(&self, z: MatRef<c64>) -> Mat<c64> {
        let mut y = z.to_owned();
        if let Some(scaling) = self.scaling {
            scaling.apply(self.interface, y.as_mut(), Rows::All);
        }
        y
    }
}

impl Operator for Deflated<'_> {
    fn apply(&mut self, z: MatRef<c64>, mut result: MatMut<c64>) {
        let y = self.scaled(z);
        result.copy_from(&y);
        let late = self.interface.sweep(y, None, false).late;
        add_scaled(result.as_mut(), -ONE, late.as_ref());
        self.coarse.deflate(self.interface, result);
    }

    fn sum(&self, values: &mut [c64]) {
        self.interface.comm.sum(values);
    }
}
