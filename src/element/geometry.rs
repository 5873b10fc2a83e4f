//! The map from the reference simplex to a straight or curved element.

use serde::{Deserialize, Serialize};

use super::lattice::{self, MAX_SHAPE_NODES};
use crate::vector::{Point, add, cross, distance, dot, norm, scale, sub};

// The limits of Newton's method, in reference coordinates. They are reasoned choices, not tuned.

/// Convergence is quadratic, so after a step this short the error is that of rounding.
const FINAL_STEP: f64 = 1e-9;
/// Longer steps are cut, so that they do not leap to where a curved map's continuation folds over.
const LONGEST_STEP: f64 = 0.4;
const MOST_STEPS: usize = 30;

/// The polynomial map x(ξ) of one segment, triangle or tetrahedron, which interpolates its nodes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Geometry {
    pub dim: usize,
    /// The degree of the map: 1 whenever the element is affine to rounding.
    pub order: usize,
    /// The images of [`lattice::points`].
    pub nodes: Vec<Point>,
}

impl Geometry {
    /// The element through these nodes, reduced to its vertices if it is affine.
    pub fn new(dim: usize, order: usize, nodes: Vec<Point>) -> Self {
        if order > 1 && is_affine(dim, order, &nodes) {
            let nodes = (0..=dim).map(|i| nodes[lattice::vertex(order, i)]).collect();
            return Geometry { dim, order: 1, nodes };
        }
        Geometry { dim, order, nodes }
    }

    pub fn is_affine(&self) -> bool {
        self.order == 1
    }

    pub fn vertex(&self, i: usize) -> Point {
        self.nodes[lattice::vertex(self.order, i)]
    }

    /// The position x(ξ).
    pub fn point(&self, xi: Point) -> Point {
        let (point, _) = self.map(xi);
        point
    }

    /// The position x(ξ) and the columns ∂x/∂ξₖ. In 2D the third column is e_z.
    pub fn map(&self, xi: Point) -> (Point, [Point; 3]) {
        let (offset, columns) = self.offset_map(xi);
        (add(self.nodes[0], offset), columns)
    }

    /// The map less its first vertex, which keeps its digits in an element far from the origin.
    fn offset_map(&self, xi: Point) -> (Point, [Point; 3]) {
        let mut x = [0.0; 3];
        let mut columns = [[0.0; 3]; 3];
        if self.is_affine() {
            for k in 0..self.dim {
                columns[k] = sub(self.nodes[k + 1], self.nodes[0]);
                x = add(x, scale(columns[k], xi[k]));
            }
        } else {
            let mut values = [0.0; MAX_SHAPE_NODES];
            let mut gradients = [[0.0; 3]; MAX_SHAPE_NODES];
            lattice::shape(self.dim, self.order, xi, &mut values, &mut gradients);
            for ((&node, value), gradient) in self.nodes.iter().zip(values).zip(gradients) {
                let node = sub(node, self.nodes[0]);
                x = add(x, scale(node, value));
                columns = std::array::from_fn(|k| add(columns[k], scale(node, gradient[k])));
            }
        }
        if self.dim == 2 {
            columns[2] = [0.0, 0.0, 1.0];
        }
        (x, columns)
    }

    /// The reference coordinates of x, which may lie outside the simplex. `None` means that x is too far
    /// outside a curved element for the map to be inverted.
    pub fn invert(&self, x: Point) -> Option<Point> {
        let first = self.newton(x, lattice::center(self.dim));
        if self.is_affine() || first.is_some_and(|xi| depth(self.dim, xi) > -FINAL_STEP) {
            return first;
        }
        // The continuation of a strongly curved map can reach x a second time, outside the simplex.
        let gap = |n: &usize| distance(self.nodes[*n], x);
        let nearest = (0..self.nodes.len()).min_by(|m, n| gap(m).total_cmp(&gap(n)))?;
        let second = self.newton(x, lattice::points(self.dim, self.order)[nearest]);
        first.into_iter().chain(second).max_by(|&a, &b| depth(self.dim, a).total_cmp(&depth(self.dim, b)))
    }

    /// Solves x(ξ) = x from a first guess. It gives up a whole element's size outside the simplex.
    fn newton(&self, x: Point, mut xi: Point) -> Option<Point> {
        let mut target = sub(x, self.nodes[0]);
        if self.dim == 2 {
            target[2] = 0.0;
        }
        for _ in 0..MOST_STEPS {
            let (offset, columns) = self.offset_map(xi);
            let step = inverse(columns).map(|row| dot(row, sub(target, offset)));
            let length = norm(step);
            if !length.is_finite() {
                return None;
            }
            if self.is_affine() || length < FINAL_STEP {
                return Some(add(xi, step));
            }
            xi = add(xi, scale(step, (LONGEST_STEP / length).min(1.0)));
            if depth(self.dim, xi) < -1.0 {
                return None;
            }
        }
        None
    }

    /// The image of the reference centroid, which lies inside the element however it is curved.
    pub fn centroid(&self) -> Point {
        self.point(lattice::center(self.dim))
    }

