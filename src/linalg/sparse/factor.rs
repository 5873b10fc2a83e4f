//! The numeric factorisation. It is left-looking: each panel gathers the updates of earlier ones, always
//! in the same order, so it needs no stack of fronts and threads cannot change the result.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::matrix::BlockMatrix;
use super::symbolic::{Panel, Symbolic};
use crate::linalg::Breakdown;
use crate::linalg::buffer::{Buffer, Scratch, odd_stride};
use crate::linalg::kernel::{Form, MAX_WIDTH, Product, Run, Segment, Strided};
use crate::linalg::panel::{factorize_diagonal, square_len};
use crate::linalg::scalar::{Float, Scalar};

/// A taller panel is updated in tiles of at most this many bytes, which stay in the second-level cache
/// and may go to other threads. The size follows from that of common caches, with no record of tuning. Tests use a
/// small one, so that small matrices have tiles too.
const TILE_BYTES: usize = if cfg!(test) { 16 << 10 } else { 384 << 10 };

/// A = L D Lᵀ, with symmetric pivoting inside each panel's diagonal block.
pub struct Factor<T> {
    pub(super) symbolic: Arc<Symbolic>,
    /// The panels in turn.
    pub(super) values: Buffer<T>,
    /// For each unknown, how far away in its panel the one is that pivoting exchanged it with.
    pub(super) exchanges: Vec<u8>,
}

impl<T: Scalar> Factor<T> {
    /// Factorises in the precision `T`, on as many of rayon's threads as are free.
    pub fn new<S: Scalar>(matrix: &BlockMatrix<S>) -> Result<Self, Breakdown> {
        let factor = Self::interruptible(matrix, &|| false, &|_| ())?;
        Ok(factor.expect("nothing interrupts it"))
    }

    /// The same, but gives `None` once `interrupted` is true. That is asked before each panel, from any thread.
    /// After each, `worked` is told its operations, which add up to [`Symbolic::flops`].
    pub fn interruptible<S: Scalar>(
        matrix: &BlockMatrix<S>,
        interrupted: &(dyn Fn() -> bool + Sync),
        worked: &(dyn Fn(u64) + Sync),
    ) -> Result<Option<Self>, Breakdown> {
        let symbolic = &*matrix.symbolic;
        let mut values = Buffer::<T>::lasting(symbolic.factor_entries());
        let mut exchanges = vec![0; symbolic.unknowns()];
        let mut pivots = vec![T::ZERO; symbolic.unknowns()];
        let job = Job {
            symbolic,
            updates: Updates::new(symbolic),
            interrupted,
            worked,
            load: &|panel, front| load(matrix, panel, front),
            floors: &|panel| floors::<S, T>(matrix, panel),
            values: Strided::new(values.as_mut_ptr(), 0),
            pivots: Strided::new(pivots.as_mut_ptr(), 0),
            exchanges: Strided::new(exchanges.as_mut_ptr(), 0),
        };
        match job.run(symbolic.tasks.len() - 1) {
            Ok(()) => Ok(Some(Self { symbolic: Arc::clone(&matrix.symbolic), values, exchanges })),
            Err(Stop::Interrupted) => Ok(None),
            Err(Stop::Breakdown(breakdown)) => Err(breakdown),
        }
    }
}

/// Why a task did not finish.
enum Stop {
    Interrupted,
    Breakdown(Breakdown),
}

/// Finds ascending rows in a panel's front: its diagonal block, and then the rows below.
struct Cursor<'a> {
    rows: Range<usize>,
    position: usize,
    later: std::slice::Iter<'a, Run>,
}

impl<'a> Cursor<'a> {
    fn new(symbolic: &'a Symbolic, panel: &Panel) -> Self {
        Self { rows: panel.columns(), position: 0, later: symbolic.runs(panel).iter() }
    }

    /// Rows that are consecutive in the matrix are consecutive in the front too.
    fn find(&mut self, row: usize) -> usize {
        while row >= self.rows.end {
            let run = self.later.next().expect("a panel has the rows of all that updates it");
            self.position += self.rows.len();
            self.rows = run.start as usize..(run.start + run.len) as usize;
        }
        self.position + (row - self.rows.start)
    }
}

/// Copies a panel's columns of the matrix into its zeroed front.
fn load<S: Scalar, T: Scalar>(matrix: &BlockMatrix<S>, panel: &Panel, front: &mut [T]) {
    let symbolic = &*matrix.symbolic;
    let columns = panel.columns();
    let stride = front.len() / columns.len();
    let first = symbolic.place_of(columns.start);
    for place in (first..).take_while(|&place| (symbolic.offsets[place] as usize) < columns.end) {
        let (values, height) = matrix.block_column(place);
        let own = symbolic.range(place);
        let mut cursor = Cursor::new(symbolic, panel);
        let mut source = 0;
        for rows in symbolic.stored(place) {
            let above = columns.start.saturating_sub(rows.start);
            let target = cursor.find(rows.start + above);
            let len = rows.len() - above;
            for j in own.start.max(columns.start)..own.end.min(columns.end) {
                let from = &values[(j - own.start) * height + source + above..][..len];
                let to = &mut front[(j - columns.start) * stride + target..][..len];
                for (to, from) in to.iter_mut().zip(from) {
                    *to = T::from_c64(from.to_c64());
                }
            }
            source += rows.len();
        }
    }
}

