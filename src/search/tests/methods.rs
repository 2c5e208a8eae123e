//! What every method must do on one island, and what some must do besides.

use std::time::Duration;

use super::harness::{SumOfSquares, advance, fallat, finish, run, settings, valley};
use crate::cluster::Cluster;
use crate::objective::{Models, Objective, Score};
use crate::search::base::stop_reason::StopReason;
use crate::search::registry::settings::{SearchMethod, SearchSettings};
use crate::search::runtime::driver::Driver;
use crate::search::runtime::island::Island;

fn least_misfit(scores: &[Score]) -> f64 {
    let misfits = scores.iter().map(|score| score.misfit);
    misfits.fold(f64::INFINITY, f64::min)
}

/// Returns the median of five islands' least misfits, and checks each one's tally on the way.
fn median_misfit(settings: &SearchSettings, function: &SumOfSquares) -> f64 {
    let mut misfits = Vec::new();
    for seed in 1..=5 {
        let (island, models) = run(settings, function, seed);
        assert_eq!(island.evaluations(), models.len() as u64);
        assert_eq!(island.least_misfit(), least_misfit(&models.scores));
        misfits.push(island.least_misfit());
    }
    misfits.sort_by(f64::total_cmp);
    misfits[2]
}

#[test]
fn every_method_finds_the_bottom_of_a_valley_far_better_than_chance() {
    let function = SumOfSquares::new(6, valley);

    // A first generation that outlasts the budget is a random search.
    let mut random_search = settings(SearchMethod::Ga, 3000);
    random_search.ga.population = 20_000;
    assert!(median_misfit(&random_search, &function) > 1e-2);

    for &method in SearchMethod::ALL {
        let bound = match method {
            // These two are held to a grid.
            SearchMethod::Ga | SearchMethod::AdaptiveGa => 6e-4,
            SearchMethod::Annealing | SearchMethod::Rbf => 3e-7,
            _ => 1e-15,
        };
        let reached = median_misfit(&settings(method, 3000), &function);
        assert!(reached < bound, "{method:?} reached {reached}");
    }
}

/// The file holds one island of each method, as version 0.1.0 stored it after 120 evaluations. It
/// must never change.
#[test]
fn islands_from_the_first_release_go_on() {
    let root = env!("CARGO_MANIFEST_DIR");
    let bytes = std::fs::read(format!("{root}/tests/reference/islands.postcard")).unwrap();
    let islands: Vec<Island> = postcard::from_bytes(&bytes).unwrap();
    assert!(postcard::to_stdvec(&islands).unwrap() == bytes);

    let names: Vec<&str> = islands.iter().map(|each| each.method().name()).collect();
    assert_eq!(
        names.join(" "),
        "auto ga ga-gauss-newton adaptive-ga ssa annealing simplex gauss-newton rbf"
    );

    for mut island in islands {
        let method = island.method();
        assert!(island.evaluations() >= 120, "{method:?}");
        let models = finish(
            &mut island,
            &settings(method, 300),
            &SumOfSquares::new(2, valley),
        );
        assert!(!models.is_empty(), "{method:?}");
        assert!(island.least_misfit() < 5e-4, "{method:?}");
    }
}

#[test]
fn no_budget_is_exceeded_and_every_island_says_why_it_stopped() {
    let cases = [
        (1, 1),
        (1, 700),
        (3, 2),
        (3, 9),
        (3, 71),
        (12, 150),
        (12, 333),
    ];
    for &method in SearchMethod::ALL {
        for (dimension, budget) in cases {
            let function = SumOfSquares::new(dimension, valley);
            let (island, _) = run(&settings(method, budget), &function, 2);
            assert!(island.evaluations() <= budget, "{method:?}");

            let blames_budget = island.stop_reason().unwrap() == StopReason::Budget;
            assert_eq!(blames_budget, island.evaluations() == budget, "{method:?}");
        }
    }
}

