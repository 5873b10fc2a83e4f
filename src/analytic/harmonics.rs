//! Real modes that are orthonormal on the unit circle or sphere, in order of ascending degree.
//!
//! The scalar ones go as 1, cos φ, sin φ, cos 2φ, … within a degree in 3D, and from degree to degree in
//! 2D. Each spherical harmonic S of degree n ≥ 1 gives two vector modes: r̂ × Ψ, then Ψ = ∇S/√(n(n + 1)).

use std::f64::consts::{PI, SQRT_2, TAU};

use super::radial::Family;
use crate::element::quadrature::gauss;
use crate::physics::Form;
use crate::vector::{ONE, Point, ZERO, c64, cross, dot, scale, sub, unit};

/// The number of modes up to a degree.
pub fn count(form: Form, degree: usize) -> usize {
    match form {
        Form::Div { dim: 2 } => 2 * degree + 1,
        Form::Div { .. } => (degree + 1) * (degree + 1),
        Form::Curl => 2 * degree * (degree + 2),
    }
}

/// The positions of the modes of exactly this degree.
pub fn of_degree(form: Form, degree: usize) -> std::ops::Range<usize> {
    degree.checked_sub(1).map_or(0, |below| count(form, below))..count(form, degree)
}

/// The degree and the family of each mode.
pub(super) fn modes(form: Form, degree: usize) -> impl Iterator<Item = (usize, Family)> {
    let families = Family::all(form);
    (0..=degree).flat_map(move |n| of_degree(form, n).map(move |mode| (n, families[mode % families.len()])))
}

/// Points and weights, ring by ring, that integrate the product of two modes up to `degree` exactly.
pub(super) fn rings(dim: usize, degree: usize) -> Vec<Vec<(Point, f64)>> {
    let around = 2 * degree + 2;
    let ring = |z: f64, weight: f64| {
        let point = |i| c64::from_polar((1.0 - z * z).sqrt(), TAU * i as f64 / around as f64);
        (0..around).map(point).map(|xy| ([xy.re, xy.im, z], weight * TAU / around as f64)).collect()
    };
    match dim {
        2 => vec![ring(0.0, 1.0)],
        _ => gauss(degree + 1).into_iter().map(|(t, weight)| ring(2.0 * t - 1.0, 2.0 * weight)).collect(),
    }
}

/// Evaluates all the modes up to a degree.
#[derive(Clone, Debug)]
pub struct Harmonics {
    form: Form,
    degree: usize,
    /// For each m; empty in 2D.
    orders: Vec<Order>,
    /// 1/√(n(n + 1)).
    gradient_scales: Vec<f64>,
}

/// A spherical harmonic is Qₙᵐ(z) times the real or imaginary part of (x + iy)ᵐ: a polynomial, so the
/// poles are not special. This is the recurrence of the Qₙᵐ of one m.
#[derive(Clone, Debug)]
struct Order {
    /// The constant Qₘᵐ.
    first: f64,
    /// From n = m up.
    steps: Vec<Step>,
}

/// Qₙ₊₁ = ahead · z Qₙ − back · Qₙ₋₁.
#[derive(Clone, Copy, Debug)]
struct Step {
    ahead: f64,
    back: f64,
}

impl Harmonics {
    pub fn new(form: Form, degree: usize) -> Self {
        let mut diagonal = (4.0 * PI).sqrt().recip();
        let order = |m: usize| {
            let first = if m == 0 { diagonal } else { SQRT_2 * diagonal };
            diagonal *= ((2 * m + 3) as f64 / (2 * m + 2) as f64).sqrt();
            // z Qₙ = link(n + 1) Qₙ₊₁ + link(n) Qₙ₋₁.
            let link = |n: usize| ((n * n - m * m) as f64 / (4.0 * (n * n) as f64 - 1.0).abs()).sqrt();
            let step = |n| Step { ahead: 1.0 / link(n + 1), back: link(n) / link(n + 1) };
            Order { first, steps: (m..=degree).map(step).collect() }
        };
        let orders = if form.dim() == 3 { (0..=degree).map(order).collect() } else { Vec::new() };
        let gradient_scales = (0..=degree).map(|n| ((n * (n + 1)).max(1) as f64).sqrt().recip()).collect();
        Harmonics { form, degree, orders, gradient_scales }
    }

