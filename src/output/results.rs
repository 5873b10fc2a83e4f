//! The contents of `results.json`. Everything is in SI and in the case's time convention, except that
//! coordinates are in the mesh's unit. A complex number is `[re, im]`.
//!
//! In reading, a key that is absent takes its default and an unknown one is ignored, so releases can add keys.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize};

use crate::vector::{Phasor, c64};

/// The version of the results format.
pub const RESULTS_VERSION: u32 = 1;
/// The name of the file in the output folder.
pub(super) const RESULTS_FILE: &str = "results.json";

/// Reads an optional number whose key is there. `None` is written by leaving the key out, so `null` stands for a
/// number that is not finite.
fn present<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<f64>, D::Error> {
    Ok(Some(Option::deserialize(deserializer)?.unwrap_or(f64::NAN)))
}

/// What a run found, and what it cost.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Results {
    pub version: u32,
    pub ranks: usize,
    /// Threads on the first rank.
    pub threads: usize,
    pub elements: u64,
    /// The number of elements of each polynomial order.
    pub orders: BTreeMap<u8, u64>,
    pub unknowns: Unknowns,
    pub seconds: Seconds,
    /// The greatest peak over ranks.
    pub peak_memory_bytes: u64,
    /// What was forecast for `peak_memory_bytes`.
    pub forecast_memory_bytes: u64,
    /// The subdomain factors, summed over ranks.
    pub factor_bytes: u64,
    /// For each key of `seconds`, its spread over ranks.
    pub phases: BTreeMap<String, Phase>,
    /// Sent between ranks, summed over ranks.
    pub bytes_exchanged: u64,
    pub warnings: Vec<String>,
    /// The sources of error in this problem that [`Solution::estimated_error`] cannot see.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub estimate_excludes: Vec<String>,
    /// With `accuracy`: whether the estimated error of every solution meets it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accuracy_reached: Option<bool>,
    /// With `accuracy`: each solve on the way. The sizes above are those of the last.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub passes: Vec<Pass>,
    /// The number of different frequencies whose solutions were solved for, and not interpolated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solved_frequencies: Option<usize>,
    /// Over frequencies, and within each over excitations.
    pub solutions: Vec<Solution>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Unknowns {
    /// Coefficients of both fields in the elements.
    pub field: u64,
    /// Coefficients of the trace on the faces.
    pub trace: u64,
    /// The size of the system that the Krylov method solves.
    pub interface: u64,
}

/// One solve of one frequency, on the way to the case's `accuracy`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Pass {
    pub frequency: f64,
    pub elements: u64,
    pub trace_unknowns: u64,
    /// The greatest over the excitations.
    pub estimated_error: f64,
    /// Of refining the mesh and solving on it.
    pub seconds: f64,
}

/// Wall time by phase.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Seconds {
    pub total: f64,
    /// In Gmsh.
    pub meshing: f64,
    /// Reading, checking and partitioning.
    pub mesh: f64,
    pub assembly: f64,
    pub factorization: f64,
    pub iteration: f64,
    /// Solving for the error. Measuring its effect counts as `output`.
    pub estimate: f64,
    pub output: f64,
}

/// The spread of one phase over ranks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Phase {
    pub seconds: Spread<f64>,
    /// A rank's peak memory up to the end of the phase.
    pub memory_bytes: Spread<u64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Spread<T> {
    pub min: T,
    pub max: T,
}

/// The answer for one frequency and one excitation.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Solution {
    pub frequency: f64,
    pub excitation: usize,
    /// The greatest relative error among the figures below, up to 1. See `docs/accuracy.md`.
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "present")]
    pub estimated_error: Option<f64>,
    /// Whether a `sweep` made it from the solutions at other frequencies.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub interpolated: bool,
    /// If so, the estimated error of that, which `estimated_error` includes.
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "present")]
    pub interpolation_error: Option<f64>,
    pub solver: SolverFigures,
    pub probes: Vec<Probe>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub far_field: Vec<FarField>,
    /// The far field back towards the source of a plane wave.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub monostatic: Option<FarField>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cross_sections: Option<CrossSections>,
    /// Time averages by region and by impedance boundary, in W (2D: W/m).
    pub absorbed_power: BTreeMap<String, f64>,
    /// By region, where a density is given.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub sar: BTreeMap<String, Sar>,
    /// All that a source inside the mesh gives off: radiated, guided and absorbed, in W (2D: W/m).
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "present")]
    pub source_power: Option<f64>,
    /// For a dipole or point source, `source_power` over what it gives off in its own medium, unbounded.
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "present")]
    pub purcell_factor: Option<f64>,
    /// What a source inside the mesh sends out through the open boundary, in W (2D: W/m).
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "present")]
    pub radiated_power: Option<f64>,
    /// The greatest directivity of a source inside the mesh.
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "present")]
    pub directivity: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<ErrorNorms>,
}

