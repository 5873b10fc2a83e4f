//! Cases with a `geometry`: their meshes against volumes and areas in closed form, and their answers against series.

use std::f64::consts::PI;

use crate::support::*;

/// Long waves on some bodies, of which these are regions and these are walls.
pub fn scene(kind: Kind, bodies: Value, regions: &[&str], walls: &[&str]) -> Case {
    let mut case =
        kind.case().automatic().with("mesh", Value::Null).with("outputs", json!({"report": false}));
    case.0["frequency"] = json!(C0 / 8.0);
    case.0["geometry"] = json!({"bodies": bodies});
    case.0["materials"] = json!({"background": kind.air()});
    case.0["boundaries"] = json!({});
    regions.iter().for_each(|&name| case.0["materials"][name] = kind.glass());
    walls.iter().for_each(|&name| case.0["boundaries"][name] = json!({"type": kind.walls()[0]}));
    case
}

/// The volumes of regions and the areas of boundaries that `schwell mesh` lists.
#[track_caller]
pub fn assert_sizes(folder: &Folder, case: &Case, expected: &[(&str, f64)], bound: f64) {
    folder.write("case.json", case.0.to_string());
    let outcome = folder.schwell(&["mesh", "case.json"]).exits(0);
    assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
    for &(group, size) in expected {
        let row = outcome.stdout.lines().find(|line| line.starts_with(&format!("{group} "))).expect(group);
        let mut words =
            row.split_whitespace().skip_while(|word| !["volume", "area", "length"].contains(word));
        assert_near(&[words.nth(1).unwrap().parse::<f64>().unwrap()], &[size], bound, group);
    }
}

/// Has Gmsh write a CAD file.
pub fn export(folder: &Folder, statements: &str, file: &str) {
    let rest = "Box(99) = {20, 20, 20, 1, 1, 1};\nMesh.MeshSizeMin = 9;\n";
    let script = format!(
        "SetFactory(\"OpenCASCADE\");\n{statements}\nSave \"{file}\";\nDelete All;\nSetFactory(\"OpenCASCADE\");\n{rest}"
    );
    folder.write("export.geo", script);
    folder.schwell(&["mesh", "export.geo"]).exits(0);
}

pub fn ball(name: &str, center: &[f64], radius: f64) -> Value {
    json!({"name": name, "shape": if center.len() == 2 { "circle" } else { "sphere" }, "center": center, "radius": radius})
}

#[test]
fn a_coated_wall_off_the_origin_scatters_as_its_series() {
    for (kind, accuracy) in [(Te, 1e-7), (Sound2, 1e-5), (Sound3, 1e-3)] {
        let center = &[3.0, -1.0, 0.5][..kind.dim()];
        let case =
            scene(kind, json!([ball("coat", center, 1.0), ball("core", center, 0.7)]), &["coat"], &["core"]);
        let core = json!({"boundary": "core", "radius": 0.7});
        let series = json!({"type": "layered", "center": center, "layers": [{"region": "coat", "radius": 1}], "core": core});
        let solution = case.with("reference", series).with("accuracy", accuracy).solve();
        assert_below(real(&solution["error"]["l2"]), kind.pick(300.0, 10.0) * accuracy, kind);
    }
}

#[test]
fn where_bodies_overlap_the_later_one_wins() {
    let lens = PI * (4.0 + 1.0) * (2.0f64 - 1.0).powi(2) / 12.0;
    let case = scene(
        Maxwell,
        json!([ball("a", &[0.0; 3], 1.0), ball("b", &[0.6, 0.8, 0.0], 1.0)]),
        &["a", "b"],
        &[],
    );
    assert_sizes(&Folder::new(), &case, &[("a", 4.0 / 3.0 * PI - lens), ("b", 4.0 / 3.0 * PI)], 2e-4);

    let strip = json!({"name": "strip", "shape": "polyline", "points": [[-2, 0], [-0.5, 0], [-0.5, 0.5]]});
    let block = json!({"name": "b", "shape": "box", "min": [0, -1.5], "max": [2, 1.5]});
    let case = scene(Tm, json!([ball("a", &[0.0; 2], 1.0), block, strip]), &["a", "b"], &["strip"]);
    assert_sizes(&Folder::new(), &case, &[("a", PI / 2.0), ("b", 6.0), ("strip", 2.0)], 1e-5);
}

