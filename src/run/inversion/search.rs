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
use crate::store::{Checkpoints, FirstLikelihood};

/// A search has this many islands by default, or one for each thread if those are more.
pub const MIN_ISLANDS: usize = 8;

/// Returns the number of islands of a new search on `workers` threads in all.
pub fn island_count(case: &Case, workers: usize) -> usize {
    let methods = case.search.method.0.len();
    let by_default = workers.max(MIN_ISLANDS).max(methods);
    case.search.islands.unwrap_or(by_default)
}

/// Returns the likelihood of a run that begins now.
pub fn first_likelihood(case: &Case, problem: &Problem) -> FirstLikelihood {
    FirstLikelihood {
        errors: problem.primary().settings.errors,
        default_errors: case.default_errors,
    }
}

/// What rank zero begins a search with.
pub struct Start {
    pub state: SearchState,
    /// The models so far, in one table for each island.
    pub models: Vec<Models>,
    /// The likelihood that they have.
    pub likelihood: FirstLikelihood,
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
            likelihood: first_likelihood(case, problem),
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

/// Searches until the end or an interruption. A collective: only rank zero has a `start`.
///
/// `objective` must have the likelihood that the search began with.
pub fn search(
    job: &Job,
    case: &Case,
    objective: &Problem,
    start: Option<Start>,
    workers: usize,
) -> Result<Searched> {
    let cluster = job.cluster;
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
            objective.axes().len(),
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
    Ok(Searched::new(&state, models))
}
