//! Gmsh scripts whose mesh is not what they, or the case, asked for.

use std::time::{Duration, Instant};

use crate::support::*;

const DISC: &str = "SetFactory(\"OpenCASCADE\"); Disk(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.5;\n";
const BALL: &str = "SetFactory(\"OpenCASCADE\"); Sphere(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.9;\n";
/// Gmsh would take many minutes over it.
const HUGE: &str = "SetFactory(\"OpenCASCADE\"); Box(1) = {0, 0, 0, 1, 1, 1}; Mesh.MeshSizeMax = 0.003;\n";

/// A small case on `shape.geo`, whatever its dimension and groups.
fn case() -> Case {
    Case(json!({
        "equation": "helmholtz",
        "frequency": 50,
        "mesh": {"file": "shape.geo"},
        "discretization": {"order": 2},
        "materials": {"*": {"speed": 340, "density": 1.2}},
        "boundaries": {"*": {"type": "absorbing"}},
        "excitations": [{"type": "plane-wave", "direction": [1, 0]}],
        "outputs": {"report": false},
    }))
}

fn saved(case: &Case, script: &str) -> Folder {
    let folder = case.saved();
    folder.write("shape.geo", script);
    folder
}

fn listed(script: &str) -> Outcome {
    saved(&case(), script).schwell(&["mesh", "shape.geo"])
}

fn checked(script: &str, parameters: Value) -> Outcome {
    saved(&case().with("mesh.parameters", parameters), script).schwell(&["check", "case.json"])
}

#[track_caller]
fn assert_quiet(outcome: Outcome) -> String {
    let outcome = outcome.exits(0);
    // On a busy machine, meshing may take long enough to be reported.
    assert!(outcome.stderr.lines().all(|line| line.ends_with(" so far")), "{}", outcome.stderr);
    outcome.stdout
}

#[track_caller]
fn assert_warns(outcome: Outcome, words: &[&str]) -> String {
    let outcome = outcome.exits(0);
    let warnings: Vec<&str> = outcome.stderr.lines().filter(|line| line.starts_with("warning: ")).collect();
    assert_eq!(warnings.len(), 1, "{}", outcome.stderr);
    assert_mentions(warnings[0], words);
    outcome.stdout
}

