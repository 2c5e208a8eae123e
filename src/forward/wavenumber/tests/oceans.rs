//! Environments for the tests.

use rand::RngExt;

use crate::numerics::random::Generator;
use crate::ocean::{Environment, Interpolation, Medium, Receivers, Waveguide};

pub fn fluid(thickness: f64, speed: f64, density: f64, alpha: f64) -> Medium {
    Medium {
        thickness,
        cp: vec![[0.0, speed]],
        density: [density; 2],
        alpha_p: [alpha; 2],
        ..Medium::default()
    }
}

pub fn solid(
    thickness: f64,
    [cp, cs]: [f64; 2],
    density: f64,
    [alpha_p, alpha_s]: [f64; 2],
) -> Medium {
    Medium {
        cs: [cs; 2],
        alpha_s: [alpha_s; 2],
        ..fluid(thickness, cp, density, alpha_p)
    }
}

pub fn environment(
    media: Vec<Medium>,
    source_depth: f64,
    depths: &[f64],
    ranges: &[f64],
) -> Environment {
    let depths = depths.to_vec();
    let ranges = ranges.to_vec();
    Environment {
        waveguide: Waveguide {
            media,
            ..Waveguide::default()
        },
        source_depth,
        receivers: Receivers {
            range_offsets: vec![0.0; depths.len()],
            depths,
            ranges,
            ..Receivers::default()
        },
        ..Environment::default()
    }
}

pub fn log_uniform(random: &mut Generator, least: f64, most: f64) -> f64 {
    least * (most / least).powf(random.random())
}

/// The chances that a medium of the seabed is elastic, and that it is graded.
#[derive(Clone, Copy)]
pub struct Chances {
    pub elastic: f64,
    pub graded: f64,
}

fn random_medium(random: &mut Generator, thickness: f64, chances: Chances) -> Medium {
    let speed = log_uniform(random, 1420.0, 3200.0);
    let mut medium = fluid(
        thickness,
        speed,
        random.random_range(1.1..2.5),
        log_uniform(random, 0.02, 1.0),
    );
    if random.random_bool(chances.elastic) {
        medium.cs = [speed * log_uniform(random, 0.06, 0.55); 2];
        medium.alpha_s = [log_uniform(random, 0.1, 2.0); 2];
    }
    if random.random_bool(0.3) {
        medium.alpha_exponent = random.random_range(1.0..1.8);
        medium.alpha_frequency = 100.0;
    }
    if thickness > 0.0 && random.random_bool(chances.graded) {
        medium
            .cp
            .push([thickness, speed * random.random_range(0.95..1.25)]);
        medium.cp_ends_at_base = true;
        medium.cs[1] *= random.random_range(0.9..1.4);
        for pair in [
            &mut medium.density,
            &mut medium.alpha_p,
            &mut medium.alpha_s,
        ] {
            pair[1] *= if random.random_bool(0.5) {
                random.random_range(0.8..1.5)
            } else {
                1.0
            };
        }
    }
    medium
}

/// Up to four layers from 2 cm to 60 m thick, with the source and some phones often buried.
pub fn random_environment(random: &mut Generator, chances: Chances) -> Environment {
    let depth = log_uniform(random, 15.0, 200.0);
    let mut media = vec![Medium {
        thorp: random.random(),
        ..fluid(depth, 1500.0, 1.0, 0.0)
    }];
    if random.random_bool(chances.graded) {
        media[0].cp.extend(
            [0.3, 0.45, 1.2]
                .map(|fraction| [fraction * depth, random.random_range(1470.0..1530.0)]),
        );
    }
    for _ in 0..random.random_range(0..5) {
        let thickness = if random.random_bool(0.3) {
            log_uniform(random, 0.02, 2.0)
        } else {
            log_uniform(random, 2.0, 60.0)
        };
        media.push(random_medium(random, thickness, chances));
    }
    media.push(random_medium(random, 0.0, chances));
    let deepest = media.iter().map(|medium| medium.thickness).sum::<f64>() + 5.0;
    let place = |random: &mut Generator| {
        random.random_range(0.02..1.0)
            * if random.random_bool(0.6) {
                depth
            } else {
                deepest
            }
    };
    let depths: Vec<f64> = (0..random.random_range(1..7))
        .map(|_| place(random))
        .collect();
    let range = log_uniform(random, 30.0, 2000.0);
    let mut environment = environment(
        media,
        place(random),
        &depths,
        &[range, 1.1 * range, 1.5 * range],
    );
    if random.random() {
        environment.waveguide.interpolation = Interpolation::N2Linear;
    }
    environment
}
