//! Bad configs and command lines: exit status 2, and a message with the place and the remedy.

use crate::support::{CASE, Sandbox};

#[test]
fn a_fault_in_the_file_is_named_by_its_line() {
    let faults: [(&str, &str, &[&str]); 22] = [
        (
            "density = 1.5",
            "densty = 1.5",
            &["case.toml:12", "layer.1.densty", "did you mean `density`"],
        ),
        (
            "islands = 4",
            "ilands = 4",
            &["case.toml:32", "did you mean `islands`"],
        ),
        (
            "islands = 4",
            "islands = -4",
            &["case.toml:32", "search.islands", "a whole number"],
        ),
        (
            "islands = 4",
            "method = \"gaa\"",
            &["case.toml:32", "did you mean `ga`"],
        ),
        (
            "[basement]",
            "[basment]",
            &["case.toml:15", "did you mean `basement`"],
        ),
        ("[[layer]]", "[layer]", &["case.toml:9", "[[layer]]"]),
        ("depth = 100", "depth = 100 m", &["case.toml:6", "no unit"]),
        (
            "depth = 100",
            "depth = \"100\"",
            &["case.toml:6", "water.depth must be a number"],
        ),
        ("depth = 100", "depth = nan", &["case.toml:6", "finite"]),
        (
            "depth = 100",
            "",
            &["case.toml:5", "water.depth is missing"],
        ),
        (
            "depth = 20",
            "depth = -20",
            &["case.toml:21", "positive downwards"],
        ),
        (
            "density = 1.5",
            "density = 1500",
            &["case.toml:12", "kg/m³"],
        ),
        ("[0, 1480]", "[0, 1.48]", &["case.toml:7", "km/s"]),
        (
            "[0, 1480]",
            "[50, 1480], [20, 1470]",
            &["case.toml:7", "in order"],
        ),
        (
            "min = 10, max = 50",
            "min = 50, max = 10",
            &["case.toml:10", "swap"],
        ),
        (
            "value = 30",
            "value = 60",
            &["case.toml:10", "outside its bounds"],
        ),
        ("value = 30", "mean = 30", &["case.toml:10", "mean and sd"]),
        (
            "density = 1.5",
            "density = 1.5\ncs = 200",
            &["case.toml:13", "forward.model = \"wavenumber\""],
        ),
        (
            "density = 1.7",
            "density = 1.7\ncs = 1600",
            &["case.toml:18", "bulk modulus"],
        ),
        ("count = 20", "count = 1e12", &["case.toml:26", "100000"]),
        (
            "synthetic = { snr_db = 25 }",
            "file = \"gone.csv\"",
            &["case.toml:29", "gone.csv", "does not exist"],
        ),
        (
            "min = 1620, max = 1800, value = 1689",
            "min = 1300, max = 1400",
            &["case.toml", "no mode is trapped"],
        ),
    ];

    for (sound, faulty, words) in faults {
        assert!(CASE.contains(sound));
        let sandbox = Sandbox::with(&CASE.replacen(sound, faulty, 1));
        sandbox.run("check case.toml").refused(words);
        sandbox.run("invert case.toml").refused(words);
        assert!(!sandbox.path("results").exists());
    }
}

#[test]
fn a_fault_in_a_set_is_named_by_its_words() {
    let sandbox = Sandbox::with(CASE);
    let faults: [(&str, &str); 13] = [
        ("layer.3.cp=1500", "there is no layer.3"),
        ("layer.0.cp=1500", "counted from 1"),
        ("water.dept=90", "did you mean `depth`"),
        ("serch.method=ga", "did you mean `search`"),
        ("search.method", "KEY=VALUE"),
        ("search.ga.population=1", "search.ga.population"),
        ("source.frequencies=[100", "not TOML"),
        ("misfit.weights=[1, 2]", "one for each phone"),
        ("misfit.kind=wavenumber-filter", "misfit.sector"),
        (
            "prior.constraints=['layer.1.cp.botom < basement.cp']",
            "did you mean `layer.1.cp.bottom`",
        ),
        (
            "prior.constraints=['basement.cp + 10 <= layer.1.cp.top']",
            "holds nowhere",
        ),
        ("prior.constraints=['basement.cp = 1700']", "inequality"),
        (
            "shape=[{ name = 'a', coefficient = 1, adds = { 'water.sound_speed' = [1, 2, 3] } }]",
            "a list of 2",
        ),
    ];

    for (set, words) in faults {
        sandbox
            .run_with("check case.toml --set", &[set])
            .refused(&[set, words]);
    }

    let slope = "water.bathymetry=[[0, 100], [5000, 110]]";
    sandbox
        .run_with(
            "check case.toml --set forward.model=wavenumber --set",
            &[slope],
        )
        .refused(&["\"modes\""]);
}

#[test]
fn doubtful_values_are_warned_of() {
    let sandbox = Sandbox::with(CASE);
    for (set, words) in [
        ("source.range=5.2", "kilometres"),
        (
            "water.sound_speed=[[0, 1480], [60, 1470]]",
            "keeps its last speed",
        ),
        ("search.evaluations_per_island=1e12", "memory"),
        ("source.range=300", "forward.near_field = true"),
    ] {
        sandbox
            .run_with("check case.toml --set", &[set])
            .ok()
            .says(words);
    }
    assert_eq!(sandbox.run("check case.toml").ok().stderr, "");
}

#[test]
fn missing_things_are_named() {
    let sandbox = Sandbox::with(CASE);
    sandbox.run("invert other.toml").refused(&["other.toml"]);
    sandbox.run("init worksop97-wa").refused(&["workshop97-wa"]);
    sandbox
        .run("posterior nowhere")
        .refused(&["nowhere", "results.h5"]);
    sandbox
        .run("ensemble case.toml")
        .refused(&["ensemble.over"]);
    sandbox
        .run("invert case.toml --set data={}")
        .refused(&["no data"]);
    sandbox
        .run("invert case.toml --out case.toml/results")
        .refused(&["cannot write this folder"]);
}
