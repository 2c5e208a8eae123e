//! Random models within the bounds: whether any has a field, and what one costs.

use std::time::Instant;

use rand::RngExt;

use crate::config::Case;
use crate::error::Result;
use crate::numerics::random::{Purpose, stream};
use crate::objective::Objective;
use crate::problem::{Problem, Workspace};

/// The most points that are tried against the constraints, which is nearly free.
const MAX_POINTS: usize = 200_000;
/// The most that are given to the forward model before the bounds are held to have no field.
const MAX_MODELS: usize = 500;

/// What random models within the bounds were like.
pub struct Survey {
    pub feasible_share: f64,
    /// The time of one evaluation.
    pub seconds_each: f64,
}

/// Tries models until one has a field and `seconds` have passed. Bounds without any are refused.
pub fn survey(case: &Case, problem: &Problem, seconds: f64) -> Result<Survey> {
    let mut generator = stream(case.seed, Purpose::Survey, 0);
    let mut workspace = Workspace::new(problem);
    let mut points = 0;
    let mut models = 0;
    let mut feasible = 0;
    let mut spent = 0.0;
    let mut reason = String::new();

    while points < MAX_POINTS && models < MAX_MODELS && (feasible == 0 || spent < seconds) {
        let point: Vec<f64> = problem.axes().iter().map(|_| generator.random()).collect();
        points += 1;
        if let Some(rule) = problem
            .parameterisation
            .broken_rule(&problem.parameterisation.values(&point))
        {
            // A forward model's reason says more than a constraint's.
            if models == 0 {
                reason = format!("they break rules such as \"{rule}\"");
            }
            continue;
        }

        let started = Instant::now();
        match workspace.evaluate(&point) {
            Ok(_) => feasible += 1,
            Err(error) => reason = error.unless_fatal()?.0.into(),
        }
        models += 1;
        spent += started.elapsed().as_secs_f64();
    }

    if feasible == 0 {
        let message =
            format!("none of {points} random models within the bounds can be used: {reason}");
        return Err(case.document.error("", message));
    }
    Ok(Survey {
        feasible_share: feasible as f64 / points as f64,
        seconds_each: spent / models as f64,
    })
}
