//! The files of `tests/data/make_arrays.py`, and arrays that must be refused.

use std::path::{Path, PathBuf};

use num_complex::Complex64;

use super::damage::survives_damage;
use super::support::{Folder, assert_close, assert_refused, fixture, outer_sum, read};
use crate::data::{Measure, Request};

const PRESSURE_AXES: &[&str] = &["phone", "frequency", "snapshot"];
const COVARIANCE_AXES: &[&str] = &["phone", "phone", "frequency"];

/// The files that our own code parses, each with the name of its pressures.
const PACKED_FILES: [(&str, Option<&str>); 8] = [
    ("double.npy", None),
    ("single_fortran.npy", None),
    ("big_endian.npy", None),
    ("stored.npz", Some("p")),
    ("compressed.npz", Some("p")),
    ("plain.mat", Some("p")),
    ("compressed.mat", Some("p")),
    ("structure.mat", Some("run.p")),
];
/// The files that the HDF5 library parses, likewise.
const HDF5_FILES: [(&str, Option<&str>); 2] =
    [("v73.mat", Some("p")), ("groups.h5", Some("/run/p"))];

fn array_file(name: &str) -> PathBuf {
    fixture("arrays").join(name)
}

fn request(variable: Option<&str>, axes: &[&str]) -> Request {
    Request {
        variable: variable.map(String::from),
        axes: Some(axes.iter().map(|&axis| axis.into()).collect()),
        file_frequencies: Some(vec![100.0, 200.0]),
        depths: Some(vec![10.0, 20.0, 30.0, 40.0]),
        ..Request::default()
    }
}

/// Returns the three snapshots on four phones that the files hold at one of their frequencies.
fn snapshots(frequency_index: usize) -> Vec<Vec<Complex64>> {
    let vector = |snapshot: f64| {
        let pressure = |phone: f64| {
            let re = 1.0 + phone + 10.0 * frequency_index as f64;
            Complex64::new(re, snapshot - phone * phone / 4.0)
        };
        (0..4).map(f64::from).map(pressure).collect()
    };
    (0..3).map(f64::from).map(vector).collect()
}

/// Returns the bytes of a `.npy` file.
fn npy(shape: &str, values: &[Complex64]) -> Vec<u8> {
    let header = format!("{{'descr': '<c16', 'fortran_order': False, 'shape': ({shape}), }}\n");
    let mut bytes = b"\x93NUMPY\x01\0".to_vec();
    bytes.extend((header.len() as u16).to_le_bytes());
    bytes.extend(header.as_bytes());
    for value in values {
        bytes.extend(value.re.to_le_bytes());
        bytes.extend(value.im.to_le_bytes());
    }
    bytes
}

#[test]
fn every_format_gives_the_same_pressures() {
    for (name, variable) in PACKED_FILES.into_iter().chain(HDF5_FILES) {
        let request = request(variable, PRESSURE_AXES);
        let (observations, _) = read(&array_file(name), &request).unwrap();
        assert_eq!(observations.measure, Measure::Pressure);
        assert_eq!(observations.tones[0].vectors, snapshots(0), "{name}");
        assert_eq!(observations.tones[1].vectors, snapshots(1), "{name}");
    }
}

