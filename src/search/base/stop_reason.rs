//! Why an island, or a whole search, has stopped.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The reason for a stop.
///
/// An island's checkpoint stores the position of the variant, so a new reason goes last. JSON and
/// messages have its [name](Self::name).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum StopReason {
    /// All the evaluations that were allowed have been made.
    Budget,
    /// A model has reached the target misfit.
    Target,
    /// A local method has reached its last minimum.
    Converged,
    /// A fixed plan of work is done.
    Schedule,
    /// A genetic algorithm can breed nothing new.
    Exhausted,
    /// A signal or a cancellation has cut the run short. Only a summary says this: a checkpoint of
    /// a search that can go on has no reason.
    Interrupted,
}

impl StopReason {
    /// Returns the word that users read in the results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Budget => "budget",
            Self::Target => "target",
            Self::Converged => "converged",
            Self::Schedule => "schedule",
            Self::Exhausted => "exhausted",
            Self::Interrupted => "interrupted",
        }
    }
}

impl fmt::Display for StopReason {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// For `#[serde(with)]`: stores an optional reason as its name, even in a positional format.
pub mod by_name {
    use serde::de::value::StrDeserializer;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::StopReason;

    /// Writes the reason as an optional string.
    pub fn serialize<S: Serializer>(
        reason: &Option<StopReason>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        reason.map(StopReason::name).serialize(serializer)
    }

    /// Reads the reason from an optional string.
    pub fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Option<StopReason>, D::Error> {
        let Some(name) = Option::<String>::deserialize(deserializer)? else {
            return Ok(None);
        };
        StopReason::deserialize(StrDeserializer::new(&name)).map(Some)
    }
}
