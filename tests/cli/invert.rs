//! `seabed invert` and `seabed posterior`, in one process.

use std::process::Command;

use crate::support::{
    CASE, Outcome, Sandbox, assert_near, case_with_file, column, field_data, has, mean, number,
    source, warning_codes,
};

#[test]
fn arviz_and_netcdf_open_the_results() {
    let imports = ["-c", "import arviz, h5py, netCDF4"];
    if !has("Python with arviz", Command::new("python3").args(imports)) {
        return;
    }
    let sandbox = Sandbox::with(CASE);
    let sets = "--set posterior.method=voronoi --set posterior.draws=2000";
    sandbox
        .run(&format!("invert case.toml --out run {sets}"))
        .ok();
    let script = source("tests/cli/open_results.py");
    Outcome::of(sandbox.program("python3", "").arg(script).arg("run")).ok();
}

#[test]
fn an_existing_run_is_kept_unless_the_user_says_otherwise() {
    let sandbox = Sandbox::with(CASE);
    sandbox.run("invert case.toml --out run --resume").ok();
    let first = sandbox.read("run/summary.json");
    sandbox.write("run/notes.txt", "mine");
    sandbox
        .run("invert case.toml --out run")
        .refused(&["--resume", "--force"]);
    sandbox
        .run("invert case.toml --out run --resume")
        .ok()
        .says("already finished");

    let changes = [
        (
            "layer.1.cp.top.max=1590",
            "layer.1.cp.top.max was 1600 and is now 1590",
        ),
        ("search.islands=5", "search.islands was 4"),
    ];
    for (set, words) in changes {
        sandbox
            .run(&format!("invert case.toml --out run --resume --set {set}"))
            .refused(&[words]);
    }
    assert_eq!(sandbox.read("run/summary.json"), first);

    sandbox
        .run("invert case.toml --out run --force --set seed=4")
        .ok();
    assert_ne!(sandbox.read("run/summary.json"), first);
    assert_eq!(sandbox.read("run/notes.txt"), "mine");
}

#[test]
fn a_larger_budget_extends_a_finished_run() {
    let sandbox = Sandbox::with(CASE);
    let run = "invert case.toml --out run --resume --set search.method=[ga,ssa,annealing,auto]";
    let run_with_budget = |budget: u64| {
        sandbox
            .run(&format!(
                "{run} --set search.evaluations_per_island={budget}"
            ))
            .ok();
        let summary = sandbox.json("run/summary.json");
        for island in summary["islands"].as_array().unwrap() {
            let spent = island["evaluations"].as_u64().unwrap();
            let ended_early = island["stop_reason"] == "converged" && spent < budget;
            assert!(spent == budget || ended_early, "{island}");
        }
        summary
    };

    let first = run_with_budget(1500);
    let second = run_with_budget(4000);
    assert!(number(&first, "/evaluations/search") <= 6000.0);
    assert!(number(&second, "/evaluations/search") > 14_000.0);
    assert!(number(&second, "/best/misfit") <= number(&first, "/best/misfit"));
    sandbox
        .run(run)
        .refused(&["search.evaluations_per_island was 4000"]);
}

#[test]
fn a_target_ends_a_run_long_before_its_budget() {
    let sandbox = Sandbox::with(CASE);
    let sets = "--set search.evaluations_per_island=1e8 --set search.target=1e-9 --set \
                search.method=[auto,ga]";
    sandbox
        .run(&format!(
            "invert case.toml --out run --set data.synthetic={{}} {sets}"
        ))
        .ok();
    let summary = sandbox.json("run/summary.json");
    assert_eq!(summary["stop_reason"], "target");
    assert!(number(&summary, "/best/misfit") <= 1e-9);
    assert!(number(&summary, "/evaluations/search") < 41_000.0);
}

#[test]
fn constraints_priors_and_infeasible_bounds_cost_only_their_models() {
    let sandbox = Sandbox::with(CASE);
    let sets = [
        "--set=prior.constraints=['layer.1.cp.top + 70 <= layer.1.cp.bottom']",
        "--set=basement.cp.min=1300",
        "--set=layer.1.thickness={ min = 10, max = 50, value = 30, mean = 29, sd = 0.01 }",
    ];
    sandbox
        .run_with(
            "invert case.toml --out run --set posterior.method=auto",
            &sets,
        )
        .ok();

    let summary = sandbox.json("run/summary.json");
    let of = |pointer: &str| number(&summary, pointer);
    assert_near(
        "the infeasible count",
        of("/evaluations/infeasible"),
        750.0,
        300.0,
    );

    // The posterior reaches up to the constraint, and no draw breaks it.
    let speeds = sandbox.stored("run", "posterior/layer.1.cp.top");
    let fastest = speeds.into_iter().fold(f64::MIN, f64::max);
    assert!((1533.8..=1534.0).contains(&fastest), "{fastest}");

    // The prior is far narrower than the likelihood. The bounds are five sampling errors or more.
    let thicknesses = sandbox.stored("run", "posterior/layer.1.thickness");
    let thickness = |key: &str| of(&format!("/posterior/parameters/layer.1.thickness/{key}"));
    assert_near(
        "the draws' mean",
        mean(&thicknesses),
        thickness("mean"),
        1e-9,
    );
    assert_near("the mean", thickness("mean"), 29.0, 0.001);
    assert_near("the sd", thickness("sd"), 0.01, 0.0006);
    let most_probable = of("/most_probable/parameters/layer.1.thickness");
    assert_near("the most probable thickness", most_probable, 29.0, 0.01);
    assert!(of("/best/misfit") < of("/most_probable/misfit"));
}

