//! `seabed forward` against fields that other codes computed, at default settings.

use std::process::Command;

use crate::support::{Outcome, PROGRAM, bartlett_mismatch, column, field, relative_error, source};

/// A processor that lacks one of these uses its widest.
const INSTRUCTION_SETS: [&str; 3] = ["avx512", "avx2", "portable"];

/// The largest relative error of the field at one frequency: some three times the worst that any
/// instruction set gives.
const MODES_TOLERANCE: f64 = 2.5e-4;
const ADIABATIC_TOLERANCE: f64 = 6e-5;
const WAVENUMBER_TOLERANCE: f64 = 2.5e-5;

/// Holds a config's field to a reference, frequency by frequency, with every instruction set.
fn check(config: &str, settings: &[&str], reference: &str, tolerance: f64) {
    let folder = source("tests/reference/fields");
    let reference_csv = std::fs::read_to_string(folder.join(format!("{reference}.csv"))).unwrap();
    let frequencies = column(&reference_csv, "frequency_hz");
    let phones = frequencies.chunk_by(f64::eq).next().unwrap().len();
    let expected = field(&reference_csv);

    for simd in INSTRUCTION_SETS {
        let mut command = Command::new(PROGRAM);
        command
            .arg("forward")
            .arg(folder.join(format!("{config}.toml")));
        let csv = Outcome::of(command.args(settings).env("SEABED_SIMD", simd))
            .ok()
            .stdout;
        for heading in ["frequency_hz", "range_m", "depth_m"] {
            assert_eq!(
                column(&csv, heading),
                column(&reference_csv, heading),
                "{config}: {heading}"
            );
        }

        let found = field(&csv);
        for first in (0..expected.len()).step_by(phones) {
            let found = &found[first..][..phones];
            let expected = &expected[first..][..phones];
            let error = relative_error(found, expected);
            let mismatch = bartlett_mismatch(found, expected);
            assert!(
                error <= tolerance && mismatch <= tolerance * tolerance,
                "{config} at {} Hz with {simd}: mismatch {mismatch}, error {error}",
                frequencies[first]
            );
        }
    }
}

#[test]
fn flat_modes_match() {
    let cases = "cutoff double_duct lossy_sediment mud munk pekeris thermocline thin_layers \
                 workshop97 workshop97_far";
    for case in cases.split(' ') {
        check(case, &[], case, MODES_TOLERANCE);
    }
}

#[test]
fn adiabatic_modes_match() {
    check("slope", &[], "slope", ADIABATIC_TOLERANCE);
}

#[test]
fn wavenumber_integration_matches() {
    let cases = "elastic_basement elastic_three_layer near_field towed_array workshop97_full";
    for case in cases.split(' ') {
        check(case, &[], case, WAVENUMBER_TOLERANCE);
    }
}

#[test]
fn the_near_field_setting_gives_the_whole_wave_field() {
    let settings = ["--set", "forward.near_field=true"];
    check(
        "workshop97",
        &settings,
        "workshop97_full",
        WAVENUMBER_TOLERANCE,
    );
}
