//! Perfectly matched layers, as a complex stretching of space folded into the coefficients.

use serde::{Deserialize, Serialize};

use crate::physics::{Form, Medium, Tensor};
use crate::vector::{ONE, Point, ZERO, c64, norm, sub, unit};

/// Where the layer lies, and the reflection it is designed for at normal incidence.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Pml {
    /// Between two boxes, each given by its least and greatest corner.
    Box {
        inner: [Point; 2],
        outer: [Point; 2],
        reflection: f64,
    },
    Radial {
        center: Point,
        inner: f64,
        outer: f64,
        reflection: f64,
    },
}

/// The stretch s at `depth` into a layer, and the complex length that it has added up to there.
///
/// s = 1 + (α − i) σ (depth/thickness)², with σ such that a wave returns with `reflection`. The real
/// part α hastens the decay of evanescent fields, which reach through layers thinner than a wavelength.
fn stretch(depth: f64, thickness: f64, k: f64, reflection: f64) -> (c64, c64) {
    if depth <= 0.0 || thickness <= 0.0 {
        return (ONE, ZERO);
    }
    let sigma = -1.5 * reflection.ln() / (k * thickness);
    let excess = c64::new((-k * thickness).exp(), -1.0) * sigma * (depth / thickness).powi(2);
    (ONE + excess, excess * depth / 3.0)
}

impl Pml {
    /// The stretch along three principal directions, and those directions' projectors.
    fn principal(&self, dim: usize, k: f64, x: Point) -> [(c64, [Point; 3]); 3] {
        let projector = |d: Point| d.map(|a| d.map(|b| a * b));
        let axis = |i: usize| projector(std::array::from_fn(|j| f64::from(i == j)));
        match *self {
            Pml::Box { inner, outer, reflection } => std::array::from_fn(|i| {
                let side = usize::from(x[i] > inner[1][i]);
                let depth = (inner[0][i] - x[i]).max(x[i] - inner[1][i]);
                (stretch(depth, (outer[side][i] - inner[side][i]).abs(), k, reflection).0, axis(i))
            }),
            Pml::Radial { center, inner, outer, reflection } => {
                let r = norm(sub(x, center));
                let (radial, added) = stretch(r - inner, outer - inner, k, reflection);
                let along = projector(unit(sub(x, center)));
                let around = std::array::from_fn(|i| {
                    std::array::from_fn(|j| f64::from(i == j && i < dim) - along[i][j])
                });
                let angular = ONE + added / r;
                [(radial, along), (angular, around), (if dim == 3 { angular } else { ONE }, [[0.0; 3]; 3])]
            }
        }
    }

    /// The size of the greatest stretch at a point: how much faster the field varies there.
    pub fn greatest_stretch(&self, dim: usize, k: f64, x: Point) -> f64 {
        self.principal(dim, k, x).iter().map(|(s, _)| s.norm()).fold(1.0, f64::max)
    }

    /// The coefficients at x of an isotropic medium under the stretching J.
    ///
    /// Maxwell: a and b both take det J · J⁻². Scalar equations: a takes det J, and b takes J²/det J.
    pub fn medium(&self, form: Form, k0: f64, medium: &Medium, x: Point) -> Medium {
        let principal = self.principal(form.dim(), k0 * medium.index(form).norm(), x);
        let determinant: c64 = principal.iter().map(|(s, _)| s).product();
        let tensor = |value: &dyn Fn(c64) -> c64| {
            let entry = |i: usize, j: usize| principal.iter().map(|(s, p)| value(*s) * p[i][j]).sum();
            Tensor::Matrix(std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j))))
        };
        let (a, b) = (medium.a.entry(0, 0), medium.b.entry(0, 0));
        match form {
            Form::Curl => Medium {
                a: tensor(&|s| a * determinant / (s * s)),
                b: tensor(&|s| b * determinant / (s * s)),
            },
            Form::Div { .. } => {
                Medium { a: Tensor::Scalar(a * determinant), b: tensor(&|s| b * s * s / determinant) }
            }
        }
    }
}
