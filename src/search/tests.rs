//! One harness for every method, on functions whose minima are known.

mod ring;

use std::f64::consts::PI;
use std::time::Duration;

use super::driver::Driver;
use super::settings::Methods;
use super::{Island, Method, Settings, StopReason};
use crate::cluster::Cluster;
use crate::objective::{Axis, Evaluator, Linearisation, Models, Objective, Score, Weighting};

pub const UNIT_AXIS: Axis = Axis {
    min: 0.0,
    max: 1.0,
    log: false,
    gaussian: None,
    points: None,
};

const METHODS: [Method; 9] = [
    Method::Auto,
    Method::Ga,
    Method::GaGaussNewton,
    Method::AdaptiveGa,
    Method::Ssa,
    Method::Annealing,
    Method::Simplex,
    Method::GaussNewton,
    Method::Rbf,
];

/// A sum of squares.
#[derive(Clone)]
struct Function {
    axes: Vec<Axis>,
    residuals: fn(&[f64]) -> Vec<f64>,
    shows_residuals: bool,
    allows: fn(&[f64]) -> bool,
}

impl Function {
    fn new(dimension: usize, residuals: fn(&[f64]) -> Vec<f64>) -> Self {
        Self {
            axes: vec![UNIT_AXIS; dimension],
            residuals,
            shows_residuals: true,
            allows: |_| true,
        }
    }
}

impl Objective for Function {
    fn axes(&self) -> &[Axis] {
        &self.axes
    }

    fn allows(&self, point: &[f64]) -> bool {
        (self.allows)(point)
    }

    fn has_residuals(&self) -> bool {
        self.shows_residuals
    }

    fn evaluator(&self) -> Box<dyn Evaluator + '_> {
        Box::new(self.clone())
    }
}

impl Evaluator for Function {
    fn score(&mut self, point: &[f64]) -> Score {
        assert!(
            point.iter().all(|unit| (0.0..=1.0).contains(unit)),
            "{point:?} is outside the cube"
        );
        let misfit: f64 = (self.residuals)(point)
            .iter()
            .map(|residual| residual * residual)
            .sum();
        if (self.allows)(point) {
            Score {
                misfit,
                log_likelihood: -misfit,
            }
        } else {
            Score::INFEASIBLE
        }
    }

    fn residuals(&mut self, point: &[f64], into: &mut Vec<f64>) -> bool {
        *into = (self.residuals)(point);
        true
    }

    fn linearise(
        &mut self,
        point: &[f64],
        _: Weighting,
        into: &mut Linearisation,
        spend: &mut dyn FnMut(&[f64], Score) -> bool,
    ) -> bool {
        *into = Linearisation {
            residuals: (self.residuals)(point),
            jacobian: Vec::new(),
        };
        (0..point.len()).all(|axis| {
            let mut moved = point.to_vec();
            let step = if point[axis] < 0.5 { 1e-7 } else { -1e-7 };
            moved[axis] += step;
            let changed = (self.residuals)(&moved);
            into.jacobian.extend(
                changed
                    .iter()
                    .zip(&into.residuals)
                    .map(|(new, old)| (new - old) / step),
            );
            spend(&moved, self.score(&moved))
        })
    }
}

/// A slanted valley whose bottom has rising coordinates.
fn valley(point: &[f64]) -> Vec<f64> {
    let offset = |axis: usize| point[axis] - (axis as f64 + 0.7) / (point.len() as f64 + 1.0);
    (0..point.len())
        .map(|axis| offset(axis) + 0.5 * offset(axis.saturating_sub(1)).sin())
        .collect()
}

/// Eq. A.1 of Fallat's thesis between -2 and 2: many minima, slanted valleys and unequal
/// sensitivities.
fn fallat() -> Function {
    let root = |point: &[f64]| {
        let [a, b, c, d, e, f] = std::array::from_fn(|axis| 4.0 * point[axis] - 2.0);
        let bowl = a * a + 5.0 * b * b + 0.1 * c * c + 0.05 * d * d + e * e + f * f;
        let ripples = [
            (0.3, 4.0 * (a - b)),
            (1.4, 4.0 * (a + b)),
            (0.5, 0.5 * d - c),
            (1.0, 0.5 * d + c),
            (0.25, 5.0 * (e - f)),
            (1.35, 5.0 * (e + f)),
        ];
        vec![
            (bowl
                + ripples
                    .iter()
                    .map(|(height, turns)| height * (1.0 - (PI * turns).cos()))
                    .sum::<f64>())
            .sqrt(),
        ]
    };
    Function {
        shows_residuals: false,
        ..Function::new(6, root)
    }
}

