//! The whole field against answers found in other ways.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rand::RngExt;

use super::harness::{field, fresh_field, level_of, trials};
use super::oceans::{MediumMix, environment, fluid, log_uniform, random_environment, with_shear};
use crate::forward::model::{Infeasible, Solver};
use crate::forward::modes::Modes;
use crate::forward::test_support::relative_error;
use crate::forward::wavenumber::solver::Wavenumber;
use crate::ocean::{Environment, squared_wavenumber};

/// Returns `exp(ikR)/R` at the receivers, from a point source at `source_depth`.
fn spherical_wave(ocean: &Environment, k: Complex64, source_depth: f64) -> Vec<Complex64> {
    let mut depths = Vec::new();
    let mut displacements = Vec::new();
    ocean.receivers.place(&mut depths, &mut displacements);

    let mut field = Vec::new();
    for range in &ocean.receivers.ranges {
        for (depth, displacement) in depths.iter().zip(&displacements) {
            let distance = (range + displacement).hypot(depth - source_depth);
            field.push((Complex64::I * k * distance).exp() / distance);
        }
    }
    field
}

/// Returns the field of the source and its image in the sea surface, in water of 1500 m/s.
fn lloyds_mirror(ocean: &Environment, frequency: f64) -> Vec<Complex64> {
    let k = Complex64::from(TAU * frequency / 1500.0);
    let direct = spherical_wave(ocean, k, ocean.source_depth);
    let image = spherical_wave(ocean, k, -ocean.source_depth);
    direct
        .iter()
        .zip(image)
        .map(|(direct, image)| direct - image)
        .collect()
}

/// Returns the relative difference between the whole field and that of the trapped modes.
fn error_against_modes(trial: usize, ocean: &Environment, frequencies: &[f64]) -> f64 {
    let whole = fresh_field(trial, ocean, frequencies);
    let mut trapped = vec![Complex64::ZERO; whole.len()];
    let mut modes = Modes::new(level_of(trial));
    modes.field(ocean, frequencies, &mut trapped).unwrap();
    relative_error(&whole, &trapped)
}

#[test]
fn a_seabed_of_water_gives_lloyds_mirror() {
    for (trial, mut random) in trials(4, 150) {
        let depth = log_uniform(&mut random, 5.0, 2000.0);
        let frequency = log_uniform(&mut random, 2.0, 2000.0);
        let media = [depth, 0.02, 0.0].map(|thickness| fluid(thickness, 1500.0, 1.0, 0.0));
        let source = random.random_range(0.05..1.3) * depth;
        let range = if trial % 5 == 0 {
            0.0
        } else {
            log_uniform(&mut random, 0.5, 20_000.0)
        };

        // One receiver is level with the source, unless that would put it at the source.
        let near_source = if range > 0.0 { source } else { 1.1 * source };
        let depths = [0.03 * depth, near_source, depth, 1.4 * depth];
        let mut ocean = environment(media.to_vec(), source, &depths, &[range, 2.0 * range]);
        if trial % 4 == 0 && range > 0.0 {
            ocean.receivers.tilt = 7.0;
        }

        let values = fresh_field(trial, &ocean, &[frequency]);
        let error = relative_error(&values, &lloyds_mirror(&ocean, frequency));
        assert!(error < 1e-4, "trial {trial}: {error:e}");
    }
}

#[test]
fn long_arrays_give_lloyds_mirror_too() {
    let check = |trial: usize, first_range: f64, count: u32, tilt: f64| {
        let range = |index: u32| first_range + 2.1 * f64::from(index);
        let ranges: Vec<f64> = (0..count).rev().map(range).collect();
        let media = vec![fluid(100.0, 1500.0, 1.0, 0.0), fluid(0.0, 1500.0, 1.0, 0.0)];
        let mut ocean = environment(media, 60.0, &[80.0, 30.0], &ranges);
        ocean.receivers.tilt = tilt;

        let mut solver = Wavenumber::new(level_of(trial));
        for frequency in [30.0, 300.0] {
            let values = field(&mut solver, &ocean, &[frequency]);
            let error = relative_error(&values, &lloyds_mirror(&ocean, frequency));
            assert!(error < 1e-5, "trial {trial}: {error:e}");
            assert_eq!(values, field(&mut solver, &ocean, &[frequency]));
        }
    };

    // Vertical arrays go by FFT. The tilted one is too long for its table to be kept whole.
    check(0, 2000.0, 3000, 0.0);
    check(1, 20.0, 500, 0.0);
    check(2, 1.0, 170, 0.0);
    check(3, 2000.0, 1500, 5.0);
}

