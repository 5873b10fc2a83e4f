//! Faulty meshes are refused, and sound ones that resemble them are not.

use proptest::prelude::*;

use super::*;
use crate::vector::add;

const UNFUSED: [&str; 3] = ["without sharing nodes", "BooleanFragments", "element "];

fn turn([x, y, z]: Point, angle: f64) -> Point {
    [x * angle.cos() - y * angle.sin(), x * angle.sin() + y * angle.cos(), z]
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn an_unfused_core_is_refused(
        dim in 2..=3usize, order in 1..=4usize, inside in 1..=2usize, outside in 1..=2usize,
        angle in prop_oneof![Just(0.0), 0.0..1.0],
    ) {
        let core = Draft::layered(dim, &[1.0], false, inside, order).moved(|x| turn(x, angle));
        assert_refused(core.beside(Draft::layered(dim, &[1.0, 1.5], true, outside, order)).mesh(), &UNFUSED);
    }

    #[test]
    fn boxes_are_refused_if_they_touch_or_overlap(
        dim in 2..=3usize, m in 1..=3usize, n in 1..=3usize, slide in prop_oneof![Just(0.0), 0.0..0.6],
        angle in 0.0..1.0, size in prop_oneof![Just(1e-9), Just(1.0), Just(1e6)],
    ) {
        let at = |x: f64| {
            let pair = Draft::cube(dim, m).beside(Draft::cube(dim, n).moved(|p| add(p, [x, slide, 0.0])));
            pair.moved(|p| turn(p, angle).map(|x| x * size)).mesh()
        };
        for x in [0.0, 0.5, 0.999, 1.0] {
            assert_refused(at(x), &UNFUSED);
        }
        prop_assert!(at(1.0001).is_ok());
    }
}

#[test]
fn thin_gaps_thin_shells_and_tangent_bodies_are_accepted() {
    for dim in 2..=3 {
        for order in 1..=4 {
            let ball = Draft::layered(dim, &[1.0], false, 2, order);
            let around = Draft::layered(dim, &[1.0005, 1.5], true, 2, order);
            ball.clone().beside(around).mesh().unwrap();
            Draft::layered(dim, &[1.0, 1.002], true, 2, order).mesh().unwrap();
            // Both have a vertex at (1, 0, 0).
            ball.clone().beside(ball.moved(|x| add(x, [2.0, 0.0, 0.0]))).mesh().unwrap();
        }
        Draft::cube(dim, 3)
            .moved(|x| turn([x[0], 1e-5 * x[1], x[2]], 0.3).map(|x| x + 100.0))
            .mesh()
            .unwrap();
    }
}

#[test]
fn an_island_a_crossing_and_a_hanging_node_are_refused() {
    for dim in 2..=3 {
        let small = Draft::cube(dim, 1)
            .moved(|[x, y, z]| [0.3 + 0.01 * x, 0.4 + 0.01 * y, 0.01 * z + 0.2 * (dim - 2) as f64]);
        assert_refused(Draft::cube(dim, 2).beside(small).mesh(), &UNFUSED);
        let along = Draft::cube(dim, 1).moved(|[x, y, z]| [x, 0.27 + 0.01 * y, z]);
        let across = Draft::cube(dim, 1).moved(|[x, y, z]| [0.27 + 0.01 * x, y, z]);
        assert_refused(along.beside(across).mesh(), &UNFUSED);
    }
    let points = [[0., 0., 0.], [2., 0., 0.], [1., 1., 0.], [1., 0., 0.], [1., -1., 0.]];
    assert_refused(Draft::of(2, 1, &points, &[&[0, 1, 2], &[0, 3, 4], &[3, 1, 4]]).mesh(), &UNFUSED);
}

