//! The results of an inversion, in memory.

use crate::error::Warning;
use crate::posterior::Posterior;
use crate::store::{Estimate, Summary};

/// What an inversion found. Its folder, if it had one, also holds every model of the search.
///
/// ```
/// use seabed::{Config, Session};
///
/// let config = Config::parse(seabed::unstable::PEKERIS)?;
/// let found = config.invert_in(&Session::new())?;
///
/// assert_eq!(found.converged, Some(true));
/// let speed = &found.estimates[0];
/// let spread = speed.posterior.unwrap();
/// assert_eq!(speed.name, "basement.cp");
/// assert!((spread.mean - 1700.0).abs() < 4.0 * spread.sd);
/// # Ok::<(), seabed::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inversion {
    /// The least misfit.
    pub misfit: f64,
    /// Whether the posterior's sampling can be trusted, or `None` if the run had no posterior.
    pub converged: Option<bool>,
    /// One estimate for each unknown, in the config's order.
    pub estimates: Vec<Estimate>,
    /// What the program would have shown on the terminal.
    pub warnings: Vec<Warning>,
    /// The posterior's draws, or `None` if the run had no posterior.
    pub draws: Option<Draws>,
    /// The text of `summary.json`.
    pub summary_json: String,
}

impl Inversion {
    pub(super) fn new(summary: Summary, posterior: Option<Posterior>) -> Self {
        let names = summary.estimates.iter().map(|estimate| &estimate.name);
        let draws = posterior.map(|posterior| Draws {
            names: names.cloned().collect(),
            draws_per_chain: posterior.draws_per_chain,
            values: posterior.draws,
        });
        Self {
            summary_json: summary.to_json(),
            misfit: summary.best.misfit,
            converged: summary.posterior.map(|verdict| verdict.converged),
            estimates: summary.estimates,
            warnings: summary.warnings,
            draws,
        }
    }
}

/// Equally weighted draws from the posterior, as `results.h5` has them.
///
/// ```
/// use seabed::{Config, Session};
///
/// let found = Config::parse(seabed::unstable::PEKERIS)?.invert_in(&Session::new())?;
/// let chains = found.draws.unwrap().of("basement.cp").unwrap();
///
/// let speeds = chains.concat();
/// let mean = speeds.iter().sum::<f64>() / speeds.len() as f64;
/// let spread = found.estimates[0].posterior.unwrap();
/// assert!((mean - spread.mean).abs() < 0.2 * spread.sd);
/// # Ok::<(), seabed::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Draws {
    names: Vec<String>,
    draws_per_chain: usize,
    /// The values run over chains, then draws, then unknowns.
    values: Vec<f64>,
}

impl Draws {
    /// Returns the draws of one unknown in each chain, or `None` if no unknown has this name.
    pub fn of(&self, name: &str) -> Option<Vec<Vec<f64>>> {
        let unknown = self.names.iter().position(|known| known == name)?;
        let dimension = self.names.len();
        let chains = self
            .values
            .chunks((self.draws_per_chain * dimension).max(1));
        let column = |chain: &[f64]| chain.chunks(dimension).map(|draw| draw[unknown]).collect();
        Some(chains.map(column).collect())
    }
}
