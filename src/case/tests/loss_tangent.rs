use super::table_units::{from_file, value};
use super::*;

#[test]
fn the_key_scales_a_real_permittivity() {
    for convention in ["exp(+iwt)", "exp(-iwt)"] {
        let sets = format!("convention={convention}; materials.layer1.loss_tangent=0.02");
        let permittivity =
            |more: &str| physics(&load(&format!("{sets}; {more}")).unwrap(), 2).media[0].a.entry(0, 0);
        assert_near(&[permittivity("")], &[c64::new(2.25, -0.045)]);
        assert_near(&[permittivity("materials.layer1.permittivity=[2,3,4]")], &[c64::new(4.0, -0.08)]);
        let conduction = 0.01 * 376.730_313_668 * 299_792_458.0 / (std::f64::consts::TAU * 3e8);
        assert_near(
            &[permittivity("materials.layer1.conductivity=0.01")],
            &[c64::new(2.25, -0.045 - conduction)],
        );
    }
}

#[test]
fn the_key_is_refused_where_it_has_no_one_meaning() {
    let key = "materials.layer1.loss_tangent";
    assert_refused(
        load(&format!("{key}=0.1; materials.layer1.permittivity=[2,-1]")),
        &[key, "loss of its own"],
    );
    assert_refused(load(&format!("{key}=-0.1")), &[key, "gain"]);
    assert_refused(load(&format!("{key}=0.1; materials.layer1.permittivity=-2")), &[key, "gain"]);
    assert_refused(load(&format!("{SOUND}; {key}=0.1")), &[key, "helmholtz"]);
    let active = load(&format!("{key}=-0.1; materials.layer1.allow_gain=true")).unwrap();
    assert_near(&[physics(&active, 2).media[0].a.entry(0, 0)], &[c64::new(2.25, 0.225)]);
}

#[test]
fn the_column_is_known_by_its_usual_headings() {
    let headings = [
        "eps,tan delta",
        "ε′,tan δ",
        "Dk,Df",
        "Er,TanD",
        "eps_r,tan(δ)",
        "Dielectric Constant (Dk),Dissipation Factor (Df)",
        "Relative permittivity,Loss tangent",
        "eps,loss_tangent",
        "eps,tg δ",
        "ε′,ε″/ε′",
    ];
    for (heading, separator) in headings.iter().flat_map(|heading| [(heading, ","), (heading, " ")]) {
        let contents = format!("f (GHz),{heading}\n0.1,4,0.1\n1,4,0.1").replace(',', separator);
        for keys in ["", "frequency real loss_tangent"] {
            assert_near(&[value("permittivity", &contents, keys)], &[c64::new(4.0, -0.4)]);
        }
        for keys in ["frequency real loss", "frequency real imag"] {
            assert_refused(from_file("permittivity", &contents, keys), &["column 3", "\"loss_tangent\""]);
        }
    }
    assert_near(&[value("permeability", "f,mu',tan d\n1e8,4,0.1\n1e9,4,0.1", "")], &[c64::new(4.0, -0.4)]);
    let table = r#"{"model":"table","columns":["frequency","real","loss tangent"],"rows":[[3e8,4,0.1]]}"#;
    let case = load(&format!("convention=exp(-iwt); materials.layer1.permittivity={table}")).unwrap();
    assert_near(&[physics(&case, 2).media[0].a.entry(0, 0)], &[c64::new(4.0, -0.4)]);
}

#[test]
fn no_other_column_passes_for_the_loss() {
    let rows = "\n1e8,4,0.1\n1e9,4,0.1";
    let files: &[(&str, &str, &[&str])] = &[
        ("Frequenz,DK,tan d", "frequency real loss", &["\"tan d\"", "\"loss_tangent\""]),
        ("# the frequency, then Dk and Df", "frequency real loss", &["line 1", "\"loss_tangent\""]),
        ("f,eps',eps''", "frequency real loss_tangent", &["column 3"]),
        ("f,eps,sigma (S/m)", "frequency real loss", &["column 3", "\"conductivity\" table"]),
        ("f,eps,magnetic loss tangent", "", &["magnetic"]),
        ("f,Dk,loss", "", &["\"loss_tangent\""]),
        ("f,eps,tan δ (×10⁻⁴)", "", &["factor", "10⁻⁴"]),
    ];
    for (header, keys, words) in files {
        assert_refused(from_file("permittivity", format!("{header}{rows}"), keys), words);
    }
}
