//! What an element's polynomials leave out of the field, and a load that errs as much.
//!
//! The error of a figure is Σ r(z) over the elements, for the residual r and the adjoint field z. Only the part of z
//! beyond the order p counts, and it meets the like part of the field x in two ways. The upwind flux dissipates the
//! power P = Re Y ‖γu − λ‖² in the jumps; and the energy of that part is missing. The parts beyond p are unknown, but
//! they are to those of degree p, x_p and z_p, as those are to the ones before. So with the energy
//! E_m = |a|‖u_m‖² + |b|‖v_m‖² of each degree, ρ = E_p/E_(p−1) and w = ρ + ρ² + …, the load
//!
//! ```text
//! (fᵤ, fᵥ) = −(P/E_p + ik₀w) (|a| u_p, |b| v_p)
//! ```
//!
//! changes every figure by about its error. Solving for it carries that error through the whole problem, resonances
//! included, and needs no adjoint. Where the true shape is known, the gap to it adds −ik₀η (|a| u, |b| v), as if the
//! cell's medium were off by its [misfit](super::Cell::misfit) η.

use faer::{Mat, MatRef};
use serde::{Deserialize, Serialize};

use super::degrees::{Degrees, Expansion};
use super::element::Sizes;
use super::load::{Load, accumulate};
use super::{Element, Flux};
use crate::element::frame::metric;
use crate::element::grid::Grid;
use crate::element::lattice;
use crate::linalg::{add_scaled, real_product, squared_norms};
use crate::mesh::RIM_EXPONENT;
use crate::physics::{Condition, Form, Medium, Tensor};
use crate::vector::{I, ONE, c64, relative};

// The next five were fitted to the problems of `benches/battery`, so that the typical estimate is 1.4 times the error.

/// The factor of the whole load.
const SAFETY: f64 = 1.35;
/// At a singularity the energies fall as a power of the degree, so w is greater than ρ suggests: by this factor, and at
/// least this share of p + 1, as a wave can hide the slow decay.
const SINGULAR_FACTOR: f64 = 2.2;
const LEAST_SINGULAR_TAIL: f64 = 0.2;
/// The greatest w, as a share of p + 1, for a field that shows no decay at all.
const GREATEST_TAIL: f64 = 0.35;
/// The centred flux has no P to show its error, which is that much greater than its missing energy.
const CENTERED_FACTOR: f64 = 3.0;
/// Maxwell's load is that much greater along the rim of a sheet. Without it, the estimate of a plate's echo was half of
/// its error in all directions, and that of a disc 0.8.
const RIM_FACTOR: f64 = 1.9;
/// The share of the energy at a metal's corner that is trusted to cancel. It was fitted to squares of gold and silver.
const CANCELLING: f64 = 0.7;
/// What is sent back from the wall behind a PML, as a multiple of what the wall does to the field there. It is above 1
/// because a wave that meets the wall obliquely, as in a guide near its cut-off, shows less of itself on it.
const WALL_FACTOR: f64 = 1.5;

/// A number for each of the two fields.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct ByField {
    pub u: f64,
    pub v: f64,
}

impl ByField {
    pub fn add(&mut self, factor: f64, other: ByField) {
        self.u += factor * other.u;
        self.v += factor * other.v;
    }
}

/// What a part of the defect does to the figures.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Effect {
    /// The size of the load's work on the field. Its share of all such is about its share of the error of a power.
    pub power: f64,
    /// The same product f · x with no conjugate. By reciprocity, that is in proportion to the change of a plane wave's
    /// echo. It oscillates with the wave, so unlike the power it mostly cancels over a volume.
    pub echo: c64,
}

impl Effect {
    pub fn add(&mut self, other: Effect) {
        self.power += other.power;
        self.echo += other.echo;
    }
}

/// How well a cell resolves the field of one excitation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Roughness {
    /// Of what its polynomials lack. The power is P + k₀w E_p.
    pub of_field: Effect,
    /// Of what comes back from the wall behind a PML, which no order lessens.
    pub of_wall: Effect,
    /// Of the gap to the true shape, which only smaller faces lessen.
    pub of_shape: Effect,
    /// ρ.
    pub decay: f64,
    /// E_p.
    pub top_energy: f64,
    /// Of all degrees.
    pub energy: f64,
    pub volume: f64,
    /// The mean squares of the fields.
    pub squares: ByField,
    /// Those of what they lack.
    pub missing: ByField,
}

