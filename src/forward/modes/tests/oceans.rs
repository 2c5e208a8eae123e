//! Seeded random environments of every kind that the mode solver takes.
//!
//! Tests name seeds that give hard cases, so the order of the draws matters.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::ocean::{Environment, Interpolation, Medium, Receivers, Section, Waveguide};

/// A seeded stream of random numbers.
pub struct Draws(Xoshiro256PlusPlus);

impl Draws {
    /// Returns the stream of this seed.
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// Draws an index below `count`.
    pub fn index(&mut self, count: usize) -> usize {
        self.uniform(0.0, count as f64) as usize
    }

    fn uniform(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.random::<f64>()
    }

    fn log_uniform(&mut self, low: f64, high: f64) -> f64 {
        self.uniform(low.ln(), high.ln()).exp()
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.uniform(0.0, 1.0) < probability
    }

    /// Returns `top`, and for the bottom the same or, with this probability, a multiple of it.
    fn graded(&mut self, top: f64, probability: f64, [low, high]: [f64; 2]) -> [f64; 2] {
        if self.chance(probability) {
            [top, top * self.uniform(low, high)]
        } else {
            [top, top]
        }
    }
}

/// Returns two ducts that are nearly alike, whose modes come in close pairs.
fn double_duct(draws: &mut Draws, depth: f64, speed: f64) -> Vec<[f64; 2]> {
    let dip = draws.uniform(5.0, 40.0);
    let difference = draws.log_uniform(1e-6, 1.0);
    vec![
        [0.0, speed],
        [0.225 * depth, speed - dip],
        [0.5 * depth, speed],
        [0.775 * depth, speed - (dip - difference)],
        [depth, speed],
    ]
}

/// Returns a thermocline as measured, with noise.
fn thermocline(draws: &mut Draws, depth: f64, speed: f64) -> Vec<[f64; 2]> {
    let points = draws.log_uniform(3.0, 100.0) as u32;
    let drop = draws.uniform(-10.0, 35.0);
    let middle = draws.uniform(0.1, 0.7);
    let width = draws.log_uniform(0.01, 0.3);
    let noise = draws.log_uniform(0.01, 3.0);

    let mut profile = Vec::new();
    for point in 0..=points {
        let share = f64::from(point) / f64::from(points);
        let smooth = speed - 0.5 * drop * (1.0 + ((share - middle) / width).tanh());
        profile.push([share * depth, smooth + draws.uniform(-noise, noise)]);
    }
    profile
}

fn water(draws: &mut Draws) -> Medium {
    let depth = if draws.chance(0.1) {
        draws.log_uniform(300.0, 4000.0)
    } else {
        draws.log_uniform(15.0, 300.0)
    };
    let speed = draws.uniform(1460.0, 1530.0);
    let cp = match draws.index(5) {
        0 => vec![[0.0, speed]],
        1 => vec![[0.0, speed], [depth, speed + draws.uniform(-30.0, 20.0)]],
        2 => double_duct(draws, depth, speed),
        _ => thermocline(draws, depth, speed),
    };

    let alpha = if draws.chance(0.1) {
        draws.log_uniform(1e-5, 1e-2)
    } else {
        0.0
    };
    Medium {
        thickness: depth,
        cp,
        alpha_p: [alpha; 2],
        thorp: draws.chance(0.15),
        ..Medium::default()
    }
}

fn sediment(draws: &mut Draws, thickness: f64, speed: f64, lossless: bool) -> Medium {
    let [top, bottom] = draws.graded(speed, 0.6, [0.97, 1.12]);
    let alpha = if lossless || draws.chance(0.05) {
        0.0
    } else {
        draws.log_uniform(0.02, 1.5)
    };
    let density = draws.uniform(1.1, 2.3);
    Medium {
        thickness,
        cp: vec![[0.0, top], [thickness, bottom]],
        cp_ends_at_base: true,
        density: draws.graded(density, 0.25, [0.85, 1.4]),
        alpha_p: draws.graded(alpha, 0.25, [0.1, 2.0]),
        alpha_exponent: if draws.chance(0.2) {
            draws.uniform(1.0, 2.0)
        } else {
            1.0
        },
        ..Medium::default()
    }
}

