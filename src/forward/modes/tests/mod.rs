//! Seeded tests of the mode solver on random waveguides. The reference fields are tested through
//! the program.

mod gradients;
mod oceans;
mod slopes;
mod twin;

use num_complex::Complex64;

use self::oceans::{absurd_ocean, random_ocean};
use self::twin::Twin;
use super::infeasible::NO_MODES;
use super::solver::Modes;
use crate::forward::{Infeasible, Solver};
use crate::numerics::simd::{Level, levels};
use crate::ocean::{Environment, Medium};

/// Each instruction set in turn.
fn level_of(seed: u64) -> Level {
    let levels = levels();
    levels[seed as usize % levels.len()].1
}

fn field_by(
    solver: &mut Modes,
    environment: &Environment,
    frequency: f64,
) -> Result<Vec<Complex64>, Infeasible> {
    let mut field = vec![
        Complex64::ZERO;
        environment.receivers.depths.len() * environment.receivers.ranges.len()
    ];
    solver
        .field(environment, &[frequency], &mut field)
        .map(|()| field)
}

fn field(
    level: Level,
    environment: &Environment,
    frequency: f64,
) -> Result<Vec<Complex64>, Infeasible> {
    field_by(&mut Modes::new(level), environment, frequency)
}

fn size(values: &[Complex64]) -> f64 {
    values.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt()
}

fn relative_error(found: &[Complex64], expected: &[Complex64]) -> f64 {
    size(
        &found
            .iter()
            .zip(expected)
            .map(|(a, b)| a - b)
            .collect::<Vec<_>>(),
    ) / size(expected)
}

/// Holds the field at every instruction set to the twin's, and returns the twin's number of modes.
fn check_against_twin(environment: &Environment, frequency: f64, name: &str) -> usize {
    let expected = Twin::new(environment, frequency).solve();
    // The twin's integral cannot see a field 50 dB below spherical spreading.
    let allowed = 7e-4 * (1e-2 / environment.source_range / size(&expected.field)).max(1.0);
    for (level_name, level) in levels() {
        match field(level, environment, frequency) {
            Ok(found) => {
                let error = relative_error(&found, &expected.field);
                assert!(error < allowed, "{name}, {level_name}: {error}");
            }
            Err(reason) => assert_eq!(
                (reason, expected.modes),
                (NO_MODES, 0),
                "{name}, {level_name}"
            ),
        }
    }
    expected.modes
}

fn check_fluid(environment: &Environment, frequency: f64, name: &str) -> usize {
    let modes = check_against_twin(environment, frequency, name);
    for (level_name, level) in levels() {
        assert_eq!(
            Modes::new(level).count(&environment.waveguide, frequency),
            Ok(modes),
            "{name}, {level_name}"
        );
    }
    modes
}

#[test]
fn fluid_fields_and_mode_counts_match_the_twin() {
    // Attenuation draws a mode in from beyond the cut-off, or carries roots past each other, in
    // these.
    let hard = [134, 218, 1042, 1249, 1285, 15_410, 22_325, 89_543, 178_387];
    for seed in (0..70).chain(hard) {
        let (environment, frequency) = random_ocean(seed, 60.0, false);
        check_fluid(&environment, frequency, &format!("seed {seed}"));
    }
}

#[test]
fn fields_over_an_elastic_basement_match_the_twin() {
    // The last have a mode close to the shear wave's speed, or a very thin layer with a gradient of
    // density.
    for seed in (0..12).chain([29, 110, 131, 132, 155]) {
        let (environment, frequency) = random_ocean(seed, 30.0, true);
        check_against_twin(&environment, frequency, &format!("seed {seed}"));
    }
}

fn uniform(thickness: f64, speed: f64, density: f64, alpha: f64) -> Medium {
    Medium {
        thickness,
        cp: vec![[0.0, speed]],
        density: [density; 2],
        alpha_p: [alpha; 2],
        ..Medium::default()
    }
}

fn ocean_of(media: Vec<Medium>) -> Environment {
    let mut environment = Environment {
        source_depth: 42.0,
        source_range: 2000.0,
        ..Environment::default()
    };
    environment.waveguide.media = media;
    environment.receivers.depths = (1..=10).map(|phone| 9.7 * f64::from(phone)).collect();
    environment.receivers.ranges = vec![0.0];
    environment.receivers.range_offsets = vec![0.0; 10];
    environment
}

