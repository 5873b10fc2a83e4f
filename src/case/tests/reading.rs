use super::*;
use crate::dg::Flux;
use crate::schwarz::{CoarseSpace, Krylov, Precision, Transmission};

fn parse(text: &str) -> Result<Case> {
    Case::from_json(text, "cases")
}

#[test]
fn defaults_are_filled_in() {
    let case = load("").unwrap();
    assert_eq!((case.flux, case.solver.tolerance, case.solver.max_iterations), (Flux::Upwind, 1e-6, 2000));
    assert_eq!((case.solver.subdomains, case.fields, case.report, case.mesh.unit), (None, false, true, "m"));
    let resolved = case.resolved();
    assert_eq!(resolved["materials"]["layer2"]["permittivity"], 1.0);
    assert_eq!(resolved["discretization"]["order"], "auto");
    assert_eq!(resolved["mesh"]["file"].as_str().map(Path::new), case.mesh.origin.files().first().copied());
    assert_eq!(case.mesh.origin.files()[0], std::env::current_dir().unwrap().join("cases/disc.msh"));
}

#[test]
fn solver_settings_are_read_by_their_names() {
    for krylov in [Krylov::Bicgstab, Krylov::BicgstabL, Krylov::Gmres] {
        assert_eq!(load(&format!("solver.krylov={}", krylov.name())).unwrap().solver.krylov, Some(krylov));
    }
    let transmission = Transmission::Optimized;
    let coarse = CoarseSpace::PlaneWaves;
    let precision = Precision::Mixed;
    let names = [transmission.name(), coarse.name(), precision.name()];
    let sets = format!(
        "solver.transmission={}; solver.coarse_space={}; solver.precision={}",
        names[0], names[1], names[2]
    );
    let solver =
        load(&format!("{sets}; solver.overlap=2; solver.colors=3; solver.subdomains=4")).unwrap().solver;
    assert_eq!(
        (solver.transmission, solver.coarse_space, solver.precision),
        (Some(transmission), Some(coarse), Some(precision))
    );
    assert_eq!((solver.overlap, solver.colors, solver.subdomains), (Some(2), Some(3), Some(4)));
}

#[test]
fn a_case_as_typed_equals_the_clean_one() {
    let typed = r#"// A lossy rod
    {
      "$schema": "schema.json",
      "Equation": "Maxwell_TM", /* E along z */
      frequency: "1.1 GHZ",
      "convention": "exp(jωt)",
      "mesh": {"file": "meshes\\disc.msh", "unit": "µm",},
      "discretisation": {"order": "3", "flux": "Centred"},
      "materials": {"layer1": {"permittivity": "2.25 − 0.1j"}, "layer2": {"permeability": " 1.0 "}},
      "boundaries": {"outer": {"TYPE": "Absorbing"}},
      "excitations": [{"type": "plane wave", "direction": ["1", +0.],},],
      "solver": {"transmission": "optimised", "maxIterations": 1e3},
      "outputs": {"fields": "True"},
    }"#;
    let clean = load(
        "frequency=1.1e9; mesh.file=meshes/disc.msh; mesh.unit=um; discretization.order=3;
        discretization.flux=centered; materials.layer1.permittivity=[2.25,-0.1];
        solver.transmission=optimized; solver.max_iterations=1000; outputs.fields=true",
    );
    assert_eq!(parse(typed).unwrap().resolved(), clean.unwrap().resolved());
}

#[test]
fn every_unicode_encoding_is_read() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("rod.json");
    let text = BASE.replace("layer1", "cœur").replace('\n', "\r\n");
    for text in [format!("\u{feff}{text}"), text.clone()] {
        let encodings: [Vec<u8>; 4] = [
            text.bytes().collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        ];
        for bytes in encodings {
            std::fs::write(&path, bytes).unwrap();
            let case = Case::load(&path, &[]).unwrap();
            assert_eq!((case.name.as_str(), case.materials[0].name.as_str()), ("rod", "cœur"));
            assert_eq!(case.mesh.origin.files()[0], folder.path().join("disc.msh"));
        }
    }
    // A code page does no harm in a comment, but a name in one cannot be read.
    std::fs::write(&path, [b"// 5 \xb5m\n", BASE.as_bytes()].concat()).unwrap();
    assert_eq!(Case::load(&path, &[]).unwrap().frequencies, [3e8]);
    std::fs::write(&path, b"{\"mesh\":\n \"c\x9cur\"}").unwrap();
    assert_refused(Case::load(&path, &[]), &["rod.json", "line 2", "UTF-8"]);
    assert_refused(Case::load(folder.path().join("none.json"), &[]), &["none.json", "cannot read"]);
}

