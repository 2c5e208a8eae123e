//! Reads `[misfit]`.

use crate::document::{Document, Node};
use crate::error::Result;
use crate::likelihood::{self, Coherence, ErrorSettings, MisfitSettings, Weights};
use crate::limits;
use crate::problem::StructurePenalty;

const MISFIT_KEYS: [&str; 7] = [
    "kind",
    "weights",
    "frequency_weights",
    "coherent",
    "combine",
    "sector",
    "structure_penalty",
];
const COHERENCES: [(&str, Coherence); 3] = [
    ("array", Coherence::Array),
    ("depth", Coherence::Depth),
    ("range", Coherence::Range),
];
/// The named weights, each with its power of the range.
const RANGE_POWERS: [(&str, f64); 2] = [("sqrt-range", 0.5), ("inverse-sqrt-range", -0.5)];
/// The ways to combine frequencies, each with whether it is geometric.
const MEANS: [(&str, bool); 2] = [("mean", false), ("geometric", true)];

fn read_weights(node: &Node) -> Result<Weights> {
    if node.value.is_str() {
        node.choice(&RANGE_POWERS).map(Weights::RangePower)
    } else {
        node.list(Node::not_negative).map(Weights::List)
    }
}

/// Reads the settings of the likelihood, which is to have these `errors`.
pub fn read_likelihood(document: &Document, errors: ErrorSettings) -> Result<MisfitSettings> {
    let misfit = document.table("misfit", &MISFIT_KEYS)?;
    let data = document.table_of_any_keys("data");
    let kinds: Vec<_> = likelihood::names().map(|name| (name, name)).collect();

    let kind = misfit.optional("kind", |node| node.choice(&kinds))?;
    let weights = misfit.optional("weights", read_weights)?;
    let frequency_weights =
        misfit.optional("frequency_weights", |node| node.list(Node::not_negative))?;
    let coherent = misfit.optional("coherent", |node| node.choice(&COHERENCES))?;
    let geometric = misfit.optional("combine", |node| node.choice(&MEANS))?;
    let sector = misfit.optional("sector", Node::interval)?;
    let smooth = data.optional("smooth", |node| node.count(1..=limits::PHONES))?;

    Ok(MisfitSettings {
        kind,
        weights: weights.unwrap_or_default(),
        frequency_weights,
        coherent,
        geometric: geometric.unwrap_or(false),
        sector,
        smooth,
        errors,
    })
}

/// Reads `misfit.structure_penalty`, which is zero by default.
pub fn read_structure_penalty(document: &Document) -> Result<StructurePenalty> {
    let misfit = document.table("misfit", &MISFIT_KEYS)?;
    let Some(node) = misfit.get("structure_penalty") else {
        return Ok(StructurePenalty::default());
    };
    node.allow(&["speed", "density"])?;
    Ok(StructurePenalty {
        speed: node.optional("speed", Node::not_negative)?.unwrap_or(0.0),
        density: node.optional("density", Node::not_negative)?.unwrap_or(0.0),
    })
}
