//! The search of an inversion, with its checkpoints and its reports of progress.

use std::time::Duration;

use super::searched::Searched;
use crate::config::Case;
use crate::digits;
use crate::error::Result;
use crate::objective::{Models, Objective};
use crate::problem::Problem;
use crate::run::console::ProgressLine;
use crate::run::job::{Job, Progress};
use crate::search::{Driver, SearchObserver, SearchState};
use crate::store::Checkpoints;

/// A search has this many islands by default, or one for each thread if those are more.
pub const MIN_ISLANDS: usize = 8;

/// Returns the number of islands of a new search on `workers` threads in all.
pub fn island_count(case: &Case, workers: usize) -> usize {
    let methods = case.search.method.0.len();
    let by_default = workers.max(MIN_ISLANDS).max(methods);
    case.search.islands.unwrap_or(by_default)
}

/// What rank zero begins a search with.
pub struct Start {
    pub state: SearchState,
    /// The models so far, in one table for each island.
    pub models: Vec<Models>,
    /// The value of `posterior.independent_data` that their likelihoods have.
    pub independent_data: Option<f64>,
    /// Where its checkpoints go, unless the run is in memory.
    pub checkpoints: Option<Checkpoints>,
}

impl Start {
    /// Begins a new search, without checkpoints.
    pub fn afresh(case: &Case, problem: &Problem, workers: usize) -> Self {
        let islands = island_count(case, workers);
        Self {
            state: SearchState::new(&case.search, problem, case.seed, islands),
            models: vec![Models::default(); islands],
            independent_data: case.posterior.independent_data,
            checkpoints: None,
        }
    }
}

/// Passes a search's progress to the console and the observer, and its checkpoints to the disk.
struct Monitor<'a> {
    job: &'a Job<'a>,
    line: ProgressLine,
    checkpoints: Option<Checkpoints>,
}

impl SearchObserver for Monitor<'_> {
    fn progress(&mut self, fraction: f64, best_misfit: f64) {
        let stage = "search";
        let misfit = digits::misfit(best_misfit);
        self.line
            .update(stage, fraction, format_args!("best misfit {misfit}"));
        self.job.notify(&Progress {
            stage,
            fraction,
            best_misfit: Some(best_misfit),
            posterior_evaluations: None,
        });
    }

    fn checkpoint(&mut self, state: &SearchState, models: &[Models]) -> Result<()> {
        match &mut self.checkpoints {
            Some(checkpoints) => checkpoints.save(state, models),
            None => Ok(()),
        }
    }
}

/// Builds the problem as it was when the search began, if `posterior.independent_data` has changed.
///
/// A search goes on with the likelihood that it began with, so that its table has one scale.
fn problem_as_begun(case: &Case, independent_data: Option<f64>) -> Result<Option<Problem>> {
    if independent_data == case.posterior.independent_data {
        return Ok(None);
    }
    let mut begun = case.clone();
    begun.posterior.independent_data = independent_data;
    begun.problem().map(Some)
}

/// Searches until the end or an interruption. A collective: only rank zero has a `start`.
pub fn search(
    job: &Job,
    case: &Case,
    problem: &Problem,
    start: Option<Start>,
    workers: usize,
) -> Result<Searched> {
    let cluster = job.cluster;
    let independent_data = cluster.broadcast(start.as_ref().map(|start| start.independent_data));
    let as_begun = problem_as_begun(case, independent_data)?;
    let objective = as_begun.as_ref().unwrap_or(problem);

    let mut state = None;
    let mut models = Vec::new();
    let mut checkpoints = None;
    if let Some(start) = start {
        job.console.note(format_args!(
            "search: {} on {} islands of {} models; unknowns: {}, ranks: {}, threads in all: \
             {workers}",
            case.search.method,
            start.state.islands.len(),
            start.state.budget,
            problem.axes().len(),
            cluster.ranks(),
        ));
        state = Some(start.state);
        models = start.models;
        checkpoints = start.checkpoints;
    }

    let mut monitor = Monitor {
        job,
        line: job.console.progress(),
        checkpoints,
    };
    let driver = Driver {
        settings: &case.search,
        objective,
        cluster,
        checkpoint_interval: job
            .output
            .map_or(Duration::MAX, |output| output.checkpoint_interval),
    };
    let state = driver.run(state, &mut models, &mut monitor)?;

    let mut searched = Searched::new(&state, models);
    searched.rescale_likelihoods(objective.independent_data(), problem);
    Ok(searched)
}