#[test]
fn a_posterior_made_afterwards_is_that_of_the_whole_job() {
    let sandbox = Sandbox::with(CASE);
    let sets = "--set posterior.method=voronoi --set posterior.draws=1000";
    sandbox
        .run(&format!("invert case.toml --out whole {sets}"))
        .ok();
    sandbox.run("invert case.toml --out later").ok();
    std::fs::remove_file(sandbox.path("case.toml")).unwrap();
    sandbox.run(&format!("posterior later {sets}")).ok();
    sandbox.assert_same_results("whole", "later");
    sandbox
        .run("posterior later --set water.depth=90")
        .refused(&["only posterior settings"]);

    // Four times the data halve the width, but for sampling error and the bounds of the prior.
    let sd = |run: &str, count: u32| {
        let sets =
            format!("--set posterior.method=linear --set posterior.independent_data={count}");
        sandbox
            .run(&format!("posterior later --out {run} {sets}"))
            .ok();
        let summary = sandbox.json(&format!("{run}/summary.json"));
        number(&summary, "/posterior/parameters/source.range/sd")
    };
    assert_near("the ratio", sd("few", 10) / sd("many", 40), 2.0, 0.12);
}

#[test]
fn conjugated_data_and_reversed_phones_are_recognised() {
    let sandbox = Sandbox::with(&case_with_file());
    sandbox
        .run("forward case.toml --snr-db 20 --out data.csv")
        .ok();
    for (set, code) in [
        ("data.convention=exp(+iwt)", "conjugated-data"),
        (
            "receivers.depths={first=100,last=5,count=20}",
            "reversed-phones",
        ),
    ] {
        let (key, _) = set.split_once('=').unwrap();
        sandbox
            .run(&format!("invert case.toml --out run --force --set {set}"))
            .ok()
            .says(key);
        assert!(warning_codes(&sandbox.json("run/summary.json")).contains(&code));
    }

    // Noise alone is not mistaken for either.
    sandbox
        .run("forward case.toml --snr-db 3 --out data.csv")
        .ok();
    sandbox.run("invert case.toml --out run --force").ok();
    let summary = sandbox.json("run/summary.json");
    let codes = warning_codes(&summary);
    assert!(codes.iter().all(|&code| code == "at-bound"), "{codes:?}");
}

#[test]
fn noisy_synthetic_data_are_not_doubted() {
    let outcome = Sandbox::with(CASE)
        .run("invert case.toml --out run --set data.synthetic.snr_db=0")
        .ok();
    assert!(
        !outcome.stderr.contains("the fit is poor"),
        "{}",
        outcome.stderr
    );
}

#[test]
fn what_trapped_modes_leave_out_is_warned_of_and_cured() {
    let sandbox = Sandbox::with(CASE);
    let near = "invert case.toml --out run --force --set source.range=600 --set \
                search.evaluations_per_island=300 --set \
                data.synthetic={truth={forward={model='wavenumber'}}}";
    sandbox.run(near).ok();
    let warned = sandbox.json("run/summary.json");
    assert!(warning_codes(&warned).contains(&"near-field"));
    assert!(number(&warned, "/best/misfit") > 0.015);

    sandbox
        .run(&format!("{near} --set forward.near_field=true"))
        .ok();
    let cured = sandbox.json("run/summary.json");
    assert!(warning_codes(&cured).is_empty());
    assert!(number(&cured, "/best/misfit") < 1e-12);
}

#[test]
fn a_structure_penalty_flattens_the_seabed() {
    let sandbox = Sandbox::with(CASE);
    sandbox
        .run("invert case.toml --out run --set misfit.structure_penalty.speed=0.1")
        .ok();
    let summary = sandbox.json("run/summary.json");
    let best = |key: &str| number(&summary, &format!("/best/{key}"));

    // The bounds allow no less variation than from 1600 to 1620 m/s.
    let top = best("parameters/layer.1.cp.top");
    let basement = best("parameters/basement.cp");
    assert_near("the variation", basement - top, 20.0, 0.01);

    // A scan without the penalty gives the plain misfit of the same model.
    let span = format!("basement.cp={basement}:1700:2");
    sandbox
        .run(&format!(
            "scan case.toml --from run --out scan --vary {span}"
        ))
        .ok();
    let plain = column(&sandbox.read("scan/scan.csv"), "misfit")[0];
    assert_near(
        "the penalty",
        best("misfit") - plain,
        0.1 * (basement - top),
        1e-9,
    );
}

#[test]
fn north_elba_finds_the_source() {
    let Some(folder) = field_data() else { return };
    let sandbox = Sandbox::new();
    sandbox
        .run_with(
            "invert --out run --set posterior.method=none",
            &[folder.join("elba.toml").to_str().unwrap()],
        )
        .ok();
    let best = |key: &str| number(&sandbox.json("run/summary.json"), &format!("/best/{key}"));
    assert!(best("misfit") <= 0.0405);
    assert_near("the range", best("parameters/source.range"), 5384.0, 60.0);
    assert_near("the depth", best("parameters/source.depth"), 74.4, 1.0);
}
