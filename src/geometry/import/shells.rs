//! From loose facets to solids and sheets: welded, rid of doubles, oriented, and checked for holes.

use rustc_hash::FxHashMap;

use super::stitching::{Borders, stitch};
use crate::Result;
use crate::error::refuse;
use crate::geometry::facets::{Facets, Hinges, Loose, Sets, Wing};
use crate::mesh::coordinates;
use crate::text::counted;
use crate::vector::{Point, add, cross, middle, norm, scale, sub};

/// Corners are joined within the first of these shares of the size that leaves no gap. Six digits need the third.
const WELDS: [f64; 4] = [1e-9, 2e-7, 5e-6, 5e-5];
/// An open surface whose holes span less than this share of its area is taken for a damaged solid.
const NEARLY_CLOSED: f64 = 0.05;

pub struct Shell {
    pub facets: Facets,
    pub is_solid: bool,
}

/// A solid comes with its voids. `is_sheet` makes sheets of all.
pub fn shells(dim: usize, loose: &[Loose], marks: &[Point], is_sheet: bool) -> Result<Vec<Shell>> {
    let mut facets = tidy(dim, loose, marks);
    let hinges = facets.hinges();
    orient(&mut facets, &hinges);
    let mut sets = Sets::new(facets.cells.len());
    for hinge in hinges.iter() {
        hinge.iter().for_each(|wing| sets.join(hinge[0].cell, wing.cell));
    }
    let mut closed = Vec::new();
    let mut sheets = Vec::new();
    for cells in sets.into_lists() {
        let shell = facets.subset(cells);
        let odd = odd_wings(&shell.hinges());
        if odd.is_empty() && !is_sheet {
            closed.push(shell);
            continue;
        }
        if !is_sheet {
            refuse_holes(&shell, &odd)?;
        }
        sheets.push(Shell { facets: shell, is_solid: false });
    }
    Ok(nest(closed).into_iter().map(|facets| Shell { facets, is_solid: true }).chain(sheets).collect())
}

/// One of each side that has an odd number of them. Closed facets have none.
fn odd_wings(hinges: &Hinges) -> Vec<Wing> {
    hinges.iter().filter(|hinge| hinge.len() % 2 == 1).map(|hinge| hinge[0]).collect()
}

/// The facets with the fewest gaps. A facet that comes twice is a slip of the exporter, or a wall between two solids.
fn tidy(dim: usize, loose: &[Loose], marks: &[Point]) -> Facets {
    let mut best = (usize::MAX, Facets::default());
    for share in WELDS {
        let welded = Facets::weld(dim, loose, marks, share);
        let mut copies: FxHashMap<[u32; 3], Vec<u32>> = FxHashMap::default();
        for (mut cell, index) in welded.cells.iter().copied().zip(0..) {
            cell.sort_unstable();
            copies.entry(cell).or_default().push(index);
        }
        let has_doubles = copies.len() < welded.cells.len();
        for keeps_one in [true, false].into_iter().take(1 + usize::from(has_doubles)) {
            let mut kept: Vec<u32> =
                copies.values().filter(|same| keeps_one || same.len() == 1).map(|same| same[0]).collect();
            kept.sort_unstable();
            let facets = welded.subset(kept);
            let gaps = odd_wings(&facets.hinges()).len();
            if gaps < best.0 && (keeps_one || (gaps == 0 && !facets.cells.is_empty())) {
                best = (gaps, facets);
            }
            if best.0 == 0 {
                return best.1;
            }
        }
    }
    let (_, cracked) = best;
    let mut stitched = cracked.clone();
    stitch(&mut stitched, Borders::Open);
    if odd_wings(&stitched.hinges()).is_empty() { stitched } else { cracked }
}

