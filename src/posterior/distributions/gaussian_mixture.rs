//! Fits a mixture of Gaussians to a sample.
//!
//! Clusters are split in two for as long as Akaike's (1974) criterion favours it. The result is
//! polished by expectation-maximisation, or EM (Dempster, Laird and Rubin 1977).

use std::collections::VecDeque;

use super::gaussian::{Gaussian, Moments};
use super::mahalanobis::{Mahalanobis, SquaredDistances};
use super::random::softmax_in_place;
use super::resampling::evenly_spaced;
use crate::numerics::linear::dot;

/// The EM iterations that polish the whole mixture. A proposal need not be the best fit.
const FINAL_EM_ITERATIONS: usize = 6;
/// The EM iterations that polish each trial split.
const SPLIT_EM_ITERATIONS: usize = 3;
/// The M step skips points for which a component is less responsible than this, to save time.
const MIN_RESPONSIBILITY: f64 = 1e-3;
/// EM shares points among components, so one may keep only this fraction of [`min_points`].
const MIN_SUPPORT_FRACTION: f64 = 0.7;
/// Splits are tried on a subsample of this many points, and the next for each dimension.
const SUBSAMPLE_SIZE: usize = 600;
const SUBSAMPLE_SIZE_PER_DIMENSION: usize = 40;
/// A side of a cut has at least this fraction of the whole's mean square as its variance, since
/// less is rounding.
const MIN_RELATIVE_VARIANCE: f64 = 1e-14;
/// In the measure of curvature a squared offset counts up to two standard deviations, so that
/// outliers do not decide it.
const MAX_SQUARED_OFFSET: f64 = 4.0;

/// One Gaussian of a mixture.
pub struct GaussianComponent {
    pub weight: f64,
    pub shape: Gaussian,
}

/// A distinct point, weighted by the number of its copies.
#[derive(Clone, Copy)]
struct WeightedPoint<'a> {
    point: &'a [f64],
    weight: f64,
}

/// The result of an E step.
struct Expectation {
    /// The probability that each component made each point, indexed by (point, component).
    responsibilities: Vec<f64>,
    /// The mean log-density of the points, up to a constant.
    mean_log_density: f64,
}

/// Returns at most `max_components` Gaussians, whose weights sum to one.
///
/// `independent_fraction` is the sample's effective size over its size.
pub fn fit_gaussian_mixture(
    points: &[&[f64]],
    independent_fraction: f64,
    max_components: usize,
) -> Vec<GaussianComponent> {
    // Rejected steps and resampling leave runs of copies.
    let sample: Vec<_> = points
        .chunk_by(|a, b| a == b)
        .map(|copies| WeightedPoint {
            point: copies[0],
            weight: copies.len() as f64,
        })
        .collect();

    let mut waiting = VecDeque::from([sample.clone()]);
    let mut components = Vec::new();
    while let Some(cluster) = waiting.pop_front() {
        let whole = fit_component(&cluster);
        let has_room = components.len() + waiting.len() + 2 <= max_components;
        if has_room && let Some(halves) = split(&cluster, &whole.shape, independent_fraction) {
            waiting.extend(halves);
        } else {
            components.push(whole);
        }
    }

    if components.len() > 1 {
        components = iterate_em(&sample, components, FINAL_EM_ITERATIONS);
    }
    let total_weight = total_weight(&components);
    for component in &mut components {
        component.weight /= total_weight;
    }
    components
}

/// Returns the fewest distinct points that give a usable covariance.
fn min_points(dimension: usize) -> usize {
    3 * dimension + 10
}

fn total_weight(components: &[GaussianComponent]) -> f64 {
    components.iter().map(|component| component.weight).sum()
}

/// Returns the one Gaussian that fits `sample`, with the sample's total weight.
fn fit_component(sample: &[WeightedPoint]) -> GaussianComponent {
    let dimension = sample.first().map_or(0, |member| member.point.len());
    let weighted = sample.iter().map(|member| (member.point, member.weight));
    let Moments { mean, covariance } = Moments::of(weighted, dimension);
    GaussianComponent {
        weight: sample.iter().map(|member| member.weight).sum(),
        shape: Gaussian::new(mean, &covariance),
    }
}

/// Improves `components` by EM, and stops early if one of them would be left too few points.
fn iterate_em(
    sample: &[WeightedPoint],
    mut components: Vec<GaussianComponent>,
    iterations: usize,
) -> Vec<GaussianComponent> {
    for _ in 0..iterations {
        let expectation = e_step(sample, &components);
        match m_step(sample, &expectation.responsibilities) {
            Some(improved) => components = improved,
            None => break,
        }
    }
    components
}

