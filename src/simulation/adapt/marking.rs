//! Where to raise the order and where to cut, for the least work.
//!
//! Each step that an element could take is predicted to remove some error for some work. All those are taken that
//! remove more than a *price* for each unit of work, and the price is lowered until the error that is left meets the
//! goal. Where the field is smooth, a degree multiplies the error by the element's own decay. At a sharp edge or
//! corner no degree does much, but each layer that is cut off around it leaves a fixed share.
//!
//! Constants without a derivation are round numbers with which the problems of `benches/battery` take two or three
//! passes. They decide the cost; whether the accuracy is met, only the estimate does.

use super::growth::Growth;
use crate::dg::Discretization;
use crate::element::lattice::{self, MAX_ORDER};
use crate::mesh::{Cuts, Descent, GRADING, Mesh, Sharpness};
use crate::physics::{Form, Physics};
use crate::simulation::estimate::Share;
use crate::vector::norm;

pub struct Refined {
    pub mesh: Mesh,
    /// The predicted factor of the error.
    pub promised: f64,
    /// That of the work.
    pub growth: f64,
}

/// The price falls by this factor at a time, down to this share of the highest.
const PRICE_STEP: f64 = 0.8;
const LOWEST_PRICE: f64 = 1e-14;
/// A measured decay is noisy, so predictions take it to lie between these.
const FASTEST_DECAY: f64 = 0.03;
const SLOWEST_DECAY: f64 = 0.5;
/// The decay in a layer around a singularity, by Bernstein's ellipse ((1 − √σ)/(1 + √σ))² for the grading σ, and some more
/// for its shape.
const DECAY_IN_A_LAYER: f64 = 0.25;
/// The same along a ridge, as two layers of order 3 and of order 4 show it at the rim of a square sheet.
const DECAY_IN_A_LONG_LAYER: f64 = 0.15;
/// A layer along a ridge leaves that much more than in 2D, as it passes over the elements that touch it at a point.
const UNCUT_ALONG_RIDGES: f64 = 1.35;
/// The order that deep layers along a ridge fall to. It still follows the wave along them to a few percent.
const DEEPEST_ORDER: u8 = 3;
/// A field whose decay is slower than these counts as singular: at a sharp vertex, at a blunt one, and anywhere else.
const SLOW_AT_SHARP: f64 = 0.05;
const SLOW_AT_BLUNT: f64 = 0.1;
const SLOW_ANYWHERE: f64 = 0.6;
/// What halving is taken to leave of the error, where the field is singular and where it is smooth.
const HALVED_SINGULAR: f64 = 0.25;
const HALVED_SMOOTH: f64 = 0.01;
/// And of the error of the shape: that of order 4 would leave 1/32.
const HALVED_SHAPE: f64 = 0.1;
/// The most degrees that an element gains in a pass.
const MOST_DEGREES: u8 = 4;
/// From this order on, a slow decay is not just that of a wave too short for the element.
const TELLING_ORDER: u8 = 5;
/// A layer is no thinner than this share of its distance from the origin, so its coordinates have digits left.
const FINEST: f64 = 1e-11;
/// Nor, in Maxwell's equations in 3D, than makes (p + 1)²/kh greater than this, where rounding reaches 1% of its field.
const GREATEST_STIFFNESS: f64 = 5e6;

/// What an element is to become.
#[derive(Clone, Copy)]
struct Step {
    order: u8,
    is_halved: bool,
    layers: u8,
    /// The error that is predicted to be left.
    error: f64,
}

/// What does not depend on the price.
struct Candidate {
    error: f64,
    decay: f64,
    shape_error: f64,
    order: u8,
    /// How many layers it may be cut into; none if its field is smooth.
    most_layers: u8,
    /// The share of its error that each leaves: the grading to the power 2α.
    layer_decay: f64,
    resists_orders: bool,
}

pub struct Marking<'a> {
    mesh: &'a Discretization,
    form: Form,
    goal: f64,
    candidates: Vec<Candidate>,
}

/// The steps of all elements at one price.
struct Proposal {
    price: f64,
    steps: Vec<Step>,
    cuts: Cuts,
    error: f64,
    work: f64,
}