#[test]
fn cutting_a_run_and_storing_its_island_changes_nothing() {
    let function = SumOfSquares {
        allows: |point| point[0] < point[3],
        ..SumOfSquares::new(4, valley)
    };
    for &method in SearchMethod::ALL {
        let settings = settings(method, 400);
        let (_, expected) = run(&settings, &function, 3);

        let mut island = Island::new(&settings, &function, 3, 0);
        let mut models = Models::default();
        for until in (1..).step_by(13).take(32) {
            models.append(&advance(&mut island, &settings, &function, until));
            island = postcard::from_bytes(&postcard::to_stdvec(&island).unwrap()).unwrap();
            island.extend(&settings, 4);
        }
        assert!(models == expected, "{method:?}");
    }
}

#[test]
fn an_island_stops_at_the_first_model_that_meets_the_target() {
    for &method in SearchMethod::ALL {
        let mut settings = settings(method, 3000);
        settings.target = Some(0.01);
        let (island, models) = run(&settings, &SumOfSquares::new(4, valley), 4);
        assert_eq!(island.stop_reason(), Some(StopReason::Target), "{method:?}");

        let first_hit = models.scores.iter().position(|score| score.misfit <= 0.01);
        assert_eq!(first_hit, Some(models.len() - 1), "{method:?}");
    }
}

#[test]
fn a_larger_budget_takes_a_finished_island_further() {
    let function = SumOfSquares::new(6, valley);
    for &method in SearchMethod::ALL {
        let (mut island, _) = run(&settings(method, 30), &function, 5);
        let before = island.least_misfit();

        let larger = settings(method, 600);
        island.extend(&larger, 6);
        finish(&mut island, &larger, &function);
        assert!(island.least_misfit() < 0.1 * before, "{method:?}");
        assert!(island.evaluations() <= 600, "{method:?}");
    }
}

/// Returns the residuals of a function that is flat but for a small hole round the valley's bottom.
fn needle(point: &[f64]) -> Vec<f64> {
    let residuals = valley(point);
    if residuals.iter().all(|residual| residual.abs() < 0.06) {
        residuals
    } else {
        vec![1.0; point.len()]
    }
}

#[test]
fn a_good_migrant_helps_every_method_that_can_use_one() {
    let function = SumOfSquares::new(8, needle);
    let point: Vec<f64> = (0..8)
        .map(|axis| (f64::from(axis) + 0.7) / 9.0 + 0.02)
        .collect();
    let score = function.evaluator().score(&point);
    let mut migrants = Models::default();
    migrants.push(&point, score);

    for &method in SearchMethod::ALL {
        if method == SearchMethod::Rbf {
            continue;
        }
        let mut settings = settings(method, 3000);
        settings.annealing.schedule.temperature = Some(1e-3);
        let mut island = Island::new(&settings, &function, 6, 0);
        advance(&mut island, &settings, &function, 100);
        assert_eq!(island.least_misfit(), 8.0);

        island.receive(&migrants);
        finish(&mut island, &settings, &function);
        let reached = island.least_misfit();
        assert!(
            reached < 0.25 * score.misfit,
            "{method:?} reached {reached}"
        );
        assert!(
            island.emigrants(1).scores[0].misfit <= reached,
            "{method:?}"
        );
    }
}

#[test]
fn a_cube_that_is_almost_all_infeasible_is_searched() {
    // One point in 3.6 million has its ten coordinates in order.
    let function = SumOfSquares {
        allows: |point| point.is_sorted(),
        ..SumOfSquares::new(10, valley)
    };
    for &method in SearchMethod::ALL {
        let (island, _) = run(&settings(method, 1000), &function, 7);
        let reached = island.least_misfit();
        assert!(reached < 3e-3, "{method:?} reached {reached}");
    }
}

