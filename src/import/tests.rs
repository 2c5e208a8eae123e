//! The cases in `tests/data`, imported and read back as configs.

use std::path::Path;

use toml::{Table, Value};

use super::paths::path_from;
use super::render::ImportedConfig;
use super::{SagaVariant, kraken, saga};
use crate::data::tests::{Folder, assert_refused, fixture, survives_damage};
use crate::error::Result;

const VARIANTS: [(&str, SagaVariant); 5] = [
    ("snap", SagaVariant::Snap),
    ("snaprd", SagaVariant::Snaprd),
    ("oast", SagaVariant::Oast),
    ("orca", SagaVariant::Orca),
    ("prosim", SagaVariant::Prosim),
];

fn text(name: &str) -> String {
    std::fs::read_to_string(fixture(name)).unwrap()
}

/// Returns the text of a fixture, with the first `from` of each change replaced by its `to`.
fn edited(name: &str, changes: &[(&str, &str)]) -> String {
    let mut text = text(name);
    for (from, to) in changes {
        text = text.replacen(from, to, 1);
    }
    text
}

/// Imports a SAGA case with some of its text replaced, and with `data` as its `.in` file.
fn saga_with(name: &str, changes: &[(&str, &str)], data: Option<&str>) -> Result<ImportedConfig> {
    let folder = Folder::new();
    folder.write("case.eof", text("saga/snap.eof"));
    if let Some(data) = data {
        folder.write("case.in", data);
    }
    let path = folder.write("case.dat", edited(&format!("saga/{name}.dat"), changes));
    let (_, variant) = VARIANTS.into_iter().find(|(own, _)| *own == name).unwrap();
    saga(&path, Some(variant), Some(&path.with_extension("toml")))
}

/// Imports the KRAKEN environment with some of its text replaced, and without its `.flp` file.
fn kraken_with(changes: &[(&str, &str)]) -> Result<ImportedConfig> {
    kraken(&Folder::new().write("case.env", edited("kraken/shelf.env", changes)))
}

/// Returns the value at a dotted path of the config, in which numbers count from 1.
fn setting(imported: &ImportedConfig, path: &str) -> Option<Value> {
    let root = Value::from(imported.config.parse::<Table>().unwrap());
    let child = |value: Value, key: &str| match key.parse::<usize>() {
        Ok(number) => value.get(number - 1).cloned(),
        Err(_) => value.get(key).cloned(),
    };
    path.split('.').try_fold(root, child)
}

/// Asserts that the config has the `expected` settings, one `dotted.path = value` to a line.
#[track_caller]
fn assert_settings(imported: &ImportedConfig, expected: &str) {
    for line in expected.trim().lines() {
        let (path, value) = line.trim().split_once(" = ").unwrap();
        let found = setting(imported, path);
        let config = &imported.config;
        assert_eq!(found, Some(value.parse().unwrap()), "{path} in\n{config}");
    }
}

#[test]
fn snap_with_shape_functions_and_a_tilt() {
    let expected = r#"
        title = 'A "tilted" array \ two tones'
        water = { depth = 80, sound_speed = [[0, 1510], [30, 1505], ["bottom", 1490]], absorption = "thorp" }
        layer.1.thickness = { min = 5, max = 20, value = 12 }
        layer.1.cp = [0, 50]
        basement = { cp = 1800, density = 2, alpha_p = { min = 0.4, max = 0.9 }, cs = 300, alpha_s = 0.5 }
        source = { depth = 40, range = { min = 1500, max = 2500, value = 2000 }, frequencies = [100, 150] }
        receivers.depths = { first = 70, last = 10, count = 4 }
        receivers.depth_offset = { min = -2, max = 2, value = 0 }
        shape.1.coefficient = { min = -5, max = 5, value = 3 }
        shape.1.adds = { "receivers.range_offsets" = [0, 0.333333333333, 0.666666666667, 1] }
        shape.2.coefficient = { min = 1500, max = 1600, value = 1550 }
        shape.2.adds = { "layer.1.cp.top" = 1, "layer.1.cp.bottom" = 1 }
        shape.3.adds = { "water.sound_speed" = [1, 0.5, 0] }
        data = { file = "case.in" }
        misfit = { kind = "bartlett", combine = "geometric" }"#;
    assert_settings(&saga_with("snap", &[], None).unwrap(), expected);
}

