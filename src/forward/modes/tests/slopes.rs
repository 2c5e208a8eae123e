//! Adiabatic fields against their definition: modes solved afresh at many even steps of range.

use num_complex::Complex64;

use super::oceans::{Dice, random_ocean};
use crate::forward::geometry::Geometry;
use crate::forward::modes::mode_set::ModeSet;
use crate::forward::modes::roots::ModeFinder;
use crate::numerics::complex::lane_of;
use crate::numerics::simd::{Level, lanes};
use crate::ocean::{Environment, Section, Waveguide, table_value};

/// A random ocean with a rough or smooth seabed or sections, and an upright, tilted or long array.
pub fn sloping_ocean(seed: u64) -> (Environment, f64) {
    let (mut environment, frequency) = random_ocean(seed, 25.0, false);
    let mut dice = Dice::new(!seed);
    let depth = environment.waveguide.water().thickness;
    let range = environment.source_range;
    if dice.chance(0.75) {
        let points = dice.log_between(1.0, 30.0) as u32;
        let relief = dice.log_between(0.003, 0.25);
        let point = |point| {
            [
                2.2 * range * f64::from(point) / f64::from(points),
                depth * (1.0 + dice.between(-relief, relief)),
            ]
        };
        environment.bathymetry = (0..=points).map(point).collect();
    }
    if environment.bathymetry.is_empty() || dice.chance(0.2) {
        let mut waveguide = environment.waveguide.clone();
        for medium in &mut waveguide.media {
            let faster = dice.between(0.99, 1.01);
            let denser = dice.between(0.95, 1.05);
            medium.thickness *= dice.between(0.9, 1.1);
            medium.density = medium.density.map(|density| density * denser);
            medium.cp.iter_mut().for_each(|point| point[1] *= faster);
        }
        environment.sections.push(Section {
            range: dice.between(0.5, 3.0) * range,
            waveguide,
        });
    }
    if dice.chance(0.6) {
        environment
            .receivers
            .depths
            .iter_mut()
            .for_each(|phone| *phone = phone.min(0.7 * depth));
    }
    match dice.between(0.0, 3.0) as u32 {
        0 => environment.receivers.tilt = 5.0,
        1 => {
            environment.receivers.ranges = (0..30)
                .map(|index| f64::from(index) * range / 30.0)
                .collect()
        }
        _ => {}
    }
    (environment, frequency)
}

/// Each mode's wavenumber and its normalised shape at the depths.
fn modes_at(
    level: Level,
    waveguide: &Waveguide,
    frequency: f64,
    depths: &[f64],
) -> Vec<(Complex64, Vec<Complex64>)> {
    let mut set = ModeSet::default();
    let mut shapes = Vec::new();
    let lanes = lanes(level);
    ModeFinder::default()
        .find(level, waveguide, frequency, &mut set)
        .unwrap();
    set.shapes(level, depths, &mut shapes);
    let mode = |mode: usize| {
        let block = mode / lanes;
        let lane = mode % lanes;
        let factor = lane_of(&set.blocks[block].inverse_norm, lane).sqrt();
        let factor = factor * (set.surface_slope(block, lane) * factor).re.signum();
        let shape = shapes[block..]
            .iter()
            .step_by(set.blocks.len())
            .map(|shape| lane_of(shape, lane) * factor);
        (
            lane_of(&set.blocks[block].wavenumber, lane),
            shape.collect(),
        )
    };
    (0..set.trapped).map(mode).collect()
}

