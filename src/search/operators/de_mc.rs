//! A differential-evolution Markov chain round the best model, after ter Braak and Vrugt (2008).
//!
//! Descents crowd their models into points, which leaves the posterior's Voronoi cells nothing to
//! stand on. This is a Metropolis walk on a tempered likelihood, whose steps are differences
//! between its own earlier positions, so that they follow a slanted valley. It is not exact, and
//! need not be: only where its models lie matters.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::numerics::random::{Generator, normal};
use crate::search::base::candidate::{Candidate, reflect_into_cube};
use crate::search::base::evaluator::BudgetedEvaluator;
use crate::search::base::stop_reason::StopReason;

/// The power of the likelihood. Below one, the walk covers the tails too.
const BETA: f64 = 0.5;
/// The most earlier positions that are kept.
const MAX_HISTORY: usize = 100;
/// With fewer earlier positions than this, their differences say too little of the valley.
const MIN_HISTORY: usize = 5;
/// The share of the moves that go along one axis, and so leave the span of the history.
const AXIS_MOVE_PROBABILITY: f64 = 0.25;
/// The width of a move along one axis is log-uniform, from this down.
const MAX_AXIS_WIDTH: f64 = 0.5;
/// The least of those widths over the greatest.
const AXIS_WIDTH_RATIO: f64 = 0.01;

/// The state of the walk.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct DeMcChain {
    current: Option<Candidate>,
    /// A random subset of the earlier positions.
    history: Vec<Vec<f64>>,
}

impl DeMcChain {
    /// Makes one Metropolis step. It first moves to `best` if that has left the walk far behind.
    pub fn step(
        &mut self,
        best: &Candidate,
        evaluator: &mut BudgetedEvaluator,
    ) -> Result<(), StopReason> {
        // A walk in equilibrium lies about d / 2β below the peak, so this is far beyond its reach.
        let max_drop = 2.0 * (evaluator.dimension() + 5) as f64 / BETA;
        let floor = best.score.log_likelihood - max_drop;
        if let Some(current) = &self.current
            && current.score.log_likelihood < floor
        {
            self.current = None;
            self.history.clear();
        }
        let current = self.current.get_or_insert_with(|| best.clone());

        let point = evaluator.draw_allowed(|random| propose(&current.point, &self.history, random));
        let trial = evaluator.evaluate(point)?;

        let log_acceptance = BETA * (trial.score.log_likelihood - current.score.log_likelihood);
        if evaluator.random.random::<f64>().ln() < log_acceptance {
            if self.history.len() == MAX_HISTORY {
                let forgotten = evaluator.random.random_range(0..MAX_HISTORY);
                self.history.swap_remove(forgotten);
            }
            let previous = std::mem::replace(current, trial);
            self.history.push(previous.point);
        }
        Ok(())
    }
}

/// Returns `from`, moved along one axis or by the difference of two earlier positions.
fn propose(from: &[f64], history: &[Vec<f64>], random: &mut Generator) -> Vec<f64> {
    let mut point = from.to_vec();

    if history.len() < MIN_HISTORY || random.random_bool(AXIS_MOVE_PROBABILITY) {
        let axis = random.random_range(0..point.len());
        let width = MAX_AXIS_WIDTH * AXIS_WIDTH_RATIO.powf(random.random());
        point[axis] = reflect_into_cube(point[axis] + width * normal(random));
        return point;
    }

    let first = random.random_range(0..history.len());
    let second = (first + random.random_range(1..history.len())) % history.len();
    // The scale is spread about the 2.38 / √(2d) that is best for a Gaussian.
    let scale = random.random_range(1.0..4.0) / (point.len() as f64).sqrt();
    let pairs = history[first].iter().zip(&history[second]);
    for (unit, (a, b)) in point.iter_mut().zip(pairs) {
        *unit = reflect_into_cube(*unit + scale * (a - b));
    }
    point
}
