//! The whole field against answers found in other ways.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rand::RngExt;

use super::oceans::{Chances, environment, fluid, log_uniform, random_environment, solid};
use super::{field, level_of, relative_error, trials};
use crate::forward::Solver;
use crate::forward::modes::Modes;
use crate::forward::wavenumber::Wavenumber;
use crate::ocean::{Environment, squared_wavenumber};

/// The sum of spherical waves from `(depth, sign)`.
fn images(ocean: &Environment, k: Complex64, images: &[(f64, f64)]) -> Vec<Complex64> {
    let mut depths = Vec::new();
    let mut shifts = Vec::new();
    let mut field = Vec::new();
    ocean.receivers.place(&mut depths, &mut shifts);
    for range in &ocean.receivers.ranges {
        for (depth, shift) in depths.iter().zip(&shifts) {
            let wave = |&(image, sign): &(f64, f64)| {
                let distance = (range + shift).hypot(depth - image);
                sign * (Complex64::I * k * distance).exp() / distance
            };
            field.push(images.iter().map(wave).sum());
        }
    }
    field
}

#[test]
fn a_seabed_of_water_gives_lloyds_mirror() {
    for (trial, mut random) in trials(4, 150) {
        let depth = log_uniform(&mut random, 5.0, 2000.0);
        let frequency = log_uniform(&mut random, 2.0, 2000.0);
        let media = [depth, 0.02, 0.0]
            .map(|thickness| fluid(thickness, 1500.0, 1.0, 0.0))
            .to_vec();
        let source = random.random_range(0.05..1.3) * depth;
        let range = if trial % 5 == 0 {
            0.0
        } else {
            log_uniform(&mut random, 0.5, 20_000.0)
        };
        let depths = [
            0.03 * depth,
            if range > 0.0 { source } else { 1.1 * source },
            depth,
            1.4 * depth,
        ];
        let mut ocean = environment(media, source, &depths, &[range, 2.0 * range]);
        ocean.receivers.tilt = if trial % 4 == 0 && range > 0.0 {
            7.0
        } else {
            0.0
        };
        let truth = images(
            &ocean,
            (TAU * frequency / 1500.0).into(),
            &[(source, 1.0), (-source, -1.0)],
        );
        let error = relative_error(
            &field(&mut Wavenumber::new(level_of(trial)), &ocean, &[frequency]),
            &truth,
        );
        assert!(error < 1e-4, "trial {trial}: {error:e}");
    }
}

#[test]
fn long_arrays_give_lloyds_mirror_too() {
    // Upright arrays go by FFT. The tilted one is too long for its table to be kept whole.
    for (trial, (first, count, tilt)) in [
        (2000.0, 3000, 0.0),
        (20.0, 500, 0.0),
        (1.0, 170, 0.0),
        (2000.0, 1500, 5.0),
    ]
    .into_iter()
    .enumerate()
    {
        let ranges: Vec<f64> = (0..count)
            .rev()
            .map(|index| first + 2.1 * f64::from(index))
            .collect();
        let mut ocean = environment(
            vec![fluid(100.0, 1500.0, 1.0, 0.0), fluid(0.0, 1500.0, 1.0, 0.0)],
            60.0,
            &[80.0, 30.0],
            &ranges,
        );
        ocean.receivers.tilt = tilt;
        let mut solver = Wavenumber::new(level_of(trial));
        for frequency in [30.0, 300.0] {
            let truth = images(
                &ocean,
                (TAU * frequency / 1500.0).into(),
                &[(60.0, 1.0), (-60.0, -1.0)],
            );
            let values = field(&mut solver, &ocean, &[frequency]);
            let error = relative_error(&values, &truth);
            assert!(error < 1e-5, "trial {trial}: {error:e}");
            assert_eq!(values, field(&mut solver, &ocean, &[frequency]));
        }
    }
}

#[test]
fn the_fft_agrees_with_the_plain_sum() {
    for (trial, mut random) in trials(8, 12) {
        let mut ocean = random_environment(
            &mut random,
            Chances {
                elastic: 0.3,
                graded: 0.3,
            },
        );
        ocean.receivers.ranges = [100.0, 3000.0]
            .into_iter()
            .chain((0..200).map(|_| random.random_range(100.0..3000.0)))
            .collect();
        let frequency = log_uniform(&mut random, 50.0, 500.0);
        let many = field(&mut Wavenumber::new(level_of(trial)), &ocean, &[frequency]);
        ocean.receivers.ranges.truncate(40);
        let few = field(&mut Wavenumber::new(level_of(trial)), &ocean, &[frequency]);
        let error = relative_error(&many[..few.len()], &few);
        assert!(error < 1e-7, "trial {trial}: {error:e}");
    }
}

