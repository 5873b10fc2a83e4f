//! Sums of spherical harmonics at scattered directions, in far fewer operations than modes times directions.
//!
//! In the angles θ and φ, each taken around a whole circle, such a sum is a trigonometric polynomial. It is found on a
//! regular grid, ring by ring, and interpolated from there with a short kernel whose spectrum was divided out
//! beforehand. The kernel is that of A. H. Barnett, J. Magland and L. af Klinteberg, "A parallel nonuniform fast Fourier
//! transform library based on an 'exponential of semicircle' kernel", SIAM J. Sci. Comput. 41 (2019).

use std::f64::consts::TAU;

use faer::Mat;
use rayon::prelude::*;

use super::harmonics::{self, Harmonics};
use crate::element::quadrature::gauss;
use crate::linalg::{product, real_product, vectorized};
use crate::physics::Form;
use crate::vector::{Point, ZERO, c64, dot};

/// The kernel spans so many points of a grid that is twice as fine as it must be. The error is then about 1e-7.
const WIDTH: usize = 8;
const SHARPNESS: f64 = 2.3 * WIDTH as f64;

/// At an offset in steps of the grid.
fn kernel(offset: f64) -> f64 {
    let z = 2.0 * offset / WIDTH as f64;
    (SHARPNESS * ((1.0 - z * z).max(0.0).sqrt() - 1.0)).exp()
}

/// The kernel's Fourier transform, at so many radians a step.
fn spectrum(frequency: f64) -> f64 {
    let width = WIDTH as f64;
    let term = |(t, weight): (f64, f64)| {
        let offset = (t - 0.5) * width;
        weight * width * kernel(offset) * (frequency * offset).cos()
    };
    gauss(4 * WIDTH).into_iter().map(term).sum()
}

/// The polar angle in [0, π] and the azimuth in [0, 2π].
fn angles([x, y, z]: Point) -> [f64; 2] {
    [x.hypot(y).atan2(z), y.atan2(x).rem_euclid(TAU)]
}

fn tangents_at([theta, phi]: [f64; 2]) -> [Point; 2] {
    [[theta.cos() * phi.cos(), theta.cos() * phi.sin(), -theta.sin()], [-phi.sin(), phi.cos(), 0.0]]
}

/// The interpolation along one angle.
struct Stencil {
    first: usize,
    weights: [f64; WIDTH],
}

impl Stencil {
    /// Point j of the grid lies at j − `WIDTH`/2 steps.
    fn new(steps: f64) -> Self {
        let first = steps as usize + 1;
        Stencil {
            first,
            weights: std::array::from_fn(|n| kernel((first + n) as f64 - (WIDTH / 2) as f64 - steps)),
        }
    }
}

/// A part of a mode: a function of θ times cos mφ or sin mφ, in one component.
struct Term {
    mode: usize,
    component: usize,
    /// Among 1, cos φ, sin φ, cos 2φ, …
    wave: usize,
}

/// The modes of some degrees in some directions.
///
/// A scalar sum has one *component*. Maxwell's has four: for each kind of mode, the sum of the Ψ along
/// [`Sampler::tangents`]. Turning the first kind by r̂ × is left to the caller.
pub struct Sampler {
    components: usize,
    modes: usize,
    terms: Vec<Term>,
    /// A row for each term, and a column for each ring.
    profiles: Mat<f64>,
    /// A row for each point of a ring, and a column for each wave.
    waves: Mat<f64>,
    /// For each direction, along θ and along φ.
    stencils: Vec<[Stencil; 2]>,
    /// By ring, the directions whose stencils start there.
    starting: Vec<Vec<usize>>,
}

/// The terms of the modes of these degrees, each with its function at the angle θ on the meridian φ = 0.
fn terms_at(form: Form, harmonics: &Harmonics, degrees: [usize; 2], theta: f64) -> Vec<(Term, f64)> {
    let [lowest, highest] = degrees;
    let mut values = vec![0.0; harmonics::count(form, highest) * form.u_components()];
    harmonics.evaluate([theta.sin(), 0.0, theta.cos()], &mut values);
    let [south, east] = tangents_at([theta, 0.0]);
    let mut terms = Vec::new();
    for degree in lowest..=highest {
        let first = harmonics::of_degree(form, degree).start;
        for wave in 0..=2 * degree {
            let is_cosine = wave % 2 == 1;
            let cosine = if is_cosine || wave == 0 { wave } else { wave - 1 };
            if form != Form::Curl {
                terms.push((Term { mode: first + wave, component: 0, wave }, values[first + cosine]));
                continue;
            }
            let psi =
                |wave: usize| -> Point { std::array::from_fn(|k| values[3 * (first + 2 * wave + 1) + k]) };
            for kind in 0..2 {
                let mode = first + 2 * wave + kind;
                terms.push((Term { mode, component: 2 * kind, wave }, dot(psi(cosine), south)));
                if wave > 0 {
                    // Along φ a cosine's slope is minus the sine, and a sine's is the cosine.
                    let (wave, sign) = if is_cosine { (wave + 1, -1.0) } else { (cosine, 1.0) };
                    terms.push((
                        Term { mode, component: 2 * kind + 1, wave },
                        sign * dot(psi(cosine + 1), east),
                    ));
                }
            }
        }
    }
    terms
}

