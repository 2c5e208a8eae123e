//! `gauss-newton`: the local method of Gerstoft (1995), section I B, from one random start after
//! another.

use serde::{Deserialize, Serialize};

use super::descent::Descent;
use super::probe::{Model, Probe, Stop};
use super::settings::within;
use super::{Search, Settings};
use crate::error::Invalid;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    /// The most from one start.
    pub steps: u32,
    /// A descent ends when a step lowers the misfit by less than this share.
    pub tolerance: f64,
    /// Without it, starts follow until the budget is spent.
    pub restarts: Option<u64>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            steps: 200,
            tolerance: 1e-5,
            restarts: None,
        }
    }
}

impl Options {
    pub fn validate(&self) -> Result<(), Invalid> {
        within("search.gauss-newton.steps", Some(self.steps), 1, u32::MAX)?;
        within(
            "search.gauss-newton.tolerance",
            Some(self.tolerance),
            0.0,
            1.0,
        )
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Starts {
    descent: Option<Descent>,
    finished: u64,
    /// The next start, if it is better than all that this island has found by then.
    migrant: Option<Model>,
}

impl Search for Starts {
    fn step(&mut self, settings: &Settings, probe: &mut Probe) -> Result<(), Stop> {
        let options = &settings.gauss_newton;
        if let Some(descent) = &mut self.descent {
            if descent
                .step(probe)?
                .is_none_or(|gain| gain < options.tolerance)
                || descent.steps >= options.steps
            {
                self.descent = None;
                self.finished += 1;
            }
        } else if options
            .restarts
            .is_some_and(|restarts| self.finished > restarts)
        {
            return Err(Stop::Converged);
        } else {
            let start = probe.start_from(self.migrant.take())?;
            self.descent = start.score.is_feasible().then(|| Descent::new(start));
        }
        Ok(())
    }

    fn members(&self) -> &[Model] {
        &[]
    }

    fn receive(&mut self, migrant: Model) {
        migrant.replace_if_better(&mut self.migrant);
    }
}
