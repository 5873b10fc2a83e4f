//! The kinds of value that keys share.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};

use crate::case::limits;
use crate::error::{Result, refuse};
use crate::vector::c64;

/// Gives a type a schema that is written out wherever the type is used.
macro_rules! inline_schema {
    ($name:literal, $schema:tt) => {
        fn inline_schema() -> bool {
            true
        }

        fn schema_name() -> Cow<'static, str> {
            $name.into()
        }

        fn json_schema(_: &mut SchemaGenerator) -> Schema {
            json_schema!($schema)
        }
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Count<const MIN: usize, const MAX: usize>(pub usize);

impl<const MIN: usize, const MAX: usize> JsonSchema for Count<MIN, MAX> {
    inline_schema!("Count", {"type": "integer", "minimum": MIN, "maximum": MAX});
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Positive(pub f64);

impl JsonSchema for Positive {
    inline_schema!("Positive", {"type": "number", "exclusiveMinimum": 0});
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fraction(pub f64);

impl JsonSchema for Fraction {
    inline_schema!("Fraction", {"type": "number", "exclusiveMinimum": 0, "exclusiveMaximum": 1});
}

/// A frequency. One typed with a unit has become a number by the time it is deserialised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Hertz(pub f64);

impl JsonSchema for Hertz {
    inline_schema!("Hertz", {"anyOf": [
        {"type": "number", "minimum": 0, "title": "hertz"},
        {"type": "string", "format": "frequency", "title": "a string such as \"1.8 GHz\""},
    ]});
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Length {
    InMeshUnits(f64),
    WithUnit(String),
}

impl JsonSchema for Length {
    inline_schema!("Length", {"anyOf": [
        {"type": "number", "exclusiveMinimum": 0},
        {"type": "string", "title": "a string such as \"633 nm\""},
    ]});
}

/// Two or three real components.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Vector(pub Vec<f64>);

impl JsonSchema for Vector {
    inline_schema!("Vector", {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 3});
}

/// In the case's time convention.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Complex {
    Real(f64),
    Parts([f64; 2]),
}

impl JsonSchema for Complex {
    fn schema_name() -> Cow<'static, str> {
        "Complex".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"anyOf": [
            {"type": "number"},
            {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2, "title": "[re, im]"},
            {"type": "string", "format": "complex", "title": "a string such as \"2.25-0.1j\""},
        ]})
    }
}

impl Complex {
    pub const ONE: Complex = Complex::Real(1.0);

    /// The value for exp(+iωt).
    pub fn value(self, convention: Convention) -> c64 {
        convention.apply(match self {
            Complex::Real(re) => re.into(),
            Complex::Parts([re, im]) => c64::new(re, im),
        })
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub enum Convention {
    #[default]
    #[serde(rename = "exp(+iwt)")]
    Plus,
    #[serde(rename = "exp(-iwt)")]
    Minus,
}

impl Convention {
    pub fn name(self) -> &'static str {
        match self {
            Convention::Plus => "exp(+iwt)",
            Convention::Minus => "exp(-iwt)",
        }
    }

    /// Takes a phasor from this convention to exp(+iωt), or back.
    pub fn apply(self, z: c64) -> c64 {
        match self {
            Convention::Plus => z,
            // Not `conj`: a negative zero would put a real number on the other side of a branch cut.
            Convention::Minus => c64::new(z.re, 0.0 - z.im),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(inline)]
pub enum AutoWord {
    Auto,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
pub enum Auto<T> {
    Auto(AutoWord),
    Given(T),
}

impl<T> Default for Auto<T> {
    fn default() -> Self {
        Auto::Auto(AutoWord::Auto)
    }
}

impl<T> Auto<T> {
    pub fn given(self) -> Option<T> {
        match self {
            Auto::Auto(_) => None,
            Auto::Given(value) => Some(value),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, deny_unknown_fields)]
#[schemars(inline)]
pub enum Sweep<T> {
    One(T),
    List(#[schemars(length(min = 1, max = limits::SWEEP))] Vec<T>),
    Range {
        /// The first value.
        start: T,
        /// The last value.
        stop: T,
        /// The number of evenly spaced values, both ends included.
        count: Count<1, { limits::SWEEP }>,
    },
}

impl<T> Sweep<T> {
    pub fn values(&self, path: &str, number: impl Fn(&T) -> Result<f64>) -> Result<Vec<f64>> {
        match self {
            Sweep::One(value) => Ok(vec![number(value)?]),
            Sweep::List(values) => values.iter().map(number).collect(),
            &Sweep::Range { ref start, ref stop, count: Count(count) } => {
                let (start, stop) = (number(start)?, number(stop)?);
                if count == 1 && start != stop {
                    refuse!("{path}.count: one value cannot span a range; make count 2 or more");
                }
                let inner = (0..count - 1).map(|i| start + (stop - start) * i as f64 / (count - 1) as f64);
                Ok(inner.chain([stop]).collect())
            }
        }
    }
}

/// The default θ.
pub(super) fn equator() -> Sweep<f64> {
    Sweep::One(90.0)
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Unit {
    #[default]
    M,
    Cm,
    Mm,
    Um,
    Nm,
    In,
}
