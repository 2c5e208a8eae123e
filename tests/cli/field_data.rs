//! SAGA's own examples, imported, checked and inverted to the mismatch that is known to be within
//! reach.

use crate::support::{Sandbox, field_data, number};

/// Asserts that an example is read as this variant, and that a search with these further `settings`
/// reaches the mismatch.
fn reaches(name: &str, variant: &str, mismatch: f64, settings: &str) {
    let Some(folder) = field_data() else { return };
    let sandbox = Sandbox::new();
    let dat = folder.join(format!("{name}.dat"));
    sandbox
        .run_with("import saga --out case.toml", &[dat.to_str().unwrap()])
        .ok()
        .says(&format!("read as {variant},"));
    sandbox.run("check case.toml").ok();

    let stop = format!(
        "--set posterior.method=none --set search.islands=8 --set search.target={mismatch}"
    );
    sandbox
        .run(&format!(
            "invert case.toml --out run --quiet {stop} {settings}"
        ))
        .ok();
    assert!(number(&sandbox.json("run/summary.json"), "/best/misfit") <= mismatch);
}

#[test]
fn north_elba() {
    reaches("elba", "snap", 0.0405, "");
}

#[test]
fn north_elba_with_a_slope() {
    reaches("elbard", "snaprd", 0.112, "");
}

#[test]
fn tellaro() {
    reaches("tellaro_oast", "oast", 0.065, "");
}

#[test]
fn workshop97_waa_at_four_of_its_frequencies() {
    reaches(
        "waa",
        "prosim",
        1e-4,
        "--set source.frequencies=[25,50,100,150]",
    );
}

#[test]
fn workshop93_profile_mismatch() {
    reaches("sspmisa", "snap", 3e-4, "");
}

#[test]
fn workshop93_general_mismatch() {
    reaches("genlmisa_ga", "snap", 3e-4, "");
}

#[test]
fn workshop97_sdc() {
    reaches("sdc", "orca", 0.159, "");
}

#[test]
fn eleven_layers() {
    reaches("layer11", "oast", 1e-3, "");
}
