//! `seabed report`: the page and the figures again, from what a run or an ensemble stored.

use std::path::Path;
use std::sync::Arc;

use num_complex::Complex64;

use super::spread::claim_folder;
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

/// Stands for a user's own forward model, which a report never calls, so that the config need suit
/// none of ours.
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

fn read_case(results: &Results, path: &Path, sets: &[String]) -> Result<Case> {
    let mut document = Document::parse(path, &results.record.config)?;
    document.set(
        "title",
        results.record.summary.title.as_str().into(),
        "the run's title",
    )?;
    sets.iter().try_for_each(|set| document.set_argument(set))?;
    let custom = results
        .record
        .custom_model
        .then(|| Arc::new(Absent) as Arc<dyn ForwardModel>);
    let case = Case::restore(document, Some(results.data.clone()), custom)?;
    let phones = results.data.tones[0].vectors[0].len();
    let is_whole = case.model.unknowns.len() == results.record.summary.estimates.len()
        && results.best_field.len() == phones * case.frequencies.len();
    if is_whole {
        Ok(case)
    } else {
        Err(Error::in_file(
            path,
            "its parts do not agree; `seabed invert --force` writes it again",
        ))
    }
}

/// `None` if the folder has no ensemble's summary.
fn read_ensemble(folder: &Path) -> Result<Option<Ensemble>> {
    let path = folder.join(SUMMARY);
    if !path.exists() {
        return Ok(None);
    }
    let damaged = |cause| {
        Error::in_file(
            &path,
            format!("this is not a whole summary ({cause}); run its command again"),
        )
    };
    let summary: serde_json::Value = serde_json::from_str(&read_text(&path)?).map_err(damaged)?;
    if summary["format_version"]
        .as_u64()
        .is_some_and(|version| version > FORMAT_VERSION.into())
    {
        return Err(Error::in_file(
            &path,
            "a later version of seabed wrote this; open it with that version",
        ));
    }
    summary
        .get("members")
        .is_some()
        .then(|| serde_json::from_value(summary).map_err(damaged))
        .transpose()
}

/// `source` is a run's folder or its results file, or an ensemble's folder. Returns the path of the
/// page.
pub fn rewrite(source: &Path, out: Option<&Path>, sets: &[String]) -> Result<std::path::PathBuf> {
    let is_wording = |set: &&String| {
        set.split('=')
            .next()
            .is_some_and(|key| key.trim() == "title" || key.trim().ends_with(".label"))
    };
    if let Some(set) = sets.iter().find(|set| !is_wording(set)) {
        return Err(Error::input(format!(
            "--set {set}: a report can change only the title and an unknown's label"
        )));
    }
    let file = if source.is_file() && source.ends_with(SUMMARY) {
        Results::file(&source.with_file_name(""))
    } else {
        Results::file(source)
    };
    let own = file
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let out = out.unwrap_or(own);
    let is_own = file.ends_with(RESULTS) && out.canonicalize().ok() == own.canonicalize().ok();
    let claim = || {
        if is_own {
            Folder::lock(out)
        } else {
            claim_folder(out, "")
        }
    };
    if !file.exists() {
        if let Some(ensemble) = read_ensemble(own)? {
            if let Some(set) = sets.first() {
                return Err(Error::input(format!(
                    "--set {set}: only the report of a single run takes --set"
                )));
            }
            return claim()
                .and_then(|_lock| write_ensemble_from(own, out, &ensemble))
                .map(|()| out.join(REPORT));
        }
        if [SCAN, PREDICTION]
            .iter()
            .any(|name| own.join(name).exists())
        {
            return Err(Error::in_file(
                own,
                "this is a scan or a prediction; its own command writes its report",
            ));
        }
    }
    let results = Results::read(if file.exists() { &file } else { source })?;
    let case = read_case(&results, &file, sets)?;
    claim()
        .and_then(|_lock| write_run(out, &case, &results))
        .map(|()| out.join(REPORT))
}
