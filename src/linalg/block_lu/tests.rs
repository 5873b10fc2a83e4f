use faer::{Mat, c64};
use proptest::prelude::*;

use super::*;
use crate::comm::Comm;
use crate::comm::threads::on_ranks;
use crate::linalg::Breakdown;
use crate::linalg::testing::{Random, assert_close, config, grid, on_threads};

/// A matrix as its block rows.
struct System {
    sizes: Vec<usize>,
    couplings: Vec<Vec<u32>>,
    rows: Vec<Vec<Mat<c64>>>,
}

impl System {
    /// The large entries lie off the diagonal, so rows must be exchanged.
    fn new(sizes: Vec<usize>, edges: &[(u32, u32)], random: &mut Random) -> Self {
        let entry = |size: usize, i: usize, j: usize| c64::from(if (i + 1) % size == j { 60.0 } else { 0.0 });
        let shifted = |&size: &usize| vec![Mat::from_fn(size, size, |i, j| entry(size, i, j))];
        let mut rows: Vec<_> = sizes.iter().map(shifted).collect();
        let mut couplings: Vec<_> = (0..sizes.len() as u32).map(|block| vec![block]).collect();
        for &(i, j) in edges {
            couplings[i as usize].push(j);
            rows[i as usize].push(random.matrix(sizes[i as usize], sizes[j as usize]));
        }
        System { sizes, couplings, rows }
    }

    fn times(&self, x: &[Mat<c64>]) -> Vec<Mat<c64>> {
        let row = |(blocks, columns): (&Vec<Mat<c64>>, &Vec<u32>)| {
            let terms = blocks.iter().zip(columns).map(|(block, &j)| block * &x[j as usize]);
            terms.reduce(|sum, term| sum + term).unwrap()
        };
        self.rows.iter().zip(&self.couplings).map(row).collect()
    }

    /// Block i is at home on rank i modulo their number.
    fn share(&self, rank: usize, ranks: usize) -> BlockShare {
        let pattern = BlockPattern::new(self.sizes.clone(), self.couplings.clone()).unwrap();
        BlockShare::new(pattern, (0..self.sizes.len()).map(|block| block % ranks).collect(), rank, ranks)
    }

    fn solve(&self, b: &[Mat<c64>], comm: &dyn Comm) -> Result<Vec<Mat<c64>>, Breakdown> {
        let exchange = |sends: &[_], receives: &mut [_]| comm.exchange(sends, receives);
        let share = self.share(comm.rank(), comm.size());
        let forecast = share.factor_entries();
        let left = std::cell::Cell::new(share.operations());
        let lu = BlockLu::new(share, own(&self.rows, comm), &exchange, &|work| left.set(left.get() - work));
        let breakdown = comm.all_gather(lu.is_err()).contains(&true);
        if breakdown {
            return lu.map(|_| Vec::new());
        }
        let lu = lu?;
        let entries = |matrix: &Mat<c64>| matrix.nrows() * matrix.ncols();
        let beside: usize = lu.tiles.iter().map(|tiles| entries(&tiles.lower) + entries(&tiles.upper)).sum();
        let diagonals: usize = lu.diagonals.iter().flatten().map(|lu| 2 * lu.U().nrows().pow(2)).sum();
        assert_eq!(beside + diagonals, forecast);
        assert_eq!(left.get(), 0);
        Ok(lu.solve(&own(b, comm), b[0].ncols(), &exchange))
    }
}

fn own<T: Clone>(all: &[T], comm: &dyn Comm) -> Vec<T> {
    all.iter().skip(comm.rank()).step_by(comm.size()).cloned().collect()
}

/// Blocks on a box, each coupled both ways to its neighbours.
fn boxed(shape: [u32; 3], size: usize) -> System {
    let edges: Vec<_> = grid(shape).into_iter().flat_map(|(i, j)| [(i, j), (j, i)]).collect();
    System::new(vec![size; shape.iter().product::<u32>() as usize], &edges, &mut Random(1))
}

proptest! {
    #![proptest_config(config(40))]
    #[test]
    fn any_pattern_is_solved_on_any_ranks(count in 1usize..40, largest in 1usize..40, ranks in 1usize..14, seed: u64) {
        let mut random = Random(seed);
        let sizes: Vec<usize> = (0..count).map(|_| random.below(largest) * random.below(4).min(1)).collect();
        let edges: Vec<_> = (0..3 * count).map(|_| (random.below(count) as u32, random.below(count) as u32)).collect();
        let system = System::new(sizes, &edges, &mut random);
        let x: Vec<_> = system.sizes.iter().map(|&size| random.matrix(size, 3)).collect();
        let b = system.times(&x);
        on_ranks(ranks, |comm| {
            let found = system.solve(&b, comm).unwrap();
            let read = own(&system.couplings, comm).concat();
            for (block, (found, x)) in (0..).zip(found.iter().zip(&x)) {
                if read.contains(&block) {
                    assert_close(found.as_ref(), x.as_ref(), 1e-12);
                } else {
                    assert_eq!(found.nrows(), 0);
                }
            }
        });
    }
}

#[test]
fn threads_do_not_change_a_bit() {
    let system = boxed([6, 5, 5], 9);
    let b: Vec<_> = (0..150).map(|block| Random(block).matrix(9, 1)).collect();
    let solve = |threads| on_threads(threads, || system.solve(&b, &crate::comm::Single).unwrap());
    let x = solve(1);
    assert_eq!(x, solve(3));
    for (found, b) in system.times(&x).iter().zip(&b) {
        assert_close(found.as_ref(), b.as_ref(), 1e-13);
    }
}

#[test]
fn sixteen_ranks_share_the_factors_evenly() {
    let system = boxed([12, 12, 12], 6);
    let whole = system.share(0, 1).factor_entries();
    let shares: Vec<_> = (0..16).map(|rank| system.share(rank, 16).factor_entries()).collect();
    assert_eq!(shares.iter().sum::<usize>(), whole);
    assert!(shares.iter().all(|&share| share < whole / 12), "{shares:?}");
}

#[test]
fn a_singular_or_infinite_block_is_a_breakdown_that_leaves_no_rank_waiting() {
    for (value, breakdown) in [(0.0, Breakdown::Zero), (f64::NAN, Breakdown::NotFinite)] {
        let mut system = boxed([4, 3, 3], 20);
        for block in &mut system.rows[17] {
            block.fill(c64::from(value));
        }
        for ranks in [1, 4] {
            let errors = on_ranks(ranks, |comm| system.solve(&[], comm).err());
            assert!(errors.contains(&Some(breakdown)), "{errors:?}");
        }
    }
}
