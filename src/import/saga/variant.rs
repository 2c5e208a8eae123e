//! The variants of SAGA, each of which is built on another forward model.

/// The forward model that a `.dat` file was written for.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum SagaVariant {
    Snap,
    Snaprd,
    #[value(alias = "oastg")]
    Oast,
    Orca,
    Prosim,
}

impl SagaVariant {
    /// Every variant, in the order in which messages list them.
    pub const ALL: [Self; 5] = [
        Self::Snap,
        Self::Snaprd,
        Self::Oast,
        Self::Orca,
        Self::Prosim,
    ];

    /// Returns the name that `--variant` takes.
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}
