//! The user's choice of misfit.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Bartlett,
    RootBartlett,
    Amplitude,
    MatchedFilter,
    WavenumberFilter,
    MaxLikelihood,
    TransmissionLoss,
}

impl Kind {
    pub const NAMES: [(&str, Self); 7] = [
        ("bartlett", Self::Bartlett),
        ("amplitude", Self::Amplitude),
        ("root-bartlett", Self::RootBartlett),
        ("matched-filter", Self::MatchedFilter),
        ("wavenumber-filter", Self::WavenumberFilter),
        ("max-likelihood", Self::MaxLikelihood),
        ("transmission-loss", Self::TransmissionLoss),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES
            .iter()
            .find(|(_, kind)| *kind == self)
            .map_or("", |(name, _)| name)
    }

    pub fn uses_phase(self) -> bool {
        !matches!(self, Self::Amplitude | Self::TransmissionLoss)
    }

    /// Whether loud frequencies count for more than quiet ones.
    pub(super) fn weighs_by_energy(self) -> bool {
        matches!(
            self,
            Self::MatchedFilter | Self::WavenumberFilter | Self::MaxLikelihood
        )
    }
}

/// Which phones share one unknown source amplitude.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coherence {
    Array,
    /// The phones at one range.
    Depth,
    /// The phones at one depth.
    Range,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Weights {
    #[default]
    Equal,
    /// The distance from the source to this power.
    RangePower(f64),
    /// One for each phone, each depth or each range.
    List(Vec<f64>),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    pub kind: Option<Kind>,
    pub weights: Weights,
    pub frequency_weights: Option<Vec<f64>>,
    pub coherent: Option<Coherence>,
    pub geometric: bool,
    /// Horizontal wavenumbers, per metre.
    pub sector: Option<[f64; 2]>,
    /// The number of ranges in a running mean.
    pub smooth: Option<usize>,
    /// Misfit added for each m/s, and for each g/cm³, of variation down the seabed.
    pub structure_penalty: [f64; 2],
    pub independent_data: Option<f64>,
}
