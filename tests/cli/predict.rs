//! `seabed predict`.

use crate::support::{CASE, Sandbox, assert_near, column, field, number};

/// Asserts that a column of `predict.csv`, which has four decimals, is the transmission loss of the
/// field that `seabed forward` gives with these settings.
#[track_caller]
fn assert_is_loss_of(sandbox: &Sandbox, csv: &str, heading: &str, sets: &str) {
    let pressures = field(
        &sandbox
            .run(&format!("forward case.toml {sets}"))
            .ok()
            .stdout,
    );
    let losses = column(csv, heading);
    assert_eq!(losses.len(), pressures.len());
    for (loss, pressure) in losses.into_iter().zip(pressures) {
        assert_near(heading, loss, -20.0 * pressure.norm().log10(), 1e-4);
    }
}

#[test]
fn the_best_and_the_true_loss_are_those_of_forward_in_any_geometry() {
    let sandbox = Sandbox::with(CASE);
    sandbox
        .run("invert case.toml --out run --set posterior.method=linear")
        .ok();
    let summary = sandbox.json("run/summary.json");
    let page = sandbox.read("run/report.html");

    let flags = "--frequencies 60,250 --ranges 1000:9000:3 --depths 10,55 --source-depth 70";
    sandbox
        .run(&format!("predict run {flags} --set water.sound_speed=1470"))
        .ok();
    let csv = sandbox.read("run/predict/predict.csv");
    let geometry = "--set source.frequencies=[60,250] --set receivers.ranges=[1000,5000,9000] \
                    --set source.range=0 --set receivers.depths=[10,55] --set source.depth=70 \
                    --set water.sound_speed=1470";
    assert_is_loss_of(&sandbox, &csv, "tl_true_db", geometry);

    let mut best_model = geometry.to_owned();
    for name in ["layer.1.thickness", "layer.1.cp.top", "basement.cp"] {
        let value = number(&summary, &format!("/best/parameters/{name}"));
        best_model += &format!(" --set {name}={value}");
    }
    assert_is_loss_of(&sandbox, &csv, "tl_best_db", &best_model);

    sandbox
        .run(&format!("predict run --out by-sets {geometry}"))
        .ok();
    assert!(sandbox.read("by-sets/predict.csv") == csv);
    assert!(sandbox.read("run/report.html") == page);
}

#[test]
fn a_bad_request_is_refused_with_its_remedy_and_leaves_the_run_alone() {
    let sandbox = Sandbox::with(CASE);
    sandbox
        .run("invert case.toml --out run --set posterior.method=linear")
        .ok();
    let page = sandbox.read("run/report.html");
    for (words, advice) in [
        ("--out run", "other results"),
        ("--ranges 0:100:5", "ranges above zero"),
        ("--ranges 1:2", "FIRST:LAST:COUNT"),
        ("--ranges 1:2:9000 --depths 1:2:9000", "limit"),
        ("--frequencies 1", "no draw has a field at 1 Hz"),
        ("--set water.depth={min=90,max=110}", "no draws of it"),
        ("--set receivers.tilt=2", "takes only"),
    ] {
        sandbox
            .run(&format!("predict run {words}"))
            .refused(&[advice]);
    }
    assert!(sandbox.read("run/report.html") == page);

    sandbox
        .run("invert case.toml --out bare --set search.evaluations_per_island=50")
        .ok();
    sandbox
        .run("predict bare")
        .refused(&["no posterior", "seabed posterior"]);
}

#[test]
fn the_band_holds_the_true_loss_at_nine_points_in_ten() {
    const TRIALS: usize = 40;
    let sandbox = Sandbox::with(CASE);
    // Two unknowns, so that a grid gives the exact posterior cheaply.
    let sets = "--set layer.1.thickness=30 --set source.range=5000 --set source.frequencies=[50] \
                --set search.islands=1 --set search.evaluations_per_island=300 --set \
                posterior.method=grid --set posterior.draws=1000 --set data.synthetic.snr_db=15 \
                --set basement.cp.points=60 --set layer.1.cp.top.points=100";
    sandbox
        .run(&format!(
            "ensemble case.toml --out trials {sets} --set \
             ensemble={{over=\"truths\",count={TRIALS}}}"
        ))
        .ok();

    // The grid has 100 points, so each count is a percentage.
    let held = |trial: usize| {
        let grid = "--frequencies 80 --ranges 500:10000:20 --depths 10:90:5 --draws 100";
        sandbox
            .run(&format!(
                "predict trials/members/{trial:04} --out band {grid} --threads 1"
            ))
            .ok();
        let csv = sandbox.read("band/predict.csv");
        let [low, high, truth] =
            ["tl_q05_db", "tl_q95_db", "tl_true_db"].map(|name| column(&csv, name));
        (0..100)
            .filter(|&point| (low[point]..=high[point]).contains(&truth[point]))
            .count()
    };

    // The points of one trial go together, which leaves a sampling error of 3 %.
    let percent = (1..=TRIALS).map(held).sum::<usize>() as f64 / TRIALS as f64;
    assert!((81.0..98.0).contains(&percent), "{percent} %");
}
