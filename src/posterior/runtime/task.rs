//! The unit of parallel work.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::worker::Worker;
use crate::numerics::random::Generator;
use crate::objective::Score;

/// A computation on many independent items. The value holds what they share, and is sent once to
/// each rank.
pub trait ParallelTask: Serialize + DeserializeOwned + Sync + 'static {
    /// The input of one item, such as the start of a chain.
    type Item: Serialize + DeserializeOwned + Send;
    /// The result of one item. Journals store it by position, so its layout is a stored format.
    type Output: Serialize + DeserializeOwned + Send;

    /// Works out one item. The result may depend on nothing but `self` and the arguments.
    fn run(&self, item: Self::Item, worker: &mut Worker, generator: &mut Generator)
    -> Self::Output;
}

/// The task that scores blocks of points.
#[derive(Serialize, Deserialize)]
pub struct Evaluate;

impl ParallelTask for Evaluate {
    /// The points, one after another.
    type Item = Vec<f64>;
    type Output = Vec<Score>;

    fn run(&self, points: Vec<f64>, worker: &mut Worker, _: &mut Generator) -> Vec<Score> {
        let mut scores = Vec::new();
        for point in points.chunks_exact(worker.objective.axes().len()) {
            scores.push(worker.evaluate(point).score);
        }
        scores
    }
}
