//! Reading a config once, on rank zero, for all ranks.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::cluster::Cluster;
use crate::config::Case;
use crate::data::Observations;
use crate::document::Document;
use crate::error::Result;
use crate::likelihood::ErrorModel;

/// What another rank needs to make a case again without reading a file.
#[derive(Serialize, Deserialize)]
struct SharedCase {
    path: String,
    config: String,
    data: Option<Observations>,
    default_errors: ErrorModel,
}

/// Reads a config, and applies the `--set` arguments.
pub fn read_document(path: &Path, sets: &[String]) -> Result<Document> {
    let mut document = Document::read(path)?;
    for set in sets {
        document.set_argument(set)?;
    }
    Ok(document)
}

/// Has rank zero `read` a case with a built-in forward model, and gives every rank the same one, to
/// the bit.
pub fn share_case(cluster: &Cluster, read: impl FnOnce() -> Result<Case>) -> Result<Case> {
    if cluster.ranks() == 1 {
        return read();
    }

    let mut own = None;
    let shared = cluster.on_root(|| {
        let case = own.insert(read()?);
        Ok(SharedCase {
            path: case.document.path.to_string_lossy().into_owned(),
            config: case.document.to_toml(),
            data: case.data.clone(),
            default_errors: case.default_errors,
        })
    })?;

    if let Some(case) = own {
        return Ok(case);
    }
    let document = Document::parse(Path::new(&shared.path), &shared.config)?;
    let mut case = Case::restore(document, shared.data, None)?;
    case.default_errors = shared.default_errors;
    Ok(case)
}
