//! How distorted an element is at a point, by a measure that is finite and very great where it is inverted.
//!
//! With the map's Jacobian M relative to the ideal one, its determinant D and the dimension d, that is (η + ν)²/4 with
//!
//! ```text
//! η = |M|²/(d χ^(2/d)),    ν = (D² + 1)/(2χ),    χ = (D + √(D² + ε²))/2.
//! ```
//!
//! η measures the shape and ν the size; both are 1 at the ideal. χ is positive, and tends to max(D, 0) with ε.

use crate::element::geometry::determinant;
use crate::vector::{Point, add, cross, dot, scale};

pub struct Distortion {
    pub value: f64,
    /// By the columns of M.
    pub gradient: [Point; 3],
}

/// In 2D the third column of M is e_z.
pub fn distortion(dim: usize, columns: [Point; 3], epsilon: f64) -> Distortion {
    let d = dim as f64;
    let det = determinant(columns);
    let root = (det * det + epsilon * epsilon).sqrt();
    // The second form does not cancel.
    let chi = if det > 0.0 { 0.5 * (det + root) } else { 0.5 * epsilon * epsilon / (root - det) };
    let denominator = d * if dim == 2 { chi } else { chi.powf(2.0 / 3.0) };
    let shape = columns[..dim].iter().map(|&column| dot(column, column)).sum::<f64>() / denominator;
    let size = 0.5 * (det * det + 1.0) / chi;
    // dχ/dD = χ/root.
    let by_det = det / chi - (2.0 / d * shape + size) / root;
    let mean = 0.5 * (shape + size);
    let gradient = std::array::from_fn(|k| {
        let cofactors = cross(columns[(k + 1) % 3], columns[(k + 2) % 3]);
        let own = add(scale(columns[k], 2.0 / denominator), scale(cofactors, by_det));
        if k < dim { scale(own, mean) } else { [0.0; 3] }
    });
    Distortion { value: mean * mean, gradient }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gradient_is_that_of_differences_on_both_sides_of_inversion() {
        for (dim, flip) in [(2, 1.0), (2, -1.0), (3, 1.0), (3, -1.0)] {
            let z = if dim == 3 { 0.3 } else { 0.0 };
            let columns = [[flip, 0.2, z], [0.4, 0.7, -z], [z, 0.5 * z, 1.0]];
            let found = distortion(dim, columns, 0.3);
            for (k, i) in (0..dim).flat_map(|k| (0..dim).map(move |i| (k, i))) {
                let at = |step: f64| {
                    let mut moved = columns;
                    moved[k][i] += step;
                    distortion(dim, moved, 0.3).value
                };
                let difference = (at(1e-6) - at(-1e-6)) / 2e-6;
                assert!((difference - found.gradient[k][i]).abs() < 1e-6 * found.value, "{dim}D, {k}, {i}");
            }
        }
    }
}
