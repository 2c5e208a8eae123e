//! Adiabatic fields against their definition: modes solved afresh at many even steps of range.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::contour_integral::far_hankel;
use super::harness::{field, level_of};
use super::oceans::{random_ocean, sloping_ocean};
use crate::forward::geometry::Geometry;
use crate::forward::modes::adiabatic::LocalWaveguide;
use crate::forward::modes::infeasible::NO_MODES;
use crate::forward::modes::mode_set::ModeSet;
use crate::forward::modes::roots::ModeFinder;
use crate::forward::test_support::relative_error;
use crate::numerics::complex::lane_of;
use crate::numerics::simd::{Level, lanes};
use crate::ocean::{Environment, Section, Waveguide, table_value};

/// The even steps of the march.
const STEPS: u32 = 200;

/// One local mode.
#[derive(Clone)]
struct Mode {
    wavenumber: Complex64,
    /// The normalised shape at the phones, and last at the source.
    shape: Vec<Complex64>,
}

fn waveguide_at(environment: &Environment, range: f64) -> Waveguide {
    let coordinate = if environment.sections.is_empty() {
        table_value(&environment.bathymetry, range)
    } else {
        range
    };
    LocalWaveguide::default()
        .at(environment, coordinate)
        .clone()
}

fn trapped_modes(level: Level, waveguide: &Waveguide, frequency: f64, depths: &[f64]) -> Vec<Mode> {
    let mut set = ModeSet::default();
    let mut finder = ModeFinder::default();
    finder.find(level, waveguide, frequency, &mut set).unwrap();
    let mut shapes = Vec::new();
    set.shapes(level, depths, &mut shapes);

    let mode = |mode: usize| {
        let block = mode / lanes(level);
        let lane = mode % lanes(level);
        let factor = lane_of(&set.blocks[block].inverse_norm, lane).sqrt();
        let factor = factor * (set.surface_slope(block, lane) * factor).re.signum();
        let shape = shapes[block..].iter().step_by(set.blocks.len());
        Mode {
            wavenumber: lane_of(&set.blocks[block].wavenumber, lane),
            shape: shape.map(|shape| lane_of(shape, lane) * factor).collect(),
        }
    };
    (0..set.trapped).map(mode).collect()
}

/// Returns the ends of the march's steps: even ones, and every kink and phone.
fn step_ends(environment: &Environment, distances: &[f64]) -> Vec<f64> {
    let length = distances.iter().copied().fold(0.0, f64::max);
    let even = (1..STEPS).map(|step| f64::from(step) * length / f64::from(STEPS));
    let mut ranges: Vec<f64> = even.collect();
    ranges.extend(environment.bathymetry.iter().map(|point| point[0]));
    ranges.extend(distances);
    ranges.extend(environment.sections.iter().map(|section| section.range));
    ranges.retain(|&range| range > 0.0 && range <= length);
    ranges.sort_by(f64::total_cmp);
    ranges
}

/// Returns the field with phases by Simpson's rule, or nothing if no mode reaches some phone.
fn marched_field(
    level: Level,
    environment: &Environment,
    frequency: f64,
) -> Option<Vec<Complex64>> {
    let mut geometry = Geometry::default();
    geometry.place(environment).unwrap();
    let modes_at = |range: f64| {
        let waveguide = waveguide_at(environment, range);
        trapped_modes(level, &waveguide, frequency, &geometry.depths)
    };
    let source_density = waveguide_at(environment, 0.0).density_at(environment.source_depth);
    let at_source = modes_at(0.0);

    let mut field = vec![Complex64::ZERO; environment.receivers.ranges.len() * geometry.phones()];
    let mut phases = vec![Complex64::ZERO; at_source.len()];
    let mut start = 0.0;
    let mut at_start = at_source.clone();
    for end in step_ends(environment, &geometry.distances) {
        let at_middle = modes_at(0.5 * (start + end));
        let at_end = modes_at(end);
        phases.truncate(at_middle.len().min(at_end.len()));
        for (mode, phase) in phases.iter_mut().enumerate() {
            let sum = at_start[mode].wavenumber
                + 4.0 * at_middle[mode].wavenumber
                + at_end[mode].wavenumber;
            *phase += sum * (end - start) / 6.0;
        }

        let pressure = |phone: usize| {
            let mut sum = Complex64::ZERO;
            for (mode, &phase) in phases.iter().enumerate() {
                let spreading = (phase / (at_end[mode].wavenumber * end)).sqrt();
                let excitation = at_source[mode].shape[geometry.phones()];
                sum += excitation * at_end[mode].shape[phone] * spreading * far_hankel(phase);
            }
            sum * Complex64::new(0.0, PI / source_density)
        };
        for (index, &distance) in geometry.distances.iter().enumerate() {
            if distance == end {
                let phones = geometry.phones_at(index);
                for (phone, value) in phones.clone().zip(&mut field[index * phones.len()..]) {
                    *value = pressure(phone);
                }
            }
        }
        start = end;
        at_start = at_end;
    }
    (!phases.is_empty()).then_some(field)
}

#[test]
fn adiabatic_fields_match_a_march_through_many_waveguides() {
    let mut compared = 0;
    for seed in 0..100 {
        let (environment, frequency) = sloping_ocean(seed);
        let level = level_of(seed);
        let found = field(level, &environment, frequency);
        let Some(expected) = marched_field(level, &environment, frequency) else {
            assert_eq!(found, Err(NO_MODES), "seed {seed}");
            continue;
        };
        let error = relative_error(&found.unwrap(), &expected);
        assert!(error < 6e-4, "seed {seed}: {error}");
        compared += 1;
    }
    assert_eq!(compared, 89);
}

#[test]
fn level_bathymetry_and_equal_sections_give_the_flat_field() {
    for seed in 0..40 {
        let (flat, frequency) = random_ocean(seed, 25.0, false);
        let level = level_of(seed);
        let Ok(expected) = field(level, &flat, frequency) else {
            continue;
        };

        let depth = flat.waveguide.water().thickness;
        let mut sounded = flat.clone();
        sounded.bathymetry = vec![[0.0, depth], [300.0, depth], [1e6, depth]];
        let mut sectioned = flat.clone();
        sectioned.sections.push(Section {
            range: 0.7 * flat.source_range,
            waveguide: flat.waveguide.clone(),
        });

        for environment in [sounded, sectioned] {
            let found = field(level, &environment, frequency).unwrap();
            let error = relative_error(&found, &expected);
            assert!(error < 1e-11, "seed {seed}: {error}");
        }
    }
}
