//! Radar cross sections, cross sections and directivity, in the case's units.

use std::f64::consts::PI;

use super::measure::Measure;
use crate::Result;
use crate::analytic::Series;
use crate::case::Direction;
use crate::output::{CrossSections, Exact, FarField, Pattern, PatternKind, Solution};
use crate::physics::{Form, Medium, PlaneWave, Source};
use crate::post::Surface;
use crate::vector::{Phasor, Point, add, distance, dot, norm, norm_sqr, scale, sub, unit};

/// The far fields of a block of solutions. Its methods are collective.
pub struct Radiation<'a> {
    measure: &'a Measure<'a>,
    surface: Surface<'a>,
    background: Medium,
    /// F in the case's directions, by column.
    listed: Vec<Vec<Phasor>>,
}

impl<'a> Radiation<'a> {
    /// `None` where the problem has no far field.
    pub fn new(measure: &'a Measure<'a>) -> Result<Option<Self>> {
        let Measure { scheme, problem, solved, comm, case, drive, .. } = *measure;
        let Some(background) = scheme.background.filter(|_| problem.has_far_field(scheme)) else {
            return Ok(None);
        };
        let surface = Surface::new(solved, scheme, &background, drive.columns(), comm)?;
        let directions: Vec<Point> = case.far_field.iter().map(|direction| direction.direction).collect();
        let listed = surface.amplitudes(&directions, 0..drive.columns());
        Ok(Some(Radiation { measure, surface, background, listed }))
    }

    fn dim(&self) -> usize {
        self.measure.scheme.form().dim()
    }

    fn wave(&self, column: usize) -> Option<&PlaneWave> {
        if let Source::PlaneWave(wave) = &self.measure.drive.sources[column] { Some(wave) } else { None }
    }

    /// A size on the scale of a cross section, in m² (2D: m).
    fn area(&self, value: f64) -> f64 {
        self.measure.units().length(value, self.dim() - 1)
    }

    /// The radar cross section that an amplitude stands for; for a source in the mesh, the directivity.
    fn strength(&self, column: usize, amplitude: Phasor) -> f64 {
        let all_around = 2.0 * PI * (self.dim() - 1) as f64 * self.surface.intensity(amplitude);
        match self.wave(column) {
            _ if all_around == 0.0 => 0.0,
            Some(wave) => self.area(all_around / self.surface.intensity(wave.amplitude)),
            None => all_around / self.surface.power[column],
        }
    }

    /// The radius of the problem, in the mesh's unit.
    fn radius(&self) -> f64 {
        let [low, high] = self.measure.problem.bounds;
        0.5 * distance(low, high)
    }

    fn entry(&self, column: usize, direction: &Direction, amplitude: Phasor) -> FarField {
        let field = self.measure.units().far_field(amplitude, direction.direction, &self.background);
        let is_maxwell = self.measure.case.equation.is_maxwell();
        let mut entry = FarField {
            direction: direction.direction[..self.dim()].to_vec(),
            theta: direction.theta,
            phi: direction.phi,
            amplitude: if is_maxwell {
                direction.tangents().map(|t| dot(field, t)).to_vec()
            } else {
                vec![field[0]]
            },
            ..FarField::default()
        };
        let strength = self.strength(column, amplitude);
        if self.wave(column).is_none() {
            return FarField { directivity: Some(strength), ..entry };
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

    /// Adds all that the far field gives to a solution that has its absorbed power.
    pub fn record(&self, column: usize, solution: &mut Solution) {
        let (surface, units) = (&self.surface, self.measure.units());
        let listed = self.measure.case.far_field.iter().zip(&self.listed[column]);
        solution.far_field =
            listed.map(|(direction, &amplitude)| self.entry(column, direction, amplitude)).collect();
        let Some(wave) = self.wave(column) else {
            solution.radiated_power = Some(units.power(surface.power[column]));
            solution.directivity = Some(self.strength(column, surface.strongest(column, self.radius())));
            return;
        };
        let back = Direction::from_vector(sub([0.0; 3], wave.direction));
        solution.monostatic =
            Some(self.entry(column, &back, surface.column_amplitudes(&[back.direction], column)[0]));
        let intensity = surface.intensity(wave.amplitude).max(f64::MIN_POSITIVE);
        let scattering = self.area(surface.power[column] / intensity);
        let absorption = self.area(solution.absorbed_power.values().sum::<f64>() / units.power(intensity));
        let extinction = self.area(surface.extinguished_power(wave, column) / intensity);
        let largest = extinction.abs().max(scattering.abs()).max(absorption.abs()).max(f64::MIN_POSITIVE);
        let imbalance = (extinction - scattering - absorption) / largest;
        solution.cross_sections = Some(CrossSections { scattering, absorption, extinction, imbalance });
    }

    /// The first column's far field all around one plane.
    pub fn pattern(&self, series: Option<&Series>) -> Pattern {
        let form = self.measure.scheme.form();
        let (label, from, towards) = match self.wave(0) {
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
        let kr = self.measure.scheme.physics.k0 * self.background.index(form).re * self.radius();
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
            values: self
                .surface
                .column_amplitudes(&directions, 0)
                .into_iter()
                .map(|f| self.strength(0, f))
                .collect(),
            exact: series
                .map(|series| directions.iter().map(|&d| self.strength(0, series.far_field(d))).collect()),
            angles,
            kind: if self.wave(0).is_some() { PatternKind::Rcs } else { PatternKind::Directivity },
        }
    }

    pub fn exact(&self, column: usize, series: &Series) -> Option<Exact> {
        let (back, sections) = (scale(self.wave(column)?.direction, -1.0), series.cross_sections());
        Some(Exact {
            monostatic: self.strength(column, series.far_field(back)),
            scattering: self.area(sections.scattering),
            absorption: self.area(sections.absorption),
            extinction: self.area(sections.extinction),
        })
    }
}
