//! Each layout of SAGA's `.in` files.

use num_complex::Complex64;

use super::{Folder, assert_close, assert_refused, outer_sum, read, survives_damage};
use crate::data::{Measure, Observations, Request};
use crate::error::Result;

const COVARIANCE: &str = "! a comment\n'title'\n 100.0 100.0 1\n 2\n 30.\n 10.\n1 1 (5.,0.)\n1 2 \
                          ( 1.0 , 2.0 )\n2 1 (1.,-2.)\n2 2 (2.D0,0.)\n";
const VECTORS: &str = "! File format: Hydrophone vectors\nfirst\n50.\n2\n10\n20\n1 (1,2)\n2 \
                       (3,4)\nsecond\n50.\n2\n10\n20\n1 (5,6)\n2 (7,8)\n";
const LIST: &str = "1 1 1 (1.,1.) 1\n1 1 2 (2.,0.) 2\n1 2 1 (3.,0.) 3\n1 2 2 (4.,0.) 4\n";
const TABLE: &str = "300. 20. 40.\n200. 60. 80.\n100. 0. 0.\n";

fn load(text: &str, request: &Request) -> Result<Observations> {
    read(&Folder::new().write("case.in", text), request).map(|(observations, _)| observations)
}

fn values(observations: &Observations) -> Vec<(f64, f64)> {
    observations.tones[0].vectors[0]
        .iter()
        .map(|value| (value.re, value.im))
        .collect()
}

fn grid() -> Request {
    let depths = Some(vec![10.0, 20.0]);
    let ranges = Some(vec![0.0, 500.0]);
    Request {
        frequencies: Some(vec![50.0]),
        depths,
        ranges,
        ..Request::default()
    }
}

fn losses() -> Request {
    Request {
        layout: Some("tl-db".into()),
        ranges: None,
        range_window: Some([150.0, 400.0]),
        ..grid()
    }
}

#[test]
fn a_covariance_is_conjugated() {
    let observations = load(COVARIANCE, &Request::default()).unwrap();
    assert_eq!(
        (observations.measure, observations.depths),
        (Measure::Covariance, vec![30.0, 10.0])
    );
    let expected =
        [(5.0, 0.0), (1.0, -2.0), (1.0, 2.0), (2.0, 0.0)].map(|(re, im)| Complex64::new(re, im));
    assert_close(&outer_sum(&observations.tones[0].vectors), &expected);
}

#[test]
fn what_follows_the_last_block_is_skipped() {
    for end in ["\x1a\r\n", "end of run 7\n"] {
        let observations = load(&format!("{COVARIANCE}{end}"), &Request::default()).unwrap();
        assert_eq!(observations, load(COVARIANCE, &Request::default()).unwrap());
    }
    assert_refused(
        load(&format!("{COVARIANCE}title\n200.\n"), &Request::default()),
        &["cut short"],
    );
}

#[test]
fn blocks_are_ranges_of_a_vertical_array_and_depths_of_a_horizontal_one() {
    assert_eq!(
        values(&load(VECTORS, &grid()).unwrap()),
        [(1.0, -2.0), (3.0, -4.0), (5.0, -6.0), (7.0, -8.0)]
    );
    let horizontal = Request {
        layout: Some("horizontal-array".into()),
        ..grid()
    };
    assert_eq!(
        values(&load(VECTORS, &horizontal).unwrap()),
        [(1.0, -2.0), (5.0, -6.0), (3.0, -4.0), (7.0, -8.0)]
    );
}

#[test]
fn a_list_runs_over_ranges_fastest() {
    assert_eq!(
        values(&load(LIST, &grid()).unwrap()),
        [(1.0, -1.0), (3.0, 0.0), (2.0, 0.0), (4.0, 0.0)]
    );
}

#[test]
fn a_table_gives_its_ranges_within_the_window() {
    let observations = load(TABLE, &losses()).unwrap();
    assert_eq!(
        (observations.measure, &observations.ranges[..]),
        (Measure::TransmissionLoss, &[300.0, 200.0][..])
    );
    assert_close(
        &observations.tones[0].vectors[0],
        &[1e-1, 1e-2, 1e-3, 1e-4].map(Complex64::from),
    );
}

#[test]
fn faults_are_refused_by_name() {
    for (from, to, words) in [
        ("(1.,-2.)", "(NaN,0.)", ["case.in:9", "NaN"]),
        ("(1.,-2.)", "(1.,2.)", ["(1, 2)", "not Hermitian"]),
        ("2 1 (1.,-2.)\n", "", ["missing row", "element 2 1"]),
        (
            "2 1 (1.,-2.)\n",
            "2 1 (1.,-2.)\n2 1 (1.,-2.)\n",
            ["case.in:10", "duplicate row"],
        ),
        (" 2\n", " 3\n", ["declares 3 phones", "lists 2"]),
    ] {
        assert_refused(
            load(&COVARIANCE.replace(from, to), &Request::default()),
            &words,
        );
    }
    assert_refused(
        load(&LIST.replace("1 1 2 (2.,0.) 2\n", ""), &grid()),
        &["missing rows"],
    );
}

#[test]
fn damaged_files_are_read_or_refused() {
    for (text, request) in [
        (COVARIANCE, Request::default()),
        (VECTORS, grid()),
        (LIST, grid()),
        (TABLE, losses()),
    ] {
        survives_damage(&Folder::new(), "case.in", text.as_bytes(), |path| {
            read(path, &request).map(drop)
        });
    }
}
