//! The list of task types, by which a rank decodes the task that it is sent.

use std::any::{TypeId, type_name};

use super::messages::{RankShare, TaskKind};
use super::pool::WorkerPool;
use super::task::ParallelTask;

/// Every type of task that may be run. Messages and journals name a type by its position here.
#[derive(Default)]
pub struct TaskRegistry {
    entries: Vec<RegisteredTask>,
}

/// One type of task, with its type erased.
struct RegisteredTask {
    type_id: TypeId,
    follow: fn(&mut WorkerPool, &[u8]),
}

impl TaskRegistry {
    /// Adds a type of task at the end.
    pub fn with<T: ParallelTask>(mut self) -> Self {
        self.entries.push(RegisteredTask {
            type_id: TypeId::of::<T>(),
            follow: follow::<T>,
        });
        self
    }

    /// Returns the number of types.
    pub(super) fn count(&self) -> usize {
        self.entries.len()
    }

    /// Returns the position of `T`.
    ///
    /// It panics if `T` is missing, even in a single process, so that a method's first test shows
    /// what would otherwise fail only under MPI.
    pub(super) fn kind_of<T: ParallelTask>(&self) -> TaskKind {
        let is_wanted = |entry: &RegisteredTask| entry.type_id == TypeId::of::<T>();
        match self.entries.iter().position(is_wanted) {
            Some(position) => TaskKind(position),
            None => panic!("{} is missing from the list of tasks", type_name::<T>()),
        }
    }

    /// Decodes a task of this `kind`, and works on it for as long as rank zero sends items.
    pub(super) fn follow(&self, kind: TaskKind, task: &[u8], pool: &mut WorkerPool) {
        (self.entries[kind.0].follow)(pool, task);
    }
}

fn follow<T: ParallelTask>(pool: &mut WorkerPool, task: &[u8]) {
    let task: T = postcard::from_bytes(task).expect("every rank runs the same version of seabed");
    while let Some(share) = pool.cluster.scatter::<Option<RankShare<T>>>(None) {
        let reply = pool.run(&task, share);
        pool.cluster.gather(reply);
    }
}