#[test]
fn a_cube_with_no_feasible_model_ends_in_good_order() {
    let function = SumOfSquares {
        allows: |_| false,
        ..SumOfSquares::new(3, valley)
    };
    for &method in SearchMethod::ALL {
        let (island, _) = run(&settings(method, 200), &function, 8);
        assert_eq!(island.least_misfit(), f64::INFINITY, "{method:?}");
        assert_eq!(island.evaluations(), 200, "{method:?}");
        assert!(island.emigrants(3).is_empty(), "{method:?}");
    }
}

#[test]
fn a_cube_with_no_slope_ends_in_good_order() {
    let zero = SumOfSquares::new(3, |_| vec![0.0]);
    let one = SumOfSquares::new(3, |_| vec![1.0]);
    for &method in SearchMethod::ALL {
        for (function, misfit) in [(&zero, 0.0), (&one, 1.0)] {
            let (island, _) = run(&settings(method, 200), function, 8);
            assert!(island.stop_reason().is_some(), "{method:?}");
            assert_eq!(island.least_misfit(), misfit, "{method:?}");
        }
    }
}

#[test]
fn a_population_larger_than_its_grid_tries_each_point_once() {
    let mut function = SumOfSquares::new(2, valley);
    for axis in &mut function.axes {
        axis.points = Some(7);
    }
    let (island, _) = run(&settings(SearchMethod::Ga, 1000), &function, 9);
    assert_eq!(island.evaluations(), 49);
    assert_eq!(island.stop_reason(), Some(StopReason::Exhausted));
}

#[test]
fn a_population_of_twenty_thousand_evolves() {
    let mut settings = settings(SearchMethod::Ga, 60_000);
    settings.ga.population = 20_000;
    let (island, models) = run(&settings, &SumOfSquares::new(6, valley), 10);
    let first_generation = least_misfit(&models.scores[..20_000]);
    assert!(island.least_misfit() < 0.08 * first_generation);
}

#[test]
fn a_set_schedule_is_followed_to_the_letter() {
    let text = "method = 'annealing'\n\
                annealing = { cooling = 0.9, steps = 40, perturbations = 3, quench = 25 }";
    let settings = toml::from_str(text).unwrap();
    let (island, _) = run(&settings, &SumOfSquares::new(4, valley), 11);
    assert_eq!(island.evaluations(), 10 + 40 * 3 * 4 + 25);
    assert_eq!(island.stop_reason(), Some(StopReason::Schedule));
}

/// Returns how many of a hundred whole searches, with migration, solve Fallat's function. It prints
/// the figure for `scripts/reproduce`.
fn successes(label: &str, config: &str) -> usize {
    const SEEDS: u64 = 100;
    const TARGET: f64 = 1e-5;

    let mut settings: SearchSettings = toml::from_str(config).unwrap();
    let islands = settings.islands.unwrap_or(1);
    settings.evaluations_per_island = Some(120_000 / islands as u64);
    settings.target = Some(TARGET);
    let driver = Driver {
        settings: &settings,
        objective: &fallat(),
        cluster: &Cluster::alone(1).unwrap(),
        checkpoint_interval: Duration::MAX,
    };

    let count = (1..=SEEDS)
        .filter(|&seed| driver.trial(seed, islands).unwrap().unwrap() <= TARGET)
        .count();
    println!("function A.1: {label}: {count} of {SEEDS}");
    count
}

#[test]
fn fallats_function_is_solved_as_often_as_in_the_thesis() {
    let ssa = successes("ssa", "method = 'ssa'");
    let annealing = successes("annealing", "method = 'annealing'");
    let single = successes("one simplex", "method = 'simplex'\nsimplex.restarts = 0");
    let restarted = successes("simplex", "method = 'simplex'");
    let auto = successes("auto", "");
    let auto_on_islands = successes("auto on 8 islands", "islands = 8");

    assert!(ssa >= 93);
    assert!(ssa > annealing && annealing > single);
    assert!(auto.min(auto_on_islands) >= restarted.max(97));
}