/// Returns a few layers or many thin ones, the first of which may be mud.
fn layers(draws: &mut Draws, lossless: bool) -> Vec<Medium> {
    let count = if draws.chance(0.1) {
        draws.uniform(5.0, 30.0) as usize
    } else {
        draws.index(4)
    };
    let max_thickness = if count > 4 { 4.0 } else { 120.0 };

    let mut layers = Vec::new();
    for layer in 0..count {
        let thickness = if draws.chance(0.1) {
            draws.log_uniform(1e-4, 0.1)
        } else {
            draws.log_uniform(0.3, max_thickness)
        };
        let is_mud = layer == 0 && draws.chance(0.3);
        let speed = if is_mud {
            draws.uniform(1400.0, 1490.0)
        } else {
            draws.uniform(1480.0, 1850.0)
        };
        layers.push(sediment(draws, thickness, speed, lossless));
    }
    layers
}

fn basement(draws: &mut Draws, lossless: bool, elastic: bool) -> Medium {
    let speed = if elastic {
        draws.uniform(1700.0, 5000.0)
    } else {
        1480.0 + draws.log_uniform(30.0, 1500.0)
    };
    let mut basement = sediment(draws, 0.0, speed, lossless);
    basement.cp = vec![[0.0, speed]];
    basement.cp_ends_at_base = false;
    basement.density = [basement.density[0] + 0.3; 2];
    basement.alpha_p = [basement.alpha_p[0]; 2];

    if elastic {
        basement.cs = [speed * draws.uniform(0.08, 0.6); 2];
        if !lossless {
            basement.alpha_s = [draws.log_uniform(0.05, 2.5); 2];
        }
    }
    basement
}

/// Returns an environment, and a frequency at which it has up to about `max_modes`.
pub fn random_ocean(seed: u64, max_modes: f64, elastic: bool) -> (Environment, f64) {
    let draws = &mut Draws::new(seed);
    let mut media = vec![water(draws)];
    let lossless = draws.chance(0.05);
    media.extend(layers(draws, lossless));
    media.push(basement(draws, lossless, elastic));
    let interpolation = if draws.chance(0.3) {
        Interpolation::N2Linear
    } else {
        Interpolation::Linear
    };
    let waveguide = Waveguide {
        media,
        interpolation,
    };

    let water_depth = waveguide.water().thickness;
    let basement_depth = waveguide.basement_depth();
    let speed = waveguide.basement().cp[0][1];
    let modes_per_hertz = 2.0 * basement_depth * (1450_f64.powi(-2) - speed.powi(-2)).sqrt();
    let frequency = draws.log_uniform(0.7, max_modes) / modes_per_hertz;

    // Phones and the source may be buried, and the last phone lies on the seabed.
    let deepest = if draws.chance(0.3) {
        basement_depth * if elastic { 1.0 } else { 1.05 }
    } else {
        water_depth
    };
    let mut depths: Vec<f64> = (0..9).map(|_| draws.uniform(0.0, deepest)).collect();
    depths.push(water_depth);
    let range = (draws.log_uniform(5.0, 60.0) * water_depth).max(4.0 * speed / frequency);
    let environment = Environment {
        waveguide,
        source_depth: draws.uniform(0.02 * water_depth, deepest),
        source_range: range,
        receivers: Receivers {
            depths,
            ranges: vec![0.0, range],
            range_offsets: vec![0.0; 10],
            ..Receivers::default()
        },
        ..Environment::default()
    };
    (environment, frequency)
}

