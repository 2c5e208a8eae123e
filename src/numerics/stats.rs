//! Quantiles, distances between samples, and the convergence diagnostics of Vehtari, Gelman,
//! Simpson, Carpenter and Bürkner (2021).

use std::f64::consts::{SQRT_2, TAU};

use super::linear::dot;

/// Returns the arithmetic mean.
pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// Returns the unbiased estimate of the variance, or zero for one value.
pub fn variance(values: &[f64]) -> f64 {
    let mean = mean(values);
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    squares / (values.len().max(2) - 1) as f64
}

/// Returns the largest value that is not NaN, or minus infinity if there is none.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::NEG_INFINITY, f64::max)
}

/// Returns the values in rising order.
pub fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// Returns a quantile, interpolated between the order statistics as NumPy does.
pub fn quantile(sorted: &[f64], probability: f64) -> f64 {
    let position = probability * (sorted.len() - 1) as f64;
    let below = sorted[position.floor() as usize];
    let above = sorted[position.ceil() as usize];
    if below == above {
        below
    } else {
        below + (above - below) * position.fract()
    }
}

/// Returns the standard normal distribution function.
pub fn normal_cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z / SQRT_2)
}

/// Inverts [`normal_cdf`], by Abramowitz and Stegun 26.2.22 and then two steps of Halley's method.
pub fn normal_quantile(probability: f64) -> f64 {
    let tail = probability.min(1.0 - probability);
    let t = (-2.0 * tail.ln()).sqrt();
    let mut z = (2.30753 + 0.27061 * t) / (1.0 + t * (0.99229 + 0.04481 * t)) - t;
    for _ in 0..2 {
        let step = (normal_cdf(z) - tail) * TAU.sqrt() * (0.5 * z * z).exp();
        z -= step / (1.0 + 0.5 * z * step);
    }
    if probability > 0.5 { -z } else { z }
}

/// Returns weights that sum to one, from their logarithms. They are all zero if every logarithm is
/// minus infinity.
pub fn normalised(log_weights: &[f64]) -> Vec<f64> {
    let top = largest(log_weights.iter().copied());
    if !top.is_finite() {
        return vec![0.0; log_weights.len()];
    }
    let mut weights: Vec<_> = log_weights
        .iter()
        .map(|value| (value - top).exp())
        .collect();
    let sum: f64 = weights.iter().sum();
    for weight in &mut weights {
        *weight /= sum;
    }
    weights
}

/// Returns Kish's effective size of a sample whose weights sum to one.
pub fn effective_count(weights: &[f64]) -> f64 {
    let squares = dot(weights, weights);
    if squares > 0.0 { 1.0 / squares } else { 0.0 }
}

/// Returns the Kolmogorov-Smirnov distance between two samples of (value, weight), each of total
/// weight one.
pub fn ks_distance(
    first: impl Iterator<Item = (f64, f64)>,
    second: impl Iterator<Item = (f64, f64)>,
) -> f64 {
    let mut steps: Vec<_> = first
        .chain(second.map(|(value, weight)| (value, -weight)))
        .collect();
    steps.sort_by(|a, b| a.0.total_cmp(&b.0));

    let mut gap = 0.0;
    let mut distance = f64::NEG_INFINITY;
    for ties in steps.chunk_by(|a, b| a.0 == b.0) {
        gap += ties.iter().map(|(_, weight)| weight).sum::<f64>();
        distance = distance.max(gap.abs());
    }
    distance
}

/// Returns the Kolmogorov-Smirnov distance between a sample and a distribution function.
pub fn ks_distance_from(sorted: &[f64], cdf: impl Fn(f64) -> f64) -> f64 {
    let count = sorted.len() as f64;
    largest(sorted.iter().enumerate().map(|(index, &value)| {
        let probability = cdf(value);
        (probability - index as f64 / count).max((index + 1) as f64 / count - probability)
    }))
}

/// How well a set of chains agree on one quantity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mixing {
    /// The rank-normalised split R-hat: the larger of the plain and the folded.
    pub r_hat: f64,
    /// The lesser of the bulk and tail effective sample sizes.
    pub ess: f64,
}

impl Mixing {
    /// Stands for the infinite R-hat of chains that never move, which JSON cannot hold.
    const STUCK_R_HAT: f64 = 1000.0;

    /// Diagnoses `chains` chains that lie one after another, each of at least eight draws.
    pub fn of(draws: &[f64], chains: usize) -> Self {
        let length = draws.len() / chains;
        let half = length / 2;
        let halves = draws
            .chunks_exact(length)
            .flat_map(|chain| [&chain[..half], &chain[length - half..]]);
        let draws: Vec<f64> = halves.flatten().copied().collect();
        let ordered = sorted(draws.iter().copied());

        // Folding about the median shows chains that differ in width.
        let median = quantile(&ordered, 0.5);
        let deviations: Vec<_> = draws.iter().map(|value| (value - median).abs()).collect();
        let bulk = ChainVariances::of(normal_scores(&draws), half);
        let folded = ChainVariances::of(normal_scores(&deviations), half);

        let tail_ess = |probability| {
            let threshold = quantile(&ordered, probability);
            let indicators = draws.iter().map(|&value| f64::from(value <= threshold));
            ChainVariances::of(indicators.collect(), half).ess()
        };
        Self {
            r_hat: bulk.r_hat().max(folded.r_hat()).min(Self::STUCK_R_HAT),
            ess: bulk.ess().min(tail_ess(0.05)).min(tail_ess(0.95)),
        }
    }

