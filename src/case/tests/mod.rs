//! Each test changes one small valid case by `--set`, and looks at the physics or at the message.

mod binding;
mod docs;
mod loss_tangent;
mod physics;
mod properties;
mod reading;
mod table_units;
mod tables;

use std::path::Path;

use super::{Case, Context, read};
use crate::error::{Error, Result};
use crate::physics::Physics;
use crate::vector::c64;

const BASE: &str = r#"{
  "equation": "maxwell-tm",
  "frequency": 3e8,
  "mesh": {"file": "disc.msh"},
  "materials": {"layer1": {"permittivity": 2.25}, "layer2": {}},
  "boundaries": {"outer": {"type": "absorbing"}},
  "excitations": [{"type": "plane-wave", "direction": [1, 0]}]
}"#;
const MAXWELL: &str =
    r#"equation=maxwell; excitations.0.direction=[1,0,0]; excitations.0.polarization=[0,0,1]"#;
const SOUND: &str = r#"equation=helmholtz; frequency=500; materials.layer1={"speed":340,"density":1.3};
    materials.layer2={"speed":1500,"density":1000}"#;

/// The base case after assignments that are separated by semicolons.
fn load_in(base: &Path, sets: &str) -> Result<Case> {
    let sets: Vec<String> = sets.split(';').filter(|set| !set.trim().is_empty()).map(String::from).collect();
    Case::new(read::spec(BASE, &sets)?, base)
}

fn load(sets: &str) -> Result<Case> {
    load_in(Path::new("cases"), sets)
}

/// As on a mesh of dimension `dim` whose background is the last material.
fn context(case: &Case, dim: usize) -> Context {
    Context {
        form: case.equation.form(dim),
        background: case.materials.len().checked_sub(1),
        regions: Vec::new(),
    }
}

fn physics(case: &Case, dim: usize) -> Physics {
    case.physics(case.frequencies[0], &context(case, dim))
}

#[track_caller]
fn assert_refused<T>(result: Result<T>, words: &[&str]) {
    let message = match result {
        Err(Error::Input(message)) => message,
        Err(other) => panic!("not an input error: {other}"),
        Ok(_) => panic!("accepted, but expected a message with {words:?}"),
    };
    assert!(words.iter().all(|word| message.contains(word)), "expected {words:?} in: {message}");
}

#[track_caller]
fn assert_near(found: &[c64], expected: &[c64]) {
    let size = expected.iter().map(|z| z.norm()).sum::<f64>();
    let error = found.iter().zip(expected).map(|(a, b)| (a - b).norm()).sum::<f64>();
    assert!(found.len() == expected.len() && error <= 1e-9 * size, "found {found:?}, expected {expected:?}");
}