#[test]
fn sheets_and_named_faces_lie_on_a_solid() {
    let faces = json!({"ground": [{"at": [0, 0, -0.1]}]});
    let substrate =
        json!({"name": "board", "shape": "box", "min": [-1, -1, -0.1], "max": [1, 1, 0], "faces": faces});
    let patch = json!({"name": "patch", "shape": "circle", "center": [0.2, 0, 0], "radius": 0.5});
    let case = scene(Maxwell, json!([substrate, patch]), &["board"], &["ground", "patch"]);
    assert_sizes(&Folder::new(), &case, &[("board", 0.4), ("ground", 4.0), ("patch", PI / 4.0)], 1e-4);
}

#[test]
fn an_assembly_keeps_its_unit_is_placed_and_has_its_solids_named() {
    let folder = Folder::new();
    let solids = "Box(1) = {0, 0, 0, 30, 20, 10};\nCylinder(2) = {15, 10, 10, 0, 0, 20, 6};";
    let cylinder = PI * 36.0 * 20.0;
    let scale: f64 = 0.05;
    for file in ["it's a $(part).step", "part.brep"] {
        export(&folder, solids, &format!("made.{}", &file[file.len() - 4..]));
        std::fs::rename(folder.path(&format!("made.{}", &file[file.len() - 4..])), folder.path(file))
            .unwrap();
        assert_mentions(
            &folder.schwell(&["mesh", file]).exits(0).stdout,
            &["2 solids", "30 × 20 × 30", "face 9"],
        );
        // A STEP file is in millimetres whatever the case's unit, which here is the metre.
        let in_case = if file.ends_with("step") { 1000.0 * scale } else { scale };
        let rotation = json!({"axis": [1, 0, 0], "angle": 90});
        let body = json!({"name": "base", "file": file, "scale": in_case, "rotation": rotation, "position": [5, 0, 0], "solids": {"post": 2}});
        let case = scene(Maxwell, json!([body]), &["base", "post"], &[]);
        assert_sizes(
            &folder,
            &case,
            &[("base", 6000.0 * scale.powi(3)), ("post", cylinder * scale.powi(3))],
            5e-4,
        );
        assert_mentions(
            &folder.schwell(&["check", "case.json"]).exits(0).stdout,
            &["from (5, -0.5, 0) to (6.5, 0, 1)"],
        );
    }
}

#[test]
fn faulty_files_and_sizes_are_refused_with_their_cause() {
    let folder = Folder::new();
    let whole = prism(48, 0.5, 2.0);
    folder.write("holed.stl", binary_stl(&[&whole[2..4], &whole[6..]].concat()));
    folder.write("short.stl", &binary_stl(&whole)[..1000]);
    folder.write(
        "bad.stl",
        String::from_utf8(text_stl(&whole)).unwrap().replacen("vertex 5e-1", "vertex x", 1),
    );
    folder.write("empty.step", "");
    folder.write("can.stl", binary_stl(&whole));
    export(&folder, "Rectangle(1) = {0, 0, 0, 1000, 1000};", "sheet.step");
    export(&folder, "Point(1) = {0, 0, 0};\nPoint(2) = {1, 0, 0};\nLine(1) = {1, 2};", "wire.step");
    let faults: [(Value, &[&str]); 8] = [
        (json!({"file": "holed.stl"}), &["holed.stl", "holes", "6 edges", "\"sheet\""]),
        (json!({"file": "short.stl"}), &["short.stl", "cut short"]),
        (json!({"file": "bad.stl"}), &["bad.stl", "line 4"]),
        (json!({"file": "empty.step"}), &["empty.step", "no STEP file"]),
        (json!({"file": "missing.step"}), &["missing.step", "cannot read"]),
        (json!({"file": "sheet.step"}), &["no solid", "\"boundaries\""]),
        (json!({"file": "wire.step"}), &["wire.step", "no solid"]),
        (json!({"file": "can.stl", "scale": 1e4}), &["2500 wavelengths", "geometry.unit"]),
    ];
    for (mut body, words) in faults {
        body["name"] = json!("part");
        folder.write("case.json", scene(Maxwell, json!([body]), &["part"], &[]).0.to_string());
        folder.schwell(&["check", "case.json"]).fails(2, words);
    }
}