/// Shares each point among the components.
fn e_step(sample: &[WeightedPoint], components: &[GaussianComponent]) -> Expectation {
    let total_weight = total_weight(components);
    let log_peak_densities: Vec<_> = components
        .iter()
        .map(|component| (component.weight / total_weight).ln() - component.shape.log_volume())
        .collect();
    let shapes: Vec<_> = components.iter().map(|each| &each.shape).collect();
    let mahalanobis = Mahalanobis::new(&shapes);

    let mut responsibilities = vec![0.0; sample.len() * components.len()];
    let mut distances = SquaredDistances::default();
    let mut log_density_sum = 0.0;
    let mut sample_weight = 0.0;
    let rows = responsibilities.chunks_exact_mut(components.len());
    for (member, row) in sample.iter().zip(rows) {
        mahalanobis.measure(member.point, &mut distances);
        let terms = log_peak_densities.iter().zip(&distances.values);
        for (log_density, (log_peak, squared_distance)) in row.iter_mut().zip(terms) {
            *log_density = log_peak - 0.5 * squared_distance;
        }
        log_density_sum += member.weight * softmax_in_place(row);
        sample_weight += member.weight;
    }

    Expectation {
        responsibilities,
        mean_log_density: log_density_sum / sample_weight,
    }
}

/// Fits each component to its share of the points. Returns `None` if one has too few.
fn m_step(sample: &[WeightedPoint], responsibilities: &[f64]) -> Option<Vec<GaussianComponent>> {
    let count = responsibilities.len() / sample.len();
    let min_support = MIN_SUPPORT_FRACTION * min_points(sample[0].point.len()) as f64;

    let mut components = Vec::with_capacity(count);
    for index in 0..count {
        let column = responsibilities[index..].iter().step_by(count);
        let mut members = Vec::new();
        let mut support = 0.0;
        for (member, &responsibility) in sample.iter().zip(column) {
            if responsibility > MIN_RESPONSIBILITY {
                support += responsibility;
                members.push(WeightedPoint {
                    point: member.point,
                    weight: member.weight * responsibility,
                });
            }
        }
        if support < min_support {
            return None;
        }
        components.push(fit_component(&members));
    }
    Some(components)
}

/// Halves a cluster whose Gaussian is `whole`, if that gains more than Akaike's criterion asks.
fn split<'a>(
    cluster: &[WeightedPoint<'a>],
    whole: &Gaussian,
    independent_fraction: f64,
) -> Option<[Vec<WeightedPoint<'a>>; 2]> {
    let dimension = whole.dimension();
    if cluster.len() < 2 * min_points(dimension) {
        return None;
    }

    // Each trial is fitted to a subsample, and judged on the whole cluster.
    let max_size = SUBSAMPLE_SIZE + SUBSAMPLE_SIZE_PER_DIMENSION * dimension;
    let subsample: Vec<_> = evenly_spaced(cluster.len(), cluster.len().min(max_size))
        .map(|index| cluster[index])
        .collect();
    let best = trial_partitions(&subsample, whole)?
        .iter()
        .filter_map(|responsibilities| m_step(&subsample, responsibilities))
        .map(|pair| e_step(cluster, &iterate_em(&subsample, pair, SPLIT_EM_ITERATIONS)))
        .max_by(|a, b| a.mean_log_density.total_cmp(&b.mean_log_density))?;

    // The log-likelihood must gain more than the number of parameters in one more component.
    let unsplit = GaussianComponent {
        weight: 1.0,
        shape: whole.clone(),
    };
    let gain_per_point = best.mean_log_density - e_step(cluster, &[unsplit]).mean_log_density;
    let extra_parameters = 0.5 * (dimension * (dimension + 3)) as f64 + 1.0;
    let pays = gain_per_point * independent_fraction * cluster.len() as f64 > extra_parameters;

    let mut first = Vec::new();
    let mut second = Vec::new();
    for (&member, row) in cluster.iter().zip(best.responsibilities.chunks_exact(2)) {
        if row[0] < 0.5 {
            second.push(member);
        } else {
            first.push(member);
        }
    }
    let both_suffice = first.len().min(second.len()) >= min_points(dimension);
    (pays && both_suffice).then_some([first, second])
}

