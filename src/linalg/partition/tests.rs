use proptest::prelude::*;

use super::*;
use crate::linalg::testing::{Random, config, grid};

fn members(found: &[u32], part: usize) -> Vec<u32> {
    (0..found.len() as u32).filter(|&i| found[i as usize] as usize == part).collect()
}

#[test]
fn a_graph_drops_loops_and_repeats() {
    let graph = Graph::from_edges(4, &[(2, 0), (0, 2), (1, 1), (0, 1), (2, 0)]);
    assert_eq!([0, 1, 2, 3].map(|i| graph.neighbors(i)), [&[1, 2][..], &[0], &[0], &[]]);
}

#[test]
fn parts_of_a_grid_are_balanced_connected_and_repeatable() {
    let graph = Graph::from_edges(8000, &grid([20, 20, 20]));
    let weights: Vec<u32> = (0..8000).map(|i| if i < 3000 { 500_000_000 } else { 100_000_000 }).collect();
    for parts in [1, 2, 7, 32] {
        let found = partition(&graph, &weights, parts).unwrap();
        assert_eq!(found, partition(&graph, &weights, parts).unwrap());
        for part in (0..parts).map(|part| members(&found, part)) {
            assert!(
                part.iter().map(|&i| f64::from(weights[i as usize])).sum::<f64>()
                    <= 1.02 * 2e12 / parts as f64
            );
            assert_eq!(graph.induced(&part).components().len(), 1);
        }
    }
}

#[test]
fn small_parts_of_a_grid_are_connected() {
    let graph = Graph::from_edges(400, &grid([20, 20, 1]));
    for parts in [50, 133, 399] {
        let found = partition(&graph, &[1; 400], parts).unwrap();
        for part in (0..parts).map(|part| members(&found, part)) {
            assert!(part.len() <= 400 / parts + 2, "{} vertices in one of {parts} parts", part.len());
            assert_eq!(graph.induced(&part).components().len(), 1);
        }
    }
}

proptest! {
    #![proptest_config(config(100))]
    #[test]
    fn no_part_is_empty(n in 1usize..300, density in 0usize..3, spread in 1usize..12, seed: u64) {
        let mut random = Random(seed);
        let edges: Vec<_> = (0..n * density).map(|_| (random.below(n) as u32, random.below(n) as u32)).collect();
        let weights: Vec<u32> = (0..n).map(|_| random.below(spread).pow(4) as u32).collect();
        let parts = 1 + random.below(n) / (1 + random.below(20));
        let mut found = partition(&Graph::from_edges(n, &edges), &weights, parts).unwrap();
        found.sort_unstable();
        found.dedup();
        assert_eq!(found, (0..parts as u32).collect::<Vec<_>>());
    }
}
