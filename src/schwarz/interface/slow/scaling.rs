//! The preconditioner M = I + W F Vᵀ.
//!
//! W has the slow data for its columns, and V the vectors that I − T nearly annihilates from the left. F is diagonal:
//! D⁻¹ − G⁻¹, for the diagonals D of Vᵀ(I − T) W and G of VᵀW. So M replaces the identity by the inverse on each column
//! alone, and does nothing to one that is not slow. Both diagonals are measured on the operator itself, which takes in
//! the media, the walls, a PML and the frequency.

use faer::{Mat, MatMut, MatRef};

use super::exact::Exact;
use super::layout::Layout;
use super::numbering::Numbering;
use super::probes::{Samples, phase};
use super::rim::Rim;
use super::skeleton::{KINDS, Rows, Skeleton};
use crate::Result;
use crate::analytic::Shell;
use crate::comm::Comm;
use crate::linalg::{add_scaled, sum_over, update};
use crate::physics::Form;
use crate::schwarz::interface::domain::Domain;
use crate::schwarz::interface::system::Interface;
use crate::schwarz::settings::Settings;
use crate::schwarz::watch::Watch;
use crate::vector::{ONE, ZERO, c64};

/// The probes of one sweep.
const PROBES: usize = 4;

/// The first sweep for the potentials only finds their sizes, so that in the later ones the large do not swamp the small.
const SWEEPS: usize = 3;

/// A potential's diagonals are uncertain, so it counts as slow only where D is so many times smaller than G.
const SLOW: f64 = 2.0;

/// Factors of the wrong phase lengthen the iteration without bound. So the modes alone are not scaled if more than this share
/// of them is in doubt, as where the corners of a coarse polygon mix the high ones. The share was not tuned.
const MOST_DOUBTFUL: f64 = 0.05;

/// For each potential: its key and places, its samples, and the coefficients of a sweep of probes.
const POTENTIAL_BYTES: usize = 800;

/// The slow data of both families.
struct SlowData {
    skeleton: Option<Skeleton>,
    /// By shell, if there is a skeleton.
    rims: Vec<Rim>,
}

/// Of some vectors, in the slow data.
struct Coefficients {
    /// See [`KINDS`].
    potentials: Mat<c64>,
    /// A row for each mode of the exterior, and a column for each vector.
    modes: Mat<c64>,
}

/// What some coefficients c give.
struct Images {
    /// VᵀW c.
    plain: Coefficients,
    /// Vᵀ(I − T) W c.
    swept: Coefficients,
}

pub struct Scaling {
    slow: SlowData,
    /// The diagonal of F, as the coefficients of one vector.
    factors: Coefficients,
    exact: Option<Exact>,
}

impl SlowData {
    fn zeros(&self, interface: &Interface, vectors: usize) -> Coefficients {
        let potentials = self.skeleton.as_ref().map_or(0, |skeleton| skeleton.numbering.keys.len());
        let modes = interface.exterior.map_or(0, |(exterior, _)| exterior.modes());
        Coefficients {
            potentials: Mat::zeros(potentials, KINDS * vectors),
            modes: Mat::zeros(modes, vectors),
        }
    }

    /// y += W c.
    fn add_data(&self, interface: &Interface, mut c: Coefficients, mut y: MatMut<c64>) {
        if let Some((exterior, _)) = interface.exterior {
            exterior.add_modes(interface.domain, c.modes.as_ref(), y.as_mut());
            for rim in &self.rims {
                rim.add_to_potentials(&c.modes, &mut c.potentials);
            }
        }
        if let Some(skeleton) = &self.skeleton {
            skeleton.add_data(interface.domain, &c.potentials, y);
        }
    }

