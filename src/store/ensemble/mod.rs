//! What an ensemble found: `members.csv` and `summary.json`.

mod member;
mod statistics;
mod summary;
mod table;

pub use member::{MEMBERS, Member, Outcome};
pub use statistics::Statistics;
pub use summary::{Ensemble, Over};
