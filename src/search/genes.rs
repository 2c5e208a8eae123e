//! Points as strings of bits, and the crossover and mutation of the genetic algorithms.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::numerics::random::Generator;
use crate::objective::Axis;

pub const MAX_BITS: u32 = 30;
pub const MAX_MEMBERS: usize = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Crossover {
    /// Each unknown's bits are cut at their own place, and the high bits change hands.
    MultiPoint,
    /// All bits make one string, which is cut once.
    SinglePoint,
}

/// What the chance of a mutation applies to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mutation {
    Bit,
    /// An unknown that is hit has one of its bits flipped.
    Unknown,
}

/// The grid of one unknown.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Gene {
    points: u32,
    bits: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Genome {
    genes: Vec<Gene>,
    gray: bool,
}

impl Genome {
    /// An unknown's own `points` take the place of `bits`.
    pub fn new(axes: &[Axis], bits: u32, gray: bool) -> Self {
        let gene = |axis: &Axis| {
            let points = axis.points.unwrap_or(1 << bits).clamp(2, 1 << MAX_BITS) as u32;
            Gene {
                points,
                bits: points.next_power_of_two().ilog2(),
            }
        };
        Self {
            genes: axes.iter().map(gene).collect(),
            gray,
        }
    }

    /// The bits of the nearest grid point.
    pub fn encode(&self, point: &[f64]) -> Vec<u32> {
        let code = |(gene, &unit): (&Gene, &f64)| {
            let mut code = gene.index(unit);
            if !gene.points.is_power_of_two() {
                // The codes are shared out evenly, so that every string is a grid point.
                code = (u64::from(code) << gene.bits).div_ceil(u64::from(gene.points)) as u32;
            }
            if self.gray { code ^ (code >> 1) } else { code }
        };
        self.genes.iter().zip(point).map(code).collect()
    }

    pub fn decode(&self, codes: &[u32]) -> Vec<f64> {
        let unit = |(gene, &code): (&Gene, &u32)| {
            let code = if self.gray {
                [1, 2, 4, 8, 16]
                    .iter()
                    .fold(code, |code, by| code ^ (code >> by))
            } else {
                code
            };
            let index = (u64::from(code) * u64::from(gene.points)) >> gene.bits;
            f64::from(index as u32) / f64::from(gene.points - 1)
        };
        self.genes.iter().zip(codes).map(unit).collect()
    }

    /// A hash that points share if they have the same nearest grid point.
    pub fn key(&self, point: &[f64]) -> u64 {
        self.genes
            .iter()
            .zip(point)
            .fold(1, |hash: u64, (gene, &unit)| {
                (hash ^ u64::from(gene.index(unit)))
                    .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                    .rotate_left(29)
            })
    }

    pub fn cross(
        &self,
        kind: Crossover,
        chance: f64,
        [first, second]: &mut [Vec<u32>; 2],
        random: &mut Generator,
    ) {
        let swap = |a: &mut u32, b: &mut u32, bits: u32| {
            let difference = (*a ^ *b) & bits;
            *a ^= difference;
            *b ^= difference;
        };
        let pairs = self.genes.iter().zip(first.iter_mut().zip(second));
        match kind {
            Crossover::MultiPoint => {
                for (gene, (a, b)) in pairs {
                    // One draw decides both whether to cut and where.
                    let draw = random.random::<f64>();
                    let cut = 1
                        + (draw / chance * f64::from(gene.bits - 1)).min(f64::from(MAX_BITS))
                            as u32;
                    swap(
                        a,
                        b,
                        if draw < chance {
                            u32::MAX << cut.min(gene.bits - 1)
                        } else {
                            0
                        },
                    );
                }
            }
            Crossover::SinglePoint if random.random_bool(chance) => {
                let mut ahead = random
                    .random_range(1..self.genes.iter().map(|gene| gene.bits).sum::<u32>().max(2));
                for (gene, (a, b)) in pairs {
                    swap(a, b, (1 << gene.bits.saturating_sub(ahead)) - 1);
                    ahead = ahead.saturating_sub(gene.bits);
                }
            }
            Crossover::SinglePoint => {}
        }
    }

