//! The open boundary around the bodies: a sphere for the radiation condition, or a box with a PML around it.

use std::f64::consts::{PI, TAU};

use serde::{Deserialize, Serialize};

use super::facets::{Facets, Loose};
use crate::element::geometry::bounds;
use crate::vector::{Point, add, distance, middle, scale, sub, unit};

/// The gap around the bodies, as a share of their radius and at most this many wavelengths. The near field's modes
/// fall off across it, so a narrower one needs more of them.
const SPHERE_GAP: f64 = 0.5;
const SPHERE_GAP_WAVES: f64 = 0.3;
const LEAST_SPHERE_GAP: f64 = 0.1;
/// In wavelengths, the gap inside a PML and the thickness of that. Half as thick, it sent back three times as much of a
/// wave that ran along a plate.
const BOX_GAP: f64 = 0.2;
const THICKNESS: f64 = 0.6;
/// The widest that its boxes are. With it they need order 4, far cheaper to assemble than fewer of a higher order.
const SPACING: f64 = 0.45;
/// A PML is one element thick, so it serves a band no wider than this ratio.
const WIDEST_BAND: f64 = 2.0;
/// Below this kR the sphere is always cheap, and exact. Above the second its modes outgrow the memory.
const LEAST_FOR_PML: f64 = 4.0;
const MOST_FOR_SPHERE: f64 = 25.0;
/// The volume of an element, as a share of its longest edge to the power of the dimension.
const TRIANGLE: f64 = 0.3;
const TETRAHEDRON: f64 = 0.06;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Opening {
    Radiation,
    Pml,
}

#[derive(Clone, Debug)]
pub enum Enclosure {
    Sphere { center: Point, radius: f64 },
    Box(Frame),
}

/// A grid of boxes whose outermost are the PML.
#[derive(Clone, Debug)]
pub struct Frame {
    dim: usize,
    /// Along each axis, the coordinates of its planes.
    planes: Vec<Vec<f64>>,
}

/// What the choice rests on.
pub struct Needs<'a> {
    pub dim: usize,
    /// All that must lie inside.
    pub points: &'a [Point],
    pub element_size: f64,
    /// The least and the greatest.
    pub wave_numbers: [f64; 2],
    pub excitations: usize,
    /// The elements that the bodies' surfaces add.
    pub body_elements: f64,
}

/// About how many elements of this size fill a volume.
pub fn elements_in(dim: usize, volume: f64, element_size: f64) -> f64 {
    volume / (element_size.powi(dim as i32) * if dim == 2 { TRIANGLE } else { TETRAHEDRON })
}

impl Needs<'_> {
    /// The centre is that of the least ball around the points, as Bădoiu and Clarkson's iteration approaches it.
    fn sphere(&self) -> Enclosure {
        let farthest = |from: Point| {
            let by_distance = |a: &&Point, b: &&Point| distance(**a, from).total_cmp(&distance(**b, from));
            self.points.iter().max_by(by_distance).copied().unwrap_or(from)
        };
        let [low, high] = bounds(self.points.iter().copied());
        let step =
            |center: Point, n: u32| add(center, scale(sub(farthest(center), center), 1.0 / f64::from(n)));
        let reach = |center: &Point| distance(farthest(*center), *center);
        let candidates = [middle(low, high), (8..60).fold(middle(low, high), step)];
        let center = candidates.into_iter().min_by(|a, b| reach(a).total_cmp(&reach(b))).unwrap_or_default();
        let inner = reach(&center);
        let gap = (SPHERE_GAP * inner)
            .min(SPHERE_GAP_WAVES * TAU / self.wave_numbers[1])
            .max(LEAST_SPHERE_GAP * inner);
        Enclosure::Sphere { center, radius: inner + gap }
    }

    fn frame(&self) -> Enclosure {
        let [low, high] = bounds(self.points.iter().copied());
        let wavelength = (TAU / self.wave_numbers[1]).min(2.0 * distance(low, high));
        let spacing = self.element_size.min(SPACING * wavelength);
        let planes = |k: usize| {
            let start = low[k] - BOX_GAP * wavelength;
            let width = high[k] - low[k] + 2.0 * BOX_GAP * wavelength;
            let count = (width / spacing).ceil().min(1e6) as usize;
            let inner = (0..=count).map(|n| start + width * n as f64 / count as f64);
            let thickness = THICKNESS * wavelength;
            [start - thickness].into_iter().chain(inner).chain([start + width + thickness]).collect()
        };
        Enclosure::Box(Frame { dim: self.dim, planes: (0..self.dim).map(planes).collect() })
    }

    /// The one that is asked for, or else the one that is modelled to be quicker.
    pub fn enclosure(&self, opening: Option<Opening>) -> Enclosure {
        let sphere = self.sphere();
        let Enclosure::Sphere { radius, .. } = sphere else { return sphere };
        let [least, greatest] = self.wave_numbers;
        let pml_may_pay = self.dim == 3 && least * radius > LEAST_FOR_PML && greatest < WIDEST_BAND * least;
        let is_pml = match opening {
            Some(opening) => opening == Opening::Pml,
            None => {
                pml_may_pay
                    && (greatest * radius > MOST_FOR_SPHERE || self.cost(&self.frame()) < self.cost(&sphere))
            }
        };
        if is_pml { self.frame() } else { sphere }
    }

    /// A rough model. The factors grow as the elements to the power 1.4. Making them takes as long as some 200 solves, of which a wave
    /// needs about 14 inside a sphere, and 3 inside a PML. Beyond a hundred, waves are combinations of others.
    fn cost(&self, enclosure: &Enclosure) -> f64 {
        let solves = if enclosure.opening() == Opening::Pml { 3.0 } else { 14.0 };
        (enclosure.elements(self) + self.body_elements).powf(1.4)
            * (200.0 + solves * self.excitations.min(100) as f64)
    }
}

