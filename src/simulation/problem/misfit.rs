//! What the gap between the faces and the true shape means to each element beside it.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::dg::Discretization;
use crate::element::frame::metric;
use crate::element::lattice;
use crate::mesh::NONE;
use crate::physics::{Physics, Tensor};

// A surface that moves by δ changes the energy by δ times its density there, times the change of the medium. These
// weigh that against a change of both a and b throughout the element.

const AT_A_WALL: f64 = 1.5;
const AT_AN_OPEN_BOUNDARY: f64 = 0.5;
/// For each side of an interface, per relative change of its medium; and the most.
const AT_AN_INTERFACE: f64 = 0.5;
const GREATEST: f64 = 2.0;

fn change(own: Tensor, other: Tensor) -> f64 {
    let size = |of: &dyn Fn(usize) -> f64| (0..3).map(of).fold(0.0, f64::max);
    size(&|k| (own.entry(k, k) - other.entry(k, k)).norm()) / size(&|k| own.entry(k, k).norm())
}

/// By element, for those beside a face whose true shape is known: see [`Cell::misfit`](crate::dg::Cell::misfit).
pub fn misfits(mesh: &Discretization, physics: &Physics) -> FxHashMap<u32, f32> {
    let Some(backing) = &mesh.mesh.backing else { return FxHashMap::default() };
    let displaced = |&face: &u32| {
        mesh.mesh.misfit(face as usize).map(|misfit| (face as usize, misfit.effective * misfit.area))
    };
    let faces: Vec<u32> = backing.patches.keys().copied().collect();
    let medium = |element: u32| physics.media[mesh.material[element as usize] as usize];
    let mut misfits = FxHashMap::default();
    for (face, displaced) in faces.par_iter().filter_map(displaced).collect::<Vec<_>>() {
        let [first, second] = mesh.mesh.faces[face].elements;
        for (own, other) in [(first, second), (second, first)].into_iter().filter(|&(own, _)| own != NONE) {
            let weight = match physics.conditions.get(mesh.boundary[face] as usize) {
                Some(condition) if condition.is_open() => AT_AN_OPEN_BOUNDARY,
                Some(_) => AT_A_WALL,
                None => {
                    let [own, other] = [medium(own), medium(other)];
                    (AT_AN_INTERFACE * (change(own.a, other.a) + change(own.b, other.b))).min(GREATEST)
                }
            };
            let dim = mesh.mesh.dim;
            let (_, jacobian) = mesh.mesh.geometry(own as usize).map(lattice::center(dim));
            let (stretch, _) = metric(jacobian);
            let volume = stretch / (dim * (dim - 1)) as f64;
            *misfits.entry(own).or_default() += (weight * displaced / volume) as f32;
        }
    }
    misfits
}
