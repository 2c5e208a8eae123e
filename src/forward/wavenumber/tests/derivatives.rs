//! Analytic derivatives against central differences.

use num_complex::Complex64;
use rand::RngExt;

use super::harness::{field, field_size, level_of, trials};
use super::oceans::{MediumMix, environment, fluid, log_uniform, random_environment, with_shear};
use crate::forward::model::{Direction, Solver};
use crate::forward::test_support::{distance, norm};
use crate::forward::wavenumber::sampling::Spectrum;
use crate::forward::wavenumber::solver::Wavenumber;
use crate::ocean::{Environment, Medium};

/// The largest relative error of a derivative.
const TOLERANCE: f64 = 1e-5;
/// The steps to try in turn. Rounding spoils a short one, and curvature or a change of mesh a long
/// one.
const STEPS: [f64; 5] = [1e-3, 1e-2, 1e-4, 1e-1, 1e-5];

/// Returns the direction in which one medium changes at the rates that `set_rates` gives it.
fn in_medium(
    environment: &Environment,
    index: usize,
    set_rates: impl Fn(&mut Medium),
) -> Direction {
    let mut rate = environment.waveguide.media[index].zeroed();
    set_rates(&mut rate);
    Direction {
        media: vec![(index, rate)],
        ..Direction::default()
    }
}

fn sinking_source() -> Direction {
    Direction {
        source_depth: 1.0,
        ..Direction::default()
    }
}

/// Returns a direction for each number of one medium that has an analytic derivative.
fn medium_directions(environment: &Environment, index: usize) -> Vec<Direction> {
    let medium = &environment.waveguide.media[index];
    let is_layer = medium.thickness > 0.0;
    let mut directions = Vec::new();
    let mut add = |set_rates: &dyn Fn(&mut Medium)| {
        directions.push(in_medium(environment, index, set_rates));
    };

    // A property changes throughout, or at the top alone where a gradient is analytic.
    let mut patterns = vec![[1.0, 1.0]];
    if is_layer && (!medium.is_elastic() || medium.cp_ends_at_base) {
        patterns.push([1.0, 0.0]);
    }
    for ends in patterns {
        add(&|rate| rate.density = ends.map(|end| 0.1 * end));
        add(&|rate| rate.alpha_p = ends);
        if medium.is_elastic() {
            add(&|rate| rate.cs = ends);
            add(&|rate| rate.alpha_s = ends);
        }
    }

    for point in 0..medium.cp.len() {
        add(&|rate| rate.cp[point][1] = 1.0);
        if point > 0 {
            add(&|rate| rate.cp[point][0] = 1.0);
        }
    }
    add(&|rate| {
        rate.alpha_exponent = 1.0;
        rate.alpha_frequency = 30.0;
    });
    if is_layer {
        add(&|rate| rate.thickness = medium.thickness.min(1.0));
    }
    directions
}

/// Returns a direction for each number that has an analytic derivative, in units that shift a phase
/// by about as much as a metre does.
fn every_direction(environment: &Environment) -> Vec<Direction> {
    let mut directions = vec![sinking_source()];
    // A shape function changes several media at once.
    let mut together = Direction {
        source_depth: -0.5,
        ..Direction::default()
    };
    for (index, medium) in environment.waveguide.media.iter().enumerate() {
        directions.extend(medium_directions(environment, index));

        let mut rate = medium.zeroed();
        rate.thickness = 0.01 * medium.thickness;
        rate.density = [0.1; 2];
        together.media.push((index, rate));
    }
    directions.push(together);
    directions
}

fn moved(environment: &Environment, direction: &Direction, step: f64) -> Environment {
    let mut moved = environment.clone();
    moved.source_depth += step * direction.source_depth;
    for (index, rate) in &direction.media {
        moved.waveguide.media[*index].set_sum(&environment.waveguide.media[*index], step, rate);
    }
    moved
}

/// Returns the derivative in each direction, where it is analytic.
fn jacobian(
    solver: &mut Wavenumber,
    environment: &Environment,
    frequencies: &[f64],
    directions: &[Direction],
) -> Vec<Option<Vec<Complex64>>> {
    let size = field_size(solver, environment, frequencies);
    let mut values = vec![Complex64::ZERO; size];
    let mut columns = vec![Complex64::ZERO; size * directions.len()];
    let mut analytic = vec![false; directions.len()];
    solver
        .field_with_derivatives(
            environment,
            frequencies,
            directions,
            &mut values,
            &mut columns,
            &mut analytic,
        )
        .unwrap();
    assert_eq!(values, field(solver, environment, frequencies));

    columns
        .chunks(size)
        .zip(analytic)
        .map(|(column, is_analytic)| is_analytic.then(|| column.to_vec()))
        .collect()
}

