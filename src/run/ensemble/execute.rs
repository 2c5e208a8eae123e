//! Runs the members of an ensemble over ranks and threads, and writes their summary.

use std::fs;
use std::sync::Mutex;

use super::gather::{FAILURE, gather_member, member_folder};
use super::plan::EnsemblePlan;
use super::variant::Variant;
use crate::cluster::{Cluster, signals};
use crate::document::Document;
use crate::error::{Error, ErrorKind, Result};
use crate::likelihood::ErrorModel;
use crate::report;
use crate::run::console::Console;
use crate::run::inversion::{MIN_ISLANDS, invert};
use crate::run::job::{Existing, Job, OutputFolder};
use crate::store::ensemble::{Ensemble, MEMBERS};
use crate::store::{Folder, Identity, Results, SUMMARY, changed_problem, write_whole};

/// The part of an ensemble that one command does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// All members, and their summary.
    Whole,
    /// Every `count`th member, from that numbered `number`.
    Task { number: usize, count: usize },
    /// The summary alone.
    Gather,
}

impl Part {
    /// Returns whether it runs a member, counted from 1.
    fn includes(self, member: usize) -> bool {
        match self {
            Self::Whole => true,
            Self::Task { number, count } => (member - 1) % count == number - 1,
            Self::Gather => false,
        }
    }
}

/// The surroundings of an ensemble.
pub struct EnsembleJob<'a> {
    pub cluster: &'a Cluster,
    pub console: Console,
    /// The ensemble's folder, and how each member's is written.
    pub output: OutputFolder<'a>,
}

/// Inverts one member on its own threads, and returns whether it failed.
fn run_member(
    document: &Document,
    variant: &Variant,
    default_errors: ErrorModel,
    output: OutputFolder,
    threads: usize,
) -> bool {
    let ending = Cluster::alone(threads).and_then(|cluster| {
        let job = Job::in_folder(&cluster, Console::SILENT, output);
        let mut case = variant.case(document)?;
        case.default_errors = default_errors;
        invert(&job, &case)
    });

    // The reason is kept for the gathering. Should that fail, the member counts as not finished.
    let reason_file = output.path.join(FAILURE);
    match ending {
        Err(error) if error.kind() != ErrorKind::Stopped => {
            let _ = fs::create_dir_all(output.path);
            let _ = fs::write(reason_file, error.to_string());
            true
        }
        _ => {
            let _ = fs::remove_file(reason_file);
            false
        }
    }
}

