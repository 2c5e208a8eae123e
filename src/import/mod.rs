//! Other programs' cases, turned into our config files.
//!
//! A reader (`saga` or `kraken`) fills an `ImportedCase`, `tables` lays that out as the tables and
//! keys of a config, and `render` writes their text.

mod affine;
mod case;
mod kraken;
mod paths;
mod records;
mod render;
mod saga;
mod tables;
#[cfg(test)]
mod tests;
mod toml_text;

pub use kraken::import as kraken;
pub use saga::{SagaVariant, import as saga};
