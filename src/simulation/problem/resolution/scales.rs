//! How well the elements resolve the waves, and doubts about that.

use std::f64::consts::TAU;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::absolute_values::absolute_value_warnings;
use super::metals::{self, Opaque};
use super::rounding::{self, Stiffness};
use super::waves::{Background, Waves};
use crate::case::{Case, Context};
use crate::dg::{Discretization, interpolation_error};
use crate::error::{Result, refuse};
use crate::physics::Form;
use crate::text::human_frequency;

/// An element is coarse where the bound on its interpolation error is greater than this. The bound is
/// several times the error, so the field there is off by some percent.
const COARSE: f64 = 0.2;

/// Points per wavelength are order × local wavelength / longest edge, at the highest frequency.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RegionResolution {
    pub elements: u64,
    pub least_points_per_wavelength: f64,
    pub mean_points_per_wavelength: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Resolution {
    pub regions: Vec<RegionResolution>,
    /// See [`Stiffness`].
    pub stiffness: f64,
    /// That which single precision and the iteration must cope with.
    pub worst_stiffness: f64,
    /// See [`Stiffness::at_corners`].
    pub corner_stiffness: f64,
    /// See [`Stiffness::across_flat`].
    pub flat_stiffness: f64,
    /// The mean of kh at the highest frequency.
    pub mean_phase: f64,
    /// The share of the elements in which waves are absorbed.
    pub lossy_share: f64,
    /// Whether any element is of a metal in optics, or of a plasma.
    pub has_plasma: bool,
}

/// The sizes of the waves and of the elements.
pub struct Scales {
    /// By material.
    pub waves: Vec<Waves>,
    /// The longest edge of each element.
    pub edges: Vec<f64>,
    pub opaque: Opaque,
}

impl Scales {
    pub fn new(case: &Case, context: &Context, mesh: &Discretization) -> Self {
        let waves = Waves::of_materials(case, context);
        let edges: Vec<f64> =
            mesh.elements().into_par_iter().map(|e| mesh.mesh.geometry(e as usize).longest_edge()).collect();
        let opaque = Opaque::find(mesh, &waves, &edges, context.regions.len());
        Scales { waves, edges, opaque }
    }

    pub fn background(&self, material: usize) -> Background {
        Background { material, wave_number: self.waves[material].wave_number }
    }

    pub fn needs_covariant_map(&self, form: Form, mesh: &Discretization) -> bool {
        rounding::needs_covariant_map(form, mesh, &self.waves, &self.edges)
    }

    /// The greatest |k| of an element.
    pub fn wave_number(&self, mesh: &Discretization, element: usize) -> f64 {
        self.waves[mesh.material[element] as usize].wave_number.greatest
    }

    /// The greatest kh of an element.
    fn phase(&self, mesh: &Discretization, element: usize) -> f64 {
        self.wave_number(mesh, element) * self.edges[element]
    }

    fn points_per_wavelength(&self, mesh: &Discretization, element: usize) -> f64 {
        f64::from(mesh.order[element]) * TAU / self.phase(mesh, element)
    }

    /// Refuses a mesh on which most elements hold no wave at all.
    pub fn refuse_if_hopeless(&self, case: &Case, mesh: &Discretization) -> Result<()> {
        let counted = (0..self.edges.len()).filter(|&element| !self.opaque.ever[element]);
        let hopeless =
            counted.clone().filter(|&element| self.points_per_wavelength(mesh, element) < 1.0).count();
        if 2 * hopeless > counted.count() {
            let [low, high] = mesh.mesh.bounds();
            refuse!(
                "at {}, {hopeless} of the mesh's {} elements have less than one point per wavelength. The mesh is {:.4} {unit} wide: \
                 if it was not drawn in {unit}, set {unit_key}. Otherwise check the frequency, refine the mesh, and make any good \
                 conductor a boundary instead of a region",
                human_frequency(case.highest_frequency()),
                self.edges.len(),
                high[0] - low[0],
                unit = case.mesh.unit,
                unit_key = case.mesh.unit_key()
            );
        }
        Ok(())
    }