impl<'a> Marking<'a> {
    /// `shares` is by element, and the `goal` is the factor that the error is to be multiplied by.
    pub fn new(mesh: &'a Discretization, physics: &Physics, shares: &[Share], goal: f64) -> Self {
        let form = physics.form;
        let leftover = if form.dim() == 3 { UNCUT_ALONG_RIDGES } else { 1.0 };
        let candidate = |(element, share): (usize, &Share)| {
            let order = mesh.order[element];
            let is_singular = match mesh.features.of_element(&mesh.mesh, element) {
                Sharpness::Sharp => share.decay > SLOW_AT_SHARP,
                Sharpness::Blunt => share.decay > SLOW_AT_BLUNT && order >= TELLING_ORDER,
                Sharpness::Smooth => false,
            };
            Candidate {
                error: share.error,
                shape_error: share.of_shape,
                decay: share.decay.clamp(FASTEST_DECAY, SLOWEST_DECAY),
                order,
                most_layers: if is_singular { most_layers(mesh, physics, element, goal) } else { 0 },
                layer_decay: leftover * GRADING.powf(2.0 * mesh.features.exponent(&mesh.mesh, element)),
                resists_orders: !is_singular && order >= TELLING_ORDER && share.decay > SLOW_ANYWHERE,
            }
        };
        Marking { mesh, form, goal, candidates: shares.iter().enumerate().map(candidate).collect() }
    }

    /// A rough measure of the time that an element of this order takes. A million of it is some tenths of a second.
    fn work(&self, order: u8) -> f64 {
        match self.form.dim() {
            2 => (f64::from(order) + 1.0).powi(3),
            _ => ((self.form.trace_components() * lattice::count(2, order.into())) as f64).powf(2.5),
        }
    }

    /// The elements that each layer adds to one that it cuts.
    fn parts_per_layer(&self) -> f64 {
        self.form.dim() as f64
    }

    /// In 3D the neighbours that share its edges gain about as many again.
    fn parts_of_halving(&self) -> f64 {
        if self.form.dim() == 2 { 4.0 } else { 16.0 }
    }

    /// The order at which a further degree no longer pays for `parts` elements, and the error that is left there.
    fn raised(&self, order: u8, mut error: f64, decay: f64, parts: f64, price: f64) -> (u8, f64) {
        let highest = (order + MOST_DEGREES).min(MAX_ORDER as u8);
        let mut order = order;
        while order < highest
            && error * (1.0 - decay) > price * parts * (self.work(order + 1) - self.work(order))
        {
            order += 1;
            error *= decay;
        }
        (order, error)
    }

    /// The least order of a part at some depth in an element. In 3D the deep layers are most of the cost, and hold little
    /// of the field.
    fn first_order(&self, order: u8, depth: u8) -> u8 {
        if self.form.dim() == 3 { order.saturating_sub(depth).max(DEEPEST_ORDER).min(order) } else { order }
    }

    /// The order and the error of the layer at some depth in a singular element.
    fn layer(&self, candidate: &Candidate, depth: u8, price: f64) -> (u8, f64) {
        let order = self.first_order(candidate.order, depth);
        let decay = if self.form.dim() == 3 { DECAY_IN_A_LONG_LAYER } else { DECAY_IN_A_LAYER };
        // The error at the singularity falls as 1/p², and that of a layer geometrically.
        let smooth_share = (f64::from(candidate.order + 1).powi(2) * decay.powi(order.into())).min(1.0);
        let error = candidate.error * candidate.layer_decay.powi(depth.into()) * smooth_share;
        self.raised(order, error, decay, self.parts_per_layer(), price)
    }

    fn step(&self, candidate: &Candidate, price: f64) -> Step {
        let step = self.step_for_the_field(candidate, price);
        let halving_pays = candidate.shape_error > price * self.parts_of_halving() * self.work(step.order);
        let is_halved = step.is_halved || halving_pays;
        Step {
            is_halved,
            error: step.error + candidate.shape_error * if is_halved { HALVED_SHAPE } else { 1.0 },
            ..step
        }
    }

    fn step_for_the_field(&self, candidate: &Candidate, price: f64) -> Step {
        let Candidate { order, error, .. } = *candidate;
        if candidate.most_layers > 0 {
            let mut step = Step { order, is_halved: false, layers: 0, error };
            let mut in_layers = 0.0;
            while step.layers < candidate.most_layers
                && step.error * (1.0 - candidate.layer_decay)
                    > price * self.parts_per_layer() * self.work(order)
            {
                in_layers += self.layer(candidate, step.layers, price).1;
                step.error *= candidate.layer_decay;
                step.layers += 1;
            }
            return Step { error: step.error + in_layers, ..step };
        }
        let halving_pays = |order: u8, error: f64| error > price * self.parts_of_halving() * self.work(order);
        if candidate.resists_orders && halving_pays(order, error) {
            return Step { order, is_halved: true, layers: 0, error: HALVED_SINGULAR * error };
        }
        let (order, error) = self.raised(order, error, candidate.decay, 1.0, price);
        let is_halved = usize::from(order) == MAX_ORDER && halving_pays(order, error);
        Step { order, is_halved, layers: 0, error: if is_halved { HALVED_SMOOTH * error } else { error } }
    }

