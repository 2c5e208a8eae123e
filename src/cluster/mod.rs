//! The few collectives that we need, over MPI or in one process, and each rank's threads.

mod cancellation;
mod launcher;
#[cfg(feature = "mpi")]
mod link;
#[cfg(not(feature = "mpi"))]
#[path = "no_link.rs"]
mod link;
mod ring;
pub mod signals;

use std::sync::Mutex;
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use self::cancellation::Cancellation;
use self::link::Link;
pub use self::ring::{Meeting, Ring};
use crate::error::{Error, Result};

/// MPI spins while it waits. After this long we sleep instead, which leaves a shared core to the
/// rank that works.
const SPIN: Duration = Duration::from_micros(300);

/// The processes of one job. Every rank must make the same collective calls, in order, from its
/// first thread.
pub struct Cluster {
    link: Option<Link>,
    pool: Option<ThreadPool>,
    cancellation: Cancellation,
}

fn encode<T: Serialize + ?Sized>(value: &T) -> Vec<u8> {
    postcard::to_stdvec(value).expect("messages are plain data")
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    postcard::from_bytes(bytes).expect("every rank runs the same version of seabed")
}

/// Asks until there is an answer: eagerly at first, and then between naps.
pub fn wait_until<T>(mut answer: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(answer) = answer() {
            return answer;
        }
        let waited = start.elapsed();
        if waited > SPIN {
            std::thread::sleep((waited / 20).min(Duration::from_millis(2)));
        }
    }
}

impl Cluster {
    /// This process alone.
    pub fn alone(threads: usize) -> Result<Self> {
        crate::numerics::linear::use_one_thread();
        let pool = (threads > 1)
            .then(|| ThreadPoolBuilder::new().num_threads(threads).build())
            .transpose();
        let pool = pool
            .map_err(|cause| Error::failed(format!("cannot start {threads} threads: {cause}")))?;
        Ok(Self {
            link: None,
            pool,
            cancellation: Cancellation::new(),
        })
    }

    /// Joins the other ranks if a launcher started us. By default there is a thread for each core
    /// that is ours.
    pub fn join(threads: Option<usize>) -> Result<Self> {
        let link = launcher::connect()?;
        Ok(Self {
            link,
            ..Self::alone(threads.unwrap_or_else(launcher::own_cores))?
        })
    }

    /// Makes `cancellation` ask for a stop, as a signal does.
    pub fn with_cancellation(mut self, cancellation: Cancellation) -> Self {
        self.cancellation = cancellation;
        self
    }

    /// Whether this rank has been asked to stop, by a signal or by its caller.
    pub fn stop_requested(&self) -> bool {
        signals::stop_requested() || self.cancellation.is_cancelled()
    }

    pub fn rank(&self) -> usize {
        self.link.as_ref().map_or(0, Link::rank)
    }

    pub fn ranks(&self) -> usize {
        self.link.as_ref().map_or(1, Link::ranks)
    }

    pub fn is_root(&self) -> bool {
        self.rank() == 0
    }

    /// Of this rank.
    pub fn threads(&self) -> usize {
        self.pool
            .as_ref()
            .map_or(1, ThreadPool::current_num_threads)
    }

    /// Threads over all ranks. A collective.
    pub fn workers(&self) -> usize {
        self.broadcast(
            self.gather(self.threads())
                .map(|threads| threads.iter().sum()),
        )
    }

    /// Rank zero's value, on every rank. The others pass `None`.
    pub fn broadcast<T: Serialize + DeserializeOwned>(&self, value: Option<T>) -> T {
        match (&self.link, value) {
            (Some(link), Some(value)) if self.is_root() => {
                link.broadcast(&mut encode(&value));
                value
            }
            (Some(link), _) => {
                let mut bytes = Vec::new();
                link.broadcast(&mut bytes);
                decode(&bytes)
            }
            (None, value) => value.expect("rank zero has a value to broadcast"),
        }
    }

    /// Does `work` on rank zero alone, and gives every rank its outcome.
    pub fn on_root<T: Serialize + DeserializeOwned>(
        &self,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        self.broadcast(self.is_root().then(work))
    }

    /// Every rank's value in order of rank, on rank zero.
    pub fn gather<T: Serialize + DeserializeOwned>(&self, value: T) -> Option<Vec<T>> {
        if !self.is_root() {
            self.send(0, &value);
            return None;
        }
        Some(
            std::iter::once(value)
                .chain((1..self.ranks()).map(|rank| self.receive(rank)))
                .collect(),
        )
    }

    /// Gives each rank its own of rank zero's values. The others pass `None`.
    pub fn scatter<T: Serialize + DeserializeOwned>(&self, values: Option<Vec<T>>) -> T {
        let Some(mut values) = values else {
            return self.receive(0);
        };
        for (rank, value) in values.iter().enumerate().skip(1) {
            self.send(rank, value);
        }
        values.swap_remove(0)
    }

    /// Sends to another rank, which must be about to receive.
    pub fn send<T: Serialize>(&self, to: usize, value: &T) {
        self.peers().send(to, &encode(value));
    }

    pub fn receive<T: DeserializeOwned>(&self, from: usize) -> T {
        decode(&self.peers().receive(from))
    }

    /// Works through `items` on this rank's threads, each with its own of `workspaces`; the results
    /// keep their order.
    pub fn map<W: Send, I: Send, O: Send>(
        &self,
        workspaces: &mut [W],
        items: impl IntoIterator<Item = I, IntoIter: Send>,
        work: impl Fn(&mut W, I) -> O + Sync,
    ) -> Vec<O> {
        let Some(pool) = &self.pool else {
            return items
                .into_iter()
                .map(|item| work(&mut workspaces[0], item))
                .collect();
        };
        let queue = Mutex::new(items.into_iter().enumerate());
        let done = Mutex::new(Vec::new());
        let next = || queue.lock().ok()?.next();
        pool.in_place_scope(|scope| {
            for workspace in workspaces {
                scope.spawn(|_| {
                    let results: Vec<_> = std::iter::from_fn(next)
                        .map(|(index, item)| (index, work(workspace, item)))
                        .collect();
                    done.lock()
                        .expect("extending a list cannot panic")
                        .extend(results);
                });
            }
        });
        let mut done = done.into_inner().expect("extending a list cannot panic");
        done.sort_unstable_by_key(|(index, _)| *index);
        done.into_iter().map(|(_, result)| result).collect()
    }

    /// Runs `lead` on this thread, which may speak to other ranks, and `help` with each workspace
    /// but the first.
    pub fn side_by_side<W: Send, O>(
        &self,
        workspaces: &mut [W],
        lead: impl FnOnce(&mut W) -> O,
        help: impl Fn(&mut W) + Sync,
    ) -> O {
        let (first, others) = workspaces.split_first_mut().expect("a rank has a thread");
        let Some(pool) = &self.pool else {
            return lead(first);
        };
        pool.in_place_scope(|scope| {
            others
                .iter_mut()
                .for_each(|workspace| scope.spawn(|_| help(workspace)));
            lead(first)
        })
    }

    /// One workspace for each thread.
    pub fn workspaces<W>(&self, make: impl FnMut() -> W) -> Vec<W> {
        std::iter::repeat_with(make).take(self.threads()).collect()
    }

    /// Whether every rank makes this call within `patience`.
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
