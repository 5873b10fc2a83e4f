//! The far field of sources (fᵤ, fᵥ) in a lossless medium: u → F exp(−ikr)/r (2D: /√r) in the direction r̂, where
//!
//! ```text
//! F = ik C N,    N = ∫ [γ_r̂(fᵤ)/Y + φ_r̂(fᵥ)] exp(ik r̂·x) dx,    C = 1/4π  (2D: exp(−iπ/4)/√(8πk)).
//! ```

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use faer::MatRef;

use super::spectrum::{Ball, Spectrum, direction};
use crate::element::quadrature::gauss;
use crate::physics::{Form, PlaneWave, State};
use crate::vector::{
    I, Phasor, Point, ZERO, add, c64, conj, distance, dot, norm_sqr, perpendiculars, scale, unit,
};

/// The channels of one far field's spectrum: fᵤ, then fᵥ.
pub(super) const CHANNELS: usize = 6;
/// So many of the highest lobes on the search grid are looked at closely, since the grid can miss the top of the
/// highest. The number was not tuned.
const CANDIDATE_LOBES: usize = 6;
/// The search for the top of a lobe takes so many steps, each shorter by [`SHRINK`]. That ends below 1e-3 of the
/// grid's spacing. Neither was tuned.
const REFINEMENTS: usize = 12;
/// A little over a half, so that later steps can make up for a wrong one.
const SHRINK: f64 = 0.55;

/// The sources (fᵤ, fᵥ) in [`CHANNELS`] values.
pub(super) fn from_channels(values: &[c64]) -> State {
    State { u: std::array::from_fn(|c| values[c]), v: std::array::from_fn(|c| values[3 + c]) }
}

/// The far field of one excitation, in every direction.
///
/// It holds the sums ∫ f exp(ik r̂·x) dx as spectra, so a direction costs an interpolation and no pass over the mesh.
#[derive(Clone, Debug)]
pub struct FarField {
    pub(super) form: Form,
    /// The wave number of the medium.
    pub(super) k: f64,
    /// Its admittance.
    pub(super) y: f64,
    /// One for each separate part of the mesh, which may lie any distance apart.
    pub(super) spectra: Vec<Spectrum>,
}

/// F in one direction.
#[derive(Clone, Copy)]
struct Ray {
    direction: Point,
    amplitude: Phasor,
}

impl FarField {
    /// Combinations of some far fields of the same emitters, which have a row of `weights` each.
    pub fn combined(fields: &[&FarField], weights: MatRef<c64>) -> Vec<FarField> {
        let mut sums = vec![FarField { spectra: Vec::new(), ..*fields[0] }; weights.ncols()];
        for part in 0..fields[0].spectra.len() {
            let spectra: Vec<&Spectrum> = fields.iter().map(|field| &field.spectra[part]).collect();
            for (sum, spectrum) in sums.iter_mut().zip(Spectrum::combined(&spectra, weights)) {
                sum.spectra.push(spectrum);
            }
        }
        sums
    }

    /// ik C.
    fn spreading(&self) -> c64 {
        let c = if self.form.dim() == 3 {
            (0.25 / PI).into()
        } else {
            c64::cis(-PI / 4.0) / (8.0 * PI * self.k).sqrt()
        };
        I * self.k * c
    }

    /// At every pair of angles, by θ and then by φ.
    fn rays(&self, thetas: &[f64], phis: &[f64]) -> Vec<Ray> {
        let directions = thetas.iter().flat_map(|&theta| phis.iter().map(move |&phi| direction(theta, phi)));
        let spreading = self.spreading();
        let ray = |(direction, sums): (Point, &[c64])| {
            let State { u, v } = from_channels(sums);
            let by_u = scale(self.form.trace(u, direction), 1.0 / self.y);
            let by_v = self.form.flow(v, direction);
            Ray { direction, amplitude: scale(add(by_u, by_v), spreading) }
        };
        let mut sums = vec![ZERO; thetas.len() * phis.len() * CHANNELS];
        for spectrum in &self.spectra {
            for (sum, value) in sums.iter_mut().zip(spectrum.on_grid(thetas, phis)) {
                *sum += value;
            }
        }
        directions.zip(sums.chunks(CHANNELS)).map(ray).collect()
    }

    /// F in a unit direction.
    pub fn amplitude(&self, [x, y, z]: Point) -> Phasor {
        let theta = if self.form.dim() == 2 { FRAC_PI_2 } else { x.hypot(y).atan2(z) };
        self.rays(&[theta], &[y.atan2(x)])[0].amplitude
    }

    /// The power per unit area of a plane wave, or per unit solid angle of a far field.
    pub fn intensity(&self, amplitude: Phasor) -> f64 {
        0.5 * self.y * norm_sqr(amplitude)
    }

