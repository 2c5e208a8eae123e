//! The `[posterior]` table.

use serde::{Deserialize, Serialize};

use super::approximate::grid::RegularGrid;
use super::mcmc::moves::{self, MOVES};
use super::method::Method;
use super::peaks::hessian::HessianEstimator;
use crate::error::Invalid;
use crate::objective::Objective;

/// The most numbers in the table of draws, which rank zero holds a few times over.
const MAX_DRAWN_VALUES: usize = 50_000_000;
/// A draw counts as at least this many numbers, since it has overheads however few its unknowns.
const MIN_VALUES_PER_DRAW: usize = 5;
/// The smallest budget with which `mcmc` can start its chains.
const MIN_MCMC_EVALUATIONS: usize = 100;
/// `linear` must afford this many Hessians, to climb to the peak at which it linearises.
const MIN_LINEAR_HESSIANS: usize = 10;
/// The forward models that the audit of an approximation typically spends.
const TYPICAL_AUDIT_EVALUATIONS: u64 = 25_000;
/// The exact sampler typically spends this, and the next for each squared unknown.
const TYPICAL_MCMC_EVALUATIONS: u64 = 40_000;
const TYPICAL_MCMC_EVALUATIONS_PER_SQUARE: u64 = 2_000;

/// The user's choices for the posterior.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct PosteriorSettings {
    pub method: Method,
    /// The number of draws to keep, over all chains.
    pub draws: usize,
    /// The most forward models that the posterior may spend.
    pub max_evaluations: u64,
    /// N in the likelihood. The objective has it built in: the samplers do not read it.
    pub independent_data: Option<f64>,
}

impl Default for PosteriorSettings {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            draws: 10_000,
            max_evaluations: 2_000_000,
            independent_data: None,
        }
    }
}

impl PosteriorSettings {
    /// Checks that the settings can be used on `objective`.
    pub fn validate(&self, objective: &dyn Objective) -> Result<(), Invalid> {
        let max_draws = MAX_DRAWN_VALUES / objective.axes().len().max(MIN_VALUES_PER_DRAW);
        if !(1..=max_draws).contains(&self.draws) {
            let message = format!(
                "is {}, but must be from 1 to {max_draws}; 10000 suits most uses",
                self.draws
            );
            return Err(Invalid::new("posterior.draws", message));
        }

        let is_usable = |count: f64| count > 0.0 && count.is_finite();
        Invalid::unless(
            self.independent_data.is_none_or(is_usable),
            "posterior.independent_data",
            "must be a number above 0; leave it out to count every phone and snapshot",
        )?;

        let budget = self.max_evaluations;
        match self.method {
            Method::Grid => RegularGrid::new(objective.axes(), budget).validate(budget),
            Method::Mcmc => self.require_budget(MIN_MCMC_EVALUATIONS),
            Method::Linear => {
                self.require_budget(MIN_LINEAR_HESSIANS * HessianEstimator::cost(objective))
            }
            Method::Auto | Method::Voronoi | Method::Boltzmann | Method::None => Ok(()),
        }
    }

    fn require_budget(&self, needed: usize) -> Result<(), Invalid> {
        if self.max_evaluations >= needed as u64 {
            return Ok(());
        }
        let message = format!(
            "is too small for \"{}\", which needs forward models: raise it to {needed} or more",
            self.method.name()
        );
        Err(Invalid::new("posterior.max_evaluations", message))
    }

    /// Returns the number of forward models that a typical run spends.
    pub fn expected_evaluations(&self, objective: &dyn Objective) -> u64 {
        let unknowns = objective.axes().len() as u64;
        let typical = match self.method {
            Method::None | Method::Boltzmann => 0,
            Method::Voronoi | Method::Linear => TYPICAL_AUDIT_EVALUATIONS,
            Method::Grid => {
                let nodes = RegularGrid::new(objective.axes(), self.max_evaluations).node_count();
                (nodes + TYPICAL_AUDIT_EVALUATIONS as f64) as u64
            }
            Method::Auto | Method::Mcmc => {
                TYPICAL_MCMC_EVALUATIONS + TYPICAL_MCMC_EVALUATIONS_PER_SQUARE * unknowns * unknowns
            }
        };
        typical.min(self.max_evaluations)
    }

    /// Returns the text that ties a journal to these settings and to the sampler's moves.
    ///
    /// It is a stored format: a journal is replayed only if its key is the same to the letter.
    pub fn journal_key(&self) -> String {
        let Self {
            method,
            draws,
            max_evaluations,
            independent_data,
        } = self;
        format!(
            "Settings {{ method: {method:?}, draws: {draws}, max_evaluations: {max_evaluations}, \
             independent_data: {independent_data:?} }}{}",
            moves::journal_suffix(MOVES)
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the part of the key that does not depend on the list of moves.
    fn key_without_moves(settings: &PosteriorSettings) -> String {
        let key = settings.journal_key();
        let suffix = moves::journal_suffix(MOVES);
        key.strip_suffix(&suffix).unwrap().to_owned()
    }

    #[test]
    fn the_journal_key_keeps_its_stored_text() {
        assert_eq!(
            key_without_moves(&PosteriorSettings::default()),
            "Settings { method: Auto, draws: 10000, max_evaluations: 2000000, \
             independent_data: None }"
        );

        for (method, stored_name) in [
            (Method::Voronoi, "Voronoi"),
            (Method::Mcmc, "Mcmc"),
            (Method::Grid, "Grid"),
            (Method::Boltzmann, "Boltzmann"),
            (Method::Linear, "Linear"),
            (Method::None, "None"),
        ] {
            let settings = PosteriorSettings {
                method,
                draws: 7,
                max_evaluations: 1234,
                independent_data: Some(20.0),
            };
            let stored = format!(
                "Settings {{ method: {stored_name}, draws: 7, max_evaluations: 1234, \
                 independent_data: Some(20.0) }}"
            );
            assert_eq!(key_without_moves(&settings), stored);
        }
    }
}