/// Flips cells until each agrees with its neighbours.
fn orient(facets: &mut Facets, hinges: &Hinges) {
    let mut neighbors: Vec<Vec<(u32, bool)>> = vec![Vec::new(); facets.cells.len()];
    for hinge in hinges.iter() {
        if let [first, second] = hinge {
            let disagree = first.is_forward == second.is_forward;
            neighbors[first.cell as usize].push((second.cell, disagree));
            neighbors[second.cell as usize].push((first.cell, disagree));
        }
    }
    let mut is_seen = vec![false; facets.cells.len()];
    for seed in facets.all() {
        let mut open = vec![(seed, false)];
        while let Some((cell, is_flipped)) = open.pop() {
            if std::mem::replace(&mut is_seen[cell as usize], true) {
                continue;
            }
            if is_flipped {
                facets.flip(cell);
            }
            open.extend(
                neighbors[cell as usize].iter().map(|&(other, disagree)| (other, is_flipped != disagree)),
            );
        }
    }
}

fn refuse_holes(shell: &Facets, odd: &[Wing]) -> Result<()> {
    let mut rims = Sets::new(shell.points.len());
    odd.iter().for_each(|wing| rims.join(wing.side[0], wing.side[1]));
    // Half the sum of a × b around a rim is the vector area that it spans.
    let mut by_vertex = vec![[0.0; 3]; shell.points.len()];
    for wing in odd {
        let [a, b] = wing.side.map(|vertex| sub(shell.points[vertex as usize], shell.points[0]));
        let sum = &mut by_vertex[wing.side[0] as usize];
        *sum = add(*sum, scale(cross(a, b), if wing.is_forward { 0.5 } else { -0.5 }));
    }
    let spanned =
        |rim: &Vec<u32>| norm(rim.iter().map(|&vertex| by_vertex[vertex as usize]).fold([0.0; 3], add));
    let holes: f64 = rims.into_lists().iter().map(spanned).sum();
    if shell.dim == 3 && holes < NEARLY_CLOSED * shell.all().map(|cell| shell.area(cell)).sum::<f64>() {
        let [a, b] = odd[0].side.map(|vertex| shell.points[vertex as usize]);
        refuse!(
            "the surface has holes or cracks, so it is not watertight: {} a facet on one side only, such as that at {}. \
             Repair it or export it again; or if it is meant as a thin wall with openings, add \"sheet\": true",
            counted(odd.len(), "edge") + if odd.len() == 1 { " has" } else { " have" },
            coordinates(middle(a, b), 3)
        );
    }
    Ok(())
}

/// A shell inside an odd number of others is a void of the least of those.
fn nest(mut shells: Vec<Facets>) -> Vec<Facets> {
    let boxes: Vec<[Point; 2]> = shells.iter().map(Facets::bounds).collect();
    let holds = |outer: usize, inner: usize| {
        let in_box = (0..3)
            .all(|k| boxes[outer][0][k] <= boxes[inner][0][k] && boxes[inner][1][k] <= boxes[outer][1][k]);
        let mut samples = shells[inner].points.iter().step_by(1 + shells[inner].points.len() / 16);
        outer != inner && in_box && samples.all(|&point| shells[outer].encloses(point))
    };
    let parent = |inner: usize| {
        let around: Vec<usize> = (0..shells.len()).filter(|&outer| holds(outer, inner)).collect();
        let least = around
            .iter()
            .copied()
            .min_by(|&a, &b| shells[a].volume().abs().total_cmp(&shells[b].volume().abs()));
        least.filter(|_| around.len() % 2 == 1)
    };
    let parents: Vec<Option<usize>> = (0..shells.len()).map(parent).collect();
    for (shell, parent) in shells.iter_mut().zip(&parents) {
        if (shell.volume() > 0.0) != parent.is_none() {
            shell.all().for_each(|cell| shell.flip(cell));
        }
    }
    for (void, parent) in parents.iter().enumerate() {
        if let Some(parent) = *parent {
            let void = std::mem::take(&mut shells[void]);
            shells[parent].append(void);
        }
    }
    shells.retain(|shell| !shell.cells.is_empty());
    shells
}
