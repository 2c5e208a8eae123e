//! One rank's threads.

use super::messages::{FinishedItem, RankReply, RankShare};
use super::task::ParallelTask;
use super::worker::Worker;
use crate::cluster::Cluster;
use crate::numerics::random::{Purpose, stream};
use crate::objective::Objective;

/// A worker for each thread of this rank.
pub struct WorkerPool<'a> {
    pub cluster: &'a Cluster,
    workers: Vec<Worker<'a>>,
    seed: u64,
}

impl<'a> WorkerPool<'a> {
    /// Makes the workers, whose random streams all derive from `seed`.
    pub fn new(cluster: &'a Cluster, objective: &'a dyn Objective, seed: u64) -> Self {
        Self {
            cluster,
            workers: cluster.workspaces(|| Worker::new(objective)),
            seed,
        }
    }

    /// Works through this rank's share of a batch. The results keep its order.
    pub fn run<T: ParallelTask>(&mut self, task: &T, share: RankShare<T>) -> RankReply<T::Output> {
        let cluster = self.cluster;
        let seed = self.seed;
        let items = cluster.map(&mut self.workers, share, |worker, numbered| {
            let mut generator = stream(seed, Purpose::Posterior, numbered.stream);
            let output = task.run(numbered.item, worker, &mut generator);
            let tally = worker.take_tally();
            FinishedItem { output, tally }
        });
        RankReply {
            items,
            stop_requested: cluster.stop_requested(),
        }
    }
}