/// Returns the derivative in one direction by the fourth-order central difference.
fn central_difference(
    solver: &mut Wavenumber,
    environment: &Environment,
    frequencies: &[f64],
    direction: &Direction,
    step: f64,
) -> Vec<Complex64> {
    let mut field_at = |step| field(solver, &moved(environment, direction, step), frequencies);
    let far_ahead = field_at(2.0 * step);
    let ahead = field_at(step);
    let behind = field_at(-step);
    let far_behind = field_at(-2.0 * step);

    let slope = |index: usize| {
        let near = ahead[index] - behind[index];
        let far = far_ahead[index] - far_behind[index];
        (8.0 * near - far) / (12.0 * step)
    };
    (0..ahead.len()).map(slope).collect()
}

/// Asserts that the derivative in every direction is analytic, and matches a central difference.
fn assert_derivatives_match(
    solver: &mut Wavenumber,
    environment: &Environment,
    frequencies: &[f64],
    directions: &[Direction],
    trial: usize,
) {
    // A derivative that all but vanishes is measured against the field.
    let min_norm = 1e-3 * norm(&field(solver, environment, frequencies));
    let columns = jacobian(solver, environment, frequencies, directions);

    for (index, (column, direction)) in columns.into_iter().zip(directions).enumerate() {
        let Some(column) = column else {
            panic!("trial {trial}: direction {index} is not analytic");
        };

        let mut error = f64::MAX;
        for step in STEPS {
            let difference = central_difference(solver, environment, frequencies, direction, step);
            error = error.min(distance(&column, &difference) / norm(&difference).max(min_norm));
            if error <= TOLERANCE {
                break;
            }
        }
        assert!(
            error <= TOLERANCE,
            "trial {trial}, direction {index}: {error:e}"
        );
    }
}

#[test]
fn every_derivative_matches_central_differences() {
    let mix = MediumMix {
        elastic: 0.4,
        graded: 0.5,
    };
    let spectrum = Spectrum {
        min_speed: 1000.0,
        max_speed: 4000.0,
        count: 21,
        contour_offset: 2e-3,
    };

    for (trial, mut random) in trials(3, 60) {
        let mut ocean = random_environment(&mut random, mix);
        if random.random_bool(0.3) {
            ocean.receivers.tilt = 4.0;
        }
        if trial % 10 == 0 {
            // So many ranges go by FFT.
            ocean.receivers.ranges = (0..170)
                .map(|index| 200.0 + 3.0 * f64::from(index))
                .collect();
        }
        let frequency = log_uniform(&mut random, 10.0, 150.0);
        let mut solver = if trial % 2 == 0 {
            Wavenumber::new(level_of(trial))
        } else {
            Wavenumber::spectrum(level_of(trial), spectrum)
        };

        // Many directions take the adjoint method, and a single one the direct method.
        let directions = every_direction(&ocean);
        let frequencies = [frequency, 0.7 * frequency];
        assert_derivatives_match(&mut solver, &ocean, &frequencies, &directions, trial);
        let chosen = random.random_range(0..directions.len());
        let single = &directions[chosen..=chosen];
        assert_derivatives_match(&mut solver, &ocean, &[frequency], single, trial);
    }
}

#[test]
fn what_changes_the_layout_is_left_to_differences() {
    let media = vec![
        fluid(50.0, 1500.0, 1.0, 0.0),
        fluid(0.0, 1550.0, 1.4, 0.1),
        with_shear(fluid(10.0, 1700.0, 1.8, 0.2), 300.0, 0.5),
        fluid(0.0, 1900.0, 2.0, 0.1),
    ];
    let ocean = environment(media, 20.0, &[20.0, 50.0], &[300.0]);
    let directions = [
        in_medium(&ocean, 0, |rate| rate.thickness = 1.0),
        in_medium(&ocean, 1, |rate| rate.thickness = 1.0),
        in_medium(&ocean, 2, |rate| rate.cs = [1.0, 0.0]),
        in_medium(&ocean, 3, |rate| rate.cs = [1.0; 2]),
        sinking_source(),
        Direction {
            moves_more: true,
            ..Direction::default()
        },
        // Only these two keep the layout.
        in_medium(&ocean, 2, |rate| rate.thickness = 1.0),
        in_medium(&ocean, 1, |rate| rate.density = [1.0; 2]),
    ];

    let mut solver = Wavenumber::new(level_of(0));
    let columns = jacobian(&mut solver, &ocean, &[60.0], &directions);
    let analytic: Vec<_> = columns.iter().map(Option::is_some).collect();
    assert_eq!(
        analytic,
        [false, false, false, false, false, false, true, true]
    );
    assert_derivatives_match(&mut solver, &ocean, &[60.0], &directions[6..], 0);
}
