//! `seabed invert`, and the library's inversion.

use std::borrow::Cow;
use std::time::Instant;

use super::finish::finish;
use super::rescore::rescore;
use super::resume::{Opened, open};
use super::search::{Start, search};
use super::searched::Searched;
use super::summary::summarise;
use crate::config::Case;
use crate::error::{ErrorKind, Result};
use crate::posterior::Posterior;
use crate::problem::Problem;
use crate::run::console::duration;
use crate::run::job::Job;
use crate::run::survey::survey;
use crate::store::{Folder, SUMMARY, Summary, write_whole};

/// How an inversion ended, short of an error. Only rank zero gets the results.
#[derive(Default)]
pub struct Ending {
    /// The summary. After an interruption it is that of the best model so far, if there is one.
    pub summary: Option<Summary>,
    /// The posterior, if this call sampled one. That of a run that had already finished is on disk.
    pub posterior: Option<Posterior>,
    pub interrupted: bool,
}

/// Runs a case's inversion, or as much of it as the job's folder does not yet hold. A collective.
pub fn invert(job: &Job, case: &Case) -> Result<Ending> {
    let started = Instant::now();
    let mut problem = case.inverse_problem()?;
    let workers = job.cluster.workers();

    let mut opened = None;
    let is_finished = job.cluster.on_root(|| {
        survey(case, &problem, 0.0)?;
        let opened = opened.insert(match &job.output {
            Some(output) => open(output, job.console, case, &problem, workers)?,
            None => Opened::Unfinished {
                folder: None,
                start: Box::new(Start::afresh(case, &problem, workers)),
            },
        });
        Ok(matches!(opened, Opened::Finished(_)))
    })?;
    let (folder, start) = match opened {
        Some(Opened::Finished(summary)) => {
            return Ok(Ending {
                summary: Some(*summary),
                ..Ending::default()
            });
        }
        None if is_finished => return Ok(Ending::default()),
        Some(Opened::Unfinished { folder, start }) => (folder, Some(*start)),
        None => (None, None),
    };

    // A stored run keeps its own default, and its search the likelihood that it began with.
    let first = job
        .cluster
        .broadcast(start.as_ref().map(|start| start.likelihood));
    let mut case = Cow::Borrowed(case);
    if case.default_errors != first.default_errors {
        case.to_mut().default_errors = first.default_errors;
        problem = case.inverse_problem()?;
    }
    let mut as_begun = None;
    if case.errors()? != first.errors {
        as_begun = Some(case.problem_with(first.errors)?);
    }
    let objective = as_begun.as_ref().unwrap_or(&problem);

    job.console.warn(&case.warnings);
    let mut searched = search(job, &case, objective, start, workers)?;
    let took = duration(started.elapsed().as_secs_f64());
    job.console.note(format_args!("search: took {took}"));
    if searched.is_interrupted() {
        return end_interrupted(&case, objective, &searched, folder.as_ref());
    }

    let counted = objective.independent_data();
    let finished = rescore(job, &mut searched, first.errors, counted, &problem)
        .and_then(|()| finish(job, &case, &problem, &searched, folder.as_ref()));
    match finished {
        Ok(None) => Ok(Ending::default()),
        Ok(Some(results)) => Ok(Ending {
            summary: Some(results.record.summary),
            posterior: results.posterior,
            interrupted: false,
        }),
        Err(error) if error.kind() == ErrorKind::Stopped => {
            searched.interrupt();
            end_interrupted(&case, &problem, &searched, folder.as_ref())
        }
        Err(error) => Err(error),
    }
}

/// Leaves in the folder a summary of the best model so far, if there is one.
fn end_interrupted(
    case: &Case,
    problem: &Problem,
    searched: &Searched,
    folder: Option<&Folder>,
) -> Result<Ending> {
    let mut ending = Ending {
        interrupted: true,
        ..Ending::default()
    };
    if let Some(folder) = folder
        && let Ok((summary, _)) = summarise(case, problem, searched, None)
    {
        write_whole(&folder.path.join(SUMMARY), summary.to_json().as_bytes())?;
        ending.summary = Some(summary);
    }
    Ok(ending)
}
