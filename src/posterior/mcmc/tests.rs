//! Tests that run over the list of moves, so that a new move is covered without an edit.

use super::adaptation::MoveStatistics;
use super::estimate::ProposalInputs;
use super::kernel::{MetropolisKernel, RunLength};
use super::metropolis::MarkovChain;
use super::moves::MOVES;
use super::moves::proposal::{Move, MoveContext, TargetEstimate};
use crate::cluster::Cluster;
use crate::numerics::random::{Generator, Purpose, normal, stream};
use crate::objective::{Axis, GaussianPrior};
use crate::posterior::runtime::executor::Executor;
use crate::posterior::runtime::registry::TaskRegistry;
use crate::posterior::runtime::worker::Worker;
use crate::posterior::state::{ModelState, points_of};
use crate::posterior::tests::support::MemoryJournal;
use crate::posterior::tests::targets::{Target, UNIT};

/// The power of the likelihood at which [`tempered_target`] is known.
const BETA: f64 = 0.5;
/// A standard normal number exceeds this in size once in 150,000 times.
const MAX_Z_SCORE: f64 = 4.5;

/// Returns two unknowns, the first known by its prior and the second by how it follows the first.
///
/// The bounds and a constraint cut off part of the mass. The exact draws are those at [`BETA`].
fn tempered_target() -> Target {
    let log_likelihood = |point: &[f64]| -0.5 * ((point[1] - point[0]) / 0.1).powi(2) / BETA;
    let exact = |generator: &mut Generator| {
        let first = 0.3 + 0.15 * normal(generator);
        vec![first, first + 0.1 * normal(generator)]
    };
    let with_prior = Axis {
        gaussian: Some(GaussianPrior {
            mean: 0.3,
            sd: 0.15,
        }),
        ..UNIT
    };
    Target {
        axes: vec![with_prior, UNIT],
        allows: |point| point[0] + point[1] < 1.1,
        ..Target::new("tempered", 2, log_likelihood, exact)
    }
}

fn exact_states(target: &Target, count: usize) -> Vec<ModelState> {
    let state = |point: &Vec<f64>| ModelState::new(target, point, target.score(point));
    target.exact_draws(count).iter().map(state).collect()
}

