//! `grid`: the true likelihood at every node of a grid that includes the bounds.
//!
//! Each node stands for the cell of points that are nearest to it.

use std::ops::Range;

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::error::{Invalid, Result};
use crate::numerics::random::Generator;
use crate::numerics::stats::largest;
use crate::objective::{Axis, Models, Objective};
use crate::posterior::diagnostics::audit::judge;
use crate::posterior::draws::{ApproximateChain, Approximation, ChainLayout};
use crate::posterior::finding::{Finding, nothing_feasible};
use crate::posterior::runtime::executor::Executor;
use crate::posterior::runtime::task::ParallelTask;
use crate::posterior::runtime::worker::Worker;

/// The number of nodes in one item of work.
const NODES_PER_BLOCK: u64 = 512;
/// The number of nodes that rank zero holds at a time.
const NODES_PER_ROUND: u64 = 1 << 20;
/// The default number of points along an axis for one to three unknowns, and then for more.
const DEFAULT_POINTS_BY_DIMENSION: [usize; 3] = [2000, 400, 90];
const DEFAULT_POINTS: usize = 30;
/// A small budget lowers the default no further than this.
const MIN_DEFAULT_POINTS: usize = 10;
/// The fraction of the budget that the default grid leaves for the audit.
const AUDIT_SHARE: f64 = 0.1;
/// The most random points of a cell to try for one that meets the constraints.
const MAX_TRIES_IN_CELL: usize = 50;

/// Evaluates the grid, draws from its cells, and audits the draws.
pub fn sample(
    executor: &mut Executor,
    search_models: &[Models],
    layout: ChainLayout,
) -> Result<Finding> {
    let grid = RegularGrid::new(executor.axes(), executor.budget_left() as u64);
    let nodes = draw_nodes(executor, &grid, layout.count())?;

    let objective = executor.objective;
    let mut draws = ApproximateChain::default();
    for drawn in nodes {
        let point = grid.point_in_cell(drawn.node, objective, &mut executor.generator);
        // The cell is flat in the posterior, so the prior's change across it is part of what is
        // audited.
        draws.push(&point, drawn.log_posterior - objective.log_prior(&point));
    }

    // The draws are independent, so they can be cut into chains anywhere.
    let approximation = Approximation::from_chains(layout, vec![draws]);
    let remedy = "give the unknowns more `points` or narrower bounds, or use \"auto\"";
    judge(executor, search_models, approximation, "the grid", remedy)
}

/// Evaluates every node, and returns `count` of them, drawn by the masses of their cells.
fn draw_nodes(executor: &mut Executor, grid: &RegularGrid, count: usize) -> Result<Vec<DrawnNode>> {
    let node_count = grid.node_count() as u64;
    let mut reservoir = NodeReservoir::new(count);
    for first in (0..node_count).step_by(NODES_PER_ROUND as usize) {
        let end = node_count.min(first + NODES_PER_ROUND);
        let blocks = (first..end)
            .step_by(NODES_PER_BLOCK as usize)
            .map(|start| start..end.min(start + NODES_PER_BLOCK))
            .collect();

        let progress = |node: u64| node as f64 / node_count as f64;
        executor.announce("grid", progress(first)..progress(end));
        let blocks = executor.run(grid, blocks)?;
        let log_posteriors: Vec<_> = blocks.iter().flat_map(GridBlock::log_posteriors).collect();
        reservoir.offer(grid, first, &log_posteriors, &mut executor.generator);
    }

    if reservoir.mass == 0.0 {
        return Err(nothing_feasible());
    }
    Ok(reservoir.drawn)
}

/// A grid on the unit cube, and the task that evaluates blocks of its nodes.
///
/// Nodes are numbered with the first axis changing fastest.
#[derive(Serialize, Deserialize)]
pub struct RegularGrid {
    /// The number of points along each axis.
    shape: Vec<usize>,
}

/// A node's coordinate on one axis, and the ends of its cell there.
struct CellExtent {
    node: f64,
    lower: f64,
    upper: f64,
}

impl RegularGrid {
    /// Makes the grid of `axes`. Those without `points` get the default, or as many as the budget
    /// allows.
    pub fn new(axes: &[Axis], budget: u64) -> Self {
        let fixed_nodes: f64 = axes
            .iter()
            .filter_map(|axis| axis.points)
            .map(|points| points as f64)
            .product();
        let free_axes = axes.iter().filter(|axis| axis.points.is_none()).count();
        let free_nodes = (1.0 - AUDIT_SHARE) * budget as f64 / fixed_nodes;
        let affordable = free_nodes.powf(1.0 / free_axes.max(1) as f64) as usize;

        let usual = DEFAULT_POINTS_BY_DIMENSION
            .get(axes.len().saturating_sub(1))
            .unwrap_or(&DEFAULT_POINTS);
        let default = affordable.clamp(MIN_DEFAULT_POINTS, *usual);
        let shape = axes
            .iter()
            .map(|axis| axis.points.unwrap_or(default))
            .collect();
        Self { shape }
    }

    /// Returns the number of nodes, which may be too large for an integer.
    pub fn node_count(&self) -> f64 {
        self.shape.iter().map(|&points| points as f64).product()
    }

