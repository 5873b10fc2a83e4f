//! What a run must share with an earlier one to go on from it.

use std::path::Path;

use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::case::Case;
use crate::output::{Folder, Identity};
use crate::text::hexadecimal;

/// `mesh` has taken in the bytes of the mesh, and `dir` is the output folder.
pub fn identity(case: &Case, mesh: &Sha256, dir: &Path) -> Identity {
    let fingerprint = |case: &[u8]| hexadecimal(&mesh.clone().chain_update(case).finalize());
    let digests = case.digests();
    // The saved case may have been edited or removed, and then the case as it stands may still be the same.
    let earlier = [Folder::saved_case(dir).unwrap_or_default(), Value::Null];
    Identity {
        fingerprint: fingerprint(&[digests.problem, digests.tables].concat()),
        former: earlier.iter().map(|earlier| fingerprint(&case.first_format_digest(earlier))).collect(),
        tolerance: case.solver.loosest_tolerance,
        accuracy: case.accuracy,
        sweep_tolerance: case.sweep.map(|sweep| sweep.tolerance),
    }
}