impl Sampler {
    pub fn components(form: Form) -> usize {
        form.trace_components().pow(2)
    }

    /// The unit vectors of θ and of φ in a direction of any length.
    pub fn tangents(direction: Point) -> [Point; 2] {
        tangents_at(angles(direction))
    }

    /// About the memory that it takes to hold and to use one.
    pub fn bytes(form: Form, degree: usize, directions: usize) -> usize {
        let around = 4 * (degree + 1);
        let profiles = size_of::<f64>() * 2 * harmonics::count(form, degree) * (around + around / 2);
        profiles + directions * (2 * size_of::<Stencil>() + 2 * size_of::<c64>() * Self::components(form))
    }

    /// For the modes from the first of the `degrees` to the second, in 3D.
    pub fn new(form: Form, degrees: [usize; 2], directions: &[Point]) -> Self {
        let highest = degrees[1];
        let around = 4 * (highest + 1);
        let step = TAU / around as f64;
        let angle = |point: usize| (point as f64 - (WIDTH / 2) as f64) * step;
        let rings = around / 2 + WIDTH + 1;
        let gains: Vec<f64> = (0..=highest).map(|m| 1.0 / spectrum(m as f64 * step)).collect();

        let harmonics = Harmonics::new(form, highest);
        let at = |point: usize| terms_at(form, &harmonics, degrees, point as f64 * step);
        let terms: Vec<Term> = at(0).into_iter().map(|(term, _)| term).collect();
        let mut meridian = Mat::zeros(terms.len(), around);
        for point in 0..around {
            for (entry, (_, value)) in meridian.col_as_slice_mut(point).iter_mut().zip(at(point)) {
                *entry = value;
            }
        }
        // It multiplies each frequency of a function around the meridian by its gain.
        let filter = Mat::from_fn(around, rings, |point, ring| {
            let distance = angle(ring) - point as f64 * step;
            let higher: f64 = (1..=highest).map(|m| gains[m] * (m as f64 * distance).cos()).sum();
            (gains[0] + 2.0 * higher) / around as f64
        });
        let waves = Mat::from_fn(around + WIDTH + 1, 2 * highest + 1, |point, wave| {
            let m = wave.div_ceil(2);
            let phase = m as f64 * angle(point);
            gains[m] * if wave > 0 && wave % 2 == 0 { phase.sin() } else { phase.cos() }
        });

        let stencils: Vec<_> =
            directions.iter().map(|&x| angles(x).map(|angle| Stencil::new(angle / step))).collect();
        let mut starting = vec![Vec::new(); rings];
        for (direction, [polar, _]) in stencils.iter().enumerate() {
            starting[polar.first].push(direction);
        }
        Sampler {
            components: Self::components(form),
            modes: harmonics::count(form, highest),
            terms,
            profiles: product(meridian.as_ref(), filter.as_ref()),
            waves,
            stencils,
            starting,
        }
    }

    /// The components in each direction in turn, of the sum with these coefficients. They are those of all modes up to
    /// the highest degree, and the ones below the lowest are not used.
    pub fn sum(&self, coefficients: &[c64]) -> Vec<c64> {
        let on_ring = |ring: usize| {
            let mut amplitudes = Mat::<c64>::zeros(self.waves.ncols(), self.components);
            for (term, profile) in self.terms.iter().zip(self.profiles.col_as_slice(ring)) {
                amplitudes[(term.wave, term.component)] += coefficients[term.mode] * profile;
            }
            real_product(self.waves.as_ref(), amplitudes.as_ref())
        };
        let grid: Vec<Mat<c64>> = (0..self.starting.len()).into_par_iter().map(on_ring).collect();
        let mut values = vec![ZERO; self.components * self.stencils.len()];
        let directions = values.par_chunks_mut(self.components).zip(&self.stencils).with_min_len(256);
        directions.for_each(|(values, [polar, azimuthal])| {
            vectorized(
                #[inline(always)]
                || {
                    for (component, value) in values.iter_mut().enumerate() {
                        let mut line = [ZERO; WIDTH];
                        for (ring, &weight) in grid[polar.first..].iter().zip(&polar.weights) {
                            let near = &ring.col_as_slice(component)[azimuthal.first..][..WIDTH];
                            line.iter_mut().zip(near).for_each(|(sum, value)| *sum += value * weight);
                        }
                        *value =
                            line.iter().zip(&azimuthal.weights).map(|(value, weight)| value * weight).sum();
                    }
                },
            );
        });
        values
    }

