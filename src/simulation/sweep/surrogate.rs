//! The solution at each frequency and its error, as the solves so far predict them.
//!
//! An interpolant's error is its residual ρ, magnified by the nearest resonance. The *sensitivity* s = ‖f dx/df‖/‖x‖
//! is about the frequency over its distance from that. So the error is modelled as κρs, with κ from the solves on either
//! side: each is left out in turn, and predicted from the others.

use faer::{Col, Mat};
use rayon::prelude::*;

use super::band::{Band, NUDGE};
use crate::linalg::{Fit, Interpolant, LEAST_SIZE, coordinates, picked_columns};
use crate::simulation::stages::Term;
use crate::vector::{c64, relative};

/// A frequency is interpolated from at most so many solves around it, which bounds the work in a wide band.
const WINDOW: usize = 48;

/// A solve to interpolate from.
#[derive(Clone)]
pub struct Node {
    pub station: usize,
    /// Snapshots are numbered in the order of solving.
    pub snapshot: usize,
    pub sketch: Vec<c64>,
}

/// Its errors are those of the traces, relative to their norm.
#[derive(Clone)]
pub struct Prediction {
    pub terms: Vec<Term>,
    /// A sum that differs from it by the `error`, in the way that the latest solve changed it.
    pub rival: Vec<Term>,
    /// ρ.
    pub residual: f64,
    /// s, but at least 1.
    pub sensitivity: f64,
    /// κρs.
    pub modelled: f64,
    /// The greater of that and the change by the latest solve, which tests the interpolant before it.
    pub error: f64,
}

pub struct Surrogate<'a> {
    band: &'a Band,
    /// By rising frequency; at least three.
    nodes: &'a [Node],
    /// Of their sketches.
    coordinates: Mat<c64>,
}

/// The interpolant through some of the nodes.
struct Local<'a> {
    snapshots: Vec<usize>,
    coordinates: Mat<c64>,
    interpolant: Interpolant<'a>,
    band: &'a Band,
}

/// What that gives at a station.
struct Value {
    terms: Vec<Term>,
    coordinates: Col<c64>,
    residual: f64,
    sensitivity: f64,
}

fn distance(from: &Col<c64>, to: &Col<c64>) -> f64 {
    (to - from).norm_l2() / from.norm_l2().max(LEAST_SIZE)
}

/// The places among the nodes of those on either side of a station; beyond the ends, the nearest two.
pub fn neighbours(nodes: &[Node], station: usize) -> [usize; 2] {
    let above = nodes.partition_point(|node| node.station < station).clamp(1, nodes.len() - 1);
    [above - 1, above]
}

impl Local<'_> {
    fn at(&self, station: usize) -> Value {
        let sum = |weights: &[c64]| &self.coordinates * Col::from_fn(weights.len(), |j| weights[j]);
        let Fit { weights, residual } = self.interpolant.at(&self.band.parameters[station]);
        let coordinates = sum(&weights);
        let nudged = sum(&self.interpolant.at(&self.band.nudged[station]).weights);
        Value {
            terms: self
                .snapshots
                .iter()
                .zip(weights)
                .map(|(&snapshot, weight)| Term { snapshot, weight })
                .collect(),
            residual: residual / coordinates.norm_l2().max(LEAST_SIZE),
            sensitivity: (distance(&coordinates, &nudged) / NUDGE).max(1.0),
            coordinates,
        }
    }
}

impl<'a> Surrogate<'a> {
    pub fn new(band: &'a Band, nodes: &'a [Node]) -> Self {
        let sketches = Mat::from_fn(nodes[0].sketch.len(), nodes.len(), |i, j| nodes[j].sketch[i]);
        Surrogate { band, nodes, coordinates: coordinates(sketches.as_ref()) }
    }

    /// By station.
    pub fn predictions(&self) -> Vec<Prediction> {
        let calibrations: Vec<f64> =
            (0..self.nodes.len()).into_par_iter().map(|n| self.calibration(n)).collect();
        let stations: Vec<usize> = (0..self.band.stations.len()).collect();
        let mut predictions = Vec::new();
        for stations in stations.chunk_by(|&a, &b| self.window(a) == self.window(b)) {
            let window = self.window(stations[0]);
            let latest = window.clone().max_by_key(|&n| self.nodes[n].snapshot);
            let present = self.local(window.clone());
            let former = self.local(window.filter(|&n| Some(n) != latest));
            predictions.par_extend(stations.par_iter().map(|&station| {
                let [below, above] = neighbours(self.nodes, station).map(|n| calibrations[n]);
                Prediction::new(present.at(station), former.at(station), below.max(above))
            }));
        }
        predictions
    }

    /// How far one sum of snapshots is from another, relative to that.
    pub fn distance(&self, from: &[Term], to: &[Term]) -> f64 {
        let sum = |terms: &[Term]| {
            let weight = |n: usize| weight_of(terms, self.nodes[n].snapshot);
            &self.coordinates * Col::from_fn(self.nodes.len(), weight)
        };
        distance(&sum(from), &sum(to))
    }

    /// The nodes that a station is interpolated from.
    fn window(&self, station: usize) -> std::ops::Range<usize> {
        let width = WINDOW.min(self.nodes.len());
        let [_, above] = neighbours(self.nodes, station);
        let first = above.saturating_sub(width / 2).min(self.nodes.len() - width);
        first..first + width
    }

    fn local(&self, members: impl Iterator<Item = usize>) -> Local<'a> {
        let members: Vec<usize> = members.collect();
        let coordinates = picked_columns(self.coordinates.as_ref(), &members);
        let parameters = members.iter().map(|&n| &self.band.parameters[self.nodes[n].station][..]).collect();
        Local {
            snapshots: members.iter().map(|&n| self.nodes[n].snapshot).collect(),
            interpolant: Interpolant::new(parameters, coordinates.as_ref()),
            coordinates,
            band: self.band,
        }
    }

    /// The κ at a node.
    fn calibration(&self, node: usize) -> f64 {
        let station = self.nodes[node].station;
        let value = self.local(self.window(station).filter(|&n| n != node)).at(station);
        let error = distance(&value.coordinates, &self.coordinates.col(node).to_owned());
        relative(error, value.residual * value.sensitivity)
    }
}

fn weight_of(terms: &[Term], snapshot: usize) -> c64 {
    terms.iter().filter(|term| term.snapshot == snapshot).map(|term| term.weight).sum()
}

impl Prediction {
    /// From the values with and without the latest solve, and κ.
    fn new(present: Value, former: Value, calibration: f64) -> Self {
        let Value { terms, coordinates, residual, sensitivity } = present;
        let modelled = calibration * residual * sensitivity;
        let change = distance(&coordinates, &former.coordinates);
        let error = modelled.max(change);
        let stretch = if change > 0.0 { error / change } else { 1.0 };
        let moved = |&Term { snapshot, weight }: &Term| Term {
            snapshot,
            weight: weight + stretch * (weight_of(&former.terms, snapshot) - weight),
        };
        Prediction { rival: terms.iter().map(moved).collect(), terms, residual, sensitivity, modelled, error }
    }
}