pub struct Defect {
    pub load: Load,
    /// By column.
    pub roughness: Vec<Roughness>,
}

impl Element<'_> {
    /// For the fields x and the traces λ, of which `known` is the part that [`Load::known_trace`] holds.
    pub fn defect(&self, x: MatRef<c64>, traces: MatRef<c64>, known: Option<MatRef<c64>>) -> Defect {
        let Element { scheme, cell, form, .. } = *self;
        let dim = form.dim();
        let k0 = scheme.physics.k0;
        let (_, jacobian) = cell.geometry.map(lattice::center(dim));
        let (stretch, gradients) = metric(jacobian);
        let reference_volume = if dim == 2 { 1.0 / 2.0 } else { 1.0 / 6.0 };
        let medium = self.central_medium();
        let greatest_rate = self.greatest_rate(&medium);

        let is_at_a_rim = cell.corner.is_some_and(|corner| corner.is_at_a_rim);
        let weight = if is_at_a_rim && form == Form::Curl { RIM_FACTOR } else { 1.0 };

        let coefficients = self.reference_coefficients(x);
        let mut moments = Mat::zeros(coefficients.nrows(), coefficients.ncols());
        let mut roughness = Vec::with_capacity(x.ncols());
        for (column, dissipated) in self.dissipation(x, traces, known).into_iter().enumerate() {
            let first_v = column * (dim + form.u_components());
            let first_u = first_v + dim;
            let expansion = |first: usize, components: usize, tensor| {
                Expansion::new(
                    dim,
                    cell.order.into(),
                    coefficients.subcols(first, components),
                    tensor,
                    cell.covariant.then_some(gradients),
                )
            };
            let v_modes = expansion(first_v, dim, medium.b);
            let u_modes = expansion(first_u, form.u_components(), medium.a);
            let [u, v] = [&u_modes, &v_modes].map(Expansion::degrees);
            let tail = ByField { u: self.tail(&u), v: self.tail(&v) };
            let top_energy = stretch * (u.top + v.top);
            let rate = relative(dissipated, top_energy).min(greatest_rate);
            let factor = |tail: f64, coefficient| {
                -SAFETY * weight * stretch * (rate + I * k0 * tail * self.sign(coefficient))
            };
            let misfit = k0 * stretch * f64::from(cell.misfit);
            let u_factor = factor(tail.u, medium.a);
            // The rows of v hold −fᵥ.
            let v_factor = -factor(tail.v, medium.b);
            u_modes.write_moments(u_factor, -I * misfit, moments.subcols_mut(first_u, form.u_components()));
            v_modes.write_moments(v_factor, I * misfit, moments.subcols_mut(first_v, dim));
            roughness.push(Roughness {
                of_field: Effect {
                    power: weight * (dissipated + k0 * stretch * (tail.u * u.top + tail.v * v.top)),
                    echo: u_factor * u.top_product + v_factor * v.top_product,
                },
                of_wall: Effect::default(),
                of_shape: Effect {
                    power: misfit * (u.energy + v.energy),
                    echo: I * misfit * (v.product - u.product),
                },
                decay: relative(u.top + v.top, u.below_top + v.below_top),
                top_energy,
                energy: stretch * (u.energy + v.energy),
                volume: stretch * reference_volume,
                squares: ByField { u: u.squares / reference_volume, v: v.squares / reference_volume },
                missing: ByField {
                    u: tail.u * u.top_squares / reference_volume,
                    v: tail.v * v.top_squares / reference_volume,
                },
            });
        }
        let mut load = Load { fields: Some(self.own_moments(moments.as_ref())), ..Load::default() };
        self.add_wall_defect(x, traces, &mut load, &mut roughness);
        Defect { load, roughness }
    }

    /// The w of one field.
    fn tail(&self, degrees: &Degrees) -> f64 {
        let terms = f64::from(self.cell.order + 1);
        let decay = relative(degrees.top, degrees.below_top);
        let tail = if decay < 1.0 { decay / (1.0 - decay) } else { f64::INFINITY };
        let Some(corner) = self.cell.corner else {
            let factor = if self.scheme.flux == Flux::Centered { CENTERED_FACTOR } else { 1.0 };
            return (factor * tail).min(GREATEST_TAIL * terms);
        };
        // The energy of a singularity stronger than a sheet's lies mostly at scales of which the element shows nothing.
        // The power was fitted to checkerboards with contrasts of 30 and 100.
        let severity = (RIM_EXPONENT / f64::from(corner.exponent)).powf(2.5);
        severity * (SINGULAR_FACTOR * tail).clamp(LEAST_SINGULAR_TAIL * terms, GREATEST_TAIL * terms)
    }

    /// That of the missing energy. At the corner of a metal in optics it is negative inside, and nearly cancels that
    /// outside; taken at its size, it would be many times the error.
    fn sign(&self, coefficient: Tensor) -> f64 {
        let value = coefficient.entry(0, 0);
        let is_in_a_metal = self.cell.corner.is_some() && !self.cell.pml && value.re < -value.im.abs();
        if is_in_a_metal { -CANCELLING } else { 1.0 }
    }

    /// The P/E_p of a polynomial of degree p that is all jump, by the trace inequality. A greater one comes of a
    /// neighbour's error, which that neighbour's own load stands for.
    fn greatest_rate(&self, medium: &Medium) -> f64 {
        let terms = f64::from(self.cell.order + 1);
        terms * terms / self.cell.geometry.least_height() * self.y.re / medium.a.entry(0, 0).norm()
    }

    fn central_medium(&self) -> Medium {
        let Element { scheme, cell, form, .. } = *self;
        let medium = scheme.medium(cell);
        match scheme.pml {
            Some(pml) if cell.pml => {
                pml.media(form, scheme.physics.k0, medium, &cell.geometry, Grid::volume(form.dim(), 1))[0]
            }
            _ => *medium,
        }
    }

    /// P, by column. The centred flux dissipates nothing, and has no λ between elements.
    fn dissipation(&self, x: MatRef<c64>, traces: MatRef<c64>, known: Option<MatRef<c64>>) -> Vec<f64> {
        if self.scheme.flux == Flux::Centered {
            return vec![0.0; x.ncols()];
        }
        let Sizes { nv, nu } = self.sizes();
        let mut jumps = real_product(self.operators().trace.transpose(), x.subrows(nv, nu));
        add_scaled(jumps.as_mut(), -ONE, traces);
        if let Some(known) = known {
            add_scaled(jumps.as_mut(), ONE, known);
        }
        squared_norms(jumps.as_ref()).map(|square| self.y.re * square).collect()
    }

    /// Whatever reaches the wall behind a PML comes back, whichever condition that wall has. So the wall is made to
    /// send out as much again: by a flow Yλ, or where λ = 0 by a trace φv/Y.
    fn add_wall_defect(
        &self,
        x: MatRef<c64>,
        traces: MatRef<c64>,
        load: &mut Load,
        roughness: &mut [Roughness],
    ) {
        let Element { scheme, cell, form, y, .. } = *self;
        let Some(pml) = scheme.pml.filter(|_| cell.pml) else { return };
        for face in cell.faces() {
            let Some(condition) = scheme.condition(cell, face) else { continue };
            if condition != Condition::Absorbing
                && !pml.extent.is_behind(form.dim(), cell.face_vertices(face))
            {
                continue;
            }
            let rows = cell.trace_rows(form, face);
            let mut sent = Mat::zeros(traces.nrows(), traces.ncols());
            let on_face = sent.subrows_mut(rows.start, rows.len());
            if condition == Condition::Dirichlet {
                add_scaled(on_face, WALL_FACTOR / y, self.own_traces(x, face).flow.as_ref());
                accumulate(&mut load.fields, ONE, &self.lift(sent.as_ref()));
            } else {
                add_scaled(on_face, WALL_FACTOR.into(), traces.subrows(rows.start, rows.len()));
                accumulate(&mut load.traces, y, &sent);
            }
            for (roughness, sent) in roughness.iter_mut().zip(sent.col_iter()) {
                roughness.of_wall.add(Effect {
                    power: y.norm() * sent.squared_norm_l2() / WALL_FACTOR,
                    echo: y * (sent.transpose() * sent) / WALL_FACTOR,
                });
            }
        }
    }
}
