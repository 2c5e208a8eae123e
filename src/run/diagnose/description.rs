//! A poor fit that comes of a slip in the data's description: the sign of time, or the phones' order.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::mismatch::plain_mismatch;
use crate::config::Case;
use crate::data::Observations;
use crate::error::{Error, Result, Warning};
use crate::problem::{Dataset, Problem};
use crate::run::job::Job;
use crate::search::{Driver, SearchSettings};
use crate::store::Results;

/// A mismatch above this may come of such a slip.
const POOR_FIT: f64 = 0.08;
/// A slip is named only if mending it brings the misfit down to this share.
const FAR_BETTER: f64 = 0.7;
/// The islands of each brief search.
const ISLANDS: usize = 2;

/// A change to the data that would undo a slip.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Alteration {
    None,
    Conjugated,
    Reversed,
    Both,
}

impl Alteration {
    fn conjugates(self) -> bool {
        matches!(self, Self::Conjugated | Self::Both)
    }

    fn reverses(self) -> bool {
        matches!(self, Self::Reversed | Self::Both)
    }

    /// Returns the altered data. The phones are reversed in depth or, at one depth, in range.
    fn apply(self, data: &Observations) -> Observations {
        let mut data = data.clone();
        let depths = data.depths.len();
        for vector in data.tones.iter_mut().flat_map(|tone| &mut tone.vectors) {
            if self.conjugates() {
                for value in vector.iter_mut() {
                    *value = value.conj();
                }
            }
            if self.reverses() {
                let line = if depths > 1 { depths } else { vector.len() };
                for phones in vector.chunks_mut(line) {
                    phones.reverse();
                }
            }
        }
        data
    }
}

/// A run whose fit is poor enough to doubt the data's description.
#[derive(Serialize, Deserialize)]
pub struct PoorFit {
    misfit: f64,
    /// The number of models that its search evaluated.
    evaluations: u64,
}

/// Returns the run's fit, if it is poor and a slip could explain that.
pub fn poor_fit(case: &Case, problem: &Problem, results: &Results) -> Option<PoorFit> {
    // Data that were made here, on the config's own phones, cannot be misdescribed.
    if let Some(truth) = &case.truth {
        let made_on = &truth.environment.receivers;
        let assumed = &problem.parameterisation.nominal.receivers;
        if made_on.depths == assumed.depths && made_on.ranges == assumed.ranges {
            return None;
        }
    }

    let dataset = problem.primary();
    let with_phase = dataset.likelihood.uses_phase();
    let mismatch = plain_mismatch(&dataset.data, &results.best_field, with_phase)?;
    if !dataset.predictor.is_along_range() || mismatch < POOR_FIT {
        return None;
    }
    let summary = &results.record.summary;
    Some(PoorFit {
        misfit: summary.best.misfit,
        evaluations: summary.evaluations.search,
    })
}

/// Returns the least misfit that a brief search of the altered data finds. A collective.
fn brief_search(
    job: &Job,
    case: &Case,
    problem: &Problem,
    fit: &PoorFit,
    alteration: Alteration,
) -> Result<f64> {
    let original = problem.primary();
    let Ok(altered) = Dataset::new(
        &problem.parameterisation,
        original.predictor.clone(),
        &alteration.apply(&original.data),
        original.settings.clone(),
    ) else {
        return Ok(f64::INFINITY);
    };
    let altered = Problem::new(
        problem.parameterisation.clone(),
        vec![altered],
        problem.structure_penalty,
    );

    // An eighth of the run's own search, within limits, tells a good fit from a poor one.
    let budget = (fit.evaluations / 8)
        .clamp(3000, 12_000)
        .min(fit.evaluations);
    let settings = SearchSettings {
        evaluations_per_island: Some((budget / ISLANDS as u64).max(1)),
        ..Default::default()
    };
    let driver = Driver {
        settings: &settings,
        objective: &altered,
        cluster: job.cluster,
        checkpoint_interval: Duration::MAX,
    };
    driver.trial(case.seed, ISLANDS)?.ok_or_else(|| {
        Error::stopped("stopped while a poor fit was being checked; run the command again")
    })
}

/// Names the slip that `alteration` undoes, and the keys that mend it.
fn warning(
    data: &Observations,
    alteration: Alteration,
    found: f64,
    misfit: f64,
) -> Option<Warning> {
    let is_vertical = data.depths.len() > 1;
    let key = if is_vertical { "depths" } else { "ranges" };
    let positions = if is_vertical {
        &data.depths
    } else {
        &data.ranges
    };
    let first = positions.last()?;
    let last = positions.first()?;
    let order = format!("list receivers.{key} the other way round, from {first} to {last}");
    let convention = "set data.convention to the other of \"exp(-iwt)\" and \"exp(+iwt)\" (a \
                      plain FFT gives the second)";

    let warn = |code: &str, change: &str, remedy: &str| {
        let message = format!(
            "the data fit far better {change}, with a misfit of {found:.3} against {misfit:.3}: \
             {remedy}"
        );
        Some(Warning::new(code, message))
    };
    match alteration {
        Alteration::None => None,
        Alteration::Conjugated => warn("conjugated-data", "conjugated", convention),
        Alteration::Reversed => warn("reversed-phones", "in the reverse order of phones", &order),
        Alteration::Both => warn(
            "conjugated-and-reversed",
            "conjugated and in the reverse order of phones",
            &format!("{convention}, and {order}"),
        ),
    }
}

/// Searches briefly with the data conjugated and reversed, and warns if that fits. A collective.
pub fn misdescribed_data(
    job: &Job,
    case: &Case,
    problem: &Problem,
    fit: PoorFit,
) -> Result<Option<Warning>> {
    job.console.note(format_args!(
        "results: the fit is poor, so the data are also tried conjugated and reversed"
    ));
    let dataset = problem.primary();
    let trial = |alteration| brief_search(job, case, problem, &fit, alteration);

    let mut best = Alteration::None;
    let mut least = fit.misfit;
    for alteration in [
        Alteration::Conjugated,
        Alteration::Reversed,
        Alteration::Both,
    ] {
        if alteration.conjugates() && !dataset.likelihood.uses_phase() {
            continue;
        }
        let found = trial(alteration)?;
        if found < least {
            best = alteration;
            least = found;
        }
    }

    // The data as they are get the same brief search, lest the first one was merely too short.
    if least > FAR_BETTER * fit.misfit || least > FAR_BETTER * trial(Alteration::None)? {
        return Ok(None);
    }
    Ok(warning(&dataset.data, best, least, fit.misfit))
}
