//! Perfectly matched layers, as a complex stretching of space folded into the coefficients.
//!
//! With the Jacobian J of the stretching and Λ = det J · J⁻¹J⁻ᵀ, Maxwell's a and b both take Λ. For the scalar
//! equations a takes det J, and b takes Λ⁻¹. See Teixeira and Chew, "General closed-form PML constitutive tensors to
//! match arbitrary bianisotropic and dispersive linear media", IEEE Microwave Guided Wave Lett. 8 (1998).
//!
//! A layer of thickness L adds the complex length A = (α − i) ln(1/reflection)/2k, so that a wave at normal incidence
//! returns with `reflection`. The real part α = exp(−kL) hastens the decay of evanescent fields, which reach through
//! layers thinner than a wavelength.

use serde::{Deserialize, Serialize};

use crate::element::frame::{covariant, metric};
use crate::element::geometry::Geometry;
use crate::element::grid::Grid;
use crate::physics::{Form, Medium, Tensor};
use crate::vector::{ONE, Point, ZERO, c64, distance, dot, norm, scale, sub, unit};

/// The layer of a problem, for all frequencies. Its cells hold the scattered field.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Pml {
    pub extent: Extent,
    /// The amplitude with which a wave at normal incidence returns.
    pub reflection: f64,
    pub profile: Profile,
}

/// The inner and the outer surface of a layer.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Extent {
    /// Between two boxes, each given by its least and greatest corner.
    Box {
        inner: [Point; 2],
        outer: [Point; 2],
    },
    Radial {
        center: Point,
        inner: f64,
        outer: f64,
    },
}

/// One side of a box that has the layer, or the whole of a radial layer.
#[derive(Clone, Copy, Debug)]
pub struct LayerSide {
    /// `None` for a radial layer.
    pub axis: Option<usize>,
    /// The distance of its inner surface from the centre.
    pub radius: f64,
    pub thickness: f64,
}

/// How the length A is spread over the relative depth t.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Profile {
    /// A t³, along each axis or the radius.
    Cubic,
    /// A t. The stretch jumps at the inner surface, which reflects nothing where that lies on faces. The field is then
    /// an exponential, which one element through the layer follows far better than the cubic's.
    Linear,
    /// For a problem far smaller than A, whose near field would die out within a sliver of the cubic layer. Space is
    /// scaled about the centre by G = (1 − c t)^−γ, with c such that the distance to the layer grows by A. So the
    /// near field's powers of 1/r become polynomials in t. Within each element t is linear in ξ, so the stretching has
    /// its kinks on faces, also in the corners of a box.
    Graded,
}

impl Profile {
    /// The exponent γ of the graded profile. A small γ suits Maxwell's near fields, which are dipoles and higher. A
    /// monopole's field reaches out to the waves, which a small γ would squeeze into the end of the layer. In 2D that
    /// field is log r, and γ is so large that G is nearly exponential.
    ///
    /// These values and [`Pml::graded_order`] gave the least error for spheres and cylinders from kR = 1e-4 to 0.5,
    /// in a layer one element thick.
    fn exponent(form: Form) -> f64 {
        match form {
            Form::Curl => 2.0,
            Form::Div { dim: 3 } => 3.0,
            Form::Div { .. } => 1000.0,
        }
    }
}

type Matrix = [[c64; 3]; 3];

/// det J, Λ and Λ⁻¹ at a point.
struct Stretching {
    determinant: c64,
    tensor: Matrix,
    inverse: Matrix,
}

/// The stretch s along one principal direction of J, and the projector on it.
struct Principal {
    stretch: c64,
    projector: [Point; 3],
}

/// Where a point lies across the layer.
struct Crossing {
    /// Negative before the layer begins.
    depth: f64,
    /// Zero on a side of a box that has no layer.
    thickness: f64,
}

/// The cubic or the linear profile at a point, along one axis or the radius.
struct Path {
    /// s = dx̃/dx.
    stretch: c64,
    /// x̃ − x.
    shift: c64,
}

fn matrix(entry: impl Fn(usize, usize) -> c64) -> Matrix {
    std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j)))
}

impl Extent {
    /// The point that a graded layer is scaled about. Along an axis where a box has the layer on one side only, it
    /// lies on the opposite side.
    pub fn center(&self) -> Point {
        match *self {
            Extent::Box { inner: [low, high], outer } => {
                std::array::from_fn(|i| match [outer[0][i] < low[i], outer[1][i] > high[i]] {
                    [false, true] => low[i],
                    [true, false] => high[i],
                    _ => low[i].midpoint(high[i]),
                })
            }
            Extent::Radial { center, .. } => center,
        }
    }

