//! A written mesh reads back as the same mesh.

use super::{Draft, Format, assert_same, parse};
use crate::element::geometry::determinant;
use crate::mesh::Mesh;
use crate::vector::{cross, dot, sub};

fn written(mesh: &Mesh) -> Vec<u8> {
    let mut bytes = Vec::new();
    mesh.write_gmsh(&mut bytes).unwrap();
    bytes
}

#[track_caller]
fn assert_round_trip(mesh: &Mesh) {
    let again = parse(&written(mesh)).unwrap();
    assert_same(&again, mesh);
    assert_eq!(again.numbers, mesh.numbers);
    assert_eq!(again.unused_groups, mesh.unused_groups);
    assert_eq!(again.warnings, mesh.warnings);
}

#[test]
fn straight_and_curved_meshes_come_back() {
    for dim in [2, 3] {
        assert_round_trip(&Draft::cube(dim, 2).moved(|x| x.map(|x| x * 1e-7 / 3.0)).mesh().unwrap());
        for order in 1..=4 {
            assert_round_trip(&Draft::layered(dim, &[1.0], false, 4 - dim, order).mesh().unwrap());
        }
    }
}

#[test]
fn files_from_gmsh_come_back() {
    for name in ["cylinder", "cube"] {
        let path = format!("{}/meshes/{name}.msh", env!("CARGO_MANIFEST_DIR"));
        assert_round_trip(&Mesh::read(path, None).unwrap());
    }
}

#[test]
fn a_curved_surface_inside_one_group_keeps_its_nodes() {
    let mut draft = Draft::layered(3, &[1.0, 1.5], false, 1, 3);
    for cell in draft.cells.iter_mut().filter(|cell| cell.dim == 3) {
        cell.groups = vec![1];
    }
    assert_round_trip(&draft.mesh().unwrap());
}

/// Neighbouring cells in one group, in two, in an unnamed one and in none.
fn patchwork(dim: usize, order: usize) -> Mesh {
    let mut draft = Draft::layered(dim, &[1.0], false, 4 - dim, order);
    for (n, cell) in draft.cells.iter_mut().enumerate() {
        cell.entity = 1 + n as i64 % 4;
        cell.groups = [vec![cell.groups[0]], vec![cell.groups[0], 70], vec![70], vec![]][n % 4].clone();
    }
    draft.names.push((0, 9, "a point".into()));
    let mut mesh = parse(&draft.write(Format::text("4.1"))).unwrap();
    mesh.numbers.reverse();
    mesh
}

#[test]
fn overlapping_and_missing_groups_and_the_order_of_elements_come_back() {
    for dim in [2, 3] {
        assert_round_trip(&patchwork(dim, 2));
    }
}

/// Gmsh puts the elements in its own order, and writes 16 digits in text, so it saves in binary here.
#[test]
fn gmsh_reads_what_is_written() {
    let folder = tempfile::tempdir().unwrap();
    let script = folder.path().join("again.geo");
    let text = "Merge \"written.msh\";\nMesh.SaveAll = 1;\nMesh.Binary = 1;\nSave \"saved.msh\";\n";
    std::fs::write(&script, text).unwrap();
    for (dim, order) in [(2, 4), (3, 3)] {
        let mesh = patchwork(dim, order);
        std::fs::write(folder.path().join("written.msh"), written(&mesh)).unwrap();
        crate::mesh::mesh_geo(&script, crate::mesh::Request { dim: Some(dim), ..Default::default() })
            .unwrap();
        let again = Mesh::read(folder.path().join("saved.msh"), None).unwrap();
        assert_eq!(again.groups, mesh.groups);
        assert_eq!(again.element_count(), mesh.element_count());
        for (e, number) in mesh.numbers.iter().enumerate() {
            let twin = again.numbers.iter().position(|other| other == number).unwrap();
            assert_eq!(again.geometry(twin), mesh.geometry(e));
            assert_eq!(again.describe_element(twin), mesh.describe_element(e));
        }
        for (twin, face) in again.faces.iter().zip(&mesh.faces) {
            assert_eq!(again.describe_label(twin.label), mesh.describe_label(face.label));
        }
    }
}

#[test]
fn elements_are_positive_and_boundaries_face_outwards() {
    for dim in [2, 3] {
        let mesh = Draft::layered(dim, &[1.0], false, 2, 1).mesh().unwrap();
        let draft = Draft::new(std::str::from_utf8(&written(&mesh)).unwrap());
        assert!(draft.cells.len() > mesh.element_count());
        for cell in &draft.cells {
            let vertex = |i: usize| draft.points[cell.nodes[i]];
            let edge = |k: usize| if k < cell.dim { sub(vertex(k + 1), vertex(0)) } else { [0.0, 0.0, 1.0] };
            if cell.dim == dim {
                assert!(determinant([edge(0), edge(1), edge(2)]) > 0.0);
            } else {
                assert!(dot(cross(edge(0), edge(1)), vertex(0)) > 0.0);
            }
        }
    }
}
