//! How far below a wavelength the elements are, and what that costs in digits.
//!
//! The *stiffness* of an element is (p + 1)²/kh. Its matrix has about the square of that as condition number.

use super::waves::Waves;
use crate::case::{Case, Context, Region};
use crate::dg::Discretization;
use crate::mesh::Sharpness;
use crate::physics::Form;
use crate::text::human_frequency;

/// Below this kh, curved Maxwell elements need the covariant map. Without it, a dielectric sphere's cross sections
/// gain an error of 1e-4 at kh = 0.08 and of 1e-3 at 0.008, at order 3. Near fields gain more.
const COVARIANT_BELOW: f64 = 0.05;
/// Rounding errors in the field are about these times ε · stiffness², as measured on spheres and cylinders against
/// their series.
const CURL_ROUNDING: f64 = 2.0;
const DIV_ROUNDING: f64 = 0.1;
/// A greater error from rounding than this is worth a warning.
const TOLERABLE: f64 = 3e-3;

/// Stiffnesses at the lowest frequency that nine elements in ten do not exceed.
pub struct Stiffness {
    pub overall: f64,
    /// In an adapted mesh, the greatest across any element, however thin; in another, the same as `overall`.
    pub worst: f64,
    /// The greatest among the elements at sharp vertices, which may be few and tiny.
    pub at_corners: f64,
    /// The same as `overall` but across the elements, where they follow a true shape. They are flat in a thin coating.
    pub across_flat: f64,
    /// By region; 0 for an empty one.
    by_region: Vec<f64>,
}

fn ninth_decile(mut values: Vec<f64>) -> f64 {
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by(9 * last / 10, f64::total_cmp).1
}

/// `edges` has the longest edge of each element.
pub fn needs_covariant_map(form: Form, mesh: &Discretization, waves: &[Waves], edges: &[f64]) -> bool {
    let needs_it = |e: usize| {
        let size = if mesh.mesh.is_adapted() { mesh.mesh.geometry(e).least_height() } else { edges[e] };
        waves[mesh.material[e] as usize].wave_number.least * size < COVARIANT_BELOW && !mesh.mesh.is_affine(e)
    };
    form == Form::Curl && (0..edges.len()).any(needs_it)
}

/// Whether an element is one of the layers that were cut off around a corner or along a ridge. They are many, but hold
/// little of the field.
fn is_in_a_layer(mesh: &Discretization, element: usize) -> bool {
    let is_inner =
        |&vertex: &u32| mesh.mesh.is_inserted(vertex) || mesh.features.at(vertex) != Sharpness::Smooth;
    mesh.mesh.is_adapted() && mesh.mesh.vertices(element).iter().all(is_inner)
}

impl Stiffness {
    pub fn new(context: &Context, mesh: &Discretization, waves: &[Waves], edges: &[f64]) -> Self {
        let mut by_region = vec![Vec::new(); context.regions.len()];
        let across = |e: usize, size: f64| {
            (f64::from(mesh.order[e]) + 1.0).powi(2)
                / (waves[mesh.material[e] as usize].wave_number.least * size)
        };
        for (e, &edge) in edges.iter().enumerate().filter(|&(e, _)| !is_in_a_layer(mesh, e)) {
            by_region[mesh.region[e] as usize].push(across(e, edge));
        }
        let overall = ninth_decile(by_region.concat());
        let adapted = 0..mesh.mesh.adapted_orders.len();
        let is_at_a_corner = |&e: &usize| mesh.features.of_element(&mesh.mesh, e) == Sharpness::Sharp;
        let on_a_shape = 0..if mesh.mesh.backing.is_some() { edges.len() } else { 0 };
        Stiffness {
            overall,
            across_flat: ninth_decile(
                on_a_shape.map(|e| across(e, mesh.mesh.geometry(e).least_height())).collect(),
            ),
            at_corners: (0..edges.len())
                .filter(is_at_a_corner)
                .map(|e| across(e, edges[e]))
                .fold(0.0, f64::max),
            worst: adapted.map(|e| across(e, mesh.mesh.geometry(e).least_height())).fold(overall, f64::max),
            by_region: by_region.into_iter().map(ninth_decile).collect(),
        }
    }

    /// For the region in which rounding errors are greatest, if they matter.
    pub fn warning(&self, case: &Case, context: &Context) -> Option<String> {
        let media = case.physics(case.lowest_frequency(), context).media;
        let size = |material: usize| media[material].a.entry(0, 0).norm();
        let error = |(region, &stiffness): (&Region, &f64)| {
            let factor = match (context.form, context.background) {
                (Form::Curl, _) => CURL_ROUNDING,
                // Rounding acts as an error in a. A scalar u is set by its surroundings, so their a is the measure.
                (_, Some(background)) => DIV_ROUNDING * (size(region.material) / size(background)).min(1.0),
                (_, None) => DIV_ROUNDING,
            };
            factor * f64::EPSILON * stiffness * stiffness
        };
        let errors = context.regions.iter().zip(&self.by_region).map(error);
        let (region, error) = context.regions.iter().zip(errors).max_by(|a, b| a.1.total_cmp(&b.1))?;
        (error > TOLERABLE).then(|| {
            format!(
                "at {} the elements of region \"{}\" are so far below a wavelength that rounding errors may reach {:.0e} of \
                 the field. Check the frequency, {unit_key} and that region's material; larger elements of a lower order \
                 lose fewer digits, but a problem this small needs a quasi-static solver",
                human_frequency(case.lowest_frequency()),
                region.name,
                error.min(1.0),
                unit_key = case.mesh.unit_key()
            )
        })
    }
}
