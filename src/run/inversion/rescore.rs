//! Gives a search's models the likelihood that the posterior is to have, if they have another.

use super::searched::Searched;
use crate::error::{Error, Result};
use crate::likelihood::ErrorSettings;
use crate::objective::{Evaluator, Models, Objective, Score};
use crate::problem::{Problem, Workspace};
use crate::run::job::{Job, Progress};

/// The models that a thread is given at once.
const BATCH: usize = 64;
/// The batches that each thread does before the ranks look for a signal.
const BATCHES_PER_ROUND: usize = 8;

/// Multiplies every log-likelihood by `factor`.
fn rescale(tables: &mut [Models], factor: f64) {
    for score in tables.iter_mut().flat_map(|table| &mut table.scores) {
        score.log_likelihood *= factor;
    }
}

/// Scores points on every rank's threads. A collective: only rank zero has points, and gets scores.
fn score_all(
    job: &Job,
    workspaces: &mut [Workspace],
    points: &[f64],
    dimension: usize,
) -> Vec<Score> {
    let cluster = job.cluster;
    let per_rank = (points.len() / dimension).div_ceil(cluster.ranks()) * dimension;
    let shares = cluster.is_root().then(|| {
        let mut shares: Vec<Vec<f64>> = points.chunks(per_rank.max(1)).map(Vec::from).collect();
        shares.resize(cluster.ranks(), Vec::new());
        shares
    });

    let own: Vec<f64> = cluster.scatter(shares);
    let batches = own.chunks(BATCH * dimension);
    let scores = cluster.map(workspaces, batches, |workspace, batch| -> Vec<Score> {
        let points = batch.chunks_exact(dimension);
        points.map(|point| workspace.score(point)).collect()
    });
    cluster.gather(scores.concat()).unwrap_or_default().concat()
}

/// Runs the forward model again for every model. A collective: only rank zero has `tables`.
fn evaluate_again(job: &Job, tables: &mut [Models], problem: &Problem) -> Result<()> {
    let cluster = job.cluster;
    let dimension = problem.axes().len();
    let total = cluster.on_root(|| Ok(tables.iter().map(Models::len).sum::<usize>()))?;
    job.console.note(format_args!(
        "posterior: the errors have changed, so the search's {total} models are scored again"
    ));

    let mut workspaces = cluster.workspaces(|| Workspace::new(problem));
    let mut line = job.console.progress();
    let mut scores = Vec::new();
    let mut points = tables.iter().flat_map(|table| table.points.iter().copied());
    let per_round = BATCH * BATCHES_PER_ROUND * cluster.workers();
    for done in (0..total).step_by(per_round) {
        let round: Vec<f64> = points.by_ref().take(per_round * dimension).collect();
        scores.extend(score_all(job, &mut workspaces, &round, dimension));
        problem.check_health()?;
        if cluster.maxima([f64::from(cluster.stop_requested())]) != [0.0] {
            let message = "stopped while the models were scored again; run the command again";
            return Err(Error::stopped(message));
        }

        let stage = "likelihoods";
        let fraction = done as f64 / total as f64;
        line.update(stage, fraction, format_args!("{done} models"));
        job.notify(&Progress {
            stage,
            fraction,
            best_misfit: None,
            posterior_evaluations: None,
        });
    }

    let stored = tables.iter_mut().flat_map(|table| &mut table.scores);
    for (stored, score) in stored.zip(scores) {
        *stored = score;
    }
    Ok(())
}

/// Brings the search's models to the likelihood of `problem`. A collective.
///
/// They were scored under `errors`, which counted `independent_data` at each frequency.
pub fn rescore(
    job: &Job,
    searched: &mut Searched,
    errors: ErrorSettings,
    independent_data: f64,
    problem: &Problem,
) -> Result<()> {
    let wanted = problem.primary().settings.errors;
    if wanted == errors {
        return Ok(());
    }
    if wanted.is_inferred() || errors.is_inferred() {
        return evaluate_again(job, &mut searched.models, problem);
    }

    // Only for counted errors is the log-likelihood proportional to the number of data.
    let factor = problem.independent_data() / independent_data;
    rescale(&mut searched.models, factor);
    Ok(())
}
