//! `seabed ensemble`: many inversions, each in a folder of its own, summarised together.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::console::Console;
use super::inversion::{MIN_ISLANDS, finished_run, invert};
use super::job::{Existing, Job, Output};
use super::members::{Plan, Variant};
use crate::cluster::{Cluster, signals};
use crate::config::Case;
use crate::document::Document;
use crate::error::{Error, ErrorKind, Result};
use crate::problem::AffineSum;
use crate::store::ensemble::{Ensemble, MEMBERS, Member, Outcome};
use crate::store::{Folder, Identity, Results, SUMMARY, Summary, changed_problem, write_whole};

const FAILURE: &str = "error.txt";

/// The part of an ensemble that one command does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Whole,
    /// Every `count`th member, from that numbered `number`.
    Task {
        number: usize,
        count: usize,
    },
    Gather,
}

fn member_folder(number: usize) -> PathBuf {
    Path::new("members").join(format!("{number:04}"))
}

/// The case of the first member that has a sound one, or else the first member's error.
fn first_sound_case(document: &Document, plan: &Plan) -> Result<Case> {
    let mut cases = plan.variants.iter().map(|variant| {
        variant
            .case(document)
            .and_then(|case| case.inverse_problem().map(|_| case))
    });
    let first = cases.next().expect("a plan has members");
    first.or_else(|error| cases.find_map(Result::ok).ok_or(error))
}

/// The case that `check` describes: the config's own, or its first member's if the members bring
/// the data.
pub fn representative(document: Document) -> Result<Case> {
    let over = document
        .root()
        .get("ensemble")
        .and_then(|table| table.get("over"))
        .and_then(|over| over.value.as_str());
    if over == Some("files") {
        first_sound_case(&document, &Plan::read(&document)?)
    } else {
        Case::read(document, None)
    }
}

/// For `check`, which refuses an ensemble with any member that would fail to start.
pub fn describe(case: &Case) -> Result<Option<String>> {
    if case.document.root().get("ensemble").is_none() {
        return Ok(None);
    }
    let plan = Plan::read(&case.document)?;
    let differ_in_kind = matches!(plan.over, "files" | "layers" | "values");
    for variant in plan
        .variants
        .iter()
        .take(if differ_in_kind { usize::MAX } else { 1 })
    {
        variant.case(&case.document)?.inverse_problem()?;
    }
    Ok(Some(format!(
        "{} members over {}, each a run like this",
        plan.variants.len(),
        plan.over
    )))
}

fn outcome(case: &Case, summary: Summary) -> Outcome {
    let values: Vec<f64> = summary
        .estimates
        .iter()
        .map(|estimate| estimate.best)
        .collect();
    let variation = |steps: Vec<AffineSum>| {
        steps
            .iter()
            .fold(0.0, |sum, step| sum + step.at(&values).abs())
    };
    let [speed_variation, density_variation] =
        [case.model.speed_steps(), case.model.density_steps()].map(variation);
    let parts = if matches!(
        summary.misfit_kind.as_str(),
        "amplitude" | "transmission-loss"
    ) {
        1.0
    } else {
        2.0
    };
    let real_data = parts * summary.independent_data * case.frequencies.len() as f64;
    let log_likelihood = summary
        .best
        .log_likelihood
        .max(summary.most_probable.log_likelihood);
    Outcome {
        misfit: summary.best.misfit,
        log_likelihood,
        bic: values.len() as f64 * real_data.ln() - 2.0 * log_likelihood,
        evaluations: summary.evaluations.search + summary.evaluations.posterior,
        converged: summary.posterior.map(|verdict| verdict.converged),
        speed_variation,
        density_variation,
        estimates: summary.estimates,
        warnings: summary.warnings,
    }
}

/// The surroundings of an ensemble.
pub struct EnsembleJob<'a> {
    pub cluster: &'a Cluster,
    pub console: Console,
    /// The ensemble's folder, and how each member's is written.
    pub output: Output<'a>,
}

