//! What `sweep` asks for, and how it shares an `accuracy` with the mesh.

use super::spec::{Fraction, Spec};
use crate::error::{Result, refuse};

/// The most that interpolation may take of an `accuracy`. The solves leave it twice that, so that the error of the mesh
/// may rise a little between them. A choice, not tuned.
const SHARE_OF_ACCURACY: f64 = 0.2;
/// The solves that the memory is forecast for.
const USUAL_SOLVES: usize = 20;

#[derive(Clone, Copy, Debug)]
pub struct Sweep {
    /// The one that was given, or less to meet the accuracy.
    pub tolerance: f64,
    pub max_solves: Option<usize>,
}

impl Sweep {
    pub(super) fn read(spec: &Spec) -> Result<Option<Sweep>> {
        let Some(sweep) = &spec.sweep else { return Ok(None) };
        let given = sweep.tolerance.0;
        if let Some(Fraction(of_solver)) = spec.solver.tolerance.filter(|of_solver| of_solver.0 > given) {
            refuse!(
                "sweep.tolerance: found {given:e}, but the solves that it interpolates are only good to solver.tolerance, \
                 {of_solver:e}; leave that out, and it follows the sweep's"
            );
        }
        let tolerance = spec.accuracy.map_or(given, |accuracy| given.min(SHARE_OF_ACCURACY * accuracy.0));
        Ok(Some(Sweep { tolerance, max_solves: sweep.max_solves.map(|count| count.0) }))
    }

    pub fn usual_solves(&self) -> usize {
        self.max_solves.map_or(USUAL_SOLVES, |most| most.min(USUAL_SOLVES))
    }

    /// The estimated error that the solved frequencies are adapted to.
    pub fn aim_of_solves(&self, accuracy: f64) -> f64 {
        accuracy - 2.0 * self.tolerance
    }
}
