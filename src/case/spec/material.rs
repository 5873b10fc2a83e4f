//! The keys of `materials`.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::value::{Complex, Fraction, Hertz, Positive};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Materials {
    /// Accept gain in every material and active impedances on every boundary.
    #[serde(default)]
    pub allow_gain: bool,
    #[serde(flatten)]
    pub regions: BTreeMap<String, Material>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Material {
    /// Maxwell: relative permittivity.
    #[schemars(extend("default" = 1))]
    pub permittivity: Option<Coefficient>,
    /// Maxwell: relative permeability.
    #[schemars(extend("default" = 1))]
    pub permeability: Option<Coefficient>,
    /// Maxwell: conductivity in S/m, whose loss adds to that of the permittivity.
    #[schemars(extend("default" = 0))]
    pub conductivity: Option<Coefficient>,
    /// Maxwell: tan δ, which gives a real permittivity ε′ the loss ε′ tan δ. It is the same in both time conventions.
    pub loss_tangent: Option<f64>,
    /// Helmholtz, required: speed of sound in m/s, a complex number or a table.
    pub speed: Option<Coefficient>,
    /// Density in kg/m³. Helmholtz: required. Maxwell: a positive number, which turns on SAR.
    pub density: Option<Coefficient>,
    /// Makes the region a perfectly matched layer, of the medium that it touches.
    pub pml: Option<Pml>,
    /// Accept values that amplify waves.
    #[serde(default)]
    pub allow_gain: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, deny_unknown_fields)]
pub enum Coefficient {
    Scalar(Complex),
    #[schemars(title = "a diagonal of 3")]
    List([Complex; 3]),
    #[schemars(title = "3 rows of 3")]
    Rows([[Complex; 3]; 3]),
    Diagonal {
        /// The xx, yy and zz entries of a diagonal tensor.
        diagonal: [Complex; 3],
    },
    Model(Model),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "model", rename_all = "lowercase", deny_unknown_fields)]
pub enum Model {
    /// infinity + Σ delta / (1 + 2πi f relaxation_time), written for exp(+iwt).
    Debye {
        /// The value at high frequency.
        #[serde(default = "one")]
        infinity: f64,
        /// The terms of the sum.
        #[schemars(length(min = 1, max = 100))]
        poles: Vec<DebyePole>,
    },
    /// infinity − Σ plasma_frequency² / (f² − i f damping), written for exp(+iwt).
    Drude {
        /// The value at high frequency.
        #[serde(default = "one")]
        infinity: f64,
        /// The terms of the sum.
        #[schemars(length(min = 1, max = 100))]
        poles: Vec<DrudePole>,
    },
    /// infinity + Σ delta frequency² / (frequency² − f² + i f damping), written for exp(+iwt).
    Lorentz {
        /// The value at high frequency.
        #[serde(default = "one")]
        infinity: f64,
        /// The terms of the sum.
        #[schemars(length(min = 1, max = 100))]
        poles: Vec<LorentzPole>,
        /// Drude terms to add, for a metal.
        #[serde(default)]
        #[schemars(length(max = 100))]
        drude: Vec<DrudePole>,
    },
    /// Tabulated values, interpolated linearly and never extrapolated.
    Table {
        /// A CSV file. Give this or `rows`.
        file: Option<String>,
        /// The rows of the table.
        rows: Option<Vec<Vec<f64>>>,
        /// What each column holds. Required unless the file's header says it.
        #[schemars(length(min = 2, max = 100))]
        columns: Option<Vec<Column>>,
        /// The unit of the frequency or wavelength column, unless the file gives it.
        unit: Option<String>,
    },
}

fn one() -> f64 {
    1.0
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DebyePole {
    /// What the pole adds at zero frequency.
    pub delta: f64,
    /// In seconds.
    pub relaxation_time: Positive,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DrudePole {
    /// ωₚ/2π; write `"9.03 eV"` or `"1.37e16 rad/s"` for other units.
    pub plasma_frequency: Hertz,
    /// The collision rate γ/2π.
    pub damping: Hertz,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LorentzPole {
    /// What the pole adds at zero frequency.
    pub delta: f64,
    /// The resonance ω₀/2π.
    pub frequency: Hertz,
    /// The full line width γ/2π.
    pub damping: Hertz,
}

// Saved runs know a column by its place in this list, so a new one goes at the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Column {
    Frequency,
    Wavelength,
    Real,
    Imag,
    Loss,
    N,
    K,
    Skip,
    LossTangent,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, deny_unknown_fields)]
pub enum Pml {
    Shape(PmlShape),
    Full {
        /// Stretch along the axes, or along the radius.
        shape: PmlShape,
        /// The amplitude that returns from the layer at normal incidence, before discretisation.
        #[serde(default = "Pml::default_reflection")]
        reflection: Fraction,
        /// How the stretching grows with the depth. The default is `"cubic"`, but `"linear"` around a `geometry`.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        profile: Option<PmlProfile>,
    },
}

impl Pml {
    pub fn default_reflection() -> Fraction {
        Fraction(1e-6)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum PmlProfile {
    Cubic,
    Linear,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum PmlShape {
    Box,
    Radial,
}
