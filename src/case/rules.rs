//! What every part of a case is read against: its equation, convention, unit and dimension.

use std::path::{Path, PathBuf};

use super::spec::{Convention, Equation, Spec, Vector};
use crate::error::{Error, Result, refuse};
use crate::physics::Form;
use crate::vector::{Point, scale, unit};

impl Equation {
    /// As a case spells it.
    pub fn name(self) -> &'static str {
        match self {
            Equation::Maxwell => "maxwell",
            Equation::MaxwellTm => "maxwell-tm",
            Equation::MaxwellTe => "maxwell-te",
            Equation::Helmholtz => "helmholtz",
        }
    }

    /// The dimension that it needs of a mesh.
    pub fn dim(self) -> Option<usize> {
        match self {
            Equation::Maxwell => Some(3),
            Equation::MaxwellTm | Equation::MaxwellTe => Some(2),
            Equation::Helmholtz => None,
        }
    }

    pub fn is_maxwell(self) -> bool {
        self != Equation::Helmholtz
    }

    pub fn form(self, dim: usize) -> Form {
        if self == Equation::Maxwell { Form::Curl } else { Form::Div { dim } }
    }
}

/// A dimension that a value needs of the mesh, and the message if the mesh has the other.
#[derive(Clone, Debug)]
pub struct Need {
    pub dim: usize,
    pub message: String,
}

/// The settings that hold throughout a case, and the needs that its parts have raised so far.
pub struct Rules {
    pub equation: Equation,
    pub convention: Convention,
    /// The metres in one unit of the mesh.
    pub metres: f64,
    pub allow_gain: bool,
    /// The folder that the case's paths are relative to.
    pub base: PathBuf,
    /// The first need for each dimension, where only the mesh can settle it.
    pub needs: Vec<Need>,
}

impl Rules {
    pub fn new(spec: &Spec, base: &Path) -> Self {
        Rules {
            equation: spec.equation,
            convention: spec.convention,
            metres: spec.unit().metres(),
            allow_gain: spec.materials.allow_gain,
            base: base.to_owned(),
            needs: Vec::new(),
        }
    }

    /// The error for a key or a value that the equation has no use for.
    pub fn foreign(&self, path: &str, advice: &str) -> Error {
        Error::Input(format!("{path}: does not apply to the equation \"{}\"; {advice}", self.equation.name()))
    }

    /// Requires the dimension `dim`: now if the equation fixes it, or else once the mesh is known.
    pub fn need(&mut self, dim: usize, fault: impl FnOnce() -> String) -> Result<()> {
        let other = if dim == 2 { 3 } else { 2 };
        if self.equation.dim() == Some(other) {
            refuse!("{}, but the equation \"{}\" is in {other}D", fault(), self.equation.name());
        }
        if self.equation.dim().is_none() && self.needs.iter().all(|need| need.dim != dim) {
            self.needs.push(Need { dim, message: format!("{}, but the mesh is in {other}D", fault()) });
        }
        Ok(())
    }

    /// A position, which has as many coordinates as the mesh has dimensions.
    pub fn point(&mut self, path: &str, Vector(x): &Vector) -> Result<Point> {
        self.need(x.len(), || format!("{path}: {x:?} has {} coordinates", x.len()))?;
        Ok(padded(x))
    }

    /// A vector, which in 2D may also be written with a third component of zero.
    pub fn vector<T: Copy + Default + PartialEq>(&mut self, path: &str, x: &[T]) -> Result<[T; 3]> {
        match x.get(2) {
            None => self.need(2, || format!("{path}: there are only 2 components"))?,
            Some(z) if *z != T::default() => {
                self.need(3, || format!("{path}: the z component is not zero"))?
            }
            Some(_) => {}
        }
        Ok(padded(x))
    }

    /// A unit vector.
    pub fn direction(&mut self, path: &str, Vector(x): &Vector) -> Result<Point> {
        let vector = self.vector(path, x)?;
        let largest = vector.iter().fold(0.0, |largest, x| x.abs().max(largest));
        if !largest.is_normal() {
            refuse!("{path}: expected a direction, found the zero vector");
        }
        // Scaled first, so that the squares in its norm cannot underflow.
        Ok(unit(scale(vector, 1.0 / largest)))
    }
}

/// Three components, of which the missing ones are zero.
pub fn padded<T: Copy + Default>(x: &[T]) -> [T; 3] {
    std::array::from_fn(|i| x.get(i).copied().unwrap_or_default())
}