    /// The figures of the final orders, with a warning for whatever they are too low or too high for.
    pub fn judge(
        &self,
        case: &Case,
        context: &Context,
        mesh: &Discretization,
        warnings: &mut Vec<String>,
    ) -> Resolution {
        let stiffness = Stiffness::new(context, mesh, &self.waves, &self.edges);
        let resolution = self.resolution(case, context, mesh, &stiffness);
        warnings.extend(absolute_value_warnings(case, context));
        warnings.extend(self.opaque.warnings(case, context, &self.waves));
        warnings.extend(metals::thin_wall_warnings(case, context, mesh));
        // Rules of thumb serve only where the solution is not asked.
        if !case.estimate {
            warnings.extend(self.coarse_warnings(case, context, mesh, &resolution));
        }
        warnings.extend(stiffness.warning(case, context));
        resolution
    }

    fn resolution(
        &self,
        case: &Case,
        context: &Context,
        mesh: &Discretization,
        stiffness: &Stiffness,
    ) -> Resolution {
        let empty = RegionResolution {
            elements: 0,
            least_points_per_wavelength: f64::MAX,
            mean_points_per_wavelength: 0.0,
        };
        let mut regions = vec![empty; context.regions.len()];
        for (element, &region) in mesh.region.iter().enumerate() {
            let points = self.points_per_wavelength(mesh, element);
            let tally = &mut regions[region as usize];
            tally.elements += 1;
            tally.least_points_per_wavelength = tally.least_points_per_wavelength.min(points);
            tally.mean_points_per_wavelength +=
                (points - tally.mean_points_per_wavelength) / tally.elements as f64;
        }
        let media = case.physics(case.frequencies[0], context).media;
        let absorbs = |material: usize| {
            let index = media[material].index(context.form);
            mesh.is_pml[material] || index.im.abs() > 0.03 * index.re.abs()
        };
        let count = self.edges.len();
        let lossy = mesh.material.iter().filter(|&&material| absorbs(material as usize)).count();
        Resolution {
            regions,
            stiffness: stiffness.overall,
            worst_stiffness: stiffness.worst,
            corner_stiffness: stiffness.at_corners,
            flat_stiffness: stiffness.across_flat,
            mean_phase: (0..count).map(|element| self.phase(mesh, element)).sum::<f64>() / count as f64,
            lossy_share: lossy as f64 / count as f64,
            has_plasma: context.regions.iter().any(|region| self.waves[region.material].is_plasma()),
        }
    }

    /// One for each region that has coarse elements, unless it has opaque ones.
    fn coarse_warnings(
        &self,
        case: &Case,
        context: &Context,
        mesh: &Discretization,
        resolution: &Resolution,
    ) -> Vec<String> {
        let mut coarse = vec![0u64; context.regions.len()];
        for (element, &region) in mesh.region.iter().enumerate() {
            let error = interpolation_error(self.phase(mesh, element), mesh.order[element].into());
            coarse[region as usize] += u64::from(error > COARSE);
        }
        let warning = |n: usize| {
            let (region, tally) = (&context.regions[n], &resolution.regions[n]);
            let for_a_metal = if self.waves[region.material].is_metallic() {
                format!(", or, if it is many skin depths thick, {}", metals::cure(case))
            } else {
                String::new()
            };
            format!(
                "the resolution is coarse in region \"{}\": {} of its {} elements have too few points per wavelength at {} \
                 (down to {:.1}); refine the mesh or raise discretization.order{for_a_metal}",
                region.name,
                coarse[n],
                tally.elements,
                human_frequency(case.highest_frequency()),
                tally.least_points_per_wavelength
            )
        };
        (0..coarse.len()).filter(|&n| coarse[n] > 0 && !self.opaque.in_region[n]).map(warning).collect()
    }
}
