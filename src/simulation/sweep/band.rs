//! The frequencies of a sweep, and the parameters that the matrix is linear in.

use crate::case::{Case, Context};
use crate::linalg::Parameter;
use crate::vector::c64;

/// The relative step in frequency by which the solution is differentiated.
pub const NUDGE: f64 = 1e-6;

/// A frequency, however often the case lists it.
#[derive(Clone, Copy)]
pub struct Station {
    /// In hertz.
    pub frequency: f64,
    /// Where the case first lists it.
    pub index: usize,
}

/// By rising frequency.
pub fn stations(case: &Case) -> Vec<Station> {
    let station = |(index, &frequency)| Station { frequency, index };
    let mut stations: Vec<Station> = case.frequencies.iter().enumerate().map(station).collect();
    stations.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
    stations.dedup_by_key(|station| station.frequency);
    stations
}

/// The number of the station at one of the case's frequencies.
pub fn station_at(stations: &[Station], frequency: f64) -> usize {
    stations.partition_point(|station| station.frequency < frequency)
}

/// The equations are ik₀(a, b) + D = f, so the parameters are the frequency, and its product with each entry of a or b
/// that varies. The solution is smooth in these even where a table gives it kinks in the frequency. Open boundaries,
/// walls and sources depend on the frequency in other ways, but smoothly.
pub struct Band {
    pub stations: Vec<Station>,
    /// By station.
    pub parameters: Vec<Vec<Parameter>>,
    /// The same at a frequency that is higher by [`NUDGE`].
    pub nudged: Vec<Vec<Parameter>>,
}

/// An entry of a or b that varies over the band.
struct Varying {
    /// Among the [`entries`].
    entry: usize,
    /// Its size counts as at least this, where it passes through zero.
    least_size: f64,
}

/// The upper triangles of a and b of all media.
fn entries(case: &Case, context: &Context, frequency: f64) -> Vec<c64> {
    let media = case.physics(frequency, context).media;
    let tensors = media.into_iter().flat_map(|medium| [medium.a, medium.b]);
    tensors.flat_map(|tensor| (0..3).flat_map(move |i| (i..3).map(move |j| tensor.entry(i, j)))).collect()
}

/// From the [`entries`] at each station. Of entries that are equal throughout, only the first counts.
fn varying(by_station: &[Vec<c64>]) -> Vec<Varying> {
    let values = |entry: usize| by_station.iter().map(move |entries| entries[entry]);
    let mut varying: Vec<Varying> = Vec::new();
    for (entry, &first) in by_station[0].iter().enumerate() {
        let is_known = varying.iter().any(|known| values(known.entry).eq(values(entry)));
        if !is_known && values(entry).any(|value| value != first) {
            let greatest = values(entry).map(c64::norm).fold(0.0, f64::max);
            varying.push(Varying { entry, least_size: greatest.min(1.0) });
        }
    }
    varying
}

impl Band {
    pub fn new(case: &Case, context: &Context) -> Self {
        let stations = stations(case);
        let entries = |frequency: f64| entries(case, context, frequency);
        let varying = varying(&stations.iter().map(|station| entries(station.frequency)).collect::<Vec<_>>());
        // Each acts on a part of the mesh only, so together they weigh as much as the frequency.
        let dilution = (varying.len() as f64).sqrt();
        let parameters = |frequency: f64| -> Vec<Parameter> {
            let entries = entries(frequency);
            let of_medium = varying.iter().map(|&Varying { entry, least_size }| Parameter {
                value: frequency * entries[entry],
                size: frequency * entries[entry].norm().max(least_size) * dilution,
            });
            [Parameter { value: frequency.into(), size: frequency }].into_iter().chain(of_medium).collect()
        };
        let at =
            |factor: f64| stations.iter().map(|station| parameters(factor * station.frequency)).collect();
        Band { parameters: at(1.0), nudged: at(1.0 + NUDGE), stations }
    }
}
