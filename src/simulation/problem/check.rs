//! The steps from a case and its mesh to a checked problem. Each needs the one before it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::census::Census;
use super::facts::Problem;
use super::misfit::misfits;
use super::opening::Surface;
use super::points::{Places, Sites, Surroundings, probe_weights};
use super::resolution::{Scales, orders};
use super::surfaces::{features, unscattered};
use crate::case::{Binding, Case};
use crate::dg::Discretization;
use crate::element::geometry;
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::physics::Source;
use crate::vector::Point;

pub fn check(case: &Case, mesh: Arc<Mesh>) -> Result<(Problem, Discretization)> {
    let binding = case.bind(&mesh).map_err(|error| with_oddities(error, &mesh))?;
    discretize(case, mesh, binding).map_err(|error| case.blame(error))
}

/// What was odd about the mesh often explains why the case does not fit it.
fn with_oddities(error: Error, mesh: &Mesh) -> Error {
    let mut text = error.to_string();
    for warning in mesh.warnings.iter().filter(|warning| !error.to_string().contains(*warning)) {
        text += &format!("\nnote: {warning}");
    }
    Error::Input(text)
}

fn discretize(case: &Case, mesh: Arc<Mesh>, binding: Binding) -> Result<(Problem, Discretization)> {
    let Binding { material, region, boundary, order: given_orders, media, context, warnings } = binding;
    let mut warnings = [mesh.warnings.clone(), warnings].concat();
    let mut mesh = Discretization {
        order: vec![1; material.len()],
        mesh,
        material,
        region,
        boundary,
        is_pml: case.materials.iter().map(|material| material.pml.is_some()).collect(),
        covariant: false,
        features: Default::default(),
        misfits: Default::default(),
        family: Default::default(),
    };
    let physics = case.physics(case.highest_frequency(), &context);
    mesh.features = features(&mesh, &physics, &media);
    if case.estimate {
        mesh.misfits = misfits(&mesh, &physics);
    }
    let scales = Scales::new(case, &context, &mesh);
    let background = context.background.map(|material| scales.background(material));

    // The orders in a PML follow from its profile.
    let surface = Surface::find(case, &mesh, &physics, background, &mut warnings)?;
    mesh.order = orders(case, &physics, &mesh, &scales, &given_orders, surface.pml);
    scales.refuse_if_hopeless(case, &mesh)?;

    // Point sources raise the orders around them.
    let places = Places::new(case, &context, &mesh, &media);
    let probes = places.probes(&mut warnings)?;
    let sites = if physics.sources.iter().any(|source| matches!(source, Source::Point { .. })) {
        Surroundings { places: &places, scales: &scales, physics: &physics, given_orders: &given_orders }
            .sites()?
    } else {
        Sites::none(physics.sources.len())
    };
    warnings.extend(sites.warnings(&places));
    let sites = sites.settle(&mut mesh);

    // The orders are final.
    mesh.covariant = scales.needs_covariant_map(context.form, &mesh);
    let resolution = scales.judge(case, &context, &mesh, &mut warnings);
    let bounds = physical_bounds(&mesh);
    let opening = surface.close(case, &mesh, &physics, bounds, &mut warnings)?;
    let twins = mesh.find_twins(context.form);
    let census = Census::new(&mesh, &physics);
    let outside = context.background.map(|material| physics.media[material]);
    let unscattered = if case.estimate { unscattered(&mesh, &physics, outside) } else { Vec::new() };
    let probe_weights = if case.estimate { probe_weights(&mesh, &probes) } else { BTreeMap::new() };
    let faceting = mesh.features.faceting;
    let problem = Problem {
        context,
        media,
        opening,
        census,
        resolution,
        twins,
        bounds,
        probes,
        probe_weights,
        sites,
        unscattered,
        faceting,
        warnings,
    };
    if !case.far_field.is_empty() {
        for &frequency in &case.frequencies {
            let exists = problem.opening.require_far_field(&problem.scheme(case, frequency), frequency);
            exists.map_err(|error| error.at("outputs.far_field"))?;
        }
    }
    Ok((problem, mesh))
}

/// The box around all but the PML.
fn physical_bounds(mesh: &Discretization) -> [Point; 2] {
    if !mesh.is_pml.contains(&true) {
        return mesh.mesh.bounds();
    }
    let physical = mesh.elements().filter(|&element| !mesh.in_pml(element));
    geometry::bounds(physical.flat_map(|element| mesh.mesh.geometry(element as usize).nodes))
}
