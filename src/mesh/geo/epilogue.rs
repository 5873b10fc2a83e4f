//! The script that runs after the user's: it reports on that one, meshes and saves.
//!
//! Options on the command line would lose to those that the user's script sets, and `-3` would throw away what
//! the script did to its own mesh.

use super::log::{REPORT, VERBOSITY};
use super::request::Request;
use super::script::Script;

/// It appears beside the epilogue.
pub const MESH_FILE: &str = "mesh.msh";
pub const FINE_FILE: &str = "fine.msh";
/// The surfaces of a mesh with more triangles on them are not meshed again. It would take too long, and
/// so fine a mesh follows them well.
const MOST_FACES: usize = 30_000;

/// The names of the parameters must have been checked, since they become part of the text.
pub fn text(script: &Script, request: Request) -> String {
    let Request { dim, parameters, geometric_order, wants_shape, .. } = request;
    // What a script does to its own mesh may move that off the geometry.
    let is_plain = !script.edits_mesh && !script.is_partial;
    let fresh = if is_plain && script.uses_opencascade { fresh_points() } else { String::new() };
    let fine = if is_plain && wants_shape { fine_surfaces() } else { String::new() };
    [reports(parameters), fresh, meshing(script, dim, geometric_order), saving(), fine, unknown_members()]
        .concat()
}

