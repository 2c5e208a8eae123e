//! Opens the folder of a run: to begin, to go on from a checkpoint, or to find it finished.

use std::path::Path;

use super::same_model::changed_forward_model;
use super::search::{Start, first_likelihood};
use crate::config::Case;
use crate::error::{Error, Result};
use crate::likelihood::ErrorSettings;
use crate::objective::{Models, Objective};
use crate::problem::Problem;
use crate::run::console::Console;
use crate::run::job::{Existing, OutputFolder};
use crate::store::{
    Checkpoints, Folder, Identity, REPORT, Record, Results, SUMMARY, Summary, changed_problem,
};

/// What rank zero finds when it opens a run.
pub enum Opened {
    Finished(Box<Summary>),
    Unfinished {
        /// The locked folder, unless the run is in memory.
        folder: Option<Folder>,
        start: Box<Start>,
    },
}

/// Returns whether `record` is of a whole run in `out`, and of the one that `case` describes.
fn is_finished(case: &Case, out: &Path, record: &Record) -> bool {
    let summary = &record.summary;
    let wanted_islands = case.search.islands;
    let has_same_islands = wanted_islands.is_none_or(|islands| islands == summary.islands.len());
    // The summary is written last.
    let written = std::fs::read_to_string(out.join(SUMMARY));
    let is_whole = written.is_ok_and(|text| text == summary.to_json());
    is_whole && has_same_islands && Identity::of(case).is_same_run(&record.identity)
}

/// Returns the summary of the run in `out`, if it is whole and is the one that `case` describes.
pub fn finished_run(case: &Case, out: &Path) -> Option<Summary> {
    let record = Results::read_record(out).ok()?;
    is_finished(case, out, &record).then_some(record.summary)
}

/// Fails unless the stored `models`, of a run of identity `earlier` and these `errors`, are of
/// this forward model.
fn require_same_model(
    out: &Path,
    case: &Case,
    errors: ErrorSettings,
    earlier: &Identity,
    models: &[Models],
) -> Result<()> {
    if Identity::of(case).names_same_model(earlier) {
        return Ok(());
    }
    // The errors decide which snapshots count, and so the misfits.
    match changed_forward_model(&case.problem_with(errors)?, models)? {
        Some(change) => Err(changed_problem(out, &change)),
        None => Ok(()),
    }
}

/// Returns the summary of the results in the folder, if nothing is left to do.
fn open_results(output: &OutputFolder, case: &Case) -> Result<Option<Summary>> {
    let out = output.path;
    let Ok(record) = Results::read_record(out) else {
        return Ok(None);
    };
    let is_built_in = case.predictor.model.built_in().is_some();
    if record.custom_model == is_built_in {
        return Err(changed_problem(out, Identity::swapped_model(is_built_in)));
    }

    let lacks_report = output.writes_report && !out.join(REPORT).exists();
    if lacks_report || !is_finished(case, out, &record) {
        return Ok(None);
    }
    let errors = case.errors_under(record.default_errors)?;
    require_same_model(out, case, errors, &record.identity, &[record.sample])?;
    Ok(Some(record.summary))
}

/// Reads the latest checkpoint, and checks that the search can go on from it.
fn resume(
    folder: &Folder,
    console: Console,
    case: &Case,
    problem: &Problem,
    mut checkpoints: Checkpoints,
) -> Result<Start> {
    let out = &folder.path;
    let dimension = problem.axes().len();
    let mut loaded = checkpoints.load(dimension)?;
    if let Some(damage) = &loaded.damage {
        console.note(format_args!(
            "{damage}; going on from the checkpoint before it"
        ));
    }

    let islands = loaded.state.islands.len();
    if let Some(wanted) = case.search.islands
        && wanted != islands
    {
        let change = format!("search.islands was {islands} and is now {wanted}");
        return Err(changed_problem(out, &change));
    }
    let budget = case.search.budget(dimension);
    if budget < loaded.state.budget {
        let change = format!(
            "search.evaluations_per_island was {} and is now less, {budget}",
            loaded.state.budget
        );
        return Err(changed_problem(out, &change));
    }
    let errors = checkpoints.likelihood.errors;
    require_same_model(out, case, errors, &loaded.identity, &loaded.models)?;

    loaded.state.extend(&case.search, dimension);
    let count: usize = loaded.models.iter().map(Models::len).sum();
    console.note(format_args!("resuming after {count} models"));
    Ok(Start {
        state: loaded.state,
        models: loaded.models,
        likelihood: checkpoints.likelihood,
        checkpoints: Some(checkpoints),
    })
}

/// Locks the folder, and finds out what is left to do there.
pub fn open(
    output: &OutputFolder,
    console: Console,
    case: &Case,
    problem: &Problem,
    workers: usize,
) -> Result<Opened> {
    let out = output.path;
    let folder = Folder::lock(out)?;
    match output.existing {
        Existing::Refuse if folder.holds_run() => {
            let message = "this folder already holds a run; continue it with --resume, replace it \
                           with --force, or choose another folder with --out";
            return Err(Error::in_file(out, message));
        }
        Existing::Replace => folder.clear()?,
        Existing::Refuse | Existing::Resume => {}
    }

    if let Some(summary) = open_results(output, case)? {
        let out = out.display();
        console.note(format_args!("the run in {out} is already finished"));
        return Ok(Opened::Finished(Box::new(summary)));
    }

    let likelihood = first_likelihood(case, problem);
    let mut checkpoints = Checkpoints::new(&folder, Identity::of(case), likelihood);
    let start = if folder.holds_checkpoint() {
        resume(&folder, console, case, problem, checkpoints)?
    } else if folder.holds_run() {
        let change = "it holds other results, and no checkpoint to go on from";
        return Err(changed_problem(out, change));
    } else {
        let mut start = Start::afresh(case, problem, workers);
        checkpoints.save(&start.state, &start.models)?;
        start.checkpoints = Some(checkpoints);
        start
    };
    Ok(Opened::Unfinished {
        folder: Some(folder),
        start: Box::new(start),
    })
}
