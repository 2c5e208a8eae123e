//! A config as TOML: values that know the line they came from, and `--set` overrides.
//!
//! It knows no acoustics, so that any part of the program can read its own keys.

mod node;
mod overrides;
mod tree;

pub use node::{Node, evenly, suggest};
pub use overrides::parse_value;
pub use tree::{Document, is_unknown, join, plain_text};
