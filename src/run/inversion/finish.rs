//! What follows a search: the posterior, the checks of the fit, and the writing of results.

use std::time::Instant;

use super::record::conclude;
use super::searched::Searched;
use crate::config::Case;
use crate::error::Result;
use crate::objective::Models;
use crate::posterior::{self, Journal, Method, Posterior};
use crate::problem::Problem;
use crate::report;
use crate::run::console::{ProgressLine, duration};
use crate::run::diagnose;
use crate::run::job::{Job, OutputFolder, Progress};
use crate::store::{Folder, JournalFile, RESULTS, Results, SUMMARY, write_whole};

/// Passes a posterior's progress to the console and the observer, and its rounds to the disk.
struct Monitor<'a> {
    job: &'a Job<'a>,
    line: ProgressLine,
    /// Rank zero's journal, unless the run is in memory.
    journal: Option<&'a mut JournalFile>,
}

impl Journal for Monitor<'_> {
    fn replay(&mut self) -> Result<Option<Vec<u8>>> {
        Ok(self
            .journal
            .as_mut()
            .and_then(|journal| journal.next_record()))
    }

    fn record(&mut self, bytes: &[u8]) -> Result<()> {
        match &mut self.journal {
            Some(journal) => journal.append(bytes),
            None => Ok(()),
        }
    }

    fn progress(&mut self, stage: &str, evaluations: u64, fraction: f64) {
        self.line
            .update(stage, fraction, format_args!("{evaluations} models"));
        self.job.notify(&Progress {
            stage,
            fraction,
            best_misfit: None,
            posterior_evaluations: Some(evaluations),
        });
    }
}

/// Opens the journal of the posterior that has these settings and starts from these models.
fn open_journal(folder: &Folder, case: &Case, tables: &[Models]) -> Result<JournalFile> {
    let mut hasher = crc32fast::Hasher::new();
    for score in tables.iter().flat_map(|table| &table.scores) {
        hasher.update(&score.log_likelihood.to_le_bytes());
    }
    let settings = case.posterior.journal_key();
    let key = format!("{settings}, {}, {}", case.seed, hasher.finalize());
    JournalFile::open(folder, &key)
}

/// Samples the posterior, which rank zero gets. A collective.
fn sample(
    job: &Job,
    case: &Case,
    problem: &Problem,
    tables: &[Models],
    journal: Option<&mut JournalFile>,
) -> Result<Option<Posterior>> {
    let started = Instant::now();
    let mut monitor = Monitor {
        job,
        line: job.console.progress(),
        journal,
    };
    let settings = &case.posterior;
    let sampled = posterior::sample(
        settings,
        problem,
        case.seed,
        tables,
        job.cluster,
        &mut monitor,
    )?;

    // This takes the bar off the terminal.
    drop(monitor);
    let took = duration(started.elapsed().as_secs_f64());
    job.console.note(format_args!("posterior: took {took}"));
    Ok(sampled)
}

/// Writes the results, the report and, as the sign that all is there, the summary.
fn write(output: &OutputFolder, case: &Case, results: &Results, tables: &[Models]) -> Result<()> {
    let out = output.path;
    let grid = case.predictor.grid();
    results.write(
        &out.join(RESULTS),
        &case.parameterisation,
        grid.as_ref(),
        tables,
    )?;
    if output.writes_report {
        report::write_run(out, case, results)?;
    }
    let summary = results.record.summary.to_json();
    write_whole(&out.join(SUMMARY), summary.as_bytes())
}

/// Takes a search to its results. A collective.
///
/// Rank zero passes the search's models and the job's locked folder, and gets the results.
pub fn finish(
    job: &Job,
    case: &Case,
    problem: &Problem,
    searched: &Searched,
    folder: Option<&Folder>,
) -> Result<Option<Results>> {
    job.cluster.on_root(|| searched.require_feasible())?;
    let mut journal = None;
    let mut posterior = None;
    if case.posterior.method != Method::None {
        if let Some(folder) = folder {
            journal = Some(open_journal(folder, case, &searched.models)?);
        }
        posterior = sample(job, case, problem, &searched.models, journal.as_mut())?;
    }

    let started = Instant::now();
    let mut results = None;
    let poor_fit = job.cluster.on_root(|| {
        let results = results.insert(conclude(job.cluster, case, problem, searched, posterior)?);
        Ok(diagnose::poor_fit(case, problem, results))
    })?;
    let doubt = match poor_fit {
        Some(fit) => diagnose::misdescribed_data(job, case, problem, fit)?,
        None => None,
    };
    let Some(mut results) = results else {
        return Ok(None);
    };

    // The doubt comes first of the run's own warnings, since it would explain the others.
    let input_warnings = case.warnings.len();
    if let Some(doubt) = doubt {
        results
            .record
            .summary
            .warnings
            .insert(input_warnings, doubt);
    }

    let Some(output) = &job.output else {
        return Ok(Some(results));
    };
    write(output, case, &results, &searched.models)?;
    if let Some(journal) = journal {
        journal.discard()?;
    }

    let took = duration(started.elapsed().as_secs_f64());
    let out = output.path.display();
    job.console
        .warn(&results.record.summary.warnings[input_warnings..]);
    job.console
        .note(format_args!("results: took {took}, in {out}"));
    Ok(Some(results))
}
