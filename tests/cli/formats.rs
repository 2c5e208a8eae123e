//! What earlier releases stored, in `tests/formats/`, must open whole. Those files never change.
//!
//! What is read back must be exact. What needs the forward model again may differ by its error,
//! which depends on the instruction set and is some 1e-5 of the field.

use serde_json::Value;

use crate::support::{Outcome, Sandbox, assert_near, column, number, source};

const UNKNOWNS: [&str; 2] = ["basement.cp", "source.range"];

/// The arrays of `results.h5` that hold the search's models.
const MODEL_ARRAYS: [&str; 5] = [
    "models/island",
    "models/misfit",
    "models/log_likelihood",
    "models/basement.cp",
    "models/source.range",
];

/// Returns a copy of one version's folder, with a second copy of its `run` as `original`.
fn copy_of(version: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let folder = source("tests/formats").join(version).join(".");
    Outcome::of(sandbox.program("cp", "-R").arg(folder).arg(".")).ok();
    Outcome::of(&mut sandbox.program("cp", "-R run original")).ok();
    sandbox
}

/// Returns a copy whose `run` has only its `results.h5`.
fn results_of(version: &str) -> Sandbox {
    let sandbox = copy_of(version);
    std::fs::remove_dir_all(sandbox.path("run/checkpoint")).unwrap();
    std::fs::remove_file(sandbox.path("run/summary.json")).unwrap();
    sandbox
}

/// Returns the rows of a report's tables, each as the text of its cells joined by ` | `.
fn table_rows(page: &str) -> Vec<String> {
    let mut rows = Vec::new();
    for row in page.split("<tr>").skip(1) {
        let (row, _) = row.split_once("</tr>").unwrap();
        let cells = row.split("<td").skip(1);
        let texts: Vec<_> = cells
            .filter_map(|cell| cell.split(['>', '<']).nth(1))
            .collect();
        rows.push(texts.join(" | "));
    }
    rows
}

/// Asserts that a report has a row that starts with each of these.
#[track_caller]
fn assert_has_rows(page: &str, expected: &[&str]) {
    let rows = table_rows(page);
    for start in expected {
        let is_there = rows.iter().any(|row| row.starts_with(start));
        assert!(is_there, "no {start:?} in {rows:#?}");
    }
}

/// Asserts that a report's folder has the file of each figure.
#[track_caller]
fn assert_has_figures(sandbox: &Sandbox, folder: &str, names: &str) {
    for name in names.split(' ') {
        let file = format!("{folder}/figures/{name}.svg");
        assert!(sandbox.size(&file) > 0, "no {file}");
    }
}

/// Asserts that `run` has the search of `original`, and the same posterior drawn again.
#[track_caller]
fn assert_repeats_original(sandbox: &Sandbox) {
    let stored = sandbox.json("original/summary.json");
    let again = sandbox.json("run/summary.json");
    for pointer in [
        "/title",
        "/seed",
        "/stop_reason",
        "/misfit_kind",
        "/truth",
        "/islands",
        "/evaluations/search",
        "/posterior/method",
        "/posterior/converged",
        "/posterior/draws",
        "/posterior/independent_data",
    ] {
        let expected = stored.pointer(pointer).unwrap();
        assert_eq!(again.pointer(pointer), Some(expected), "{pointer}");
    }
    for array in MODEL_ARRAYS {
        assert!(
            sandbox.stored("run", array) == sandbox.stored("original", array),
            "{array}"
        );
    }
    assert_same_best(&again, &stored);

    // Voronoi cells need only the stored models, so the draws differ by rounding alone.
    for name in UNKNOWNS {
        let array = format!("posterior/{name}");
        let draws = sandbox.stored("run", &array);
        assert_eq!(draws.len(), 200);
        for (draw, expected) in draws.into_iter().zip(sandbox.stored("original", &array)) {
            assert_near(name, draw, expected, 1e-6);
        }
    }
}