/// Returns a random ocean with a rough or smooth seabed or sections, and an upright, tilted or long
/// array.
pub fn sloping_ocean(seed: u64) -> (Environment, f64) {
    let (mut environment, frequency) = random_ocean(seed, 25.0, false);
    let mut draws = Draws::new(!seed);
    let depth = environment.waveguide.water().thickness;
    let range = environment.source_range;

    if draws.chance(0.75) {
        let points = draws.log_uniform(1.0, 30.0) as u32;
        let relief = draws.log_uniform(0.003, 0.25);
        for point in 0..=points {
            let along = 2.2 * range * f64::from(point) / f64::from(points);
            let sounding = depth * (1.0 + draws.uniform(-relief, relief));
            environment.bathymetry.push([along, sounding]);
        }
    }

    if environment.bathymetry.is_empty() || draws.chance(0.2) {
        let mut waveguide = environment.waveguide.clone();
        for medium in &mut waveguide.media {
            let faster = draws.uniform(0.99, 1.01);
            let denser = draws.uniform(0.95, 1.05);
            medium.thickness *= draws.uniform(0.9, 1.1);
            medium.density = medium.density.map(|density| density * denser);
            scale_speeds(medium, faster);
        }
        let range = draws.uniform(0.5, 3.0) * range;
        environment.sections.push(Section { range, waveguide });
    }

    let receivers = &mut environment.receivers;
    if draws.chance(0.6) {
        for phone in &mut receivers.depths {
            *phone = phone.min(0.7 * depth);
        }
    }
    match draws.index(3) {
        0 => receivers.tilt = 5.0,
        1 => {
            receivers.ranges = (0..30)
                .map(|index| f64::from(index) * range / 30.0)
                .collect()
        }
        _ => {}
    }
    (environment, frequency)
}

/// Returns a random ocean with some numbers far beyond anything in nature.
pub fn absurd_ocean(seed: u64) -> (Environment, f64) {
    let (mut environment, mut frequency) = random_ocean(seed, 30.0, seed.is_multiple_of(4));
    let mut draws = Draws::new(!seed);
    let media = environment.waveguide.media.len();
    let changes = draws.uniform(1.0, 4.0) as u32;
    for _ in 0..changes {
        let index = draws.index(media);
        let medium = &mut environment.waveguide.media[index];
        let factor = draws.log_uniform(1e-4, 1e4);
        match draws.index(10) {
            0 => medium.thickness *= factor.powi(3).min(100.0),
            1 => medium.thickness = 0.0,
            2 => scale_speeds(medium, factor.sqrt()),
            3 => medium.cp[0][1] *= factor.powf(0.3),
            4 if index + 1 == media => medium.density = [factor; 2],
            4 => medium.density = [factor, draws.log_uniform(1e-2, 1e2)],
            5 => medium.alpha_p = [factor; 2],
            6 => frequency *= factor.min(10.0),
            7 => environment.source_range *= factor * factor,
            8 => environment.source_depth *= (factor - 0.01).max(0.0),
            _ => environment.receivers.depth_offset = factor,
        }
    }

    // Thousands of modes along a slope are merely slow.
    if draws.chance(0.3) && crossing_time(&environment.waveguide) * frequency < 30.0 {
        let near_depth = environment.waveguide.water().thickness;
        let far_depth = near_depth * draws.log_uniform(0.01, 3.0);
        environment.bathymetry = vec![[0.0, near_depth], [environment.source_range, far_depth]];
    }
    (environment, frequency)
}

fn scale_speeds(medium: &mut Medium, factor: f64) {
    for point in &mut medium.cp {
        point[1] *= factor;
    }
}

/// Returns about the seconds that sound takes to reach the basement.
fn crossing_time(waveguide: &Waveguide) -> f64 {
    let points = waveguide.media.iter().flat_map(|medium| &medium.cp);
    let min_speed = points.map(|point| point[1]).fold(f64::MAX, f64::min);
    waveguide.basement_depth() / min_speed
}