/// Returns three ways to start a split, as the responsibilities of two components.
///
/// They suit separate peaks, a curved valley, and a sharp core within broad tails.
fn trial_partitions(sample: &[WeightedPoint], whole: &Gaussian) -> Option<[Vec<f64>; 3]> {
    let dimension = whole.dimension();
    let offsets_along = |axis: usize| -> Vec<f64> {
        let offset = |member: &WeightedPoint| member.point[axis] - whole.mean[axis];
        sample.iter().map(offset).collect()
    };

    let (gap_axis, gap) = (0..dimension)
        .map(|axis| best_threshold(offsets_along(axis), min_points(dimension)))
        .enumerate()
        .max_by(|(_, a), (_, b)| a.gain.total_cmp(&b.gain))?;
    let across_gap = partition(&offsets_along(gap_axis), gap.value);

    let across_valley = partition(&offsets_along(most_curved_axis(sample, whole)), 0.0);

    // A Gaussian's mean squared distance is its dimension.
    let squared_distances: Vec<_> = sample
        .iter()
        .map(|member| whole.squared_distance(member.point))
        .collect();
    let around_core = partition(&squared_distances, dimension as f64);

    Some([across_gap, across_valley, around_core])
}

/// Gives the values up to `threshold` wholly to one component, and the rest to another.
fn partition(values: &[f64], threshold: f64) -> Vec<f64> {
    values
        .iter()
        .flat_map(|&value| [f64::from(value <= threshold), f64::from(value > threshold)])
        .collect()
}

/// A place at which to cut values in two.
struct Threshold {
    value: f64,
    /// The log-likelihood gained by a Gaussian on each side, over one for all.
    gain: f64,
}

/// The sufficient statistics of a Gaussian in one dimension.
#[derive(Clone, Copy, Default)]
struct PowerSums {
    count: f64,
    sum: f64,
    squares: f64,
}

impl PowerSums {
    /// Returns these values' part in the log-likelihood of a mixture, up to a constant.
    fn log_likelihood(self, min_variance: f64) -> f64 {
        let mean = self.sum / self.count;
        let variance = (self.squares / self.count - mean.powi(2)).max(min_variance);
        self.count * (self.count.ln() - 0.5 * variance.ln())
    }
}

/// Finds the best cut of `values` into two Gaussians, each of at least `min_count` values.
fn best_threshold(mut values: Vec<f64>, min_count: usize) -> Threshold {
    values.sort_unstable_by(f64::total_cmp);
    let all = PowerSums {
        count: values.len() as f64,
        sum: values.iter().sum(),
        squares: dot(&values, &values),
    };
    let min_variance = MIN_RELATIVE_VARIANCE * all.squares / all.count;

    let mut below = PowerSums::default();
    let mut best_value = 0.0;
    let mut best_fit = f64::NEG_INFINITY;
    for (index, &value) in values[..values.len() - min_count].iter().enumerate() {
        below.count += 1.0;
        below.sum += value;
        below.squares += value * value;
        if index + 1 < min_count {
            continue;
        }
        let above = PowerSums {
            count: all.count - below.count,
            sum: all.sum - below.sum,
            squares: all.squares - below.squares,
        };
        let fit = below.log_likelihood(min_variance) + above.log_likelihood(min_variance);
        if fit > best_fit {
            best_fit = fit;
            best_value = value;
        }
    }

    Threshold {
        value: best_value,
        gain: best_fit - all.log_likelihood(min_variance),
    }
}

/// Returns the axis whose square best predicts the other coordinates, which is the one that a
/// curved valley runs along.
fn most_curved_axis(sample: &[WeightedPoint], whole: &Gaussian) -> usize {
    let dimension = whole.dimension();
    let widths = whole.widths();

    // Each row is the covariance of one axis's squared offset with the whitened coordinates.
    let mut covariances = vec![vec![0.0; dimension]; dimension];
    let mut white = vec![0.0; dimension];
    for member in sample {
        white.copy_from_slice(member.point);
        whole.whiten(&mut white);
        for (axis, row) in covariances.iter_mut().enumerate() {
            let offset = (member.point[axis] - whole.mean[axis]) / widths[axis];
            let centred_square = offset.powi(2).min(MAX_SQUARED_OFFSET) - 1.0;
            for (sum, value) in row.iter_mut().zip(&white) {
                *sum += member.weight * centred_square * value;
            }
        }
    }

    let strength = |axis: usize| dot(&covariances[axis], &covariances[axis]);
    (0..dimension)
        .max_by(|&a, &b| strength(a).total_cmp(&strength(b)))
        .unwrap_or(0)
}
