use base64::prelude::{BASE64_STANDARD, Engine};
use proptest::prelude::*;

use super::*;
use crate::output::results::{Results, Solution};
use crate::output::tests::{ODD_NAME, results, seeded, solution};
use crate::vector::c64;

fn page(results: &Results, views: &[View]) -> String {
    Report {
        title: ODD_NAME,
        bodies: &Default::default(),
        equation: "maxwell",
        dim: 3,
        length_unit: "mm",
        results,
        views,
    }
    .html()
}

/// The palette entries of a picture's real part and magnitude, from the top row down.
fn decode(picture: &Picture) -> Vec<Vec<u8>> {
    let decode = |text: &str| {
        let file = BASE64_STANDARD.decode(text.split('\'').next().unwrap()).unwrap();
        let mut reader = png::Decoder::new(std::io::Cursor::new(file)).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut pixels).unwrap();
        pixels
    };
    picture.html("", "m").split("base64,").skip(1).map(decode).collect()
}

#[test]
fn pictures_are_upright_with_outlines_and_holes() {
    let values = [[1.0, 0.0], [-1.0, 0.0], [f64::NAN, 0.0], [0.0, 1.0], [0.0, 0.0], [0.0, 0.0]];
    let picture = Picture::new(
        3,
        2,
        &values.map(|[re, im]| c64::new(re, im)),
        &[0, 0, 9, 0, 0, 1],
        PictureFrame::default(),
    );
    assert_eq!(decode(&picture), [[128, 128, 1, 254, 2, 0], [254, 2, 1, 254, 254, 0]]);
}

#[test]
fn a_singular_peak_does_not_blank_the_picture() {
    let radius = |i: usize| ((i % 100) as f64 - 49.5).hypot((i / 100) as f64 - 49.5) / 50.0;
    let values: Vec<c64> =
        (0..10_000).map(|i| c64::from(1.0 / radius(i) + 0.01 / radius(i).powi(3))).collect();
    let picture = Picture::new(100, 100, &values, &[0; 10_000], PictureFrame::default());
    assert!(decode(&picture)[1].iter().all(|&level| level > 20));
    assert!(picture.html("", "m").contains("saturate"));
}

#[test]
fn users_text_stays_text() {
    let odd = || ODD_NAME.to_owned();
    let frame = PictureFrame {
        axes: [odd(), odd()],
        quantity: odd(),
        unit: odd(),
        plane: odd(),
        ..Default::default()
    };
    let view = View {
        picture: Some(Picture::new(1, 1, &[c64::from(1.0)], &[0], frame)),
        pattern: Some(Pattern {
            label: odd(),
            angles: vec![0.0],
            values: vec![1.0],
            exact: None,
            kind: PatternKind::Rcs,
        }),
        ..View::default()
    };
    let html = page(&Results { warnings: vec![odd(); 7], ..results(vec![solution(1e9, 0)]) }, &[view]);
    assert!(html.contains("&lt;b&gt;skin") && !html.contains("<b>skin") && !html.contains('\u{1b}'));
    assert!(!html.contains("Not converged") && !html.contains("://"));
}

#[test]
fn a_long_sweep_stays_small_and_shows_its_failure() {
    let mut solutions: Vec<Solution> =
        (0..1000).map(|i| solution(1e9 + 1e7 * (i / 10) as f64, i % 10)).collect();
    solutions[123].solver.converged = false;
    let html = page(&results(solutions), &[]);
    assert!(html.len() < 100_000, "{}", html.len());
    let parts = [
        "Not converged",
        "1.12 GHz, excitation 3 (not converged)",
        "class='bad'",
        "φ of the source",
        "frequency (GHz)",
    ];
    for part in parts {
        assert!(html.contains(part), "{part}");
    }
}

#[test]
fn a_sweep_over_the_pole_is_drawn_against_a_signed_angle() {
    let lit = |(excitation, (theta, phi))| {
        let mut solution = solution(1e9, excitation);
        solution.monostatic = solution.monostatic.map(|far| crate::output::FarField { theta, phi, ..far });
        solution
    };
    let angles = |directions: [(f64, f64); 3]| {
        let results = results(directions.into_iter().enumerate().map(lit).collect());
        let report = Report {
            title: "",
            bodies: &Default::default(),
            equation: "",
            dim: 3,
            length_unit: "",
            results: &results,
            views: &[],
        };
        plots::monostatic(&report).unwrap().curves[0].points.iter().map(|p| p[0]).collect::<Vec<_>>()
    };
    assert_eq!(angles([(40.0, 30.0), (0.0, 0.0), (20.0, 210.0)]), [-20.0, 0.0, 40.0]);
    assert_eq!(angles([(90.0, 170.0), (90.0, 180.0), (90.0, -170.0)]), [170.0, 180.0, 190.0]);
    assert_eq!(angles([(10.0, 0.0), (20.0, 45.0), (30.0, 90.0)]), [0.0, 1.0, 2.0]);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_numbers_give_finite_drawings(
        x in prop::collection::vec(prop_oneof![prop::num::f64::ANY, Just(0.0), Just(1.0), -2.0..2.0], 4),
        count in 0..4_usize,
    ) {
        let mut solutions: Vec<Solution> = x[..count].iter().map(|&f| solution(f, 0)).collect();
        for (solution, &value) in solutions.iter_mut().zip(x.iter().rev()) {
            solution.solver.history = x.clone();
            solution.radiated_power = Some(value);
        }
        let frame = PictureFrame { extent: [[x[0], x[1]], [x[2], x[3]]], ..PictureFrame::default() };
        let values: Vec<c64> = x[..count].iter().map(|&re| c64::from(re)).collect();
        let angles = x.clone();
let exact = Some(x[..count].to_vec());
        let view = View {
            picture: Some(Picture::new(count, 1, &values, &vec![0; count], frame)),
            pattern: Some(Pattern { label: String::new(), angles, values: x.clone(), exact, kind: PatternKind::Rcs }),
            ..View::default()
        };
        let html = page(&results(solutions), &[view]);
        prop_assert!(html.len() < 60_000);
        for svg in html.split("<svg").skip(1).map(|rest| rest.split("</svg>").next().unwrap()) {
            let drawn = svg.split('\'').filter(|part| !part.starts_with("data:")).collect::<String>();
            prop_assert!(!drawn.contains("NaN") && !drawn.contains("inf"), "{}", drawn);
        }
    }
}
