//! Gibbs sampling of a likelihood that is constant in each Voronoi cell: Sambridge, "Geophysical
//! inversion with a neighbourhood algorithm II. Appraising the ensemble" (1999).

use serde::{Deserialize, Serialize};

use super::cells::{AxisLine, VoronoiCells};
use super::envelope::{CellSegment, LowerEnvelope};
use crate::numerics::random::Generator;
use crate::numerics::stats::largest;
use crate::objective::Models;
use crate::posterior::distributions::gaussian::Gaussian;
use crate::posterior::distributions::slice::{chord, slice_step, step_along};
use crate::posterior::draws::ApproximateChain;
use crate::posterior::runtime::task::ParallelTask;
use crate::posterior::runtime::worker::Worker;

/// The sweeps that a chain makes before its first draw, to forget the site that it starts at.
const BURN_IN_SWEEPS: usize = 40;

/// The task that runs a chain on the cells from each of its starts.
#[derive(Serialize, Deserialize)]
pub struct GibbsSampler {
    cells: VoronoiCells,
    /// Distances are measured, and steps are taken, in the coordinates that this whitens.
    metric: Gaussian,
    /// The number of draws in a chain.
    length: usize,
    /// The number of sweeps over all axes for each draw.
    sweeps_per_draw: usize,
}

impl GibbsSampler {
    /// Builds a cell around each of the `models`, in which its likelihood holds.
    pub fn new(models: &Models, metric: Gaussian, length: usize, sweeps_per_draw: usize) -> Self {
        let mut sites = models.points.clone();
        for site in sites.chunks_exact_mut(metric.dimension()) {
            metric.whiten(site);
        }
        let scores = models.scores.iter();
        let log_likelihoods: Vec<_> = scores.map(|score| score.log_likelihood).collect();
        Self {
            cells: VoronoiCells::new(&sites, &log_likelihoods),
            metric,
            length,
            sweeps_per_draw,
        }
    }

    /// Runs one chain from `start`, on the cells' likelihood times the prior.
    pub fn chain(
        &self,
        start: Vec<f64>,
        log_prior_at: impl Fn(&[f64]) -> f64,
        generator: &mut Generator,
    ) -> ApproximateChain {
        let directions = self.metric.directions();
        let mut walker = GibbsWalker::new(start, &log_prior_at);
        let mut chain = ApproximateChain::default();

        for sweep in 1..=BURN_IN_SWEEPS + self.length * self.sweeps_per_draw {
            // Whitening afresh keeps rounding from pulling the two coordinates apart.
            walker.white.copy_from_slice(&walker.point);
            self.metric.whiten(&mut walker.white);
            for (axis, direction) in directions.iter().enumerate() {
                walker.step(&self.cells, axis, direction, &log_prior_at, generator);
            }

            if sweep > BURN_IN_SWEEPS
                && (sweep - BURN_IN_SWEEPS).is_multiple_of(self.sweeps_per_draw)
            {
                chain.push(&walker.point, walker.log_likelihood);
            }
        }
        chain
    }
}

impl ParallelTask for GibbsSampler {
    /// The start of a chain.
    type Item = Vec<f64>;
    type Output = ApproximateChain;

    fn run(&self, start: Vec<f64>, worker: &mut Worker, generator: &mut Generator) -> Self::Output {
        self.chain(start, |point| worker.objective.log_prior(point), generator)
    }
}

/// Where a chain stands, and the memory that its steps reuse.
struct GibbsWalker {
    point: Vec<f64>,
    /// The same point in whitened coordinates.
    white: Vec<f64>,
    log_prior: f64,
    /// The log-likelihood of the point's cell, once the chain has moved.
    log_likelihood: f64,
    trial: Vec<f64>,
    envelope: LowerEnvelope,
    conditional: ConditionalLikelihood,
}

impl GibbsWalker {
    fn new(start: Vec<f64>, log_prior_at: &impl Fn(&[f64]) -> f64) -> Self {
        Self {
            white: start.clone(),
            log_prior: log_prior_at(&start),
            log_likelihood: f64::NEG_INFINITY,
            trial: start.clone(),
            point: start,
            envelope: LowerEnvelope::default(),
            conditional: ConditionalLikelihood::default(),
        }
    }

    /// Draws the coordinate along one whitened `axis`, which is `direction` in the cube.
    #[inline]
    fn step(
        &mut self,
        cells: &VoronoiCells,
        axis: usize,
        direction: &[f64],
        log_prior_at: &impl Fn(&[f64]) -> f64,
        generator: &mut Generator,
    ) {
        let here = self.white[axis];
        let line = AxisLine {
            point: &self.white,
            axis,
        };
        let span = chord(&self.point, direction).map(|step| here + step);
        cells.trace(line, span, &mut self.envelope);

        let segments = &self.envelope.segments;
        let Some(mass_before_here) = self.conditional.integrate(segments, here) else {
            return;
        };

        // In the coordinate of cumulative mass the cells are flat, and only the prior is left to
        // sample.
        let conditional = &self.conditional;
        let mut trial_log_prior = self.log_prior;
        let try_mass = |mass| {
            let step = conditional.locate(segments, mass).position - here;
            step_along(&self.point, direction, step, &mut self.trial);
            trial_log_prior = log_prior_at(&self.trial);
            trial_log_prior
        };
        let masses = [0.0, conditional.total_mass()];
        let drawn = slice_step(
            masses,
            mass_before_here,
            self.log_prior,
            generator,
            try_mass,
        );

        if let Some(mass) = drawn {
            let location = conditional.locate(segments, mass);
            self.white[axis] = location.position;
            self.log_likelihood = location.log_likelihood;
            self.log_prior = trial_log_prior;
            std::mem::swap(&mut self.point, &mut self.trial);
        }
    }
}

/// The likelihood along a line, as a cumulative distribution.
#[derive(Default)]
struct ConditionalLikelihood {
    /// The mass that lies before the start of each segment.
    cumulative: Vec<f64>,
}

/// A position on a line, and the log-likelihood there.
struct LineLocation {
    position: f64,
    log_likelihood: f64,
}

impl ConditionalLikelihood {
    /// Takes in a new line. Returns the mass before `here`, or `None` if the line has none at all.
    fn integrate(&mut self, segments: &[CellSegment], here: f64) -> Option<f64> {
        let highest = largest(segments.iter().map(|segment| segment.value));
        self.cumulative.clear();
        self.cumulative.push(0.0);

        let mut total = 0.0;
        let mut before_here = 0.0;
        for pair in segments.windows(2) {
            let start = pair[0].start;
            let end = pair[1].start;
            let density = (pair[0].value - highest).exp();
            if start <= here {
                before_here = total + density * (here.min(end) - start);
            }
            total += density * (end - start);
            self.cumulative.push(total);
        }
        (total > 0.0).then_some(before_here)
    }

    fn total_mass(&self) -> f64 {
        self.cumulative[self.cumulative.len() - 1]
    }

    /// Finds the position that has `mass` before it.
    fn locate(&self, segments: &[CellSegment], mass: f64) -> LineLocation {
        let mass = mass.min(self.total_mass().next_down());
        let next = self.cumulative.partition_point(|&before| before <= mass);
        let mass_before = self.cumulative[next - 1];
        let fraction = (mass - mass_before) / (self.cumulative[next] - mass_before);

        let segment = &segments[next - 1];
        LineLocation {
            position: segment.start + fraction * (segments[next].start - segment.start),
            log_likelihood: segment.value,
        }
    }
}