/// Asserts that two summaries have the same best model, to the forward model's accuracy.
#[track_caller]
fn assert_same_best(found: &Value, expected: &Value) {
    for (pointer, tolerance) in [
        ("/best/misfit", 2e-5),
        ("/best/parameters/basement.cp", 0.3),
        ("/best/parameters/source.range", 0.5),
    ] {
        assert_near(
            pointer,
            number(found, pointer),
            number(expected, pointer),
            tolerance,
        );
    }
}

/// Returns one island's values in an array of a run's models, in the order of the search.
fn of_island(sandbox: &Sandbox, run: &str, array: &str, island: u32) -> Vec<f64> {
    let islands = sandbox.stored(run, "models/island");
    let rows = islands.into_iter().zip(sandbox.stored(run, array));
    rows.filter(|&(owner, _)| owner == f64::from(island))
        .map(|(_, value)| value)
        .collect()
}

#[test]
fn version_1_results_give_their_report() {
    let sandbox = results_of("1");
    sandbox.run("report run").ok();
    let page = sandbox.read("run/report.html");
    assert!(page.contains("Format 1"));
    assert_has_rows(
        &page,
        &[
            "basement.cp (m/s) | 1707 | 1715 | 21 | 1685 to 1751 | 1700 | 1600 to 1800",
            "source.range (m) | 3976 | 3965 | 39 | 3911 to 4023 | 4000 | 3900 to 4100",
            "island 1 | auto | 80 | 0.01409 | budget",
            "island 4 | adaptive-ga | 80 | 0.01453 | budget",
            "island 9 | rbf | 80 | 0.01554 | budget",
            "basement.cp | 1.007 | 200",
        ],
    );
    let figures = "marginals corner pairs correlation profiles geometry fit fit-phase convergence \
                   misfit misfit-histogram course population singular-values singular-vectors";
    assert_has_figures(&sandbox, "run", figures);
}

#[test]
fn version_1_results_give_their_posterior_again_and_another() {
    let sandbox = results_of("1");
    sandbox.run("posterior run").ok();
    assert_repeats_original(&sandbox);

    sandbox
        .run("posterior run --set posterior.method=boltzmann")
        .ok();
    let stored = sandbox.json("original/summary.json");
    let other = sandbox.json("run/summary.json");
    assert_eq!(other["posterior"]["method"], "boltzmann");
    assert_eq!(other["islands"], stored["islands"]);
    assert_eq!(other["evaluations"]["search"], 720);
}

#[test]
fn version_1_results_give_a_prediction() {
    let sandbox = results_of("1");
    sandbox
        .run("predict run --frequencies 50 --ranges 1000,4000 --depths 30")
        .ok();
    let csv = sandbox.read("run/predict/predict.csv");
    for (heading, expected) in [
        ("tl_median_db", [55.797, 57.719]),
        ("tl_q05_db", [54.898, 56.571]),
        ("tl_q95_db", [56.082, 58.913]),
        ("tl_best_db", [55.893, 57.522]),
        ("tl_true_db", [55.989, 57.246]),
    ] {
        let losses = column(&csv, heading);
        assert_eq!(losses.len(), 2);
        for (loss, expected) in losses.into_iter().zip(expected) {
            assert_near(heading, loss, expected, 0.003);
        }
    }
}

#[test]
fn a_scan_from_version_1_results_passes_through_their_best_model() {
    let sandbox = results_of("1");
    let stored = sandbox.json("original/summary.json");
    for name in UNKNOWNS {
        let best = number(&stored, &format!("/best/parameters/{name}"));
        let span = format!("{name}={best}:{}:2", best + 10.0);
        sandbox
            .run(&format!(
                "scan case.toml --from run --out scan --vary {span}"
            ))
            .ok();
        let misfits = column(&sandbox.read("scan/scan.csv"), "misfit");
        assert_near(name, misfits[0], number(&stored, "/best/misfit"), 2e-6);
    }
}

