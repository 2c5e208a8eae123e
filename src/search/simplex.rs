//! `simplex`: the downhill simplex from one random start after another, as in Fallat, "Simplex
//! simulated annealing" (thesis, 1999), section 4.3.

use serde::{Deserialize, Serialize};

use super::nelder_mead::Simplex;
use super::probe::{Model, Probe, Stop};
use super::settings::within;
use super::{Search, Settings};
use crate::error::Invalid;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    /// The most from one start; without it, 200 for each unknown.
    pub steps: Option<u64>,
    /// A descent ends when the misfits of the vertices differ by less than this share.
    pub tolerance: f64,
    /// Without it, starts follow until the budget is spent.
    pub restarts: Option<u64>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            steps: None,
            tolerance: 1e-3,
            restarts: None,
        }
    }
}

impl Options {
    pub fn validate(&self) -> Result<(), Invalid> {
        within("search.simplex.steps", self.steps, 1, u64::from(u32::MAX))?;
        within("search.simplex.tolerance", Some(self.tolerance), 0.0, 1.0)
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Starts {
    simplex: Option<Simplex>,
    steps: u64,
    finished: u64,
    /// A vertex of the next start, if it is better than all that this island has found by then.
    migrant: Option<Model>,
}

impl Search for Starts {
    fn step(&mut self, settings: &Settings, probe: &mut Probe) -> Result<(), Stop> {
        let options = &settings.simplex;
        if let Some(simplex) = &mut self.simplex {
            if simplex.grow(probe)? {
                return Ok(());
            }
            self.steps += 1;
            let most = options.steps.unwrap_or(200 * probe.dimension() as u64);
            if !simplex.step(options.tolerance, probe)? || self.steps >= most {
                self.finished += u64::from(simplex.vertices[0].score.is_feasible());
                self.simplex = None;
                self.steps = 0;
            }
        } else if options
            .restarts
            .is_some_and(|restarts| self.finished > restarts)
        {
            return Err(Stop::Converged);
        } else {
            self.simplex = Some(Simplex::new(probe.start_from(self.migrant.take())?, None));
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
