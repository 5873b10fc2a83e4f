//! Digests that tell whether two cases are the same: on two ranks, or in a run and the one that it resumes.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::material::Material;

/// A case without the names of its files, which may differ between nodes and change when a folder moves.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Digests {
    /// Of all keys but those below.
    pub problem: [u8; 32],
    /// Of `solver`, `accuracy`, `sweep` and `outputs.estimate`, which a resumed run may change.
    pub solver: [u8; 32],
    pub tables: [u8; 32],
}

impl Digests {
    pub(super) fn new(mut resolved: Value, materials: &[Material]) -> Digests {
        let solver = Value::from([resolved["solver"].take(), take_error_keys(&mut resolved)].to_vec());
        for pointer in file_pointers(&resolved) {
            resolved.pointer_mut(&pointer).map(Value::take);
        }
        Digests {
            problem: Sha256::digest(resolved.to_string()).into(),
            solver: Sha256::digest(solver.to_string()).into(),
            tables: with_tables(Sha256::new(), materials),
        }
    }
}

/// The digest by which the first format of saved runs knew a case, with its solver and the names of its files.
/// Those two are taken from `earlier`, which so cannot make up for a difference in anything else.
pub(super) fn first_format(mut resolved: Value, materials: &[Material], earlier: &Value) -> [u8; 32] {
    take_error_keys(&mut resolved);
    for pointer in file_pointers(&resolved).into_iter().chain(["/solver".to_owned()]) {
        if let Some((own, then)) = resolved.pointer_mut(&pointer).zip(earlier.pointer(&pointer)) {
            own.clone_from(then);
        }
    }
    with_tables(Sha256::new_with_prefix(resolved.to_string()), materials)
}

/// Removes `accuracy`, `sweep` and `outputs.estimate`, and gives their values.
fn take_error_keys(resolved: &mut Value) -> Value {
    let remove = |object: &mut Value, key: &str| object.as_object_mut()?.shift_remove(key);
    serde_json::json!([
        remove(resolved, "accuracy"),
        remove(resolved, "sweep"),
        remove(&mut resolved["outputs"], "estimate")
    ])
}

fn with_tables(mut hash: Sha256, materials: &[Material]) -> [u8; 32] {
    materials.iter().flat_map(Material::tabulated).for_each(|number| hash.update(number.to_le_bytes()));
    hash.finalize().into()
}

/// The JSON pointers to the names of the mesh, the bodies and the tables.
fn file_pointers(resolved: &Value) -> Vec<String> {
    let mut pointers = vec!["/mesh/file".to_owned()];
    let bodies = resolved["geometry"]["bodies"].as_array().map_or(0, Vec::len);
    pointers.extend((0..bodies).map(|body| format!("/geometry/bodies/{body}/file")));
    for (region, material) in resolved["materials"].as_object().into_iter().flatten() {
        let region = region.replace('~', "~0").replace('/', "~1");
        let tables =
            material.as_object().into_iter().flatten().filter(|(_, value)| value["file"].is_string());
        pointers.extend(tables.map(|(key, _)| format!("/materials/{region}/{key}/file")));
    }
    pointers
}
