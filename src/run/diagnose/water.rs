//! A residual that looks like an error of the water's profile.
//!
//! The problem is linearised with `water.sound_speed_error` set. The evidence for each size of that
//! error, with the other unknowns and the level of the noise integrated out, is then a formula.

use crate::config::Case;
use crate::digits::brief;
use crate::error::Warning;
use crate::likelihood::ErrorSettings;
use crate::numerics::linear::{Cholesky, dot, gram};
use crate::numerics::stats::mean;
use crate::objective::{Evaluator, Linearisation, Weighting};
use crate::posterior::Method;
use crate::problem::{Parameterisation, WATER_ERROR, Workspace};

/// The precision of a uniform prior on an axis of the unit cube.
const UNIFORM_PRECISION: f64 = 12.0;
/// The rms errors that are tried, in m/s.
const TRIAL_ERRORS: [f64; 11] = [0.03, 0.05, 0.1, 0.2, 0.3, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0];
/// The least logarithm of the Bayes factor that warrants a warning.
const MIN_EVIDENCE: f64 = 4.0;
/// The error must also explain this share of the whitened residual.
const MIN_EXPLAINED: f64 = 0.05;
/// A search alone may have stopped on a lesser peak, whose residual any error explains in part. So
/// without a posterior it must explain this share.
const MIN_EXPLAINED_AFTER_SEARCH: f64 = 0.4;
/// If the other unknowns alone would take more than this share of it, the search has not reached
/// the peak, and what is left may be only the curvature of the way there.
const MAX_UNFITTED: f64 = 0.3;
/// The coefficients' mean square, in units of their priors, exceeds this once in a thousand draws.
const MAX_MEAN_SQUARE: f64 = 3.5;

/// The normal equations of the water's coefficients, in units of their priors at 1 m/s, once the
/// other unknowns have been fitted.
struct WaterEquations {
    matrix: Vec<f64>,
    right_side: Vec<f64>,
    /// The residual's sum of squares without the water's error.
    squares: f64,
    /// The number of real data.
    count: f64,
}

/// What one size of the error does.
struct Trial {
    rms: f64,
    evidence: f64,
    /// The share of the residual that it explains.
    explained: f64,
}

impl WaterEquations {
    /// Eliminates all unknowns but the water's, which come last and have priors of this `rms`.
    fn new(mut at: Linearisation, parameterisation: &Parameterisation, rms: f64) -> Option<Self> {
        let unknowns = parameterisation.unknowns.iter();
        let others = unknowns.filter(|unknown| !unknown.is_nuisance()).count();
        let rows = at.residuals.len();
        let columns = at.jacobian.chunks_exact_mut(rows);
        for (column, axis) in columns.zip(&parameterisation.axes).skip(others) {
            let sd = axis.gaussian?.sd / (rms * (axis.max - axis.min));
            for entry in column {
                *entry *= sd;
            }
        }

        let (fitted, water) = at.jacobian.split_at(others * rows);
        let mut precision = gram(fitted, others);
        for entry in precision.iter_mut().step_by(others + 1) {
            *entry += UNIFORM_PRECISION;
        }
        let factor = Cholesky::new(&precision, others)?;
        let mut vectors: Vec<&[f64]> = water.chunks_exact(rows).collect();
        vectors.push(&at.residuals);
        let absorbed = |vector: &&[f64]| {
            let mut parts: Vec<f64> = fitted.chunks_exact(rows).map(|c| dot(c, vector)).collect();
            factor.whiten(&mut parts);
            parts
        };
        let absorbed: Vec<Vec<f64>> = vectors.iter().map(absorbed).collect();
        let product =
            |a: usize, b: usize| dot(vectors[a], vectors[b]) - dot(&absorbed[a], &absorbed[b]);

        let size = vectors.len() - 1;
        let squares = product(size, size);
        if squares < (1.0 - MAX_UNFITTED) * dot(&at.residuals, &at.residuals) {
            return None;
        }

        let live_rows = at.residuals.iter().filter(|&&residual| residual != 0.0);
        Some(Self {
            matrix: (0..size * size)
                .map(|entry| product(entry / size, entry % size))
                .collect(),
            right_side: (0..size).map(|row| product(row, size)).collect(),
            squares,
            count: live_rows.count().saturating_sub(others) as f64,
        })
    }

