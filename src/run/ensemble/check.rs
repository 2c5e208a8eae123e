//! What `seabed check` says of an ensemble.

use super::plan::EnsemblePlan;
use crate::config::Case;
use crate::document::Document;
use crate::error::Result;
use crate::store::ensemble::Over;

/// Reads the case to describe: the config's own, or its first member's if the members bring the data.
pub fn representative(document: Document) -> Result<Case> {
    let over = document.get("ensemble.over");
    if over.and_then(|node| node.value.as_str()) == Some(Over::Files.name()) {
        EnsemblePlan::read(&document)?.first_sound_case(&document)
    } else {
        Case::read(document, None)
    }
}

/// Describes the config's ensemble, if it has one, and fails if any member could not start.
pub fn describe(case: &Case) -> Result<Option<String>> {
    let document = &case.document;
    if document.get("ensemble").is_none() {
        return Ok(None);
    }
    let plan = EnsemblePlan::read(document)?;

    // Of members that differ only by chance, the first stands for all.
    let tried = match plan.over {
        Over::Files | Over::Layers | Over::Values => &plan.variants[..],
        Over::Noise | Over::Truths | Over::Snapshots | Over::Seeds => &plan.variants[..1],
    };
    for variant in tried {
        variant.case(document)?.inverse_problem()?;
    }

    let count = plan.variants.len();
    let over = plan.over.name();
    Ok(Some(format!(
        "{count} members over {over}, each a run like this"
    )))
}
