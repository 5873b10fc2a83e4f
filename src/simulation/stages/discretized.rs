//! The second stage: the case laid on its mesh, with an order for every element.

use std::sync::Arc;

use super::model::Model;
use crate::Result;
use crate::case::Case;
use crate::dg::Discretization;
use crate::simulation::problem::{Problem, check};
use crate::simulation::runtime::Runtime;

pub struct Discretized {
    pub case: Arc<Case>,
    pub problem: Problem,
    /// On the first rank.
    pub mesh: Option<Discretization>,
}

impl Discretized {
    /// The first rank checks that the case fits the mesh, and tells the others what it found. Collective.
    pub fn new(model: &Model, runtime: &Runtime) -> Result<Self> {
        runtime.begin("checking the case on the mesh", None)?;
        let checked = model.mesh.as_ref().map(|mesh| check(&model.case, mesh.clone()));
        let (problem, mesh) = runtime.comm.agree(checked.transpose())?.unzip();
        let problem: Problem = runtime.comm.broadcast(problem);
        for warning in &problem.warnings {
            runtime.warn(warning);
        }
        Ok(Discretized { case: model.case.clone(), problem, mesh })
    }
}
