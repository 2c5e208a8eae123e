//! Range-independent fields and mode counts against the contour integral, and laws that every field
//! obeys.

use num_complex::Complex64;

use super::contour_integral::ContourIntegral;
use super::harness::{field, field_by, level_of};
use super::oceans::{absurd_ocean, random_ocean, sloping_ocean};
use crate::forward::Infeasible;
use crate::forward::modes::infeasible::NO_MODES;
use crate::forward::modes::solver::Modes;
use crate::forward::test_support::{norm, relative_error};
use crate::numerics::simd::{Level, levels};
use crate::ocean::{Environment, Medium};

/// Holds the field at every instruction set to the contour integral's, and returns the integral's
/// number of modes.
fn check_field(environment: &Environment, frequency: f64, name: &str) -> usize {
    let expected = ContourIntegral::new(environment, frequency).solve();
    // The integral cannot see a field 50 dB below spherical spreading.
    let allowed = 7e-4 * (1e-2 / environment.source_range / norm(&expected.field)).max(1.0);
    for (level_name, level) in levels() {
        match field(level, environment, frequency) {
            Ok(found) => {
                let error = relative_error(&found, &expected.field);
                assert!(error < allowed, "{name}, {level_name}: {error}");
            }
            Err(reason) => {
                assert_eq!(reason, NO_MODES, "{name}, {level_name}");
                assert_eq!(expected.modes, 0, "{name}, {level_name}");
            }
        }
    }
    expected.modes
}

/// Does as [`check_field`], and holds the number of modes to the integral's too.
fn check_field_and_count(environment: &Environment, frequency: f64, name: &str) -> usize {
    let modes = check_field(environment, frequency, name);
    for (level_name, level) in levels() {
        let found = Modes::new(level).count(&environment.waveguide, frequency);
        assert_eq!(found, Ok(modes), "{name}, {level_name}");
    }
    modes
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

/// Returns water over a basement, with ten phones at 2 km.
fn two_media(water: Medium, basement: Medium) -> Environment {
    let mut environment = Environment {
        source_depth: 42.0,
        source_range: 2000.0,
        ..Environment::default()
    };
    environment.waveguide.media = vec![water, basement];
    environment.receivers.depths = (1..=10).map(|phone| 9.7 * f64::from(phone)).collect();
    environment.receivers.ranges = vec![0.0];
    environment.receivers.range_offsets = vec![0.0; 10];
    environment
}

#[test]
fn fluid_fields_and_mode_counts_match_the_contour_integral() {
    // Attenuation draws a mode in from beyond the cut-off, or carries roots past each other, in
    // these.
    let hard = [134, 218, 1042, 1249, 1285, 15_410, 22_325, 89_543, 178_387];
    for seed in (0..70).chain(hard) {
        let (environment, frequency) = random_ocean(seed, 60.0, false);
        check_field_and_count(&environment, frequency, &format!("seed {seed}"));
    }
}

#[test]
fn fields_over_an_elastic_basement_match_the_contour_integral() {
    // These have a mode close to the shear wave's speed, or a very thin layer with a gradient of
    // density.
    let hard = [29, 110, 131, 132, 155];
    for seed in (0..12).chain(hard) {
        let (environment, frequency) = random_ocean(seed, 30.0, true);
        check_field(&environment, frequency, &format!("seed {seed}"));
    }
}

#[test]
fn a_mode_appears_exactly_at_its_cut_off() {
    let water = uniform(100.0, 1500.0, 1.0, 0.0);
    let pekeris = two_media(water, uniform(0.0, 1700.0, 1.6, 0.0));
    let vertical_slowness = (1500_f64.powi(-2) - 1700_f64.powi(-2)).sqrt();
    for mode in [1, 4] {
        let cutoff = (mode as f64 - 0.5) / (200.0 * vertical_slowness);
        for (factor, expected) in [(0.9999, mode - 1), (1.001, mode)] {
            let name = format!("{factor} of cut-off {mode}");
            let count = check_field_and_count(&pekeris, factor * cutoff, &name);
            assert_eq!(count, expected, "{name}");
        }
    }
}

#[test]
fn identical_ducts_keep_their_sound_to_themselves() {
    let mut water = uniform(200.0, 1500.0, 1.0, 0.0);
    water.cp = vec![
        [0.0, 1520.0],
        [50.0, 1490.0],
        [100.0, 1520.0],
        [150.0, 1490.0],
        [200.0, 1520.0],
    ];
    let mut double = two_media(water, uniform(0.0, 1505.0, 1.0, 0.0));
    double.receivers.depths = vec![40.0, 50.0, 60.0, 140.0, 150.0, 160.0];
    double.receivers.range_offsets.truncate(6);
    let mut single = double.clone();
    single.waveguide.media[0].cp.truncate(3);

    for (name, level) in levels() {
        let found = field(level, &double, 2000.0).unwrap();
        let expected = field(level, &single, 2000.0).unwrap();
        let error = relative_error(&found, &expected);
        assert!(error < 3e-4, "{name}: {error}");
    }
}

#[test]
fn a_basement_slower_than_the_water_traps_nothing() {
    let water = uniform(100.0, 1500.0, 1.0, 0.0);
    let environment = two_media(water, uniform(0.0, 1450.0, 1.5, 0.1));
    assert_eq!(field(level_of(0), &environment, 200.0), Err(NO_MODES));
}

/// Returns the field times the density at the source, which is what reciprocity conserves.
fn reciprocal_field(
    level: Level,
    environment: &Environment,
    frequency: f64,
) -> Result<Vec<Complex64>, Infeasible> {
    let density = environment.waveguide.density_at(environment.source_depth);
    let field = field(level, environment, frequency)?;
    Ok(field.iter().map(|pressure| pressure * density).collect())
}

#[test]
fn source_and_phone_can_change_places() {
    for seed in 0..300 {
        let (mut forth, frequency) = random_ocean(seed, 400.0, seed % 5 == 0);
        forth.receivers.depths.truncate(1);
        forth.receivers.range_offsets.truncate(1);
        let mut back = forth.clone();
        std::mem::swap(&mut back.source_depth, &mut back.receivers.depths[0]);

        let there = reciprocal_field(level_of(seed), &forth, frequency);
        let again = reciprocal_field(level_of(seed), &back, frequency);
        match (there, again) {
            (Ok(there), Ok(again)) if norm(&again) != 0.0 => {
                let error = relative_error(&there, &again);
                assert!(error < 1e-13, "seed {seed}: {error}");
            }
            (Ok(there), Ok(_)) => assert_eq!(norm(&there), 0.0, "seed {seed}"),
            (there, again) => assert_eq!(there, again, "seed {seed}"),
        }
    }
}

#[test]
fn a_field_does_not_depend_on_earlier_ones_and_is_finite_or_refused() {
    for (offset, (_, level)) in levels().into_iter().enumerate() {
        let mut reused = Modes::new(level);
        for seed in (1000 * offset as u64..).take(150) {
            let (mut environment, frequency) = if seed % 2 == 0 {
                absurd_ocean(seed)
            } else {
                sloping_ocean(seed)
            };

            // The second turn moves only the geometry, and so may reuse the modes.
            for _ in 0..2 {
                let found = field_by(&mut reused, &environment, frequency);
                assert_eq!(found, field(level, &environment, frequency), "seed {seed}");
                if let Ok(field) = found {
                    assert!(field.iter().all(|value| value.is_finite()), "seed {seed}");
                }
                environment.source_depth *= 0.9;
                environment.source_range += 10.0;
                environment.receivers.depth_offset += (seed % 3) as f64;
            }
        }
    }
}