#[test]
fn a_mode_appears_exactly_at_its_cut_off() {
    let environment = ocean_of(vec![
        uniform(100.0, 1500.0, 1.0, 0.0),
        uniform(0.0, 1700.0, 1.6, 0.0),
    ]);
    for mode in [1, 4] {
        let cutoff = (mode as f64 - 0.5) / (200.0 * (1500_f64.powi(-2) - 1700_f64.powi(-2)).sqrt());
        for (factor, expected) in [(0.9999, mode - 1), (1.001, mode)] {
            assert_eq!(
                check_fluid(
                    &environment,
                    factor * cutoff,
                    &format!("{factor} of cut-off {mode}")
                ),
                expected
            );
        }
    }
}

#[test]
fn identical_ducts_keep_their_sound_to_themselves() {
    let mut environment = ocean_of(vec![
        uniform(200.0, 1500.0, 1.0, 0.0),
        uniform(0.0, 1505.0, 1.0, 0.0),
    ]);
    environment.waveguide.media[0].cp = [1520.0, 1490.0, 1520.0, 1490.0, 1520.0]
        .iter()
        .zip(0..)
        .map(|(&speed, point)| [50.0 * f64::from(point), speed])
        .collect();
    environment.receivers.depths = vec![40.0, 50.0, 60.0, 140.0, 150.0, 160.0];
    environment.receivers.range_offsets.truncate(6);
    let mut single = environment.clone();
    single.waveguide.media[0].cp.truncate(3);
    for (_, level) in levels() {
        let found = field(level, &environment, 2000.0).unwrap();
        let expected = field(level, &single, 2000.0).unwrap();
        assert!(
            relative_error(&found, &expected) < 2e-3,
            "{}",
            relative_error(&found, &expected)
        );
    }
}

#[test]
fn a_basement_slower_than_the_water_traps_nothing() {
    let environment = ocean_of(vec![
        uniform(100.0, 1500.0, 1.0, 0.0),
        uniform(0.0, 1450.0, 1.5, 0.1),
    ]);
    assert_eq!(field(level_of(0), &environment, 200.0), Err(NO_MODES));
}

#[test]
fn source_and_phone_can_change_places() {
    for seed in 0..300 {
        let (mut forth, frequency) = random_ocean(seed, 400.0, seed % 5 == 0);
        forth.receivers.depths.truncate(1);
        forth.receivers.range_offsets.truncate(1);
        let mut back = forth.clone();
        (back.source_depth, back.receivers.depths[0]) =
            (forth.receivers.depths[0], forth.source_depth);
        let [there, again] = [forth, back].map(|environment| {
            let density = environment.waveguide.density_at(environment.source_depth);
            field(level_of(seed), &environment, frequency)
                .map(|field| field.iter().map(|p| p * density).collect::<Vec<_>>())
        });
        match (there, again) {
            (Ok(there), Ok(again)) => {
                assert!(
                    size(&again) == 0.0 || relative_error(&there, &again) < 1e-9,
                    "seed {seed}"
                )
            }
            (there, again) => assert_eq!(there, again, "seed {seed}"),
        }
    }
}

#[test]
fn a_field_does_not_depend_on_earlier_ones_and_is_finite_or_refused() {
    for (offset, (_, level)) in levels().into_iter().enumerate() {
        let mut veteran = Modes::new(level);
        for seed in (1000 * offset as u64..).take(150) {
            let (mut environment, frequency) = if seed % 2 == 0 {
                absurd_ocean(seed)
            } else {
                slopes::sloping_ocean(seed)
            };
            // The second turn moves only the geometry, and so may reuse the modes.
            for _ in 0..2 {
                let found = field_by(&mut veteran, &environment, frequency);
                assert_eq!(found, field(level, &environment, frequency), "seed {seed}");
                assert!(
                    found.is_err() || found.is_ok_and(|field| field.iter().all(|p| p.is_finite())),
                    "seed {seed}"
                );
                environment.source_depth *= 0.9;
                environment.source_range += 10.0;
                environment.receivers.depth_offset += (seed % 3) as f64;
            }
        }
    }
}
