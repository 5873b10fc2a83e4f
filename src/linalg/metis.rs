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

/// How far a part may exceed its share of the weight, in thousandths. It is half of METIS's default, because the
/// heaviest subdomain sets the pace. The value was not tuned.
const IMBALANCE: i32 = 15;

/// The best of several separators, which may be less even. On a graded mesh that saved a tenth of the operations, in
/// under three times as long.
const THOROUGH: [(sys::moptions_et, i32); 2] =
    [(sys::moptions_et_METIS_OPTION_NSEPS, 4), (sys::moptions_et_METIS_OPTION_UFACTOR, 400)];

/// The arguments that both calls take.
struct Arguments {
    vertices: *mut i32,
    starts: *mut i32,
    adjacent: *mut i32,
    options: *mut i32,
}

/// Makes a call, which returns METIS's status, with these options. False means that METIS gave up on the graph.
fn run(
    graph: &Graph,
    settings: &[(sys::moptions_et, i32)],
    call: impl FnOnce(Arguments) -> i32,
) -> Result<bool, OutOfMemory> {
    static TURN: Mutex<()> = Mutex::new(());
    // −1 asks for an option's default.
    let mut options = [-1; sys::METIS_NOPTIONS as usize];
    options[sys::moptions_et_METIS_OPTION_SEED as usize] = 1;
    for &(option, value) in settings {
        options[option as usize] = value;
    }
    let mut vertices = graph.vertices() as i32;
    // With numbering from zero METIS only reads the graph.
    let [starts, adjacent] = [&graph.starts, &graph.adjacent].map(|array| array.as_ptr().cast_mut().cast());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    match call(Arguments { vertices: &mut vertices, starts, adjacent, options: options.as_mut_ptr() }) {
        sys::rstatus_et_METIS_ERROR_MEMORY => Err(OutOfMemory),
        status => Ok(status == sys::rstatus_et_METIS_OK),
    }
}

/// The vertices of a graph with edges, in nested dissection order.
pub fn nested_dissection(
    graph: &Graph,
    weights: &[usize],
    is_thorough: bool,
) -> Result<Option<Vec<u32>>, OutOfMemory> {
    assert_eq!(weights.len(), graph.vertices());
    let mut weights: Vec<i32> = weights.iter().map(|&weight| weight as i32).collect();
    let mut order = vec![0u32; weights.len()];
    let mut inverse = vec![0i32; weights.len()];
    // SAFETY: the graph is well formed, and each array has one entry for each vertex.
    let done = run(
        graph,
        if is_thorough { &THOROUGH } else { &[] },
        |Arguments { vertices, starts, adjacent, options }| unsafe {
            let order = order.as_mut_ptr().cast();
            sys::METIS_NodeND(
                vertices,
                starts,
                adjacent,
                weights.as_mut_ptr(),
                options,
                order,
                inverse.as_mut_ptr(),
            )
        },
    )?;
    Ok(done.then_some(order))
}

/// Connected parts of a connected graph, with these two or more `shares` of its weight.
pub fn connected_parts(
    graph: &Graph,
    weights: &[i32],
    shares: &[f32],
) -> Result<Option<Vec<u32>>, OutOfMemory> {
    assert!(weights.len() == graph.vertices() && shares.len() > 1);
    let mut weights = weights.to_vec();
    let mut shares = shares.to_vec();
    let mut parts = vec![0u32; weights.len()];
    let mut weights_per_vertex = 1;
    let mut edges_cut = 0;
    let settings =
        [(sys::moptions_et_METIS_OPTION_CONTIG, 1), (sys::moptions_et_METIS_OPTION_UFACTOR, IMBALANCE)];
    // SAFETY: the graph is well formed, and each array has one entry for each vertex or each part.
    let done = run(graph, &settings, |Arguments { vertices, starts, adjacent, options }| unsafe {
        sys::METIS_PartGraphKway(
            vertices,
            &mut weights_per_vertex,
            starts,
            adjacent,
            weights.as_mut_ptr(),
            null_mut(),
            null_mut(),
            &mut (shares.len() as i32),
            shares.as_mut_ptr(),
            null_mut(),
            options,
            &mut edges_cut,
            parts.as_mut_ptr().cast(),
        )
    })?;
    Ok(done.then_some(parts))
}

#[cfg(test)]
mod tests;
