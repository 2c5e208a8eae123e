//! One statistical test for every sampler: the worst marginal's distance from an analytic truth.

use super::support::{run, using};
use super::targets::{
    EXACT_DISTANCE, Target, correlated, curved_valley, needle, prior_alone, two_peaks,
};
use crate::posterior::method::Method;
use crate::posterior::outcome::Posterior;
use crate::posterior::settings::PosteriorSettings;

/// The Kolmogorov-Smirnov distance within which an approximation must be on a target that suits it.
/// It is tighter than the exact samplers', since the 10,000 draws are nearly independent.
const SUITED_DISTANCE: f64 = 0.03;
/// The distance within which the Voronoi cells must be on a curved valley.
const VALLEY_DISTANCE: f64 = 0.07;
/// Nothing as wrong as this may be called converged.
const WRONG_DISTANCE: f64 = 0.15;

/// Runs a method after a search, and returns the posterior with its distance from the truth.
fn trial(settings: &PosteriorSettings, target: &Target) -> (Posterior, f64) {
    let posterior = run(settings, target, &target.search(1, 1500));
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
        !posterior.converged || distance < WRONG_DISTANCE,
        "a wrong answer was called converged"
    );
    assert!(posterior.evaluations <= settings.max_evaluations);
    (posterior, distance)
}

fn passes(settings: &PosteriorSettings, target: &Target, limit: f64) -> bool {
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
            assert!(passes(&using(method), &target, EXACT_DISTANCE));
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
        assert!(passes(&using(Method::Grid), &target, SUITED_DISTANCE));
    }
}

#[test]
fn voronoi_matches_the_small_targets() {
    for target in [correlated::<2>(), prior_alone()] {
        assert!(passes(&using(Method::Voronoi), &target, SUITED_DISTANCE));
    }
    // Steps along the axes creep along a valley: the chains together are right before each one is.
    let (_, distance) = trial(&using(Method::Voronoi), &curved_valley());
    assert!(distance < VALLEY_DISTANCE);
}

#[test]
fn linear_matches_the_gaussian_targets() {
    let without_residuals = Target {
        residuals: None,
        ..correlated::<5>()
    };
    for target in [correlated::<20>(), without_residuals, prior_alone()] {
        assert!(passes(&using(Method::Linear), &target, SUITED_DISTANCE));
    }
}

#[test]
fn an_approximation_that_is_wrong_says_so() {
    let few = |method| PosteriorSettings {
        method,
        draws: 5000,
        ..PosteriorSettings::default()
    };
    for (method, target) in [
        (Method::Voronoi, correlated::<12>()),
        (Method::Linear, curved_valley()),
        (Method::Linear, two_peaks::<6>()),
        (Method::Boltzmann, curved_valley()),
    ] {
        let (posterior, distance) = trial(&few(method), &target);
        assert!(distance > WRONG_DISTANCE && !posterior.converged);
    }

    // These are near the limit, so they may pass or fail, but must not pass if they are wrong.
    let coarse_grid = PosteriorSettings {
        max_evaluations: 200_000,
        ..few(Method::Grid)
    };
    trial(&few(Method::Voronoi), &two_peaks::<4>());
    trial(&coarse_grid, &two_peaks::<5>());
}

/// The negative control: a sampler that converges, but to a likelihood raised to the power 1.7.
#[test]
fn the_harness_fails_a_sampler_that_is_too_cold() {
    let cold = Target {
        log_likelihood: |point| 1.7 * (curved_valley().log_likelihood)(point),
        ..curved_valley()
    };
    let (posterior, distance) = trial(&using(Method::Mcmc), &cold);
    assert!(posterior.converged && distance > 2.0 * EXACT_DISTANCE);
}
