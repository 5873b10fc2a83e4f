//! Radar cross sections, cross sections and directivity.

use rayon::prelude::*;

use crate::case::{Direction, Units};
use crate::output::{CrossSections, Solution};
use crate::physics::PlaneWave;
use crate::simulation::stages::{Block, Radiation};
use crate::vector::sub;

/// Adds all that the far field gives to a solution that has its absorbed power.
pub fn add_far_field(block: &Block, column: usize, radiation: &Radiation, solution: &mut Solution) {
    let units = block.units();
    solution.far_field =
        block.case().far_field.par_iter().map(|direction| radiation.towards(direction)).collect();
    match radiation.wave {
        Some(wave) => {
            let backwards = Direction::from_vector(sub([0.0; 3], wave.direction));
            let absorbed_watts = solution.absorbed_power.values().sum();
            solution.monostatic = Some(radiation.towards(&backwards));
            solution.cross_sections = Some(cross_sections(radiation, &wave, absorbed_watts, units));
        }
        None => {
            solution.radiated_power = Some(units.power(radiation.power));
            // The search is costly, and the estimate does not use it.
            let is_solution = column < block.solution_columns();
            solution.directivity = is_solution.then(|| radiation.strength(radiation.field.strongest()));
        }
    }
}

fn cross_sections(
    radiation: &Radiation,
    wave: &PlaneWave,
    absorbed_watts: f64,
    units: Units,
) -> CrossSections {
    let intensity = radiation.field.intensity(wave.amplitude).max(f64::MIN_POSITIVE);
    let scattering = radiation.area(radiation.power / intensity);
    let absorption = radiation.area(absorbed_watts / units.power(intensity));
    let sum = scattering + absorption;
    // The optical theorem takes one part of the forward amplitude. For a small or faint body that is a sliver of
    // the whole, so an error that swamps it is still small beside the far field. An error δ in an amplitude makes
    // one of 2δ in a cross section, so a part above half of the whole is as accurate as the scattering.
    let forward = radiation.field.forward_power(wave) * radiation.area(1.0 / intensity);
    let half_of_whole = 0.5 * forward.norm();
    let extinction = if forward.re > half_of_whole { forward.re } else { sum };
    let sizes = [forward.re.abs(), half_of_whole, sum.abs(), scattering, absorption.abs()];
    let imbalance = (forward.re - sum) / sizes.into_iter().fold(f64::MIN_POSITIVE, f64::max);
    CrossSections { scattering, absorption, extinction, imbalance }
}
