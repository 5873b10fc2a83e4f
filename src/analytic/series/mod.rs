//! A plane wave on concentric layers: cylinders, acoustic spheres and Maxwell spheres.
//!
//! Each degree and family is a problem in the radius alone, with γu and φv continuous. The ratio of
//! the two is carried outwards from the core, matched to the incident wave, and the amplitude is then
//! carried back inwards. Neither sweep divides by a wave that has decayed.

mod angular;
#[cfg(test)]
mod tests;

use std::f64::consts::PI;

use super::radial::{ARGUMENTS, Family, Hankel, Traces, Wave, far_factor, negligible_degree};
use crate::error::refuse;
use crate::physics::{Condition, Form, Medium, PlaneWave, State};
use crate::vector::{I, ONE, Phasor, Point, ZERO, add, c64, dot, norm, norm_sqr, scale, sub, unit};
use crate::{Error, Result};
use angular::Angular;

/// The largest kR of a whole body, which is about the number of terms.
const LARGEST_SIZE: f64 = 1e5;

/// Concentric layers in a background. With no core and no layers, there is only the plane wave.
#[derive(Clone, Debug, PartialEq)]
pub struct Layered {
    pub form: Form,
    pub k0: f64,
    pub center: Point,
    /// The radius of an impenetrable core, and its condition.
    pub core: Option<(f64, Condition)>,
    /// The outer radius and the medium of each layer, from the inside out.
    pub layers: Vec<(f64, Medium)>,
    pub background: Medium,
    /// The radius of the first-order absorbing condition, or `None` for open space.
    pub truncation: Option<f64>,
}

/// Powers over the incident intensity, in the mesh's unit of area (of length, in 2D).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct CrossSections {
    pub scattering: f64,
    pub absorption: f64,
    pub extinction: f64,
}

/// The field in one layer, or the scattered field in the background.
struct Region {
    k: c64,
    admittance: c64,
    /// The scale of the outgoing waves, unless the region holds the centre.
    inner: Option<Hankel>,
    /// The scale of the regular waves, unless the region is unbounded.
    outer: Option<Hankel>,
    /// For each degree and family, the amplitudes of the regular and the outgoing wave that go with
    /// the incident wave Jₙ.
    amplitudes: Vec<[[c64; 2]; 2]>,
}

/// The solution of a [`Layered`] problem for one plane wave.
pub struct Series {
    form: Form,
    center: Point,
    incident: Box<dyn Fn(Point) -> State + Send + Sync>,
    angular: Angular,
    /// The layers and then the background, or nothing if there is no body.
    regions: Vec<Region>,
    cross_sections: CrossSections,
}

impl Layered {
    /// Checks that the core, the layers and the truncation lie one inside the next.
    fn check_radii(&self) -> Result<()> {
        let mut last = 0.0;
        for radius in self.core.iter().map(|core| core.0).chain(self.layers.iter().map(|layer| layer.0)) {
            if !(radius > last && radius.is_finite()) {
                refuse!(
                    "the radii must be positive and grow from the inside out, but {radius} follows {last}"
                );
            }
            last = radius;
        }
        match self.truncation {
            Some(radius) if radius < last => {
                refuse!("the absorbing boundary, of radius {radius}, lies inside the body, of radius {last}")
            }
            _ => Ok(()),
        }
    }

    /// The traces that the core allows, up to a factor. Its condition's normal points inwards.
    fn core_traces(&self) -> Result<Traces> {
        Ok(match self.core {
            None | Some((_, Condition::Neumann)) => Traces { u: ONE, v: ZERO },
            Some((_, Condition::Dirichlet)) => Traces { u: ZERO, v: ONE },
            Some((_, Condition::Admittance(y))) => Traces { u: ONE, v: -y },
            Some(_) => {
                refuse!("the core of a series solution must be a wall or an impedance, not an open boundary")
            }
        })
    }

    fn region(&self, medium: &Medium, radii: [Option<f64>; 2], degree: usize) -> Result<Region> {
        if !medium.is_isotropic() {
            refuse!("there is no series solution for a tensor medium");
        }
        let (k, admittance) = (self.k0 * medium.index(self.form), medium.admittance(self.form));
        // (−k, −Y) is the same medium. Where no radiation condition decides, take Im k ≤ 0.
        let (k, admittance) =
            if k.im > 0.0 && *medium != self.background { (-k, -admittance) } else { (k, admittance) };
        if let Some(radius) =
            radii.into_iter().flatten().find(|radius| !ARGUMENTS.contains(&(k.norm() * radius)))
        {
            let (size, least, most) = (k.norm() * radius, ARGUMENTS.start(), ARGUMENTS.end());
            refuse!(
                "at radius {radius} the series solution has |k|r = {size:.3e}, outside {least:e} to {most:e}: \
                 check the material and the unit of length"
            );
        }
        let [inner, outer] = radii.map(|radius| Some(Hankel::new(self.form, k * radius?, degree)));
        Ok(Region { k, admittance, inner, outer, amplitudes: vec![Default::default(); degree + 1] })
    }
}