    /// Refuses a grid that costs more than `budget`.
    pub fn validate(&self, budget: u64) -> Result<(), Invalid> {
        let nodes = self.node_count();
        if nodes <= budget as f64 {
            return Ok(());
        }

        let sides: Vec<_> = self.shape.iter().map(usize::to_string).collect();
        let sides = sides.join(" x ");
        let cost = if nodes < 1e12 {
            format!("{nodes}")
        } else {
            format!("{nodes:.1e}")
        };
        let message = format!(
            "a grid of {sides} points is too large: it costs {cost} forward models, and \
             posterior.max_evaluations is {budget}; raise that, give the unknowns fewer `points`, \
             or use \"auto\""
        );
        Err(Invalid::new("posterior.method", message))
    }

    /// Returns the extent of a node's cell along each axis.
    fn cell(&self, node: u64) -> impl Iterator<Item = CellExtent> {
        self.shape.iter().scan(node, |rest, &points| {
            let index = *rest % points as u64;
            *rest /= points as u64;
            Some(CellExtent::new(index, points))
        })
    }

    fn point(&self, node: u64) -> Vec<f64> {
        self.cell(node).map(|extent| extent.node).collect()
    }

    fn cell_volume(&self, node: u64) -> f64 {
        let widths = self.cell(node).map(|extent| extent.upper - extent.lower);
        widths.product()
    }

    /// Draws uniformly from the part of a node's cell that meets the constraints, or else returns
    /// the node itself.
    fn point_in_cell(
        &self,
        node: u64,
        objective: &dyn Objective,
        generator: &mut Generator,
    ) -> Vec<f64> {
        for _ in 0..MAX_TRIES_IN_CELL {
            let mut point = Vec::with_capacity(self.shape.len());
            for extent in self.cell(node) {
                point.push(generator.random_range(extent.lower..=extent.upper));
            }
            if objective.allows(&point) {
                return point;
            }
        }
        self.point(node)
    }
}

impl CellExtent {
    /// Returns the extent of node `index` on an axis of so many `points`.
    fn new(index: u64, points: usize) -> Self {
        if points == 1 {
            return Self {
                node: 0.5,
                lower: 0.0,
                upper: 1.0,
            };
        }
        let unit = |offset: f64| ((index as f64 + offset) / (points - 1) as f64).clamp(0.0, 1.0);
        Self {
            node: unit(0.0),
            lower: unit(-0.5),
            upper: unit(0.5),
        }
    }
}

/// The log-posteriors of consecutive nodes. Journals store its fields by position.
#[derive(Serialize, Deserialize)]
pub struct GridBlock {
    /// The highest of them, kept finite.
    highest: f64,
    /// Each node's difference from it, in single precision to halve the journal.
    offsets: Vec<f32>,
}

impl GridBlock {
    fn log_posteriors(&self) -> impl Iterator<Item = f64> {
        let offsets = self.offsets.iter();
        offsets.map(|&offset| self.highest + f64::from(offset))
    }
}

impl ParallelTask for RegularGrid {
    /// The numbers of the nodes.
    type Item = Range<u64>;
    type Output = GridBlock;

    fn run(&self, nodes: Range<u64>, worker: &mut Worker, _: &mut Generator) -> GridBlock {
        let mut log_posteriors = Vec::with_capacity(NODES_PER_BLOCK as usize);
        for node in nodes {
            log_posteriors.push(worker.state_at(self.point(node)).log_posterior());
        }
        let highest = largest(log_posteriors.iter().copied()).max(f64::MIN);
        let offsets = log_posteriors
            .iter()
            .map(|value| (value - highest) as f32)
            .collect();
        GridBlock { highest, offsets }
    }
}

/// A node that has been drawn.
#[derive(Clone, Copy, Default)]
struct DrawnNode {
    node: u64,
    log_posterior: f64,
}

/// Independent draws from the nodes offered so far. With this weighted reservoir sampling, the grid
/// is never held whole.
struct NodeReservoir {
    drawn: Vec<DrawnNode>,
    /// The highest log-posterior so far.
    highest: f64,
    /// The mass of the cells so far, in units of the highest density.
    mass: f64,
}

impl NodeReservoir {
    fn new(count: usize) -> Self {
        Self {
            drawn: vec![DrawnNode::default(); count],
            highest: f64::MIN,
            mass: 0.0,
        }
    }

    /// Offers consecutive nodes from `first` on. They replace each draw with a probability that is
    /// their share of the mass so far.
    fn offer(
        &mut self,
        grid: &RegularGrid,
        first: u64,
        log_posteriors: &[f64],
        generator: &mut Generator,
    ) {
        let highest = self.highest.max(largest(log_posteriors.iter().copied()));
        let earlier_mass = self.mass * (self.highest - highest).exp();
        self.highest = highest;
        self.mass = earlier_mass;

        let mut cumulative = Vec::with_capacity(log_posteriors.len());
        for (node, log_posterior) in (first..).zip(log_posteriors) {
            self.mass += (log_posterior - highest).exp() * grid.cell_volume(node);
            cumulative.push(self.mass);
        }

        for drawn in &mut self.drawn {
            let target = self.mass * generator.random::<f64>();
            let index = cumulative.partition_point(|&mass| mass <= target);
            if target >= earlier_mass && index < cumulative.len() {
                drawn.node = first + index as u64;
                drawn.log_posterior = log_posteriors[index];
            }
        }
    }
}