/// The least pivots of a panel in the precision `T`, if the matrix allows raising them. Raising a pivot to δ times its
/// column changes the matrix by δ, and dividing by it brings rounding errors of ε/δ; so δ = √ε.
fn floors<S: Scalar, T: Scalar>(matrix: &BlockMatrix<S>, panel: &Panel) -> Vec<f64> {
    if !matrix.may_raise_pivots {
        return Vec::new();
    }
    let share = T::Float::EPSILON.to_f64().sqrt();
    panel.columns().map(|unknown| share * matrix.column_scale(unknown)).collect()
}

/// An earlier panel with rows among a panel's columns.
#[derive(Clone, Copy, Default)]
struct Update {
    source: u32,
    /// The first of its runs that has such rows, and how many rows it has before that run.
    run: u32,
    position: u32,
}

/// The updates of each panel, by ascending source.
struct Updates {
    starts: Vec<usize>,
    list: Vec<Update>,
}

impl Updates {
    fn new(symbolic: &Symbolic) -> Self {
        // For each unknown, its panel.
        let mut owners = Vec::with_capacity(symbolic.unknowns());
        for (index, panel) in (0u32..).zip(&symbolic.panels) {
            owners.resize(panel.columns().end, index);
        }
        let visit_all = |visit: &mut dyn FnMut(usize, Update)| {
            for (source, panel) in (0..).zip(&symbolic.panels) {
                let mut unvisited = 0;
                let mut position = 0;
                for (run, rows) in (0..).zip(symbolic.runs(panel)) {
                    let first = owners[rows.start as usize];
                    let last = owners[(rows.start + rows.len - 1) as usize];
                    for target in first.max(unvisited)..=last {
                        visit(target as usize, Update { source, run, position });
                    }
                    unvisited = last + 1;
                    position += rows.len;
                }
            }
        };
        // One pass counts the updates of each panel, and a second lists them.
        let mut starts = vec![0; symbolic.panels.len() + 1];
        visit_all(&mut |target, _| starts[target + 1] += 1);
        for i in 1..starts.len() {
            starts[i] += starts[i - 1];
        }
        let mut list = vec![Update::default(); starts[symbolic.panels.len()]];
        let mut next = starts.clone();
        visit_all(&mut |target, update| {
            list[next[target]] = update;
            next[target] += 1;
        });
        Self { starts, list }
    }
}

/// Rows that are consecutive both in the source of an update and in the front.
#[derive(Default)]
struct Stretch {
    /// The first of them below the source's triangle.
    from: usize,
    /// The first of them in the front.
    to: usize,
    len: usize,
}

/// A factorisation under way. A panel's parts of the three arrays are written by its task alone, and
/// read only by later panels of that task and of its ancestors.
struct Job<'a, T> {
    symbolic: &'a Symbolic,
    updates: Updates,
    interrupted: &'a (dyn Fn() -> bool + Sync),
    worked: &'a (dyn Fn(u64) + Sync),
    load: &'a (dyn Fn(&Panel, &mut [T]) + Sync),
    floors: &'a (dyn Fn(&Panel) -> Vec<f64> + Sync),
    values: Strided<T>,
    pivots: Strided<T>,
    exchanges: Strided<u8>,
}

