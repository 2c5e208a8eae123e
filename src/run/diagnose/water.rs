//! A residual that looks like an error of the water's profile.
//!
//! The problem is linearised with `water.sound_speed_error` set. The evidence for each size of that
//! error, with the other unknowns and the level of the noise integrated out, is then a formula.

use crate::config::Case;
use crate::digits::brief;
use crate::error::Warning;
use crate::likelihood::ErrorSettings;
use crate::numerics::linear::{Cholesky, dot, gram};
use crate::objective::{Evaluator, Linearisation, Weighting};
use crate::problem::{Parameterisation, WATER_ERROR, Workspace};

/// The precision of a uniform prior on an axis of the unit cube.
const UNIFORM_PRECISION: f64 = 12.0;
/// The rms errors that are tried, in m/s.
const TRIAL_ERRORS: [f64; 11] = [0.03, 0.05, 0.1, 0.2, 0.3, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0];
/// The least logarithm of the Bayes factor that warrants a warning.
const MIN_EVIDENCE: f64 = 4.0;
/// The error must also explain this share of the whitened residual.
const MIN_EXPLAINED: f64 = 0.05;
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
    /// Eliminates the first `others` unknowns. The water's are the rest.
    fn new(
        mut at: Linearisation,
        parameterisation: &Parameterisation,
        others: usize,
    ) -> Option<Self> {
        let rows = at.residuals.len();
        let columns = at.jacobian.chunks_exact_mut(rows);
        for (column, axis) in columns.zip(&parameterisation.axes).skip(others) {
            let sd = axis.gaussian?.sd / (axis.max - axis.min);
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
        let live_rows = at.residuals.iter().filter(|&&residual| residual != 0.0);
        Some(Self {
            matrix: (0..size * size)
                .map(|entry| product(entry / size, entry % size))
                .collect(),
            right_side: (0..size).map(|row| product(row, size)).collect(),
            squares: product(size, size),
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

/// Returns the likeliest size of the water's error, near a point of a case that has none.
fn likeliest_error(case: &Case, errors: ErrorSettings, point: &[f64]) -> Option<Trial> {
    // A user's model need not expect a profile of more points than the config's.
    case.predictor.model.built_in()?;
    let mut document = case.document.clone();
    document.set(WATER_ERROR, 1.0.into(), "a trial").ok()?;
    let with_error = Case::restore(document, case.data.clone(), None);
    let problem = with_error.ok()?.problem_with(errors).ok()?;

    let mut centre = point.to_vec();
    centre.resize(problem.parameterisation.axes.len(), 0.5);
    let mut at = Linearisation::default();
    let mut without_limit = |_: &[f64], _| true;
    let mut workspace = Workspace::new(&problem);
    if !workspace.linearise(&centre, Weighting::Likelihood, &mut at, &mut without_limit) {
        return None;
    }

    let equations = WaterEquations::new(at, &problem.parameterisation, point.len())?;
    let trials = TRIAL_ERRORS.iter().filter_map(|&rms| equations.trial(rms));
    trials.max_by(|a, b| a.evidence.total_cmp(&b.evidence))
}

/// Warns if the coefficients at `point` are far larger than their priors allow.
fn outgrown_error(case: &Case, point: &[f64]) -> Option<Warning> {
    let parameterisation = &case.parameterisation;
    let mut squares = Vec::new();
    for (index, value) in parameterisation.values(point).into_iter().enumerate() {
        if parameterisation.unknowns[index].is_nuisance() {
            squares.push((value / parameterisation.axes[index].gaussian?.sd).powi(2));
        }
    }
    let mean_square = squares.iter().sum::<f64>() / squares.len() as f64;
    if mean_square <= MAX_MEAN_SQUARE {
        return None;
    }

    let given = case.document.get(WATER_ERROR)?.number().ok()?;
    let needed = given * mean_square.sqrt().ceil();
    let message = format!(
        "the data ask for a larger error of the water's profile than {given} m/s; check \
         water.sound_speed, or set {WATER_ERROR} = {} or more",
        brief(needed)
    );
    Some(Warning::new("water-error", message))
}

/// Warns if an error of the water's profile would explain the residual at `point`.
pub fn water_error(case: &Case, errors: ErrorSettings, point: &[f64]) -> Option<Warning> {
    let mut unknowns = case.parameterisation.unknowns.iter();
    if unknowns.any(|unknown| unknown.is_nuisance()) {
        return outgrown_error(case, point);
    }

    let trial = likeliest_error(case, errors, point)?;
    if trial.evidence < MIN_EVIDENCE || trial.explained < MIN_EXPLAINED {
        return None;
    }
    // The seabed has absorbed a part of the error, so the next size up is the safer one.
    let larger = TRIAL_ERRORS.iter().find(|&&rms| rms > trial.rms);
    let message = format!(
        "the residual looks like an error of the water's profile, which would explain {:.0} % of \
         it, and which biases the seabed by more than its error bars show; check \
         water.sound_speed, or set {WATER_ERROR} = {}",
        100.0 * trial.explained,
        larger.unwrap_or(&trial.rms)
    );
    Some(Warning::new("water-error", message))
}
