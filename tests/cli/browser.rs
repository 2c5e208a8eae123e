//! Reports in headless Chromium: no errors, nothing cut off or overlapping, and the figures and
//! numbers in place.

use std::process::Command;

use serde_json::{Map, Value, json};

use crate::support::{CASE, Outcome, Sandbox, assert_near, has, number};

const CHROMIUM: &str = "--headless --disable-gpu --disable-quic --no-first-run \
                        --disable-background-networking --disable-component-update --disable-sync \
                        --user-data-dir=profile --enable-logging=stderr \
                        --virtual-time-budget=60000 --dump-dom";

/// A title and label that would be a formula, markup or a broken attribute if it were not escaped.
const HOSTILE: &str = "=1+\"<script>&'";

/// Each report's folder, and the figures that it must have.
const REPORTS: [(&str, &str); 5] = [
    (
        "run",
        "marginals corner correlation profiles fit fit-phase convergence misfit misfit-histogram \
         course singular-vectors",
    ),
    ("curves", "sensitivity"),
    ("surface", "surface slices"),
    ("run/predict", "loss-range loss-depth loss-map"),
    (
        "ensemble",
        "members histograms recovery errors misfit profiles",
    ),
];

/// Runs the commands that write the [`REPORTS`].
fn write_reports(sandbox: &Sandbox) {
    let title = format!("title={}", json!(HOSTILE));
    let label = format!("basement.cp.label={}", json!(HOSTILE));
    for words in [
        "invert case.toml --out run --set posterior.method=linear",
        "scan case.toml --out curves --points 11 --compare source.frequencies=[50,100]",
        "scan case.toml --out surface --vary source.range --vary basement.cp --points 11",
        "ensemble case.toml --out ensemble --set ensemble={over=\"truths\",count=5} \
         --set search.evaluations_per_island=100",
    ] {
        sandbox
            .run_with(words, &["--set", &title, "--set", &label])
            .ok();
    }
    sandbox
        .run("predict run --draws 20 --ranges 100:5000:40")
        .ok();
}

/// Returns the page and the figure files of one report, as `inspect_pages.js` takes them.
fn page_and_figures(sandbox: &Sandbox, folder: &str) -> Value {
    let mut svgs = Vec::new();
    for file in std::fs::read_dir(sandbox.path(folder).join("figures")).unwrap() {
        let path = file.unwrap().path();
        if path.extension() == Some("svg".as_ref()) {
            svgs.push(std::fs::read_to_string(path).unwrap());
        }
    }
    json!({ "html": sandbox.read(&format!("{folder}/report.html")), "svgs": svgs })
}

/// Returns what `inspect_pages.js` finds in each of the [`REPORTS`], by its folder.
fn inspect(sandbox: &Sandbox) -> Value {
    let mut pages = Map::new();
    for (folder, _) in REPORTS {
        pages.insert(folder.into(), page_and_figures(sandbox, folder));
    }
    let pages = Value::Object(pages).to_string().replace('<', "\\u003c");
    let script = include_str!("inspect_pages.js");
    let start = "<!doctype html><meta charset=utf-8><body>";
    sandbox.write(
        "inspect.html",
        format!("{start}<script>const PAGES = {pages};\n{script}</script>"),
    );

    let mut chromium = sandbox.program("chromium", CHROMIUM);
    let user = Outcome::of(Command::new("id").arg("-u")).stdout;
    if user.trim() == "0" {
        chromium.arg("--no-sandbox");
    }
    chromium.arg(format!("file://{}", sandbox.path("inspect.html").display()));
    let outcome = Outcome::of(&mut chromium).ok();
    assert!(!outcome.stderr.contains("CONSOLE"), "{}", outcome.stderr);

    let (_, rest) = outcome.stdout.split_once("FOUND {").expect(&outcome.stderr);
    let (found, _) = rest.rsplit_once(" END").expect(&outcome.stderr);
    serde_json::from_str(&format!("{{{found}")).unwrap()
}

#[test]
fn a_browser_finds_the_figures_and_the_numbers_and_a_user_s_text_stays_text() {
    if !has("chromium", Command::new("chromium").arg("--version")) {
        return;
    }
    let sandbox = Sandbox::with(CASE);
    write_reports(&sandbox);
    let found = inspect(&sandbox);

    for (folder, figures) in REPORTS {
        let page = &found[folder];
        let lists = |key: &str, item: &str| page[key].as_array().unwrap().contains(&json!(item));
        assert_eq!(page["faults"], json!([]), "in {folder}");
        assert_eq!(page["title"], HOSTILE);
        for name in figures.split(' ') {
            assert!(lists("figures", name), "no {name} in {folder}");
            let file = format!("{folder}/figures/{name}.svg");
            assert!(sandbox.path(&file).exists(), "no {file}");
        }
        let has_label = lists("labels", &format!("{HOSTILE} (m/s)"));
        assert_eq!(has_label, folder != "run/predict", "in {folder}");
    }

    // The table rounds to two figures of the standard deviation.
    let summary = sandbox.json("run/summary.json");
    let row = &found["run"]["rows"][3];
    assert_eq!(row[0], "source.range (m)");
    let sd = number(&summary, "/posterior/parameters/source.range/sd");
    for (column, pointer) in [
        (1, "/best/parameters/source.range"),
        (2, "/posterior/parameters/source.range/mean"),
    ] {
        let shown = row[column].as_str().unwrap().parse().unwrap();
        assert_near(pointer, shown, number(&summary, pointer), 0.05 * sd);
    }
}
