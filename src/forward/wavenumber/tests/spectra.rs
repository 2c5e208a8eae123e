//! The Green's function against a slow and obvious solution by plane waves.

use num_complex::Complex64;

use super::harness::{field, fresh_field, level_of, trials};
use super::oceans::{MediumMix, environment, fluid, log_uniform, random_environment, with_shear};
use super::plane_waves::greens_function;
use crate::forward::test_support::relative_error;
use crate::forward::wavenumber::sampling::Spectrum;
use crate::forward::wavenumber::solver::Wavenumber;
use crate::observable::spectrum::wavenumbers;
use crate::ocean::Environment;

/// Returns the Green's function from a new solver with the trial's instruction set.
fn fresh_spectrum(
    trial: usize,
    ocean: &Environment,
    frequency: f64,
    spectrum: Spectrum,
) -> Vec<Complex64> {
    let mut solver = Wavenumber::spectrum(level_of(trial), spectrum);
    field(&mut solver, ocean, &[frequency])
}

/// Returns the solver's relative error, against a staircase of `steps` sublayers in each span.
fn error_against_plane_waves(
    trial: usize,
    ocean: &Environment,
    frequency: f64,
    spectrum: Spectrum,
    steps: usize,
) -> f64 {
    let grid = wavenumbers(spectrum.min_speed, spectrum.max_speed, spectrum.count);
    let offset = spectrum.contour_offset.max(1e-300);
    let wavenumbers: Vec<_> = (0..grid.count)
        .map(|index| Complex64::new(grid.position(frequency, index), -offset))
        .collect();
    let mut depths = ocean.receivers.depths.clone();
    depths.push(ocean.source_depth);

    let truth = greens_function(&ocean.waveguide, &depths, frequency, &wavenumbers, steps);
    relative_error(&fresh_spectrum(trial, ocean, frequency, spectrum), &truth)
}

#[test]
fn homogeneous_layers_match_plane_waves_even_on_interfaces() {
    let mix = MediumMix {
        elastic: 0.6,
        graded: 0.0,
    };
    let spectrum = Spectrum {
        min_speed: 300.0,
        max_speed: 1e5,
        count: 37,
        contour_offset: 1e-3,
    };

    for (trial, mut random) in trials(1, 300) {
        let mut ocean = random_environment(&mut random, mix);
        let media = &ocean.waveguide.media;
        let above = &media[..=trial / 4 % media.len()];
        let interface = above.iter().map(|medium| medium.thickness).sum();
        match trial % 4 {
            0 => ocean.source_depth = interface,
            1 => ocean.receivers.depths[0] = interface,
            2 => ocean.receivers.depths[0] = ocean.source_depth,
            _ => (),
        }

        let frequency = log_uniform(&mut random, 3.0, 2000.0);
        let error = error_against_plane_waves(trial, &ocean, frequency, spectrum, 1);
        assert!(error < 1e-9, "trial {trial}: {error:e}");
    }
}

#[test]
fn gradients_match_a_fine_staircase() {
    let spectrum = Spectrum {
        min_speed: 1100.0,
        max_speed: 1e4,
        count: 12,
        contour_offset: 3e-3,
    };

    for (elastic, tolerance) in [(0.0, 2e-5), (0.6, 5e-4)] {
        let mix = MediumMix {
            elastic,
            graded: 0.8,
        };
        for (trial, mut random) in trials(2, 30) {
            let ocean = random_environment(&mut random, mix);
            let frequency = log_uniform(&mut random, 10.0, 300.0);
            let error = error_against_plane_waves(trial, &ocean, frequency, spectrum, 150);
            assert!(
                error < tolerance,
                "trial {trial}, elastic {elastic}: {error:e}"
            );
        }
    }
}

#[test]
fn half_a_kilometre_of_rock_at_one_kilohertz_does_not_overflow() {
    let water = fluid(100.0, 1500.0, 1.0, 0.0);
    let rock = |thickness, cp, cs| with_shear(fluid(thickness, cp, 2.2, 0.1), cs, 0.2);
    let ocean = |media| environment(media, 30.0, &[10.0, 99.0, 100.0, 350.0], &[100.0, 1000.0]);
    let layered = ocean(vec![
        water.clone(),
        rock(500.0, 1900.0, 400.0),
        rock(0.0, 4000.0, 2200.0),
    ]);

    let spectrum = Spectrum {
        min_speed: 50.0,
        max_speed: 1e4,
        count: 500,
        contour_offset: 1e-3,
    };
    let error = error_against_plane_waves(0, &layered, 1000.0, spectrum, 1);
    assert!(error < 5e-12, "{error:e}");

    // The echo from under the layer has lost more than 50 dB.
    let half_space = ocean(vec![water, rock(0.0, 1900.0, 400.0)]);
    let with_echo = fresh_field(0, &layered, &[1000.0]);
    let without_echo = fresh_field(0, &half_space, &[1000.0]);
    let echo = relative_error(&with_echo, &without_echo);
    assert!(echo < 1e-3, "{echo:e}");
}

#[test]
fn round_numbers_on_the_real_axis_are_not_singular() {
    // At 2500 m/s the water is eight vertical half-wavelengths deep, and at 1500 m/s sound in it is
    // level.
    let media = vec![fluid(75.0, 1500.0, 1.0, 0.0), fluid(0.0, 1800.0, 2.0, 0.5)];
    let ocean = environment(media, 75.0, &[75.0], &[]);
    let on_axis = Spectrum {
        min_speed: 1500.0,
        max_speed: 2500.0,
        count: 2,
        contour_offset: 0.0,
    };
    let nearby = Spectrum {
        contour_offset: 1e-8,
        ..on_axis
    };

    let error = error_against_plane_waves(0, &ocean, 100.0, nearby, 1);
    assert!(error < 2e-12, "{error:e}");

    let values = fresh_spectrum(0, &ocean, 100.0, on_axis);
    let change = relative_error(&values, &fresh_spectrum(0, &ocean, 100.0, nearby));
    assert!(change < 5e-6, "{change:e}");
}
