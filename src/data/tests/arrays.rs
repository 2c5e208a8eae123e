//! The files of `tests/data/make_arrays.py`, and arrays that must be refused.

use num_complex::Complex64;

use super::{Folder, assert_close, assert_refused, fixture, outer_sum, read, survives_damage};
use crate::data::{Measure, Request};

const PRESSURE_AXES: &[&str] = &["phone", "frequency", "snapshot"];
const COVARIANCE_AXES: &[&str] = &["phone", "phone", "frequency"];
const PRESSURE_FILES: [(&str, Option<&str>); 10] = [
    ("double.npy", None),
    ("single_fortran.npy", None),
    ("big_endian.npy", None),
    ("stored.npz", Some("p")),
    ("compressed.npz", Some("p")),
    ("plain.mat", Some("p")),
    ("compressed.mat", Some("p")),
    ("structure.mat", Some("run.p")),
    ("v73.mat", Some("p")),
    ("groups.h5", Some("/run/p")),
];

fn request(variable: Option<&str>, axes: &[&str]) -> Request {
    Request {
        variable: variable.map(String::from),
        axes: Some(axes.iter().map(|&axis| axis.into()).collect()),
        file_frequencies: Some(vec![100.0, 200.0]),
        depths: Some(vec![10.0, 20.0, 30.0, 40.0]),
        ..Request::default()
    }
}

fn snapshots(frequency: usize) -> Vec<Vec<Complex64>> {
    let value = |phone: f64, snapshot: f64| {
        Complex64::new(
            1.0 + phone + 10.0 * frequency as f64,
            snapshot - phone * phone / 4.0,
        )
    };
    (0..3)
        .map(|snapshot| {
            (0..4)
                .map(|phone| value(phone.into(), snapshot.into()))
                .collect()
        })
        .collect()
}

fn npy(shape: &str, values: &[Complex64]) -> Vec<u8> {
    let header = format!("{{'descr': '<c16', 'fortran_order': False, 'shape': ({shape}), }}\n");
    let numbers = values
        .iter()
        .flat_map(|value| [value.re, value.im])
        .flat_map(f64::to_le_bytes);
    [
        b"\x93NUMPY\x01\0",
        &[header.len() as u8, 0][..],
        header.as_bytes(),
        &numbers.collect::<Vec<_>>(),
    ]
    .concat()
}

#[test]
fn every_format_gives_the_same_pressures() {
    for (name, variable) in PRESSURE_FILES {
        let (observations, _) = read(
            &fixture("arrays").join(name),
            &request(variable, PRESSURE_AXES),
        )
        .unwrap();
        assert_eq!(observations.measure, Measure::Pressure);
        assert_eq!(
            [
                &observations.tones[0].vectors,
                &observations.tones[1].vectors
            ],
            [&snapshots(0), &snapshots(1)],
            "{name}"
        );
    }
}

#[test]
fn every_format_gives_the_same_covariance() {
    for name in [
        "stored.npz",
        "compressed.npz",
        "plain.mat",
        "compressed.mat",
        "v73.mat",
        "groups.h5",
    ] {
        let (observations, _) = read(
            &fixture("arrays").join(name),
            &request(Some("csdm"), COVARIANCE_AXES),
        )
        .unwrap();
        assert_eq!(observations.measure, Measure::Covariance);
        assert_close(
            &outer_sum(&observations.tones[1].vectors),
            &outer_sum(&snapshots(1)),
        );
    }
}

#[test]
fn picks_snapshots_channels_and_frequencies_and_conjugates() {
    let request = Request {
        snapshots: Some(vec![3]),
        skip_channels: vec![2],
        depths: Some(vec![10.0, 30.0, 40.0]),
        frequencies: Some(vec![200.1]),
        file_frequencies: None,
        conjugate: Some(true),
        ..request(Some("p"), PRESSURE_AXES)
    };
    let (observations, warnings) = read(&fixture("arrays/compressed.npz"), &request).unwrap();
    assert_eq!(warnings, ["frequencies-from-file"]);
    assert_eq!(observations.tones.len(), 1);
    assert_eq!(
        observations.tones[0].vectors,
        [[0, 2, 3].map(|phone| snapshots(1)[2][phone].conj())]
    );
}

