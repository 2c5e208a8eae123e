//! What `scan` and `predict` share: independent pieces of work over ranks and threads, and a folder
//! for the outcome.

use std::path::Path;
use std::sync::Mutex;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::console::ProgressLine;
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::store::ensemble::MEMBERS;
use crate::store::prediction::PREDICTION;
use crate::store::scan::SCAN;
use crate::store::{Folder, RESULTS, SUMMARY};

/// Does `work` for each index below `count`, on every rank's threads. Rank zero gets the outcomes
/// in order.
pub fn spread<W: Send, O: Send + Serialize + DeserializeOwned>(
    cluster: &Cluster,
    (progress, stage): (&mut ProgressLine, &str),
    workspaces: &mut [W],
    count: usize,
    work: impl Fn(&mut W, usize) -> O + Sync,
) -> Option<Vec<O>> {
    let own = (cluster.rank()..count).step_by(cluster.ranks());
    let share = own.len();
    let tally = Mutex::new((progress, 0));
    let outcomes = cluster.map(workspaces, own, |workspace, index| {
        let outcome = work(workspace, index);
        if let Ok((progress, done)) = tally.lock().as_deref_mut() {
            *done += 1;
            progress.update(stage, *done as f64 / share as f64, "working out fields");
        }
        outcome
    });
    let mut ranks: Vec<_> = cluster
        .gather(outcomes)?
        .into_iter()
        .map(Vec::into_iter)
        .collect();
    (0..count)
        .map(|index| ranks[index % cluster.ranks()].next())
        .collect()
}

/// Locks the folder for a report that goes with the file `own`, unless it holds another kind of
/// result.
pub fn claim_folder(path: &Path, own: &str) -> Result<Folder> {
    let taken = || {
        Error::in_file(
            path,
            "this folder holds other results, whose report would be lost; choose another with \
             --out",
        )
    };
    if [RESULTS, SUMMARY, MEMBERS, SCAN, PREDICTION]
        .iter()
        .any(|name| *name != own && path.join(name).exists())
    {
        return Err(taken());
    }
    let folder = Folder::lock(path)?;
    if folder.holds_run() {
        Err(taken())
    } else {
        Ok(folder)
    }
}

/// `count` values from `first` to `last`, with no stray digits from rounding.
pub fn even_values([first, last]: [f64; 2], count: usize, log: bool) -> Vec<f64> {
    let value = |index: usize| {
        let share = index as f64 / (count.max(2) - 1) as f64;
        let value = if log {
            first * (last / first).powf(share)
        } else {
            first + (last - first) * share
        };
        let size = if log {
            value
        } else {
            first.abs().max(last.abs())
        };
        let decimals = (13.0 - size.log10()).clamp(0.0, 320.0) as usize;
        format!("{value:.decimals$}")
            .parse()
            .unwrap_or(value)
            .clamp(first.min(last), first.max(last))
            + 0.0
    };
    (0..count).map(value).collect()
}