    /// The order of the part of an element at some depth, where the element has so many layers.
    fn order_at(&self, element: usize, step: Step, depth: u8, price: f64) -> u8 {
        if depth < step.layers {
            self.layer(&self.candidates[element], depth, price).0
        } else if step.layers == 0 {
            self.first_order(step.order, depth)
        } else {
            step.order
        }
    }

    fn propose(&self, price: f64) -> Proposal {
        let mesh = &*self.mesh.mesh;
        let steps: Vec<Step> = self.candidates.iter().map(|candidate| self.step(candidate, price)).collect();
        let mut cuts = Cuts::none(mesh);
        for (element, step) in steps.iter().enumerate() {
            cuts.halved[element] = step.is_halved;
            let sharpness = self.mesh.features.of_element(mesh, element);
            for &vertex in
                mesh.vertices(element).iter().filter(|&&vertex| self.mesh.features.at(vertex) == sharpness)
            {
                cuts.layers[vertex as usize] = cuts.layers[vertex as usize].max(step.layers);
            }
        }
        // An element is cut whenever one of its vertices is, even if its own error does not ask for that.
        let work_of = |(element, &step): (usize, &Step)| {
            let layers =
                mesh.vertices(element).iter().map(|&vertex| cuts.layers[vertex as usize]).max().unwrap_or(0);
            let in_layers: f64 =
                (0..layers).map(|depth| self.work(self.order_at(element, step, depth, price))).sum();
            let parts = if step.is_halved { self.parts_of_halving() } else { 1.0 };
            parts * self.work(step.order) + self.parts_per_layer() * in_layers
        };
        let work = steps.iter().enumerate().map(work_of).sum();
        Proposal { price, error: steps.iter().map(|step| step.error).sum(), work, steps, cuts }
    }

    /// That of the present mesh.
    pub fn present_work(&self) -> f64 {
        self.candidates.iter().map(|candidate| self.work(candidate.order)).sum()
    }

    /// The mesh that is predicted to meet the goal, as far as the `growth` allows; `None` if no element
    /// can be refined within it.
    pub fn refine(&self, growth: Growth) -> Option<Refined> {
        let present = self.propose(f64::INFINITY);
        let highest = self
            .candidates
            .iter()
            .map(|candidate| (candidate.error + candidate.shape_error) / self.work(candidate.order))
            .fold(0.0, f64::max);
        let mut chosen = None;
        let mut price = 10.0 * highest;
        while price > LOWEST_PRICE * highest {
            let proposal = self.propose(price);
            if proposal.work > growth.most * present.work {
                break;
            }
            let is_enough =
                proposal.error <= self.goal * present.error && proposal.work >= growth.least * present.work;
            chosen = Some(proposal);
            if is_enough {
                break;
            }
            price *= PRICE_STEP;
        }
        let Proposal { price, steps, cuts, error, work } =
            chosen.filter(|proposal| proposal.work > present.work)?;
        let order =
            |Descent { parent, depth }| self.order_at(parent as usize, steps[parent as usize], depth, price);
        Some(Refined {
            mesh: self.mesh.mesh.refined(&self.mesh.features, &cuts, order),
            promised: error / present.error,
            growth: work / present.work,
        })
    }
}

/// How many layers one pass may cut in an element. In 3D each adds dozens of elements for each edge of a ridge, so
/// there are no more than the goal needs.
fn most_layers(mesh: &Discretization, physics: &Physics, element: usize, goal: f64) -> u8 {
    let geometry = mesh.mesh.geometry(element);
    let mut thinnest = FINEST * norm(geometry.centroid());
    if physics.form == Form::Curl {
        let k = physics.k0 * physics.media[mesh.material[element] as usize].index(physics.form).norm();
        thinnest = thinnest.max(f64::from(mesh.order[element] + 1).powi(2) / (k * GREATEST_STIFFNESS));
    }
    let room = (thinnest / geometry.least_height()).ln() / GRADING.ln();
    let for_the_goal = (goal.ln() / (UNCUT_ALONG_RIDGES * GRADING).ln()).ceil().clamp(1.0, 4.0);
    (room as u8).min(if geometry.dim == 2 { 8 } else { for_the_goal as u8 })
}