/// Two blocks in a box. The surface around volume 5 lacks a face.
const OPEN_BLOCK: &str = "SetFactory(\"OpenCASCADE\");
    Box(1) = {-1, -1, -1, 2, 2, 2};
    Box(2) = {-0.6, -0.3, -0.3, 0.5, 0.6, 0.6};
    Box(3) = {0.1, -0.3, -0.3, 0.5, 0.6, 0.6};
    Delete { Volume{1, 3}; }
    Surface Loop(10) = {1:6}; Surface Loop(11) = {7:12}; Surface Loop(12) = {13:18};
    Volume(4) = {10, 11, 12};
    Surface Loop(13) = {13:17};
    Volume(5) = {13};
    Physical Volume(\"air\") = {4};
    Physical Volume(\"glass\") = {2, 5};
    Mesh.MeshSizeMin = 0.6;\n";

#[test]
fn an_empty_volume_is_refused_in_gmshs_words() {
    listed(OPEN_BLOCK).fails(2, &["shape.geo", "No elements in volume 5"]);
}

#[test]
fn a_mesh_file_with_an_empty_volume_gets_a_warning() {
    let script = "SetFactory(\"OpenCASCADE\"); Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {2, 0, 0, 1, 1, 1};
        Physical Volume(\"glass\") = {1, 2}; Mesh.MeshSizeMin = 1;
        Hide { Volume{2}; } Mesh.MeshOnlyVisible = 1; Mesh 3; Save \"shape.msh\";\n";
    let folder = saved(&case(), script);
    for file in ["shape.geo", "shape.msh"] {
        assert_warns(folder.schwell(&["mesh", file]), &["volume 2 of \"glass\" has no elements"]);
    }
}

#[test]
fn an_unknown_entity_is_reported_by_every_command_and_in_the_results() {
    let script = format!(
        "{DISC}Physical Surface(\"air\") = {{1}}; slip = 12; Physical Curve(\"rim\") = {{1, slip}};\n"
    );
    let words = ["shape.geo", "Skipping unknown curve 12", "\"rim\""];
    let folder = saved(&case(), &script);
    for arguments in [&["mesh", "shape.geo"][..], &["check", "case.json"], &RUN] {
        assert_warns(folder.schwell(arguments), &words);
    }
    assert_mentions(&warnings(&folder.json("out/results.json")), &words);
    assert_warns(listed(&format!("{BALL}Physical Volume(1) = {{1, 2}};\n")), &["unknown volume 2"]);
    assert_warns(listed(&format!("{DISC}Physical Surface(1) = {{1, 21}};\n")), &["unknown surface 21"]);
}

#[test]
fn what_a_script_does_to_its_own_mesh_is_kept() {
    for (shape, edits, as_options) in [
        (DISC, "Mesh 2; SetOrder 3;", "Mesh.ElementOrder = 3;"),
        (BALL, "Mesh 3; SetOrder 3;", "Mesh.ElementOrder = 3;"),
        (DISC, "Mesh 2; Mesh.ElementOrder = 3;", "Mesh.ElementOrder = 3;"),
        (DISC, "Mesh.ElementOrder = 3; Mesh 2; RefineMesh;", "Mesh 2; RefineMesh; SetOrder 3;"),
    ] {
        let [edited, plain] = [edits, as_options].map(|end| assert_quiet(listed(&format!("{shape}{end}\n"))));
        assert_mentions(&edited, &["order 3"]);
        assert_eq!(edited.lines().next(), plain.lines().next(), "{edits}");
    }
    let elements = |case: &Case, end: &str| {
        let folder = saved(case, &format!("{DISC}{end}\n"));
        let outcome = folder.schwell(&RUN).exits(0);
        assert!(!outcome.stderr.contains("shape.geo:"), "{}", outcome.stderr);
        real(&folder.json("out/results.json")["elements"])
    };
    let refined = elements(&case().with("mesh.order", 2), "Mesh 2; RefineMesh; SetOrder 4;");
    assert_eq!(refined, 4.0 * elements(&case(), ""));
}

#[test]
fn a_lost_order_is_reported() {
    for script in [
        format!("{DISC}SetOrder 3;\n"),
        format!("{DISC}Mesh 2; SetOrder 3; RefineMesh;\n"),
        format!("{BALL}Mesh 2; SetOrder 3;\n"),
    ] {
        assert_warns(listed(&script), &["asks for order 3", "have order 1", "Mesh.ElementOrder = 3"]);
    }
}

#[test]
fn a_script_that_stops_early_is_reported() {
    let guarded = format!(
        "DefineConstant[gap = 1];\n{DISC}If (gap < 0.5)\n Printf(\"gap %g\", gap);\n Abort;\nEndIf\nMesh.ElementOrder = 2;\n"
    );
    assert_quiet(checked(&guarded, json!({"gap": 0.7})));
    assert_warns(checked(&guarded, json!({"gap": 0.2})), &["Abort (line 5)", "\"gap 0.2\""]);
    assert_warns(listed(&format!("{DISC}Abort;\nMesh.ElementOrder = 2;\n")), &["Abort (line 2)"]);
    assert_quiet(listed(&format!("{DISC}Abort; // the end\n")));
    listed(&format!("Printf(\"later\"); Abort;\n{DISC}")).fails(2, &["Abort (line 1)", "later"]);
    listed(&format!("{DISC}Printf(\"bye\"); Exit;\n")).fails(2, &["Exit (line 2)", "bye"]);
}

#[test]
fn complaints_are_passed_on_and_chatter_is_not() {
    assert_warns(listed(&format!("{DISC}Warning(\"thin by %g\", 2);\n")), &["Gmsh warns: thin by 2"]);
    assert_warns(listed(&format!("{DISC}Printf(\"Error: no room\");\n")), &["says: Error: no room"]);
    listed(&format!("{DISC}Error(\"no room\");\n")).fails(2, &["no room"]);
    assert_quiet(listed(&format!("{DISC}Printf(\"radius = %g\", 1); General.Verbosity = 2;\n")));
    let hidden = listed(&format!("General.Verbosity = 0;\n{DISC}Disk(1) = {{0, 0, 0, 2}};\n"));
    assert_mentions(&hidden.stderr, &["hides", "General.Verbosity"]);
}

#[test]
fn a_mistake_shows_before_the_meshing() {
    let start = Instant::now();
    listed(&format!("{HUGE}x = y;\n")).fails(2, &["line 2", "Unknown variable 'y'"]);
    let overwritten = format!("DefineConstant[r = 1];\nr = 2;\n{HUGE}");
    let spatial = case().with("excitations.0.direction", json!([1, 0, 0])).with("mesh.parameters.r", 3);
    saved(&spatial, &overwritten).schwell(&RUN).fails(2, &["sets \"r\" itself (line 2)"]);
    assert!(start.elapsed() < Duration::from_secs(60));
}

#[test]
fn a_parameter_without_effect_is_reported() {
    let with = |lines: &str| {
        let script = format!("DefineConstant[h = 0.5];\n{DISC}{lines}\n");
        checked(&script, json!({"h": 0.25}))
    };
    assert_warns(with("twice = 2 * h; Printf(\"%g\", twice);"), &["\"h\" has no effect"]);
    assert_warns(with("If (h < 0.4) h = 0.4; EndIf Mesh.MeshSizeMax = h;"), &["0.25", "line 3", "0.4"]);
    assert_warns(with("h = Max(h, 0.4); Mesh.MeshSizeMax = h;"), &["0.25", "line 3", "0.4"]);
    assert_warns(with("Macro Size\nMesh.MeshSizeMax = h;\nReturn\nh = 0.4; Call Size;"), &["line 6", "0.4"]);
    assert_quiet(with("If (h < 0.1) h = 0.1; EndIf Mesh.MeshSizeMax = h;"));
    assert_quiet(with("h = 2 * h; size = h; Mesh.MeshSizeMax = size;"));
    assert_quiet(with("Mesh.MeshSizeMax = h; h = 7;"));
    assert_quiet(checked(&format!("{DISC}i = 1; Mesh.MeshSizeMax = h~{{i}};\n"), json!({"h_1": 0.4})));
}

#[test]
fn parameters_are_followed_into_a_file_with_a_computed_name() {
    let check = |parameters: Value| {
        let folder =
            saved(&case().with("mesh.parameters", parameters), "Include StrCat(\"di\", \"sc.geo\");\n");
        folder.write("disc.geo", format!("DefineConstant[size = 1];\n{DISC}Mesh.MeshSizeMax = size;\n"));
        folder.schwell(&["check", "case.json"])
    };
    assert_quiet(check(json!({"size": 0.4})));
    check(json!({"sise": 0.4})).fails(2, &["did you mean \"size\""]);
}

#[test]
fn saved_options_are_reported_if_they_bear_on_the_mesh() {
    let folder = saved(&case(), DISC);
    let list = || {
        let mut command = folder.command(binary());
        command.args(["mesh", "shape.geo"]).env("HOME", folder.path("")).env_remove("GMSH_HOME");
        Running::start(&mut command).finish()
    };
    folder.write(".gmshrc", "General.Verbosity = 0;\nMesh.SurfaceFaces = 1; // Mesh.Algorithm = 1;\n");
    let plain = assert_quiet(list());
    folder.write(".gmsh-options", "Mesh.MeshSizeFactor = 0.5; // Factor applied to all sizes\n");
    assert_eq!(assert_warns(list(), &[".gmsh-options", "not used", "Mesh.MeshSizeFactor = 0.5;"]), plain);
    std::fs::rename(folder.path(".gmsh-options"), folder.path("shape.geo.opt")).unwrap();
    assert_ne!(assert_warns(list(), &["shape.geo.opt", "override", "Mesh.MeshSizeFactor = 0.5;"]), plain);
}

#[test]
fn a_condition_on_a_loose_sheet_is_refused_for_that_reason() {
    let script = format!(
        "{DISC}Point(8) = {{-0.3, 0, 0}}; Point(9) = {{0.3, 0, 0}}; Line(7) = {{8, 9}};
        Physical Surface(\"air\") = {{1}}; Physical Curve(\"plate\") = {{7}};\n"
    );
    for key in ["boundaries.plate", "boundaries.Plate"] {
        let folder = saved(&case().with(key, json!({"type": "hard"})), &script);
        let message = folder.schwell(&RUN).fails(2, &[key, "on no side of any triangle", "Embed"]).stderr;
        assert!(["stale", "\"*\"", "note:"].iter().all(|word| !message.contains(word)), "{message}");
    }
}

#[test]
fn a_last_line_that_gmsh_cuts_short_is_warned_of() {
    for last in ["Mesh.Algorithm = 1; Mesh.ElementOrder = 3;", "If (1) Mesh.ElementOrder = 3; EndIf"] {
        let cut = listed(&format!("{DISC}{last}")).exits(0);
        assert_mentions(&cut.stderr, &["first statement", "line 2", "line break"]);
        assert_mentions(&cut.stdout, &["order 1"]);
        assert_mentions(&assert_quiet(listed(&format!("{DISC}{last}\n"))), &["order 3"]);
    }
    for last in ["Mesh.ElementOrder = 3; // curved", "Translate{1, 0, 0}{ Surface{1}; }"] {
        assert_quiet(listed(&format!("{DISC}{last}")));
    }
}