    /// Returns the highest R-hat and the least effective size.
    pub fn worst(all: &[Self]) -> Self {
        Self {
            r_hat: largest(all.iter().map(|one| one.r_hat)),
            ess: -largest(all.iter().map(|one| -one.ess)),
        }
    }
}

/// Returns the normal quantile of each value's rank, with Blom's offsets. Ties share their mean
/// rank.
fn normal_scores(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<_> = values.iter().copied().zip(0..).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut scores = vec![0.0; values.len()];
    let mut below = 0;
    for ties in order.chunk_by(|a, b| a.0 == b.0) {
        let rank = below as f64 + (ties.len() + 1) as f64 / 2.0;
        let score = normal_quantile((rank - 0.375) / (values.len() as f64 + 0.25));
        for &(_, index) in ties {
            scores[index] = score;
        }
        below += ties.len();
    }
    scores
}

/// Chains about their own means, with the variance within them and that of all together.
struct ChainVariances {
    centred: Vec<f64>,
    length: usize,
    within: f64,
    pooled: f64,
}

impl ChainVariances {
    /// A variance this small is rounding error: the chains have not moved.
    const NEGLIGIBLE: f64 = 1e-20;

    /// Takes chains of `length` draws that lie one after another.
    fn of(mut centred: Vec<f64>, length: usize) -> Self {
        let means: Vec<_> = centred.chunks_exact(length).map(mean).collect();
        for (chain, mean) in centred.chunks_exact_mut(length).zip(&means) {
            for value in chain {
                *value -= mean;
            }
        }
        let biased = dot(&centred, &centred) / centred.len() as f64;
        let within = biased * length as f64 / (length - 1) as f64;
        Self {
            centred,
            length,
            within,
            pooled: biased + variance(&means),
        }
    }

    /// Returns the potential scale reduction factor of Gelman and Rubin.
    fn r_hat(&self) -> f64 {
        if self.within > Self::NEGLIGIBLE {
            (self.pooled / self.within).sqrt()
        } else {
            f64::INFINITY
        }
    }

    /// Returns the effective sample size, by Geyer's initial monotone sequence.
    fn ess(&self) -> f64 {
        if self.pooled <= Self::NEGLIGIBLE {
            return 1.0;
        }

        let count = self.centred.len() as f64;
        let correlation = |lag: usize| {
            let chains = self.centred.chunks_exact(self.length);
            let products: f64 = chains
                .map(|chain| dot(&chain[lag..], &chain[..self.length - lag]))
                .sum();
            if lag == 0 {
                1.0
            } else {
                1.0 - (self.within - products / count) / self.pooled
            }
        };

        // The autocorrelation time sums pairs of lags while they are positive, never rising.
        let mut time = -1.0;
        let mut last = f64::INFINITY;
        for lag in (0..self.length - 3).step_by(2) {
            let even = correlation(lag);
            let pair = even + correlation(lag + 1);
            if pair <= 0.0 {
                time += even.max(0.0);
                break;
            }
            last = last.min(pair);
            time += 2.0 * last;
        }

        // Antithetic chains may beat independent draws, but by no more than this.
        count / time.max(1.0 / count.log10())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns four autoregressive chains of 500, driven by Lehmer's generator. `drift` moves and
    /// widens each in turn.
    fn chains(correlation: f64, drift: f64) -> Vec<f64> {
        let mut state = 1_u64;
        let mut draws = Vec::new();
        for chain in [0.0, 1.0, 2.0, 3.0] {
            let mut value = 0.0;
            for _ in 0..500 {
                state = state * 48_271 % 2_147_483_647;
                value = correlation * value + state as f64 / 2_147_483_647.0 - 0.5;
                draws.push(value * (1.0 + drift * chain) + 0.2 * drift * chain);
            }
        }
        draws
    }

    /// The figures are ArviZ 0.23's `rhat`, and the lesser of its bulk and tail `ess`, on the same
    /// chains.
    #[test]
    fn diagnostics_match_arviz() {
        for (correlation, drift, r_hat, ess) in [
            (0.0, 0.0, 0.999_201_15, 1979.275),
            (0.8, 0.0, 1.013_295_29, 222.989),
            (0.5, 0.5, 1.086_220_47, 159.730),
        ] {
            let mixing = Mixing::of(&chains(correlation, drift), 4);
            assert!((mixing.r_hat - r_hat).abs() < 1e-8, "{mixing:?}");
            assert!((mixing.ess / ess - 1.0).abs() < 2e-4, "{mixing:?}");
        }
    }

    #[test]
    fn chains_that_never_move_have_not_mixed() {
        for draws in [
            vec![0.5; 400],
            (0..400).map(|index| f64::from(index / 100)).collect(),
        ] {
            let mixing = Mixing::of(&draws, 4);
            assert_eq!(mixing.r_hat, Mixing::STUCK_R_HAT);
            assert_eq!(mixing.ess, 1.0);
        }
    }

    #[test]
    fn the_normal_quantile_inverts_the_distribution() {
        assert!((normal_quantile(0.975) - 1.959_963_984_540_054).abs() < 1e-13);
        for probability in [1e-9, 1e-4, 0.1, 0.5, 0.77] {
            assert!((normal_cdf(normal_quantile(probability)) / probability - 1.0).abs() < 1e-12);
        }
    }

    #[test]
    fn distances_count_ties_and_weights() {
        let first = [(1.0, 0.5), (2.0, 0.5)];
        assert_eq!(ks_distance(first.into_iter(), first.into_iter()), 0.0);
        assert_eq!(
            ks_distance(first.into_iter(), [(1.0, 0.25), (3.0, 0.75)].into_iter()),
            0.75
        );
        assert_eq!(ks_distance_from(&[0.25, 0.5], |value| value), 0.5);
    }
}
