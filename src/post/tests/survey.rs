//! Losses, errors, probes and pixels of polynomial fields.

use rustc_hash::FxHashMap;

use crate::analytic::{Layered, Series};
use crate::comm::threads::on_ranks;
use crate::comm::{Comm, Single};
use crate::dg::testing::{cell, projected, scheme, unit_box};
use crate::dg::{Cell, Scheme};
use crate::physics::testing::{FORMS, anisotropic_medium, lossy_medium};
use crate::physics::{Form, Medium, PlaneWave, State};
use crate::post::{Canvas, Exact, ProbePoint, Raster, Survey, Tally};
use crate::vector::{I, ONE, Point, ZERO};

const K0: f64 = 1.7;

/// u = ix and v = 2 along y.
fn ramp(x: Point) -> State {
    State { u: [I * x[0], ZERO, ZERO], v: [ZERO, 2.0 * ONE, ZERO] }
}

/// The loss of [`ramp`] in a body of some volume and ∫ x².
fn ramp_loss(medium: &Medium, volume: f64, second_moment: f64) -> f64 {
    -0.5 * K0 * (medium.a.entry(0, 0).im * second_moment + 4.0 * medium.b.entry(1, 1).im * volume)
}

fn losses_only<'a>(scheme: &'a Scheme, probes: &'a FxHashMap<u32, Vec<ProbePoint>>) -> Survey<'a> {
    Survey { scheme, columns: 1, probes, exact: None, picture: None, wants_peaks: true }
}

fn tally(survey: &Survey, cells: impl IntoIterator<Item = Cell>) -> Tally {
    let mut tally = Tally::default();
    for cell in cells {
        survey.visit(&cell, || Ok(projected(survey.scheme, &cell, ramp)), &mut tally).unwrap();
    }
    tally
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 1e-11, "{found} for {expected}");
}

#[test]
fn the_loss_of_a_cell_is_the_integral_in_closed_form() {
    for form in FORMS {
        // A shear along y keeps the volume 1/d! and the ∫ x² = 2/(d + 2)! of the reference simplex.
        let sheared = |shear: f64| cell(form.dim(), 2, |[x, y, z]| [x, y + shear * x * x, z]);
        let mut cells = vec![sheared(0.0), sheared(0.3)];
        if form == Form::Curl {
            cells.push(Cell { covariant: true, ..sheared(0.3) });
        }
        let volume = if form.dim() == 2 { 1.0 / 2.0 } else { 1.0 / 6.0 };
        let second_moment = if form.dim() == 2 { 1.0 / 12.0 } else { 1.0 / 60.0 };
        for medium in [lossy_medium(), anisotropic_medium()] {
            let scheme = scheme(form, K0, medium);
            let probes = FxHashMap::default();
            let survey = losses_only(&scheme, &probes);
            for cell in &cells {
                let loss = &tally(&survey, [cell.clone()]).losses[&0];
                assert_close(loss.volume, volume);
                assert_close(loss.power[0], ramp_loss(&medium, volume, second_moment));
                // The density is greatest at the corner x = 1, which the samples come near.
                let density = |x: f64| ramp_loss(&medium, 1.0, x * x);
                assert!((density(0.75)..density(1.0)).contains(&loss.peak_density[0]));
            }
        }
    }
}

#[test]
fn a_lossless_cell_that_nothing_asks_about_is_not_solved() {
    let scheme = scheme(Form::Curl, K0, Medium::isotropic(ONE, ONE));
    let probes = FxHashMap::default();
    let survey = losses_only(&scheme, &probes);
    let mut tally = Tally::default();
    survey.visit(&cell(3, 1, |xi| xi), || panic!("the field was recovered"), &mut tally).unwrap();
    assert!(tally.losses.is_empty());
}

/// A unit plane wave so long that u = 1 in the unit square.
fn uniform_wave(form: Form) -> Exact {
    let background = Medium::isotropic(ONE, ONE);
    let center = [0.0; 3];
    let empty =
        Layered { form, k0: 1e-13, center, core: None, layers: Vec::new(), background, truncation: None };
    let wave = PlaneWave { direction: [0.0, 1.0, 0.0], amplitude: [ONE, ZERO, ZERO] };
    Exact { series: vec![Series::new(&empty, &wave).unwrap()], layers: vec![0], center, core_radius: 0.0 }
}

#[test]
fn the_tallies_of_several_ranks_merge_into_that_of_one() {
    let form = Form::Div { dim: 2 };
    let scheme = scheme(form, K0, lossy_medium());
    let mesh = unit_box(2, 3, 1);
    let xi = [0.2, 0.3, 0.0];
    let probes = FxHashMap::from_iter([(7, vec![ProbePoint { index: 4, xi }])]);
    let raster = Raster::new([[0.0, 0.03, 0.0], [1.0, 0.53, 0.0]], 2, 0.0, 8);
    let exact = uniform_wave(form);
    let picture = Some(Canvas { raster, component: 0 });
    let survey = Survey {
        scheme: &scheme,
        columns: 1,
        probes: &probes,
        exact: Some(&exact),
        picture,
        wants_peaks: true,
    };
    let merged = |comm: &dyn Comm| {
        // Of several ranks, the first has no cells.
        let owner = |element: u32| comm.size() - 1 - element as usize % (comm.size() - 1).max(1);
        let own = mesh.elements().filter(|&element| owner(element) == comm.rank());
        comm.gather(tally(&survey, own.map(|element| mesh.cell(element)))).into_iter().reduce(Tally::merged)
    };
    let alone = merged(&Single).unwrap();
    let shared = on_ranks(4, merged).swap_remove(0).unwrap();
    assert_eq!(shared.losses[&0].peak_density, alone.losses[&0].peak_density);
    for mut tally in [alone, shared] {
        assert_close(tally.losses[&0].volume, 1.0);
        assert_close(tally.losses[&0].power[0], ramp_loss(&lossy_medium(), 1.0, 1.0 / 3.0));
        // ∫ |ix − 1|² and ∫ 1.
        assert_close(tally.squared_error[0], 4.0 / 3.0);
        assert_close(tally.squared_exact[0], 1.0);
        assert_close(tally.probes[&4][0].u[0].im, mesh.cell(7).geometry.point(xi)[0]);
        tally.pixels.sort_by_key(|pixel| pixel.index);
        assert!(tally.pixels.iter().map(|pixel| pixel.index).eq(0..8 * 4));
        for pixel in tally.pixels {
            assert_close(pixel.value.im, (f64::from(pixel.index % 8) + 0.5) / 8.0);
        }
    }
}
