//! One step of the Metropolis-Hastings algorithm (Hastings 1970), with any move.

use std::mem;

use super::moves::proposal::{Move, MoveContext, TargetEstimate};
use crate::numerics::random::Generator;
use crate::posterior::distributions::random::exponential;
use crate::posterior::distributions::student_mixture::MixtureDensity;
use crate::posterior::runtime::worker::{PriorAndScore, Worker};
use crate::posterior::state::ModelState;

/// How a step ended.
#[derive(Clone, Copy, PartialEq)]
pub enum StepOutcome {
    /// There was no proposal that the prior allows, so no forward model was spent.
    RuledOut,
    Rejected,
    Accepted,
}

/// A Markov chain on the prior times the likelihood to the power `beta`.
pub struct MarkovChain<'a> {
    state: ModelState,
    beta: f64,
    estimate: &'a TargetEstimate,
    /// The last proposal. If that was accepted, it holds the point that the chain left instead.
    other_point: Vec<f64>,
    mixture_at_current: MixtureDensity<'a>,
    mixture_at_proposal: MixtureDensity<'a>,
}

impl<'a> MarkovChain<'a> {
    /// Starts a chain at a feasible state.
    pub fn new(start: ModelState, beta: f64, estimate: &'a TargetEstimate) -> Self {
        Self {
            other_point: start.point.clone(),
            state: start,
            beta,
            estimate,
            mixture_at_current: MixtureDensity::new(&estimate.mixture),
            mixture_at_proposal: MixtureDensity::new(&estimate.mixture),
        }
    }

    /// Returns where the chain stands.
    pub fn state(&self) -> &ModelState {
        &self.state
    }

    /// Returns the point that the chain left, if the last step was accepted.
    pub fn previous_point(&self) -> &[f64] {
        &self.other_point
    }

    /// Makes one step, at the cost of one forward model or none.
    pub fn step<'w: 'a>(
        &mut self,
        chosen_move: &dyn Move,
        worker: &mut Worker<'w>,
        generator: &mut Generator,
    ) -> StepOutcome {
        let proposal = &mut self.other_point;
        proposal.copy_from_slice(&self.state.point);
        let mut context = MoveContext {
            current: &self.state.point,
            objective: worker.objective,
            estimate: self.estimate,
            generator,
            mixture_at_current: &mut self.mixture_at_current,
            mixture_at_proposal: &mut self.mixture_at_proposal,
        };
        let log_hastings_ratio = chosen_move.propose(&mut context, proposal);

        // Every step draws this, so the stream is the same whether the move or the prior refuses.
        let log_uniform = -exponential(generator);
        let Some(log_hastings_ratio) = log_hastings_ratio else {
            return StepOutcome::RuledOut;
        };
        let PriorAndScore { log_prior, score } = worker.evaluate(proposal);
        if !log_prior.is_finite() {
            return StepOutcome::RuledOut;
        }

        let log_prior_ratio = log_prior - self.state.log_prior;
        let log_likelihood_ratio = score.log_likelihood - self.state.log_likelihood;
        let log_acceptance =
            log_prior_ratio + self.beta * log_likelihood_ratio + log_hastings_ratio;
        if log_acceptance > log_uniform {
            mem::swap(&mut self.state.point, proposal);
            mem::swap(&mut self.mixture_at_current, &mut self.mixture_at_proposal);
            self.state.log_prior = log_prior;
            self.state.log_likelihood = score.log_likelihood;
            StepOutcome::Accepted
        } else {
            StepOutcome::Rejected
        }
    }
}