    /// For each side that has the layer, its distance from the centre and its thickness.
    pub fn sides(&self, dim: usize) -> Vec<LayerSide> {
        match *self {
            Extent::Box { inner, outer } => {
                let center = self.center();
                let side = |(axis, end): (usize, usize)| LayerSide {
                    axis: Some(axis),
                    radius: (inner[end][axis] - center[axis]).abs(),
                    thickness: (outer[end][axis] - inner[end][axis]).abs(),
                };
                let all = (0..dim).flat_map(|axis| [(axis, 0), (axis, 1)]).map(side);
                all.filter(|side| side.thickness > 0.0).collect()
            }
            Extent::Radial { inner, outer, .. } => {
                vec![LayerSide { axis: None, radius: inner, thickness: outer - inner }]
            }
        }
    }

    /// Along an axis of a box, or else along the radius.
    fn crossing(&self, x: Point, axis: usize) -> Crossing {
        match *self {
            Extent::Box { inner, outer } => {
                let side = usize::from(x[axis] > inner[1][axis]);
                let depth = (inner[0][axis] - x[axis]).max(x[axis] - inner[1][axis]);
                Crossing { depth, thickness: (outer[side][axis] - inner[side][axis]).abs() }
            }
            Extent::Radial { center, inner, outer } => {
                Crossing { depth: distance(x, center) - inner, thickness: outer - inner }
            }
        }
    }

    /// t: 0 on the inner surface and 1 on the outer one.
    pub fn relative_depth(&self, dim: usize, x: Point) -> f64 {
        let crossings =
            (0..dim).map(|axis| self.crossing(x, axis)).filter(|crossing| crossing.thickness > 0.0);
        let t = crossings.map(|Crossing { depth, thickness }| depth / thickness).fold(0.0, f64::max);
        // The nodes of the inner surface are only nearly on it.
        if t < 1e-3 { 0.0 } else { t.min(1.0) }
    }

    /// Whether a boundary face with these vertices lies behind the layer, rather than running through it.
    pub fn is_behind(&self, dim: usize, mut vertices: impl Iterator<Item = Point>) -> bool {
        vertices.all(|x| self.relative_depth(dim, x) > 0.9)
    }
}

impl Pml {
    /// The polynomial order that an element of a graded layer needs. On a model of the layer in one dimension, two
    /// elements of order 4 did as well as one of order 6. The power 0.6 of the size matches that: 6 · 0.5^0.6 ≈ 4.
    pub fn graded_order(&self, form: Form, longest_edge: f64) -> u8 {
        let for_the_whole_layer = match form {
            Form::Curl => 4.0,
            Form::Div { dim: 3 } => 6.0,
            Form::Div { .. } => 10.0,
        };
        let thickness =
            self.extent.sides(form.dim()).iter().map(|side| side.thickness).fold(f64::MAX, f64::min);
        (for_the_whole_layer * (longest_edge / thickness).min(1.0).powf(0.6)).ceil() as u8
    }

    /// The complex length A that a layer of this thickness adds.
    fn added_length(&self, k: f64, thickness: f64) -> c64 {
        c64::new((-k * thickness).exp(), -1.0) * (-0.5 * self.reflection.ln() / k)
    }

    fn path(&self, k: f64, x: Point, axis: usize) -> Path {
        let Crossing { depth, thickness } = self.extent.crossing(x, axis);
        if depth <= 0.0 || thickness <= 0.0 {
            return Path { stretch: ONE, shift: ZERO };
        }
        let power = if self.profile == Profile::Linear { 1 } else { 3 };
        let mean_slope = self.added_length(k, thickness) / thickness * (depth / thickness).powi(power - 1);
        Path { stretch: ONE + mean_slope * f64::from(power), shift: mean_slope * depth }
    }

    /// The three principal stretches of those two profiles. In a radial layer the second projector covers both angular
    /// directions, so the third stretch counts only in det J.
    fn principal(&self, dim: usize, k: f64, x: Point) -> [Principal; 3] {
        let projector = |d: Point| d.map(|a| d.map(|b| a * b));
        let Extent::Radial { center, .. } = self.extent else {
            let axis = |i: usize| projector(std::array::from_fn(|j| f64::from(i == j)));
            return std::array::from_fn(|i| Principal {
                stretch: self.path(k, x, i).stretch,
                projector: axis(i),
            });
        };
        let Path { stretch: radial, shift } = self.path(k, x, 0);
        let angular = ONE + shift / norm(sub(x, center));
        let along = projector(unit(sub(x, center)));
        let around =
            std::array::from_fn(|i| std::array::from_fn(|j| f64::from(i == j && i < dim) - along[i][j]));
        [
            Principal { stretch: radial, projector: along },
            Principal { stretch: angular, projector: around },
            Principal { stretch: if dim == 3 { angular } else { ONE }, projector: [[0.0; 3]; 3] },
        ]
    }

