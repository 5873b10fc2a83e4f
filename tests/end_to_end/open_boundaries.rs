//! The radiation boundary and the PML against open space.

use crate::support::*;

#[test]
fn radiation_converges_to_the_open_series() {
    for kind in PLANAR {
        let case = kind.case().with("reference", kind.series());
        assert_below(case.open().order(7).error(), 1e-6, kind);
        assert!(case.error() > 1e-3, "the first-order condition leaves a truncation error");
    }
    for kind in SPATIAL {
        let case = kind.case().open().with("reference", kind.series()).with("solver.tolerance", 1e-5);
        assert_below(case.order(3).with("solver.precision", "mixed").error(), 2e-3, kind);
    }
}

/// From degree 22 on, the higher modes are summed by another method. So the step from 21 to 22 must be small
/// beside what those modes do at all.
#[test]
fn many_modes_give_what_a_few_less_do() {
    for kind in SPATIAL {
        let case = kind.case().open().order(2).excited_by([kind.source([0.2, -0.3, 0.1])]);
        let solutions = |modes: usize, settings: Value| {
            case.with("boundaries.outer.modes", modes)
                .with("outputs.estimate", false)
                .solver(&settings)
                .solutions()
        };
        let [few, most, many] = [6, 21, 22].map(|modes| solutions(modes, json!({})));
        let from_most = |solutions: &[Value]| difference(&field(&solutions[0]), &field(&most[0]));
        assert_below(from_most(&many) / from_most(&few), 0.2, kind);
        assert_same(&solutions(22, json!({"subdomains": 3, "overlap": 1})), &many, 1e-7, kind);
    }
}

#[test]
fn a_pml_in_2d_is_within_1e_3_of_the_open_series() {
    for kind in PLANAR {
        let exact = kind.case().open().order(5).solutions();
        for shape in ["box", "radial"] {
            let solutions = kind.layered(shape).order(5).with("reference", kind.series()).solutions();
            assert_below(real(&solutions[0]["error"]["l2"]), 1e-3, (kind, shape));
            assert_same(&solutions, &exact, 1e-3, (kind, shape));
        }
    }
}

fn spherical_error(kind: Kind, shape: &str) -> f64 {
    let case = kind.layered(shape).with("reference", kind.series()).with("reference.layers.0.radius", 0.4);
    let case = case.with("materials.layer.pml", json!({"shape": shape, "reflection": 1e-3}));
    let solver = json!({"precision": "mixed", "tolerance": 1e-5});
    case.order(json!({"core": 3, "*": 4})).with("outputs", json!({"report": false})).solver(&solver).error()
}

#[test]
fn a_radial_pml_in_3d_is_within_1e_3_of_the_open_series() {
    for kind in SPATIAL {
        assert_below(spherical_error(kind, "radial"), 1e-3, kind);
    }
}

#[test]
fn a_box_pml_in_3d_is_within_1e_3_of_the_open_series() {
    for kind in SPATIAL {
        assert_below(spherical_error(kind, "box"), 1e-3, kind);
    }
}

/// Two scatterers, with one open boundary around both or one around each.
pub fn pair(kind: Kind, apart: bool) -> Case {
    let parameters = json!({"dim": kind.dim(), "apart": u8::from(apart), "size": kind.pick(0.15, 0.5)});
    let probes = [[-0.55, -0.13, 0.07], [0.63, 0.17, -0.05], [-0.21, -0.03, 0.11], [0.31, 0.39, 0.13]];
    let case = kind.case().open().on(&geometry("pair")).with("mesh.parameters", parameters);
    case.with("outputs.probes", probes.map(|x| kind.point(x)).to_vec())
}

#[test]
fn two_circles_agree_with_one_around_both() {
    for kind in PLANAR {
        let [one, two] = [false, true].map(|apart| {
            let case = pair(kind, apart).excited_by([kind.wave(), kind.current("core")]);
            case.order(6).with("solver.subdomains", 3).solutions()
        });
        assert_same(&two, &one, 1e-5, kind);
    }
}

