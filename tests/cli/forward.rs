//! What a config means, seen through `seabed forward`: two ways of writing one ocean must give one
//! field.

use seabed::Complex64;

use crate::support::{
    CASE, Sandbox, assert_near, case_with_file, column, field, number, relative_error,
};

fn field_with(sandbox: &Sandbox, sets: &[&str]) -> Vec<Complex64> {
    let arguments: Vec<&str> = sets.iter().flat_map(|set| ["--set", set]).collect();
    field(
        &sandbox
            .run_with("forward case.toml", &arguments)
            .ok()
            .stdout,
    )
}

/// A shape function that moves the water's profile and the layer's density.
const SHAPE: &str = concat!(
    r#"shape=[{ name = "s", coefficient = { min = 0, max = 4 }, "#,
    r#"adds = { "water.sound_speed" = [1, -1], "layer.1.density.top" = 0.1 } }]"#
);

/// Returns the test case, beside a speed profile and a bathymetry in files.
fn with_tables() -> Sandbox {
    let sandbox = Sandbox::with(CASE);
    sandbox.write("ctd.csv", "depth_m,speed\n0,1480\n50,1470\n200,1440\n");
    sandbox.write("slope.csv", "range_m,depth_m\n0,100\n5000,110\n");
    sandbox
}

#[test]
fn equivalent_configs_give_one_field() {
    let sandbox = with_tables();
    let (sin, cos) = 3f64.to_radians().sin_cos();
    let tilted = [
        format!("receivers.depths=[{}, 100]", 100.0 - 80.0 * cos),
        format!("receivers.range_offsets=[{}, 0]", 80.0 * sin),
    ];
    let pairs: [(&[&str], &[&str]); 12] = [
        (&["layer.1.cp.top=1550"], &["layer.1.cp.top.value=1550"]),
        (
            &["layer.1.cp=[[0, 1530], [30, 1604]]"],
            &["layer.1.density=[1.5, 1.5]"],
        ),
        (
            &["water.sound_speed=ctd.csv"],
            &["water.sound_speed=[1480, 1460]"],
        ),
        (
            &[
                "water.sound_speed=ctd.csv",
                "water.sound_speed.2=1475",
                "water.sound_speed.3.depth=100",
            ],
            &["water.sound_speed=[[0, 1480], [50, 1475], [100, 1440]]"],
        ),
        (
            &[SHAPE],
            &["water.sound_speed=[1482, 1458]", "layer.1.density.top=1.7"],
        ),
        (&[SHAPE, "shape.s.value=0"], &[]),
        (&["source.range=4000", "receivers.ranges=[1000]"], &[]),
        (
            &["receivers.depths=[20, 100]", "receivers.tilt=3"],
            &[&tilted[0], &tilted[1]],
        ),
        (
            &[
                "receivers.depths=[20, 50, 80]",
                "receivers.bow=2",
                "receivers.depth_offset=1",
            ],
            &[
                "receivers.depths=[21, 51, 81]",
                "receivers.range_offsets=[0, 2, 0]",
            ],
        ),
        (
            &["water.bathymetry=slope.csv"],
            &[r#"water.bathymetry=[[0, 100], ["array", { min = 100, max = 120 }]]"#],
        ),
        (
            &["water.bathymetry=slope.csv", SHAPE],
            &[
                r#"section=[{ range = "array", water = { depth = 110 } }]"#,
                SHAPE,
            ],
        ),
        (
            &[
                "layer.1.alpha_p=0.46",
                "layer.1.alpha_exponent=2",
                "layer.1.alpha_frequency=200",
            ],
            &[],
        ),
    ];

    for (one, other) in pairs {
        let error = relative_error(&field_with(&sandbox, one), &field_with(&sandbox, other));
        assert!(error < 1e-10, "{one:?} and {other:?} differ by {error}");
    }
}

#[test]
fn the_settings_of_the_equivalent_configs_are_not_ignored() {
    let sandbox = with_tables();
    let plain = field_with(&sandbox, &[]);
    for change in [
        "layer.1.cp.top=1550",
        SHAPE,
        "receivers.tilt=3",
        "water.bathymetry=slope.csv",
        "water.absorption=0.001",
    ] {
        assert!(
            relative_error(&field_with(&sandbox, &[change]), &plain) > 1e-2,
            "{change} changes nothing"
        );
    }
}

#[test]
fn rows_nest_as_frequency_range_depth() {
    let sets = "--set source.frequencies=[50,60] --set receivers.ranges=[0,9] --set \
                receivers.depths=[30,10]";
    let csv = Sandbox::with(CASE)
        .run(&format!("forward case.toml {sets}"))
        .ok()
        .stdout;
    assert!(csv.starts_with("frequency_hz,range_m,depth_m,re,im\n"));
    assert_eq!(
        column(&csv, "frequency_hz"),
        [50.0, 50.0, 50.0, 50.0, 60.0, 60.0, 60.0, 60.0]
    );
    assert_eq!(column(&csv, "range_m"), [0.0, 0.0, 9.0, 9.0].repeat(2));
    assert_eq!(column(&csv, "depth_m"), [30.0, 10.0].repeat(4));
}

#[test]
fn noise_has_the_stated_ratio() {
    let sandbox = Sandbox::with(CASE);
    let noisy = field(
        &sandbox
            .run("forward case.toml --snr-db 20 --snapshot-count 500")
            .ok()
            .stdout,
    );
    let error = relative_error(&noisy, &field_with(&sandbox, &[]).repeat(500));
    // Ten thousand complex values leave a sampling error of 0.5 %.
    assert_near("the noise", error, 0.1, 0.002);
}

#[test]
fn a_config_can_make_the_data_file_that_it_names() {
    let sandbox = Sandbox::with(&case_with_file());
    sandbox.run("forward case.toml --out data.csv").ok();
    sandbox.run("invert case.toml").ok();
    let summary = sandbox.json("results/case/summary.json");
    assert!(number(&summary, "/best/misfit") < 1e-12);
    for (name, truth) in [
        ("layer.1.thickness", 30.0),
        ("layer.1.cp.top", 1530.0),
        ("basement.cp", 1689.0),
        ("source.range", 5000.0),
    ] {
        let found = number(&summary, &format!("/best/parameters/{name}"));
        assert_near(name, found, truth, 1e-4);
    }
}
