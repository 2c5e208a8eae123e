//! From draws in the unit cube to the figures that a user reads.

use super::draws::{Draws, Finding};
use super::gaussian::moments;
use super::worker::Tally;
use super::{Marginal, PairMarginal, Posterior, Settings, Summary};
use crate::numerics::stats::{largest, quantile, sorted, variance};
use crate::objective::Axis;

const BINS: usize = 50;
const PAIR_BINS: usize = 30;
const PAIRED_UNKNOWNS: usize = 48;

/// Even bins along part of an edge of the cube.
#[derive(Clone, Copy)]
pub struct Bins {
    axis: Axis,
    span: [f64; 2],
    count: usize,
}

impl Bins {
    pub fn whole(axis: Axis) -> Self {
        Self {
            axis,
            span: [0.0, 1.0],
            count: BINS,
        }
    }

    /// Around the values, and wide enough for the edges to differ in physical units.
    fn around(axis: Axis, units: impl Iterator<Item = f64> + Clone) -> Self {
        let least = -largest(units.clone().map(|unit| -unit));
        let greatest = largest(units);
        let margin =
            0.02 * (greatest - least) + 1e-12 * (1.0 + axis.value(least).abs() / axis.slope(least));
        Self {
            axis,
            span: [(least - margin).max(0.0), (greatest + margin).min(1.0)],
            count: BINS,
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn of(&self, unit: f64) -> usize {
        (((unit - self.span[0]) / (self.span[1] - self.span[0]) * self.count as f64) as usize)
            .min(self.count - 1)
    }

    fn edges(&self) -> Vec<f64> {
        let unit = |edge: usize| {
            self.span[0] + (self.span[1] - self.span[0]) * edge as f64 / self.count as f64
        };
        (0..=self.count)
            .map(|edge| self.axis.value(unit(edge)))
            .collect()
    }

    /// From the weight in each bin.
    pub fn marginal(&self, weights: &[f64]) -> Marginal {
        let edges = self.edges();
        let total = weights.iter().sum::<f64>();
        let density = weights
            .iter()
            .zip(edges.windows(2))
            .map(|(weight, ends)| weight / total / (ends[1] - ends[0]));
        Marginal {
            density: density.collect(),
            edges,
        }
    }
}

fn marginal(draws: &Draws, axis: usize, bins: Bins) -> Marginal {
    let mut counts = vec![0.0; bins.count];
    draws
        .column(axis)
        .for_each(|unit| counts[bins.of(unit)] += 1.0);
    bins.marginal(&counts)
}

fn pair_marginals(draws: &Draws, bins: &[Bins]) -> Vec<PairMarginal> {
    let widths: Vec<_> = (0..bins.len())
        .map(|axis| variance(&draws.column(axis).collect::<Vec<_>>()))
        .collect();
    let mut paired: Vec<_> = (0..bins.len()).collect();
    paired.sort_by(|&a, &b| widths[a].total_cmp(&widths[b]));
    paired.truncate(PAIRED_UNKNOWNS);
    paired.sort_unstable();
    let binned = paired.into_iter().map(|axis| {
        let bins = Bins {
            count: PAIR_BINS,
            ..bins[axis]
        };
        (
            axis,
            bins.edges(),
            draws
                .column(axis)
                .map(|unit| bins.of(unit) as u8)
                .collect::<Vec<_>>(),
        )
    });
    let binned = binned.collect::<Vec<_>>();
    let mut pairs = Vec::new();
    for (place, (first, row_edges, rows)) in binned.iter().enumerate() {
        for (second, column_edges, columns) in &binned[place + 1..] {
            let mut density = vec![0.0; PAIR_BINS * PAIR_BINS];
            for (&row, &column) in rows.iter().zip(columns) {
                density[usize::from(row) * PAIR_BINS + usize::from(column)] += 1.0;
            }
            let width = |edges: &[f64], bin: usize| edges[bin + 1] - edges[bin];
            for (bin, count) in density.iter_mut().enumerate() {
                *count /= rows.len() as f64
                    * width(row_edges, bin / PAIR_BINS)
                    * width(column_edges, bin % PAIR_BINS);
            }
            let edges = [row_edges.clone(), column_edges.clone()];
            pairs.push(PairMarginal {
                unknowns: [*first, *second],
                edges,
                density,
            });
        }
    }
    pairs
}

pub fn summarise(finding: Finding, settings: &Settings, axes: &[Axis], tally: &Tally) -> Posterior {
    let size = axes.len();
    let mixing = finding.draws.mixing();
    let draws = finding.draws.thinned(settings.draws);
    let count = draws.layout.count();
    let values: Vec<_> = draws
        .points
        .iter()
        .zip(axes.iter().cycle())
        .map(|(&unit, axis)| axis.value(unit))
        .collect();
    let (means, mut covariance) =
        moments(values.chunks_exact(size).map(|point| (point, 1.0)), size);
    covariance
        .iter_mut()
        .for_each(|entry| *entry *= count as f64 / (count.max(2) - 1) as f64);
    let sd = |axis: usize| covariance[axis * (size + 1)].sqrt();
    let correlation = |index: usize| {
        let row = index / size;
        let column = index % size;
        let scale = sd(row) * sd(column);
        if row != column && scale > 0.0 {
            (covariance[index] / scale).clamp(-1.0, 1.0)
        } else {
            f64::from(row == column)
        }
    };
    let summary = |axis: usize| {
        let ordered = sorted(values[axis..].iter().step_by(size).copied());
        let [q05, q50, q95] = [0.05, 0.5, 0.95].map(|probability| quantile(&ordered, probability));
        let r_hat = mixing[axis].r_hat;
        let ess = mixing[axis].ess.min(count as f64);
        Summary {
            mean: means[axis],
            sd: sd(axis),
            q05,
            q50,
            q95,
            r_hat,
            ess,
        }
    };
    let bins: Vec<_> = (0..size)
        .map(|axis| Bins::around(axes[axis], draws.column(axis)))
        .collect();
    Posterior {
        method: settings.method,
        converged: finding.verdict.converged,
        reason: finding.verdict.reason,
        evaluations: tally.evaluations,
        infeasible: tally.infeasible,
        chains: draws.layout.chains,
        draws_per_chain: draws.layout.length,
        summaries: (0..size).map(summary).collect(),
        marginals: (0..size)
            .map(|axis| marginal(&draws, axis, bins[axis]))
            .collect(),
        pair_marginals: pair_marginals(&draws, &bins),
        correlation: (0..size * size).map(correlation).collect(),
        covariance,
        draws: values,
        effective_fraction: finding.effective_fraction,
        cells: finding.cells,
        best: tally.best.model(),
        most_probable: tally.most_probable.model(),
        boltzmann: finding.boltzmann,
        linear: finding.linear,
    }
}