impl Region {
    /// The regular and the outgoing wave of each degree, at the argument of `at`.
    fn waves(&self, at: &Hankel) -> Vec<[Wave; 2]> {
        let mut waves = vec![[Wave::default(); 2]; self.amplitudes.len()];
        if let Some(outer) = &self.outer {
            waves.iter_mut().zip(at.regular(outer)).for_each(|(pair, wave)| pair[0] = wave);
        }
        if let Some(inner) = &self.inner {
            waves.iter_mut().zip(at.outgoing(inner)).for_each(|(pair, wave)| pair[1] = wave);
        }
        waves
    }

    /// The traces of those waves on the inner and the outer surface, where there is one.
    fn traces(&self, family: Family) -> [Vec<[Traces; 2]>; 2] {
        [&self.inner, &self.outer].map(|surface| {
            let waves = surface.iter().flat_map(|at| self.waves(at));
            waves.map(|pair| pair.map(|wave| family.traces(wave, self.admittance))).collect()
        })
    }
}

fn combine([regular, outgoing]: [Traces; 2], [alpha, beta]: [c64; 2]) -> Traces {
    Traces { u: alpha * regular.u + beta * outgoing.u, v: alpha * regular.v + beta * outgoing.v }
}

/// Fills in one family's amplitudes, and returns its share of the cross sections.
fn solve(form: Form, family: Family, core: Traces, regions: &mut [Region]) -> CrossSections {
    let (background, layers) = regions.split_last_mut().expect("there is a background");
    let tables: Vec<_> = layers.iter().map(|layer| layer.traces(family)).collect();
    let [near, far] = background.traces(family);
    let (k, y) = (background.k.norm(), background.admittance);
    let surface = background.inner.as_ref().expect("the background surrounds a body");
    let mut sections = CrossSections::default();
    let waves = surface.regular(surface).zip(surface.inverses()).enumerate();
    for (n, (regular, inverse)) in waves.skip(usize::from(form == Form::Curl)) {
        // For each layer, the amplitudes and the inner traces that go with outer traces of size 1.
        let mut sweep = Vec::with_capacity(layers.len());
        let mut traces = core;
        for [inner, outer] in &tables {
            let (amplitudes, inside) = match inner.get(n) {
                Some(&[j, h]) => ([h.cross(traces), traces.cross(j)], h.cross(j)),
                None => ([ONE, ZERO], ZERO),
            };
            traces = combine(outer[n], amplitudes);
            let size = traces.norm();
            traces = traces.scaled(size.recip().into());
            sweep.push((amplitudes.map(|amplitude| amplitude / size), inside / size));
        }
        // The scattered wave is outgoing, plus what φv = Yγu reflects.
        let absorbing = Traces { u: ONE, v: y };
        let shape = [far.get(n).map_or(ZERO, |[j, h]| -h.cross(absorbing) / j.cross(absorbing)), ONE];
        // incident + s · scattered = c · traces
        let (incident, scattered) = (family.traces(regular.scaled(inverse), y), combine(near[n], shape));
        let s = incident.cross(traces) / traces.cross(scattered);
        let mut c = incident.cross(scattered) / traces.cross(scattered);
        background.amplitudes[n][family as usize] = shape.map(|part| part * s);

        let weight = match form {
            Form::Div { dim: 2 } => (if n == 0 { 4.0 } else { 8.0 }) / k,
            _ => 4.0 * PI * (2 * n + 1) as f64 / (k * k * form.trace_components() as f64),
        };
        let outflow = c.norm_sqr() * (traces.u * traces.v.conj()).re / (y * surface.wronskian()).norm();
        sections.scattering += weight * (s * inverse).norm_sqr();
        sections.extinction -= weight * (s * inverse).re;
        sections.absorption -= weight * outflow;

        for (layer, (amplitudes, inside)) in layers.iter_mut().zip(sweep).rev() {
            layer.amplitudes[n][family as usize] = amplitudes.map(|amplitude| amplitude * c);
            c *= inside;
        }
    }
    sections
}

