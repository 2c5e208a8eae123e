//! The table `[errors]`: what is inferred of each kind of data, and what a stored run keeps.

use serde_json::Value;

use crate::support::{CASE, Sandbox, assert_near, case_with_file, column, number, warning_codes};

const QUICK: &str = "--set posterior.method=linear --set posterior.draws=1000";
/// An array on which an error's level and correlation can be measured well.
const DENSE: &str = "--set receivers.depths={first=1,last=99,count=99} --set \
                     source.frequencies=[70,100,130]";

fn invert(sandbox: &Sandbox, out: &str, sets: &str) -> Value {
    sandbox
        .run(&format!(
            "invert case.toml --out {out} --force {QUICK} {sets}"
        ))
        .ok();
    sandbox.json(&format!("{out}/summary.json"))
}

fn inferred(summary: &Value, figure: &str) -> f64 {
    number(summary, &format!("/posterior/errors/{figure}"))
}

fn range_sd(summary: &Value) -> f64 {
    number(summary, "/posterior/parameters/source.range/sd")
}

#[test]
fn the_level_and_the_correlation_of_synthetic_errors_are_found() {
    let sandbox = Sandbox::with(CASE);
    let noise = "--set data.synthetic={snr_db=20,noise_correlation=0.6}";
    let summary = invert(&sandbox, "run", &format!("{DENSE} {noise}"));
    assert_eq!(summary["posterior"]["errors"]["model"], "auto");
    assert_near("the level", inferred(&summary, "level"), 0.1, 0.012);
    assert_near(
        "the correlation",
        inferred(&summary, "correlation"),
        0.6,
        0.08,
    );
    assert_near(
        "the band's share",
        inferred(&summary, "inside_band"),
        0.9,
        0.06,
    );
    assert_eq!(inferred(&summary, "spacing"), 1.0);
    assert_eq!(inferred(&summary, "frequencies/2/frequency"), 130.0);
    for figure in ["predictive-band", "residuals", "autocorrelation"] {
        assert!(sandbox.size(&format!("run/figures/{figure}.svg")) > 0);
    }
    let page = sandbox.read("run/report.html");
    assert!(page.contains("the errors were inferred to be"));
    sandbox.run("report run --out again").ok();
    assert!(sandbox.read("again/report.html") == page);

    // More snapshots lower the noise, and leave a fixed error as it is.
    let fixed = "--set data.synthetic={snr_db=20,snapshot_count=25,fixed_error_db=20}";
    let summary = invert(&sandbox, "run", &format!("{DENSE} {fixed}"));
    assert_near("the level", inferred(&summary, "level"), 0.102, 0.01);
    assert_near("the noise", inferred(&summary, "noise_level"), 0.02, 0.001);
    assert!(inferred(&summary, "correlation") < 0.1);

    let gains = "--set data.synthetic={gain_sd_db=1,phase_sd_deg=7}";
    let summary = invert(&sandbox, "run", &format!("{DENSE} {gains}"));
    assert_near("the level", inferred(&summary, "level"), 0.168, 0.03);
}

#[test]
fn each_model_widens_the_error_bars_as_it_should() {
    let sandbox = Sandbox::with(CASE);
    let noise = "--set data.synthetic={snr_db=20,noise_correlation=0.8}";
    let sd = |sets: &str| range_sd(&invert(&sandbox, "run", &format!("{DENSE} {noise} {sets}")));
    let counted = sd("--set posterior.independent_data=99");
    assert_near(
        "independent",
        sd("--set errors.model=independent") / counted,
        1.0,
        0.1,
    );

    // For a smooth signal the variance would grow by (1 + a) / (1 − a), which is 9.
    let correlated = sd("--set errors.model=correlated");
    assert_near("correlated", correlated / counted, 2.5, 0.6);
    assert_near("auto", sd("") / correlated, 1.0, 0.1);
}

#[test]
fn a_covariance_matrix_gives_the_error_bars_of_its_snapshots() {
    let sandbox = Sandbox::with(&case_with_file());
    let forward = "forward case.toml --snr-db 10 --snapshot-count 30 --out data.csv";
    sandbox.run(forward).ok();
    let csv = sandbox.read("data.csv");
    let snapshots = crate::support::field(&csv);

    let mut text = String::from(" matrix\n 100.0 100.0 1\n 20\n");
    for depth in &column(&csv, "depth_m")[..20] {
        text += &format!(" {depth}\n");
    }
    for (row, other) in (0..400).map(|entry| (entry / 20, entry % 20)) {
        let products = snapshots.chunks(20).map(|p| p[row].conj() * p[other]);
        let sum: seabed::Complex64 = products.sum();
        text += &format!(" {} {} ({:e},{:e})\n", row + 1, other + 1, sum.re, sum.im);
    }
    sandbox.write("matrix.in", text);

    let of_snapshots = invert(&sandbox, "run", "");
    let of_matrix = invert(&sandbox, "run", "--set data.file=matrix.in");
    assert_near(
        "the ratio",
        range_sd(&of_matrix) / range_sd(&of_snapshots),
        1.0,
        0.25,
    );
    assert!(of_matrix["posterior"]["errors"]["noise_level"].is_null());
}