    /// Calls `visit` with the position, the degree, the value and the surface gradient of each scalar
    /// harmonic, at a unit vector. It is inlined so that an unused gradient costs nothing.
    #[inline(always)]
    pub(super) fn scalars(&self, radial: Point, mut visit: impl FnMut(usize, usize, f64, Point)) {
        let [x, y, z] = radial;
        // (x + iy)ᵐ and (x + iy)ᵐ⁻¹.
        let mut power = ONE;
        let mut lower_power = ZERO;
        if self.form.dim() == 2 {
            visit(0, 0, TAU.sqrt().recip(), [0.0; 3]);
            power /= PI.sqrt();
            for n in 1..=self.degree {
                power *= c64::new(x, y);
                visit(2 * n - 1, n, power.re, scale([-y, x, 0.0], -(n as f64) * power.im));
                visit(2 * n, n, power.im, scale([-y, x, 0.0], n as f64 * power.re));
            }
        }
        let tangential = |gradient: Point| sub(gradient, scale(radial, dot(gradient, radial)));
        for (m, Order { first, steps }) in self.orders.iter().enumerate() {
            let slope = lower_power * m as f64;
            // Q and Q′ of this degree, and of the one before.
            let (mut q, mut dq) = (*first, 0.0);
            let (mut last_q, mut last_dq) = (0.0, 0.0);
            for (n, &Step { ahead, back }) in (m..).zip(steps) {
                let cosine = n * n + (2 * m).saturating_sub(1);
                visit(cosine, n, q * power.re, tangential([q * slope.re, -q * slope.im, dq * power.re]));
                if m > 0 {
                    visit(
                        cosine + 1,
                        n,
                        q * power.im,
                        tangential([q * slope.im, q * slope.re, dq * power.im]),
                    );
                }
                let next_q = ahead * z * q - back * last_q;
                let next_dq = ahead * (z * dq + q) - back * last_dq;
                (last_q, last_dq) = (q, dq);
                (q, dq) = (next_q, next_dq);
            }
            lower_power = power;
            power = lower_power * c64::new(x, y);
        }
    }

    /// Calls `visit` with the position of r̂ × Ψ, the degree, √(n(n + 1)) S and Ψ, for each pair of vector modes.
    #[inline(always)]
    pub(super) fn vectors(&self, radial: Point, mut visit: impl FnMut(usize, usize, f64, Point)) {
        self.scalars(radial, |index, n, value, gradient| {
            if n > 0 {
                let factor = self.gradient_scales[n];
                visit(2 * (index - 1), n, value * factor * (n * (n + 1)) as f64, scale(gradient, factor));
            }
        });
    }

    /// Writes every mode in a direction of any length: `out[mode]`, or `out[3 * mode + c]` for the
    /// Cartesian components of a vector mode.
    pub fn evaluate(&self, mut direction: Point, out: &mut [f64]) {
        direction[self.form.dim()..].fill(0.0);
        let radial = unit(direction);
        if self.form == Form::Curl {
            self.vectors(radial, |mode, _, _, psi| {
                out[3 * mode..][..6].copy_from_slice([cross(radial, psi), psi].as_flattened());
            });
        } else {
            self.scalars(radial, |mode, _, value, _| out[mode] = value);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FORMS: [Form; 3] = [Form::Div { dim: 2 }, Form::Div { dim: 3 }, Form::Curl];

    fn values(form: Form, degree: usize, direction: Point) -> Vec<f64> {
        let mut out = vec![f64::NAN; count(form, degree) * form.u_components()];
        Harmonics::new(form, degree).evaluate(direction, &mut out);
        out
    }

    #[test]
    fn modes_are_orthonormal() {
        for form in FORMS {
            let size = count(form, 5);
            let width = form.u_components();
            let rule = rings(form.dim(), 5).concat();
            let samples: Vec<_> = rule.iter().map(|(x, weight)| (values(form, 5, *x), weight)).collect();
            for (a, b) in (0..size * size).map(|pair| (pair / size, pair % size)) {
                let product =
                    |y: &[f64]| (0..width).map(|c| y[a * width + c] * y[b * width + c]).sum::<f64>();
                let integral: f64 = samples.iter().map(|(y, weight)| *weight * product(y)).sum();
                assert!((integral - f64::from(a == b)).abs() < 1e-13, "{form:?}: modes {a} and {b}");
            }
        }
    }

    /// By the addition theorem, the squares of one degree's modes sum to their number over the area.
    #[test]
    fn high_degrees_are_accurate_up_to_the_poles() {
        for (form, degree, area) in
            [(FORMS[0], 400, TAU), (FORMS[1], 120, 2.0 * TAU), (FORMS[2], 120, 2.0 * TAU)]
        {
            let directions = [[0.3, -2.0, 0.9], [1e-3, 2e-3, 1.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]];
            for &direction in &directions[..form.dim() + 1] {
                let y = values(form, degree, direction);
                let width = form.u_components();
                for modes in (1..=degree).map(|n| of_degree(form, n)) {
                    let sum: f64 = y[modes.start * width..modes.end * width].iter().map(|y| y * y).sum();
                    assert!(
                        (sum * area / modes.len() as f64 - 1.0).abs() < 1e-11,
                        "{form:?} at {direction:?}"
                    );
                }
            }
        }
    }
}
