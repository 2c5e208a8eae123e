//! Data with faulty phones and snapshots, and wrong water: those of `tests/faults/errors/`, and
//! others of the same kinds.

use serde_json::Value;

use crate::support::{Outcome, Sandbox, assert_near, number, source, warning_codes};

const TRUTH: [(&str, f64); 5] = [
    ("layer.1.thickness", 14.0),
    ("layer.1.cp", 1560.0),
    ("basement.cp", 1750.0),
    ("source.depth", 32.0),
    ("source.range", 4050.0),
];
/// The settings of a run that needs no posterior.
const SEARCH_ONLY: &str = "--set posterior.method=none";
/// Those that put synthetic data, on the files' array, in the place of a file.
const SYNTHETIC: &str = "--set source.frequencies=[50,100,150] --set \
                         receivers.depths={first=5,last=95,count=19} --set \
                         data={synthetic={snr_db=20,snapshot_count=12}}";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    let folder = source("tests/faults/errors").join(".");
    Outcome::of(sandbox.program("cp", "-R").arg(folder).arg(".")).ok();
    sandbox
}

/// Inverts `case.toml` with these arguments, and returns the summary.
fn invert(sandbox: &Sandbox, sets: &str) -> Value {
    sandbox
        .run(&format!("invert case.toml --out run --force {sets}"))
        .ok();
    sandbox.json("run/summary.json")
}

fn estimate(summary: &Value, name: &str, figure: &str) -> f64 {
    number(summary, &format!("/posterior/parameters/{name}/{figure}"))
}

/// Returns the messages of the warnings that have this code.
fn messages<'a>(summary: &'a Value, code: &str) -> Vec<&'a str> {
    let warnings = summary["warnings"].as_array().unwrap().iter();
    let with_code = warnings.filter(|warning| warning["code"] == code);
    with_code
        .map(|of| of["message"].as_str().unwrap())
        .collect()
}

/// Asserts that there is one warning of this code, with all the `phrases`.
#[track_caller]
fn assert_warns(summary: &Value, code: &str, phrases: &[&str]) {
    let found = messages(summary, code);
    assert_eq!(found.len(), 1, "{:#}", summary["warnings"]);
    for phrase in phrases {
        assert!(found[0].contains(phrase), "no {phrase:?} in {found:?}");
    }
}

#[track_caller]
fn assert_holds_truth(summary: &Value) {
    assert_eq!(summary["posterior"]["converged"], true);
    for (name, truth) in TRUTH {
        let sd = estimate(summary, name, "sd");
        assert_near(name, estimate(summary, name, "mean"), truth, 3.0 * sd);
    }
}

/// Returns the `--set` with which a message ends its advice, such as `data.skip_channels=[10]`.
fn advised_setting(message: &str) -> String {
    let (_, advice) = message.rsplit_once(" set ").unwrap();
    let end = advice.find([']', '}']).unwrap();
    format!("--set {}", advice[..=end].replace(' ', ""))
}

#[test]
fn clean_data_keep_their_error_bars_and_draw_no_warning() {
    let summary = invert(&sandbox(), "");
    assert_near(
        "the mean",
        estimate(&summary, "layer.1.cp", "mean"),
        1559.7,
        0.05,
    );
    assert_near(
        "the sd",
        estimate(&summary, "layer.1.cp", "sd"),
        0.16,
        0.015,
    );
    assert_eq!(warning_codes(&summary), [""; 0]);
}

#[test]
fn an_inverted_a_loud_and_a_dead_phone_are_named() {
    let sandbox = sandbox();
    for (file, finding) in [
        ("flip", "inverted"),
        ("hot", "dB too high"),
        ("dead", "dead"),
    ] {
        let data = format!("--set data.file={file}.csv");
        let summary = invert(&sandbox, &data);
        let phrases = ["phone 10 ", finding, "data.skip_channels = [10]"];
        assert_warns(&summary, "suspect-phone", &phrases);

        let mended = invert(&sandbox, &format!("{data} --set data.skip_channels=[10]"));
        assert_eq!(warning_codes(&mended), [""; 0]);
        assert_holds_truth(&mended);
    }
}

