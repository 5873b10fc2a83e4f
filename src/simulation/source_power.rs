//! The power that a source inside the mesh gives off.

use super::measure::Measure;
use crate::Result;
use crate::analytic::PointField;
use crate::output::{Solution, solution_name};
use crate::physics::Source;
use crate::post::Emitters;
use crate::vector::c64;

/// Where the reactive power through a PML's inner surface is this many times the real one, an error of 1e-3 in the
/// former is a tenth of the latter.
const REACTIVE: f64 = 100.0;

impl Measure<'_> {
    /// The watts that each source inside the mesh sends through the open surface, where there is no far field to
    /// tell them. Collective.
    pub(super) fn outflow(&self, warnings: &mut Vec<String>) -> Result<Vec<f64>> {
        let is_inside = |source: &Source| !matches!(source, Source::PlaneWave(_));
        if !self.drive.sources.iter().any(is_inside) {
            return Ok(Vec::new());
        }
        let surface = Emitters::on_open_surface(self.solved, self.scheme, self.drive.columns());
        let mirrors = &self.problem.mirrors;
        if let Some(background) = self.scheme.radiating_medium()
            && !mirrors.is_empty()
        {
            // The flux into a layer this near holds the loss of the near field in it. The far field does not.
            let fields = surface.with_images(mirrors).far_fields(&background, &[], self.comm)?;
            let share = 0.5f64.powi(mirrors.len() as i32);
            return Ok(fields
                .iter()
                .map(|field| self.units().power(share * field.power().unwrap_or(0.0)))
                .collect());
        }
        let flows = surface.outflow(self.comm)?;
        let is_reactive =
            |(flow, source): (&c64, &Source)| is_inside(source) && flow.im.abs() > REACTIVE * flow.re.abs();
        if self.problem.pml.is_some()
            && let Some(column) = flows.iter().zip(self.drive.sources).position(is_reactive)
        {
            warnings.push(format!(
                "{}: the field that reaches the PML hardly travels, so the share of source_power that leaves the mesh is \
                 uncertain; move the PML outwards and compare",
                solution_name(self.frequency(), self.first + column)
            ));
        }
        Ok(flows.iter().map(|flow| self.units().power(flow.re.max(0.0))).collect())
    }

    /// A source gives off what escapes and what is absorbed. The work that it does on the field would count the
    /// upwind flux's loss too.
    pub(super) fn add_source_power(&self, column: usize, escaping: f64, solution: &mut Solution) {
        let absorbed: f64 = solution.absorbed_power.values().sum();
        match (&self.drive.sources[column], &self.drive.sites[column]) {
            (Source::Point { strength, .. }, Some(site)) => {
                let medium = &self.scheme.physics.media[site.material];
                let alone = PointField::alone(self.scheme.form(), self.scheme.physics.k0, medium, *strength);
                let is_known = if site.zone.is_empty() { absorbed == 0.0 } else { alone.has_finite_loss() };
                if is_known {
                    let unbounded = self.units().power(alone.power());
                    solution.source_power = Some(escaping + absorbed);
                    solution.purcell_factor =
                        (medium.is_isotropic() && unbounded > 0.0).then(|| (escaping + absorbed) / unbounded);
                }
            }
            (Source::Volume { .. }, _) => solution.source_power = Some(escaping + absorbed),
            _ => {}
        }
    }
}
