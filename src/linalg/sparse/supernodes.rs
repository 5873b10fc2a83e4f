//! A fill-reducing order of a block graph, and the supernodes that eliminating in that order gives.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

use crate::linalg::graph::Graph;
use crate::linalg::metis::{self, OutOfMemory};

/// Nested dissection is tried when minimum degree leaves more operations than this for each block:
/// below it, METIS takes longer than it saves. The break-even point is an estimate, with no record of a measurement.
const DISSECTION_FLOPS: f64 = 1.5e6;
/// From so many times that on, a thorough one pays.
const THOROUGH: f64 = 50.0;

/// A child is merged with its parent if that stores at most `FEW_ZEROS` more zeros, or if one of the two is narrower
/// than `NARROW` and at most one in `ENTRIES_PER_ZERO` entries of the result is a zero. This is the relaxation of
/// C. Ashcraft and R. Grimes, "The influence of relaxed supernode partitions on the multifrontal method", ACM Trans.
/// Math. Software 15 (1989). The numbers trade 4% of memory for wider products, with no record of tuning.
const FEW_ZEROS: usize = 40;
const NARROW: usize = 24;
const ENTRIES_PER_ZERO: usize = 25;

/// Blocks eliminated together, as one dense trapezoid of the factor.
#[derive(Default)]
pub struct Supernode {
    pub blocks: Vec<u32>,
    /// The later blocks that it has rows in, in no order.
    pub below: Vec<u32>,
    /// Earlier supernodes.
    pub children: Vec<usize>,
    /// Unknowns in `blocks` and in `below`.
    pub width: usize,
    pub height: usize,
    /// Stored entries that merging has added.
    zeros: usize,
}

impl Supernode {
    pub fn entries(&self) -> usize {
        self.width * (self.width + 1) / 2 + self.width * self.height
    }

    /// Real operations of its LDLᵀ: a column with r rows below costs r (r + 1) / 2 complex multiply-adds.
    pub fn flops(&self) -> f64 {
        let sum = |rows: usize| (rows as f64).powi(3) - rows as f64;
        4.0 / 3.0 * (sum(self.width + self.height) - sum(self.height))
    }

    /// Takes in a child if the zeros that this adds cost less than a separate narrow panel would.
    fn absorb(&mut self, child: &mut Supernode) -> bool {
        let added = child.width * (self.width + self.height - child.height);
        let zeros = self.zeros + child.zeros + added;
        let entries = self.entries() + child.entries() + added;
        let narrow = child.width.min(self.width) < NARROW;
        if !(added <= FEW_ZEROS || narrow && ENTRIES_PER_ZERO * zeros <= entries) {
            return false;
        }
        let mut child = std::mem::take(child);
        child.blocks.append(&mut self.blocks);
        child.children.append(&mut self.children);
        self.blocks = child.blocks;
        self.children = child.children;
        self.zeros = zeros;
        self.width += child.width;
        true
    }
}

/// The supernodes of one order, and the operations that they take.
struct Analysis {
    nodes: Vec<Supernode>,
    flops: f64,
}

impl Analysis {
    fn or_cheaper(self, other: Option<Analysis>) -> Analysis {
        other.filter(|other| other.flops < self.flops).unwrap_or(self)
    }
}

/// Gives an order of elimination that the caller knows of, if any.
pub type Proposal<'a> = &'a (dyn Fn() -> Option<Vec<u32>> + Sync);

/// The supernodes of a graph of blocks with these positive `sizes`, children before parents, in whichever
/// order takes the fewest operations.
pub fn supernodes(graph: &Graph, sizes: &[usize], proposal: Proposal) -> Result<Vec<Supernode>, OutOfMemory> {
    let analyze = |order: Vec<u32>| {
        let nodes = eliminate(graph, sizes, &order);
        Analysis { flops: nodes.iter().map(Supernode::flops).sum(), nodes }
    };
    let (by_degree, proposed) = rayon::join(|| analyze(minimum_degree(graph)), || proposal().map(analyze));
    // A dissection that is known already leaves METIS a tenth as much to gain.
    let worthwhile = DISSECTION_FLOPS * sizes.len() as f64 * if proposed.is_some() { 10.0 } else { 1.0 };
    let best = by_degree.or_cheaper(proposed);
    let dissected = if best.flops > worthwhile {
        metis::nested_dissection(graph, sizes, best.flops > THOROUGH * worthwhile)?
    } else {
        None
    };
    Ok(best.or_cheaper(dissected.map(analyze)).nodes)
}

/// The approximate minimum degree order of Amestoy, Davis and Duff, SIAM J. Matrix Anal. Appl. 17 (1996).
fn minimum_degree(graph: &Graph) -> Vec<u32> {
    let n = graph.vertices();
    if graph.adjacent.is_empty() {
        return (0..n as u32).collect();
    }
    let mut order = vec![0u32; n];
    let mut inverse = vec![0u32; n];
    let pattern = SymbolicSparseColMatRef::new_checked(n, n, &graph.starts, None, &graph.adjacent);
    let mut memory = MemBuffer::new(amd::order_scratch::<u32>(n, graph.adjacent.len()));
    match amd::order(&mut order, &mut inverse, pattern, Default::default(), MemStack::new(&mut memory)) {
        Ok(_) => order,
        Err(_) => (0..n as u32).collect(),
    }
}

/// Symbolic elimination: a block's rows are its later neighbours and the rows of its children.
fn eliminate(graph: &Graph, sizes: &[usize], order: &[u32]) -> Vec<Supernode> {
    let mut steps = vec![0; order.len()];
    for (step, &block) in order.iter().enumerate() {
        steps[block as usize] = step;
    }
    let mut nodes: Vec<Supernode> = order.iter().map(|_| Supernode::default()).collect();
    // For each block, the last step that listed it as a row.
    let mut seen = vec![usize::MAX; order.len()];
    for (step, &block) in order.iter().enumerate() {
        let mut children = std::mem::take(&mut nodes[step].children);
        let mut node = Supernode { blocks: vec![block], width: sizes[block as usize], ..Default::default() };
        let inherited = children.iter().map(|&child| nodes[child].below.as_slice());
        let mut parent = usize::MAX;
        node.below.reserve(inherited.clone().map(<[u32]>::len).max().unwrap_or(0) + 4);
        for rows in inherited.chain([graph.neighbors(block as usize)]) {
            for &row in rows {
                let later = steps[row as usize];
                if later > step && std::mem::replace(&mut seen[row as usize], step) != step {
                    node.below.push(row);
                    node.height += sizes[row as usize];
                    parent = parent.min(later);
                }
            }
        }
        children.sort_by_key(|&child| std::cmp::Reverse(nodes[child].height));
        for child in children {
            if !node.absorb(&mut nodes[child]) {
                node.children.push(child);
            }
        }
        nodes[step] = node;
        if let Some(parent) = nodes.get_mut(parent) {
            parent.children.push(step);
        }
    }
    without_absorbed(nodes)
}

/// Drops the empty supernodes that merging has left, and numbers the children anew.
fn without_absorbed(nodes: Vec<Supernode>) -> Vec<Supernode> {
    let mut new_index = vec![0; nodes.len()];
    let mut kept = Vec::new();
    for (old, mut node) in nodes.into_iter().enumerate().filter(|(_, node)| node.width > 0) {
        new_index[old] = kept.len();
        for child in &mut node.children {
            *child = new_index[*child];
        }
        kept.push(node);
    }
    kept
}
