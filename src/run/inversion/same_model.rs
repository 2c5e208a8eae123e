//! Makes sure that a stored run goes on with the forward model that it began with.
//!
//! The config names a built-in model, and a user's may have an id. Without either there is only
//! what the model does, so some of the run's own models are evaluated again.

use crate::error::Result;
use crate::objective::{Evaluator, Models, Objective};
use crate::problem::{Problem, Workspace};

/// The number of stored models that are evaluated again. They are spread over the search, since
/// near the best fit of synthetic data all forward models have much the same misfit.
const TRIALS: usize = 4;
/// The change in a misfit, relative to it or to one, that tells two users' models apart.
const USERS_TOLERANCE: f64 = 1e-6;
/// A built-in model may round differently on another processor, or have been made more exact. It
/// need only be told from a user's model, in a checkpoint that does not say which it had.
const BUILT_IN_TOLERANCE: f64 = 1e-2;

/// Says in words how the problem's forward model fails to give the stored misfits, if it does.
pub fn changed_forward_model(problem: &Problem, tables: &[Models]) -> Result<Option<String>> {
    let tolerance = match problem.primary().predictor.model.built_in() {
        Some(_) => BUILT_IN_TOLERANCE,
        None => USERS_TOLERANCE,
    };
    let feasible = || {
        let models = tables.iter().flat_map(Models::iter);
        models.filter(|(_, score)| score.is_feasible())
    };
    let stride = feasible().count().div_ceil(TRIALS).max(1);

    let mut workspace = Workspace::new(problem);
    for (point, stored) in feasible().step_by(stride) {
        let misfit = workspace.score(point).misfit;
        problem.check_health()?;
        if (misfit - stored.misfit).abs() > tolerance * stored.misfit.max(1.0) {
            return Ok(Some(format!(
                "the forward model is another, since a model of misfit {} now has {misfit}",
                stored.misfit
            )));
        }
    }
    Ok(None)
}
