//! `seabed report`: the page and the figures again, from what a run or an ensemble stored.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use num_complex::Complex64;

use super::claim::claim_folder;
use crate::config::Case;
use crate::data::read_text;
use crate::document::Document;
use crate::error::{Error, Result};
use crate::forward::{ForwardModel, Infeasible, Solver};
use crate::ocean::Environment;
use crate::report::{write_ensemble_from, write_run};
use crate::store::ensemble::Ensemble;
use crate::store::prediction::PREDICTION;
use crate::store::scan::SCAN;
use crate::store::{FORMAT_VERSION, Folder, REPORT, RESULTS, Results, SUMMARY};

/// A stand-in for a user's own forward model, so that the config need suit none of ours.
///
/// A report never calls it.
struct Absent;

impl ForwardModel for Absent {
    fn solver(&self) -> Box<dyn Solver> {
        Box::new(Self)
    }
}

impl Solver for Absent {
    fn field(&mut self, _: &Environment, _: &[f64], _: &mut [Complex64]) -> Result<(), Infeasible> {
        Err(Infeasible("the run's forward model is in another program"))
    }
}

/// Reads the config of the results in `file`, under `sets`.
fn read_case(results: &Results, file: &Path, sets: &[String]) -> Result<Case> {
    let record = &results.record;
    let mut document = Document::parse(file, &record.config)?;
    let title = record.summary.title.as_str();
    document.set("title", title.into(), "the run's title")?;
    for set in sets {
        document.set_argument(set)?;
    }

    let mut users_model: Option<Arc<dyn ForwardModel>> = None;
    if record.custom_model {
        users_model = Some(Arc::new(Absent));
    }
    let mut case = Case::restore(document, Some(results.data.clone()), users_model)?;
    case.default_errors = record.default_errors;

    let per_frequency = results.data.tones[0].vectors[0].len();
    let is_whole = case.parameterisation.unknowns.len() == record.summary.estimates.len()
        && results.best_field.len() == per_frequency * case.frequencies.len();
    if !is_whole {
        let message = "its parts do not agree; `seabed invert --force` writes it again";
        return Err(Error::in_file(file, message));
    }
    Ok(case)
}

/// Reads the summary in a folder, if it has one and that is an ensemble's.
fn read_ensemble(folder: &Path) -> Result<Option<Ensemble>> {
    let path = folder.join(SUMMARY);
    if !path.exists() {
        return Ok(None);
    }
    let damaged = |cause| {
        let message = format!("this is not a whole summary ({cause}); run its command again");
        Error::in_file(&path, message)
    };

    let summary: serde_json::Value = serde_json::from_str(&read_text(&path)?).map_err(damaged)?;
    if summary["format_version"].as_u64() > Some(FORMAT_VERSION.into()) {
        let message = "a later version of seabed wrote this; open it with that version";
        return Err(Error::in_file(&path, message));
    }
    if summary.get("members").is_none() {
        return Ok(None);
    }
    serde_json::from_value(summary).map(Some).map_err(damaged)
}

/// Refuses a `--set` that would change more than words.
fn require_wording(sets: &[String]) -> Result<()> {
    for set in sets {
        let key = set.split('=').next().unwrap_or_default().trim();
        if key != "title" && !key.ends_with(".label") {
            return Err(Error::input(format!(
                "--set {set}: a report can change only the title and an unknown's label"
            )));
        }
    }
    Ok(())
}

/// Locks `out` for the report of the results `file`, which lies in the folder `own`.
fn lock_for_report(file: &Path, own: &Path, out: &Path) -> Result<Folder> {
    let is_own = file.ends_with(RESULTS) && out.canonicalize().ok() == own.canonicalize().ok();
    if is_own {
        Folder::lock(out)
    } else {
        claim_folder(out, "")
    }
}

/// Writes a report again, and returns the path of its page.
///
/// `source` is a run's folder or its results file, or an ensemble's folder.
pub fn rewrite(source: &Path, out: Option<&Path>, sets: &[String]) -> Result<PathBuf> {
    require_wording(sets)?;
    let file = if source.is_file() && source.ends_with(SUMMARY) {
        Results::file(&source.with_file_name(""))
    } else {
        Results::file(source)
    };
    let own = match file.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    };
    let out = out.unwrap_or(own);

    if !file.exists() {
        if let Some(ensemble) = read_ensemble(own)? {
            if let Some(set) = sets.first() {
                let message = format!("--set {set}: only the report of a single run takes --set");
                return Err(Error::input(message));
            }
            let _lock = lock_for_report(&file, own, out)?;
            write_ensemble_from(own, out, &ensemble)?;
            return Ok(out.join(REPORT));
        }
        if own.join(SCAN).exists() || own.join(PREDICTION).exists() {
            let message = "this is a scan or a prediction; its own command writes its report";
            return Err(Error::in_file(own, message));
        }
    }

    // Where there is no file, the error should name what the user gave.
    let results = Results::read(if file.exists() { &file } else { source })?;
    let case = read_case(&results, &file, sets)?;
    let _lock = lock_for_report(&file, own, out)?;
    write_run(out, &case, &results)?;
    Ok(out.join(REPORT))
}