    /// The transpose of [`Sampler::sum`].
    pub fn moments(&self, values: &[c64]) -> Vec<c64> {
        let of_ring = |ring: usize| real_product(self.waves.transpose(), self.spread(values, ring).as_ref());
        let amplitudes: Vec<Mat<c64>> = (0..self.starting.len()).into_par_iter().map(of_ring).collect();
        let mut moments = vec![ZERO; self.modes];
        for (ring, amplitudes) in amplitudes.iter().enumerate() {
            for (term, profile) in self.terms.iter().zip(self.profiles.col_as_slice(ring)) {
                moments[term.mode] += amplitudes[(term.wave, term.component)] * profile;
            }
        }
        moments
    }

    /// What the values in the directions near a ring give to its points.
    fn spread(&self, values: &[c64], ring: usize) -> Mat<c64> {
        let mut points = Mat::<c64>::zeros(self.waves.nrows(), self.components);
        let near = self.starting[(ring + 1).saturating_sub(WIDTH)..=ring].iter().flatten();
        vectorized(
            #[inline(always)]
            || {
                for &direction in near {
                    let [polar, azimuthal] = &self.stencils[direction];
                    for component in 0..self.components {
                        let value = values[direction * self.components + component]
                            * polar.weights[ring - polar.first];
                        let line = &mut points.col_as_slice_mut(component)[azimuthal.first..][..WIDTH];
                        line.iter_mut()
                            .zip(&azimuthal.weights)
                            .for_each(|(sum, weight)| *sum += value * weight);
                    }
                }
            },
        );
        points
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vector::spread_directions;

    fn arbitrary(count: usize) -> Vec<c64> {
        (0..count).map(|i| c64::cis((i * i + 3 * i) as f64)).collect()
    }

    #[test]
    fn sums_are_those_of_the_modes_and_moments_their_transpose() {
        let mut directions: Vec<Point> = spread_directions(3, 60).collect();
        directions.extend([[0.0, 0.0, 1.0], [0.0, 0.0, -2.0], [1.0, -1e-300, 0.0], [-1.0, 0.0, 1e-9]]);
        for (form, degrees) in [(Form::Curl, [3, 25]), (Form::Curl, [1, 2]), (Form::Div { dim: 3 }, [7, 40])]
        {
            let sampler = Sampler::new(form, degrees, &directions);
            let components = Sampler::components(form);
            let modes = harmonics::of_degree(form, degrees[0]).start..harmonics::count(form, degrees[1]);
            let coefficients = arbitrary(modes.end);
            let sums = sampler.sum(&coefficients);
            let mut values = vec![0.0; modes.end * form.u_components()];
            for (&direction, found) in directions.iter().zip(sums.chunks(components)) {
                Harmonics::new(form, degrees[1]).evaluate(direction, &mut values);
                for (component, found) in found.iter().enumerate() {
                    let value = |mode: usize| match form {
                        Form::Curl if mode % 2 != component / 2 => 0.0,
                        Form::Curl => {
                            let psi = std::array::from_fn(|k| values[3 * (mode | 1) + k]);
                            dot(psi, Sampler::tangents(direction)[component % 2])
                        }
                        Form::Div { .. } => values[mode],
                    };
                    let expected: c64 = modes.clone().map(|mode| coefficients[mode] * value(mode)).sum();
                    assert!(
                        (found - expected).norm() < 3e-7 * (modes.len() as f64).sqrt(),
                        "{form:?} at {direction:?}"
                    );
                }
            }
            let weights = arbitrary(sums.len());
            let inner = |a: &[c64], b: &[c64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<c64>();
            let pairing = inner(&sums, &weights);
            assert!(
                (inner(&sampler.moments(&weights), &coefficients) - pairing).norm() < 1e-11 * pairing.norm()
            );
        }
    }
}
