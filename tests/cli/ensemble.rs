//! `seabed ensemble`.

use crate::support::{CASE, Sandbox, column, number, warning_codes};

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
        let sets = summary["members"][1]["sets"]
            .as_array()
            .unwrap()
            .iter()
            .flat_map(|set| ["--set", set.as_str().unwrap()]);
        sandbox
            .run_with(
                &format!("invert case.toml --out alone {snapshots}"),
                &sets.collect::<Vec<_>>(),
            )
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
    sandbox
        .run(
            "ensemble case.toml --out all --set posterior.method=linear --set posterior.draws=1000",
        )
        .ok();
    let csv = sandbox.read("all/members.csv");
    let [best, truth, low, high] =
        ["", ".truth", ".q05", ".q95"].map(|suffix| column(&csv, &format!("source.range{suffix}")));
    let of = |key: &str| {
        number(
            &sandbox.json("all/summary.json"),
            &format!("/parameters/source.range/{key}"),
        )
    };
    assert!((of("bias") - (0..12).map(|at| best[at] - truth[at]).sum::<f64>() / 12.0).abs() < 1e-9);
    assert_eq!(
        of("coverage"),
        (0..12)
            .filter(|&at| low[at] <= truth[at] && truth[at] <= high[at])
            .count() as f64
            / 12.0
    );
    assert!(of("sd") > 30.0 && of("rms_error") < 20.0 && of("coverage") > 0.5);
}

#[test]
fn a_track_recovers_each_range_and_outlives_a_bad_file() {
    let config = CASE.replace("synthetic = { snr_db = 25 }", "");
    let sandbox = Sandbox::with(&format!(
        "{config}\n[ensemble]\nover = 'files'\nfiles = 'ping-*.csv'\n"
    ));
    let make = |ping: u32| {
        sandbox
            .run(&format!(
                "forward case.toml --snr-db 40 --out ping-{ping}.csv --set source.range={}",
                4900 + 15 * ping
            ))
            .ok()
    };
    make(2);
    make(10);
    sandbox.write("ping-5.csv", "frequency_hz,depth_m,re,im\n100,5,nan,0\n");
    sandbox.run("ensemble case.toml --out track").ends_with(1);
    let summary = sandbox.json("track/summary.json");
    assert!(
        summary["finished"] == 2
            && summary["members"][1]["error"]
                .as_str()
                .unwrap()
                .contains("ping-5.csv")
    );
    assert_eq!(warning_codes(&summary), ["member-failed"]);

    let written = || {
        sandbox
            .path("track/members/0001/results.h5")
            .metadata()
            .unwrap()
            .modified()
            .unwrap()
    };
    let before = written();
    make(5);
    sandbox.run("ensemble case.toml --out track").ok();
    assert_eq!(written(), before);
    for (found, truth) in column(&sandbox.read("track/members.csv"), "source.range")
        .iter()
        .zip([4930.0, 4975.0, 5050.0])
    {
        assert!((found - truth).abs() < 5.0, "{found} is not {truth}");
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
