//! The count of forward models, and the best of them. Journals store these types by position.

use serde::{Deserialize, Serialize};

use crate::objective::Score;
use crate::posterior::outcome::BestModel;

/// What some work has spent, and the best models that it met.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct EvaluationTally {
    /// The number of forward models, the infeasible among them.
    pub evaluations: u64,
    pub infeasible: u64,
    /// The model of least misfit.
    pub best: RunningBest,
    /// The model of highest likelihood times prior.
    pub most_probable: RunningBest,
}

impl EvaluationTally {
    /// Counts one forward model.
    pub fn count(&mut self, point: &[f64], score: Score, log_prior: f64) {
        self.evaluations += 1;
        if !score.is_feasible() {
            self.infeasible += 1;
        }
        let log_posterior = score.log_likelihood + log_prior;
        self.best.offer(-score.misfit, point, score);
        self.most_probable.offer(log_posterior, point, score);
    }

    /// Adds the tally of later work.
    pub fn merge(&mut self, later: Self) {
        self.evaluations += later.evaluations;
        self.infeasible += later.infeasible;
        self.best.merge(later.best);
        self.most_probable.merge(later.most_probable);
    }
}

/// The highest merit so far, and the first model that had it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct RunningBest(Option<(f64, BestModel)>);

impl RunningBest {
    /// Returns the model, unless none was feasible.
    pub fn model(&self) -> Option<BestModel> {
        self.0.as_ref().map(|(_, model)| model.clone())
    }

    fn offer(&mut self, merit: f64, point: &[f64], score: Score) {
        let to_beat = match self.0 {
            Some((highest, _)) => highest,
            None => f64::NEG_INFINITY,
        };
        if merit > to_beat {
            let point = point.to_vec();
            self.0 = Some((merit, BestModel { point, score }));
        }
    }

    fn merge(&mut self, later: Self) {
        if let Some((merit, model)) = later.0 {
            self.offer(merit, &model.point, model.score);
        }
    }
}
