//! A disc or ball of vacuum, half filled with a lossy dielectric and lit by two plane waves.

use std::collections::BTreeMap;
use std::sync::Arc;

use faer::Mat;

use crate::Result;
use crate::analytic::Shell;
use crate::comm::Comm;
use crate::dg::{Discretization, Drive, Flux, Scheme};
use crate::mesh::{Mesh, NONE, builtin};
use crate::physics::{Condition, Form, Medium, Physics, PlaneWave, Source};
use crate::schwarz::watch::Unwatched;
use crate::schwarz::*;
use crate::vector::{ONE, c64, complex, norm};

pub const PLANAR: Form = Form::Div { dim: 2 };

/// One subdomain in double precision, with the plainest of the other choices.
pub const DIRECT: Settings = Settings {
    subdomains: 1,
    transmission: Transmission::Classical,
    overlap: 0,
    colors: 1,
    coarse_space: CoarseSpace::None,
    has_plasma: false,
    krylov: Krylov::Gmres,
    restart: 200,
    precision: Precision::Double,
    single_gain: 1e-5,
    noise: 1e-14,
    graded_noise: 0.0,
    harmless: f64::INFINITY,
    tolerance: 1e-9,
    max_iterations: 400,
};

pub struct Model {
    pub mesh: Discretization,
    pub scheme: Arc<Scheme>,
}

/// What one rank found.
pub struct Solution {
    /// By element and face, for the elements that the rank owns.
    pub traces: BTreeMap<(u32, usize), Mat<c64>>,
    pub convergence: Vec<Convergence>,
}

/// 96 triangles of orders 1 and 2, or 20 tetrahedra of order 1, within the unit sphere. Material 1 fills the side
/// x > 0, and boundary 0 is the outside.
fn discretization(dim: usize) -> Discretization {
    let text = match dim {
        2 => builtin::layered(2, &[0.5, 1.0], false, 2, 2),
        _ => builtin::layered(3, &[1.0], false, 1, 2),
    };
    let mesh = Mesh::parse(text.as_bytes(), "model", Some(dim)).unwrap();
    let elements = 0..mesh.element_count();
    let vertices = |element| mesh.vertices(element).iter().map(|&vertex| mesh.points[vertex as usize]);
    let is_inner = |element| vertices(element).all(|x| norm(x) < 0.51);
    let is_filled = |element| vertices(element).map(|x| x[0]).sum::<f64>() > 0.01;
    Discretization {
        material: elements.clone().map(|element| u32::from(is_filled(element))).collect(),
        region: vec![0; elements.len()],
        order: elements.map(|element| if is_inner(element) { 2 } else { 1 }).collect(),
        boundary: mesh.faces.iter().map(|face| if face.is_exterior() { 0 } else { NONE }).collect(),
        is_pml: vec![false; 2],
        covariant: false,
        features: Default::default(),
        misfits: Default::default(),
        family: Default::default(),
        mesh: Arc::new(mesh),
    }
}

impl Model {
    pub fn new(form: Form, outside: Condition) -> Self {
        let vacuum = Medium::isotropic(ONE, ONE);
        let amplitude = complex(if form == Form::Curl { [0.0, 0.0, 1.0] } else { [1.0, 0.0, 0.0] });
        let wave = |direction| Source::PlaneWave(PlaneWave { direction, amplitude });
        let physics = Physics {
            form,
            k0: 2.0,
            media: vec![vacuum, Medium::isotropic(c64::new(2.0, -0.5), ONE)],
            conditions: vec![outside],
            sources: vec![wave([1.0, 0.0, 0.0]), wave([-0.6, 0.8, 0.0])],
        };
        let scheme =
            Scheme { physics, flux: Flux::Upwind, background: Some(vacuum), pml: None, families: Vec::new() };
        Model { mesh: discretization(form.dim()), scheme: Arc::new(scheme) }
    }

    pub fn absorbing(form: Form) -> Self {
        Model::new(form, Condition::Absorbing)
    }

    pub fn drive(&self) -> Drive<'_> {
        Drive::new(&self.scheme.physics.sources, &[None, None])
    }

    /// Every rank divides the mesh for itself, and gets the same division.
    pub fn domain(&self, settings: &Settings, comm: &dyn Comm) -> Arc<Domain> {
        let decomposition = Decomposition::new(&self.mesh, settings.subdomains, settings.overlap).unwrap();
        let roster = decomposition.roster(comm.size(), settings.colors);
        let subdomain = |id| Subdomain::new(decomposition.patch(&self.mesh, id), &self.scheme).unwrap();
        let subdomains = roster.held_by(comm.rank()).map(subdomain).collect();
        Arc::new(Domain::new(subdomains, roster, comm.rank()))
    }

    pub fn solver(
        &self,
        domain: &Arc<Domain>,
        settings: Settings,
        comm: &dyn Comm,
        watch: &dyn Watch,
    ) -> Result<Solver> {
        let shells = [Shell { center: [0.0; 3], radius: 1.0, degree: 3 }];
        let radiates = self.scheme.physics.conditions[0] == Condition::Radiation;
        let exterior = radiates.then(|| Arc::new(Exterior::new(domain, self.scheme.form(), &shells, comm)));
        Solver::new(Arc::clone(domain), exterior, Arc::clone(&self.scheme), settings, comm, watch)
    }

    pub fn loads(&self, domain: &Domain, comm: &dyn Comm) -> RightHandSides {
        RightHandSides::new(domain, &self.scheme, self.drive(), comm).unwrap()
    }

    pub fn solve(&self, settings: Settings, comm: &dyn Comm) -> Solution {
        let domain = self.domain(&settings, comm);
        let solver = self.solver(&domain, settings, comm, &Unwatched).unwrap();
        let answer = solver
            .solve(&self.loads(&domain, comm), solver.settings().tolerance, None, comm, &Unwatched)
            .unwrap();
        let mut traces = BTreeMap::new();
        for solved in answer.by_subdomain(&domain, &self.scheme, self.drive()) {
            for (index, cell) in solved.cells().iter().enumerate() {
                traces.extend(cell.faces().map(|face| ((cell.index, face), solved.trace(index, face))));
            }
        }
        Solution { traces, convergence: answer.convergence }
    }
}
