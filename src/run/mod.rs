//! The commands' work: the parts put together.

pub mod check;
mod conclude;
pub mod console;
mod diagnose;
pub mod ensemble;
pub mod forward;
pub mod invert;
mod members;
pub mod posterior;
pub mod predict;
pub mod report;
pub mod scan;
pub mod spread;
pub mod table;

use std::path::Path;
use std::sync::Arc;

use crate::cluster::Cluster;
use crate::config::{Case, Document};
use crate::error::Result;
use crate::forward::ForwardModel;

/// Reads a config, and applies the `--set` arguments.
pub fn read_document(path: &Path, sets: &[String]) -> Result<Document> {
    let mut document = Document::read(path)?;
    sets.iter().try_for_each(|set| document.set_argument(set))?;
    Ok(document)
}

/// Has rank zero `read` a case, and gives every rank the same one, to the bit.
pub fn share_case(
    cluster: &Cluster,
    custom: Option<Arc<dyn ForwardModel>>,
    read: impl FnOnce() -> Result<Case>,
) -> Result<Case> {
    if cluster.ranks() == 1 {
        return read();
    }
    let mut own = None;
    let (path, config, data) = cluster.on_root(|| {
        let case = own.insert(read()?);
        Ok((
            case.document.path.to_string_lossy().into_owned(),
            case.document.to_toml(),
            case.data.clone(),
        ))
    })?;
    own.map_or_else(
        || Case::restore(Document::parse(Path::new(&path), &config)?, data, custom),
        Ok,
    )
}