#[test]
fn snaprd_sectors_become_sections() {
    let expected = r#"
        source.frequencies = [100, 150, 200]
        receivers.ranges = [2000, 2500, 3000]
        section.1.range = { min = 2000, max = 4000, value = 3000 }
        section.1.water.depth = { min = 110, max = 130, value = 120 }
        section.1.layer.1.thickness = 0
        section.1.basement.cp = 1700
        misfit.coherent = "depth""#;
    assert_settings(&saga_with("snaprd", &[], None).unwrap(), expected);
}

#[test]
fn prosim_has_signed_attenuation_and_constraints() {
    let expected = r#"
        layer.1.alpha_p = [0.3, 0.32]
        basement.alpha_p = { min = 0.1, max = 0.5, value = 0.25 }
        prior.constraints = ["layer.1.cp.top <= layer.1.cp.bottom", "layer.1.cp.bottom <= basement.cp"]
        forward.interpolation = "n2-linear""#;
    let imported = saga_with("prosim", &[], None).unwrap();
    assert_settings(&imported, expected);
    let mut notes = imported.notes.iter();
    assert!(notes.any(|note| note.contains("`f` becomes `bartlett`")));
}

#[test]
fn orca_has_kilometres_and_elastic_layers() {
    let expected = r#"
        source = { depth = 10, range = { min = 800, max = 1200, value = 1000 }, frequencies = [100, 125, 150] }
        receivers = { depths = [55], ranges = { first = 0, last = 60, count = 4 } }
        layer.1.density = { min = 1.3, max = 1.8, value = 1.5 }
        layer.2 = { thickness = 15, cp = [1600, 1650], density = [1.7, 1.8], alpha_p = [0.2, 0.3], cs = 200, alpha_s = 1 }
        basement.cp = { min = 1700, max = 2000, value = 1900 }
        forward.model = "wavenumber"
        data.layout = "horizontal-array"
        misfit = { kind = "bartlett" }"#;
    assert_settings(&saga_with("orca", &[], None).unwrap(), expected);

    let tilted = saga_with("orca", &[("H\n", "V t\n"), ("55 55 1", "10 50 3 30")], None).unwrap();
    assert_settings(&tilted, "receivers.range_offsets = [0, 10, 20]");
}

#[test]
fn oast_merges_its_water_and_moves_one_interface_alone() {
    let expected = r#"
        water.depth = 50
        water.sound_speed = [[0, 1510], [20, { min = 1497, max = 1503, value = 1500 }], ["bottom", 1495]]
        layer.1 = { thickness = 8, cp = [1580, 1620], density = 1.6, alpha_p = 0.2 }
        layer.2.thickness = { min = 5, max = 20, value = 12 }
        shape.1.coefficient = { min = -2, max = 3, value = 0 }
        shape.1.adds = { "water.depth" = 1, "layer.1.thickness" = -1 }
        receivers.depths = [10, 35]
        forward = { model = "wavenumber", interpolation = "n2-linear" }
        data = { file = "case.in", frequencies = [200], layout = "tl-db", range_window = [200, 900] }
        misfit.kind = "transmission-loss""#;
    assert_settings(&saga_with("oast", &[], None).unwrap(), expected);

    let changes = [
        ("D X l", "w d N G"),
        ("1400 1e8\n-1 1 1\n200 900", "1500 3000\n32 1 32\n1\n100"),
    ];
    let grid = "forward.spectrum = { min_speed = 1500, max_speed = 3000, count = 32, \
                contour_offset = 0.0143909739811 }";
    assert_settings(&saga_with("oast", &changes, None).unwrap(), grid);
}

