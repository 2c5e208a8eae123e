//! Draws from the prior, constraints included.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::chance::slice;
use super::crew::{Crew, Kind, Task};
use super::worker::Worker;
use crate::error::{Error, Result};
use crate::numerics::random::Generator;
use crate::objective::Models;

/// Slice sampling along each axis in turn, which works however small a part of the cube the
/// constraints leave.
#[derive(Serialize, Deserialize)]
pub struct Survey {
    start: Vec<f64>,
}

const BLOCK: usize = 64;
const FIRST_SWEEPS: usize = 40;
const SWEEPS: usize = 3;

impl Task for Survey {
    const KIND: Kind = Kind::Prior;
    type Item = usize;
    type Output = Models;

    fn run(&self, count: usize, worker: &mut Worker, generator: &mut Generator) -> Models {
        let objective = worker.objective;
        let mut point = self.start.clone();
        let mut models = Models::default();
        let mut log_prior = objective.log_prior(&point);
        for draw in 0..count {
            for axis in (0..point.len())
                .cycle()
                .take(point.len() * if draw == 0 { FIRST_SWEEPS } else { SWEEPS })
            {
                let before = (point[axis], log_prior);
                let moved = slice([0.0, 1.0], before.0, before.1, generator, |unit| {
                    point[axis] = unit;
                    log_prior = objective.log_prior(&point);
                    log_prior
                });
                if moved.is_none() {
                    (point[axis], log_prior) = before;
                }
            }
            models.push(&point, worker.score(&point).1);
        }
        models
    }
}

/// `count` evaluated draws. The `known` models show where the constraints are met.
pub fn survey(crew: &mut Crew, known: &Models, count: usize) -> Result<Models> {
    let objective = crew.objective;
    let dimension = crew.dimension();
    let random =
        std::iter::repeat_with(|| (0..dimension).map(|_| crew.generator.random()).collect());
    let mut tries = known
        .iter()
        .map(|(point, _)| point.to_vec())
        .chain(random.take(100_000));
    let start = tries
        .find(|point| objective.allows(point))
        .ok_or_else(nothing_feasible)?;
    let blocks = (0..count)
        .step_by(BLOCK)
        .map(|first| BLOCK.min(count - first))
        .collect();
    crew.announce("prior", [0.0, 1.0]);
    let mut models = Models::default();
    crew.run(&Survey { start }, blocks)?
        .iter()
        .for_each(|block| models.append(block));
    Ok(models)
}

pub fn nothing_feasible() -> Error {
    Error::failed(
        "there is no posterior, because no model tried was feasible; check the bounds and the \
         constraints",
    )
}
