//! One statistical test for every sampler: the worst marginal's distance from an analytic truth.

use super::targets::{Target, correlated, curved_valley, needle, prior_alone, two_peaks};
use super::{run, using};
use crate::posterior::{Method, Posterior, Settings};

/// Three times what 2,500 independent draws stray by on average, in one marginal.
const EXACT: f64 = 0.045;
const APPROXIMATE: f64 = 0.1;
/// Nothing as wrong as this may be called converged.
const WRONG: f64 = 0.15;

fn trial(settings: &Settings, target: &Target) -> (Posterior, f64) {
    let posterior = run(settings, target, 1, &target.search(1, 1500));
    let distance = target.distance(&posterior);
    let Posterior {
        evaluations,
        effective_fraction,
        reason,
        ..
    } = &posterior;
    println!(
        "{:?}, {}: KS {distance:.3}, {evaluations} models, {effective_fraction:.3?}, {reason}",
        settings.method, target.name
    );
    assert!(
        !posterior.converged || distance < WRONG,
        "a wrong answer was called converged"
    );
    assert!(posterior.evaluations <= settings.max_evaluations);
    (posterior, distance)
}

fn passes(settings: &Settings, target: &Target, limit: f64) -> bool {
    let (posterior, distance) = trial(settings, target);
    posterior.converged && distance < limit
}

#[test]
fn the_exact_methods_match_every_target() {
    for method in [Method::Mcmc, Method::Auto] {
        for target in [
            correlated::<20>(),
            curved_valley(),
            two_peaks::<6>(),
            prior_alone(),
            needle(),
        ] {
            assert!(passes(&using(method), &target, EXACT));
        }
    }
}

#[test]
fn the_grid_matches_the_small_targets() {
    for target in [
        correlated::<2>(),
        curved_valley(),
        two_peaks::<2>(),
        prior_alone(),
    ] {
        assert!(passes(&using(Method::Grid), &target, EXACT));
    }
}

#[test]
fn voronoi_matches_the_small_targets() {
    for target in [correlated::<2>(), prior_alone()] {
        assert!(passes(&using(Method::Voronoi), &target, APPROXIMATE));
    }
    // Steps along the axes creep along a valley: the chains together are right before each one is.
    assert!(trial(&using(Method::Voronoi), &curved_valley()).1 < APPROXIMATE);
}

#[test]
fn linear_matches_the_gaussian_targets() {
    let without_residuals = Target {
        residuals: None,
        ..correlated::<5>()
    };
    for target in [correlated::<20>(), without_residuals, prior_alone()] {
        assert!(passes(&using(Method::Linear), &target, EXACT));
    }
}

#[test]
fn an_approximation_that_is_wrong_says_so() {
    let few = |method| Settings {
        method,
        draws: 5000,
        ..Settings::default()
    };
    for (method, target) in [
        (Method::Voronoi, correlated::<12>()),
        (Method::Linear, curved_valley()),
        (Method::Linear, two_peaks::<6>()),
        (Method::Boltzmann, curved_valley()),
    ] {
        let (posterior, distance) = trial(&few(method), &target);
        assert!(distance > WRONG && !posterior.converged);
    }
    trial(&few(Method::Voronoi), &two_peaks::<4>());
    trial(
        &Settings {
            max_evaluations: 200_000,
            ..few(Method::Grid)
        },
        &two_peaks::<5>(),
    );
}

/// The negative control: a sampler that converges, but to a likelihood raised to the power 1.7.
#[test]
fn the_harness_fails_a_sampler_that_is_too_cold() {
    let cold = Target {
        log_likelihood: |point| 1.7 * (curved_valley().log_likelihood)(point),
        ..curved_valley()
    };
    let (posterior, distance) = trial(&using(Method::Mcmc), &cold);
    assert!(posterior.converged && distance > EXACT);
}