#[test]
fn the_variant_is_guessed() {
    for (name, variant) in VARIANTS {
        let path = fixture(&format!("saga/{name}.dat"));
        let guessed = saga(&path, None, None).unwrap();
        assert!(guessed.config.contains(&format!("({name})")));

        let wrong = if variant == SagaVariant::Oast {
            SagaVariant::Snap
        } else {
            SagaVariant::Oast
        };
        assert_refused(
            saga(&path, Some(wrong), None),
            &[&format!("does fit --variant {name}")],
        );
    }
}

#[test]
fn what_we_lack_is_refused_by_name() {
    for (name, from, to, words) in [
        ("snap", "E c b", "E c M b", "case.dat:2: option `M`"),
        ("snap", "t    ", "t i  ", "case.dat:5: option `i`"),
        ("snap", "t    ", "x2   ", "option `x2`"),
        ("snap", "80, 0, 0", "80, 0.5, 0", "case.dat:8: roughness"),
        (
            "snap",
            "17 1 5",
            "24 1 5",
            "case.dat:25: parameter kind 24 (grain size)",
        ),
        ("snap", "11 3", "11 5", "there are 4 shape functions"),
        ("snap", "70 10 4", "70 10 2000000000", "limit of 100000"),
        ("snaprd", "e f1", "e F1", "option `F1`"),
        ("snaprd", "e f1", "e N", "option `N`"),
        ("prosim", "-0.5 -0.1", "-0.5 0.1", "its sign sets its unit"),
        ("oast", "N J", "N J P", "plane geometry"),
        ("oast", "D X l", "D X", "option `X`"),
    ] {
        assert_refused(saga_with(name, &[(from, to)], None), &[words]);
    }

    let prior = [("e f", "e f L"), ("1750 64", "1750 64 2.0")];
    assert_refused(saga_with("prosim", &prior, None), &["option `L`"]);
}

#[test]
fn the_dat_places_the_phones_whatever_the_data_say() {
    let depths: String = (1..=10).rev().map(|n| format!("{n}0.\n")).collect();
    let values: String = (1..=10).map(|phone| format!("{phone} (1.,0.)\n")).collect();
    let block = |frequency: f64| format!("title\n{frequency}\n10\n{depths}{values}");

    let imported = saga_with("prosim", &[], Some(&(block(50.04) + &block(100.0)))).unwrap();
    let expected = "
        receivers.depths = { first = 10, last = 100, count = 10 }
        source.frequencies = [50.04, 100]";
    assert_settings(&imported, expected);
    let warning = &imported.warnings[0].message;
    assert!(warning.starts_with("phone 1 is at 10 m in the .dat but at 100 m in case.in"));

    assert_refused(
        saga_with("prosim", &[], Some(&block(50.0))),
        &["case.in", "no block for 100 Hz"],
    );
}

#[test]
fn the_data_file_is_found_from_where_the_config_is() {
    let file = fixture("saga/snap.in");
    assert_eq!(
        path_from(Some(&fixture("kraken/case.toml")), &file),
        Path::new("../saga/snap.in")
    );
    assert!(path_from(None, Path::new("snap.in")).is_absolute());
}

#[test]
fn kraken_media_inherit_values_and_split_where_they_bend() {
    let expected = r#"
        water = { depth = 80, sound_speed = [[0, 1510], [30, 1505], ["bottom", 1490]] }
        layer.1 = { thickness = 10, cp = [1560, 1600], density = 1.6, alpha_p = 0.2 }
        layer.2 = { thickness = 5, cp = [1650, 1660], density = [1.8, 2], alpha_p = 0.3 }
        layer.3 = { thickness = 15, cp = [1660, 1700], density = 2, alpha_p = 0.3 }
        basement = { cp = 1900, density = 2.2, alpha_p = 0.5 }
        source = { depth = 35, frequencies = [120] }
        receivers = { depths = { first = 10, last = 70, count = 7 }, ranges = [2000, 2500, 3000] }"#;
    assert_settings(&kraken(&fixture("kraken/shelf.env")).unwrap(), expected);

    let changes = [
        ("'CVW'", "'NVWT B'"),
        ("10.0 70.0 /", "10.0 70.0 /\n2\n50 75"),
    ];
    let expected = r#"
        forward.interpolation = "n2-linear"
        water.absorption = "thorp"
        source.frequencies = [50, 75]"#;
    assert_settings(&kraken_with(&changes).unwrap(), expected);
}

