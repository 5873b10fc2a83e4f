//! The values that a material is given by.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Permittivity,
    Permeability,
    Conductivity,
    Speed,
    Density,
}

impl Kind {
    pub const ALL: [Kind; 5] =
        [Kind::Permittivity, Kind::Permeability, Kind::Conductivity, Kind::Speed, Kind::Density];

    pub fn key(self) -> &'static str {
        ["permittivity", "permeability", "conductivity", "speed", "density"][self as usize]
    }

    pub fn path(self, material: &str) -> String {
        format!("{material}.{}", self.key())
    }

    pub fn default(self) -> Option<f64> {
        match self {
            Kind::Permittivity | Kind::Permeability => Some(1.0),
            Kind::Conductivity => Some(0.0),
            Kind::Speed | Kind::Density => None,
        }
    }

    /// Whether it is ε or μ.
    pub fn is_relative(self) -> bool {
        matches!(self, Kind::Permittivity | Kind::Permeability)
    }
}