    /// Vᵀr. Collective.
    fn moments(&self, interface: &Interface, r: MatRef<c64>, rows: Rows) -> Coefficients {
        let Interface { domain, comm, .. } = *interface;
        let none = Mat::zeros(0, KINDS * r.ncols());
        let mut potentials =
            self.skeleton.as_ref().map_or(none, |skeleton| skeleton.moments(domain, r, rows));
        let mut modes = Mat::zeros(0, r.ncols());
        if let Some((exterior, _)) = interface.exterior {
            modes = exterior.expand(domain, r, |subdomain| subdomain.radiation.start);
            for rim in &self.rims {
                rim.add_to_modes(&potentials, &mut modes);
            }
            sum_over(&mut modes, |values| comm.sum(values));
        }
        if let Some(skeleton) = &self.skeleton {
            skeleton.numbering.shared.sum(potentials.as_mut(), comm);
        }
        Coefficients { potentials, modes }
    }

    /// Collective.
    fn images(&self, interface: &Interface, c: Coefficients) -> Images {
        let mut y = Mat::zeros(interface.domain.interface_size(), c.modes.ncols());
        self.add_data(interface, c, y.as_mut());
        let plain = self.moments(interface, y.as_ref(), Rows::Late);
        let late = interface.sweep(y.clone(), None, false).late;
        add_scaled(y.as_mut(), -ONE, late.as_ref());
        Images { plain, swept: self.moments(interface, y.as_ref(), Rows::Late) }
    }

    /// F for the modes. Those of one degree and kind share an entry. `None` if the modes are all that there is to scale,
    /// and too many are in doubt. Collective.
    fn mode_factors(&self, interface: &Interface) -> Option<Mat<c64>> {
        let Some((exterior, _)) = interface.exterior else { return Some(Mat::zeros(0, 1)) };
        let c = Mat::from_fn(exterior.modes(), 2, |mode, probe| phase((mode, probe)));
        let Images { plain, swept } =
            self.images(interface, Coefficients { modes: c.clone(), ..self.zeros(interface, c.ncols()) });
        let mut factors = Mat::zeros(c.nrows(), 1);
        let mut doubtful = 0;
        for alike in exterior.like_modes() {
            let [plain, swept] = [&plain.modes, &swept.modes].map(|image| {
                let mut samples = Samples::default();
                for at in alike.clone().flat_map(|mode| (0..c.ncols()).map(move |probe| (mode, probe))) {
                    samples.add(image[at] / c[at]);
                }
                samples
            });
            doubtful += if swept.is_doubtful() { alike.len() } else { 0 };
            let factor = swept.inverse() - plain.inverse();
            alike.for_each(|mode| factors[(mode, 0)] = factor);
        }
        (self.skeleton.is_some() || doubtful as f64 <= MOST_DOUBTFUL * c.nrows() as f64).then_some(factors)
    }

    /// F for the potentials, with zeros for those that are solved for exactly. Collective.
    fn potential_factors(&self, interface: &Interface, exact: Option<&Exact>) -> Mat<c64> {
        let Some(skeleton) = &self.skeleton else { return Mat::zeros(0, KINDS) };
        let keys = &skeleton.numbering.keys;
        let is_scaled = |place: usize, kind: usize| !exact.is_some_and(|exact| exact.has(place, kind));
        let mut sizes = Mat::from_fn(keys.len(), KINDS, |place, kind| f64::from(is_scaled(place, kind)));
        let mut samples = vec![[[Samples::default(); 2]; KINDS]; keys.len()];
        for sweep in 0..SWEEPS {
            let probe = |place: usize, j: usize| phase((keys[place], sweep, j)) * sizes[(place, j % KINDS)];
            let c = Mat::from_fn(keys.len(), KINDS * PROBES, probe);
            let Images { plain, swept } = self
                .images(interface, Coefficients { potentials: c.clone(), ..self.zeros(interface, PROBES) });
            for (place, samples) in samples.iter_mut().enumerate() {
                for j in (0..c.ncols()).filter(|j| is_scaled(place, j % KINDS)) {
                    let [of_plain, of_swept] = &mut samples[j % KINDS];
                    of_plain.add(plain.potentials[(place, j)] / c[(place, j)]);
                    of_swept.add(swept.potentials[(place, j)] / c[(place, j)]);
                }
                if sweep == 0 {
                    for (kind, [_, of_swept]) in std::mem::take(samples).iter().enumerate() {
                        sizes[(place, kind)] = of_swept.inverse().norm().sqrt();
                    }
                }
            }
        }
        Mat::from_fn(keys.len(), KINDS, |place, kind| {
            let [plain, swept] = samples[place][kind].map(|samples| samples.inverse());
            let excess = swept.norm() - SLOW * plain.norm();
            if excess > 0.0 { swept * (excess / swept.norm()) } else { ZERO }
        })
    }
}

