//! Where a case's mesh comes from.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::read::text;
use super::{names, spec};
use crate::error::{Result, refuse};
use crate::geometry::{Body, Scene};
use crate::mesh::{SharedMesh, is_geo};

/// The file in the output folder for a mesh that came from none.
pub const SAVED_MESH: &str = "mesh.msh";

#[derive(Clone, Debug)]
pub struct MeshSource {
    pub origin: MeshOrigin,
    pub unit: &'static str,
}

#[derive(Clone, Debug)]
pub enum MeshOrigin {
    File(PathBuf),
    /// A `.geo` file for Gmsh to run.
    Script {
        file: PathBuf,
        parameters: Vec<(String, f64)>,
        /// The geometric order to ask of Gmsh.
        order: Option<usize>,
        /// Whether refinement is to follow its true shape.
        wants_shape: bool,
        /// Those that the case names.
        groups: Vec<String>,
    },
    Memory(SharedMesh),
    Geometry(Scene),
}

impl MeshOrigin {
    /// A mesh, or by its extension a script to be run as it stands.
    pub fn of_file(file: PathBuf) -> Self {
        if is_geo(&file) {
            MeshOrigin::Script {
                file,
                parameters: Vec::new(),
                order: None,
                wants_shape: false,
                groups: Vec::new(),
            }
        } else {
            MeshOrigin::File(file)
        }
    }

    pub fn files(&self) -> Vec<&Path> {
        match self {
            MeshOrigin::File(file) | MeshOrigin::Script { file, .. } => vec![file],
            MeshOrigin::Memory(_) => Vec::new(),
            MeshOrigin::Geometry(scene) => scene.bodies.iter().filter_map(Body::file).collect(),
        }
    }
}

impl MeshSource {
    /// The key that gives the unit.
    pub fn unit_key(&self) -> &'static str {
        if matches!(self.origin, MeshOrigin::Geometry(_)) { "geometry.unit" } else { "mesh.unit" }
    }

    /// It also makes the path in `spec` absolute. The `keys` are those of the case's materials and boundaries.
    pub(super) fn new(
        spec: &mut spec::Mesh,
        base: &Path,
        is_adapted: bool,
        keys: Vec<String>,
    ) -> Result<Self> {
        let file = text::locate("mesh.file", &spec.file, base)?;
        let mut origin = MeshOrigin::of_file(file.clone());
        let given_parameters: Vec<(String, f64)> = spec.parameters.clone().into_iter().flatten().collect();
        let meshed =
            || format!("applies only to a .geo file, and {} is meshed already", names::quote(&spec.file));
        if let MeshOrigin::Script { parameters, order, wants_shape, groups, .. } = &mut origin {
            *groups = keys;
            *wants_shape = is_adapted;
            given_parameters.iter().try_for_each(|(name, _)| check_parameter(name))?;
            *parameters = given_parameters;
            *order = spec.order.map(|order| order.0);
        } else if !given_parameters.is_empty() {
            refuse!("mesh.parameters: {}", meshed());
        } else if spec.order.is_some() {
            refuse!("mesh.order: {}; the polynomial order is discretization.order", meshed());
        }
        spec.file = file.to_string_lossy().into_owned();
        Ok(MeshSource { origin, unit: spec.unit.name() })
    }
}

fn check_parameter(name: &str) -> Result<()> {
    let is_letter = |c: char| c.is_ascii_alphabetic() || c == '_';
    if !name.starts_with(is_letter) || !name.chars().all(|c| is_letter(c) || c.is_ascii_digit()) {
        let path = names::child("mesh.parameters", name);
        refuse!("{path}: a name in a .geo file is a letter followed by letters, digits and _");
    }
    Ok(())
}

/// The case for a mesh in memory, naming the file that this will be saved in. What is malformed is left for the
/// reader to refuse.
pub fn with_saved_mesh(case: &Value) -> Result<Value> {
    if case.get("geometry").is_some() {
        refuse!("geometry: the mesh is given in memory; leave this key out");
    }
    let mut case = case.clone();
    let mesh = case.as_object_mut().map(|keys| keys.entry("mesh").or_insert(json!({})));
    if let Some(Value::Object(mesh)) = mesh {
        if let Some(key) = ["file", "parameters", "order"].into_iter().find(|key| mesh.contains_key(*key)) {
            refuse!(
                "mesh.{key}: the mesh is given in memory, so the case takes only mesh.unit; leave this key out"
            );
        }
        mesh.insert("file".to_owned(), SAVED_MESH.into());
    }
    Ok(case)
}
