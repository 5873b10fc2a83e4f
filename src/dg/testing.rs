//! Cells, schemes and fields for the tests of `dg` and `post`.

use std::sync::Arc;

use faer::Mat;

use super::{Across, Cell, CellField, Discretization, Drive, Element, Flux, Scheme, Side};
use crate::element::frame::metric;
use crate::element::geometry::Geometry;
use crate::element::lattice;
use crate::mesh::{Mesh, NONE, builtin};
use crate::physics::{Condition, Form, Medium, Physics, State};
use crate::vector::{Point, c64, dot};

pub const NO_DRIVE: Drive = Drive::new(&[], &[]);

/// The admittance of boundary 0 in a [`scheme`].
pub const WALL_ADMITTANCE: c64 = c64::new(0.6, 0.3);

/// The upwind scheme in one medium.
pub fn scheme(form: Form, k0: f64, medium: Medium) -> Scheme {
    let conditions = vec![Condition::Admittance(WALL_ADMITTANCE)];
    let physics = Physics { form, k0, media: vec![medium], conditions, sources: Vec::new() };
    Scheme { physics, flux: Flux::Upwind, background: None, pml: None, families: Vec::new() }
}

/// The image of the reference simplex under a map that is at most quadratic.
pub fn cell(dim: usize, order: u8, map: impl Fn(Point) -> Point) -> Cell {
    let node = |&xi: &Point| {
        let mut x = map(xi);
        x[dim..].fill(0.0);
        x
    };
    Cell {
        geometry: Geometry::new(dim, 2, lattice::points(dim, 2).iter().map(node).collect()),
        index: 0,
        number: 1,
        material: 0,
        region: 0,
        order,
        pml: false,
        covariant: false,
        corner: None,
        misfit: 0.0,
        family: None,
        sides: [Side { across: Across::Beyond, order, seam: false }; 4],
    }
}

/// The unit square or cube of material 0 inside boundary 0, with some divisions along each side.
pub fn unit_box(dim: usize, divisions: usize, order: u8) -> Discretization {
    let mesh = Mesh::parse(builtin::cube(dim, divisions).as_bytes(), "box", Some(dim)).unwrap();
    let count = mesh.element_count();
    Discretization {
        material: vec![0; count],
        region: vec![0; count],
        order: vec![order; count],
        boundary: mesh.faces.iter().map(|face| if face.is_exterior() { 0 } else { NONE }).collect(),
        is_pml: vec![false],
        covariant: false,
        features: Default::default(),
        misfits: Default::default(),
        family: Default::default(),
        mesh: Arc::new(mesh),
    }
}

/// The weights of the cell's volume grid, in space.
pub fn volume_weights(cell: &Cell) -> Vec<f64> {
    let grid = cell.volume_grid();
    let weight = |(&xi, weight): (&Point, &f64)| weight * metric(cell.geometry.map(xi).1).0;
    grid.points.iter().zip(&grid.weights).map(weight).collect()
}

/// ∫ f · w for each basis function w of (v, u), where f is given by `value(point of the volume grid, position)`.
/// The basis is orthonormal, so these are also the coefficients of f.
pub fn moments(element: &Element, value: impl Fn(usize, Point) -> State) -> Mat<c64> {
    let cell = element.cell;
    let grid = cell.volume_grid();
    let size = cell.field_size(element.form);
    let basis = element.field(Mat::identity(size, size).as_ref(), NO_DRIVE).sample(grid);
    let mut moments = Mat::zeros(size, 1);
    for (q, weight) in volume_weights(cell).into_iter().enumerate() {
        let f = value(q, cell.geometry.point(grid.points[q]));
        for i in 0..size {
            let w = basis.at(i, q);
            moments[(i, 0)] += weight * (dot(f.u, w.u) + dot(f.v, w.v));
        }
    }
    moments
}

/// The polynomial nearest to a field, as the only column of a cell's solution.
pub fn projected<'a>(scheme: &'a Scheme, cell: &'a Cell, field: impl Fn(Point) -> State) -> CellField<'a> {
    let element = Element::new(scheme, cell);
    element.field(moments(&element, |_, x| field(x)).as_ref(), NO_DRIVE)
}