    /// The degree of the pattern as a trigonometric polynomial, about its best centre. `None` if the parts lie so far
    /// apart that their fringes are too many to follow.
    pub fn degree(&self) -> Option<usize> {
        let degree = Ball::around(self.spectra.iter().map(Spectrum::ball))?.degree(self.k);
        // These bound the cost of a grid over all directions, and were not tuned.
        let most = if self.form.dim() == 2 { 20_000 } else { 300 };
        (self.spectra.len() == 1 || degree <= most).then_some(degree)
    }

    /// The intensity over all directions; `None` if it has too many fringes.
    pub fn power(&self) -> Option<f64> {
        Some(self.power_up_to(self.degree()?))
    }

    /// The sum of the powers that the parts would have alone. It leaves out their interference, which between small
    /// parts at a distance d is about 1/kd of it (2D: 1/√kd).
    pub fn incoherent_power(&self) -> f64 {
        let alone = |spectrum: &Spectrum| {
            FarField { spectra: vec![spectrum.clone()], ..*self }.power_up_to(spectrum.ball().degree(self.k))
        };
        self.spectra.iter().map(alone).sum()
    }

    /// By a rule that is exact for a pattern of this degree.
    fn power_up_to(&self, degree: usize) -> f64 {
        let points = degree + 2;
        // Gauss points in cos θ, and even steps in φ.
        let (thetas, weights): (Vec<f64>, Vec<f64>) = match self.form.dim() {
            2 => (vec![FRAC_PI_2], vec![1.0]),
            _ => gauss(points).into_iter().map(|(t, weight)| ((2.0 * t - 1.0).acos(), 2.0 * weight)).unzip(),
        };
        let rays = self.rays(&thetas, &even_angles(TAU, 2 * points));
        let on_ring = |ring: &[Ray]| ring.iter().map(|ray| self.intensity(ray.amplitude)).sum::<f64>();
        let sum: f64 =
            rays.chunks(2 * points).zip(weights).map(|(ring, weight)| weight * on_ring(ring)).sum();
        sum * TAU / (2 * points) as f64
    }

    /// The forward amplitude, scaled so that by the optical theorem its real part is the power that is taken
    /// from the incident wave.
    pub fn forward_power(&self, wave: &PlaneWave) -> c64 {
        -0.5 * self.y * dot(conj(wave.amplitude), self.amplitude(wave.direction)) / self.spreading()
    }

    /// The greatest F. The search grid has four points across the narrowest lobe that there can be.
    pub fn strongest(&self) -> Phasor {
        let of_parts = self.spectra.iter().map(|spectrum| spectrum.ball().degree(self.k)).max();
        let steps = 2 * self.degree().or(of_parts).unwrap_or(1);
        let spacing = PI / steps as f64;
        let thetas = if self.form.dim() == 2 { vec![FRAC_PI_2] } else { even_angles(PI, steps) };
        let mut rays = self.rays(&thetas, &even_angles(TAU, 2 * steps));
        let mut peaks = Vec::new();
        while peaks.len() < CANDIDATE_LOBES
            && let Some(best) = brightest(rays.iter().copied())
        {
            // The rays near it belong to the same lobe.
            rays.retain(|ray| distance(ray.direction, best.direction) > 2.5 * spacing);
            peaks.push(self.close_in(best, 0.5 * spacing));
        }
        brightest(peaks.into_iter()).map(|ray| ray.amplitude).unwrap_or_default()
    }

    /// The top of a lobe, from the best of the neighbours at ever smaller steps.
    fn close_in(&self, mut best: Ray, mut step: f64) -> Ray {
        let sideways: &[f64] = if self.form.dim() == 2 { &[0.0] } else { &[-1.0, 0.0, 1.0] };
        for _ in 0..REFINEMENTS {
            let [first, second] = perpendiculars(best.direction);
            let offsets =
                [-1.0, 0.0, 1.0].into_iter().flat_map(|i| sideways.iter().map(move |j| (i * step, j * step)));
            let directions =
                offsets.map(|(i, j)| unit(add(best.direction, add(scale(first, i), scale(second, j)))));
            let around = directions.map(|direction| Ray { direction, amplitude: self.amplitude(direction) });
            best = brightest(around).unwrap_or(best);
            step *= SHRINK;
        }
        best
    }
}

fn brightest(rays: impl Iterator<Item = Ray>) -> Option<Ray> {
    rays.max_by(|a, b| norm_sqr(a.amplitude).total_cmp(&norm_sqr(b.amplitude)))
}

/// The midpoints of equal parts of the angles from 0 to `span`.
fn even_angles(span: f64, count: usize) -> Vec<f64> {
    (0..count).map(|n| (n as f64 + 0.5) * span / count as f64).collect()
}
