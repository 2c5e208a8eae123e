//! The checks of the data against the most probable model, in the order in which one explains
//! another.

use super::fit_quality::{absorbed_error, shared_errors, unexplained, unexplained_residual};
use super::phone_faults::find_faults;
use super::phones::suspect_phones;
use super::residuals::EXACT_FIT;
use super::snapshots::suspect_snapshots;
use super::water::water_error;
use crate::config::Case;
use crate::error::{Result, Warning};
use crate::likelihood::errors::GroupFit;
use crate::likelihood::{ErrorModel, ErrorSettings};
use crate::objective::Objective;
use crate::posterior::Posterior;
use crate::problem::{Problem, Workspace};

/// The number of the posterior's draws whose residuals are looked at.
const DRAWS: usize = 20;
/// The checks judge by these errors, whichever the run has.
const ERRORS: ErrorSettings = ErrorSettings {
    model: ErrorModel::Auto,
    sd: None,
    independent_data: None,
};

/// Returns the model at `point` beside each group of phones, if it has a field and the errors are
/// inferred.
pub fn fits_at(workspace: &mut Workspace, point: &[f64]) -> Option<Vec<GroupFit>> {
    workspace.evaluate(point).ok()?;
    let fits = workspace.datasets[0].scorer.group_fits();
    (!fits.is_empty()).then_some(fits)
}

/// Returns the points of up to `count` of the posterior's draws, evenly chosen.
pub fn spread_draws(problem: &Problem, posterior: &Posterior, count: usize) -> Vec<Vec<f64>> {
    let parameterisation = &problem.parameterisation;
    let draws = posterior.draws.chunks_exact(parameterisation.axes.len());
    let stride = draws.len().div_ceil(count).max(1);
    let chosen = draws.step_by(stride);
    chosen.map(|draw| parameterisation.point(draw)).collect()
}

/// Returns the warnings about the residual at `point`, in a problem that has [`ERRORS`].
///
/// With a `posterior`, they include those that concern only its error bars.
fn inspect_residual(
    case: &Case,
    problem: &Problem,
    point: &[f64],
    posterior: Option<&Posterior>,
) -> Vec<Warning> {
    let mut workspace = Workspace::new(problem);
    let Some(fits) = fits_at(&mut workspace, point) else {
        return Vec::new();
    };
    if unexplained(&fits) < EXACT_FIT {
        return Vec::new();
    }

    if case.predictor.is_along_range() && fits[0].site.keeps_columns {
        let data = &problem.primary().data;
        let evaluated = &mut workspace.datasets[0];
        let faults = find_faults(data, &evaluated.prediction, evaluated.scorer.as_mut());
        if !faults.is_empty() {
            return suspect_phones(case, data, &faults);
        }
    }

    let mut warnings = Vec::from_iter(water_error(case, ERRORS, point));
    warnings.extend(unexplained_residual(&fits));
    if let Some(posterior) = posterior
        && warnings.is_empty()
    {
        let points = spread_draws(problem, posterior, DRAWS).into_iter();
        let draws: Vec<_> = points
            .filter_map(|point| fits_at(&mut workspace, &point))
            .collect();
        warnings.extend(absorbed_error(&draws, point.len()));
        warnings.extend(shared_errors(&fits));
    }
    warnings
}

/// Returns the warnings about the data, given the most probable point of the unit cube.
pub fn inspect_data(
    case: &Case,
    problem: &Problem,
    point: &[f64],
    posterior: Option<&Posterior>,
) -> Result<Vec<Warning>> {
    let own = problem.primary().settings.errors;
    let mut warnings = suspect_snapshots(case, own.is_inferred());

    let mut other = None;
    if own != ERRORS {
        other = Some(case.problem_with(ERRORS)?);
    }
    let problem = other.as_ref().unwrap_or(problem);
    // Counted errors have a check of their own.
    let posterior = posterior.filter(|_| own.is_inferred());
    warnings.extend(inspect_residual(case, problem, point, posterior));
    problem.check_health()?;
    Ok(warnings)
}
