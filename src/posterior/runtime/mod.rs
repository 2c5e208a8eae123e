//! Spreads a method's work over ranks and threads, and keeps the budget and the journal.
//!
//! A method is plain code on rank zero, which hands lists of independent items to
//! [`Executor::run`](executor::Executor::run). The other ranks wait in [`follower::serve`]. Each
//! item has its own random stream, so it matters neither where it runs nor in which batch.
//!
//! Nothing here knows a method: the tasks are handed in as a [`registry::TaskRegistry`].

pub mod executor;
pub mod follower;
pub mod journal;
mod messages;
mod pool;
pub mod registry;
pub mod tally;
pub mod task;
pub mod worker;
