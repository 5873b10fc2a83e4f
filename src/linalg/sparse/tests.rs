use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use faer::{Mat, c32, c64};
use proptest::prelude::*;

use super::*;
use crate::linalg::testing::{Random, assert_close, config, convert, grid, on_threads};
use crate::linalg::{Breakdown, Scalar};

/// A random matrix, and the same as a dense one in the solver's order. If it is `hollow`, each diagonal block
/// starts with a zero. The upper triangles that it is given are not numbers, as they must not be read.
fn assemble(
    sizes: &[usize],
    edges: &[(u32, u32)],
    boundary: &[bool],
    hollow: bool,
) -> (BlockMatrix<c64>, Mat<c64>) {
    let symbolic = Arc::new(Symbolic::new(sizes, edges, boundary).unwrap());
    let mut random = Random(5);
    let n = symbolic.unknowns();
    let mut matrix = BlockMatrix::zeros(&symbolic);
    let mut dense = Mat::<c64>::zeros(n, n);
    let diagonal = (0..sizes.len()).map(|i| (i, i));
    for (i, j) in edges.iter().map(|&(i, j)| (i as usize, j as usize)).filter(|(i, j)| i != j).chain(diagonal)
    {
        let mut block =
            if i == j { random.symmetric(sizes[i], 60.0) } else { random.matrix(sizes[i], sizes[j]) };
        if i == j && hollow {
            block[(0, 0)] = c64::ZERO;
            block[(1, 0)] = 60.0.into();
            block[(0, 1)] = 60.0.into();
        }
        for (r, c) in (0..sizes[i]).flat_map(|r| (0..sizes[j]).map(move |c| (r, c))) {
            let row = symbolic.offset(i) + r;
            let column = symbolic.offset(j) + c;
            dense[(row, column)] += block[(r, c)];
            if i != j {
                dense[(column, row)] += block[(r, c)];
            } else if r < c {
                block[(r, c)] = f64::NAN.into();
            }
        }
        matrix.add(i, j, block.as_ref());
    }
    (matrix, dense)
}

fn check<T: Scalar>(matrix: &BlockMatrix<c64>, dense: &Mat<c64>, columns: &[usize], tolerance: f64) {
    let factor = Factor::<T>::new(matrix).unwrap();
    for &columns in columns {
        let x = Random(9).matrix(dense.nrows(), columns);
        let mut b = x.clone();
        matrix.apply(x.as_ref(), b.as_mut());
        assert_close(b.as_ref(), (dense * &x + &x).as_ref(), 1e-14);
        let mut found: Mat<T> = convert((b - &x).as_ref());
        factor.solve(found.as_mut());
        assert_close(found.as_ref(), x.as_ref(), tolerance);
    }
}

proptest! {
    #![proptest_config(config(40))]
    #[test]
    fn any_graph_is_solved(blocks in 0usize..40, density in 0usize..3, largest in prop_oneof![1usize..8, 8usize..40], seed: u64) {
        let mut random = Random(seed);
        let sizes: Vec<usize> = (0..blocks).map(|_| 1 + random.below(largest)).collect();
        let edges: Vec<_> = (0..blocks * density).map(|_| (random.below(blocks) as u32, random.below(blocks) as u32)).collect();
        let (matrix, dense) = assemble(&sizes, &edges, &vec![false; blocks], false);
        check::<c64>(&matrix, &dense, &[1, 2, 7], 1e-13);
        check::<c32>(&matrix, &dense, &[1, 19], 1e-5);
    }
}

#[test]
fn blocks_wider_than_a_panel_are_solved() {
    let (matrix, dense) =
        assemble(&[132, 70, 2, 132, 90, 65, 100, 132], &grid([2, 2, 2]), &[false; 8], false);
    check::<c64>(&matrix, &dense, &[0, 1, 101], 1e-13);
}

#[test]
fn zeros_on_the_diagonal_are_pivoted_away() {
    let (matrix, dense) = assemble(&[4; 64], &grid([4, 4, 4]), &[false; 64], true);
    assert!(Factor::<c64>::new(&matrix).unwrap().exchanges.iter().any(|&distance| distance != 0));
    check::<c64>(&matrix, &dense, &[1, 6], 1e-12);
}

#[test]
fn raised_pivots_give_the_factors_of_a_nearby_matrix() {
    // The two halves of the block lie in different panels, and are coupled only to each other.
    let dense = Mat::from_fn(160, 160, |i, j| if i.abs_diff(j) == 80 { c64::I } else { c64::ZERO });
    let mut matrix = BlockMatrix::zeros(&Arc::new(Symbolic::new(&[160], &[], &[false]).unwrap()));
    matrix.add(0, 0, dense.as_ref());
    assert_eq!(Factor::<c64>::new(&matrix).err(), Some(Breakdown::Zero));
    matrix.may_raise_pivots = true;
    check::<c64>(&matrix, &dense, &[1, 6], 1e-7);
    check::<c32>(&matrix, &dense, &[1, 6], 2e-3);
}

