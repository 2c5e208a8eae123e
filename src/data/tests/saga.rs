//! Each layout of SAGA's `.in` files.

use std::path::Path;

use num_complex::Complex64;

use super::damage::survives_damage;
use super::support::{Folder, assert_close, assert_refused, outer_sum, read};
use crate::data::{Measure, Observations, Request};
use crate::error::Result;

const COVARIANCE: &str = "\
! a comment
'title'
 100.0 100.0 1
 2
 30.
 10.
1 1 (5.,0.)
1 2 ( 1.0 , 2.0 )
2 1 (1.,-2.)
2 2 (2.D0,0.)
";
const VECTORS: &str = "\
! File format: Hydrophone vectors
first
50.
2
10
20
1 (1,2)
2 (3,4)
second
50.
2
10
20
1 (5,6)
2 (7,8)
";
const LIST: &str = "\
1 1 1 (1.,1.) 1
1 1 2 (2.,0.) 2
1 2 1 (3.,0.) 3
1 2 2 (4.,0.) 4
";
const TABLE: &str = "\
300. 20. 40.
200. 60. 80.
100. 0. 0.
";

fn load(text: &str, request: &Request) -> Result<Observations> {
    let (observations, _) = read(&Folder::new().write("case.in", text), request)?;
    Ok(observations)
}

/// Returns the real and imaginary parts of a file's first vector.
fn first_vector(text: &str, request: &Request) -> Vec<(f64, f64)> {
    let observations = load(text, request).unwrap();
    let vector = &observations.tones[0].vectors[0];
    vector.iter().map(|value| (value.re, value.im)).collect()
}

fn two_depths_and_ranges() -> Request {
    Request {
        frequencies: Some(vec![50.0]),
        depths: Some(vec![10.0, 20.0]),
        ranges: Some(vec![0.0, 500.0]),
        ..Request::default()
    }
}

fn losses_in_a_window() -> Request {
    Request {
        layout: Some("tl-db".into()),
        ranges: None,
        range_window: Some([150.0, 400.0]),
        ..two_depths_and_ranges()
    }
}

#[test]
fn a_covariance_is_conjugated() {
    let observations = load(COVARIANCE, &Request::default()).unwrap();
    assert_eq!(observations.measure, Measure::Covariance);
    assert_eq!(observations.depths, [30.0, 10.0]);

    let expected = [(5.0, 0.0), (1.0, -2.0), (1.0, 2.0), (2.0, 0.0)];
    let expected = expected.map(|(re, im)| Complex64::new(re, im));
    assert_close(&outer_sum(&observations.tones[0].vectors), &expected, 1e-14);
}

#[test]
fn what_follows_the_last_block_is_skipped() {
    let with_ending = |ending: &str| load(&format!("{COVARIANCE}{ending}"), &Request::default());
    for ending in ["\x1a\r\n", "end of run 7\n"] {
        assert_eq!(with_ending(ending).unwrap(), with_ending("").unwrap());
    }
    assert_refused(with_ending("title\n200.\n"), &["cut short"]);
}

#[test]
fn blocks_are_ranges_of_a_vertical_array_and_depths_of_a_horizontal_one() {
    let vertical = two_depths_and_ranges();
    let expected = [(1.0, -2.0), (3.0, -4.0), (5.0, -6.0), (7.0, -8.0)];
    assert_eq!(first_vector(VECTORS, &vertical), expected);

    let horizontal = Request {
        layout: Some("horizontal-array".into()),
        ..vertical
    };
    let expected = [(1.0, -2.0), (5.0, -6.0), (3.0, -4.0), (7.0, -8.0)];
    assert_eq!(first_vector(VECTORS, &horizontal), expected);
}

#[test]
fn a_list_runs_over_ranges_fastest() {
    let expected = [(1.0, -1.0), (3.0, 0.0), (2.0, 0.0), (4.0, 0.0)];
    assert_eq!(first_vector(LIST, &two_depths_and_ranges()), expected);
}

#[test]
fn a_table_gives_its_ranges_within_the_window() {
    let observations = load(TABLE, &losses_in_a_window()).unwrap();
    assert_eq!(observations.measure, Measure::TransmissionLoss);
    assert_eq!(observations.ranges, [300.0, 200.0]);

    let expected = [1e-1, 1e-2, 1e-3, 1e-4].map(Complex64::from);
    assert_close(&observations.tones[0].vectors[0], &expected, 1e-16);
}

#[test]
fn faults_are_refused_by_name() {
    let row = "2 1 (1.,-2.)\n";
    for (from, to, words) in [
        ("(1.,-2.)", "(NaN,0.)", ["case.in:9", "NaN"]),
        ("(1.,-2.)", "(1.,2.)", ["(1, 2)", "not Hermitian"]),
        (row, "", ["missing row", "element 2 1"]),
        (row, &row.repeat(2), ["case.in:10", "duplicate row"]),
        (" 2\n", " 3\n", ["declares 3 phones", "lists 2"]),
    ] {
        let faulty = COVARIANCE.replace(from, to);
        assert_refused(load(&faulty, &Request::default()), &words);
    }

    let short = LIST.replace("1 1 2 (2.,0.) 2\n", "");
    assert_refused(load(&short, &two_depths_and_ranges()), &["missing rows"]);
}

#[test]
fn damaged_files_are_read_or_refused() {
    for (text, request) in [
        (COVARIANCE, Request::default()),
        (VECTORS, two_depths_and_ranges()),
        (LIST, two_depths_and_ranges()),
        (TABLE, losses_in_a_window()),
    ] {
        let reader = |path: &Path| read(path, &request).map(drop);
        survives_damage(&Folder::new(), "case.in", text.as_bytes(), reader);
    }
}
