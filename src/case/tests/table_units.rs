//! Wherever a file gives a unit, it is honoured or refused.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};
use serde_json::json;

use super::*;

/// The base case at 300 MHz with the value `key` from a file. `keys` are its columns, and then perhaps `@unit`.
pub fn from_file(key: &str, contents: impl AsRef<[u8]>, keys: &str) -> Result<Case> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("t.csv"), contents).unwrap();
    let mut table = json!({"model": "table", "file": "t.csv"});
    let (columns, unit) = keys.split_once('@').unwrap_or((keys, ""));
    if !columns.is_empty() {
        table["columns"] = columns.split_whitespace().collect();
    }
    if !unit.is_empty() {
        table["unit"] = unit.into();
    }
    let base = if ["speed", "density"].contains(&key) { SOUND } else { "" };
    load_in(folder.path(), &format!("{base}; frequency=3e8; materials.layer1.{key}={table}"))
}

/// That value, in the units of a case.
#[track_caller]
pub fn value(key: &str, contents: impl AsRef<[u8]>, keys: &str) -> c64 {
    let case = from_file(key, &contents, keys);
    let case = case.unwrap_or_else(|error| panic!("{error}\n{}", String::from_utf8_lossy(contents.as_ref())));
    let medium = physics(&case, 2).media[0];
    let [a, b] = [medium.a, medium.b].map(|tensor| tensor.entry(0, 0));
    match key {
        "permittivity" => a,
        "permeability" => b,
        "conductivity" => (-a.im * std::f64::consts::TAU * 3e8 / (376.730_313_668 * 299_792_458.0)).into(),
        "density" => b * 1.2,
        _ => 343.0 / (a * b).sqrt(),
    }
}

const PAIR: &str = "frequency real";

/// Files of two columns, with `F` and `U` for the units, `NAME` for the value's name and `X` for a frequency.
const LAYOUTS: [&str; 12] = [
    "f (F),NAME (U)\nX,1.5",
    "Frequency [F]\tNAME [U]\nX\t1.5",
    "f / F;NAME / U\nX;1,5",
    "freq_F,NAME_U\nX,1.5",
    "frequency in F  NAME in U\nX 1.5",
    "f,NAME\nF,U\nX,1.5",
    "f NAME\n[F] [U]\nX 1.5",
    "# The frequency is in F, and the NAME in U.\nf,NAME\nX,1.5",
    "Sample 7 (U)\nf (F),NAME\nX,1.5",
    "f,NAME\nX,1.5\nUnits: F, U",
    "f,NAME\nX F,1.5 U",
    "f NAME\nX F 1.5 U",
];

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn units_are_honoured_in_every_place(
        layout in select(&LAYOUTS[..]),
        (hertz, frequency) in select(&[("Hz", "3e8"), ("MHz", "300"), ("GHz", "3e-1")][..]),
        (key, unit, factor) in select(&[
            ("density", "g/cm3", 1e3), ("density", "g/cm³", 1e3), ("density", "kg/m^3", 1.0),
            ("density", "lb/ft3", 16.018_463_373_96), ("speed", "km/s", 1e3), ("speed", "mm/µs", 1e3),
            ("speed", "m/s", 1.0), ("speed", "ft/s", 0.3048), ("conductivity", "mS/m", 1e-3),
            ("conductivity", "MS/m", 1e6), ("conductivity", "µS/cm", 1e-4), ("conductivity", "S·m⁻¹", 1.0),
        ][..]),
        keys in select(&["", PAIR][..]),
    ) {
        let contents = layout.replace("Frequency", "frequency").replace("Units", "units").replace('F', hertz);
        let contents = contents.replace('U', unit).replace("NAME", key).replace('X', frequency);
        let found = value(key, &contents, keys);
        prop_assert!((found / (1.5 * factor) - 1.0).norm() < 1e-9, "{found} from {contents}");
    }

    #[test]
    fn other_units_are_refused_in_every_place(
        layout in select(&LAYOUTS[..]),
        (key, unit) in select(&[
            ("density", "lb/gal"), ("density", "pcf"), ("speed", "knots"), ("speed", "us/ft"),
            ("conductivity", "%IACS"), ("conductivity", "MS/CM"), ("conductivity", "ohm-cm"),
        ][..]),
        keys in select(&["", PAIR][..]),
    ) {
        let contents = layout.replace("Frequency", "frequency").replace("Units", "units").replace('F', "Hz");
        let contents = contents.replace('U', unit).replace("NAME", key).replace('X', "3e8");
        let message = from_file(key, &contents, keys).err().map(|error| error.to_string()).unwrap_or_default();
        prop_assert!(message.contains(unit), "{message:?} for {contents}");
    }

    #[test]
    fn grouped_thousands_are_read(
        thousands in 1..999_999u32,
        (separator, mark) in select(&[(",", "."), (".", ","), (" ", ","), ("'", "."), ("\u{a0}", ",")][..]),
    ) {
        let high = if thousands < 1000 { String::new() } else { format!("{}{separator}", thousands / 1000) };
        let middle = if thousands < 1000 { thousands.to_string() } else { format!("{:03}", thousands % 1000) };
        let contents = format!("f (MHz);speed\n50{mark}5;{high}{middle}{separator}250{mark}5\n2{separator}400;{high}{middle}{separator}250{mark}5");
        let expected = f64::from(thousands) * 1e3 + 250.5;
        prop_assert!((value("speed", &contents, "") / expected - 1.0).norm() < 1e-9, "{contents}");
    }
}

