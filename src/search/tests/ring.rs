//! The driver, against a ring in which every island waits for all the others.

use std::time::Duration;

use super::{Function, METHODS, settings, valley};
use crate::cluster::Cluster;
use crate::error::Result;
use crate::objective::{Models, Objective};
use crate::search::driver::{Driver, Keeper, State};
use crate::search::rota::{Calendar, Rota};
use crate::search::settings::{Methods, Migration};
use crate::search::{Method, Settings, StopReason};

const SEED: u64 = 12;

fn in_lock_step(settings: &Settings, function: &Function, count: usize) -> Vec<Models> {
    let State {
        mut islands,
        budget,
        ..
    } = State::new(settings, function, SEED, count);
    let (every, migrants) = settings.migration(function.axes.len());
    let mut tables = vec![Models::default(); count];
    for until in (1..=budget.div_ceil(every)).map(|round| round * every) {
        for (island, table) in islands.iter_mut().zip(&mut tables) {
            island.advance(
                settings,
                function,
                &mut *function.evaluator(),
                until,
                None,
                table,
            );
        }
        if islands
            .iter()
            .any(|island| island.stop_reason() == Some(StopReason::Target))
        {
            break;
        }
        let mut groups: Vec<Models> = islands
            .iter()
            .map(|island| island.emigrants(migrants))
            .collect();
        groups.rotate_right(1);
        for (island, group) in islands
            .iter_mut()
            .zip(&groups)
            .filter(|(island, _)| island.stop_reason().is_none())
        {
            island.receive(group);
        }
    }
    tables
}

impl Keeper for Vec<(State, Vec<Models>)> {
    fn progress(&mut self, _: f64, _: f64) {}

    fn checkpoint(&mut self, state: &State, models: &[Models]) -> Result<()> {
        self.push((state.clone(), models.to_vec()));
        Ok(())
    }
}

#[test]
fn threads_checkpoints_and_resuming_leave_every_model_as_in_lock_step() {
    let function = Function::new(4, valley);
    let count = METHODS.len();
    let [one, three] = [1, 3].map(|threads| Cluster::alone(threads).unwrap());
    for (every, migrants, target) in [
        (1, 1, None),
        (7, 3, None),
        (100, 2, None),
        (40, 0, None),
        (9, 1, Some(1e-20)),
    ] {
        let settings = Settings {
            method: Methods(METHODS.to_vec()),
            migration: Migration {
                every: Some(every),
                count: Some(migrants),
            },
            target,
            ..settings(Method::Auto, 250)
        };
        let expected = in_lock_step(&settings, &function, count);
        let finish = |cluster, checkpoint_interval, state, mut models: Vec<Models>| {
            let mut checkpoints: Vec<(State, Vec<Models>)> = Vec::new();
            let driver = Driver {
                settings: &settings,
                objective: &function,
                cluster,
                checkpoint_interval,
            };
            let end = driver
                .run(Some(state), &mut models, &mut checkpoints)
                .unwrap();
            assert!(models == expected, "{migrants} migrants every {every}");
            assert_eq!(
                end.stop_reason.unwrap(),
                if target.is_some() {
                    StopReason::Target
                } else {
                    StopReason::Budget
                }
            );
            checkpoints
        };
        let start = State::new(&settings, &function, SEED, count);
        let empty = vec![Models::default(); count];
        let checkpoints = finish(&three, Duration::ZERO, start, empty);
        assert!(checkpoints.len() > 1);
        let stride = checkpoints.len().div_ceil(4);
        for ((state, models), cluster) in checkpoints
            .into_iter()
            .step_by(stride)
            .zip([&three, &one].iter().cycle())
        {
            finish(cluster, Duration::MAX, state, models);
        }
    }
}

#[test]
fn later_islands_work_on_while_the_first_waits_for_another_rank() {
    let function = Function::new(4, valley);
    let settings = settings(Method::Ga, 1000);
    let mut islands = State::new(&settings, &function, SEED, 3).islands;
    let mut tables = vec![Models::default(); 3];
    let calendar = Calendar {
        migration: Some((100, 1)),
        end: 1000,
    };
    let mut rota = Rota::new(calendar, 0, false, &mut islands, &mut tables);
    let groups_leaving = |rota: &mut Rota| {
        while let Some(turn) = rota.next_turn() {
            turn.island.advance(
                &settings,
                &function,
                &mut *function.evaluator(),
                turn.until,
                None,
                turn.table,
            );
            rota.take_back(turn.end(&calendar));
        }
        std::iter::from_fn(|| rota.leaving()).count()
    };
    assert_eq!((groups_leaving(&mut rota), rota.is_held()), (1, true));
    rota.gate = 1000;
    assert_eq!((groups_leaving(&mut rota), rota.is_held()), (2, false));
    rota.deliver(0, Models::default());
    assert_eq!(
        (groups_leaving(&mut rota), rota.standing().position),
        (1, 199)
    );
    assert_eq!(
        tables
            .iter()
            .map(|table| table.len() / 100)
            .collect::<Vec<_>>(),
        [2, 3, 4]
    );
}

#[test]
#[should_panic = "a forward model's own fault"]
fn a_panic_on_any_thread_ends_the_search() {
    let function = Function::new(4, |point| {
        let residuals = valley(point);
        assert!(
            residuals.iter().any(|residual| residual.abs() > 1e-3),
            "a forward model's own fault"
        );
        residuals
    });
    let settings = settings(Method::Simplex, 3000);
    let cluster = Cluster::alone(4).unwrap();
    let driver = Driver {
        settings: &settings,
        objective: &function,
        cluster: &cluster,
        checkpoint_interval: Duration::MAX,
    };
    let _ = driver.run(
        Some(State::new(&settings, &function, SEED, 4)),
        &mut vec![Models::default(); 4],
        &mut (),
    );
}
