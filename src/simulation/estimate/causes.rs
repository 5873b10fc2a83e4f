//! Where the error comes from and what the estimate cannot see, in words.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::map::{ColumnError, parts};
use crate::comm::Comm;
use crate::dg::Cell;
use crate::mesh::{Faceting, coordinates};
use crate::simulation::problem::Problem;
use crate::simulation::stages::{Block, Origin};
use crate::vector::Point;

/// A greater estimated error than this is worth a warning, unless the case states its own accuracy.
pub const TOLERABLE: f64 = 0.03;
/// The error that curved elements leave at any order is about this times the kink between their faces, or less. It was
/// 0.03 to 0.2 of the kink on the spheres and cylinders of `benches/battery`, away from sharp resonances.
const ERROR_PER_KINK: f64 = 0.2;
/// Facets that lie within a share of the mesh's size from a body change its volume by about this many times that.
const ERROR_PER_ROUNDING: f64 = 10.0;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Cause {
    Edges,
    Pml,
    PmlWall,
    Probes,
    Shape,
    /// The other elements of a region.
    Region(u32),
}

/// The error from one cause, and the cell with most of it.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Blame {
    error: f64,
    greatest: f64,
    point: Point,
    region: u32,
}

impl Blame {
    fn of_cell(cell: &Cell, cause: Cause, error: f64) -> Self {
        let point = match cell.corner {
            Some(corner) if cause == Cause::Edges => cell.geometry.vertex(corner.vertex.into()),
            _ => cell.geometry.centroid(),
        };
        Blame { error, greatest: error, point, region: cell.region }
    }

    fn add(&mut self, other: Blame) {
        let error = self.error + other.error;
        *self = Blame { error, ..if other.greatest > self.greatest { other } else { *self } };
    }
}

/// A sentence on the chief cause of a perturbed column's error, on the first rank. Collective.
pub fn chief_cause(block: &Block, column: usize, error: ColumnError, comm: &dyn Comm) -> Option<String> {
    let mut own: BTreeMap<Cause, Blame> = BTreeMap::new();
    for (cell, parts) in parts(block, column, error) {
        let in_cell = match Origin::of_field(cell) {
            Origin::Pml => Cause::Pml,
            Origin::Edges => Cause::Edges,
            _ => Cause::Region(cell.region),
        };
        let others = [
            (Cause::Probes, parts.at_probes),
            (Cause::PmlWall, parts.at_wall),
            (Cause::Shape, parts.of_shape),
        ];
        for (cause, error) in [(in_cell, parts.travelled)].into_iter().chain(others) {
            if error > 0.0 {
                own.entry(cause).or_default().add(Blame::of_cell(cell, cause, error));
            }
        }
    }
    let mut all: BTreeMap<Cause, Blame> = BTreeMap::new();
    for (cause, blame) in comm.gather(own).into_iter().flatten() {
        all.entry(cause).or_default().add(blame);
    }
    let total: f64 = all.values().map(|blame| blame.error).sum();
    let (&cause, blame) = all.iter().max_by(|(_, a), (_, b)| a.error.total_cmp(&b.error))?;
    let problem = block.problem();
    let region = &problem.context.regions[blame.region as usize].name;
    let point = format!("{} {}", coordinates(blame.point, problem.dim()), block.case().mesh.unit);
    let place = match cause {
        Cause::Edges => format!("at sharp edges or corners, most at {point} in region \"{region}\""),
        Cause::Pml => format!("in the PML \"{region}\", which is too thin or too coarse, most near {point}"),
        Cause::PmlWall => format!(
            "behind the PML \"{region}\", most near {point}: too much of the field gets through, which no mesh mends, so \
             lower its \"reflection\" (far lower for a guide near its cut-off) or move it outwards"
        ),
        Cause::Probes => {
            format!("in the elements at the probes, most near {point} in region \"{region}\"")
        }
        Cause::Shape => format!("where the elements miss the true shape, most near {point}"),
        Cause::Region(_) => {
            format!("in region \"{region}\", where the resolution is too coarse, most near {point}")
        }
    };
    Some(format!("About {:.0}% of it arises {place}.", 100.0 * blame.error / total))
}

/// For a case that does not state its accuracy.
pub fn cure() -> &'static str {
    "Add \"accuracy\": 0.01 to the case to have the mesh and the orders adapted; or refine the mesh there, or raise \
     discretization.order"
}

/// The sources of error in a problem that the estimate cannot see. One that is usually slight is named only if it
/// could matter beside the `least` of the estimated errors.
pub fn exclusions(problem: &Problem, least: f64) -> Vec<String> {
    let Faceting { has_facets, curved_kink, rounding } = problem.faceting;
    let all = [
        (has_facets, "the gap between faceted surfaces and any curved ones that they stand for"),
        (
            !has_facets && ERROR_PER_KINK * curved_kink > least,
            "the gap between the curved elements and the true shape",
        ),
        (
            ERROR_PER_ROUNDING * rounding > least,
            "the gap between an STL file, with its facets rounded, and the real body",
        ),
        (problem.opening.absorbs, "the reflections of the first-order absorbing boundary"),
    ];
    all.into_iter().filter(|&(applies, _)| applies).map(|(_, text)| text.to_owned()).collect()
}
