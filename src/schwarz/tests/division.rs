//! The patches of a decomposition fit together.

use std::collections::{BTreeMap, BTreeSet};

use super::model::{Model, PLANAR};
use crate::physics::Form;
use crate::schwarz::division::patch::{Facet, Link};
use crate::schwarz::{Decomposition, Patch};

/// Checks the patches of several divisions in 2D and 3D, given with their model and overlap.
fn for_each_division(check: impl Fn(&Model, usize, &[Patch])) {
    for model in [PLANAR, Form::Curl].map(Model::absorbing) {
        for (subdomains, overlap) in [(1, 0), (5, 0), (4, 1), (7, 2), (20, 0)] {
            let decomposition = Decomposition::new(&model.mesh, subdomains, overlap).unwrap();
            let patches: Vec<_> = (0..subdomains).map(|id| decomposition.patch(&model.mesh, id)).collect();
            check(&model, overlap, &patches);
        }
    }
}

/// The element of the mesh and its face.
fn in_mesh(patch: &Patch, facet: Facet) -> (u32, usize) {
    let (cell, face) = patch.at(facet);
    (cell.index, face)
}

#[test]
fn every_element_is_owned_once() {
    for_each_division(|model, _, patches| {
        assert!(patches.iter().all(|patch| patch.owned > 0));
        let mut owned: Vec<_> =
            patches.iter().flat_map(|patch| &patch.cells[..patch.owned]).map(|cell| cell.index).collect();
        owned.sort_unstable();
        assert_eq!(owned, model.mesh.elements().collect::<Vec<_>>());
    });
}

#[test]
fn the_overlap_and_the_halo_are_layers_of_neighbours() {
    for_each_division(|model, overlap, patches| {
        let grown = |set: BTreeSet<u32>| {
            let around =
                set.iter().flat_map(|&element| model.mesh.neighbors(element).map(|(_, other)| other));
            around.chain(set.iter().copied()).collect::<BTreeSet<_>>()
        };
        for patch in patches {
            let first =
                |count: usize| patch.cells[..count].iter().map(|cell| cell.index).collect::<BTreeSet<_>>();
            assert_eq!(first(patch.inside), (0..overlap).fold(first(patch.owned), |set, _| grown(set)));
            assert_eq!(first(patch.cells.len()), grown(first(patch.inside)));
            assert_eq!(first(patch.cells.len()).len(), patch.cells.len());
        }
    });
}

#[test]
fn the_inflows_hold_each_interface_face_once() {
    for_each_division(|_, _, patches| {
        for patch in patches {
            let leads_out =
                |&facet: &Facet| patch.opposite(facet).is_some_and(|other| !patch.is_inside(other));
            let interface: Vec<_> = patch.facets(patch.inside).filter(leads_out).collect();
            let mut linked: Vec<_> = patch.inflows.iter().flat_map(|link| link.facets.clone()).collect();
            linked.sort_by_key(|facet| (facet.cell, facet.face));
            assert_eq!(linked, interface);
        }
    });
}

#[test]
fn links_match_on_both_sides() {
    for_each_division(|_, _, patches| {
        let ascending = |links: &[Link]| links.is_sorted_by(|a, b| a.peer < b.peer);
        assert!(patches.iter().all(|patch| ascending(&patch.inflows) && ascending(&patch.outflows)));
        assert_eq!(
            patches.iter().map(|patch| patch.inflows.len()).sum::<usize>(),
            patches.iter().map(|patch| patch.outflows.len()).sum::<usize>()
        );
        for target in patches {
            for inflow in &target.inflows {
                let source = &patches[inflow.peer as usize];
                let outflow = source.outflows.iter().find(|link| link.peer == target.id).unwrap();
                assert!(outflow.facets.iter().all(|facet| (facet.cell as usize) < source.owned));
                let sent = outflow.facets.iter().map(|&facet| in_mesh(source, facet));
                let outside =
                    inflow.facets.iter().map(|&facet| in_mesh(target, target.opposite(facet).unwrap()));
                assert_eq!(sent.collect::<Vec<_>>(), outside.collect::<Vec<_>>());
            }
        }
    });
}

#[test]
fn cells_share_a_vertex_unless_walls_part_them() {
    let mut model = Model::absorbing(Form::Curl);
    let numbers = |model: &Model| {
        let decomposition = Decomposition::new(&model.mesh, 3, 0).unwrap();
        let mut positions = BTreeMap::new();
        for patch in (0..3).map(|id| decomposition.patch(&model.mesh, id)) {
            for (cell, vertices) in patch.cells.iter().zip(&patch.vertices) {
                for (i, &number) in vertices.iter().enumerate() {
                    let position = cell.geometry.vertex(i);
                    assert_eq!(*positions.entry(number).or_insert(position), position);
                }
            }
        }
        positions.len()
    };
    // An icosahedron, and its centre.
    assert_eq!(numbers(&model), 13);
    // A sheet between the two materials doubles the vertices on it.
    let mesh = model.mesh.mesh.clone();
    let mut on_sheet = BTreeSet::<u32>::new();
    for element in model.mesh.elements().map(|element| element as usize) {
        for (face, other) in model.mesh.neighbors(element as u32).collect::<Vec<_>>() {
            if model.mesh.material[element] != model.mesh.material[other as usize] {
                model.mesh.boundary[mesh.element_faces[element][face] as usize] = 0;
                on_sheet.extend((0..4).filter(|&i| i != face).map(|i| mesh.vertices(element)[i]));
            }
        }
    }
    assert!(on_sheet.len() > 3);
    assert_eq!(numbers(&model), 13 + on_sheet.len());
}