    fn trial(&self, rms: f64) -> Option<Trial> {
        let size = self.right_side.len();
        let mut matrix: Vec<f64> = self.matrix.iter().map(|entry| rms * rms * entry).collect();
        for entry in matrix.iter_mut().step_by(size + 1) {
            *entry += 1.0;
        }
        let factor = Cholesky::new(&matrix, size)?;
        let mut projection = self.right_side.clone();
        factor.whiten(&mut projection);

        let explained = rms * rms * dot(&projection, &projection) / self.squares;
        let diagonal = factor.lower.iter().step_by(size + 1);
        let occam_factor: f64 = diagonal.map(|entry| entry.ln()).sum();
        let evidence = -0.5 * self.count * (1.0 - explained).ln() - occam_factor;
        evidence.is_finite().then_some(Trial {
            rms,
            evidence,
            explained,
        })
    }
}

/// Returns the likeliest size of a further error of the water, near a `point` of the case.
///
/// `given` is the rms of the error that the case has already, if any.
fn likeliest_error(case: &Case, errors: ErrorSettings, point: &[f64], given: f64) -> Option<Trial> {
    // A user's model need not expect a profile of more points than the config's.
    case.predictor.model.built_in()?;
    let rms = given.max(1.0);
    let mut document = case.document.clone();
    document.set(WATER_ERROR, rms.into(), "a trial").ok()?;
    let with_error = Case::restore(document, case.data.clone(), None).ok()?;
    let problem = with_error.problem_with(errors).ok()?;

    let parameterisation = &problem.parameterisation;
    let mut values = case.parameterisation.values(point);
    values.resize(parameterisation.axes.len(), 0.0);
    let centre = parameterisation.point(&values);
    let mut at = Linearisation::default();
    let mut without_limit = |_: &[f64], _| true;
    let mut workspace = Workspace::new(&problem);
    if !workspace.linearise(&centre, Weighting::Likelihood, &mut at, &mut without_limit) {
        return None;
    }

    let equations = WaterEquations::new(at, parameterisation, rms)?;
    let trials = TRIAL_ERRORS.iter().filter_map(|&rms| equations.trial(rms));
    trials.max_by(|a, b| a.evidence.total_cmp(&b.evidence))
}

/// Returns the factor by which the coefficients at `point` exceed their priors, if chance does not
/// explain it.
fn excess_over_prior(case: &Case, point: &[f64]) -> Option<f64> {
    let parameterisation = &case.parameterisation;
    let mut squares = Vec::new();
    for (index, value) in parameterisation.values(point).into_iter().enumerate() {
        if parameterisation.unknowns[index].is_nuisance() {
            squares.push((value / parameterisation.axes[index].gaussian?.sd).powi(2));
        }
    }
    let mean_square = mean(&squares);
    (mean_square > MAX_MEAN_SQUARE).then(|| mean_square.sqrt())
}

/// Warns if an error of the water's profile, or a larger one, explains the residual at `point`.
pub fn water_error(case: &Case, errors: ErrorSettings, point: &[f64]) -> Option<Warning> {
    let min_explained = match case.posterior.method {
        Method::None => MIN_EXPLAINED_AFTER_SEARCH,
        _ => MIN_EXPLAINED,
    };
    let node = case.document.get(WATER_ERROR);
    let given = node.and_then(|node| node.number().ok()).unwrap_or(0.0);
    let is_clear = |trial: &Trial| trial.evidence > MIN_EVIDENCE && trial.explained > min_explained;
    let trial = likeliest_error(case, errors, point, given).filter(is_clear);
    // The seabed has absorbed a part of the error, so the next size up is the safer one.
    let advised = trial.as_ref().map(|trial| {
        let larger = TRIAL_ERRORS.into_iter().find(|&rms| rms > trial.rms);
        larger.unwrap_or(trial.rms)
    });

    let message = if given == 0.0 {
        format!(
            "the residual looks like an error of the water's profile, which would explain {:.0} % \
             of it, and which biases the seabed by more than its error bars show; check \
             water.sound_speed, or set {WATER_ERROR} = {}",
            100.0 * trial?.explained,
            advised?
        )
    } else {
        let needed = advised.or(excess_over_prior(case, point).map(|by| given * by.ceil()))?;
        format!(
            "the data ask for a larger error of the water's profile than {given} m/s; check \
             water.sound_speed, or set {WATER_ERROR} = {}",
            brief(needed.max(2.0 * given))
        )
    };
    Some(Warning::new("water-error", message))
}
