//! `seabed posterior`: the posterior of a stored run again, under other settings.

use std::path::Path;

use super::finish::finish;
use super::rescore::rescore;
use super::searched::{IslandOutcome, Searched};
use crate::cluster::Cluster;
use crate::config::Case;
use crate::document::Document;
use crate::error::{Error, Result};
use crate::posterior::Method;
use crate::problem::Problem;
use crate::run::console::Console;
use crate::run::job::{Existing, Job, OutputFolder};
use crate::run::share::share_case;
use crate::store::{Checkpoints, Folder, Identity, Results, Summary};

/// How the `--set` arguments that need no new search begin.
const FREE_SETTINGS: [&str; 5] = ["posterior.", "posterior=", "errors.", "errors=", "title="];

/// Returns the config of a stored run, under `sets`.
///
/// `[errors]` and `posterior.independent_data` exclude each other, so one replaces the other.
fn read_document(run: &Path, results: &Results, sets: &[String]) -> Result<Document> {
    let mut document = Document::parse(&Results::file(run), &results.record.config)?;
    for (key, replaced) in [
        ("errors", "posterior.independent_data"),
        ("posterior.independent_data", "errors"),
    ] {
        if sets.iter().any(|set| set.starts_with(key)) {
            document.remove(replaced);
        }
    }
    for set in sets {
        document.set_argument(set)?;
    }
    Ok(document)
}

/// Reads the case of a stored run, under `sets`.
fn read_case(run: &Path, results: &Results, sets: &[String]) -> Result<Case> {
    results.require_built_in_model(run)?;
    let document = read_document(run, results, sets)?;
    let mut case = results.restore(document, Some(results.data.clone()))?;
    case.warnings.clone_from(&results.record.input_warnings);

    let is_free = |set: &str| FREE_SETTINGS.iter().any(|start| set.starts_with(start));
    if let Some(set) = sets.iter().find(|set| !is_free(set)) {
        return Err(Error::input(format!(
            "--set {set}: only posterior settings and those of the errors can change without a \
             new search"
        )));
    }

    // Whoever asks for the posterior of a run that had none wants the default one.
    let names_method = sets.iter().any(|set| set.starts_with("posterior.method"));
    if case.posterior.method == Method::None && !names_method {
        case.document.set_argument("posterior.method=auto")?;
        case.posterior.method = Method::Auto;
    }
    Ok(case)
}

/// Locks the folder for the new results, unless it holds another run.
fn lock_folder(run: &Path, out: &Path) -> Result<Folder> {
    let folder = Folder::lock(out)?;
    let file = Results::file(run);
    let own = file.parent().and_then(|own| own.canonicalize().ok());
    let is_elsewhere = out.canonicalize().ok() != own;
    if is_elsewhere && run.is_dir() && folder.holds_run() {
        let message = "this folder already holds a run; choose another with --out";
        return Err(Error::in_file(out, message));
    }
    Ok(folder)
}

/// Reads the search of a stored run.
fn read_search(run: &Path, results: &Results, case: &Case, problem: &Problem) -> Result<Searched> {
    let summary = &results.record.summary;
    let mut models = results.read_models(run, &problem.parameterisation)?;
    Checkpoints::restore_points(run, Identity::of(case), &mut models);
    let islands = summary.islands.iter().map(|island| IslandOutcome {
        method: island.method.clone(),
        stop_reason: island.stop_reason,
    });

    Ok(Searched {
        stop_reason: summary.stop_reason,
        islands: islands.collect(),
        models,
    })
}

/// Samples the posterior of the run in `run` under `sets`, and writes the results in `out`.
///
/// It is a collective, and rank zero gets the summary.
pub fn resample(
    cluster: &Cluster,
    console: Console,
    run: &Path,
    sets: &[String],
    out: &Path,
) -> Result<Option<Summary>> {
    let mut stored = None;
    let case = share_case(cluster, || {
        read_case(run, stored.insert(Results::read(run)?), sets)
    })?;
    let problem = case.inverse_problem()?;

    let mut folder = None;
    let mut searched = Searched::elsewhere();
    let (stored_errors, counted) = cluster.on_root(|| {
        let results = stored.expect("rank zero has read the run");
        folder = Some(lock_folder(run, out)?);
        searched = read_search(run, &results, &case, &problem)?;
        let stored_errors = results.case(&Results::file(run), &[])?.errors()?;
        Ok((stored_errors, results.record.summary.independent_data))
    })?;

    console.warn(&case.warnings);
    let job = Job::in_folder(cluster, console, OutputFolder::new(out, Existing::Replace));
    rescore(&job, &mut searched, stored_errors, counted, &problem)?;
    let results = finish(&job, &case, &problem, &searched, folder.as_ref())?;
    Ok(results.map(|results| results.record.summary))
}