#[test]
fn flat_folded_doubled_and_non_manifold_elements_are_refused() {
    let points = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [2., 0., 0.], [0., -1., 0.], [1., 1., 0.]];
    let of = |cells: &[&[usize]]| Draft::of(2, 1, &points, cells).mesh();
    assert_refused(of(&[&[0, 1, 2], &[0, 1, 3]]), &["flat", "element 2 at (1, 0)"]);
    assert_refused(of(&[&[0, 1, 1]]), &["flat", "element 1"]);
    assert_refused(of(&[&[0, 1, 2], &[1, 2, 0]]), &["duplicates", "element 1", "element 2"]);
    assert_refused(of(&[&[0, 1, 2], &[0, 1, 5]]), &["inverted", "overlap"]);
    assert_refused(of(&[&[0, 1, 2], &[0, 1, 4], &[0, 1, 5]]), &["non-manifold", "(0.5, 0)", "element 3"]);
    let pulled = Draft::cube(3, 2).moved(|x| if x == [0.5; 3] { [0.95, 0.05, 0.5] } else { x });
    assert_refused(pulled.mesh(), &["inverted", "\"box\""]);
}

#[test]
fn curved_elements_that_fold_are_mended_and_those_that_disagree_refused() {
    let corners = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.]];
    let bent = |y: f64| [&corners[..], &[[0.5, y, 0.], [0.5, 0.5, 0.], [0., 0.5, 0.]]].concat();
    // det J = 1 − 4y at the second vertex.
    Draft::of(2, 2, &bent(0.249), &[&[0, 1, 2, 3, 4, 5]]).mesh().unwrap();
    let mended = Draft::of(2, 2, &bent(0.251), &[&[0, 1, 2, 3, 4, 5]]).mesh().unwrap();
    assert_eq!(crate::element::bernstein::inversion(&mended.geometry(0)), None);
    let pair = [bent(0.1), vec![[0., -1., 0.], [0.5, 0., 0.], [0.5, -0.5, 0.], [0., -0.5, 0.]]].concat();
    assert_refused(
        Draft::of(2, 2, &pair, &[&[0, 1, 2, 3, 4, 5], &[0, 1, 6, 7, 8, 9]]).mesh(),
        &["differently"],
    );
    let mixed = Draft::of(2, 2, &bent(0.0), &[&[0, 1, 2, 3, 4, 5]]).beside(Draft::cube(2, 1));
    assert_refused(mixed.mesh(), &["order 2", "order 1"]);
}

#[test]
fn a_mesh_of_the_wrong_dimension_is_refused() {
    let with =
        |dim: usize, expected: usize| Mesh::parse(builtin::cube(dim, 1).as_bytes(), "box", Some(expected));
    assert_refused(with(2, 3), &["no tetrahedra", "maxwell-tm"]);
    assert_refused(with(3, 2), &["6 tetrahedra", "triangles"]);
    let mut hull = Draft::cube(3, 1);
    hull.cells.retain(|cell| cell.dim == 2);
    assert_refused(hull.mesh(), &["surface mesh", "Physical Volume"]);
    assert_refused(Draft::cube(2, 1).moved(|[x, y, _]| [x, 0.0, y]).mesh(), &["xy plane"]);
    let mut outline = Draft::cube(2, 1);
    outline.cells.retain(|cell| cell.dim == 1);
    assert_refused(outline.mesh(), &["no triangles", "Physical Surface"]);
}

#[test]
fn a_curved_mesh_s_edge_of_no_length_is_closed() {
    // Two triangles around a third, whose vertices 0 and 1 coincide, and whose long sides bend apart.
    let vertices = [[0., 0., 0.], [0., 0., 0.], [0., 1., 0.], [-1., 1., 0.], [1., 1., 0.]];
    let middles = [
        [-0.05, 0.5, 0.],
        [0.05, 0.5, 0.],
        [0., 0., 0.],
        [-0.5, 1., 0.],
        [-0.5, 0.5, 0.],
        [0.5, 0.5, 0.],
        [0.5, 1., 0.],
    ];
    let cells: [&[_]; 3] = [&[0, 2, 3, 5, 8, 9], &[0, 1, 2, 7, 6, 5], &[1, 4, 2, 10, 11, 6]];
    let mesh = Draft::of(2, 2, &[&vertices[..], &middles].concat(), &cells).mesh().unwrap();
    assert_eq!([mesh.element_count(), mesh.points.len(), mesh.faces.len()], [2, 4, 5]);
}
