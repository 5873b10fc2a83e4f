//! The first stage: a case and its mesh, in memory.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use sha2::{Digest, Sha256};

use crate::case::{Case, MeshOrigin};
use crate::geometry::{self, Inventory, Made, Opening};
use crate::mesh::{Mesh, Request, mesh_geo};
use crate::simulation::clock::Phase;
use crate::simulation::runtime::Runtime;
use crate::{Error, Result};

/// The least memory that an element of a geometry takes to solve, in 2D and in 3D.
const BYTES_PER_ELEMENT: [f64; 2] = [4e3, 1e5];

pub struct Model {
    pub case: Arc<Case>,
    /// On the first rank.
    pub mesh: Option<Arc<Mesh>>,
    /// On the first rank, if the mesh came from files: it has taken in their bytes.
    pub digest: Option<Sha256>,
    /// On the first rank, if the case has a geometry.
    pub inventory: Option<Inventory>,
}

/// A mesh, with the digest of its files if it has any.
pub struct ReadMesh {
    pub mesh: Arc<Mesh>,
    digest: Option<Sha256>,
    /// These two are those of a geometry.
    pub inventory: Option<Inventory>,
    opening: Option<Opening>,
}

impl Model {
    /// The first rank reads the mesh that the case names, or has it made. Collective.
    pub fn read(case: Arc<Case>, runtime: &Runtime) -> Result<Self> {
        let origin = &case.mesh.origin;
        runtime.begin(mesh_stage(origin), None)?;
        let meshed = || runtime.clock.book(Phase::Meshing);
        let read =
            runtime.on_first(|| read_mesh(origin, case.equation.dim(), runtime.resources.memory, meshed));
        let read =
            read.map_err(
                |error| if matches!(origin, MeshOrigin::Geometry(_)) { case.blame(error) } else { error },
            )?;
        let case = match runtime.comm.broadcast(read.as_ref().map(|read| read.opening)) {
            Some(opening) => Arc::new(runtime.comm.agree(case.enclosed(opening))?),
            None => case,
        };
        Ok(match read {
            Some(ReadMesh { mesh, digest, inventory, .. }) => {
                Model { case, mesh: Some(mesh), digest, inventory }
            }
            None => Model::on(case, None),
        })
    }

    /// It is empty without a geometry. The mesh is let go.
    pub fn into_inventory(self) -> Inventory {
        self.inventory.unwrap_or_default()
    }

    /// The same case on another mesh, which the first rank has.
    pub fn on(case: Arc<Case>, mesh: Option<Mesh>) -> Self {
        Model { case, mesh: mesh.map(Arc::new), digest: None, inventory: None }
    }
}

/// What a listener is told while [`read_mesh`] works.
pub fn mesh_stage(origin: &MeshOrigin) -> &'static str {
    if matches!(origin, MeshOrigin::Script { .. } | MeshOrigin::Geometry(_)) {
        "meshing"
    } else {
        "reading the mesh"
    }
}

/// A file must be of the dimension `dim`, if that is given, and a geometry must fit in so many bytes of `memory`.
/// `meshed` is called when Gmsh has done its work.
pub fn read_mesh(
    origin: &MeshOrigin,
    dim: Option<usize>,
    memory: u64,
    meshed: impl FnOnce(),
) -> Result<ReadMesh> {
    let plain = |mesh: Arc<Mesh>, digest| ReadMesh { mesh, digest, inventory: None, opening: None };
    Ok(match origin {
        MeshOrigin::File(file) => plain(Arc::new(Mesh::read(file, dim)?), Some(digest(&[file])?)),
        MeshOrigin::Script { file, parameters, order, wants_shape, groups } => {
            let made = mesh_geo(
                file,
                Request { dim, parameters, geometric_order: *order, wants_shape: *wants_shape, groups },
            )?;
            meshed();
            let mut mesh = made.read()?;
            if let Some(shape) = made.fine.as_ref().and_then(|fine| geometry::shape_of(mesh.dim, fine)) {
                mesh.find_on(Arc::new(shape));
            }
            plain(Arc::new(mesh), Some(Sha256::new_with_prefix(&made.bytes)))
        }
        MeshOrigin::Memory(mesh) => plain(mesh.0.clone(), None),
        MeshOrigin::Geometry(scene) => {
            let Made { mesh, opening, inventory } =
                geometry::make(scene, memory as f64 / BYTES_PER_ELEMENT[scene.dim - 2])?;
            meshed();
            // The mesh follows the accuracy, which a resumed run may change.
            let digest = Some(digest(&origin.files())?);
            ReadMesh { mesh: Arc::new(mesh), digest, inventory: Some(inventory), opening: Some(opening) }
        }
    })
}

fn digest(paths: &[&Path]) -> Result<Sha256> {
    let mut hash = Sha256::new();
    let mut buffer = vec![0; 1 << 16];
    for path in paths {
        let unreadable = |error| Error::Input(format!("{}: {error}", path.display()));
        let mut file = File::open(path).map_err(unreadable)?;
        while let count @ 1.. = file.read(&mut buffer).map_err(unreadable)? {
            hash.update(&buffer[..count]);
        }
    }
    Ok(hash)
}
