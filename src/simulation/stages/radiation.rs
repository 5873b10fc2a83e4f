//! The far field of a solution, in the case's units.

use std::f64::consts::PI;

use rayon::prelude::*;

use super::divided::Divided;
use crate::Result;
use crate::case::{Direction, Units};
use crate::comm::Comm;
use crate::dg::Scheme;
use crate::output;
use crate::physics::{Medium, PlaneWave, Source};
use crate::post::{Currents, Emitters, FarField};
use crate::schwarz::Solved;
use crate::simulation::problem::Opening;
use crate::vector::{Phasor, dot, norm_sqr};

/// A scatterer is weak if its cross section is below this share of the open surface's area. The scattered field
/// there is then below a sixth of the incident one, whose discretisation error weighs that much more in it.
const WEAK: f64 = 0.03;
/// A radar cross section of zero is written as this many decibels.
const LEAST_DECIBELS: f64 = -300.0;

pub struct Radiation {
    units: Units,
    dim: usize,
    is_maxwell: bool,
    pub background: Medium,
    /// The incident wave, unless the source is inside the mesh.
    pub wave: Option<PlaneWave>,
    pub field: FarField,
    /// Over all directions, in the solver's units.
    pub power: f64,
}

/// One for each source, or none where the problem has no far field. `far_fields` gives, by source, what some of the
/// currents radiate into a background. Collective.
pub fn radiations(
    divided: &Divided,
    scheme: &Scheme,
    sources: &[Source],
    parts: &[Solved],
    far_fields: impl Fn(Currents, &Medium) -> Result<Vec<FarField>>,
    comm: &dyn Comm,
) -> Result<Vec<Radiation>> {
    let opening = &divided.problem.opening;
    let Some(background) = opening.far_medium(scheme) else { return Ok(Vec::new()) };
    let radiation = |(field, source): (FarField, &Source)| Radiation {
        units: divided.units(),
        dim: scheme.form().dim(),
        is_maxwell: divided.case.equation.is_maxwell(),
        background,
        wave: if let Source::PlaneWave(wave) = source { Some(*wave) } else { None },
        power: field.power().unwrap_or_else(|| field.incoherent_power()),
        field,
    };
    let of_currents = |currents: Currents| -> Result<Vec<Radiation>> {
        let fields = far_fields(currents, &background)?;
        Ok(fields.into_par_iter().zip(sources).map(radiation).collect())
    };
    let mut all = of_currents(Currents::OnOpenSurface)?;
    let is_weak: Vec<bool> = all.iter().map(|radiation| radiation.is_weak(opening)).collect();
    // An absorbing boundary sends some of the far field's power back in. And large parts can shade each other
    // from further away than their fringes can be followed. The flux out of the mesh is right in both cases.
    if opening.is_truncated() || all[0].field.degree().is_none() {
        let outflows = Emitters::on_open_surface(parts, scheme, sources.len()).outflow(comm)?;
        for (radiation, outflow) in all.iter_mut().zip(outflows) {
            if outflow.re > outflow.im.abs() {
                radiation.power = outflow.re;
            }
        }
    }
    if is_weak.contains(&true) {
        for (column, better) in of_currents(Currents::InBodies)?.into_iter().enumerate() {
            if is_weak[column] {
                all[column] = better;
            }
        }
    }
    Ok(all)
}

impl Radiation {
    fn is_weak(&self, opening: &Opening) -> bool {
        let through_surface = |wave: PlaneWave| WEAK * opening.area * self.field.intensity(wave.amplitude);
        self.wave.is_some_and(|wave| !opening.has_scatterer || self.power < through_surface(wave))
    }

    /// A size on the scale of a cross section, in m² (2D: m).
    pub fn area(&self, value: f64) -> f64 {
        self.units.length(value, self.dim - 1)
    }

    /// The radar cross section that an amplitude stands for; for a source in the mesh, the directivity.
    pub fn strength(&self, amplitude: Phasor) -> f64 {
        let all_around = 2.0 * PI * (self.dim - 1) as f64 * self.field.intensity(amplitude);
        match self.wave {
            _ if all_around == 0.0 => 0.0,
            Some(wave) => self.area(all_around / self.field.intensity(wave.amplitude)),
            None => all_around / self.power,
        }
    }

    /// The far field in one direction, as the results give it.
    pub fn towards(&self, direction: &Direction) -> output::FarField {
        let amplitude = self.field.amplitude(direction.direction);
        let field = self.units.far_field(amplitude, direction.direction, &self.background);
        let mut entry = output::FarField {
            direction: direction.direction[..self.dim].to_vec(),
            theta: direction.theta,
            phi: direction.phi,
            amplitude: if self.is_maxwell {
                direction.tangents().map(|tangent| dot(field, tangent)).to_vec()
            } else {
                vec![field[0]]
            },
            ..Default::default()
        };
        let strength = self.strength(amplitude);
        if self.wave.is_none() {
            return output::FarField { directivity: Some(strength), ..entry };
        }
        let decibels = |rcs: f64| (10.0 * rcs.log10()).max(LEAST_DECIBELS);
        entry.rcs = Some(strength);
        entry.rcs_dbsm = entry.rcs.map(decibels);
        if self.is_maxwell {
            let share =
                |n: usize| strength * entry.amplitude[n].norm_sqr() / norm_sqr(field).max(f64::MIN_POSITIVE);
            [entry.rcs_theta, entry.rcs_phi] = [0, 1].map(share).map(Some);
            entry.rcs_theta_dbsm = entry.rcs_theta.map(decibels);
            entry.rcs_phi_dbsm = entry.rcs_phi.map(decibels);
        }
        entry
    }
}
