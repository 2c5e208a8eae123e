//! What a run needs to go on: the search's state, its models, and the posterior's finished rounds.

mod journal;
mod model_log;
mod states;

pub use journal::JournalFile;
pub use states::{Checkpoints, FirstLikelihood};
