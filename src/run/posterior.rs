//! What follows a search, in `seabed invert` and in `seabed posterior`: the posterior, and the
//! writing of results.

use std::time::Instant;

use super::conclude::Searched;
use super::console::{Progress, duration};
use super::diagnose;
use super::invert::Job;
use super::share_case;
use crate::config::Case;
use crate::error::{Error, Result};
use crate::objective::Models;
use crate::posterior::{self, Journal, Method};
use crate::problem::Problem;
use crate::store::{
    Checkpoints, Folder, Identity, JournalFile, RESULTS, Results, SUMMARY, Summary, write_whole,
};

struct Rounds {
    /// Rank zero's.
    file: Option<JournalFile>,
    progress: Progress,
}

impl Journal for Rounds {
    fn replay(&mut self) -> Result<Option<Vec<u8>>> {
        Ok(self.file.as_mut().and_then(JournalFile::next))
    }

    fn record(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.iter_mut().try_for_each(|file| file.append(bytes))
    }

    fn progress(&mut self, stage: &str, evaluations: u64, fraction: f64) {
        self.progress
            .update(stage, fraction, format_args!("{evaluations} models"));
    }
}

/// Brings likelihoods that were worked out with `independent_data` to the problem's number.
pub(super) fn rescale_likelihoods(tables: &mut [Models], independent_data: f64, problem: &Problem) {
    let factor = problem.misfit.independent_data[0] / independent_data;
    if factor != 1.0 {
        tables
            .iter_mut()
            .flat_map(|table| &mut table.scores)
            .for_each(|score| score.log_likelihood *= factor);
    }
}

/// Names a posterior's settings and the table that it starts from.
fn journal_key(case: &Case, tables: &[Models]) -> String {
    let mut hasher = crc32fast::Hasher::new();
    tables
        .iter()
        .flat_map(|table| &table.scores)
        .for_each(|score| hasher.update(&score.log_likelihood.to_le_bytes()));
    format!("{:?}, {}, {}", case.posterior, case.seed, hasher.finalize())
}

impl Job<'_> {
    /// Rank zero passes the folder and a search with its models, and gets the summary.
    pub(super) fn finish(
        &self,
        case: &Case,
        problem: &Problem,
        searched: &Searched,
        folder: Option<&Folder>,
    ) -> Result<Option<Summary>> {
        let started = Instant::now();
        let samples = case.posterior.method != Method::None;
        self.cluster.on_root(|| searched.require_feasible())?;
        let open = |folder| {
            JournalFile::open(
                Checkpoints::journal(folder),
                &journal_key(case, &searched.models),
            )
        };
        let mut rounds = Rounds {
            file: folder.filter(|_| samples).map(open).transpose()?,
            progress: self.console.progress(),
        };
        let sampled = samples.then(|| {
            posterior::sample(
                &case.posterior,
                problem,
                case.seed,
                &searched.models,
                self.cluster,
                &mut rounds,
            )
        });
        let sampled = sampled.transpose()?.flatten();
        let Rounds { file: journal, .. } = { rounds };
        if samples {
            self.console.note(format_args!(
                "posterior: took {}",
                duration(started.elapsed().as_secs_f64())
            ));
        }
        let started = Instant::now();
        let mut results = None;
        let poor_fit = self.cluster.on_root(|| {
            Ok(diagnose::poor_fit(
                case,
                problem,
                results.insert(searched.conclude(case, problem, sampled)?),
            ))
        })?;
        let doubt = poor_fit.map_or(Ok(None), |fit| {
            diagnose::misdescribed_data(case, problem, fit, self)
        })?;
        let Some(mut results) = results else {
            return Ok(None);
        };
        // It comes first of the run's own warnings, since it would explain the others.
        results
            .record
            .summary
            .warnings
            .splice(case.warnings.len()..case.warnings.len(), doubt);
        let wavenumbers = case.propagation.spectrum().map(|grid| {
            let at = |&frequency: &f64| {
                (0..grid.count).map(move |index| grid.wavenumber(frequency, index))
            };
            case.frequencies.iter().flat_map(at).collect()
        });
        results.write(
            &self.out.join(RESULTS),
            &problem.model,
            wavenumbers,
            &searched.models,
        )?;
        if self.writes_report {
            crate::report::write_run(self.out, case, &results)?;
        }
        let summary = results.record.summary;
        write_whole(&self.out.join(SUMMARY), summary.to_json().as_bytes())?;
        journal.map(JournalFile::discard).transpose()?;
        self.console.warn(&summary.warnings[case.warnings.len()..]);
        self.console.note(format_args!(
            "results: took {}, in {}",
            duration(started.elapsed().as_secs_f64()),
            self.out.display()
        ));
        Ok(Some(summary))
    }

    /// `seabed posterior`: the posterior of the run in `run` again, under `sets`.
    pub fn posterior(&self, run: &std::path::Path, sets: &[String]) -> Result<Option<Summary>> {
        let mut stored = None;
        let case = share_case(self.cluster, None, || {
            let results = Results::read(run)?;
            results.require_built_in_model(run)?;
            let mut case = results.case(&Results::file(run), sets)?;
            if case.posterior.method == Method::None
                && !sets.iter().any(|set| set.starts_with("posterior.method"))
            {
                case = results.case(
                    &Results::file(run),
                    &[sets, &["posterior.method=auto".into()]].concat(),
                )?;
            }
            if let Some(set) = sets.iter().find(|set| {
                !["posterior.", "posterior=", "title="]
                    .iter()
                    .any(|key| set.starts_with(key))
            }) {
                return Err(Error::input(format!(
                    "--set {set}: only posterior settings can change without a new search"
                )));
            }
            let problem = case.inverse_problem()?;
            let folder = Folder::lock(self.out)?;
            let is_elsewhere = self.out.canonicalize().ok()
                != Results::file(run)
                    .parent()
                    .and_then(|own| own.canonicalize().ok());
            if is_elsewhere && run.is_dir() && folder.holds_run() {
                return Err(Error::in_file(
                    self.out,
                    "this folder already holds a run; choose another with --out",
                ));
            }
            let summary = &results.record.summary;
            let mut models = results.read_models(run, &problem.model)?;
            Checkpoints::restore_points(run, Identity::of(&case), &mut models);
            rescale_likelihoods(&mut models, summary.independent_data, &problem);
            let islands = summary
                .islands
                .iter()
                .map(|island| [island.method.clone(), island.stop_reason.clone()])
                .collect();
            stored = Some((
                folder,
                Searched {
                    stop_reason: summary.stop_reason.clone(),
                    islands,
                    models,
                },
            ));
            Ok(case)
        })?;
        let nothing = Searched {
            stop_reason: String::new(),
            islands: Vec::new(),
            models: Vec::new(),
        };
        let (folder, searched) = stored
            .as_ref()
            .map_or((None, &nothing), |(folder, searched)| {
                (Some(folder), searched)
            });
        self.console.warn(&case.warnings);
        self.finish(&case, &case.inverse_problem()?, searched, folder)
    }
}
