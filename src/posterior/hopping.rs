//! Looks for peaks that the search missed, by knocking the known ones off course and climbing again
//! (basin hopping).

use rand::RngExt;

use super::crew::Crew;
use super::curvature::Surveyor;
use super::mixture::into_shares;
use super::peaks::{Peak, climb};
use super::worker::State;
use crate::error::Result;
use crate::objective::Models;

const HOPS: usize = 32;
/// Rounds in a row that must find nothing. Each round that finds something adds one, since the
/// ground is rough.
const PATIENCE: usize = 2;
/// The growth in the logarithm of the peaks' mass that counts as a find.
pub const FIND: f64 = 0.02;

/// The logarithm of the mass of all the peaks, up to a constant.
pub fn log_mass(crew: &Crew, peaks: &[Peak]) -> f64 {
    into_shares(
        &mut peaks
            .iter()
            .map(|peak| peak.log_mass(crew.objective.axes()))
            .collect::<Vec<_>>(),
    )
}

/// Adds to `peaks`, until the finds dry up or `budget` is spent. New coordinates come from draws of
/// the `prior`.
pub fn hop(crew: &mut Crew, peaks: &mut Vec<Peak>, prior: &Models, budget: usize) -> Result<()> {
    let reserve = crew.left().saturating_sub(budget);
    let cost = 20 * Surveyor::cost(crew.objective);
    let mut patience = PATIENCE;
    let mut idle = 0;
    while idle < patience && !peaks.is_empty() && !prior.is_empty() {
        let count = HOPS.min(crew.left().saturating_sub(reserve) / cost);
        if count == 0 {
            break;
        }
        let points = (0..count)
            .flat_map(|_| knocked(crew, peaks, prior))
            .collect();
        let tried = crew.evaluate(points)?;
        let starts = tried
            .iter()
            .map(|(point, score)| State::new(crew.objective, point, score));
        let starts = starts
            .filter(|start| start.log_posterior().is_finite())
            .collect();
        let before = log_mass(crew, peaks);
        *peaks = climb(
            crew,
            starts,
            std::mem::take(peaks),
            crew.left().saturating_sub(reserve),
        )?;
        (patience, idle) = if log_mass(crew, peaks) > before + FIND {
            (patience + 1, 0)
        } else {
            (patience, idle + 1)
        };
    }
    Ok(())
}

/// One of the weightier peaks with some coordinates drawn afresh: scattered ones, or neighbours, as
/// of one layer.
fn knocked(crew: &mut Crew, peaks: &[Peak], prior: &Models) -> Vec<f64> {
    let size = crew.dimension();
    let generator = &mut crew.generator;
    let mut point = peaks[(generator.random::<f64>().powi(2) * peaks.len() as f64) as usize]
        .top
        .point
        .clone();
    let fresh = &prior.points[generator.random_range(0..prior.len()) * size..][..size];
    let mut axis = generator.random_range(0..size);
    let scattered = generator.random_bool(0.5);
    for _ in 0..generator.random_range(1..=size * 2 / 3 + 1) {
        point[axis] = fresh[axis];
        axis = if scattered {
            generator.random_range(0..size)
        } else {
            (axis + 1) % size
        };
    }
    point
}
