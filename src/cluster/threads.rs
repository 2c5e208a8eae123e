//! The threads of one rank, each of which works in its own workspace.

use std::sync::Mutex;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};

/// The threads of one rank.
pub struct Threads {
    /// The pool, or `None` if the calling thread does all the work.
    pool: Option<ThreadPool>,
}

impl Threads {
    /// Starts a pool, unless one thread is enough.
    pub fn new(count: usize) -> Result<Self> {
        if count <= 1 {
            return Ok(Self { pool: None });
        }
        let pool = ThreadPoolBuilder::new()
            .num_threads(count)
            .build()
            .map_err(|cause| Error::failed(format!("cannot start {count} threads: {cause}")))?;
        Ok(Self { pool: Some(pool) })
    }

    /// Returns the number of threads.
    pub fn count(&self) -> usize {
        self.pool
            .as_ref()
            .map_or(1, ThreadPool::current_num_threads)
    }

    /// Does `work` on each item, on whichever thread is free, and returns the results in order.
    pub fn map<W: Send, I: Send, O: Send>(
        &self,
        workspaces: &mut [W],
        items: impl Iterator<Item = I> + Send,
        work: impl Fn(&mut W, I) -> O + Sync,
    ) -> Vec<O> {
        let Some(pool) = &self.pool else {
            return items.map(|item| work(&mut workspaces[0], item)).collect();
        };

        let queue = Mutex::new(items.enumerate());
        let done = Mutex::new(Vec::new());
        let next_item = || queue.lock().ok()?.next();
        let drain_queue = |workspace: &mut W| {
            let mut results = Vec::new();
            while let Some((index, item)) = next_item() {
                results.push((index, work(workspace, item)));
            }
            let mut done = done.lock().expect("extending a list cannot panic");
            done.extend(results);
        };
        pool.in_place_scope(|scope| {
            for workspace in workspaces {
                scope.spawn(|_| drain_queue(workspace));
            }
        });

        let mut done = done.into_inner().expect("extending a list cannot panic");
        done.sort_unstable_by_key(|(index, _)| *index);
        done.into_iter().map(|(_, result)| result).collect()
    }

    /// Runs `coordinator` on the calling thread with the first workspace, and meanwhile `worker`
    /// with each of the others.
    pub fn run_with_workers<W: Send, O>(
        &self,
        workspaces: &mut [W],
        coordinator: impl FnOnce(&mut W) -> O,
        worker: impl Fn(&mut W) + Sync,
    ) -> O {
        let (first, others) = workspaces.split_first_mut().expect("a rank has a thread");
        let Some(pool) = &self.pool else {
            return coordinator(first);
        };
        pool.in_place_scope(|scope| {
            for workspace in others {
                scope.spawn(|_| worker(workspace));
            }
            coordinator(first)
        })
    }
}
