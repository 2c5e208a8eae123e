//! The reference fields from SCOOTER, on every instruction set.

use std::path::Path;

use num_complex::Complex64;

use super::{field, relative_error};
use crate::config::read_environment;
use crate::forward::wavenumber::Wavenumber;
use crate::numerics::simd::levels;

#[test]
fn every_full_wave_reference_is_matched() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/reference/fields");
    for case in [
        "elastic_basement",
        "elastic_three_layer",
        "near_field",
        "towed_array",
        "workshop97_full",
    ] {
        let (environment, frequencies) =
            read_environment(&folder.join(format!("{case}.toml"))).unwrap();
        let rows = csv::Reader::from_path(folder.join(format!("{case}.csv")))
            .unwrap()
            .into_deserialize::<[f64; 5]>();
        let truth: Vec<_> = rows
            .map(Result::unwrap)
            .map(|[.., re, im]| Complex64::new(re, im))
            .collect();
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