#[test]
fn two_spheres_agree_with_one_around_both() {
    for kind in SPATIAL {
        let solver = json!({"precision": "mixed", "tolerance": 1e-4});
        let one = pair(kind, false).order(json!({"core": 2, "air": 3})).solver(&solver).solutions();
        let two = pair(kind, true).order(2).solver(&solver).solutions();
        assert_same(&two, &one, 1e-2, kind);
    }
}

#[test]
fn spheres_far_apart_scatter_twice_what_one_does() {
    let folder = Folder::new();
    let script = "SetFactory(\"OpenCASCADE\");
        DefineConstant[ count = 1 ];
        For n In {1 : count}
          Sphere(n) = {0, 0, 1e3 * (n - 1), 0.5};
          Sphere(n + 10) = {0, 0, 1e3 * (n - 1), 0.9};
        EndFor
        BooleanFragments{ Volume{:}; Delete; }{}
        Physical Volume(\"core\") = {1 : count};
        all[] = Volume{:};
        Physical Volume(\"air\") = {all[{count : 2 * count - 1}]};
        Mesh.MeshSizeMax = 0.35; Mesh.MeshSizeFromPoints = 0; Mesh.Algorithm = 1; Mesh.ElementOrder = 3;\n";
    let case = Sound3.case().on(&folder.write("apart.geo", script)).order(2);
    let case = case
        .with("boundaries", json!({"*": {"type": "radiation"}}))
        .with("outputs", json!({"report": false}));
    for core in [Sound3.glass(), Sound3.medium(1.001.into(), Complex::ONE)] {
        let case = case.with("materials.core", core);
        let [one, two] = [1, 2].map(|count| {
            real(&case.with("mesh.parameters.count", count).solve()["cross_sections"]["scattering"])
        });
        assert_near(&[two], &[2.0 * one], 1e-2, &case.0["materials"]);
    }
}

#[test]
fn a_radiation_boundary_that_is_not_round_is_refused() {
    for kind in [Tm, Maxwell] {
        let folder = Folder::new();
        let grid = Grid::new(kind.dim(), [3; 3], 0.2, 0..0);
        let case = kind.case().on(&folder.write("box.msh", grid.text(|x| x))).with("outputs", Value::Null);
        let case =
            case.with("materials.core", Value::Null).with("boundaries", json!({"*": {"type": "radiation"}}));
        case.run().fails(2, &[kind.pick("circle", "sphere"), "PML"]);
    }
    // A circle, but with the mesh outside it.
    let hole = Tm.walled(json!({"type": "radiation"})).with("reference", Value::Null);
    hole.run().fails(2, &["boundaries.wall", "circle", "PML"]);
}

#[test]
fn a_pml_of_the_wrong_shape_is_refused() {
    Tm.layered("box")
        .with("materials.layer.pml", "radial")
        .run()
        .fails(2, &["materials.layer.pml", "\"box\""]);
    Tm.layered("radial")
        .with("materials.layer.pml", "box")
        .run()
        .fails(2, &["materials.layer.pml", "\"radial\""]);
}

#[test]
fn metals_and_backgrounds_other_than_vacuum_match_the_series() {
    let pairs = [
        (json!({"permittivity": [-10, -1]}), json!({"permittivity": 1.7})),
        (json!({"permittivity": -4}), json!({"permeability": 1.3})),
        (json!({"permittivity": [-2, -0.1], "permeability": [-2, -0.1]}), json!({})),
        (json!({}), json!({"permittivity": [2, -1]})),
    ];
    for (kind, (core, air)) in [Te, Tm, Te, Tm].into_iter().zip(pairs) {
        let with_media = |case: Case| {
            let case = case.with("materials.core", core.clone()).with("materials.air", air.clone());
            case.order(5).with("reference", kind.series()).with("outputs.far_field", Value::Null)
        };
        let divided = json!({"subdomains": 8, "coarse_space": "plane-waves", "tolerance": 1e-7});
        assert_below(with_media(kind.case().open()).solver(&divided).error(), 1e-4, (&core, &air));
        assert_below(with_media(kind.layered("radial")).error(), 1e-3, (&core, &air));
    }
}