fn settings(method: Method, budget: u64) -> Settings {
    Settings {
        method: Methods(vec![method]),
        evaluations_per_island: Some(budget),
        ..Settings::default()
    }
}

fn finish(island: &mut Island, settings: &Settings, function: &Function) -> Models {
    let mut models = Models::default();
    island.advance(
        settings,
        function,
        &mut *function.evaluator(),
        u64::MAX,
        None,
        &mut models,
    );
    models
}

fn run(settings: &Settings, function: &Function, seed: u64) -> (Island, Models) {
    settings.validate(function).unwrap();
    let mut island = Island::new(settings, function, seed, 0);
    let models = finish(&mut island, settings, function);
    (island, models)
}

#[test]
fn every_method_finds_the_bottom_of_a_valley_far_better_than_chance() {
    let function = Function::new(6, valley);
    let mut chance = settings(Method::Ga, 3000);
    chance.ga.population = 20_000;
    let median = |settings: &Settings| {
        let mut misfits = [1, 2, 3, 4, 5].map(|seed| {
            let (island, models) = run(settings, &function, seed);
            assert_eq!(models.len() as u64, island.evaluations());
            assert_eq!(
                models
                    .iter()
                    .map(|(_, score)| score.misfit)
                    .fold(f64::INFINITY, f64::min),
                island.least_misfit()
            );
            island.least_misfit()
        });
        misfits.sort_by(f64::total_cmp);
        misfits[2]
    };
    assert!(median(&chance) > 1e-2);
    for method in METHODS {
        let is_coarse = matches!(
            method,
            Method::Ga | Method::AdaptiveGa | Method::Annealing | Method::Rbf
        );
        let reached = median(&settings(method, 3000));
        assert!(
            reached < if is_coarse { 2e-3 } else { 1e-9 },
            "{method:?} reached {reached}"
        );
    }
}

/// The file holds one island of each method, as version 0.1.0 stored it after 120 evaluations. It
/// must never change.
#[test]
fn islands_from_the_first_release_go_on() {
    let path = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/reference/islands.postcard"
    );
    let islands: Vec<Island> = postcard::from_bytes(&std::fs::read(path).unwrap()).unwrap();
    assert_eq!(
        islands.iter().map(Island::method).collect::<Vec<_>>(),
        METHODS
    );
    for mut island in islands {
        let before = island.evaluations();
        let settings = settings(island.method(), 300);
        let models = finish(&mut island, &settings, &Function::new(2, valley));
        assert!(
            before >= 120 && !models.is_empty() && island.least_misfit() < 1e-3,
            "{:?}",
            island.method()
        );
    }
}

#[test]
fn no_budget_is_exceeded_and_every_island_says_why_it_stopped() {
    for method in METHODS {
        for (dimension, budget) in [
            (1, 1),
            (1, 700),
            (3, 2),
            (3, 9),
            (3, 71),
            (12, 150),
            (12, 333),
        ] {
            let (island, _) = run(
                &settings(method, budget),
                &Function::new(dimension, valley),
                2,
            );
            assert!(island.evaluations() <= budget, "{method:?}");
            assert_eq!(
                island.stop_reason().unwrap() == StopReason::Budget,
                island.evaluations() == budget,
                "{method:?}"
            );
        }
    }
}

#[test]
fn cutting_a_run_and_storing_its_island_changes_nothing() {
    let function = Function {
        allows: |point| point[0] < point[3],
        ..Function::new(4, valley)
    };
    for method in METHODS {
        let settings = settings(method, 400);
        let mut island = Island::new(&settings, &function, 3, 0);
        let mut models = Models::default();
        for until in (1..).step_by(13).take(32) {
            island.advance(
                &settings,
                &function,
                &mut *function.evaluator(),
                until,
                None,
                &mut models,
            );
            island = postcard::from_bytes(&postcard::to_stdvec(&island).unwrap()).unwrap();
            island.extend(&settings, 4);
        }
        assert!(models == run(&settings, &function, 3).1, "{method:?}");
    }
}

