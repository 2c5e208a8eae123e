//! Rank zero's side of the runtime: all that a method sees of ranks, threads and the journal.

use std::ops::Range;
use std::time::Instant;

use serde::Serialize;

use super::journal::Journal;
use super::messages::{FinishedBatch, NumberedItem, RankReply, RankShare, RootCommand, TaskKind};
use super::pool::WorkerPool;
use super::registry::TaskRegistry;
use super::tally::EvaluationTally;
use super::task::{Evaluate, ParallelTask};
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::numerics::random::{Generator, Purpose, stream};
use crate::objective::{Axis, Models, Objective};

/// Batches are sized to take this long, so that a stop is prompt and a kill loses little.
const BATCH_SECONDS: f64 = 2.0;
/// This bounds the next batch after one that was too quick to time.
const MAX_ITEMS_PER_THREAD: f64 = 1e6;
/// The number of points in one item of [`Evaluate`], which spreads an item's overhead.
const POINTS_PER_ITEM: usize = 32;
/// No smaller budget is worth suggesting to a user.
const MIN_SUGGESTED_BUDGET: f64 = 1e5;

/// Runs a method's tasks on all ranks, or replays them from the journal.
pub struct Executor<'a> {
    pub objective: &'a dyn Objective,
    /// The random stream for rank zero's own choices.
    pub generator: Generator,
    pool: WorkerPool<'a>,
    registry: TaskRegistry,
    journal: &'a mut dyn Journal,
    /// Whether the journal may still hold records of an earlier run.
    is_replaying: bool,
    budget: u64,
    tally: EvaluationTally,
    /// The number of the next item's random stream.
    next_stream: u64,
    /// The number of threads over all ranks.
    threads: usize,
    /// The number of items for each thread in the next batch, for each kind of task.
    items_per_thread: Vec<usize>,
    stage: &'static str,
    /// The part of the stage that the next task covers.
    stage_span: Range<f64>,
}

/// The outputs of one call of [`Executor::run`], as they come in.
struct TaskOutputs<Output> {
    kind: TaskKind,
    first_stream: u64,
    item_count: usize,
    outputs: Vec<Output>,
}

impl<Output> TaskOutputs<Output> {
    /// Returns the stream of the first item that has no output yet.
    fn next_stream(&self) -> u64 {
        self.first_stream + self.outputs.len() as u64
    }

    fn missing(&self) -> usize {
        self.item_count - self.outputs.len()
    }
}

impl<'a> Executor<'a> {
    /// Takes command of the other ranks. A method may spend `budget` forward models.
    pub fn new(
        cluster: &'a Cluster,
        objective: &'a dyn Objective,
        seed: u64,
        registry: TaskRegistry,
        budget: u64,
        journal: &'a mut dyn Journal,
    ) -> Self {
        Self {
            objective,
            generator: stream(seed, Purpose::Posterior, 0),
            pool: WorkerPool::new(cluster, objective, seed),
            journal,
            is_replaying: true,
            budget,
            tally: EvaluationTally::default(),
            next_stream: 1,
            threads: cluster.workers(),
            items_per_thread: vec![1; registry.count()],
            registry,
            stage: "",
            stage_span: 0.0..1.0,
        }
    }

    /// Releases the other ranks with the method's `outcome`, or with the objective's fatal error.
    pub fn finish<T>(self, outcome: Result<T>) -> Result<T> {
        let outcome = self.objective.check_health().and(outcome);
        let status = outcome.as_ref().map(drop).map_err(Error::clone);
        let cluster = self.pool.cluster;
        cluster.broadcast(Some(RootCommand::Finish(status)));
        outcome
    }