#[test]
fn mistakes_in_the_bodies_name_their_key() {
    let disc = |name: &str, radius: f64| ball(name, &[0.0; 2], radius);
    let bow_tie = json!({"name": "a", "shape": "polygon", "points": [[0, 0], [1, 1], [1, 0], [0, 1]]});
    let mistakes: [(Case, &[&str]); 6] = [
        (scene(Tm, json!([disc("a", 1.0)]), &[], &[]), &["bodies[0]", "neither"]),
        (scene(Tm, json!([disc("a", 1.0)]), &["a"], &["a"]), &["materials.a", "boundaries.a"]),
        (scene(Tm, json!([disc("core", 1.0)]), &["coer"], &[]), &["materials.coer", "core"]),
        (
            scene(Tm, json!([disc("a", 0.5), disc("b", 1.0)]), &["a", "b"], &[]),
            &["bodies[0]", "later one wins"],
        ),
        (scene(Tm, json!([ball("a", &[0.0; 3], 1.0)]), &["a"], &[]), &["bodies[0].shape", "circle"]),
        (scene(Tm, json!([bow_tie]), &["a"], &[]), &["bodies[0].points", "cross"]),
    ];
    for (case, words) in mistakes {
        case.run().fails(2, words);
    }
}

#[test]
fn a_name_stays_text_and_the_saved_meshes_solve_alike() {
    let name = "a\"; SystemCall \"touch <b>x";
    let case = scene(Tm, json!([ball(name, &[0.0; 2], 1.0)]), &[name], &[]).with("outputs.report", true);
    let folder = case.with("accuracy", 1e-4).saved();
    folder.schwell(&RUN).exits(0);
    let report = folder.read("out/report.html");
    assert!(report.contains("<h2>Bodies</h2>") && !report.contains("<b>x"));
    let sections = |run: &str| {
        reals(&folder.json(&format!("{run}/results.json"))["solutions"][0]["cross_sections"])[..3].to_vec()
    };
    for (case, run) in [("out/case.adapted.json", "adapted"), ("out/case.resolved.json", "resolved")] {
        folder.schwell(&["run", case, "--output", run]).exits(0);
        assert_near(&sections(run), &sections("out"), 1e-6, run);
    }
    assert_mentions(
        &folder.schwell(&["mesh", "out/mesh.msh"]).exits(0).stdout,
        &["SystemCall", "background", "outer"],
    );
    // Resuming finds the shape again, and so can go far beyond what the first mesh's faces allow.
    folder.schwell(&[&RUN[..], &["--resume", "--set", "accuracy=1e-9"]].concat()).exits(0);
    folder.schwell(&["run", "case.json", "--output", "fresh", "--set", "accuracy=1e-9"]).exits(0);
    assert_near(&sections("out"), &sections("fresh"), 1e-8, "resumed");
}

#[test]
fn a_pml_and_the_radiation_boundary_agree() {
    let square =
        json!({"name": "a", "shape": "box", "min": [-2, -1], "max": [2, 1], "rotation": {"angle": 20}});
    let case = scene(Tm, json!([square]), &["a"], &[]).with("frequency", C0 / 2.0).with("accuracy", 1e-4);
    let layer = json!({"pml": {"shape": "box", "reflection": 1e-8}});
    let [exact, layered] =
        [case.clone(), case.with("materials.pml", layer)].map(|case| reals(&case.solve()["cross_sections"]));
    assert_near(&layered[..3], &exact[..3], 3e-4, "cross sections");
}

