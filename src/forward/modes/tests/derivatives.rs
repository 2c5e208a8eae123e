//! Analytic derivatives against central differences.

use std::collections::BTreeMap;

use num_complex::Complex64;

use super::harness::level_of;
use super::oceans::{Draws, random_ocean};
use crate::forward::modes::solver::Modes;
use crate::forward::test_support::{distance, norm};
use crate::forward::{Direction, Solver};
use crate::ocean::{Environment, Medium};

/// The values in a field of ten depths, two ranges and two frequencies.
const FIELD_SIZE: usize = 40;
/// The step of the central differences along a direction.
const STEP: f64 = 0.1;

/// Returns one named direction for each kind of number, in a random medium, each scaled to a tenth
/// of a radian or less.
fn directions(
    environment: &Environment,
    frequency: f64,
    draws: &mut Draws,
) -> Vec<(&'static str, Direction)> {
    let media = &environment.waveguide.media;
    let wavenumber = frequency / 240.0;
    let small = 0.03 / (wavenumber * environment.source_range);

    // `edit` sets the rate of one of the first `among` media, given a random point of its profile.
    let mut directions = Vec::new();
    let mut add = |name, among: usize, edit: &dyn Fn(&Medium, &mut Medium, usize)| {
        let index = draws.index(among);
        let point = draws.index(media[index].cp.len());
        let mut rate = media[index].zeroed();
        edit(&media[index], &mut rate, point);
        let direction = Direction {
            media: vec![(index, rate)],
            ..Direction::default()
        };
        directions.push((name, direction));
    };
    let all = media.len();
    let finite = media.len() - 1;
    let stretch = |medium: &Medium, rate: &mut Medium, _| rate.thickness = medium.thickness * small;
    add("speed", all, &|_, rate, point| {
        rate.cp[point][1] = 1500.0 * small
    });
    add("profile", 1, &|_, rate, _| {
        for point in &mut rate.cp {
            point[1] = 1500.0 * small * (point[0] + 0.5);
        }
    });
    add("thickness", finite, &stretch);
    add("water depth", 1, &stretch);
    add("point's depth", 1, &|medium, rate, point| {
        rate.cp[point][0] = medium.cp[point][0] * small
    });
    add("density", all, &|_, rate, _| rate.density = [0.003; 2]);
    add("density gradient", finite, &|_, rate, _| {
        rate.density[1] = 0.003
    });
    add("attenuation", all, &|medium, rate, _| {
        rate.alpha_p[0] = (0.01 * medium.alpha_p[0]).min(50.0 * small)
    });
    add("exponent", all, &|_, rate, _| rate.alpha_exponent = small);

    let deeper = Direction {
        source_depth: 1e-3 / wavenumber,
        ..Direction::default()
    };
    let farther = Direction {
        source_range: 0.01 / wavenumber,
        ..Direction::default()
    };
    directions.extend([("source depth", deeper), ("source range", farther)]);
    directions
}

/// Returns the environment after `step` along a direction.
fn moved(environment: &Environment, direction: &Direction, step: f64) -> Environment {
    let mut moved = environment.clone();
    for (index, rate) in &direction.media {
        moved.waveguide.media[*index].set_sum(&environment.waveguide.media[*index], step, rate);
    }
    moved.source_depth += step * direction.source_depth;
    moved.source_range += step * direction.source_range;
    moved
}

/// The norms of one analytic column's error, of the column and of the field.
struct Comparison {
    name: &'static str,
    error: f64,
    column: f64,
    field: f64,
}

/// Compares each analytic column of a random ocean with its central difference.
fn compare_columns(seed: u64) -> Vec<Comparison> {
    let (mut environment, frequency) = random_ocean(seed, 25.0, false);
    // On an interface a phone has two one-sided derivatives.
    environment.receivers.depths[9] *= 0.9;
    environment.receivers.tilt = if seed.is_multiple_of(3) { 4.0 } else { 0.0 };
    let named = directions(&environment, frequency, &mut Draws::new(!seed));
    let (names, directions): (Vec<_>, Vec<_>) = named.into_iter().unzip();

    let mut solver = Modes::new(level_of(seed));
    let frequencies = [frequency, 1.2 * frequency];
    let mut field = vec![Complex64::ZERO; FIELD_SIZE];
    let mut columns = vec![Complex64::ZERO; FIELD_SIZE * directions.len()];
    let mut analytic = vec![false; directions.len()];
    let outcome = solver.field_with_derivatives(
        &environment,
        &frequencies,
        &directions,
        &mut field,
        &mut columns,
        &mut analytic,
    );
    if outcome.is_err() {
        return Vec::new();
    }

    let mut field_of = |environment: &Environment| {
        let mut field = vec![Complex64::ZERO; FIELD_SIZE];
        solver.field(environment, &frequencies, &mut field).unwrap();
        field
    };
    assert_eq!(field_of(&environment), field);

    let mut comparisons = Vec::new();
    for (index, column) in columns.chunks(FIELD_SIZE).enumerate() {
        if !analytic[index] {
            continue;
        }
        let ahead = field_of(&moved(&environment, &directions[index], STEP));
        let behind = field_of(&moved(&environment, &directions[index], -STEP));
        let pairs = ahead.iter().zip(&behind);
        let difference: Vec<_> = pairs.map(|(a, b)| (a - b) / (2.0 * STEP)).collect();
        comparisons.push(Comparison {
            name: names[index],
            error: distance(column, &difference),
            column: norm(column),
            field: norm(&field),
        });
    }
    comparisons
}

#[test]
fn analytic_derivatives_match_central_differences() {
    let mut relative_errors: BTreeMap<&str, Vec<f64>> = BTreeMap::new();
    for seed in 0..300 {
        for comparison in compare_columns(seed) {
            let Comparison {
                name,
                error,
                column,
                field,
            } = comparison;
            // A difference also picks up the steps of the field's own error, as a mesh or an
            // iteration changes.
            assert!(
                error <= 0.01 * column + 2.5e-3 * field,
                "seed {seed}, {name}: {error} in {column}, field {field}"
            );
            let errors = relative_errors.entry(name).or_default();
            if column > 1e-5 * field {
                errors.push(error / column);
            }
        }
    }

    assert_eq!(relative_errors.len(), 11);
    for (name, mut errors) in relative_errors {
        assert!(errors.len() > 50, "{name}: only {}", errors.len());
        errors.sort_by(f64::total_cmp);
        let median = errors[errors.len() / 2];
        let upper_quartile = errors[errors.len() * 3 / 4];
        assert!(median < 5e-4, "{name}: median {median}");
        assert!(
            upper_quartile < 3e-3,
            "{name}: upper quartile {upper_quartile}"
        );
    }
}
