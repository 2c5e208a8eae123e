//! What a run leaves on disk: results, and what is needed to go on with it.

mod checkpoint;
pub mod ensemble;
mod folder;
mod identity;
mod journal;
mod model_log;
mod netcdf;
pub mod prediction;
mod read_results;
mod results;
pub mod scan;
mod summary;
mod write_results;

pub use checkpoint::{Checkpoints, changed_problem};
pub use folder::{Folder, REPORT, RESULTS, SUMMARY, text_cell, write_stream, write_whole};
pub use identity::Identity;
pub use journal::JournalFile;
pub use results::{Course, Record, Results};
pub use summary::{Estimate, Evaluations, FORMAT_VERSION, IslandSummary, Spread, Summary, Verdict};
