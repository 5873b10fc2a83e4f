//! A tree of boxes, which finds the elements near a point or a box.
//!
//! `rstar` 0.14 does the same job but costs more. On 1.5 million boxes in 3D, in single precision and with the
//! better of 6 and 16 children to a node, it took 1.4 times the CPU time to build, 1.2 times to answer queries of
//! points and of boxes, and 1.6 times the memory (86 MB against 54 MB). Every mesh that is read builds one tree.

use std::ops::Range;

use crate::element::geometry;
use crate::vector::{Point, distance, sub};

/// The most boxes in a leaf. It is a common choice and was not tuned.
const LEAF_SIZE: usize = 8;

/// What a mesh keeps for locating points.
#[derive(Clone, Debug)]
pub struct SearchTree {
    pub boxes: BoxTree,
    /// For each curved element, the least that each barycentric coordinate of the straight simplex on its
    /// vertices can be within it.
    pub floors: Vec<[f64; 4]>,
}

/// A box in the tree's own coordinates, rounded outwards.
#[derive(Clone, Copy, Debug, Default)]
struct Bounds {
    low: [f32; 3],
    high: [f32; 3],
}

impl Bounds {
    fn meets(&self, other: &Bounds) -> bool {
        (0..3).fold(true, |all, k| all & (self.low[k] <= other.high[k]) & (other.low[k] <= self.high[k]))
    }

    fn distance(&self, x: Point) -> f64 {
        distance(x, std::array::from_fn(|k| x[k].max(self.low[k].into()).min(self.high[k].into())))
    }

    fn union(self, other: Bounds) -> Bounds {
        Bounds {
            low: std::array::from_fn(|k| self.low[k].min(other.low[k])),
            high: std::array::from_fn(|k| self.high[k].max(other.high[k])),
        }
    }
}

/// An element's box.
#[derive(Clone, Copy, Debug)]
struct Item {
    bounds: Bounds,
    element: u32,
}

impl Item {
    fn twice_center(&self, axis: usize) -> f32 {
        self.bounds.low[axis] + self.bounds.high[axis]
    }
}

/// A balanced binary tree over a range of items. Node n has the children 2n + 1 and 2n + 2, each with half its
/// range, so it needs no pointers. Its coordinates are centred and scaled to the whole, which lets single
/// precision serve for a mesh of any size and place.
#[derive(Clone, Debug)]
pub struct BoxTree {
    origin: Point,
    scale: f64,
    items: Vec<Item>,
    nodes: Vec<Bounds>,
}

impl BoxTree {
    /// From a box around the whole mesh and the box of each element, all as their lowest and highest corner.
    pub fn new([low, high]: [Point; 2], boxes: impl ExactSizeIterator<Item = [Point; 2]>) -> Self {
        let count = boxes.len();
        let mut tree = BoxTree {
            origin: std::array::from_fn(|k| low[k].midpoint(high[k])),
            scale: 1.0 / distance(low, high),
            items: Vec::with_capacity(count),
            nodes: vec![Bounds::default(); 2 * count.div_ceil(LEAF_SIZE).next_power_of_two()],
        };
        for (corners, element) in boxes.zip(0..) {
            tree.items.push(Item { bounds: tree.scaled(corners), element });
        }
        tree.split(0, 0..count);
        tree
    }

    fn scaled(&self, [low, high]: [Point; 2]) -> Bounds {
        let scaled = |x: Point| sub(x, self.origin).map(|x| (x * self.scale) as f32);
        Bounds { low: scaled(low).map(f32::next_down), high: scaled(high).map(f32::next_up) }
    }

    fn split(&mut self, node: usize, range: Range<usize>) {
        let items = &mut self.items[range.clone()];
        if items.len() <= LEAF_SIZE {
            self.nodes[node] = items.iter().map(|item| item.bounds).reduce(Bounds::union).unwrap_or_default();
            return;
        }
        // A sample is enough to choose the axis along which the elements are most spread.
        let sample = items.iter().step_by(1 + items.len() / 64);
        let [low, high] =
            geometry::bounds(sample.map(|item| std::array::from_fn(|k| item.twice_center(k).into())));
        let axis = (0..3).max_by(|&j, &k| (high[j] - low[j]).total_cmp(&(high[k] - low[k]))).unwrap_or(0);
        let middle = range.start.midpoint(range.end);
        items.select_nth_unstable_by(middle - range.start, |a, b| {
            a.twice_center(axis).total_cmp(&b.twice_center(axis))
        });
        self.split(2 * node + 1, range.start..middle);
        self.split(2 * node + 2, middle..range.end);
        self.nodes[node] = self.nodes[2 * node + 1].union(self.nodes[2 * node + 2]);
    }

    /// Replaces `found` by the elements that may meet a box, in ascending order.
    pub fn candidates(&self, corners: [Point; 2], found: &mut Vec<usize>) {
        found.clear();
        self.descend(0, 0..self.items.len(), &self.scaled(corners), found);
        found.sort_unstable();
    }

    /// Visits the elements whose boxes are nearer to x than the distance that the last visit gave, near ones first.
    pub fn nearest(&self, x: Point, mut visit: impl FnMut(usize) -> f64) {
        let x = sub(x, self.origin).map(|x| x * self.scale);
        let mut reach = f64::INFINITY;
        let mut open = vec![(0.0, 0, 0..self.items.len())];
        while let Some((gap, node, range)) = open.pop() {
            if gap > reach {
                continue;
            }
            if range.len() <= LEAF_SIZE {
                for item in &self.items[range] {
                    if item.bounds.distance(x) <= reach {
                        reach = self.scale * visit(item.element as usize);
                    }
                }
                continue;
            }
            let middle = range.start.midpoint(range.end);
            let mut halves = [(2 * node + 1, range.start..middle), (2 * node + 2, middle..range.end)]
                .map(|(child, range)| (self.nodes[child].distance(x), child, range));
            halves.sort_by(|(a, ..), (b, ..)| b.total_cmp(a));
            open.extend(halves);
        }
    }

    fn descend(&self, node: usize, range: Range<usize>, bounds: &Bounds, found: &mut Vec<usize>) {
        if !self.nodes[node].meets(bounds) {
            return;
        }
        if range.len() <= LEAF_SIZE {
            found.extend(
                self.items[range]
                    .iter()
                    .filter(|item| item.bounds.meets(bounds))
                    .map(|item| item.element as usize),
            );
        } else {
            let middle = range.start.midpoint(range.end);
            self.descend(2 * node + 1, range.start..middle, bounds, found);
            self.descend(2 * node + 2, middle..range.end, bounds, found);
        }
    }
}
