//! Analytic derivatives against central differences.

use num_complex::Complex64;
use rand::RngExt;

use super::oceans::{Chances, environment, fluid, log_uniform, random_environment, solid};
use super::{distance, field, field_size, level_of, norm, trials};
use crate::forward::wavenumber::{Spectrum, Wavenumber};
use crate::forward::{Differentiable, Direction};
use crate::ocean::{Environment, Medium};

fn in_medium(environment: &Environment, index: usize, change: impl Fn(&mut Medium)) -> Direction {
    let mut rate = environment.waveguide.media[index].zeroed();
    change(&mut rate);
    Direction {
        media: vec![(index, rate)],
        ..Direction::default()
    }
}

/// One for each number that has an analytic derivative, in units that shift a phase by about as
/// much as a metre does.
fn every_direction(environment: &Environment) -> Vec<Direction> {
    let mut directions = vec![Direction {
        source_depth: 1.0,
        ..Direction::default()
    }];
    for (index, medium) in environment.waveguide.media.iter().enumerate() {
        let mut add =
            |change: &dyn Fn(&mut Medium)| directions.push(in_medium(environment, index, change));
        let is_layer = medium.thickness > 0.0;
        let can_tilt = is_layer && (!medium.is_elastic() || medium.cp_ends_at_base);
        for &ends in if can_tilt {
            &[[1.0, 1.0], [1.0, 0.0]][..]
        } else {
            &[[1.0, 1.0]]
        } {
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
        add(&|rate| (rate.alpha_exponent, rate.alpha_frequency) = (1.0, 30.0));
        if is_layer {
            add(&|rate| rate.thickness = medium.thickness.min(1.0));
        }
    }
    // A shape function changes several media at once.
    let media = &environment.waveguide.media;
    let together = (0..media.len()).flat_map(|index| {
        in_medium(environment, index, |rate| {
            (rate.thickness, rate.density) = (0.01 * media[index].thickness, [0.1; 2])
        })
        .media
    });
    directions.push(Direction {
        media: together.collect(),
        source_depth: -0.5,
        ..Direction::default()
    });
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

/// The columns that are analytic.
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
        .derivatives(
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
        .map(|(column, analytic)| analytic.then(|| column.to_vec()))
        .collect()
}

fn check(
    solver: &mut Wavenumber,
    environment: &Environment,
    frequencies: &[f64],
    directions: &[Direction],
    trial: usize,
) {
    let size = norm(&field(solver, environment, frequencies));
    for (index, column) in jacobian(solver, environment, frequencies, directions)
        .into_iter()
        .enumerate()
    {
        let column =
            column.unwrap_or_else(|| panic!("trial {trial}: direction {index} is not analytic"));
        // Rounding spoils a short step, and curvature or a change of mesh a long one.
        let mut error = f64::MAX;
        for step in [1e-3, 1e-2, 1e-4, 1e-1, 1e-5] {
            if error > 1e-5 {
                let at = [2.0, 1.0, -1.0, -2.0].map(|times| {
                    field(
                        solver,
                        &moved(environment, &directions[index], times * step),
                        frequencies,
                    )
                });
                let slope = |phone: usize| {
                    (8.0 * (at[1][phone] - at[2][phone]) - (at[0][phone] - at[3][phone]))
                        / (12.0 * step)
                };
                let difference: Vec<_> = (0..column.len()).map(slope).collect();
                error =
                    error.min(distance(&column, &difference) / norm(&difference).max(1e-3 * size));
            }
        }
        assert!(error <= 1e-5, "trial {trial}, direction {index}: {error:e}");
    }
}

#[test]
fn every_derivative_matches_central_differences() {
    for (trial, mut random) in trials(3, 60) {
        let mut environment = random_environment(
            &mut random,
            Chances {
                elastic: 0.4,
                graded: 0.5,
            },
        );
        environment.receivers.tilt = if random.random_bool(0.3) { 4.0 } else { 0.0 };
        if trial % 10 == 0 {
            environment.receivers.ranges = (0..170)
                .map(|index| 200.0 + 3.0 * f64::from(index))
                .collect();
        }
        let frequency = log_uniform(&mut random, 10.0, 150.0);
        let spectrum = Spectrum {
            min_speed: 1000.0,
            max_speed: 4000.0,
            count: 21,
            contour_offset: 2e-3,
        };
        let mut solver = if trial % 2 == 0 {
            Wavenumber::new(level_of(trial))
        } else {
            Wavenumber::spectrum(level_of(trial), spectrum)
        };
        let directions = every_direction(&environment);
        // Many directions are solved for phone by phone, and a single one by itself.
        check(
            &mut solver,
            &environment,
            &[frequency, 0.7 * frequency],
            &directions,
            trial,
        );
        let single = &directions[random.random_range(0..directions.len())];
        check(
            &mut solver,
            &environment,
            &[frequency],
            std::slice::from_ref(single),
            trial,
        );
    }
}

#[test]
fn what_changes_the_layout_is_left_to_differences() {
    let media = vec![
        fluid(50.0, 1500.0, 1.0, 0.0),
        fluid(0.0, 1550.0, 1.4, 0.1),
        solid(10.0, [1700.0, 300.0], 1.8, [0.2, 0.5]),
        fluid(0.0, 1900.0, 2.0, 0.1),
    ];
    let ocean = environment(media, 20.0, &[20.0, 50.0], &[300.0]);
    let directions = [
        in_medium(&ocean, 0, |rate| rate.thickness = 1.0),
        in_medium(&ocean, 1, |rate| rate.thickness = 1.0),
        in_medium(&ocean, 2, |rate| rate.cs = [1.0, 0.0]),
        in_medium(&ocean, 3, |rate| rate.cs = [1.0; 2]),
        Direction {
            source_depth: 1.0,
            ..Direction::default()
        },
        Direction {
            moves_more: true,
            ..Direction::default()
        },
        in_medium(&ocean, 2, |rate| rate.thickness = 1.0),
        in_medium(&ocean, 1, |rate| rate.density = [1.0; 2]),
    ];
    let mut solver = Wavenumber::new(level_of(0));
    let analytic: Vec<_> = jacobian(&mut solver, &ocean, &[60.0], &directions)
        .iter()
        .map(Option::is_some)
        .collect();
    assert_eq!(
        analytic,
        [false, false, false, false, false, false, true, true]
    );
    check(&mut solver, &ocean, &[60.0], &directions[6..], 0);
}
