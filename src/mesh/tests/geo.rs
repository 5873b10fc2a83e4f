//! Scripts, and files that Gmsh itself writes. These tests need Gmsh, and fail without it.

use std::f64::consts::PI;
use std::path::{Path, PathBuf};

use super::*;
use crate::mesh::{Request, mesh_geo};

fn example(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("meshes").join(name)
}

fn meshed(script: &Path, parameters: &[(&str, f64)], order: Option<usize>) -> Result<Mesh> {
    let parameters: Vec<_> = parameters.iter().map(|&(name, value)| (name.to_string(), value)).collect();
    mesh_geo(script, Request { parameters: &parameters, geometric_order: order, ..Request::default() })?
        .read()
}

fn meshed_text(text: &str, parameters: &[(&str, f64)]) -> Result<Mesh> {
    let folder = tempfile::tempdir().unwrap();
    let script = folder.path().join("-a $(b); \"c\".geo");
    std::fs::write(&script, text).unwrap();
    meshed(&script, parameters, None)
}

const DISC: &str = "SetFactory(\"OpenCASCADE\"); Disk(1) = {0, 0, 0, r}; Physical Surface(\"disc\") = {1};
    Mesh.MeshSizeMax = r / 2; Mesh.ElementOrder = 4;\n";

#[test]
fn unknown_parameters_are_explained() {
    let misspelt = meshed(&example("cylinder.geo"), &[("core_raduis", 1.0)], None);
    assert_refused(misspelt, &["did you mean \"core_radius\"", "air_size"]);
    assert_refused(meshed_text("// size\n/* size */ Printf(\"size\");", &[("size", 1.0)]), &["no parameter"]);
    assert_refused(meshed_text(DISC, &[("MeshSizeMax", 1.0)]), &["no parameter \"MeshSizeMax\""]);
    assert_refused(meshed_text(DISC, &[("Disk", 1.0)]), &["no parameter \"Disk\""]);
    assert_refused(meshed(&example("none.geo"), &[], None), &["cannot read"]);
}

#[test]
fn parameters_reach_the_script_or_are_refused() {
    let include = format!("Include \"{}\";\n", example("cylinder.geo").display());
    let core = measure(&meshed_text(&include, &[("core_radius", 0.5)]).unwrap(), "core");
    assert!((core - PI / 4.0).abs() < 1e-6);
    let disc = measure(
        &meshed_text(&format!("If (!Exists(r)) r = 1; EndIf\n{DISC}"), &[("r", 2.0)]).unwrap(),
        "disc",
    );
    assert!((disc - 4.0 * PI).abs() < 1e-4);
    assert_refused(
        meshed_text(&format!("r = 1;\n{DISC}"), &[("r", 2.0)]),
        &["sets \"r\" itself", "DefineConstant"],
    );
    assert_refused(meshed_text(DISC, &[]), &["line 1", "Unknown variable 'r'"]);
}

#[test]
fn the_head_has_valid_curved_elements_in_its_thin_layers() {
    let head = meshed(&example("head.geo"), &[("tissue_size", 25.0), ("air_size", 50.0)], Some(2)).unwrap();
    let exact = 4.0 * PI / 3.0 * (84f64.powi(3) - 82f64.powi(3));
    assert_eq!(head.order, 2);
    assert_eq!(head.warnings, [""; 0]);
    assert!((measure(&head, "fluid") / exact - 1.0).abs() < 1e-3);
}

#[test]
fn partitioned_and_parametric_files_give_the_same_groups() {
    let folder = tempfile::tempdir().unwrap();
    let mut script =
        format!("Include \"{}\";\nPhysical Curve(\"rim\", 1) = {{1}};\n", example("cylinder.geo").display());
    script += "Mesh 2; Mesh.PartitionCreateGhostCells = 1; PartitionMesh 3; Mesh.SaveParametric = 1;\n";
    let formats = [(2.2, 0, 0), (2.2, 1, 0), (4.0, 0, 0), (4.1, 0, 1), (4.1, 1, 1)];
    for (n, (version, binary, all)) in formats.into_iter().enumerate() {
        script += &format!(
            "Mesh.MshFileVersion = {version}; Mesh.Binary = {binary}; Mesh.SaveAll = {all}; Save \"{n}.msh\";\n"
        );
    }
    std::fs::write(folder.path().join("all.geo"), script).unwrap();
    meshed(&folder.path().join("all.geo"), &[], None).unwrap();
    for n in 0..formats.len() {
        let mesh = Mesh::read(folder.path().join(format!("{n}.msh")), Some(2)).unwrap();
        assert_eq!((mesh.groups.len(), mesh.warnings.len()), (4, 0));
        for (group, exact) in [("core", 0.36), ("air", 2.2), ("rim", 1.2), ("outer", 3.2)] {
            assert!((measure(&mesh, group) - PI * exact).abs() < 1e-6, "{group} in file {n}");
        }
    }
}
