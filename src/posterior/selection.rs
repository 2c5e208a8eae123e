//! Picks the models that a method works with, from a table that may be too large to copy.

use std::collections::HashSet;

use crate::objective::{Models, Objective, Score};

const BANDS: usize = 64;
/// The best models of each island are always kept, so that no island's peak is lost.
const CHAMPIONS: usize = 8;

pub fn rows(tables: &[Models]) -> impl Iterator<Item = (&[f64], Score)> {
    tables.iter().flat_map(Models::iter)
}

pub fn bits(point: &[f64]) -> Vec<u64> {
    point.iter().map(|unit| unit.to_bits()).collect()
}

/// Up to `count` distinct feasible rows of the least `cost`, the least first.
pub fn leaders<'a>(
    rows: impl Iterator<Item = (&'a [f64], Score)>,
    count: usize,
    cost: impl Fn(Score) -> f64,
) -> Vec<(&'a [f64], Score)> {
    let mut leaders: Vec<(&[f64], Score)> = Vec::new();
    for (point, score) in rows.filter(|(_, score)| score.is_feasible()) {
        let place = leaders.partition_point(|(_, other)| cost(*other) <= cost(score));
        if place < count && leaders.iter().all(|(other, _)| *other != point) {
            leaders.insert(place, (point, score));
            leaders.truncate(count);
        }
    }
    leaders
}

/// At most `most` distinct models that meet the constraints: all, if they are no more.
///
/// Otherwise the models are put in bands by how far their log-likelihood falls short of the best,
/// and each band is thinned evenly to the same number. So the crowd at the top gives way, and the
/// flanks and the far field stay.
pub fn select(objective: &dyn Objective, tables: &[Models], most: usize) -> Models {
    let mut chosen = Models::default();
    let mut seen = HashSet::new();
    let mut keep = |(point, score): (&[f64], Score)| {
        if chosen.len() < most && objective.allows(point) && seen.insert(bits(point)) {
            chosen.push(point, score);
        }
    };
    if tables.iter().map(Models::len).sum::<usize>() <= most {
        rows(tables).for_each(keep);
        return chosen;
    }
    let each = (most / 4 / tables.len()).clamp(1, CHAMPIONS);
    let mut champions: Vec<_> = tables
        .iter()
        .flat_map(|table| leaders(table.iter(), each, |score| -score.log_likelihood))
        .collect();
    champions.sort_by(|a, b| b.1.log_likelihood.total_cmp(&a.1.log_likelihood));
    champions.truncate(most.div_ceil(4));
    let top = champions
        .first()
        .map_or(0.0, |(_, score)| score.log_likelihood);
    let band =
        |score: Score| ((5.0 * (top - score.log_likelihood).ln_1p()) as usize).min(BANDS - 1);
    let mut sizes = [0; BANDS];
    rows(tables).for_each(|(_, score)| sizes[band(score)] += 1);
    let quota = equal_quota(sizes, most - champions.len());
    let mut owed = [0; BANDS];
    champions.into_iter().for_each(&mut keep);
    for (point, score) in rows(tables) {
        let band = band(score);
        owed[band] += quota.min(sizes[band]);
        if owed[band] >= sizes[band] {
            owed[band] -= sizes[band];
            keep((point, score));
        }
    }
    chosen
}

/// The most that each band may keep, if what the small ones leave is shared among the rest.
fn equal_quota(mut sizes: [usize; BANDS], mut room: usize) -> usize {
    sizes.sort_unstable();
    for (index, size) in sizes.into_iter().enumerate() {
        if size > room / (BANDS - index) {
            return room / (BANDS - index);
        }
        room -= size;
    }
    usize::MAX
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::posterior::tests::targets::correlated;

    #[test]
    fn a_crowd_at_the_top_does_not_push_out_the_rest() {
        let score = |log_likelihood: f64| Score {
            misfit: -log_likelihood,
            log_likelihood,
        };
        let mut crowd = Models::default();
        let mut lone = Models::default();
        (0..50_000).for_each(|index| {
            crowd.push(
                &[0.4 + 1e-9 * f64::from(index), 0.4],
                score(-1e-6 * f64::from(index)),
            )
        });
        (0..200).for_each(|index| crowd.push(&[f64::from(index) / 200.0, 0.1], score(-50.0)));
        lone.push(&[0.9, 0.9], score(-0.01));
        lone.push(&[0.9, 0.9], score(-0.01));
        let chosen = select(&correlated::<2>(), &[crowd, lone], 1000);
        let count =
            |wanted: fn(&[f64]) -> bool| chosen.iter().filter(|(point, _)| wanted(point)).count();
        assert!((990..=1000).contains(&chosen.len()));
        assert_eq!(count(|point| point == [0.4, 0.4]), 1);
        assert_eq!(count(|point| point == [0.9, 0.9]), 1);
        assert_eq!(count(|point| point[1] == 0.1), 200);
    }
}
