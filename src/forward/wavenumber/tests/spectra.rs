//! The depth solution against its slow twin.

use num_complex::Complex64;

use super::oceans::{Chances, environment, fluid, log_uniform, random_environment, solid};
use super::{field, level_of, relative_error, trials, twin};
use crate::forward::wavenumber::{Spectrum, Wavenumber};
use crate::observable::spectrum::wavenumbers;
use crate::ocean::Environment;

fn error_against_twin(
    trial: usize,
    environment: &Environment,
    frequency: f64,
    spectrum: Spectrum,
    fineness: usize,
) -> f64 {
    let grid = wavenumbers(spectrum.min_speed, spectrum.max_speed, spectrum.count);
    let wavenumber = |index| {
        Complex64::new(
            grid.position(frequency, index),
            -spectrum.contour_offset.max(1e-300),
        )
    };
    let wavenumbers: Vec<_> = (0..grid.count).map(wavenumber).collect();
    let depths = [
        &environment.receivers.depths[..],
        &[environment.source_depth],
    ]
    .concat();
    let truth = twin::spectrum(
        &environment.waveguide,
        &depths,
        frequency,
        &wavenumbers,
        fineness,
    );
    relative_error(
        &field(
            &mut Wavenumber::spectrum(level_of(trial), spectrum),
            environment,
            &[frequency],
        ),
        &truth,
    )
}

#[test]
fn uniform_layers_match_the_twin_even_on_interfaces() {
    for (trial, mut random) in trials(1, 300) {
        let mut environment = random_environment(
            &mut random,
            Chances {
                elastic: 0.6,
                graded: 0.0,
            },
        );
        let media = &environment.waveguide.media;
        let interface = media[..=trial / 4 % media.len()]
            .iter()
            .map(|medium| medium.thickness)
            .sum();
        match trial % 4 {
            0 => environment.source_depth = interface,
            1 => environment.receivers.depths[0] = interface,
            2 => environment.receivers.depths[0] = environment.source_depth,
            _ => (),
        }
        let spectrum = Spectrum {
            min_speed: 300.0,
            max_speed: 1e5,
            count: 37,
            contour_offset: 1e-3,
        };
        let error = error_against_twin(
            trial,
            &environment,
            log_uniform(&mut random, 3.0, 2000.0),
            spectrum,
            1,
        );
        assert!(error < 1e-7, "trial {trial}: {error:e}");
    }
}

#[test]
fn gradients_match_a_fine_staircase() {
    for (elastic, tolerance) in [(0.0, 2e-5), (0.6, 5e-4)] {
        for (trial, mut random) in trials(2, 30) {
            let environment = random_environment(
                &mut random,
                Chances {
                    elastic,
                    graded: 0.8,
                },
            );
            let spectrum = Spectrum {
                min_speed: 1100.0,
                max_speed: 1e4,
                count: 12,
                contour_offset: 3e-3,
            };
            let error = error_against_twin(
                trial,
                &environment,
                log_uniform(&mut random, 10.0, 300.0),
                spectrum,
                150,
            );
            assert!(
                error < tolerance,
                "trial {trial}, elastic {elastic}: {error:e}"
            );
        }
    }
}

#[test]
fn half_a_kilometre_of_rock_at_one_kilohertz_does_not_overflow() {
    let rock = |thickness, speeds| solid(thickness, speeds, 2.2, [0.1, 0.2]);
    let media = vec![
        fluid(100.0, 1500.0, 1.0, 0.0),
        rock(500.0, [1900.0, 400.0]),
        rock(0.0, [4000.0, 2200.0]),
    ];
    let layered = environment(
        media.clone(),
        30.0,
        &[10.0, 99.0, 100.0, 350.0],
        &[100.0, 1000.0],
    );
    let spectrum = Spectrum {
        min_speed: 50.0,
        max_speed: 1e4,
        count: 500,
        contour_offset: 1e-3,
    };
    assert!(error_against_twin(0, &layered, 1000.0, spectrum, 1) < 1e-8);
    // The echo from under the layer has lost more than 50 dB.
    let half_space = environment(
        vec![media[0].clone(), rock(0.0, [1900.0, 400.0])],
        30.0,
        &[10.0, 99.0, 100.0, 350.0],
        &[100.0, 1000.0],
    );
    let [layered, half_space] = [layered, half_space]
        .map(|ocean| field(&mut Wavenumber::new(level_of(0)), &ocean, &[1000.0]));
    assert!(relative_error(&layered, &half_space) < 1e-3);
}

#[test]
fn round_numbers_on_the_real_axis_are_not_singular() {
    // At 2500 m/s the water is eight vertical half-wavelengths deep, and at 1500 m/s sound in it is
    // level.
    let ocean = environment(
        vec![fluid(75.0, 1500.0, 1.0, 0.0), fluid(0.0, 1800.0, 2.0, 0.5)],
        75.0,
        &[75.0],
        &[],
    );
    let spectrum = Spectrum {
        min_speed: 1500.0,
        max_speed: 2500.0,
        count: 2,
        contour_offset: 0.0,
    };
    let on_axis = field(
        &mut Wavenumber::spectrum(level_of(0), spectrum),
        &ocean,
        &[100.0],
    );
    let nearby = Spectrum {
        contour_offset: 1e-8,
        ..spectrum
    };
    assert!(error_against_twin(0, &ocean, 100.0, nearby, 1) < 1e-7);
    assert!(
        relative_error(
            &on_axis,
            &field(
                &mut Wavenumber::spectrum(level_of(0), nearby),
                &ocean,
                &[100.0]
            )
        ) < 1e-5
    );
}