    /// Whether its map keeps the orientation, at its centre.
    pub fn is_positive(&self) -> bool {
        let (_, columns) = self.map(lattice::center(self.dim));
        determinant(columns) > 0.0
    }

    /// The greatest distance between two vertices.
    pub fn longest_edge(&self) -> f64 {
        longest_edge(self.dim, self.order, &self.nodes)
    }

    /// The least distance from a vertex to the opposite face, were the element straight as at its centre.
    pub fn least_height(&self) -> f64 {
        let (_, columns) = self.map(lattice::center(self.dim));
        barycentric_gradients(self.dim, columns).into_iter().map(norm).fold(0.0, f64::max).recip()
    }

    /// The greatest distance between two vertices of face f.
    pub fn face_diameter(&self, f: usize) -> f64 {
        longest_edge(self.dim - 1, self.order, &self.face_nodes(f))
    }

    /// Whether the map of face f is affine.
    pub fn face_is_flat(&self, f: usize) -> bool {
        self.is_affine() || is_affine(self.dim - 1, self.order, &self.face_nodes(f))
    }

    /// The nodes of the same map as one of an order that is no lower.
    pub fn nodes_at(&self, order: usize) -> Vec<Point> {
        if order == self.order {
            return self.nodes.clone();
        }
        let mut nodes: Vec<Point> =
            lattice::points(self.dim, order).iter().map(|&xi| self.point(xi)).collect();
        for i in 0..=self.dim {
            nodes[lattice::vertex(order, i)] = self.vertex(i);
        }
        nodes
    }

    /// Face f, as a segment or a triangle in space.
    pub fn face(&self, f: usize) -> Geometry {
        Geometry { dim: self.dim - 1, order: self.order, nodes: self.face_nodes(f) }
    }

    /// The nodes of face f, in the order of the face's own lattice.
    pub fn face_nodes(&self, f: usize) -> Vec<Point> {
        lattice::face(self.dim, self.order, f).map(|n| self.nodes[n]).collect()
    }
}

/// The determinant of the matrix with these columns.
pub fn determinant([a, b, c]: [Point; 3]) -> f64 {
    dot(a, cross(b, c))
}

/// The rows of the inverse of the matrix with these columns: for a Jacobian, the gradients ∇ξₖ.
pub fn inverse(columns @ [a, b, c]: [Point; 3]) -> [Point; 3] {
    let factor = 1.0 / determinant(columns);
    [cross(b, c), cross(c, a), cross(a, b)].map(|row| scale(row, factor))
}

/// The least barycentric coordinate of ξ: positive inside the simplex and negative outside.
pub fn depth(dim: usize, xi: Point) -> f64 {
    lattice::barycentric(xi)[..=dim].iter().copied().fold(f64::INFINITY, f64::min)
}

/// The lowest and the highest corner of the box around some points.
pub fn bounds(points: impl IntoIterator<Item = Point>) -> [Point; 2] {
    points.into_iter().fold([[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]], |[low, high], x| {
        [std::array::from_fn(|k| low[k].min(x[k])), std::array::from_fn(|k| high[k].max(x[k]))]
    })
}

fn longest_edge(dim: usize, order: usize, nodes: &[Point]) -> f64 {
    let vertex = |i| nodes[lattice::vertex(order, i)];
    let edges = lattice::edges(dim).map(|[i, j]| sub(vertex(i), vertex(j)));
    edges.map(|edge| dot(edge, edge)).fold(0.0, f64::max).sqrt()
}

/// The distance below which two positions in a simplex differ only by the mesher's rounding: a share of its
/// size, and some last digits of its distance from the origin. Both are margins that were not tuned.
pub fn rounding(dim: usize, order: usize, nodes: &[Point]) -> f64 {
    1e-11 * longest_edge(dim, order, nodes) + 16.0 * f64::EPSILON * norm(nodes[0])
}

/// Whether the nodes of a simplex lie where its vertices alone would put them.
pub fn is_affine(dim: usize, order: usize, nodes: &[Point]) -> bool {
    let tolerance = rounding(dim, order, nodes).powi(2);
    let edges: [Point; 3] =
        std::array::from_fn(|k| sub(nodes[lattice::vertex(order, dim.min(k + 1))], nodes[0]));
    nodes.iter().zip(lattice::points(dim, order)).all(|(&node, xi)| {
        let gap = (0..dim).fold(sub(node, nodes[0]), |gap, k| sub(gap, scale(edges[k], xi[k])));
        dot(gap, gap) <= tolerance
    })
}

/// The gradients ∇λᵢ for a Jacobian with these columns. −∇λᵢ points out through face i. In 2D the last is zero.
pub fn barycentric_gradients(dim: usize, columns: [Point; 3]) -> [Point; 4] {
    let [a, b, c] = inverse(columns);
    let c = if dim == 3 { c } else { [0.0; 3] };
    [scale(add(add(a, b), c), -1.0), a, b, c]
}
