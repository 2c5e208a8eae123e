//! `grid`: the true likelihood at every node of a grid that includes the bounds.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::audit::judge;
use super::crew::{Crew, Kind, Task};
use super::draws::{Approximation, Draws, Finding, Layout};
use super::prior::nothing_feasible;
use super::worker::Worker;
use crate::error::{Invalid, Result};
use crate::numerics::random::Generator;
use crate::numerics::stats::largest;
use crate::objective::{Axis, Models, Objective};

const BLOCK: u64 = 512;
/// Nodes that rank zero holds at a time.
const ROUND: u64 = 1 << 20;
/// The least default for an unknown without `points`.
const FEWEST_POINTS: usize = 10;
/// What the default grid leaves of the budget, for the audit.
const AUDIT_SHARE: f64 = 0.1;

#[derive(Serialize, Deserialize)]
pub struct Grid {
    points: Vec<usize>,
}

impl Grid {
    /// Unknowns without `points` get 30, or more if they are few, or as many as the budget allows.
    pub fn new(axes: &[Axis], budget: u64) -> Self {
        let set: f64 = axes
            .iter()
            .filter_map(|axis| axis.points)
            .map(|points| points as f64)
            .product();
        let free = axes.iter().filter(|axis| axis.points.is_none()).count();
        let affordable =
            ((1.0 - AUDIT_SHARE) * budget as f64 / set).powf(1.0 / free.max(1) as f64) as usize;
        let usual = [2000, 400, 90]
            .get(axes.len().saturating_sub(1))
            .copied()
            .unwrap_or(30);
        Self {
            points: axes
                .iter()
                .map(|axis| {
                    axis.points
                        .unwrap_or(affordable.clamp(FEWEST_POINTS, usual))
                })
                .collect(),
        }
    }

    pub fn nodes(&self) -> f64 {
        self.points.iter().map(|&points| points as f64).product()
    }

    pub fn validate(&self, budget: u64) -> Result<(), Invalid> {
        if self.nodes() <= budget as f64 {
            return Ok(());
        }
        let sides = self
            .points
            .iter()
            .map(usize::to_string)
            .collect::<Vec<_>>()
            .join(" x ");
        let cost = if self.nodes() < 1e12 {
            format!("{}", self.nodes())
        } else {
            format!("{:.1e}", self.nodes())
        };
        let message = format!(
            "a grid of {sides} points is too large: it costs {cost} forward models, and \
             posterior.max_evaluations is {budget}; raise that, give the unknowns fewer `points`, \
             or use \"auto\""
        );
        Err(Invalid::new("posterior.method", message))
    }

    /// A node's place on each axis, with the ends of the stretch that is nearest to it.
    fn places(&self, mut node: u64) -> impl Iterator<Item = [f64; 3]> {
        self.points.iter().map(move |&points| {
            let index = (node % points as u64) as f64;
            let steps = (points - 1) as f64;
            node /= points as u64;
            if points == 1 {
                [0.5, 0.0, 1.0]
            } else {
                [0.0, -0.5, 0.5].map(|side| ((index + side) / steps).clamp(0.0, 1.0))
            }
        })
    }

    fn point(&self, node: u64) -> Vec<f64> {
        self.places(node).map(|[unit, ..]| unit).collect()
    }

    /// A point spread evenly over the part of a node's cell that meets the constraints.
    fn near(&self, node: u64, objective: &dyn Objective, generator: &mut Generator) -> Vec<f64> {
        let spread = || {
            self.places(node)
                .map(|[_, from, to]| generator.random_range(from..=to))
                .collect::<Vec<_>>()
        };
        std::iter::repeat_with(spread)
            .take(50)
            .find(|point| objective.allows(point))
            .unwrap_or_else(|| self.point(node))
    }
}

impl Task for Grid {
    const KIND: Kind = Kind::Grid;
    /// The first node, and the one after the last.
    type Item = [u64; 2];
    /// The highest log-posterior, and each node's below it.
    type Output = (f64, Vec<f32>);

    fn run(&self, [first, end]: [u64; 2], worker: &mut Worker, _: &mut Generator) -> Self::Output {
        let heights: Vec<_> = (first..end)
            .map(|node| worker.state(self.point(node)).log_posterior())
            .collect();
        let top = largest(heights.iter().copied()).max(f64::MIN);
        (
            top,
            heights.iter().map(|height| (height - top) as f32).collect(),
        )
    }
}

pub fn sample(crew: &mut Crew, tables: &[Models], layout: Layout) -> Result<Finding> {
    let grid = Grid::new(crew.objective.axes(), crew.left() as u64);
    let nodes = grid.nodes() as u64;
    // Each draw is a reservoir of one node and its log-posterior, so the grid is never held whole.
    let mut drawn = vec![(0, 0.0); layout.count()];
    let mut top = f64::MIN;
    let mut mass = 0.0;
    for first in (0..nodes).step_by(ROUND as usize) {
        let end = nodes.min(first + ROUND);
        let blocks = (first..end)
            .step_by(BLOCK as usize)
            .map(|start| [start, end.min(start + BLOCK)])
            .collect();
        crew.announce("grid", [first, end].map(|node| node as f64 / nodes as f64));
        let blocks = crew.run(&grid, blocks)?;
        let heights = blocks
            .iter()
            .flat_map(|(top, below)| below.iter().map(move |&below| top + f64::from(below)));
        let heights: Vec<_> = heights.collect();
        let higher = top.max(largest(heights.iter().copied()));
        let before = mass * (top - higher).exp();
        top = higher;
        mass = before;
        let running = (first..end).zip(&heights).map(|(node, height)| {
            mass += (height - top).exp()
                * grid
                    .places(node)
                    .map(|[_, from, to]| to - from)
                    .product::<f64>();
            mass
        });
        let running: Vec<_> = running.collect();
        for draw in &mut drawn {
            let target = mass * crew.generator.random::<f64>();
            let index = running.partition_point(|&sum| sum <= target);
            if target >= before && index < running.len() {
                *draw = (first + index as u64, heights[index]);
            }
        }
    }
    if mass == 0.0 {
        return Err(nothing_feasible());
    }
    let mut points = Vec::new();
    let mut log_likelihoods = Vec::new();
    for (node, height) in drawn {
        let point = grid.near(node, crew.objective, &mut crew.generator);
        // The cell is flat in the posterior, so the prior's change across it is part of what is
        // audited.
        log_likelihoods.push(height - crew.objective.log_prior(&point));
        points.extend(point);
    }
    let approximation = Approximation {
        draws: Draws { layout, points },
        log_likelihoods,
    };
    judge(
        crew,
        tables,
        approximation,
        "the grid",
        "give the unknowns more `points` or narrower bounds, or use \"auto\"",
    )
}
