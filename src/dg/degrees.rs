//! How the energy of one field in a cell is spread over the degrees of its polynomials.

use faer::{MatMut, MatRef};

use crate::element::frame::covariant;
use crate::element::lattice;
use crate::physics::Tensor;
use crate::vector::{Phasor, Point, ZERO, c64, dot, norm_sqr};

/// One of the two fields of one excitation. The cell's map and its medium count as they are at its centre, so the
/// reference modes are orthogonal.
pub struct Expansion<'a> {
    /// In the reference basis, with a column for each component.
    coefficients: MatRef<'a, c64>,
    /// |a| or |b| along each axis.
    weights: Point,
    /// Those of the reference coordinates, in a covariant cell.
    gradients: Option<[Point; 3]>,
    /// The first modes of the degrees p − 1 and p.
    below_top: usize,
    top: usize,
}

/// Integrals over the reference element.
#[derive(Default)]
pub struct Degrees {
    /// Of the squared field, and of its part of degree p.
    pub squares: f64,
    pub top_squares: f64,
    /// Of the same weighted by the medium, and of the part of degree p − 1.
    pub energy: f64,
    pub top: f64,
    pub below_top: f64,
    /// The energy and that of degree p again, with no conjugate.
    pub product: c64,
    pub top_product: c64,
}

impl<'a> Expansion<'a> {
    pub fn new(
        dim: usize,
        order: usize,
        coefficients: MatRef<'a, c64>,
        medium: Tensor,
        gradients: Option<[Point; 3]>,
    ) -> Self {
        let modes_below = |degree: usize| degree.checked_sub(1).map_or(0, |lower| lattice::count(dim, lower));
        Expansion {
            coefficients,
            weights: std::array::from_fn(|k| medium.entry(k, k).norm_sqr().sqrt()),
            gradients,
            below_top: modes_below(order - 1),
            top: modes_below(order),
        }
    }

    /// The Cartesian components of mode n.
    fn mode(&self, n: usize) -> Phasor {
        let components = self.coefficients.ncols();
        let vector = std::array::from_fn(|c| if c < components { self.coefficients[(n, c)] } else { ZERO });
        self.gradients.map_or(vector, |gradients| covariant(gradients, vector))
    }

    pub fn degrees(&self) -> Degrees {
        let mut sums = Degrees::default();
        for n in 0..self.coefficients.nrows() {
            let mode = self.mode(n);
            let energy = dot(self.weights, mode.map(|z| z.norm_sqr()));
            let product: c64 = (0..3).map(|k| self.weights[k] * mode[k] * mode[k]).sum();
            sums.squares += norm_sqr(mode);
            sums.energy += energy;
            sums.product += product;
            if n >= self.top {
                sums.top_squares += norm_sqr(mode);
                sums.top += energy;
                sums.top_product += product;
            } else if n >= self.below_top {
                sums.below_top += energy;
            }
        }
        sums
    }

    /// Writes the integrals against the reference functions of a multiple of the weighted part of degree p, plus one of
    /// the `whole` weighted field. They must be zero before.
    pub fn write_moments(&self, top: c64, whole: c64, mut moments: MatMut<c64>) {
        for n in if whole == ZERO { self.top } else { 0 }..self.coefficients.nrows() {
            let factor = if n >= self.top { top + whole } else { whole };
            let mode = self.mode(n);
            let source: Phasor = std::array::from_fn(|k| factor * self.weights[k] * mode[k]);
            let against =
                self.gradients.map_or(source, |gradients| gradients.map(|gradient| dot(source, gradient)));
            for (entry, moment) in moments.as_mut().row_mut(n).iter_mut().zip(against) {
                *entry = moment;
            }
        }
    }
}
