//! One subdomain at one frequency: (K + Z) λ = f + g, and what it tells its neighbours.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use faer::{Accum, Mat, MatMut, MatRef, c32};

use super::assembly::{FluxRows, Loads};
use super::layout::Subdomain;
use super::message::{Message, Outflow};
use super::transmission::Impedance;
use crate::dg::Scheme;
use crate::linalg::{BlockMatrix, Factor, Scalar, add_scaled, gemm, mapped, update};
use crate::schwarz::division::patch::Link;
use crate::schwarz::settings::{Precision, Transmission};
use crate::schwarz::watch::{self, Watch};
use crate::vector::{ONE, c64};
use crate::{Error, Result};

enum Factors {
    Single(Factor<c32>),
    Double(Factor<c64>),
}

/// A factorised subdomain, with what else it needs to solve, to take residuals and to pass data on.
pub struct Local {
    pub subdomain: Arc<Subdomain>,
    pub impedance: Impedance,
    factors: Factors,
    /// K + Z. See [`Subdomain::keeps_matrix`].
    matrix: Option<BlockMatrix<c64>>,
    flux_rows: FluxRows,
    pub assembly_seconds: f64,
    pub factorization_seconds: f64,
}

impl Local {
    pub fn new(
        subdomain: &Arc<Subdomain>,
        scheme: &Scheme,
        transmission: Transmission,
        precision: Precision,
        watch: &dyn Watch,
    ) -> Result<Self> {
        watch::check(watch)?;
        let start = Instant::now();
        let impedance = Impedance::new(subdomain, scheme, transmission);
        let assembly_seconds;
        let (factors, matrix, flux_rows) = if subdomain.keeps_matrix(precision) {
            let (matrix, flux_rows) = assemble::<c64>(subdomain, scheme, &impedance, watch)?;
            assembly_seconds = start.elapsed().as_secs_f64();
            let factors = match precision {
                Precision::Mixed => Factors::Single(factorize(subdomain, &matrix, watch)?),
                Precision::Double => Factors::Double(factorize(subdomain, &matrix, watch)?),
            };
            (factors, Some(matrix), flux_rows)
        } else {
            let (matrix, flux_rows) = assemble::<c32>(subdomain, scheme, &impedance, watch)?;
            assembly_seconds = start.elapsed().as_secs_f64();
            (Factors::Single(factorize(subdomain, &matrix, watch)?), None, flux_rows)
        };
        Ok(Local {
            subdomain: Arc::clone(subdomain),
            impedance,
            factors,
            matrix,
            flux_rows,
            assembly_seconds,
            factorization_seconds: start.elapsed().as_secs_f64() - assembly_seconds,
        })
    }

    /// Solves for the data g and a further right-hand side. Unless `everywhere`, only those unknowns
    /// that the outflow needs are right.
    pub fn solve(&self, g: MatRef<c64>, load: Option<&Mat<c64>>, everywhere: bool) -> (Mat<c64>, Outflow) {
        let subdomain = &self.subdomain;
        let mut x = load.cloned().unwrap_or_else(|| Mat::zeros(subdomain.symbolic.unknowns(), g.ncols()));
        subdomain.add_data(g, &mut x);
        let applied = subdomain.on_data_faces(&x);
        let everywhere = everywhere || load.is_some();
        match &self.factors {
            Factors::Double(factor) if everywhere => factor.solve(x.as_mut()),
            Factors::Double(factor) => factor.solve_boundary(x.as_mut()),
            Factors::Single(factor) if everywhere => in_single_precision(&mut x, |x| factor.solve(x)),
            Factors::Single(factor) => in_single_precision(&mut x, |x| factor.solve_boundary(x)),
        }
        let outflow = self.outflow(&x, applied, None);
        (x, outflow)
    }

    /// The residual f + g − (K + Z) x and the outflow of x, in double precision. `None` stands for x = 0.
    pub fn residual(
        &self,
        scheme: &Scheme,
        loads: &Loads,
        g: MatRef<c64>,
        x: Option<&Mat<c64>>,
        watch: &dyn Watch,
    ) -> Result<(Mat<c64>, Outflow)> {
        watch::check(watch)?;
        let zeros = || Mat::zeros(loads.rhs.nrows(), g.ncols());
        let mut residual = match x {
            Some(x) => self.apply(scheme, x, watch)?,
            None => zeros(),
        };
        update(residual.as_mut(), loads.rhs.as_ref(), |product, f| *product = f - *product);
        let applied = mapped(self.subdomain.on_data_faces(&residual).as_ref(), |value| -value);
        let x = x.map_or_else(|| Cow::Owned(zeros()), Cow::Borrowed);
        let outflow = self.outflow(&x, applied, Some(&loads.fluxes));
        self.subdomain.add_data(g, &mut residual);
        Ok((residual, outflow))
    }

    /// (K + Z) x in double precision.
    pub fn apply(&self, scheme: &Scheme, x: &Mat<c64>, watch: &dyn Watch) -> Result<Mat<c64>> {
        if let Some(matrix) = &self.matrix {
            let mut product = Mat::zeros(x.nrows(), x.ncols());
            matrix.apply(x.as_ref(), product.as_mut());
            return Ok(product);
        }
        let mut product = self.subdomain.apply_elements(scheme, x, watch)?;
        let mut z_trace = Mat::zeros(self.subdomain.data_rows(), x.ncols());
        self.impedance.add_product(z_trace.as_mut(), &self.subdomain.on_data_faces(x));
        self.subdomain.add_data(z_trace.as_ref(), &mut product);
        Ok(product)
    }

