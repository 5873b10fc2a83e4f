//! The vertices of the mesh as the fields see them: one on a sheet counts once for each side.

use crate::dg::{Across, Discretization};
use crate::element::grid::face_vertex;
use crate::mesh::NONE;

/// For each element, the numbers of its vertices. Two elements share a number if a way around that vertex leads from
/// one to the other through no wall.
pub fn cut_at_walls(mesh: &Discretization) -> Vec<[u32; 4]> {
    let dim = mesh.mesh.dim;
    let mut numbers = vec![[NONE; 4]; mesh.order.len()];
    let mut next = 0;
    let mut waiting = Vec::new();
    for start in mesh.elements().flat_map(|element| (0..=dim).map(move |vertex| (element, vertex))) {
        waiting.push(start);
        let mut is_new = false;
        while let Some((element, vertex)) = waiting.pop() {
            if numbers[element as usize][vertex] != NONE {
                continue;
            }
            numbers[element as usize][vertex] = next;
            is_new = true;
            for face in (0..=dim).filter(|&face| face != vertex) {
                if let Across::Cell { cell, face: other } = mesh.across(element, face) {
                    // Both elements list the face's vertices in the same order.
                    waiting.push((cell, face_vertex(other.into(), vertex - usize::from(vertex > face))));
                }
            }
        }
        next += u32::from(is_new);
    }
    numbers
}
