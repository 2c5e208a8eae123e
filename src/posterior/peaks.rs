//! Climbs from promising models to the posterior's peaks, and measures the shape of each (Laplace's
//! approximation).

use serde::{Deserialize, Serialize};

use super::crew::{Crew, Kind, Task};
use super::curvature::{Curvature, Surveyor};
use super::gaussian::{Gaussian, factor, invert};
use super::mixture::Component;
use super::selection::{leaders, select};
use super::worker::{State, Worker};
use crate::error::Result;
use crate::numerics::random::Generator;
use crate::numerics::stats::normalised;
use crate::objective::{Axis, Models};

const STARTS: usize = 40;
const ITERATIONS: usize = 60;
/// The precision of a uniform distribution on an edge of the cube.
pub const FLAT_PRECISION: f64 = 12.0;

#[derive(Clone, Serialize, Deserialize)]
pub struct Peak {
    pub top: State,
    pub curvature: Curvature,
}

impl Peak {
    /// Its shape with the likelihood raised to `power`. Against a bound, the slope narrows it too.
    pub fn shape(&self, axes: &[Axis], power: f64) -> Gaussian {
        let size = axes.len();
        let mut precision: Vec<_> = self
            .curvature
            .precision
            .iter()
            .map(|entry| power * entry)
            .collect();
        for (index, (axis, &unit)) in axes.iter().zip(&self.top.point).enumerate() {
            let (prior_slope, prior_precision) = prior_terms(axis, unit);
            let slope = power * self.curvature.gradient[index] + prior_slope;
            let pressed = if is_pressed(unit, slope) {
                0.5 * slope * slope
            } else {
                0.0
            };
            precision[index * (size + 1)] += prior_precision + FLAT_PRECISION + pressed;
        }
        Gaussian::new(self.top.point.clone(), &invert(&precision, size))
    }

    /// The logarithm of its share of the posterior, roughly, and up to a constant.
    pub fn log_mass(&self, axes: &[Axis]) -> f64 {
        self.top.log_posterior() + self.shape(axes, 1.0).log_volume()
    }
}

/// Each peak's share of the posterior, roughly.
pub fn masses(peaks: &[Peak], axes: &[Axis]) -> Vec<f64> {
    normalised(
        &peaks
            .iter()
            .map(|peak| peak.log_mass(axes))
            .collect::<Vec<_>>(),
    )
}

/// The peaks as heavy-tailed components of total `weight`. Each gets a fair part, since the masses
/// are rough.
pub fn components(peaks: &[Peak], axes: &[Axis], power: f64, weight: f64) -> Vec<Component> {
    let component = |(peak, mass): (&Peak, f64)| Component {
        weight: 0.5 * weight * (mass + 1.0 / peaks.len() as f64),
        shape: peak.shape(axes, power),
        freedom: 4.0,
    };
    peaks
        .iter()
        .zip(masses(peaks, axes))
        .map(component)
        .collect()
}

/// The slope of the log-prior along an axis, and minus its second derivative.
pub fn prior_terms(axis: &Axis, unit: f64) -> (f64, f64) {
    const STEP: f64 = 1e-4;
    let centre = unit.clamp(STEP, 1.0 - STEP);
    let [below, at, above] = [-STEP, 0.0, STEP].map(|step| axis.log_prior(centre + step));
    (
        (above - below) / (2.0 * STEP),
        ((2.0 * at - above - below) / (STEP * STEP)).max(0.0),
    )
}

fn is_pressed(unit: f64, slope: f64) -> bool {
    (unit <= 0.0 && slope < 0.0) || (unit >= 1.0 && slope > 0.0)
}

/// Levenberg and Marquardt's method on the log-posterior, within the cube.
#[derive(Serialize, Deserialize)]
pub struct Climb {
    /// Evaluations for each climb.
    limit: u64,
}

impl Task for Climb {
    const KIND: Kind = Kind::Climb;
    type Item = State;
    type Output = Option<Peak>;

    fn run(&self, start: State, worker: &mut Worker, _: &mut Generator) -> Option<Peak> {
        let mut surveyor = Surveyor::new(start.point.len(), self.limit);
        let mut peak = Peak {
            curvature: surveyor.curvature(&start, worker)?,
            top: start,
        };
        let mut damping = 100.0;
        let mut slow_steps = 0;
        for _ in 0..ITERATIONS {
            let Some(higher) = self.step(&peak, &mut damping, worker) else {
                break;
            };
            slow_steps = if higher.log_posterior() - peak.top.log_posterior() < 0.02 {
                slow_steps + 1
            } else {
                0
            };
            let Some(curvature) = surveyor.curvature(&higher, worker) else {
                break;
            };
            peak = Peak {
                top: higher,
                curvature,
            };
            if slow_steps == 2 {
                break;
            }
        }
        Some(peak)
    }
}

