//! Summaries, extra results and warnings against analytic values.

use super::support::{run, using};
use super::targets::{Target, UNIT, correlated, prior_alone};
use crate::numerics::linear::dot;
use crate::objective::{Axis, GaussianPrior, Models, Score};
use crate::posterior::diagnostics::warnings::warnings;
use crate::posterior::method::Method;
use crate::posterior::outcome::Posterior;

#[track_caller]
fn assert_near(value: f64, wanted: f64, relative_tolerance: f64) {
    let error = (value / wanted - 1.0).abs();
    assert!(
        error < relative_tolerance,
        "{value} is not {wanted}: off by {error:.1e} of it"
    );
}

/// Returns the integral of a histogram.
fn integral(edges: &[f64], density: &[f64]) -> f64 {
    let widths: Vec<_> = edges.windows(2).map(|ends| ends[1] - ends[0]).collect();
    dot(density, &widths)
}

fn linear_posterior(target: &Target) -> Posterior {
    run(&using(Method::Linear), target, &target.search(1, 50))
}

/// Returns the posterior of a sound speed and of a scale factor on a logarithmic axis.
fn physical_posterior() -> Posterior {
    let speed = Axis {
        min: 1500.0,
        max: 1600.0,
        ..UNIT
    };
    let scale = Axis {
        min: 1.0,
        max: 100.0,
        log: true,
        ..UNIT
    };
    linear_posterior(&Target {
        axes: vec![speed, scale],
        ..correlated::<2>()
    })
}

/// The statistical tolerances are about three standard errors of 10,000 independent draws.
#[test]
fn summaries_are_in_physical_units() {
    let posterior = physical_posterior();
    let speed = posterior.summaries[0];
    let scale = posterior.summaries[1];

    assert_near(speed.mean, 1540.0, 1e-4);
    assert_near(speed.sd, 4.0, 0.022);
    assert_near(speed.q95 - speed.q05, 13.16, 0.03);
    assert_near(scale.q50, 100_f64.powf(0.4), 0.006);
    assert_near(posterior.covariance[0], 16.0, 0.044);

    // The scale is log-normal, which lowers the correlation of 0.95 that holds in the cube.
    let log_width = 100_f64.ln() * 0.04 * 0.05_f64.powf(0.05);
    let correlation = 0.95 * log_width / log_width.powi(2).exp_m1().sqrt();
    assert_near(posterior.correlation[1], correlation, 0.0035);

    for unit in posterior.most_probable.unwrap().point {
        assert_near(unit, 0.4, 3e-7);
    }
}

#[test]
fn histograms_integrate_to_one_in_physical_units() {
    let posterior = physical_posterior();
    for marginal in &posterior.marginals {
        assert_near(integral(&marginal.edges, &marginal.density), 1.0, 1e-14);
    }

    let pair = &posterior.pair_marginals[0];
    let [row_edges, column_edges] = &pair.edges;
    let rows = pair.density.chunks(column_edges.len() - 1);
    let row_integrals: Vec<_> = rows.map(|row| integral(column_edges, row)).collect();
    assert_near(integral(row_edges, &row_integrals), 1.0, 1e-14);
}

/// One datum fixes the sum of two unknowns, and says nothing of their difference.
#[test]
fn linear_resolves_only_what_the_data_see() {
    fn residual(point: &[f64]) -> f64 {
        1000.0 * (point[0] + point[1] - 1.0)
    }
    let log_likelihood = |point: &[f64]| -0.5 * residual(point).powi(2);
    let target = Target {
        residuals: Some(|point| vec![residual(point)]),
        ..Target::new("sum", 2, log_likelihood, |_| Vec::new())
    };
    let linear = linear_posterior(&target).linear.unwrap();

    assert_near(linear.singular_values[0], 1000.0 * 2_f64.sqrt(), 1e-8);
    assert!(linear.singular_values[1] < 1e-4);
    assert_near(linear.singular_vectors[0], linear.singular_vectors[1], 2e-8);

    // The sum has a precision of 2,000,000 from the data, and either combination 12 from the prior.
    let sum_variance = 1.0 / (2e6 + 12.0);
    let difference_variance = 1.0 / 12.0;
    for entry in linear.resolution {
        assert_near(entry, 0.5 * 2e6 * sum_variance, 2e-8);
    }
    assert_near(
        linear.covariance[0],
        0.5 * (sum_variance + difference_variance),
        2e-8,
    );
    assert_near(
        linear.covariance[1],
        0.5 * (sum_variance - difference_variance),
        2e-8,
    );
}

#[test]
fn boltzmann_weights_follow_the_mean_of_the_best() {
    let mut models = Models::default();
    for (unit, misfit) in [(0.71, 0.3), (0.11, 0.1), (0.5, f64::INFINITY)] {
        let log_likelihood = -misfit;
        models.push(
            &[unit],
            Score {
                misfit,
                log_likelihood,
            },
        );
    }
    let posterior = run(&using(Method::Boltzmann), &correlated::<1>(), &[models]);
    let extras = posterior.boltzmann.unwrap();

    // The two feasible models are one temperature apart.
    let best_probability = 1.0 / (1.0 + (-1_f64).exp());
    assert_near(extras.temperature, 0.2, 1e-14);
    assert_eq!(extras.most_likely.len(), 2);
    assert_eq!(extras.most_likely[0].values, [0.11]);
    assert_near(extras.most_likely[0].probability, best_probability, 1e-14);
    assert_near(
        extras.weighted[0].density[5],
        50.0 * best_probability,
        1e-14,
    );
    assert_near(extras.unweighted[0].density[5], 25.0, 1e-14);

    // Systematic resampling is right to within one draw of the 10,000.
    let mean = 0.11 * best_probability + 0.71 * (1.0 - best_probability);
    assert_near(posterior.summaries[0].mean, mean, 2.5e-4);
}

#[test]
fn warnings_name_the_unknowns_that_need_a_change() {
    let log_likelihood = |point: &[f64]| {
        let beyond_bound = (point[0] - 1.05) / 0.1;
        let near_bound = (point[2] - 0.02) / 0.004;
        -0.5 * (beyond_bound.powi(2) + near_bound.powi(2))
    };
    let mut target = Target::new("mixed", 4, log_likelihood, |_| Vec::new());
    target.axes[3] = Axis {
        gaussian: Some(GaussianPrior {
            mean: 1510.0,
            sd: 5.0,
        }),
        ..prior_alone().axes[0]
    };
    let mut posterior = linear_posterior(&target);
    posterior.converged = false;

    let names = ["piled", "flat", "near", "bell"].map(String::from);
    let found = warnings(&posterior, &target.axes, &names);

    let codes: Vec<_> = found.iter().map(|warning| warning.code.as_str()).collect();
    assert_eq!(codes, ["not-converged", "at-bound", "unconstrained"]);
    assert_eq!(
        found[1].message,
        "piled presses against its max of 1: widen it"
    );
    assert!(found[2].message.contains("constrain flat, bell:"));
}
