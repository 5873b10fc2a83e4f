//! Directions in space, from vectors and from angles in degrees.

use super::limits;
use super::rules::Rules;
use super::spec::{FarField, Sweep};
use crate::error::{Result, refuse};
use crate::vector::Point;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Direction {
    /// A unit vector.
    pub direction: Point,
    /// Degrees from +z.
    pub theta: f64,
    /// Degrees from +x towards +y.
    pub phi: f64,
}

impl Direction {
    pub fn from_angles(theta: f64, phi: f64) -> Self {
        let ((sin_theta, cos_theta), (sin_phi, cos_phi)) = (sin_cos(theta), sin_cos(phi));
        Direction { direction: [sin_theta * cos_phi, sin_theta * sin_phi, cos_theta], theta, phi }
    }

    /// Of a unit vector, with φ from 0 to 360, and 0 at the poles.
    pub fn from_vector(direction: Point) -> Self {
        // Adding zero clears the sign of a negative zero, which would turn φ by half a circle.
        let [x, y, z] = direction.map(|component| component + 0.0);
        let (theta, phi) = (x.hypot(y).atan2(z).to_degrees(), y.atan2(x).to_degrees().rem_euclid(360.0));
        Direction { direction: [x, y, z], theta, phi }
    }

    /// The unit vectors of increasing θ and of increasing φ.
    pub fn tangents(&self) -> [Point; 2] {
        let ((sin_theta, cos_theta), (sin_phi, cos_phi)) = (sin_cos(self.theta), sin_cos(self.phi));
        [[cos_theta * cos_phi, cos_theta * sin_phi, -sin_theta], [-sin_phi, cos_phi, 0.0]]
    }
}

/// Of an angle in degrees; exact at right angles, so that θ = 90 lies in the plane.
fn sin_cos(degrees: f64) -> (f64, f64) {
    let (sin, cos) = (degrees % 360.0).to_radians().sin_cos();
    if degrees % 90.0 == 0.0 { (sin.round() + 0.0, cos.round() + 0.0) } else { (sin, cos) }
}

/// Every pair of the two angles, φ running fastest; `room` is the most that there may be.
pub fn sweep(
    path: &str,
    theta: &Sweep<f64>,
    phi: &Sweep<f64>,
    room: usize,
    rules: &mut Rules,
) -> Result<Vec<Direction>> {
    let thetas = theta.values(&format!("{path}.theta"), |&angle| Ok(angle))?;
    let phis = phi.values(&format!("{path}.phi"), |&angle| Ok(angle))?;
    if let Some(theta) = thetas.iter().find(|&&theta| theta != 90.0) {
        rules.need(3, || format!("{path}.theta: {theta} is out of the plane theta = 90"))?;
    }
    if thetas.len().saturating_mul(phis.len()) > room {
        refuse!(
            "{path}: {} × {} directions, where the limit leaves room for {room}",
            thetas.len(),
            phis.len()
        );
    }
    Ok(thetas
        .iter()
        .flat_map(|&theta| phis.iter().map(move |&phi| Direction::from_angles(theta, phi)))
        .collect())
}

pub fn read(spec: &FarField, rules: &mut Rules) -> Result<Vec<Direction>> {
    const PATH: &str = "outputs.far_field";
    let mut all = Vec::new();
    for (i, vector) in spec.directions.iter().enumerate() {
        all.push(Direction::from_vector(rules.direction(&format!("{PATH}.directions[{i}]"), vector)?));
    }
    let room = |all: &[Direction]| limits::DIRECTIONS.saturating_sub(all.len());
    for (i, cut) in spec.cuts.iter().enumerate() {
        let path = format!("{PATH}.cuts[{i}]");
        if !matches!((&cut.theta, &cut.phi), (Sweep::One(_), _) | (_, Sweep::One(_))) {
            refuse!("{path}: a cut fixes theta or phi at one number; to sweep both, use {PATH}.grid");
        }
        all.extend(sweep(&path, &cut.theta, &cut.phi, room(&all), rules)?);
    }
    if let Some(grid) = &spec.grid {
        all.extend(sweep(&format!("{PATH}.grid"), &grid.theta, &grid.phi, room(&all), rules)?);
    }
    Ok(all)
}
