//! Draws in the unit cube, as the methods make them.

use super::chance::spaced;
use super::{Boltzmann, Linear};
use crate::numerics::stats::Mixing;

/// Chains of equal length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    pub chains: usize,
    pub length: usize,
}

impl Layout {
    /// The shortest chain on which the diagnostics are sharp.
    const LENGTH: usize = 250;

    /// What is sampled for `draws` to be kept: never too few to judge. If it can, the chains divide
    /// `draws`.
    pub fn sampled(draws: usize) -> Self {
        let most = (draws / Self::LENGTH).clamp(20, 200);
        let chains = (most * 3 / 4..=most)
            .rev()
            .find(|&chains| draws.is_multiple_of(chains))
            .unwrap_or(most);
        Self {
            chains,
            length: draws.div_ceil(chains).max(Self::LENGTH),
        }
    }

    pub fn count(self) -> usize {
        self.chains * self.length
    }
}

#[derive(Clone, Debug)]
pub struct Draws {
    pub layout: Layout,
    /// As (chain, draw, unknown).
    pub points: Vec<f64>,
}

impl Draws {
    pub fn dimension(&self) -> usize {
        self.points.len() / self.layout.count()
    }

    pub fn point(&self, index: usize) -> &[f64] {
        &self.points[index * self.dimension()..][..self.dimension()]
    }

    pub fn column(&self, axis: usize) -> impl Iterator<Item = f64> + Clone {
        self.points[axis..]
            .iter()
            .step_by(self.dimension())
            .copied()
    }

    /// For each unknown.
    pub fn mixing(&self) -> Vec<Mixing> {
        let of = |axis| Mixing::of(&self.column(axis).collect::<Vec<_>>(), self.layout.chains);
        (0..self.dimension()).map(of).collect()
    }

    /// Evenly spaced draws of each chain: `count` in all, rounded up if it cannot fill equal
    /// chains.
    pub fn thinned(&self, count: usize) -> Self {
        let most = self.layout.chains.min(count);
        let divides =
            |chains: &usize| count.is_multiple_of(*chains) && count / chains <= self.layout.length;
        let chains = (1..=most).rev().find(divides).unwrap_or(most);
        let layout = Layout {
            chains,
            length: count.div_ceil(chains),
        };
        let length = self.layout.length;
        let places = (0..chains)
            .flat_map(|chain| spaced(length, layout.length).map(move |draw| chain * length + draw));
        Self {
            layout,
            points: places
                .flat_map(|index| self.point(index))
                .copied()
                .collect(),
        }
    }
}

/// Draws from a stand-in for the likelihood, with that stand-in's logarithm at each.
pub struct Approximation {
    pub draws: Draws,
    pub log_likelihoods: Vec<f64>,
}

impl Approximation {
    /// From each chain's points and log-likelihoods.
    pub fn join(layout: Layout, chains: Vec<[Vec<f64>; 2]>) -> Self {
        let [points, log_likelihoods] = [0, 1].map(|part| {
            chains
                .iter()
                .flat_map(|chain| &chain[part])
                .copied()
                .collect()
        });
        Self {
            draws: Draws { layout, points },
            log_likelihoods,
        }
    }
}

/// Whether draws can be trusted, and the reason either way.
pub struct Verdict {
    pub converged: bool,
    pub reason: String,
}

impl Verdict {
    pub fn passed(reason: String) -> Self {
        Self {
            converged: true,
            reason,
        }
    }

    pub fn failed(reason: impl Into<String>) -> Self {
        Self {
            converged: false,
            reason: reason.into(),
        }
    }
}

/// What a method found.
pub struct Finding {
    pub draws: Draws,
    pub verdict: Verdict,
    pub effective_fraction: Option<f64>,
    pub cells: Option<usize>,
    pub boltzmann: Option<Boltzmann>,
    pub linear: Option<Linear>,
}

impl Finding {
    pub fn new(draws: Draws, verdict: Verdict) -> Self {
        Self {
            draws,
            verdict,
            effective_fraction: None,
            cells: None,
            boltzmann: None,
            linear: None,
        }
    }
}
