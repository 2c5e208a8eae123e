//! Analytic derivatives against central differences.

use num_complex::Complex64;

use super::oceans::{Dice, random_ocean};
use crate::forward::modes::Modes;
use crate::forward::{Differentiable, Direction, Solver};
use crate::numerics::simd::Level;
use crate::ocean::{Environment, Medium};

/// One direction for each kind of number, in a random medium, each scaled to a tenth of a radian or
/// less.
fn directions(
    environment: &Environment,
    frequency: f64,
    dice: &mut Dice,
) -> Vec<(&'static str, Direction)> {
    let media = &environment.waveguide.media;
    let wavenumber = frequency / 240.0;
    let small = 0.03 / (wavenumber * environment.source_range);
    let mut change = |name, last: usize, edit: &dyn Fn(&Medium, &mut Medium, usize)| {
        let index = dice.between(0.0, last as f64) as usize;
        let mut rate = media[index].zeroed();
        edit(
            &media[index],
            &mut rate,
            dice.between(0.0, media[index].cp.len() as f64) as usize,
        );
        (
            name,
            Direction {
                media: vec![(index, rate)],
                ..Direction::default()
            },
        )
    };
    let all = media.len();
    let finite = media.len() - 1;
    vec![
        change("speed", all, &|_, rate, point| {
            rate.cp[point][1] = 1500.0 * small
        }),
        change("profile", 1, &|_, rate, _| {
            rate.cp
                .iter_mut()
                .for_each(|point| point[1] = 1500.0 * small * (point[0] + 0.5))
        }),
        change("thickness", finite, &|medium, rate, _| {
            rate.thickness = medium.thickness * small
        }),
        change("water depth", 1, &|medium, rate, _| {
            rate.thickness = medium.thickness * small
        }),
        change("point's depth", 1, &|medium, rate, point| {
            rate.cp[point][0] = medium.cp[point][0] * small
        }),
        change("density", all, &|_, rate, _| rate.density = [0.003; 2]),
        change("density gradient", finite, &|_, rate, _| {
            rate.density[1] = 0.003
        }),
        change("attenuation", all, &|medium, rate, _| {
            rate.alpha_p[0] = (0.01 * medium.alpha_p[0]).min(50.0 * small)
        }),
        change("exponent", all, &|_, rate, _| rate.alpha_exponent = small),
        (
            "source depth",
            Direction {
                source_depth: 1e-3 / wavenumber,
                ..Direction::default()
            },
        ),
        (
            "source range",
            Direction {
                source_range: 0.01 / wavenumber,
                ..Direction::default()
            },
        ),
    ]
}

/// For each analytic column: its name, and the sizes of its error, of itself and of the field.
pub fn column_errors(level: Level, seed: u64) -> Vec<(&'static str, [f64; 3])> {
    let (mut environment, frequency) = random_ocean(seed, 25.0, false);
    // On an interface a phone has two one-sided derivatives.
    environment.receivers.depths[9] *= 0.9;
    environment.receivers.tilt = if seed.is_multiple_of(3) { 4.0 } else { 0.0 };
    let (names, directions): (Vec<_>, Vec<_>) =
        directions(&environment, frequency, &mut Dice::new(!seed))
            .into_iter()
            .unzip();
    let mut solver = Modes::new(level);
    let frequencies = [frequency, 1.2 * frequency];
    let mut field = vec![Complex64::ZERO; 40];
    let mut columns = vec![Complex64::ZERO; 40 * directions.len()];
    let mut analytic = vec![false; directions.len()];
    if solver
        .derivatives(
            &environment,
            &frequencies,
            &directions,
            &mut field,
            &mut columns,
            &mut analytic,
        )
        .is_err()
    {
        return Vec::new();
    }
    let mut moved_field = |direction: &Direction, step: f64| {
        let mut moved = environment.clone();
        let mut field = vec![Complex64::ZERO; 40];
        for (index, rate) in &direction.media {
            moved.waveguide.media[*index].set_sum(&environment.waveguide.media[*index], step, rate);
        }
        moved.source_depth += step * direction.source_depth;
        moved.source_range += step * direction.source_range;
        solver.field(&moved, &frequencies, &mut field).unwrap();
        field
    };
    assert_eq!(moved_field(&Direction::default(), 0.0), field);
    let size = |values: &mut dyn Iterator<Item = Complex64>| {
        values.map(|value| value.norm_sqr()).sum::<f64>().sqrt()
    };
    let errors = (0..directions.len())
        .filter(|&index| analytic[index])
        .map(|index| {
            let ahead = moved_field(&directions[index], 0.1);
            let behind = moved_field(&directions[index], -0.1);
            let column = &columns[40 * index..][..40];
            let error = size(
                &mut (0..40).map(|phone| (ahead[phone] - behind[phone]) * 5.0 - column[phone]),
            );
            (
                names[index],
                [
                    error,
                    size(&mut column.iter().copied()),
                    size(&mut field.iter().copied()),
                ],
            )
        });
    errors.collect()
}

#[test]
fn analytic_derivatives_match_central_differences() {
    let mut errors: std::collections::BTreeMap<&str, Vec<f64>> = Default::default();
    for seed in 0..300 {
        for (name, [error, column, field]) in column_errors(super::level_of(seed), seed) {
            // A difference also picks up the steps of the field's own error, as a mesh or an
            // iteration changes.
            assert!(
                error <= 0.02 * column + 5e-3 * field,
                "seed {seed}, {name}: {error} in {column}, field {field}"
            );
            errors
                .entry(name)
                .or_default()
                .extend((column > 1e-5 * field).then(|| error / column));
        }
    }
    assert_eq!(errors.len(), 11);
    for (name, mut errors) in errors {
        errors.sort_by(f64::total_cmp);
        let [median, upper] = [50, 75].map(|percent| errors[errors.len() * percent / 100]);
        assert!(
            errors.len() > 20 && median < 5e-4 && upper < 3e-3,
            "{name}: {median} and {upper} of {}",
            errors.len()
        );
    }
}
