//! Reads `[forward]`: the observable, and the forward model that predicts it.

use std::sync::Arc;

use crate::document::{Document, Node};
use crate::error::Result;
use crate::forward::built_in::{self, BuiltIn};
use crate::forward::{Feature, ForwardModel};
use crate::observable::{self, ChosenModel, Observable, Predictor, Pressure, Selected};
use crate::ocean::Interpolation;
use crate::problem::{AffineSum, Parameterisation, Property, Quantity, Slot};

fn forward_table(document: &Document) -> Result<Node<'_>> {
    let mut keys = vec!["model", "interpolation", "near_field"];
    keys.extend(observable::keys_in("forward"));
    document.table("forward", &keys)
}

/// Reads how the sound speed runs between the points of a profile.
pub fn read_interpolation(document: &Document) -> Result<Interpolation> {
    let choices = [
        ("linear", Interpolation::Linear),
        ("n2-linear", Interpolation::N2Linear),
    ];
    let forward = forward_table(document)?;
    let interpolation = forward.optional("interpolation", |node| node.choice(&choices))?;
    Ok(interpolation.unwrap_or_default())
}

/// Reads `forward.parameterisation`, if the config has it.
fn read_named_model(forward: &Node) -> Result<Option<&'static BuiltIn>> {
    let choices: Vec<_> = built_in::ALL
        .iter()
        .map(|&model| (model.key, model))
        .collect();
    forward.optional("model", |node| node.choice(&choices))
}

/// Returns the built-in model that the config asks for, or that its observable needs.
fn choose_built_in(forward: &Node, selected: Option<&Selected>) -> Result<&'static BuiltIn> {
    let near_field = forward.optional("near_field", Node::flag)?.unwrap_or(false);
    let named = read_named_model(forward)?;

    if let Some(Selected { node, observable }) = selected
        && let Some(required) = observable.required_model()
    {
        if named.is_some_and(|named| named.key != required.key) {
            return Err(node.error(format!("needs forward.model = \"{}\"", required.key)));
        }
        return Ok(required);
    }

    let model = named.unwrap_or(built_in::ALL[0]);
    match model.with_near_field {
        Some(complete) if near_field => Ok(complete),
        _ => Ok(model),
    }
}

/// Reads the observable and its forward model. A user's model takes the place of `forward.parameterisation`.
pub fn read_predictor(
    document: &Document,
    users_model: Option<Arc<dyn ForwardModel>>,
) -> Result<Predictor> {
    let forward = forward_table(document)?;
    let selected = observable::read(document)?;
    let built_in = choose_built_in(&forward, selected.as_ref())?;

    let mut observable: Arc<dyn Observable> = match selected {
        Some(selected) => selected.observable,
        None => Arc::new(Pressure),
    };
    let Some(users_model) = users_model else {
        let model = ChosenModel::BuiltIn(built_in);
        return Ok(Predictor { observable, model });
    };

    // An observable that belongs to one built-in model is replaced along with that model.
    if observable.required_model().is_some() {
        observable = Arc::new(Pressure);
    }
    let model = ChosenModel::User(users_model);
    Ok(Predictor { observable, model })
}

/// Returns the first shear speed of a layer that is not always zero.
fn first_elastic_layer(parameterisation: &Parameterisation) -> Option<&Quantity> {
    let basement = parameterisation.nominal.waveguide.media.len() - 1;
    parameterisation.quantities.iter().find(|quantity| {
        let Slot::Medium(site, Property::Cs(_)) = quantity.slot else {
            return false;
        };
        site.medium < basement && quantity.sum != AffineSum::default()
    })
}

/// Says that the chosen model lacks `feature`, and what to do about it.
fn remedy(document: &Document, predictor: &Predictor, feature: Feature) -> Result<String> {
    let name = predictor.model.name();
    let able = built_in::ALL
        .iter()
        .find(|model| model.supports_feature(feature));
    let (Some(chosen), Some(able)) = (predictor.model.built_in(), able) else {
        return Ok(format!("{name} cannot take; remove it"));
    };

    let named = read_named_model(&forward_table(document)?)?.unwrap_or(built_in::ALL[0]);
    let is_for_near_field =
        named.key != chosen.key && predictor.observable.required_model().is_none();
    if is_for_near_field && named.supports_feature(feature) {
        return Ok("forward.near_field cannot take; remove that, to use trapped modes".into());
    }
    Ok(format!(
        "{name} cannot take; set forward.model = \"{}\"",
        able.key
    ))
}

/// Refuses a waveguide that the forward model cannot take, and points to one that can.
pub fn check_support(
    document: &Document,
    predictor: &Predictor,
    parameterisation: &Parameterisation,
) -> Result<()> {
    let lacks = |feature| !predictor.model.get().supports_feature(feature);

    if let Some(layer) = first_elastic_layer(parameterisation)
        && lacks(Feature::ElasticLayers)
    {
        let remedy = remedy(document, predictor, Feature::ElasticLayers)?;
        let message = format!("{} makes a layer elastic, which {remedy}", layer.name);
        return Err(document.error(&layer.path, message));
    }

    if !parameterisation.nominal.is_flat() && lacks(Feature::RangeDependence) {
        let key = if parameterisation.nominal.bathymetry.is_empty() {
            "section"
        } else {
            "water.bathymetry"
        };
        let remedy = remedy(document, predictor, Feature::RangeDependence)?;
        let message = format!("{key} makes the waveguide change with range, which {remedy}");
        return Err(document.error(key, message));
    }
    Ok(())
}
