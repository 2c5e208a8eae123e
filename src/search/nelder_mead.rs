//! The downhill simplex of Nelder and Mead, as Fallat (1999) sets it out in section 3.1.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::probe::{Model, Probe, Stop, fold, rank};

pub const REFLECTION: f64 = -1.0;
pub const EXTENSION: f64 = -2.0;
pub const CONTRACTION: f64 = 0.5;

/// The point that lies `share` of the way from `centre` to `vertex`.
pub fn along<'a>(
    centre: &'a [f64],
    vertex: &'a [f64],
    share: f64,
) -> impl Iterator<Item = f64> + 'a {
    centre
        .iter()
        .zip(vertex)
        .map(move |(centre, vertex)| centre + share * (vertex - centre))
}

pub fn centroid<'a>(points: impl Iterator<Item = &'a [f64]>, dimension: usize) -> Vec<f64> {
    let mut centre = vec![0.0; dimension];
    for point in points {
        centre
            .iter_mut()
            .zip(point)
            .for_each(|(sum, unit)| *sum += unit);
    }
    centre.iter_mut().for_each(|sum| *sum /= dimension as f64);
    centre
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Simplex {
    /// The best first, once it is whole.
    pub vertices: Vec<Model>,
    /// How far the missing vertices will lie from the first, each along its own edge; without it,
    /// anywhere.
    size: Option<f64>,
}

impl Simplex {
    pub fn new(first: Model, size: Option<f64>) -> Self {
        Self {
            vertices: vec![first],
            size,
        }
    }

    /// Adds a vertex if one is missing, and says whether it did.
    pub fn grow(&mut self, probe: &mut Probe) -> Result<bool, Stop> {
        let count = self.vertices.len();
        if count > probe.dimension() {
            return Ok(false);
        }
        let point = match self.size {
            Some(size) => probe.allowed(|random| {
                let mut point = self.vertices[0].point.clone();
                let sign = if random.random() { 1.0 } else { -1.0 };
                point[count - 1] =
                    fold(point[count - 1] + sign * size * random.random_range(0.5..1.0));
                point
            }),
            None => probe.random_point(),
        };
        self.vertices.push(probe.evaluate(point)?);
        if count == probe.dimension() {
            rank(&mut self.vertices);
        }
        Ok(true)
    }

    /// Makes one move. False once the misfits agree to `tolerance` (Eq. 3.1), or the vertices to
    /// rounding.
    pub fn step(&mut self, tolerance: f64, probe: &mut Probe) -> Result<bool, Stop> {
        if self.grow(probe)? {
            return Ok(true);
        }
        let last = self.vertices.len() - 1;
        let best = &self.vertices[0];
        let worst = &self.vertices[last];
        let low = best.misfit();
        let high = worst.misfit();
        if !low.is_finite()
            || (high.is_finite() && high - low <= tolerance * 0.5 * (high + low))
            || self
                .vertices
                .iter()
                .rev()
                .all(|vertex| vertex.distance(best) < 1e-10)
        {
            return Ok(false);
        }
        let centre = centroid(
            self.vertices[..last].iter().map(|vertex| &vertex.point[..]),
            last,
        );
        let mut attempt = |share: f64| {
            probe.evaluate(
                along(&centre, &worst.point, share)
                    .map(|unit| unit.clamp(0.0, 1.0))
                    .collect(),
            )
        };
        let better = |old: Model, new: Model| {
            if new.misfit() < old.misfit() {
                new
            } else {
                old
            }
        };
        let mut moved = attempt(REFLECTION)?;
        if moved.misfit() < low {
            moved = better(moved, attempt(EXTENSION)?);
        } else if moved.misfit() >= self.vertices[last - 1].misfit() {
            let side = if moved.misfit() < high { -1.0 } else { 1.0 };
            moved = better(moved, attempt(side * CONTRACTION)?);
        }
        let shrunk = if moved.misfit() < high {
            self.vertices[last] = moved;
            Ok(())
        } else {
            self.shrink(probe)
        };
        rank(&mut self.vertices);
        shrunk.map(|()| true)
    }

    /// The multiple contraction towards the best vertex.
    fn shrink(&mut self, probe: &mut Probe) -> Result<(), Stop> {
        let (best, rest) = self.vertices.split_at_mut(1);
        for vertex in rest {
            *vertex =
                probe.evaluate(along(&best[0].point, &vertex.point, CONTRACTION).collect())?;
        }
        Ok(())
    }
}