#[test]
fn every_format_gives_the_same_covariance() {
    let request = request(Some("csdm"), COVARIANCE_AXES);
    let expected = outer_sum(&snapshots(1));
    for name in [
        "stored.npz",
        "compressed.npz",
        "plain.mat",
        "compressed.mat",
        "v73.mat",
        "groups.h5",
    ] {
        let (observations, _) = read(&array_file(name), &request).unwrap();
        assert_eq!(observations.measure, Measure::Covariance);
        assert_close(&outer_sum(&observations.tones[1].vectors), &expected, 5e-12);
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
    let (observations, warnings) = read(&array_file("compressed.npz"), &request).unwrap();

    assert_eq!(warnings, ["frequencies-from-file"]);
    assert_eq!(observations.tones.len(), 1);
    assert_eq!(observations.tones[0].frequency, 200.0);
    let expected = [0, 2, 3].map(|phone| snapshots(1)[2][phone].conj());
    assert_eq!(observations.tones[0].vectors, [expected]);
}

#[test]
fn a_missing_setting_gets_a_list_of_what_the_file_holds() {
    let pressures = "`p` (4 x 2 x 3, complex)";
    let covariances = "`csdm` (4 x 4 x 2, complex)";
    let no_variable = request(None, PRESSURE_AXES);
    let wrong_variable = request(Some("q"), PRESSURE_AXES);
    let wrong_axes = request(Some("p"), COVARIANCE_AXES);
    let no_axes = Request {
        axes: None,
        ..wrong_axes.clone()
    };

    for name in ["plain.mat", "v73.mat", "stored.npz"] {
        let path = array_file(name);
        let words = ["data.variable", pressures, covariances];
        assert_refused(read(&path, &no_variable), &words);
        assert_refused(read(&path, &wrong_variable), &["`q`", pressures]);
        assert_refused(read(&path, &no_axes), &["data.axes", covariances]);
        assert_refused(read(&path, &wrong_axes), &["differ in length"]);
    }
}

#[test]
fn an_all_zero_frequency_is_skipped() {
    let values = [snapshots(0)[0].clone(), vec![Complex64::ZERO; 4]].concat();
    let folder = Folder::new();
    let path = folder.write("p.npy", npy("2, 4", &values));
    let (observations, warnings) = read(&path, &request(None, &["frequency", "phone"])).unwrap();
    assert_eq!(observations.tones.len(), 1);
    assert_eq!(observations.tones[0].frequency, 100.0);
    assert_eq!(warnings, ["zero-frequency"]);
}

#[test]
fn nan_and_asymmetry_are_refused_by_name() {
    let folder = Folder::new();
    let all_channels = request(None, &["frequency", "phone", "phone"]);
    let without_third = Request {
        skip_channels: vec![3],
        depths: Some(vec![1.0, 2.0, 3.0]),
        ..all_channels.clone()
    };

    for (value, problem) in [(f64::NAN, "NaN"), (-7.0, "not Hermitian")] {
        // The fault is in the second row and the third column.
        let mut faulty = outer_sum(&snapshots(1));
        faulty[4 + 2] = value.into();
        let values = [outer_sum(&snapshots(0)), faulty].concat();
        let path = folder.write("r.npy", npy("2, 4, 4", &values));
        assert_refused(read(&path, &all_channels), &["200 Hz", problem]);
        read(&path, &without_third).unwrap();
    }
}

#[test]
fn an_array_past_a_limit_is_refused_unread() {
    let folder = Folder::new();
    let path = folder.write("huge.h5", "");
    let file = hdf5::File::create(&path).unwrap();
    for (name, shape) in [("p", [1 << 20, 2, 1 << 20]), ("csdm", [5000, 5000, 2])] {
        let dataset = file.new_dataset::<f64>().chunk([1, 1, 2]).shape(shape);
        dataset.create(name).unwrap();
    }
    file.close().unwrap();

    let pressures = request(Some("p"), PRESSURE_AXES);
    assert_refused(read(&path, &pressures), &["limit of 100000000"]);
    let covariances = request(Some("csdm"), COVARIANCE_AXES);
    assert_refused(read(&path, &covariances), &["limit of 2048"]);

    let path = folder.write("claims.npy", npy("4, 2, 1000000000", &[Complex64::ONE]));
    assert_refused(read(&path, &request(None, PRESSURE_AXES)), &["cut short"]);
}

/// HDF5 is left out: its parser is the C library's.
#[test]
fn damaged_files_are_read_or_refused() {
    for (name, variable) in PACKED_FILES {
        let original = std::fs::read(array_file(name)).unwrap();
        let request = request(variable, PRESSURE_AXES);
        let reader = |path: &Path| read(path, &request).map(drop);
        survives_damage(&Folder::new(), name, &original, reader);
    }
}

#[test]
fn a_truncated_hdf5_file_is_refused() {
    for (name, variable) in HDF5_FILES {
        let folder = Folder::new();
        let original = std::fs::read(array_file(name)).unwrap();
        let request = request(variable, PRESSURE_AXES);
        for length in (0..original.len()).step_by(97) {
            let path = folder.write(name, &original[..length]);
            assert_refused(read(&path, &request), &[name]);
        }
    }
}
