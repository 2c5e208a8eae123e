//! Environments for the tests.

use rand::RngExt;

use crate::numerics::random::Generator;
use crate::ocean::{Environment, Interpolation, Medium, Receivers, Waveguide};

/// Returns a homogeneous fluid.
pub fn fluid(thickness: f64, speed: f64, density: f64, alpha: f64) -> Medium {
    Medium {
        thickness,
        cp: vec![[0.0, speed]],
        density: [density; 2],
        alpha_p: [alpha; 2],
        ..Medium::default()
    }
}

/// Returns `fluid` made elastic, with this shear speed and attenuation.
pub fn with_shear(fluid: Medium, speed: f64, alpha: f64) -> Medium {
    Medium {
        cs: [speed; 2],
        alpha_s: [alpha; 2],
        ..fluid
    }
}

/// Returns a flat environment with a vertical array at each of `ranges`.
pub fn environment(
    media: Vec<Medium>,
    source_depth: f64,
    depths: &[f64],
    ranges: &[f64],
) -> Environment {
    let waveguide = Waveguide {
        media,
        ..Waveguide::default()
    };
    let receivers = Receivers {
        range_offsets: vec![0.0; depths.len()],
        depths: depths.to_vec(),
        ranges: ranges.to_vec(),
        ..Receivers::default()
    };
    Environment {
        waveguide,
        source_depth,
        receivers,
        ..Environment::default()
    }
}

/// Draws a number whose logarithm is uniform.
pub fn log_uniform(random: &mut Generator, min: f64, max: f64) -> f64 {
    min * (max / min).powf(random.random())
}

/// The probabilities that a medium of the seabed is elastic, and that a medium is graded.
#[derive(Clone, Copy)]
pub struct MediumMix {
    pub elastic: f64,
    pub graded: f64,
}

fn random_medium(random: &mut Generator, thickness: f64, mix: MediumMix) -> Medium {
    let speed = log_uniform(random, 1420.0, 3200.0);
    let density = random.random_range(1.1..2.5);
    let alpha = log_uniform(random, 0.02, 1.0);
    let mut medium = fluid(thickness, speed, density, alpha);

    if random.random_bool(mix.elastic) {
        medium.cs = [speed * log_uniform(random, 0.06, 0.55); 2];
        medium.alpha_s = [log_uniform(random, 0.1, 2.0); 2];
    }
    if random.random_bool(0.3) {
        medium.alpha_exponent = random.random_range(1.0..1.8);
        medium.alpha_frequency = 100.0;
    }

    if thickness > 0.0 && random.random_bool(mix.graded) {
        let bottom_speed = speed * random.random_range(0.95..1.25);
        medium.cp.push([thickness, bottom_speed]);
        medium.cp_ends_at_base = true;
        medium.cs[1] *= random.random_range(0.9..1.4);
        for [_, bottom] in [
            &mut medium.density,
            &mut medium.alpha_p,
            &mut medium.alpha_s,
        ] {
            if random.random_bool(0.5) {
                *bottom *= random.random_range(0.8..1.5);
            }
        }
    }
    medium
}

fn random_water(random: &mut Generator, mix: MediumMix) -> Medium {
    let depth = log_uniform(random, 15.0, 200.0);
    let mut water = fluid(depth, 1500.0, 1.0, 0.0);
    water.thorp = random.random();
    if random.random_bool(mix.graded) {
        for fraction in [0.3, 0.45, 1.2] {
            let speed = random.random_range(1470.0..1530.0);
            water.cp.push([fraction * depth, speed]);
        }
    }
    water
}

/// Draws up to four layers from 2 cm to 60 m thick, with the source and some receivers often
/// buried.
pub fn random_environment(random: &mut Generator, mix: MediumMix) -> Environment {
    let mut media = vec![random_water(random, mix)];
    for _ in 0..random.random_range(0..5) {
        let thickness = if random.random_bool(0.3) {
            log_uniform(random, 0.02, 2.0)
        } else {
            log_uniform(random, 2.0, 60.0)
        };
        media.push(random_medium(random, thickness, mix));
    }
    media.push(random_medium(random, 0.0, mix));

    let water_depth = media[0].thickness;
    let max_depth = media.iter().map(|medium| medium.thickness).sum::<f64>() + 5.0;
    let random_depth = |random: &mut Generator| {
        let fraction = random.random_range(0.02..1.0);
        let is_in_water = random.random_bool(0.6);
        fraction * if is_in_water { water_depth } else { max_depth }
    };
    let receivers = random.random_range(1..7);
    let depths: Vec<f64> = (0..receivers).map(|_| random_depth(random)).collect();
    let range = log_uniform(random, 30.0, 2000.0);
    let ranges = [range, 1.1 * range, 1.5 * range];

    let mut environment = environment(media, random_depth(random), &depths, &ranges);
    if random.random() {
        environment.waveguide.interpolation = Interpolation::N2Linear;
    }
    environment
}