#[test]
fn rarer_ways_to_give_a_unit_are_honoured() {
    let files: &[(&str, &str, &str, f64)] = &[
        ("density", "Frequenz [MHz];Dichte [g/cm3]\n300;1,2", PAIR, 1200.0),
        ("density", "# Frequenz (MHz), Dichte (g/cm3)\n300,1.2", PAIR, 1200.0),
        ("density", "f (MHz) mass density (g cm-3)\n300 1.2", PAIR, 1200.0),
        ("density", "FreqMHz,density-g/cm3,Remarks\n300,1.2,dry", "", 1200.0),
        ("density", "frequency（MHz）,density（g/cm3）\n３００,1.2", "", 1200.0),
        ("speed", "F (HZ),SPEED (MM/\u{39c}S)\n3e8,1.5", "", 1500.0),
        ("density", "MHz,g/cc\n300,1.2", PAIR, 1200.0),
        ("density", "f,density\n,g/cm3\n3e8,1.2", "", 1200.0),
        ("density", "# water, about 1 g/cm3\nf,density\n3e8,998", "", 998.0),
        ("density", "300 MHz 1.2 g/cm3", "frequency skip real skip", 1200.0),
        ("density", "f (GHz),density\n100 MHz,1\n0.5,3", "", 2.0),
        ("speed", "f,c,alpha (dB/cm)\n3e8,1500,2", "frequency real skip", 1500.0),
        ("speed", "# attenuation in dB/cm\nf,c (ms-1)\n3e8,1500", PAIR, 1500.0),
        ("permittivity", "f,eps\nGHz,1\n0.3,4", "", 4.0),
        ("permittivity", "# objective x100 (1000 points)\nf,eps (real part)\n3e8,4", "", 4.0),
        ("permittivity", "f_mhz,eps\n300,4", "@MHz", 4.0),
        ("permittivity", "f,eps (pF/m)\n3e8,8.8541878128", "", 1.0),
        ("permittivity", "omega,eps\n0,0\n6.283185307179586e8,1\n6.283185307179586e9,10", PAIR, 3.0),
    ];
    for &(key, contents, keys, expected) in files {
        assert_near(&[value(key, contents, keys)], &[expected.into()]);
    }
    assert_near(&[value("speed", b"f,speed (mm/\xb5s)\n3e8,1.5", "")], &[1500.0.into()]);
    assert_near(&[value("speed", "f,speed (km/s),imag\n3e8,1.5,0.1", "")], &[c64::new(1500.0, 100.0)]);
    for contents in ["f,Dk,Df (%)\n3e8,4,10", "f,Dk,Df\n3e8,4,10%", "# Df in %\nf,Dk,Df\n3e8,4,10"] {
        assert_near(&[value("permittivity", contents, "")], &[c64::new(4.0, -0.4)]);
    }
}

