//! Threads, the journal, stop requests and fatal errors.

use std::sync::atomic::{AtomicU64, Ordering};

use super::support::{METHODS, MemoryJournal, with_budget};
use super::targets::{Target, curved_valley, two_peaks};
use crate::cluster::{Cancellation, Cluster};
use crate::error::{Error, ErrorKind, Result};
use crate::objective::{Axis, Evaluator, Objective, Score};
use crate::posterior::dispatch::sample;
use crate::posterior::method::Method;
use crate::posterior::outcome::Posterior;

const FATAL_MESSAGE: &str = "the forward model has failed";

/// Runs a method on `objective` with a small budget, after a search of two peaks.
fn run_on(
    objective: &dyn Objective,
    method: Method,
    cluster: &Cluster,
    journal: &mut MemoryJournal,
) -> Result<Posterior> {
    let settings = with_budget(method, 20_000);
    let models = two_peaks::<2>().search(2, 100);
    sample(&settings, objective, 2, &models, cluster, journal).map(Option::unwrap)
}

fn threads(count: usize) -> Cluster {
    Cluster::alone(count).unwrap()
}

#[test]
fn threads_and_replays_give_the_same_bits() {
    let target = two_peaks::<2>();
    for method in METHODS {
        let mut first = MemoryJournal::default();
        let whole = run_on(&target, method, &threads(1), &mut first).unwrap();

        let records = first.written.len();
        for kept in [records.min(1), records * 2 / 3, records] {
            let mut journal = MemoryJournal::replaying(&first.written[..kept]);
            let resumed = run_on(&target, method, &threads(3), &mut journal).unwrap();
            assert!(resumed == whole, "{method:?} after {kept} records");
            assert_eq!(journal.written.is_empty(), kept == records);
        }
    }
}

/// A record starts with the position of its task in the list of tasks, which is a stored format.
#[test]
fn tasks_keep_their_stored_numbers() {
    let target = two_peaks::<2>();
    let first_tasks = |method| {
        let mut journal = MemoryJournal::default();
        run_on(&target, method, &threads(1), &mut journal).unwrap();
        let mut numbers = Vec::new();
        for record in journal.written {
            if !numbers.contains(&record[0]) {
                numbers.push(record[0]);
            }
        }
        numbers
    };

    assert_eq!(first_tasks(Method::Mcmc), [2, 3, 0, 4]);
    assert_eq!(first_tasks(Method::Voronoi)[..2], [1, 0]);
    assert_eq!(first_tasks(Method::Grid)[..2], [5, 0]);
    assert_eq!(first_tasks(Method::Linear)[..3], [3, 6, 0]);
}

#[test]
fn a_journal_of_another_method_is_refused() {
    let target = curved_valley();
    let mut first = MemoryJournal::default();
    run_on(&target, Method::Grid, &threads(1), &mut first).unwrap();

    let mut second = MemoryJournal::replaying(&first.written);
    let error = run_on(&target, Method::Mcmc, &threads(1), &mut second).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
    assert!(
        error
            .to_string()
            .contains("checkpoint is from other settings")
    );
}

#[test]
fn a_cancelled_run_stops_after_one_batch_and_resumes() {
    let target = two_peaks::<2>();
    let mut unbroken = MemoryJournal::default();
    let whole = run_on(&target, Method::Mcmc, &threads(1), &mut unbroken).unwrap();

    let cancellation = Cancellation::new();
    let cluster = threads(1).with_cancellation(cancellation.clone());
    cancellation.cancel();
    let mut stopped = MemoryJournal::default();
    let error = run_on(&target, Method::Mcmc, &cluster, &mut stopped).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Stopped);
    assert_eq!(stopped.written.len(), 1);

    let mut journal = MemoryJournal::replaying(&stopped.written);
    assert!(run_on(&target, Method::Mcmc, &threads(1), &mut journal).unwrap() == whole);
}

/// A target whose forward model meets a fatal error after a number of calls.
struct FailingTarget {
    target: Target,
    healthy_calls: u64,
    calls: AtomicU64,
}

impl Objective for FailingTarget {
    fn axes(&self) -> &[Axis] {
        &self.target.axes
    }

    fn evaluator(&self) -> Box<dyn Evaluator + '_> {
        Box::new(self)
    }

    fn check_health(&self) -> Result<()> {
        if self.calls.load(Ordering::Relaxed) > self.healthy_calls {
            return Err(Error::failed(FATAL_MESSAGE));
        }
        Ok(())
    }
}

impl Evaluator for &FailingTarget {
    fn score(&mut self, point: &[f64]) -> Score {
        self.calls.fetch_add(1, Ordering::Relaxed);
        match self.check_health() {
            Ok(()) => self.target.score(point),
            Err(_) => Score::INFEASIBLE,
        }
    }
}

#[test]
fn a_fatal_error_is_returned_and_never_reaches_the_journal() {
    let target = two_peaks::<2>();
    for method in METHODS {
        let mut healthy = MemoryJournal::default();
        let whole = run_on(&target, method, &threads(1), &mut healthy).unwrap();
        if whole.evaluations == 0 {
            continue;
        }

        for healthy_calls in [0, whole.evaluations / 2, whole.evaluations - 1] {
            let failing = FailingTarget {
                target: two_peaks::<2>(),
                healthy_calls,
                calls: AtomicU64::new(0),
            };
            let mut failed = MemoryJournal::default();
            let error = run_on(&failing, method, &threads(2), &mut failed).unwrap_err();
            assert_eq!(error.to_string(), FATAL_MESSAGE);

            // With the forward model mended, the journal leads to the right answer.
            let mut journal = MemoryJournal::replaying(&failed.written);
            let resumed = run_on(&target, method, &threads(1), &mut journal).unwrap();
            assert!(resumed == whole, "{method:?} after {healthy_calls} calls");
        }
    }
}

#[test]
fn a_fatal_error_is_returned_by_a_method_that_runs_no_task() {
    let failed = FailingTarget {
        target: two_peaks::<2>(),
        healthy_calls: 0,
        calls: AtomicU64::new(1),
    };
    let mut journal = MemoryJournal::default();
    let error = run_on(&failed, Method::Boltzmann, &threads(1), &mut journal).unwrap_err();
    assert_eq!(error.to_string(), FATAL_MESSAGE);
}
