//! Radar cross sections, cross sections and directivity, in the case's units.

use std::f64::consts::PI;

use rayon::prelude::*;

use super::problem::Problem;
use crate::Result;
use crate::analytic::Series;
use crate::case::{Case, Direction, Units};
use crate::comm::Comm;
use crate::dg::{Drive, Scheme};
use crate::output::{self, CrossSections, Exact, Pattern, PatternKind, Solution};
use crate::physics::{Form, Medium, PlaneWave, Source};
use crate::post::{Emitters, FarField};
use crate::schwarz::Solved;
use crate::vector::{Phasor, Point, add, distance, dot, norm, norm_sqr, scale, sub, unit};

/// A scatterer is weak if its cross section is below this share of the open surface's area. The scattered field
/// there is then below a sixth of the incident one, whose discretisation error weighs that much more in it.
const WEAK: f64 = 0.03;

/// The far field of one solution.
pub struct Radiation<'a> {
    case: &'a Case,
    problem: &'a Problem,
    scheme: &'a Scheme,
    background: Medium,
    /// The incident wave, unless the source is inside the mesh.
    wave: Option<PlaneWave>,
    field: FarField,
    /// In the far field, over all directions.
    power: f64,
}

impl<'a> Radiation<'a> {
    /// One for each column, or none where the problem has no far field. Collective.
    pub fn of_block(
        case: &'a Case,
        problem: &'a Problem,
        scheme: &'a Scheme,
        drive: Drive,
        solved: &[Solved],
        comm: &dyn Comm,
    ) -> Result<Vec<Self>> {
        let Some(background) = problem.far_medium(scheme) else { return Ok(Vec::new()) };
        let of_emitters = |emitters: &Emitters| -> Result<Vec<Self>> {
            let radiation = |(field, source): (FarField, &Source)| {
                let wave = if let Source::PlaneWave(wave) = source { Some(*wave) } else { None };
                let power = field.power().unwrap_or_else(|| field.incoherent_power());
                Radiation { case, problem, scheme, background, wave, power, field }
            };
            let fields = emitters.far_fields(&background, &problem.shells, comm)?;
            Ok(fields.into_par_iter().zip(drive.sources).map(radiation).collect())
        };
        let surface = Emitters::on_open_surface(solved, scheme, drive.columns());
        let mut all = of_emitters(&surface)?;
        let is_weak: Vec<bool> = all.iter().map(Self::is_weak).collect();
        // An absorbing boundary sends some of the far field's power back in. And large parts can shade each other
        // from further away than their fringes can be followed. The flux out of the mesh is right in both cases.
        if problem.is_truncated() || all[0].field.degree().is_none() {
            for (radiation, outflow) in all.iter_mut().zip(surface.outflow(comm)?) {
                if outflow.re > outflow.im.abs() {
                    radiation.power = outflow.re;
                }
            }
        }
        if is_weak.contains(&true) {
            let from_bodies = of_emitters(&Emitters::in_bodies(solved, scheme, drive.columns()))?;
            for (column, better) in from_bodies.into_iter().enumerate().filter(|(column, _)| is_weak[*column])
            {
                all[column] = better;
            }
        }
        Ok(all)
    }

    fn is_weak(&self) -> bool {
        self.wave.is_some_and(|wave| {
            !self.problem.scatters
                || self.power < WEAK * self.problem.open_area * self.field.intensity(wave.amplitude)
        })
    }

    fn units(&self) -> Units {
        self.case.units(&self.problem.context)
    }

    fn dim(&self) -> usize {
        self.scheme.form().dim()
    }

    /// A size on the scale of a cross section, in m² (2D: m).
    fn area(&self, value: f64) -> f64 {
        self.units().length(value, self.dim() - 1)
    }

    /// The radar cross section that an amplitude stands for; for a source in the mesh, the directivity.
    fn strength(&self, amplitude: Phasor) -> f64 {
        let all_around = 2.0 * PI * (self.dim() - 1) as f64 * self.field.intensity(amplitude);
        match self.wave {
            _ if all_around == 0.0 => 0.0,
            Some(wave) => self.area(all_around / self.field.intensity(wave.amplitude)),
            None => all_around / self.power,
        }
    }

    /// The radius of the problem, in the mesh's unit.
    fn radius(&self) -> f64 {
        let [low, high] = self.problem.bounds;
        0.5 * distance(low, high)
    }

