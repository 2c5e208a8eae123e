//! The processes of one job, and the collectives among them.

use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::all_reduce::AllReduce;
use super::cancellation::Cancellation;
use super::link::Link;
use super::message::{decode, encode};
use super::ring::Ring;
use super::threads::Threads;
use super::wait::wait_until;
use super::{launcher, signals};
use crate::error::Result;

/// The processes of one job, as one of them sees it.
///
/// Every rank must make the same collective calls, in order, from its first thread.
pub struct Cluster {
    /// The connection to the other ranks, or `None` in a job of one process.
    link: Option<Link>,
    threads: Threads,
    cancellation: Cancellation,
}

impl Cluster {
    /// Makes a job of this process alone.
    pub fn alone(threads: usize) -> Result<Self> {
        crate::numerics::linear::use_one_thread();
        Ok(Self {
            link: None,
            threads: Threads::new(threads)?,
            cancellation: Cancellation::new(),
        })
    }

    /// Joins the other ranks if a launcher started us. By default there is a thread for each core
    /// that is ours.
    pub fn join(threads: Option<usize>) -> Result<Self> {
        let link = launcher::connect()?;
        let alone = Self::alone(threads.unwrap_or_else(launcher::own_cores))?;
        Ok(Self { link, ..alone })
    }

    /// Makes `cancellation` ask for a stop, as a signal does.
    pub fn with_cancellation(mut self, cancellation: Cancellation) -> Self {
        self.cancellation = cancellation;
        self
    }

    /// Returns whether this rank has been asked to stop, by a signal or by its caller.
    pub fn stop_requested(&self) -> bool {
        signals::stop_requested() || self.cancellation.is_cancelled()
    }

    /// Returns this rank's number, from 0.
    pub fn rank(&self) -> usize {
        self.link.as_ref().map_or(0, Link::rank)
    }

    /// Returns the number of ranks.
    pub fn ranks(&self) -> usize {
        self.link.as_ref().map_or(1, Link::ranks)
    }

    /// Returns whether this is rank zero.
    pub fn is_root(&self) -> bool {
        self.rank() == 0
    }

    /// Returns the number of this rank's threads.
    pub fn threads(&self) -> usize {
        self.threads.count()
    }

    /// Returns the number of threads over all ranks. It is a collective.
    pub fn workers(&self) -> usize {
        let counts = self.gather(self.threads());
        self.broadcast(counts.map(|counts| counts.iter().sum()))
    }

    /// Returns rank zero's value on every rank. The others pass `None`. It is a collective.
    pub fn broadcast<T: Serialize + DeserializeOwned>(&self, value: Option<T>) -> T {
        let Some(link) = &self.link else {
            return value.expect("rank zero has a value to broadcast");
        };
        match value {
            Some(value) if self.is_root() => {
                link.broadcast(&mut encode(&value));
                value
            }
            _ => {
                let mut bytes = Vec::new();
                link.broadcast(&mut bytes);
                decode(&bytes)
            }
        }
    }

    /// Does `work` on rank zero alone, and gives every rank its outcome. It is a collective.
    pub fn on_root<T: Serialize + DeserializeOwned>(
        &self,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let outcome = if self.is_root() { Some(work()) } else { None };
        self.broadcast(outcome)
    }

    /// Returns every rank's value in order of rank, on rank zero alone. It is a collective.
    pub fn gather<T: Serialize + DeserializeOwned>(&self, value: T) -> Option<Vec<T>> {
        if !self.is_root() {
            self.send(0, &value);
            return None;
        }
        let mut values = vec![value];
        for rank in 1..self.ranks() {
            values.push(self.receive(rank));
        }
        Some(values)
    }

    /// Gives each rank its own of rank zero's values. The others pass `None`. It is a collective.
    pub fn scatter<T: Serialize + DeserializeOwned>(&self, values: Option<Vec<T>>) -> T {
        let Some(mut values) = values else {
            return self.receive(0);
        };
        for (rank, value) in values.iter().enumerate().skip(1) {
            self.send(rank, value);
        }
        values.swap_remove(0)
    }

    /// Returns the largest of every rank's values, place by place. It is a collective.
    pub fn maxima<const N: usize>(&self, values: [f64; N]) -> [f64; N] {
        let mut all_reduce = self.begin_maxima(values);
        wait_until(|| all_reduce.poll())
    }

    /// Begins [`maxima`](Self::maxima), for a rank that has other work while it waits.
    pub fn begin_maxima<const N: usize>(&self, values: [f64; N]) -> AllReduce<N> {
        AllReduce::begin(self.link.as_ref(), values)
    }

    /// Sends a value to another rank, which must be about to receive.
    pub fn send<T: Serialize>(&self, to: usize, value: &T) {
        self.peers().send(to, &encode(value));
    }

    /// Waits for a value that another rank sends.
    pub fn receive<T: DeserializeOwned>(&self, from: usize) -> T {
        decode(&self.peers().receive(from))
    }

    /// Returns this rank's place in a ring of the first `ranks`, if it has one and is not alone
    /// there.
    pub fn ring(&self, ranks: usize) -> Option<Ring<'_>> {
        Ring::new(self.link.as_ref()?, ranks)
    }

    /// Makes one workspace for each of this rank's threads.
    pub fn workspaces<W>(&self, make: impl FnMut() -> W) -> Vec<W> {
        std::iter::repeat_with(make).take(self.threads()).collect()
    }

    /// Works through `items` on this rank's threads, each with its own of `workspaces`. The results
    /// keep their order.
    pub fn map<W: Send, I: Send, O: Send>(
        &self,
        workspaces: &mut [W],
        items: impl IntoIterator<Item = I, IntoIter: Send>,
        work: impl Fn(&mut W, I) -> O + Sync,
    ) -> Vec<O> {
        self.threads.map(workspaces, items.into_iter(), work)
    }

    /// Runs `coordinator` on this thread, which may talk to other ranks, and meanwhile `worker`
    /// with each workspace but the first.
    pub fn run_with_workers<W: Send, O>(
        &self,
        workspaces: &mut [W],
        coordinator: impl FnOnce(&mut W) -> O,
        worker: impl Fn(&mut W) + Sync,
    ) -> O {
        self.threads
            .run_with_workers(workspaces, coordinator, worker)
    }

    /// Returns whether every rank makes this call within `patience`.
    pub fn all_arrive(&self, patience: Duration) -> bool {
        self.link
            .as_ref()
            .is_none_or(|link| link.all_arrive(patience))
    }

    /// Ends every rank at once, after a failure that the others cannot know of.
    pub fn abort(&self, status: u8) -> ! {
        match &self.link {
            Some(link) => link.abort(status),
            None => std::process::exit(status.into()),
        }
    }

    fn peers(&self) -> &Link {
        self.link
            .as_ref()
            .expect("only a job of several ranks sends messages")
    }
}