#[test]
fn the_fft_agrees_with_direct_quadrature() {
    let mix = MediumMix {
        elastic: 0.3,
        graded: 0.3,
    };
    for (trial, mut random) in trials(8, 12) {
        // The nearest and the farthest range come first, so that both runs have one contour.
        let mut ocean = random_environment(&mut random, mix);
        ocean.receivers.ranges = vec![100.0, 3000.0];
        for _ in 0..200 {
            let range = random.random_range(100.0..3000.0);
            ocean.receivers.ranges.push(range);
        }
        let frequency = log_uniform(&mut random, 50.0, 500.0);

        let by_fft = fresh_field(trial, &ocean, &[frequency]);
        ocean.receivers.ranges.truncate(40);
        let direct = fresh_field(trial, &ocean, &[frequency]);
        let error = relative_error(&by_fft[..direct.len()], &direct);
        assert!(error < 5e-9, "trial {trial}: {error:e}");
    }
}

#[test]
fn a_source_deep_in_rock_makes_the_free_field() {
    let rock = with_shear(fluid(0.0, 3000.0, 2.4, 1.0), 1600.0, 1.0);
    let media = vec![fluid(20.0, 1500.0, 1.0, 0.0), rock];
    let ocean = environment(media, 2000.0, &[1990.0, 2000.0, 2030.0], &[3.0, 40.0]);

    let k = squared_wavenumber(100.0, 3000.0, 1.0).sqrt();
    let truth = spherical_wave(&ocean, k, ocean.source_depth);
    let error = relative_error(&fresh_field(0, &ocean, &[100.0]), &truth);
    assert!(error < 5e-9, "{error:e}");
}

#[test]
fn far_from_the_source_the_field_is_that_of_the_trapped_modes() {
    let mix = MediumMix {
        elastic: 0.0,
        graded: 0.7,
    };
    for (trial, mut random) in trials(5, 24) {
        // A fast seabed traps modes, and loss in the basement removes its head wave.
        let mut ocean = random_environment(&mut random, mix);
        let media = &mut ocean.waveguide.media;
        for [_, speed] in media[1..].iter_mut().flat_map(|medium| &mut medium.cp) {
            *speed = 1200.0 + 0.3 * *speed;
        }
        *media.last_mut().unwrap() = fluid(0.0, 3000.0, 2.2, 0.5);

        let depth = media[0].thickness;
        ocean.source_depth = 0.4 * depth;
        ocean.receivers.depths[0] = 0.7 * depth;
        ocean.receivers.ranges = vec![400.0 * depth, 430.0 * depth];
        let frequency = random.random_range(5.0..15.0) * 1500.0 / depth;

        let error = error_against_modes(trial, &ocean, &[frequency]);
        assert!(error < 5e-4, "trial {trial}: {error:e}");
    }
}

#[test]
fn a_finer_and_longer_contour_changes_nothing() {
    let mix = MediumMix {
        elastic: 0.6,
        graded: 0.1,
    };
    for (trial, mut random) in trials(6, 60) {
        let mut ocean = random_environment(&mut random, mix);
        if trial % 4 == 0 {
            ocean.source_depth = ocean.waveguide.water().thickness;
            ocean.receivers.depths[0] = ocean.source_depth;
        }
        let frequency = log_uniform(&mut random, 3.0, 300.0);
        let mut solver = Wavenumber::new(level_of(trial));
        let usual = field(&mut solver, &ocean, &[frequency]);

        // A distant receiver brings the contour close to the axis, and a near one carries it far
        // beyond every pole.
        let near = 1500.0 / frequency.max(30.0);
        ocean.receivers.ranges.extend([20_000.0, near]);
        let refined = field(&mut solver, &ocean, &[frequency]);
        let error = relative_error(&usual, &refined[..usual.len()]);
        assert!(error < 1e-4, "trial {trial}: {error:e}");
    }
}

#[test]
fn backward_waves_and_waves_in_a_film_of_fluid_are_not_missed() {
    let water = fluid(20.0, 1500.0, 1.0, 0.0);
    let rock = with_shear(fluid(0.0, 5000.0, 2.7, 0.05), 2800.0, 0.1);
    let soft = |thickness| with_shear(fluid(thickness, 1700.0, 1.7, 0.1), 200.0, 0.1);
    let film = fluid(0.02, 1530.0, 1.5, 0.1);

    for (frequency, layers) in [(4.9, vec![soft(30.0)]), (12.0, vec![soft(0.9), film])] {
        let media = [vec![water.clone()], layers, vec![rock.clone()]].concat();
        let mut ocean = environment(media, 20.0, &[10.0, 20.0], &[200.0]);
        let usual = fresh_field(0, &ocean, &[frequency]);

        ocean.receivers.ranges.extend([100_000.0, 8.0]);
        let refined = fresh_field(0, &ocean, &[frequency]);
        let error = relative_error(&usual, &refined[..usual.len()]);
        assert!(error < 2e-5, "{frequency} Hz: {error:e}");
    }
}

