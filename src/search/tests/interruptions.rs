//! Searches that a cancellation or a fatal error cuts short. The tests count calls, not time.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use super::harness::{SeenCheckpoint, SumOfSquares, settings, valley};
use crate::cluster::{Cancellation, Cluster};
use crate::error::{Error, Result};
use crate::objective::{Axis, Evaluator, Models, Objective, Score};
use crate::search::base::stop_reason::StopReason;
use crate::search::registry::settings::{SearchMethod, SearchSettings};
use crate::search::runtime::driver::Driver;
use crate::search::runtime::state::SearchState;

const SEED: u64 = 13;
const ISLANDS: usize = 4;
const BUDGET: u64 = 200;
/// The length of a slow call. It outlasts a time slice, which therefore has only one.
const SLOW_CALL: Duration = Duration::from_millis(12);

/// What befalls a search.
enum Mishap {
    Cancellation(Cancellation),
    FatalError,
}

/// A valley at one of whose calls a mishap occurs. From shortly before then, calls are slow.
struct TroubledValley {
    valley: SumOfSquares,
    mishap: Mishap,
    /// The number of the call with the mishap, from 1.
    mishap_call: usize,
    calls: AtomicUsize,
}

impl TroubledValley {
    fn new(mishap: Mishap, mishap_call: usize) -> Self {
        Self {
            valley: SumOfSquares::new(4, valley),
            mishap,
            mishap_call,
            calls: AtomicUsize::new(0),
        }
    }

    fn calls(&self) -> usize {
        self.calls.load(Ordering::SeqCst)
    }
}

impl Objective for TroubledValley {
    fn axes(&self) -> &[Axis] {
        &self.valley.axes
    }

    fn evaluator(&self) -> Box<dyn Evaluator + '_> {
        Box::new(self)
    }

    fn check_health(&self) -> Result<()> {
        if matches!(self.mishap, Mishap::FatalError) && self.calls() >= self.mishap_call {
            return Err(Error::failed("the forward model has crashed"));
        }
        Ok(())
    }
}

impl Evaluator for &TroubledValley {
    fn score(&mut self, point: &[f64]) -> Score {
        let call = self.calls.fetch_add(1, Ordering::SeqCst) + 1;
        if call + 20 >= self.mishap_call {
            std::thread::sleep(SLOW_CALL);
        }

        if call >= self.mishap_call {
            match &self.mishap {
                Mishap::Cancellation(cancellation) => cancellation.cancel(),
                Mishap::FatalError => return Score::INFEASIBLE,
            }
        }
        self.valley.evaluator().score(point)
    }
}

/// Returns settings under which a step is one evaluation, and a migration follows every fifth.
fn frequent_migration() -> SearchSettings {
    let mut settings = settings(SearchMethod::Ga, BUDGET);
    settings.migration.every = Some(5);
    settings
}

/// Runs a search from a checkpoint, or else from its start, and returns its outcome and its
/// checkpoints.
fn search(
    driver: &Driver,
    start: Option<SeenCheckpoint>,
) -> (Result<SearchState>, Vec<SeenCheckpoint>) {
    let mut start = start.unwrap_or_else(|| SeenCheckpoint {
        state: SearchState::new(driver.settings, driver.objective, SEED, ISLANDS),
        tables: vec![Models::default(); ISLANDS],
    });
    let mut checkpoints = Vec::new();
    let outcome = driver.run(Some(start.state), &mut start.tables, &mut checkpoints);
    (outcome, checkpoints)
}

/// Returns the models of an untroubled search that goes on from a checkpoint, or from its start.
fn final_tables(start: Option<SeenCheckpoint>) -> Vec<Models> {
    let driver = Driver {
        settings: &frequent_migration(),
        objective: &SumOfSquares::new(4, valley),
        cluster: &Cluster::alone(1).unwrap(),
        checkpoint_interval: Duration::MAX,
    };
    let (outcome, mut checkpoints) = search(&driver, start);
    assert_eq!(outcome.unwrap().stop_reason, Some(StopReason::Budget));
    checkpoints.pop().unwrap().tables
}

/// Cancels a slow search during one call, checks that it resumes as if nothing had happened, and
/// returns the calls that it had made.
fn calls_of_cancelled_search(threads: usize, cancelling_call: usize) -> usize {
    let cancellation = Cancellation::new();
    let objective =
        TroubledValley::new(Mishap::Cancellation(cancellation.clone()), cancelling_call);
    let cluster = Cluster::alone(threads).unwrap();
    let driver = Driver {
        settings: &frequent_migration(),
        objective: &objective,
        cluster: &cluster.with_cancellation(cancellation),
        checkpoint_interval: Duration::MAX,
    };

    let (outcome, mut checkpoints) = search(&driver, None);
    assert_eq!(outcome.unwrap().stop_reason, None);
    assert_eq!(checkpoints.len(), 1);
    assert!(final_tables(checkpoints.pop()) == final_tables(None));
    objective.calls()
}

#[test]
fn a_cancelled_search_on_one_thread_makes_no_further_call() {
    // At call 21 one island has made the first migration, which the others must then make too.
    for call in [1, 7, 20, 21] {
        assert_eq!(calls_of_cancelled_search(1, call), call);
    }
}

#[test]
fn a_cancelled_search_on_several_threads_stops_and_can_be_resumed() {
    let calls = calls_of_cancelled_search(3, 21);
    assert!(calls < ISLANDS * BUDGET as usize / 2, "{calls}");
}

#[test]
fn a_fatal_error_ends_the_search_before_anything_meaningless_is_stored() {
    let last_call = ISLANDS * BUDGET as usize;
    for threads in [1, 3] {
        for (fatal_call, checkpoint_interval) in [
            (1, Duration::MAX),
            (100, Duration::ZERO),
            (last_call, Duration::MAX),
        ] {
            let objective = TroubledValley::new(Mishap::FatalError, fatal_call);
            let driver = Driver {
                settings: &frequent_migration(),
                objective: &objective,
                cluster: &Cluster::alone(threads).unwrap(),
                checkpoint_interval,
            };
            let (outcome, checkpoints) = search(&driver, None);

            let error = outcome.err().expect("the search must fail");
            assert_eq!(error.to_string(), "the forward model has crashed");
            // Each other thread may begin one more call before it next checks.
            assert!(objective.calls() < fatal_call + threads);

            assert_eq!(checkpoints.is_empty(), !checkpoint_interval.is_zero());
            for table in checkpoints.iter().flat_map(|seen| &seen.tables) {
                assert!(table.scores.iter().all(Score::is_feasible));
            }
        }
    }
}
