//! The defect of fields whose degrees are known.

use faer::Mat;

use super::examples::{Filling, Shape, examples, irregular};
use crate::dg::Element;
use crate::dg::testing::{cell, moments, scheme};
use crate::physics::{Form, Medium, State};
use crate::vector::{I, ONE, ZERO, c64};

/// The traces that leave a field no jumps.
fn own_traces(element: &Element, x: &Mat<c64>) -> Mat<c64> {
    let faces: Vec<_> = element.cell.faces().map(|face| element.own_traces(x.as_ref(), face).trace).collect();
    let all: Vec<c64> = faces.iter().flat_map(|trace| trace.col(0).iter().copied()).collect();
    Mat::from_fn(all.len(), 1, |i, _| all[i])
}

#[test]
fn a_field_of_lower_degree_with_no_jumps_has_no_defect() {
    for example in examples(&[Filling::Isotropic, Filling::Anisotropic])
        .iter()
        .filter(|example| example.shape == Shape::Straight)
    {
        let element = example.element();
        let x = moments(&element, |_, [x, y, _]| State { u: [ONE * x + I * y; 3], v: [ONE * y + I; 3] });
        let defect = element.defect(x.as_ref(), own_traces(&element, &x).as_ref(), None);
        assert!(defect.load.fields.unwrap().norm_l2() < 1e-12 * x.norm_l2(), "{}", example.name);
        assert!(defect.roughness[0].of_field.power < 1e-24 * defect.roughness[0].energy, "{}", example.name);
    }
}

#[test]
fn the_load_of_a_defect_takes_energy_out_of_the_field() {
    for example in examples(&[Filling::Isotropic, Filling::Anisotropic, Filling::Pml]) {
        let element = example.element();
        let x = irregular(example.cell.field_size(example.form));
        let load =
            element.defect(x.as_ref(), irregular(example.trace_size()).as_ref(), None).load.fields.unwrap();
        // The rows of v hold −fᵥ, and the power that a source gives is Re(f · conj x).
        let first_u = example.form.dim() * example.cell.modes();
        let work =
            |rows: std::ops::Range<usize>| rows.map(|i| load[(i, 0)] * x[(i, 0)].conj()).sum::<c64>().re;
        assert!(work(0..first_u) > 0.0 && work(first_u..x.nrows()) < 0.0, "{}", example.name);
    }
}

#[test]
fn the_echo_of_a_defect_is_its_load_times_the_field() {
    for example in examples(&[Filling::Isotropic, Filling::Anisotropic]) {
        let x = irregular(example.cell.field_size(example.form));
        let defect = example.element().defect(x.as_ref(), irregular(example.trace_size()).as_ref(), None);
        let product: c64 = defect.load.fields.unwrap().col(0).transpose() * x.col(0);
        let echo = defect.roughness[0].of_field.echo;
        assert!((echo - product).norm() < 1e-10 * product.norm(), "{}: {echo} for {product}", example.name);
    }
}

#[test]
fn what_a_wave_is_said_to_lack_is_what_its_projection_does() {
    let form = Form::Div { dim: 2 };
    let scheme = scheme(form, 1.5, Medium::isotropic(ONE, ONE));
    let wave = |_, [x, y, _]: [f64; 3]| State { u: [c64::cis(1.2 * x + 0.9 * y), ZERO, ZERO], v: [ZERO; 3] };
    for order in 2..=5 {
        let cell = cell(2, order, |xi| xi);
        let element = Element::new(&scheme, &cell);
        let x = moments(&element, wave);
        let said = element.defect(x.as_ref(), own_traces(&element, &x).as_ref(), None).roughness[0].missing.u;

        let finer = crate::dg::testing::cell(2, 10, |xi| xi);
        let all = moments(&Element::new(&scheme, &finer), wave);
        let beyond = all.subrows(2 * finer.modes() + cell.modes(), finer.modes() - cell.modes());
        let lacking = beyond.squared_norm_l2() / 0.5;
        assert!((1.0..4.0).contains(&(said / lacking)), "order {order}: {said} against {lacking}");
    }
}