/// The field by Simpson's rule, or nothing if no mode reaches some phone.
pub fn marched_field(
    level: Level,
    environment: &Environment,
    frequency: f64,
) -> Option<Vec<Complex64>> {
    let mut geometry = Geometry::default();
    let mut path = crate::forward::modes::adiabatic::LocalWaveguide::default();
    geometry.place(environment).unwrap();
    let mut at = |range: f64| {
        let by_depth = environment.sections.is_empty();
        let waveguide = path.at(
            environment,
            if by_depth {
                table_value(&environment.bathymetry, range)
            } else {
                range
            },
        );
        (
            modes_at(level, waveguide, frequency, &geometry.depths),
            waveguide.density_at(environment.source_depth),
        )
    };
    let length = geometry.distances.iter().copied().fold(0.0, f64::max);
    let mut ranges: Vec<f64> = (1..200)
        .map(|step| f64::from(step) * length / 200.0)
        .collect();
    ranges.extend(
        environment
            .bathymetry
            .iter()
            .map(|point| point[0])
            .chain(geometry.distances.iter().copied()),
    );
    ranges.extend(environment.sections.iter().map(|section| section.range));
    ranges.retain(|&range| range > 0.0 && range <= length);
    ranges.sort_by(f64::total_cmp);
    let (source, density) = at(0.0);
    let mut phases = vec![Complex64::ZERO; source.len()];
    let mut before = (0.0, source.clone());
    let mut field = vec![Complex64::ZERO; environment.receivers.ranges.len() * geometry.phones()];
    for range in ranges {
        let middle = at(0.5 * (before.0 + range)).0;
        let here = at(range).0;
        phases.truncate(middle.len().min(here.len()));
        for (mode, phase) in phases.iter_mut().enumerate() {
            *phase +=
                (before.1[mode].0 + 4.0 * middle[mode].0 + here[mode].0) * (range - before.0) / 6.0;
        }
        for index in
            (0..geometry.distances.len()).filter(|&index| geometry.distances[index] == range)
        {
            let phones = geometry.phones_at(index);
            for (phone, value) in phones.clone().zip(&mut field[index * phones.len()..]) {
                let terms = phases.iter().zip(&source).zip(&here).map(
                    |((&phase, source), (wavenumber, shape))| {
                        let spreading = (phase / (wavenumber * range)).sqrt();
                        source.1[geometry.phones()]
                            * shape[phone]
                            * spreading
                            * super::twin::far_hankel(phase)
                    },
                );
                *value =
                    terms.sum::<Complex64>() * Complex64::new(0.0, std::f64::consts::PI / density);
            }
        }
        before = (range, here);
    }
    (!phases.is_empty()).then_some(field)
}

#[test]
fn adiabatic_fields_match_a_march_through_many_waveguides() {
    let mut compared = 0;
    for seed in 0..100 {
        let (environment, frequency) = sloping_ocean(seed);
        let level = super::level_of(seed);
        let found = super::field(level, &environment, frequency);
        let Some(expected) = marched_field(level, &environment, frequency) else {
            assert_eq!(
                found,
                Err(crate::forward::modes::infeasible::NO_MODES),
                "seed {seed}"
            );
            continue;
        };
        let error = super::relative_error(&found.unwrap(), &expected);
        assert!(error < 3e-3, "seed {seed}: {error}");
        compared += 1;
    }
    assert!(compared > 60);
}

#[test]
fn level_bathymetry_and_equal_sections_give_the_flat_field() {
    for seed in 0..40 {
        let (flat, frequency) = random_ocean(seed, 25.0, false);
        let level = super::level_of(seed);
        let Ok(expected) = super::field(level, &flat, frequency) else {
            continue;
        };
        let mut sounded = flat.clone();
        let mut sectioned = flat.clone();
        sounded.bathymetry = [0.0, 300.0, 1e6]
            .map(|range| [range, flat.waveguide.water().thickness])
            .to_vec();
        sectioned.sections.push(Section {
            range: 0.7 * flat.source_range,
            waveguide: flat.waveguide.clone(),
        });
        for environment in [sounded, sectioned] {
            let error = super::relative_error(
                &super::field(level, &environment, frequency).unwrap(),
                &expected,
            );
            assert!(error < 1e-5, "seed {seed}: {error}");
        }
    }
}
