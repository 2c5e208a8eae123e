//! Seeded random environments of every kind that the mode solver takes.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::ocean::{Environment, Interpolation, Medium, Receivers, Waveguide};

pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.random::<f64>()
    }

    pub fn log_between(&mut self, low: f64, high: f64) -> f64 {
        self.between(low.ln(), high.ln()).exp()
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.between(0.0, 1.0) < probability
    }

    /// `top`, and with this probability another value at the bottom.
    fn graded(&mut self, top: f64, probability: f64, factors: [f64; 2]) -> [f64; 2] {
        [
            top,
            if self.chance(probability) {
                top * self.between(factors[0], factors[1])
            } else {
                top
            },
        ]
    }

    fn water(&mut self) -> Medium {
        let depth = if self.chance(0.1) {
            self.log_between(300.0, 4000.0)
        } else {
            self.log_between(15.0, 300.0)
        };
        let speed = self.between(1460.0, 1530.0);
        let cp = match self.between(0.0, 5.0) as u32 {
            0 => vec![[0.0, speed]],
            1 => vec![[0.0, speed], [depth, speed + self.between(-30.0, 20.0)]],
            2 => {
                // Two ducts that are nearly alike, whose modes come in close pairs.
                let dip = self.between(5.0, 40.0);
                let unlike = self.log_between(1e-6, 1.0);
                [
                    [0.0, 0.0],
                    [0.225, dip],
                    [0.5, 0.0],
                    [0.775, dip - unlike],
                    [1.0, 0.0],
                ]
                .map(|[share, dip]| [share * depth, speed - dip])
                .to_vec()
            }
            _ => {
                let points = self.log_between(3.0, 100.0) as u32;
                let drop = self.between(-10.0, 35.0);
                let middle = self.between(0.1, 0.7);
                let width = self.log_between(0.01, 0.3);
                let noise = self.log_between(0.01, 3.0);
                let shares = (0..=points).map(|point| f64::from(point) / f64::from(points));
                let smooth =
                    |share: f64| speed - 0.5 * drop * (1.0 + ((share - middle) / width).tanh());
                shares
                    .map(|share| [share * depth, smooth(share) + self.between(-noise, noise)])
                    .collect()
            }
        };
        let alpha = if self.chance(0.1) {
            self.log_between(1e-5, 1e-2)
        } else {
            0.0
        };
        Medium {
            thickness: depth,
            cp,
            alpha_p: [alpha; 2],
            thorp: self.chance(0.15),
            ..Medium::default()
        }
    }

    fn sediment(&mut self, thickness: f64, speed: f64, lossless: bool) -> Medium {
        let [top, bottom] = self.graded(speed, 0.6, [0.97, 1.12]);
        let alpha = if lossless || self.chance(0.05) {
            0.0
        } else {
            self.log_between(0.02, 1.5)
        };
        let density = self.between(1.1, 2.3);
        Medium {
            thickness,
            cp: vec![[0.0, top], [thickness, bottom]],
            cp_ends_at_base: true,
            density: self.graded(density, 0.25, [0.85, 1.4]),
            alpha_p: self.graded(alpha, 0.25, [0.1, 2.0]),
            alpha_exponent: if self.chance(0.2) {
                self.between(1.0, 2.0)
            } else {
                1.0
            },
            ..Medium::default()
        }
    }
}

