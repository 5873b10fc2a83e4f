//! The analytic solution that a case names as its `reference`.

use crate::Result;
use crate::analytic::{Layered, Series};
use crate::case::{RADIUS_TOLERANCE, Reference};
use crate::physics::Source;
use crate::post::Exact;
use crate::simulation::stages::Block;

/// For each unperturbed column of a block, if the case has a reference. All its excitations are then plane waves.
pub fn exact_solutions(block: &Block) -> Result<Option<Exact>> {
    let Some(reference) = &block.case().reference else { return Ok(None) };
    let Some(background) = block.scheme.background else { return Ok(None) };
    let physics = &block.scheme.physics;
    let mut body = Layered {
        form: physics.form,
        k0: physics.k0,
        center: [0.0; 3],
        core: None,
        layers: Vec::new(),
        background,
        truncation: None,
    };
    let mut layer_of_material = vec![0; physics.media.len()];
    if let Reference::Layered(layered) = reference {
        body.center = layered.center;
        body.truncation = layered.truncation;
        body.core = layered.core.map(|core| (core.radius, physics.conditions[core.boundary]));
        body.layers =
            layered.layers.iter().map(|layer| (layer.radius, physics.media[layer.material])).collect();
        layer_of_material.fill(layered.layers.len());
        for (n, layer) in layered.layers.iter().enumerate() {
            layer_of_material[layer.material] = n;
        }
    }
    let mut series = Vec::new();
    for source in &block.excitations.sources[..block.solution_columns()] {
        if let Source::PlaneWave(wave) = source {
            series.push(Series::new(&body, wave).map_err(|error| error.at("reference"))?);
        }
    }
    let core_radius = body.core.map_or(0.0, |(radius, _)| radius * (1.0 + RADIUS_TOLERANCE));
    Ok(Some(Exact { series, layers: layer_of_material, center: body.center, core_radius }))
}
