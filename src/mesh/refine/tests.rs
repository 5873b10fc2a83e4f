use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{Cuts, GRADING};
use crate::element::frame::{Frame, metric};
use crate::element::grid::Grid;
use crate::mesh::{Features, Mesh, Sharpness, Surface, builtin};
use crate::vector::{Point, distance};

fn parsed(text: String) -> Mesh {
    Mesh::parse(text.as_bytes(), "test", None).unwrap()
}

/// The unit square or cube, with the corner block of half its side as another medium.
fn block(dim: usize) -> (Mesh, Features) {
    let mesh = parsed(builtin::cube(dim, 2));
    let features = block_features(&mesh);
    (mesh, features)
}

fn block_features(mesh: &Mesh) -> Features {
    let is_inside = |element: u32| mesh.geometry(element as usize).centroid().iter().all(|&x| x < 0.5);
    Features::find(mesh, |face| match mesh.faces[face].elements {
        _ if mesh.faces[face].is_exterior() => Some(Surface::Wall(0)),
        [a, b] => (is_inside(a) != is_inside(b)).then_some(Surface::Interface { contrast: 2.0 }),
    })
}

fn walls(mesh: &Mesh) -> Features {
    Features::find(mesh, |face| mesh.faces[face].is_exterior().then_some(Surface::Wall(0)))
}

fn vertex_at(mesh: &Mesh, point: Point) -> u32 {
    mesh.points.iter().position(|&x| distance(x, point) < 1e-12).unwrap() as u32
}

/// By label, the volume of the elements and then the area of the faces.
fn measures(mesh: &Mesh) -> Vec<f64> {
    let mut sums = vec![0.0; 2 * mesh.labels.len()];
    for element in 0..mesh.element_count() {
        let geometry = mesh.geometry(element);
        let grid = Grid::volume(mesh.dim, 8);
        for ((_, jacobian), weight) in grid.map(&geometry).into_iter().zip(&grid.weights) {
            sums[mesh.element_labels[element] as usize] += weight * metric(jacobian).0;
        }
        for f in 0..=mesh.dim {
            let face = mesh.faces[mesh.element_faces[element][f] as usize];
            if face.label != 0 || face.is_exterior() {
                let grid = Grid::face(mesh.dim, f, 16);
                let areas = grid
                    .points
                    .iter()
                    .zip(&grid.weights)
                    .map(|(&xi, weight)| weight * Frame::at(&geometry, f, xi).stretch);
                sums[mesh.labels.len() + face.label as usize] += areas.sum::<f64>();
            }
        }
    }
    sums
}

#[test]
fn a_hollow_box_has_no_sharp_edges_but_a_block_in_it_has() {
    for dim in [2, 3] {
        let (mesh, features) = block(dim);
        assert!(
            (0..mesh.element_count())
                .all(|element| walls(&mesh).of_element(&mesh, element) == Sharpness::Smooth)
        );
        let corner = vertex_at(&mesh, [0.5, 0.5, if dim == 3 { 0.5 } else { 0.0 }]);
        assert_eq!(features.at(corner), Sharpness::Sharp);
        assert_eq!(features.corners.contains(&corner), dim == 3);
        assert_eq!(features.at(vertex_at(&mesh, [1.0, 1.0, 0.0])), Sharpness::Smooth);
        assert!(!features.faceting.has_facets);
    }
}

#[test]
fn a_round_wall_is_faceted_only_if_its_elements_are_straight() {
    for dim in [2, 3] {
        let [straight, quadratic, quartic] = [1, 2, 4]
            .map(|order| walls(&parsed(builtin::layered(dim, &[1.0, 2.0], true, 4, order))).faceting);
        assert!(straight.has_facets && !quartic.has_facets, "{dim}D");
        assert!(quartic.curved_kink < 0.2 * quadratic.curved_kink, "{dim}D: {quartic:?}, {quadratic:?}");
    }
}

#[test]
fn each_layer_is_thinner_by_the_grading() {
    for dim in [2, 3] {
        let (mesh, features) = block(dim);
        let corner = [0.5, 0.5, if dim == 3 { 0.5 } else { 0.0 }];
        let mut cuts = Cuts::none(&mesh);
        cuts.layers[vertex_at(&mesh, corner) as usize] = 3;
        let fine = mesh.refined(&features, &cuts, |descent| 1 + descent.depth);
        let vertex = vertex_at(&fine, corner);
        for element in 0..fine.element_count() {
            let touches = fine.vertices(element).contains(&vertex);
            assert_eq!(fine.adapted_orders[element] == 4, touches);
            // No edge of the mesh is longer than 0.87.
            assert!(!touches || fine.geometry(element).longest_edge() < 0.9 * GRADING.powi(3));
        }
    }
}

#[test]
fn elements_along_a_ridge_become_thin_but_stay_long() {
    let mesh = parsed(builtin::cube(3, 4));
    let is_inside = |element: u32| mesh.geometry(element as usize).centroid()[..2].iter().all(|&x| x < 0.5);
    let crosses = |[a, b]: [u32; 2]| is_inside(a) != is_inside(b);
    let features = Features::find(&mesh, |face| match mesh.faces[face] {
        face if face.is_exterior() => Some(Surface::Wall(0)),
        face => crosses(face.elements).then_some(Surface::Interface { contrast: 2.0 }),
    });
    let ends = [0.25, 0.5].map(|z| [0.5, 0.5, z]);
    let mut cuts = Cuts::none(&mesh);
    for end in ends {
        cuts.layers[vertex_at(&mesh, end) as usize] = 2;
    }
    let fine = mesh.refined(&features, &cuts, |_| 1);
    let ends = ends.map(|end| vertex_at(&fine, end));
    let along: Vec<usize> = (0..fine.element_count())
        .filter(|&e| ends.iter().all(|end| fine.vertices(e).contains(end)))
        .collect();
    assert!(along.len() >= 4);
    for element in along {
        assert!(fine.geometry(element).least_height() < 0.25 * GRADING.powi(2) * 1.01);
    }
}

