//! What a run leaves on disk: results, and what is needed to go on with it.

mod checkpoint;
pub mod ensemble;
mod folder;
mod identity;
mod journal;
mod model_log;
mod netcdf;
mod read_results;
mod results;
mod summary;
mod write_results;

pub use checkpoint::{Checkpoints, changed_problem};
pub use folder::{Folder, REPORT, RESULTS, SUMMARY, text_cell, write_whole};
pub use identity::Identity;
pub use journal::JournalFile;
pub use results::{Record, Results};
pub use summary::{Estimate, Evaluations, IslandSummary, Spread, Summary, Verdict};