#[test]
fn kraken_attenuation_units() {
    // Each is 0.5 of its unit, in the basement: 1900 m/s at 120 Hz, a wavelength of 15.83 m.
    let power_law = [
        ("0.0 80.0", "0.0 80.0 1 1e4"),
        ("0.0 90.0", "0.0 90.0 1 1e4"),
        ("0.0 110.0", "0.0 110.0 1 1e4"),
    ];

    for (option, per_wavelength, exponent) in [
        ("'CVN'", 68.763_292_968, Some(0.0)),
        ("'CVF'", 0.95, None),
        ("'CVM'", 7.916_666_666_67, Some(0.0)),
        ("'CVm'", 7.916_666_666_67, Some(1.5)),
        ("'CVQ'", 54.575_054_153_7, None),
        ("'CVL'", 27.287_527_076_8, None),
    ] {
        let mut changes = power_law.to_vec();
        changes.push(("'CVW'", option));
        changes.push(("'A' 0.0", "'A' 0.0 1.5 1e4"));
        let imported = kraken_with(&changes).unwrap();

        // A config has twelve digits.
        let number = |path| setting(&imported, path).map(|value| value.try_into::<f64>().unwrap());
        let error = number("basement.alpha_p").unwrap() / per_wavelength - 1.0;
        assert!(error.abs() < 1e-11, "{option}: {error}");
        assert_eq!(number("basement.alpha_exponent"), exponent);
    }
}

#[test]
fn what_kraken_has_and_we_lack_is_refused_by_name() {
    for (from, to, words) in [
        (
            "'CVW'",
            "'CRW'",
            "case.env:4: option `R` for the sea surface",
        ),
        ("'CVW'", "'CVWF'", "volume attenuation"),
        ("'A' 0.0", "'R' 0.0", "a rigid bottom"),
        ("0 0.0 90.0", "0 0.3 90.0", "case.env:9: roughness"),
        ("1510.0 /", "3500.0 1800.0 0.9 /", "a solid layer"),
        ("30.0 1505.0", "85.0 1505.0", "case.env:7: a depth of 85 m"),
    ] {
        assert_refused(kraken_with(&[(from, to)]), &[words]);
    }
}

#[test]
fn damaged_cases_are_imported_as_valid_toml_or_refused() {
    let is_toml = |imported: ImportedConfig| drop(imported.config.parse::<Table>().unwrap());
    let folder = Folder::new();
    folder.write("snap.eof", text("saga/snap.eof"));

    for (variant, _) in VARIANTS {
        let name = format!("{variant}.dat");
        let dat = text(&format!("saga/{name}"));
        survives_damage(&folder, &name, dat.as_bytes(), |path| {
            saga(path, None, None).map(is_toml)
        });
    }

    let eof = text("saga/snap.eof");
    survives_damage(&folder, "snap.eof", eof.as_bytes(), |path| {
        saga(&path.with_extension("dat"), None, None).map(is_toml)
    });

    for (name, options) in [
        ("shelf.env", "'CVW'"),
        ("shelf.env", "'PVF'"),
        ("shelf.flp", ""),
    ] {
        let original = text(&format!("kraken/{name}")).replace("'CVW'", options);
        survives_damage(&folder, name, original.as_bytes(), |path| {
            kraken(&path.with_extension("env")).map(is_toml)
        });
    }
}
