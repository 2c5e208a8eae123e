//! A config as TOML: values that know the line they came from, and `--set` overrides.
//!
//! It knows no acoustics, so that any part of the program can read its own keys.
//!
//! [`Document`] and [`Node`] have methods in several files. Each file calls only those above it:
//!
//! | file | its job |
//! | --- | --- |
//! | `values`, `suggest` | plain TOML values and their dotted paths; advice on a misspelt word |
//! | `source` | the config's text, and the line of each path |
//! | `tree` | the document, and errors that point into it |
//! | `node` | one value, read as a given type |
//! | `series`, `settings` | a node read as a series of numbers, or through serde |
//! | `profile_files` | files of points, read into the tree |
//! | `overrides` | `--set` |

mod node;
mod overrides;
mod profile_files;
mod series;
mod settings;
mod source;
mod suggest;
#[cfg(test)]
mod tests;
mod tree;
mod values;

pub use node::Node;
pub use series::SERIES_KEYS;
pub use suggest::suggest;
pub use tree::Document;
pub use values::{UNKNOWN_KEYS, is_unknown, join, parse_value, plain_text};
