//! Files that Netgen 6.2.2608 exported: a unit cube, ball and disc, the last two after `SecondOrder()`.

use std::f64::consts::PI;

use super::*;

#[track_caller]
fn assert_reads(bytes: &[u8], dim: usize, order: usize, measure: f64, tolerance: f64) -> Mesh {
    let mesh = parse(bytes).unwrap();
    assert_eq!((mesh.dim, mesh.order), (dim, order));
    assert_eq!(mesh.warnings, [""; 0]);
    let found = mesh.summary().elements.measure;
    assert!((found / measure - 1.0).abs() < tolerance, "{found}");
    mesh
}

#[test]
fn both_formats_give_the_cube_and_its_sides() {
    for bytes in [&include_bytes!("netgen/cube.msh")[..], include_bytes!("netgen/cube-v1.msh")] {
        let mesh = assert_reads(bytes, 3, 1, 1.0, 1e-12);
        assert_eq!(mesh.element_count(), 12);
        let numbers: Vec<i64> = mesh.groups.iter().map(|group| group.number).collect();
        assert_eq!(numbers, [100_001, 1, 2, 3, 4, 5, 6]);
    }
}

/// With their nodes in any other order, the elements would fold or disagree on their faces.
#[test]
fn second_order_elements_follow_the_curved_surface() {
    assert_reads(include_bytes!("netgen/ball.msh"), 3, 2, 4.0 * PI / 3.0, 0.05);
    assert_reads(include_bytes!("netgen/disc.msh"), 2, 2, PI, 1e-3);
}

#[test]
fn a_planar_mesh_of_version_1_is_read_unless_curved() {
    let text = include_str!("netgen/polygon-v1.msh");
    assert_reads(text.as_bytes(), 2, 1, PI, 0.1);
    // Netgen gives six-node triangles the type of hexahedra.
    let curved = text.replacen("\n1 2 1 1 3 ", "\n1 5 1 1 6 1 2 3 ", 1);
    assert_refused(parse(curved.as_bytes()), &["element 1 has 6 nodes", "Gmsh2 Format"]);
}
