//! `seabed predict`.

use crate::support::{CASE, Sandbox, column, field, number};

fn losses(data_file: &str) -> Vec<f64> {
    field(data_file)
        .iter()
        .map(|value| -20.0 * value.norm().log10())
        .collect()
}

#[track_caller]
fn assert_close(a: &[f64], b: &[f64]) {
    assert!(
        a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-3),
        "{a:?}\n{b:?}"
    );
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
    assert_close(
        &column(&csv, "tl_true_db"),
        &losses(
            &sandbox
                .run(&format!("forward case.toml {geometry}"))
                .ok()
                .stdout,
        ),
    );
    let best = ["layer.1.thickness", "layer.1.cp.top", "basement.cp"].map(|name| {
        format!(
            "--set {name}={}",
            number(&summary, &format!("/best/parameters/{name}"))
        )
    });
    let forward = sandbox
        .run(&format!("forward case.toml {geometry} {}", best.join(" ")))
        .ok();
    assert_close(&column(&csv, "tl_best_db"), &losses(&forward.stdout));

    sandbox
        .run(&format!("predict run --out by-sets {geometry}"))
        .ok();
    assert!(sandbox.read("by-sets/predict.csv") == csv);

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
    let percent = (1..=TRIALS).map(held).sum::<usize>() as f64 / TRIALS as f64;
    assert!((81.0..98.0).contains(&percent), "{percent} %");
}