#[test]
fn a_phone_keeps_its_number_in_the_file_whatever_is_picked_and_whatever_the_likelihood() {
    let sets = "--set data.file=flip.csv --set data.channels={first=3,last=19,step=1} --set \
                data.skip_channels=[5] --set posterior.independent_data=19";
    let summary = invert(&sandbox(), &format!("{sets} {SEARCH_ONLY}"));
    let phrases = ["phone 10 (at depth 50 m)", "data.skip_channels = [5, 10]"];
    assert_warns(&summary, "suspect-phone", &phrases);
}

#[test]
fn swapped_phones_and_several_faults_at_once_are_named() {
    let sandbox = sandbox();
    let swapped =
        "--set receivers.depths=[5,10,15,60,25,30,35,40,45,50,55,20,65,70,75,80,85,90,95]";
    let summary = invert(&sandbox, &format!("{swapped} {SEARCH_ONLY}"));
    let phrases = [
        "phone 4 ",
        "phone 12 ",
        "swapped",
        "[4, 12]",
        "receivers.depths",
    ];
    assert_warns(&summary, "suspect-phone", &phrases);

    let horizontal = "--set receivers={depths=[90],ranges={first=0,last=600,count=40}}";
    for array in ["", horizontal] {
        let faults = "--set data.synthetic.faults={inverted_phones=1,dead_phones=1}";
        let sets = format!("{SYNTHETIC} {array} {faults} {SEARCH_ONLY}");
        let summary = invert(&sandbox, &sets);
        let found = messages(&summary, "suspect-phone");
        assert!(
            found.len() == 2 && found[1].contains("inverted"),
            "{found:?}"
        );

        let mended = invert(&sandbox, &format!("{sets} {}", advised_setting(found[0])));
        assert_near("the misfit", number(&mended, "/best/misfit"), 0.01, 0.003);
    }
}

#[test]
fn scatter_among_the_phones_leaves_the_truth_inside_the_error_bars() {
    let summary = invert(&sandbox(), "--set data.file=cal.csv");
    assert_holds_truth(&summary);
    assert_eq!(warning_codes(&summary), [""; 0]);
}

#[test]
fn empty_snapshots_count_for_nothing() {
    let sandbox = sandbox();
    let summary = invert(&sandbox, "--set data.file=gap.csv");
    assert_warns(&summary, "suspect-snapshot", &["4 to 30", "data.snapshots"]);
    assert_near("the sd", estimate(&summary, "layer.1.cp", "sd"), 0.5, 0.06);

    let advice = advised_setting(messages(&summary, "suspect-snapshot")[0]);
    for sets in ["--set data.snapshots=[1,2,3]", &advice] {
        let three = invert(&sandbox, &format!("--set data.file=gap.csv {sets}"));
        assert_eq!(three["posterior"], summary["posterior"]);
        assert_eq!(warning_codes(&three), [""; 0]);
    }
}

#[test]
fn a_calibration_tone_is_named_and_decides_nothing() {
    let sandbox = sandbox();
    let summary = invert(&sandbox, "--set data.file=caltone.csv");
    assert_eq!(warning_codes(&summary), ["suspect-snapshot"]);
    let phrases = ["snapshots 1 and 2 ", "data.skip_snapshots = [1, 2]"];
    assert_warns(&summary, "suspect-snapshot", &phrases);
    assert_holds_truth(&summary);
    let best = number(&summary, "/best/parameters/source.range");
    assert_near("the best range", best, 4050.0, 3.0);

    // Counted errors take the data as they are, and say so.
    let counted = "--set data.file=caltone.csv --set posterior.independent_data=570";
    let summary = invert(&sandbox, &format!("{counted} {SEARCH_ONLY}"));
    assert_warns(&summary, "suspect-snapshot", &["not to be trusted"]);
    assert!(number(&summary, "/best/parameters/source.range") > 4390.0);
}

