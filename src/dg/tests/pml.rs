//! A layer's coefficients against the Jacobian of its stretching x̃(x), taken by differences.

use super::examples::{K0, skew};
use crate::dg::testing::cell;
use crate::dg::{Extent, Pml, Profile};
use crate::element::geometry::Geometry;
use crate::element::grid::Grid;
use crate::element::lattice::barycentric;
use crate::physics::testing::FORMS;
use crate::physics::{Form, Medium};
use crate::vector::{ONE, Phasor, Point, add, c64, complex, cross, dot, norm, scale, sub};

const A: f64 = 2.0;
const B: f64 = 1.5;
const REFLECTION: f64 = 1e-4;
/// The layer reaches from 1 to 1 + this.
const THICKNESS: f64 = 3.0;
const RADIAL: Extent = Extent::Radial { center: [0.0; 3], inner: 1.0, outer: 1.0 + THICKNESS };

/// The complex length after which a wave that goes there and back has the size [`REFLECTION`].
fn added_length() -> c64 {
    let k = K0 * (A * B).sqrt();
    c64::new((-k * THICKNESS).exp(), -1.0) * (1.0 / REFLECTION).ln() / (2.0 * k)
}

/// The relative depth at a distance from the centre.
fn depth(distance: f64) -> f64 {
    ((distance - 1.0) / THICKNESS).max(0.0)
}

fn square_box(dim: usize) -> Extent {
    let corners = |size: f64| [-size, size].map(|x| [x, x, if dim == 3 { x } else { 0.0 }]);
    Extent::Box { inner: corners(1.0), outer: corners(1.0 + THICKNESS) }
}

/// An element in the layer. In the box it reaches from a side into a corner.
fn geometry(form: Form) -> Geometry {
    cell(form.dim(), 1, skew).geometry
}

#[track_caller]
fn assert_stretches(form: Form, extent: Extent, profile: Profile, stretched: impl Fn(Point) -> Phasor) {
    const STEP: f64 = 1e-5;
    let dim = form.dim();
    let geometry = geometry(form);
    let grid = Grid::volume(dim, 4);
    let pml = Pml { extent, reflection: REFLECTION, profile };
    let media = pml.media(form, K0, &Medium::isotropic(A.into(), B.into()), &geometry, grid);
    let assert_close = |found: c64, expected: c64| {
        assert!((found - expected).norm() < 1e-6, "{form:?}: {found} for {expected}");
    };
    assert_eq!(media.len(), grid.points.len());
    for (Medium { a, b }, &xi) in media.iter().zip(&grid.points) {
        let x = geometry.point(xi);
        let columns = [0, 1, 2].map(|axis| {
            let along: Point = std::array::from_fn(|k| f64::from(k == axis));
            let step = scale(along, STEP);
            let difference = sub(stretched(add(x, step)), stretched(sub(x, step)));
            if axis < dim { scale(difference, 0.5 / STEP) } else { complex(along) }
        });
        // The rows of det J · J⁻¹.
        let cofactors = [0, 1, 2].map(|i| cross(columns[(i + 1) % 3], columns[(i + 2) % 3]));
        let determinant = dot(columns[0], cofactors[0]);
        for (i, j) in (0..dim).flat_map(|i| (0..dim).map(move |j| (i, j))) {
            if form == Form::Curl {
                let tensor = dot(cofactors[i], cofactors[j]) / determinant;
                assert_close(a.entry(i, j), A * tensor);
                assert_close(b.entry(i, j), B * tensor);
            } else {
                assert_close(a.entry(0, 0), A * determinant);
                assert_close(b.entry(i, j), B * dot(columns[i], columns[j]) / determinant);
            }
        }
    }
}

const POWERS: [(Profile, i32); 2] = [(Profile::Cubic, 3), (Profile::Linear, 1)];

#[test]
fn a_box_stretches_each_axis() {
    for (profile, power) in POWERS {
        let stretched = |x: Point| x.map(|x| x + x.signum() * added_length() * depth(x.abs()).powi(power));
        for form in FORMS {
            assert_stretches(form, square_box(form.dim()), profile, stretched);
        }
    }
}

#[test]
fn a_shell_stretches_the_radius() {
    for (profile, power) in POWERS {
        let stretched = |x: Point| scale(x, ONE + added_length() * depth(norm(x)).powi(power) / norm(x));
        for form in FORMS {
            assert_stretches(form, RADIAL, profile, stretched);
        }
    }
}

#[test]
fn a_graded_layer_scales_space_about_its_centre() {
    let greatest_coordinate: fn(Point) -> f64 = |x| x.into_iter().map(f64::abs).fold(0.0, f64::max);
    for (form, gamma) in FORMS.into_iter().zip([1000.0, 3.0, 2.0]) {
        let geometry = geometry(form);
        // So that G = 1 + A at t = 1, for the inner radius 1.
        let c = ONE - (ONE + added_length()).powf(-1.0 / gamma);
        for (extent, distance) in [(square_box(form.dim()), greatest_coordinate), (RADIAL, norm)] {
            let stretched = |x: Point| {
                let shares = barycentric(geometry.invert(x).unwrap());
                let t: f64 = (0..=form.dim()).map(|i| shares[i] * depth(distance(geometry.vertex(i)))).sum();
                scale(x, (ONE - c * t).powf(-gamma))
            };
            assert_stretches(form, extent, Profile::Graded, stretched);
        }
    }
}