#[test]
fn a_mode_at_which_a_step_resonates_keeps_its_phase() {
    let mut water = fluid(31.17, 1500.0, 1.0, 0.0);
    let profile = [[9.35, 1483.14], [14.03, 1475.72], [37.4, 1528.99]];
    water.cp.extend(profile);
    let media = vec![water, fluid(0.0, 2790.0, 2.5, 0.03)];
    let ocean = environment(media, 13.3, &[1.9, 20.0], &[20_000.0]);

    let frequencies: Vec<f64> = (0..20).map(|index| 168.0 + 0.4 * index as f64).collect();
    let error = error_against_modes(0, &ocean, &frequencies);
    assert!(error < 2e-4, "{error:e}");
}

#[test]
fn earlier_models_leave_no_trace() {
    let mix = MediumMix {
        elastic: 0.4,
        graded: 0.3,
    };
    let mut used = Wavenumber::new(level_of(0));
    for (trial, mut random) in trials(7, 40) {
        let mut ocean = random_environment(&mut random, mix);
        if trial % 8 < 6 {
            ocean.receivers.ranges = vec![150.0, 400.0];
        }
        let low = log_uniform(&mut random, 3.0, 30.0);
        let high = log_uniform(&mut random, 30.0, 600.0);

        let values = field(&mut used, &ocean, &[low, high]);
        assert_eq!(values, fresh_field(0, &ocean, &[low, high]));
    }
}

/// Solves an environment after `change`, and checks that any field is finite and vanishes at the
/// sea surface.
fn solve_changed(frequency: f64, change: impl Fn(&mut Environment)) -> Result<(), Infeasible> {
    let media = vec![
        fluid(50.0, 1500.0, 1.0, 0.0),
        with_shear(fluid(5.0, 1600.0, 1.6, 0.0), 200.0, 0.0),
        fluid(0.0, 1800.0, 2.0, 0.0),
    ];
    let mut ocean = environment(media, 50.0, &[0.0, 50.0], &[100.0]);
    change(&mut ocean);

    let mut values = [Complex64::ONE; 2];
    Wavenumber::new(level_of(0)).field(&ocean, &[frequency], &mut values)?;
    let [at_surface, at_seabed] = values;
    assert_eq!(at_surface, Complex64::ZERO);
    assert!(at_seabed.is_finite(), "{at_seabed}");
    Ok(())
}

#[test]
fn odd_environments_give_a_field() {
    solve_changed(0.1, |_| ()).unwrap();
    solve_changed(50.0, |ocean| ocean.source_depth = 0.0).unwrap();
    solve_changed(50.0, |ocean| ocean.waveguide.media[0].thickness = 0.0).unwrap();
    solve_changed(50.0, |ocean| ocean.waveguide.media[1].thickness = 1e-6).unwrap();
    solve_changed(50.0, |ocean| ocean.waveguide.media[1].cs = [1e-9; 2]).unwrap();
    solve_changed(50.0, |ocean| ocean.waveguide.media[1].cs[0] = 0.0).unwrap();
}

#[test]
fn impossible_environments_give_a_reason() {
    let assert_refused = |words: &str, frequency: f64, change: fn(&mut Environment)| {
        let Infeasible(reason) = solve_changed(frequency, change).unwrap_err();
        assert!(reason.contains(words), "{words:?} is not in {reason:?}");
    };

    assert_refused("at the source", 50.0, |ocean| {
        ocean.receivers.ranges[0] = 0.0
    });
    assert_refused("too many wavenumbers", 50.0, |ocean| {
        ocean.receivers.ranges[0] = 1e9
    });
    assert_refused("too many steps", 1e9, |ocean| {
        ocean.waveguide.media[1].cs[0] = 100.0
    });
    assert_refused("\"modes\"", 50.0, |ocean| {
        ocean.bathymetry = vec![[0.0, 60.0]]
    });
    assert_refused("not finite", 50.0, |ocean| ocean.source_depth = f64::NAN);

    solve_changed(0.0, |_| ()).unwrap_err();
    solve_changed(50.0, |ocean| ocean.waveguide.media[1].density = [0.0; 2]).unwrap_err();
}