    /// Returns the axis of each unknown.
    pub fn axes(&self) -> &'a [Axis] {
        self.objective.axes()
    }

    /// Returns the number of unknowns.
    pub fn dimension(&self) -> usize {
        self.axes().len()
    }

    /// Returns what all the tasks so far have spent and found.
    pub fn tally(&self) -> &EvaluationTally {
        &self.tally
    }

    /// Returns the number of forward models left in the budget.
    pub fn budget_left(&self) -> usize {
        let left = self.budget.saturating_sub(self.tally.evaluations);
        usize::try_from(left).unwrap_or(usize::MAX)
    }

    /// Returns a round number about `factor` times the whole budget, for a user to try next.
    ///
    /// It is at least twice the budget, and about ten times at most, since no more can be foreseen.
    pub fn suggest_budget(&self, factor: f64) -> u64 {
        let whole = self.tally.evaluations as f64 + self.budget_left() as f64;
        let wanted = (whole * factor.clamp(2.0, 10.0)).max(MIN_SUGGESTED_BUDGET);
        let leading_unit = 10_f64.powf(wanted.log10().floor());
        ((wanted / leading_unit).ceil() * leading_unit) as u64
    }

    /// Names the stage for the progress display, and the part of it that the next task covers.
    pub fn announce(&mut self, stage: &'static str, span: Range<f64>) {
        self.stage = stage;
        self.stage_span = span;
    }

    /// Runs the true forward model on `points`, which lie one after another.
    pub fn evaluate(&mut self, points: Vec<f64>) -> Result<Models> {
        let blocks = points
            .chunks(POINTS_PER_ITEM * self.dimension())
            .map(<[f64]>::to_vec)
            .collect();
        let scores = self.run(&Evaluate, blocks)?.concat();
        Ok(Models { points, scores })
    }

    /// Returns each item's output in order: from the journal as far as it goes, then worked out.
    ///
    /// It fails if a stop is requested or the objective meets a fatal error.
    pub fn run<T: ParallelTask>(
        &mut self,
        task: &T,
        items: Vec<T::Item>,
    ) -> Result<Vec<T::Output>> {
        let mut results = TaskOutputs {
            kind: self.registry.kind_of::<T>(),
            first_stream: self.next_stream,
            item_count: items.len(),
            outputs: Vec::with_capacity(items.len()),
        };
        self.next_stream += items.len() as u64;

        self.replay::<T>(&mut results)?;
        if results.missing() == 0 {
            return Ok(results.outputs);
        }

        let cluster = self.pool.cluster;
        if cluster.ranks() > 1 {
            cluster.broadcast(Some(RootCommand::Begin {
                kind: results.kind,
                task: encode(task),
            }));
        }
        let waiting = (results.first_stream..)
            .zip(items)
            .skip(results.outputs.len())
            .map(|(stream, item)| NumberedItem { stream, item })
            .collect();
        let outcome = self.run_batches(task, waiting, &mut results);

        // The other ranks must leave this task even if it failed.
        let no_shares = (0..cluster.ranks()).map(|_| None).collect();
        cluster.scatter::<Option<RankShare<T>>>(Some(no_shares));
        outcome.map(|()| results.outputs)
    }

    /// Takes outputs from the journal, until it ends or none is missing.
    fn replay<T: ParallelTask>(&mut self, results: &mut TaskOutputs<T::Output>) -> Result<()> {
        while self.is_replaying && results.missing() > 0 {
            let Some(record) = self.journal.replay()? else {
                self.is_replaying = false;
                break;
            };
            let batch: FinishedBatch<T::Output> =
                postcard::from_bytes(&record).map_err(|_| foreign_journal())?;
            let is_expected = batch.kind == results.kind
                && batch.first_stream == results.next_stream()
                && batch.items.len() <= results.missing();
            if !is_expected {
                return Err(foreign_journal());
            }
            self.collect(batch, results);
        }
        Ok(())
    }

    /// Works out the `waiting` items in batches, and records each batch in the journal.
    fn run_batches<T: ParallelTask>(
        &mut self,
        task: &T,
        waiting: Vec<NumberedItem<T::Item>>,
        results: &mut TaskOutputs<T::Output>,
    ) -> Result<()> {
        let kind = results.kind;
        let mut waiting = waiting.into_iter();
        while waiting.len() > 0 {
            let started = Instant::now();
            let count = (self.items_per_thread[kind.0] * self.threads).min(waiting.len());
            let replies = self.run_on_all_ranks(task, &mut waiting, count);

            // The clock sets only the size of the next batch, on which no result depends.
            let pace = count.div_ceil(self.threads) as f64 / started.elapsed().as_secs_f64();
            self.items_per_thread[kind.0] =
                (pace * BATCH_SECONDS).clamp(1.0, MAX_ITEMS_PER_THREAD) as usize;

            // After a fatal error the scores mean nothing, and must never be replayed.
            self.objective.check_health()?;

            let stop_requested = replies.iter().any(|reply| reply.stop_requested);
            let batch = FinishedBatch {
                kind,
                first_stream: results.next_stream(),
                items: replies.into_iter().flat_map(|reply| reply.items).collect(),
            };
            self.journal.record(&encode(&batch))?;
            self.collect(batch, results);

            if stop_requested {
                return Err(Error::stopped(
                    "stopped at a checkpoint in the posterior; continue with --resume",
                ));
            }
        }
        Ok(())
    }

    /// Shares the next `count` items evenly among the ranks, and returns their replies in order.
    fn run_on_all_ranks<T: ParallelTask>(
        &mut self,
        task: &T,
        waiting: &mut impl Iterator<Item = NumberedItem<T::Item>>,
        count: usize,
    ) -> Vec<RankReply<T::Output>> {
        let cluster = self.pool.cluster;
        let ranks = cluster.ranks();
        let mut shares: Vec<Option<RankShare<T>>> = Vec::with_capacity(ranks);
        for rank in 0..ranks {
            let size = (rank + 1) * count / ranks - rank * count / ranks;
            shares.push(Some(waiting.by_ref().take(size).collect()));
        }

        let own_share = cluster.scatter(Some(shares)).unwrap_or_default();
        let own_reply = self.pool.run(task, own_share);
        cluster.gather(own_reply).unwrap_or_default()
    }

    /// Adds a batch to the outputs and the tally, and reports the progress.
    fn collect<Output>(&mut self, batch: FinishedBatch<Output>, results: &mut TaskOutputs<Output>) {
        for item in batch.items {
            self.tally.merge(item.tally);
            results.outputs.push(item.output);
        }

        let Range { start, end } = self.stage_span;
        let done = results.outputs.len() as f64;
        let fraction = start + (end - start) * done / results.item_count as f64;
        self.journal
            .progress(self.stage, self.tally.evaluations, fraction.clamp(0.0, 1.0));
    }
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("tasks and their outputs are plain data")
}

fn foreign_journal() -> Error {
    Error::input(
        "the posterior's checkpoint is from other settings, another version or another kind of \
         processor; start again with --force",
    )
}