/// The solver's settings as resolved, and how it fared.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SolverFigures {
    /// For an interpolated solution, whether it meets the tolerance of the `sweep`.
    pub converged: bool,
    pub subdomains: usize,
    pub transmission: String,
    pub overlap: usize,
    pub colors: usize,
    pub coarse_space: String,
    pub krylov: String,
    pub precision: String,
    /// Steps of the Krylov method.
    pub iterations: usize,
    /// Applications of the interface operator by those steps.
    pub applications: usize,
    /// The true relative residual at the end.
    pub residual: f64,
    /// The relative residual before the first step and after each.
    pub history: Vec<f64>,
}

/// The total field at a point.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "FlatProbe")]
#[non_exhaustive]
pub struct Probe {
    pub point: Vec<f64>,
    #[serde(flatten)]
    pub field: Field,
}

/// A [`Probe`] as it is read. Through `serde(flatten)`, an error would lose its key and `null` would not read as NaN.
#[derive(Default, Deserialize)]
#[serde(default, expecting = "a probe")]
struct FlatProbe {
    point: Vec<f64>,
    #[serde(rename = "E")]
    e: Option<Phasor>,
    #[serde(rename = "H")]
    h: Option<Phasor>,
    u: Option<c64>,
    velocity: Option<Phasor>,
}

impl From<FlatProbe> for Probe {
    fn from(FlatProbe { point, e, h, u, velocity }: FlatProbe) -> Self {
        Probe { point, field: Field { e, h, u, velocity } }
    }
}

/// `e` (V/m) and `h` (A/m) for Maxwell's equations; `u` (Pa) and `velocity` (m/s) for acoustics.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Field {
    #[serde(rename = "E", skip_serializing_if = "Option::is_none")]
    pub e: Option<Phasor>,
    #[serde(rename = "H", skip_serializing_if = "Option::is_none")]
    pub h: Option<Phasor>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub u: Option<c64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub velocity: Option<Phasor>,
}

/// The scattered or radiated field far away in one direction.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct FarField {
    /// A unit vector.
    pub direction: Vec<f64>,
    /// Degrees from +z; 90 in 2D.
    pub theta: f64,
    /// Degrees from +x towards +y.
    pub phi: f64,
    /// F in field → F exp(∓ikr)/r (2D: /√r), r in metres from the origin: the θ and φ components of E,
    /// or the one value of the pressure.
    pub amplitude: Vec<c64>,
    /// For a plane wave: m² (2D: m), over both polarisations.
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "present")]
    pub rcs: Option<f64>,
    /// 10 log₁₀ of `rcs`, and no less than −300.
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "present")]
    pub rcs_dbsm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "present")]
    pub rcs_theta: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "present")]
    pub rcs_theta_dbsm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "present")]
    pub rcs_phi: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "present")]
    pub rcs_phi_dbsm: Option<f64>,
    /// For a source inside the mesh.
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "present")]
    pub directivity: Option<f64>,
}

/// In m² (2D: m).
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CrossSections {
    /// From the power of the scattered field.
    pub scattering: f64,
    /// From the loss in the media and on impedance boundaries.
    pub absorption: f64,
    /// From the forward amplitude, by the optical theorem; for a small or faint body, scattering plus absorption.
    pub extinction: f64,
    /// A check on the run: the forward amplitude's extinction less scattering and absorption, relative to the
    /// largest of the three or to half of what the whole amplitude stands for.
    pub imbalance: f64,
}

/// Specific absorption rate in W/kg.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Sar {
    /// The region's absorbed power over its mass.
    pub mean: f64,
    /// The greatest value at a point, not averaged over any mass.
    pub peak: f64,
}

/// The error against the case's `reference`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ErrorNorms {
    /// Relative, of E (Hz for `maxwell-te`, the pressure for `helmholtz`).
    pub l2: f64,
}