impl Enclosure {
    pub fn opening(&self) -> Opening {
        if matches!(self, Enclosure::Box(_)) { Opening::Pml } else { Opening::Radiation }
    }

    /// About how many it would have without the bodies.
    pub fn elements(&self, needs: &Needs) -> f64 {
        let dim = needs.dim;
        match self {
            Enclosure::Sphere { radius, .. } => elements_in(
                dim,
                if dim == 2 { PI } else { 4.0 / 3.0 * PI } * radius.powi(dim as i32),
                needs.element_size,
            ),
            Enclosure::Box(Frame { planes, .. }) => {
                let inside: f64 = planes.iter().map(|axis| axis[axis.len() - 2] - axis[1]).product();
                let boxes =
                    |less: usize| planes.iter().map(|axis| (axis.len() - less) as f64).product::<f64>();
                elements_in(dim, inside, needs.element_size)
                    + (boxes(1) - boxes(3)) * (dim * (dim - 1)) as f64
            }
        }
    }
}

/// Fine facets of a circle or a sphere, all of one face and facing outwards.
pub fn round_facets(dim: usize, center: Point, radius: f64, face: u32) -> Facets {
    let mut cells: Vec<[Point; 3]> = Vec::new();
    if dim == 2 {
        let at = |n: u32| [(TAU * f64::from(n) / 512.0).cos(), (TAU * f64::from(n) / 512.0).sin(), 0.0];
        cells.extend((0..512).map(|n| [at(n), at(n + 1), at(n + 1)]));
    } else {
        // The eight faces of an octahedron, quartered five times.
        for octant in 0..8 {
            let sign = |k: usize| if octant >> k & 1 == 1 { -1.0 } else { 1.0 };
            let [a, b, c] = std::array::from_fn(|i| std::array::from_fn(|k| f64::from(i == k) * sign(k)));
            cells.push(if sign(0) * sign(1) * sign(2) > 0.0 { [a, b, c] } else { [b, a, c] });
        }
        let quarter = |[a, b, c]: [Point; 3]| {
            let [ab, bc, ca] = [add(a, b), add(b, c), add(c, a)].map(unit);
            [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]
        };
        cells = (0..5).fold(cells, |cells, _| cells.into_iter().flat_map(quarter).collect());
    }
    let loose = |corners: [Point; 3]| Loose { corners: corners.map(|x| add(center, scale(x, radius))), face };
    Facets::weld(dim, &cells.into_iter().map(loose).collect::<Vec<_>>(), &[], 1e-9)
}

impl Frame {
    /// The corners of the PML's elements. Each box is cut along its paths from the lowest corner to the highest, so
    /// that neighbours agree on their diagonals.
    pub fn elements(&self) -> Vec<Vec<Point>> {
        let counts: Vec<usize> = self.planes.iter().map(|axis| axis.len() - 1).collect();
        let paths: &[&[usize]] = match self.dim {
            2 => &[&[0, 1], &[1, 0]],
            _ => &[&[0, 1, 2], &[0, 2, 1], &[1, 0, 2], &[1, 2, 0], &[2, 0, 1], &[2, 1, 0]],
        };
        let point = |index: &[usize]| {
            std::array::from_fn(|k| if k < self.dim { self.planes[k][index[k]] } else { 0.0 })
        };
        let mut elements = Vec::new();
        for number in 0..counts.iter().product() {
            let lowest: Vec<usize> =
                (0..self.dim).map(|k| number / counts[..k].iter().product::<usize>() % counts[k]).collect();
            if (0..self.dim).all(|k| lowest[k] > 0 && lowest[k] + 1 < counts[k]) {
                continue;
            }
            for &path in paths {
                let mut index = lowest.clone();
                let mut corners = vec![point(&index)];
                for &axis in path {
                    index[axis] += 1;
                    corners.push(point(&index));
                }
                elements.push(corners);
            }
        }
        elements
    }

    /// The corners of the faces of its inner surface.
    pub fn inner_faces(&self) -> Vec<Vec<Point>> {
        let is_within = |x: &Point| {
            self.planes.iter().zip(x).all(|(axis, x)| (axis[1]..=axis[axis.len() - 2]).contains(x))
        };
        let mut faces = self.elements();
        faces.iter_mut().for_each(|corners| corners.retain(is_within));
        faces.retain(|corners| corners.len() == self.dim);
        faces
    }
}
