//! The sum over degrees of the waves that a plane wave excites.
//!
//! With μ = d · r̂, and Cₙ the Chebyshev (2D) or Legendre (3D) polynomial,
//!
//! ```text
//! exp(−ik d·x) = Σ wₙ Jₙ Cₙ(μ),                  wₙ = (−i)ⁿ × (1, 2, 2, … or 2n + 1)
//! p exp(−ik d·x) = Σ eₙ (Nₙ[p] + i Mₙ[d × p]),   eₙ = i wₙ / (n(n + 1))
//! ```
//!
//! where Mₙ[p] and Nₙ[p] are the vector waves of the harmonic (p · r̂) Cₙ′(μ). No angle appears, so
//! the axis is not special.

use crate::analytic::radial::Wave;
use crate::physics::{Form, State};
use crate::vector::{I, Phasor, Point, ZERO, add, c64, cross, dot, scale, sub};

struct Term {
    /// wₙ or eₙ.
    weight: c64,
    /// Cₙ₊₁ = ahead · μ Cₙ − back · Cₙ₋₁.
    ahead: f64,
    back: f64,
}

pub struct Angular {
    form: Form,
    direction: Point,
    /// The incident u at the centre.
    amplitude: Phasor,
    terms: Vec<Term>,
}

impl Angular {
    pub fn new(form: Form, direction: Point, amplitude: Phasor, degree: usize) -> Self {
        let term = |n: usize| {
            let (phase, n) = ((-I).powu(n as u32 % 4), n as f64);
            let (count, ahead, back) = match form.dim() {
                2 if n == 0.0 => (1.0, 1.0, 0.0),
                2 => (2.0, 2.0, 1.0),
                _ => (2.0 * n + 1.0, (2.0 * n + 1.0) / (n + 1.0), n / (n + 1.0)),
            };
            let weight = if form == Form::Curl { I * count / (n * (n + 1.0)).max(1.0) } else { count.into() };
            Term { weight: weight * phase, ahead, back }
        };
        Angular { form, direction, amplitude, terms: (0..=degree).map(term).collect() }
    }

    /// For each degree, its weight and Cₙ, Cₙ′ and Cₙ″ at μ.
    fn polynomials(&self, mu: f64) -> impl Iterator<Item = (c64, [f64; 3])> {
        let (mut last, mut now) = ([0.0; 3], [1.0, 0.0, 0.0]);
        self.terms.iter().map(move |term| {
            let times_mu = add(scale(now, mu), [0.0, now[0], 2.0 * now[1]]);
            (last, now) = (now, sub(scale(times_mu, term.ahead), scale(last, term.back)));
            (term.weight, last)
        })
    }

    /// The field in the direction `radial` from the centre, given for each degree and family the
    /// radial function that takes the place of Jₙ.
    pub fn sum(
        &self,
        radial: Point,
        inverse_z: c64,
        admittance: c64,
        waves: impl Iterator<Item = [Wave; 2]>,
    ) -> State {
        let mu = dot(self.direction, radial);
        // ∇μ on the unit sphere.
        let slope = sub(self.direction, scale(radial, mu));
        let terms = self.polynomials(mu).zip(waves);
        if self.form != Form::Curl {
            let (mut value, mut across) = (Wave::default(), ZERO);
            for ((weight, c), [wave, _]) in terms {
                value = value.plus(weight * c[0], wave);
                across += weight * c[1] * wave.f;
            }
            let gradient = add(scale(radial, value.g), scale(slope, across * inverse_z));
            let amplitude = self.amplitude[0];
            return State {
                u: [amplitude * value.f, ZERO, ZERO],
                v: scale(gradient, I * admittance * amplitude),
            };
        }
        // For each family: Σ eₙ (f, g) Cₙ′, the same with Cₙ″, and Σ eₙ n(n + 1) f Cₙ′.
        let mut sums = [(Wave::default(), Wave::default(), ZERO); 2];
        for (n, ((weight, c), waves)) in terms.enumerate().skip(1) {
            for (sum, wave) in sums.iter_mut().zip(waves) {
                let (first, second) = (weight * c[1], weight * c[2]);
                *sum = (
                    sum.0.plus(first, wave),
                    sum.1.plus(second, wave),
                    sum.2 + first * wave.f * (n * (n + 1)) as f64,
                );
            }
        }
        let vector_waves = |p: Phasor, (first, second, outward): (Wave, Wave, c64)| {
            let along = dot(p, radial);
            let gradient =
                |first, second| add(scale(sub(p, scale(radial, along)), first), scale(slope, along * second));
            let m = cross(radial, gradient(first.f, second.f));
            (m, add(gradient(first.g, second.g), scale(radial, along * outward * inverse_z)))
        };
        let (m_transverse, n_transverse) = vector_waves(cross(self.direction, self.amplitude), sums[0]);
        let (m_dual, n_dual) = vector_waves(self.amplitude, sums[1]);
        State {
            u: add(n_dual, scale(m_transverse, I)),
            v: scale(sub(n_transverse, scale(m_dual, I)), admittance),
        }
    }
}