/// An environment and a frequency at which it has up to about `most_modes`.
pub fn random_ocean(seed: u64, most_modes: f64, elastic: bool) -> (Environment, f64) {
    let mut dice = Dice::new(seed);
    let mut media = vec![dice.water()];
    let depth = media[0].thickness;
    let lossless = dice.chance(0.05);
    let layers = if dice.chance(0.1) {
        dice.between(5.0, 30.0)
    } else {
        dice.between(0.0, 4.0)
    } as u32;
    for layer in 0..layers {
        let thickest = if layers > 4 { 4.0 } else { 120.0 };
        let thickness = if dice.chance(0.1) {
            dice.log_between(1e-4, 0.1)
        } else {
            dice.log_between(0.3, thickest)
        };
        let is_mud = layer == 0 && dice.chance(0.3);
        let speed = if is_mud {
            dice.between(1400.0, 1490.0)
        } else {
            dice.between(1480.0, 1850.0)
        };
        media.push(dice.sediment(thickness, speed, lossless));
    }
    let speed = if elastic {
        dice.between(1700.0, 5000.0)
    } else {
        1480.0 + dice.log_between(30.0, 1500.0)
    };
    let mut basement = dice.sediment(0.0, speed, lossless);
    basement.cp = vec![[0.0, speed]];
    basement.cp_ends_at_base = false;
    (basement.density, basement.alpha_p) =
        ([basement.density[0] + 0.3; 2], [basement.alpha_p[0]; 2]);
    if elastic {
        basement.cs = [speed * dice.between(0.08, 0.6); 2];
        basement.alpha_s = [if lossless {
            0.0
        } else {
            dice.log_between(0.05, 2.5)
        }; 2];
    }
    media.push(basement);
    let interpolation = if dice.chance(0.3) {
        Interpolation::N2Linear
    } else {
        Interpolation::Linear
    };
    let waveguide = Waveguide {
        media,
        interpolation,
    };
    let total = waveguide.basement_depth();
    let modes_per_hertz = 2.0 * total * (1450_f64.powi(-2) - speed.powi(-2)).sqrt();
    let frequency = dice.log_between(0.7, most_modes) / modes_per_hertz;
    let deepest = if dice.chance(0.3) {
        total * if elastic { 1.0 } else { 1.05 }
    } else {
        depth
    };
    let mut depths: Vec<f64> = (0..9).map(|_| dice.between(0.0, deepest)).collect();
    depths.push(depth);
    let near = (dice.log_between(5.0, 60.0) * depth).max(4.0 * speed / frequency);
    let receivers = Receivers {
        depths,
        ranges: vec![0.0, near],
        range_offsets: vec![0.0; 10],
        ..Receivers::default()
    };
    let source_depth = dice.between(0.02 * depth, deepest);
    (
        Environment {
            waveguide,
            source_depth,
            source_range: near,
            receivers,
            ..Environment::default()
        },
        frequency,
    )
}

/// About the seconds that sound takes to reach the basement.
fn crossing_time(environment: &Environment) -> f64 {
    let slowest = environment
        .waveguide
        .media
        .iter()
        .flat_map(|medium| &medium.cp)
        .fold(f64::MAX, |slowest, point| slowest.min(point[1]));
    environment.waveguide.basement_depth() / slowest
}

/// A random ocean with some numbers far beyond anything in nature.
pub fn absurd_ocean(seed: u64) -> (Environment, f64) {
    let (mut environment, mut frequency) = random_ocean(seed, 30.0, seed.is_multiple_of(4));
    let mut dice = Dice::new(!seed);
    let last = environment.waveguide.media.len() - 1;
    for _ in 0..dice.between(1.0, 4.0) as u32 {
        let index = dice.between(0.0, last as f64 + 1.0) as usize;
        let medium = &mut environment.waveguide.media[index];
        let factor = dice.log_between(1e-4, 1e4);
        match dice.between(0.0, 10.0) as u32 {
            0 => medium.thickness *= factor.powi(3).min(100.0),
            1 => medium.thickness = 0.0,
            2 => medium
                .cp
                .iter_mut()
                .for_each(|point| point[1] *= factor.sqrt()),
            3 => medium.cp[0][1] *= factor.powf(0.3),
            4 => {
                medium.density = [
                    factor,
                    if index == last {
                        factor
                    } else {
                        dice.log_between(1e-2, 1e2)
                    },
                ]
            }
            5 => medium.alpha_p = [factor; 2],
            6 => frequency *= factor.min(10.0),
            7 => environment.source_range *= factor * factor,
            8 => environment.source_depth *= (factor - 0.01).max(0.0),
            _ => environment.receivers.depth_offset = factor,
        }
    }
    // Thousands of modes along a slope are merely slow.
    if dice.chance(0.3) && (crossing_time(&environment) * frequency) < 30.0 {
        let depth = environment.waveguide.water().thickness;
        environment.bathymetry = vec![
            [0.0, depth],
            [
                environment.source_range,
                depth * dice.log_between(0.01, 3.0),
            ],
        ];
    }
    (environment, frequency)
}
