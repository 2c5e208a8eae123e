//! The log-likelihood's slope and curvature at a point.

use serde::{Deserialize, Serialize};

use super::worker::{State, Worker};
use crate::numerics::linear::{Singular, dot, gram};
use crate::objective::Objective;

/// The second difference that a step aims for: far above rounding, and far below the width of a
/// peak.
const SECOND_DIFFERENCE: f64 = 1e-5;
const LONGEST_STEP: f64 = 0.01;

#[derive(Clone, Serialize, Deserialize)]
pub struct Curvature {
    pub gradient: Vec<f64>,
    /// Minus the second derivatives, with no negative eigenvalue.
    pub precision: Vec<f64>,
}

/// Works from the residuals if there are any, and otherwise by differences, whose steps it keeps
/// for the next call.
pub struct Surveyor {
    steps: Vec<f64>,
    limit: u64,
}

impl Surveyor {
    /// It gives up once the worker has spent `limit` evaluations.
    pub fn new(dimension: usize, limit: u64) -> Self {
        Self {
            steps: vec![1e-4; dimension],
            limit,
        }
    }

    /// The evaluations of one call, about.
    pub fn cost(objective: &dyn Objective) -> usize {
        let size = objective.axes().len();
        2 + if objective.has_residuals() {
            size
        } else {
            size * (size + 5) / 2
        }
    }

    pub fn curvature(&mut self, at: &State, worker: &mut Worker) -> Option<Curvature> {
        if worker.tally.evaluations >= self.limit {
            return None;
        }
        if !worker.objective.has_residuals() {
            return self.by_differences(at, worker);
        }
        let linear = worker.linearise(&at.point, self.limit)?;
        let columns = linear.jacobian.chunks_exact(linear.residuals.len());
        let gradient = columns
            .map(|column| -dot(column, &linear.residuals))
            .collect();
        Some(Curvature {
            gradient,
            precision: gram(&linear.jacobian, at.point.len()),
        })
    }

    fn by_differences(&mut self, at: &State, worker: &mut Worker) -> Option<Curvature> {
        let size = at.point.len();
        let limit = self.limit;
        let mut rise = |moves: &[(usize, f64)]| {
            let mut point = at.point.clone();
            moves.iter().for_each(|&(axis, step)| point[axis] += step);
            let rise =
                (worker.tally.evaluations < limit).then(|| worker.score(&point).1.log_likelihood);
            rise.map(|value| value - at.log_likelihood)
                .filter(|rise| rise.is_finite())
        };
        // In units of the steps, which are signed to point where there is room.
        let mut gradient = vec![0.0; size];
        let mut scaled = vec![0.0; size * size];
        let mut rises = vec![0.0; size];
        for (axis, step) in self.steps.iter_mut().enumerate() {
            for tries_left in (0..5).rev() {
                let ahead = rise(&[(axis, *step)]);
                let behind = rise(&[(axis, -*step)]);
                if ahead.is_none() {
                    *step = -*step;
                }
                let near = ahead.or(behind)?;
                let second = match ahead.and(behind) {
                    Some(behind) => near + behind,
                    None => rise(&[(axis, 2.0 * *step)]).map_or(0.0, |far| far - 2.0 * near),
                };
                rises[axis] = near;
                gradient[axis] = (near - 0.5 * second) / *step;
                scaled[axis * (size + 1)] = -second;
                let wanted = (step.abs() * (SECOND_DIFFERENCE / second.abs()).sqrt())
                    .clamp(1e-11, LONGEST_STEP);
                if tries_left == 0 || (0.2..5.0).contains(&(wanted / step.abs())) {
                    break;
                }
                *step = wanted;
            }
        }
        for (row, column) in (0..size).flat_map(|row| (0..row).map(move |column| (row, column))) {
            let both = rise(&[(row, self.steps[row]), (column, self.steps[column])]);
            let entry = both.map_or(0.0, |both| rises[row] + rises[column] - both);
            scaled[row * size + column] = entry;
            scaled[column * size + row] = entry;
        }
        if worker.tally.evaluations >= limit {
            return None;
        }
        // A symmetric matrix's singular values are the sizes of its eigenvalues.
        let singular = Singular::of(&scaled, size)?;
        let root = |index: usize| {
            let axis = index / size;
            let order = index % size;
            singular.values[order].sqrt() * singular.vectors[order * size + axis] / self.steps[axis]
        };
        Some(Curvature {
            gradient,
            precision: gram(&(0..size * size).map(root).collect::<Vec<_>>(), size),
        })
    }
}
