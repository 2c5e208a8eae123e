//! The downhill simplex of Nelder and Mead, as Fallat (1999) sets it out in section 3.1.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::search::base::candidate::{Candidate, reflect_into_cube, sort_by_misfit};
use crate::search::base::evaluator::BudgetedEvaluator;
use crate::search::base::stop_reason::StopReason;

/// The coefficient that takes a vertex to its mirror image in the centroid of the others.
pub const REFLECTION: f64 = -1.0;
/// The coefficient that takes it twice as far as a reflection does.
pub const EXPANSION: f64 = -2.0;
/// The coefficient that takes it half way to the centroid.
pub const CONTRACTION: f64 = 0.5;
/// A simplex that is smaller than this along every axis has collapsed to rounding.
const MIN_SIZE: f64 = 1e-10;

/// Returns the coordinates of `centre + coefficient * (vertex - centre)`.
pub fn point_on_line<'a>(
    centre: &'a [f64],
    vertex: &'a [f64],
    coefficient: f64,
) -> impl Iterator<Item = f64> + 'a {
    centre
        .iter()
        .zip(vertex)
        .map(move |(centre, vertex)| centre + coefficient * (vertex - centre))
}

/// Returns the centroid of one face of a simplex, which has `dimension` vertices.
pub fn centroid<'a>(face: impl Iterator<Item = &'a [f64]>, dimension: usize) -> Vec<f64> {
    let mut centre = vec![0.0; dimension];
    for point in face {
        for (sum, unit) in centre.iter_mut().zip(point) {
            *sum += unit;
        }
    }
    for sum in &mut centre {
        *sum /= dimension as f64;
    }
    centre
}

/// A simplex, which gains one vertex a step until it has one more than there are unknowns.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Simplex {
    /// The vertices, with the best first once they are all there.
    pub vertices: Vec<Candidate>,
    /// How far the missing vertices will lie from the first, each along its own axis; without it,
    /// they may lie anywhere.
    size: Option<f64>,
}

impl Simplex {
    /// Starts a simplex from one vertex.
    pub fn new(first: Candidate, size: Option<f64>) -> Self {
        Self {
            vertices: vec![first],
            size,
        }
    }

    /// Returns the first vertex, which is the best once the simplex is whole.
    pub fn best(&self) -> &Candidate {
        &self.vertices[0]
    }

    /// Adds a vertex if one is missing, and returns whether it did.
    pub fn grow(&mut self, evaluator: &mut BudgetedEvaluator) -> Result<bool, StopReason> {
        let count = self.vertices.len();
        if count > evaluator.dimension() {
            return Ok(false);
        }

        let point = match self.size {
            Some(size) => evaluator.draw_allowed(|random| {
                let sign = if random.random() { 1.0 } else { -1.0 };
                let offset = sign * size * random.random_range(0.5..1.0);
                let axis = count - 1;
                let mut point = self.vertices[0].point.clone();
                point[axis] = reflect_into_cube(point[axis] + offset);
                point
            }),
            None => evaluator.random_point(),
        };

        self.vertices.push(evaluator.evaluate(point)?);
        if count == evaluator.dimension() {
            sort_by_misfit(&mut self.vertices);
        }
        Ok(true)
    }

    /// Makes one move and returns true, or returns false if the simplex has come to rest.
    pub fn step(
        &mut self,
        tolerance: f64,
        evaluator: &mut BudgetedEvaluator,
    ) -> Result<bool, StopReason> {
        if self.grow(evaluator)? {
            return Ok(true);
        }
        if self.is_at_rest(tolerance) {
            return Ok(false);
        }

        let last = self.vertices.len() - 1;
        let trial = self.move_worst_vertex(evaluator)?;
        let mut outcome = Ok(());
        if trial.misfit() < self.vertices[last].misfit() {
            self.vertices[last] = trial;
        } else {
            outcome = self.shrink(evaluator);
        }

        // Even a shrink that the budget has cut short must leave the vertices in order.
        sort_by_misfit(&mut self.vertices);
        outcome.map(|()| true)
    }

    /// Returns whether the misfits agree to `tolerance` (Eq. 3.1), or the vertices to rounding, or
    /// no vertex is feasible.
    fn is_at_rest(&self, tolerance: f64) -> bool {
        let best = self.best();
        let low = best.misfit();
        let high = self.vertices[self.vertices.len() - 1].misfit();
        let misfits_agree = high.is_finite() && high - low <= tolerance * 0.5 * (high + low);
        let is_near_best = |vertex: &Candidate| vertex.distance(best) < MIN_SIZE;
        !low.is_finite() || misfits_agree || self.vertices.iter().rev().all(is_near_best)
    }

    /// Reflects the worst vertex, expands or contracts the move if its misfit calls for that, and
    /// returns the better trial.
    fn move_worst_vertex(
        &self,
        evaluator: &mut BudgetedEvaluator,
    ) -> Result<Candidate, StopReason> {
        let last = self.vertices.len() - 1;
        let worst = &self.vertices[last];
        let face = self.vertices[..last].iter().map(|vertex| &vertex.point[..]);
        let centre = centroid(face, last);
        let mut try_move = |coefficient: f64| {
            let point = point_on_line(&centre, &worst.point, coefficient);
            evaluator.evaluate(point.map(|unit| unit.clamp(0.0, 1.0)).collect())
        };

        let reflected = try_move(REFLECTION)?;
        let coefficient = if reflected.misfit() < self.best().misfit() {
            EXPANSION
        } else if reflected.misfit() < self.vertices[last - 1].misfit() {
            return Ok(reflected);
        } else if reflected.misfit() < worst.misfit() {
            // This is the outside contraction, on the side of the reflection.
            -CONTRACTION
        } else {
            CONTRACTION
        };
        Ok(reflected.or_better(try_move(coefficient)?))
    }

    /// Makes the multiple contraction towards the best vertex.
    fn shrink(&mut self, evaluator: &mut BudgetedEvaluator) -> Result<(), StopReason> {
        let (best, others) = self.vertices.split_at_mut(1);
        for vertex in others {
            let point = point_on_line(&best[0].point, &vertex.point, CONTRACTION).collect();
            *vertex = evaluator.evaluate(point)?;
        }
        Ok(())
    }
}