impl EnsembleJob<'_> {
    /// Rank zero gets the summary, unless this is one task of several.
    pub fn run(&self, mut document: Document, part: Part) -> Result<Option<Ensemble>> {
        if document
            .root()
            .get("search")
            .and_then(|search| search.get("islands"))
            .is_none()
        {
            // Fixed, so that a member's results do not depend on where it ran.
            document.set(
                "search.islands",
                (MIN_ISLANDS as i64).into(),
                "an ensemble's default",
            )?;
        }
        let cluster = self.cluster;
        let plan = Plan::read(&document)?;
        let mut lock = None;
        let title = cluster.on_root(|| {
            let title = first_sound_case(&document, &plan)?.title;
            lock = (!matches!(part, Part::Task { .. }))
                .then(|| Folder::lock(self.output.path))
                .transpose()?;
            if Results::file(self.output.path).exists() {
                return Err(Error::in_file(
                    self.output.path,
                    "this folder holds a single inversion; choose another with --out",
                ));
            }
            self.refuse_changed_members(&document, &plan)?;
            Ok(title)
        })?;
        let wanted = (1..=plan.variants.len()).filter(|member| match part {
            Part::Task { number, count } => (member - 1) % count == number - 1,
            part => part == Part::Whole,
        });
        let own: Vec<usize> = wanted
            .skip(cluster.rank())
            .step_by(cluster.ranks())
            .collect();
        let failures = self.run_members(&document, &plan, &own);
        let [failed, stopped] = cluster.maxima([failures as f64, cluster.stop_requested().into()]);
        if stopped > 0.0 {
            return Err(Error::stopped(format!(
                "stopped at checkpoints in {}; run the same command to go on",
                self.output.path.display()
            )));
        }
        if !cluster.is_root() || (matches!(part, Part::Task { .. }) && failed == 0.0) {
            return Ok(None);
        }
        if let Part::Task { number, .. } = part {
            return Err(Error::failed(format!(
                "some members of task {number} failed; each has the reason in its {FAILURE}"
            )));
        }
        let out = self.output.path;
        let members = cluster.map(
            &mut cluster.workspaces(|| ()),
            plan.variants.iter().zip(1..),
            |(), (variant, number)| gather_member(out, &document, variant, number),
        );
        let ensemble = Ensemble::new(title, plan.over, plan.position_name, members);
        write_whole(&self.output.path.join(MEMBERS), &ensemble.to_csv())?;
        crate::report::write_ensemble(self.output.path, &ensemble)?;
        write_whole(
            &self.output.path.join(SUMMARY),
            ensemble.to_json().as_bytes(),
        )?;
        self.console.warn(&ensemble.warnings);
        self.console
            .note(format_args!("results: in {}", self.output.path.display()));
        Ok(Some(ensemble))
    }

    /// Before any work, lest a changed config fail every member and spoil the summary of the
    /// earlier ones.
    fn refuse_changed_members(&self, document: &Document, plan: &Plan) -> Result<()> {
        for (variant, number) in plan
            .variants
            .iter()
            .zip(1..)
            .filter(|_| self.output.existing != Existing::Replace)
        {
            let folder = self.output.path.join(member_folder(number));
            if let Ok(record) = Results::read_record(&folder)
                && let Some(change) = variant
                    .case(document)
                    .ok()
                    .and_then(|case| Identity::of(&case).change_from(&record.identity))
            {
                return Err(changed_problem(&folder, &change));
            }
        }
        Ok(())
    }

    /// Returns how many failed.
    fn run_members(&self, document: &Document, plan: &Plan, numbers: &[usize]) -> usize {
        let threads = (self.cluster.threads() / numbers.len().max(1)).max(1);
        let progress = Mutex::new((self.console.progress(), 0));
        self.console.note(format_args!(
            "ensemble: {} members over {}",
            plan.variants.len(),
            plan.over
        ));
        let output = self.output;
        let failed = self.cluster.map(
            &mut self.cluster.workspaces(|| ()),
            numbers,
            |(), &number| {
                if signals::stop_requested() {
                    return false;
                }
                let out = output.path.join(member_folder(number));
                let run = Cluster::alone(threads).and_then(|cluster| {
                    let output = Output {
                        path: &out,
                        writes_report: false,
                        ..output
                    };
                    let job = Job::in_folder(&cluster, Console::SILENT, output);
                    invert(&job, &plan.variants[number - 1].case(document)?)
                });
                let failure = run.err().filter(|error| error.kind() != ErrorKind::Stopped);
                // The reason is kept for the gathering; without it, the member is reported as not
                // finished.
                let _ = match &failure {
                    Some(error) => std::fs::create_dir_all(&out)
                        .and_then(|()| std::fs::write(out.join(FAILURE), error.to_string())),
                    None => std::fs::remove_file(out.join(FAILURE)),
                };
                if let Ok((progress, done)) = progress.lock().as_deref_mut() {
                    *done += 1;
                    progress.update(
                        "ensemble",
                        *done as f64 / numbers.len() as f64,
                        format_args!("member {number} ended"),
                    );
                }
                failure.is_some()
            },
        );
        failed.into_iter().filter(|&failed| failed).count()
    }
}

fn gather_member(out: &Path, document: &Document, variant: &Variant, number: usize) -> Member {
    let folder = out.join(member_folder(number));
    let outcome = variant
        .case(document)
        .ok()
        .and_then(|case| finished_run(&case, &folder).map(|summary| outcome(&case, summary)));
    let reason = || {
        std::fs::read_to_string(folder.join(FAILURE))
            .unwrap_or_else(|_| "it has not finished; run the ensemble again".into())
    };
    Member {
        number,
        label: variant.label.clone(),
        position: variant.position,
        sets: variant.sets(),
        folder: member_folder(number).to_string_lossy().into_owned(),
        error: outcome.is_none().then(reason),
        outcome,
    }
}
