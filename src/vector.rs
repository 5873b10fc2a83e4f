//! Real and complex vectors of three components. In 2D the third is zero.

use std::ops::{Add, Mul, Sub};

pub use faer::c64;

pub type Point = [f64; 3];
pub type Phasor = [c64; 3];

pub const I: c64 = c64::new(0.0, 1.0);
pub const ZERO: c64 = c64::new(0.0, 0.0);
pub const ONE: c64 = c64::new(1.0, 0.0);

pub fn add<T: Copy + Add<Output = T>>(a: [T; 3], b: [T; 3]) -> [T; 3] {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

pub fn sub<T: Copy + Sub<Output = T>>(a: [T; 3], b: [T; 3]) -> [T; 3] {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

pub fn scale<A: Copy + Mul<B>, B: Copy>(a: [A; 3], factor: B) -> [A::Output; 3] {
    a.map(|x| x * factor)
}

/// Σ aᵢbᵢ, without conjugates.
pub fn dot<A: Copy + Mul<B, Output: Add<Output = A::Output>>, B: Copy>(a: [A; 3], b: [B; 3]) -> A::Output {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub fn cross<A: Copy + Mul<B, Output: Sub<Output = A::Output>>, B: Copy>(
    a: [A; 3],
    b: [B; 3],
) -> [A::Output; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

pub fn norm(a: Point) -> f64 {
    dot(a, a).sqrt()
}

pub fn distance(a: Point, b: Point) -> f64 {
    norm(sub(a, b))
}

pub fn middle(a: Point, b: Point) -> Point {
    scale(add(a, b), 0.5)
}

/// From 0 to π.
pub fn angle_between(a: Point, b: Point) -> f64 {
    norm(cross(a, b)).atan2(dot(a, b))
}

pub fn unit(a: Point) -> Point {
    scale(a, 1.0 / norm(a))
}

/// The mean of some points.
pub fn centroid(points: &[Point]) -> Point {
    scale(points.iter().copied().fold([0.0; 3], add), 1.0 / points.len() as f64)
}

/// size / scale, where zero is small against any scale, even zero.
pub fn relative(size: f64, scale: f64) -> f64 {
    if size == 0.0 { 0.0 } else { size / scale }
}

/// Σ |aᵢ|².
pub fn norm_sqr(a: Phasor) -> f64 {
    a.iter().map(|x| x.norm_sqr()).sum()
}

pub fn conj(a: Phasor) -> Phasor {
    a.map(|x| x.conj())
}

pub fn complex(a: Point) -> Phasor {
    a.map(c64::from)
}

/// Two unit vectors that complete a unit vector to an orthonormal frame.
pub fn perpendiculars(direction: Point) -> [Point; 2] {
    let first =
        unit(cross(direction, if direction[2].abs() < 0.9 { [0.0, 0.0, 1.0] } else { [1.0, 0.0, 0.0] }));
    [first, cross(direction, first)]
}

/// Unit vectors spread evenly around the circle, or over the sphere on a Fibonacci spiral.
pub fn spread_directions(dim: usize, count: usize) -> impl Iterator<Item = Point> {
    let turn = std::f64::consts::TAU * if dim == 2 { 1.0 / count as f64 } else { 0.5 * (3.0 - 5f64.sqrt()) };
    (0..count).map(move |n| {
        let z = if dim == 2 { 0.0 } else { 1.0 - (2 * n + 1) as f64 / count as f64 };
        let (radius, (sin, cos)) = ((1.0 - z * z).sqrt(), (turn * n as f64).sin_cos());
        [radius * cos, radius * sin, z]
    })
}
