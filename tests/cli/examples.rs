//! Every config of `configs/`, as `seabed init` prints it.

use crate::support::{Sandbox, assert_near, number, source};

/// Returns a folder with the example of this name as its `case.toml`.
fn example(name: &str) -> Sandbox {
    Sandbox::with(&Sandbox::new().run(&format!("init {name}")).ok().stdout)
}

#[test]
fn every_example_runs_at_a_small_budget() {
    let listed = Sandbox::new().run("init --list").ok().stdout;
    for entry in std::fs::read_dir(source("configs")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let is_listed = listed.split_whitespace().any(|word| word == name);
        assert!(is_listed, "{name} is not built in");

        let sandbox = example(name);
        sandbox.run("check case.toml").ok();
        let small = "--set search.islands=2 --set search.evaluations_per_island=100 --set \
                     posterior.method=none";
        sandbox
            .run(&format!("invert case.toml --out run {small}"))
            .ok();

        let summary = sandbox.json("run/summary.json");
        let misfits = sandbox.stored("run", "models/misfit");
        let best = number(&summary, "/best/misfit");
        assert_eq!(summary["evaluations"]["search"], 200, "{name}");
        assert_eq!(misfits.len(), 200, "{name}");
        assert!(misfits.iter().all(|&misfit| best <= misfit), "{name}");
        assert!(best < 0.9, "{name}");
    }
}

#[test]
fn the_starter_recovers_its_truth_with_a_converged_posterior() {
    let sandbox = example("starter");
    assert_eq!(sandbox.run("init").ok().stdout, sandbox.read("case.toml"));
    let plan = sandbox.run("check case.toml").ok().stdout;
    for words in [
        "5 in all",
        "100 % of random models are feasible",
        "run time",
    ] {
        assert!(plan.contains(words), "no {words:?} in:\n{plan}");
    }

    let outcome = sandbox.run("invert case.toml").ok();
    let summary = sandbox.json("results/case/summary.json");
    assert_eq!(summary["format_version"], 1);
    assert_eq!(summary["posterior"]["converged"], true);

    for (name, truth, sd_if_white) in [
        ("layer.1.thickness", 14.0, 0.097),
        ("layer.1.cp", 1560.0, 0.71),
        ("basement.cp", 1750.0, 3.1),
        ("source.depth", 32.0, 0.091),
        ("source.range", 2050.0, 1.56),
    ] {
        let of = |key: &str| number(&summary, &format!("/posterior/parameters/{name}/{key}"));
        let sd = of("sd");
        assert_eq!(summary["truth"][name], truth);
        // Not to know that the noise is white may cost a little.
        assert_near(name, sd / sd_if_white, 1.1, 0.2);
        // The seed's noise moves no mean by more than 0.8 sd, and sampling adds 0.02 sd.
        assert_near(name, of("mean"), truth, sd);

        // The marginals are close to normal.
        for (key, z) in [("q05", -1.645), ("q50", 0.0), ("q95", 1.645)] {
            assert_near(name, of(key), of("mean") + z * sd, 0.35 * sd);
        }

        let printed = outcome.printed_row(name);
        for (column, key) in [(1, "mean"), (2, "sd"), (3, "q05"), (4, "q95")] {
            assert_near(name, printed[column], of(key), 0.05 * sd);
        }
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
    for (name, members) in [
        ("workshop97-at", 3),
        ("workshop97-n", 8),
        ("towed-array-sea-trial", 30),
    ] {
        let sandbox = example(name);
        sandbox
            .run(
                "ensemble case.toml --out runs --set search.islands=1 --set \
                 search.evaluations_per_island=30",
            )
            .ok();
        let summary = sandbox.json("runs/summary.json");
        assert_eq!(summary["finished"], members, "{name}");
    }
}
