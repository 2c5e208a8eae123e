//! `seabed invert`: the search, the posterior and the results.

use std::path::Path;
use std::time::{Duration, Instant};

use super::conclude::Searched;
use super::console::{Console, Progress, duration};
use super::{check, posterior};
use crate::cluster::Cluster;
use crate::config::Case;
use crate::digits;
use crate::error::{Error, Result};
use crate::objective::{Models, Objective};
use crate::problem::Problem;
use crate::search::StopReason;
use crate::search::driver::{Driver, Keeper, State};
use crate::store::{
    Checkpoints, Folder, Identity, REPORT, Results, SUMMARY, Summary, changed_problem, write_whole,
};

pub(super) const MIN_ISLANDS: usize = 8;
pub const CHECKPOINT_SECONDS: f64 = 10.0;

/// What to do with a folder that holds a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Existing {
    Refuse,
    Resume,
    Replace,
}

#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub cluster: &'a Cluster,
    pub console: Console,
    pub out: &'a Path,
    pub existing: Existing,
    pub checkpoint_interval: Duration,
    /// An ensemble's members do without.
    pub writes_report: bool,
}

/// How an inversion ended, short of an error.
pub struct Ending {
    /// Rank zero's; after a signal, that of the best model so far, if there is one.
    pub summary: Option<Summary>,
    pub interrupted: bool,
}

/// Rank zero's part of a search.
struct Store {
    folder: Folder,
    checkpoints: Checkpoints,
    state: Option<State>,
    models: Vec<Models>,
}

enum Opened {
    Finished(Box<Summary>),
    Open(Box<Store>),
}

struct Watcher<'a> {
    checkpoints: Option<&'a mut Checkpoints>,
    progress: Progress,
}

impl Keeper for Watcher<'_> {
    fn progress(&mut self, fraction: f64, best_misfit: f64) {
        self.progress.update(
            "search",
            fraction,
            format_args!("best misfit {}", digits::misfit(best_misfit)),
        );
    }

    fn checkpoint(&mut self, state: &State, models: &[Models]) -> Result<()> {
        self.checkpoints
            .iter_mut()
            .try_for_each(|checkpoints| checkpoints.save(state, models))
    }
}

pub fn island_count(case: &Case, workers: usize) -> usize {
    case.search
        .islands
        .unwrap_or(workers.max(MIN_ISLANDS).max(case.search.method.0.len()))
}

/// The summary of the run in `out`, if it is whole and is the one that `case` describes.
pub fn finished_run(case: &Case, out: &Path) -> Option<Summary> {
    let record = Results::read_record(out).ok()?;
    let same_islands = case
        .search
        .islands
        .is_none_or(|islands| islands == record.summary.islands.len());
    // The summary is written last.
    let is_whole = std::fs::read_to_string(out.join(SUMMARY)).ok()? == record.summary.to_json();
    (is_whole && same_islands && Identity::of(case).is_same_run(&record.identity))
        .then_some(record.summary)
}

impl Searched {
    fn new(state: &State, models: Vec<Models>) -> Self {
        let overall = state.stop_reason.unwrap_or(StopReason::Interrupted).name();
        let islands: Vec<[String; 2]> = state
            .islands
            .iter()
            .map(|island| {
                [
                    island.method().name(),
                    island.stop_reason().map_or(overall, StopReason::name),
                ]
                .map(String::from)
            })
            .collect();
        let ended_early =
            overall == "budget" && islands.iter().all(|[_, reason]| reason != "budget");
        Self {
            stop_reason: islands
                .first()
                .filter(|_| ended_early)
                .map_or(overall, |[_, reason]| reason)
                .into(),
            islands,
            models,
        }
    }
}

impl<'a> Job<'a> {
    pub fn new(cluster: &'a Cluster, console: Console, out: &'a Path) -> Self {
        let checkpoint_interval = Duration::from_secs_f64(CHECKPOINT_SECONDS);
        Self {
            cluster,
            console,
            out,
            existing: Existing::Refuse,
            checkpoint_interval,
            writes_report: true,
        }
    }