#[test]
fn a_source_deep_in_rock_makes_the_free_field() {
    let media = vec![
        fluid(20.0, 1500.0, 1.0, 0.0),
        solid(0.0, [3000.0, 1600.0], 2.4, [1.0, 1.0]),
    ];
    let ocean = environment(media, 2000.0, &[1990.0, 2000.0, 2030.0], &[3.0, 40.0]);
    let truth = images(
        &ocean,
        squared_wavenumber(100.0, 3000.0, 1.0).sqrt(),
        &[(2000.0, 1.0)],
    );
    assert!(
        relative_error(
            &field(&mut Wavenumber::new(level_of(0)), &ocean, &[100.0]),
            &truth
        ) < 1e-6
    );
}

#[test]
fn far_from_the_source_the_field_is_that_of_the_trapped_modes() {
    for (trial, mut random) in trials(5, 24) {
        let mut ocean = random_environment(
            &mut random,
            Chances {
                elastic: 0.0,
                graded: 0.7,
            },
        );
        let media = &mut ocean.waveguide.media;
        let depth = media[0].thickness;
        let basement = media.len() - 1;
        // A fast seabed traps modes, and loss in the basement removes its head wave.
        media[1..]
            .iter_mut()
            .flat_map(|medium| &mut medium.cp)
            .for_each(|point| point[1] = 1200.0 + 0.3 * point[1]);
        media[basement] = fluid(0.0, 3000.0, 2.2, 0.5);
        ocean.source_depth = 0.4 * depth;
        ocean.receivers.depths[0] = 0.7 * depth;
        ocean.receivers.ranges = vec![400.0 * depth, 430.0 * depth];
        let frequency = random.random_range(5.0..15.0) * 1500.0 / depth;
        let full = field(&mut Wavenumber::new(level_of(trial)), &ocean, &[frequency]);
        let mut trapped = full.clone();
        Modes::new(level_of(trial))
            .field(&ocean, &[frequency], &mut trapped)
            .unwrap();
        let error = relative_error(&full, &trapped);
        assert!(error < 5e-4, "trial {trial}: {error:e}");
    }
}

#[test]
fn a_finer_and_longer_contour_changes_nothing() {
    for (trial, mut random) in trials(6, 60) {
        let mut ocean = random_environment(
            &mut random,
            Chances {
                elastic: 0.6,
                graded: 0.1,
            },
        );
        if trial % 4 == 0 {
            ocean.source_depth = ocean.waveguide.water().thickness;
            ocean.receivers.depths[0] = ocean.source_depth;
        }
        let frequency = log_uniform(&mut random, 3.0, 300.0);
        let mut solver = Wavenumber::new(level_of(trial));
        let usual = field(&mut solver, &ocean, &[frequency]);
        // A distant phone brings the contour close to the axis, and a near one carries it far
        // beyond every pole.
        ocean
            .receivers
            .ranges
            .extend([20_000.0, 1500.0 / frequency.max(30.0)]);
        let error = relative_error(
            &usual,
            &field(&mut solver, &ocean, &[frequency])[..usual.len()],
        );
        assert!(error < 1e-4, "trial {trial}: {error:e}");
    }
}

#[test]
fn backward_waves_and_waves_in_a_film_of_fluid_are_not_missed() {
    let water = fluid(20.0, 1500.0, 1.0, 0.0);
    let rock = solid(0.0, [5000.0, 2800.0], 2.7, [0.05, 0.1]);
    let soft = |thickness| solid(thickness, [1700.0, 200.0], 1.7, [0.1; 2]);
    for (frequency, layers) in [
        (4.9, vec![soft(30.0)]),
        (12.0, vec![soft(0.9), fluid(0.02, 1530.0, 1.5, 0.1)]),
    ] {
        let mut ocean = environment(
            [vec![water.clone()], layers, vec![rock.clone()]].concat(),
            20.0,
            &[10.0, 20.0],
            &[200.0],
        );
        let usual = field(&mut Wavenumber::new(level_of(0)), &ocean, &[frequency]);
        ocean.receivers.ranges.extend([100_000.0, 8.0]);
        let error = relative_error(
            &usual,
            &field(&mut Wavenumber::new(level_of(0)), &ocean, &[frequency])[..2],
        );
        assert!(error < 1e-4, "{frequency} Hz: {error:e}");
    }
}