impl<T: Scalar> Job<'_, T> {
    /// Factorises the panels of a task, after those of its children.
    fn run(&self, task: usize) -> Result<(), Stop> {
        let task = &self.symbolic.tasks[task];
        let results: Vec<_> = task.children.par_iter().map(|&child| self.run(child)).collect();
        results.into_iter().try_for_each(|result| result)?;
        Scratch::with(|scratch| {
            for panel in task.panels.clone() {
                if (self.interrupted)() {
                    return Err(Stop::Interrupted);
                }
                self.factorize(panel, scratch).map_err(Stop::Breakdown)?;
            }
            Ok(())
        })
    }

    fn below(&self, panel: &Panel) -> Strided<T> {
        Strided::new(self.values.at(panel.below(), 0), panel.height as usize)
    }

    /// Loads a panel into a front, updates it, factorises its diagonal block and divides the rows below by that.
    fn factorize(&self, index: usize, scratch: &mut Scratch) -> Result<(), Breakdown> {
        let panel = &self.symbolic.panels[index];
        let width = panel.width as usize;
        let height = panel.height as usize;
        let stride = odd_stride::<T>(width + height);
        let square = square_len::<T>(width);
        let [front, square, multiplier] = scratch.values.split([stride * width, square, square]);
        front.fill(T::ZERO);
        (self.load)(panel, front);
        let front = Strided::new(front.as_mut_ptr(), stride);
        let operations = AtomicU64::new(own_operations(width as u64, height as u64));
        // SAFETY: tiles are disjoint rows of the front and of this panel, and the panels that they read are done.
        unsafe {
            in_tiles::<T>(width + height, width, |rows, scratch| {
                let is_first = rows.start == 0;
                let of_updates = self.update(index, front, rows, scratch);
                if is_first {
                    operations.fetch_add(of_updates, Ordering::Relaxed);
                }
            });
            let pivots = std::slice::from_raw_parts_mut(self.pivots.at(panel.start as usize, 0), width);
            let exchanges = std::slice::from_raw_parts_mut(self.exchanges.at(panel.start as usize, 0), width);
            let mut floors = (self.floors)(panel);
            let diagonal = factorize_diagonal(front, [square, multiplier], pivots, exchanges, &mut floors)?;
            for j in 0..width {
                diagonal.store_column(j, self.values.at(panel.values + j * (j + 1) / 2, 0));
            }
            in_tiles::<T>(height, width, |rows, scratch| {
                let l = self.below(panel).from(rows.start, 0);
                let a = front.from(width + rows.start, 0);
                diagonal.divide(l, a, rows.len(), &mut scratch.rows);
            });
        }
        (self.worked)(operations.into_inner());
        Ok(())
    }

    /// Subtracts every earlier panel's L D Lᵀ from some rows of a panel's front. Gives the operations that this takes
    /// on all its rows.
    ///
    /// # Safety
    /// The earlier panels are done, and no other thread touches these rows of the front.
    unsafe fn update(
        &self,
        index: usize,
        front: Strided<T>,
        tile: Range<usize>,
        scratch: &mut Scratch,
    ) -> u64 {
        let symbolic = self.symbolic;
        let kernels = T::kernels();
        let panel = &symbolic.panels[index];
        let own = panel.columns();
        let Scratch { values, rows, columns } = scratch;
        let [scaled] = values.split::<T, 1>([square_len::<T>(MAX_WIDTH)]);
        let mut operations = 0;
        for update in &self.updates.list[self.updates.starts[index]..self.updates.starts[index + 1]] {
            let source = &symbolic.panels[update.source as usize];
            let runs = &symbolic.runs(source)[update.run as usize..];
            let first = update.position as usize + own.start.saturating_sub(runs[0].start as usize);
            let mut cursor = Cursor::new(symbolic, panel);
            let mut position = first;
            let mut pending = Stretch::default();
            rows.clear();
            columns.clear();
            for run in runs {
                let start = own.start.max(run.start as usize);
                let end = (run.start + run.len) as usize;
                columns.extend((start - own.start) as u32..(end.min(own.end) - own.start) as u32);
                let target = cursor.find(start);
                if target >= tile.end && start >= own.end {
                    break;
                }
                let inside = target.max(tile.start)..(target + end - start).min(tile.end);
                if !inside.is_empty() {
                    if pending.len == 0 || pending.to + pending.len != inside.start {
                        Segment::cover(rows, kernels.lanes, pending.from, pending.to, pending.len);
                        pending =
                            Stretch { from: position + inside.start - target, to: inside.start, len: 0 };
                    }
                    pending.len += inside.len();
                }
                position += end - start;
            }
            Segment::cover(rows, kernels.lanes, pending.from, pending.to, pending.len);
            // The update is a trapezoid, and each entry takes a multiply-add for each column of the source.
            let entries = columns.len() * (2 * (source.height as usize - first) + 1 - columns.len()) / 2;
            operations += 8 * u64::from(source.width) * entries as u64;
            if rows.is_empty() {
                continue;
            }
            let l = self.below(source);
            let depth = source.width as usize;
            let scaled = Strided::new(scaled.as_mut_ptr(), odd_stride::<T>(columns.len()));
            // SAFETY: the source is done, and the segments lie in the tile.
            unsafe {
                let pivots = std::slice::from_raw_parts(self.pivots.at(source.start as usize, 0), depth);
                (kernels.scale_columns)(scaled, l.from(first, 0), columns.len(), pivots);
                (kernels.product)(&Product {
                    form: Form::Lower,
                    next_b: None,
                    c: front,
                    rows,
                    columns,
                    a: l,
                    depth,
                    b: scaled.start,
                    b_strides: [scaled.stride, 1],
                });
            }
        }
        operations
    }
}

/// The real operations of a panel within its own columns. Column j has r = width + height − j rows from the diagonal
/// down, and each of them takes a multiply-add from each of the j columns before it: 8 Σ j r.
fn own_operations(width: u64, height: u64) -> u64 {
    8 * (0..width).map(|j| j * (width + height - j)).sum::<u64>()
}

/// Runs `work` on tiles of the rows of a panel, in parallel if there are several.
fn in_tiles<T>(height: usize, width: usize, work: impl Fn(Range<usize>, &mut Scratch) + Sync) {
    let run = |rows: Range<usize>| Scratch::with(|scratch| work(rows, scratch));
    let tiles = (height * width * size_of::<T>()).div_ceil(TILE_BYTES);
    if tiles <= 1 {
        return run(0..height);
    }
    // An even number of tiles, each of whole strips of the product kernel.
    let size = height.div_ceil(tiles.next_multiple_of(2)).next_multiple_of(24);
    (0..height.div_ceil(size))
        .into_par_iter()
        .for_each(|tile| run(tile * size..height.min((tile + 1) * size)));
}
