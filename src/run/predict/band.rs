//! The losses of many draws to a credible band.

use crate::digits::brief;
use crate::error::{Error, Result, Warning};
use crate::numerics::stats::{quantile, sorted};
use crate::store::prediction::{Loss, PredictedTone};

/// One model's loss in dB at each point of the grid, or why it has none.
pub type Losses = Result<Vec<f32>, String>;

/// Returns the value below which one more draw falls with just this `probability`.
///
/// That is Weibull's plotting position, `i / (n + 1)`, which keeps a band of few draws wide enough.
fn predictive_quantile(ascending: &[f64], probability: f64) -> f64 {
    let count = ascending.len() as f64;
    let place = (probability * (count + 1.0) - 1.0) / (count - 1.0).max(1.0);
    quantile(ascending, place.clamp(0.0, 1.0))
}

/// Fails if no draw has a field, and warns if some have none.
fn check_failures(frequency: f64, draws: &[Losses]) -> Result<Option<Warning>> {
    let Some(reason) = draws.iter().find_map(|losses| losses.as_ref().err()) else {
        return Ok(None);
    };
    let failed = draws.iter().filter(|losses| losses.is_err()).count();
    let all = draws.len();
    let at = brief(frequency);
    if failed == all {
        let message = format!("no draw has a field at {at} Hz: {reason}");
        return Err(Error::input(message));
    }

    let message = format!(
        "the band at {at} Hz leaves out {failed} of {all} draws, which have no field: {reason}"
    );
    Ok(Some(Warning::new("draws-left-out", message)))
}

/// Returns the band at one frequency, from the losses of the draws, the best model and the true one.
pub fn summarise(
    frequency: f64,
    mut models: Vec<Losses>,
    warnings: &mut Vec<Warning>,
) -> Result<PredictedTone> {
    let truth = models.pop().and_then(Result::ok);
    let best = models.pop().and_then(Result::ok);
    warnings.extend(check_failures(frequency, &models)?);
    let draws: Vec<&Vec<f32>> = models.iter().flatten().collect();

    let loss = |point: usize| {
        let at_point = |losses: &Vec<f32>| f64::from(losses[point]);
        let ascending = sorted(draws.iter().copied().map(at_point));
        Loss {
            q05: predictive_quantile(&ascending, 0.05),
            median: predictive_quantile(&ascending, 0.5),
            q95: predictive_quantile(&ascending, 0.95),
            best: best.as_ref().map(at_point),
            truth: truth.as_ref().map(at_point),
        }
    };
    Ok(PredictedTone {
        frequency,
        draws: draws.len(),
        losses: (0..draws[0].len()).map(loss).collect(),
    })
}
