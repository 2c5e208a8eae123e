//! Fits a mixture of Gaussians to a cloud of points, by splitting clusters for as long as that
//! pays.

use std::collections::VecDeque;

use super::chance::spaced;
use super::gaussian::{Gaussian, moments};
use super::mixture::{Rulers, into_shares};
use crate::numerics::linear::dot;

/// A point and the number of its copies.
type Member<'a> = (&'a [f64], f64);
/// A weight and a shape.
pub type Part = (f64, Gaussian);

/// At most `most` parts, whose weights sum to one. `independent` is the share of the points that
/// are independent.
pub fn fit(points: &[&[f64]], independent: f64, most: usize) -> Vec<Part> {
    let members: Vec<Member> = points
        .chunk_by(|a, b| a == b)
        .map(|copies| (copies[0], copies.len() as f64))
        .collect();
    let mut waiting = VecDeque::from([members.clone()]);
    let mut parts = Vec::new();
    while let Some(cluster) = waiting.pop_front() {
        let whole = part(cluster.iter().copied());
        match (parts.len() + waiting.len() + 2 <= most)
            .then(|| split(&cluster, &whole.1, independent))
            .flatten()
        {
            Some(halves) => waiting.extend(halves),
            None => parts.push(whole),
        }
    }
    for _ in 0..if parts.len() > 1 { 6 } else { 0 } {
        parts = refit(&members, &shares(&members, &parts).0).unwrap_or(parts);
    }
    let total: f64 = parts.iter().map(|(weight, _)| weight).sum();
    parts
        .into_iter()
        .map(|(weight, shape)| (weight / total, shape))
        .collect()
}

/// The fewest distinct points that give a shape.
fn fewest(dimension: usize) -> usize {
    3 * dimension + 10
}

fn part<'a>(members: impl Iterator<Item = Member<'a>> + Clone) -> Part {
    let dimension = members.clone().next().map_or(0, |(point, _)| point.len());
    let (mean, covariance) = moments(members.clone(), dimension);
    (
        members.map(|(_, weight)| weight).sum(),
        Gaussian::new(mean, &covariance),
    )
}

/// Each part's share of each member, and the members' mean log-density.
fn shares(members: &[Member], parts: &[Part]) -> (Vec<f64>, f64) {
    let total: f64 = parts.iter().map(|(weight, _)| weight).sum();
    let heights: Vec<_> = parts
        .iter()
        .map(|(weight, shape)| (weight / total).ln() - shape.log_volume())
        .collect();
    let rulers = Rulers::new(&parts.iter().map(|(_, shape)| shape).collect::<Vec<_>>());
    let mut shares = vec![0.0; members.len() * parts.len()];
    let mut offsets = Vec::new();
    let mut distances = Vec::new();
    let mut sum = 0.0;
    let mut count = 0.0;
    for ((point, weight), row) in members.iter().zip(shares.chunks_exact_mut(parts.len())) {
        rulers.measure(point, &mut offsets, &mut distances);
        for ((share, height), distance) in row.iter_mut().zip(&heights).zip(&distances) {
            *share = height - 0.5 * distance;
        }
        sum += weight * into_shares(row);
        count += weight;
    }
    (shares, sum / count)
}

/// The parts that own these shares of the members; `None` if one has too little to give a shape.
fn refit(members: &[Member], shares: &[f64]) -> Option<Vec<Part>> {
    let count = shares.len() / members.len();
    let refit = |index: usize| {
        let own = members
            .iter()
            .zip(shares[index..].iter().step_by(count))
            .filter(|(_, share)| **share > 1e-3);
        let distinct: f64 = own.clone().map(|(_, share)| share).sum();
        let own: Vec<_> = own
            .map(|(&(point, weight), share)| (point, weight * share))
            .collect();
        (distinct >= 0.7 * fewest(members[0].0.len()) as f64).then(|| part(own.iter().copied()))
    };
    (0..count).map(refit).collect()
}