impl Climb {
    fn step(&self, peak: &Peak, damping: &mut f64, worker: &mut Worker) -> Option<State> {
        let point = &peak.top.point;
        let size = peak.top.point.len();
        for _ in 0..14 {
            if worker.tally.evaluations >= self.limit {
                break;
            }
            let mut matrix = peak.curvature.precision.clone();
            let mut step = peak.curvature.gradient.clone();
            for (index, axis) in worker.objective.axes().iter().enumerate() {
                let (slope, precision) = prior_terms(axis, point[index]);
                step[index] += slope;
                let pinned = if is_pressed(point[index], step[index]) {
                    1e30
                } else {
                    0.0
                };
                matrix[index * (size + 1)] += precision + *damping + pinned;
            }
            factor(&matrix, size).solve(&mut step);
            let tried = worker.state(
                point
                    .iter()
                    .zip(&step)
                    .map(|(unit, step)| (unit + step).clamp(0.0, 1.0))
                    .collect(),
            );
            if tried.log_posterior() > peak.top.log_posterior() {
                *damping = (*damping / 5.0).max(0.1);
                return Some(tried);
            }
            *damping *= 6.0;
        }
        None
    }
}

/// The distinct feasible states, the most probable first.
fn ranked(mut states: Vec<State>) -> Vec<State> {
    states.retain(|state| state.log_posterior().is_finite());
    states.sort_by(|a, b| b.log_posterior().total_cmp(&a.log_posterior()));
    states.dedup_by(|a, b| a.point == b.point);
    states
}

/// The good states that lie farthest from any better one, and so are likely to stand on different
/// peaks.
pub fn isolated(states: Vec<State>, count: usize) -> Vec<State> {
    let pool = ranked(states);
    let pool = &pool[..pool.len().min((pool.len() * 2 / 3).max(count))];
    let isolation = |index: usize| {
        let gap = |better: &State| {
            better
                .point
                .iter()
                .zip(&pool[index].point)
                .map(|(a, b)| (a - b).powi(2))
                .sum()
        };
        // The poorer a model, the more alone it must be.
        pool[..index].iter().map(gap).fold(f64::INFINITY, f64::min) / (index as f64 + 50.0).sqrt()
    };
    let mut order: Vec<_> = (0..pool.len())
        .map(|index| (isolation(index), index))
        .collect();
    order.sort_by(|a, b| b.0.total_cmp(&a.0));
    order
        .into_iter()
        .take(count)
        .map(|(_, index)| pool[index].clone())
        .collect()
}

/// Each island's best model, and then the isolated ones.
fn starts(crew: &Crew, tables: &[Models], extra: &Models, count: usize) -> Vec<State> {
    let state = |(point, score)| State::new(crew.objective, point, score);
    let champions = tables
        .iter()
        .flat_map(|table| leaders(table.iter(), 1, |score| -score.log_likelihood));
    let mut starts = ranked(champions.map(state).collect());
    starts.truncate(count.div_ceil(3));
    let chosen = select(crew.objective, tables, 2000);
    starts.extend(isolated(
        chosen.iter().chain(extra.iter()).map(state).collect(),
        count - starts.len(),
    ));
    ranked(starts)
}

/// The distinct peaks that can be reached from the search's and the `extra` models, the weightiest
/// first.
pub fn find(
    crew: &mut Crew,
    tables: &[Models],
    extra: &Models,
    budget: usize,
) -> Result<Vec<Peak>> {
    let each = 15 * Surveyor::cost(crew.objective);
    let starts = starts(crew, tables, extra, (budget / each).clamp(1, STARTS));
    climb(crew, starts, Vec::new(), budget)
}

/// Adds the peaks above `starts` to those that are `known`.
pub fn climb(
    crew: &mut Crew,
    starts: Vec<State>,
    known: Vec<Peak>,
    budget: usize,
) -> Result<Vec<Peak>> {
    let axes = crew.objective.axes();
    let size = crew.dimension();
    let limit = (budget.min(crew.left()) / starts.len().max(1)) as u64;
    crew.announce("peaks", [0.0, 1.0]);
    let mut found: Vec<_> = crew
        .run(&Climb { limit }, starts)?
        .into_iter()
        .flatten()
        .chain(known)
        .collect();
    found.sort_by(|a, b| b.top.log_posterior().total_cmp(&a.top.log_posterior()));
    let mut distinct: Vec<(f64, Gaussian, Peak)> = Vec::new();
    for peak in found {
        if distinct
            .iter()
            .all(|(_, shape, _)| shape.distance(&peak.top.point) > 4.0 + size as f64)
        {
            distinct.push((peak.log_mass(axes), peak.shape(axes, 1.0), peak));
        }
    }
    distinct.sort_by(|a, b| b.0.total_cmp(&a.0));
    let least = distinct
        .first()
        .map_or(0.0, |first| first.0 - 20.0 - size as f64);
    let kept = distinct
        .into_iter()
        .take_while(|(log_mass, ..)| *log_mass > least);
    Ok(kept
        .take((12_000 / (size * size)).clamp(1, 15))
        .map(|(.., peak)| peak)
        .collect())
}