    pub fn mutate(&self, per: Mutation, chance: f64, codes: &mut [u32], random: &mut Generator) {
        if chance == 0.0 {
            return;
        }
        // The gaps between hits are geometric, which saves a draw for each bit.
        let scale = 1.0 / (-chance).ln_1p();
        let gap = |random: &mut Generator| {
            u64::from(((1.0 - random.random::<f64>()).ln() * scale) as u32)
        };
        let mut next = gap(random);
        for (gene, code) in self.genes.iter().zip(codes) {
            let places = if per == Mutation::Bit {
                u64::from(gene.bits)
            } else {
                1
            };
            while next < places {
                *code ^= 1
                    << if per == Mutation::Bit {
                        next as u32
                    } else {
                        random.random_range(0..gene.bits)
                    };
                next += 1 + gap(random);
            }
            next -= places;
        }
    }
}

impl Gene {
    fn index(self, unit: f64) -> u32 {
        ((unit * f64::from(self.points - 1) + 0.5) as u32).min(self.points - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random::{Purpose, stream};
    use crate::search::tests::UNIT_AXIS;

    #[test]
    fn every_grid_point_survives_coding_and_every_code_is_a_grid_point() {
        for (points, gray) in [
            (2, false),
            (51, false),
            (51, true),
            (256, true),
            (257, false),
        ] {
            let genome = Genome::new(
                &[Axis {
                    points: Some(points),
                    ..UNIT_AXIS
                }],
                8,
                gray,
            );
            let grid: Vec<f64> = (0..points)
                .map(|index| index as f64 / (points - 1) as f64)
                .collect();
            assert!(
                grid.iter()
                    .all(|&unit| genome.decode(&genome.encode(&[unit])) == [unit])
            );
            assert!(
                (0..points.next_power_of_two())
                    .all(|code| grid.contains(&genome.decode(&[code as u32])[0]))
            );
        }
    }

    #[test]
    fn gray_neighbours_differ_in_one_bit() {
        let genome = Genome::new(&[UNIT_AXIS], 6, true);
        let code = |index: u32| genome.encode(&[f64::from(index) / 63.0])[0];
        assert!((0..63).all(|index| (code(index) ^ code(index + 1)).count_ones() == 1));
    }

    #[test]
    fn crossover_cuts_each_unknown_or_the_whole_string_once() {
        let genome = Genome::new(&[UNIT_AXIS; 4], 8, false);
        let mut random = stream(1, Purpose::Search, 0);
        for _ in 0..200 {
            let mut pair = [vec![0; 4], vec![255; 4]];
            genome.cross(Crossover::MultiPoint, 1.0, &mut pair, &mut random);
            assert!(
                pair[1]
                    .iter()
                    .all(|code| (code + 1).is_power_of_two() && (1..255).contains(code))
            );
            assert!(pair[0].iter().zip(&pair[1]).all(|(a, b)| a ^ b == 255));

            let mut pair = [vec![0; 4], vec![255; 4]];
            genome.cross(Crossover::SinglePoint, 1.0, &mut pair, &mut random);
            let string = pair[0]
                .iter()
                .fold(0, |string, &code| string << 8 | u64::from(code));
            assert!((string + 1).is_power_of_two() && (1..u64::from(u32::MAX)).contains(&string));
        }
    }

    #[test]
    fn mutation_flips_its_share_of_the_bits() {
        let genome = Genome::new(&[UNIT_AXIS; 10], 8, false);
        let mut random = stream(1, Purpose::Search, 0);
        for (per, chance, expected) in [
            (Mutation::Bit, 0.05, 4.0),
            (Mutation::Unknown, 0.2, 2.0),
            (Mutation::Bit, 1.0, 80.0),
        ] {
            let flips = (0..5000).map(|_| {
                let mut codes = [0; 10];
                genome.mutate(per, chance, &mut codes, &mut random);
                codes.iter().map(|code| code.count_ones()).sum::<u32>()
            });
            assert!((f64::from(flips.sum::<u32>()) / 5000.0 - expected).abs() < 0.1);
        }
    }
}
