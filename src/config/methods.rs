//! Reads `[forward]` and `[misfit]`.

use super::document::Document;
use super::node::Node;
use crate::error::Result;
use crate::forward::wavenumber::Spectrum;
use crate::limits;
use crate::misfit::{self, Coherence, Kind, Weights};
use crate::ocean::Interpolation;
use crate::problem::{Linear, Model, Propagation, Property, Slot};

const FORWARD_KEYS: [&str; 4] = ["model", "interpolation", "near_field", "spectrum"];
const MISFIT_KEYS: [&str; 7] = [
    "kind",
    "weights",
    "frequency_weights",
    "coherent",
    "combine",
    "sector",
    "structure_penalty",
];

pub fn read_interpolation(document: &Document) -> Result<Interpolation> {
    let choices = [
        ("linear", Interpolation::Linear),
        ("n2-linear", Interpolation::N2Linear),
    ];
    let forward = document.table("forward", &FORWARD_KEYS)?;
    Ok(forward
        .optional("interpolation", |node| node.choice(&choices))?
        .unwrap_or_default())
}

fn read_spectrum(node: &Node) -> Result<Spectrum> {
    node.allow(&["min_speed", "max_speed", "count", "contour_offset"])?;
    let spectrum = Spectrum {
        min_speed: node.require("min_speed", "1200")?.positive()?,
        max_speed: node.require("max_speed", "3000")?.positive()?,
        count: node.require("count", "64")?.count(2..=limits::PHONES)?,
        contour_offset: node
            .optional("contour_offset", Node::not_negative)?
            .unwrap_or(0.0),
    };
    if spectrum.min_speed < spectrum.max_speed {
        Ok(spectrum)
    } else {
        Err(node.error("must have min_speed below max_speed"))
    }
}

/// Whether `forward.model` is `modes`, if the config says.
fn names_modes(forward: &Node) -> Result<Option<bool>> {
    forward.optional("model", |node| {
        node.choice(&[("modes", true), ("wavenumber", false)])
    })
}

pub fn read_propagation(document: &Document) -> Result<Propagation> {
    let forward = document.table("forward", &FORWARD_KEYS)?;
    let near_field = forward.optional("near_field", Node::flag)?.unwrap_or(false);
    match (forward.get("spectrum"), names_modes(&forward)?) {
        (Some(node), Some(true)) => Err(node.error("needs forward.model = \"wavenumber\"")),
        (Some(node), _) => read_spectrum(&node).map(Propagation::Spectrum),
        (None, None | Some(true)) if !near_field => Ok(Propagation::Modes),
        (None, _) => Ok(Propagation::Wavenumber),
    }
}

/// Refuses a waveguide that the forward model cannot take, and points to the one that can.
pub fn check_propagation(
    document: &Document,
    propagation: &Propagation,
    model: &Model,
) -> Result<()> {
    let forward = document.table("forward", &FORWARD_KEYS)?;
    let basement = model.nominal.waveguide.media.len() - 1;
    let elastic_layer = model.quantities.iter().find(|quantity| {
        matches!(quantity.slot, Slot::Medium(site, Property::Cs(_)) if site.medium < basement)
            && quantity.sum != Linear::default()
    });
    match (propagation, elastic_layer) {
        (Propagation::Modes, Some(layer)) => Err(document.error(
            &layer.path,
            format!(
                "{} makes a layer elastic, which normal modes cannot take; set forward.model = \
                 \"wavenumber\"",
                layer.name
            ),
        )),
        (Propagation::Wavenumber | Propagation::Spectrum(_), _) if !model.nominal.is_flat() => {
            let key = if model.nominal.bathymetry.is_empty() {
                "section"
            } else {
                "water.bathymetry"
            };
            let remedy = match (forward.get("spectrum"), names_modes(&forward)?) {
                (None, None | Some(true)) => {
                    "forward.near_field cannot take; remove that, to use trapped modes"
                }
                _ => "wavenumber integration cannot take; set forward.model = \"modes\"",
            };
            Err(document.error(
                key,
                format!("{key} makes the waveguide change with range, which {remedy}"),
            ))
        }
        _ => Ok(()),
    }
}

fn read_weights(node: &Node) -> Result<Weights> {
    if node.value.is_str() {
        return node
            .choice(&[("sqrt-range", 0.5), ("inverse-sqrt-range", -0.5)])
            .map(Weights::RangePower);
    }
    node.list(Node::not_negative).map(Weights::List)
}

fn read_penalty(node: &Node) -> Result<[f64; 2]> {
    node.allow(&["speed", "density"])?;
    let weight = |key| {
        node.optional(key, Node::not_negative)
            .map(Option::unwrap_or_default)
    };
    Ok([weight("speed")?, weight("density")?])
}

pub fn read_misfit(document: &Document, independent_data: Option<f64>) -> Result<misfit::Settings> {
    let misfit = document.table("misfit", &MISFIT_KEYS)?;
    let coherences = [
        ("array", Coherence::Array),
        ("depth", Coherence::Depth),
        ("range", Coherence::Range),
    ];
    Ok(misfit::Settings {
        kind: misfit.optional("kind", |node| node.choice(&Kind::NAMES))?,
        weights: misfit
            .optional("weights", read_weights)?
            .unwrap_or_default(),
        frequency_weights: misfit
            .optional("frequency_weights", |node| node.list(Node::not_negative))?,
        coherent: misfit.optional("coherent", |node| node.choice(&coherences))?,
        geometric: misfit
            .optional("combine", |node| {
                node.choice(&[("mean", false), ("geometric", true)])
            })?
            .unwrap_or(false),
        sector: misfit.optional("sector", Node::interval)?,
        smooth: document
            .table_of_any_keys("data")
            .optional("smooth", |node| node.count(1..=limits::PHONES))?,
        structure_penalty: misfit
            .optional("structure_penalty", read_penalty)?
            .unwrap_or_default(),
        independent_data,
    })
}