    /// The size of their greatest stretch at a point: how much faster the field varies there.
    pub fn greatest_stretch(&self, dim: usize, k: f64, x: Point) -> f64 {
        self.principal(dim, k, x).iter().map(|principal| principal.stretch.norm()).fold(1.0, f64::max)
    }

    fn stretching(&self, dim: usize, k: f64, x: Point) -> Stretching {
        let principal = self.principal(dim, k, x);
        let determinant: c64 = principal.iter().map(|principal| principal.stretch).product();
        let with_values = |values: [c64; 3]| {
            matrix(|i, j| {
                principal.iter().zip(values).map(|(principal, value)| value * principal.projector[i][j]).sum()
            })
        };
        let values =
            principal.each_ref().map(|principal| determinant / (principal.stretch * principal.stretch));
        Stretching {
            determinant,
            tensor: with_values(values),
            inverse: with_values(values.map(|value| value.inv())),
        }
    }

    /// With y from the centre and w = ∇G/G, J = G (I + y wᵀ). Its inverse is (I − y wᵀ/μ)/G, with μ = 1 + y·w.
    fn graded_stretchings(&self, form: Form, k: f64, geometry: &Geometry, grid: &Grid) -> Vec<Stretching> {
        let dim = form.dim();
        let gamma = Profile::exponent(form);
        let center = self.extent.center();
        // One c serves all sides. The nearest needs the greatest scaling to gain the length A.
        let nearest = self.extent.sides(dim).into_iter().min_by(|a, b| a.radius.total_cmp(&b.radius));
        let relative_length = nearest.map_or(ZERO, |side| self.added_length(k, side.thickness) / side.radius);
        let c = ONE - (ONE + relative_length).powf(-1.0 / gamma);
        let at_vertex = |i: usize| self.extent.relative_depth(dim, geometry.vertex(i));
        let first = at_vertex(0);
        let slopes: Point = std::array::from_fn(|m| if m < dim { at_vertex(m + 1) - first } else { 0.0 });
        let stretching = |((x, jacobian), &xi): ((Point, [Point; 3]), &Point)| {
            let base = ONE - c * (first + dot(slopes, xi));
            let growth = base.powf(-gamma);
            let w = scale(covariant(metric(jacobian).1, slopes), gamma * c / base);
            let y = sub(x, center);
            let mu = ONE + dot(w, y);
            let size = growth.powi(dim as i32 - 2) * mu;
            let identity = |i: usize, j: usize| f64::from(i == j);
            let mixed = |i: usize, j: usize| y[i] * w[j] + w[i] * y[j];
            Stretching {
                determinant: size * growth * growth,
                tensor: matrix(|i, j| {
                    size * (identity(i, j) - mixed(i, j) / mu + y[i] * y[j] * dot(w, w) / (mu * mu))
                }),
                inverse: matrix(|i, j| (identity(i, j) + mixed(i, j) + w[i] * w[j] * dot(y, y)) / size),
            }
        };
        grid.map(geometry).into_iter().zip(&grid.points).map(stretching).collect()
    }

    /// The coefficients of an isotropic medium under the stretching, at the points of a grid in an element.
    pub fn media(
        &self,
        form: Form,
        k0: f64,
        medium: &Medium,
        geometry: &Geometry,
        grid: &Grid,
    ) -> Vec<Medium> {
        let k = k0 * medium.index(form).norm();
        let stretchings = match self.profile {
            Profile::Cubic | Profile::Linear => {
                grid.map(geometry).into_iter().map(|(x, _)| self.stretching(form.dim(), k, x)).collect()
            }
            Profile::Graded => self.graded_stretchings(form, k, geometry, grid),
        };
        let (a, b) = (medium.a.entry(0, 0), medium.b.entry(0, 0));
        let times = |factor: c64, matrix: Matrix| Tensor::Matrix(matrix.map(|row| scale(row, factor)));
        let medium = |Stretching { determinant, tensor, inverse }| match form {
            Form::Curl => Medium { a: times(a, tensor), b: times(b, tensor) },
            Form::Div { .. } => Medium { a: Tensor::Scalar(a * determinant), b: times(b, inverse) },
        };
        stretchings.into_iter().map(medium).collect()
    }
}