impl EnsembleJob<'_> {
    /// Does its part of the ensemble that `document` describes.
    ///
    /// It is a collective. Rank zero gets the summary, unless this is one task of several.
    pub fn run(&self, mut document: Document, part: Part) -> Result<Option<Ensemble>> {
        // The islands are fixed, so that a member's results do not depend on where it ran.
        if document.get("search.islands").is_none() {
            let islands = MIN_ISLANDS as i64;
            document.set("search.islands", islands.into(), "an ensemble's default")?;
        }
        let cluster = self.cluster;
        let plan = EnsemblePlan::read(&document)?;

        let mut lock = None;
        let (title, default_errors) = cluster.on_root(|| {
            let title = plan.first_sound_case(&document)?.title;
            // The tasks of a job array share the folder.
            if !matches!(part, Part::Task { .. }) {
                lock = Some(Folder::lock(self.output.path)?);
            }
            self.refuse_other_runs(&document, &plan)?;
            Ok((title, self.default_errors(&plan)))
        })?;

        let own: Vec<usize> = (1..=plan.variants.len())
            .filter(|&member| part.includes(member))
            .skip(cluster.rank())
            .step_by(cluster.ranks())
            .collect();
        let has_failed = self.run_members(&document, &plan, default_errors, &own);
        let [failed, stopped] =
            cluster.maxima([has_failed, cluster.stop_requested()].map(f64::from));
        if stopped > 0.0 {
            return Err(Error::stopped(format!(
                "stopped at checkpoints in {}; run the same command to go on",
                self.output.path.display()
            )));
        }

        match part {
            _ if !cluster.is_root() => Ok(None),
            Part::Task { number, .. } if failed > 0.0 => Err(Error::failed(format!(
                "some members of task {number} failed; each has the reason in its {FAILURE}"
            ))),
            Part::Task { .. } => Ok(None),
            Part::Whole | Part::Gather => self.summarise(&document, plan, title).map(Some),
        }
    }

    /// Refuses a folder that holds a single run, or members of another problem.
    ///
    /// This comes before any work, lest a changed config fail every member and spoil the summary of
    /// the earlier ones.
    fn refuse_other_runs(&self, document: &Document, plan: &EnsemblePlan) -> Result<()> {
        let out = self.output.path;
        if Results::file(out).exists() {
            let message = "this folder holds a single inversion; choose another with --out";
            return Err(Error::in_file(out, message));
        }
        if self.output.existing == Existing::Replace {
            return Ok(());
        }

        for (variant, number) in plan.variants.iter().zip(1..) {
            let folder = out.join(member_folder(number));
            if let Ok(record) = Results::read_record(&folder)
                && let Ok(case) = variant.case(document)
                && let Some(change) = Identity::of(&case).change_from(&record.identity)
            {
                return Err(changed_problem(&folder, &change));
            }
        }
        Ok(())
    }

    /// Returns the default model of the errors: that of any stored member, so that all have one.
    fn default_errors(&self, plan: &EnsemblePlan) -> ErrorModel {
        if self.output.existing == Existing::Replace {
            return ErrorModel::Auto;
        }
        let mut folders = (1..=plan.variants.len()).map(member_folder);
        let stored =
            folders.find_map(|folder| Results::read_record(&self.output.path.join(folder)).ok());
        stored.map_or(ErrorModel::Auto, |record| record.default_errors)
    }

    /// Runs the members of these numbers on this rank's threads, and returns whether any failed.
    fn run_members(
        &self,
        document: &Document,
        plan: &EnsemblePlan,
        default_errors: ErrorModel,
        numbers: &[usize],
    ) -> bool {
        let cluster = self.cluster;
        let threads = (cluster.threads() / numbers.len().max(1)).max(1);
        let mut progress = self.console.progress();
        let tally = Mutex::new(progress.count_to("ensemble", numbers.len()));
        self.console.note(format_args!(
            "ensemble: {} members over {}",
            plan.variants.len(),
            plan.over.name()
        ));

        let shared = self.output;
        let failures = cluster.map(&mut cluster.workspaces(|| ()), numbers, |(), &number| {
            if signals::stop_requested() {
                return false;
            }
            let output = OutputFolder {
                path: &shared.path.join(member_folder(number)),
                writes_report: false,
                ..shared
            };
            let variant = &plan.variants[number - 1];
            let has_failed = run_member(document, variant, default_errors, output, threads);
            if let Ok(mut tally) = tally.lock() {
                tally.add_one(format_args!("member {number} ended"));
            }
            has_failed
        });
        failures.contains(&true)
    }

    /// Gathers every member's outcome, and writes the table, the report and the summary.
    fn summarise(
        &self,
        document: &Document,
        plan: EnsemblePlan,
        title: String,
    ) -> Result<Ensemble> {
        let cluster = self.cluster;
        let out = self.output.path;
        let members = cluster.map(
            &mut cluster.workspaces(|| ()),
            plan.variants.iter().zip(1..),
            |(), (variant, number)| gather_member(out, document, variant, number),
        );
        let ensemble = Ensemble::new(title, plan.over, plan.position_name, members);

        write_whole(&out.join(MEMBERS), &ensemble.to_csv())?;
        report::write_ensemble(out, &ensemble)?;
        write_whole(&out.join(SUMMARY), ensemble.to_json().as_bytes())?;
        self.console.warn(&ensemble.warnings);
        self.console
            .note(format_args!("results: in {}", out.display()));
        Ok(ensemble)
    }
}
