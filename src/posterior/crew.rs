//! Spreads the work over ranks and threads, and keeps the journal.
//!
//! A method is plain code on rank zero, which hands lists of independent items to [`Crew::run`];
//! the other ranks wait in [`serve`]. Each item has its own random stream, so it matters neither
//! where it runs nor in which batch.

use std::time::Instant;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::worker::{Evaluate, Tally, Worker};
use super::{Journal, gibbs, grid, kernel, linear, peaks, prior};
use crate::cluster::{Cluster, signals};
use crate::error::{Error, Result};
use crate::numerics::random::{Generator, Purpose, stream};
use crate::objective::{Models, Objective};

/// Batches are sized to take this long, so that a stop is prompt and a kill loses little.
const BATCH_SECONDS: f64 = 2.0;
const KINDS: usize = 7;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Kind {
    Evaluate,
    Gibbs,
    Prior,
    Climb,
    Walk,
    Grid,
    Linear,
}

/// What all the items of one job share.
pub trait Task: Serialize + DeserializeOwned + Sync {
    const KIND: Kind;
    type Item: Serialize + DeserializeOwned + Send;
    type Output: Serialize + DeserializeOwned + Send;

    fn run(&self, item: Self::Item, worker: &mut Worker, generator: &mut Generator)
    -> Self::Output;
}

#[derive(Serialize, Deserialize)]
enum Order {
    Begin(Kind, Vec<u8>),
    Finish(Result<()>),
}

/// Items, each with the number of its random stream.
type Share<T> = Vec<(u64, <T as Task>::Item)>;
type Done<T> = Vec<(<T as Task>::Output, Tally)>;

/// One rank's threads.
struct Hands<'a> {
    cluster: &'a Cluster,
    workers: Vec<Worker<'a>>,
    seed: u64,
}

impl<'a> Hands<'a> {
    fn new(cluster: &'a Cluster, objective: &'a dyn Objective, seed: u64) -> Self {
        Self {
            cluster,
            workers: cluster.workspaces(|| Worker::new(objective)),
            seed,
        }
    }

    /// The results, and whether this rank has been asked to stop.
    fn work<T: Task>(&mut self, task: &T, share: Share<T>) -> (Done<T>, bool) {
        let seed = self.seed;
        let done = self
            .cluster
            .map(&mut self.workers, share, |worker, (number, item)| {
                let output = task.run(item, worker, &mut stream(seed, Purpose::Posterior, number));
                (output, std::mem::take(&mut worker.tally))
            });
        (done, signals::stop_requested())
    }

    fn follow<T: Task>(&mut self, task: &[u8]) {
        let task: T =
            postcard::from_bytes(task).expect("every rank runs the same version of seabed");
        while let Some(share) = self.cluster.scatter::<Option<Share<T>>>(None) {
            let done = self.work(&task, share);
            self.cluster.gather(done);
        }
    }
}

/// Does rank zero's bidding until it has finished, and fails if it fails.
pub fn serve(cluster: &Cluster, objective: &dyn Objective, seed: u64) -> Result<()> {
    cluster.workers();
    let mut hands = Hands::new(cluster, objective, seed);
    loop {
        match cluster.broadcast(None) {
            Order::Begin(Kind::Evaluate, task) => hands.follow::<Evaluate>(&task),
            Order::Begin(Kind::Gibbs, task) => hands.follow::<gibbs::Gibbs>(&task),
            Order::Begin(Kind::Prior, task) => hands.follow::<prior::Survey>(&task),
            Order::Begin(Kind::Climb, task) => hands.follow::<peaks::Climb>(&task),
            Order::Begin(Kind::Walk, task) => hands.follow::<kernel::Walk>(&task),
            Order::Begin(Kind::Grid, task) => hands.follow::<grid::Grid>(&task),
            Order::Begin(Kind::Linear, task) => hands.follow::<linear::Quadratic>(&task),
            Order::Finish(outcome) => return outcome,
        }
    }
}

/// Rank zero's command of all the ranks.
pub struct Crew<'a> {
    pub objective: &'a dyn Objective,
    /// For rank zero's own choices.
    pub generator: Generator,
    pub tally: Tally,
    hands: Hands<'a>,
    journal: &'a mut dyn Journal,
    replaying: bool,
    budget: u64,
    streams: u64,
    workers: usize,
    /// Items for each worker in the next batch of each kind.
    batches: [f64; KINDS],
    stage: (&'static str, [f64; 2]),
}

impl<'a> Crew<'a> {
    pub fn new(
        cluster: &'a Cluster,
        objective: &'a dyn Objective,
        seed: u64,
        budget: u64,
        journal: &'a mut dyn Journal,
    ) -> Self {
        Self {
            objective,
            generator: stream(seed, Purpose::Posterior, 0),
            tally: Tally::default(),
            hands: Hands::new(cluster, objective, seed),
            journal,
            replaying: true,
            budget,
            streams: 1,
            workers: cluster.workers(),
            batches: [1.0; KINDS],
            stage: ("", [0.0, 1.0]),
        }
    }

