//! Good conductors, as walls and as regions.

use std::f64::consts::PI;

use crate::support::*;

const COPPER: f64 = 5.8e7;

#[test]
fn a_conductor_wall_absorbs_by_its_surface_resistance_at_each_frequency() {
    let frequencies = [1e8, 3e8];
    for (kind, permeability) in [(Tm, 1.0), (Te, 40.0), (Maxwell, 1.0)] {
        let folder = Folder::new();
        let grid = Grid::new(kind.dim(), [6, 1, 1], 0.1, 4..6);
        let mut wave = json!({"type": "plane-wave", "direction": kind.point([1.0, 0.0, 0.0])});
        if kind == Maxwell {
            wave["polarization"] = json!([0, 1, 0]);
        }
        let wall = json!({"type": "conductor", "conductivity": COPPER, "permeability": permeability});
        let case = kind.duct(&folder.write("duct.msh", grid.text(|x| x))).with("materials", json!({"*": {}}));
        let case =
            case.with("boundaries.sheet", wall).with("frequency", json!(frequencies)).excited_by([wave]);
        let results = case.order(4).results();
        assert_eq!(warnings(&results), "");
        for (solution, frequency) in results["solutions"].as_array().unwrap().iter().zip(frequencies) {
            // H on the wall is twice the incident one.
            let resistance = (PI * frequency * permeability * (Z0 / C0) / COPPER).sqrt();
            let expected = 0.5 * resistance * (2.0 / Z0).powi(2) * kind.pick(0.1, 0.01);
            assert_near(&[real(&solution["absorbed_power"]["sheet"])], &[expected], 1e-3, (kind, frequency));
        }
    }
}

#[test]
fn a_conductor_wall_agrees_with_the_series_for_the_solid_metal() {
    for kind in [Tm, Te] {
        // A skin depth of 1 mm on a radius of 0.5 m. The values are those of the series in 50 digits.
        let wall = kind.walled(json!({"type": "conductor", "conductivity": 1000})).automatic();
        let sections = &wall.solve()["cross_sections"];
        let [scattering, absorption] = if kind == Tm { [2.51553, 0.0112965] } else { [1.44432, 0.0146304] };
        assert_near(&[real(&sections["scattering"])], &[scattering], 1e-3, kind);
        assert_near(&[real(&sections["absorption"])], &[absorption], 3e-3, kind);
    }
}

#[test]
fn a_conductor_wall_is_checked() {
    let wall = |conductivity: f64| json!({"type": "conductor", "conductivity": conductivity});
    Sound2.walled(wall(COPPER)).run().fails(2, &["boundaries.wall.type", "impedance"]);
    Tm.walled(wall(0.0)).run().fails(2, &["boundaries.wall.conductivity"]);
    let gain = Tm.walled(wall(COPPER)).with("boundaries.wall.permeability", json!([100, 20]));
    gain.run().fails(2, &["boundaries.wall.permeability", "negative"]);
    assert_mentions(
        &warnings(&Tm.walled(wall(0.1)).results()),
        &["boundaries.wall", "skin depth", "as a region"],
    );
}

#[test]
fn a_metal_far_thicker_than_its_skin_gets_a_warning_and_a_low_order() {
    for kind in [Tm, Maxwell] {
        let folder = kind.case().automatic().with("materials.core", json!({"conductivity": COPPER})).saved();
        let outcome = folder.schwell(&["check", "case.json"]).exits(0);
        assert_mentions(&outcome.stderr, &["\"core\"", "skin depth", "\"conductor\""]);
        assert_eq!(outcome.stderr.matches("warning: ").count(), 1, "{}", outcome.stderr);
        assert!(
            (7..=10).all(|order| !outcome.stdout.contains(&format!("of order {order}"))),
            "{}",
            outcome.stdout
        );
    }
}
