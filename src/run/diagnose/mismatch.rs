//! One scale of fit for the diagnostics, whatever misfit the user chose.

use num_complex::Complex64;

use crate::data::Observations;
use crate::likelihood::matched_field::Processor;
use crate::likelihood::{self, MisfitSettings};

/// Returns the unweighted mismatch of a field with data, which runs from 0 to about 1.
pub fn plain_mismatch(data: &Observations, field: &[Complex64], with_phase: bool) -> Option<f64> {
    let processor = if with_phase && data.measure.has_phase() {
        Processor::Bartlett
    } else {
        Processor::Amplitude
    };
    let settings = MisfitSettings {
        kind: Some(processor.name()),
        ..Default::default()
    };

    let likelihood = likelihood::build(&settings, data, 0.0).ok()?;
    let score = likelihood.scorer().score(field);
    score.is_feasible().then_some(score.misfit)
}
