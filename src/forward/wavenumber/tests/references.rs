//! The reference fields from SCOOTER, on every instruction set.

use std::path::Path;

use num_complex::Complex64;

use super::harness::field;
use crate::config::read_environment;
use crate::forward::test_support::relative_error;
use crate::forward::wavenumber::solver::Wavenumber;
use crate::numerics::simd::levels;

const CASES: [&str; 5] = [
    "elastic_basement",
    "elastic_three_layer",
    "near_field",
    "towed_array",
    "workshop97_full",
];

/// Reads the complex pressure from the last two of a reference file's five columns.
fn read_field(path: &Path) -> Vec<Complex64> {
    let reader = csv::Reader::from_path(path).unwrap();
    reader
        .into_deserialize::<[f64; 5]>()
        .map(Result::unwrap)
        .map(|[.., re, im]| Complex64::new(re, im))
        .collect()
}

#[test]
fn every_full_wave_reference_is_matched() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/reference/fields");
    for case in CASES {
        let (environment, frequencies) =
            read_environment(&folder.join(format!("{case}.toml"))).unwrap();
        let truth = read_field(&folder.join(format!("{case}.csv")));
        let size = truth.len() / frequencies.len();

        for (name, level) in levels() {
            let values = field(&mut Wavenumber::new(level), &environment, &frequencies);
            for (values, truth) in values.chunks(size).zip(truth.chunks(size)) {
                let error = relative_error(values, truth);
                assert!(error < 2e-5, "{case} with {name}: {error:e}");
            }
        }
    }
}
