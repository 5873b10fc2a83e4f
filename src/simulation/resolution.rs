//! How well the elements resolve the waves: automatic orders, and doubts about the rest.

use std::f64::consts::TAU;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::case::{Case, Context};
use crate::dg::{Discretization, Pml, automatic_order, interpolation_error};
use crate::error::{Result, refuse};
use crate::output::human_frequency;
use crate::physics::Form;

/// An element is coarse where the bound on its interpolation error is greater than this.
const COARSE: f64 = 0.2;
/// Beyond this stiffness, rounding errors of ε · stiffness² come near the default tolerance.
const STIFF: f64 = 1e5;
/// Curved elements hold gradients only approximately, and from this stiffness on Maxwell's equations magnify that.
const STIFF_IF_CURVED: f64 = 3e3;

/// The least and greatest |k| of each material over the case's frequencies, per unit of the mesh.
pub struct WaveNumbers(Vec<[f64; 2]>);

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
    /// (p + 1)²/(kh) at the lowest frequency, which nine elements in ten do not exceed. An element's
    /// matrix has about its square as condition number.
    pub stiffness: f64,
    /// The mean of kh at the highest frequency.
    pub mean_phase: f64,
    /// The share of the elements in which waves are absorbed.
    pub lossy_share: f64,
}

impl WaveNumbers {
    pub fn new(case: &Case, context: &Context) -> Self {
        let mut ranges = vec![[f64::MAX, 0.0]; case.materials.len()];
        for physics in case.frequencies.iter().map(|&frequency| case.physics(frequency, context)) {
            for (range, medium) in ranges.iter_mut().zip(&physics.media) {
                let k = physics.k0 * medium.index(context.form).norm();
                *range = [range[0].min(k), range[1].max(k)];
            }
        }
        WaveNumbers(ranges)
    }

    pub fn greatest(&self, material: usize) -> f64 {
        self.0[material][1]
    }

    /// The order of each element: the one given, or else the one that it needs.
    pub fn orders(&self, mesh: &Discretization, given: &[Option<u8>], pml: Option<Pml>) -> Vec<u8> {
        let automatic = |element: usize| {
            let (geometry, k) = (mesh.mesh.geometry(element), self.greatest(mesh.material[element] as usize));
            let Some(pml) = pml.filter(|_| mesh.in_pml(element as u32)) else {
                return automatic_order(&geometry, k);
            };
            // The deeper the wave is, the faster it varies but the less it matters.
            automatic_order(
                &geometry,
                k * pml.greatest_stretch(geometry.dim, k, geometry.centroid()).sqrt().min(3.0),
            )
        };
        given
            .par_iter()
            .enumerate()
            .map(|(element, order)| order.unwrap_or_else(|| automatic(element)))
            .collect()
    }

    pub fn judge(
        &self,
        case: &Case,
        context: &Context,
        mesh: &Discretization,
        warnings: &mut Vec<String>,
    ) -> Result<Resolution> {
        let empty = RegionResolution {
            elements: 0,
            least_points_per_wavelength: f64::MAX,
            mean_points_per_wavelength: 0.0,
        };
        let (mut regions, mut coarse) =
            (vec![empty; context.regions.len()], vec![0u64; context.regions.len()]);
        let edges: Vec<f64> =
            (0..mesh.order.len()).into_par_iter().map(|e| mesh.mesh.geometry(e).longest_edge()).collect();
        let (mut stiffness, mut hopeless) = (Vec::with_capacity(edges.len()), 0);
        for (element, h) in edges.iter().enumerate() {
            let ([least_k, k], order) =
                (self.0[mesh.material[element] as usize], f64::from(mesh.order[element]));
            let (points, region) = (order * TAU / (k * h), mesh.region[element] as usize);
            let tally = &mut regions[region];
            tally.elements += 1;
            tally.least_points_per_wavelength = tally.least_points_per_wavelength.min(points);
            tally.mean_points_per_wavelength +=
                (points - tally.mean_points_per_wavelength) / tally.elements as f64;
            coarse[region] += u64::from(interpolation_error(k * h, mesh.order[element].into()) > COARSE);
            hopeless += usize::from(points < 1.0);
            stiffness.push((order + 1.0).powi(2) / (least_k * h));
        }
        let frequency = |pick: fn(f64, f64) -> f64| {
            human_frequency(case.frequencies.iter().copied().reduce(pick).unwrap_or(0.0))
        };
        if 2 * hopeless > edges.len() {
            let [low, high] = mesh.mesh.bounds();
            refuse!(
                "at {}, {hopeless} of the mesh's {} elements have less than one point per wavelength. The mesh is {:.4} {unit} wide: \
                 if it was not drawn in {unit}, set mesh.unit. Otherwise check the frequency, refine the mesh, and make any good \
                 conductor a boundary instead of a region",
                frequency(f64::max),
                edges.len(),
                high[0] - low[0],
                unit = case.mesh.unit
            );
        }
        for ((region, tally), coarse) in
            context.regions.iter().zip(&regions).zip(coarse).filter(|(_, coarse)| *coarse > 0)
        {
            warnings.push(format!(
                "the resolution is coarse in region \"{}\": {coarse} of its {} elements have too few points per wavelength at {} \
                 (down to {:.1}); refine the mesh or raise discretization.order",
                region.name,
                tally.elements,
                frequency(f64::max),
                tally.least_points_per_wavelength
            ));
        }
        let ninth_decile = 9 * (stiffness.len() - 1) / 10;
        let stiffness = *stiffness.select_nth_unstable_by(ninth_decile, f64::total_cmp).1;
        let locks = context.form == Form::Curl
            && stiffness > STIFF_IF_CURVED
            && !(0..edges.len()).all(|e| mesh.mesh.is_affine(e));
        if stiffness > STIFF || locks {
            let harm = match stiffness > STIFF {
                true => format!(
                    "rounding errors may reach {:.0e} of the field",
                    (f64::EPSILON * stiffness * stiffness).min(1.0)
                ),
                false => {
                    "on curved elements the error may be several times that at higher frequencies".to_owned()
                }
            };
            warnings.push(format!(
                "the frequency {} is so low for this mesh that accuracy suffers: {harm}. Check the frequency and \
                 mesh.unit; a problem this far below a wavelength needs a quasi-static solver",
                frequency(f64::min),
            ));
        }
        let physics = case.physics(case.frequencies[0], context);
        let absorbs = |material: usize| {
            let index = physics.media[material].index(context.form);
            mesh.is_pml[material] || index.im.abs() > 0.03 * index.re.abs()
        };
        let mean = |value: &dyn Fn(usize, f64) -> f64| {
            mesh.material.iter().zip(&edges).map(|(&material, &h)| value(material as usize, h)).sum::<f64>()
                / edges.len() as f64
        };
        let (mean_phase, lossy_share) =
            (mean(&|material, h| self.greatest(material) * h), mean(&|material, _| absorbs(material).into()));
        Ok(Resolution { regions, stiffness, mean_phase, lossy_share })
    }
}
