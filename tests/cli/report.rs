//! `report.html` and `seabed report`.

use crate::support::{CASE, Sandbox};

/// A search that only gives the report something to show.
const QUICK: &str = "--set search.islands=2 --set search.evaluations_per_island=60";

/// Asserts that the page is small and stands alone, and has these figures, each with its file.
#[track_caller]
fn assert_has_figures(sandbox: &Sandbox, folder: &str, names: &str) {
    let page = sandbox.read(&format!("{folder}/report.html"));
    assert!(page.len() < 5_000_000, "{folder}");
    for text in ["://", "<script", ">NaN", ">inf"] {
        assert!(!page.contains(text), "{text} in {folder}");
    }
    for name in names.split(' ') {
        assert!(
            page.contains(&format!("<figure id=\"{name}\"")),
            "no {name} in {folder}"
        );
        let svg = sandbox.read(&format!("{folder}/figures/{name}.svg"));
        assert!(svg.contains("<path"), "{name} in {folder} is empty");
        assert!(!svg.contains("NaN "), "{name} in {folder} has a bad point");
    }
}

#[test]
fn the_results_file_alone_gives_the_same_report_again() {
    let sandbox = Sandbox::with(CASE);
    sandbox
        .run("invert case.toml --out run --set posterior.method=linear")
        .ok();
    std::fs::create_dir(sandbox.path("copy")).unwrap();
    std::fs::copy(
        sandbox.path("run/results.h5"),
        sandbox.path("copy/results.h5"),
    )
    .unwrap();
    std::fs::remove_file(sandbox.path("case.toml")).unwrap();
    sandbox.run("report copy").ok();
    assert!(sandbox.read("copy/report.html") == sandbox.read("run/report.html"));
    assert!(sandbox.read("copy/figures/corner.svg") == sandbox.read("run/figures/corner.svg"));

    sandbox
        .run_with(
            "report run/results.h5 --out paper --set",
            &["basement.cp.label=Rock speed"],
        )
        .ok();
    assert!(
        sandbox
            .read("paper/figures/marginals.svg")
            .contains(">Rock speed (m/s)<")
    );
    sandbox
        .run("report run --set water.depth=90")
        .refused(&["only the title"]);
    sandbox
        .run("report run --out copy")
        .refused(&["other results", "--out"]);
    sandbox
        .run("report nowhere")
        .refused(&["nowhere", "results.h5"]);
}

#[test]
fn a_new_report_removes_its_own_old_figures_and_no_others() {
    let sandbox = Sandbox::with(CASE);
    sandbox
        .run(&format!(
            "invert case.toml --out run {QUICK} --set posterior.method=boltzmann"
        ))
        .ok();
    assert_has_figures(&sandbox, "run", "marginals boltzmann");

    sandbox.write(
        "run/figures/mine.svg",
        sandbox.read("run/figures/marginals.svg"),
    );
    sandbox
        .run(&format!("invert case.toml --out run {QUICK} --force"))
        .ok();
    assert!(!sandbox.path("run/figures/marginals.svg").exists());
    assert!(sandbox.path("run/figures/mine.svg").exists());
    assert!(sandbox.read("run/report.html").contains("No posterior"));
}

#[test]
fn every_kind_of_run_has_its_figures() {
    let sandbox = Sandbox::with(CASE);
    let one_unknown = "layer.1.thickness=30 layer.1.cp=1530 source.range=5000 data.synthetic={}";
    let shape =
        r#"shape=[{name="slope",coefficient={min=-5,max=5},adds={"water.sound_speed"=[0,-1]}}]"#;
    let cases = [
        (
            &format!("{one_unknown} search.evaluations_per_island=400 posterior.method=linear")[..],
            "marginals fit singular-values",
        ),
        (
            "search.method=ga search.islands=1 search.evaluations_per_island=1",
            "convergence misfit",
        ),
        (
            "source.frequencies={first=50,last=100,count=26}",
            "fit fit-band fit-frequency",
        ),
        (
            "receivers.ranges={first=0,last=900,count=10} misfit.coherent=depth",
            "fit geometry",
        ),
        (
            "receivers.depths=[40] receivers.ranges={first=900,last=0,count=150} \
             misfit.kind=amplitude data.smooth=5",
            "fit",
        ),
        (
            "receivers.depths=[40,60] receivers.ranges=[0,30,10] data.synthetic.snapshot_count=4",
            "fit fit-phase",
        ),
        (
            "receivers.depths=[40] source.frequencies=[50,70] misfit.kind=transmission-loss",
            "fit",
        ),
        (
            "forward.spectrum={min_speed=1400,max_speed=2000,count=32,contour_offset=0.005} \
             receivers.depths=[40]",
            "fit",
        ),
        (
            "section=[{range=\"array\",water={depth=105}}] search.evaluations_per_island=10",
            "profiles profiles-1 geometry",
        ),
        (
            "layer=[] basement.cp.scale=log basement.cs=200 posterior.method=linear",
            "marginals corner profiles",
        ),
        (shape, "shapes"),
    ];

    for (index, (sets, figures)) in cases.into_iter().enumerate() {
        let sets = sets.replace(' ', " --set ");
        sandbox
            .run(&format!(
                "invert case.toml --out run-{index} {QUICK} --set {sets}"
            ))
            .ok();
        assert_has_figures(&sandbox, &format!("run-{index}"), figures);
    }
}

#[test]
fn hundreds_of_unknowns_keep_the_page_small() {
    let layer = "[[layer]]\nthickness = { min = 0.1, max = 0.3 }\ncp = { min = 1500, max = 1600 \
                 }\ndensity = 1.5\n";
    let sandbox = Sandbox::with(&CASE.replace("[basement]", &(layer.repeat(150) + "[basement]")));
    let sets = "--set search.method=ga --set source.frequencies=[30] --set \
                posterior.method=boltzmann --set posterior.draws=400";
    sandbox
        .run(&format!("invert case.toml --out run {QUICK} {sets}"))
        .ok();
    assert_has_figures(
        &sandbox,
        "run",
        "marginals corner correlation misfit course",
    );
    let page = sandbox.read("run/report.html");
    assert!(page.contains("layer.151.cp (m/s)"));
    assert!(page.contains("48 best constrained of the 304 unknowns"));
}

#[test]
fn an_ensemble_s_report_comes_again_from_its_summary() {
    let sandbox = Sandbox::with(CASE);
    sandbox
        .run(&format!(
            "ensemble case.toml --out layers {QUICK} --set \
             ensemble={{over=\"layers\",layers=[0,1,2]}}"
        ))
        .ok();
    assert_has_figures(&sandbox, "layers", "layers members profiles convergence");

    let page = sandbox.read("layers/report.html");
    std::fs::remove_file(sandbox.path("layers/report.html")).unwrap();
    sandbox.run("report layers").ok();
    assert!(sandbox.read("layers/report.html") == page);

    std::fs::remove_dir_all(sandbox.path("layers/members")).unwrap();
    sandbox.run("report layers").ok();
    assert_has_figures(&sandbox, "layers", "layers members");
    sandbox.write(
        "layers/summary.json",
        &sandbox.read("layers/summary.json")[..200],
    );
    sandbox
        .run("report layers")
        .refused(&["summary.json", "not a whole summary"]);

    let pings = "--set ensemble.over=snapshots --set data.synthetic.snapshot_count=3";
    sandbox
        .run(&format!("ensemble case.toml --out track {QUICK} {pings}"))
        .ok();
    assert_has_figures(&sandbox, "track", "members section");
}
