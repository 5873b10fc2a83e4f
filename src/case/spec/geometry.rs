//! The keys of `geometry`.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::value::{Count, Positive, Unit, Vector};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Geometry {
    /// The unit of every length in the case, and of STL and BREP files. A STEP file has its own.
    #[serde(default)]
    pub unit: Unit,
    /// Where they overlap, the later one wins.
    #[schemars(length(min = 1, max = 1000))]
    pub bodies: Vec<Body>,
    /// The longest edge of any element, if it is to be less than the wavelength asks for.
    pub element_size: Option<Positive>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Body {
    /// A key of `materials`, which makes it a region, or of `boundaries`, which makes it a wall. Bodies may share one.
    pub name: String,
    /// A STEP, BREP or STL file. Give this or `shape`.
    pub file: Option<String>,
    /// A simple shape, with those of the next keys that it needs.
    pub shape: Option<Shape>,
    /// Of a sphere or a circle; by default the origin.
    pub center: Option<Vector>,
    /// Of a sphere, a circle or a cylinder.
    pub radius: Option<Positive>,
    /// The lowest corner of a box.
    pub min: Option<Vector>,
    /// The highest corner of a box.
    pub max: Option<Vector>,
    /// The centre of one end of a cylinder.
    pub start: Option<Vector>,
    /// The centre of its other end.
    pub end: Option<Vector>,
    /// The corners of a polygon or a polyline, in order.
    #[schemars(length(min = 2, max = 5000))]
    pub points: Option<Vec<Vector>>,
    /// A factor, or one for each axis, about the origin. It is applied first.
    pub scale: Option<Scale>,
    /// A turn about the origin, or several in order. It is applied second.
    pub rotation: Option<Rotation>,
    /// Where the body's origin is moved to. It is applied last.
    pub position: Option<Vector>,
    /// Other names for some of its solids, each picked by its number, its name in the file, or a point inside it.
    pub solids: Option<BTreeMap<String, Picks>>,
    /// Keys of `boundaries` for some of its faces, each picked by its number or a point on it.
    pub faces: Option<BTreeMap<String, Picks>>,
    /// Makes it a thin wall with the background on both sides, even if it is closed or nearly so.
    pub sheet: Option<bool>,
    /// For an STL file: the least kink between facets, in degrees, that is a sharp edge; by default 25. With 0 every
    /// facet stays flat.
    #[schemars(range(min = 0, max = 60))]
    pub sharp_angle: Option<f64>,
    /// The longest edge of the elements on its surface.
    pub element_size: Option<Positive>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Shape {
    Sphere,
    Circle,
    Box,
    Cylinder,
    Polygon,
    Polyline,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Scale {
    Even(Positive),
    ByAxis(Vector),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Rotation {
    One(Turn),
    Several(Vec<Turn>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Turn {
    /// A vector of three components; by default along z, as it must be in 2D.
    pub axis: Option<[f64; 3]>,
    /// In degrees, by the right-hand rule.
    pub angle: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Picks {
    Number(Count<1, 10_000_000>),
    Label(String),
    Several(Vec<Pick>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, deny_unknown_fields)]
pub enum Pick {
    Number(Count<1, 10_000_000>),
    Label(String),
    At {
        /// A point, where the body has been placed.
        at: Vector,
    },
}
