//! Reports in headless Chromium: no errors, nothing cut off or overlapping, and the figures and
//! numbers in place.

use std::process::Command;

use serde_json::{Map, Value, json};

use crate::support::{CASE, Ran, Sandbox, has, number};

const CHROMIUM: &str = "--headless --disable-gpu --disable-quic --no-first-run \
                        --disable-background-networking --disable-component-update --disable-sync \
                        --user-data-dir=profile --enable-logging=stderr \
                        --virtual-time-budget=60000 --dump-dom";
const HOSTILE: &str = "=1+\"<script>&'";

/// What `inspect_pages.js` finds in each folder's report. None has a fault.
fn inspect(sandbox: &Sandbox, folders: &[&str]) -> Value {
    let page = |folder: &&str| {
        let files = std::fs::read_dir(sandbox.path(folder).join("figures"))
            .unwrap()
            .map(|file| file.unwrap().path());
        let svgs = files.filter(|path| path.extension() == Some("svg".as_ref()));
        let svgs: Vec<_> = svgs
            .map(|path| std::fs::read_to_string(path).unwrap())
            .collect();
        (
            folder.to_string(),
            json!({ "html": sandbox.read(&format!("{folder}/report.html")), "svgs": svgs }),
        )
    };
    let pages = Value::Object(folders.iter().map(page).collect::<Map<_, _>>())
        .to_string()
        .replace('<', "\\u003c");
    let script = include_str!("inspect_pages.js");
    sandbox.write(
        "inspect.html",
        format!(
            "<!doctype html><meta charset=utf-8><body><script>const PAGES = \
             {pages};\n{script}</script>"
        ),
    );
    let mut chromium = sandbox.program("chromium", CHROMIUM);
    let is_root = Ran::of(Command::new("id").arg("-u").output().unwrap())
        .stdout
        .trim()
        == "0";
    chromium
        .args(is_root.then_some("--no-sandbox"))
        .arg(format!("file://{}", sandbox.path("inspect.html").display()));
    let ran = Ran::of(chromium.output().unwrap()).ok();
    assert!(!ran.stderr.contains("CONSOLE"), "{}", ran.stderr);
    let found = ran
        .stdout
        .split_once("FOUND {")
        .and_then(|(_, rest)| rest.rsplit_once(" END"))
        .expect(&ran.stderr)
        .0;
    let found: Value = serde_json::from_str(&format!("{{{found}")).unwrap();
    folders
        .iter()
        .for_each(|folder| assert_eq!(found[folder]["faults"], json!([]), "in {folder}"));
    found
}

#[test]
fn a_browser_finds_the_figures_and_the_numbers_and_a_user_s_text_stays_text() {
    if !has("chromium", Command::new("chromium").arg("--version")) {
        return;
    }
    let sandbox = Sandbox::with(CASE);
    let title = format!("title={}", json!(HOSTILE));
    let label = format!("basement.cp.label={}", json!(HOSTILE));
    let texts = ["--set", &title, "--set", &label];
    sandbox
        .run_with(
            "invert case.toml --out run --set posterior.method=linear",
            &texts,
        )
        .ok();
    sandbox
        .run_with(
            "scan case.toml --out curves --points 11 --compare source.frequencies=[50,100]",
            &texts,
        )
        .ok();
    sandbox
        .run_with(
            "scan case.toml --out surface --vary source.range --vary basement.cp --points 11",
            &texts,
        )
        .ok();
    sandbox
        .run("predict run --draws 20 --ranges 100:5000:40")
        .ok();
    let members =
        "--set ensemble={over=\"truths\",count=5} --set search.evaluations_per_island=100";
    sandbox
        .run_with(
            &format!("ensemble case.toml --out ensemble {members}"),
            &texts,
        )
        .ok();
    let folders = ["run", "curves", "surface", "run/predict", "ensemble"];
    let found = inspect(&sandbox, &folders);

    let wanted = [
        "marginals corner correlation profiles fit fit-phase convergence misfit misfit-histogram \
         course singular-vectors",
        "sensitivity",
        "surface slices",
        "loss-range loss-depth loss-map",
        "members histograms recovery errors misfit profiles",
    ];
    for (folder, names) in folders.into_iter().zip(wanted) {
        assert_eq!(found[folder]["title"], HOSTILE);
        for name in names.split(' ') {
            assert!(
                found[folder]["figures"]
                    .as_array()
                    .unwrap()
                    .contains(&json!(name)),
                "no {name} in {folder}"
            );
            assert!(
                sandbox
                    .path(&format!("{folder}/figures/{name}.svg"))
                    .exists()
            );
        }
        let has_label = found[folder]["labels"]
            .as_array()
            .unwrap()
            .contains(&json!(format!("{HOSTILE} (m/s)")));
        assert_eq!(has_label, folder != "run/predict", "in {folder}");
    }
    let summary = sandbox.json("run/summary.json");
    let row = &found["run"]["rows"][3];
    assert_eq!(row[0], "source.range (m)");
    let sd = number(&summary, "/posterior/parameters/source.range/sd");
    for (column, pointer) in [
        (1, "/best/parameters/source.range"),
        (2, "/posterior/parameters/source.range/mean"),
    ] {
        let shown: f64 = row[column].as_str().unwrap().parse().unwrap();
        assert!(
            (shown - number(&summary, pointer)).abs() < 0.1 * sd,
            "{row}"
        );
    }
}