#[test]
fn an_island_stops_at_the_first_model_that_meets_the_target() {
    for method in METHODS {
        let settings = Settings {
            target: Some(0.01),
            ..settings(method, 3000)
        };
        let (island, models) = run(&settings, &Function::new(4, valley), 4);
        assert_eq!(island.stop_reason(), Some(StopReason::Target), "{method:?}");
        assert_eq!(
            models.iter().position(|(_, score)| score.misfit <= 0.01),
            Some(models.len() - 1),
            "{method:?}"
        );
    }
}

#[test]
fn a_larger_budget_takes_a_finished_island_further() {
    let function = Function::new(6, valley);
    for method in METHODS {
        let (mut island, _) = run(&settings(method, 30), &function, 5);
        let before = island.least_misfit();
        let larger = settings(method, 600);
        island.extend(&larger, 6);
        finish(&mut island, &larger, &function);
        assert!(
            island.least_misfit() < 0.5 * before && island.evaluations() <= 600,
            "{method:?}"
        );
    }
}

#[test]
fn a_good_migrant_helps_every_method_that_can_use_one() {
    let function = Function::new(8, |point| {
        let residuals = valley(point);
        if residuals.iter().all(|residual| residual.abs() < 0.06) {
            residuals
        } else {
            vec![1.0; 8]
        }
    });
    let point: Vec<f64> = (0..8)
        .map(|axis| (f64::from(axis) + 0.7) / 9.0 + 0.02)
        .collect();
    let mut migrants = Models::default();
    migrants.push(&point, function.evaluator().score(&point));
    for method in METHODS.into_iter().filter(|&method| method != Method::Rbf) {
        let mut settings = settings(method, 3000);
        settings.annealing.temperature = Some(1e-3);
        let mut island = Island::new(&settings, &function, 6, 0);
        island.advance(
            &settings,
            &function,
            &mut *function.evaluator(),
            100,
            None,
            &mut Models::default(),
        );
        assert_eq!(island.least_misfit(), 8.0);
        island.receive(&migrants);
        finish(&mut island, &settings, &function);
        assert!(island.least_misfit() < 1.0, "{method:?}");
        assert!(
            island.emigrants(1).scores[0].misfit <= island.least_misfit(),
            "{method:?}"
        );
    }
}

#[test]
fn a_cube_that_is_almost_all_infeasible_is_searched() {
    // One point in 3.6 million has its ten coordinates in order.
    let function = Function {
        allows: |point| point.is_sorted(),
        ..Function::new(10, valley)
    };
    for method in METHODS {
        let (island, _) = run(&settings(method, 1000), &function, 7);
        assert!(
            island.least_misfit() < 0.03,
            "{method:?} reached {}",
            island.least_misfit()
        );
    }
}

#[test]
fn a_cube_with_no_feasible_model_or_no_slope_ends_in_good_order() {
    for method in METHODS {
        let (island, _) = run(
            &settings(method, 200),
            &Function {
                allows: |_| false,
                ..Function::new(3, valley)
            },
            8,
        );
        assert!(
            island.least_misfit().is_infinite()
                && island.emigrants(3).is_empty()
                && island.evaluations() == 200
        );
        for flat in [|_: &[f64]| vec![0.0], |_: &[f64]| vec![1.0]] {
            assert!(
                run(&settings(method, 200), &Function::new(3, flat), 8)
                    .0
                    .stop_reason()
                    .is_some()
            );
        }
    }
}

#[test]
fn a_population_larger_than_its_grid_tries_each_point_once() {
    let mut function = Function::new(2, valley);
    function
        .axes
        .iter_mut()
        .for_each(|axis| axis.points = Some(7));
    let (island, _) = run(&settings(Method::Ga, 1000), &function, 9);
    assert_eq!(
        (island.evaluations(), island.stop_reason()),
        (49, Some(StopReason::Exhausted))
    );
}

