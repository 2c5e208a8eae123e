//! `annealing`: fast simulated annealing with quenching, as in Fallat, "Simplex simulated
//! annealing" (thesis, 1999), section 3.2, after Szu and Hartley.

use serde::{Deserialize, Serialize};

use crate::error::Invalid;
use crate::search::base::candidate::Candidate;
use crate::search::base::evaluator::BudgetedEvaluator;
use crate::search::base::method::{MethodOptions, Search};
use crate::search::base::stop_reason::StopReason;
use crate::search::operators::cooling::{Cooling, CoolingOptions, CoolingPhase, TemperatureStep};

/// The number of random models that set the first temperature.
const SAMPLE_SIZE: usize = 10;

/// The `[search.annealing]` table.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct AnnealingOptions {
    pub schedule: CoolingOptions,
}

impl MethodOptions for AnnealingOptions {
    fn validate(&self) -> Result<(), Invalid> {
        self.schedule.validate("search.annealing")
    }

    fn min_budget(&self, dimension: usize) -> u64 {
        // A perturbation moves each unknown in turn.
        self.schedule.min_budget(dimension as u64)
    }
}

/// The state of the method on one island.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct FastAnnealing {
    /// The first random models.
    sample: Vec<Candidate>,
    current: Option<Candidate>,
    cooling: Option<Cooling>,
    /// The unknown to perturb next.
    axis: usize,
}

impl FastAnnealing {
    /// Draws one random model for the sample, and keeps the best so far as the start.
    fn draw_start(&mut self, evaluator: &mut BudgetedEvaluator) -> Result<(), StopReason> {
        let candidate = evaluator.random_candidate()?;
        if self.sample.len() < SAMPLE_SIZE {
            self.sample.push(candidate.clone());
        }
        candidate.store_if_better(&mut self.current);
        Ok(())
    }
}

impl Search for FastAnnealing {
    type Options = AnnealingOptions;

    fn step(
        &mut self,
        options: &AnnealingOptions,
        evaluator: &mut BudgetedEvaluator,
    ) -> Result<(), StopReason> {
        let current = match &mut self.current {
            Some(current) if current.is_feasible() && self.sample.len() == SAMPLE_SIZE => current,
            _ => return self.draw_start(evaluator),
        };

        let schedule = &options.schedule;
        let cooling = self
            .cooling
            .get_or_insert_with(|| Cooling::new(schedule, &self.sample, evaluator));
        let temperature = match cooling.phase(schedule, evaluator) {
            CoolingPhase::Annealing(temperature) => temperature,
            CoolingPhase::Quench => TemperatureStep::quenched(),
            CoolingPhase::Done => return Err(StopReason::Schedule),
        };

        let point = evaluator.draw_allowed(|random| {
            let mut point = current.point.clone();
            point[self.axis] = temperature.perturb(point[self.axis], random);
            point
        });
        let trial = evaluator.evaluate(point)?;
        if temperature.accepts(current.misfit(), trial.misfit(), evaluator.random) {
            *current = trial;
        }

        self.axis = (self.axis + 1) % evaluator.dimension();
        if self.axis == 0 {
            cooling.perturbations += 1;
        }
        Ok(())
    }

    fn members(&self) -> &[Candidate] {
        self.current.as_slice()
    }

    fn receive(&mut self, migrant: Candidate) {
        migrant.store_if_better(&mut self.current);
    }

    /// Anneals again, from the best model.
    fn extend(&mut self, best: Option<&Candidate>) {
        self.current = best.cloned();
        self.cooling = None;
    }
}
