//! Sources in the unbounded background that radiate what the solution does. There are two sets of them.
//!
//! On a surface around the problem they are the scattered field's fᵤ = φv and fᵥ = φₙᵀγu: the Stratton–Chu formula
//! for Maxwell, and Kirchhoff's for the scalar equations. These hold the incident wave's discretisation error over
//! that whole surface, which can swamp a weak scatterer.
//!
//! In the bodies they are the total field's fᵤ = −ik₀(a − a₀)u and fᵥ = −ik₀(b − b₀)v, with the surface terms on
//! walls. These are as accurate as the field is there, however weak they are, but cost a solve in each element.

use rayon::prelude::*;

use super::far_field::{CHANNELS, FarField, from_channels};
use super::spectrum::{Ball, Layout, Spectrum, Terms};
use crate::Result;
use crate::analytic::{Pole, Shell};
use crate::comm::Comm;
use crate::dg::{Cell, FaceSpace, Mirror, Scheme, Traces};
use crate::element::frame::metric;
use crate::element::geometry::bounds;
use crate::physics::{Medium, State};
use crate::schwarz::{OpenFace, Solved};
use crate::vector::{I, Point, c64, distance, scale, sub};

/// This rank's part of one of the two sets, for a block of excitations.
pub struct Emitters<'a> {
    scheme: &'a Scheme,
    columns: usize,
    emitters: Vec<Emitter<'a>>,
}

/// Which of the two sets.
#[derive(Clone, Copy)]
pub enum Currents {
    OnOpenSurface,
    InBodies,
}

/// One face or cell that carries sources. Their values are found only when they are summed.
struct Emitter<'a> {
    part: &'a Solved<'a>,
    /// Among the cells of that part.
    cell: usize,
    kind: Kind,
    /// Around its nodes.
    ball: Ball,
    /// For an image, the mirrors that make it.
    mirrors: Vec<Mirror>,
}

#[derive(Clone, Copy)]
enum Kind {
    /// A face of the open surface.
    Open(OpenFace),
    /// A face on a perfect wall or an impedance.
    Wall { face: usize },
    /// A cell whose medium is not the background.
    Body,
}

impl<'a> Emitter<'a> {
    fn new(part: &'a Solved<'a>, cell: usize, kind: Kind) -> Self {
        let geometry = &part.cells()[cell].geometry;
        let nodes = match kind {
            Kind::Open(OpenFace { face, .. }) | Kind::Wall { face } => geometry.face_nodes(face),
            Kind::Body => geometry.nodes.clone(),
        };
        let [low, high] = bounds(nodes.iter().copied());
        let center = std::array::from_fn(|k| low[k].midpoint(high[k]));
        let radius = nodes.iter().map(|&node| distance(node, center)).fold(0.0, f64::max);
        Emitter { part, cell, kind, ball: Ball { center, radius }, mirrors: Vec::new() }
    }

    fn cell(&self) -> &Cell {
        &self.part.cells()[self.cell]
    }
}