#[test]
fn a_mode_at_which_a_step_resonates_keeps_its_phase() {
    let mut water = fluid(31.17, 1500.0, 1.0, 0.0);
    water
        .cp
        .extend([[9.35, 1483.14], [14.03, 1475.72], [37.4, 1528.99]]);
    let ocean = environment(
        vec![water, fluid(0.0, 2790.0, 2.5, 0.03)],
        13.3,
        &[1.9, 20.0],
        &[20_000.0],
    );
    let frequencies: Vec<f64> = (0..20).map(|index| 168.0 + 0.4 * index as f64).collect();
    let full = field(&mut Wavenumber::new(level_of(0)), &ocean, &frequencies);
    let mut trapped = full.clone();
    Modes::new(level_of(0))
        .field(&ocean, &frequencies, &mut trapped)
        .unwrap();
    assert!(relative_error(&full, &trapped) < 2e-4);
}

#[test]
fn earlier_models_leave_no_trace() {
    let mut used = Wavenumber::new(level_of(0));
    for (trial, mut random) in trials(7, 40) {
        let mut ocean = random_environment(
            &mut random,
            Chances {
                elastic: 0.4,
                graded: 0.3,
            },
        );
        if trial % 8 < 6 {
            ocean.receivers.ranges = vec![150.0, 400.0];
        }
        let frequencies = [
            log_uniform(&mut random, 3.0, 30.0),
            log_uniform(&mut random, 30.0, 600.0),
        ];
        assert_eq!(
            field(&mut used, &ocean, &frequencies),
            field(&mut Wavenumber::new(level_of(0)), &ocean, &frequencies)
        );
    }
}

#[test]
fn odd_environments_give_a_field_or_a_reason() {
    let media = vec![
        fluid(50.0, 1500.0, 1.0, 0.0),
        solid(5.0, [1600.0, 200.0], 1.6, [0.0; 2]),
        fluid(0.0, 1800.0, 2.0, 0.0),
    ];
    let usual = environment(media, 50.0, &[0.0, 50.0], &[100.0]);
    let outcome = |frequency: f64, change: &dyn Fn(&mut Environment)| {
        let mut ocean = usual.clone();
        let mut values = [Complex64::ONE; 2];
        change(&mut ocean);
        let outcome = Wavenumber::new(level_of(0)).field(&ocean, &[frequency], &mut values);
        outcome
            .inspect(|()| {
                assert!(
                    values[0] == Complex64::ZERO && values[1].is_finite(),
                    "{values:?}"
                )
            })
            .map_err(|why| why.0)
    };
    assert_eq!(outcome(0.1, &|_| ()), Ok(()));
    assert_eq!(outcome(50.0, &|ocean| ocean.source_depth = 0.0), Ok(()));
    assert_eq!(
        outcome(50.0, &|ocean| ocean.waveguide.media[0].thickness = 0.0),
        Ok(())
    );
    assert_eq!(
        outcome(50.0, &|ocean| ocean.waveguide.media[1].thickness = 1e-6),
        Ok(())
    );
    assert_eq!(
        outcome(50.0, &|ocean| ocean.waveguide.media[1].cs = [1e-9; 2]),
        Ok(())
    );
    assert_eq!(
        outcome(50.0, &|ocean| ocean.waveguide.media[1].cs[0] = 0.0),
        Ok(())
    );
    assert!(
        outcome(50.0, &|ocean| ocean.receivers.ranges[0] = 0.0)
            .unwrap_err()
            .contains("at the source")
    );
    assert!(
        outcome(50.0, &|ocean| ocean.receivers.ranges[0] = 1e9)
            .unwrap_err()
            .contains("too many wavenumbers")
    );
    assert!(
        outcome(1e9, &|ocean| ocean.waveguide.media[1].cs[0] = 100.0)
            .unwrap_err()
            .contains("too many steps")
    );
    assert!(
        outcome(50.0, &|ocean| ocean.bathymetry = vec![[0.0, 60.0]])
            .unwrap_err()
            .contains("\"modes\"")
    );
    assert!(outcome(0.0, &|_| ()).is_err());
    assert!(outcome(50.0, &|ocean| ocean.source_depth = f64::NAN).is_err());
    assert!(outcome(50.0, &|ocean| ocean.waveguide.media[1].density = [0.0; 2]).is_err());
}