/// A curve that outlives its surface can keep an end whose number the kernel then gives to a new point. Gmsh would mesh
/// that point at the old one's place. Moving everything by nothing numbers the points anew, and `SyncModel` gives the
/// groups back.
fn fresh_points() -> String {
    format!(
        r#"schwell_points[] = Point{{:}};
schwell_stale = 0;
For schwell_i In {{0:#schwell_points[] - 1}}
  schwell_x[] = Point{{schwell_points[schwell_i]}};
  schwell_box[] = BoundingBox Point{{schwell_points[schwell_i]}};
  For schwell_k In {{0:2}}
    schwell_gap = Fabs(schwell_x[schwell_k] - (schwell_box[schwell_k] + schwell_box[schwell_k + 3]) / 2);
    If (schwell_gap > 1e-5 * (1 + Fabs(schwell_x[schwell_k])) + schwell_box[schwell_k + 3] - schwell_box[schwell_k])
      schwell_stale = schwell_points[schwell_i];
    EndIf
  EndFor
EndFor
If (schwell_stale)
  Printf("{REPORT}stale %.0f", schwell_stale);
  SetFactory("OpenCASCADE");
  schwell_volumes[] = Volume{{:}};
  If (#schwell_volumes[])
    Translate{{0, 0, 0}}{{ Volume{{:}}; }}
  Else
    Translate{{0, 0, 0}}{{ Surface{{:}}; }}
  EndIf
  SyncModel;
EndIf
"#
    )
}

/// `Abort` leaves no trace but the `If` around it, which stays open. So an `EndIf` with no `If` draws Gmsh's
/// warning of an orphan just if there was no such `Abort`. The `If` after it restores Gmsh's count.
fn reports(parameters: &[(String, f64)]) -> String {
    let mut text = format!(
        r#"schwell_verbosity = General.Terminal ? General.Verbosity : 0;
General.Terminal = 1;
General.Verbosity = {VERBOSITY};
Printf("{REPORT}reporting");
Printf("{REPORT}verbosity %g", schwell_verbosity);
Printf("{REPORT}order %g", Mesh.ElementOrder);
EndIf
If (1)
"#
    );
    for (name, _) in parameters {
        text +=
            &format!("If (Exists({name}))\n  Printf(\"{REPORT}parameter {name} %.17g\", {name});\nEndIf\n");
    }
    text
}

fn meshing(script: &Script, dim: Option<usize>, geometric_order: Option<usize>) -> String {
    let mut text = format!("Printf(\"{REPORT}meshing\");\n");
    if let Some(order) = geometric_order {
        text += &format!("Mesh.ElementOrder = {order};\n");
    }
    let generate = format!("Mesh {};\n", dim.unwrap_or(3));
    if !script.edits_mesh && !script.is_partial {
        return text + &generate;
    }
    let sets_order = u8::from(geometric_order.is_some());
    let order_is_pending = u8::from(script.order_is_pending);
    text + &format!(
        r#"schwell_volumes[] = Volume{{:}};
schwell_solids = Mesh.NbTetrahedra + Mesh.NbHexahedra + Mesh.NbPrisms;
schwell_facets = Mesh.NbTriangles + Mesh.NbQuadrangles;
If ((#schwell_volumes[] ? schwell_solids : schwell_facets) == 0)
  {generate}
ElseIf ({sets_order} || ({order_is_pending} && Mesh.ElementOrder > 1))
  SetOrder Mesh.ElementOrder;
  schwell_optimizer = (Mesh.ElementOrder > 1) ? Mesh.HighOrderOptimize : 0;
  If (schwell_optimizer == 2 || schwell_optimizer == 3)
    OptimizeMesh "HighOrderElastic";
  EndIf
  If (schwell_optimizer == 1 || schwell_optimizer == 2)
    OptimizeMesh "HighOrder";
  EndIf
  If (schwell_optimizer == 4)
    OptimizeMesh "HighOrderFastCurving";
  EndIf
EndIf
"#
    )
}

fn saving() -> String {
    format!(
        r#"Mesh.Format = 1;
Mesh.MshFileVersion = 4.1;
Mesh.Binary = 1;
Mesh.PartitionSplitMeshFiles = 0;
Save "{MESH_FILE}";
Printf("{REPORT}saved");
"#
    )
}

/// Saves the surfaces of a curved mesh, with their edges quartered; in 2D the curves, cut far finer. Refining puts the
/// new vertices on the geometry.
fn fine_surfaces() -> String {
    format!(
        r#"If (Mesh.ElementOrder > 1 && (Mesh.NbTetrahedra == 0 || Mesh.NbTriangles <= {MOST_FACES}))
  schwell_halvings = Mesh.NbTetrahedra ? 2 : 5;
  Mesh.ElementOrder = 1;
  Mesh.HighOrderOptimize = 0;
  If (Mesh.NbTetrahedra)
    Mesh 2;
  Else
    Mesh 1;
  EndIf
  For schwell_i In {{1:schwell_halvings}}
    RefineMesh;
  EndFor
  Mesh.SaveAll = 1;
  Save "{FINE_FILE}";
EndIf
"#
    )
}

/// Gmsh 4.15 warns of a physical group that lists an entity which does not exist. Gmsh 4.8 is silent, but lets the
/// entity join once it does exist. So this gives the unused numbers to dummies, and sees which of them join.
/// It also serves where the script has turned warnings off.
fn unknown_members() -> String {
    let mut text = String::from(
        r#"If ((GMSH_MAJOR_VERSION == 4 && GMSH_MINOR_VERSION < 15) || schwell_verbosity < 2)
SetFactory("Built-in");
Geometry.AutoCoherence = 0;
schwell_last = Min(newreg + 1000, 20000);
schwell_point = newp;
Point(schwell_point) = {0, 0, 0};
Point(schwell_point + 1) = {1, 0, 0};
Point(schwell_point + 2) = {0, 1, 0};
schwell_base = Max(newreg, schwell_last) + 1;
For schwell_i In {0:2}
  Line(schwell_base + schwell_i) = {schwell_point + schwell_i, schwell_point + (schwell_i + 1) % 3};
EndFor
Curve Loop(schwell_base) = {schwell_base:schwell_base + 2};
Plane Surface(schwell_base) = {schwell_base};
Surface Loop(schwell_base) = {schwell_base};
"#,
    );
    for (kind, dummy) in [
        ("Curve", "Line(schwell_tag) = {schwell_point, schwell_point + 1}"),
        ("Surface", "Plane Surface(schwell_tag) = {schwell_base}"),
        ("Volume", "Volume(schwell_tag) = {schwell_base}"),
    ] {
        let noun = kind.to_lowercase();
        text += &format!(
            r#"schwell_real[] = {kind}{{:}};
schwell_unused[] = {{1:schwell_last}};
schwell_unused[] -= schwell_real[];
For schwell_i In {{0:#schwell_unused[] - 1}}
  schwell_tag = schwell_unused[schwell_i];
  {dummy};
EndFor
schwell_groups[] = Physical {kind}{{:}};
For schwell_i In {{0:#schwell_groups[] - 1}}
  schwell_group = schwell_groups[schwell_i];
  schwell_members[] = Physical {kind}{{schwell_group}};
  schwell_members[] -= schwell_real[];
  For schwell_j In {{0:#schwell_members[] - 1}}
    Warning("Skipping unknown {noun} %.0f in physical {noun} %.0f", schwell_members[schwell_j], schwell_group);
  EndFor
EndFor
"#
        );
    }
    text + "EndIf\n"
}
