//! `seabed ensemble`.

use crate::support::{CASE, Sandbox, assert_near, column, mean, number, warning_codes};

fn with_ensemble(table: &str) -> Sandbox {
    Sandbox::with(&format!("{CASE}\n[ensemble]\n{table}\n"))
}

#[test]
fn each_member_equals_the_same_inversion_run_alone() {
    for table in [
        "over = 'noise'\ncount = 2",
        "over = 'truths'\ncount = 2",
        "over = 'seeds'\ncount = 2",
        "over = 'snapshots'",
        "over = 'layers'\nlayers = [0, 2]",
        "over = 'values'\nkey = 'data.synthetic.snr_db'\nvalues = [10, 30]",
        "over = 'values'\ncases = [{ 'source.depth' = 30 }, { source.depth = 40, \
         basement.cp.value = 1700 }]",
    ] {
        let sandbox = with_ensemble(table);
        let snapshots = "--set data.synthetic.snapshot_count=2";
        sandbox.run(&format!("check case.toml {snapshots}")).ok();
        sandbox
            .run(&format!("ensemble case.toml --out all {snapshots}"))
            .ok();

        let summary = sandbox.json("all/summary.json");
        let sets = summary["members"][1]["sets"].as_array().unwrap();
        let flags: Vec<_> = sets
            .iter()
            .flat_map(|set| ["--set", set.as_str().unwrap()])
            .collect();
        sandbox
            .run_with(&format!("invert case.toml --out alone {snapshots}"), &flags)
            .ok();

        sandbox.assert_same_results("alone", "all/members/0002");
        assert_ne!(
            sandbox.read("all/members/0001/summary.json"),
            sandbox.read("alone/summary.json"),
            "{table}"
        );
        assert_eq!(
            column(&sandbox.read("all/members.csv"), "member"),
            [1.0, 2.0]
        );
    }
}

#[test]
fn truths_from_the_prior_give_bias_and_coverage() {
    let sandbox = with_ensemble("over = 'truths'\ncount = 12");
    let sets = "--set posterior.method=linear --set posterior.draws=1000";
    sandbox
        .run(&format!("ensemble case.toml --out all {sets}"))
        .ok();
    let summary = sandbox.json("all/summary.json");
    let of = |key: &str| number(&summary, &format!("/parameters/source.range/{key}"));

    // The summary's figures are those of the members' table.
    let csv = sandbox.read("all/members.csv");
    let [best, truth, low, high] =
        ["", ".truth", ".q05", ".q95"].map(|suffix| column(&csv, &format!("source.range{suffix}")));
    let errors: Vec<_> = best
        .iter()
        .zip(&truth)
        .map(|(best, truth)| best - truth)
        .collect();
    let squared_error: f64 = errors.iter().map(|error| error * error).sum();
    let scatter: f64 = best.iter().map(|value| (value - mean(&best)).powi(2)).sum();
    let covered = (0..12).filter(|&member| (low[member]..=high[member]).contains(&truth[member]));
    assert_near("the bias", of("bias"), mean(&errors), 1e-9);
    assert_near(
        "the rms error",
        of("rms_error"),
        (squared_error / 12.0).sqrt(),
        1e-9,
    );
    assert_near("the sd", of("sd"), (scatter / 11.0).sqrt(), 1e-9);
    assert_eq!(of("coverage"), covered.count() as f64 / 12.0);

    // The truths spread as a uniform prior of 200 m does, and the estimates follow them.
    assert_near("the sd", of("sd"), 200.0 / 12_f64.sqrt(), 15.0);
    assert!(of("rms_error") < 20.0);
    assert!(of("coverage") > 0.5);
}

#[test]
fn a_track_recovers_each_range_and_outlives_a_bad_file() {
    let config = CASE.replace("synthetic = { snr_db = 25 }", "");
    let sandbox = Sandbox::with(&format!(
        "{config}\n[ensemble]\nover = 'files'\nfiles = 'ping-*.csv'\n"
    ));
    let make_ping = |ping: u32| {
        let range = 4900 + 15 * ping;
        let flags = format!("--snr-db 40 --out ping-{ping}.csv --set source.range={range}");
        sandbox.run(&format!("forward case.toml {flags}")).ok();
    };
    make_ping(2);
    make_ping(10);
    sandbox.write("ping-5.csv", "frequency_hz,depth_m,re,im\n100,5,nan,0\n");

    sandbox.run("ensemble case.toml --out track").ends_with(1);
    let summary = sandbox.json("track/summary.json");
    let error = summary["members"][1]["error"].as_str().unwrap();
    assert!(error.contains("ping-5.csv"), "{error}");
    assert_eq!(summary["finished"], 2);
    assert_eq!(warning_codes(&summary), ["member-failed"]);

    // With the file mended, only its member runs.
    let first_results = sandbox.path("track/members/0001/results.h5");
    let written = || first_results.metadata().unwrap().modified().unwrap();
    let before = written();
    make_ping(5);
    sandbox.run("ensemble case.toml --out track").ok();
    assert_eq!(written(), before);

    let ranges = column(&sandbox.read("track/members.csv"), "source.range");
    assert_eq!(ranges.len(), 3);
    for (found, truth) in ranges.into_iter().zip([4930.0, 4975.0, 5050.0]) {
        assert_near("the range", found, truth, 3.0);
    }
    sandbox
        .run("ensemble case.toml --out track --set water.depth=101")
        .refused(&["water.depth was 100"]);
}

#[test]
fn the_information_criterion_prefers_the_true_number_of_layers() {
    let sandbox = with_ensemble("over = 'layers'\nlayers = [0, 1, 2, 3]");
    let table = sandbox
        .run(
            "ensemble case.toml --out all --set source.frequencies=[50,100] --set \
             search.evaluations_per_island=4000",
        )
        .ok()
        .stdout;
    assert_eq!(
        sandbox.json("all/summary.json")["preferred"]["layers"],
        1,
        "{table}"
    );
}

#[test]
fn tasks_and_their_gathering_give_the_whole() {
    let sandbox = with_ensemble("over = 'values'\nkey = 'title'\nvalues = ['=1+1', 'b', 'c']");
    sandbox.run("ensemble case.toml --out whole").ok();
    sandbox
        .run("ensemble case.toml --out parts --task 2 --tasks 2")
        .ok();
    sandbox
        .run("ensemble case.toml --out parts --gather")
        .ends_with(1);
    sandbox
        .run("ensemble case.toml --out parts --task 1 --tasks 2")
        .ok();
    sandbox.run("ensemble case.toml --out parts --gather").ok();
    assert_eq!(
        sandbox.read("parts/members.csv"),
        sandbox.read("whole/members.csv")
    );
    assert!(sandbox.read("whole/members.csv").contains("\n1,'=1+1,"));
}
