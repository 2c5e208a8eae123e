//! A walk round the best model, which leaves the posterior's cells something to stand on.
//!
//! Descents crowd their models into points. This is a Metropolis walk on a flattened likelihood,
//! whose steps are differences between its own earlier positions (ter Braak and Vrugt), so that
//! they follow a slanted valley. It is not exact, and need not be: only where its models lie
//! matters.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::probe::{Model, Probe, Stop, fold};
use crate::numerics::random::{Generator, normal};

/// The power of the likelihood. Below one, the walk covers the tails too.
const POWER: f64 = 0.5;
const LONGEST_TRAIL: usize = 100;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Survey {
    walker: Option<Model>,
    trail: Vec<Vec<f64>>,
}

impl Survey {
    pub fn step(&mut self, best: &Model, probe: &mut Probe) -> Result<(), Stop> {
        let depth = 2.0 * (probe.dimension() + 5) as f64 / POWER;
        let is_left_behind =
            |walker: &mut Model| walker.score.log_likelihood < best.score.log_likelihood - depth;
        if self.walker.take_if(is_left_behind).is_some() {
            self.trail.clear();
        }
        let walker = self.walker.get_or_insert_with(|| best.clone());
        let point = probe.allowed(|random| propose(&walker.point, &self.trail, random));
        let trial = probe.evaluate(point)?;
        if probe.random.random::<f64>().ln()
            < POWER * (trial.score.log_likelihood - walker.score.log_likelihood)
        {
            if self.trail.len() == LONGEST_TRAIL {
                self.trail
                    .swap_remove(probe.random.random_range(0..LONGEST_TRAIL));
            }
            self.trail.push(std::mem::replace(walker, trial).point);
        }
        Ok(())
    }
}

fn propose(from: &[f64], trail: &[Vec<f64>], random: &mut Generator) -> Vec<f64> {
    let mut point = from.to_vec();
    if trail.len() < 5 || random.random_bool(0.25) {
        let axis = random.random_range(0..point.len());
        let width = 0.5 * 0.01_f64.powf(random.random());
        point[axis] = fold(point[axis] + width * normal(random));
    } else {
        let first = random.random_range(0..trail.len());
        let second = (first + random.random_range(1..trail.len())) % trail.len();
        let scale = random.random_range(1.0..4.0) / (point.len() as f64).sqrt();
        for (unit, (a, b)) in point
            .iter_mut()
            .zip(trail[first].iter().zip(&trail[second]))
        {
            *unit = fold(*unit + scale * (a - b));
        }
    }
    point
}