#[test]
fn complex_numbers_in_strings() {
    let read = read::quantity::complex;
    for text in ["2-0.5j", "(2 - 0.5i)", "2-j0.5", "2e0-5e-1J", "+2 - 0.5*I"] {
        assert_eq!(read(text), Some(c64::new(2.0, -0.5)), "{text}");
    }
    assert_eq!((read("-j"), read("1e-3j")), (Some(c64::new(0.0, -1.0)), Some(c64::new(0.0, 1e-3))));
    for text in ["", "2+", "2j+3j", "2 3j", "1,5-2j", "nanj", "2+jj", "2+3"] {
        assert_eq!(read(text), None, "{text}");
    }
}

#[test]
fn frequencies_and_wavelengths() {
    let frequencies = |sets| load(sets).unwrap().frequencies;
    assert_eq!(frequencies(r#"frequency=["1.8 GHz", "300MHz", 5, "2 khz"]"#), [1.8e9, 3e8, 5.0, 2e3]);
    assert_eq!(frequencies(r#"frequency={"start":"1 GHz","stop":2e9,"count":3}"#), [1e9, 1.5e9, 2e9]);
    for sets in ["wavelength=500; mesh.unit=nm", "wavelength=0.5 um; mesh.unit=in"] {
        assert_near(&[frequencies(sets)[0].into()], &[5.995_849_16e14.into()]);
    }
    assert_near(&[frequencies("frequency=1 eV")[0].into()], &[2.417_989_242e14.into()]);
}

#[test]
fn set_reaches_lists_and_names_with_dots() {
    let case = load(r#"outputs.probes[0]=[1,2]; outputs.probes.1=[3,4]; outputs.probes[0][1]=5; materials."a.b=c".density=7;
        materials.layer1=null; Solver.Tolerance=1e-3; solver.tolerance=1e-4"#).unwrap();
    assert_eq!(case.probes, [[1.0, 5.0, 0.0], [3.0, 4.0, 0.0]]);
    let materials: Vec<_> = case.materials.iter().map(|m| (m.name.as_str(), m.density)).collect();
    assert_eq!((materials, case.solver.tolerance), (vec![("a.b=c", Some(7.0)), ("layer2", None)], 1e-4));
}

#[test]
fn far_field_directions_cuts_and_grids() {
    let case = load(&format!(
        r#"{MAXWELL}; outputs.far_field={{"directions":[[-2,-0.0,0],[0,-1,1]],
        "cuts":[{{"phi":90,"theta":{{"start":0,"stop":180,"count":3}}}}],"grid":{{"theta":[30,90],"phi":[0,180]}}}}"#
    ));
    let all = case.unwrap().far_field;
    let angles: Vec<[f64; 2]> = all.iter().map(|d| [d.theta, d.phi]).collect();
    assert_eq!(angles[..5], [[90.0, 180.0], [45.0, 270.0], [0.0, 90.0], [90.0, 90.0], [180.0, 90.0]]);
    assert_eq!(angles[5..], [[30.0, 0.0], [30.0, 180.0], [90.0, 0.0], [90.0, 180.0]]);
    assert_eq!((all[0].direction, all[3].direction), ([-1.0, 0.0, 0.0], [0.0, 1.0, 0.0]));
    assert_near(&all[6].direction.map(c64::from), &[-0.5, 0.0, 0.75f64.sqrt()].map(c64::from));
}

#[test]
fn syntax_errors_give_the_place_and_the_cause() {
    let edit = |from, to| parse(&BASE.replace(from, to));
    assert_refused(edit("3e8,", "3e8"), &["line 3", "comma"]);
    assert_refused(edit("3e8,", "3e8, \"frequency\": 1,"), &["line 3, column 21", "duplicate", "frequency"]);
    assert_refused(edit("3e8,", "3e8, \"Frequency\": 1,"), &["Frequency", "duplicate"]);
    assert_refused(edit("3e8", "NaN"), &["line 3", "finite"]);
    assert_refused(edit("3e8", "1e999"), &["line 3", "finite"]);
    assert_refused(edit("3e8", "3 GHz"), &["line 3", "quotes"]);
    assert_refused(edit("[1, 0]", "[1 0]"), &["line 7", "comma"]);
    assert_refused(edit("\"disc.msh\"", "“disc.msh”"), &["line 4", "plain quotes"]);
    assert_refused(edit("disc.msh", r"C:\meshes\disc.msh"), &["write / or"]);
    assert_refused(edit("disc.msh", r"meshes\tube.msh"), &["mesh.file", "write / or"]);
    assert_refused(edit("2.25", "null"), &["layer1.permittivity", "found null"]);
    assert_refused(parse(" // nothing\n"), &["nothing"]);
    assert_refused(parse("[]"), &["expected an object"]);
    assert_refused(parse("$MeshFormat\n4.1 0 8"), &["this is a mesh"]);
}

#[test]
fn limits_are_kept() {
    assert_refused(parse(&format!("{}{}", "[".repeat(40), "]".repeat(40))), &["limit of 32"]);
    assert_refused(parse(&"[".repeat(100_000)), &["nesting"]);
    assert_refused(parse(&" ".repeat(17 << 20)), &["16 MiB"]);
    assert_refused(load(r#"frequency={"start":1,"stop":2,"count":1e12}"#), &["frequency.count", "100000"]);
    let many = r#"{"start":0,"stop":180,"count":100000}"#;
    assert_refused(
        load(&format!("{MAXWELL}; outputs.far_field.grid.phi={many}; outputs.far_field.grid.theta={many}")),
        &["grid", "limit"],
    );
    assert_refused(load("excitations.0.amplitude=1e200"), &["amplitude", "limit"]);
}

#[test]
fn mistakes_are_named() {
    let refusals: &[(&str, &str, &[&str])] = &[
        (
            "",
            "materials.layer1.permitivity=2",
            &["materials.layer1.permitivity", "did you mean \"permittivity\""],
        ),
        ("", "solver.krylov=gmers", &["solver.krylov", "\"bicgstab-l\"", "did you mean \"gmres\""]),
        ("", "boundaries.outer.type=absorbent", &["boundaries.outer.type", "did you mean \"absorbing\""]),
        ("", "boundaries.outer={}", &["boundaries.outer", "\"type\" is missing", "\"pec\""]),
        ("", "boundaries.outer.modes=3", &["outer.modes", "unknown key", "\"absorbing\""]),
        ("", "equation=null", &["\"equation\" is missing", "\"helmholtz\""]),
        ("", "version=2; novelty=1", &["version", "upgrade"]),
        ("", "discretization.order=11", &["discretization.order", "1 to 10", "found 11"]),
        ("", "discretization.order=2.5", &["whole number", "found 2.5"]),
        ("", "solver.tolerance=0", &["solver.tolerance", "between 0 and 1"]),
        ("", "solver.overlap=1; discretization.flux=centered", &["solver.overlap", "centered"]),
        ("", "frequency=300 mHz", &["frequency", "millihertz"]),
        ("", "frequency=1,8 GHz", &["frequency", "decimal point"]),
        ("", "frequency=3 m", &["frequency", "not a unit of frequency"]),
        ("", "frequency=0", &["frequency", "positive"]),
        ("", "frequency=-1", &["frequency", "found -1"]),
        ("", "frequency=[]", &["frequency", "list of 1"]),
        ("", "frequency=null", &["\"frequency\" is missing"]),
        ("", r#"frequency={"start":1,"stop":2,"count":1}"#, &["frequency.count"]),
        ("", "mesh.unit=km", &["mesh.unit", "\"nm\""]),
        ("", "mesh.order=2", &["mesh.order", ".geo", "discretization.order"]),
        ("", r#"mesh.file=a.geo; mesh.parameters."-h x"=1"#, &["mesh.parameters.\"-h x\"", "letter"]),
        ("", "materials.layer1.permittivity=2,25", &["permittivity", "decimal point"]),
        ("", "materials.layer1.permittivity=0", &["layer1.permittivity", "zero"]),
        ("", "materials.layer1.permeability=[[1,1,0],[1,1,0],[0,0,1]]", &["permeability", "singular"]),
        ("", "materials.layer1.permittivity=[[2,1,0],[0,2,0],[0,0,2]]", &["not symmetric", "[0][1]"]),
        ("", "materials.layer1.permittivity=[[2,0,1],[0,2,0],[1,0,2]]", &["couples z", "2D"]),
        (
            "",
            r#"materials.layer1.permittivity=[[2,0,0],[0,"x",0],[0,0,2]]"#,
            &["permittivity[1][1]", "\"x\""],
        ),
        ("", r#"materials.layer1.permittivity={"poles":[]}"#, &["\"model\" is missing", "\"debye\""]),
        ("", "materials.layer1.permittivity=[2,0.5]", &["layer1", "gain", "convention", "negative imag"]),
        ("", "materials.layer1.permittivity=[2,0.5]; materials.layer1.conductivity=9", &["gain"]),
        ("", "materials.layer1.permeability=[2,-0.5]; convention=exp(-iwt)", &["gain", "positive imag"]),
        ("", "materials.layer1.conductivity=-1", &["conductivity", "gain"]),
        ("", r#"materials.layer1.permittivity=[["2-1j","-2j",0],["-2j","2-1j",0],[0,0,1]]"#, &["gain"]),
        ("", "materials.layer1.density=-1", &["density", "positive"]),
        ("", "materials.layer1.speed=3", &["layer1.speed", "does not apply"]),
        ("", "materials.layer2.pml=box; boundaries.outer.type=radiation", &["radiation", "PML"]),
        ("", "boundaries.outer.type=soft", &["outer.type", "\"pec\""]),
        ("", r#"boundaries.outer={"type":"impedance","impedance":-5}"#, &["impedance", "allow_gain"]),
        ("", r#"boundaries.outer={"type":"impedance","impedance":0}"#, &["impedance", "\"pec\""]),
        ("", "excitations=[]", &["excitations", "list of 1"]),
        ("", "excitations.0.direction=[0,0]", &["excitations[0].direction", "zero"]),
        ("", "excitations.0.direction=[1,0,1]", &["direction", "z component"]),
        ("", "excitations.0.polarization=[0,0,1]", &["polarization", "does not apply"]),
        ("", "excitations.0.amplitude=0", &["amplitude", "zero"]),
        ("", r#"excitations.0={"type":"dipole","position":[0,0],"moment":[1,0]}"#, &["moment", "maxwell-te"]),
        ("", r#"excitations.0={"type":"monostatic","phi":0,"theta":45}"#, &["theta", "2D"]),
        (
            "",
            r#"excitations.0={"type":"current","region":"layer3","density":[0,0,1]}"#,
            &["region", "did you mean"],
        ),
        (
            "equation=maxwell-te",
            r#"excitations.0={"type":"current","region":"layer1","density":"1+2j"}"#,
            &["density", "vector"],
        ),
        (
            SOUND,
            r#"excitations.0={"type":"current","region":"layer1","density":[0,0,1]}"#,
            &["density", "one complex"],
        ),
        ("", "outputs.probes=[[1,2,3]]", &["outputs.probes[0]", "3 coordinates"]),
        ("", r#"outputs.far_field.cuts=[{"phi":[0,1],"theta":[90]}]"#, &["cuts[0]", "grid"]),
        ("", r#"reference={"type":"layered"}"#, &["reference", "layers"]),
        ("", r#"reference={"type":"layered","core":{"boundary":"outer","radius":1}}"#, &["core", "open"]),
        ("", "frequency", &["--set frequency", "KEY=VALUE"]),
        ("", "excitations.5.amplitude=1", &["--set", "list of 1"]),
        ("", "frequency.start=1", &["--set", "no keys"]),
        ("", "outputs.probes=[[1,2]", &["--set", "column"]),
        (MAXWELL, "excitations.0.polarization=[1,0,1]", &["polarization", "45.0°", "transverse"]),
        (MAXWELL, "excitations.0.polarization=null", &["\"polarization\" is missing"]),
        (MAXWELL, "excitations.0.direction=[1,0]", &["direction", "2 components"]),
        (MAXWELL, r#"excitations.0={"type":"point-source","position":[0,0,0]}"#, &["\"dipole\""]),
        (SOUND, "materials.layer1.density=null", &["layer1", "\"density\" is missing"]),
        (SOUND, "materials.layer1.conductivity=1", &["conductivity", "does not apply"]),
        (SOUND, "materials.layer1.speed=[340,-5]", &["speed", "gain", "positive imag"]),
        (SOUND, "materials.layer1.speed=-340", &["speed", "positive"]),
        (SOUND, "materials.layer1.speed=0", &["speed", "zero"]),
        (SOUND, "materials.layer1.speed=[1,2,3]", &["speed", "tensor density"]),
        (SOUND, "wavelength=1", &["wavelength", "does not apply"]),
        (SOUND, "boundaries.outer.type=pec", &["\"soft\""]),
    ];
    for (start, sets, words) in refusals {
        assert_refused(load(&format!("{start}; {sets}")), words);
    }
}

#[test]
fn gain_is_accepted_when_allowed() {
    for key in ["materials.allow_gain", "materials.layer1.allow_gain"] {
        let case = load(&format!("materials.layer1.permittivity=[2,0.5]; {key}=true")).unwrap();
        assert_eq!(physics(&case, 2).media[0].a.entry(0, 0), c64::new(2.0, 0.5));
        assert_eq!(case.materials.len(), 2);
    }
    let elsewhere = load("materials.layer1.permittivity=[2,0.5]; materials.layer2.allow_gain=true");
    assert_refused(elsewhere, &["gain"]);
}