    fn entry(&self, direction: &Direction, amplitude: Phasor) -> output::FarField {
        let field = self.units().far_field(amplitude, direction.direction, &self.background);
        let is_maxwell = self.case.equation.is_maxwell();
        let mut entry = output::FarField {
            direction: direction.direction[..self.dim()].to_vec(),
            theta: direction.theta,
            phi: direction.phi,
            amplitude: if is_maxwell {
                direction.tangents().map(|t| dot(field, t)).to_vec()
            } else {
                vec![field[0]]
            },
            ..Default::default()
        };
        let strength = self.strength(amplitude);
        if self.wave.is_none() {
            return output::FarField { directivity: Some(strength), ..entry };
        }
        let with_decibels = |rcs: f64| (Some(rcs), Some((10.0 * rcs.log10()).max(-300.0)));
        (entry.rcs, entry.rcs_dbsm) = with_decibels(strength);
        if is_maxwell {
            let [theta, phi] = [0, 1]
                .map(|n| strength * entry.amplitude[n].norm_sqr() / norm_sqr(field).max(f64::MIN_POSITIVE));
            (entry.rcs_theta, entry.rcs_theta_dbsm) = with_decibels(theta);
            (entry.rcs_phi, entry.rcs_phi_dbsm) = with_decibels(phi);
        }
        entry
    }

    fn towards(&self, direction: &Direction) -> output::FarField {
        self.entry(direction, self.field.amplitude(direction.direction))
    }

    /// Adds all that the far field gives to a solution that has its absorbed power.
    pub fn record(&self, solution: &mut Solution) {
        solution.far_field =
            self.case.far_field.par_iter().map(|direction| self.towards(direction)).collect();
        match self.wave {
            Some(wave) => {
                solution.monostatic =
                    Some(self.towards(&Direction::from_vector(sub([0.0; 3], wave.direction))));
                solution.cross_sections =
                    Some(self.cross_sections(&wave, solution.absorbed_power.values().sum()));
            }
            None => {
                solution.radiated_power = Some(self.units().power(self.power));
                solution.directivity = Some(self.strength(self.field.strongest()));
            }
        }
    }

    fn cross_sections(&self, wave: &PlaneWave, absorbed_watts: f64) -> CrossSections {
        let intensity = self.field.intensity(wave.amplitude).max(f64::MIN_POSITIVE);
        let scattering = self.area(self.power / intensity);
        let absorption = self.area(absorbed_watts / self.units().power(intensity));
        let sum = scattering + absorption;
        // The optical theorem takes one part of the forward amplitude. For a small or faint body that is a sliver of
        // the whole, so an error that swamps it is still small beside the far field. An error δ in an amplitude makes
        // one of 2δ in a cross section, so a part above half of the whole is as accurate as the scattering.
        let forward = self.field.forward_power(wave) * self.area(1.0 / intensity);
        let half_of_whole = 0.5 * forward.norm();
        let extinction = if forward.re > half_of_whole { forward.re } else { sum };
        let sizes = [forward.re.abs(), half_of_whole, sum.abs(), scattering, absorption.abs()];
        let imbalance = (forward.re - sum) / sizes.into_iter().fold(f64::MIN_POSITIVE, f64::max);
        CrossSections { scattering, absorption, extinction, imbalance }
    }

    /// The far field all around one plane.
    pub fn pattern(&self, series: Option<&Series>) -> Pattern {
        let form = self.scheme.form();
        let (label, from, towards) = match self.wave {
            _ if self.dim() == 2 => ("angle from +x towards +y", [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]),
            Some(wave) if form == Form::Curl => {
                let parts = [wave.amplitude.map(|z| z.re), wave.amplitude.map(|z| z.im)];
                let along = parts[usize::from(norm(parts[1]) > norm(parts[0]))];
                ("angle from the direction of travel towards the polarisation", wave.direction, unit(along))
            }
            Some(wave) => (
                "angle from the direction of travel",
                wave.direction,
                crate::vector::perpendiculars(wave.direction)[0],
            ),
            None => ("angle from +z towards +x", [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]),
        };
        let kr = self.scheme.physics.k0 * self.background.index(form).re * self.radius();
        let steps =
            if self.dim() == 2 { (16.0 * kr).clamp(360.0, 720.0) } else { (8.0 * kr).clamp(120.0, 720.0) }
                as usize;
        let angles: Vec<f64> = (0..=steps).map(|n| 360.0 * n as f64 / steps as f64).collect();
        let direction = |angle: &f64| {
            add(scale(from, angle.to_radians().cos()), scale(towards, angle.to_radians().sin()))
        };
        let directions: Vec<Point> = angles.iter().map(direction).collect();
        Pattern {
            label: label.to_owned(),
            values: directions.iter().map(|&d| self.strength(self.field.amplitude(d))).collect(),
            exact: series
                .map(|series| directions.iter().map(|&d| self.strength(series.far_field(d))).collect()),
            angles,
            kind: if self.wave.is_some() { PatternKind::Rcs } else { PatternKind::Directivity },
        }
    }

    pub fn exact(&self, series: &Series) -> Option<Exact> {
        let (back, sections) = (scale(self.wave?.direction, -1.0), series.cross_sections());
        Some(Exact {
            monostatic: self.strength(series.far_field(back)),
            scattering: self.area(sections.scattering),
            absorption: self.area(sections.absorption),
            extinction: self.area(sections.extinction),
        })
    }
}
