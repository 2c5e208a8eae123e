//! What is made of a method's draws: the audit, the summaries and the warnings.

pub mod audit;
pub mod histogram;
pub mod summary;
pub mod warnings;
