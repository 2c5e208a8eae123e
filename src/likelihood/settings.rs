//! The user's choice of misfit and likelihood: the `[misfit]` table.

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
    /// The value of `posterior.independent_data`.
    pub independent_data: Option<f64>,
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
        ];
        keys.into_iter()
            .filter_map(|(key, is_given)| is_given.then_some(key))
    }
}