fn inputs_from<'a>(sample: &'a [&'a [f64]]) -> ProposalInputs<'a> {
    ProposalInputs {
        sample,
        independent_fraction: 1.0,
        max_clusters: 4,
        peaks: &[],
        peak_weight: 0.0,
    }
}

/// Returns an estimate of two unequal clusters that both miss the target's centre, so that a move
/// which leans on it is exact only with the right Hastings ratio.
fn poor_estimate(target: &Target) -> TargetEstimate {
    let mut points = target.exact_draws(600);
    for (index, point) in points.iter_mut().enumerate() {
        if index < 400 {
            point[0] += 0.25;
            point[1] += 0.1;
        } else {
            point[0] = 0.4 * point[0] + 0.4;
            point[1] = 0.4 * point[1] + 0.55;
        }
    }
    let sample: Vec<_> = points.iter().map(Vec::as_slice).collect();
    inputs_from(&sample).fit(&target.axes, BETA)
}

/// Returns the functions of a state whose means are watched.
fn statistics_of(state: &ModelState) -> [f64; 5] {
    let point = &state.point;
    [
        point[0],
        point[1],
        point[1] - point[0],
        state.log_prior,
        state.log_likelihood,
    ]
}

/// Runs chains of one move from exact draws, and returns the largest drift of any statistic's mean,
/// in standard errors. It is NaN if no chain moves.
///
/// Each chain's end is compared with its own start, which shows a bias even in very short steps.
fn drift(tested: &dyn Move) -> f64 {
    const CHAINS: usize = 4000;
    const STEPS: usize = 100;
    let target = tempered_target();
    let estimate = poor_estimate(&target);
    let mut worker = Worker::new(&target);
    let mut generator = stream(1, Purpose::Posterior, 0);

    let mut sums = [0.0; 5];
    let mut squares = [0.0; 5];
    for start in exact_states(&target, CHAINS) {
        let before = statistics_of(&start);
        let mut chain = MarkovChain::new(start, BETA, &estimate);
        for _ in 0..STEPS {
            chain.step(tested, &mut worker, &mut generator);
        }
        for (index, after) in statistics_of(chain.state()).into_iter().enumerate() {
            let change = after - before[index];
            sums[index] += change;
            squares[index] += change * change;
        }
    }

    let z_scores = sums
        .iter()
        .zip(squares)
        .map(|(sum, squares)| sum.abs() / squares.sqrt());
    z_scores.fold(f64::NAN, f64::max)
}

#[test]
fn every_move_leaves_the_target_invariant() {
    for tested in MOVES {
        let name = tested.name();
        let drift = drift(*tested);
        println!("{name}: drift of {drift:.1} standard errors");
        assert!(!drift.is_nan(), "{name} never moves a chain");
        assert!(
            drift < MAX_Z_SCORE,
            "{name} shifts the target by {drift:.1} standard errors: check its Hastings ratio"
        );
    }
}

/// The negative control: a Gaussian walk with a slight push along the first axis.
#[test]
fn a_wrong_hastings_ratio_is_caught() {
    const WIDTH: f64 = 0.05;
    const PUSH: f64 = 0.002;

    struct PushedWalk {
        /// The multiple of the true log Hastings ratio that the move reports.
        honesty: f64,
    }

    impl Move for PushedWalk {
        fn name(&self) -> String {
            "pushed-walk".into()
        }

        fn propose(&self, context: &mut MoveContext, proposal: &mut [f64]) -> Option<f64> {
            let step = PUSH + WIDTH * normal(context.generator);
            proposal[0] += step;
            Some(self.honesty * -2.0 * PUSH * step / (WIDTH * WIDTH))
        }
    }

    assert!(drift(&PushedWalk { honesty: 1.0 }) < MAX_Z_SCORE);
    assert!(drift(&PushedWalk { honesty: 0.0 }) > MAX_Z_SCORE);
    assert!(drift(&PushedWalk { honesty: -1.0 }) > MAX_Z_SCORE);
}

#[test]
fn every_move_is_proposed_counted_and_adapted() {
    let target = tempered_target();
    let cluster = Cluster::alone(1).unwrap();
    let mut journal = MemoryJournal::default();
    let tasks = TaskRegistry::default().with::<MetropolisKernel>();
    let mut executor = Executor::new(&cluster, &target, 1, tasks, u64::MAX, &mut journal);

    let mut walkers = exact_states(&target, 200);
    let mut kernel = MetropolisKernel::new(&inputs_from(&points_of(&walkers)), &target.axes, BETA);
    let mut statistics = MoveStatistics::default();
    let initial_weights = statistics.move_weights();
    let length = RunLength {
        records: 1,
        thinning: 100,
    };
    kernel
        .advance(&mut executor, &mut walkers, length, &mut statistics)
        .unwrap();

    let weights = statistics.move_weights();
    assert_eq!(weights.len(), MOVES.len());
    assert_ne!(weights, initial_weights);
    for (index, each) in MOVES.iter().enumerate() {
        let efficiency = statistics.efficiency(index, 0) + statistics.efficiency(index, 1);
        assert!(efficiency > 0.0, "{} made no jump", each.name());
        assert!(weights[index] >= each.min_probability());
    }
}

/// Journals hold a cost for each move with no length before them, and then the list of jumps.
#[test]
fn move_statistics_keep_their_stored_layout() {
    let bytes = postcard::to_stdvec(&MoveStatistics::new(2)).unwrap();
    let mut stored = vec![0; MOVES.len() * size_of::<f32>()];
    stored.extend(postcard::to_stdvec(&vec![0_f32; MOVES.len() * 2]).unwrap());
    assert_eq!(bytes, stored);
}
