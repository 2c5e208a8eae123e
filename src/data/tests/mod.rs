//! Tests of the readers through whole files, and what the other readers' tests share with them.

mod arrays;
mod covariance;
mod damage;
mod saga;
mod saved_text;
mod support;

pub use damage::survives_damage;
pub use support::{Folder, assert_refused, fixture};
