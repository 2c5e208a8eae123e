//! Draws in the unit cube, as the methods make them.

use serde::{Deserialize, Serialize};

use super::distributions::resampling::evenly_spaced;
use crate::numerics::stats::Mixing;

/// The shortest chain on which the convergence diagnostics are sharp.
const MIN_CHAIN_LENGTH: usize = 250;
/// R-hat compares chains, so it needs a fair number of them.
const MIN_CHAINS: usize = 20;
/// Each chain pays for its own warm-up, so further draws make the chains longer instead.
const MAX_CHAINS: usize = 200;

/// The number and the length of a set of equally long chains.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ChainLayout {
    pub chains: usize,
    pub length: usize,
}

impl ChainLayout {
    /// Returns what to sample so that `draws` can be kept, which is never too little to judge.
    ///
    /// Up to a quarter of the chains are given up if the rest then divide `draws`.
    pub fn for_draws(draws: usize) -> Self {
        let max_chains = (draws / MIN_CHAIN_LENGTH).clamp(MIN_CHAINS, MAX_CHAINS);
        let chains = (max_chains * 3 / 4..=max_chains)
            .rev()
            .find(|&chains| draws.is_multiple_of(chains))
            .unwrap_or(max_chains);
        Self {
            chains,
            length: draws.div_ceil(chains).max(MIN_CHAIN_LENGTH),
        }
    }

    /// Returns the number of draws in all the chains.
    pub fn count(self) -> usize {
        self.chains * self.length
    }
}

/// Equally weighted points of the unit cube, in chains.
#[derive(Clone, Debug)]
pub struct ChainDraws {
    pub layout: ChainLayout,
    /// The coordinates, indexed by (chain, draw, unknown).
    pub points: Vec<f64>,
}

impl ChainDraws {
    /// Returns the number of unknowns.
    pub fn dimension(&self) -> usize {
        self.points.len() / self.layout.count()
    }

    /// Returns one draw, counting through one chain after another.
    pub fn point(&self, index: usize) -> &[f64] {
        &self.points[index * self.dimension()..][..self.dimension()]
    }

    /// Returns one unknown's coordinate in every draw.
    pub fn column(&self, axis: usize) -> impl Iterator<Item = f64> + Clone {
        self.points[axis..]
            .iter()
            .step_by(self.dimension())
            .copied()
    }

    /// Returns the convergence diagnostics of each unknown.
    pub fn mixing(&self) -> Vec<Mixing> {
        let mixing_along = |axis| {
            let column: Vec<_> = self.column(axis).collect();
            Mixing::of(&column, self.layout.chains)
        };
        (0..self.dimension()).map(mixing_along).collect()
    }

    /// Returns evenly spaced draws of each chain: `count` in all, rounded up if that cannot fill
    /// equal chains.
    pub fn thinned(&self, count: usize) -> Self {
        let full_length = self.layout.length;
        let max_chains = self.layout.chains.min(count);
        let chains = (1..=max_chains)
            .rev()
            .find(|&chains| count.is_multiple_of(chains) && count / chains <= full_length)
            .unwrap_or(max_chains);
        let layout = ChainLayout {
            chains,
            length: count.div_ceil(chains),
        };

        let mut points = Vec::with_capacity(layout.count() * self.dimension());
        for chain in 0..chains {
            for draw in evenly_spaced(full_length, layout.length) {
                points.extend_from_slice(self.point(chain * full_length + draw));
            }
        }
        Self { layout, points }
    }
}

/// One chain on an approximate likelihood. Journals store its fields by position.
#[derive(Default, Serialize, Deserialize)]
pub struct ApproximateChain {
    /// The draws, one after another.
    pub points: Vec<f64>,
    /// The approximate log-likelihood at each draw.
    pub log_likelihoods: Vec<f64>,
}

impl ApproximateChain {
    /// Adds a draw.
    pub fn push(&mut self, point: &[f64], log_likelihood: f64) {
        self.points.extend_from_slice(point);
        self.log_likelihoods.push(log_likelihood);
    }
}

/// Draws from an approximate likelihood times the prior, ready to be audited.
pub struct Approximation {
    pub draws: ChainDraws,
    /// The approximate log-likelihood at each draw.
    pub log_likelihoods: Vec<f64>,
}

impl Approximation {
    /// Puts chains one after another.
    pub fn from_chains(layout: ChainLayout, chains: Vec<ApproximateChain>) -> Self {
        let mut points = Vec::new();
        let mut log_likelihoods = Vec::new();
        for chain in chains {
            points.extend(chain.points);
            log_likelihoods.extend(chain.log_likelihoods);
        }
        Self {
            draws: ChainDraws { layout, points },
            log_likelihoods,
        }
    }
}
