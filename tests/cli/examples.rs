//! Every config of `configs/`, as `seabed init` prints it.

use crate::support::{Sandbox, number, source};

fn example(name: &str) -> Sandbox {
    Sandbox::with(&Sandbox::new().run(&format!("init {name}")).ok().stdout)
}

#[test]
fn every_example_runs_at_a_small_budget() {
    let listed = Sandbox::new().run("init --list").ok().stdout;
    for entry in std::fs::read_dir(source("configs")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        assert!(listed.contains(name), "{name} is not built in");
        let sandbox = example(name);
        sandbox.run("check case.toml").ok();
        let small = "--set search.islands=2 --set search.evaluations_per_island=100 --set \
                     posterior.method=none";
        sandbox
            .run(&format!("invert case.toml --out run {small}"))
            .ok();
        let summary = sandbox.json("run/summary.json");
        assert_eq!(number(&summary, "/evaluations/search"), 200.0, "{name}");
        assert!(number(&summary, "/best/misfit") < 0.9, "{name}");
    }
}

#[test]
fn the_starter_recovers_its_truth_with_a_converged_posterior() {
    let sandbox = example("starter");
    sandbox.run("invert case.toml --out run").ok();
    let summary = sandbox.json("run/summary.json");
    assert_eq!(summary["posterior"]["converged"], true);
    for (name, truth) in [
        ("layer.1.thickness", 14.0),
        ("layer.1.cp", 1560.0),
        ("basement.cp", 1750.0),
        ("source.depth", 32.0),
        ("source.range", 2050.0),
    ] {
        let [mean, sd] = ["mean", "sd"]
            .map(|key| number(&summary, &format!("/posterior/parameters/{name}/{key}")));
        assert!(
            (mean - truth).abs() < 4.0 * sd && sd < 0.1 * truth,
            "{name} is {mean} ± {sd}"
        );
    }
}

#[test]
fn the_default_search_solves_the_published_cases() {
    for (name, each, goal) in [
        ("workshop97-wa", 2500, 1e-6),
        ("gerstoft-1995-a2", 1250, 7e-6),
    ] {
        let sandbox = example(name);
        let search = format!("search={{islands=8,evaluations_per_island={each},target={goal:e}}}");
        sandbox
            .run(&format!("invert case.toml --out run --set {search}"))
            .ok();
        assert!(
            number(&sandbox.json("run/summary.json"), "/best/misfit") <= goal,
            "{name}"
        );
    }
}

#[test]
fn the_ensembles_of_the_examples_run() {
    for name in ["workshop97-at", "workshop97-n", "towed-array-sea-trial"] {
        let sandbox = example(name);
        sandbox
            .run(
                "ensemble case.toml --out runs --set search.islands=1 --set \
                 search.evaluations_per_island=30",
            )
            .ok();
        assert!(sandbox.size("runs/summary.json") > 0, "{name}");
    }
}
