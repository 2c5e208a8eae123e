//! The posterior methods against true marginals that were worked out independently.
//!
//! The bounds lie a little beyond the worst of ten seeds in docs/validation.md.

use serde_json::Value;

use crate::support::{Sandbox, assert_near, column, field_data, number, source, warning_codes};

const GA_AND_VORONOI: &str = "--set search.method=ga --set search.islands=10 --set \
                              search.evaluations_per_island=2000 --set posterior.method=voronoi";

/// Inverts a reference problem. Returns the summary, and the worst marginal's Kolmogorov-Smirnov
/// distance from the truth.
fn invert(name: &str, sets: &str) -> (Value, f64) {
    let sandbox = Sandbox::new();
    let reference = source("tests/reference/posteriors");
    let config = reference.join(format!("{name}.toml"));
    sandbox
        .run_with(
            &format!("invert --out run {sets}"),
            &[config.to_str().unwrap()],
        )
        .ok();
    let summary = sandbox.json("run/summary.json");

    let quantiles =
        std::fs::read_to_string(reference.join(format!("{name}-quantiles.csv"))).unwrap();
    let probabilities = column(&quantiles, "probability");
    let unknowns = summary["posterior"]["parameters"].as_object().unwrap();
    let mut distance = 0_f64;
    for unknown in unknowns.keys() {
        let draws = sandbox.stored("run", &format!("posterior/{unknown}"));
        for (quantile, probability) in column(&quantiles, unknown).iter().zip(&probabilities) {
            let below = draws.iter().filter(|&draw| draw <= quantile).count();
            distance = distance.max((below as f64 / draws.len() as f64 - probability).abs());
        }
    }
    (summary, distance)
}

fn converged(summary: &Value) -> bool {
    summary["posterior"]["converged"].as_bool().unwrap()
}

#[test]
fn the_default_matches_both_references() {
    for name in ["four", "nine"] {
        let (summary, distance) = invert(name, "");
        assert!(
            converged(&summary) && distance < 0.035,
            "{name}: {distance}"
        );
    }
}

#[test]
fn voronoi_is_good_on_four_unknowns() {
    let (summary, distance) = invert("four", GA_AND_VORONOI);
    assert!(converged(&summary) && distance < 0.1, "{distance}");
}

#[test]
fn voronoi_is_wrong_on_nine_unknowns_and_says_so() {
    let (summary, distance) = invert(
        "nine",
        &format!("{GA_AND_VORONOI} --set posterior.draws=5000"),
    );
    assert!(!converged(&summary) && distance > 0.3, "{distance}");
    assert!(warning_codes(&summary).contains(&"not-converged"));
}

#[test]
fn a_budget_that_ends_first_is_kept_and_named() {
    let (summary, _) = invert(
        "nine",
        "--set search.evaluations_per_island=1000 --set posterior.max_evaluations=15000",
    );
    let spent = number(&summary, "/evaluations/posterior");
    assert!((12_000.0..=15_000.0).contains(&spent), "{spent}");
    assert!(!converged(&summary));
    let reason = summary["posterior"]["reason"].as_str().unwrap();
    assert!(
        reason.contains("raise posterior.max_evaluations"),
        "{reason}"
    );
}

#[test]
fn the_posterior_of_sea_data_converges() {
    let Some(folder) = field_data() else { return };
    let sandbox = Sandbox::new();
    sandbox
        .run_with(
            "invert --out run",
            &[folder.join("elba.toml").to_str().unwrap()],
        )
        .ok();
    let summary = sandbox.json("run/summary.json");
    assert!(converged(&summary));
    let range = number(&summary, "/posterior/parameters/source.range/q50");
    assert_near("the median range", range, 5384.0, 60.0);
}