    fn open(&self, case: &Case, problem: &Problem, workers: usize) -> Result<Opened> {
        check::survey(case, problem, 0.0)?;
        let folder = Folder::lock(self.out)?;
        let dimension = problem.axes().len();
        match self.existing {
            Existing::Refuse if folder.holds_run() => {
                let remedy = "continue it with --resume, replace it with --force, or choose \
                              another folder with --out";
                return Err(Error::in_file(
                    self.out,
                    format!("this folder already holds a run; {remedy}"),
                ));
            }
            Existing::Replace => folder.clear()?,
            _ => {}
        }
        if let Some(summary) = finished_run(case, self.out)
            .filter(|_| !self.writes_report || self.out.join(REPORT).exists())
        {
            self.console.note(format_args!(
                "the run in {} is already finished",
                self.out.display()
            ));
            return Ok(Opened::Finished(summary.into()));
        }
        let mut checkpoints =
            Checkpoints::new(&folder, Identity::of(case), case.posterior.independent_data);
        if !Checkpoints::exist(&folder) {
            if folder.holds_run() {
                return Err(changed_problem(
                    self.out,
                    "it holds other results, and no checkpoint to go on from",
                ));
            }
            let islands = island_count(case, workers);
            let state = State::new(&case.search, problem, case.seed, islands);
            let models = vec![Models::default(); islands];
            checkpoints.save(&state, &models)?;
            return Ok(Opened::Open(
                Store {
                    folder,
                    checkpoints,
                    state: Some(state),
                    models,
                }
                .into(),
            ));
        }
        let (mut state, models, damage) = checkpoints.load(dimension)?;
        damage.iter().for_each(|damage| {
            self.console.note(format_args!(
                "{damage}; going on from the checkpoint before it"
            ))
        });
        let islands = state.islands.len();
        let budget = case.search.budget(dimension);
        if let Some(wanted) = case.search.islands.filter(|&wanted| wanted != islands) {
            return Err(changed_problem(
                self.out,
                &format!("search.islands was {islands} and is now {wanted}"),
            ));
        }
        if budget < state.budget {
            let change = format!(
                "search.evaluations_per_island was {} and is now less, {budget}",
                state.budget
            );
            return Err(changed_problem(self.out, &change));
        }
        state.extend(&case.search, dimension);
        self.console.note(format_args!(
            "resuming after {} models",
            models.iter().map(Models::len).sum::<usize>()
        ));
        Ok(Opened::Open(
            Store {
                folder,
                checkpoints,
                state: Some(state),
                models,
            }
            .into(),
        ))
    }

    fn search(
        &self,
        case: &Case,
        problem: &Problem,
        mut store: Option<&mut Store>,
        workers: usize,
    ) -> Result<Searched> {
        let cluster = self.cluster;
        // A search goes on with the likelihood that it began with, so that its table has one scale.
        let stored_data = cluster.broadcast(
            store
                .as_ref()
                .map(|store| store.checkpoints.independent_data),
        );
        let as_begun = (stored_data != case.posterior.independent_data).then(|| {
            let mut begun = case.clone();
            begun.posterior.independent_data = stored_data;
            begun.problem()
        });
        let as_begun = as_begun.transpose()?;
        let objective = as_begun.as_ref().unwrap_or(problem);
        let start = store.as_mut().and_then(|store| store.state.take());
        let mut models = store
            .as_mut()
            .map(|store| std::mem::take(&mut store.models))
            .unwrap_or_default();
        if let Some(state) = &start {
            self.console.note(format_args!(
                "search: {} on {} islands of {} models; unknowns: {}, ranks: {}, threads in all: \
                 {workers}",
                case.search.method,
                state.islands.len(),
                state.budget,
                problem.axes().len(),
                cluster.ranks(),
            ));
        }
        let mut watcher = Watcher {
            checkpoints: store.map(|store| &mut store.checkpoints),
            progress: self.console.progress(),
        };
        let driver = Driver {
            settings: &case.search,
            objective,
            cluster,
            checkpoint_interval: self.checkpoint_interval,
        };
        let state = driver.run(start, &mut models, &mut watcher)?;
        posterior::rescale_likelihoods(&mut models, objective.misfit.independent_data[0], problem);
        Ok(Searched::new(&state, models))
    }

    pub fn invert(&self, case: &Case) -> Result<Ending> {
        let finished = |summary| Ending {
            summary,
            interrupted: false,
        };
        let cluster = self.cluster;
        let started = Instant::now();
        let problem = case.inverse_problem()?;
        let workers = cluster.workers();
        let mut opened = None;
        let is_finished = cluster.on_root(|| {
            Ok(matches!(
                opened.insert(self.open(case, &problem, workers)?),
                Opened::Finished(_)
            ))
        })?;
        let mut store = match opened {
            Some(Opened::Finished(summary)) => return Ok(finished(Some(*summary))),
            Some(Opened::Open(store)) => Some(store),
            None if is_finished => return Ok(finished(None)),
            None => None,
        };
        self.console.warn(&case.warnings);
        let mut searched = self.search(case, &problem, store.as_deref_mut(), workers)?;
        self.console.note(format_args!(
            "search: took {}",
            duration(started.elapsed().as_secs_f64())
        ));
        let folder = store.as_ref().map(|store| &store.folder);
        if searched.stop_reason != "interrupted" {
            match self.finish(case, &problem, &searched, folder) {
                Err(error) if error.kind() == crate::ErrorKind::Stopped => {
                    searched.stop_reason = "interrupted".into()
                }
                outcome => return outcome.map(finished),
            }
        }
        let summary = folder
            .and_then(|_| searched.summarise(case, &problem, None).ok())
            .map(|(summary, _)| summary);
        summary.iter().try_for_each(|summary| {
            write_whole(&self.out.join(SUMMARY), summary.to_json().as_bytes())
        })?;
        Ok(Ending {
            summary,
            interrupted: true,
        })
    }

    pub fn stopped(&self) -> Error {
        Error::stopped(format!(
            "stopped at a checkpoint in {}; add --resume to the same command to go on",
            self.out.display()
        ))
    }
}
