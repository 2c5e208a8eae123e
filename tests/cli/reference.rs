//! `seabed forward` against fields that other codes computed, at default settings.

use seabed::Complex64;

use crate::support::{PROGRAM, Ran, column, field, relative_error, source};

/// Holds a config's field to a reference, frequency by frequency, in Bartlett mismatch and relative
/// error.
fn check(
    config: &str,
    settings: &[&str],
    reference: &str,
    simd: &str,
    [mismatch, error]: [f64; 2],
) {
    let mut command = std::process::Command::new(PROGRAM);
    command
        .arg("forward")
        .arg(source(&format!("tests/reference/fields/{config}.toml")))
        .args(settings);
    let found = Ran::of(command.env("SEABED_SIMD", simd).output().unwrap())
        .ok()
        .stdout;
    let expected =
        std::fs::read_to_string(source(&format!("tests/reference/fields/{reference}.csv")))
            .unwrap();
    for heading in ["frequency_hz", "range_m", "depth_m"] {
        assert_eq!(
            column(&found, heading),
            column(&expected, heading),
            "{config}: {heading}"
        );
    }
    let frequencies = column(&expected, "frequency_hz");
    let size = frequencies
        .iter()
        .filter(|&&frequency| frequency == frequencies[0])
        .count();
    let found = field(&found);
    let expected = field(&expected);
    for ((found, expected), frequency) in found
        .chunks(size)
        .zip(expected.chunks(size))
        .zip(frequencies.chunks(size))
    {
        let product = |a: &[Complex64], b: &[Complex64]| {
            a.iter()
                .zip(b)
                .map(|(a, b)| a.conj() * b)
                .sum::<Complex64>()
        };
        let power = product(found, expected).norm_sqr()
            / (product(found, found) * product(expected, expected)).re;
        let place = format!("{config} at {} Hz with {simd}", frequency[0]);
        let relative = relative_error(found, expected);
        assert!(
            1.0 - power <= mismatch && relative <= error,
            "{place}: mismatch {}, error {relative}",
            1.0 - power
        );
    }
}

/// A processor that lacks one of these uses its widest.
const INSTRUCTION_SETS: [&str; 3] = ["avx512", "avx2", "portable"];

#[test]
fn flat_modes_match() {
    let cases = "cutoff double_duct lossy_sediment mud munk pekeris thermocline thin_layers \
                 workshop97 workshop97_far";
    for case in cases.split(' ') {
        INSTRUCTION_SETS
            .iter()
            .for_each(|simd| check(case, &[], case, simd, [1e-6, 3e-3]));
    }
}

#[test]
fn adiabatic_modes_match() {
    INSTRUCTION_SETS
        .iter()
        .for_each(|simd| check("slope", &[], "slope", simd, [1e-5, 1e-2]));
}

#[test]
fn wavenumber_integration_matches() {
    for case in [
        "elastic_basement",
        "elastic_three_layer",
        "near_field",
        "towed_array",
        "workshop97_full",
    ] {
        INSTRUCTION_SETS
            .iter()
            .for_each(|simd| check(case, &[], case, simd, [1e-5, 5e-3]));
    }
}

#[test]
fn the_near_field_setting_gives_the_whole_wave_field() {
    check(
        "workshop97",
        &["--set", "forward.near_field=true"],
        "workshop97_full",
        "avx512",
        [1e-5, 5e-3],
    );
}
