//! Summaries, extras and warnings against analytic values.

use super::targets::{Target, UNIT, correlated, prior_alone};
use super::{run, using};
use crate::numerics::linear::dot;
use crate::objective::{Axis, Models, Score};
use crate::posterior::{Marginal, Method, warnings};

fn near(value: f64, wanted: f64, tolerance: f64) -> bool {
    (value / wanted - 1.0).abs() < tolerance
}

fn mass(marginal: &Marginal) -> f64 {
    dot(
        &marginal.density,
        &marginal
            .edges
            .windows(2)
            .map(|ends| ends[1] - ends[0])
            .collect::<Vec<_>>(),
    )
}

#[test]
fn summaries_are_in_physical_units() {
    let axes = vec![
        Axis {
            min: 1500.0,
            max: 1600.0,
            ..UNIT
        },
        Axis {
            min: 1.0,
            max: 100.0,
            log: true,
            ..UNIT
        },
    ];
    let target = Target {
        axes,
        ..correlated::<2>()
    };
    let posterior = run(&using(Method::Linear), &target, 1, &target.search(1, 50));
    let [speed, scale] = posterior.summaries[..] else {
        panic!("there are two unknowns")
    };
    assert!(
        near(speed.mean, 1540.0, 1e-4)
            && near(speed.sd, 4.0, 0.03)
            && near(speed.q95 - speed.q05, 13.16, 0.03)
    );
    assert!(near(scale.q50, 100_f64.powf(0.4), 0.01));
    assert!(
        near(posterior.correlation[1], 0.95, 0.015) && near(posterior.covariance[0], 16.0, 0.06)
    );
    assert!(
        posterior
            .marginals
            .iter()
            .all(|marginal| near(mass(marginal), 1.0, 1e-12))
    );
    let pair = &posterior.pair_marginals[0];
    let row = |density: &[f64]| {
        mass(&Marginal {
            edges: pair.edges[1].clone(),
            density: density.to_vec(),
        })
    };
    let rows = pair
        .density
        .chunks(pair.edges[1].len() - 1)
        .map(row)
        .collect();
    assert!(near(
        mass(&Marginal {
            edges: pair.edges[0].clone(),
            density: rows
        }),
        1.0,
        1e-12
    ));
    assert!(
        posterior
            .most_probable
            .unwrap()
            .point
            .iter()
            .all(|&unit| near(unit, 0.4, 1e-4))
    );
}

/// One datum fixes the sum of two unknowns, and says nothing of their difference.
#[test]
fn linear_resolves_only_what_the_data_see() {
    let log = |point: &[f64]| -0.5 * (1000.0 * (point[0] + point[1] - 1.0)).powi(2);
    let residuals = |point: &[f64]| vec![1000.0 * (point[0] + point[1] - 1.0)];
    let target = Target {
        residuals: Some(residuals),
        ..Target::new("sum", 2, log, |_| Vec::new())
    };
    let linear = run(&using(Method::Linear), &target, 1, &target.search(1, 50))
        .linear
        .unwrap();
    assert!(
        near(linear.singular_values[0], 1000.0 * 2_f64.sqrt(), 1e-6)
            && linear.singular_values[1] < 0.01
    );
    assert!(near(
        linear.singular_vectors[0],
        linear.singular_vectors[1],
        1e-6
    ));
    assert!(
        linear
            .resolution
            .iter()
            .all(|&entry| near(entry, 0.5, 1e-4))
    );
    assert!(
        near(linear.covariance[0], 1.0 / 24.0, 1e-4)
            && near(linear.covariance[1], -1.0 / 24.0, 1e-4)
    );
}

#[test]
fn boltzmann_weights_follow_the_mean_of_the_best() {
    let mut models = Models::default();
    for (unit, misfit) in [(0.71, 0.3), (0.11, 0.1), (0.5, f64::INFINITY)] {
        models.push(
            &[unit],
            Score {
                misfit,
                log_likelihood: -misfit,
            },
        );
    }
    let posterior = run(&using(Method::Boltzmann), &correlated::<1>(), 1, &[models]);
    let extras = posterior.boltzmann.unwrap();
    let first = 1.0 / (1.0 + (-1_f64).exp());
    assert!(near(extras.temperature, 0.2, 1e-12) && extras.most_likely.len() == 2);
    assert!(
        extras.most_likely[0].values == [0.11]
            && near(extras.most_likely[0].probability, first, 1e-12)
    );
    assert!(
        near(extras.weighted[0].density[5], 50.0 * first, 1e-9)
            && near(extras.unweighted[0].density[5], 25.0, 1e-9)
    );
    assert!(near(
        posterior.summaries[0].mean,
        0.11 * first + 0.71 * (1.0 - first),
        1e-3
    ));
}

#[test]
fn warnings_name_the_unknowns_that_need_a_change() {
    let log = |point: &[f64]| {
        -0.5 * (((point[0] - 1.05) / 0.1).powi(2) + ((point[2] - 0.02) / 0.004).powi(2))
    };
    let mut target = Target::new("mixed", 4, log, |_| Vec::new());
    target.axes[3] = Axis {
        gaussian: Some([1510.0, 5.0].into()),
        ..prior_alone().axes[0]
    };
    let mut posterior = run(&using(Method::Linear), &target, 1, &target.search(1, 50));
    posterior.converged = false;
    let found = warnings(
        &posterior,
        &target.axes,
        &["piled", "flat", "near", "bell"].map(String::from),
    );
    let codes: Vec<_> = found.iter().map(|warning| warning.code.as_str()).collect();
    assert_eq!(codes, ["not-converged", "at-bound", "unconstrained"]);
    assert_eq!(
        found[1].message,
        "piled presses against its max of 1: widen it"
    );
    assert!(found[2].message.contains("constrain flat, bell:"));
}