#[test]
fn a_version_1_checkpoint_alone_gives_the_stored_results() {
    let sandbox = copy_of("1");
    for file in ["run/results.h5", "run/summary.json"] {
        std::fs::remove_file(sandbox.path(file)).unwrap();
    }

    // A journal of the posterior is replayed only by the release that wrote it.
    let mut journal = Vec::new();
    for record in ["seabed journal 1, 0.0.1, a run", "a round"] {
        journal.extend((record.len() as u32).to_le_bytes());
        journal.extend(crc32fast::hash(record.as_bytes()).to_le_bytes());
        journal.extend(record.as_bytes());
    }
    sandbox.write("run/checkpoint/posterior.bin", journal);

    sandbox
        .run("invert case.toml --out run --resume")
        .ok()
        .says("resuming after 720 models");
    assert_repeats_original(&sandbox);
}

#[test]
fn a_version_1_checkpoint_of_every_method_resumes() {
    // The `source.range` of the next model of each island, which follows from its method's state
    // and its random stream.
    const NEXT_RANGES: [f64; 9] = [
        3975.71, 4001.96, 3975.34, 3978.16, 4070.92, 3974.52, 3975.01, 4020.59, 4047.01,
    ];
    let sandbox = copy_of("1");
    sandbox
        .run("invert case.toml --out run --resume --set search.evaluations_per_island=400")
        .ok()
        .says("resuming after 720 models");
    let stored = sandbox.json("original/summary.json");
    let longer = sandbox.json("run/summary.json");
    assert_same_best(&longer, &stored);

    for (island, next_range) in (1..).zip(NEXT_RANGES) {
        for array in MODEL_ARRAYS {
            let before = of_island(&sandbox, "original", array, island);
            let after = of_island(&sandbox, "run", array, island);
            assert!(after[..80] == before, "{array} of island {island}");
        }
        let ranges = of_island(&sandbox, "run", "models/source.range", island);
        assert_near(&format!("island {island}"), ranges[80], next_range, 0.03);

        let pointer = format!("/islands/{}", island - 1);
        let before = stored.pointer(&pointer).unwrap();
        let after = longer.pointer(&pointer).unwrap();
        assert_eq!(after["method"], before["method"]);
        assert!(
            ranges.len() == 400 || after["stop_reason"] == "converged",
            "{after}"
        );
        assert!(number(after, "/misfit") <= number(before, "/misfit"));
    }
}

#[test]
fn a_version_1_ensemble_gives_its_report() {
    let sandbox = copy_of("1");
    sandbox.run("report ensemble").ok();
    assert_has_rows(
        &sandbox.read("ensemble/report.html"),
        &[
            "basement.cp (m/s) | 1697 | 13 | 1688 | 1707 | -3 | 10",
            "source.range (m) | 3999 | 33 | 3976 | 4022 | -1 | 23",
            "noise 1 | 0.01409 | 0.0 | 0.000 | -38.0 | members/0001",
            "noise 2 | 0.00641 | 0.0 | 0.000 | -45.9 | members/0002",
        ],
    );
    assert_has_figures(
        &sandbox,
        "ensemble",
        "members errors misfit profiles convergence",
    );
}

