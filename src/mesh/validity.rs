//! Refuses flat elements, and elements that are folded over their neighbours.

use super::data::Mesh;
use crate::Result;
use crate::element::geometry::barycentric_gradients;
use crate::element::lattice;
use crate::error::refuse;
use crate::vector::norm;

/// An element is flat if its least height is below this share of its longest edge. The share is far above
/// rounding and far below any element that is meant; it was not tuned.
const FLAT: f64 = 1e-10;

fn refuse_flat(mesh: &Mesh, flat: &[usize]) -> Result<()> {
    if flat.is_empty() {
        return Ok(());
    }
    let cure = mesh.provenance.cure(
        "Look for duplicate points or slivers in the geometry there (Coherence merges them), mesh again with \
         Mesh.Optimize = 1, and save coordinates with all their digits",
        "Look for cells that list a point twice, and for points that coincide",
    );
    refuse!(
        "{} flat (degenerate), with no {}:{}\n{cure}",
        if flat.len() == 1 { "1 element is".into() } else { format!("{} elements are", flat.len()) },
        if mesh.dim == 2 { "area" } else { "volume" },
        mesh.list_elements(flat)
    )
}

/// Refuses elements that use a vertex twice.
pub fn distinct_vertices(mesh: &Mesh) -> Result<()> {
    let repeats = |&e: &usize| mesh.vertices(e).windows(2).any(|pair| pair[0] == pair[1]);
    refuse_flat(mesh, &(0..mesh.element_count()).filter(repeats).collect::<Vec<_>>())
}

/// Checks that no element is flat, and that the two elements of each face lie on opposite sides of it.
pub fn orientation(mesh: &Mesh) -> Result<()> {
    let mut flat = Vec::new();
    let mut is_positive = Vec::with_capacity(mesh.element_count());
    for e in 0..mesh.element_count() {
        let geometry = mesh.geometry(e);
        let (center, columns) = geometry.map(lattice::center(mesh.dim));
        let least = FLAT * geometry.longest_edge() + 16.0 * f64::EPSILON * norm(center);
        // The height over face i is 1/|∇λᵢ|.
        if !barycentric_gradients(mesh.dim, columns).iter().all(|&gradient| norm(gradient) * least < 1.0) {
            flat.push(e);
        }
        is_positive.push(geometry.is_positive());
    }
    refuse_flat(mesh, &flat)?;
    refuse_folds(mesh, &is_positive)
}

fn refuse_folds(mesh: &Mesh, is_positive: &[bool]) -> Result<()> {
    // Both elements list a face's vertices in the same order, and moving vertex f past them takes f swaps.
    let mut folds = vec![0u8; mesh.element_count()];
    for (index, face) in mesh.faces.iter().enumerate().filter(|(_, face)| !face.is_exterior()) {
        let [a, b] = face.elements.map(|e| e as usize);
        let side = |e: usize| is_positive[e] ^ (mesh.local_face(e, index) % 2 == 1);
        if side(a) == side(b) {
            folds[a] += 1;
            folds[b] += 1;
        }
    }
    let mut folded: Vec<usize> = (0..mesh.element_count()).filter(|&e| folds[e] > 0).collect();
    // An inverted element disagrees with all its neighbours, and each of them with it alone.
    folded.sort_by_key(|&e| std::cmp::Reverse(folds[e]));
    if !folded.is_empty() {
        refuse!(
            "the mesh is folded: {} elements are inverted or overlap a neighbour, lying on the same side of the \
             face between them:{}\n{}",
            folded.len(),
            mesh.list_elements(&folded),
            mesh.provenance.cure(
                "If nodes were moved, mesh again. If one region covers another, give the outer \
             one a hole, or fragment the geometry (BooleanFragments)",
                "Check the points of these cells, and that no region covers another"
            )
        );
    }
    Ok(())
}
