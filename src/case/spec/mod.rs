//! A case as it is written. The JSON Schema is derived from these types and their comments, and both
//! the reader and the tables of docs/case.md follow that schema.

mod excitation;
mod geometry;
mod material;
mod value;

use std::collections::BTreeMap;

pub use excitation::*;
pub use geometry::*;
pub use material::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
pub use value::*;

use super::limits;
use crate::schwarz::{CoarseSpace, Krylov, Precision, Transmission};

/// The version of the case format.
pub const VERSION: usize = 1;

/// A time-harmonic Maxwell or Helmholtz problem. Values are in SI, but lengths are in the `unit` of the mesh
/// or the geometry.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "Schwell case")]
pub struct Spec {
    /// Where an editor finds the schema; otherwise ignored.
    #[serde(rename = "$schema")]
    pub schema: Option<String>,
    /// The version of the case format.
    #[serde(default = "version")]
    pub version: Count<1, VERSION>,
    /// Maxwell on tetrahedra; on triangles with E (TM) or H (TE) along z; or acoustics on either.
    pub equation: Equation,
    /// The frequencies to solve at. Give this or `wavelength`.
    pub frequency: Option<Sweep<Hertz>>,
    /// Maxwell only: wavelengths in vacuum, in the case's unit of length unless they carry a unit.
    pub wavelength: Option<Sweep<Length>>,
    /// The time dependence of every complex number, in the case and in the results.
    #[serde(default)]
    pub convention: Convention,
    /// The mesh and its unit of length. Give this or `geometry`.
    pub mesh: Option<Mesh>,
    /// Bodies to mesh, with the space and an open boundary around them.
    pub geometry: Option<Geometry>,
    /// The `estimated_error` to reach, such as 0.01, by adapting the mesh and the orders. Those given are then only
    /// the start.
    pub accuracy: Option<Fraction>,
    /// Solve at a few of the frequencies, and interpolate the others.
    pub sweep: Option<Interpolation>,
    /// The discontinuous Galerkin scheme.
    #[serde(default)]
    pub discretization: Discretization,
    /// The medium of each region.
    pub materials: Materials,
    /// The condition on each boundary.
    #[serde(default)]
    pub boundaries: BTreeMap<String, Boundary>,
    /// The sources; each is solved on its own.
    #[schemars(length(min = 1, max = limits::SWEEP))]
    pub excitations: Vec<Excitation>,
    /// The Schwarz method and its tolerance.
    #[serde(default)]
    pub solver: Solver,
    /// What to compute and write.
    #[serde(default)]
    pub outputs: Outputs,
    /// An analytic solution to report the error against.
    pub reference: Option<Reference>,
}

impl Spec {
    /// That of all lengths.
    pub fn unit(&self) -> Unit {
        let of_geometry = self.geometry.as_ref().map(|geometry| geometry.unit);
        self.mesh.as_ref().map(|mesh| mesh.unit).or(of_geometry).unwrap_or_default()
    }
}

