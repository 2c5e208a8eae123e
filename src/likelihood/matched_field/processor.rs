//! The measures of misfit between a field and the data that `misfit.kind` can name.

/// A matched-field processor. `docs/methods.md` has the formula of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Processor {
    Bartlett,
    Amplitude,
    RootBartlett,
    MatchedFilter,
    WavenumberFilter,
    MaxLikelihood,
    TransmissionLoss,
}

impl Processor {
    /// Every processor, in the order of the variants.
    pub const ALL: [Self; 7] = [
        Self::Bartlett,
        Self::Amplitude,
        Self::RootBartlett,
        Self::MatchedFilter,
        Self::WavenumberFilter,
        Self::MaxLikelihood,
        Self::TransmissionLoss,
    ];

    /// Their values of `misfit.kind`, in the same order.
    pub const NAMES: [&str; 7] = [
        "bartlett",
        "amplitude",
        "root-bartlett",
        "matched-filter",
        "wavenumber-filter",
        "max-likelihood",
        "transmission-loss",
    ];

    /// Returns the processor that a value of `misfit.kind` names, if it names one.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }

    /// Returns its value of `misfit.kind`.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// Returns whether the phases of the data count.
    pub fn uses_phase(self) -> bool {
        !matches!(self, Self::Amplitude | Self::TransmissionLoss)
    }

    /// Returns whether the misfit at a frequency is the square root of its mean mismatch.
    pub(super) fn takes_root(self) -> bool {
        matches!(self, Self::RootBartlett | Self::TransmissionLoss)
    }

    /// Returns whether loud frequencies count for more than quiet ones.
    pub(super) fn weighs_by_energy(self) -> bool {
        matches!(
            self,
            Self::MatchedFilter | Self::WavenumberFilter | Self::MaxLikelihood
        )
    }
}
