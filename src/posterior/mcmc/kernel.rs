//! Advances many Markov chains in parallel, with a move chosen at random for each step.
//!
//! The kernel is fixed while it runs, so each step leaves the tempered posterior exactly as it is.

use serde::{Deserialize, Serialize};

use super::adaptation::MoveStatistics;
use super::estimate::ProposalInputs;
use super::metropolis::{MarkovChain, StepOutcome};
use super::moves::MOVES;
use super::moves::proposal::TargetEstimate;
use crate::error::Result;
use crate::numerics::random::Generator;
use crate::objective::Axis;
use crate::posterior::distributions::random::categorical;
use crate::posterior::runtime::executor::Executor;
use crate::posterior::runtime::task::ParallelTask;
use crate::posterior::runtime::worker::Worker;
use crate::posterior::state::ModelState;

/// Short runs of several chains make one item of about this many steps, to spread its overhead.
const STEPS_PER_ITEM: usize = 128;
/// No item has more chains than this, so that there are enough items for many threads.
const MAX_CHAINS_PER_ITEM: usize = 16;

/// How far each chain goes in one run of the kernel.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct RunLength {
    /// The number of states to keep.
    pub records: usize,
    /// The number of steps from one kept state to the next.
    pub thinning: usize,
}

impl RunLength {
    /// Returns the number of steps.
    pub const fn steps(self) -> usize {
        self.records * self.thinning
    }
}

/// The task that advances chains on the prior times the likelihood to the power `beta`.
#[derive(Serialize, Deserialize)]
pub struct MetropolisKernel {
    beta: f64,
    estimate: TargetEstimate,
    /// The relative probability of each of [`MOVES`] in the present run.
    move_weights: Vec<f64>,
    /// The length of the present run.
    length: RunLength,
}

/// What one run did with a group of chains. Journals store its fields by position.
#[derive(Serialize, Deserialize)]
pub struct KernelOutput {
    /// The kept states of each chain.
    paths: Vec<Vec<ModelState>>,
    statistics: MoveStatistics,
}

impl MetropolisKernel {
    /// Makes a kernel whose moves are fitted to `inputs`.
    pub fn new(inputs: &ProposalInputs, axes: &[Axis], beta: f64) -> Self {
        Self {
            beta,
            estimate: inputs.fit(axes, beta),
            move_weights: Vec::new(),
            length: RunLength::default(),
        }
    }

    /// Advances a chain from each of the `walkers`, at one forward model or none for each step.
    ///
    /// The moves are chosen by `statistics`, which then take in this run. Returns each chain's kept
    /// states, the last of which replaces its walker.
    pub fn advance(
        &mut self,
        executor: &mut Executor,
        walkers: &mut [ModelState],
        length: RunLength,
        statistics: &mut MoveStatistics,
    ) -> Result<Vec<Vec<ModelState>>> {
        self.length = length;
        self.move_weights = statistics.move_weights();
        let group_size = (STEPS_PER_ITEM / length.steps()).clamp(1, MAX_CHAINS_PER_ITEM);
        let groups = walkers.chunks(group_size).map(<[_]>::to_vec).collect();
        let outputs = executor.run(self, groups)?;

        statistics.discount();
        let mut paths = Vec::with_capacity(walkers.len());
        for output in outputs {
            statistics.add(&output.statistics);
            paths.extend(output.paths);
        }

        for (walker, path) in walkers.iter_mut().zip(&paths) {
            walker.clone_from(&path[length.records - 1]);
        }
        Ok(paths)
    }

    /// Runs one chain, and returns its kept states.
    fn run_chain(
        &self,
        start: ModelState,
        worker: &mut Worker,
        generator: &mut Generator,
        statistics: &mut MoveStatistics,
    ) -> Vec<ModelState> {
        let widths = &self.estimate.widths;
        let mut chain = MarkovChain::new(start, self.beta, &self.estimate);
        let mut path = Vec::with_capacity(self.length.records);

        for _ in 0..self.length.records {
            for _ in 0..self.length.thinning {
                let index = categorical(&self.move_weights, generator);
                let outcome = chain.step(MOVES[index], worker, generator);
                statistics.count_step(index, outcome);
                if outcome == StepOutcome::Accepted {
                    statistics.count_jump(
                        index,
                        chain.previous_point(),
                        &chain.state().point,
                        widths,
                    );
                }
            }
            path.push(chain.state().clone());
        }
        path
    }
}

impl ParallelTask for MetropolisKernel {
    /// The starts of a group of chains.
    type Item = Vec<ModelState>;
    type Output = KernelOutput;

    fn run(
        &self,
        starts: Self::Item,
        worker: &mut Worker,
        generator: &mut Generator,
    ) -> KernelOutput {
        let mut statistics = MoveStatistics::new(self.estimate.widths.len());
        let mut paths = Vec::with_capacity(starts.len());
        for start in starts {
            paths.push(self.run_chain(start, worker, generator, &mut statistics));
        }
        KernelOutput { paths, statistics }
    }
}
