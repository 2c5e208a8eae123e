//! What a member has left in its folder.

use std::path::{Path, PathBuf};

use super::variant::Variant;
use crate::config::Case;
use crate::document::Document;
use crate::likelihood::matched_field::Processor;
use crate::problem::AffineSum;
use crate::run::inversion::finished_run;
use crate::store::Summary;
use crate::store::ensemble::{Member, Outcome};

/// The file in which a member that failed keeps its reason.
pub const FAILURE: &str = "error.txt";

/// Returns the folder of a member, counted from 1, within that of its ensemble.
pub fn member_folder(number: usize) -> PathBuf {
    Path::new("members").join(format!("{number:04}"))
}

/// Returns the number of real data that a run's likelihood counts.
fn real_data(case: &Case, summary: &Summary) -> f64 {
    let is_complex = Processor::named(&summary.misfit_kind).is_none_or(Processor::uses_phase);
    let parts = if is_complex { 2.0 } else { 1.0 };
    parts * summary.independent_data * case.frequencies.len() as f64
}

fn outcome(case: &Case, summary: Summary) -> Outcome {
    let best: Vec<f64> = summary.estimates.iter().map(|of| of.best).collect();
    let total_variation = |steps: Vec<AffineSum>| {
        let sizes = steps.iter().map(|step| step.at(&best).abs());
        sizes.fold(0.0, |sum, size| sum + size)
    };

    // This is the Bayesian information criterion of Schwarz (1978).
    let of_best = summary.best.log_likelihood;
    let log_likelihood = of_best.max(summary.most_probable.log_likelihood);
    let bic = best.len() as f64 * real_data(case, &summary).ln() - 2.0 * log_likelihood;

    Outcome {
        misfit: summary.best.misfit,
        log_likelihood,
        bic,
        evaluations: summary.evaluations.search + summary.evaluations.posterior,
        converged: summary.posterior.map(|verdict| verdict.converged),
        speed_variation: total_variation(case.parameterisation.speed_steps()),
        density_variation: total_variation(case.parameterisation.density_steps()),
        estimates: summary.estimates,
        warnings: summary.warnings,
    }
}

/// Reads the outcome of one member of the ensemble in `out`, or why it has none.
pub fn gather_member(out: &Path, document: &Document, variant: &Variant, number: usize) -> Member {
    let folder = out.join(member_folder(number));
    let mut member = Member {
        number,
        label: variant.label.clone(),
        position: variant.position,
        sets: variant.sets(),
        folder: member_folder(number).to_string_lossy().into_owned(),
        error: None,
        outcome: None,
    };

    if let Ok(case) = variant.case(document)
        && let Some(summary) = finished_run(&case, &folder)
    {
        member.outcome = Some(outcome(&case, summary));
    } else {
        let reason = std::fs::read_to_string(folder.join(FAILURE));
        let unfinished = "it has not finished; run the ensemble again";
        member.error = Some(reason.unwrap_or_else(|_| unfinished.into()));
    }
    member
}