#[test]
fn units_in_doubt_are_refused_at_their_place() {
    let files: &[(&str, &str, &str, &[&str])] = &[
        ("density", "f,density (m/s)\n3e8,1", PAIR, &["line 1", "\"m/s\"", "column 2"]),
        ("density", "f,density (stones)\n3e8,1", PAIR, &["\"stones\""]),
        ("density", "f,density in stones\n3e8,1", PAIR, &["\"stones\""]),
        ("density", "f,density (10^3 kg/m3)\n3e8,1", "", &["factor", "10^3"]),
        ("density", "# density in units of 1000 kg/m3\nf,density\n3e8,1", "", &["factor", "1000"]),
        ("density", "# water, 1 g/cm3\nf,density\n3e8,0.998", "", &["line 1", "\"1 g/cm3\""]),
        ("density", "# density in g/cm3\nf,density (kg/m3)\n3e8,1", "", &["line 1", "line 2"]),
        ("density", "f,density\n1e8,1 g/cm3\n1e9,1", "", &["line 3", "no unit"]),
        ("density", "f,density (g/cm3)\n1e8,1\nf,density\n1e9,1", "", &["line 4", "another unit"]),
        ("density", "f,density\nHz,g/cm3\n1e8,1\nf,density\nHz,kg/m3\n1e9,1", "", &["line 5"]),
        ("density", "f (MHz),density\n100,1\n# now in GHz\n1,1", "", &["line 3", "\"GHz\""]),
        ("permittivity", "f,eps\nGHz,-\n300,4", "@MHz", &["line 2", "\"GHz\"", "the case", "\"MHz\""]),
        ("permittivity", "# GHz\n300,4", "frequency real@MHz", &["line 1", "\"GHz\"", "\"MHz\""]),
        ("permittivity", "f (rpm),eps\n300,4", "@MHz", &["\"rpm\""]),
        ("permittivity", "# wavelength in nm\n1,4\n1e9,4", PAIR, &["\"nm\""]),
        ("permittivity", "f,eps,loss (dB/cm)\n3e8,4,1", "frequency real loss", &["\"dB/cm\"", "column 3"]),
        ("permittivity", "f,n,k (1/cm)\n3e8,4,1", "", &["\"1/cm\"", "column 3"]),
    ];
    for (key, contents, keys, words) in files {
        assert_refused(from_file(key, contents, keys), words);
    }
}

#[test]
fn a_unit_from_a_title_is_reported_and_a_plain_one_is_not() {
    let warnings = |contents: &str| from_file("density", contents, "").unwrap().warnings().join("\n");
    assert!(warnings("Sample 7 (g/cm3)\nf,density\n3e8,1").contains("line 1: \"g/cm3\" is taken for"));
    assert_eq!(warnings("# density in g/cm3, at 20 °C and 1-10 GHz\nf,density\n3e8,1"), "");
}

#[test]
fn no_message_advises_what_the_case_or_the_file_does() {
    let files = [
        ("f,eps\nnone,none", PAIR, "\"columns\""),
        ("nothing here", PAIR, "\"columns\""),
        ("f;eps\n3e8;4;5", "", "semicolons"),
        ("f (rpm),eps\n3e8,4", "@Hz", "\"unit\""),
    ];
    for (contents, keys, advice) in files {
        let message = from_file("permittivity", contents, keys).unwrap_err().to_string();
        assert!(!message.contains(advice), "{message}");
    }
}

#[test]
fn close_repeats_that_the_case_needs_are_averaged_with_a_warning() {
    let contents = "f,eps\n1e8,2\n3e8,3.99\n3e8,4.01\n1e9,2";
    assert_near(&[value("permittivity", contents, "")], &[4.0.into()]);
    assert!(from_file("permittivity", contents, "").unwrap().warnings()[0].contains("their mean is used"));
}
