//! What rank zero sends to the other ranks and writes in the journal, and what comes back.

use serde::{Deserialize, Serialize};

use super::tally::EvaluationTally;
use super::task::ParallelTask;
use crate::error::Result;

/// A type of task, as its position in the registry.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct TaskKind(pub usize);

/// What rank zero tells every other rank to do next.
#[derive(Serialize, Deserialize)]
pub enum RootCommand {
    /// Decode this task, and work on shares of its items until `None` comes in place of one.
    Begin { kind: TaskKind, task: Vec<u8> },
    /// Return this outcome.
    Finish(Result<()>),
}

/// An item with the number of its random stream.
#[derive(Serialize, Deserialize)]
pub struct NumberedItem<Item> {
    pub stream: u64,
    pub item: Item,
}

/// One rank's part of a batch.
pub type RankShare<T> = Vec<NumberedItem<<T as ParallelTask>::Item>>;

/// An item's output with what it cost. Journals store its fields by position.
#[derive(Serialize, Deserialize)]
pub struct FinishedItem<Output> {
    pub output: Output,
    pub tally: EvaluationTally,
}

/// One rank's answer to its share.
#[derive(Serialize, Deserialize)]
pub struct RankReply<Output> {
    pub items: Vec<FinishedItem<Output>>,
    /// Whether that rank has been asked to stop.
    pub stop_requested: bool,
}

/// One record of the journal: consecutive items of one task. Its fields are stored by position.
#[derive(Serialize, Deserialize)]
pub struct FinishedBatch<Output> {
    pub kind: TaskKind,
    /// The number of the first item's random stream.
    pub first_stream: u64,
    pub items: Vec<FinishedItem<Output>>,
}