/// A block of glass along z, in the corner of a cube whose cells are squeezed to this height within it.
fn ridge_of_a_block(height: f64) -> (Mesh, Features) {
    let mut mesh = parsed(builtin::cube(3, 4));
    let is_inside = |element: usize| matches!(mesh.geometry(element).centroid(), [..0.5, 0.25..0.5, _]);
    let is_inside: Vec<bool> = (0..mesh.element_count()).map(is_inside).collect();
    mesh.points.iter_mut().filter(|x| x[1] > 0.4).for_each(|x| x[1] += height - 0.25);
    let features = Features::find(&mesh, |face| match mesh.faces[face].elements {
        _ if mesh.faces[face].is_exterior() => None,
        [a, b] => {
            (is_inside[a as usize] != is_inside[b as usize]).then_some(Surface::Interface { contrast: 2.0 })
        }
    });
    (mesh, features)
}

/// The elements that so many layers add along the block's two edges.
fn added_by_layers(height: f64, layers: u8) -> usize {
    let (mesh, mut features) = ridge_of_a_block(height);
    let is_on_an_edge = |vertex: u32| {
        matches!(mesh.points[vertex as usize], [0.49..0.51, 0.2..0.51, _])
            && features.at(vertex) == Sharpness::Sharp
    };
    let graded: Vec<u32> = (0..mesh.points.len() as u32).filter(|&vertex| is_on_an_edge(vertex)).collect();
    assert_eq!(graded.len(), 10);
    let point = |vertex: u32| mesh.points[vertex as usize];
    features
        .ridges
        .retain(|&[a, b]| graded.contains(&a) && graded.contains(&b) && point(a)[2] != point(b)[2]);
    features.corners.clear();
    let mut cuts = Cuts::none(&mesh);
    graded.iter().for_each(|&vertex| cuts.layers[vertex as usize] = layers);
    mesh.refined(&features, &cuts, |_| 1).element_count() - mesh.element_count()
}

/// The block has eight edges of the mesh along its ridges.
#[test]
fn layers_along_a_ridge_add_elements_in_proportion() {
    let [two, four] = [2, 4].map(|layers| added_by_layers(0.25, layers));
    assert!(two < 8 * 2 * 60 && four < 3 * two, "{two}, {four}");
}

#[test]
fn the_edges_of_a_thin_plate_share_their_first_layer() {
    let [thick, thin] = [0.25, 0.01].map(|height| added_by_layers(height, 1));
    assert!(10 * thin < 8 * thick, "{thin} against {thick}");
}

proptest! {
    #![proptest_config(Config { cases: 12, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() })]

    /// Reading a mesh checks that it is conforming and that no element is inverted.
    #[test]
    fn refining_keeps_the_shape_and_the_groups_through_a_file(
        dim in 2..=3usize,
        order in 1..=3usize,
        halved in prop::collection::vec(any::<prop::sample::Index>(), 0..6),
        graded in prop::collection::vec((any::<prop::sample::Index>(), 1..4u8), 0..6),
    ) {
        let mut mesh = parsed(builtin::layered(dim, &[1.0, 1.5, 2.0], true, 1, order));
        let expected = measures(&mesh);
        let original_points = mesh.points.len();
        for _ in 0..2 {
            let mut cuts = Cuts::none(&mesh);
            for element in &halved {
                cuts.halved[element.index(mesh.element_count())] = true;
            }
            for (vertex, layers) in &graded {
                cuts.layers[vertex.index(mesh.points.len())] = *layers;
            }
            mesh = mesh.refined(&walls(&mesh), &cuts, |descent| 2 + descent.depth);
        }
        let read = Mesh::parse(&mesh.to_gmsh(), "saved", None).unwrap();
        prop_assert_eq!(&read.adapted_orders, &mesh.adapted_orders);
        prop_assert_eq!(&read.inserted, &mesh.inserted);
        prop_assert_eq!(read.inserted.iter().filter(|&&is| !is).count(), original_points);
        let nonzero = |mesh: &Mesh| measures(mesh).into_iter().filter(|&size| size > 0.0).collect::<Vec<_>>();
        let expected: Vec<f64> = expected.into_iter().filter(|&size| size > 0.0).collect();
        for found in [nonzero(&mesh), nonzero(&read)] {
            prop_assert_eq!(found.len(), expected.len());
            for (found, expected) in found.iter().zip(&expected) {
                prop_assert!((found / expected - 1.0).abs() < 1e-6, "{found} against {expected}");
            }
        }
    }
}

#[test]
fn orders_in_a_file_are_checked() {
    let (mesh, features) = block(2);
    let text = String::from_utf8(mesh.refined(&features, &Cuts::none(&mesh), |_| 7).to_gmsh()).unwrap();
    let error = Mesh::parse(text.replace("\n3 7\n", "\n3 11\n").as_bytes(), "saved", None).unwrap_err();
    assert!(error.to_string().contains("element 3 has the polynomial order 11"), "{error}");
    let partial = parsed(text.replace("\n3 7\n", "\n300 7\n"));
    assert!(!partial.is_adapted() && partial.warnings[0].contains("only some"));
    assert!(!parsed(text.replace("schwell:order", "temperature")).is_adapted());
}
