//! The forward models that `forward.model` can name.

use super::model::{Feature, ForwardModel, Solver};
use super::modes::Modes;
use super::wavenumber::Wavenumber;
use crate::numerics::simd::chosen_level;

/// Every built-in model. The first is the default.
pub static ALL: &[&BuiltIn] = &[&MODES, &WAVENUMBER];

/// A forward model that comes with the program.
pub struct BuiltIn {
    /// Its value of `forward.model`.
    pub key: &'static str,
    /// What messages call it.
    pub name: &'static str,
    /// What it can take, beside flat fluid layers.
    pub features: &'static [Feature],
    /// The model that `forward.near_field` puts in its place, if it lacks the near field.
    pub with_near_field: Option<&'static BuiltIn>,
    /// Makes the workspace of one thread.
    pub solver: fn() -> Box<dyn Solver>,
}

/// Trapped normal modes, which are adiabatic where the waveguide changes with range.
pub static MODES: BuiltIn = BuiltIn {
    key: "modes",
    name: "normal modes",
    features: &[Feature::RangeDependence],
    with_near_field: Some(&WAVENUMBER),
    solver: || Box::new(Modes::new(chosen_level())),
};

/// The full wave field of a horizontally stratified ocean.
pub static WAVENUMBER: BuiltIn = BuiltIn {
    key: "wavenumber",
    name: "wavenumber integration",
    features: &[Feature::ElasticLayers],
    with_near_field: None,
    solver: || Box::new(Wavenumber::new(chosen_level())),
};

impl ForwardModel for BuiltIn {
    fn solver(&self) -> Box<dyn Solver> {
        (self.solver)()
    }

    fn model_id(&self) -> Option<String> {
        Some(self.key.into())
    }

    fn supports_feature(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }
}