impl Series {
    pub fn new(problem: &Layered, wave: &PlaneWave) -> Result<Series> {
        let &Layered { form, k0, center, ref background, .. } = problem;
        problem.check_radii()?;
        if form == Form::Curl
            && dot(wave.amplitude, wave.direction).norm_sqr() > 1e-10 * norm_sqr(wave.amplitude)
        {
            refuse!("the polarisation of a plane wave must be perpendicular to its direction");
        }
        let mut radius = problem.core.map(|core| core.0);
        let k = k0 * background.index(form);
        let size = k.norm() * problem.layers.last().map(|layer| layer.0).or(radius).unwrap_or(0.0);
        if size > LARGEST_SIZE {
            refuse!(
                "the body has kR = {size:.3e}, and the series solution goes up to {LARGEST_SIZE:e}: check the \
                 frequency and the unit of length"
            );
        }
        let degree = negligible_degree(size);
        let incident = wave.field(form, k0, background);
        let mut series = Series {
            form,
            center,
            angular: Angular::new(form, wave.direction, incident(center).u, degree),
            incident: Box::new(incident),
            regions: Vec::new(),
            cross_sections: CrossSections::default(),
        };
        for (outer, medium) in &problem.layers {
            series.regions.push(problem.region(medium, [radius.replace(*outer), Some(*outer)], degree)?);
        }
        if radius.is_none() {
            return Ok(series);
        }
        series.regions.push(problem.region(background, [radius, problem.truncation], degree)?);
        for &family in Family::all(form) {
            let share = solve(form, family, problem.core_traces()?, &mut series.regions);
            series.cross_sections.scattering += share.scattering;
            series.cross_sections.absorption += share.absorption;
            series.cross_sections.extinction += share.extinction;
        }
        let mut amplitudes =
            series.regions.iter().flat_map(|region| region.amplitudes.as_flattened().as_flattened());
        if !amplitudes.all(|amplitude| amplitude.is_finite()) {
            return Err(Error::Failure("the series solution overflows: the background is too lossy".into()));
        }
        Ok(series)
    }

    /// The total field at x by the series of one layer, which holds a little past the layer's radii too.
    /// The background is the layer after the last.
    pub fn field(&self, x: Point, layer: usize) -> State {
        if self.regions.is_empty() {
            return (self.incident)(x);
        }
        let region = &self.regions[layer];
        let mut offset = sub(x, self.center);
        offset[self.form.dim()..].fill(0.0);
        // The centre is taken as a point too near it to tell apart.
        let least = 1e-30 / region.k.norm();
        let (r, radial) =
            if norm(offset) > least { (norm(offset), unit(offset)) } else { (least, [1.0, 0.0, 0.0]) };
        let z = region.k * r;
        let at = Hankel::new(self.form, z, region.inner.as_ref().map_or(0, Hankel::degree));
        let waves = region.waves(&at).into_iter().zip(&region.amplitudes);
        let waves =
            waves.map(|([j, h], families)| families.map(|[alpha, beta]| j.scaled(alpha).plus(beta, h)));
        let state = self.angular.sum(radial, z.inv(), region.admittance, waves);
        if layer + 1 < self.regions.len() {
            return state;
        }
        let incident = (self.incident)(x);
        State { u: add(state.u, incident.u), v: add(state.v, incident.v) }
    }

    /// F in uₛ → F exp(−ikr)/r, or in 2D F exp(−ikr)/√r, with r from the origin. In a truncated
    /// problem, uₛ is the outgoing part of the scattered field.
    pub fn far_field(&self, direction: Point) -> Phasor {
        let Some(Region { k, admittance, inner: Some(surface), amplitudes, .. }) = self.regions.last() else {
            return [ZERO; 3];
        };
        let radial = unit(direction);
        let waves = surface.inverses().zip(amplitudes).enumerate().map(|(n, (inverse, families))| {
            families.map(|[_, beta]| Wave { f: ONE, g: -I }.scaled(beta * inverse * I.powu(n as u32 % 4)))
        });
        let factor = far_factor(self.form, *k) * (I * k * dot(radial, self.center)).exp();
        scale(self.angular.sum(radial, ZERO, *admittance, waves).u, factor)
    }

    /// Each on its own: from the outgoing waves, the flow into the body, and the optical theorem. They
    /// balance in open space with a lossless background.
    pub fn cross_sections(&self) -> CrossSections {
        self.cross_sections
    }
}
