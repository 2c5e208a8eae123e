//! Threads, the journal, budgets and awkward problems.

use rand::RngExt;

use super::targets::{Target, UNIT, correlated, curved_valley, two_peaks};
use super::{Notebook, attempt, run, using};
use crate::cluster::Cluster;
use crate::error::ErrorKind;
use crate::objective::{Axis, Models};
use crate::posterior::{Method, Settings, sample};

const METHODS: [Method; 6] = [
    Method::Auto,
    Method::Voronoi,
    Method::Mcmc,
    Method::Grid,
    Method::Boltzmann,
    Method::Linear,
];

fn small(method: Method, max_evaluations: u64) -> Settings {
    Settings {
        method,
        draws: 1000,
        max_evaluations,
        ..Settings::default()
    }
}

#[test]
fn threads_and_replays_give_the_same_bits() {
    let target = two_peaks::<2>();
    let models = target.search(2, 100);
    for method in METHODS {
        let with = |threads, journal: &mut Notebook| {
            sample(
                &small(method, 20_000),
                &target,
                2,
                &models,
                &Cluster::alone(threads).unwrap(),
                journal,
            )
            .unwrap()
        };
        let mut first = Notebook::default();
        let whole = with(1, &mut first);
        for kept in [1, first.written.len() * 2 / 3, first.written.len()] {
            let mut resumed = Notebook {
                earlier: first.written.iter().take(kept).cloned().collect(),
                written: Vec::new(),
            };
            assert!(
                with(3, &mut resumed) == whole,
                "{method:?} after {kept} records"
            );
            assert_eq!(resumed.written.is_empty(), kept >= first.written.len());
        }
    }
}

#[test]
fn a_journal_of_another_method_is_refused() {
    let target = curved_valley();
    let cluster = Cluster::alone(1).unwrap();
    let mut first = Notebook::default();
    let models = target.search(1, 50);
    sample(
        &small(Method::Grid, 1000),
        &target,
        1,
        &models,
        &cluster,
        &mut first,
    )
    .unwrap();
    let mut second = Notebook {
        earlier: first.written.into(),
        written: Vec::new(),
    };
    let error = sample(
        &small(Method::Mcmc, 1000),
        &target,
        1,
        &models,
        &cluster,
        &mut second,
    )
    .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
}

#[test]
fn a_small_budget_is_kept_and_named() {
    let target = correlated::<3>();
    let models = target.search(1, 100);
    for method in [Method::Auto, Method::Voronoi, Method::Mcmc, Method::Linear] {
        for budget in [0, 1, 9, 100, 2500] {
            let settings = small(method, budget);
            if settings.validate(&target).is_ok() {
                let posterior = run(&settings, &target, 1, &models);
                assert!(
                    posterior.evaluations <= budget && !posterior.converged,
                    "{method:?} with {budget}"
                );
                assert!(
                    posterior.reason.contains("max_evaluations")
                        || posterior.reason.contains("fraction")
                );
                assert_eq!(posterior.draws.len(), 3000);
            }
        }
    }
}

#[test]
fn as_many_draws_are_kept_as_are_asked_for() {
    let target = correlated::<1>();
    for draws in [1, 7, 50, 1000, 12_000] {
        let posterior = run(
            &Settings {
                draws,
                ..using(Method::Grid)
            },
            &target,
            1,
            &[],
        );
        assert_eq!(
            (
                posterior.chains * posterior.draws_per_chain,
                posterior.draws.len()
            ),
            (draws, draws)
        );
        assert!(posterior.summaries[0].sd.is_finite() && posterior.correlation == [1.0]);
    }
}

#[test]
fn a_problem_with_no_feasible_model_is_an_error() {
    let target = Target {
        log_likelihood: |_| f64::NEG_INFINITY,
        ..curved_valley()
    };
    for method in METHODS {
        assert!(
            attempt(&small(method, 5000), &target, 1, &target.search(1, 20)).is_err(),
            "{method:?}"
        );
    }
}

#[test]
fn the_exact_methods_find_peaks_that_the_search_missed() {
    let target = two_peaks::<4>();
    let mut search = Models::default();
    search.push(&[0.75; 4], target.score(&[0.75; 4]));
    for method in [Method::Auto, Method::Mcmc] {
        let posterior = run(&using(method), &target, 1, &[search.clone()]);
        assert!(
            posterior.converged && target.distance(&posterior) < 0.045,
            "{method:?}"
        );
    }
}

/// Ten unknowns in order fill one part in 3,628,800 of the cube, and a slab of that has no field.
#[test]
fn tight_constraints_and_infeasible_models_are_respected() {
    let exact = |generator: &mut _| loop {
        let point = crate::numerics::stats::sorted((0..10).map(|_| RngExt::random(generator)));
        if point[4] < 0.5 {
            return point;
        }
    };
    let log = |point: &[f64]| {
        if point[4] < 0.5 {
            0.0
        } else {
            f64::NEG_INFINITY
        }
    };
    let target = Target {
        allows: |point| point.is_sorted(),
        ..Target::new("ordered", 10, log, exact)
    };
    let point = (0..10)
        .map(|index| f64::from(index) / 10.0)
        .collect::<Vec<_>>();
    let mut search = Models::default();
    search.push(&point, target.score(&point));
    let posterior = run(&using(Method::Auto), &target, 1, &[search]);
    assert!(
        posterior.converged && target.distance(&posterior) < 0.045,
        "{}",
        posterior.reason
    );
    assert!(
        posterior.infeasible > 0
            && posterior
                .draws
                .chunks(10)
                .all(|draw| draw.is_sorted() && draw[4] < 0.5)
    );
}

#[test]
fn a_grid_is_refused_with_its_cost() {
    let refusal = using(Method::Grid)
        .validate(&correlated::<9>())
        .unwrap_err();
    assert!(
        refusal.message.contains("1000000000 forward models"),
        "{}",
        refusal.message
    );
    assert_eq!(using(Method::Grid).validate(&correlated::<4>()), Ok(()));
    let fine = Target {
        axes: vec![
            Axis {
                points: Some(2000),
                ..UNIT
            };
            2
        ],
        ..curved_valley()
    };
    assert!(
        using(Method::Grid)
            .validate(&fine)
            .unwrap_err()
            .message
            .contains("2000 x 2000")
    );
}
