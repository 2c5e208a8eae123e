//! Points as strings of bits, and the crossover and mutation of the genetic algorithms.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::numerics::random::Generator;
use crate::objective::Axis;

/// The most bits of one unknown, whose code must fit a `u32`.
pub const MAX_BITS: u32 = 30;
/// The largest population that a genetic algorithm accepts.
pub const MAX_POPULATION: usize = 1_000_000;
/// The multiplier of Fibonacci hashing: 2⁶⁴ over the golden ratio.
const HASH_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

/// Where two parents' strings of bits are cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Crossover {
    /// Each unknown's bits are cut at their own place, and the high bits are swapped.
    MultiPoint,
    /// All bits make one string, which is cut once.
    SinglePoint,
}

/// What the probability of a mutation applies to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mutation {
    /// A bit that is hit is flipped.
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

impl Gene {
    /// Makes the grid of an unknown, whose own `points` take the place of `default_bits`.
    fn new(axis: &Axis, default_bits: u32) -> Self {
        let wanted = axis.points.unwrap_or(1 << default_bits);
        let points = wanted.clamp(2, 1 << MAX_BITS) as u32;
        Self {
            points,
            bits: points.next_power_of_two().ilog2(),
        }
    }

    /// Returns the index of the nearest grid point.
    fn index(self, unit: f64) -> u32 {
        ((unit * f64::from(self.points - 1) + 0.5) as u32).min(self.points - 1)
    }

    /// Returns the binary code of the nearest grid point.
    fn encode(self, unit: f64) -> u32 {
        let index = self.index(unit);
        if self.points.is_power_of_two() {
            return index;
        }
        // The codes are shared out evenly, so that every string is a grid point.
        (u64::from(index) << self.bits).div_ceil(u64::from(self.points)) as u32
    }

    /// Returns the coordinate that a binary code stands for.
    fn decode(self, code: u32) -> f64 {
        let index = (u64::from(code) * u64::from(self.points)) >> self.bits;
        f64::from(index as u32) / f64::from(self.points - 1)
    }
}

/// The coding of points as chromosomes, which have one code for each unknown.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Genome {
    genes: Vec<Gene>,
    /// Whether the codes are Gray codes, in which neighbours differ in one bit.
    gray: bool,
}

impl Genome {
    /// Makes a coding with `bits` for each unknown that does not set its own `points`.
    pub fn new(axes: &[Axis], bits: u32, gray: bool) -> Self {
        Self {
            genes: axes.iter().map(|axis| Gene::new(axis, bits)).collect(),
            gray,
        }
    }

    /// Returns the chromosome of the nearest grid point.
    pub fn encode(&self, point: &[f64]) -> Vec<u32> {
        let encode = |(gene, &unit): (&Gene, &f64)| {
            let code = gene.encode(unit);
            if self.gray { to_gray(code) } else { code }
        };
        self.genes.iter().zip(point).map(encode).collect()
    }

    /// Returns the grid point of a chromosome.
    pub fn decode(&self, chromosome: &[u32]) -> Vec<f64> {
        let decode = |(gene, &code): (&Gene, &u32)| {
            gene.decode(if self.gray { from_gray(code) } else { code })
        };
        self.genes.iter().zip(chromosome).map(decode).collect()
    }

    /// Returns a hash that points share if they have the same nearest grid point.
    pub fn grid_hash(&self, point: &[f64]) -> u64 {
        let mut hash: u64 = 1;
        for (gene, &unit) in self.genes.iter().zip(point) {
            hash ^= u64::from(gene.index(unit));
            hash = hash.wrapping_mul(HASH_MULTIPLIER).rotate_left(29);
        }
        hash
    }

    /// Crosses two chromosomes in place. `probability` is that of each cut.
    pub fn cross(
        &self,
        kind: Crossover,
        probability: f64,
        first: &mut [u32],
        second: &mut [u32],
        random: &mut Generator,
    ) {
        let genes = self.genes.iter().zip(first.iter_mut().zip(second));
        match kind {
            Crossover::MultiPoint => {
                for (gene, (a, b)) in genes {
                    // One draw decides both whether to cut and where.
                    let draw = random.random::<f64>();
                    let place = draw / probability * f64::from(gene.bits - 1);
                    let cut = 1 + place.min(f64::from(MAX_BITS)) as u32;
                    let high_bits = u32::MAX << cut.min(gene.bits - 1);
                    swap_bits(a, b, if draw < probability { high_bits } else { 0 });
                }
            }
            Crossover::SinglePoint => {
                if !random.random_bool(probability) {
                    return;
                }

                let length: u32 = self.genes.iter().map(|gene| gene.bits).sum();
                let mut bits_before_cut = random.random_range(1..length.max(2));
                for (gene, (a, b)) in genes {
                    let bits_after_cut = gene.bits.saturating_sub(bits_before_cut);
                    swap_bits(a, b, (1 << bits_after_cut) - 1);
                    bits_before_cut = bits_before_cut.saturating_sub(gene.bits);
                }
            }
        }
    }

