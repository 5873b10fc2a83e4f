//! Straight elements that are translates of each other. They have one local problem, which is solved
//! once. Structured, extruded and lattice meshes consist mostly of such twins.

use std::hash::{BuildHasher, Hash};
use std::sync::OnceLock;

use faer::{Mat, MatRef};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Across, Cell, Discretization, Element, Scheme};
use crate::Result;
use crate::physics::Form;
use crate::vector::{c64, sub};

/// Edges agree if they do to this many bits of the longest.
const BITS: i32 = 38;
/// A smaller family is not worth its memory.
const LEAST_MEMBERS: usize = 8;
/// For the matrices of all families.
const MOST_BYTES: usize = 48 << 20;

/// What the members of one family share at one frequency, each part made when it is first needed.
pub struct Family {
    /// The member that the parts are made from, so that they do not depend on who asks first.
    model: Cell,
    condensed: OnceLock<Result<Mat<c64>>>,
    recovery: OnceLock<Result<Mat<c64>>>,
}

impl Family {
    pub fn new(model: &Cell) -> Self {
        Family {
            model: Cell { family: None, ..model.clone() },
            condensed: OnceLock::new(),
            recovery: OnceLock::new(),
        }
    }

    /// The memory of a family's parts.
    pub fn bytes(model: &Cell, form: Form) -> usize {
        let traces = model.total_trace_size(form);
        16 * traces * (model.field_size(form) + traces)
    }

    /// K, both of its triangles.
    pub(super) fn condensed(&self, scheme: &Scheme) -> Result<MatRef<'_, c64>> {
        let made = self.condensed.get_or_init(|| {
            let mut whole = Mat::new();
            let mut mirror =
                |k: MatRef<c64>| whole = Mat::from_fn(k.nrows(), k.ncols(), |i, j| k[(i.max(j), i.min(j))]);
            Element::new(scheme, &self.model).condense(&mut mirror).map(|()| whole)
        });
        made.as_ref().map(Mat::as_ref).map_err(Clone::clone)
    }

    /// −A⁻¹C, which takes the traces to the fields.
    pub(super) fn recovery(&self, scheme: &Scheme) -> Result<MatRef<'_, c64>> {
        let traces = self.model.total_trace_size(scheme.form());
        let made = self.recovery.get_or_init(|| {
            Element::new(scheme, &self.model).fields(Mat::identity(traces, traces).as_ref(), None)
        });
        made.as_ref().map(Mat::as_ref).map_err(Clone::clone)
    }
}

impl Discretization {
    /// All that an element's local problem depends on; `None` if it depends on more than its vertices.
    fn likeness(&self, element: u32) -> Option<impl Hash + Eq + Send + use<>> {
        let e = element as usize;
        if !self.mesh.is_affine(e) || self.in_pml(element) {
            return None;
        }
        let point = |i: usize| self.mesh.points[self.mesh.vertices(e)[i.min(self.mesh.dim)] as usize];
        let edges = [1, 2, 3].map(|i| sub(point(i), point(0)));
        let exponent =
            edges.iter().flatten().fold(0.0, |longest, x| x.abs().max(longest)).log2().ceil() as i32;
        let unit = 2f64.powi(BITS - exponent);
        let sides = [0, 1, 2, 3].map(|face| {
            let side = self.side(element, face);
            (side.order, if let Across::Boundary(entry) = side.across { Some(entry) } else { None })
        });
        Some((
            exponent,
            edges.map(|edge| edge.map(|x| (x * unit).round() as i64)),
            self.material[e],
            self.order[e],
            sides,
        ))
    }

    /// Sorts elements into the largest families, and gives a member of each.
    pub fn find_twins(&mut self, form: Form) -> Vec<Cell> {
        // Counted by hash, which takes little memory, and then told apart exactly.
        let hash = |element| Some(rustc_hash::FxBuildHasher.hash_one(self.likeness(element)?));
        let mut hashes: Vec<(u64, u32)> =
            self.elements().into_par_iter().filter_map(|e| Some((hash(e)?, e))).collect();
        hashes.par_sort_unstable();
        let mut groups: Vec<_> =
            hashes.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() >= LEAST_MEMBERS).collect();
        groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
        let (mut models, mut bytes, mut family) = (Vec::new(), 0, FxHashMap::default());
        for group in groups.into_iter().take(u16::MAX.into()) {
            let (model, likeness) = (self.cell(group[0].1), self.likeness(group[0].1));
            bytes += Family::bytes(&model, form);
            if bytes > MOST_BYTES {
                break;
            }
            let members = group.iter().filter(|(_, element)| self.likeness(*element) == likeness);
            family.extend(members.map(|&(_, element)| (element, models.len() as u16)));
            models.push(model);
        }
        self.family = family;
        models
    }
}
