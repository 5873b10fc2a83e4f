use super::*;
use crate::linalg::testing::grid;

#[test]
#[cfg(unix)]
fn signal_handlers_are_never_touched() {
    let handlers = || {
        [libc::SIGTERM, libc::SIGABRT].map(|signal| {
            // SAFETY: zeros are a valid action, and without a new action the call only reads the present one.
            let action = unsafe {
                let mut action: libc::sigaction = std::mem::zeroed();
                assert_eq!(libc::sigaction(signal, std::ptr::null(), &mut action), 0);
                action
            };
            (action.sa_sigaction, action.sa_flags)
        })
    };
    let before = handlers();
    assert_eq!(before.map(|(handler, _)| handler), [libc::SIG_DFL; 2]);
    let metis = std::thread::spawn(|| {
        let graph = Graph::from_edges(8000, &grid([20, 20, 20]));
        assert!(connected_parts(&graph, &[1; 8000], &[0.125; 8]).unwrap().is_some());
        assert!(nested_dissection(&graph, &[1; 8000], false).unwrap().is_some());
    });
    while !metis.is_finished() {
        assert_eq!(handlers(), before);
    }
    metis.join().unwrap();
    assert_eq!(handlers(), before);
}

#[test]
fn a_lack_of_memory_is_an_error_and_metis_works_on() {
    let graph = Graph::from_edges(27, &grid([3, 3, 3]));
    let expected = nested_dissection(&graph, &[1; 27], true);
    // SAFETY: METIS first allocates an array for the vertices. A negative count asks for more than the address
    // space, so it gets no further.
    let outcome = run(&graph, &[], |Arguments { starts, adjacent, options, .. }| unsafe {
        sys::METIS_NodeND(&mut -9, starts, adjacent, null_mut(), options, null_mut(), null_mut())
    });
    assert_eq!(outcome, Err(OutOfMemory));
    assert_eq!(nested_dissection(&graph, &[1; 27], true), expected);
}

#[test]
fn a_graph_that_metis_gives_up_on_has_no_parts() {
    let in_two_pieces = Graph::from_edges(4, &[(0, 1), (2, 3)]);
    assert_eq!(connected_parts(&in_two_pieces, &[1; 4], &[0.5; 2]), Ok(None));
}