#[test]
fn accuracy_removes_the_error_of_a_script_s_coarse_shape() {
    let case =
        Tm.walled(json!({"type": "pec"})).with("mesh.order", 2).with("outputs", json!({"report": false}));
    let stuck = case.order(9).error();
    let followed = case.automatic().with("accuracy", 1e-8).error();
    assert_below(followed, 0.03 * stuck, "against the given elements at a high order");
}

#[test]
fn inverted_elements_of_a_script_are_mended() {
    let folder = Folder::new();
    // The inner circle bulges through the flat triangles beside it.
    let script = "SetFactory(\"OpenCASCADE\");\nDisk(1) = {0, 0, 0, 0.5};\nDisk(2) = {0, 0, 0, 0.52};\nDisk(3) = {0, 0, 0, 1.6};\n\
                  Rotate{{0, 0, 1}, {0, 0, 0}, 0.35}{ Surface{2}; }\nBooleanFragments{ Surface{:}; Delete; }{}\n\
                  Transfinite Curve{:} = 10;\nPhysical Surface(\"core\") = {1};\nPhysical Surface(\"air\") = {2, 3};\n\
                  Mesh.MeshSizeExtendFromBoundary = 0;\nMesh.MeshSizeMax = 0.6;\nMesh.ElementOrder = 4;\n";
    let case = Tm.case().on(&folder.write("rings.geo", script)).order(8).with("reference", Tm.series());
    let case =
        case.with("reference.layers.0.radius", 0.5).with("boundaries", json!({"*": {"type": "radiation"}}));
    assert_below(case.error(), 1e-3, "the error");
}

#[test]
fn a_revolved_body_keeps_its_group_and_its_points() {
    let folder = Folder::new();
    // The axis outlives the outline, and Gmsh's own box around the spindle is larger than the one that is to pick it.
    let script = "SetFactory(\"OpenCASCADE\");\nPoint(1) = {-1, 0, 0};\nPoint(2) = {0, 0.5, 0};\nPoint(3) = {1, 0, 0};\n\
                  Spline(1) = {1, 2, 3};\nLine(2) = {3, 1};\nCurve Loop(1) = {1, 2};\nPlane Surface(1) = {1};\n\
           Extrude{{1, 0, 0}, {0, 0, 0}, 2 * Pi}{ Surface{1}; }\nDelete{ Surface{1}; }\n\
           Dilate{{0, 0, 0}, {1, 1, 0.8}}{ Volume{1}; }\nSphere(2) = {0, 0, 0, 1.6};\n\
           BooleanDifference(3) = { Volume{2}; Delete; }{ Volume{1}; Delete; };\n\
           body[] = Surface In BoundingBox{-1.1, -0.6, -0.6, 1.1, 0.6, 0.6};\nouter[] = Surface{:};\nouter[] -= body[];\n\
           Physical Volume(\"air\") = {3};\nPhysical Surface(\"spindle\") = {body[]};\nPhysical Surface(\"outer\") = {outer[]};\n\
           Mesh.MeshSizeMax = 0.7;\nMesh.ElementOrder = 2;\n";
    let walls = json!({"spindle": {"type": "soft"}, "outer": {"type": "radiation"}});
    let case = Sound3
        .case()
        .on(&folder.write("spindle.geo", script))
        .with("reference", Value::Null)
        .with("outputs", json!({}));
    let case = case.with("materials", json!({"air": Sound3.air()})).with("boundaries", walls);
    folder.write("case.json", case.0.to_string());
    // The radiation condition is refused on anything but a whole sphere.
    let outcome = folder.schwell(&["check", "case.json"]).exits(0);
    assert_mentions(&outcome.stderr, &["tight boxes", "numbered anew"]);
}
