//! The posterior methods against true marginals that were worked out independently.

use serde_json::Value;

use crate::support::{Sandbox, column, field_data, number, source, warning_codes};

const GA_AND_VORONOI: &str = "--set search.method=ga --set search.islands=10 --set \
                              search.evaluations_per_island=2000 --set posterior.method=voronoi";

/// The summary, and the worst marginal's Kolmogorov-Smirnov distance from the truth.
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
    let quantiles =
        std::fs::read_to_string(reference.join(format!("{name}-quantiles.csv"))).unwrap();
    let summary = sandbox.json("run/summary.json");
    let results = hdf5::File::open(sandbox.path("run/results.h5")).unwrap();
    let mut distance = 0_f64;
    for unknown in summary["posterior"]["parameters"]
        .as_object()
        .unwrap()
        .keys()
    {
        let draws: Vec<f64> = results
            .dataset(&format!("posterior/{unknown}"))
            .unwrap()
            .read_raw()
            .unwrap();
        for (quantile, probability) in column(&quantiles, unknown)
            .into_iter()
            .zip(column(&quantiles, "probability"))
        {
            let below =
                draws.iter().filter(|&&draw| draw <= quantile).count() as f64 / draws.len() as f64;
            distance = distance.max((below - probability).abs());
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
        assert!(converged(&summary) && distance < 0.05, "{name}: {distance}");
    }
}

#[test]
fn voronoi_is_good_on_four_unknowns() {
    let (summary, distance) = invert("four", GA_AND_VORONOI);
    assert!(converged(&summary) && distance < 0.12, "{distance}");
}

#[test]
fn voronoi_is_wrong_on_nine_unknowns_and_says_so() {
    let (summary, distance) = invert(
        "nine",
        &format!("{GA_AND_VORONOI} --set posterior.draws=5000"),
    );
    assert!(!converged(&summary) && distance > 0.15, "{distance}");
    assert!(warning_codes(&summary).contains(&"not-converged"));
}

#[test]
fn a_budget_that_ends_first_is_kept_and_named() {
    let (summary, _) = invert(
        "nine",
        "--set search.evaluations_per_island=1000 --set posterior.max_evaluations=15000",
    );
    assert!(!converged(&summary) && number(&summary, "/evaluations/posterior") <= 15_000.0);
    assert!(
        summary["posterior"]["reason"]
            .as_str()
            .unwrap()
            .contains("raise posterior.max_evaluations")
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
    assert!((number(&summary, "/posterior/parameters/source.range/q50") - 5384.0).abs() < 60.0);
}
