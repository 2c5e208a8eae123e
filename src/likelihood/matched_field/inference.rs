//! Describes a processor's groups of phones to the model of their errors.

use num_complex::Complex64;

use super::filter::Filter;
use super::lines::Lines;
use super::processor::Processor;
use crate::error::Invalid;
use crate::likelihood::errors::{GroupData, GroupErrors, Rescaling};
use crate::likelihood::interface::Inputs;
use crate::likelihood::settings::{ErrorSettings, Weights};

/// What is needed to infer the errors of each group.
pub struct Inference {
    settings: ErrorSettings,
    pub lines: Lines,
    processor: Processor,
    has_snapshots: bool,
    is_weighted: bool,
}

impl Inference {
    /// Returns what is needed to infer the errors, unless they are counted.
    pub fn choose(
        inputs: Inputs,
        processor: Processor,
        filter: &Filter,
    ) -> Result<Option<Self>, Invalid> {
        let settings = inputs.settings.errors;
        if settings.sd.is_some() && processor.uses_phase() {
            let message = "it is for real numbers, such as magnitudes or transmission loss, and these \
                       data are compared as complex ones; remove it, and the level is inferred";
            return Err(Invalid::new("errors.sd", message));
        }
        Ok(settings.is_inferred().then(|| Self {
            settings,
            lines: Lines::new(filter, inputs.data),
            processor,
            has_snapshots: inputs.data.measure.has_snapshots(),
            is_weighted: inputs.settings.weights != Weights::Equal,
        }))
    }

    /// Returns the errors of the group at `index`, whose filtered data are `vectors`.
    pub fn errors(
        &self,
        index: usize,
        frequency: f64,
        vectors: &[Vec<Complex64>],
    ) -> Option<GroupErrors> {
        let is_complex = self.processor.uses_phase();
        let is_absolute = self.processor == Processor::TransmissionLoss;
        let rescaling = if is_complex {
            self.lines.carrier(frequency)
        } else if is_absolute && !self.is_weighted {
            Rescaling::Nulls
        } else {
            Rescaling::None
        };
        let group = GroupData {
            layout: &self.lines.layouts[index],
            vectors,
            are_snapshots: self.has_snapshots,
            is_complex,
            is_absolute,
            rescaling,
        };
        GroupErrors::new(&group, self.settings)
    }
}