#[test]
fn a_population_of_twenty_thousand_evolves() {
    let mut settings = settings(Method::Ga, 60_000);
    settings.ga.population = 20_000;
    let (island, models) = run(&settings, &Function::new(6, valley), 10);
    let first = models
        .iter()
        .take(20_000)
        .map(|(_, score)| score.misfit)
        .fold(f64::INFINITY, f64::min);
    assert!(island.least_misfit() < 0.3 * first);
}

#[test]
fn a_set_schedule_is_followed_to_the_letter() {
    let text = "method = 'annealing'\nannealing = { cooling = 0.9, steps = 40, perturbations = 3, \
                quench = 25 }";
    let (island, _) = run(
        &toml::from_str(text).unwrap(),
        &Function::new(4, valley),
        11,
    );
    assert_eq!(
        (island.evaluations(), island.stop_reason()),
        (10 + 40 * 3 * 4 + 25, Some(StopReason::Schedule))
    );
}

#[test]
fn settings_are_read_and_bad_ones_are_named() {
    let read = |text: &str| toml::from_str::<Settings>(text);
    let mixed = read("method = ['ga', 'ssa']\nga-gauss-newton.steps = 3").unwrap();
    assert_eq!(
        [0, 1, 2].map(|index| mixed.method.of_island(index).name()),
        ["ga", "ssa", "ga"]
    );
    assert_eq!(
        postcard::from_bytes::<Settings>(&postcard::to_stdvec(&mixed).unwrap()).unwrap(),
        mixed
    );
    assert_eq!(read(&toml::to_string(&mixed).unwrap()).unwrap(), mixed);
    assert!(METHODS.iter().all(|method| {
        read(&format!("method = '{}'", method.name()))
            .unwrap()
            .method
            .0
            == [*method]
    }));
    assert!(
        read("method = 'sa'")
            .unwrap_err()
            .message()
            .contains("`ssa`")
    );
    for (text, key) in [
        ("method = []", "search.method"),
        ("method = 'gauss-newton'", "search.method"),
        ("islands = 0", "search.islands"),
        ("target = nan", "search.target"),
        ("migration.every = 0", "search.migration.every"),
        ("ga.mutation = nan", "search.ga.mutation"),
        ("ga.bits = 40", "search.ga.bits"),
        ("ssa.cooling = 1.0", "search.ssa.cooling"),
    ] {
        assert_eq!(
            read(text).unwrap().validate(&fallat()).unwrap_err().key,
            key
        );
    }
}

/// Of a whole search, with migration.
fn least_of_ring(settings: &Settings, function: &Function, seed: u64) -> f64 {
    let cluster = Cluster::alone(1).unwrap();
    let islands = settings.islands.unwrap_or(1);
    let driver = Driver {
        settings,
        objective: function,
        cluster: &cluster,
        checkpoint_interval: Duration::MAX,
    };
    driver.trial(seed, islands).unwrap().unwrap()
}

/// Prints its figures for `scripts/reproduce`.
#[test]
fn fallats_function_is_solved_as_often_as_in_the_thesis() {
    const SEEDS: u64 = 100;
    let successes = |label: &str, text: &str| {
        let mut settings: Settings = toml::from_str(&format!("target = 1e-5\n{text}")).unwrap();
        settings.evaluations_per_island = Some(120_000 / settings.islands.unwrap_or(1) as u64);
        let count = (1..=SEEDS)
            .filter(|&seed| least_of_ring(&settings, &fallat(), seed) <= 1e-5)
            .count();
        println!("function A.1: {label}: {count} of {SEEDS}");
        count
    };
    let ssa = successes("ssa", "method = 'ssa'");
    let annealing = successes("annealing", "method = 'annealing'");
    let single = successes("one simplex", "method = 'simplex'\nsimplex.restarts = 0");
    let restarted = successes("simplex", "method = 'simplex'");
    let auto = successes("auto", "").min(successes("auto on 8 islands", "islands = 8"));
    assert!(ssa >= 93 && ssa > annealing && annealing > single);
    assert!(auto >= restarted.max(97));
}