    /// Adds Z λ − q to the subdomain's share of an interface vector, for the messages that have come,
    /// each with the number of its inflow.
    pub fn take_in(&self, messages: impl Iterator<Item = (usize, Message)>, mut share: MatMut<c64>) {
        let mut traces = None;
        for (inflow, Message { trace, flux }) in messages {
            let first = self.subdomain.inflows[inflow].start;
            let rows = trace.nrows();
            let zeros = || Mat::zeros(self.subdomain.data_rows(), trace.ncols());
            traces.get_or_insert_with(zeros).subrows_mut(first, rows).copy_from(&trace);
            add_scaled(share.as_mut().subrows_mut(first, rows), -ONE, flux.as_ref());
        }
        if let Some(traces) = traces {
            self.impedance.add_product(share, &traces);
        }
    }

    /// `applied` is q + Z λ on the data faces, so there the flux needs no element matrix.
    fn outflow(&self, x: &Mat<c64>, applied: Mat<c64>, loads: Option<&FluxRows>) -> Outflow {
        let subdomain = &self.subdomain;
        let traces = subdomain.on_data_faces(x);
        let mut z_traces = Mat::zeros(traces.nrows(), traces.ncols());
        self.impedance.add_product(z_traces.as_mut(), &traces);
        let mut fluxes = applied;
        add_scaled(fluxes.as_mut(), -ONE, z_traces.as_ref());

        // The owned radiation faces are the first of the radiation faces.
        let first = subdomain.radiation.start;
        let rows = subdomain.outgoing.len();
        let mut outgoing = z_traces.subrows(first, rows).to_owned();
        add_scaled(outgoing.as_mut(), -ONE, fluxes.subrows(first, rows));

        let messages = if subdomain.patch.overlaps() {
            subdomain.patch.outflows.iter().map(|link| self.message_from_interior(link, x, loads)).collect()
        } else {
            // The outflow to a neighbour has the faces of the inflow from it.
            let part = |all: &Mat<c64>, rows: &Range<usize>| all.subrows(rows.start, rows.len()).to_owned();
            let message = |rows| Message { trace: part(&traces, rows), flux: part(&fluxes, rows) };
            subdomain.inflows.iter().map(message).collect()
        };
        Outflow { messages, outgoing }
    }

    /// λ and K_e λ_e − f_e on a link that lies inside the subdomain, from the kept rows of its cells' matrices.
    fn message_from_interior(&self, link: &Link, x: &Mat<c64>, loads: Option<&FluxRows>) -> Message {
        let subdomain = &self.subdomain;
        let size = link.facets.iter().map(|&facet| subdomain.trace_size(facet)).sum();
        let mut message = Message::zeros(size, x.ncols());
        let mut first = 0;
        for facet in &link.facets {
            let (cell, face) = subdomain.patch.at(*facet);
            let traces = subdomain.gather_cell(facet.cell as usize, x.as_ref());
            let own = cell.trace_rows(subdomain.form, face);
            message.trace.subrows_mut(first, own.len()).copy_from(traces.subrows(own.start, own.len()));
            let mut flux = message.flux.subrows_mut(first, own.len());
            gemm(flux.as_mut(), Accum::Replace, self.flux_rows[facet].as_ref(), traces.as_ref(), ONE);
            if let Some(load) = loads.and_then(|loads| loads.get(facet)) {
                add_scaled(flux, -ONE, load.as_ref());
            }
            first += own.len();
        }
        message
    }
}

/// K + Z.
fn assemble<T: Scalar>(
    subdomain: &Subdomain,
    scheme: &Scheme,
    impedance: &Impedance,
    watch: &dyn Watch,
) -> Result<(BlockMatrix<T>, FluxRows)> {
    let (mut matrix, flux_rows) = subdomain.assemble::<T>(scheme, watch)?;
    impedance.add_to(subdomain, &mut matrix);
    Ok((matrix, flux_rows))
}

fn factorize<S: Scalar, T: Scalar>(
    subdomain: &Subdomain,
    matrix: &BlockMatrix<S>,
    watch: &dyn Watch,
) -> Result<Factor<T>> {
    match Factor::interruptible(matrix, &|| watch.is_cancelled(), &|work| watch.worked(work)) {
        Ok(Some(factor)) => Ok(factor),
        Ok(None) => Err(Error::Cancelled),
        Err(breakdown) => Err(Error::Failure(format!(
            "the factorisation of subdomain {} broke down: {breakdown}. A lossless closed cavity at one of its \
             resonances, or coefficients of extreme size, can cause this",
            subdomain.patch.id
        ))),
    }
}

/// Applies a linear map in single precision, with each column scaled into that type's range.
fn in_single_precision(x: &mut Mat<c64>, map: impl FnOnce(MatMut<c32>)) {
    // The floor keeps the inverse finite for a column of zeros.
    let largest =
        |j: usize| x.col_as_slice(j).iter().fold(1e-300, |m: f64, z| m.max(z.re.abs().max(z.im.abs())));
    let scales: Vec<f64> = (0..x.ncols()).map(largest).collect();
    let mut single = Mat::<c32>::zeros(x.nrows(), x.ncols());
    for (j, scale) in scales.iter().enumerate() {
        let inverse = 1.0 / scale;
        update(single.subcols_mut(j, 1), x.subcols(j, 1), |single, z| *single = c32::from_c64(z * inverse));
    }
    map(single.as_mut());
    for (j, &scale) in scales.iter().enumerate() {
        update(x.subcols_mut(j, 1), single.subcols(j, 1), |z, single| *z = single.to_c64() * scale);
    }
}
