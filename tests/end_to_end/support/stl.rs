//! STL files of simple bodies.

use std::f64::consts::TAU;

pub type Triangle = [[f64; 3]; 3];

/// A prism along z about the origin, on a regular polygon.
pub fn prism(sides: usize, radius: f64, height: f64) -> Vec<Triangle> {
    let rim = |n: usize, z: f64| {
        let (sin, cos) = (TAU * (n % sides) as f64 / sides as f64).sin_cos();
        [radius * cos, radius * sin, z]
    };
    let [low, high] = [-0.5 * height, 0.5 * height];
    let sector = |n: usize| {
        [
            [rim(n, low), rim(n + 1, low), rim(n + 1, high)],
            [rim(n, low), rim(n + 1, high), rim(n, high)],
            [[0.0, 0.0, low], rim(n + 1, low), rim(n, low)],
            [[0.0, 0.0, high], rim(n, high), rim(n + 1, high)],
        ]
    };
    (0..sides).flat_map(sector).collect()
}

/// A closed body about z, whose outline runs upwards through these radii and heights from the axis back to it.
pub fn revolved(sides: usize, outline: &[[f64; 2]]) -> Vec<Triangle> {
    let point = |n: usize, [radius, z]: [f64; 2]| {
        let (sin, cos) = (TAU * (n % sides) as f64 / sides as f64).sin_cos();
        if radius < 1e-9 { [0.0, 0.0, z] } else { [radius * cos, radius * sin, z] }
    };
    let mut triangles = Vec::new();
    for (n, ends) in (0..sides).flat_map(|n| outline.windows(2).map(move |ends| (n, ends))) {
        let [a, b, c, d] =
            [point(n, ends[0]), point(n + 1, ends[0]), point(n + 1, ends[1]), point(n, ends[1])];
        triangles.extend([[a, b, c], [a, c, d]].into_iter().filter(|[a, b, c]| a != b && b != c));
    }
    triangles
}

pub fn text_stl(triangles: &[Triangle]) -> Vec<u8> {
    let facet = |triangle: &Triangle| {
        let vertices: String =
            triangle.iter().map(|[x, y, z]| format!("  vertex {x:e} {y:e} {z:e}\r\n")).collect();
        format!("facet normal 0 0 0\r\n outer loop\r\n{vertices} endloop\r\nendfacet\r\n")
    };
    format!("solid part\r\n{}endsolid part\r\n", triangles.iter().map(facet).collect::<String>()).into_bytes()
}

/// Its header starts with "solid", as those of some programs do.
pub fn binary_stl(triangles: &[Triangle]) -> Vec<u8> {
    let mut bytes = format!("{:80}", "solid part").into_bytes();
    bytes.extend((triangles.len() as u32).to_le_bytes());
    for triangle in triangles {
        bytes.extend([0; 12]);
        bytes.extend(triangle.as_flattened().iter().flat_map(|&x| (x as f32).to_le_bytes()));
        bytes.extend([0; 2]);
    }
    bytes
}