#[test]
fn each_member_of_a_version_1_ensemble_opens_as_a_run() {
    let sandbox = copy_of("1");
    for (member, noise_seed, mean_speed) in [("0001", 0, 1712.5), ("0002", 1, 1698.5)] {
        let run = format!("ensemble/members/{member}");
        let stored = sandbox.json(&format!("{run}/summary.json"));
        sandbox.run(&format!("report {run}")).ok();
        assert_has_rows(
            &sandbox.read(&format!("{run}/report.html")),
            &["island 1 | auto | 30"],
        );

        let speed = number(&stored, "/best/parameters/basement.cp");
        let flags =
            format!("--vary basement.cp={speed}:1800:2 --set data.synthetic.seed={noise_seed}");
        sandbox
            .run(&format!("scan case.toml --from {run} --out scan {flags}"))
            .ok();
        let misfits = column(&sandbox.read("scan/scan.csv"), "misfit");
        assert_near(member, misfits[0], number(&stored, "/best/misfit"), 2e-6);

        // The members have no posterior. That of 4000 draws has a sampling error of 0.4 m/s.
        let sets = "--set posterior.method=grid --set posterior.draws=4000";
        sandbox.run(&format!("posterior {run} {sets}")).ok();
        let again = sandbox.json(&format!("{run}/summary.json"));
        assert_eq!(again["islands"], stored["islands"]);
        assert_same_best(&again, &stored);
        let mean = number(&again, "/posterior/parameters/basement.cp/mean");
        assert_near(member, mean, mean_speed, 2.0);
        sandbox.run(&format!("predict {run} --draws 20")).ok();
    }
}

#[test]
fn a_version_1_run_keeps_its_likelihood_until_it_is_given_another() {
    let sandbox = copy_of("1");
    let model = || sandbox.json("run/summary.json")["posterior"]["errors"]["model"].clone();
    sandbox.run("report run").ok();
    let resume = "invert case.toml --out run --resume";
    sandbox.run(resume).ok().says("already finished");

    let longer = format!("{resume} --set search.evaluations_per_island=90");
    for command in [
        &longer,
        "posterior run",
        &format!("{longer} --set title=Again"),
    ] {
        sandbox.run(command).ok();
        assert_eq!(model(), "counted", "{command}");
    }

    sandbox
        .run("posterior run --set errors.model=auto")
        .ok()
        .says("scored again");
    sandbox.run("posterior run").ok();
    assert_eq!(model(), "auto");
    let likelihoods = |run| sandbox.stored(run, "models/log_likelihood")[..80].to_vec();
    assert!(likelihoods("run") != likelihoods("original"));
}

#[test]
fn new_members_of_a_version_1_ensemble_have_its_likelihood() {
    let sandbox = copy_of("1");
    std::fs::remove_dir_all(sandbox.path("ensemble/members/0002")).unwrap();
    let sets = "--set search={islands=1,evaluations_per_island=30} --set posterior.method=none";
    sandbox
        .run(&format!("ensemble case.toml --out ensemble {sets}"))
        .ok();
    let likelihoods = column(&sandbox.read("ensemble/members.csv"), "log_likelihood");
    let misfits = column(&sandbox.read("ensemble/members.csv"), "misfit");
    assert_near("it", likelihoods[1], -5.0 * misfits[1].ln(), 1e-6);
}

#[test]
fn a_version_2_run_gives_its_report_and_its_posterior_again() {
    let sandbox = results_of("2");
    sandbox.run("report run").ok();
    assert_has_figures(&sandbox, "run", "predictive-band residuals autocorrelation");
    assert_has_rows(&sandbox.read("run/report.html"), &["50 Hz | "]);

    sandbox.run("posterior run").ok();
    assert_repeats_original(&sandbox);
    let errors = |run: &str, figure: &str| {
        let summary = sandbox.json(&format!("{run}/summary.json"));
        number(&summary, &format!("/posterior/errors/{figure}"))
    };
    for figure in ["level", "noise_level", "correlation"] {
        assert_near(
            figure,
            errors("run", figure),
            errors("original", figure),
            1e-3,
        );
    }
}

#[test]
fn a_version_2_checkpoint_alone_gives_the_stored_results() {
    let sandbox = copy_of("2");
    for file in ["run/results.h5", "run/summary.json"] {
        std::fs::remove_file(sandbox.path(file)).unwrap();
    }
    sandbox
        .run("invert case.toml --out run --resume")
        .ok()
        .says("resuming after 300 models");
    assert_repeats_original(&sandbox);
}
