//! The rest of the tests reach only the fastest kernels; these try every set that can run here.

use faer::Mat;
use faer::linalg::solvers::Solve;

use super::*;
use crate::linalg::Scalar;
use crate::linalg::testing::{Random, assert_close, convert};

fn strided<T: Scalar>(a: &mut Mat<T>) -> Strided<T> {
    Strided { start: a.as_ptr_mut(), stride: a.col_stride() }
}

/// A random matrix, and its copy in the precision under test.
fn random<T: Scalar>(seed: u64, rows: usize, columns: usize) -> (Mat<c64>, Mat<T>) {
    let exact = Random(seed).matrix(rows, columns);
    let rounded = convert(exact.as_ref());
    (exact, rounded)
}

fn check_products<T: Scalar>(kernels: &Kernels<T>, m: usize, n: usize, tolerance: f64) {
    let (a, mut a_t) = random::<T>(1, m, 7);
    let (b, b_t) = random::<T>(2, 7, n);
    let (mut c, mut c_t) = random::<T>(3, m + 3, 2 * n);
    let columns: Vec<_> = (0..n as u32).map(|j| 2 * j + 1).collect();
    let mut rows = Vec::new();
    Segment::cover(&mut rows, kernels.lanes, 0, 2, m);
    let product = Product {
        form: Form::Full,
        next_b: None,
        c: strided(&mut c_t),
        rows: &rows,
        columns: &columns,
        a: strided(&mut a_t),
        depth: 7,
        b: b_t.as_ptr(),
        b_strides: [1, b_t.col_stride()],
    };
    unsafe { (kernels.product)(&product) };
    let ab = &a * &b;
    for j in 0..n {
        for i in 0..m {
            c[(i + 2, 2 * j + 1)] -= ab[(i, j)];
        }
    }
    assert_close(c_t.as_ref(), c.as_ref(), tolerance);

    let mut sums = [T::ZERO; 6];
    let pairs = [1, 2, 3, 4, 5, 6].map(|j| (a_t.col_as_slice(j), a_t.col_as_slice(0)));
    unsafe { (kernels.dots)(&mut sums, &pairs, 0..m) };
    let expected = a.subcols(1, 6).adjoint() * a.subcols(0, 1);
    assert_close(faer::MatRef::from_column_major_slice(&sums, 6, 1), expected.as_ref(), tolerance);

    let mut y = a_t.subcols(0, 1).to_owned();
    let terms = [1, 2, 3, 4, 5, 6].map(|j| (b_t[(j, 0)], a_t.col_as_slice(j)));
    unsafe { (kernels.combine)(y.col_as_slice_mut(0), b_t[(0, 0)], &terms, 0) };
    assert_close(y.as_ref(), ab.subcols(0, 1), tolerance);
}

/// One panel solves [[B, Cᵀ], [C, I + C B⁻¹ Cᵀ]], whose Schur complement is the identity.
fn check_panel<T: Scalar>(kernels: &Kernels<T>, width: usize, height: usize, tolerance: f64) {
    let b = Random(4).symmetric(width, 8.0);
    let (c, mut c_t) = random::<T>(5, height, width);
    let (rhs, mut x) = random::<T>(6, width + height, 1);
    let mut square = Mat::<T>::zeros(24, width);
    square.subrows_mut(0, width).copy_from(convert::<c64, T>(b.as_ref()));
    let mut multiplier = square.clone();
    let mut pivots = vec![T::ZERO; width];
    let mut exchanges = vec![0; width];
    let columns: Vec<_> = (0..width as u32).collect();
    let mut rows = Vec::new();
    Segment::cover(&mut rows, kernels.lanes, 0, 0, height);
    let triangle = strided(&mut square);
    let multiplier = strided(&mut multiplier);
    let below = strided(&mut c_t);
    let runs = [Run { start: 0, local: width as u32, len: height as u32 }];
    unsafe {
        (kernels.factorize)(&mut Diagonal {
            square: triangle,
            multiplier,
            pivots: &mut pivots,
            exchanges: &mut exchanges,
            floors: &mut [],
        })
        .unwrap();
        for (j, &pivot) in pivots.iter().enumerate() {
            *triangle.at(j, j) = T::ONE / pivot;
        }
        (kernels.product)(&Product {
            form: Form::Triangular,
            next_b: None,
            c: below,
            rows: &rows,
            columns: &columns,
            a: below,
            depth: width,
            b: multiplier.start,
            b_strides: [1, multiplier.stride],
        });
        let panel = PanelRef { local: 0, exchanges: &exchanges, triangle, below, height, runs: &runs };
        let mut work = vec![T::ZERO; height + 2 * MAX_WIDTH];
        (kernels.forward)(&panel, x.as_ptr_mut(), work.as_mut_ptr());
        (kernels.backward)(&panel, x.as_ptr_mut(), work.as_mut_ptr());
    }
    let lu = b.partial_piv_lu();
    let (top, bottom) = rhs.split_at_row(width);
    let x2 = bottom - &c * lu.solve(top);
    assert_close(x.subrows(width, height), x2.as_ref(), tolerance);
    assert_close(x.subrows(0, width), lu.solve(top - c.transpose() * x2).as_ref(), tolerance);
}

#[test]
fn every_instruction_set_agrees_with_faer() {
    for (m, n) in [(1, 1), (3, 2), (8, 5), (13, 7), (31, 11), (50, 20)] {
        for kernels in single() {
            check_products(kernels, m, n, 1e-5);
            check_panel(kernels, n, m, 1e-5);
        }
        for kernels in double() {
            check_products(kernels, m, n, 1e-13);
            check_panel(kernels, n, m, 1e-13);
        }
    }
}

#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
#[test]
fn aarch64_has_vector_kernels_before_the_portable_ones() {
    assert_eq!(single().iter().map(|kernels| kernels.lanes).collect::<Vec<_>>(), [2, 1]);
    assert_eq!(double().len(), 2);
}