#[test]
fn a_boundary_solve_gives_the_boundary_of_the_whole_solve() {
    let boundary: Vec<bool> = (0..400).map(|block| block < 20).collect();
    let (matrix, _) = assemble(&[3; 400], &grid([20, 20, 1]), &boundary, false);
    let symbolic = &matrix.symbolic;
    let factor = Factor::<c64>::new(&matrix).unwrap();
    assert!(symbolic.panels.iter().any(|panel| !panel.reached));
    for columns in [1, 5] {
        let mut whole = Mat::<c64>::zeros(1200, columns);
        for i in 0..20 {
            whole.subrows_mut(symbolic.offset(i), 3).copy_from(Random(i as u64).matrix(3, columns));
        }
        let mut part = whole.clone();
        factor.solve(whole.as_mut());
        factor.solve_boundary(part.as_mut());
        for i in 0..20 {
            assert_eq!(part.subrows(symbolic.offset(i), 3), whole.subrows(symbolic.offset(i), 3));
        }
    }
}

#[test]
fn threads_do_not_change_a_bit() {
    let (matrix, dense) = assemble(&[6; 216], &grid([6, 6, 6]), &[false; 216], false);
    assert!(matrix.symbolic.tasks.len() > 3);
    check::<c64>(&matrix, &dense, &[1, 9], 1e-13);
    let solve = || {
        let mut x: Mat<c32> = convert(Random(2).matrix(1296, 10).as_ref());
        let factor = Factor::<c32>::new(&matrix).unwrap();
        let (one, many) = x.split_at_col_mut(1);
        factor.solve(one);
        factor.solve(many);
        x
    };
    assert_eq!(on_threads(1, solve), on_threads(4, solve));
}

#[test]
fn a_dense_matrix_stores_one_triangle() {
    let symbolic = Symbolic::new(&[100, 50], &[(0, 1), (1, 0)], &[false; 2]).unwrap();
    assert_eq!(symbolic.factor_entries(), 150 * 151 / 2);
    assert_eq!(symbolic.matrix_entries(), 100 * 100 + 100 * 50 + 50 * 50);
    assert!(
        (symbolic.flops() - (0..150).map(|rows| f64::from(4 * rows * (rows + 1))).sum::<f64>()).abs() < 1e-6
    );
}

#[test]
fn a_singular_matrix_breaks_down() {
    let matrix = BlockMatrix::<c64>::zeros(&Arc::new(
        Symbolic::new(&[6; 216], &grid([6, 6, 6]), &[false; 216]).unwrap(),
    ));
    assert_eq!(Factor::<c32>::new(&matrix).err(), Some(Breakdown::Zero));
}

#[test]
fn an_interruption_is_asked_for_before_each_panel_and_is_no_breakdown() {
    let (matrix, _) = assemble(&[3; 216], &grid([6, 6, 6]), &[false; 216], false);
    let panels = matrix.symbolic.panels.len();
    for allowed in [0, panels / 2, panels - 1, panels] {
        let polls = AtomicUsize::new(0);
        let interrupted = || polls.fetch_add(1, Ordering::Relaxed) >= allowed;
        let factor = Factor::<c64>::interruptible(&matrix, &interrupted, &|_| ()).unwrap();
        assert_eq!(factor.is_some(), allowed == panels);
    }
}

#[test]
fn the_work_that_panels_report_is_that_of_the_analysis() {
    // Large enough for panels of several tiles, and for supernodes of several panels.
    let (matrix, _) = assemble(&[5; 216], &grid([6, 6, 6]), &[false; 216], false);
    let total = AtomicU64::new(0);
    let worked = |work| _ = total.fetch_add(work, Ordering::Relaxed);
    Factor::<c64>::interruptible(&matrix, &|| false, &worked).unwrap();
    assert!((total.into_inner() as f64 / matrix.symbolic.flops() - 1.0).abs() < 1e-12);
}

#[test]
fn a_decaying_solution_reaches_zero_without_denormal_numbers() {
    // A heavy diagonal stands for loss: couplings fall about tenfold from block to block.
    let (matrix, dense) = assemble(&[2; 600], &grid([150, 4, 1]), &[false; 600], false);
    let factor = Factor::<c32>::new(&matrix).unwrap();
    let is_denormal = |z: &c32| z.re.is_subnormal() || z.im.is_subnormal();
    assert!(!factor.values.iter().any(is_denormal));
    for columns in [1, 5] {
        let mut b = Mat::<c64>::zeros(1200, columns);
        b.row_mut(matrix.symbolic.offset(0)).fill(c64::ONE);
        let mut x: Mat<c32> = convert(b.as_ref());
        factor.solve(x.as_mut());
        assert!(!x.col_iter().any(|column| column.iter().any(is_denormal)));
        assert_eq!(x[(matrix.symbolic.offset(599), 0)], c32::ZERO);
        assert_close((&dense * convert::<c32, c64>(x.as_ref())).as_ref(), b.as_ref(), 1e-6);
    }
}
