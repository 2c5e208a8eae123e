//! What a run leaves on disk: results, and what is needed to go on with it.

mod cells;
mod checkpoint;
pub mod ensemble;
mod errors;
mod files;
mod folder;
mod identity;
pub mod prediction;
mod results;
pub mod scan;
mod summary;

pub use checkpoint::{Checkpoints, FirstLikelihood, JournalFile};
pub use errors::{
    ErrorLevels, ErrorSummary, InferredErrors, ResidualCheck, ResidualLine, ToneErrors,
};
pub use files::{REPORT, RESULTS, SUMMARY, write_stream, write_whole};
pub use folder::Folder;
pub use identity::{Identity, changed_problem};
pub use results::{Course, Record, Results};
pub use summary::{
    ChainDiagnostics, Estimate, Evaluations, FORMAT_VERSION, IslandSummary, Spread, Summary,
    Verdict,
};
