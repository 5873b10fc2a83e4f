//! Material tables in files, through to the results.

use crate::support::*;

/// The standard case with a value of its core from a file.
fn tabulated(kind: Kind, key: &str, contents: &str, columns: &[&str]) -> Folder {
    let mut table = json!({"model": "table", "file": "table.csv"});
    if !columns.is_empty() {
        table["columns"] = json!(columns);
    }
    let folder = kind.case().order(2).with(&format!("materials.core.{key}"), table).saved();
    folder.write("table.csv", contents);
    folder
}

fn solution(folder: &Folder) -> Value {
    folder.schwell(&RUN).exits(0);
    folder.json("out/results.json")["solutions"][0].clone()
}

#[test]
fn a_loss_tangent_absorbs_as_the_complex_permittivity_does_in_both_conventions() {
    let case = Tm.case().order(2);
    let absorption = |solution: Value| [real(&solution["cross_sections"]["absorption"])];
    let expected = absorption(case.with("materials.core.permittivity", json!([4, -0.4])).solve());
    let by_key = case.with("materials.core.permittivity", 4).with("materials.core.loss_tangent", 0.1);
    let contents = "f (GHz),eps,tan delta\n0.1,4,0.1\n1,4,0.1\n";
    for found in [
        by_key.solve(),
        by_key.with("convention", "exp(-iwt)").solve(),
        solution(&tabulated(Tm, "permittivity", contents, &[])),
    ] {
        assert_near(&absorption(found), &expected, 1e-9, "absorption");
    }
    let mistaken = tabulated(Tm, "permittivity", contents, &["frequency", "real", "loss"]);
    mistaken.schwell(&RUN).fails(2, &["table.csv", "line 1", "\"tan delta\"", "\"loss_tangent\""]);
}

#[test]
fn the_unit_of_a_value_is_honoured() {
    let expected = Sound2.case().order(2).with("materials.core.density", 2e-6).solve();
    let contents = "f (MHz),density (g/cm3)\n100,2e-9\n1000,2e-9\n";
    for columns in [&[][..], &["frequency", "real"]] {
        let found = solution(&tabulated(Sound2, "density", contents, columns));
        assert_near(&field(&found), &field(&expected), 1e-9, columns);
    }
}

#[test]
fn a_repeated_row_far_from_the_case_is_a_warning() {
    let contents = "f (MHz),n,k\n100,1.5,0.1\n400,1.5,0.1\n1900,1.44,0.002\n1900,1.54,0.002\n";
    let folder = tabulated(Tm, "permittivity", contents, &[]);
    let words = ["materials.core.permittivity", "table.csv", "two rows at 1900", "line 4", "line 5"];
    assert_mentions(&folder.schwell(&["check", "case.json"]).exits(0).stderr, &words);
    assert_mentions(&folder.schwell(&RUN).exits(0).stderr, &words);
    let results = folder.json("out/results.json");
    assert_mentions(&warnings(&results), &words);
    let expected = Tm.case().order(2).with("materials.core.permittivity", json!([2.24, -0.3])).solve();
    assert_near(&field(&results["solutions"][0]), &field(&expected), 1e-9, "field");
}

#[test]
fn a_heading_may_state_its_conditions() {
    let folder = Folder::new();
    let table = folder.write("board.csv", "f (MHz),Dk @ 23C,Df at 23C\n100,4,0.1\n400,4,0.1\n");
    let [tabulated, given] = [json!({"model": "table", "file": table}), json!([4, -0.4])]
        .map(|permittivity| Tm.case().with("materials.core.permittivity", permittivity).solutions());
    assert_same(&tabulated, &given, 1e-9, "conditions");
}
