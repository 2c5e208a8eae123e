//! Small budgets and awkward problems.

use rand::RngExt;

use super::support::{METHODS, run, try_run, using, with_budget};
use super::targets::{EXACT_DISTANCE, Target, UNIT, correlated, curved_valley, two_peaks};
use crate::error::ErrorKind;
use crate::numerics::random::Generator;
use crate::numerics::stats::sorted;
use crate::objective::{Axis, Models};
use crate::posterior::method::Method;
use crate::posterior::settings::PosteriorSettings;

/// Returns a search that has evaluated only `point`.
fn search_of_one(target: &Target, point: &[f64]) -> [Models; 1] {
    let mut models = Models::default();
    models.push(point, target.score(point));
    [models]
}

#[test]
fn a_small_budget_is_kept_and_named() {
    let target = correlated::<3>();
    let models = target.search(1, 100);
    for method in [Method::Auto, Method::Voronoi, Method::Mcmc, Method::Linear] {
        for budget in [0, 1, 9, 100, 2500] {
            let settings = with_budget(method, budget);
            if settings.validate(&target).is_err() {
                continue;
            }
            let posterior = run(&settings, &target, &models);
            let reason = &posterior.reason;
            assert!(posterior.evaluations <= budget, "{method:?} with {budget}");
            assert!(!posterior.converged, "{method:?} with {budget}");
            assert!(reason.contains("max_evaluations") || reason.contains("fraction"));
            assert_eq!(posterior.draws.len(), 3000);
        }
    }
}

#[test]
fn as_many_draws_are_kept_as_are_asked_for() {
    let target = correlated::<1>();
    for draws in [1, 7, 50, 1000, 12_000] {
        let settings = PosteriorSettings {
            draws,
            ..using(Method::Grid)
        };
        let posterior = run(&settings, &target, &[]);
        assert_eq!(posterior.chains * posterior.draws_per_chain, draws);
        assert_eq!(posterior.draws.len(), draws);
        assert_eq!(posterior.correlation, [1.0]);

        // The true width is 0.04, and a sample's has a standard error of that over √(2 × draws).
        let sd = posterior.summaries[0].sd;
        if draws == 1 {
            assert_eq!(sd, 0.0);
        } else {
            assert!(
                (sd - 0.04).abs() < 3.5 * 0.04 / (2.0 * draws as f64).sqrt(),
                "{sd}"
            );
        }
    }
}

#[test]
fn a_problem_with_no_feasible_model_is_an_error() {
    let target = Target {
        log_likelihood: |_| f64::NEG_INFINITY,
        ..curved_valley()
    };
    let models = target.search(1, 20);
    for method in METHODS {
        let error = try_run(&with_budget(method, 5000), &target, &models).unwrap_err();
        let cause = match method {
            Method::Linear => "no derivatives",
            _ => "no model tried was feasible",
        };
        assert_eq!(error.kind(), ErrorKind::Failed);
        assert!(error.to_string().contains(cause), "{method:?}: {error}");
    }
}

#[test]
fn the_exact_methods_find_peaks_that_the_search_missed() {
    let target = two_peaks::<4>();
    let search = search_of_one(&target, &[0.75; 4]);
    for method in [Method::Auto, Method::Mcmc] {
        let posterior = run(&using(method), &target, &search);
        let distance = target.distance(&posterior);
        println!("{method:?}, missed peak: KS {distance:.3}");
        assert!(posterior.converged, "{method:?}: {}", posterior.reason);
        assert!(distance < EXACT_DISTANCE, "{method:?}");
    }
}

/// Ten unknowns in order fill one part in 3,628,800 of the cube, and a slab of that has no field.
#[test]
fn tight_constraints_and_infeasible_models_are_respected() {
    fn has_field(point: &[f64]) -> bool {
        point[4] < 0.5
    }
    let exact = |generator: &mut Generator| loop {
        let point = sorted((0..10).map(|_| generator.random()));
        if has_field(&point) {
            return point;
        }
    };
    let log_likelihood = |point: &[f64]| {
        if has_field(point) {
            0.0
        } else {
            f64::NEG_INFINITY
        }
    };
    let target = Target {
        allows: |point| point.is_sorted(),
        ..Target::new("ordered", 10, log_likelihood, exact)
    };

    let start: Vec<_> = (0..10).map(|index| f64::from(index) / 10.0).collect();
    let posterior = run(
        &using(Method::Auto),
        &target,
        &search_of_one(&target, &start),
    );

    let distance = target.distance(&posterior);
    println!("ordered: KS {distance:.3}");
    assert!(posterior.converged, "{}", posterior.reason);
    assert!(distance < EXACT_DISTANCE);
    assert!(posterior.infeasible > 0);
    for draw in posterior.draws.chunks(10) {
        assert!(draw.is_sorted() && has_field(draw));
    }
}

#[test]
fn a_grid_is_refused_with_its_cost() {
    let settings = using(Method::Grid);
    assert_eq!(settings.validate(&correlated::<4>()), Ok(()));

    let message = settings.validate(&correlated::<9>()).unwrap_err().message;
    assert!(
        message.contains("costs 1000000000 forward models"),
        "{message}"
    );

    let fine_axis = Axis {
        points: Some(2000),
        ..UNIT
    };
    let fine = Target {
        axes: vec![fine_axis; 2],
        ..curved_valley()
    };
    let message = settings.validate(&fine).unwrap_err().message;
    assert!(message.contains("2000 x 2000"), "{message}");
}
