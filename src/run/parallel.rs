//! Independent pieces of work over ranks and threads, as `scan` and `predict` have them.

use std::sync::Mutex;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::console::ProgressLine;
use crate::cluster::Cluster;

/// Does `work` for each index below `count`, on every rank's threads, and shows it as `stage`.
///
/// It is a collective, and rank zero gets the outcomes in order.
pub fn map_over_ranks<W: Send, O: Send + Serialize + DeserializeOwned>(
    cluster: &Cluster,
    progress: &mut ProgressLine,
    stage: &str,
    workspaces: &mut [W],
    count: usize,
    work: impl Fn(&mut W, usize) -> O + Sync,
) -> Option<Vec<O>> {
    // The indices are dealt to the ranks in turn.
    let own = (cluster.rank()..count).step_by(cluster.ranks());
    let tally = Mutex::new(progress.count_to(stage, own.len()));
    let outcomes = cluster.map(workspaces, own, |workspace, index| {
        let outcome = work(workspace, index);
        if let Ok(mut tally) = tally.lock() {
            tally.add_one("working out fields");
        }
        outcome
    });

    let gathered = cluster.gather(outcomes)?;
    let mut ranks: Vec<_> = gathered.into_iter().map(Vec::into_iter).collect();
    (0..count)
        .map(|index| ranks[index % cluster.ranks()].next())
        .collect()
}
