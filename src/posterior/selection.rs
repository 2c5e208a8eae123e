//! Picks the models that a method works with, from tables that may be too large to copy.

use std::collections::HashSet;

use crate::objective::{Models, Objective, Score};

/// The number of bands of log-likelihood. The last holds all that is worse, and the infeasible.
const BANDS: usize = 64;
/// Bands are even in ln(1 + shortfall from the best log-likelihood), with this many to the unit.
const BANDS_PER_E_FOLD: f64 = 5.0;
/// Up to this many of each island's best models are always kept, so that no island's peak is lost.
const MAX_ELITE_PER_ISLAND: usize = 8;

/// A point of the unit cube and its score, as a table of [`Models`] yields them.
pub type ModelRow<'a> = (&'a [f64], Score);

/// Returns every model of every table.
pub fn all_models(tables: &[Models]) -> impl Iterator<Item = ModelRow<'_>> {
    tables.iter().flat_map(Models::iter)
}

/// Returns up to `count` distinct feasible models of the least `cost`, the least first.
pub fn best_models<'a>(
    models: impl Iterator<Item = ModelRow<'a>>,
    count: usize,
    cost: impl Fn(Score) -> f64,
) -> Vec<ModelRow<'a>> {
    let mut best: Vec<ModelRow> = Vec::new();
    for (point, score) in models.filter(|(_, score)| score.is_feasible()) {
        let rank = best.partition_point(|(_, other)| cost(*other) <= cost(score));
        if rank < count && best.iter().all(|(other, _)| *other != point) {
            best.insert(rank, (point, score));
            best.truncate(count);
        }
    }
    best
}

/// Returns up to `count` distinct feasible models of the highest likelihood, the highest first.
pub fn most_likely_models<'a>(
    models: impl Iterator<Item = ModelRow<'a>>,
    count: usize,
) -> Vec<ModelRow<'a>> {
    best_models(models, count, |score| -score.log_likelihood)
}

/// Returns at most `limit` distinct models that meet the constraints: all, if they are no more.
///
/// Otherwise the models are put in bands by how far their log-likelihood falls short of the best,
/// and each band is thinned evenly to the same number. So the crowd at the top gives way, and the
/// flanks and the far field stay.
pub fn stratified_subset(objective: &dyn Objective, tables: &[Models], limit: usize) -> Models {
    let model_count: usize = tables.iter().map(Models::len).sum();
    if model_count <= limit {
        return distinct_allowed(objective, all_models(tables), limit);
    }

    let elite = elite(tables, limit);
    let highest = elite.first().map_or(0.0, |(_, score)| score.log_likelihood);
    let band_of = |score: Score| {
        let shortfall = highest - score.log_likelihood;
        ((BANDS_PER_E_FOLD * shortfall.ln_1p()) as usize).min(BANDS - 1)
    };

    let mut band_sizes = [0; BANDS];
    for (_, score) in all_models(tables) {
        band_sizes[band_of(score)] += 1;
    }
    let quota = equal_quota(band_sizes, limit - elite.len());

    // Each model earns its band a fraction quota / size of a place, and takes a whole one when due.
    let mut credits = [0; BANDS];
    let mut candidates = elite;
    for (point, score) in all_models(tables) {
        let band = band_of(score);
        credits[band] += quota.min(band_sizes[band]);
        if credits[band] >= band_sizes[band] {
            credits[band] -= band_sizes[band];
            candidates.push((point, score));
        }
    }
    distinct_allowed(objective, candidates, limit)
}

/// Returns each island's best models, the best first. They take up to a quarter of `limit`.
fn elite(tables: &[Models], limit: usize) -> Vec<ModelRow<'_>> {
    let per_island = (limit / 4 / tables.len()).clamp(1, MAX_ELITE_PER_ISLAND);
    let mut elite: Vec<_> = tables
        .iter()
        .flat_map(|table| most_likely_models(table.iter(), per_island))
        .collect();
    elite.sort_by(|(_, a), (_, b)| b.log_likelihood.total_cmp(&a.log_likelihood));
    elite.truncate(limit.div_ceil(4));
    elite
}

/// Returns the first `limit` distinct `candidates` that meet the constraints.
fn distinct_allowed<'a>(
    objective: &dyn Objective,
    candidates: impl IntoIterator<Item = ModelRow<'a>>,
    limit: usize,
) -> Models {
    let bits = |point: &[f64]| -> Vec<u64> { point.iter().map(|unit| unit.to_bits()).collect() };
    let mut chosen = Models::default();
    let mut seen = HashSet::new();
    for (point, score) in candidates {
        if chosen.len() < limit && objective.allows(point) && seen.insert(bits(point)) {
            chosen.push(point, score);
        }
    }
    chosen
}

/// Returns the most that each band may keep, if what the small ones leave is shared among the rest.
fn equal_quota(mut band_sizes: [usize; BANDS], mut room: usize) -> usize {
    band_sizes.sort_unstable();
    for (index, size) in band_sizes.into_iter().enumerate() {
        let equal_share = room / (BANDS - index);
        if size > equal_share {
            return equal_share;
        }
        room -= size;
    }
    usize::MAX
}
