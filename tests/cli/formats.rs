//! What earlier releases stored, in `tests/formats/`, must open whole. Those files never change.

use crate::support::{Ran, Sandbox, number, source};

fn copy_of(version: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    Ran::of(
        sandbox
            .program("cp", "-R")
            .arg(source("tests/formats").join(version).join("."))
            .arg(".")
            .output()
            .unwrap(),
    )
    .ok();
    sandbox
}

#[test]
fn version_1_results_open() {
    let sandbox = copy_of("1");
    let stored = sandbox.json("run/summary.json");
    std::fs::remove_dir_all(sandbox.path("run/checkpoint")).unwrap();
    sandbox.run("report run").ok();
    assert!(sandbox.read("run/report.html").contains("Format 1"));
    sandbox
        .run("posterior run --set posterior.method=boltzmann")
        .ok();
    let again = sandbox.json("run/summary.json");
    assert_eq!(
        (&again["islands"], &again["evaluations"]["search"]),
        (&stored["islands"], &stored["evaluations"]["search"])
    );
}

#[test]
fn a_version_1_checkpoint_of_every_method_resumes() {
    let sandbox = copy_of("1");
    let stored = sandbox.json("run/summary.json");
    let resumed = sandbox
        .run("invert case.toml --out run --resume --set search.evaluations_per_island=400")
        .ok();
    assert!(resumed.stderr.contains(&format!(
        "resuming after {} models",
        stored["evaluations"]["search"]
    )));
    let longer = sandbox.json("run/summary.json");
    assert!(number(&longer, "/evaluations/search") > 2.0 * number(&stored, "/evaluations/search"));
    assert!(number(&longer, "/best/misfit") <= 1.001 * number(&stored, "/best/misfit"));
}

#[test]
fn a_version_1_ensemble_opens() {
    let sandbox = copy_of("1");
    sandbox.run("report ensemble").ok();
    assert!(
        sandbox
            .read("ensemble/report.html")
            .contains("source.range")
    );
}