impl Scaling {
    /// About the memory that [`Scaling::new`] will take on this rank. Collective.
    pub fn bytes(
        domain: &Domain,
        form: Form,
        shells: &[Shell],
        settings: &Settings,
        comm: &dyn Comm,
    ) -> Result<u64> {
        if !settings.scales_potentials(form) {
            return Ok(0);
        }
        let numbering = Numbering::new(domain, comm);
        let rims: usize = shells.iter().map(|shell| Rim::bytes(&numbering, domain, shell)).sum();
        let mut bytes = rims + Skeleton::bytes(&numbering, domain) + POTENTIAL_BYTES * numbering.keys.len();
        if settings.has_plasma
            && let Some((layout, share)) = Layout::choose(&numbering, domain, comm)?
        {
            let parts: usize = layout.members.iter().map(|places| places.len().pow(2)).sum();
            bytes += size_of::<c64>() * (share.factor_entries() + share.message_entries() + parts);
        }
        Ok(bytes as u64)
    }

    /// `None` if no data are known to be slow. Collective.
    pub fn new(interface: &Interface, settings: &Settings, watch: &dyn Watch) -> Result<Option<Self>> {
        let Interface { domain, scheme, comm, .. } = *interface;
        let mut slow = SlowData { skeleton: None, rims: Vec::new() };
        let mut exact = None;
        if settings.scales_potentials(scheme.form()) {
            let skeleton = Skeleton::new(Numbering::new(domain, comm), domain, scheme);
            if settings.has_plasma
                && let Some((layout, share)) = Layout::choose(&skeleton.numbering, domain, comm)?
            {
                exact = Some(Exact::new(layout, share, &skeleton, interface, watch)?);
            }
            if let Some((exterior, _)) = interface.exterior {
                let rim = |shell| Rim::new(&skeleton.numbering, interface, exterior, shell);
                slow.rims = (0..exterior.shells.len()).map(rim).collect();
            }
            slow.skeleton = Some(skeleton);
        } else if interface.exterior.is_none() || settings.subdomains > 1 {
            // Interfaces that end on the boundary damp its modes, unless their potentials go along.
            return Ok(None);
        }
        watch.stage("measuring the slow fields");
        let potentials = slow.potential_factors(interface, exact.as_ref());
        let Some(modes) = slow.mode_factors(interface) else { return Ok(None) };
        Ok(Some(Scaling { slow, factors: Coefficients { potentials, modes }, exact }))
    }

    /// y ← M y. Collective.
    pub fn apply(&self, interface: &Interface, y: MatMut<c64>, rows: Rows) {
        let moments = self.slow.moments(interface, y.as_ref(), rows);
        let mut c = self.slow.zeros(interface, y.ncols());
        if let Some((exact, skeleton)) = self.exact.as_ref().zip(self.slow.skeleton.as_ref()) {
            exact.add_solution(interface, &moments.potentials, &mut c.potentials);
            skeleton.numbering.shared.sum(c.potentials.as_mut(), interface.comm);
        }
        add_products(&mut c.potentials, &self.factors.potentials, moments.potentials);
        add_products(&mut c.modes, &self.factors.modes, moments.modes);
        self.slow.add_data(interface, c, y);
    }
}

/// Adds the entries of `values` times those of `factors`, whose columns are repeated as often as it takes.
fn add_products(sums: &mut Mat<c64>, factors: &Mat<c64>, mut values: Mat<c64>) {
    for first in (0..values.ncols()).step_by(factors.ncols()) {
        update(values.subcols_mut(first, factors.ncols()), factors.as_ref(), |value, factor| {
            *value *= factor
        });
    }
    add_scaled(sums.as_mut(), ONE, values.as_ref());
}