/// The best of three ways to halve a cluster, if it gains more than Akaike's criterion asks.
fn split<'a>(
    cluster: &[Member<'a>],
    whole: &Gaussian,
    independent: f64,
) -> Option<[Vec<Member<'a>>; 2]> {
    let dimension = whole.mean.len();
    if cluster.len() < 2 * fewest(dimension) {
        return None;
    }
    let sample: Vec<_> = spaced(cluster.len(), cluster.len().min(600 + 40 * dimension))
        .map(|i| cluster[i])
        .collect();
    let along = |axis: usize| {
        sample
            .iter()
            .map(|(point, _)| point[axis] - whole.mean[axis])
            .collect::<Vec<_>>()
    };
    let radii: Vec<_> = sample
        .iter()
        .map(|(point, _)| whole.distance(point))
        .collect();
    let gaps = (0..dimension).map(|axis| (best_cut(along(axis), fewest(dimension)), axis));
    let ((_, cut), gapped) = gaps.max_by(|a, b| a.0.0.total_cmp(&b.0.0))?;
    let starts = [
        (along(gapped), cut),
        (along(most_bent(&sample, whole)), 0.0),
        (radii, dimension as f64),
    ];
    let tried = starts.into_iter().filter_map(|(values, cut)| {
        let sides: Vec<_> = values
            .iter()
            .flat_map(|&value| [f64::from(value <= cut), f64::from(value > cut)])
            .collect();
        let mut parts = refit(&sample, &sides)?;
        for _ in 0..3 {
            parts = refit(&sample, &shares(&sample, &parts).0).unwrap_or(parts);
        }
        Some((shares(cluster, &parts), parts))
    });
    let ((sides, density), _) = tried.max_by(|a, b| a.0.1.total_cmp(&b.0.1))?;
    let gain = density - shares(cluster, &[(1.0, whole.clone())]).1;
    let mut halves = [Vec::new(), Vec::new()];
    cluster
        .iter()
        .zip(sides.iter().step_by(2))
        .for_each(|(member, side)| halves[usize::from(*side < 0.5)].push(*member));
    let pays = gain * independent * cluster.len() as f64
        > 0.5 * (dimension * (dimension + 3)) as f64 + 1.0;
    (pays && halves.iter().all(|half| half.len() >= fewest(dimension))).then_some(halves)
}

/// The log-likelihood gained by cutting values in two Gaussians, and the place of that cut.
fn best_cut(mut values: Vec<f64>, fewest: usize) -> (f64, f64) {
    values.sort_unstable_by(f64::total_cmp);
    let all = [
        values.len() as f64,
        values.iter().sum(),
        dot(&values, &values),
    ];
    let fit = |[count, sum, squares]: [f64; 3]| {
        let variance = (squares / count - (sum / count).powi(2)).max(1e-14 * all[2] / all[0]);
        count * (count.ln() - 0.5 * variance.ln())
    };
    let mut below = [0.0; 3];
    let mut best = (f64::NEG_INFINITY, 0.0);
    for (index, &value) in values[..values.len() - fewest].iter().enumerate() {
        below = [below[0] + 1.0, below[1] + value, below[2] + value * value];
        if index + 1 >= fewest {
            let gain = fit(below) + fit([0, 1, 2].map(|power| all[power] - below[power]));
            best = if gain > best.0 { (gain, value) } else { best };
        }
    }
    (best.0 - fit(all), best.1)
}

/// The axis whose square best foretells the other coordinates: the one that a curved valley runs
/// along.
fn most_bent(members: &[Member], whole: &Gaussian) -> usize {
    let dimension = whole.mean.len();
    let widths = whole.widths();
    let mut bends = vec![vec![0.0; dimension]; dimension];
    let mut white = whole.mean.clone();
    for (point, weight) in members {
        white.copy_from_slice(point);
        whole.whiten(&mut white);
        for (axis, bend) in bends.iter_mut().enumerate() {
            let square = ((point[axis] - whole.mean[axis]) / widths[axis])
                .powi(2)
                .min(4.0)
                - 1.0;
            bend.iter_mut()
                .zip(&white)
                .for_each(|(sum, value)| *sum += weight * square * value);
        }
    }
    (0..dimension)
        .max_by(|&a, &b| dot(&bends[a], &bends[a]).total_cmp(&dot(&bends[b], &bends[b])))
        .unwrap_or(0)
}
