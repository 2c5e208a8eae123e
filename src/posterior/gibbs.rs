//! Gibbs sampling of a likelihood that is constant in each Voronoi cell (Sambridge 1999).

use serde::{Deserialize, Serialize};

use super::cells::{Cells, Envelope, Piece};
use super::chance::{chord, slice, step_along};
use super::crew::{Crew, Kind, Task};
use super::draws::{Approximation, Layout};
use super::gaussian::Gaussian;
use super::worker::Worker;
use crate::error::Result;
use crate::numerics::random::Generator;
use crate::numerics::stats::largest;
use crate::objective::Models;

/// Sweeps that a chain makes before its first draw.
const BURN_IN: usize = 40;

#[derive(Serialize, Deserialize)]
pub struct Gibbs {
    cells: Cells,
    /// Distances are measured, and steps are taken, in the coordinates that this whitens.
    metric: Gaussian,
    length: usize,
    /// Sweeps over all axes for each draw.
    sweeps: usize,
}

impl Gibbs {
    pub fn new(models: &Models, metric: Gaussian, length: usize, sweeps: usize) -> Self {
        let mut sites = models.points.clone();
        sites
            .chunks_exact_mut(metric.mean.len())
            .for_each(|site| metric.whiten(site));
        let values: Vec<_> = models
            .scores
            .iter()
            .map(|score| score.log_likelihood)
            .collect();
        Self {
            cells: Cells::new(&sites, &values),
            metric,
            length,
            sweeps,
        }
    }

    /// One chain from each of `starts`.
    pub fn sample(&self, crew: &mut Crew, starts: Vec<Vec<f64>>) -> Result<Approximation> {
        let layout = Layout {
            chains: starts.len(),
            length: self.length,
        };
        crew.announce("gibbs", [0.0, 1.0]);
        Ok(Approximation::join(layout, crew.run(self, starts)?))
    }

    /// Draws from `point` on, and the log-likelihood of each one's cell. `prior` gives a logarithm
    /// too.
    pub fn chain(
        &self,
        mut point: Vec<f64>,
        prior: impl Fn(&[f64]) -> f64,
        generator: &mut Generator,
    ) -> [Vec<f64>; 2] {
        let directions = self.metric.directions();
        let mut envelope = Envelope::default();
        let mut line = Conditional::default();
        let mut white = point.clone();
        let mut tried = point.clone();
        let mut log_prior = prior(&point);
        let mut value = f64::NEG_INFINITY;
        let mut draws = Vec::new();
        let mut values = Vec::new();
        for sweep in 1..=BURN_IN + self.length * self.sweeps {
            white.copy_from_slice(&point);
            self.metric.whiten(&mut white);
            for (axis, direction) in directions.iter().enumerate() {
                let here = white[axis];
                self.cells.trace(
                    &white,
                    axis,
                    chord(&point, direction).map(|step| here + step),
                    &mut envelope,
                );
                let pieces = &envelope.pieces;
                let Some(mass) = line.weigh(pieces, here) else {
                    continue;
                };
                // In the coordinate of cumulative mass the cells are flat, and only the prior is
                // left to sample.
                let mut prior_there = log_prior;
                let moved = slice([0.0, line.total()], mass, log_prior, generator, |mass| {
                    step_along(
                        &point,
                        direction,
                        line.place(pieces, mass).0 - here,
                        &mut tried,
                    );
                    prior_there = prior(&tried);
                    prior_there
                });
                if let Some(mass) = moved {
                    (white[axis], value) = line.place(pieces, mass);
                    log_prior = prior_there;
                    std::mem::swap(&mut point, &mut tried);
                }
            }
            if sweep > BURN_IN && (sweep - BURN_IN).is_multiple_of(self.sweeps) {
                draws.extend_from_slice(&point);
                values.push(value);
            }
        }
        [draws, values]
    }
}

impl Task for Gibbs {
    const KIND: Kind = Kind::Gibbs;
    type Item = Vec<f64>;
    type Output = [Vec<f64>; 2];

    fn run(&self, start: Vec<f64>, worker: &mut Worker, generator: &mut Generator) -> Self::Output {
        self.chain(start, |point| worker.objective.log_prior(point), generator)
    }
}

/// The likelihood along a line, as the mass that lies before each piece.
#[derive(Default)]
struct Conditional {
    before: Vec<f64>,
}

impl Conditional {
    /// Takes in a new line, and returns the mass before `here`; `None` if the line has none at all.
    fn weigh(&mut self, pieces: &[Piece], here: f64) -> Option<f64> {
        let top = largest(pieces.iter().map(|piece| piece.value));
        let mut total = 0.0;
        let mut before_here = 0.0;
        self.before.clear();
        self.before.push(0.0);
        for pair in pieces.windows(2) {
            let density = (pair[0].value - top).exp();
            if pair[0].start <= here {
                before_here = total + density * (here.min(pair[1].start) - pair[0].start);
            }
            total += density * (pair[1].start - pair[0].start);
            self.before.push(total);
        }
        (total > 0.0).then_some(before_here)
    }

    fn total(&self) -> f64 {
        self.before[self.before.len() - 1]
    }

    /// The place that has `mass` before it, and the log-likelihood there.
    fn place(&self, pieces: &[Piece], mass: f64) -> (f64, f64) {
        let mass = mass.min(self.total().next_down());
        let next = self.before.partition_point(|&before| before <= mass);
        let share = (mass - self.before[next - 1]) / (self.before[next] - self.before[next - 1]);
        let piece = pieces[next - 1];
        (
            piece.start + share * (pieces[next].start - piece.start),
            piece.value,
        )
    }
}
