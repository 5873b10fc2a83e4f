//! Bodies from STL files, against volumes in closed form.

use std::f64::consts::PI;

use crate::bodies::{assert_sizes, ball, scene};
use crate::support::*;

#[test]
fn fine_facets_are_rounded_and_coarse_ones_kept() {
    let folder = Folder::new();
    let case = scene(Maxwell, json!([{"name": "can", "file": "can.STL"}]), &["can"], &[]);
    // Flat, these facets would lack 0.3% of the volume.
    let mut damaged = prism(48, 0.5, 2.0);
    damaged.iter_mut().step_by(3).for_each(|triangle| triangle.swap(0, 1));
    damaged.extend_from_within(..7);
    for bytes in [binary_stl(&damaged), text_stl(&damaged)] {
        folder.write("can.STL", bytes);
        assert_sizes(&folder, &case, &[("can", PI / 2.0)], 2e-4);
    }
    folder.write("can.STL", binary_stl(&prism(8, 0.5, 2.0)));
    assert_sizes(&folder, &case, &[("can", 2f64.sqrt())], 1e-5);
}

#[test]
fn an_stl_file_is_cut_by_another_body() {
    let folder = Folder::new();
    folder.write("can.stl", binary_stl(&prism(48, 0.5, 2.0)));
    let block = json!({"name": "block", "shape": "box", "min": [-1, -1, 0.5], "max": [1, 1, 1.5]});
    let case = scene(Maxwell, json!([{"name": "can", "file": "can.stl"}, block]), &["can", "block"], &[]);
    assert_sizes(&folder, &case, &[("can", 1.5 * PI / 4.0), ("block", 4.0)], 4e-3);

    // About half of the bead is cut out of the can.
    folder.write("can.stl", binary_stl(&prism(120, 0.5, 2.0)));
    let case = scene(
        Maxwell,
        json!([{"name": "can", "file": "can.stl"}, ball("bead", &[0.5, 0.0, 0.1], 0.2)]),
        &["can", "bead"],
        &[],
    );
    let bead = 4.0 / 3.0 * PI * 0.2f64.powi(3);
    assert_sizes(&folder, &case, &[("can", PI / 2.0 - 0.5 * bead), ("bead", bead)], 2e-3);
}

#[test]
fn needles_and_domes_leave_an_stl_file_its_faces() {
    let folder = Folder::new();
    let case = scene(Maxwell, json!([{"name": "rod", "file": "rod.stl"}]), &["rod"], &[]);
    let dome =
        (0..=18).map(|n| (PI / 36.0 * f64::from(n)).sin_cos()).map(|(sin, cos)| [0.2 * cos, 1.5 + 0.2 * sin]);
    let mut rod = revolved(60, &[[0.0, -1.5], [0.2, -1.5]].into_iter().chain(dome).collect::<Vec<_>>());
    // A facet of no area, where one side of the rim has a vertex more than the other.
    let index = rod.iter().position(|triangle| triangle.iter().all(|x| x[2] == -1.5)).unwrap();
    let on_rim = |n: &usize| rod[index][*n][..2] != [0.0; 2];
    let first = (0..3).find(|n| on_rim(n) && on_rim(&((n + 1) % 3))).unwrap();
    let [a, b, center] = [0, 1, 2].map(|step| rod[index][(first + step) % 3]);
    let middle = std::array::from_fn(|k| a[k].midpoint(b[k]));
    rod[index] = [a, middle, center];
    rod.extend([[middle, b, center], [a, b, middle]]);
    folder.write("rod.stl", text_stl(&rod));
    let listing = folder.schwell(&["mesh", "rod.stl"]).exits(0).stdout;
    assert!(listing.contains("face 2:") && !listing.contains("face 3:"), "{listing}");
    assert_sizes(&folder, &case, &[("rod", PI * 0.04 * (3.0 + 2.0 / 3.0 * 0.2))], 3e-4);
}

#[test]
fn an_open_surface_and_a_doubtful_unit_are_warned_of() {
    let folder = Folder::new();
    let mut uncounted = binary_stl(&revolved(12, &[[0.0, 0.0], [0.5, 0.0], [0.5, 0.4]]));
    uncounted[..84].fill(0);
    folder.write("cup.stl", uncounted);
    let case = scene(Sound3, json!([{"name": "cup", "file": "cup.stl"}]), &[], &["cup"]);
    let warnings = |case: Case| {
        folder.write("case.json", case.0.to_string());
        folder.schwell(&["check", "case.json"]).exits(0).stderr
    };
    assert_mentions(&warnings(case.with("geometry.unit", "mm")), &["surface is open", "was read in mm"]);
    assert!(!warnings(case.with("geometry.bodies.0.sheet", true)).contains("cup.stl"));
}
