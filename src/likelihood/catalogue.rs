//! The list of likelihoods, and the choice among them that `misfit.kind` makes.

use super::interface::{Inputs, Likelihood, LikelihoodKind};
use super::settings::MisfitSettings;
use crate::data::Observations;
use crate::error::Invalid;

/// Every likelihood. The first is the default.
static KINDS: &[LikelihoodKind] = &[
    // One entry a line.
    super::matched_field::KIND,
];

/// Returns the values that `misfit.kind` may have.
pub fn names() -> impl Iterator<Item = &'static str> {
    KINDS.iter().flat_map(|kind| kind.names).copied()
}

/// Returns whether the likelihood of this name takes the source to have unit strength.
pub fn assumes_unit_source(name: &str) -> bool {
    KINDS.iter().any(|kind| kind.unit_source.contains(&name))
}

/// Makes the likelihood that the settings name, for a source at a nominal `source_range`.
pub fn build(
    settings: &MisfitSettings,
    data: &Observations,
    source_range: f64,
) -> Result<Box<dyn Likelihood>, Invalid> {
    let named = settings
        .kind
        .and_then(|name| KINDS.iter().find(|kind| kind.names.contains(&name)));
    let kind = named.unwrap_or(&KINDS[0]);
    if let Some(key) = settings.given_keys().find(|key| !kind.keys.contains(key)) {
        return Err(Invalid::new(
            key,
            "this misfit.kind has no use for it; remove it",
        ));
    }

    (kind.build)(Inputs {
        settings,
        data,
        source_range,
    })
}
