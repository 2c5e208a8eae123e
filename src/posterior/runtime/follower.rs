//! What every rank but rank zero does during a posterior.

use super::messages::RootCommand;
use super::pool::WorkerPool;
use super::registry::TaskRegistry;
use crate::cluster::Cluster;
use crate::error::Result;
use crate::objective::Objective;

/// Runs rank zero's tasks until it has finished, and fails if it fails.
pub fn serve(
    cluster: &Cluster,
    objective: &dyn Objective,
    seed: u64,
    registry: &TaskRegistry,
) -> Result<()> {
    // Rank zero counts the threads of all ranks, which is a collective call.
    cluster.workers();

    let mut pool = WorkerPool::new(cluster, objective, seed);
    loop {
        match cluster.broadcast(None) {
            RootCommand::Begin { kind, task } => registry.follow(kind, &task, &mut pool),
            RootCommand::Finish(outcome) => return outcome,
        }
    }
}