#[test]
fn snapshots_of_another_source_are_named() {
    let sandbox = sandbox();
    let forward = format!("forward case.toml {SYNTHETIC} --snr-db 20 --snapshot-count 10");
    let ours = sandbox.run(&forward).ok().stdout;
    let ship = "--set source.depth.value=11 --set source.range.value=4380";
    let theirs = sandbox.run(&format!("{forward} {ship}")).ok().stdout;
    let pick = |(ours, theirs): (&str, &str)| match ours.split(',').nth(1) {
        Some("4" | "7") => format!("{theirs}\n"),
        _ => format!("{ours}\n"),
    };
    let mixed: String = ours.lines().zip(theirs.lines()).map(pick).collect();
    sandbox.write("mixed.csv", mixed);

    let summary = invert(&sandbox, "--set data.file=mixed.csv");
    assert_warns(&summary, "suspect-snapshot", &["4 and 7", "another source"]);
    assert_holds_truth(&summary);
}

#[test]
fn a_source_that_is_seldom_on_is_kept() {
    let sandbox = sandbox();
    let forward = format!("forward case.toml {SYNTHETIC} --snapshot-count 20");
    let on = sandbox.run(&format!("{forward} --snr-db 25")).ok().stdout;
    let noise = sandbox.run(&format!("{forward} --snr-db=-60")).ok().stdout;
    let pick = |(on, noise): (&str, &str)| {
        let cells: Vec<&str> = noise.split(',').collect();
        let (labels, values) = cells.split_at(cells.len() - 2);
        if ["snapshot", "3", "9"].contains(&cells[1]) {
            return format!("{on}\n");
        }
        let quiet = |cell: &str| cell.parse::<f64>().unwrap() * 10f64.powf(-85.0 / 20.0);
        format!(
            "{},{},{}\n",
            labels.join(","),
            quiet(values[0]),
            quiet(values[1])
        )
    };
    let pings: String = on.lines().zip(noise.lines()).map(pick).collect();
    sandbox.write("pings.csv", pings);

    let summary = invert(&sandbox, "--set data.file=pings.csv");
    assert_warns(
        &summary,
        "suspect-snapshot",
        &["3 and 9", "decide the answer"],
    );
    assert_holds_truth(&summary);
}

#[test]
fn wrong_water_is_recognised_and_allowed_for() {
    let sandbox = sandbox();
    let wrong = "--set data.file=s30.csv --set water.sound_speed=[1492,1488]";
    let summary = invert(&sandbox, wrong);
    assert_warns(&summary, "water-error", &["set water.sound_speed_error = "]);

    let summary = invert(
        &sandbox,
        &format!("{wrong} --set water.sound_speed_error=1.2"),
    );
    assert_holds_truth(&summary);
    assert_eq!(warning_codes(&summary), [""; 0]);
    // This is the first Fourier coefficient of the difference between the two profiles.
    let tilt = estimate(&summary, "water.sound_speed_error.2", "mean");
    assert_near(
        "the error",
        tilt,
        -16.0 / std::f64::consts::PI.powi(2),
        0.05,
    );

    let too_small =
        format!("{wrong} --set water.sound_speed_error=0.1 --set posterior.method=linear");
    assert_warns(&invert(&sandbox, &too_small), "water-error", &["larger"]);
}

#[test]
fn a_source_outside_the_bounds_is_a_poor_fit() {
    let sets = "--set source.depth={min=55,max=60} --set source.range={min=4000,max=4100}";
    let summary = invert(&sandbox(), &format!("{sets} {SEARCH_ONLY}"));
    assert_warns(&summary, "poor-fit", &["unexplained"]);
}

#[test]
fn few_phones_and_weak_signals_are_covered() {
    let sandbox = sandbox();
    let weak = "--set receivers.depths={first=5,last=95,count=19} --set \
                data.synthetic={snr_db=-15,snapshot_count=300}";
    for sets in ["", weak] {
        sandbox
            .run(&format!(
                "ensemble two-phones.toml --out truths --force {sets}"
            ))
            .ok();
        let summary = sandbox.json("truths/summary.json");
        let coverage = number(&summary, "/parameters/basement.cp/coverage");
        assert_near("the coverage", coverage, 0.9, 0.05);
    }
}
