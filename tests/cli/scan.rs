//! `seabed scan`.

use crate::support::{
    CASE, Sandbox, assert_near, bartlett_mismatch, column, field, field_data, mean, number, source,
};

/// Returns the row of least misfit among `rows`.
fn least(misfits: &[f64], rows: impl Iterator<Item = usize>) -> usize {
    rows.min_by(|&a, &b| misfits[a].total_cmp(&misfits[b]))
        .unwrap()
}

#[test]
fn without_data_a_surface_is_the_bartlett_mismatch_of_two_forward_fields() {
    let sandbox = Sandbox::with(&CASE.replace("synthetic = { snr_db = 25 }", ""));
    // One span reaches past its unknown's bounds, and the other is of a fixed number.
    sandbox
        .run("scan case.toml --vary source.range=4000:6000:5 --vary layer.1.density=1.3:1.7:3")
        .ok();
    let csv = sandbox.read("results/case-scan/scan.csv");
    let [ranges, densities, misfits] =
        ["source.range", "layer.1.density", "misfit"].map(|name| column(&csv, name));
    assert_eq!(ranges[2..4], [4000.0, 4500.0]);
    assert_eq!(densities[..4], [1.3, 1.5, 1.7, 1.3]);
    assert_eq!(misfits.len(), 15);

    let forward = |sets: &str| {
        field(
            &sandbox
                .run(&format!("forward case.toml {sets}"))
                .ok()
                .stdout,
        )
    };
    let nominal = forward("");
    for row in [0, 5, 7, 13] {
        let sets = format!(
            "--set source.range={} --set layer.1.density={}",
            ranges[row], densities[row]
        );
        let mismatch = bartlett_mismatch(&nominal, &forward(&sets));
        assert_near(&sets, misfits[row], mismatch, 1e-12);
    }
    assert_eq!(least(&misfits, 0..15), 7);
}

#[test]
fn a_scan_from_a_run_passes_through_its_best_model_and_leaves_the_run_alone() {
    let sandbox = Sandbox::with(CASE);
    sandbox.run("invert case.toml --out run").ok();
    let summary = sandbox.json("run/summary.json");
    let page = sandbox.read("run/report.html");
    let speed = number(&summary, "/best/parameters/basement.cp");

    let span = format!("basement.cp={speed}:{}:2", speed + 20.0);
    sandbox
        .run(&format!(
            "scan case.toml --from run --out scan --vary {span}"
        ))
        .ok();
    let misfits = column(&sandbox.read("scan/scan.csv"), "misfit");
    let least_misfit = number(&summary, "/best/misfit");
    assert_near("the misfit", misfits[0], least_misfit, 1e-12);
    assert!(misfits[1] > 1.5 * least_misfit, "{misfits:?}");

    sandbox
        .run("scan case.toml --from run --out run")
        .refused(&["other results", "--out"]);
    assert!(sandbox.read("run/report.html") == page);
    sandbox.run("scan case.toml --out scan --points 7").ok();
    assert_eq!(column(&sandbox.read("scan/scan.csv"), "value").len(), 4 * 7);
}

#[test]
fn sensitivity_grows_with_aperture_and_a_misplaced_array_biases_the_optimum() {
    let sandbox =
        Sandbox::with(&std::fs::read_to_string(source("configs/towed-array.toml")).unwrap());
    let scan = |compare: &str| {
        let sets = "--set data.synthetic={} --set misfit.kind=matched-filter";
        sandbox
            .run(&format!(
                "scan case.toml --out scan {sets} --vary layer.1.cp=1450:1650:41 --compare \
                 {compare}"
            ))
            .ok();
        let csv = sandbox.read("scan/scan.csv");
        (column(&csv, "value"), column(&csv, "misfit"))
    };

    let (_, misfits) = scan("receivers.ranges.last=[63,126,252]");
    assert_eq!(misfits.len(), 3 * 41);
    for (curve, expected) in misfits.chunks(41).zip([0.01363, 0.01686, 0.03432]) {
        assert_near("the mean misfit", mean(curve), expected, 1e-4);
    }

    let (speeds, misfits) = scan("data.synthetic.truth.receivers.depth_offset=[0,3]");
    assert_eq!(speeds[least(&misfits, 0..41)], 1550.0);
    assert_near(
        "the biased optimum",
        speeds[least(&misfits, 41..82)],
        1620.0,
        5.0,
    );
}

#[test]
fn north_elba_s_ambiguity_surface_peaks_at_the_source() {
    let Some(folder) = field_data() else { return };
    let sandbox = Sandbox::new();
    let config = folder.join("elba.toml");
    let config = [config.to_str().unwrap()];
    sandbox
        .run_with(
            "invert --out run --set posterior.method=none --set search.islands=8",
            &config,
        )
        .ok();

    let axes = "--vary source.range=500:10480 --vary source.depth=1:125 --points 500,100";
    sandbox
        .run_with(&format!("scan --from run --out scan {axes}"), &config)
        .ok();
    let csv = sandbox.read("scan/scan.csv");
    let peak = least(&column(&csv, "misfit"), 0..50_000);
    assert_near(
        "the range",
        column(&csv, "source.range")[peak],
        5384.0,
        60.0,
    );
    assert_near("the depth", column(&csv, "source.depth")[peak], 74.3, 2.0);
}

#[test]
fn infeasible_points_are_empty_and_text_is_no_formula() {
    let sandbox = Sandbox::with(CASE);
    let compare = [r#"title=["=1+1", "<b>,\"x\""]"#];
    sandbox
        .run_with(
            "scan case.toml --out scan --vary basement.cp=1400:1700:2 --compare",
            &compare,
        )
        .ok();

    let csv = sandbox.read("scan/scan.csv");
    let lines: Vec<&str> = csv.lines().collect();
    assert_eq!(
        lines[..2],
        [
            "title,unknown,value,misfit,log_likelihood",
            "'=1+1,basement.cp,1400.0,,"
        ]
    );
    assert!(
        lines[4].starts_with(r#""<b>,""x""",basement.cp,1700.0,0.0046"#),
        "{csv}"
    );
}

#[test]
fn a_bad_request_is_refused_with_its_remedy() {
    let sandbox = Sandbox::with(CASE);
    for (words, advice) in [
        ("--vary basement.pc", "did you mean `basement.cp`"),
        ("--vary source.depth", "--vary source.depth=MIN:MAX"),
        ("--vary basement.cp=1700:1600", "MIN below MAX"),
        ("--vary basement.cp --vary basement.cp", "twice"),
        (
            "--vary basement.cp --vary source.range --vary layer.1.thickness",
            "--each",
        ),
        (
            "--vary basement.cp --vary source.range --points 9000",
            "limit",
        ),
        ("--vary basement.cp --points 5,5", "one for each"),
        (
            "--vary basement.cp=1300:1400",
            "no model of the scan is feasible",
        ),
        ("--compare source.frequencies=100", "KEY=[A, B, ...]"),
        (
            "--compare source.frequency=[100]",
            "did you mean `frequencies`",
        ),
        ("--from nowhere", "results.h5"),
    ] {
        sandbox
            .run(&format!("scan case.toml {words}"))
            .refused(&[advice]);
    }
}
