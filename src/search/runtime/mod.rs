//! The island model: it runs any method on a ring of islands, over the threads of every rank.
//!
//! The clock decides which island works next and when a checkpoint is written, but never what an
//! island does.
//!
//! | term | meaning |
//! | --- | --- |
//! | position | a count of one island's evaluations, with the migrations up to it made |
//! | epoch | the search from one checkpoint, or check of the target, to the next |
//! | time slice | a short spell of one island on one thread |
//! | migration limit | the last migration that may be made until the ranks agree on a later one |
//!
//! The `driver` runs one epoch after another. Within an epoch, each rank's `executor` gives its
//! threads time slices in the order that the `scheduler` sets, and its `coordinator` exchanges
//! migrants and a `status` with the other ranks.

mod coordinator;
pub mod driver;
mod executor;
pub mod island;
pub mod observer;
mod pacing;
mod partition;
pub mod schedule;
pub mod scheduler;
pub mod state;
mod status;
pub mod time_slice;
