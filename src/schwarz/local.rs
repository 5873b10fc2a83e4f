//! One subdomain at one frequency: (K + Z) λ = f + g, and what it tells its neighbours.

use std::time::Instant;

use faer::{Accum, Mat, MatRef, c32};

use super::assembly::{FluxRows, Loads};
use super::subdomain::Subdomain;
use super::transmission::Impedance;
use super::{Precision, Transmission};
use crate::dg::{Flux, Scheme};
use crate::linalg::{BlockMatrix, Factor, Scalar, add_scaled, gemm};
use crate::vector::{ONE, c64};
use crate::{Error, Result};

enum Factors {
    Single(Factor<c32>),
    Double(Factor<c64>),
}

/// The trace λ on the faces of one link, and the flux q = K_e λ_e − f_e of the cells behind them. The
/// receiver forms its data g = Z λ − q.
pub struct Message {
    pub trace: Mat<c64>,
    pub flux: Mat<c64>,
}

/// All that leaves a subdomain.
pub struct Outflow {
    /// One for each of its patch's outflows.
    pub messages: Vec<Message>,
    /// w = Y λ − q on its radiation faces.
    pub outgoing: Mat<c64>,
}

pub struct Local<'a> {
    pub subdomain: &'a Subdomain,
    /// Z, for each port.
    pub impedances: Vec<Impedance>,
    factors: Factors,
    /// K + Z. With single-precision factors of the upwind scheme it is not kept, to save its memory.
    matrix: Option<BlockMatrix<c64>>,
    flux_rows: FluxRows,
    /// The seconds that assembly and factorisation took.
    pub seconds: [f64; 2],
}

impl<'a> Local<'a> {
    pub fn new(subdomain: &'a Subdomain, scheme: &Scheme, transmission: Transmission, precision: Precision) -> Result<Self> {
        let start = Instant::now();
        let inflows = subdomain.inflows().iter().map(|port| Impedance::new(&subdomain.patch, &port.facets, scheme, transmission));
        let mut impedances = inflows.collect::<Result<Vec<_>>>()?;
        impedances.push(Impedance::radiation(&subdomain.patch, &subdomain.radiation().facets, scheme));
        let assembled;
        let (factors, matrix, flux_rows) = if precision == Precision::Mixed && subdomain.flux == Flux::Upwind {
            let (matrix, flux_rows) = assemble::<c32>(subdomain, scheme, &impedances)?;
            assembled = start.elapsed();
            (Factor::new(&matrix).map(Factors::Single), None, flux_rows)
        } else {
            let (matrix, flux_rows) = assemble::<c64>(subdomain, scheme, &impedances)?;
            assembled = start.elapsed();
            let factors = match precision {
                Precision::Mixed => Factor::new(&matrix).map(Factors::Single),
                Precision::Double => Factor::new(&matrix).map(Factors::Double),
            };
            (factors, Some(matrix), flux_rows)
        };
        let factors = factors.map_err(|breakdown| {
            Error::Failure(format!(
                "the factorisation of subdomain {} broke down: {breakdown}. A lossless closed cavity at one of its \
                 resonances, or coefficients of extreme size, can cause this",
                subdomain.patch.id
            ))
        })?;
        let seconds = [assembled, start.elapsed() - assembled].map(|time| time.as_secs_f64());
        Ok(Local { subdomain, impedances, factors, matrix, flux_rows, seconds })
    }

    /// Solves for the data g and a further right-hand side. Unless `everywhere`, only those unknowns
    /// that the outflow needs are right.
    pub fn solve(&self, g: MatRef<c64>, load: Option<&Mat<c64>>, everywhere: bool) -> (Mat<c64>, Outflow) {
        let subdomain = self.subdomain;
        let mut x = load.cloned().unwrap_or_else(|| Mat::zeros(subdomain.symbolic.unknowns(), g.ncols()));
        subdomain.add_data(g, &mut x);
        let applied = self.on_ports(&x);
        let everywhere = everywhere || load.is_some();
        match &self.factors {
            Factors::Double(factor) if everywhere => factor.solve(x.as_mut()),
            Factors::Double(factor) => factor.solve_boundary(x.as_mut()),
            Factors::Single(factor) => in_single_precision(&mut x, |x| {
                if everywhere { factor.solve(x.as_mut()) } else { factor.solve_boundary(x.as_mut()) }
            }),
        }
        let outflow = self.outflow(&x, applied, None);
        (x, outflow)
    }