fn version() -> Count<1, VERSION> {
    Count(VERSION)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Equation {
    Maxwell,
    MaxwellTm,
    MaxwellTe,
    Helmholtz,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Mesh {
    /// A Gmsh mesh, or a `.geo` script for Gmsh to run.
    pub file: String,
    /// The unit of the mesh's coordinates and of every length in the case.
    #[serde(default)]
    pub unit: Unit,
    /// For a `.geo`: numbers to define before it runs.
    pub parameters: Option<BTreeMap<String, f64>>,
    /// For a `.geo`: the geometric order of the elements.
    pub order: Option<Count<1, 4>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Interpolation {
    /// The error that interpolation may add to any figure, measured as `estimated_error` is. With `accuracy`, at most a
    /// fifth of that is used.
    pub tolerance: Fraction,
    /// The most frequencies to solve at. Solutions that then miss the tolerance are marked as not converged.
    pub max_solves: Option<Count<5, { limits::SWEEP }>>,
}

impl Default for Interpolation {
    fn default() -> Self {
        Interpolation { tolerance: Fraction(1e-3), max_solves: None }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Discretization {
    /// The polynomial order, everywhere or by region. `"auto"` takes it from each element's size in local
    /// wavelengths, or from an adapted mesh, as do regions that are left out.
    pub order: Orders,
    /// The numerical flux. The centred one allows no overlap, and its answer moves with the partition by
    /// about the discretisation error.
    pub flux: Flux,
}

pub type Order = Auto<Count<1, 10>>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Orders {
    Everywhere(Order),
    ByRegion(BTreeMap<String, Order>),
}

impl Default for Orders {
    fn default() -> Self {
        Orders::Everywhere(Order::default())
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Flux {
    #[default]
    Upwind,
    Centered,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "type", rename_all = "lowercase", deny_unknown_fields)]
pub enum Boundary {
    /// An open boundary of any shape, exact only at normal incidence.
    Absorbing {},
    /// An exact open boundary, on circles or spheres.
    Radiation {
        /// The highest degree of the expansion; by default it follows from the radius in wavelengths.
        modes: Option<Count<1, 10_000>>,
    },
    /// A surface impedance.
    Impedance {
        /// Tangential E over H in ohms, or pressure over normal velocity in Pa·s/m.
        impedance: Complex,
        /// Accept a negative real part.
        #[serde(default)]
        allow_gain: bool,
    },
    /// Maxwell: a metal many skin depths thick, by its surface impedance at each frequency.
    Conductor {
        /// In S/m.
        conductivity: Positive,
        /// Relative; by default 1.
        permeability: Option<Complex>,
    },
    /// Maxwell: a perfect electric conductor.
    Pec {},
    /// Maxwell: a perfect magnetic conductor.
    Pmc {},
    /// Helmholtz: zero pressure.
    Soft {},
    /// Helmholtz: zero normal velocity.
    Hard {},
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Solver {
    /// The number of subdomains; 1 is a direct solve.
    pub subdomains: Auto<Count<1, 1_000_000>>,
    /// The condition between subdomains.
    pub transmission: Auto<Transmission>,
    /// Layers of elements added to each subdomain; one adds those that share a face with it.
    pub overlap: Auto<Count<0, 1000>>,
    /// The stages of one Gauss–Seidel sweep over the subdomains; 1 solves them all at once.
    pub colors: Auto<Count<1, 1000>>,
    /// The second level, which keeps the iteration count flat as subdomains are added.
    pub coarse_space: Auto<CoarseSpace>,
    /// The method for the interface system.
    pub krylov: Auto<Krylov>,
    /// `"mixed"` keeps the factors in single precision, for the same final accuracy.
    pub precision: Auto<Precision>,
    /// On the interface residual, relative to its right-hand side. By default 1e-6; with `accuracy`, 1e-4 of that,
    /// from 1e-11 to 1e-5, or up to a tenth of it where rounding allows no less. With `sweep`, at most 1e-3 of its
    /// tolerance, down to 1e-11.
    pub tolerance: Option<Fraction>,
    /// Steps of the Krylov method before it gives up.
    pub max_iterations: Count<1, 10_000_000>,
}

impl Default for Solver {
    fn default() -> Self {
        Solver {
            subdomains: Auto::default(),
            transmission: Auto::default(),
            overlap: Auto::default(),
            colors: Auto::default(),
            coarse_space: Auto::default(),
            krylov: Auto::default(),
            precision: Auto::default(),
            tolerance: None,
            max_iterations: Count(2000),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Outputs {
    /// Points at which to report the total field, with as many coordinates as the mesh has dimensions.
    pub probes: Vec<Vector>,
    /// Where to report the far field: the directions, then the cuts, then the grid.
    pub far_field: Option<FarField>,
    /// Write the fields in the volume.
    pub fields: bool,
    /// Write `report.html`.
    pub report: bool,
    /// Give each solution its `estimated_error`; by default true.
    pub estimate: Option<bool>,
}

impl Default for Outputs {
    fn default() -> Self {
        Outputs { probes: Vec::new(), far_field: None, fields: false, report: true, estimate: None }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct FarField {
    /// Vectors, which are normalised.
    pub directions: Vec<Vector>,
    /// Each fixes one angle and sweeps the other.
    pub cuts: Vec<Angles>,
    /// Every pair of the two angles; `phi` runs fastest.
    pub grid: Option<Angles>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Angles {
    /// Degrees from +x towards +y.
    pub phi: Sweep<f64>,
    /// Degrees from +z; only 90 in 2D.
    #[serde(default = "equator")]
    pub theta: Sweep<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "type", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Reference {
    /// The incident wave itself, for a mesh of one medium.
    PlaneWave {},
    /// The series for concentric cylinders (2D) or spheres (3D).
    Layered {
        /// Their centre; by default the origin.
        center: Option<Vector>,
        /// From the inside out. What lies beyond them is the background.
        #[serde(default)]
        #[schemars(length(max = 1000))]
        layers: Vec<Layer>,
        /// An impenetrable core inside the first layer.
        core: Option<Core>,
        /// The radius of the absorbing boundary, for the solution of the truncated problem. Without it
        /// the solution is that of open space.
        truncation: Option<Positive>,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Layer {
    /// A key of `materials`.
    pub region: String,
    /// The outer radius.
    pub radius: Positive,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Core {
    /// A key of `boundaries`.
    pub boundary: String,
    /// Its radius.
    pub radius: Positive,
}
