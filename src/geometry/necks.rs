//! The places where two bodies nearly meet at a point. The field there varies over the width of the neck between them,
//! which can be far below their own size and curvature.

use rayon::prelude::*;

use crate::mesh::shape::{Shape, Stratum};
use crate::vector::{Point, distance, middle};

/// A gap is narrow below this share of the smaller patch's size.
const NARROW: f64 = 0.1;
/// About how many vertices of a patch are tried.
const SAMPLES: usize = 3000;

#[derive(Clone, Copy, Debug)]
pub struct Neck {
    pub center: Point,
    /// How far from there the gap stays below twice its least: √(gR) for a gap g between two spheres of radius R.
    pub width: f64,
}

/// One for each pair of patches that `are_apart`, if their gap is narrow.
pub fn necks(shape: &Shape, are_apart: impl Fn(usize, usize) -> bool + Sync) -> Vec<Neck> {
    let patches = &shape.patches;
    let pairs = (0..patches.len()).into_par_iter().flat_map_iter(|i| (0..i).map(move |j| [i, j]));
    let between = |[i, j]: [usize; 2]| {
        // A flat patch has vertices only on its border.
        let rank = |patch: &Stratum| (patch.is_flat, patch.size());
        let [own, other] = if rank(&patches[i]) < rank(&patches[j]) { [i, j] } else { [j, i] };
        neck(&patches[own], &patches[other])
    };
    pairs.filter(|&[i, j]| are_apart(i, j)).filter_map(between).collect()
}

fn neck(own: &Stratum, other: &Stratum) -> Option<Neck> {
    let narrow = NARROW * own.size().min(other.size());
    let boxes_meet = |k: usize| {
        own.bounds[0][k] <= other.bounds[1][k] + narrow && other.bounds[0][k] <= own.bounds[1][k] + narrow
    };
    if own.is_flat || !(0..3).all(boxes_meet) {
        return None;
    }
    let facets = own.facets.iter().step_by(1 + own.facets.len() / SAMPLES);
    let near = facets.map(|facet| facet.geometry.vertex(0)).filter(|&x| other.is_near(x, 2.0 * narrow));
    let spans: Vec<[Point; 2]> = near.map(|x| [x, other.foot(x, None).point]).collect();
    let gap = |&[from, to]: &[Point; 2]| distance(from, to);
    let shortest @ [from, to] = *spans.iter().min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
    let least = gap(&shortest);
    let within = spans.iter().filter(|span| gap(span) <= 2.0 * least);
    let width = within.map(|&[x, _]| distance(x, from)).fold(least, f64::max);
    (least < narrow).then_some(Neck { center: middle(from, to), width })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::enclosure::round_facets;
    use crate::geometry::surface::Surface;

    fn between_balls(dim: usize, second_center: f64, second_radius: f64) -> Vec<Neck> {
        let mut facets = round_facets(dim, [0.0; 3], 1.0, 0);
        facets.append(round_facets(dim, [second_center, 0.0, 0.0], second_radius, 1));
        necks(&Surface::of_cad(facets).shape, |_, _| true)
    }

    #[test]
    fn the_neck_of_two_balls_is_the_root_of_gap_times_radius() {
        for dim in [2, 3] {
            let [neck] = between_balls(dim, 2.09, 1.0)[..] else { panic!("no single neck in {dim}D") };
            assert!(distance(neck.center, [1.045, 0.0, 0.0]) < 1e-3, "{neck:?}");
            assert!((neck.width / 0.3 - 1.0).abs() < 0.15, "{neck:?}");
            assert!(between_balls(dim, 3.0, 1.0).is_empty());
        }
    }

    #[test]
    fn an_even_coating_is_one_neck_as_wide_as_the_body() {
        assert!(between_balls(3, 0.0, 1.05).iter().all(|neck| neck.width > 1.9));
    }
}