    /// Releases the other ranks.
    pub fn finish<T>(self, outcome: Result<T>) -> Result<T> {
        self.hands.cluster.broadcast(Some(Order::Finish(
            outcome.as_ref().map(drop).map_err(Error::clone),
        )));
        outcome
    }

    pub fn dimension(&self) -> usize {
        self.objective.axes().len()
    }

    /// Forward models left in the budget.
    pub fn left(&self) -> usize {
        usize::try_from(self.budget.saturating_sub(self.tally.evaluations)).unwrap_or(usize::MAX)
    }

    /// Names the stage, and the part of it that the next job covers.
    pub fn announce(&mut self, stage: &'static str, span: [f64; 2]) {
        self.stage = (stage, span);
    }

    /// Runs the true forward model on each of `points`.
    pub fn evaluate(&mut self, points: Vec<f64>) -> Result<Models> {
        let blocks = points
            .chunks(32 * self.dimension())
            .map(<[f64]>::to_vec)
            .collect();
        Ok(Models {
            scores: self.run(&Evaluate, blocks)?.concat(),
            points,
        })
    }

    /// Each item's output, in order: from the journal as far as it goes, and then worked out.
    pub fn run<T: Task>(&mut self, task: &T, items: Vec<T::Item>) -> Result<Vec<T::Output>> {
        let first = self.streams;
        let total = items.len();
        self.streams += total as u64;
        let mut outputs = Vec::with_capacity(total);
        while outputs.len() < total {
            let Some(done) =
                self.replay::<T>(first + outputs.len() as u64, total - outputs.len())?
            else {
                break;
            };
            self.collect::<T>(done, &mut outputs, total);
        }
        if outputs.len() < total {
            let cluster = self.hands.cluster;
            if cluster.ranks() > 1 {
                cluster.broadcast(Some(Order::Begin(T::KIND, encode(task))));
            }
            let waiting = (first..).zip(items).skip(outputs.len()).collect();
            let outcome = self.lead(task, waiting, &mut outputs, total);
            cluster.scatter::<Option<Share<T>>>(Some((0..cluster.ranks()).map(|_| None).collect()));
            outcome?;
        }
        Ok(outputs)
    }

    fn replay<T: Task>(&mut self, number: u64, most: usize) -> Result<Option<Done<T>>> {
        let record = if self.replaying {
            self.journal.replay()?
        } else {
            None
        };
        self.replaying = record.is_some();
        match record.map(|bytes| postcard::from_bytes::<(Kind, u64, Done<T>)>(&bytes)) {
            None => Ok(None),
            Some(Ok((kind, first, done)))
                if kind == T::KIND && first == number && done.len() <= most =>
            {
                Ok(Some(done))
            }
            Some(_) => Err(Error::input(
                "the posterior's checkpoint is from other settings, another version or another \
                 kind of processor; start again with --force",
            )),
        }
    }

    fn lead<T: Task>(
        &mut self,
        task: &T,
        waiting: Share<T>,
        outputs: &mut Vec<T::Output>,
        total: usize,
    ) -> Result<()> {
        let cluster = self.hands.cluster;
        let mut waiting = waiting.into_iter();
        while let Some(&(first, _)) = waiting.as_slice().first() {
            let started = Instant::now();
            let count = (self.batches[T::KIND as usize] as usize * self.workers).min(waiting.len());
            let shares = (0..cluster.ranks()).map(|rank| {
                let size = (rank + 1) * count / cluster.ranks() - rank * count / cluster.ranks();
                Some(waiting.by_ref().take(size).collect::<Share<T>>())
            });
            let own = cluster.scatter(Some(shares.collect())).unwrap_or_default();
            let answers = cluster
                .gather(self.hands.work(task, own))
                .unwrap_or_default();
            let stop = answers.iter().any(|(_, stop)| *stop);
            let done: Done<T> = answers.into_iter().flat_map(|(done, _)| done).collect();
            let pace = count.div_ceil(self.workers) as f64 / started.elapsed().as_secs_f64();
            self.batches[T::KIND as usize] = (pace * BATCH_SECONDS).clamp(1.0, 1e6);
            self.journal.record(&encode(&(T::KIND, first, &done)))?;
            self.collect::<T>(done, outputs, total);
            if stop {
                return Err(Error::stopped(
                    "stopped at a checkpoint in the posterior; continue with --resume",
                ));
            }
        }
        Ok(())
    }

    fn collect<T: Task>(&mut self, done: Done<T>, outputs: &mut Vec<T::Output>, total: usize) {
        for (output, tally) in done {
            self.tally.merge(tally);
            outputs.push(output);
        }
        let (stage, [from, to]) = self.stage;
        let fraction = from + (to - from) * outputs.len() as f64 / total as f64;
        self.journal
            .progress(stage, self.tally.evaluations, fraction.clamp(0.0, 1.0));
    }
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("tasks and their outputs are plain data")
}
