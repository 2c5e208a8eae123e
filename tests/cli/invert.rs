//! `seabed invert` and `seabed posterior`, in one process.

use std::process::Command;

use crate::support::{
    CASE, Ran, Sandbox, case_with_file, field_data, has, number, source, warning_codes,
};

#[test]
fn the_starter_recovers_its_truth_with_a_converged_posterior() {
    let sandbox = Sandbox::new();
    sandbox.write("case.toml", sandbox.run("init").ok().stdout);
    assert!(
        sandbox
            .run("check case.toml")
            .ok()
            .stdout
            .contains("run time")
    );
    let table = sandbox.run("invert case.toml").ok().stdout;
    let summary = sandbox.json("results/case/summary.json");
    assert_eq!(
        (
            &summary["format_version"],
            &summary["posterior"]["converged"]
        ),
        (&1.into(), &true.into())
    );
    for (name, truth) in summary["truth"].as_object().unwrap() {
        let of = |key: &str| number(&summary, &format!("/posterior/parameters/{name}/{key}"));
        assert!(
            (of("mean") - truth.as_f64().unwrap()).abs() < 4.0 * of("sd"),
            "{name}"
        );
        assert!(of("q05") < of("q50") && of("q50") < of("q95") && table.contains(name));
    }
}

#[test]
fn arviz_and_netcdf_open_the_results() {
    if !has(
        "Python with arviz",
        Command::new("python3").args(["-c", "import arviz, h5py, netCDF4"]),
    ) {
        return;
    }
    let sandbox = Sandbox::with(CASE);
    sandbox
        .run("invert case.toml --out run --set posterior.method=voronoi --set posterior.draws=2000")
        .ok();
    Ran::of(
        sandbox
            .program("python3", "")
            .arg(source("tests/cli/open_results.py"))
            .arg("run")
            .output()
            .unwrap(),
    )
    .ok();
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
    assert!(
        sandbox
            .run("invert case.toml --out run --resume")
            .ok()
            .stderr
            .contains("already finished")
    );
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
    sandbox.run(run).ok();
    let first = sandbox.json("run/summary.json");
    sandbox
        .run(&format!("{run} --set search.evaluations_per_island=4000"))
        .ok();
    let second = sandbox.json("run/summary.json");
    assert!(
        number(&first, "/evaluations/search") <= 6000.0
            && number(&second, "/evaluations/search") > 14_000.0
    );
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
    assert!(
        summary["stop_reason"] == "target" && number(&summary, "/evaluations/search") < 41_000.0
    );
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
    assert!(number(&summary, "/evaluations/infeasible") > 0.0);
    assert!(number(&summary, "/posterior/parameters/layer.1.cp.top/q95") <= 1534.0);
    assert!((number(&summary, "/posterior/parameters/layer.1.thickness/mean") - 29.0).abs() < 0.02);
    assert!(number(&summary, "/best/misfit") < number(&summary, "/most_probable/misfit"));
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

    let sd = |run: &str, count: u32| {
        sandbox
            .run(&format!(
                "posterior later --out {run} --set posterior.method=linear --set \
                 posterior.independent_data={count}"
            ))
            .ok();
        number(
            &sandbox.json(&format!("{run}/summary.json")),
            "/posterior/parameters/source.range/sd",
        )
    };
    assert!((sd("few", 10) / sd("many", 40) - 2.0).abs() < 0.2);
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
        let ran = sandbox
            .run(&format!("invert case.toml --out run --force --set {set}"))
            .ok();
        assert!(
            ran.stderr.contains(set.split('=').next().unwrap()),
            "{}",
            ran.stderr
        );
        assert!(warning_codes(&sandbox.json("run/summary.json")).contains(&code));
    }
    sandbox
        .run("forward case.toml --snr-db 3 --out data.csv")
        .ok();
    sandbox.run("invert case.toml --out run --force").ok();
    assert!(
        warning_codes(&sandbox.json("run/summary.json"))
            .iter()
            .all(|code| *code == "at-bound")
    );
}

#[test]
fn noisy_synthetic_data_are_not_doubted() {
    let ran = Sandbox::with(CASE)
        .run("invert case.toml --out run --set data.synthetic.snr_db=0")
        .ok();
    assert!(!ran.stderr.contains("the fit is poor"), "{}", ran.stderr);
}

#[test]
fn what_trapped_modes_leave_out_is_warned_of_and_cured() {
    let sandbox = Sandbox::with(CASE);
    let near = "invert case.toml --out run --force --set source.range=600 --set \
                search.evaluations_per_island=300 --set \
                data.synthetic={truth={forward={model='wavenumber'}}}";
    sandbox.run(near).ok();
    assert!(warning_codes(&sandbox.json("run/summary.json")).contains(&"near-field"));
    sandbox
        .run(&format!("{near} --set forward.near_field=true"))
        .ok();
    let cured = sandbox.json("run/summary.json");
    assert!(warning_codes(&cured).is_empty() && number(&cured, "/best/misfit") < 1e-8);
}

#[test]
fn a_structure_penalty_flattens_the_seabed() {
    let sandbox = Sandbox::with(CASE);
    sandbox
        .run("invert case.toml --out run --set misfit.structure_penalty.speed=0.1")
        .ok();
    let best = |name: &str| {
        number(
            &sandbox.json("run/summary.json"),
            &format!("/best/parameters/{name}"),
        )
    };
    assert!(best("basement.cp") - best("layer.1.cp.top") < 21.0);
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
    assert!(
        (best("parameters/source.range") - 5384.0).abs() <= 60.0
            && (best("parameters/source.depth") - 74.4).abs() <= 1.0
    );
}
