//! The two calls to METIS. It draws on libc's `rand`, so they take turns and each seeds it afresh.
//!
//! It is linked with `metis/errors.c`, which keeps it away from the process's signal handlers.

use std::ptr::null_mut;
use std::sync::{Mutex, PoisonError};

use metis_sys as sys;

use super::graph::Graph;

/// METIS could not allocate its work space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("METIS ran out of memory")]
pub struct OutOfMemory;

/// Runs `call` on the vertex count, the row starts, the neighbours and the options; false if METIS gives up on the graph.
fn run(
    graph: &Graph,
    settings: &[(sys::moptions_et, i32)],
    call: impl FnOnce([*mut i32; 4]) -> i32,
) -> Result<bool, OutOfMemory> {
    static TURN: Mutex<()> = Mutex::new(());
    // −1 asks for an option's default.
    let mut options = [-1; sys::METIS_NOPTIONS as usize];
    options[sys::moptions_et_METIS_OPTION_SEED as usize] = 1;
    settings.iter().for_each(|&(option, value)| options[option as usize] = value);
    let mut vertices = graph.vertices() as i32;
    // With numbering from zero METIS only reads the graph.
    let [starts, adjacent] = [&graph.starts, &graph.adjacent].map(|array| array.as_ptr().cast_mut().cast());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    match call([&mut vertices, starts, adjacent, options.as_mut_ptr()]) {
        sys::rstatus_et_METIS_ERROR_MEMORY => Err(OutOfMemory),
        status => Ok(status == sys::rstatus_et_METIS_OK),
    }
}

/// The vertices of a graph with edges, in nested dissection order.
pub fn nested_dissection(graph: &Graph, weights: &[usize]) -> Result<Option<Vec<u32>>, OutOfMemory> {
    assert_eq!(weights.len(), graph.vertices());
    let mut weights: Vec<i32> = weights.iter().map(|&weight| weight as i32).collect();
    let (mut order, mut inverse) = (vec![0u32; weights.len()], vec![0i32; weights.len()]);
    // SAFETY: the graph is well formed, and each array has one entry for each vertex.
    let done = run(graph, &[], |[n, starts, adjacent, options]| unsafe {
        let (order, inverse) = (order.as_mut_ptr().cast(), inverse.as_mut_ptr());
        sys::METIS_NodeND(n, starts, adjacent, weights.as_mut_ptr(), options, order, inverse)
    })?;
    Ok(done.then_some(order))
}

/// Connected parts of a connected graph, with these two or more `shares` of its weight.
pub fn connected_parts(
    graph: &Graph,
    weights: &[i32],
    shares: &[f32],
) -> Result<Option<Vec<u32>>, OutOfMemory> {
    assert!(weights.len() == graph.vertices() && shares.len() > 1);
    let (mut weights, mut shares) = (weights.to_vec(), shares.to_vec());
    let mut parts = vec![0u32; weights.len()];
    // The imbalance is in thousandths.
    let settings = [(sys::moptions_et_METIS_OPTION_CONTIG, 1), (sys::moptions_et_METIS_OPTION_UFACTOR, 15)];
    // SAFETY: the graph is well formed, and each array has one entry for each vertex or each part.
    let done = run(graph, &settings, |[n, starts, adjacent, options]| unsafe {
        sys::METIS_PartGraphKway(
            n,
            &mut 1,
            starts,
            adjacent,
            weights.as_mut_ptr(),
            null_mut(),
            null_mut(),
            &mut (shares.len() as i32),
            shares.as_mut_ptr(),
            null_mut(),
            options,
            &mut 0,
            parts.as_mut_ptr().cast(),
        )
    })?;
    Ok(done.then_some(parts))
}

#[cfg(test)]
mod tests;