    /// The residual f + g − (K + Z) x and the outflow of x, in double precision. `None` stands for x = 0.
    pub fn residual(&self, scheme: &Scheme, loads: &Loads, g: MatRef<c64>, x: Option<&Mat<c64>>) -> Result<(Mat<c64>, Outflow)> {
        let zeros = || Mat::zeros(loads.rhs.nrows(), g.ncols());
        let mut excess = match (x, &self.matrix) {
            (None, _) => zeros(),
            (Some(x), Some(matrix)) => {
                let mut product = zeros();
                matrix.apply(x.as_ref(), product.as_mut());
                product
            }
            (Some(x), None) => {
                let mut product = self.subdomain.apply_elements(scheme, x)?;
                for ((port, impedance), trace) in self.subdomain.ports.iter().zip(&self.impedances).zip(self.on_ports(x)) {
                    let mut z_trace = Mat::zeros(trace.nrows(), trace.ncols());
                    impedance.add_product(z_trace.as_mut(), ONE, trace.as_ref());
                    self.subdomain.scatter(&port.facets, z_trace.as_ref(), &mut product);
                }
                product
            }
        };
        add_scaled(excess.as_mut(), -ONE, loads.rhs.as_ref());
        let nothing = x.is_none().then(zeros);
        let outflow = self.outflow(x.or(nothing.as_ref()).unwrap_or(&excess), self.on_ports(&excess), Some(&loads.fluxes));
        excess.col_iter_mut().for_each(|column| column.iter_mut().for_each(|value| *value = -*value));
        self.subdomain.add_data(g, &mut excess);
        Ok((excess, outflow))
    }

    fn on_ports(&self, x: &Mat<c64>) -> Vec<Mat<c64>> {
        self.subdomain.ports.iter().map(|port| self.subdomain.gather(&port.facets, x)).collect()
    }

    /// `applied` is q + Z λ on each port, so there the flux needs no element matrix.
    fn outflow(&self, x: &Mat<c64>, applied: Vec<Mat<c64>>, loads: Option<&FluxRows>) -> Outflow {
        let subdomain = self.subdomain;
        let on_port = |(n, mut flux): (usize, Mat<c64>)| {
            let trace = subdomain.gather(&subdomain.ports[n].facets, x);
            self.impedances[n].add_product(flux.as_mut(), -ONE, trace.as_ref());
            Message { trace, flux }
        };
        let radiation = subdomain.ports.len() - 1;
        let wanted = |(n, _): &(usize, Mat<c64>)| *n == radiation || !subdomain.overlaps();
        // Without overlap, the outflow to a neighbour has the faces of the inflow from it.
        let mut messages: Vec<Message> = applied.into_iter().enumerate().filter(wanted).map(on_port).collect();
        let open = messages.pop().expect("the radiation port is always there");
        let outgoing = self.impedances[radiation].data(&open).subrows(0, subdomain.outgoing.rows.len()).to_owned();
        for link in subdomain.patch.outflows.iter().filter(|_| subdomain.overlaps()) {
            let trace = subdomain.gather(&link.facets, x);
            let (mut flux, mut first) = (Mat::zeros(trace.nrows(), trace.ncols()), 0);
            for facet in &link.facets {
                let (key, traces) = ((facet.cell, facet.face), subdomain.gather_cell(facet.cell as usize, x.as_ref()));
                let rows = &self.flux_rows[&key];
                let mut flux = flux.subrows_mut(first, rows.nrows());
                gemm(flux.as_mut(), Accum::Replace, rows.as_ref(), traces.as_ref(), ONE);
                if let Some(load) = loads.and_then(|loads| loads.get(&key)) {
                    add_scaled(flux, -ONE, load.as_ref());
                }
                first += rows.nrows();
            }
            messages.push(Message { trace, flux });
        }
        Outflow { messages, outgoing }
    }
}

fn assemble<T: Scalar>(subdomain: &Subdomain, scheme: &Scheme, impedances: &[Impedance]) -> Result<(BlockMatrix<T>, FluxRows)> {
    let (mut matrix, flux_rows) = subdomain.assemble::<T>(scheme)?;
    for (port, impedance) in subdomain.ports.iter().zip(impedances) {
        let blocks: Vec<usize> = port.facets.iter().filter_map(|&facet| subdomain.block(facet)).collect();
        impedance.add_to(&mut matrix, &blocks);
    }
    Ok((matrix, flux_rows))
}

/// Applies a linear map in single precision, with each column scaled into that type's range.
fn in_single_precision(x: &mut Mat<c64>, map: impl FnOnce(&mut Mat<c32>)) {
    let largest = |j: usize| x.col_as_slice(j).iter().fold(1e-300, |m: f64, z| m.max(z.re.abs().max(z.im.abs())));
    let scales: Vec<f64> = (0..x.ncols()).map(largest).collect();
    let mut single = Mat::<c32>::zeros(x.nrows(), x.ncols());
    for (j, inverse) in scales.iter().map(|scale| 1.0 / scale).enumerate() {
        single.col_as_slice_mut(j).iter_mut().zip(x.col_as_slice(j)).for_each(|(s, z)| *s = c32::from_c64(z * inverse));
    }
    map(&mut single);
    for (j, scale) in scales.iter().enumerate() {
        x.col_as_slice_mut(j).iter_mut().zip(single.col_as_slice(j)).for_each(|(z, s)| *z = s.to_c64() * scale);
    }
}
