//! Meshes from arrays.

use std::panic::{RefUnwindSafe, UnwindSafe};

use super::{Draft, assert_refused, assert_same, measure};
use crate::mesh::{MeshBuilder, SharedMesh};

const SQUARE: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
const HALVES: [[usize; 3]; 2] = [[0, 1, 2], [0, 2, 3]];

fn square() -> MeshBuilder {
    MeshBuilder::new(2, SQUARE).region("air", HALVES)
}

#[track_caller]
fn assert_refused_plainly(builder: MeshBuilder, words: &[&str]) {
    let outcome = builder.build();
    assert_refused(outcome.clone(), words);
    let message = outcome.unwrap_err().to_string();
    for option in ["Mesh.", "gmsh", "BooleanFragments", "Coherence", "Physical"] {
        assert!(!message.contains(option), "{message}");
    }
}

#[test]
fn arrays_give_the_mesh_that_a_file_gives() {
    for (dim, order) in [(2, 1), (2, 2), (2, 3), (2, 4), (3, 1), (3, 3)] {
        let mut draft = Draft::layered(dim, &[1.0, 1.5], false, 1, order);
        draft.cells.sort_by_key(|cell| (3 - cell.dim, cell.entity));
        draft.names.sort_by_key(|&(_, number, _)| number);
        let mut builder = MeshBuilder::new(dim, &draft.points);
        for (group_dim, number, name) in &draft.names {
            let cells = draft.cells.iter().filter(|cell| cell.groups == [*number]).map(|cell| &cell.nodes);
            builder =
                if *group_dim == dim { builder.region(name, cells) } else { builder.boundary(name, cells) };
        }

        assert_same(&builder.build().unwrap().0, &draft.mesh().unwrap());
    }
}

#[test]
fn names_add_up_and_boundaries_may_overlap_or_lie_inside() {
    let mesh = MeshBuilder::new(2, SQUARE.map(|[x, y]| [x, y, 5.0]))
        .boundary("outer", [[1, 0]])
        .region("air", [[2, 1, 0]])
        .boundary("floor", [[0, 1, 99]])
        .boundary("sheet", [[0, 2]])
        .region("air", [[0, 2, 3]])
        .boundary("outer", [[1, 2], [2, 3], [3, 0], [0, 3]])
        .build()
        .unwrap();
    for (name, exact) in [("air", 1.0), ("outer", 4.0), ("floor", 1.0), ("sheet", 2f64.sqrt())] {
        assert!((measure(&mesh.0, name) - exact).abs() < 1e-14, "{name}");
    }
    assert_eq!(mesh.0.numbers, [1, 2]);
    assert!(mesh.0.warnings.is_empty());
}

#[test]
fn a_mesh_can_be_shared_and_shown() {
    fn shown(value: impl std::fmt::Debug + Clone + Send + Sync + UnwindSafe + RefUnwindSafe) -> String {
        format!("{value:?}")
    }
    let mesh: SharedMesh = square().build().unwrap();
    assert_eq!(shown(mesh), "Mesh { dimension: 2, elements: 2 }");
}

#[test]
fn faulty_points_and_names_are_refused() {
    let with_third =
        |point: &[f64]| MeshBuilder::new(2, [&[0.0, 0.0], &[1.0, 0.0], point]).region("a", [[0, 1, 2]]);
    for dimension in [0, 1, 4, usize::MAX] {
        let builder = MeshBuilder::new(dimension, SQUARE).boundary("b", HALVES);
        assert_refused_plainly(builder, &[&format!("is {dimension};"), "2 or 3"]);
    }
    assert_refused_plainly(with_third(&[1.0]), &["point 2 is [1.0]", "2 coordinates"]);
    assert_refused_plainly(with_third(&[1.0; 4]), &["point 2", "2 coordinates"]);
    assert_refused_plainly(MeshBuilder::new(3, SQUARE), &["point 0", "3 coordinates"]);
    assert_refused_plainly(with_third(&[f64::NAN, 1.0]), &["point 2 is at (NaN, 1)", "finite"]);
    assert_refused_plainly(with_third(&[0.0, 1.0, 2.0]), &["z = 0 to 2"]);
    assert_refused_plainly(square().boundary("", [[0, 1]]), &["a boundary has an empty name"]);
    for name in ["a\nb", "a\"b", " a"] {
        assert_refused_plainly(square().boundary(name, [[0, 1]]), &[&format!("{name:?}")]);
    }
    assert_refused_plainly(square().boundary(&"x".repeat(2000), [[0, 1]]), &["1024 bytes"]);
}

#[test]
fn faulty_cells_are_named() {
    let refused = assert_refused_plainly;
    refused(MeshBuilder::new(2, SQUARE).boundary("b", [[0, 1]]), &["no region"]);
    refused(square().region("b", [[0; 3]; 0]), &["region \"b\" has no cells"]);
    refused(square().region("air", [[0, 1, 4]]), &["cell 2 of region \"air\" uses point 4", "4 points"]);
    refused(square().region("b", [[0, 1, usize::MAX]]), &[&usize::MAX.to_string()]);
    refused(square().region("b", [[0, 1, 2, 3]]), &["cell 0 of region \"b\" has 4 nodes", "3, 6, 10 or 15"]);
    refused(square().region("b", [[0; 0]]), &["has 0 nodes"]);
    refused(square().region("b", [[0; 6]]), &["region \"b\" has 6 nodes (order 2)", "\"air\" has 3"]);
    refused(square().region("air", [[2, 0, 1]]), &["cell 2 of", "as cell 0 of region \"air\": [2, 0, 1]"]);
    refused(square().region("b", [[3, 2, 0]]), &["cell 0 of region \"b\"", "cell 1 of region \"air\""]);
    refused(square().boundary("b", [[0]]), &["face 0 of boundary \"b\" lists [0]"]);
    refused(square().boundary("b", [[0, 7]]), &["face 0 of boundary \"b\" uses point 7"]);
    refused(square().boundary("b", [[0, 1], [1, 3]]), &["face 1 of boundary \"b\"", "[1, 3]", "no face"]);
}

#[test]
fn the_checks_of_a_file_apply() {
    let points = SQUARE.into_iter().chain([[2.0, 0.0], [1.0, 0.0], [0.9, 0.1]]);
    let with =
        |cell: [usize; 3]| MeshBuilder::new(2, points.clone()).region("air", HALVES).region("b", [cell]);
    assert_refused_plainly(with([0, 1, 4]), &["flat", "element 3 of \"b\""]);
    assert_refused_plainly(with([0, 0, 4]), &["flat", "element 3 of \"b\""]);
    assert_refused_plainly(with([0, 2, 4]), &["non-manifold"]);
    assert_refused_plainly(with([1, 2, 6]), &["folded"]);
    assert_refused_plainly(with([5, 4, 2]), &["without sharing nodes"]);
    let bent = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.5, 0.9], [0.5, 0.5], [0.0, 0.5]];
    let mended = MeshBuilder::new(2, bent).region("a", [[0, 1, 2, 3, 4, 5]]).build().unwrap();
    assert!(mended.0.warnings[0].contains("the shape gave way"), "{:?}", mended.0.warnings);
}
