//! Histograms of one unknown and of pairs, in the unknowns' own units.

use crate::numerics::stats::{largest, variance};
use crate::objective::Axis;
use crate::posterior::draws::ChainDraws;
use crate::posterior::outcome::{Marginal, PairMarginal};

/// The number of bins for one unknown.
const BINS: usize = 50;
/// The number of bins along each side for a pair. It is fewer, since the draws spread more thinly.
const PAIR_BINS: usize = 30;
/// The most unknowns to pair, since the pairs grow as their square.
const MAX_PAIRED_UNKNOWNS: usize = 48;
/// The bins reach beyond the draws by this fraction of their span.
const MARGIN: f64 = 0.02;
/// They also reach beyond by this fraction of the value, so that their edges differ after rounding.
const MIN_RELATIVE_MARGIN: f64 = 1e-12;

/// Bins that are even along part of an axis of the cube.
#[derive(Clone, Copy)]
pub struct HistogramBins {
    axis: Axis,
    /// Where the first bin starts and the last one ends, in the unit cube.
    start: f64,
    end: f64,
    count: usize,
}

impl HistogramBins {
    /// Returns bins from one bound to the other.
    pub fn whole(axis: Axis) -> Self {
        Self {
            axis,
            start: 0.0,
            end: 1.0,
            count: BINS,
        }
    }

    /// Returns bins that just cover the coordinates in `units`.
    fn around(axis: Axis, units: impl Iterator<Item = f64> + Clone) -> Self {
        let min = -largest(units.clone().map(|unit| -unit));
        let max = largest(units);
        let magnitude = 1.0 + axis.value(min).abs() / axis.slope(min);
        let margin = MARGIN * (max - min) + MIN_RELATIVE_MARGIN * magnitude;
        Self {
            axis,
            start: (min - margin).max(0.0),
            end: (max + margin).min(1.0),
            count: BINS,
        }
    }

    /// Returns the number of bins.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Returns the bin that holds a coordinate of the cube.
    pub fn index_of(&self, unit: f64) -> usize {
        let fraction = (unit - self.start) / (self.end - self.start);
        ((fraction * self.count as f64) as usize).min(self.count - 1)
    }

    /// Returns the density that has these `weights` in the bins.
    pub fn marginal(&self, weights: &[f64]) -> Marginal {
        let edges = self.edges();
        let total: f64 = weights.iter().sum();
        let density = weights
            .iter()
            .zip(edges.windows(2))
            .map(|(weight, ends)| weight / total / (ends[1] - ends[0]))
            .collect();
        Marginal { edges, density }
    }

    /// Returns the edges in the unknown's own units.
    fn edges(&self) -> Vec<f64> {
        let unit =
            |edge: usize| self.start + (self.end - self.start) * edge as f64 / self.count as f64;
        (0..=self.count)
            .map(|edge| self.axis.value(unit(edge)))
            .collect()
    }
}

/// Returns the histogram of each unknown.
pub fn marginals(draws: &ChainDraws, axes: &[Axis]) -> Vec<Marginal> {
    let mut marginals = Vec::with_capacity(axes.len());
    for (unknown, &axis) in axes.iter().enumerate() {
        let bins = HistogramBins::around(axis, draws.column(unknown));
        let mut counts = vec![0.0; bins.count];
        for unit in draws.column(unknown) {
            counts[bins.index_of(unit)] += 1.0;
        }
        marginals.push(bins.marginal(&counts));
    }
    marginals
}

/// Returns the histogram of each pair of the best constrained unknowns.
pub fn pair_marginals(draws: &ChainDraws, axes: &[Axis]) -> Vec<PairMarginal> {
    let columns: Vec<_> = best_constrained(draws)
        .into_iter()
        .map(|unknown| BinnedColumn::new(draws, unknown, axes[unknown]))
        .collect();

    let mut pairs = Vec::new();
    for (index, first) in columns.iter().enumerate() {
        for second in &columns[index + 1..] {
            pairs.push(pair_marginal(first, second));
        }
    }
    pairs
}

/// Returns, in their own order, the unknowns that vary least between their bounds.
fn best_constrained(draws: &ChainDraws) -> Vec<usize> {
    let variance_of = |unknown| variance(&draws.column(unknown).collect::<Vec<_>>());
    let variances: Vec<_> = (0..draws.dimension()).map(variance_of).collect();
    let mut unknowns: Vec<_> = (0..draws.dimension()).collect();
    unknowns.sort_by(|&a, &b| variances[a].total_cmp(&variances[b]));
    unknowns.truncate(MAX_PAIRED_UNKNOWNS);
    unknowns.sort_unstable();
    unknowns
}

/// One unknown's draws, binned once for all its pairs.
struct BinnedColumn {
    unknown: usize,
    edges: Vec<f64>,
    /// The bin of each draw.
    indices: Vec<u8>,
}

impl BinnedColumn {
    fn new(draws: &ChainDraws, unknown: usize, axis: Axis) -> Self {
        let bins = HistogramBins {
            count: PAIR_BINS,
            ..HistogramBins::around(axis, draws.column(unknown))
        };
        let indices = draws.column(unknown).map(|unit| bins.index_of(unit) as u8);
        Self {
            unknown,
            edges: bins.edges(),
            indices: indices.collect(),
        }
    }

    fn bin_width(&self, bin: usize) -> f64 {
        self.edges[bin + 1] - self.edges[bin]
    }
}

fn pair_marginal(first: &BinnedColumn, second: &BinnedColumn) -> PairMarginal {
    let mut density = vec![0.0; PAIR_BINS * PAIR_BINS];
    for (&row, &column) in first.indices.iter().zip(&second.indices) {
        density[usize::from(row) * PAIR_BINS + usize::from(column)] += 1.0;
    }

    let draw_count = first.indices.len() as f64;
    for (row, counts) in density.chunks_exact_mut(PAIR_BINS).enumerate() {
        for (column, count) in counts.iter_mut().enumerate() {
            *count /= draw_count * first.bin_width(row) * second.bin_width(column);
        }
    }

    PairMarginal {
        unknowns: [first.unknown, second.unknown],
        edges: [first.edges.clone(), second.edges.clone()],
        density,
    }
}