    /// Mutates a chromosome in place. Each bit, or each unknown, is hit with `probability`.
    pub fn mutate(
        &self,
        per: Mutation,
        probability: f64,
        chromosome: &mut [u32],
        random: &mut Generator,
    ) {
        if probability == 0.0 {
            return;
        }

        // The gaps between hits are geometric, which saves a draw for each bit.
        let scale = 1.0 / (-probability).ln_1p();
        let draw_gap = |random: &mut Generator| {
            let gap = (1.0 - random.random::<f64>()).ln() * scale;
            u64::from(gap as u32)
        };

        let mut next_hit = draw_gap(random);
        for (gene, code) in self.genes.iter().zip(chromosome) {
            let sites = match per {
                Mutation::Bit => u64::from(gene.bits),
                Mutation::Unknown => 1,
            };
            while next_hit < sites {
                let bit = match per {
                    Mutation::Bit => next_hit as u32,
                    Mutation::Unknown => random.random_range(0..gene.bits),
                };
                *code ^= 1 << bit;
                next_hit += 1 + draw_gap(random);
            }
            next_hit -= sites;
        }
    }
}

fn to_gray(code: u32) -> u32 {
    code ^ (code >> 1)
}

fn from_gray(mut code: u32) -> u32 {
    for shift in [1, 2, 4, 8, 16] {
        code ^= code >> shift;
    }
    code
}

/// Swaps those bits of `a` and `b` that are set in `mask`.
fn swap_bits(a: &mut u32, b: &mut u32, mask: u32) {
    let difference = (*a ^ *b) & mask;
    *a ^= difference;
    *b ^= difference;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random::{Purpose, stream};

    const AXIS: Axis = Axis {
        min: 0.0,
        max: 1.0,
        log: false,
        gaussian: None,
        points: None,
    };

    #[test]
    fn every_grid_point_survives_coding_and_every_code_is_a_grid_point() {
        for points in [2, 51, 256, 257] {
            let axis = Axis {
                points: Some(points),
                ..AXIS
            };
            let grid: Vec<f64> = (0..points)
                .map(|index| index as f64 / (points - 1) as f64)
                .collect();

            for gray in [false, true] {
                let genome = Genome::new(&[axis], 8, gray);
                for &unit in &grid {
                    assert_eq!(genome.decode(&genome.encode(&[unit])), [unit]);
                }
                for code in 0..points.next_power_of_two() as u32 {
                    assert!(grid.contains(&genome.decode(&[code])[0]));
                }
            }
        }
    }

    #[test]
    fn gray_neighbours_differ_in_one_bit() {
        let genome = Genome::new(&[AXIS], 6, true);
        let code = |index: u32| genome.encode(&[f64::from(index) / 63.0])[0];
        for index in 0..63 {
            assert_eq!((code(index) ^ code(index + 1)).count_ones(), 1);
        }
    }

    #[test]
    fn crossover_cuts_each_unknown_or_the_whole_string_once() {
        let genome = Genome::new(&[AXIS; 4], 8, false);
        let mut random = stream(1, Purpose::Search, 0);

        // Returns what becomes of a parent of all zeros. Its mate, of all ones, must get the rest.
        let mut cross = |kind: Crossover| {
            let mut zeros = [0; 4];
            let mut ones = [255; 4];
            genome.cross(kind, 1.0, &mut zeros, &mut ones, &mut random);
            assert_eq!(zeros.map(|code| code ^ 255), ones);
            zeros.map(|code| code as u8)
        };

        for _ in 0..200 {
            for code in cross(Crossover::MultiPoint) {
                assert_eq!(code.leading_ones() + code.trailing_zeros(), 8);
                assert!((1..u8::MAX).contains(&code));
            }

            let string = u32::from_be_bytes(cross(Crossover::SinglePoint));
            assert_eq!(string.leading_zeros() + string.trailing_ones(), 32);
            assert!((1..u32::MAX).contains(&string));
        }
    }

    #[test]
    fn mutation_flips_its_share_of_the_bits() {
        const TRIALS: u32 = 5000;
        let genome = Genome::new(&[AXIS; 10], 8, false);
        let mut random = stream(1, Purpose::Search, 0);

        for (per, probability, expected) in [
            (Mutation::Bit, 0.05, 4.0),
            (Mutation::Unknown, 0.2, 2.0),
            (Mutation::Bit, 1.0, 80.0),
        ] {
            let mut flips = 0;
            for _ in 0..TRIALS {
                let mut chromosome = [0; 10];
                genome.mutate(per, probability, &mut chromosome, &mut random);
                flips += chromosome.iter().map(|code| code.count_ones()).sum::<u32>();
            }

            // The flips are binomial.
            let standard_error = (expected * (1.0 - probability) / f64::from(TRIALS)).sqrt();
            let mean = f64::from(flips) / f64::from(TRIALS);
            assert!((mean - expected).abs() <= 3.0 * standard_error, "{mean}");
        }
    }
}