#[test]
fn a_missing_setting_gets_a_list_of_what_the_file_holds() {
    let listing = ["`p` (4 x 2 x 3, complex)", "`csdm` (4 x 4 x 2, complex)"];
    for name in ["plain.mat", "v73.mat", "stored.npz"] {
        let path = fixture("arrays").join(name);
        assert_refused(
            read(&path, &request(None, PRESSURE_AXES)),
            &["data.variable", listing[0], listing[1]],
        );
        assert_refused(
            read(&path, &request(Some("q"), PRESSURE_AXES)),
            &["`q`", listing[0]],
        );
        assert_refused(
            read(
                &path,
                &Request {
                    axes: None,
                    ..request(Some("p"), &[])
                },
            ),
            &["data.axes", listing[1]],
        );
        assert_refused(
            read(&path, &request(Some("p"), COVARIANCE_AXES)),
            &["differ in length"],
        );
    }
}

#[test]
fn an_all_zero_frequency_is_skipped() {
    let values = [snapshots(0)[0].clone(), vec![Complex64::ZERO; 4]].concat();
    let folder = Folder::new();
    let path = folder.write("p.npy", npy("2, 4", &values));
    let (observations, warnings) = read(&path, &request(None, &["frequency", "phone"])).unwrap();
    assert_eq!(
        (observations.tones.len(), warnings),
        (1, vec!["zero-frequency".to_owned()])
    );
}

#[test]
fn nan_and_asymmetry_are_refused_by_name() {
    let folder = Folder::new();
    let request = request(None, &["frequency", "phone", "phone"]);
    let good = [outer_sum(&snapshots(0)), outer_sum(&snapshots(1))].concat();
    for (value, words) in [
        (f64::NAN, ["200 Hz", "NaN"]),
        (-7.0, ["200 Hz", "not Hermitian"]),
    ] {
        let mut values = good.clone();
        values[16 + 6] = value.into();
        let path = folder.write("r.npy", npy("2, 4, 4", &values));
        assert_refused(read(&path, &request), &words);
        read(
            &path,
            &Request {
                skip_channels: vec![3],
                depths: Some(vec![1.0, 2.0, 3.0]),
                ..request.clone()
            },
        )
        .unwrap();
    }
}

#[test]
fn an_array_past_a_limit_is_refused_unread() {
    let folder = Folder::new();
    let path = folder.write("huge.h5", "");
    let file = hdf5::File::create(&path).unwrap();
    for (name, shape) in [("p", [1 << 20, 2, 1 << 20]), ("csdm", [5000, 5000, 2])] {
        file.new_dataset::<f64>()
            .chunk([1, 1, 2])
            .shape(shape)
            .create(name)
            .unwrap();
    }
    file.close().unwrap();
    assert_refused(
        read(&path, &request(Some("p"), PRESSURE_AXES)),
        &["limit of 100000000"],
    );
    assert_refused(
        read(&path, &request(Some("csdm"), COVARIANCE_AXES)),
        &["limit of 2048"],
    );
    let path = folder.write("claims.npy", npy("4, 2, 1000000000", &[Complex64::ONE]));
    assert_refused(read(&path, &request(None, PRESSURE_AXES)), &["cut short"]);
}

/// HDF5 is left out: its parser is the C library's.
#[test]
fn damaged_files_are_read_or_refused() {
    for (name, variable) in &PRESSURE_FILES[..8] {
        let original = std::fs::read(fixture("arrays").join(name)).unwrap();
        let request = request(*variable, PRESSURE_AXES);
        survives_damage(&Folder::new(), name, &original, |path| {
            read(path, &request).map(drop)
        });
    }
}

#[test]
fn a_truncated_hdf5_file_is_refused() {
    for (name, variable) in &PRESSURE_FILES[8..] {
        let folder = Folder::new();
        let original = std::fs::read(fixture("arrays").join(name)).unwrap();
        for length in (0..original.len()).step_by(97) {
            assert_refused(
                read(
                    &folder.write(name, &original[..length]),
                    &request(*variable, PRESSURE_AXES),
                ),
                &[name],
            );
        }
    }
}