impl<'a> Emitters<'a> {
    pub fn new(currents: Currents, solved: &'a [Solved<'a>], scheme: &'a Scheme, columns: usize) -> Self {
        match currents {
            Currents::OnOpenSurface => Self::on_open_surface(solved, scheme, columns),
            Currents::InBodies => Self::in_bodies(solved, scheme, columns),
        }
    }

    /// On the open boundary, or the inner surface of the PML.
    pub fn on_open_surface(solved: &'a [Solved<'a>], scheme: &'a Scheme, columns: usize) -> Self {
        let of_part = |part: &'a Solved<'a>| {
            part.open_faces().into_iter().map(move |open| Emitter::new(part, open.cell, Kind::Open(open)))
        };
        Emitters { scheme, columns, emitters: solved.iter().flat_map(of_part).collect() }
    }

    /// In whatever is not the background, and on walls. They are right for the columns that are plane waves.
    fn in_bodies(solved: &'a [Solved<'a>], scheme: &'a Scheme, columns: usize) -> Self {
        let mut emitters = Vec::new();
        for part in solved {
            for (index, cell) in part.cells().iter().enumerate().filter(|(_, cell)| !cell.pml) {
                if Some(*scheme.medium(cell)) != scheme.background {
                    emitters.push(Emitter::new(part, index, Kind::Body));
                }
                let is_wall =
                    |&face: &usize| scheme.condition(cell, face).is_some_and(|kind| !kind.is_open());
                emitters.extend(
                    cell.faces().filter(is_wall).map(|face| Emitter::new(part, index, Kind::Wall { face })),
                );
            }
        }
        Emitters { scheme, columns, emitters }
    }

    /// These and their images in mirrors at right angles.
    pub fn with_images(self, mirrors: &[Mirror]) -> Self {
        let mut emitters = Vec::new();
        for mirrors in Mirror::combinations(mirrors) {
            emitters.extend(self.emitters.iter().map(|emitter| {
                let center = mirrors.iter().fold(emitter.ball.center, |x, mirror| mirror.image_of(x));
                Emitter { ball: Ball { center, ..emitter.ball }, mirrors: mirrors.clone(), ..*emitter }
            }));
        }
        Emitters { emitters, ..self }
    }

    /// The far field of each column, in a lossless background. `shells` are those of a radiation boundary. Collective.
    pub fn far_fields(
        &self,
        background: &Medium,
        shells: &[Shell],
        comm: &dyn Comm,
    ) -> Result<Vec<FarField>> {
        let form = self.scheme.form();
        let k = self.scheme.physics.k0 * background.index(form).re;
        let y = background.admittance(form).re;
        // Shells may lie far apart, so each has a spectrum of its own, of the emitters nearest to it.
        let mut by_shell: Vec<Vec<&Emitter>> = vec![Vec::new(); shells.len().max(1)];
        for emitter in &self.emitters {
            let beyond = |n: &usize| distance(emitter.ball.center, shells[*n].center) - shells[*n].radius;
            let shell = (0..shells.len()).min_by(|m, n| beyond(m).total_cmp(&beyond(n)));
            by_shell[shell.unwrap_or(0)].push(emitter);
        }
        let layout = Layout { dim: form.dim(), k, channels: CHANNELS * self.columns };
        let mut fields = vec![FarField { form, k, y, spectra: Vec::new() }; self.columns];
        for mut emitters in by_shell {
            let terms = |emitter: &&Emitter, terms: &mut Terms| self.add_terms(emitter, background, terms);
            if let Some(all) =
                Spectrum::of_groups(layout, &mut emitters, |emitter| emitter.ball, terms, comm)?
            {
                for (j, field) in fields.iter_mut().enumerate() {
                    field.spectra.push(all.channels(CHANNELS * j..CHANNELS * (j + 1)));
                }
            }
        }
        Ok(fields)
    }

    /// ½ ∮ γu · conj(φv) over the open surface, for each column. Its real part is the power. Collective.
    pub fn outflow(&self, comm: &dyn Comm) -> Result<Vec<c64>> {
        let through = |emitter: &Emitter| {
            let Kind::Open(open) = emitter.kind else { return Ok(Vec::new()) };
            let space = FaceSpace::new(self.scheme.form(), emitter.cell(), open.face);
            let Traces { trace, flow } = emitter.part.scattered(open, &space)?;
            let of_column =
                |j: usize| trace.col(j).iter().zip(flow.col(j).iter()).map(|(u, v)| 0.5 * u * v.conj()).sum();
            Ok((0..self.columns).map(of_column).collect())
        };
        let by_face: Vec<Vec<c64>> = comm.agree(self.emitters.par_iter().map(through).collect())?;
        let mut sums: Vec<c64> =
            (0..self.columns).map(|j| by_face.iter().filter_map(|face| face.get(j)).sum()).collect();
        comm.sum(&mut sums);
        Ok(sums)
    }

    /// Appends the quadrature points of an emitter, with their weighted sources.
    fn add_terms(&self, emitter: &Emitter, background: &Medium, terms: &mut Terms) -> Result<()> {
        let space = |face: usize| FaceSpace::new(self.scheme.form(), emitter.cell(), face);
        let first = terms.positions.len();
        match emitter.kind {
            Kind::Open(open) => {
                let space = space(open.face);
                self.add_face(&space, emitter.part.scattered(open, &space)?, 1.0, terms);
            }
            // The cell's normal points into the wall, and that of the formula out of it.
            Kind::Wall { face } => {
                self.add_face(&space(face), emitter.part.on_wall(emitter.cell, face)?, -1.0, terms)
            }
            Kind::Body => self.add_body(emitter, background, terms)?,
        }
        for mirror in &emitter.mirrors {
            self.reflect(mirror, first, terms);
        }
        Ok(())
    }

    /// Replaces the terms from `first` on by their images.
    fn reflect(&self, mirror: &Mirror, first: usize, terms: &mut Terms) {
        let by_point = terms.coefficients.chunks_mut(CHANNELS * self.columns);
        for (position, coefficients) in terms.positions.iter_mut().zip(by_point).skip(first) {
            for c in coefficients.chunks_mut(CHANNELS) {
                let strength = from_channels(c);
                let State { u, v } =
                    mirror.image(self.scheme.form(), Pole { position: *position, strength }).strength;
                c.copy_from_slice([u, v].as_flattened());
            }
            *position = mirror.image_of(*position);
        }
    }

    /// fᵤ = φv and fᵥ = φₙᵀγu, times a sign.
    fn add_face(&self, space: &FaceSpace, Traces { trace, flow }: Traces, sign: f64, terms: &mut Terms) {
        let trace = space.evaluate(trace.as_ref());
        let flow = space.evaluate(flow.as_ref());
        for (q, sample) in space.samples.iter().enumerate() {
            let source = |j: usize| State {
                u: flow(j, q),
                v: self.scheme.form().flow_transposed(trace(j, q), sample.frame.normal),
            };
            self.add_point(sample.position, (sign * sample.weight).into(), source, terms);
        }
    }

    /// fᵤ = −ik₀(a − a₀)u and fᵥ = −ik₀(b − b₀)v.
    fn add_body(&self, emitter: &Emitter, background: &Medium, terms: &mut Terms) -> Result<()> {
        let cell = emitter.cell();
        let grid = cell.volume_grid();
        let samples = emitter.part.field(emitter.cell)?.sample(grid);
        let medium = self.scheme.medium(cell);
        for (q, (position, jacobian)) in grid.map(&cell.geometry).into_iter().enumerate() {
            let contrast = |j: usize| {
                let State { u, v } = samples.at(j, q);
                State {
                    u: sub(medium.a.apply(u), background.a.apply(u)),
                    v: sub(medium.b.apply(v), background.b.apply(v)),
                }
            };
            let weight = -I * self.scheme.physics.k0 * grid.weights[q] * metric(jacobian).0;
            self.add_point(position, weight, contrast, terms);
        }
        Ok(())
    }

    fn add_point(&self, position: Point, weight: c64, source: impl Fn(usize) -> State, terms: &mut Terms) {
        terms.positions.push(position);
        for State { u, v } in (0..self.columns).map(source) {
            terms.coefficients.extend(scale(u, weight));
            terms.coefficients.extend(scale(v, weight));
        }
    }
}