#[test]
fn a_known_deviation_of_a_loss_curve_sets_its_error_bars() {
    let sandbox = Sandbox::with(CASE);
    let curve = "--set misfit.kind=transmission-loss --set data.synthetic={} --set \
                 receivers={depths=[50],ranges={first=0,last=1000,count=50}}";
    let known = |sd: f64, model: &str| {
        let sets = format!("{curve} --set errors={{model=\"{model}\",sd={sd}}}");
        invert(&sandbox, "run", &sets)
    };
    let summary = known(0.1, "independent");
    assert_eq!(summary["posterior"]["errors"]["unit"], "dB");
    assert_near("the level", inferred(&summary, "level"), 0.1, 1e-9);
    let ratio = range_sd(&known(0.2, "independent")) / range_sd(&summary);
    assert_near("the ratio", ratio, 2.0, 0.15);

    // The log-likelihood is then minus half of chi-squared, and the misfit is the rms difference.
    let scan = format!("scan case.toml --out scan {curve} --vary source.range=5001:5002:2");
    sandbox
        .run(&format!(
            "{scan} --set errors={{model=\"independent\",sd=0.1}}"
        ))
        .ok();
    let table = sandbox.read("scan/scan.csv");
    let expected = -0.5 * 50.0 * (column(&table, "misfit")[1] / 0.1).powi(2);
    assert_near("it", column(&table, "log_likelihood")[1], expected, 1e-3);
}

#[test]
fn errors_that_neighbouring_frequencies_share_are_named() {
    let sandbox = Sandbox::with(CASE);
    let sets = "--set source.frequencies={first=100,last=101,count=8} --set \
                data.synthetic={snr_db=40,gain_sd_db=1,phase_sd_deg=5}";
    let summary = invert(&sandbox, "run", sets);
    assert!(warning_codes(&summary).contains(&"correlated-residuals"));
    assert!(
        summary["warnings"]
            .to_string()
            .contains("source.frequencies")
    );
}

#[test]
fn other_errors_for_a_stored_run_give_what_a_new_run_would() {
    let sandbox = Sandbox::with(&CASE.replace("[search]", "[search]\nmethod = \"ga\""));
    let counted = "--set posterior.independent_data=7";
    let independent = "--set errors.model=independent";
    invert(&sandbox, "run", "");
    for sets in [counted, independent, counted] {
        let fresh = invert(&sandbox, "fresh", sets);
        sandbox
            .run(&format!("posterior run {sets}"))
            .ok()
            .says("scored again");
        assert_eq!(sandbox.json("run/summary.json"), fresh);
        let array = "models/log_likelihood";
        assert!(sandbox.stored("run", array) == sandbox.stored("fresh", array));
    }

    // A search that goes on under other errors ends with one likelihood for all its models.
    let longer = format!("--set search.evaluations_per_island=1600 {independent}");
    sandbox
        .run(&format!(
            "invert case.toml --out run --resume {QUICK} {longer}"
        ))
        .ok()
        .says("scored again");
    invert(&sandbox, "fresh", independent);
    let first_island = |run| sandbox.stored(run, "models/log_likelihood")[..1500].to_vec();
    assert!(first_island("run") == first_island("fresh"));
}

#[test]
fn an_ensemble_draws_the_water_s_error_from_its_prior() {
    let sandbox = Sandbox::with(CASE);
    let sets = "--set ensemble={over=\"truths\",count=3} --set water.sound_speed_error=0.5 --set \
                search.evaluations_per_island=50";
    sandbox
        .run(&format!("ensemble case.toml --out truths {sets}"))
        .ok();
    let table = sandbox.read("truths/members.csv");
    assert!(table.contains("data.synthetic.sound_speed_error=0.5"));

    let truth = |member: usize| {
        let summary = sandbox.json(&format!("truths/members/000{member}/summary.json"));
        number(&summary, "/truth/water.sound_speed_error.2")
    };
    assert!(truth(1) != 0.0 && truth(1) != truth(2) && truth(3).abs() < 1.4);
}

#[test]
fn mistakes_in_the_errors_are_refused() {
    let sandbox = Sandbox::with(CASE);
    let both = ["errors.model", "posterior.independent_data"];
    for (sets, phrases) in [
        (
            "errors.model=auto --set posterior.independent_data=9",
            &both[..],
        ),
        ("errors.model=ar1", &["errors.model", "correlated"]),
        ("errors.sd=0.1", &["errors.sd", "complex"]),
        ("errors.sd=0", &["errors.sd"]),
        ("water.sound_speed_error=-1", &["water.sound_speed_error"]),
        ("water.sound_speed_error=1500", &["rms"]),
        ("water.sound_speed_error={min=0,max=1}", &["one number"]),
        ("data.synthetic.noise_correlation=1", &["below 1"]),
        (
            "data.synthetic.fixed_error_correlation=0.5",
            &["fixed_error_db"],
        ),
        (
            "data.synthetic.faults.swapped_pairs=10",
            &["20 of the 20 phones"],
        ),
        ("data.skip_snapshots=[1]", &["leaves no snapshot"]),
        ("data.skip_snapshots=[2]", &["data.skip_snapshots has 2"]),
    ] {
        sandbox
            .run(&format!("check case.toml --set {sets}"))
            .refused(phrases);
    }
}
