//! The list of observables, and the choice among them that a config makes.

use std::sync::Arc;

use super::interface::{Observable, ObservableKind};
use crate::data::Coordinate;
use crate::document::{Document, Node};
use crate::error::Result;

/// Every observable but the pressure, which is what a config gets if it names none.
pub static KINDS: &[ObservableKind] = &[
    // One entry a line.
    super::spectrum::KIND,
];

/// An observable that a config has asked for.
pub struct Selected<'a> {
    /// The value that asked for it.
    pub node: Node<'a>,
    pub observable: Arc<dyn Observable>,
}

/// Returns the observables' keys that lie in `table`, which is `""` for the top level.
pub fn keys_in(table: &str) -> impl Iterator<Item = &'static str> {
    KINDS.iter().filter_map(move |kind| {
        let (parent, name) = kind.key.rsplit_once('.').unwrap_or(("", kind.key));
        (parent == table).then_some(name)
    })
}

/// Returns the coordinates of all observables that have one.
pub fn coordinates() -> Vec<&'static Coordinate> {
    KINDS.iter().filter_map(|kind| kind.coordinate).collect()
}

/// Reads the observable that a config asks for, unless it asks for none.
pub fn read(document: &Document) -> Result<Option<Selected<'_>>> {
    let mut selected: Option<Selected> = None;
    for kind in KINDS {
        let Some(node) = document.get(kind.key) else {
            continue;
        };
        if let Some(first) = &selected {
            let other = &first.node.path;
            return Err(node.error(format!("and {other} cannot both be given; remove one")));
        }
        let observable = (kind.read)(&node)?;
        selected = Some(Selected { node, observable });
    }
    Ok(selected)
}
