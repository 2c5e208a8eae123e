//! The user's choice of misfit and likelihood: the tables `[misfit]` and `[errors]`.

use serde::{Deserialize, Serialize};

/// What the errors of the data are taken to be. Checkpoints store a variant by its position.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ErrorModel {
    /// Every phone and snapshot is independent, or else `posterior.independent_data` counts those
    /// that are. A run of the first format, which names no model, has this one.
    #[default]
    Counted,
    /// The sum of the next two.
    Auto,
    /// The error of the snapshots' principal vector is independent from phone to phone.
    Independent,
    /// It is correlated along the array.
    Correlated,
}

impl ErrorModel {
    /// The values of `errors.model`.
    pub const INFERRED: [Self; 3] = [Self::Auto, Self::Independent, Self::Correlated];

    /// Returns its name in a config and a summary.
    pub fn name(self) -> &'static str {
        match self {
            Self::Counted => "counted",
            Self::Auto => "auto",
            Self::Independent => "independent",
            Self::Correlated => "correlated",
        }
    }
}

/// All that decides the likelihood beside the misfit. Checkpoints store its fields by position.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ErrorSettings {
    pub model: ErrorModel,
    /// The value of `errors.sd`.
    pub sd: Option<f64>,
    /// The value of `posterior.independent_data`, which only [`ErrorModel::Counted`] has.
    pub independent_data: Option<f64>,
}

impl ErrorSettings {
    /// Returns whether the errors' level and correlation are inferred from the data.
    pub fn is_inferred(&self) -> bool {
        self.model != ErrorModel::Counted
    }
}

/// Which phones share one unknown source amplitude.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coherence {
    /// All the phones.
    Array,
    /// The phones at one range.
    Depth,
    /// The phones at one depth.
    Range,
}

/// The factor on each phone's data and replica.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Weights {
    #[default]
    Equal,
    /// The distance from the source to this power.
    RangePower(f64),
    /// One for each phone, each depth or each range.
    List(Vec<f64>),
}

/// How a prediction is compared with the data.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MisfitSettings {
    /// The value of `misfit.kind`. By default the data decide.
    pub kind: Option<&'static str>,
    pub weights: Weights,
    pub frequency_weights: Option<Vec<f64>>,
    pub coherent: Option<Coherence>,
    /// Whether frequencies are combined by their geometric mean, and not the arithmetic one.
    pub geometric: bool,
    /// The interval of horizontal wavenumbers, per metre, that the wavenumber filter keeps.
    pub sector: Option<[f64; 2]>,
    /// The number of ranges in a running mean.
    pub smooth: Option<usize>,
    pub errors: ErrorSettings,
}

impl MisfitSettings {
    /// Returns the optional keys that the config sets to something other than their defaults.
    pub fn given_keys(&self) -> impl Iterator<Item = &'static str> {
        let keys = [
            ("misfit.weights", self.weights != Weights::Equal),
            ("misfit.frequency_weights", self.frequency_weights.is_some()),
            ("misfit.coherent", self.coherent.is_some()),
            ("misfit.combine", self.geometric),
            ("misfit.sector", self.sector.is_some()),
            ("data.smooth", self.smooth.is_some()),
            ("errors.sd", self.errors.sd.is_some()),
        ];
        keys.into_iter()
            .filter_map(|(key, is_given)| is_given.then_some(key))
    }
}
