//! The runtime, against a ring in which every island waits for all the others.

use std::time::Duration;

use super::harness::{SeenCheckpoint, SumOfSquares, advance, settings, valley};
use crate::cluster::Cluster;
use crate::objective::Models;
use crate::search::base::stop_reason::StopReason;
use crate::search::registry::settings::{MethodList, Migration, SearchMethod, SearchSettings};
use crate::search::runtime::driver::Driver;
use crate::search::runtime::schedule::MigrationSchedule;
use crate::search::runtime::scheduler::Scheduler;
use crate::search::runtime::state::SearchState;

const SEED: u64 = 12;

/// Returns the models of a search that is run in the slow and obvious way.
fn in_lock_step(settings: &SearchSettings, function: &SumOfSquares, count: usize) -> Vec<Models> {
    let state = SearchState::new(settings, function, SEED, count);
    let migration = settings.migration(function.axes.len());
    let mut islands = state.islands;
    let mut tables = vec![Models::default(); count];

    for round in 1..=state.budget.div_ceil(migration.interval) {
        let until = round * migration.interval;
        let mut has_met_target = false;
        let mut groups = Vec::new();
        for (island, table) in islands.iter_mut().zip(&mut tables) {
            table.append(&advance(island, settings, function, until));
            has_met_target |= island.stop_reason() == Some(StopReason::Target);
            groups.push(island.emigrants(migration.count));
        }
        if has_met_target {
            break;
        }

        groups.rotate_right(1);
        for (island, group) in islands.iter_mut().zip(&groups) {
            if island.stop_reason().is_none() {
                island.receive(group);
            }
        }
    }
    tables
}

/// Runs a search from `start` to its end, checks its models, and returns its checkpoints.
fn check_run(driver: &Driver, start: SeenCheckpoint, expected: &[Models]) -> Vec<SeenCheckpoint> {
    let mut tables = start.tables;
    let mut checkpoints = Vec::new();
    let end = driver.run(Some(start.state), &mut tables, &mut checkpoints);

    assert!(tables == expected, "{:?}", driver.settings.migration);
    let reason = match driver.settings.target {
        Some(_) => StopReason::Target,
        None => StopReason::Budget,
    };
    assert_eq!(end.unwrap().stop_reason, Some(reason));
    checkpoints
}

#[test]
fn threads_checkpoints_and_resuming_leave_every_model_as_in_lock_step() {
    let function = SumOfSquares::new(4, valley);
    let count = SearchMethod::ALL.len();
    let one_thread = Cluster::alone(1).unwrap();
    let three_threads = Cluster::alone(3).unwrap();

    for (every, migrants, target) in [
        (1, 1, None),
        (7, 3, None),
        (100, 2, None),
        (40, 0, None),
        (9, 1, Some(1e-20)),
    ] {
        let mut settings = settings(SearchMethod::Auto, 250);
        settings.method = MethodList(SearchMethod::ALL.to_vec());
        settings.migration.every = Some(every);
        settings.migration.count = Some(migrants);
        settings.target = target;
        let expected = in_lock_step(&settings, &function, count);

        // One run writes as many checkpoints as it can.
        let mut driver = Driver {
            settings: &settings,
            objective: &function,
            cluster: &three_threads,
            checkpoint_interval: Duration::ZERO,
        };
        let start = SeenCheckpoint {
            state: SearchState::new(&settings, &function, SEED, count),
            tables: vec![Models::default(); count],
        };
        let checkpoints = check_run(&driver, start, &expected);
        assert!(checkpoints.len() > 1);

        // Others resume from a few of them.
        driver.checkpoint_interval = Duration::MAX;
        let stride = checkpoints.len().div_ceil(4);
        let clusters = [&three_threads, &one_thread].into_iter().cycle();
        for (checkpoint, cluster) in checkpoints.into_iter().step_by(stride).zip(clusters) {
            driver.cluster = cluster;
            check_run(&driver, checkpoint, &expected);
        }
    }
}

#[test]
fn later_islands_work_on_while_the_first_waits_for_another_rank() {
    let function = SumOfSquares::new(4, valley);
    let settings = settings(SearchMethod::Ga, 1000);
    let mut islands = SearchState::new(&settings, &function, SEED, 3).islands;
    let mut tables = vec![Models::default(); 3];
    let schedule = MigrationSchedule {
        migration: Some(Migration {
            interval: 100,
            count: 1,
        }),
        end: 1000,
    };
    let mut scheduler = Scheduler::new(schedule, 0, false, &mut islands, &mut tables);

    // Runs every slice that there is, and returns how many groups of emigrants leave the rank.
    let run_slices = |scheduler: &mut Scheduler| {
        while let Some(mut slice) = scheduler.next_slice() {
            slice.run(&settings, &function, &mut function.clone(), None);
            scheduler.take_back(slice.finish(&schedule));
        }
        std::iter::from_fn(|| scheduler.take_outgoing()).count()
    };

    assert_eq!(run_slices(&mut scheduler), 1);
    assert!(scheduler.is_held());

    scheduler.migration_limit = 1000;
    assert_eq!(run_slices(&mut scheduler), 2);
    assert!(!scheduler.is_held());

    scheduler.deliver(0, Models::default());
    assert_eq!(run_slices(&mut scheduler), 1);
    assert_eq!(scheduler.position(), 199);

    let lengths: Vec<usize> = tables.iter().map(Models::len).collect();
    assert_eq!(lengths, [200, 300, 400]);
}

#[test]
fn a_checkpoint_stores_the_stop_reason_of_a_search_by_its_name() {
    let state = SearchState {
        position: 1,
        budget: 2,
        target: None,
        stop_reason: Some(StopReason::Budget),
        islands: Vec::new(),
    };
    let bytes = postcard::to_stdvec(&state).unwrap();
    assert_eq!(bytes, b"\x01\x02\x00\x01\x06budget\x00");

    let read: SearchState = postcard::from_bytes(&bytes).unwrap();
    assert_eq!(read.stop_reason, state.stop_reason);
}

#[test]
#[should_panic = "a forward model's own fault"]
fn a_panic_on_any_thread_ends_the_search() {
    let function = SumOfSquares::new(4, |point| {
        let residuals = valley(point);
        let is_far = residuals.iter().any(|residual| residual.abs() > 1e-3);
        assert!(is_far, "a forward model's own fault");
        residuals
    });
    let driver = Driver {
        settings: &settings(SearchMethod::Simplex, 3000),
        objective: &function,
        cluster: &Cluster::alone(4).unwrap(),
        checkpoint_interval: Duration::MAX,
    };
    let _ = driver.trial(SEED, 4);
}
